//! Execution of statements, loops and calls aside.

use std::mem;

use super::executor::{Duty, Step};
use super::{Aim, Executor, Leaves};
use crate::interpreter::Chosen;
use crate::logic::Term;
use crate::program::{Block, CheckKind, Guard, Item, Match, Place, Quantifier, StepKind, Stmt, StmtKind, Type, Var};
use crate::syntax::{Span, descend};

/// A place with the keys of each of its steps evaluated.
pub(super) type Located<'a> = (&'a Place, Vec<Leaves>);

impl<'a> Executor<'a> {
    pub(super) fn block(&mut self, block: &'a Block) -> Step {
        for statement in &block.statements {
            if self.is_dead() {
                break;
            }
            self.tick()?;
            descend(|| self.statement(statement))?;
        }
        Ok(())
    }

    /// The body of a procedure or an action, up to where all its returns meet.
    pub(super) fn body(&mut self, block: &'a Block) -> Step {
        self.block(block)?;
        let returns = mem::take(&mut self.frame.returns);
        self.rejoin(returns)
    }

    fn statement(&mut self, statement: &'a Stmt) -> Step {
        let span = statement.span;
        match &statement.kind {
            StmtKind::Assign { targets, values } => {
                let (places, values) = (self.locate(targets)?, self.values(values)?);
                self.assign(places, values, span);
            }
            StmtKind::Call { targets, call } => {
                let (places, results) = (self.locate(targets)?, self.call_procedure(call)?);
                self.assign(places, results, span);
            }
            StmtKind::Havoc(vars) => vars.iter().for_each(|&(var, site)| self.forget(var, site, Chosen::Value, false)),
            StmtKind::Choose(choice) => self.choose_such(choice, span)?,
            StmtKind::If { guard, then, otherwise } => {
                let condition = self.guard(guard)?;
                let other = self.fork(condition);
                self.block(then)?;
                let first = mem::replace(&mut self.state, other);
                otherwise.iter().try_for_each(|block| self.block(block))?;
                self.rejoin(vec![first])?;
            }
            StmtKind::Match(cases) => self.match_statement(cases)?,
            StmtKind::While { guard, decreases, guess, must_end, body } => {
                let guess = Some(&**guess).filter(|guess| guess.is_needed() && self.demands_guess(*must_end));
                self.while_loop(guard, decreases.as_ref(), guess, body, span)?
            }
            StmtKind::For { counter, lo, hi, body } => self.for_loop(*counter, lo, hi, body, span)?,
            StmtKind::Break => {
                let state = self.leave();
                self.frame.breaks.push(state);
            }
            StmtKind::Continue => {
                let state = self.leave();
                self.frame.continues.push(state);
            }
            StmtKind::Return(values) => {
                let values = self.values(values)?;
                if let Some(Item::Procedure(id)) = self.frame.item {
                    self.program[id]
                        .results
                        .iter()
                        .zip(values)
                        .for_each(|(&id, value)| self.set(Var::Local(id), value));
                }
                let state = self.leave();
                self.frame.returns.push(state);
            }
            StmtKind::Assert(condition) => {
                let condition = self.scalar(condition)?;
                self.check(CheckKind::Assertion, span, condition);
            }
            StmtKind::Prove { block, .. } if self.is_real() => self.block(block)?,
            StmtKind::Prove { block, fact } => {
                self.execution.is_abstract = true;
                let before = self.state.clone();
                self.block(block)?;
                self.state = before;
                let fact = self.with_duty(Duty::Assume, |this| this.scalar(fact))?;
                // Assumed: the block ends, and its checks say just this of arbitrary values.
                self.assume(fact);
            }
            StmtKind::Assume(condition) => {
                let condition = self.scalar(condition)?;
                // Assumed: the user vouches for it, and the report lists it.
                self.assume(condition);
            }
            StmtKind::Reach(_) if self.frame.item == self.unit => self.oblige(Aim::Target(span), Term::TRUE),
            StmtKind::Reach(_) => {}
        }
        Ok(())
    }

