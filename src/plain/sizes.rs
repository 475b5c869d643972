//! Finite sets, and how many members they have.
//!
//! Keys have numbers. A set is finite if each member has a number of its own below the set's `extent`, and its size is how
//! many of the numbers below that belong to members. Finiteness is never said of all sets of a sort: a definition's
//! parameter ranges over the infinite ones too.

use std::mem;

use super::Generator;
use super::text::{Term, Variable, and, apply, forall, implies, names, select};
use crate::program::{BinaryOp, Type};

impl Generator<'_> {
    /// Whether the type is of sets that are finite only because it says so.
    pub(super) fn is_declared_finite(&self, ty: &Type) -> bool {
        ty.as_set().is_some_and(|set| set.is_finite) && !self.has_finite_keys(ty)
    }

    fn has_finite_keys(&self, ty: &Type) -> bool {
        keys(ty).iter().all(|key| self.program.is_finite(key))
    }

    /// That a `finite type` is so.
    pub(super) fn describe_finite_type(&mut self, element: &Type) {
        let ty = &Type::set(vec![element.clone()], true);
        let (key, extent) = (self.keys_of(ty), self.extent(None, ty));
        let is_counted = self.is_numbered_below(&names(&key), ty, &extent);
        self.script.describe(&forall(&key, &is_counted));
    }

    pub(super) fn is_finite(&mut self, set: &str, ty: &Type) -> Term {
        let finite = self.introduced("finite", ty, |this, finite| {
            let (set, keys) = (this.variable("set", ty), this.keys_of(ty));
            let extent = this.extent(Some(&set.name), ty);
            let is_counted = this.is_numbered_below(&names(&keys), ty, &extent);
            let body = forall(&keys, &implies(&select(&set.name, &names(&keys)), &is_counted));
            this.script.define(finite, &[set], "Bool", &body);
        });
        format!("({finite} {set})")
    }

    /// Only for a set that the type checker has found to be finite. Gives its extent.
    pub(super) fn assume_finite(&mut self, set: &str, ty: &Type) -> Term {
        let (is_finite, own) = (self.is_finite(set, ty), self.extent(Some(set), ty));
        self.assume(is_finite);
        if self.has_finite_keys(ty) || !self.bound_in(set).is_empty() {
            return own;
        }
        // A script has finitely many terms without variables, so one extent can serve them all.
        let common = self.extent(None, ty);
        self.script.describe(&format!("(= {own} {common})"));
        common
    }

    pub(super) fn size(&mut self, set: &str, ty: &Type) -> Term {
        if let Some(values) = self.listed_keys(ty) {
            let ones = values.iter().map(|value| format!("(ite (select {set} {value}) 1 0)"));
            return format!("(+ 0 {})", ones.collect::<Vec<_>>().join(" "));
        }
        let extent = self.assume_finite(set, ty);
        let size = self.introduced("size", ty, |this, size| {
            let (set, extent) = (this.variable("set", ty), this.variable("extent", &Type::Int));
            let index = this.script.fresh("index");
            let keys = this.numbered(&index, ty);
            let is_its_number = format!("(= {} {index})", this.number_of(&keys, ty));
            let term = format!("(ite (and {is_its_number} {}) 1 0)", select(&set.name, &keys));
            let ends = ["0".into(), extent.name.clone()];
            let outer = mem::replace(&mut this.bound, vec![set.clone()]);
            let count = this.fold(BinaryOp::Add, &Type::Int, &index, ends, &term);
            this.bound = outer;
            this.script.define(size, &[set, extent], "Int", &count);
        });
        let size = format!("({size} {set} {extent})");
        if let ([key], true) = (keys(ty), self.bound_in(set).is_empty()) {
            self.recall_room(set, key, &size);
        }
        size
    }

    /// All the keys, if they are `bool`s or of an enum without fields.
    fn listed_keys(&mut self, ty: &Type) -> Option<Vec<Term>> {
        let [key] = keys(ty) else { return None };
        let constructors = self.constructors(key);
        if *key == Type::Bool {
            Some(vec!["false".into(), "true".into()])
        } else if !constructors.is_empty() && constructors.iter().all(|&id| self.program[id].fields.is_empty()) {
            Some(constructors.iter().map(|&id| self.constructor(id, key)).collect())
        } else {
            None
        }
    }

    /// Of one set, or else the common one. Where there are finitely many keys, that serves all sets.
    fn extent(&mut self, set: Option<&str>, ty: &Type) -> Term {
        let set = set.filter(|_| !self.has_finite_keys(ty)).map(str::to_owned);
        let extent = self.introduced(if set.is_some() { "extent" } else { "common" }, ty, |this, extent| {
            let parameter: Option<Variable> = set.as_ref().map(|_| this.variable("set", ty));
            this.script.declare(extent, parameter.as_slice(), "Int");
        });
        apply(&extent, set.as_slice())
    }

    fn is_numbered_below(&mut self, keys: &[Term], ty: &Type, extent: &str) -> Term {
        let number = self.number_of(keys, ty);
        let is_its_own =
            self.numbered(&number, ty).into_iter().zip(keys).map(|(back, key)| format!("(= {back} {key})"));
        and(is_its_own.chain([format!("(<= 0 {number})"), format!("(< {number} {extent})")]))
    }

    fn number_of(&mut self, keys: &[Term], ty: &Type) -> Term {
        let number = self.introduced("number", ty, |this, number| {
            let parameters = this.keys_of(ty);
            this.script.declare(number, &parameters, "Int");
        });
        apply(&number, keys)
    }

    /// The keys that have a number, if any have.
    fn numbered(&mut self, number: &str, ty: &Type) -> Vec<Term> {
        let numbered = self.introduced("numbered", ty, |this, numbered| {
            for (position, key) in keys(ty).iter().enumerate() {
                let (parameter, sort) = (this.variable("index", &Type::Int), this.sort(key));
                this.script.declare(&format!("{numbered}_{position}"), &[parameter], &sort);
            }
        });
        (0..keys(ty).len()).map(|position| format!("({numbered}_{position} {number})")).collect()
    }
}

fn keys(ty: &Type) -> &[Type] {
    &ty.as_set().expect("this is a set").keys
}
