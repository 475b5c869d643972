//! Arrays that are made from others: slices, two in a row, and the one way to store an array.

use super::layout::Binder;
use super::{Encoder, Leaves};
use crate::logic::{Sort, Term};
use crate::program::Type;
use crate::syntax::descend;

/// An array of constant length is built cell by cell up to this length.
const LONGEST_LISTED: i64 = 64;

impl Encoder<'_> {
    pub(super) fn array_of(&mut self, ty: &Type, elements: &[Leaves]) -> Leaves {
        let first = elements.first().cloned().unwrap_or_else(|| self.filler(ty.element().expect("an array")));
        let mut array = self.uniform(ty, &first);
        array.insert(0, self.terms.int(elements.len() as u64));
        for (index, element) in elements.iter().enumerate().skip(1) {
            let index = self.terms.int(index as u64);
            array = self.write(ty, &array, &[index], element);
        }
        array
    }

    /// The indexes of a short array of constant length.
    pub(super) fn listed_indexes(&mut self, length: Term) -> Option<Vec<Term>> {
        let length = self.terms.as_numeral(length)?.to_i64().filter(|length| (0..=LONGEST_LISTED).contains(length))?;
        Some((0..length).map(|index| self.terms.int(index)).collect())
    }

    /// The array with this `cell` at each `index`, even beyond its ends.
    fn array_by_cell(&mut self, ty: &Type, length: Term, index: Term, cell: &[Term]) -> Leaves {
        std::iter::once(length).chain(self.tabulate(ty, &[index], cell)).collect()
    }

    /// The array with this `cell` at each `index` within its ends.
    pub(super) fn array_within(&mut self, ty: &Type, length: Term, index: Term, cell: &[Term]) -> Leaves {
        if !self.encoding.native_arrays {
            return self.array_by_cell(ty, length, index, cell);
        }
        let (within, filler) = (self.in_bounds(index, length), self.filler(ty.element().expect("an array")));
        let cell = self.merge(within, cell, &filler);
        self.array_by_cell(ty, length, index, &cell)
    }

    pub(super) fn slice(&mut self, ty: &Type, array: &[Term], lo: Term, hi: Term) -> Leaves {
        let length = self.terms.sub(hi, lo);
        let cell_at = |this: &mut Self, index: Term| {
            let shifted = this.terms.add(&[index, lo]);
            this.read(ty, array, &[shifted])
        };
        if let Some(indexes) = self.listed_indexes(length) {
            let elements: Vec<Leaves> = indexes.into_iter().map(|index| cell_at(self, index)).collect();
            return self.array_of(ty, &elements);
        }
        let index = self.variable(Binder::Position(0), 0, "i", Sort::INT);
        let cell = cell_at(self, index);
        self.array_by_cell(ty, length, index, &cell)
    }

    pub(super) fn concatenation(&mut self, ty: &Type, left: &[Term], right: &[Term]) -> Leaves {
        let length = self.terms.add(&[left[0], right[0]]);
        if let Some(indexes) = self.listed_indexes(right[0]) {
            let mut whole: Leaves = std::iter::once(length).chain(left[1..].iter().copied()).collect();
            for index in indexes {
                let (element, at) = (self.read(ty, right, &[index]), self.terms.add(&[left[0], index]));
                whole = self.write(ty, &whole, &[at], &element);
            }
            return whole;
        }
        let index = self.variable(Binder::Position(0), 0, "i", Sort::INT);
        let (is_left, later) = (self.terms.lt(index, left[0]), self.terms.sub(index, left[0]));
        let (first, second) = (self.read(ty, left, &[index]), self.read(ty, right, &[later]));
        let cell = self.merge(is_left, &first, &second);
        self.array_by_cell(ty, length, index, &cell)
    }

    /// The same value, with the filler beyond the ends of its arrays and every cell in range. Equal arrays are then
    /// equal at every index, and no function can tell them apart.
    pub(super) fn trimmed(&mut self, ty: &Type, value: &[Term], depth: usize) -> Leaves {
        if !self.holds(ty, |part| matches!(part, Type::Array(_))) {
            return value.into();
        }
        let Some(element) = ty.element() else {
            let fields = self.struct_fields(ty, value);
            return fields
                .iter()
                .flat_map(|(ty, field)| descend(|| self.trimmed(&ty.erased(), field, depth)))
                .collect();
        };
        let cell_at = |this: &mut Self, keys: &[Term]| {
            let cell = this.read(ty, value, keys);
            let cell = this.clamp(element, cell);
            descend(|| this.trimmed(element, &cell, depth + 1))
        };
        let keys = self.any_position(ty, depth);
        if let Type::Map(_) = ty {
            let cell = cell_at(self, &keys);
            return self.tabulate(ty, &keys, &cell);
        }
        // Listing inner arrays too would take the product of the lengths.
        let Some(indexes) = self.listed_indexes(value[0]).filter(|_| depth == 0) else {
            let cell = cell_at(self, &keys);
            return self.array_within(ty, value[0], keys[0], &cell);
        };
        let filler = self.filler(element);
        let mut array: Leaves = std::iter::once(value[0]).chain(self.uniform(ty, &filler)).collect();
        for index in indexes {
            let cell = cell_at(self, &[index]);
            array = self.write(ty, &array, &[index], &cell);
        }
        array
    }
}
