//! The value of an expression. Its checks are made on the way, from left to right.

use std::mem;

use super::numbers::{cast, number};
use super::text::{Term, apply, not};
use super::{Generator, Values};
use crate::program::{Arm, BinaryOp, CheckKind, Expr, ExprKind, FieldId, Match, Span, Type, UnaryOp, Var, descend};

impl Generator<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Term {
        if self.script.is_too_large() {
            return Term::new();
        }
        let term = descend(|| self.evaluate(expr));
        self.abbreviate(term, &self.resolve(&expr.ty))
    }

    pub(super) fn values(&mut self, exprs: &[Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn evaluate(&mut self, expr: &Expr) -> Term {
        let (ty, span) = (&self.resolve(&expr.ty), expr.span);
        match &expr.kind {
            ExprKind::Bool(value) => value.to_string(),
            ExprKind::Number(value) => number(value.clone(), ty),
            ExprKind::Decimal(value) => {
                format!("(/ {} {})", number(value.numerator().clone(), ty), number(value.denominator().clone(), ty))
            }
            ExprKind::Element(_) => unreachable!("no program names an element"),
            ExprKind::Var(var) => self.state.values[var].clone(),
            ExprKind::Const(id) => self.read_constant(*id),
            ExprKind::Old(operand) => {
                let mut values = self.snapshot().values;
                values.extend(self.frame.entry.clone());
                self.with_values(values, |this| this.value(operand))
            }
            ExprKind::Unary(operator, operand) => {
                let operand = self.value(operand);
                match operator {
                    UnaryOp::Not => not(&operand),
                    UnaryOp::BitNot => format!("(bvnot {operand})"),
                    UnaryOp::Neg => self.arithmetic(BinaryOp::Sub, &number(0, ty), &operand, ty, span),
                }
            }
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right, span),
            ExprKind::Cast(operand) => cast(&self.value(operand), &operand.ty, ty),
            ExprKind::Narrow { value, to, at } => {
                let value = self.value(value);
                self.check_range(&value, to, *at);
                value
            }
            ExprKind::If { condition, then, otherwise } => {
                let condition = self.value(condition);
                let then = self.provided(&condition, |this| this.value(then));
                let otherwise = self.provided(&not(&condition), |this| this.value(otherwise));
                format!("(ite {condition} {then} {otherwise})")
            }
            ExprKind::Let { local, value, body } => self.let_value(*local, value, body),
            ExprKind::Match(cases) => {
                let Match { subject, arms } = &**cases;
                let (whole, subject) = (self.resolve(&subject.ty), self.value(subject));
                self.first_fitting(&subject, &whole, arms)
            }
            ExprKind::Call { function, type_arguments, arguments } => {
                let arguments = self.values(arguments);
                let types: Vec<Type> = type_arguments.iter().map(|ty| self.resolve(ty)).collect();
                self.call_function(*function, &types, &arguments, span)
            }
            ExprKind::Construct(id, fields) => apply(&self.constructor(*id, ty), &self.values(fields)),
            ExprKind::Field(operand, id) => {
                let (whole, operand) = (&self.resolve(&operand.ty), self.value(operand));
                if self.constructors(whole).len() > 1 {
                    let has_field = self.is(&operand, whole, id.constructor);
                    self.check(CheckKind::Variant, span, has_field);
                }
                self.field(&operand, whole, *id)
            }
            ExprKind::Is(operand, id) => {
                let (whole, operand) = (&self.resolve(&operand.ty), self.value(operand));
                self.is(&operand, whole, *id)
            }
            ExprKind::Array(elements) => {
                let mut cells = "(store ".repeat(elements.len()) + &self.helper("blank", ty);
                for (index, element) in elements.iter().enumerate() {
                    cells += &format!(" {index} {})", self.value(element));
                }
                format!("({} {} {cells})", self.helper("row", ty), elements.len())
            }
            ExprKind::Repeat { value, length } => {
                let value = self.value(value);
                let length = cast(&self.value(length), &length.ty, &Type::Int);
                self.check(CheckKind::Bounds, span, format!("(<= 0 {length})"));
                self.array_of(ty, &length, |_, _| value)
            }
            ExprKind::Len(operand) => match (self.resolve(&operand.ty), self.value(operand)) {
                (whole @ Type::Array(_), array) => self.len(&array, &whole),
                (whole, set) => self.size(&set, &whole),
            },
            ExprKind::Slice { base, lo, hi } => {
                let (base, lo) = (self.value(base), self.value(lo));
                let length = self.len(&base, ty);
                let hi = hi.as_ref().map_or(length.clone(), |hi| self.value(hi));
                self.check(CheckKind::Bounds, span, format!("(and (<= 0 {lo}) (<= {lo} {hi}) (<= {hi} {length}))"));
                apply(&self.slice(ty), &[base, lo, hi])
            }
            ExprKind::Collect(collection) => self.collect(collection, ty),
            ExprKind::Index { base, keys } => {
                let whole = &self.resolve(&base.ty);
                let (base, keys) = (self.value(base), self.keys(whole, keys));
                self.check_bounds(&base, whole, &keys, span);
                self.read(&base, whole, &keys)
            }
            ExprKind::Update { base, keys, value } => {
                let (base, keys, value) = (self.value(base), self.keys(ty, keys), self.value(value));
                self.check_bounds(&base, ty, &keys, span);
                self.write(base, ty, &keys, value)
            }
            ExprKind::Empty => self.empty_set(ty),
            ExprKind::Lambda { keys, body } => {
                let map = self.map_value(ty, keys, body);
                self.note_span(&map, body);
                map
            }
            ExprKind::Forall(quantifier) => self.for_all(quantifier, Self::value),
            ExprKind::Exists(quantifier) => self.exists(quantifier),
        }
    }

    fn binary(&mut self, operator: BinaryOp, left: &Expr, right: &Expr, span: Span) -> Term {
        let first = self.value(left);
        let second = match operator {
            BinaryOp::And | BinaryOp::Implies => self.provided(&first, |this| this.value(right)),
            BinaryOp::Or => self.provided(&not(&first), |this| this.value(right)),
            _ => self.value(right),
        };
        if let BinaryOp::Eq | BinaryOp::Ne = operator {
            self.recall_extensionality(&first, &second, &self.resolve(&left.ty));
        }
        match operator {
            BinaryOp::And => format!("(and {first} {second})"),
            BinaryOp::Or => format!("(or {first} {second})"),
            BinaryOp::Implies => format!("(=> {first} {second})"),
            BinaryOp::Eq | BinaryOp::Iff => format!("(= {first} {second})"),
            BinaryOp::Ne => format!("(distinct {first} {second})"),
            BinaryOp::Concat => apply(&self.concat(&self.resolve(&left.ty)), &[first, second]),
            _ => self.arithmetic(operator, &first, &second, &left.ty, span),
        }
    }

    /// An array's index, of whatever integer type, becomes an `Int`.
    pub(super) fn keys(&mut self, whole: &Type, keys: &[Expr]) -> Vec<Term> {
        match whole {
            Type::Array(_) => vec![cast(&self.value(&keys[0]), &keys[0].ty, &Type::Int)],
            _ => self.values(keys),
        }
    }

    /// A map has every key.
    pub(super) fn check_bounds(&mut self, whole: &str, ty: &Type, keys: &[Term], span: Span) {
        if let Type::Array(_) = ty {
            let has_index = self.has_index(whole, ty, &keys[0]);
            self.check(CheckKind::Bounds, span, has_index);
        }
    }

    /// The last arm fits whatever is left.
    fn first_fitting(&mut self, subject: &str, ty: &Type, arms: &[Arm<Expr>]) -> Term {
        let (arm, rest) = arms.split_first().expect("a `match` has an arm");
        let take_arm = |this: &mut Self| {
            let mut values = this.snapshot().values;
            values.extend(this.bindings(subject, ty, arm));
            this.with_values(values, |this| this.value(&arm.body))
        };
        let Some(constructor) = arm.constructor.filter(|_| !rest.is_empty()) else { return take_arm(self) };
        let fits = self.is(subject, ty, constructor);
        let then = self.provided(&fits, take_arm);
        let otherwise = self.provided(&not(&fits), |this| descend(|| this.first_fitting(subject, ty, rest)));
        self.abbreviate(format!("(ite {fits} {then} {otherwise})"), &self.resolve(&arm.body.ty))
    }

    /// The fields that the arm's pattern names.
    pub(super) fn bindings<Body>(&mut self, subject: &str, ty: &Type, arm: &Arm<Body>) -> Values {
        let mut values = Values::new();
        for (index, local) in arm.bindings.iter().enumerate() {
            if let (Some(constructor), Some(local)) = (arm.constructor, local) {
                values.insert(Var::Local(*local), self.field(subject, ty, FieldId { constructor, index }));
            }
        }
        values
    }

    fn with_values(&mut self, values: Values, work: impl FnOnce(&mut Self) -> Term) -> Term {
        let outer = mem::replace(&mut self.state.values, values);
        let result = work(self);
        self.state.values = outer;
        result
    }
}
