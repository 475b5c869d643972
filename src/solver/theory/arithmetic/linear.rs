//! Linear forms over columns.

use crate::logic::Number;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Column(u32);

impl Column {
    pub(super) fn new(index: usize) -> Column {
        Column(index as u32)
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, Default)]
pub struct Linear {
    pub constant: Number,
    /// Sorted, each column once, no zero coefficient.
    pub monomials: Vec<(Column, Number)>,
}

impl Linear {
    pub fn of(column: Column) -> Linear {
        Linear { constant: Number::ZERO, monomials: vec![(column, Number::ONE)] }
    }

    /// `self += factor * other`.
    pub fn add_scaled(&mut self, factor: &Number, other: &Linear) {
        if factor.is_zero() {
            return;
        }
        self.constant.add_product(factor, &other.constant);
        let mut merged = Vec::with_capacity(self.monomials.len() + other.monomials.len());
        let mut own = std::mem::take(&mut self.monomials).into_iter().peekable();
        for (column, coefficient) in &other.monomials {
            merged.extend(std::iter::from_fn(|| own.next_if(|monomial| monomial.0 < *column)));
            let mut sum = own.next_if(|monomial| monomial.0 == *column).map(|monomial| monomial.1).unwrap_or_default();
            sum.add_product(factor, coefficient);
            if !sum.is_zero() {
                merged.push((*column, sum));
            }
        }
        merged.extend(own);
        self.monomials = merged;
    }

    pub fn divide(&mut self, divisor: &Number) {
        self.constant = &self.constant / divisor;
        self.monomials.iter_mut().for_each(|monomial| monomial.1 = &monomial.1 / divisor);
    }

    /// The greatest common divisor of the coefficients, without the constant.
    pub fn content(&self) -> Number {
        self.monomials.iter().fold(Number::ZERO, |gcd, monomial| gcd.gcd(&monomial.1))
    }

    /// Takes `column` out, and returns its coefficient.
    pub fn remove(&mut self, column: Column) -> Option<Number> {
        self.monomials.binary_search_by_key(&column, |monomial| monomial.0).ok().map(|at| self.monomials.remove(at).1)
    }

    /// The size of the longest coefficient beyond a machine word.
    pub fn extra_words(&self) -> u64 {
        self.monomials.iter().map(|monomial| monomial.1.extra_words()).max().unwrap_or(0)
    }
}
