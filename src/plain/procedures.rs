//! Procedures and lemmas: a call is the callee's contract, and the callee's unit shows that it keeps it.

use super::functions::bind;
use super::termination::Measure;
use super::text::{Term, forall, names};
use super::{Generator, Values};
use crate::program::{Argument, Call, CheckKind, Clause, Expr, Item, LocalKind, Procedure, Type, Var, descend};

impl Generator<'_> {
    pub(super) fn enter_procedure(&mut self, procedure: &Procedure) {
        self.enter_globals();
        self.enter_parameters(&procedure.parameters);
        self.note_entry();
        self.assume_clauses(&procedure.requires);
        self.frame.measures = self.measures(procedure.decreases.as_ref());
        self.frame.guessed = self.guessed_measures(&self.guess_for(procedure));
        if procedure.induction.is_proved() && !procedure.guess.is_open() {
            self.assume_for_smaller(procedure);
        }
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

    /// The guessed measures, if its recursion needs them and must end.
    fn guess_for<'a>(&self, procedure: &'a Procedure) -> Vec<&'a Expr> {
        if procedure.is_lemma || self.is_total { procedure.guess.measures() } else { Vec::new() }
    }

    /// The hypothesis of an induction. Any measure is sound, if the lemma's own recursive calls go down by it too.
    fn assume_for_smaller(&mut self, lemma: &Procedure) {
        let measures = if lemma.recursion.is_some() { lemma.measures() } else { lemma.induction.measures() };
        let before = self.guessed_measures(&measures);
        self.unchecked(|this| {
            let variables: Vec<_> = lemma.parameters.iter().map(|&local| this.bound_variable(local)).collect();
            let mut values = this.snapshot().values;
            values.extend(bind(&lemma.parameters, &names(&variables)));
            this.bound.clone_from(&variables);
            let ((), holds) = this.apart(|this| {
                this.inside(this.unit, &[], values, |this| {
                    this.note_entry();
                    let are_values = this.are_valid(&lemma.parameters);
                    this.provided(&are_values, |this| this.assume_lemma(lemma, &lemma.requires, &measures, &before));
                })
            });
            this.bound.clear();
            this.assume(forall(&variables, &holds));
            this.recall_neighbours(&lemma.parameters, &variables, &holds);
        });
    }

    /// Its `ensures`, provided that these `requires` hold and the measures are lower than `before`.
    fn assume_lemma(&mut self, lemma: &Procedure, requires: &[Clause], measures: &[&Expr], before: &[Measure]) {
        if let Some((first, rest)) = requires.split_first() {
            let holds = self.value(&first.condition);
            self.provided(&holds, |this| descend(|| this.assume_lemma(lemma, rest, measures, before)));
        } else {
            let after = self.guessed_measures(measures);
            let goes_down = self.goes_down(before, &after);
            self.provided(&goes_down, |this| this.assume_clauses(&lemma.ensures));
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

        let is_recursive = self.are_partners(self.frame.item, item);
        let decreases = callee.decreases.as_ref().filter(|_| is_recursive);
        let (before, guessed) = (self.frame.measures.clone(), self.frame.guessed.clone());
        let on_return: Values = self.inside(item, &types, on_entry, |this| {
            this.note_entry();
            this.check_requires(&callee.requires, call.span);
            let after = this.unchecked(|this| this.measures(decreases));
            if !before.is_empty() && !after.is_empty() {
                let goes_down = this.goes_down(&before, &after);
                this.check(CheckKind::Termination, call.span, goes_down);
            }
            if is_recursive && !this.guess_for(callee).is_empty() {
                let after = this.guessed_measures(&callee.guess.measures());
                let goes_down = this.goes_down(&guessed, &after);
                this.check_guess(&callee.guess, call.span, goes_down);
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
