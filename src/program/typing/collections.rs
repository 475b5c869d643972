//! Arrays, maps and sets: their literals, comprehensions and parts, and the sums over a range.

use super::expr::{Typed, parts_differ};
use super::lower::{as_int, counting, node};
use super::notes::{counted, type_error};
use super::open::{ANY_SET, ERROR, UNKNOWN, by_default, is_open, join, may_be_set};
use super::scope::Scope;
use crate::program::*;
use crate::syntax::Span;
use crate::syntax::tree::{self, FoldOp};

const FINITE_FORMS: &str = "declare it as `finite set[…]`, or build it from finite sets, arrays or ranges";

impl Scope<'_, '_> {
    pub fn len(&mut self, whole: &tree::Expr) -> Typed {
        let whole = self.infer(whole);
        self.length_of(whole).map(|kind| (kind, Type::Int))
    }

    pub fn length_of(&mut self, mut whole: Expr) -> Option<ExprKind> {
        if !matches!(whole.ty, Type::Array(_)) && !may_be_set(&whole.ty) {
            return self.unfit(&whole, "`len` takes an array or a finite set");
        }
        // What the members of `{}` would be makes no difference.
        if whole.ty == ANY_SET {
            self.settle(&mut whole, &Type::set(vec![Type::Int], true));
        }
        let whole = self.close(whole);
        if whole.ty.as_set().is_some() && !self.program.is_finite_set(&whole.ty) {
            let message = format!("this {} may be infinite, so it has no `len`", self.describe(&whole.ty));
            return self.fail(type_error(whole.span, message).with_help(FINITE_FORMS));
        }
        Some(ExprKind::Len(Box::new(whole)))
    }

    pub fn array(&mut self, elements: &[tree::Expr], expected: Option<&Type>, span: Span) -> Typed {
        let expected = expected.filter(|ty| matches!(ty, Type::Array(_))).and_then(Type::element);
        let mut elements: Vec<_> = elements.iter().map(|element| self.expr(element, expected)).collect();
        let element = self.unify(&mut elements.iter_mut().collect::<Vec<_>>(), parts_differ("an array's elements"));
        (element != ERROR).then(|| (ExprKind::Array(elements), self.within_limit(Type::array(element), span)))
    }

    pub fn repeat(&mut self, value: &tree::Expr, length: &tree::Expr, span: Span) -> Typed {
        let (value, length) = (Box::new(self.infer(value)), Box::new(self.integer(length, "a length")));
        let ty = self.within_limit(Type::array(value.ty.clone()), span);
        (value.ty != ERROR).then_some((ExprKind::Repeat { value, length }, ty))
    }

    /// Checks the keys against an array or a map. Those of an open map stay open.
    fn keys(&mut self, base: &Expr, keys: &[tree::Expr], span: Span) -> Option<Vec<Expr>> {
        let wanted = match &base.ty {
            Type::Array(_) if keys.len() == 1 => return Some(vec![self.integer(&keys[0], "an array's index")]),
            Type::Array(_) => {
                let error = type_error(span, format!("an array takes one index, not {}", keys.len()));
                return self.fail(error.with_help("an array of arrays is indexed as `a[i][j]`"));
            }
            Type::Map(map) if keys.len() == map.keys.len() => map.keys.clone(),
            Type::Map(map) => {
                let (ty, wanted) = (self.describe(&base.ty), counted(map.keys.len(), "key"));
                return self.fail(type_error(span, format!("{ty} takes {wanted}, not {}", keys.len())));
            }
            ty if *ty == ANY_SET => vec![UNKNOWN; keys.len()],
            _ => {
                keys.iter().for_each(|key| _ = self.infer(key));
                return self.unfit(base, "only an array, a map or a set can be indexed");
            }
        };
        Some(keys.iter().zip(&wanted).map(|(key, ty)| self.expr(key, Some(ty).filter(|ty| !is_open(ty)))).collect())
    }

    pub fn index(&mut self, base: &tree::Expr, keys: &[tree::Expr], span: Span) -> Typed {
        let base = Box::new(self.infer_closed(base));
        let keys = self.keys(&base, keys, span)?;
        let ty = base.ty.element()?.clone();
        Some((ExprKind::Index { base, keys }, ty))
    }

    pub fn update(&mut self, base: &tree::Expr, keys: &[tree::Expr], value: &tree::Expr, span: Span) -> Typed {
        let base = self.infer(base);
        let value = self.expr(value, base.ty.element().filter(|&ty| !is_open(ty) && *ty == without_finite(ty)));
        self.update_with(base, keys, value, span)
    }

