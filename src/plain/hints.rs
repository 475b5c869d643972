//! Formulas that follow from the rest of a script. They change no answer, but give a solver the terms that it needs to find one.

use super::Generator;
use super::text::{Term, Variable, and, forall, implies, names};
use crate::program::{Type, descend};

impl Generator<'_> {
    /// Two terms that differ do so in some cell.
    pub(super) fn recall_extensionality(&mut self, first: &str, second: &str, ty: &Type) {
        if !self.program.is_flat(ty) {
            let agree = self.agree(first, second, ty);
            self.assume(format!("(=> {agree} (= {first} {second}))"));
        }
    }

    /// That the terms are equal in every flat part.
    fn agree(&mut self, first: &str, second: &str, ty: &Type) -> Term {
        if self.program.is_flat(ty) {
            return format!("(= {first} {second})");
        }
        let agree = self.introduced("agree", ty, |this, agree| {
            let both = ["first", "second"].map(|name| this.variable(name, ty));
            let body = descend(|| this.parts_agree([&both[0].name, &both[1].name], ty));
            this.script.define(agree, &both, "Bool", &body);
        });
        format!("({agree} {first} {second})")
    }

    fn parts_agree(&mut self, both: [&str; 2], ty: &Type) -> Term {
        let Some(element) = ty.element() else {
            // An enum is flat, so this is a struct.
            return and(self.program.fields(self.constructors(ty)[0], ty).into_iter().map(|(id, part)| {
                let [first, second] = both.map(|whole| self.field(whole, ty, id));
                self.agree(&first, &second, &part)
            }));
        };
        let keys = self.keys_of(ty);
        let [first, second] = both.map(|whole| self.read(whole, ty, &names(&keys)));
        let cells = forall(&keys, &self.agree(&first, &second, element));
        match ty {
            Type::Array(_) => format!("(and (= {} {}) {cells})", self.len(both[0], ty), self.len(both[1], ty)),
            _ => cells,
        }
    }

    /// `copy` is defined by cells of `source`, each at an index that is `shift` greater. That leads from the copy's cells to
    /// the source's, and this leads back.
    pub(super) fn recall_copy(&mut self, parameters: &[Variable], ty: &Type, source: &str, copy: &str, shift: &str) {
        let index = self.variable("index", &Type::Int);
        let (from, to) = (index.name.clone(), format!("(+ {} {shift})", index.name));
        let is_in_both = and([self.has_index(source, ty, &from), self.has_index(copy, ty, &to)]);
        let is_same = format!("(= {} {})", self.read(copy, ty, &[to]), self.read(source, ty, &[from]));
        self.script.describe(&forall(&[parameters, &[index]].concat(), &implies(&is_in_both, &is_same)));
    }
}
