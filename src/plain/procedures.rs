//! Procedures and lemmas: a call is the callee's contract, and the callee's unit shows that it keeps it.

use super::functions::bind;
use super::text::Term;
use super::{Generator, Values};
use crate::program::{Argument, Call, CheckKind, Item, LocalKind, Procedure, Type, Var};

impl Generator<'_> {
    pub(super) fn enter_procedure(&mut self, procedure: &Procedure) {
        self.enter_globals();
        self.enter_parameters(&procedure.parameters);
        self.note_entry();
        self.assume_clauses(&procedure.requires);
        self.frame.measures = self.measures(procedure.decreases.as_ref());
        match &procedure.body {
            Some(body) => {
                procedure.results.iter().for_each(|&result| self.forget(Var::Local(result)));
                self.body(body);
                self.check_clauses(CheckKind::Postcondition, &procedure.ensures);
            }
            // The contract is trusted, and only the checks inside it are left.
            None => self.keep_contract(procedure),
        }
    }

    /// Gives the results.
    pub(super) fn call_procedure(&mut self, call: &Call) -> Vec<Term> {
        let (callee, item) = (&self.program[call.procedure], Item::Procedure(call.procedure));
        let types: Vec<Type> = call.type_arguments.iter().map(|ty| self.resolve(ty)).collect();
        let read = |argument: &Argument| match argument {
            Argument::Value(value) => self.value(value),
            Argument::Mut(var) => self.state.values[var].clone(),
        };
        let arguments: Vec<Term> = call.arguments.iter().map(read).collect();
        let mut on_entry = self.snapshot().values;
        on_entry.retain(|var, _| matches!(var, Var::Global(_)));
        on_entry.extend(bind(&callee.parameters, &arguments));

        let decreases = callee.decreases.as_ref().filter(|_| self.are_partners(self.frame.item, item));
        let before = self.frame.measures.clone();
        let on_return: Values = self.inside(item, &types, on_entry, |this| {
            this.note_entry();
            this.check_requires(&callee.requires, call.span);
            let after = this.unchecked(|this| this.measures(decreases));
            if !before.is_empty() && !after.is_empty() {
                let goes_down = this.goes_down(&before, &after);
                this.check(CheckKind::Termination, call.span, goes_down);
            }
            this.unchecked(|this| this.keep_contract(callee));
            this.snapshot().values
        });

        for &global in &callee.modifies {
            self.state.values.insert(Var::Global(global), on_return[&Var::Global(global)].clone());
        }
        for (argument, &parameter) in call.arguments.iter().zip(&callee.parameters) {
            if let Argument::Mut(var) = argument {
                self.state.values.insert(*var, on_return[&Var::Local(parameter)].clone());
            }
        }
        callee.results.iter().map(|&result| on_return[&Var::Local(result)].clone()).collect()
    }

    /// Does anything that the contract allows.
    fn keep_contract(&mut self, procedure: &Procedure) {
        for &parameter in &procedure.parameters {
            if procedure.locals[parameter].kind == LocalKind::MutParameter {
                self.forget_elements(Var::Local(parameter));
            }
        }
        procedure.modifies.iter().for_each(|&global| self.forget(Var::Global(global)));
        procedure.results.iter().for_each(|&result| self.forget(Var::Local(result)));
        self.assume_clauses(&procedure.ensures);
    }

    /// Keeps what `old` reads.
    pub(super) fn note_entry(&mut self) {
        let locals = self.program.locals(self.frame.item);
        self.frame.entry = self.snapshot().values;
        self.frame.entry.retain(|var, _| match var {
            Var::Global(_) => true,
            Var::Local(id) => locals[*id].kind == LocalKind::MutParameter,
        });
    }
}
