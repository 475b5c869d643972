//! Systems: induction over their actions for a proof, or a sequence of actions for real runs.

use std::mem;

use rustc_hash::FxHashMap;

use super::executor::Step;
use super::{Aim, Executor, Milestone, Path, Source, Stage, Unknown};
use crate::interpreter::{ChoiceKey, Chosen, Within};
use crate::logic::Term;
use crate::program::{Action, CheckKind, System, Type, Var};

impl<'a> Executor<'a> {
    pub(super) fn enter_system(&mut self, system: &'a System) -> Step {
        system.variables.iter().for_each(|&variable| self.enter_global(variable));
        let start = self.state.clone();
        if let Some(init) = &system.init {
            self.body(&init.body)?;
            self.execution.milestones.push((Milestone::Init(init.span), self.state.path));
        }
        self.check_clauses(CheckKind::InvariantEntry, &system.invariants)?;
        if self.is_real() {
            return self.unroll(system);
        }
        self.execution.is_abstract = true;
        self.state = start;
        self.stage = Stage::Inductive(None);
        // Assumed: they are checked after `init` and after each action.
        self.assume_clauses(&system.invariants)?;
        self.targets(system)?;
        let before = self.state.clone();
        for (position, action) in system.actions.iter().enumerate() {
            self.state = before.clone();
            self.stage = Stage::Inductive(Some(position));
            for (at, &id) in action.parameters.iter().enumerate() {
                let source = Source::ActionArgument { step: 0, action: position, position: at };
                let value = self.input(source, &self.local(id).name, &self.local(id).ty, false);
                self.set(Var::Local(id), value);
            }
            self.take_action(0, action)?;
            self.check_clauses(CheckKind::InvariantPreserved, &system.invariants)?;
        }
        Ok(())
    }

    /// Each is evaluated on its own, and leaves no trace on the path.
    fn targets(&mut self, system: &'a System) -> Step {
        let path = self.state.path;
        for target in &system.targets {
            let condition = self.scalar(&target.condition)?;
            self.oblige(Aim::Target(target.span), condition);
            self.state.path = path;
        }
        Ok(())
    }

    fn take_action(&mut self, step: u32, action: &'a Action) -> Step {
        self.frame.entry = Some(self.state.clone());
        for clause in &action.requires {
            let condition = self.scalar(&clause.condition)?;
            // Assumed: an action is taken only where its guard holds.
            self.assume(condition);
        }
        self.execution.milestones.push((Milestone::Guard(action.span, action.name.clone()), self.state.path));
        self.context.push(Within::Action(step));
        self.body(&action.body)?;
        self.context.pop();
        Ok(())
    }

    fn unroll(&mut self, system: &'a System) -> Step {
        self.targets(system)?;
        for step in 0..self.depth {
            if system.actions.is_empty() || self.is_dead() {
                return Ok(());
            }
            self.stage = Stage::Run(step as usize + 1);
            self.step(system, step)?;
            self.check_clauses(CheckKind::InvariantPreserved, &system.invariants)?;
            self.targets(system)?;
        }
        if !system.actions.is_empty() && self.state.path != Path::DEAD {
            self.execution.cuts.push(self.state.path);
            self.execution.before_next_action = Some(self.state.path);
        }
        Ok(())
    }

    /// Takes any one action. The actions share their arguments type by type, which leaves quantifiers fewer terms.
    fn step(&mut self, system: &'a System, step: u32) -> Step {
        let mut shared: FxHashMap<(&Type, usize), Unknown> = FxHashMap::default();
        let (mut picks, mut ends) = (Vec::new(), Vec::new());
        self.state.locals = Default::default();
        for (position, action) in system.actions.iter().enumerate() {
            let mut is_taken = Term::TRUE;
            if position + 1 < system.actions.len() {
                let key = ChoiceKey { context: vec![Within::Action(step)], site: action.span, what: Chosen::Value };
                is_taken = self.unknown(Source::Choice(key), &action.name, &Type::Bool, false).value[0];
                picks.push(is_taken);
            }
            let other = self.fork(is_taken);
            for (at, &id) in action.parameters.iter().enumerate() {
                let local = self.local(id);
                let rank =
                    action.parameters[..at].iter().filter(|&&earlier| self.local(earlier).ty == local.ty).count();
                let source = Source::ActionArgument { step: step as usize, action: position, position: at };
                let first = shared.entry((&local.ty, rank));
                let first = first.or_insert_with(|| self.unknown(source.clone(), &local.name, &local.ty, false));
                self.execution.unknowns.push(Unknown { source, ..first.clone() });
                self.set(Var::Local(id), first.value.clone());
            }
            self.take_action(step, action)?;
            ends.push(mem::replace(&mut self.state, other));
        }
        self.execution.picks.push(picks);
        self.rejoin(ends)
    }
}
