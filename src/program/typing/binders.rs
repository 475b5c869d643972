//! Whatever declares variables inside an expression: `let`, quantifiers, `map` and the patterns of `match`.

use super::expr::{Typed, parts_differ};
use super::lower::narrowed;
use super::names::Entity;
use super::notes::{counted, type_error};
use super::open::{ERROR, invalid, may_be_integer};
use super::scope::{Meaning, Scope};
use crate::program::*;
use crate::syntax::Span;
use crate::syntax::tree::{self, Name};

impl Scope<'_, '_> {
    /// The value for a variable that may have a type already, and the type that the variable has then.
    pub fn value_for(&mut self, value: &tree::Expr, ty: Option<Type>) -> (Expr, Type) {
        if let Some(ty) = ty {
            return (self.check(value, &ty.erased()), ty);
        }
        let value = self.infer_closed(value);
        let ty = self.type_from(&value);
        (value, ty)
    }

    pub fn let_value(&mut self, written: &tree::Let, expected: Option<&Type>, span: Span) -> Typed {
        let ty = written.binding.ty.as_ref().map(|ty| self.resolve_type(ty));
        let (value, ty) = self.value_for(&written.value, ty);
        let value = narrowed(value, &ty, Span { end: written.value.span_with_brackets().end, ..span });
        self.nested(|scope| {
            let local = scope.declare(&written.binding.name, ty, LocalKind::Let);
            let body = Box::new(scope.expr(&written.body, expected));
            let ty = body.ty.clone();
            Some((ExprKind::Let { local, value: Box::new(value), body }, ty))
        })
    }

    /// The ends of `lo..hi`, and their one type.
    pub fn range(&mut self, lo: &tree::Expr, hi: &tree::Expr) -> (Expr, Expr, Type) {
        let [mut lo, mut hi] = [lo, hi].map(|end| match self.infer(end) {
            end if may_be_integer(&end.ty) => end,
            end => self.unfit(&end, "the ends of a range must be integers").unwrap_or_else(|| invalid(end.span)),
        });
        self.unify(&mut [&mut lo, &mut hi], parts_differ("the ends of a range"));
        let (lo, hi) = (self.close(lo), self.close(hi));
        let ty = if hi.ty == lo.ty { lo.ty.clone() } else { ERROR };
        (lo, hi, ty)
    }

    pub fn quantified(&mut self, written: &tree::Quantifier, kind: fn(Box<Quantifier>) -> ExprKind) -> Typed {
        Some((kind(self.nested(|scope| scope.quantifier(written, LocalKind::Bound))), Type::Bool))
    }

    /// Leaves the variables visible.
    pub fn quantifier(&mut self, written: &tree::Quantifier, kind: LocalKind) -> Box<Quantifier> {
        let terms = written.triggers.iter().flatten();
        self.infer_bound_types(&written.bounds, terms.chain([&written.body]));
        let bounds = written.bounds.iter().map(|bound| self.bound(bound, kind)).collect();
        let trigger = |terms: &Vec<tree::Expr>| terms.iter().map(|term| self.infer_closed(term)).collect();
        let triggers = written.triggers.iter().map(trigger).collect();
        Box::new(Quantifier { bounds, triggers, body: self.condition(&written.body) })
    }

    /// Leaves the variable visible.
    pub fn bound(&mut self, written: &tree::Bound, kind: LocalKind) -> Bound {
        let (name, ty, domain) = match written {
            tree::Bound::Untyped(name) => (name, self.bound_type(name), Domain::Type),
            tree::Bound::Typed(field) => {
                (&field.name, self.resolve_flat_type(&field.ty, "a quantified variable"), Domain::Type)
            }
            tree::Bound::Ranged(name, lo, hi) => {
                let (lo, hi, ty) = self.range(lo, hi);
                (name, ty, Domain::Range(lo, hi))
            }
            tree::Bound::Among(name, whole) => {
                let whole = self.infer_closed(whole);
                let ty = self.member_type(&whole, "a variable ranges over `lo..hi`,").unwrap_or(ERROR);
                (name, ty, Domain::Among(whole))
            }
        };
        Bound { local: self.declare(name, ty, kind), domain }
    }

    pub fn lambda(&mut self, keys: &[tree::Field], body: &tree::Expr, span: Span) -> Typed {
        self.nested(|scope| {
            let key_type = |key: &tree::Field| match scope.function_binder == Some(span) {
                true => scope.resolve_type(&key.ty),
                false => {
                    let ty = scope.resolve_type(&key.ty);
                    scope.require_key(ty, key.ty.span, "a key")
                }
            };
            let types: Vec<_> = keys.iter().map(key_type).collect();
            let keys = keys
                .iter()
                .zip(&types)
                .map(|(key, ty)| scope.declare(&key.name, ty.clone(), LocalKind::Bound))
                .collect();
            let body = Box::new(scope.infer(body));
            let ty = scope.within_limit(Type::map(types, body.ty.clone()), span);
            (body.ty != ERROR).then_some((ExprKind::Lambda { keys, body }, ty))
        })
    }

    /// The enum that `subject` is a value of. `need` words the error.
    fn enum_of(&mut self, subject: &Expr, need: &str) -> Option<DataId> {
        match subject.ty {
            Type::Data(data, _) if !self.program[data].is_struct => Some(data),
            _ => self.unfit(subject, need),
        }
    }

