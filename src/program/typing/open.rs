//! Types that wait for their context.
//!
//! A number, `[]`, `empty` and a generic constructor get an *open* type, as does whatever passes their value on: arithmetic, `if`, array and
//! map values. Where an open type meets a closed one, or can meet none any more, it is *settled* from the top down.
//! No node is settled twice, so this is linear.

use super::notes::type_error;
use super::scope::Scope;
use crate::program::{Collect, Expr, ExprKind, MapType, Open, Type};
use crate::syntax::{Diagnostic, Span, descend};

pub const ERROR: Type = Type::Open(Open::Error);
pub const NUMBER: Type = Type::Open(Open::Number);
pub const UNKNOWN: Type = Type::Open(Open::Any);
pub const ANY_SET: Type = Type::Open(Open::Set);

/// Stands in for an expression whose error has been reported.
pub fn invalid(span: Span) -> Expr {
    Expr { kind: ExprKind::Empty, ty: ERROR, span }
}

fn holds(ty: &Type, leaves: &[Type]) -> bool {
    ty.parts().any(|part| matches!(part, Type::Open(_)) && leaves.contains(part))
}

pub fn is_open(ty: &Type) -> bool {
    holds(ty, &[NUMBER, UNKNOWN, ANY_SET])
}

pub fn may_be_integer(ty: &Type) -> bool {
    ty.is_integer() || [NUMBER, UNKNOWN, ERROR].contains(ty)
}

pub fn may_be_number(ty: &Type) -> bool {
    may_be_integer(ty) || *ty == Type::Real
}

pub fn may_be_set(ty: &Type) -> bool {
    *ty == ANY_SET || ty.as_set().is_some()
}

/// The most open type that is both, if there is one. A set in it is finite only if it is in both.
pub fn join(a: &Type, b: &Type) -> Option<Type> {
    let narrows = |open: &Type, other: &Type| match other {
        _ if *open == UNKNOWN || *other == ERROR => true,
        Type::Int | Type::Nat | Type::Real | Type::Machine(_) => *open == NUMBER,
        Type::Map(map) => *open == ANY_SET && map.value == Type::Bool,
        Type::Bool | Type::Char | Type::Abstract(_) | Type::Data(..) | Type::Array(_) | Type::Open(_) => false,
    };
    match (a, b) {
        (Type::Array(a), Type::Array(b)) => descend(|| join(a, b)).map(Type::array),
        (Type::Map(a), Type::Map(b)) if a.keys.len() == b.keys.len() => {
            let keys = a.keys.iter().zip(&b.keys).map(|(a, b)| join(a, b)).collect::<Option<_>>()?;
            let value = descend(|| join(&a.value, &b.value))?;
            Some(Type::Map(MapType { keys, value, is_finite: a.is_finite && b.is_finite }.into()))
        }
        (Type::Data(id, a), Type::Data(other, b)) if id == other && !a.is_empty() => {
            Some(Type::Data(*id, a.iter().zip(&**b).map(|(a, b)| descend(|| join(a, b))).collect::<Option<_>>()?))
        }
        _ if a == b || narrows(a, b) => Some(b.clone()),
        _ => narrows(b, a).then(|| a.clone()),
    }
}

fn with_int_for_numbers(ty: &Type) -> Type {
    ty.map_leaves(&|leaf| if *leaf == NUMBER { Type::Int } else { leaf.clone() })
}

/// What a type is without any context, if that can be told.
pub fn by_default(ty: &Type) -> Option<Type> {
    (!holds(ty, &[UNKNOWN, ANY_SET])).then(|| with_int_for_numbers(ty))
}

impl Scope<'_, '_> {
    /// A phrase for a message.
    pub fn describe(&self, ty: &Type) -> String {
        match ty {
            _ if *ty == NUMBER => "a number".into(),
            _ if *ty == ANY_SET => "a set".into(),
            Type::Array(element) if [UNKNOWN, ERROR].contains(element) => "an array".into(),
            _ => format!("`{}`", self.program.type_name(&with_int_for_numbers(ty))),
        }
    }

    pub fn mismatch(&self, span: Span, expected: &Type, found: &Type) -> Diagnostic {
        let error = type_error(span, format!("expected {}, found {}", self.describe(expected), self.describe(found)));
        let converts = |ty: &Type| ty.is_integer() || matches!(ty, Type::Real | Type::Char);
        let help = match (expected, found) {
            (Type::Char, Type::Array(element)) if **element == Type::Char => "a character is written `'a'`".into(),
            (Type::Array(element), Type::Char) if **element == Type::Char => {
                "`[c]` makes a string of a character".into()
            }
            _ if converts(expected)
                && converts(found)
                && (*expected == Type::Int || *found == Type::Int || ![expected, found].contains(&&Type::Char)) =>
            {
                format!("nothing converts by itself: write `… as {}`", self.program.type_name(expected))
            }
            (Type::Bool, _) if may_be_integer(found) => {
                "a number is not a condition: compare it, as in `x != 0`".into()
            }
            (_, Type::Bool) if expected.is_integer() => "`if c { 1 } else { 0 }` makes a number of a condition".into(),
            _ if self.describe(expected) == self.describe(found) => "these are two types with the same name".into(),
            _ => return error,
        };
        error.with_help(help)
    }

    /// Gives an expression the closed type that its place calls for, or reports that it cannot have it.
    pub fn coerce(&mut self, mut expr: Expr, expected: &Type) -> Expr {
        match join(&expr.ty, expected) {
            Some(_) if !self.require_finite(&expr.ty, expected, expr.span) => return invalid(expr.span),
            Some(_) => self.settle(&mut expr, expected),
            None => {
                self.report(self.mismatch(expr.span, expected, &expr.ty));
                return invalid(expr.span);
            }
        }
        expr
    }

