//! A loop is its invariants: they are checked on entry, and after one round from any state in which they hold.

use std::collections::BTreeMap;
use std::mem;

use super::integers::{between, number, operate};
use super::{Generator, State};
use crate::program::{Argument, BinaryOp, Block, CheckKind, Decreases, Expr, Guard, Loop, Place, StmtKind, Var};

/// How much of a variable a loop may change.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Elements,
    Whole,
}

impl Generator<'_> {
    pub(super) fn while_loop(&mut self, guard: &Guard, decreases: Option<&Decreases>, body: &Loop) {
        self.check_clauses(CheckKind::InvariantEntry, &body.invariants);
        self.forget_changed(&body.block);
        self.unchecked(|this| this.assume_clauses(&body.invariants));
        let goes_on = self.guard(guard);
        let done = self.branch(goes_on);
        let before = self.measures(decreases);
        let breaks = self.round(&body.block);
        self.check_clauses(CheckKind::InvariantPreserved, &body.invariants);
        if let Some(clause) = decreases {
            let after = self.measures(decreases);
            let goes_down = self.goes_down(&before, &after);
            self.check(CheckKind::Termination, clause.span, goes_down);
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

    /// The type checker has listed these variables too, but a fault in that list would be shared with the first proof.
    fn forget_changed(&mut self, block: &Block) {
        let mut changes = BTreeMap::new();
        let mut note = |var: Var, change: Change| {
            let worst = changes.entry(var).or_insert(change);
            *worst = change.max(*worst);
        };
        let of_place = |place: &Place| if place.steps.is_empty() { Change::Whole } else { Change::Elements };
        block.walk(&mut |statement| {
            self.script.spend(size_of_val(statement));
            match &statement.kind {
                StmtKind::Prove { .. } => todo!(),
                StmtKind::Assign { targets, .. } => targets.iter().for_each(|place| note(place.var, of_place(place))),
                StmtKind::Havoc(vars) => vars.iter().for_each(|&(var, _)| note(var, Change::Whole)),
                StmtKind::Call { targets, call } => {
                    targets.iter().for_each(|place| note(place.var, of_place(place)));
                    self.program[call.procedure].modifies.iter().for_each(|&id| note(Var::Global(id), Change::Whole));
                    for argument in &call.arguments {
                        if let Argument::Mut(var) = argument {
                            note(*var, Change::Elements);
                        }
                    }
                }
                // These change only what they declare, or what no later round sees.
                StmtKind::Choose(_) | StmtKind::Match(_) | StmtKind::For { .. } | StmtKind::Return(_) => {}
                StmtKind::If { .. } | StmtKind::While { .. } | StmtKind::Break | StmtKind::Continue => {}
                StmtKind::Assert(_) | StmtKind::Assume(_) | StmtKind::Reach(_) => {}
            }
        });
        changes.retain(|var, _| self.state.values.contains_key(var));
        for (var, change) in changes {
            match change {
                Change::Elements => self.forget_elements(var),
                Change::Whole => self.forget(var),
            }
        }
    }
}
