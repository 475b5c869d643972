//! Concatenation, extraction, extension and shifts.

use dashu_base::BitTest;
use dashu_int::UBig;

use super::{BvOp, ones};
use crate::logic::{Args, Op, Term, Terms};

/// A longer concatenation stays whole inside another, so that a chain of them takes linear space.
const SPLICE_LIMIT: usize = 64;

impl Terms {
    /// From high to low. A word that is no concatenation is its only part.
    pub(super) fn parts(&self, word: Term) -> Args {
        self.bv_args(BvOp::Concat, word).map_or_else(|| Args::from_slice(&[word]), Args::from)
    }

    pub(super) fn concatenation(&mut self, operands: &[Term]) -> Term {
        let mut spliced = Vec::new();
        for &operand in operands {
            match self.bv_args(BvOp::Concat, operand) {
                Some(parts) if parts.len() <= SPLICE_LIMIT => spliced.extend(parts),
                _ => spliced.push(operand),
            }
        }
        let mut parts = Args::new();
        let mut rest = &spliced[..];
        while let Some(&first) = rest.first() {
            let values = rest.iter().take_while(|&&part| self.is_value(part)).count();
            let mut part = first;
            if values > 1 {
                let (width, value) = self.joined_values(&rest[..values]);
                part = self.word(width, value);
            } else if let Some(joined) = parts.last().and_then(|&high| self.joined_slices(high, part)) {
                parts.pop();
                part = joined;
            }
            parts.push(part);
            rest = &rest[values.max(1)..];
        }
        if let [only] = parts[..] {
            return only;
        }
        let sort = self.bitvec_sort(parts.iter().map(|&part| self.bv_width(part)).sum());
        self.intern(Op::Bv(BvOp::Concat), &parts, sort)
    }

    fn joined_values(&self, values: &[Term]) -> (u32, UBig) {
        if let &[only] = values {
            return (self.bv_width(only), self.bv_constant(only).unwrap_or_default());
        }
        let (high, low) = values.split_at(values.len() / 2);
        let (high, low) = (self.joined_values(high), self.joined_values(low));
        (high.0 + low.0, high.1 << low.0 as usize | low.1)
    }

    fn joined_slices(&mut self, high: Term, low: Term) -> Option<Term> {
        let (Op::Bv(BvOp::Extract(top, above)), Op::Bv(BvOp::Extract(below, bottom))) = (self.op(high), self.op(low))
        else {
            return None;
        };
        let whole = self.arg(high, 0);
        (above == below + 1 && whole == self.arg(low, 0)).then(|| self.extraction(top, bottom, whole))
    }

    pub(super) fn extraction(&mut self, high: u32, low: u32, word: Term) -> Term {
        let width = high - low + 1;
        if width == self.bv_width(word) {
            return word;
        } else if let Some(value) = self.bv_constant(word) {
            return self.word(width, value >> low as usize);
        }
        match self.op(word) {
            Op::Bv(BvOp::Extract(_, offset)) => self.bv_extract(high + offset, low + offset, self.arg(word, 0)),
            Op::Bv(BvOp::Not) => {
                let slice = self.bv_extract(high, low, self.arg(word, 0));
                self.bv(BvOp::Not, &[slice])
            }
            Op::Bv(BvOp::Concat) => {
                let mut slices = Args::new();
                let mut above = self.bv_width(word);
                for part in self.owned_args(word) {
                    let bottom = above - self.bv_width(part);
                    if bottom <= high && low < above {
                        slices.push(self.bv_extract(high.min(above - 1) - bottom, low.max(bottom) - bottom, part));
                    }
                    above = bottom;
                }
                self.concatenation(&slices)
            }
            Op::Bv(BvOp::SignExtend(_)) => {
                let sign = self.bv_width(self.arg(word, 0)) - 1;
                let slice = self.bv_extract(high.min(sign), low.min(sign), self.arg(word, 0));
                self.bv(BvOp::SignExtend(width - self.bv_width(slice)), &[slice])
            }
            _ => {
                let sort = self.bitvec_sort(width);
                self.intern(Op::Bv(BvOp::Extract(high, low)), &[word], sort)
            }
        }
    }

    pub(super) fn sign_extension(&mut self, extra: u32, word: Term) -> Term {
        let top = self.parts(word)[0];
        match (self.op(word), self.bv_constant(top)) {
            _ if extra == 0 => word,
            (_, Some(value)) => {
                let is_negative = value.bit(self.bv_width(top) as usize - 1);
                let padding = self.word(extra, if is_negative { ones(extra) } else { UBig::ZERO });
                self.concatenation(&[padding, word])
            }
            (Op::Bv(BvOp::SignExtend(inner)), _) => self.sign_extension(extra + inner, self.arg(word, 0)),
            _ => {
                let sort = self.bitvec_sort(self.bv_width(word) + extra);
                self.intern(Op::Bv(BvOp::SignExtend(extra)), &[word], sort)
            }
        }
    }

