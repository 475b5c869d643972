//! A loop is its invariants: they are checked on entry, and after one round from any state in which they hold.

use std::mem;

use super::numbers::{between, number, operate};
use super::{Generator, State};
use crate::program::{BinaryOp, Block, CheckKind, Decreases, Expr, Guard, Guess, Loop, Span, Var};

impl Generator<'_> {
    /// There is a `guess` if the loop must end and has no `decreases`.
    pub(super) fn while_loop(
        &mut self,
        guard: &Guard,
        decreases: Option<&Decreases>,
        guess: Option<&Guess>,
        body: &Loop,
        span: Span,
    ) {
        let measures = |this: &mut Self| match guess {
            Some(guess) => this.guessed_measures(&guess.measures()),
            None => this.measures(decreases),
        };
        self.check_clauses(CheckKind::InvariantEntry, &body.invariants);
        self.forget_changed(&body.block);
        self.unchecked(|this| this.assume_clauses(&body.invariants));
        let goes_on = self.guard(guard);
        let done = self.branch(goes_on);
        let before = measures(self);
        let breaks = self.round(&body.block);
        self.check_clauses(CheckKind::InvariantPreserved, &body.invariants);
        if !before.is_empty() {
            let after = measures(self);
            let goes_down = self.goes_down(&before, &after);
            self.claim(
                CheckKind::Termination,
                decreases.map_or(Guess::place_in(span), |clause| clause.span),
                goes_down,
            );
        }
        self.state = done;
        self.join(breaks);
    }

    pub(super) fn for_loop(&mut self, counter: Var, lo: &Expr, hi: &Expr, body: &Loop) {
        let (ty, lo, hi) = (&lo.ty, self.value(lo), self.value(hi));
        let skipped = self.branch(operate(BinaryOp::Le, &lo, &hi, ty));
        self.set(counter, &lo);
        self.check_clauses(CheckKind::InvariantEntry, &body.invariants);
        self.forget_changed(&body.block);
        self.forget(counter);
        let count = self.state.values[&counter].clone();
        self.assume(between(&lo, &count, BinaryOp::Le, &hi, ty));
        self.unchecked(|this| this.assume_clauses(&body.invariants));
        let done = self.branch(operate(BinaryOp::Lt, &count, &hi, ty));
        let mut exits = self.round(&body.block);
        self.set(counter, &operate(BinaryOp::Add, &count, &number(1, ty), ty));
        self.check_clauses(CheckKind::InvariantPreserved, &body.invariants);
        self.state = done;
        exits.push(skipped);
        self.join(exits);
    }

    /// Goes on with the runs that finish the round or `continue`, and gives those that `break`.
    fn round(&mut self, block: &Block) -> Vec<State> {
        let (outer_breaks, outer_continues) = (mem::take(&mut self.frame.breaks), mem::take(&mut self.frame.continues));
        self.block(block);
        let continues = mem::replace(&mut self.frame.continues, outer_continues);
        self.join(continues);
        mem::replace(&mut self.frame.breaks, outer_breaks)
    }
}