    /// The constructor of `data` that a name stands for. A variable does not hide it, since it could not be meant.
    fn constructor_of(&mut self, data: Option<DataId>, name: &Name) -> Option<ConstructorId> {
        let program = self.program;
        match self.settle_lookup(name, self.names.lookup(name), Self::unknown_name)? {
            Entity::Constructor(constructor) if data.is_none_or(|data| data == program[constructor].data) => {
                Some(constructor)
            }
            Entity::Constructor(constructor) => {
                let (own, wanted) = (&program[program[constructor].data].name, &program[data?].name);
                self.fail(type_error(name.span, format!("`{name}` is a constructor of `{own}`, not of `{wanted}`")))
            }
            other => {
                self.misused(name, &Meaning::Entity(other), "a constructor of an enum");
                None
            }
        }
    }

    /// What is tested for a constructor, such as the one named.
    fn subject(&mut self, written: &tree::Expr, constructor: Option<&Name>) -> Expr {
        let subject = self.infer(written);
        constructor.into_iter().for_each(|name| self.learn_from_constructor(&subject, name));
        if matches!(subject.ty, Type::Data(..)) { self.close(subject) } else { subject }
    }

    pub fn is(&mut self, operand: &tree::Expr, name: &Name) -> Typed {
        let operand = self.subject(operand, Some(name));
        let data = self.enum_of(&operand, "`is` tests a value of an enum");
        let constructor = self.constructor_of(data, name)?;
        Some((ExprKind::Is(Box::new(operand), constructor), Type::Bool))
    }

    pub fn match_value(&mut self, written: &tree::Match<tree::Expr>, expected: Option<&Type>, span: Span) -> Typed {
        let mut cases = self.cases(written, span, |scope, body| scope.expr(body, expected));
        let mut bodies: Vec<_> = cases.arms.iter_mut().map(|arm| &mut arm.body).collect();
        let ty = self.unify(&mut bodies, parts_differ("the arms of a `match`"));
        (!cases.arms.is_empty()).then_some((ExprKind::Match(cases), ty))
    }

    /// Checks a `match`: each constructor has exactly one arm, or is left to a last `_`.
    pub fn cases<Written, Body>(
        &mut self,
        written: &tree::Match<Written>,
        span: Span,
        mut check_body: impl FnMut(&mut Self, &Written) -> Body,
    ) -> Box<Match<Body>> {
        let program = self.program;
        let subject = self.subject(&written.subject, written.arms.first().map(|arm| &arm.0.name));
        let data = self.enum_of(&subject, "`match` takes a value of an enum");
        let constructors = data.map_or(&[][..], |data| &program[data].constructors);
        let mut covered = vec![None; constructors.len()];
        let (mut wildcard, mut understood) = (None, true);
        let mut arms = Vec::new();
        for (pattern, body) in &written.arms {
            let is_wildcard = &*pattern.name.text == "_" && pattern.fields.is_none();
            let constructor = if is_wildcard { None } else { self.constructor_of(data, &pattern.name) };
            understood &= is_wildcard || constructor.is_some();
            let slot = constructor.and_then(|constructor| covered.get_mut(program[constructor].index));
            if let Some(earlier) = slot.and_then(|slot| slot.replace(pattern.span)).or(wildcard) {
                let error = type_error(pattern.span, "this arm can never be taken");
                self.report(error.with_label(earlier, "this one comes first"));
            }
            wildcard = wildcard.or(is_wildcard.then_some(pattern.span));
            arms.push(self.nested(|scope| {
                let bindings = scope.bind_fields(pattern, constructor, &subject.ty);
                Arm { constructor, bindings, span: pattern.span, body: check_body(scope, body) }
            }));
        }
        let missing = constructors.iter().zip(covered).filter(|(_, arm)| arm.is_none());
        let missing: Vec<_> = missing.map(|(&constructor, _)| program[constructor].name.as_str()).take(8).collect();
        if wildcard.is_none() && understood && !missing.is_empty() {
            let error =
                type_error(span.to(subject.span), format!("this `match` has no arm for `{}`", missing.join("`, `")));
            self.report(error.with_help("add an arm for each, or a last arm `_ => …`"));
        }
        Box::new(Match { subject, arms })
    }

    fn bind_fields(
        &mut self,
        pattern: &tree::Pattern,
        constructor: Option<ConstructorId>,
        whole: &Type,
    ) -> Vec<Option<LocalId>> {
        let fields = constructor.map_or(Vec::new(), |constructor| self.program.fields(constructor, whole));
        let Some(names) = &pattern.fields else { return vec![None; fields.len()] };
        if constructor.is_some() && names.len() != fields.len() {
            let message = format!("`{}` has {}, not {}", pattern.name, counted(fields.len(), "field"), names.len());
            self.report(type_error(pattern.span, message).with_help("write a name or `_` for each field"));
        }
        let bind = |(index, name): (usize, &Name)| {
            // Read as a new variable, `Cons(x, Nil)` would quietly match every tail.
            if let Some(Meaning::Entity(Entity::Constructor(_))) = self.peek(name) {
                let error = type_error(name.span, "patterns do not nest");
                self.report(error.with_help("name the field, and test it with `is` or another `match`"));
            }
            let ty = fields.get(index).filter(|_| self.program.is_enum(whole)).map_or(ERROR, |field| field.1.erased());
            let ty = self.within_limit(ty, name.span);
            (&*name.text != "_").then(|| self.declare(name, ty, LocalKind::Let))
        };
        names.iter().enumerate().map(bind).collect()
    }
}
