//! Entering a unit: its axioms, its inputs and its `requires`.

use std::mem;

use super::executor::{Duty, Frame, State, Step};
use super::store::Store;
use super::{Execution, Executor, Milestone, Path, Source, Stage};
use crate::budget::Budget;
use crate::interpreter::Chosen;
use crate::program::{AxiomId, Clause, GlobalId, Item, LocalId, LocalKind, Mentions, Procedure, Var};

impl<'a> Executor<'a> {
    /// Executes the unit under the axioms that bear on it. `depth` bounds real runs.
    pub fn execute(&mut self, mentions: &Mentions, depth: u32, budget: &mut Budget) -> Step<Execution> {
        self.funded(budget, |this| {
            this.reset(depth);
            this.functions.horizon.clone_from(&mentions.horizon);
            this.take_axioms(&mentions.axioms)?;
            for &item in &mentions.items {
                if let Item::Global(id) = item {
                    this.enter_global(id);
                }
            }
            this.enter_unit()?;
            Ok(this.finish())
        })
    }

    /// The axioms alone, one formula for each.
    pub fn execute_axioms(&mut self, axioms: &[AxiomId], budget: &mut Budget) -> Step<Execution> {
        self.funded(budget, |this| {
            this.reset(0);
            this.take_axioms(axioms)?;
            Ok(this.finish())
        })
    }

    fn reset(&mut self, depth: u32) {
        self.depth = depth;
        self.stage = Stage::Run(0);
        self.state = State { path: Path::ROOT, locals: Store::default(), globals: Store::default() };
        self.frame = match self.unit {
            Some(unit) => Frame::new(self.program, unit, Vec::new(), Duty::Check),
            None => Frame::outside(Duty::Check),
        };
    }

    pub(super) fn finish(&mut self) -> Execution {
        self.execution.unknowns.extend(self.world.values().cloned());
        self.execution.finiteness.extend(&self.encoder.sizes.axioms);
        if self.functions.is_partial {
            self.execution.is_partial = true;
            self.execution.cuts.push(Path::ROOT);
        }
        mem::take(&mut self.execution)
    }

    pub(super) fn enter_global(&mut self, id: GlobalId) {
        if self.state.globals.get(id.index()).is_none() {
            let value = self.input(Source::Global(id), &self.program[id].name, &self.program[id].ty, false);
            self.set(Var::Global(id), value);
        }
    }

    fn enter_unit(&mut self) -> Step {
        let program = self.program;
        let Some(unit) = self.unit else { return Ok(()) };
        match unit {
            Item::Const(id) => program[id].value.iter().try_for_each(|value| self.value(value).map(drop)),
            Item::Axiom(id) => self.value(&program[id].condition).map(drop),
            Item::Function(id) => {
                let function = &program[id];
                self.enter_contract(&function.parameters, &function.requires)?;
                if function.guess.is_needed() && !self.is_real() {
                    self.frame.guessed = self.own_guess(&function.guess)?;
                }
                match &function.body {
                    Some(body) => self.function_body(body).map(drop),
                    None => self.measures(function.decreases.as_ref()).map(drop),
                }
            }
            Item::Procedure(id) => self.enter_procedure(&program[id]),
            Item::System(id) => self.enter_system(&program[id]),
            Item::Abstract(_) | Item::Data(_) | Item::Global(_) => Ok(()),
        }
    }

    fn enter_contract(&mut self, parameters: &[LocalId], requires: &'a [Clause]) -> Step {
        for (position, &id) in parameters.iter().enumerate() {
            let local = self.local(id);
            let is_controlled = local.kind != LocalKind::UncontrolledParameter;
            let value = self.input(Source::Argument(position), &local.name, &local.ty, is_controlled);
            self.set(Var::Local(id), value);
        }
        self.frame.entry = Some(self.state.clone());
        for clause in requires {
            let condition = self.scalar(&clause.condition)?;
            // Assumed: every call checks it.
            self.assume(condition);
            self.execution.milestones.push((Milestone::Requires(clause.span), self.state.path));
        }
        self.restrict(Path::ROOT, None);
        Ok(())
    }

    fn enter_procedure(&mut self, procedure: &'a Procedure) -> Step {
        procedure.modifies.iter().for_each(|&global| self.enter_global(global));
        self.enter_contract(&procedure.parameters, &procedure.requires)?;
        self.frame.measures = self.measures(procedure.decreases.as_ref())?;
        if procedure.guess.is_needed() && self.demands_guess(procedure.is_lemma) {
            self.frame.guessed = self.own_guess(&procedure.guess)?;
        }
        if let Some(positions) = self.induction.clone() {
            self.assume_hypothesis(procedure, &positions)?;
        }
        if procedure.body.is_some() {
            return self.procedure_body(procedure);
        }
        // Without a body, the `ensures` must guard themselves whatever the procedure does.
        let mutated = procedure.parameters.iter().filter(|&&id| procedure.locals[id].kind == LocalKind::MutParameter);
        for var in mutated.map(|&id| Var::Local(id)).chain(procedure.modifies.iter().map(|&id| Var::Global(id))) {
            self.forget(var, procedure.span, Chosen::Var(var), matches!(var, Var::Local(_)));
        }
        for &result in &procedure.results {
            self.forget(Var::Local(result), self.local(result).span, Chosen::Value, false);
        }
        for clause in &procedure.ensures {
            let condition = self.scalar(&clause.condition)?;
            // Assumed: callers evaluate the next clause only where this one holds.
            self.assume(condition);
        }
        Ok(())
    }
}