    pub(super) fn shift(&mut self, op: BvOp, word: Term, by: Term) -> Term {
        let width = self.bv_width(word);
        match self.bv_constant(by) {
            Some(by) => self.shift_by(op, word, u32::try_from(by).map_or(width, |by| by.min(width))),
            None if self.is_zero_word(word) || op == BvOp::Ashr && word == self.bv_ones(width) => word,
            None if op == BvOp::Lshr && word == by => self.bv_zero(width),
            None => self.plain_bv(op, &[word, by]),
        }
    }

    /// `by` is at most the width.
    pub(super) fn shift_by(&mut self, op: BvOp, word: Term, by: u32) -> Term {
        let width = self.bv_width(word);
        match op {
            _ if by == 0 => word,
            BvOp::Ashr => {
                let by = by.min(width - 1);
                let kept = self.bv_extract(width - 1, by, word);
                self.bv(BvOp::SignExtend(by), &[kept])
            }
            _ if by == width => self.bv_zero(width),
            BvOp::Shl => {
                let parts = [self.bv_extract(width - 1 - by, 0, word), self.bv_zero(by)];
                self.bv(BvOp::Concat, &parts)
            }
            _ => {
                let kept = self.bv_extract(width - 1, by, word);
                self.bv_zero_extend(by, kept)
            }
        }
    }

    /// The operand, the distance and the bits shifted in, if `word` is a shift to the left by a constant.
    pub(super) fn as_left_shift(&self, word: Term) -> Option<(Term, u32, UBig)> {
        let &[kept, low] = self.bv_args(BvOp::Concat, word)? else { return None };
        let Op::Bv(BvOp::Extract(_, 0)) = self.op(kept) else { return None };
        let shifted = self.arg(kept, 0);
        (self.sort(shifted) == self.sort(word)).then_some((shifted, self.bv_width(low), self.bv_constant(low)?))
    }

    /// The bits that the constant parts of `word` set, and all that may be set.
    pub(super) fn known_bits(&self, word: Term) -> (UBig, UBig) {
        self.parts(word).iter().fold((UBig::ZERO, UBig::ZERO), |(sure, possible), &part| {
            let (width, value) = (self.bv_width(part) as usize, self.bv_constant(part));
            (
                sure << width | value.clone().unwrap_or_default(),
                possible << width | value.unwrap_or_else(|| UBig::ones(width)),
            )
        })
    }

    /// The sum of two words that have no set bit in common, as programs build a word from bytes.
    pub(super) fn join_disjoint(&mut self, operands: &[Term]) -> Option<Term> {
        let &[left, right] = operands else { return None };
        let is_sliced = |word| {
            self.is_value(word) || self.bv_args(BvOp::Concat, word).is_some_and(|parts| parts.len() <= SPLICE_LIMIT)
        };
        if !is_sliced(left) || !is_sliced(right) || !(self.known_bits(left).1 & self.known_bits(right).1).is_zero() {
            return None;
        }
        let pairs = self.aligned_parts(left, right);
        let join = |(a, b): (Term, Term)| match (self.bv_constant(a), self.bv_constant(b)) {
            (Some(x), Some(y)) => self.word(self.bv_width(a), x | y),
            (Some(_), None) => b,
            _ => a,
        };
        let slices: Args = pairs.into_iter().map(join).collect();
        Some(self.concatenation(&slices))
    }

    /// Both words, cut wherever a part of either ends, from high to low.
    pub(super) fn aligned_parts(&mut self, left: Term, right: Term) -> Vec<(Term, Term)> {
        let mut stacks = [left, right].map(|word| self.parts(word).into_iter().rev().collect::<Vec<Term>>());
        let mut pairs = Vec::new();
        while let (Some(&a), Some(&b)) = (stacks[0].last(), stacks[1].last()) {
            let width = self.bv_width(a).min(self.bv_width(b));
            let [a, b] = [(a, 0), (b, 1)].map(|(part, side)| {
                let rest = self.bv_width(part) - width;
                stacks[side].pop();
                if rest > 0 {
                    stacks[side].push(self.bv_extract(rest - 1, 0, part));
                }
                self.bv_extract(rest + width - 1, rest, part)
            });
            pairs.push((a, b));
        }
        pairs
    }
}
