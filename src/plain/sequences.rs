//! Arrays that are given cell by cell: `[v; n]`, comprehensions, slices and `++`.

use std::mem;

use super::Generator;
use super::text::{Term, Variable, apply, names};
use crate::program::Type;

impl Generator<'_> {
    /// What an array has at an index beyond its ends.
    pub(super) fn blank_at(&mut self, ty: &Type, index: &str) -> Term {
        format!("(select {} {index})", self.helper("blank", ty))
    }

    /// The array of this length that has `cell` at each index.
    pub(super) fn array_of(&mut self, ty: &Type, length: &str, cell: impl FnOnce(&mut Self, &str) -> Term) -> Term {
        let cells = self.table_of_one_key(&Type::Int, ty.element().expect("this is an array"), |this, at| {
            format!("(ite (and (<= 0 {at}) (< {at} {length})) {} {})", cell(this, at), this.blank_at(ty, at))
        });
        format!("({} {length} {cells})", self.helper("row", ty))
    }

    /// The function that gives `whole[from..to]`.
    pub(super) fn slice(&mut self, ty: &Type) -> Term {
        self.introduced("slice", ty, |this, slice| {
            let parameters = [("whole", ty), ("from", &Type::Int), ("to", &Type::Int)];
            let parameters = parameters.map(|(name, ty)| this.variable(name, ty));
            let [whole, from, to] = parameters.each_ref().map(|parameter| &parameter.name);
            this.define_array(slice, &parameters, ty, &format!("(- {to} {from})"), |this, at| {
                this.read(whole, ty, &[format!("(+ {from} {at})")])
            });
            let array = apply(slice, &names(&parameters));
            this.recall_copy(&parameters, ty, whole, &array, &format!("(- {from})"));
        })
    }

    /// The function that gives `front ++ back`.
    pub(super) fn concat(&mut self, ty: &Type) -> Term {
        self.introduced("joined", ty, |this, joined| {
            let parameters = ["front", "back"].map(|name| this.variable(name, ty));
            let [front, back] = parameters.each_ref().map(|parameter| &parameter.name);
            let (seam, rest) = (this.len(front, ty), this.len(back, ty));
            this.define_array(joined, &parameters, ty, &format!("(+ {seam} {rest})"), |this, at| {
                let in_back = this.read(back, ty, &[format!("(- {at} {seam})")]);
                format!("(ite (< {at} {seam}) {} {in_back})", this.read(front, ty, &[at.to_owned()]))
            });
            let array = apply(joined, &names(&parameters));
            this.recall_copy(&parameters, ty, front, &array, "0");
            this.recall_copy(&parameters, ty, back, &array, &seam);
        })
    }

    fn define_array(
        &mut self,
        symbol: &str,
        parameters: &[Variable],
        ty: &Type,
        length: &str,
        cell: impl FnOnce(&mut Self, &str) -> Term,
    ) {
        let outer = mem::replace(&mut self.bound, parameters.to_vec());
        let (array, sort) = (self.array_of(ty, length, cell), self.sort(ty));
        self.bound = outer;
        self.script.define(symbol, parameters, &sort, &array);
    }
}
