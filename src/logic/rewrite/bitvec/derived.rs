//! The operators of SMT-LIB that are expressed by the primitive ones.

use super::BvOp;
use crate::logic::{Number, Term, Terms};

impl Terms {
    pub fn bv_width(&self, word: Term) -> u32 {
        self.width(self.sort(word)).expect("a bit-vector")
    }

    /// The constant that is congruent to the integer `value`.
    pub fn bv_value(&mut self, width: u32, value: Number) -> Term {
        let sort = self.bitvec_sort(width);
        self.numeral(wrap(value, width), sort)
    }

    pub fn bv_zero(&mut self, width: u32) -> Term {
        self.bv_value(width, Number::ZERO)
    }

    pub fn bv_ones(&mut self, width: u32) -> Term {
        self.bv_value(width, Number::MINUS_ONE)
    }

    /// The least signed value: the sign bit alone.
    pub fn bv_least(&mut self, width: u32) -> Term {
        self.bv_value(width, Number::power_of_two(width - 1))
    }

    pub fn bv_sub(&mut self, left: Term, right: Term) -> Term {
        let negated = self.bv(BvOp::Neg, &[right]);
        self.bv(BvOp::Add, &[left, negated])
    }

    pub fn bv_ule(&mut self, left: Term, right: Term) -> Term {
        let greater = self.bv(BvOp::Ult, &[right, left]);
        self.not(greater)
    }

    pub fn bv_sle(&mut self, left: Term, right: Term) -> Term {
        let greater = self.bv(BvOp::Slt, &[right, left]);
        self.not(greater)
    }

    pub fn bv_extract(&mut self, high: u32, low: u32, word: Term) -> Term {
        self.bv(BvOp::Extract(high, low), &[word])
    }

    pub fn bv_zero_extend(&mut self, extra: u32, word: Term) -> Term {
        if extra == 0 {
            return word;
        }
        let zeros = self.bv_zero(extra);
        self.bv(BvOp::Concat, &[zeros, word])
    }

    pub fn bv_rotate_left(&mut self, by: u32, word: Term) -> Term {
        let width = self.bv_width(word);
        let by = by % width;
        if by == 0 {
            return word;
        }
        let parts = [self.bv_extract(width - 1 - by, 0, word), self.bv_extract(width - 1, width - by, word)];
        self.bv(BvOp::Concat, &parts)
    }

    /// Whether the bit at `position` is set.
    pub fn bv_bit(&mut self, position: u32, word: Term) -> Term {
        let (bit, one) = (self.bv_extract(position, position, word), self.bv_ones(1));
        self.eq(bit, one)
    }

    /// One bit, set where `formula` holds.
    pub fn bv_from_bool(&mut self, formula: Term) -> Term {
        let (one, zero) = (self.bv_ones(1), self.bv_zero(1));
        self.ite(formula, one, zero)
    }

    pub fn bv_is_negative(&mut self, word: Term) -> Term {
        self.bv_bit(self.bv_width(word) - 1, word)
    }

    pub fn bv_is_zero(&mut self, word: Term) -> Term {
        let zero = self.bv_zero(self.bv_width(word));
        self.eq(word, zero)
    }

    fn negate_if(&mut self, condition: Term, word: Term) -> Term {
        let negated = self.bv(BvOp::Neg, &[word]);
        self.ite(condition, negated, word)
    }

    /// `op` of the magnitudes, and whether each operand is negative.
    fn on_magnitudes(&mut self, op: BvOp, left: Term, right: Term) -> (Term, Term, Term) {
        let (left_sign, right_sign) = (self.bv_is_negative(left), self.bv_is_negative(right));
        let magnitudes = [self.negate_if(left_sign, left), self.negate_if(right_sign, right)];
        (self.bv(op, &magnitudes), left_sign, right_sign)
    }

