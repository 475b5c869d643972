//! The unsigned bounds that a glance at a word shows.

use dashu_base::BitTest;
use dashu_int::UBig;

use super::sum::Depth;
use super::{BvOp, ones};
use crate::logic::{Op, Term, Terms};

/// How many operators deep the glance goes.
const GLANCE: u32 = 3;
/// Operators with more operands are not looked into.
const ARITY_LIMIT: usize = 8;
/// Wider words are not worth the arithmetic.
const WIDTH_LIMIT: u32 = 512;

/// The least and the greatest value.
pub type WordRange = (UBig, UBig);

impl Terms {
    pub(super) fn bv_range(&self, word: Term) -> Option<WordRange> {
        (self.bv_width(word) <= WIDTH_LIMIT)
            .then(|| self.range_within(word, GLANCE).unwrap_or_else(|| (UBig::ZERO, ones(self.bv_width(word)))))
    }

    fn range_within(&self, word: Term, depth: u32) -> Option<WordRange> {
        (depth > 0 || self.is_value(word))
            .then(|| self.bv_range_from(word, &|arg| self.range_within(arg, depth - 1)))?
    }

    /// The range of `word` from those of its operands, if they tell anything.
    pub fn bv_range_from(&self, word: Term, of: &dyn Fn(Term) -> Option<WordRange>) -> Option<WordRange> {
        let (width, args) = (self.bv_width(word), self.args(word));
        if width > WIDTH_LIMIT || args.len() > ARITY_LIMIT {
            return None;
        }
        let range = |&arg: &Term| of(arg).unwrap_or_else(|| (UBig::ZERO, ones(self.bv_width(arg))));
        let ranges = args.iter().map(range);
        let (low, high) = match self.op(word) {
            Op::Numeral(_) => self.bv_constant(word).map(|value| (value.clone(), value))?,
            Op::Ite => args[1..].iter().map(range).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?,
            Op::Bv(BvOp::Concat) => args.iter().zip(ranges).fold(WordRange::default(), |(low, high), (&arg, part)| {
                (low << self.bv_width(arg) as usize | part.0, high << self.bv_width(arg) as usize | part.1)
            }),
            Op::Bv(BvOp::Extract(_, low)) => {
                of(args[0]).map(|whole| (whole.0 >> low as usize, whole.1 >> low as usize))?
            }
            Op::Bv(BvOp::Add) => ranges.reduce(|a, b| (a.0 + b.0, a.1 + b.1))?,
            Op::Bv(BvOp::Mul) => ranges.reduce(|a, b| (a.0 * b.0, a.1 * b.1))?,
            Op::Bv(BvOp::And) => (UBig::ZERO, ranges.map(|part| part.1).min()?),
            Op::Bv(BvOp::Or) => ranges.reduce(|a, b| (a.0.max(b.0), UBig::ones(a.1.max(b.1).bit_len())))?,
            Op::Bv(BvOp::Lshr) => (UBig::ZERO, range(&args[0]).1),
            Op::Bv(BvOp::Urem) => match (range(&args[0]), range(&args[1])) {
                (dividend, divisor) if divisor.0.is_zero() => (UBig::ZERO, dividend.1),
                (dividend, divisor) => (UBig::ZERO, dividend.1.min(divisor.1 - 1u8)),
            },
            Op::Bv(BvOp::Udiv) => {
                let (dividend, divisor) = (range(&args[0]), of(args[1]).filter(|divisor| !divisor.0.is_zero())?);
                (dividend.0 / divisor.1, dividend.1 / divisor.0)
            }
            _ => return None,
        };
        // All values wrap around equally often, or nothing is known.
        (&low >> width as usize == &high >> width as usize).then(|| (low & ones(width), high & ones(width)))
    }

    pub(super) fn ranges_are_apart(&self, left: Term, right: Term) -> bool {
        self.bv_range(left).zip(self.bv_range(right)).is_some_and(|(a, b)| a.1 < b.0 || b.1 < a.0)
    }

    /// Whether two words differ in every model, as far as a glance shows.
    pub fn words_surely_differ(&self, left: Term, right: Term) -> bool {
        if ![left, right].iter().any(|&word| matches!(self.op(word), Op::Bv(BvOp::Add | BvOp::Concat))) {
            return false;
        }
        let (a, b) = (self.known_bits(left), self.known_bits(right));
        if &a.0 & b.1 != a.0 || &b.0 & a.1 != b.0 {
            return true;
        }
        let difference = self.word_difference(left, right, Depth::Summands);
        difference.monomials.is_empty() && !difference.constant.is_zero() || self.ranges_are_apart(left, right)
    }
}
