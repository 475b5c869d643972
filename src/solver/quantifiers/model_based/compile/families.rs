//! Families of arrays: those that meet in an equation, a write, a conditional or a function.
//!
//! One family is projected by one set of points, so that equations between its arrays survive. Arrays that never meet
//! have points of their own, as different functions do, and a read of one may be the index of another.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Constructor, Func, Op, Sort, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Origin {
    /// Stands for all origins at once.
    Any,
    Result(Func),
    Argument(Func, usize),
    Field(Constructor, u32),
    /// A variable, a constant array, or a write to one.
    Term(Term),
}

/// The arrays of one sort that come from one origin, by writes and by reads of nested arrays. A term and its instances
/// have the same lineage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lineage {
    pub origin: Origin,
    pub sort: Sort,
}

impl Lineage {
    pub fn of(terms: &Terms, array: Term) -> Self {
        let mut term = array;
        let origin = loop {
            term = match terms.op(term) {
                Op::Call(func) => break Origin::Result(func),
                Op::Field(constructor, field) => break Origin::Field(constructor, field),
                // A constant array suits every projection, so writes to it do not meet there.
                Op::Store if terms.op(terms.arg(term, 0)) != Op::ConstArray => terms.arg(term, 0),
                Op::Select => terms.arg(term, 0),
                Op::Ite => terms.arg(term, 1),
                _ => break Origin::Term(term),
            };
        };
        Lineage { origin, sort: terms.sort(array) }
    }

    /// That of the elements, if they are arrays.
    fn element(self, terms: &Terms) -> Option<Self> {
        let (_, sort) = terms.array_parts(self.sort)?;
        terms.array_parts(sort).map(|_| Lineage { sort, ..self })
    }
}

#[derive(Clone, Default)]
pub struct Families {
    /// Each leads to a lesser one of its family.
    links: FxHashMap<Lineage, Lineage>,
    /// Sorts whose arrays are all one family, because a variable may stand for any of them.
    merged: FxHashSet<Sort>,
}

impl Families {
    /// The lineage that stands for the family.
    pub fn leader(&self, mut lineage: Lineage) -> Lineage {
        if self.merged.contains(&lineage.sort) {
            return Lineage { origin: Origin::Any, ..lineage };
        }
        while let Some(&next) = self.links.get(&lineage) {
            lineage = next;
        }
        lineage
    }

    /// Unites the arrays that meet at the top of `term`.
    pub fn note(&mut self, terms: &Terms, term: Term) {
        let is_array = |term: Term| terms.array_parts(terms.sort(term)).is_some();
        let (op, args) = (terms.op(term), terms.args(term));
        if is_array(term)
            && !terms.is_closed(term)
            && matches!(Lineage::of(terms, term).origin, Origin::Term(origin) if !terms.is_closed(origin))
        {
            self.merge(terms, Lineage::of(terms, term));
        }
        for (position, &arg) in args.iter().enumerate().filter(|&(_, &arg)| is_array(arg)) {
            let origin = match (op, position) {
                (Op::Eq | Op::Distinct, 1..) => Lineage::of(terms, args[0]).origin,
                (Op::Ite | Op::Store, 2) | (Op::ConstArray, _) => Lineage::of(terms, term).origin,
                (Op::Call(func), _) => Origin::Argument(func, position),
                (Op::Construct(constructor), _) => Origin::Field(constructor, position as u32),
                _ => continue,
            };
            self.unite(terms, Lineage::of(terms, arg), origin);
        }
    }

    fn merge(&mut self, terms: &Terms, lineage: Lineage) {
        self.merged.extend(std::iter::successors(Some(lineage), |outer| outer.element(terms)).map(|own| own.sort));
    }

    fn unite(&mut self, terms: &Terms, lineage: Lineage, origin: Origin) {
        for own in std::iter::successors(Some(lineage), |outer| outer.element(terms)) {
            let [own, other] = [own, Lineage { origin, ..own }].map(|lineage| self.leader(lineage));
            if own != other {
                self.links.insert(own.max(other), own.min(other));
            }
        }
    }
}
