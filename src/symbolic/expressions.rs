//! Evaluation of expressions, left to right, with the checks that it meets.

use std::mem;

use super::executor::Step;
use super::{Executor, Leaves, Range};
use crate::budget::Stop;
use crate::logic::{Number, Sort, Term};
use crate::program::{Arm, BinaryOp, CheckKind, Expr, ExprKind, FieldId, Match, Type, UnaryOp, Var};
use crate::syntax::{Span, descend};

/// In machine words. Repeated squaring soon makes constants that no budget could interrupt the work on.
const LARGEST_PRODUCT: u64 = 1 << 13;

pub(super) fn single(term: Term) -> Leaves {
    Leaves::from_slice(&[term])
}

impl<'a> Executor<'a> {
    pub(super) fn value(&mut self, expr: &'a Expr) -> Step<Leaves> {
        self.tick()?;
        descend(|| self.evaluate(expr))
    }

    pub(super) fn scalar(&mut self, expr: &'a Expr) -> Step<Term> {
        Ok(self.value(expr)?[0])
    }

    pub(super) fn values(&mut self, exprs: &'a [Expr]) -> Step<Vec<Leaves>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    /// An integer of any type, as its mathematical value.
    fn integer(&mut self, expr: &'a Expr) -> Step<Term> {
        let scalar = self.scalar(expr)?;
        Ok(self.encoder.widen(&expr.ty, scalar))
    }

    /// The leaves of the keys into a container of this type.
    pub(super) fn keys(&mut self, container: &Type, keys: &'a [Expr]) -> Step<Leaves> {
        if let Type::Array(_) = container {
            return self.integer(&keys[0]).map(single);
        }
        Ok(self.values(keys)?.into_iter().flatten().collect())
    }

    fn evaluate(&mut self, expr: &'a Expr) -> Step<Leaves> {
        Ok(match &expr.kind {
            ExprKind::Bool(value) => single(Term::from_bool(*value)),
            ExprKind::Number(number) => single(self.encoder.number(&expr.ty, number.clone())),
            ExprKind::Decimal(number) => single(self.encoder.terms.numeral(number.clone().into(), Sort::REAL)),
            ExprKind::Element(number) => {
                let sort = self.encoder.layout(&self.resolve(&expr.ty))[0].sort;
                single(self.encoder.terms.element(sort, *number))
            }
            ExprKind::Var(var) => self.get(*var),
            ExprKind::Const(id) => self.constant(*id)?,
            ExprKind::Old(inner) => {
                let outer = mem::replace(&mut self.frame.in_old, true);
                let value = self.value(inner)?;
                self.frame.in_old = outer;
                value
            }
            ExprKind::Unary(op, operand) => single(self.unary(*op, operand, expr.span)?),
            ExprKind::Binary(BinaryOp::Concat, left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.encoder.concatenation(&self.resolve(&expr.ty), &left, &right)
            }
            ExprKind::Binary(op, left, right) => single(self.binary(*op, left, right, expr.span)?),
            ExprKind::Cast(operand) => {
                let scalar = self.scalar(operand)?;
                single(self.encoder.cast(&operand.ty, &expr.ty, scalar))
            }
            ExprKind::Narrow { value, to, at } => {
                let value = self.value(value)?;
                self.check_range(to, &value, *at);
                value
            }
            ExprKind::If { condition, then, otherwise } => {
                let condition = self.scalar(condition)?;
                self.either(condition, |this| this.value(then), |this| this.value(otherwise))?
            }
            ExprKind::Let { local, value, body } => {
                let value = self.value(value)?;
                self.set(Var::Local(*local), value);
                self.value(body)?
            }
            ExprKind::Match(cases) => {
                let Match { subject, arms } = &**cases;
                let subject = (self.resolve(&subject.ty), self.value(subject)?);
                self.first_arm(&subject, arms)?
            }
            ExprKind::Call { function, type_arguments, arguments } => {
                let arguments = self.values(arguments)?;
                let type_arguments = type_arguments.iter().map(|ty| self.resolve(ty)).collect();
                self.call_function(*function, type_arguments, &arguments, expr.span)?
            }
            ExprKind::Construct(constructor, fields) => {
                let fields = self.values(fields)?.into_iter().flatten().collect();
                self.encoder.construct(*constructor, &self.resolve(&expr.ty), fields)
            }
            ExprKind::Field(base, field) => {
                let (whole, base) = (self.resolve(&base.ty), self.value(base)?);
                if self.program[self.program[field.constructor].data].constructors.len() > 1 {
                    let has_field = self.encoder.is(field.constructor, &whole, &base);
                    self.check(CheckKind::Variant, expr.span, has_field);
                }
                self.encoder.field(*field, &whole, &base)
            }
            ExprKind::Is(base, constructor) => {
                let (whole, base) = (self.resolve(&base.ty), self.value(base)?);
                single(self.encoder.is(*constructor, &whole, &base))
            }
            ExprKind::Len(whole) => {
                let (ty, whole) = (self.resolve(&whole.ty), self.value(whole)?);
                single(if let Type::Array(_) = ty { whole[0] } else { self.encoder.size(&ty, &whole) })
            }
            ExprKind::Collect(collection) => self.collect(&self.resolve(&expr.ty), collection, expr.span)?,
            ExprKind::Forall(quantifier) => single(self.for_all(quantifier, Self::scalar, expr.span)?),
            ExprKind::Exists(quantifier) => single(self.exists(quantifier, expr.span)?),
            ExprKind::Lambda { keys, body } => self.map_binder(&self.resolve(&expr.ty), keys, body, expr.span)?,
            ExprKind::Array(_)
            | ExprKind::Repeat { .. }
            | ExprKind::Slice { .. }
            | ExprKind::Index { .. }
            | ExprKind::Update { .. }
            | ExprKind::Empty => self.container(expr)?,
        })
    }

    /// What builds, reads or updates an array or a map.
    fn container(&mut self, expr: &'a Expr) -> Step<Leaves> {
        let ty = self.resolve(&expr.ty);
        Ok(match &expr.kind {
            ExprKind::Empty => self.encoder.uniform(&ty, &[Term::FALSE]),
            ExprKind::Array(elements) => {
                let elements = self.values(elements)?;
                self.encoder.array_of(&ty, &elements)
            }
            ExprKind::Slice { base, lo, hi } => {
                let (base, lo) = (self.value(base)?, self.scalar(lo)?);
                let hi = hi.as_ref().map_or(Ok(base[0]), |hi| self.scalar(hi))?;
                let is_start = self.encoder.in_range(Range::Length, lo);
                let terms = &mut self.encoder.terms;
                let in_order = [is_start, terms.le(lo, hi), terms.le(hi, base[0])];
                let in_order = terms.and(&in_order);
                self.check(CheckKind::Bounds, expr.span, in_order);
                self.encoder.slice(&ty, &base, lo, hi)
            }
            ExprKind::Repeat { value, length } => {
                let (value, length) = (self.value(value)?, self.integer(length)?);
                let is_length = self.encoder.in_range(Range::Length, length);
                self.check(CheckKind::Bounds, expr.span, is_length);
                std::iter::once(length).chain(self.encoder.uniform(&ty, &value)).collect()
            }
            ExprKind::Index { base, keys } => {
                let container = self.resolve(&base.ty);
                let (base, keys) = (self.value(base)?, self.keys(&container, keys)?);
                self.check_bounds(&container, &base, &keys, expr.span);
                let cell = self.encoder.read(&container, &base, &keys);
                self.admit(&ty, cell)
            }
            ExprKind::Update { base, keys, value } => {
                let (base, keys, value) = (self.value(base)?, self.keys(&ty, keys)?, self.value(value)?);
                self.check_bounds(&ty, &base, &keys, expr.span);
                self.encoder.write(&ty, &base, &keys, &value)
            }
            _ => unreachable!("`evaluate` has the other kinds"),
        })
    }

    pub(super) fn check_bounds(&mut self, ty: &Type, container: &[Term], keys: &[Term], span: Span) {
        if let Type::Array(_) = ty {
            let within = self.encoder.in_bounds(keys[0], container[0]);
            self.check(CheckKind::Bounds, span, within);
        }
    }

    pub(super) fn check_range(&mut self, declared: &Type, value: &[Term], span: Span) {
        let is_in_range = self.encoder.narrows_to(&self.resolve(declared), value);
        self.check(CheckKind::Range, span, is_in_range);
    }

    fn either(
        &mut self,
        condition: Term,
        then: impl FnOnce(&mut Self) -> Step<Leaves>,
        otherwise: impl FnOnce(&mut Self) -> Step<Leaves>,
    ) -> Step<Leaves> {
        match condition.as_bool() {
            Some(true) => then(self),
            Some(false) => otherwise(self),
            None => {
                let negation = self.encoder.terms.not(condition);
                let (then, otherwise) = (self.provided(condition, then)?, self.provided(negation, otherwise)?);
                Ok(self.encoder.merge(condition, &then, &otherwise))
            }
        }
    }

    fn first_arm(&mut self, subject: &(Type, Leaves), arms: &'a [Arm<Expr>]) -> Step<Leaves> {
        let (arm, rest) = arms.split_first().expect("some arm always fits");
        let fits = self.enter_arm(subject, arm, rest.is_empty());
        self.either(fits, |this| this.value(&arm.body), |this| descend(|| this.first_arm(subject, rest)))
    }

    /// Binds the arm's names, and says when it is taken, given that no earlier one is.
    pub(super) fn enter_arm<Body>(
        &mut self,
        (whole, subject): &(Type, Leaves),
        arm: &Arm<Body>,
        is_last: bool,
    ) -> Term {
        let Some(constructor) = arm.constructor else { return Term::TRUE };
        for (index, binding) in arm.bindings.iter().enumerate() {
            if let Some(local) = binding {
                let field = self.encoder.field(FieldId { constructor, index }, whole, subject);
                self.set(Var::Local(*local), field);
            }
        }
        if is_last { Term::TRUE } else { self.encoder.is(constructor, whole, subject) }
    }

    fn unary(&mut self, op: UnaryOp, operand: &'a Expr, span: Span) -> Step<Term> {
        let scalar = self.scalar(operand)?;
        match op {
            UnaryOp::Not => Ok(self.encoder.terms.not(scalar)),
            UnaryOp::BitNot => Ok(self.encoder.complement(&operand.ty, scalar)),
            UnaryOp::Neg => {
                let zero = self.encoder.number(&operand.ty, 0);
                self.arithmetic(BinaryOp::Sub, &operand.ty, zero, scalar, span)
            }
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &'a Expr, right: &'a Expr, span: Span) -> Step<Term> {
        let first = self.value(left)?;
        if matches!(op, BinaryOp::And | BinaryOp::Or | BinaryOp::Implies) {
            let goes_on = self.encoder.terms.signed(first[0], op != BinaryOp::Or);
            let second = match goes_on {
                Term::FALSE => Term::FALSE,
                _ => self.provided(goes_on, |this| this.scalar(right))?,
            };
            let terms = &mut self.encoder.terms;
            return Ok(if op == BinaryOp::And {
                terms.and(&[goes_on, second])
            } else {
                terms.implies(goes_on, second)
            });
        }
        let (second, ty) = (self.value(right)?, self.resolve(&left.ty));
        Ok(match op {
            BinaryOp::Iff | BinaryOp::Eq | BinaryOp::Ne => {
                let equal = self.encoder.equal(&ty, &first, &second, span);
                self.identify(&ty, &first, &second, equal);
                self.encoder.terms.signed(equal, op != BinaryOp::Ne)
            }
            BinaryOp::Lt => self.encoder.less(&ty, first[0], second[0]),
            BinaryOp::Gt => self.encoder.less(&ty, second[0], first[0]),
            BinaryOp::Le => self.encoder.at_most(&ty, first[0], second[0]),
            BinaryOp::Ge => self.encoder.at_most(&ty, second[0], first[0]),
            _ => self.arithmetic(op, &ty, first[0], second[0], span)?,
        })
    }

    fn arithmetic(&mut self, op: BinaryOp, ty: &Type, left: Term, right: Term, span: Span) -> Step<Term> {
        let computed = self.encoder.compute(op, ty, left, right);
        let words = self.encoder.terms.as_numeral(computed.value).map_or(0, Number::extra_words);
        if op == BinaryOp::Mul && words > LARGEST_PRODUCT {
            return Err(Stop::Memory);
        }
        self.budget.spend(16 * words)?;
        if matches!(op, BinaryOp::Div | BinaryOp::Rem) {
            self.check(CheckKind::Division, span, computed.divides);
        }
        if matches!(ty, Type::Machine(_)) && op.is_plain_arithmetic() {
            self.check(CheckKind::Overflow, span, computed.fits);
        }
        Ok(computed.value)
    }
}
