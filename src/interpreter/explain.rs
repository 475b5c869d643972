//! Says why a check failed: which part of its condition, for which values.
//!
//! Explaining evaluates parts again. Whatever cannot be evaluated is left out, and never changes the outcome.

use dashu_int::IBig;

use super::explain_sets::written_operands;
use super::machine::{Eval, Frame, Machine};
use super::show::one_line;
use super::{ArrayValue, Binding, Cause, Fault, Mode, Outcome, Value};
use crate::program::{BinaryOp, Check, CheckKind, Expr, ExprKind, FieldId, LocalId, LocalKind, Type, UnaryOp, Var};
use crate::syntax::{Origin, Span, descend};

const MOST_FACTS: usize = 8;
/// How many functions deep an explanation goes.
const MOST_CAUSES: usize = 6;
/// A conclusion that is longer helps nobody.
const LONGEST_CONCLUSION: usize = 100;

impl Cause {
    pub(super) fn at(span: Span) -> Cause {
        Cause { span, callee: None, witnesses: Vec::new(), facts: Vec::new(), conclusion: None }
    }
}

impl Machine<'_> {
    pub fn check(
        &mut self,
        frame: &mut Frame,
        check: Check,
        condition: &Expr,
        message: impl FnOnce(&Self) -> String,
    ) -> Eval<()> {
        if self.holds(frame, condition)? {
            return Ok(());
        }
        let causes = self.explain(frame, condition, None);
        Err(Outcome::Failed(Box::new(Fault { check, message: message(self), causes })))
    }

    /// A failed check, with the values of some expressions as its facts.
    pub fn fault(
        &mut self,
        frame: &mut Frame,
        check: Check,
        message: String,
        parts: &[&Expr],
        conclusion: Option<String>,
    ) -> Outcome {
        let mut cause = Cause { conclusion, ..Cause::at(check.span) };
        for part in parts {
            self.add_facts(frame, part, &mut cause, &mut Vec::new());
        }
        Outcome::Failed(Box::new(Fault { check, message, causes: vec![cause] }))
    }

    /// A failed check of an operation, with its operands as the facts.
    pub fn fault_in(
        &mut self,
        frame: &mut Frame,
        check: Check,
        message: String,
        expr: &Expr,
        conclusion: String,
    ) -> Outcome {
        let mut operands = Vec::new();
        expr.for_each_child(|operand| operands.push(operand));
        self.fault(frame, check, message, &operands, Some(conclusion))
    }

    pub fn out_of_bounds(
        &mut self,
        frame: &mut Frame,
        span: Span,
        name: &str,
        key: &Expr,
        index: &IBig,
        array: &ArrayValue,
    ) -> Outcome {
        let message = format!("index {index} is outside `{name}`, whose length is {}", array.len());
        let conclusion = format!("0 <= {index} < {} is false", array.len());
        let mut cause = Cause { conclusion: Some(conclusion), ..Cause::at(span) };
        self.add_facts(frame, key, &mut cause, &mut Vec::new());
        if matches!(key.kind, ExprKind::Binary(..) | ExprKind::Unary(..)) {
            cause.facts.push(self.binding(&self.quote(frame, key.span), &Value::Int(index.clone()), &Type::Int));
        }
        cause.facts.push(self.binding(&format!("len({name})"), &Value::Int(array.len().clone()), &Type::Int));
        let check = Check::new(CheckKind::Bounds, span);
        Outcome::Failed(Box::new(Fault { check, message, causes: vec![cause] }))
    }

    pub fn missing_field(
        &mut self,
        frame: &mut Frame,
        expr: &Expr,
        subject: &Expr,
        value: &Value,
        field: FieldId,
    ) -> Outcome {
        let (built, wanted) = (&self.program[value.as_data().constructor].name, &self.program[field.constructor].name);
        let (subject_text, field) = (self.quote(frame, subject.span), &self.program[field].name);
        let message = format!("`{subject_text}` is `{built}`, which has no field `{field}`");
        let conclusion = format!("only `{wanted}` has `{field}`");
        self.fault(frame, Check::new(CheckKind::Variant, expr.span), message, &[subject], Some(conclusion))
    }

    /// Adds bound variables to a fault, where both lie in the unit.
    pub fn with_witnesses(&self, frame: &Frame, locals: &[LocalId], mut outcome: Outcome) -> Outcome {
        if let Outcome::Failed(fault) = &mut outcome
            && frame.written.is_none()
            && let (Some(first), unit) = (locals.first(), self.program.span(self.scenario.unit))
            && unit.contains(fault.check.span)
            && unit.contains(frame.locals[first.index()].span)
        {
            let cause = &mut fault.causes[0];
            let written = locals.iter().filter(|local| frame.locals[local.index()].kind != LocalKind::Hidden);
            cause.witnesses.splice(0..0, written.map(|&local| self.local_binding(frame, local)));
            cause.facts.retain(|fact| cause.witnesses.iter().all(|witness| witness.name != fact.name));
        }
        outcome
    }

    fn local_binding(&self, frame: &Frame, local: LocalId) -> Binding {
        let (name, ty) = self.name_and_type(frame, Var::Local(local));
        self.binding(&name, &frame.slots[local.index()].content.value, &ty)
    }

    /// Why a condition is false.
    pub fn explain(&mut self, frame: &mut Frame, condition: &Expr, callee: Option<String>) -> Vec<Cause> {
        let mut causes = vec![Cause { callee, ..Cause::at(condition.span) }];
        let (assisted, in_old) = (self.solver_assisted.clone(), frame.in_old);
        if frame.written.is_none() {
            // What is found before an evaluation gives up is still true.
            let _ = self.narrow(frame, condition, false, &mut causes);
        }
        (self.solver_assisted, frame.in_old) = (assisted, in_old);
        // How one library function leads to the next is of no interest.
        let (first, last) = (causes[0].span, causes[causes.len() - 1].span);
        causes.retain(|cause| {
            let is_own = self.program.sources[cause.span.file].origin == Origin::File;
            is_own || cause.span == first || cause.span == last || !cause.witnesses.is_empty()
        });
        causes
    }

    /// Moves the last cause inwards, to the smallest part that makes `expr` have the value `truth`.
    fn narrow(&mut self, frame: &mut Frame, mut expr: &Expr, mut truth: bool, causes: &mut Vec<Cause>) -> Eval<()> {
        let mut premises = Vec::new();
        let mut negation = None;
        loop {
            let cause = causes.last_mut().expect("there is a cause to narrow");
            let shown: (&Expr, bool) = negation.take().unwrap_or((expr, truth));
            cause.span = shown.0.span;
            expr = match &expr.kind {
                _ if written_operands(frame, expr).is_some() => {
                    self.conclude(frame, shown.0, shown.1, &premises, cause);
                    return if truth { Ok(()) } else { self.name_missing_member(frame, expr, cause) };
                }
                ExprKind::Unary(UnaryOp::Not, operand) => {
                    negation = Some(shown);
                    truth = !truth;
                    operand
                }
                ExprKind::Binary(operator @ (BinaryOp::And | BinaryOp::Or), ..)
                    if truth == (*operator == BinaryOp::Or) =>
                {
                    self.first_with(frame, expr, *operator, truth)?
                }
                ExprKind::Binary(BinaryOp::Implies, premise, consequence) if !truth => {
                    premises.push(premise.as_ref());
                    consequence
                }
                ExprKind::If { condition, then, otherwise } => {
                    premises.push(condition.as_ref());
                    if self.holds(frame, condition)? { then } else { otherwise }
                }
                ExprKind::Let { local, value, body } => {
                    let value = self.eval(frame, value)?;
                    frame.set(*local, value);
                    body
                }
                ExprKind::Match(cases) => &self.select_arm(frame, cases)?.body,
                ExprKind::Forall(quantifier) | ExprKind::Exists(quantifier)
                    if truth == matches!(expr.kind, ExprKind::Exists(_)) =>
                {
                    let Some(values) = self.witness(frame, quantifier, truth, expr.span)? else { return Ok(()) };
                    self.bind_in_range(frame, &quantifier.bounds, &values)?;
                    cause
                        .witnesses
                        .extend(quantifier.bounds.iter().map(|bound| self.local_binding(frame, bound.local)));
                    &quantifier.body
                }
                _ => {
                    self.conclude(frame, shown.0, shown.1, &premises, cause);
                    return self.narrow_into_call(frame, expr, truth, causes);
                }
            };
        }
    }

    /// The first operand of a chain of `&&` or of `||` that has this value.
    fn first_with<'e>(
        &mut self,
        frame: &mut Frame,
        chain: &'e Expr,
        operator: BinaryOp,
        truth: bool,
    ) -> Eval<&'e Expr> {
        let mut pending = vec![chain];
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                ExprKind::Binary(inner, left, right) if *inner == operator => pending.extend([right.as_ref(), left]),
                _ if self.holds(frame, expr)? == truth => return Ok(expr),
                _ => {}
            }
        }
        Err(Outcome::Undecided(chain.span))
    }

    fn narrow_into_call(&mut self, frame: &mut Frame, expr: &Expr, truth: bool, causes: &mut Vec<Cause>) -> Eval<()> {
        let ExprKind::Call { function: id, type_arguments, arguments } = &expr.kind else { return Ok(()) };
        let function = &self.program[*id];
        let may_be_opaque = function.recursion.is_some() && self.scenario.mode != Mode::Real;
        let Some(body) = function.body.as_ref().filter(|_| causes.len() < MOST_CAUSES && !may_be_opaque) else {
            return Ok(());
        };
        let mut callee = self.function_frame(frame, *id, type_arguments, arguments)?;
        for (&parameter, argument) in function.parameters.iter().zip(arguments) {
            let is_named =
                matches!(argument.kind, ExprKind::Var(_) | ExprKind::Const(_) | ExprKind::Old(_) | ExprKind::Field(..));
            if is_named && argument.ty.element().is_some() {
                callee.aliases.push((Var::Local(parameter), self.operand_name(frame, argument)));
            }
        }
        causes.push(Cause { callee: Some(function.name.clone()), ..Cause::at(body.span) });
        let depth = causes.len();
        let narrowed = self.narrow(&mut callee, body, truth, causes);
        // A body that cannot be narrowed says no more than the call.
        let own = &causes[depth - 1];
        if causes.len() == depth && own.span == body.span && own.witnesses.is_empty() && own.conclusion.is_none() {
            causes.pop();
        }
        narrowed
    }

    /// Gives a cause the values in its part of the condition.
    fn conclude(&mut self, frame: &mut Frame, expr: &Expr, truth: bool, premises: &[&Expr], cause: &mut Cause) {
        let mut values = Vec::new();
        for premise in premises {
            self.add_facts(frame, premise, cause, &mut Vec::new());
        }
        // Of the premises, only the lookups say something that the trace does not.
        cause.facts.retain(|fact| fact.name.ends_with([']', ')']) && !fact.name.starts_with("len("));
        cause.facts.truncate(MOST_FACTS / 2);
        self.add_facts(frame, expr, cause, &mut values);
        values.sort_by_key(|(span, _)| *span);
        values.dedup_by_key(|(span, _)| span.start);
        match &expr.kind {
            ExprKind::Bool(_) => return,
            ExprKind::Exists(quantifier) if !truth => {
                let names: Vec<&str> =
                    quantifier.bounds.iter().map(|bound| &*frame.locals[bound.local.index()].name).collect();
                let body = self.quote(frame, quantifier.body.span);
                cause.conclusion = Some(format!("{body} is false for every {}", names.join(", ")));
                return;
            }
            _ => {}
        }
        if self.conclude_step(frame, expr, cause) {
            return;
        }
        let is_bare = |expr: &Expr| values.iter().any(|(span, _)| *span == expr.span);
        if is_bare(expr) || matches!(&expr.kind, ExprKind::Unary(UnaryOp::Not, operand) if is_bare(operand)) {
            return;
        }
        let source = self.program.sources[expr.span.file].text();
        let (mut text, mut copied) = (String::new(), expr.span.start);
        for (span, value) in &values {
            if span.start >= copied && expr.span.contains(*span) {
                text += &source[copied as usize..span.start as usize];
                text += value;
                copied = span.end;
            }
        }
        text = one_line(&(text + &source[copied as usize..expr.span.end as usize]));
        let mut conclusion = format!("{text} is {truth}");
        if let ExprKind::Binary(operator, left, right) = &expr.kind
            && operator.is_comparison()
            && let (Some(left), Some(right)) = (self.brief(frame, left), self.brief(frame, right))
        {
            let plain = format!("{left} {} {right}", operator.symbol());
            if left.len() + right.len() > LONGEST_CONCLUSION {
                self.add_difference(frame, expr, cause);
                return;
            } else if plain != text {
                let is_short = plain.len() + text.len() <= LONGEST_CONCLUSION;
                conclusion = if is_short {
                    format!("{text}, that is {plain}, is {truth}")
                } else {
                    format!("{plain} is {truth}")
                };
            }
        }
        cause.conclusion = Some(conclusion).filter(|text| text.chars().count() <= LONGEST_CONCLUSION + 20);
    }

    /// If this is a false step of a `calc`, whose text is no expression, concludes with the values of both lines.
    fn conclude_step(&mut self, frame: &mut Frame, step: &Expr, cause: &mut Cause) -> bool {
        let ExprKind::Binary(operator, left, right) = &step.kind else { return false };
        let between = Span { start: left.span.end.min(right.span.start), end: right.span.start, ..step.span };
        if !one_line(self.program.sources.text(between)).contains(';') {
            return false;
        }
        if let (Some(above), Some(below)) = (self.brief(frame, left), self.brief(frame, right)) {
            cause.conclusion =
                Some(format!("from one line to the next, {above} {} {below} is false", operator.symbol()));
        }
        true
    }

    /// For a comparison of two maps that are too long to compare by eye, concludes where they differ.
    fn add_difference(&mut self, frame: &mut Frame, expr: &Expr, cause: &mut Cause) {
        let ExprKind::Binary(_, left, right) = &expr.kind else { return };
        if let Type::Map(ty) = frame.resolve(&left.ty)
            && let (Ok(Value::Map(left)), Ok(Value::Map(right))) = (self.eval(frame, left), self.eval(frame, right))
            && let Ok(Some(keys)) = self.difference(&left, &right, &ty, expr.span)
        {
            let keys: Vec<String> = keys.iter().zip(&ty.keys).map(|(key, ty)| self.show(key, ty).brief).collect();
            cause.conclusion = Some(format!("the two sides differ at [{}]", keys.join(", ")));
        }
    }

    fn brief(&mut self, frame: &mut Frame, expr: &Expr) -> Option<String> {
        let value = self.eval(frame, expr).ok()?;
        Some(self.show(&value, &frame.resolve(&expr.ty)).brief)
    }

    /// Adds the outermost operands that are not computed from others, and lists the value to put in for each.
    fn add_facts(&mut self, frame: &mut Frame, expr: &Expr, cause: &mut Cause, values: &mut Vec<(Span, String)>) {
        if let Some(operands) = written_operands(frame, expr).filter(|_| expr.ty == Type::Bool) {
            return descend(|| operands.into_iter().for_each(|operand| self.add_facts(frame, operand, cause, values)));
        }
        match &expr.kind {
            _ if frame.written.is_some() || cause.facts.len() >= MOST_FACTS => {}
            ExprKind::Bool(_) | ExprKind::Number(_) | ExprKind::Decimal(_) | ExprKind::Empty => {}
            ExprKind::Unary(..)
            | ExprKind::Binary(..)
            | ExprKind::Cast(_)
            | ExprKind::Narrow { .. }
            | ExprKind::Is(..)
            | ExprKind::Construct(..)
            | ExprKind::Array(_)
            | ExprKind::Repeat { .. } => {
                descend(|| expr.for_each_child(|operand| self.add_facts(frame, operand, cause, values)));
            }
            ExprKind::Forall(_) | ExprKind::Exists(_) => {
                for (_, free) in crate::program::free_variables(&[expr], &[]) {
                    self.add_facts(frame, free, cause, &mut Vec::new());
                }
                values.extend(self.brief(frame, expr).map(|truth| (expr.span, truth)));
            }
            _ => {
                let Ok(value) = self.eval(frame, expr) else { return };
                if matches!(expr.kind, ExprKind::Collect(_) | ExprKind::Slice { .. }) {
                    for (_, free) in crate::program::free_variables(&[expr], &[]) {
                        self.add_facts(frame, free, cause, &mut Vec::new());
                    }
                }
                let name = self.operand_name(frame, expr);
                let fact = self.binding(&name, &value, &frame.resolve(&expr.ty));
                values.push((expr.span, fact.value.brief.clone()));
                let is_new = cause.witnesses.iter().chain(&cause.facts).all(|known| known.name != fact.name);
                // A set that is written out says nothing by its value.
                if is_new && !(expr.ty.as_set().is_some() && fact.name == fact.value.brief) {
                    cause.facts.push(fact);
                }
            }
        }
    }

    /// An operand's text, with values in the place of its keys and of its short arguments: `a[1]` for `a[j]`.
    fn operand_name(&mut self, frame: &mut Frame, expr: &Expr) -> String {
        let list = |machine: &mut Self, frame: &mut Frame, exprs: &[Expr]| {
            let shown = exprs.iter().map(|expr| {
                let is_flat = machine.program.is_flat(&expr.ty);
                let brief = is_flat.then(|| machine.brief(frame, expr)).flatten();
                brief.filter(|brief| brief.len() <= 24).unwrap_or_else(|| machine.quote(frame, expr.span))
            });
            shown.collect::<Vec<_>>().join(", ")
        };
        match &expr.kind {
            ExprKind::Var(var) => match frame.aliases.iter().find(|(parameter, _)| parameter == var) {
                Some((_, alias)) => alias.clone(),
                None => self.name_and_type(frame, *var).0,
            },
            ExprKind::Index { base, keys } => {
                format!("{}[{}]", descend(|| self.operand_name(frame, base)), list(self, frame, keys))
            }
            ExprKind::Field(base, field) => {
                format!("{}.{}", descend(|| self.operand_name(frame, base)), self.program[*field].name)
            }
            ExprKind::Call { function, arguments, .. } => {
                let function = &self.program[*function];
                let written = &arguments[..arguments.len() - function.state_parameters];
                let name = function.name.rsplit('.').next().unwrap_or(&function.name);
                format!("{name}({})", list(self, frame, written))
            }
            _ => self.quote(frame, expr.span),
        }
    }
}
