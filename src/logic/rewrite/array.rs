//! Reads and writes of arrays.

use crate::logic::{Op, Sort, Term, Terms, deeper};

/// A read looks past this many writes to other places, so that building a term stays cheap.
const SKIP_LIMIT: usize = 256;

impl Terms {
    pub fn select(&mut self, mut array: Term, index: Term) -> Term {
        let mut skipped = 0;
        loop {
            match (self.op(array), self.args(array)) {
                (Op::ConstArray, &[element]) => return element,
                (Op::Lambda, &[variable, body]) => return deeper(|| self.substitute(body, &[variable], &[index])),
                (Op::Store, &[_, at, element]) if at == index => return element,
                (Op::Store, &[below, at, _]) if skipped < SKIP_LIMIT && self.surely_differ(at, index) => {
                    skipped += usize::from(!self.is_concrete(array));
                    array = below;
                }
                _ => break,
            }
        }
        let (_, element) = self.array_parts(self.sort(array)).expect("only arrays are read");
        self.intern(Op::Select, &[array, index], element)
    }

    pub fn store(&mut self, mut array: Term, index: Term, element: Term) -> Term {
        if self.op(array) == Op::Store && self.arg(array, 1) == index {
            array = self.arg(array, 0);
        }
        let changes_nothing = self.op(element) == Op::Select && self.args(element) == [array, index]
            || self.op(array) == Op::ConstArray && self.arg(array, 0) == element;
        if changes_nothing { array } else { self.intern(Op::Store, &[array, index, element], self.sort(array)) }
    }

    /// The read exactly as given, for a solver that must hear about this array and index.
    pub fn plain_select(&mut self, array: Term, index: Term) -> Term {
        let (_, element) = self.array_parts(self.sort(array)).expect("only arrays are read");
        self.intern(Op::Select, &[array, index], element)
    }

    /// `sort` is that of the array.
    pub fn const_array(&mut self, sort: Sort, element: Term) -> Term {
        self.intern(Op::ConstArray, &[element], sort)
    }

    /// Whether the terms differ in every model, as far as a glance shows.
    pub fn surely_differ(&self, left: Term, right: Term) -> bool {
        if self.is_value(left) && self.is_value(right) {
            return left != right;
        }
        if self.op(left) == Op::Add || self.op(right) == Op::Add {
            let difference = self.difference(left, right);
            return difference.monomials.is_empty() && !difference.constant.is_zero();
        }
        self.width(self.sort(left)).is_some() && self.words_surely_differ(left, right)
    }
}
