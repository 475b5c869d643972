//! Measures, written or guessed, and whether they go down.

use dashu_int::IBig;

use super::machine::{Eval, Frame, Machine};
use super::{Cause, Fault, Mode, Outcome, Value};
use crate::program::{Check, CheckKind, Decreases, Expr, ExprKind, Guess, Type};
use crate::syntax::{Span, descend};

/// How the message of a failed guess begins.
pub const NO_MEASURE: &str = "no measure was found";

/// The value of an expression that should go down.
pub type Measure<'e> = (Value, &'e Expr);

impl Machine<'_> {
    pub fn eval_measures<'e>(
        &mut self,
        frame: &mut Frame,
        measures: impl IntoIterator<Item = &'e Expr>,
    ) -> Eval<Vec<Measure<'e>>> {
        measures.into_iter().map(|measure| Ok((self.eval(frame, measure)?, measure))).collect()
    }

    pub fn take_measures<'f>(&mut self, frame: &mut Frame<'f>, decreases: Option<&'f Decreases>) -> Eval<()> {
        frame.measures = self.eval_measures(frame, Decreases::list(decreases))?;
        Ok(())
    }

    /// On entering the unit: the guessed measures that its recursive calls may be held to.
    pub fn take_guess<'f>(&mut self, frame: &mut Frame<'f>, guess: &'f Guess) -> Eval<()> {
        if self.scenario.mode != Mode::Real && guess.is_open() {
            frame.guessed = self.eval_measures(frame, guess.measures())?;
        }
        Ok(())
    }

    /// A guess is no part of the program. It is checked only to show why a proof of termination fails at the goal.
    pub fn is_guess_sought(&self, guess: &Guess, span: Span) -> bool {
        let is_sought = self.scenario.goal_kind == Some(CheckKind::Termination);
        self.scenario.mode != Mode::Real && self.scenario.goal == Some(span) && is_sought && guess.is_open()
    }

    pub fn check_guessed_call(&mut self, caller: &Frame, callee: &mut Frame, guess: &Guess, call: Span) -> Eval<()> {
        if caller.guessed.is_empty() || callee.recursion != caller.recursion || !self.is_guess_sought(guess, call) {
            return Ok(());
        }
        let after = self.eval_measures(callee, guess.measures())?;
        self.check_guess(caller, call, &caller.guessed, &after, "this recursive call")
    }

    pub fn check_guess(
        &mut self,
        frame: &Frame,
        span: Span,
        before: &[Measure],
        after: &[Measure],
        step: &str,
    ) -> Eval<()> {
        let name = |machine: &Self, measure: &Expr| machine.spell(frame, measure);
        let Some(account) = self.failed_descent(frame, before, after, name)? else { return Ok(()) };
        let is_constant = before.iter().all(|measure| matches!(measure.1.kind, ExprKind::Number(_)));
        let conclusion =
            if is_constant { "nothing here suggests one".into() } else { format!("the best guess fails: {account}") };
        Err(no_descent(span, format!("{NO_MEASURE} that goes down in {step}"), conclusion))
    }

    pub fn check_recursion(&mut self, caller: &Frame, callee: &Frame, call: Span) -> Eval<()> {
        let is_recursive = callee.recursion.is_some() && callee.recursion == caller.recursion;
        if !is_recursive || caller.measures.is_empty() || callee.measures.is_empty() {
            return Ok(());
        }
        self.check_descent(caller, call, &caller.measures, &callee.measures, || "this recursive call".into())
    }

    pub fn check_descent(
        &mut self,
        frame: &Frame,
        span: Span,
        before: &[Measure],
        after: &[Measure],
        step: impl FnOnce() -> String,
    ) -> Eval<()> {
        let name = |machine: &Self, measure: &Expr| match &measure.kind {
            ExprKind::Len(whole) if whole.span == measure.span => machine.spell(frame, measure),
            _ => machine.quote(frame, measure.span),
        };
        match self.failed_descent(frame, before, after, name)? {
            Some(account) => Err(no_descent(span, format!("`decreases` does not go down in {}", step()), account)),
            None => Ok(()),
        }
    }

    /// What the measures did, unless they go down lexicographically, as far as the shorter list goes.
    fn failed_descent(
        &mut self,
        frame: &Frame,
        before: &[Measure],
        after: &[Measure],
        name: impl Fn(&Self, &Expr) -> String,
    ) -> Eval<Option<String>> {
        let mut compared = 0;
        for ((old, _), (new, _)) in before.iter().zip(after) {
            compared += 1;
            if self.goes_down(old, new)? {
                return Ok(None);
            }
            if old != new {
                break;
            }
        }
        let describe = |((old, measure), (new, _)): (&Measure, &Measure)| {
            let (text, ty) = (name(self, measure), frame.resolve(&measure.ty));
            let ty = if ty.is_integer() { Type::Int } else { ty };
            let (was, is) = (self.show(old, &ty).brief, self.show(new, &ty).brief);
            match (old, new) {
                _ if old == new => format!("{text} was {was} and is still {is}"),
                (Value::Int(old), Value::Int(new)) if new < old => format!("{text} was {was}, already below 0"),
                (Value::Int(_), _) => format!("{text} rose from {was} to {is}"),
                _ => format!("{text} was {was}, and {is} is not a part of that"),
            }
        };
        Ok(Some(before.iter().zip(after).take(compared).map(describe).collect::<Vec<_>>().join("; ")))
    }

    /// A guessed measure as it could be written. It is put together from parts of the text, so its span does not spell it.
    fn spell(&self, frame: &Frame, measure: &Expr) -> String {
        let spell = |part: &Expr| descend(|| self.spell(frame, part));
        let operand = |part: &Expr| match part.kind {
            ExprKind::Binary(..) | ExprKind::If { .. } => format!("({})", spell(part)),
            _ => spell(part),
        };
        match &measure.kind {
            ExprKind::Number(number) => self.show(&Value::Int(number.clone()), &measure.ty).brief,
            ExprKind::Var(var) => self.name_and_type(frame, *var).0,
            ExprKind::Len(whole) => format!("len({})", spell(whole)),
            ExprKind::Cast(inner) => format!("{} as {}", operand(inner), self.program.type_name(&measure.ty)),
            ExprKind::Binary(op, left, right) => format!("{} {} {}", operand(left), op.symbol(), operand(right)),
            ExprKind::If { condition, then, otherwise } => {
                format!("if {} {{ {} }} else {{ {} }}", spell(condition), spell(then), spell(otherwise))
            }
            _ => self.quote(frame, measure.span),
        }
    }

    fn goes_down(&mut self, old: &Value, new: &Value) -> Eval<bool> {
        if let (Value::Int(old), Value::Int(new)) = (old, new) {
            return Ok(*old >= IBig::ZERO && new < old);
        }
        let mut parts = std::collections::VecDeque::from([old]);
        while let Some(part) = parts.pop_front() {
            self.spend(1)?;
            if let Value::Data(data) = part {
                if data.fields.contains(new) {
                    return Ok(true);
                }
                parts.extend(&data.fields);
            }
        }
        Ok(false)
    }
}

fn no_descent(span: Span, message: String, conclusion: String) -> Outcome {
    let causes = vec![Cause { conclusion: Some(conclusion), ..Cause::at(span) }];
    Outcome::Failed(Box::new(Fault { check: Check::new(CheckKind::Termination, span), message, causes }))
}
