//! What is assumed of the way in which a value is stored.
//!
//! Many terms stand for one array or map: a cell may hold an integer outside its type's range, which means 0, and a
//! native array has cells at keys that the value lacks, which mean nothing. No result of a run that passes its checks
//! depends on which term it is. So a proof may take every unknown to be stored *canonically*: with each cell in range,
//! and with one fixed value, the background of its sort, in the cells that mean nothing.
//!
//! That picks one term for each value, and so loses no run, on three conditions:
//!
//! - All checks so far have passed. Otherwise a computed value may be out of range, or be written outside an array.
//! - The fact is about one value, not about all values of a bound variable or of a quantified unknown.
//! - The fact is assumed, and not part of a condition that is to be established.

use rustc_hash::FxHashSet;

use super::executor::{Duty, Plan};
use super::{Encoder, Executor, Leaves, Range};
use crate::logic::{Args, Op, Term};
use crate::program::Type;

impl Executor<'_> {
    /// The last two conditions above. The first holds wherever the duty is not to collect checks.
    fn may_assume_canonical(&self) -> bool {
        self.binders.is_empty() && self.plan != Plan::Total && self.frame.duty != Duty::Collect
    }

    /// A value that was read from a cell or returned by a function, brought within its type's range.
    pub(super) fn admit(&mut self, ty: &Type, value: Leaves) -> Leaves {
        if !self.may_assume_canonical() {
            return self.encoder.clamp(ty, value);
        }
        let domain = self.encoder.domain(ty, &value);
        // Assumed: the value comes from a canonical unknown, or from operations whose checks have passed.
        self.assume(domain);
        value
    }

    /// Lets a proof know that where two values are `equal`, a recursive function cannot tell them apart.
    pub(super) fn identify(&mut self, ty: &Type, left: &[Term], right: &[Term], equal: Term) {
        if self.may_assume_canonical() && !self.is_real() && !self.program.is_flat(ty) {
            let identical = self.encoder.identical(ty, left, right);
            let fact = self.encoder.terms.implies(equal, identical);
            // Assumed: equal values that are stored canonically are the same term.
            self.assume(fact);
        }
    }
}

impl Encoder<'_> {
    /// That the native arrays of two values are the same, for those that are seen to be canonical.
    fn identical(&mut self, ty: &Type, left: &[Term], right: &[Term]) -> Term {
        let layout = self.layout(ty);
        // Such a map has only one term: all its cells mean something, and none is out of range.
        let is_whole = matches!(ty, Type::Map(map) if self.program.is_flat(&map.value)
            && map.keys.iter().chain([&map.value]).all(|ty| self.layout(ty).iter().all(|leaf| leaf.range == Range::Whole)));
        let mut equations = Args::new();
        for (leaf, (&left, &right)) in layout.iter().zip(left.iter().zip(right)) {
            let is_native = !leaf.keys.is_empty() && leaf.keys.iter().all(|key| key.is_native);
            if is_native
                && (is_whole
                    || leaf.keys.len() == 1 && !self.encoding.has_sequences && self.are_canonical(&[left, right]))
            {
                equations.push(self.terms.eq(left, right));
            }
        }
        self.terms.and(&equations)
    }

    /// Whether the arrays are writes to unknowns, or to arrays full of the background.
    ///
    /// An unknown is canonical for its own type and length only. No term gives it another: this is not asked where
    /// an operation changes a length, and [`Encoder::tabulate`] never reduces a binder over fewer keys to the array that it reads.
    fn are_canonical(&mut self, arrays: &[Term]) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = arrays.to_vec();
        while let Some(array) = pending.pop() {
            match self.terms.op(array) {
                _ if !seen.insert(array) => {}
                Op::Store => pending.push(self.terms.arg(array, 0)),
                Op::Ite => pending.extend(&self.terms.args(array)[1..]),
                Op::ConstArray if self.terms.is_value(self.terms.arg(array, 0)) => {
                    if *self.backgrounds.entry(self.terms.sort(array)).or_insert(array) != array {
                        return false;
                    }
                }
                _ if self.terms.as_constant(array).is_some() => {}
                _ => return false,
            }
        }
        true
    }
}
