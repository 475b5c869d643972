//! Calls of procedures and lemmas: as their contracts, or by running their bodies.

use super::executor::{Duty, Frame, Step};
use super::{Executor, Leaves};
use crate::interpreter::{Chosen, Within};
use crate::program::{Argument, Call, Check, CheckKind, Item, LocalId, Procedure, Var};

impl<'a> Executor<'a> {
    /// Returns the results, with `mut` arguments copied back.
    pub(super) fn call_procedure(&mut self, call: &'a Call) -> Step<Vec<Leaves>> {
        let (program, item) = (self.program, Item::Procedure(call.procedure));
        let callee = &program[call.procedure];
        let mut arguments = Vec::new();
        let mut mutated = Vec::new();
        for (argument, &parameter) in call.arguments.iter().zip(&callee.parameters) {
            arguments.push(match argument {
                Argument::Value(value) => self.value(value)?,
                Argument::Mut(var) => {
                    mutated.push((*var, parameter));
                    self.get(*var)
                }
            });
        }
        let type_arguments: Vec<_> = call.type_arguments.iter().map(|ty| self.resolve(ty)).collect();
        let is_recursive = callee.recursion.is_some()
            && matches!(self.frame.item, Some(Item::Procedure(id)) if program[id].recursion == callee.recursion);
        let runs_body = self.is_real() && !callee.is_lemma && callee.body.is_some();
        let duty = if runs_body { Duty::Check } else { Duty::Trust };

        let caller = (self.frame.item, self.frame.duty);
        let frame = Frame::new(program, item, type_arguments.clone(), duty);
        let is_guessed = is_recursive && callee.guess.is_needed() && self.demands_guess(callee.is_lemma);
        let (measures, guessed) = self.within(frame, &callee.parameters, &arguments, |this| {
            for clause in &callee.requires {
                let condition = this.scalar(&clause.condition)?;
                this.check_for(caller, Check::new(CheckKind::Precondition, call.span), condition);
            }
            let measures = this.measures(callee.decreases.as_ref().filter(|_| runs_body || is_recursive))?;
            Ok((measures, if is_guessed { this.own_guess(&callee.guess)? } else { Vec::new() }))
        })?;
        if is_guessed {
            self.check_guess(&callee.guess, &self.frame.guessed.clone(), &guessed, call.span, false);
        }
        if is_recursive {
            self.check_descent(&self.frame.measures.clone(), &measures, call.span);
            if runs_body && self.frame.recursion == self.depth {
                self.cut();
            }
        }
        if self.is_dead() {
            return Ok(Vec::new());
        }

        let recursion = if is_recursive { self.frame.recursion + 1 } else { 0 };
        let frame = Frame { measures, recursion, ..Frame::new(program, item, type_arguments, duty) };
        let (results, copies) = self.within(frame, &callee.parameters, &arguments, |this| {
            this.frame.entry = Some(this.state.clone());
            if runs_body {
                this.context.push(Within::Call(call.span));
                this.procedure_body(callee)?;
                this.context.pop();
            } else {
                this.contract(callee, call, &mutated)?;
            }
            let read = |&id: &LocalId| this.get(Var::Local(id));
            Ok((
                callee.results.iter().map(read).collect(),
                mutated.iter().map(|pair| read(&pair.1)).collect::<Vec<_>>(),
            ))
        })?;
        mutated.iter().zip(copies).for_each(|(&(var, _), value)| self.set(var, value));
        Ok(results)
    }

    /// From after the `requires` to after the `ensures`.
    pub(super) fn procedure_body(&mut self, procedure: &'a Procedure) -> Step {
        for &result in &procedure.results {
            self.forget(Var::Local(result), self.local(result).span, Chosen::Value, false);
        }
        procedure.body.iter().try_for_each(|body| self.body(body))?;
        self.check_clauses(CheckKind::Postcondition, &procedure.ensures)
    }

    fn contract(&mut self, callee: &'a Procedure, call: &Call, mutated: &[(Var, LocalId)]) -> Step {
        self.execution.is_abstract |= !callee.is_lemma && callee.body.is_some();
        let first_unknown = self.execution.unknowns.len();
        for &(var, parameter) in mutated {
            self.forget(Var::Local(parameter), call.span, Chosen::Var(var), true);
        }
        for &global in &callee.modifies {
            self.forget(Var::Global(global), call.span, Chosen::Var(Var::Global(global)), false);
        }
        for (position, &result) in callee.results.iter().enumerate() {
            self.forget(Var::Local(result), call.span, Chosen::Result(position), false);
        }
        let (before, choice) = (self.state.path, first_unknown..self.execution.unknowns.len());
        // Assumed: the callee's unit proves them under the `requires` just checked, or the report lists it as trusted.
        // A recursive lemma has also been checked to go down.
        self.assume_clauses(&callee.ensures)?;
        // A lemma ends, but a procedure may keep its contract by never returning.
        self.restrict(before, (!callee.is_lemma).then_some(choice));
        Ok(())
    }
}
