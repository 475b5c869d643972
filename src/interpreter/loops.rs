//! Loops, run round by round or as one round from any state within their invariants.

use super::execute::Flow;
use super::machine::{Eval, Frame, Machine, reject};
use super::{Mode, Outcome, StepKind, Value, Within};
use crate::program::{Check, CheckKind, Clause, Decreases, Expr, Guard, Guess, LocalId, Loop, Trend, Var};
use crate::syntax::Span;

/// What decides whether another round begins.
#[derive(Clone, Copy)]
enum Control<'l> {
    /// With the guess only where it is to be checked.
    While(&'l Guard, Option<&'l Decreases>, Option<&'l Guess>),
    For {
        counter: LocalId,
        lo: &'l Value,
        hi: &'l Value,
    },
}

impl Machine<'_> {
    pub fn run_while(
        &mut self,
        frame: &mut Frame,
        span: Span,
        guard: &Guard,
        decreases: Option<&Decreases>,
        guess: Option<&Guess>,
        body: &Loop,
    ) -> Eval<Flow> {
        self.run_loop(frame, span, Control::While(guard, decreases, guess), body)
    }

    pub fn run_for(
        &mut self,
        frame: &mut Frame,
        span: Span,
        counter: LocalId,
        (lo, hi): (&Expr, &Expr),
        body: &Loop,
    ) -> Eval<Flow> {
        let (lo, hi) = (self.eval(frame, lo)?, self.eval(frame, hi)?);
        if lo > hi {
            self.step(frame, span, StepKind::LoopExit, &[], |_| {
                format!("the loop is skipped: its range is {}..{}", lo.as_int(), hi.as_int())
            });
            return Ok(Flow::Next);
        }
        frame.set(counter, lo.clone());
        self.run_loop(frame, span, Control::For { counter, lo: &lo, hi: &hi }, body)
    }

    fn run_loop(&mut self, frame: &mut Frame, span: Span, control: Control, body: &Loop) -> Eval<Flow> {
        self.check_invariants(frame, &body.invariants, CheckKind::InvariantEntry, &|| "on reaching the loop".into())?;
        if self.scenario.mode != Mode::Real {
            self.choose_loop_head(frame, span, control, body)?;
            return self.run_round(frame, span, control, body, None)?.ok_or(Outcome::Finished);
        }
        let mut round = 0u32;
        loop {
            self.context.push(Within::Round(round));
            round = round.saturating_add(1);
            let exit = self.run_round(frame, span, control, body, Some(round))?;
            self.context.pop();
            if let Some(flow) = exit {
                return Ok(flow);
            }
        }
    }

    fn choose_loop_head(&mut self, frame: &mut Frame, span: Span, control: Control, body: &Loop) -> Eval<()> {
        let mut changed = Vec::new();
        if let Control::For { counter, lo, hi } = control {
            let slot = self.choose_again(frame, span, Var::Local(counter), false)?;
            if !(lo..=hi).contains(&&slot.content.value) {
                return reject(span, "the counter is outside its range");
            }
            frame.set(counter, slot);
            changed.push(Var::Local(counter));
        }
        for assigned in &body.assigned {
            let slot = self.choose_again(frame, span, assigned.var, assigned.keeps_length)?;
            let (before, now) = (&self.slot(frame, assigned.var).content.value, &slot.content.value);
            if assigned.trend.is_some_and(|trend| if trend == Trend::Rises { now < before } else { now > before }) {
                let name = self.name_and_type(frame, assigned.var).0;
                return reject(span, format!("the loop moves `{name}` only the other way"));
            }
            *self.slot_mut(frame, assigned.var) = slot;
            changed.push(assigned.var);
        }
        let text =
            if body.invariants.is_empty() { "with no invariant, the loop allows" } else { "the invariants allow" };
        if !changed.is_empty() {
            self.step(frame, span, StepKind::LoopHead, &changed, |_| text.into());
        }
        self.assume_all(frame, &body.invariants, "invariant")
    }

    /// Tests the guard and runs a round, numbered from 1 in a real run. Gives how the loop ends, if it does.
    fn run_round(
        &mut self,
        frame: &mut Frame,
        span: Span,
        control: Control,
        body: &Loop,
        round: Option<u32>,
    ) -> Eval<Option<Flow>> {
        self.spend(1)?;
        let (goes_on, counter) = match control {
            Control::While(guard, ..) => (self.guard(frame, guard)?, None),
            Control::For { counter, hi, .. } => (self.read_var(frame, Var::Local(counter)).value < *hi, Some(counter)),
        };
        if !goes_on {
            self.step(frame, span, StepKind::LoopExit, &[], |machine| match control {
                Control::While(guard, ..) => format!("the loop ends: {}", machine.describe_guard(frame, guard, false)),
                Control::For { .. } => "the loop ends".into(),
            });
            return Ok(Some(Flow::Next));
        }
        self.depth = self.depth.max(round.unwrap_or(0));
        let name = || round.map_or_else(|| "one more round".into(), |round| format!("round {round}"));
        self.step(frame, span, StepKind::Round, counter.map(Var::Local).as_slice(), |_| name());
        let (decreases, guess) = match control {
            Control::While(_, decreases, guess) => (decreases, guess),
            Control::For { .. } => (None, None),
        };
        let measures = guess.map_or_else(|| Decreases::list(decreases), Guess::measures);
        let before = self.eval_measures(frame, measures.iter().copied())?;
        self.recorder.nesting += 1;
        let flow = self.run_block(frame, &body.block)?;
        self.recorder.nesting -= 1;
        match flow {
            Flow::Break => return Ok(Some(Flow::Next)),
            Flow::Return => return Ok(Some(Flow::Return)),
            Flow::Next | Flow::Continue => {}
        }
        if let Some(counter) = counter {
            let next = self.read_var(frame, Var::Local(counter)).into_linear().shifted(1);
            frame.set(counter, next);
        }
        self.check_invariants(frame, &body.invariants, CheckKind::InvariantPreserved, &|| format!("after {}", name()))?;
        let after = self.eval_measures(frame, measures)?;
        if let Some(decreases) = decreases {
            self.check_descent(frame, decreases.span, &before, &after, name)?;
        } else if guess.is_some() {
            self.check_guess(frame, Guess::place_in(span), &before, &after, "every round of this loop")?;
        }
        Ok(None)
    }

    pub fn check_invariants(
        &mut self,
        frame: &mut Frame,
        invariants: &[Clause],
        kind: CheckKind,
        when: &dyn Fn() -> String,
    ) -> Eval<()> {
        invariants.iter().try_for_each(|clause| {
            self.check(frame, Check::new(kind, clause.span), &clause.condition, |_| match &clause.name {
                Some(name) => format!("invariant `{name}` is false {}", when()),
                None => format!("this invariant is false {}", when()),
            })
        })
    }

    pub fn assume_all(&mut self, frame: &mut Frame, clauses: &[Clause], keyword: &str) -> Eval<()> {
        for clause in clauses {
            if !self.holds(frame, &clause.condition)? {
                return reject(clause.span, format!("this `{keyword}` is false"));
            }
        }
        Ok(())
    }
}