    /// What is stored helps to tell the type of an open base, as in `empty[x := true]`.
    pub fn update_with(&mut self, base: Expr, keys: &[tree::Expr], value: Expr, span: Span) -> Typed {
        let keys = self.keys(&base, keys, span)?;
        if let Type::Map(map) = &base.ty
            && let Some((key, ty)) = keys.iter().zip(&map.keys).find(|(key, ty)| join(&key.ty, ty).is_none())
        {
            return self.fail(self.mismatch(key.span, ty, &key.ty));
        }
        let stored = match &base.ty {
            Type::Array(_) => Type::array(value.ty.clone()),
            Type::Map(_) if !is_open(&base.ty) => base.ty.with_element(value.ty.clone()),
            _ => {
                let keys = keys.iter().map(|key| self.require_flat(key.ty.clone(), key.span, "a key")).collect();
                Type::Map(MapType { keys, value: value.ty.clone(), is_finite: true }.into())
            }
        };
        let ty = join(&base.ty, &stored).or_else(|| self.fail(self.mismatch(span, &base.ty, &stored)))?;
        let ty = if value.ty == ERROR && !is_open(&base.ty) { base.ty.clone() } else { ty };
        let kind = ExprKind::Update { base: Box::new(base), keys, value: Box::new(value) };
        if is_open(&ty) {
            return Some((kind, ty));
        }
        let mut update = Expr { kind, ty: UNKNOWN, span };
        self.settle(&mut update, &ty);
        Some((std::mem::replace(&mut update.kind, ExprKind::Empty), self.within_limit(ty, span)))
    }

    pub fn set(&mut self, tuples: &[Vec<tree::Expr>], span: Span) -> Typed {
        tuples.iter().try_fold((ExprKind::Empty, ANY_SET), |(kind, ty), keys| {
            self.update_with(node(kind, ty, span), keys, node(ExprKind::Bool(true), Type::Bool, span), span)
        })
    }

    pub fn slice(&mut self, written: &tree::Slice, span: Span) -> Typed {
        let base = Box::new(self.infer(&written.base));
        let mut end = |end: &tree::Expr| Box::new(as_int(self.integer(end, "the end of a slice")));
        let (lo, hi) = (written.lo.as_ref().map(&mut end), written.hi.as_ref().map(end));
        if !matches!(base.ty, Type::Array(_)) {
            return self.unfit(&base, "only an array can be sliced");
        }
        let lo = lo.unwrap_or_else(|| Box::new(node(ExprKind::Number(0.into()), Type::Int, span)));
        let ty = base.ty.clone();
        Some((ExprKind::Slice { base, lo, hi }, ty))
    }

    /// The type of what an array or a set of one key holds.
    pub fn member_type(&mut self, whole: &Expr, need: &str) -> Option<Type> {
        match (&whole.ty, whole.ty.as_set()) {
            (Type::Array(element), _) => Some(Type::clone(element)),
            (_, Some(set)) if set.keys.len() == 1 => Some(set.keys[0].clone()),
            (ty, _) if *ty == ANY_SET => Some(UNKNOWN),
            _ => self.unfit(whole, &format!("{need} an array, or a set of one key")),
        }
    }

    pub fn membership(&mut self, item: &tree::Expr, whole: &tree::Expr, span: Span) -> Typed {
        let (item, mut whole) = (self.infer(item), self.infer(whole));
        let member = self.member_type(&whole, "`in` looks in")?;
        let common = join(&member, &item.ty).filter(|_| is_open(&whole.ty));
        if let Some(common) = common.as_ref().and_then(by_default) {
            let ty = match whole.ty {
                Type::Array(_) => Type::array(common),
                _ => Type::set(vec![self.require_flat(common, item.span, "a key")], true),
            };
            self.settle(&mut whole, &ty);
        }
        let whole = self.close(whole);
        let member = self.member_type(&whole, "`in` looks in")?;
        // Numbers that are `int`s only for want of a context demand nothing of a bound variable.
        self.untyped.is_defaulting = common.is_some_and(|common| is_open(&common));
        let item = self.coerce(item, &without_finite(&member));
        self.untyped.is_defaulting = false;
        Some((self.lower_membership(item, whole, span), Type::Bool))
    }

    pub fn array_of(&mut self, written: &tree::Comprehension, expected: Option<&Type>, span: Span) -> Typed {
        self.nested(|scope| {
            let bound = scope.bound(&written.bound, LocalKind::Bound);
            if let Domain::Among(whole) = &bound.domain
                && may_be_set(&whole.ty)
            {
                let error = type_error(whole.span, "a set has no order, so no array can be made from it");
                scope.report(error.with_help("write `{… for x in s}` for a set"));
            }
            let expected = expected.filter(|ty| matches!(ty, Type::Array(_))).and_then(Type::element);
            let body = scope.expr(&written.element, expected);
            let ty = scope.within_limit(Type::array(body.ty.clone()), span);
            (body.ty != ERROR).then(|| (ExprKind::Collect(Collection { kind: Collect::Array, bound, body }.into()), ty))
        })
    }

