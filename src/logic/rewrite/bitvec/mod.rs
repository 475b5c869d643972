//! Word-level rewriting of bit-vector terms.
//!
//! A constant operand always comes first. Rules keep the sharing of the input unless giving it up makes the term
//! smaller, because every adder that is not shared is another circuit. Logic on single bits becomes Boolean logic.

mod bitwise;
mod compare;
mod derived;
mod product;
mod range;
mod slice;
mod sum;
#[cfg(test)]
mod tests;

use dashu_int::UBig;

pub use range::WordRange;
pub use sum::WordSum;

use crate::logic::{Args, Number, Op, Sort, Term, Terms, deeper};

/// The primitive operators. The rest of SMT-LIB's are expressed by these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BvOp {
    Not,
    Neg,
    /// This and the next four take any number of arguments.
    And,
    Or,
    Xor,
    Add,
    Mul,
    Udiv,
    Urem,
    Shl,
    Lshr,
    Ashr,
    /// Any number of parts, from high to low.
    Concat,
    /// The high and the low bit, both included.
    Extract(u32, u32),
    SignExtend(u32),
    Ult,
    Slt,
}

/// The number with `width` bits, all set.
fn ones(width: u32) -> UBig {
    UBig::ones(width as usize)
}

impl Terms {
    pub fn bv(&mut self, op: BvOp, args: &[Term]) -> Term {
        deeper(|| self.on_choice_of_values(op, args).unwrap_or_else(|| self.rewrite_bv(op, args)))
    }

    fn rewrite_bv(&mut self, op: BvOp, args: &[Term]) -> Term {
        let is_bit = self.bv_width(args[0]) == 1;
        match op {
            BvOp::Neg if is_bit => args[0],
            BvOp::Add if is_bit => self.bitwise(BvOp::Xor, args),
            BvOp::Mul if is_bit => self.bitwise(BvOp::And, args),
            BvOp::Not => self.complement(args[0]),
            BvOp::And | BvOp::Or | BvOp::Xor => self.bitwise(op, args),
            BvOp::Neg => self.word_multiple(&ones(self.bv_width(args[0])), args[0]),
            BvOp::Add => self.word_addition(args),
            BvOp::Mul => self.word_product(args),
            BvOp::Udiv => self.word_quotient(args[0], args[1]),
            BvOp::Urem => self.word_remainder(args[0], args[1]),
            BvOp::Shl | BvOp::Lshr | BvOp::Ashr => self.shift(op, args[0], args[1]),
            BvOp::Concat => self.concatenation(args),
            BvOp::Extract(high, low) => self.extraction(high, low, args[0]),
            BvOp::SignExtend(extra) => self.sign_extension(extra, args[0]),
            BvOp::Ult => self.unsigned_less(args[0], args[1]),
            BvOp::Slt => self.signed_less(args[0], args[1]),
        }
    }

    /// The condition and the two values of an `ite` between values.
    fn as_choice_of_values(&self, word: Term) -> Option<[Term; 3]> {
        let (Op::Ite, &[condition, then, otherwise]) = (self.op(word), self.args(word)) else { return None };
        (self.is_value(then) && self.is_value(otherwise)).then_some([condition, then, otherwise])
    }

    /// Folds both cases, if the only operand that is no value is a choice between two.
    fn on_choice_of_values(&mut self, op: BvOp, args: &[Term]) -> Option<Term> {
        let mut open = args.iter().copied().filter(|&arg| !self.is_value(arg));
        let (Some(choice), None) = (open.next(), open.next()) else { return None };
        let [condition, then, otherwise] = self.as_choice_of_values(choice)?;
        let [then, otherwise] = [then, otherwise].map(|value| {
            let case: Args = args.iter().map(|&arg| if arg == choice { value } else { arg }).collect();
            self.rewrite_bv(op, &case)
        });
        Some(self.ite(condition, then, otherwise))
    }

    /// The arguments of `word`, if its operator is `op`.
    pub fn bv_args(&self, op: BvOp, word: Term) -> Option<&[Term]> {
        (self.op(word) == Op::Bv(op)).then(|| self.args(word))
    }

    pub fn bv_constant(&self, word: Term) -> Option<UBig> {
        self.as_numeral(word).map(Number::to_ubig)
    }

    /// The low `width` bits of `value`.
    pub fn word(&mut self, width: u32, mut value: UBig) -> Term {
        value.clear_high_bits(width as usize);
        let sort = self.bitvec_sort(width);
        self.numeral(value.into(), sort)
    }

    fn is_zero_word(&self, word: Term) -> bool {
        self.as_numeral(word).is_some_and(Number::is_zero)
    }

    /// Without rewriting, for an operator whose result is as wide as its operands.
    fn plain_bv(&mut self, op: BvOp, args: &[Term]) -> Term {
        self.intern(Op::Bv(op), args, self.sort(args[0]))
    }

    /// `word` cut or padded with zeros to `width` bits.
    pub fn bv_resize(&mut self, width: u32, word: Term) -> Term {
        match width.checked_sub(self.bv_width(word)) {
            Some(extra) => self.bv_zero_extend(extra, word),
            None => self.bv_extract(width - 1, 0, word),
        }
    }

    pub fn bv_to_nat(&mut self, word: Term) -> Term {
        if let Some(value) = self.as_numeral(word) {
            return self.int(value.clone());
        } else if let Some([condition, then, otherwise]) = self.as_choice_of_values(word) {
            let (then, otherwise) = (self.bv_to_nat(then), self.bv_to_nat(otherwise));
            return self.ite(condition, then, otherwise);
        }
        match (self.op(word), self.args(word)) {
            (Op::IntToBv(width), &[integer]) => {
                let modulus = self.int(Number::power_of_two(width));
                self.modulo(integer, modulus)
            }
            (Op::Bv(BvOp::Concat), &[high, ..]) if self.is_zero_word(high) => {
                let low = self.bv_resize(self.bv_width(word) - self.bv_width(high), word);
                deeper(|| self.bv_to_nat(low))
            }
            _ => self.intern(Op::BvToNat, &[word], Sort::INT),
        }
    }

    pub fn int_to_bv(&mut self, width: u32, integer: Term) -> Term {
        if let Some(value) = self.as_numeral(integer) {
            return self.bv_value(width, value.clone());
        } else if let Some([condition, then, otherwise]) = self.as_choice_of_values(integer) {
            let (then, otherwise) = (self.int_to_bv(width, then), self.int_to_bv(width, otherwise));
            return self.ite(condition, then, otherwise);
        } else if self.op(integer) == Op::BvToNat {
            return self.bv_resize(width, self.arg(integer, 0));
        }
        let sort = self.bitvec_sort(width);
        self.intern(Op::IntToBv(width), &[integer], sort)
    }
}
