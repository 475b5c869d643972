//! Equations and orders between words.

use dashu_base::BitTest;
use dashu_int::UBig;

use super::sum::Depth;
use super::{BvOp, WordSum, ones};
use crate::logic::{Args, Op, Sort, Term, Terms};

impl Terms {
    /// A simpler form of the equation between two different terms, if there is one.
    pub(in crate::logic::rewrite) fn rewrite_bv_eq(&mut self, left: Term, right: Term) -> Option<Term> {
        let is_swapped = self.is_value(left) || self.op(right) == Op::Bv(BvOp::Concat);
        let (left, right) = if is_swapped { (right, left) } else { (left, right) };
        let is_open = |word| matches!(self.op(word), Op::Bv(BvOp::Not)) || self.as_choice_of_values(word).is_some();
        if self.bv_width(left) == 1 && (self.is_value(right) || is_open(left) || is_open(right)) {
            let (left, right) = (self.truth(left), self.truth(right));
            return Some(self.eq(left, right));
        }
        if ![left, right].iter().any(|&word| matches!(self.op(word), Op::Bv(_))) {
            return None;
        } else if self.ranges_are_apart(left, right) {
            return Some(Term::FALSE);
        }
        let difference = self.bv_difference(left, right);
        if difference.monomials.is_empty() {
            return Some(Term::from_bool(difference.constant.is_zero()));
        } else if let Some(value) = self.constant_by_expansion(&difference) {
            return Some(Term::from_bool(value.is_zero()));
        }
        self.structural_eq(left, right).or_else(|| self.cancelled_eq(left, right, difference))
    }

    /// Only `right` may be a value.
    fn structural_eq(&mut self, left: Term, right: Term) -> Option<Term> {
        let Op::Bv(op) = self.op(left) else { return None };
        let (args, is_alike, is_value) = (self.owned_args(left), self.op(right) == self.op(left), self.is_value(right));
        Some(match op {
            BvOp::Concat if is_alike || is_value || matches!(self.op(right), Op::Bv(BvOp::Extract(..))) => {
                let pairs = self.aligned_parts(left, right);
                let equations: Args = pairs.into_iter().map(|(a, b)| self.eq(a, b)).collect();
                self.and(&equations)
            }
            BvOp::Not | BvOp::SignExtend(_) if is_alike => self.eq(args[0], self.arg(right, 0)),
            BvOp::Not if is_value => {
                let complement = self.complement(right);
                self.eq(args[0], complement)
            }
            BvOp::SignExtend(extra) if is_value => {
                let low = self.bv_resize(self.bv_width(args[0]), right);
                if self.sign_extension(extra, low) == right { self.eq(args[0], low) } else { Term::FALSE }
            }
            BvOp::Xor if is_value && self.is_value(args[0]) => {
                let (rest, value) = (self.bitwise(op, &args[1..]), self.bitwise(op, &[args[0], right]));
                self.eq(rest, value)
            }
            BvOp::Xor if args.len() == 2 && self.is_zero_word(right) => self.eq(args[0], args[1]),
            BvOp::And | BvOp::Or if is_value && self.is_value(args[0]) => {
                let masked = self.bitwise(op, &[args[0], right]);
                return (masked != right).then_some(Term::FALSE);
            }
            _ => return None,
        })
    }