    /// Settles an expression that has no context.
    pub fn close(&mut self, mut expr: Expr) -> Expr {
        if is_open(&expr.ty) {
            let ty = by_default(&expr.ty).unwrap_or_else(|| {
                let (what, example) = match expr.ty.layers().last() {
                    Some(data @ Type::Data(..)) => {
                        let named = data.map_leaves(&|leaf| by_default(leaf).unwrap_or(Type::Int));
                        (
                            format!("this {}", self.describe(data)),
                            format!("`let x: {} = …;`", self.program.type_name(&named)),
                        )
                    }
                    _ => {
                        let what = if holds(&expr.ty, &[ANY_SET]) { "the empty set" } else { "`[]`" };
                        (what.into(), "`let a: [int] = [];` or `let s: set[int] = {};`".into())
                    }
                };
                let error = type_error(expr.span, format!("nothing here tells the type of {what}"));
                self.report(error.with_help(format!("name the type, as in {example}")));
                ERROR
            });
            self.settle_by_default(&mut expr, &ty);
        }
        expr
    }

    /// Gives expressions one type, which may still be open. `clash` words the error from an earlier expression, which
    /// set the type so far, and the one that does not fit it.
    pub fn unify(&mut self, exprs: &mut [&mut Expr], clash: impl Fn(&Self, &Expr, &Expr) -> Diagnostic) -> Type {
        let (mut common, mut setter) = (UNKNOWN, 0);
        for (index, expr) in exprs.iter().enumerate() {
            match join(&common, &expr.ty) {
                Some(joined) if joined != common => (common, setter) = (joined, index),
                Some(_) => {}
                None => {
                    self.report(clash(self, exprs[setter], expr));
                    common = ERROR;
                }
            }
        }
        if !is_open(&common) {
            exprs.iter_mut().for_each(|expr| self.settle(expr, &common));
        }
        common
    }

    /// Where nothing but the lack of a context calls for `ty`.
    pub fn settle_by_default(&mut self, expr: &mut Expr, ty: &Type) {
        self.untyped.is_defaulting = true;
        self.settle(expr, ty);
        self.untyped.is_defaulting = false;
    }

    /// `ty` is closed, and joins with the expression's type.
    pub fn settle(&mut self, expr: &mut Expr, ty: &Type) {
        if !is_open(&expr.ty) {
            return;
        }
        expr.ty = ty.clone();
        let element = ty.element().unwrap_or(&ERROR);
        descend(|| match &mut expr.kind {
            ExprKind::Number(number) => {
                if let Type::Machine(machine) = ty
                    && !machine.holds(number)
                {
                    let range = format!("from {} to {}", machine.min_value(), machine.max_value());
                    self.report(type_error(
                        expr.span,
                        format!("this number does not fit `{machine}`, which goes {range}"),
                    ));
                }
            }
            ExprKind::Unary(op, operand) => {
                self.check_unary(*op, ty, expr.span);
                self.settle(operand, ty);
            }
            ExprKind::Binary(op, left, right) => {
                self.check_arithmetic(*op, ty, expr.span);
                self.settle(left, ty);
                self.settle(right, ty);
                if ty.as_set().is_some() {
                    let [left, right] =
                        [left, right].map(|operand| std::mem::replace(&mut **operand, invalid(expr.span)));
                    expr.kind = self.lower_set_operation(*op, left, right, ty, expr.span);
                }
            }
            ExprKind::Var(var) => self.learn_bound_type(*var, ty),
            ExprKind::Narrow { value, to, .. } => {
                *to = ty.with_innermost(Type::Nat);
                self.settle(value, ty);
            }
            ExprKind::Slice { base, .. } => self.settle(base, ty),
            ExprKind::Collect(collection) if collection.kind == Collect::Array => {
                self.settle(&mut collection.body, element)
            }
            ExprKind::Collect(collection) => {
                self.settle(&mut collection.body, ty);
                self.require_term(&collection.body);
            }
            ExprKind::Construct(constructor, fields) => {
                self.refer_to_type(ty, expr.span);
                for (field, (_, declared)) in fields.iter_mut().zip(self.program.fields(*constructor, ty)) {
                    self.settle(field, &if *ty == ERROR { ERROR } else { declared.erased() });
                }
                self.require_flat_arguments(ty, expr.span);
            }
            ExprKind::If { then, otherwise, .. } => {
                self.settle(then, ty);
                self.settle(otherwise, ty);
            }
            ExprKind::Let { body: value, .. } | ExprKind::Old(value) => self.settle(value, ty),
            ExprKind::Match(cases) => cases.arms.iter_mut().for_each(|arm| self.settle(&mut arm.body, ty)),
            ExprKind::Array(elements) => elements.iter_mut().for_each(|value| self.settle(value, element)),
            ExprKind::Repeat { value, .. } | ExprKind::Lambda { body: value, .. } => self.settle(value, element),
            ExprKind::Update { base, keys, value } => {
                self.settle(base, ty);
                if let Type::Map(map) = ty {
                    keys.iter_mut().zip(&map.keys).for_each(|(key, ty)| self.settle(key, ty));
                }
                self.settle(value, element);
            }
            ExprKind::Bool(_)
            | ExprKind::Element(_)
            | ExprKind::Decimal(_)
            | ExprKind::Const(_)
            | ExprKind::Cast(_)
            | ExprKind::Call { .. }
            | ExprKind::Field(..)
            | ExprKind::Is(..)
            | ExprKind::Len(_)
            | ExprKind::Index { .. }
            | ExprKind::Empty
            | ExprKind::Forall(_)
            | ExprKind::Exists(_) => {}
        });
    }
}
