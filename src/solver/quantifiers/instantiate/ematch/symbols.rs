//! Dense numbers for what triggers look for.

use rustc_hash::FxHashMap;

use crate::logic::{Op, Sort, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

/// A set of symbols that may hold too many: symbols share its bits.
pub type Labels = u64;

impl Symbol {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn bit(self) -> usize {
        (self.0 % Labels::BITS) as usize
    }

    #[inline]
    pub fn label(self) -> Labels {
        1 << self.bit()
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    /// With the sort of the first argument and the arity, which the operator does not always fix.
    Application(Op, Sort, usize),
    Member(Sort),
    Ground(Term),
}

#[derive(Default)]
pub struct Symbols(FxHashMap<Key, Symbol>);

impl Symbols {
    /// `term` is an application.
    pub fn head(&mut self, terms: &Terms, term: Term) -> Symbol {
        let args = terms.args(term);
        let sort = if terms.op(term) == Op::ConstArray { terms.sort(term) } else { terms.sort(args[0]) };
        self.intern(Key::Application(terms.op(term), sort, args.len()))
    }

    /// Every class of `sort` counts as an application of this symbol, without arguments.
    pub fn member(&mut self, sort: Sort) -> Symbol {
        self.intern(Key::Member(sort))
    }

    /// Marks the class of a closed term that stands in a trigger.
    pub fn ground(&mut self, term: Term) -> Symbol {
        self.intern(Key::Ground(term))
    }

    fn intern(&mut self, key: Key) -> Symbol {
        let unused = Symbol(self.0.len() as u32);
        *self.0.entry(key).or_insert(unused)
    }
}

/// Whether congruence closure sees the arguments of `term`, so that a trigger can look inside it.
pub fn is_application(terms: &Terms, term: Term) -> bool {
    match terms.op(term) {
        Op::Call(_) | Op::Construct(_) => !terms.args(term).is_empty(),
        Op::Select | Op::Store | Op::ConstArray | Op::Is(_) | Op::Field(..) => true,
        Op::Mul | Op::Div | Op::Mod | Op::RealDiv | Op::ToInt | Op::BvToNat | Op::IntToBv(_) => true,
        _ => false,
    }
}

/// The entry of a dense table, which grows to hold it.
#[inline]
pub fn slot<T: Default>(table: &mut Vec<T>, index: usize) -> &mut T {
    if table.len() <= index {
        table.resize_with(index + 1, T::default);
    }
    &mut table[index]
}