    pub(super) fn guard(&mut self, guard: &'a Guard) -> Step<Term> {
        match guard {
            Guard::Expr(condition) => self.scalar(condition),
            Guard::Any(site) => Ok(self.choose(*site, Chosen::Value, "choice", &Type::Bool)[0]),
        }
    }

    fn match_statement(&mut self, cases: &'a Match<Block>) -> Step {
        let subject = (self.resolve(&cases.subject.ty), self.value(&cases.subject)?);
        let mut ends = Vec::new();
        for (position, arm) in cases.arms.iter().enumerate() {
            let fits = self.enter_arm(&subject, arm, position + 1 == cases.arms.len());
            let other = self.fork(fits);
            self.block(&arm.body)?;
            ends.push(mem::replace(&mut self.state, other));
        }
        self.rejoin(ends)
    }

    fn choose_such(&mut self, choice: &'a Quantifier, span: Span) -> Step {
        let exists = self.exists(choice, span)?;
        self.check(CheckKind::Choice, span, exists);
        let before = self.state.path;
        // Assumed: some values fit, as was just checked, and none in range faults.
        self.with_duty(Duty::Assume, |this| {
            for bound in &choice.bounds {
                let (var, extent) = (Var::Local(bound.local), this.extent(bound)?);
                this.forget(var, this.local(bound.local).span, Chosen::Value, false);
                let within = this.lies_in(&extent, &this.name_and_type(var).1, &this.get(var), span);
                this.assume(within);
            }
            let condition = this.scalar(&choice.body)?;
            this.assume(condition);
            Ok(())
        })?;
        self.restrict(before, None);
        Ok(())
    }

    fn locate(&mut self, places: &'a [Place]) -> Step<Vec<Located<'a>>> {
        let mut located = Vec::new();
        for place in places {
            let mut container = self.name_and_type(place.var).1;
            let mut keys = Vec::new();
            for step in &place.steps {
                keys.push(match &step.kind {
                    StepKind::Index(keys) => self.keys(&container, keys)?,
                    StepKind::Field(_) => Leaves::new(),
                });
                container = self.resolve(&step.ty);
            }
            located.push((place, keys));
        }
        Ok(located)
    }

    fn assign(&mut self, places: Vec<Located<'a>>, values: Vec<Leaves>, span: Span) {
        for ((place, keys), mut value) in places.into_iter().zip(values) {
            // The wholes that the steps go through, outermost first.
            let mut wholes: Vec<(Type, Leaves)> = Vec::new();
            if !place.steps.is_empty() {
                wholes.push((self.name_and_type(place.var).1, self.get(place.var)));
            }
            for (at, (step, keys)) in place.steps.iter().zip(&keys).enumerate() {
                let (ty, whole) = &wholes[at];
                self.check_bounds(ty, whole, keys, step.span);
                if at + 1 < place.steps.len() {
                    let part_type = self.resolve(&step.ty);
                    let part = match step.kind {
                        StepKind::Field(field) => self.encoder.field(field, ty, whole),
                        StepKind::Index(_) => {
                            let cell = self.encoder.read(ty, whole, keys);
                            self.admit(&part_type, cell)
                        }
                    };
                    wholes.push((part_type, part));
                }
            }
            place.range.iter().for_each(|declared| self.check_range(declared, &value, span));
            for ((step, keys), (ty, mut whole)) in place.steps.iter().zip(&keys).zip(wholes).rev() {
                value = match step.kind {
                    StepKind::Index(_) => self.encoder.write(&ty, &whole, keys, &value),
                    StepKind::Field(field) => {
                        whole[self.encoder.field_range(field, &ty)].copy_from_slice(&value);
                        whole
                    }
                };
            }
            self.set(place.var, value);
        }
    }
}
