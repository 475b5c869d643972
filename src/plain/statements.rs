//! The effect of each statement, loops and calls aside.

use std::mem;

use super::Generator;
use super::text::{TRUE, Term, apply};
use crate::program::{
    Block, CheckKind, Clause, Guard, Item, Match, Place, Quantifier, Span, Step, StepKind, Stmt, StmtKind, Type, Var,
    descend,
};

impl Generator<'_> {
    pub(super) fn block(&mut self, block: &Block) {
        for statement in &block.statements {
            if !self.script.is_too_large() {
                descend(|| self.statement(statement));
            }
        }
    }

    /// The body of a procedure or an action, up to where its returns meet.
    pub(super) fn body(&mut self, block: &Block) {
        self.block(block);
        let returns = mem::take(&mut self.frame.returns);
        self.join(returns);
    }

    fn statement(&mut self, statement: &Stmt) {
        match &statement.kind {
            StmtKind::Assign { targets, values } => {
                let (keys, values) = (self.locate(targets), self.values(values));
                self.assign(targets, keys, values, statement.span);
            }
            StmtKind::Call { targets, call } => {
                let (keys, results) = (self.locate(targets), self.call_procedure(call));
                self.assign(targets, keys, results, statement.span);
            }
            StmtKind::Havoc(vars) => vars.iter().for_each(|&(var, _)| self.forget(var)),
            StmtKind::Choose(choice) => self.choose(choice, statement.span),
            StmtKind::If { guard, then, otherwise } => {
                let condition = self.guard(guard);
                let others = self.branch(condition);
                self.block(then);
                let after_then = mem::replace(&mut self.state, others);
                if let Some(otherwise) = otherwise {
                    self.block(otherwise);
                }
                self.join(vec![after_then]);
            }
            StmtKind::Match(cases) => self.take_arm(cases),
            StmtKind::Prove { block, fact } => {
                let before = self.snapshot();
                self.block(block);
                self.state = before;
                let holds = self.unchecked(|this| this.value(fact));
                self.assume(holds);
            }
            StmtKind::While { guard, decreases, guess, must_end, body } => {
                let guess = Some(&**guess).filter(|guess| guess.is_needed() && (*must_end || self.is_total));
                self.while_loop(guard, decreases.as_ref(), guess, body, statement.span);
            }
            StmtKind::For { counter, lo, hi, body } => self.for_loop(Var::Local(*counter), lo, hi, body),
            StmtKind::Break => {
                let runs = self.jump();
                self.frame.breaks.push(runs);
            }
            StmtKind::Continue => {
                let runs = self.jump();
                self.frame.continues.push(runs);
            }
            StmtKind::Return(values) => {
                let values = self.values(values);
                if let Item::Procedure(id) = self.frame.item {
                    for (&result, value) in self.program[id].results.iter().zip(values) {
                        self.set(Var::Local(result), &value);
                    }
                }
                let runs = self.jump();
                self.frame.returns.push(runs);
            }
            StmtKind::Assert(condition) => {
                let holds = self.value(condition);
                self.check(CheckKind::Assertion, statement.span, holds);
            }
            StmtKind::Assume(condition) => {
                let holds = self.value(condition);
                self.assume(holds);
            }
            StmtKind::Reach(_) => {}
        }
    }

    pub(super) fn guard(&mut self, guard: &Guard) -> Term {
        match guard {
            Guard::Expr(condition) => self.value(condition),
            Guard::Any(_) => self.constant("any", &Type::Bool),
        }
    }

    pub(super) fn check_clauses(&mut self, kind: CheckKind, clauses: &[Clause]) {
        for clause in clauses {
            let holds = self.value(&clause.condition);
            self.check(kind, clause.span, holds);
        }
    }

    pub(super) fn assume_clauses(&mut self, clauses: &[Clause]) {
        for clause in clauses {
            let holds = self.value(&clause.condition);
            self.assume(holds);
        }
    }

    /// Each new value of a variable gets a name of its own.
    pub(super) fn set(&mut self, var: Var, value: &str) {
        let (name, ty) = self.name_and_type(var);
        let (symbol, sort) = (self.script.fresh(&name), self.sort(&ty));
        self.script.define(&symbol, &[], &sort, value);
        if let Some(ends) = self.spans.get(value) {
            self.spans.insert(symbol.clone(), ends.clone());
        }
        self.state.values.insert(var, symbol);
    }

    /// Gives the variable any value of its type.
    pub(super) fn forget(&mut self, var: Var) {
        let (name, ty) = self.name_and_type(var);
        let value = self.constant(&name, &ty);
        let is_valid = self.valid(&value, &ty);
        self.assume(is_valid);
        self.state.values.insert(var, value);
    }

    /// The same, but an array keeps its length.
    pub(super) fn forget_elements(&mut self, var: Var) {
        let (before, (_, ty)) = (self.state.values[&var].clone(), self.name_and_type(var));
        self.forget(var);
        if let Type::Array(_) = ty {
            let after = self.state.values[&var].clone();
            let is_as_long = format!("(= {} {})", self.len(&after, &ty), self.len(&before, &ty));
            self.assume(is_as_long);
        }
    }

    /// For each place, the keys of each of its steps.
    fn locate(&mut self, places: &[Place]) -> Vec<Vec<Vec<Term>>> {
        let locate = |place: &Place| {
            let (_, mut whole) = self.name_and_type(place.var);
            let mut keys = Vec::new();
            for step in &place.steps {
                keys.push(match &step.kind {
                    StepKind::Index(indexes) => self.keys(&whole, indexes),
                    StepKind::Field(_) => Vec::new(),
                });
                whole = self.resolve(&step.ty);
            }
            keys
        };
        places.iter().map(locate).collect()
    }

    /// From left to right, checking bounds and ranges as it goes.
    fn assign(&mut self, places: &[Place], keys: Vec<Vec<Vec<Term>>>, values: Vec<Term>, span: Span) {
        for ((place, keys), value) in places.iter().zip(keys).zip(values) {
            let mut whole = value.clone();
            if !place.steps.is_empty() {
                let (before, (_, ty)) = (self.state.values[&place.var].clone(), self.name_and_type(place.var));
                whole = self.replace_part(before, &ty, &place.steps, &keys, whole);
            }
            if let Some(declared) = &place.range {
                self.check_range(&value, declared, span);
            }
            self.set(place.var, &whole);
        }
    }

    /// `whole`, with `value` at the end of the steps.
    fn replace_part(&mut self, whole: Term, ty: &Type, steps: &[Step], keys: &[Vec<Term>], value: Term) -> Term {
        self.script.spend(whole.len() * steps.len());
        let Some((step, rest)) = steps.split_first().filter(|_| !self.script.is_too_large()) else { return value };
        self.check_bounds(&whole, ty, &keys[0], step.span);
        let part = match step.kind {
            StepKind::Index(_) => self.read(&whole, ty, &keys[0]),
            StepKind::Field(id) => self.field(&whole, ty, id),
        };
        let part = descend(|| self.replace_part(part, &self.resolve(&step.ty), rest, &keys[1..], value));
        match step.kind {
            StepKind::Index(_) => self.write(whole, ty, &keys[0], part),
            StepKind::Field(id) => {
                let mut fields: Vec<Term> = self
                    .program
                    .fields(id.constructor, ty)
                    .iter()
                    .map(|other| self.field(&whole, ty, other.0))
                    .collect();
                fields[id.index] = part;
                apply(&self.constructor(id.constructor, ty), &fields)
            }
        }
    }

    fn take_arm(&mut self, cases: &Match<Block>) {
        let (ty, subject) = (&self.resolve(&cases.subject.ty), self.value(&cases.subject));
        let mut ends = Vec::new();
        for arm in &cases.arms {
            let fits = arm.constructor.map_or(TRUE.into(), |constructor| self.is(&subject, ty, constructor));
            let others = self.branch(fits);
            for (var, value) in self.bindings(&subject, ty, arm) {
                self.set(var, &value);
            }
            self.block(&arm.body);
            ends.push(mem::replace(&mut self.state, others));
        }
        self.join(ends);
    }

    fn choose(&mut self, choice: &Quantifier, span: Span) {
        let some_fit = self.exists(choice);
        self.check(CheckKind::Choice, span, some_fit);
        // The checks inside have just been made for all values.
        self.unchecked(|this| {
            for bound in &choice.bounds {
                let var = Var::Local(bound.local);
                let chosen = this.constant(&this.name_and_type(var).0, &this.type_of_bound(bound));
                let range = this.range(bound, &chosen);
                this.assume(range.holds);
                this.state.values.insert(var, range.value);
            }
            let fits = this.value(&choice.body);
            this.assume(fits);
        });
    }
}
