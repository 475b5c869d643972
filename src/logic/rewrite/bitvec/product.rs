//! Products, quotients and remainders of words, and identities between polynomials.

use dashu_base::PowerOfTwo;
use dashu_int::UBig;

use super::sum::Depth;
use super::{BvOp, WordSum, ones};
use crate::logic::{Args, Op, Term, Terms};

/// Nested products are merged up to this many factors.
const MERGE_LIMIT: usize = 4;
/// A comparison of polynomials gives up after this many products of two monomials.
const EXPANSION_LIMIT: usize = 600;
/// Products within sums within products are multiplied out this deep.
const NESTING_LIMIT: u32 = 6;

/// Products of atoms, each sorted, with their coefficients.
type Expansion = Vec<(Args, UBig)>;

impl Terms {
    pub(super) fn word_product(&mut self, operands: &[Term]) -> Term {
        let width = self.bv_width(operands[0]);
        let mut coefficient = UBig::ONE;
        let mut factors = Args::new();
        for &operand in operands {
            let mut sum = self.linear_sum(&[operand], Depth::Monomial);
            let (atom, factor) = sum.monomials.pop().unzip();
            coefficient = sum.wrapped(coefficient * factor.as_ref().unwrap_or(&sum.constant));
            factors.extend(atom);
        }
        let parts = |factor| self.bv_args(BvOp::Mul, factor).map_or_else(|| Args::from_slice(&[factor]), Args::from);
        let merged: Args = factors.iter().flat_map(|&factor| parts(factor)).collect();
        if merged.len() <= MERGE_LIMIT {
            factors = merged;
        }
        factors.sort_unstable();
        let product = match factors[..] {
            [] => return self.word(width, coefficient),
            [only] => only,
            _ => self.plain_bv(BvOp::Mul, &factors),
        };
        self.word_multiple(&coefficient, product)
    }

    pub(super) fn word_quotient(&mut self, dividend: Term, divisor: Term) -> Term {
        let width = self.bv_width(dividend);
        match (self.bv_constant(dividend), self.bv_constant(divisor)) {
            (_, Some(by)) if by.is_zero() => self.bv_ones(width),
            (Some(value), Some(by)) => self.word(width, value / by),
            (_, Some(by)) if by.is_power_of_two() => self.shift_by(BvOp::Lshr, dividend, exponent(&by)),
            _ if dividend == divisor || self.is_zero_word(dividend) => {
                let regular = self.word(width, u8::from(dividend == divisor).into());
                let (by_zero, all_ones) = (self.bv_is_zero(divisor), self.bv_ones(width));
                self.ite(by_zero, all_ones, regular)
            }
            _ => self.plain_bv(BvOp::Udiv, &[dividend, divisor]),
        }
    }

    pub(super) fn word_remainder(&mut self, dividend: Term, divisor: Term) -> Term {
        let width = self.bv_width(dividend);
        match (self.bv_constant(dividend), self.bv_constant(divisor)) {
            _ if self.is_zero_word(divisor) || self.is_zero_word(dividend) => dividend,
            (Some(value), Some(by)) => self.word(width, value % by),
            (_, Some(by)) if by.is_power_of_two() => {
                let mask = self.word(width, ones(exponent(&by)));
                self.bv(BvOp::And, &[mask, dividend])
            }
            _ if dividend == divisor => self.bv_zero(width),
            _ if self.bv_args(BvOp::Urem, dividend).is_some_and(|args| args[1] == divisor) => dividend,
            _ => self.plain_bv(BvOp::Urem, &[dividend, divisor]),
        }
    }

    /// The value of `difference`, if multiplying it out leaves a constant.
    pub(super) fn constant_by_expansion(&mut self, difference: &WordSum) -> Option<UBig> {
        let is_product = |&(atom, _): &(Term, UBig)| matches!(self.op(atom), Op::Bv(BvOp::Mul | BvOp::Shl));
        if difference.monomials.iter().filter(|monomial| is_product(monomial)).count() < 2 {
            return None;
        }
        match &self.expand(difference, NESTING_LIMIT, &mut EXPANSION_LIMIT.clone())?[..] {
            [] => Some(UBig::ZERO),
            [(factors, value)] if factors.is_empty() => Some(value.clone()),
            _ => None,
        }
    }

    fn expand(&mut self, sum: &WordSum, nesting: u32, allowance: &mut usize) -> Option<Expansion> {
        let mut total = vec![(Args::new(), sum.constant.clone())];
        for (atom, coefficient) in &sum.monomials {
            let (factors, start) = match (self.op(*atom), self.args(*atom)) {
                (Op::Bv(BvOp::Mul), factors) if nesting > 0 => (factors.into(), None),
                (Op::Bv(BvOp::Shl), &[shifted, by]) if nesting > 0 => {
                    let one = self.word(sum.width, UBig::ONE);
                    (Args::from_slice(&[shifted]), Some(self.plain_bv(BvOp::Shl, &[one, by])))
                }
                _ => (Args::new(), Some(*atom)),
            };
            let mut product: Expansion = vec![(start.into_iter().collect(), coefficient.clone())];
            for factor in factors {
                let factor = self.expand(&self.bv_linear(factor), nesting - 1, allowance)?;
                *allowance = allowance.checked_sub(product.len() * factor.len())?;
                let pairs = product.iter().flat_map(|left| factor.iter().map(move |right| (left, right)));
                let times = pairs.map(|(a, b)| (a.0.iter().chain(&b.0).copied().collect(), &a.1 * &b.1));
                product = collected(sum, times.collect());
            }
            total.extend(product);
        }
        Some(collected(sum, total))
    }
}

/// Adds up equal products, in the ring of `sum`.
fn collected(sum: &WordSum, mut expansion: Expansion) -> Expansion {
    expansion.iter_mut().for_each(|product| product.0.sort_unstable());
    expansion.sort_by(|a, b| a.0.cmp(&b.0));
    let totals = expansion
        .chunk_by(|a, b| a.0 == b.0)
        .map(|run| (run[0].0.clone(), sum.wrapped(run.iter().fold(UBig::ZERO, |total, product| total + &product.1))));
    totals.filter(|product| !product.1.is_zero()).collect()
}

fn exponent(power_of_two: &UBig) -> u32 {
    power_of_two.trailing_zeros().unwrap_or(0) as u32
}
