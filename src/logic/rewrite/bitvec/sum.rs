//! Sums of words, as linear combinations modulo a power of two.

use dashu_base::BitTest;
use dashu_int::UBig;

use super::{BvOp, ones};
use crate::logic::{Args, Op, Term, Terms};

/// Nested sums are merged if the result has at most this many summands, or if summands cancel.
const MERGE_LIMIT: usize = 4;
/// How many operators one look into a term opens.
const OPENING_LIMIT: u32 = 48;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WordSum {
    pub width: u32,
    pub constant: UBig,
    /// Sorted by term, each term once, no zero coefficient.
    pub monomials: Vec<(Term, UBig)>,
}

/// How far `WordSum::accumulate` looks into a term.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Depth {
    /// A constant, or a multiple of anything.
    Monomial,
    /// Also the summands of a sum.
    Summands,
    /// Also sums within sums, complements and shifts to the left.
    Linear,
}

impl WordSum {
    pub fn zero(width: u32) -> Self {
        WordSum { width, constant: UBig::ZERO, monomials: Vec::new() }
    }

    pub fn wrapped(&self, mut value: UBig) -> UBig {
        value.clear_high_bits(self.width as usize);
        value
    }

    pub fn negated(&self, value: &UBig) -> UBig {
        self.wrapped((UBig::ONE << self.width as usize) - value)
    }

    /// The inverse of an odd number, by Newton's iteration, which doubles the correct bits with each step.
    pub fn inverse(&self, odd: &UBig) -> UBig {
        let mut inverse = odd.clone();
        loop {
            let product = self.wrapped(odd * &inverse);
            if product.is_one() {
                return inverse;
            }
            inverse = self.wrapped(inverse * (self.negated(&product) + 2u8));
        }
    }

    pub fn scale(&mut self, factor: &UBig) {
        self.constant *= factor;
        self.monomials.iter_mut().for_each(|monomial| monomial.1 *= factor);
        self.normalise();
    }

    /// Takes `atom` out, and returns its coefficient.
    pub fn remove(&mut self, atom: Term) -> Option<UBig> {
        self.monomials.binary_search_by_key(&atom, |monomial| monomial.0).ok().map(|at| self.monomials.remove(at).1)
    }

    /// Adds `factor * word`. Call `normalise` before reading the result.
    pub(super) fn accumulate(&mut self, terms: &Terms, factor: UBig, word: Term, depth: Depth) {
        let mut openings = OPENING_LIMIT;
        self.open(terms, factor, word, depth, &mut openings);
    }

    fn open(&mut self, terms: &Terms, factor: UBig, word: Term, depth: Depth, openings: &mut u32) {
        if let Some(value) = terms.bv_constant(word) {
            self.constant += factor * value;
            return;
        }
        let (Op::Bv(op), args, 1..) = (terms.op(word), terms.args(word), *openings) else {
            return self.monomials.push((word, factor));
        };
        *openings -= 1;
        let inner = if depth == Depth::Linear { depth } else { Depth::Monomial };
        match (op, terms.bv_constant(args[0])) {
            (BvOp::Neg, _) => self.open(terms, self.negated(&factor), args[0], inner, openings),
            (BvOp::Mul, Some(value)) => self.open(terms, self.wrapped(factor * value), args[1], inner, openings),
            (BvOp::Add, _) if depth >= Depth::Summands => {
                args.iter().for_each(|&arg| self.open(terms, factor.clone(), arg, inner, openings));
            }
            (BvOp::Not, _) if depth == Depth::Linear => {
                self.constant += self.negated(&factor);
                self.open(terms, self.negated(&factor), args[0], inner, openings);
            }
            _ => match terms.as_left_shift(word) {
                Some((shifted, by, low)) if depth == Depth::Linear => {
                    self.constant += &factor * low;
                    self.open(terms, self.wrapped(factor << by as usize), shifted, inner, openings);
                }
                _ => self.monomials.push((word, factor)),
            },
        }
    }

    pub(super) fn normalise(&mut self) {
        let width = self.width as usize;
        self.constant.clear_high_bits(width);
        self.monomials.sort_by_key(|monomial| monomial.0);
        self.monomials.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += &later.1;
            }
            same
        });
        self.monomials.retain_mut(|(_, coefficient)| {
            coefficient.clear_high_bits(width);
            !coefficient.is_zero()
        });
    }

    /// Whether the negation of `coefficient` is the smaller number.
    pub(super) fn is_negative(&self, coefficient: &UBig) -> bool {
        coefficient.bit(self.width as usize - 1)
    }
}

impl Terms {
    /// `left - right` as a linear combination.
    pub fn bv_difference(&self, left: Term, right: Term) -> WordSum {
        self.word_difference(left, right, Depth::Linear)
    }

    pub fn bv_linear(&self, word: Term) -> WordSum {
        self.linear_sum(&[word], Depth::Linear)
    }

    pub(super) fn word_difference(&self, left: Term, right: Term, depth: Depth) -> WordSum {
        let mut sum = WordSum::zero(self.bv_width(left));
        sum.accumulate(self, UBig::ONE, left, depth);
        sum.accumulate(self, ones(sum.width), right, depth);
        sum.normalise();
        sum
    }

    pub(super) fn linear_sum(&self, words: &[Term], depth: Depth) -> WordSum {
        let mut sum = WordSum::zero(self.bv_width(words[0]));
        words.iter().for_each(|&word| sum.accumulate(self, UBig::ONE, word, depth));
        sum.normalise();
        sum
    }

    pub fn bv_sum(&mut self, sum: &WordSum) -> Term {
        let mut args = Args::new();
        if !sum.constant.is_zero() || sum.monomials.is_empty() {
            args.push(self.word(sum.width, sum.constant.clone()));
        }
        for (atom, coefficient) in &sum.monomials {
            args.push(if coefficient.is_one() {
                *atom
            } else if *coefficient == ones(sum.width) {
                self.plain_bv(BvOp::Neg, &[*atom])
            } else {
                let coefficient = self.word(sum.width, coefficient.clone());
                self.plain_bv(BvOp::Mul, &[coefficient, *atom])
            });
        }
        match args[..] {
            [only] => only,
            _ if sum.width == 1 => self.bitwise(BvOp::Xor, &args),
            _ => self.plain_bv(BvOp::Add, &args),
        }
    }

    pub(super) fn word_addition(&mut self, operands: &[Term]) -> Term {
        if let Some(joined) = self.join_disjoint(operands) {
            return joined;
        }
        let mut best = self.linear_sum(operands, Depth::Monomial);
        if best.monomials.iter().any(|monomial| matches!(self.op(monomial.0), Op::Bv(_))) {
            let merged = self.linear_sum(operands, Depth::Summands);
            if merged.monomials.len() <= MERGE_LIMIT.max(best.monomials.len()) {
                best = merged;
            }
            let linear = self.linear_sum(operands, Depth::Linear);
            if linear.monomials.len() < best.monomials.len() {
                best = linear;
            }
        }
        self.bv_sum(&best)
    }

    /// A factor goes into a sum only where that takes no further multiplier.
    pub(super) fn word_multiple(&mut self, factor: &UBig, word: Term) -> Term {
        let mut sum = self.linear_sum(&[word], Depth::Summands);
        let limit = if *factor == ones(sum.width) { MERGE_LIMIT } else { 1 };
        if factor.is_one() {
            return word;
        } else if sum.monomials.len() > limit {
            sum = self.linear_sum(&[word], Depth::Monomial);
        }
        sum.scale(factor);
        self.bv_sum(&sum)
    }
}
