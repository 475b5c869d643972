//! Where each kind of unit starts, and what the axioms say to it.

use std::collections::BTreeSet;

use super::text::{Term, and, implies};
use super::{Generator, Values};
use crate::program::{AxiomId, BinaryOp, CheckKind, Expr, ExprKind, Item, LocalId, System, Type, Var, descend};

impl Generator<'_> {
    /// Axioms come into force in order. An axiom is trusted to pass its checks and to be true, but not:
    ///
    /// - from the first one that leads to the unit. It would rule out the unit's own faults, which fail its checks too.
    /// - if it leads to a function that may not end, and the unit does not refer to that function.
    pub(super) fn take_axioms(&mut self, in_doubt: &BTreeSet<Item>) {
        let (program, references) = (self.program, &self.program.references);
        let strangers = in_doubt.difference(&self.referred);
        let suspect: BTreeSet<AxiomId> =
            strangers.flat_map(|&function| references.axioms_about(function)).copied().collect();
        for id in program.axiom_ids() {
            let (axiom, condition) = (Item::Axiom(id), &program[id].condition);
            if axiom == self.unit {
                return;
            }
            let is_trusted = id.index() < program.rank(self.unit) && !suspect.contains(&id);
            let holds = self.inside(axiom, &[], Values::new(), |this| {
                this.unchecked(|this| if is_trusted { this.value(condition) } else { this.unless_faulty(condition) })
            });
            self.assume(holds);
        }
    }

    /// That each part of the condition is true if it passes its checks.
    fn unless_faulty(&mut self, condition: &Expr) -> Term {
        let (holds, passes) = self.apart(|this| {
            descend(|| match &condition.kind {
                ExprKind::Binary(BinaryOp::And, left, right) => {
                    and([this.unless_faulty(left), this.unless_faulty(right)])
                }
                ExprKind::Binary(BinaryOp::Implies, left, right) => {
                    implies(&this.value(left), &this.unless_faulty(right))
                }
                ExprKind::Forall(quantifier) => this.for_all(quantifier, Self::unless_faulty),
                _ => this.value(condition),
            })
        });
        self.abbreviate(implies(&passes, &holds), &Type::Bool)
    }

    pub(super) fn enter_unit(&mut self) {
        let program = self.program;
        match self.unit {
            Item::Const(id) => {
                self.values(program[id].value.as_slice());
            }
            Item::Axiom(id) => {
                self.value(&program[id].condition);
            }
            Item::Function(id) => {
                let function = &program[id];
                self.enter_parameters(&function.parameters);
                self.assume_clauses(&function.requires);
                self.frame.measures = self.measures(function.decreases.as_ref());
                self.frame.guessed = self.guessed_measures(&function.guess.measures());
                let value = self.values(function.body.as_slice());
                if let (Some(result), [value]) = (function.result_local, &value[..]) {
                    self.set(Var::Local(result), value);
                    self.check_clauses(CheckKind::Postcondition, &function.ensures);
                }
            }
            Item::Procedure(id) => self.enter_procedure(&program[id]),
            Item::System(id) => self.enter_system(&program[id]),
            Item::Abstract(_) | Item::Data(_) | Item::Global(_) => {}
        }
    }

    pub(super) fn enter_parameters(&mut self, parameters: &[LocalId]) {
        parameters.iter().for_each(|&parameter| self.forget(Var::Local(parameter)));
    }

    pub(super) fn enter_globals(&mut self) {
        for item in self.referred.clone() {
            if let Item::Global(id) = item
                && self.program[id].system.is_none()
            {
                self.forget(Var::Global(id));
            }
        }
    }

    /// The invariants hold after `init`, and each action keeps them.
    fn enter_system(&mut self, system: &System) {
        // A system names no global, but the contract of a procedure that it calls may.
        self.enter_globals();
        system.variables.iter().for_each(|&variable| self.forget(Var::Global(variable)));
        let any_state = self.snapshot();
        if let Some(init) = &system.init {
            self.body(&init.body);
        }
        self.check_clauses(CheckKind::InvariantEntry, &system.invariants);

        self.state = any_state;
        self.unchecked(|this| this.assume_clauses(&system.invariants));
        self.note_entry();
        for target in &system.targets {
            self.apart(|this| this.value(&target.condition));
        }
        for action in &system.actions {
            let within_invariants = self.snapshot();
            self.enter_parameters(&action.parameters);
            self.assume_clauses(&action.requires);
            self.body(&action.body);
            self.check_clauses(CheckKind::InvariantPreserved, &system.invariants);
            self.state = within_invariants;
        }
    }
}