    pub fn set_of(&mut self, written: &tree::Comprehension, expected: Option<&Type>, span: Span) -> Typed {
        self.nested(|scope| {
            let bound = scope.bound(&written.bound, LocalKind::Bound);
            let expected = expected.and_then(Type::as_set).filter(|set| set.keys.len() == 1).map(|set| &set.keys[0]);
            let element = scope.expr(&written.element, expected);
            let element = scope.close(element);
            let filter = written.filter.as_ref().map(|filter| scope.condition(filter));
            let key = scope.require_flat(element.ty.clone(), element.span, "a member of a set");
            let is_endless = |whole: &Expr| whole.ty.as_set().is_some() && !scope.program.is_finite_set(&whole.ty);
            let ty = Type::set(vec![key.clone()], !bound.parts().any(is_endless));
            (key != ERROR).then(|| (scope.lower_set_comprehension(element, bound, filter, ty.clone(), span), ty))
        })
    }

    pub fn fold(&mut self, written: &tree::Fold) -> Typed {
        let (lo, hi) = (self.check(&written.lo, &Type::Int), self.check(&written.hi, &Type::Int));
        self.nested(|scope| {
            let local = scope.declare(&written.counter, Type::Int, LocalKind::Bound);
            let (kind, body) = match written.op {
                FoldOp::Sum => (Collect::Sum, scope.infer(&written.body)),
                FoldOp::Product => (Collect::Product, scope.infer(&written.body)),
                FoldOp::Count => (Collect::Sum, counting(scope.condition(&written.body))),
            };
            scope.require_term(&body)?;
            let (ty, bound) = (body.ty.clone(), Bound { local, domain: Domain::Range(lo, hi) });
            Some((ExprKind::Collect(Collection { kind, bound, body }.into()), ty))
        })
    }

    /// An open type passes, and is checked again when it is settled.
    pub fn require_term(&mut self, term: &Expr) -> Option<()> {
        let help = match term.ty {
            Type::Int | Type::Real | Type::Open(Open::Number | Open::Any | Open::Error) => return Some(()),
            Type::Bool => "it reaches as far right as it can: write `(sum … :: e) == x`; `count` takes a condition",
            _ => "convert it with `as int`",
        };
        let message =
            format!("the terms of a sum or product are `int` or `real`, but this is {}", self.describe(&term.ty));
        self.fail(type_error(term.span, message).with_help(help))
    }

    /// Reports a set that may be infinite, at any depth, where a finite one is wanted. Says whether there was none.
    pub fn require_finite(&mut self, found: &Type, wanted: &Type, span: Span) -> bool {
        let may_be_endless = |(found, wanted): (&Type, &Type)| {
            let is_finite = |ty| self.program.is_finite_set(ty);
            found.as_set().is_some()
                && wanted.as_set().is_some()
                && is_finite(wanted)
                && !is_finite(found)
                && !is_open(found)
        };
        let is_endless = found.layers().zip(wanted.layers()).any(may_be_endless);
        if is_endless {
            let message =
                format!("expected {}, but this {} may be infinite", self.describe(wanted), self.describe(found));
            self.report(type_error(span, message).with_help(FINITE_FORMS));
        }
        !is_endless
    }

    /// The type of a variable that is declared with this value alone. Only what is written with `finite` or with braces
    /// makes it finite, so a variable that starts from `empty` can be given any set.
    pub fn type_from(&self, value: &Expr) -> Type {
        if value.ty == without_finite(&value.ty) {
            return value.ty.clone();
        }
        let mut is_meant = false;
        value.walk(&mut |part| {
            is_meant |= match &part.kind {
                // A value outside any file has no owner, and its spans are not in the sources.
                ExprKind::Empty => self.owner.is_none() || self.program.sources.text(part.span).starts_with('{'),
                ExprKind::Lambda { .. } => part.ty.as_set().is_some_and(|set| set.is_finite),
                ExprKind::Var(_) | ExprKind::Const(_) | ExprKind::Call { .. } | ExprKind::Field(..) => {
                    part.ty != without_finite(&part.ty)
                }
                _ => false,
            }
        });
        if is_meant { value.ty.clone() } else { without_finite(&value.ty) }
    }
}

/// The same type, but that none of its sets need be finite.
pub fn without_finite(ty: &Type) -> Type {
    match (ty.as_set(), ty.element()) {
        (Some(set), _) if set.is_finite => Type::set(set.keys.clone(), false),
        (None, Some(element)) => ty.with_element(descend(|| without_finite(element))),
        _ => ty.clone(),
    }
}
