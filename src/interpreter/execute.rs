//! Statements other than loops and calls.

use super::machine::{Eval, Frame, Machine, reject};
use super::record::changed_entries;
use super::{Change, Chosen, Outcome, Rest, StepKind, Value};
use crate::program::{self, Block, Check, CheckKind, Guard, LocalId, Place, Quantifier, Stmt, StmtKind, Type, Var};
use crate::syntax::{Span, descend};

/// How a statement ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Next,
    Break,
    Continue,
    Return,
}

/// For each step of a place, the values of its keys.
pub type Keys = Vec<Vec<Value>>;

pub fn local_vars(locals: &[LocalId]) -> Vec<Var> {
    locals.iter().copied().map(Var::Local).collect()
}

impl Machine<'_> {
    pub fn run_block(&mut self, frame: &mut Frame, block: &Block) -> Eval<Flow> {
        for statement in &block.statements {
            self.spend(1)?;
            let flow = descend(|| self.run_statement(frame, statement))?;
            if flow != Flow::Next {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn run_statement(&mut self, frame: &mut Frame, statement: &Stmt) -> Eval<Flow> {
        let span = statement.span;
        match &statement.kind {
            StmtKind::Assign { targets, values } => {
                let keys = self.eval_keys(frame, targets)?;
                let values = self.eval_all(frame, values)?;
                self.assign(frame, span, (StepKind::Assign, String::new()), Vec::new(), targets, keys, values)?;
            }
            StmtKind::Call { targets, call } => self.run_call(frame, span, targets, call)?,
            StmtKind::Havoc(variables) => {
                for &(var, site) in variables {
                    self.havoc(frame, var, site)?;
                }
            }
            StmtKind::Choose(choice) => self.run_choose(frame, span, choice)?,
            StmtKind::If { guard, then, otherwise } => {
                let taken = self.guard(frame, guard)?;
                self.step(frame, span, StepKind::Branch, &[], |machine| machine.describe_guard(frame, guard, taken));
                if let Some(block) = if taken { Some(then) } else { otherwise.as_ref() } {
                    return self.run_block(frame, block);
                }
            }
            StmtKind::Match(cases) => {
                let arm = self.select_arm(frame, cases)?;
                let bound: Vec<Var> = arm.bindings.iter().flatten().copied().map(Var::Local).collect();
                self.step(frame, arm.span, StepKind::Branch, &bound, |machine| {
                    format!("{} matches {}", machine.quote(frame, cases.subject.span), machine.quote(frame, arm.span))
                });
                return self.run_block(frame, &arm.body);
            }
            StmtKind::Prove { block, fact } => self.run_proof(frame, span, block, fact)?,
            StmtKind::While { guard, decreases, guess, body, .. } => {
                let guess = self.is_guess_sought(guess, program::Guess::place_in(span)).then_some(&**guess);
                return self.run_while(frame, span, guard, decreases.as_ref(), guess, body);
            }
            StmtKind::For { counter, lo, hi, body } => return self.run_for(frame, span, *counter, (lo, hi), body),
            StmtKind::Break => return Ok(self.jump(frame, span, "break", &[], Flow::Break)),
            StmtKind::Continue => return Ok(self.jump(frame, span, "continue", &[], Flow::Continue)),
            StmtKind::Return(values) => {
                let results = &frame.results[..values.len()];
                for (&result, value) in results.iter().zip(self.eval_all(frame, values)?) {
                    frame.set(result, value);
                }
                return Ok(self.jump(frame, span, "return", &local_vars(results), Flow::Return));
            }
            StmtKind::Assert(condition) => {
                let check = Check::new(CheckKind::Assertion, span);
                self.check(frame, check, condition, |machine| machine.false_claim(span).into())?;
            }
            StmtKind::Assume(condition) => {
                if !self.holds(frame, condition)? {
                    return reject(span, "this `assume` is false");
                }
            }
            StmtKind::Reach(name) => {
                if self.scenario.goal == Some(span) {
                    self.step(frame, span, StepKind::Reach, &[], |_| format!("reach {name}"));
                    return Err(Outcome::Reached);
                }
            }
        }
        Ok(Flow::Next)
    }

    fn jump(&mut self, frame: &Frame, span: Span, word: &str, changed: &[Var], flow: Flow) -> Flow {
        self.step(frame, span, StepKind::Jump, changed, |_| word.into());
        flow
    }

    pub fn guard(&mut self, frame: &mut Frame, guard: &Guard) -> Eval<bool> {
        match guard {
            Guard::Expr(condition) => self.holds(frame, condition),
            Guard::Any(site) => {
                let slot = self.choose(*site, "*", &Type::Bool)?;
                self.mark_read(&slot);
                Ok(slot.content.value.is_true())
            }
        }
    }

    pub fn describe_guard(&self, frame: &Frame, guard: &Guard, taken: bool) -> String {
        let text = guard.condition().map_or_else(|| "*".into(), |condition| self.quote(frame, condition.span));
        format!("{text} is {taken}")
    }

    pub fn havoc(&mut self, frame: &mut Frame, var: Var, site: Span) -> Eval<()> {
        let (name, ty) = self.name_and_type(frame, var);
        let slot = self.choose(site, &name, &ty)?;
        let origin = slot.origin;
        *self.slot_mut(frame, var) = slot;
        if self.step(frame, site, StepKind::Choice, &[var], |_| String::new())
            && let (Var::Local(_), Some(origin)) = (var, origin)
        {
            self.recorder.keep_only_if_read(origin);
        }
        Ok(())
    }

    fn run_choose(&mut self, frame: &mut Frame, span: Span, choice: &Quantifier) -> Eval<()> {
        let locals: Vec<LocalId> = choice.bounds.iter().map(|bound| bound.local).collect();
        let Some(mut values) = self.witness(frame, choice, true, span)? else {
            let mut parts = Vec::new();
            choice.for_each_child(|part| parts.push(part));
            let free: Vec<_> =
                crate::program::free_variables(&parts, &locals).into_iter().map(|(_, expr)| expr).collect();
            let message = "no value satisfies this condition".into();
            return Err(self.fault(frame, Check::new(CheckKind::Choice, span), message, &free, None));
        };
        for (&local, value) in locals.iter().zip(&mut values) {
            let (name, ty) = self.name_and_type(frame, Var::Local(local));
            if let Some(given) = self.given(frame.locals[local.index()].span, Chosen::Value, &name, &ty)? {
                *value = given;
            }
            let slot = self.note_choice(&name, &ty, value.clone());
            self.mark_read(&slot);
        }
        if !(self.bind_in_range(frame, &choice.bounds, &values)? && self.holds(frame, &choice.body)?) {
            return reject(span, "the chosen values do not satisfy this condition");
        }
        self.step(frame, span, StepKind::Choice, &local_vars(&locals), |_| String::new());
        Ok(())
    }

    pub fn eval_keys(&mut self, frame: &mut Frame, targets: &[Place]) -> Eval<Vec<Keys>> {
        let mut keys_of = |step: &program::Step| match &step.kind {
            program::StepKind::Index(keys) => self.eval_all(frame, keys),
            program::StepKind::Field(_) => Ok(Vec::new()),
        };
        targets.iter().map(|target| target.steps.iter().map(&mut keys_of).collect()).collect()
    }

    /// Assigns from left to right, as one step. `written` are variables that the same step has already changed.
    #[expect(clippy::too_many_arguments, reason = "calls and assignments share all of them")]
    pub fn assign(
        &mut self,
        frame: &mut Frame,
        span: Span,
        (kind, text): (StepKind, String),
        written: Vec<Var>,
        targets: &[Place],
        keys: Vec<Keys>,
        values: Vec<Value>,
    ) -> Eval<()> {
        let is_recorded = !(targets.is_empty() && written.is_empty()) && self.recorder.wants(span);
        if is_recorded {
            // Showing a value costs no ticks, but a large one takes time.
            self.budget.poll()?;
        }
        let mut changes: Vec<Change> =
            written.iter().filter(|_| is_recorded).map(|&var| self.change(frame, var)).collect();
        let mut result = Ok(());
        for ((target, keys), value) in targets.iter().zip(keys).zip(values) {
            let is_new = self.slot(frame, target.var).origin.is_some_and(|origin| !self.read[origin])
                || matches!(target.var, Var::Local(local) if target.span.contains(frame.locals[local.index()].span));
            match self.store(frame, span, target, &keys, value.clone()) {
                Ok(before) if is_recorded => {
                    changes.push(self.describe_store(frame, target, &keys, &value, Some(&before).filter(|_| !is_new)));
                }
                Ok(_) => {}
                Err(outcome) => {
                    result = Err(outcome);
                    break;
                }
            }
        }
        if !changes.is_empty() {
            self.recorder.push(span, kind, text, changes);
        }
        result
    }

    fn describe_store(
        &self,
        frame: &Frame,
        target: &Place,
        keys: &Keys,
        value: &Value,
        before: Option<&Value>,
    ) -> Change {
        let (mut path, mut ty) = self.name_and_type(frame, target.var);
        for (step, keys) in target.steps.iter().zip(keys) {
            match &step.kind {
                program::StepKind::Field(field) => path = format!("{path}.{}", self.program[*field].name),
                program::StepKind::Index(exprs) => {
                    let shown =
                        exprs.iter().zip(keys).map(|(expr, key)| self.show(key, &frame.resolve(&expr.ty)).brief);
                    path = format!("{path}[{}]", shown.collect::<Vec<_>>().join(", "));
                }
            }
            ty = frame.resolve(&step.ty);
        }
        let is_same = before == Some(value);
        let (now, before) = (self.show(value, &ty), before.map(|before| self.show(before, &ty)));
        let is_closure = matches!(value, Value::Map(map) if matches!(map.rest(), Rest::Closure(_)));
        let reads_same =
            !is_closure && !now.text.contains('…') && before.as_ref().is_some_and(|before| before.text == now.text);
        let differs = !is_same && !reads_same;
        let whole = format!("{path} {} {}", if differs { "=" } else { "stays" }, now.brief);
        let entries = before.and_then(|before| changed_entries(&path, &before.shape, &now.shape));
        let text = entries.filter(|entries| differs && entries.len() < whole.len()).unwrap_or(whole);
        Change { text, differs, ..self.change(frame, target.var) }
    }

    /// Writes to a place, and gives what was there.
    fn store(&mut self, frame: &mut Frame, span: Span, target: &Place, keys: &Keys, value: Value) -> Eval<Value> {
        let check_range = |machine: &mut Self, frame: &mut Frame| match &target.range {
            Some(declared) => machine.check_range(frame, &value.clone().into(), declared, span, &[]),
            None => Ok(()),
        };
        if target.steps.is_empty() {
            check_range(self, frame)?;
            return Ok(std::mem::replace(self.slot_mut(frame, target.var), value.into()).content.value);
        }
        // Remembered calls share the arrays that they were given, and would force a copy.
        self.remembered.clear();
        // The first pass only reads, so that a failed check finds the variable as it was.
        let mut part = self.read_var(frame, target.var).value;
        let mut parts_of_maps = Vec::new();
        let mut base = None;
        for (step, keys) in target.steps.iter().zip(keys) {
            part = match (&part, &step.kind) {
                (Value::Array(array), program::StepKind::Index(exprs)) => {
                    let index = keys[0].as_int();
                    if !array.holds(index) {
                        let name = base
                            .map_or_else(|| self.name_and_type(frame, target.var).0, |base| self.quote(frame, base));
                        return Err(self.out_of_bounds(frame, step.span, &name, &exprs[0], index, array));
                    }
                    self.spend(array.run_count() / 64)?;
                    array.get(index).clone()
                }
                (Value::Map(map), _) => {
                    self.spend(map.points().len() / 64)?;
                    let entry = self.look_up(map, &keys.iter().cloned().map(Into::into).collect::<Vec<_>>())?.value;
                    parts_of_maps.push((!map.points().contains_key(keys)).then(|| entry.clone()));
                    entry
                }
                (_, program::StepKind::Field(field)) => part.as_data().fields[field.index].clone(),
                _ => unreachable!("only arrays and maps are indexed"),
            };
            base = Some(step.span);
        }
        check_range(self, frame)?;
        let mut parts_of_maps = parts_of_maps.into_iter();
        let slot = self.slot_mut(frame, target.var);
        slot.origin = None;
        let mut place = &mut slot.content.value;
        for (step, keys) in target.steps.iter().zip(keys) {
            place = match (place, &step.kind) {
                (Value::Array(array), _) => array.get_mut(keys[0].as_int()),
                (Value::Map(map), _) => {
                    let missing = parts_of_maps.next().flatten();
                    map.points_mut().entry(keys.clone()).or_insert_with(|| missing.expect("the entry was read"))
                }
                (Value::Data(data), program::StepKind::Field(field)) => {
                    &mut std::sync::Arc::make_mut(data).fields[field.index]
                }
                _ => unreachable!("only structs have fields to assign"),
            };
        }
        Ok(std::mem::replace(place, value))
    }
}
