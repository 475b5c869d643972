//! Formulas that follow from the rest of a script. They change no answer, but give a solver the terms that it needs to find one.

use super::Generator;
use super::numbers::number;
use super::text::{Term, Variable, and, forall, implies, names};
use crate::program::{BinaryOp, Expr, ExprKind, LocalId, Type, Var, descend};

impl Generator<'_> {
    /// Two terms that differ do so in some cell.
    pub(super) fn recall_extensionality(&mut self, first: &str, second: &str, ty: &Type) {
        if !self.program.is_flat(ty) {
            let agree = self.agree(first, second, ty);
            self.assume(format!("(=> {agree} (= {first} {second}))"));
        }
        if let Type::Array(_) = ty {
            // Equal arrays have equal cells. Said so, it is also about the arrays that these were made from.
            let index = [Variable { name: self.helper("position", &Type::Int), sort: "Int".into() }];
            let is_in_both = and([first, second].map(|array| self.has_index(array, ty, &index[0].name)));
            let [one, other] = [first, second].map(|array| self.read(array, ty, &names(&index)));
            let cells = forall(&index, &implies(&is_in_both, &format!("(= {one} {other})")));
            self.assume(format!("(=> (= {first} {second}) {cells})"));
        }
    }

    /// Takes note of a set whose formula begins as that of a comprehension over a range does: by naming both ends.
    pub(super) fn note_span(&mut self, set: &str, body: &Expr) {
        let ExprKind::Binary(BinaryOp::And, is_drawn, _) = &body.kind else { return };
        let ExprKind::Let { value: lo, body: rest, .. } = &is_drawn.kind else { return };
        let ExprKind::Let { value: hi, .. } = &rest.kind else { return };
        let term = |end: &Expr| match &end.kind {
            _ if !matches!(end.ty, Type::Int | Type::Nat) => None,
            ExprKind::Number(value) => Some(number(value.clone(), &end.ty)),
            ExprKind::Var(var) => self.state.values.get(var).cloned(),
            _ => None,
        };
        if let (Some(lo), Some(hi)) = (term(lo), term(hi))
            && self.bound_in(&format!("{lo} {hi}")).is_empty()
        {
            self.spans.insert(set.to_owned(), [lo, hi]);
        }
    }

    /// Ties the size of a finite set of integers to the room that they have.
    pub(super) fn recall_room(&mut self, set: &str, key: &Type, size: &str) {
        let [low, high] = ["low", "high"].map(|name| self.helper(name, &Type::Int));
        let fact = match (key, self.spans.get(set).cloned()) {
            (Type::Machine(machine), _) => format!("(<= {size} {})", 1_u128 << machine.bits),
            // If the range has all the members, then both count the same ones.
            (Type::Int | Type::Nat, Some([lo, hi])) => {
                let (has, is_inside) = (format!("(select {set} {low})"), format!("(<= {lo} {low}) (< {low} {hi})"));
                let count = self.fold(BinaryOp::Add, &Type::Int, &low, [lo, hi], &format!("(ite {has} 1 0)"));
                format!("(=> (forall (({low} Int)) (=> {has} (and {is_inside}))) (= {size} {count}))")
            }
            // The members lie between the least and the greatest.
            (Type::Int | Type::Nat, None) => {
                let fit = format!("(select {set} {low}) (select {set} {high}) (<= {size} (+ (- {high} {low}) 1))");
                format!("(or (<= {size} 1) (exists (({low} Int) ({high} Int)) (and {fit})))")
            }
            _ => return,
        };
        self.assume(fact);
    }

    /// A lemma's hypothesis, which `holds` of all `variables`, at the arguments that an induction most often steps to.
    pub(super) fn recall_neighbours(&mut self, parameters: &[LocalId], variables: &[Variable], holds: &str) {
        let own: Vec<Term> = parameters.iter().map(|&local| self.state.values[&Var::Local(local)].clone()).collect();
        for (at, (&local, value)) in parameters.iter().zip(&own).enumerate() {
            let neighbours = match self.name_and_type(Var::Local(local)).1 {
                Type::Int | Type::Nat => [format!("(- {value} 1)"), format!("(+ {value} 1)")],
                ty @ Type::Array(_) => {
                    let (slice, length) = (self.slice(&ty), self.len(value, &ty));
                    [format!("({slice} {value} 1 {length})"), format!("({slice} {value} 0 (- {length} 1))")]
                }
                _ => continue,
            };
            for neighbour in neighbours {
                let arguments = [&own[..at], &[neighbour], &own[at + 1..]].concat();
                let pairs = variables.iter().zip(arguments).map(|(variable, to)| format!("({} {to})", variable.name));
                self.assume(format!("(let ({}) {holds})", pairs.collect::<String>()));
            }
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