    /// Drops the summands that both sides have, and solves for an only unknown. The sides are kept otherwise, since
    /// their circuits are probably needed anyway.
    fn cancelled_eq(&mut self, left: Term, right: Term, mut linear: WordSum) -> Option<Term> {
        let sides = [left, right].map(|word| self.linear_sum(&[word], Depth::Summands));
        let twos = linear.monomials.iter().filter_map(|monomial| monomial.1.trailing_zeros()).min();
        if linear.constant.trailing_zeros().is_some_and(|own| Some(own) < twos) {
            return Some(Term::FALSE);
        }
        if let [(atom, coefficient)] = &linear.monomials[..]
            && coefficient.bit(0)
        {
            let value = self.word(linear.width, linear.negated(&linear.constant) * linear.inverse(coefficient));
            return (*atom != left && *atom != right || !self.is_value(right)).then(|| self.eq(*atom, value));
        }
        let written = sides[0].monomials.len() + sides[1].monomials.len();
        let is_difference =
            matches!(&linear.monomials[..], [a, b] if a.1 == linear.negated(&b.1) && (a.1.is_one() || b.1.is_one()));
        let has_two_constants = sides.iter().all(|side| !side.constant.is_zero());
        if linear.monomials.len() >= written && !is_difference {
            linear = self.word_difference(left, right, Depth::Summands);
            if linear.monomials.len() == written && (!has_two_constants || self.is_value(right)) {
                return None;
            }
        }
        // The oldest summand is positive, so that an equation and its mirror image become the same term.
        if linear.monomials.first().is_some_and(|first| linear.is_negative(&first.1)) {
            linear.scale(&ones(linear.width));
        }
        let (negative, positive) =
            std::mem::take(&mut linear.monomials).into_iter().partition(|m| linear.is_negative(&m.1));
        let mut other = WordSum { monomials: negative, ..linear.clone() };
        other.scale(&ones(linear.width));
        let (left, right) =
            (self.bv_sum(&WordSum { monomials: positive, ..WordSum::zero(linear.width) }), self.bv_sum(&other));
        Some(if left == right || self.is_value(left) && self.is_value(right) {
            Term::from_bool(left == right)
        } else {
            self.plain_eq(left, right)
        })
    }

    pub(super) fn unsigned_less(&mut self, left: Term, right: Term) -> Term {
        let width = self.bv_width(left);
        let (a, b) = (self.bv_constant(left), self.bv_constant(right));
        if let (Some(a), Some(b)) = (&a, &b) {
            return Term::from_bool(a < b);
        } else if left == right || b == Some(UBig::ZERO) || a == Some(ones(width)) {
            return Term::FALSE;
        } else if let Some((a, b)) = self.bv_range(left).zip(self.bv_range(right))
            && (a.1 < b.0 || a.0 >= b.1)
        {
            return Term::from_bool(a.1 < b.0);
        } else if a == Some(UBig::ZERO) || b == Some(ones(width)) {
            return self.not_eq(left, right);
        } else if b == Some(UBig::ONE) {
            return self.bv_is_zero(left);
        } else if width == 1 {
            let (left, right) = (self.truth(left), self.truth(right));
            let unset = self.not(left);
            return self.and(&[unset, right]);
        }
        let rest = width - self.leading_zeros(left).min(self.leading_zeros(right));
        if rest < width {
            let narrow = [left, right].map(|word| self.bv_resize(rest, word));
            return self.bv(BvOp::Ult, &narrow);
        }
        self.intern(Op::Bv(BvOp::Ult), &[left, right], Sort::BOOL)
    }

    /// Those that are written out.
    fn leading_zeros(&self, word: Term) -> u32 {
        let top = self.bv_args(BvOp::Concat, word).map_or(word, |parts| parts[0]);
        self.bv_constant(top).map_or(0, |value| self.bv_width(top) - value.bit_len() as u32)
    }

    pub(super) fn signed_less(&mut self, left: Term, right: Term) -> Term {
        let width = self.bv_width(left);
        let least = UBig::ONE << (width as usize - 1);
        let [a, b] = [left, right].map(|word| self.bv_constant(word).map(|value| value ^ &least));
        let is_natural = |word| self.leading_zeros(word) > 0 || self.bv_range(word).is_some_and(|r| r.1 < least);
        match (self.op(left), &a, &b) {
            (_, Some(a), Some(b)) => Term::from_bool(a < b),
            _ if left == right || b == Some(UBig::ZERO) || a == Some(ones(width)) => Term::FALSE,
            _ if a == Some(UBig::ZERO) || b == Some(ones(width)) => self.not_eq(left, right),
            _ if width == 1 => self.unsigned_less(right, left),
            _ if is_natural(left) && is_natural(right) => self.unsigned_less(left, right),
            (op @ Op::Bv(BvOp::SignExtend(_)), ..) if op == self.op(right) => {
                self.bv(BvOp::Slt, &[self.arg(left, 0), self.arg(right, 0)])
            }
            _ => self.intern(Op::Bv(BvOp::Slt), &[left, right], Sort::BOOL),
        }
    }
}