    /// Rounds towards zero.
    pub fn bv_sdiv(&mut self, dividend: Term, divisor: Term) -> Term {
        let (quotient, left_sign, right_sign) = self.on_magnitudes(BvOp::Udiv, dividend, divisor);
        let signs_differ = self.not_eq(left_sign, right_sign);
        self.negate_if(signs_differ, quotient)
    }

    /// Has the sign of the dividend.
    pub fn bv_srem(&mut self, dividend: Term, divisor: Term) -> Term {
        let (remainder, is_negative, _) = self.on_magnitudes(BvOp::Urem, dividend, divisor);
        self.negate_if(is_negative, remainder)
    }

    /// Has the sign of the divisor.
    pub fn bv_smod(&mut self, dividend: Term, divisor: Term) -> Term {
        let (magnitude, left_sign, right_sign) = self.on_magnitudes(BvOp::Urem, dividend, divisor);
        let remainder = self.negate_if(left_sign, magnitude);
        let reasons = [self.eq(left_sign, right_sign), self.bv_is_zero(magnitude)];
        let (stays, moved) = (self.or(&reasons), self.bv(BvOp::Add, &[remainder, divisor]));
        self.ite(stays, remainder, moved)
    }

    /// The integer that `word` stands for in two's complement.
    pub fn bv_to_signed(&mut self, word: Term) -> Term {
        let (natural, is_negative) = (self.bv_to_nat(word), self.bv_is_negative(word));
        let wrapped = self.add_constant(natural, -&Number::power_of_two(self.bv_width(word)));
        self.ite(is_negative, wrapped, natural)
    }

    pub fn bv_neg_overflows(&mut self, word: Term) -> Term {
        let least = self.bv_least(self.bv_width(word));
        self.eq(word, least)
    }

    pub fn bv_add_overflows(&mut self, signed: bool, left: Term, right: Term) -> Term {
        let sum = self.bv(BvOp::Add, &[left, right]);
        if signed { self.sign_is_lost(left, right, sum, true) } else { self.bv(BvOp::Ult, &[sum, left]) }
    }

    pub fn bv_sub_overflows(&mut self, signed: bool, left: Term, right: Term) -> Term {
        if !signed {
            return self.bv(BvOp::Ult, &[left, right]);
        }
        let difference = self.bv_sub(left, right);
        self.sign_is_lost(left, right, difference, false)
    }

    /// Whether `result` lacks the sign of `left`, although the operands' signs are `alike` (or not).
    fn sign_is_lost(&mut self, left: Term, right: Term, result: Term, alike: bool) -> Term {
        let [left, right, result] = [left, right, result].map(|word| self.bv_is_negative(word));
        let same = self.eq(left, right);
        let conditions = [self.signed(same, alike), self.not_eq(left, result)];
        self.and(&conditions)
    }

    pub fn bv_mul_overflows(&mut self, signed: bool, left: Term, right: Term) -> Term {
        let width = self.bv_width(left);
        let widen = |terms: &mut Terms, word| {
            if signed { terms.bv(BvOp::SignExtend(width), &[word]) } else { terms.bv_zero_extend(width, word) }
        };
        let factors = [widen(self, left), widen(self, right)];
        let product = self.bv(BvOp::Mul, &factors);
        let low = self.bv_extract(width - 1, 0, product);
        let kept = widen(self, low);
        self.not_eq(product, kept)
    }

    pub fn bv_sdiv_overflows(&mut self, dividend: Term, divisor: Term) -> Term {
        let minus_one = self.bv_ones(self.bv_width(divisor));
        let conditions = [self.bv_neg_overflows(dividend), self.eq(divisor, minus_one)];
        self.and(&conditions)
    }
}

/// The integer `value` modulo `2^width`.
pub(super) fn wrap(value: Number, width: u32) -> Number {
    match value.to_i64() {
        Some(small) if width < 63 => (small & ((1 << width) - 1)).into(),
        Some(small) if small >= 0 => value,
        _ => (value.to_ibig() & (Number::power_of_two(width).to_ibig() - dashu_int::IBig::ONE)).into(),
    }
}
