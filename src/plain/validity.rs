//! Which elements of a sort stand for values. The others are *strays*: a negative `nat`, a code that is no `char`, an array
//! or a map with the wrong cells where it has none, an infinite set that is declared finite, and whatever holds a stray.
//!
//! It is assumed of each unknown that it is `valid`, bound variables range over valid terms only, and an operation on valid
//! terms that passes its checks gives a valid one.

use super::Generator;
use super::script::Meaning;
use super::text::{TRUE, Term, Variable, and, forall, implies, list, names};
use crate::program::{CheckKind, LocalId, Span, Type, Var, descend};

impl Generator<'_> {
    /// That the term stands for a value of the declared type.
    pub(super) fn valid(&mut self, term: &str, ty: &Type) -> Term {
        if !self.has_strays(ty) || self.script.is_too_large() {
            return TRUE.into();
        } else if *ty == Type::Nat {
            return format!("(<= 0 {term})");
        } else if self.script.find(&Meaning::Valid(ty.clone())).is_none() {
            descend(|| self.define_valid(ty));
        }
        format!("({} {term})", self.script.symbol(Meaning::Valid(ty.clone()), "valid"))
    }

    /// That the present values of the locals are valid.
    pub(super) fn are_valid(&mut self, locals: &[LocalId]) -> Term {
        let vars = locals.iter().map(|&local| Var::Local(local));
        and(vars.map(|var| self.valid(&self.state.values[&var].clone(), &self.name_and_type(var).1)))
    }

    /// The check that a value of the wider type is a `char`, or has no negative number where a `nat` is declared.
    pub(super) fn check_range(&mut self, value: &str, declared: &Type, span: Span) {
        let (mut part, mut keys, mut guards) = (value.to_owned(), Vec::new(), Vec::new());
        for ty in self.resolve(declared).layers() {
            if ty.element().is_none() {
                let claim = forall(&keys, &implies(&and(guards), &self.valid(&part, ty)));
                return self.check(CheckKind::Range, span, claim);
            }
            let own = self.keys_of(ty);
            guards.push(self.has_cell(&part, ty, &own));
            part = self.read(&part, ty, &names(&own));
            keys.extend(own);
        }
    }

    fn has_strays(&mut self, ty: &Type) -> bool {
        if let Some(&known) = self.strays.get(ty) {
            return known;
        }
        let found = descend(|| match ty {
            Type::Nat | Type::Char | Type::Array(_) => true,
            Type::Map(map) => {
                self.is_declared_finite(ty) || map.keys.iter().chain([&map.value]).any(|part| self.has_strays(part))
            }
            Type::Data(..) => {
                let fields: Vec<Type> = self.family(ty).iter().flat_map(|own| self.program.field_types(own)).collect();
                fields.iter().any(|field| !matches!(field, Type::Data(..)) && self.has_strays(field))
            }
            Type::Bool | Type::Int | Type::Real | Type::Machine(_) | Type::Abstract(_) | Type::Open(_) => false,
        });
        self.strays.insert(ty.clone(), found);
        found
    }

    /// Types that contain each other are defined together.
    fn define_valid(&mut self, ty: &Type) {
        let mut circle = self.family(ty);
        circle.retain(|member| self.program.field_types(member).iter().any(|field| self.family(field).contains(ty)));
        if circle.is_empty() {
            let whole = self.variable("whole", ty);
            let body = self.validity(&whole.name, ty);
            let valid = self.script.symbol(Meaning::Valid(ty.clone()), "valid");
            return self.script.define(&valid, &[whole], "Bool", &body);
        }
        let symbols: Vec<Term> =
            circle.iter().map(|own| self.script.symbol(Meaning::Valid(own.clone()), "valid")).collect();
        let mut definitions = Vec::new();
        for (member, valid) in circle.iter().zip(symbols) {
            let whole = self.variable("whole", member);
            let body = self.validity(&whole.name, member);
            definitions.push((format!("{valid} {} Bool", list(&[whole])), body));
        }
        self.script.define_together(definitions);
    }

    fn validity(&mut self, whole: &str, ty: &Type) -> Term {
        let Some(element) = ty.element() else { return self.validity_of_parts(whole, ty) };
        let keys = self.keys_of(ty);
        let (cell, has_cell) = (self.read(whole, ty, &names(&keys)), self.has_cell(whole, ty, &keys));
        let mut is_right = self.valid(&cell, element);
        if has_cell != TRUE {
            let fixed = if let Type::Array(_) = ty { self.blank_at(ty, &keys[0].name) } else { self.filler(element) };
            is_right = format!("(ite {has_cell} {is_right} (= {cell} {fixed}))");
        }
        let has_size = match ty {
            Type::Array(_) => format!("(<= 0 {})", self.len(whole, ty)),
            _ if self.is_declared_finite(ty) => self.is_finite(whole, ty),
            _ => TRUE.into(),
        };
        and([has_size, forall(&keys, &is_right)])
    }

    /// Of a `char`, a struct or an enum.
    fn validity_of_parts(&mut self, whole: &str, ty: &Type) -> Term {
        if *ty == Type::Char {
            return format!("(or (<= 0 {whole} {}) (<= {} {whole} {}))", 0xD7FF, 0xE000, 0x10FFFF);
        }
        let (constructors, mut cases) = (self.constructors(ty), Vec::new());
        for &constructor in constructors {
            let is_built = if constructors.len() > 1 { self.is(whole, ty, constructor) } else { TRUE.into() };
            let fields = self.program.fields(constructor, ty).into_iter().map(|(id, declared)| {
                let field = self.field(whole, ty, id);
                self.valid(&field, &declared)
            });
            cases.push(implies(&is_built, &and(fields)));
        }
        and(cases)
    }

    /// That the value of an array or a map has a cell at these keys.
    fn has_cell(&mut self, whole: &str, ty: &Type, keys: &[Variable]) -> Term {
        match ty {
            Type::Map(map) => and(keys.iter().zip(&map.keys).map(|(key, ty)| self.valid(&key.name, ty))),
            _ => self.has_index(whole, ty, &keys[0].name),
        }
    }
}
