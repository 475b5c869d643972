//! Arithmetic on words of bits, the lowest first.

use super::gates::{Bit, Gates};
use crate::budget::{Budget, Stop};

pub type Word = Vec<Bit>;

pub fn complement(word: &[Bit]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

/// How many bits are not constant.
pub fn open_bits(word: &[Bit]) -> usize {
    word.iter().filter(|bit| bit.as_bool().is_none()).count()
}

impl Gates {
    pub fn settle(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        budget.overspend(1 + std::mem::take(&mut self.ticks))
    }

    pub fn choose(&mut self, condition: Bit, then: &[Bit], otherwise: &[Bit]) -> Word {
        then.iter().zip(otherwise).map(|(&then, &otherwise)| self.mux(condition, then, otherwise)).collect()
    }

    pub fn equal(&mut self, left: &[Bit], right: &[Bit]) -> Bit {
        if left.iter().zip(right).any(|(&a, &b)| a == !b) {
            return Bit::FALSE;
        }
        let agreements: Word = left.iter().zip(right).map(|(&a, &b)| !self.xor(a, b)).collect();
        self.all(agreements)
    }

    pub fn is_zero(&mut self, word: &[Bit]) -> Bit {
        self.all(complement(word))
    }

    /// These are the borrows of `left - right`, so a comparison and a difference share them.
    pub fn less(&mut self, left: &[Bit], right: &[Bit], is_signed: bool) -> Bit {
        left.iter().zip(right).enumerate().fold(Bit::FALSE, |less, (position, (&a, &b))| {
            let is_plain = !is_signed || position + 1 < left.len();
            self.majority([!a.signed(is_plain), b.signed(is_plain), less])
        })
    }

    /// Adds `addend`, or subtracts it, in place. Returns the carry, which a subtraction sets unless it borrows.
    pub fn accumulate(&mut self, total: &mut [Bit], addend: &[Bit], is_added: bool) -> Bit {
        total.iter_mut().zip(addend).fold(Bit::FALSE.signed(is_added), |carry, (bit, &other)| {
            let column = [*bit, other.signed(is_added), carry];
            *bit = self.xor3(column);
            self.majority(column)
        })
    }

    /// Adds `left * right` to `total`, one row for each bit of the operand with fewer open bits.
    pub fn add_product(
        &mut self,
        total: &mut [Bit],
        left: &[Bit],
        right: &[Bit],
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let (rows, factor) =
            if (open_bits(left), left) <= (open_bits(right), right) { (left, right) } else { (right, left) };
        let constant: Option<Vec<bool>> = rows.iter().map(|bit| bit.as_bool()).collect();
        let digits: Vec<(usize, bool)> = match &constant {
            Some(bits) => signed_digits(bits),
            None => (0..rows.len()).filter(|&shift| rows[shift] != Bit::FALSE).map(|shift| (shift, true)).collect(),
        };
        for (shift, is_added) in digits {
            let gate = if constant.is_some() { Bit::TRUE } else { rows[shift] };
            let row: Word = factor[..total.len() - shift].iter().map(|&bit| self.and(gate, bit)).collect();
            self.accumulate(&mut total[shift..], &row, is_added);
            self.ticks += row.len() as u64;
            self.settle(budget)?;
        }
        Ok(())
    }

    /// Long division. The remainder is kept only as wide as it can be.
    pub fn divide(&mut self, dividend: &[Bit], divisor: &[Bit], budget: &mut Budget) -> Result<(Word, Word), Stop> {
        let length = divisor.iter().rposition(|&bit| bit != Bit::FALSE).map_or(1, |top| top + 1);
        // For each position: whether the divisor has no bit from there up.
        let mut fits = vec![Bit::TRUE; divisor.len() + 2];
        for position in (0..length).rev() {
            fits[position] = self.and(fits[position + 1], !divisor[position]);
        }
        let padded = [divisor, &[Bit::FALSE]].concat();
        let mut quotient = vec![Bit::FALSE; dividend.len()];
        let mut remainder = Word::new();
        for (position, &bit) in dividend.iter().enumerate().rev() {
            remainder.insert(0, bit);
            let mut difference = remainder.clone();
            let has_no_borrow = self.accumulate(&mut difference, &padded, false);
            quotient[position] = self.and(has_no_borrow, fits[remainder.len()]);
            remainder = self.choose(quotient[position], &difference, &remainder);
            remainder.truncate(length);
            self.ticks += length as u64;
            self.settle(budget)?;
        }
        // Only a division by zero leaves more.
        remainder.extend(dividend[length..].iter().map(|&bit| self.and(fits[0], bit)));
        Ok((quotient, remainder))
    }

    /// A barrel shifter towards the low bits, with `fill` coming in.
    pub fn shift_down(&mut self, mut word: Word, by: &[Bit], fill: Bit, budget: &mut Budget) -> Result<Word, Stop> {
        let width = word.len();
        let (stages, beyond) = by.split_at(width.next_power_of_two().trailing_zeros() as usize);
        for (stage, &bit) in stages.iter().enumerate() {
            let shifted: Word = word[1 << stage..].iter().copied().chain(std::iter::repeat(fill)).take(width).collect();
            word = self.choose(bit, &shifted, &word);
            self.settle(budget)?;
        }
        let is_within = self.is_zero(beyond);
        Ok(self.choose(is_within, &word, &vec![fill; width]))
    }
}

/// A constant as powers of two that are added or subtracted: a run of three or more ones takes two.
fn signed_digits(bits: &[bool]) -> Vec<(usize, bool)> {
    let mut digits = Vec::new();
    let mut carry = false;
    let is_set = |position: usize| bits.get(position).copied();
    for (position, &bit) in bits.iter().enumerate() {
        if bit != carry {
            carry = is_set(position + 1) == Some(true) && (carry || is_set(position + 2) != Some(false));
            digits.push((position, !carry));
        }
    }
    digits.sort_by_key(|digit| !digit.1);
    digits
}
