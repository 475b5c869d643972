//! Loops: cut at their invariants for a proof, or unrolled for real runs.

use std::mem;

use super::executor::{Duty, State, Step};
use super::expressions::single;
use super::{Executor, Path};
use crate::interpreter::{Chosen, Within};
use crate::logic::Term;
use crate::program::{CheckKind, Clause, Decreases, Expr, Guard, Guess, LocalId, Loop, Trend, Type, Var};
use crate::syntax::Span;

/// What drives a loop.
enum Drive<'a> {
    /// With the guess, and the place of its check, where it is to be shown to end without `decreases`.
    While(&'a Guard, Option<&'a Decreases>, Option<(&'a Guess, Span)>),
    For {
        counter: Var,
        ty: Type,
        lo: Term,
        hi: Term,
    },
}

impl<'a> Executor<'a> {
    pub(super) fn while_loop(
        &mut self,
        guard: &'a Guard,
        decreases: Option<&'a Decreases>,
        guess: Option<&'a Guess>,
        body: &'a Loop,
        span: Span,
    ) -> Step {
        self.run_loop(&Drive::While(guard, decreases, guess.map(|guess| (guess, Guess::place_in(span)))), body, span)
    }

    pub(super) fn for_loop(
        &mut self,
        counter: LocalId,
        lo: &'a Expr,
        hi: &'a Expr,
        body: &'a Loop,
        span: Span,
    ) -> Step {
        let (counter, ty) = (Var::Local(counter), lo.ty.clone());
        let (lo, hi) = (self.scalar(lo)?, self.scalar(hi)?);
        let is_forward = self.encoder.at_most(&ty, lo, hi);
        let skipped = self.fork(is_forward);
        self.set(counter, single(lo));
        self.run_loop(&Drive::For { counter, ty, lo, hi }, body, span)?;
        self.rejoin(vec![skipped])
    }

    pub(super) fn check_clauses(&mut self, kind: CheckKind, clauses: &'a [Clause]) -> Step {
        for clause in clauses {
            if !self.is_dead() {
                let condition = self.scalar(&clause.condition)?;
                self.check(kind, clause.span, condition);
            }
        }
        Ok(())
    }

    /// Restricts an arbitrary state to those in which the clauses can be evaluated and hold.
    pub(super) fn assume_clauses(&mut self, clauses: &'a [Clause]) -> Step {
        for clause in clauses {
            let condition = self.with_duty(Duty::Assume, |this| this.scalar(&clause.condition))?;
            self.assume(condition);
        }
        Ok(())
    }

    fn run_loop(&mut self, drive: &Drive<'a>, body: &'a Loop, span: Span) -> Step {
        self.check_clauses(CheckKind::InvariantEntry, &body.invariants)?;
        if self.is_dead() {
            return Ok(());
        }
        let outer = (mem::take(&mut self.frame.breaks), mem::take(&mut self.frame.continues));
        if self.is_real() {
            let mut round = 0;
            while !self.is_dead() {
                self.context.push(Within::Round(round));
                self.begin_round(drive)?;
                if round == self.depth {
                    self.cut();
                }
                self.finish_round(drive, body)?;
                self.context.pop();
                round += 1;
            }
        } else {
            self.go_to_any_head(drive, body, span)?;
            self.begin_round(drive)?;
            self.finish_round(drive, body)?;
            self.state.path = Path::DEAD;
        }
        let exits = mem::take(&mut self.frame.breaks);
        (self.frame.breaks, self.frame.continues) = outer;
        self.rejoin(exits)
    }

    fn go_to_any_head(&mut self, drive: &Drive<'a>, body: &'a Loop, span: Span) -> Step {
        self.execution.is_abstract = true;
        for assigned in &body.assigned {
            let on_entry = assigned.trend.map(|trend| (trend, self.get(assigned.var)[0]));
            self.forget(assigned.var, span, Chosen::Var(assigned.var), assigned.keeps_length);
            if let Some((trend, start)) = on_entry {
                let (ty, now) = (self.name_and_type(assigned.var).1, self.get(assigned.var)[0]);
                let (low, high) = if trend == Trend::Rises { (start, now) } else { (now, start) };
                let has_kept_course = self.encoder.at_most(&ty, low, high);
                // Assumed: every step goes that way, and none overflows.
                self.assume(has_kept_course);
            }
        }
        if let Drive::For { counter, ty, lo, hi } = drive {
            self.forget(*counter, span, Chosen::Var(*counter), false);
            let value = self.get(*counter)[0];
            let bounds = [self.encoder.at_most(ty, *lo, value), self.encoder.at_most(ty, value, *hi)];
            // Assumed: the counter starts at `lo <= hi`, and only a round with `counter < hi` changes it, by 1.
            bounds.into_iter().for_each(|bound| self.assume(bound));
        }
        // Assumed: they are checked on entry and after each round, and no round changes what was not forgotten.
        self.assume_clauses(&body.invariants)
    }

    /// Evaluates the guard, and lets the runs leave for which it is false.
    fn begin_round(&mut self, drive: &Drive<'a>) -> Step {
        let exit = match drive {
            Drive::While(guard, ..) => {
                let goes_on = self.guard(guard)?;
                self.fork(goes_on)
            }
            Drive::For { counter, ty, hi, .. } => {
                let value = self.get(*counter)[0];
                let goes_on = self.encoder.less(ty, value, *hi);
                let exit = self.fork(goes_on);
                // Assumed: this follows from the bounds of the counter, but matching wants the equation.
                let is_done = if self.is_real() { Term::TRUE } else { self.encoder.terms.eq(value, *hi) };
                State { path: self.paths.assume(&self.encoder.terms, exit.path, is_done), ..exit }
            }
        };
        self.frame.breaks.push(exit);
        Ok(())
    }

    fn finish_round(&mut self, drive: &Drive<'a>, body: &'a Loop) -> Step {
        if self.is_dead() {
            return Ok(());
        }
        let (decreases, guess) =
            if let Drive::While(_, decreases, guess) = *drive { (decreases, guess) } else { (None, None) };
        let before = self.measures(decreases)?;
        let guessed = guess.map(|(guess, _)| self.own_guess(guess)).transpose()?;
        self.block(&body.block)?;
        let continues = mem::take(&mut self.frame.continues);
        self.rejoin(continues)?;
        if let Drive::For { counter, ty, .. } = drive {
            let next = self.encoder.offset(ty, self.get(*counter)[0], 1);
            self.set(*counter, single(next));
        }
        self.check_clauses(CheckKind::InvariantPreserved, &body.invariants)?;
        if let Some(clause) = decreases {
            let after = self.measures(decreases)?;
            let goes_down = self.goes_down(&before, &after);
            self.check(CheckKind::Termination, clause.span, goes_down);
        }
        if let Some(((guess, span), before)) = guess.zip(guessed).filter(|_| !self.is_dead()) {
            let after = self.own_guess(guess)?;
            self.check_guess(guess, &before, &after, span, true);
        }
        Ok(())
    }
}
