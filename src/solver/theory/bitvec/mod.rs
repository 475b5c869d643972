//! Bit-blasting.
//!
//! A bit-vector term whose operator is not `Op::Bv`, `Op::Ite` or a numeral is a leaf, and gets fresh bits. `condition`
//! gives the literal of the condition of any `Ite` met. Work is counted with `Budget::overspend`; after a stop, the same
//! call may come again. Clauses may be added at any level of the search.

mod circuits;
mod clauses;
mod gates;
mod postponed;

use dashu_base::BitTest;
use rustc_hash::FxHashMap;

use self::circuits::{Word, complement};
use self::gates::{Bit, Gates};
use self::postponed::{Operation, Postponed};
use crate::budget::{Budget, Stop};
use crate::logic::{BvOp, Number, Op, Term, Terms, WordRange};
use crate::solver::sat::{Lit, Sat};

#[derive(Default)]
pub struct Blaster {
    gates: Gates,
    words: FxHashMap<Term, Word>,
    /// Of the words whose operators bound them.
    ranges: FxHashMap<Term, WordRange>,
    postponed: Postponed,
}

/// The words whose bits `term` is made from. The multiples in a sum are added to it directly.
fn operands(terms: &Terms, term: Term) -> Vec<Term> {
    match terms.op(term) {
        Op::Bv(BvOp::Add) => {
            terms.args(term).iter().flat_map(|&arg| multiple(terms, arg).unwrap_or(&[arg]).to_vec()).collect()
        }
        Op::Bv(_) | Op::Eq => terms.args(term).to_vec(),
        Op::Ite => terms.args(term)[1..].to_vec(),
        _ => Vec::new(),
    }
}

/// The arguments of a negation, or of a product by a constant.
fn multiple(terms: &Terms, term: Term) -> Option<&[Term]> {
    terms.bv_args(BvOp::Neg, term).or_else(|| terms.bv_args(BvOp::Mul, term).filter(|args| terms.is_value(args[0])))
}

impl Blaster {
    /// Gives bits to the word `term`, or makes `lit` equivalent to the atom `term` (`Eq`, `Ult` or `Slt`). An `Eq` may
    /// not have been through the rewriter.
    pub fn blast(
        &mut self,
        terms: &Terms,
        sat: &mut Sat,
        term: Term,
        lit: Option<Lit>,
        condition: &dyn Fn(Term) -> Lit,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let mut stack = if lit.is_some() { operands(terms, term) } else { vec![term] };
        while let Some(&word) = stack.last() {
            let height = stack.len();
            if !self.words.contains_key(&word) {
                stack.extend(operands(terms, word).into_iter().rev().filter(|arg| !self.words.contains_key(arg)));
                if stack.len() > height {
                    continue;
                }
                let mut bits = self.word(terms, sat, word, condition, budget)?;
                self.fix_leading_bits(terms, word, &mut bits);
                self.gates.ticks += 8 + bits.len() as u64 / 4;
                self.words.insert(word, bits);
                self.gates.settle(budget)?;
            }
            stack.pop();
        }
        let Some(lit) = lit else {
            for &bit in &self.words[&term] {
                self.gates.literal(sat, bit, budget)?;
            }
            return Ok(());
        };
        let [left, right] = [0, 1].map(|position| &self.words[&terms.arg(term, position)]);
        let holds = match terms.op(term) {
            Op::Bv(order) => self.gates.less(left, right, order == BvOp::Slt),
            _ => self.gates.equal(left, right),
        };
        self.gates.equate(sat, holds, lit, budget)
    }

    /// The bits on which both ends of its range agree are constant. A small counter in a wide word stays small.
    fn fix_leading_bits(&mut self, terms: &Terms, word: Term, bits: &mut Word) {
        if let Some((low, high)) = terms.bv_range_from(word, &|operand| self.ranges.get(&operand).cloned()) {
            for (position, bit) in bits.iter_mut().enumerate().skip((&low ^ &high).bit_len()) {
                *bit = Bit::TRUE.signed(low.bit(position));
            }
            self.ranges.insert(word, (low, high));
        }
    }

    /// The operands of `term` have their bits.
    fn word(
        &mut self,
        terms: &Terms,
        sat: &mut Sat,
        term: Term,
        condition: &dyn Fn(Term) -> Lit,
        budget: &mut Budget,
    ) -> Result<Word, Stop> {
        let Blaster { gates, words, postponed, .. } = self;
        let (args, width) = (terms.args(term), terms.bv_width(term) as usize);
        let arg = |position: usize| &words[&args[position]];
        let op = match (terms.op(term), terms.bv_constant(term)) {
            (_, Some(value)) => return Ok((0..width).map(|position| Bit::TRUE.signed(value.bit(position))).collect()),
            (Op::Ite, _) => {
                let lit = condition(args[0]);
                let bit = sat.fixed_value(lit).map_or_else(|| gates.of_literal(lit), |value| Bit::TRUE.signed(value));
                return Ok(gates.choose(bit, arg(1), arg(2)));
            }
            (Op::Bv(op), _) => op,
            _ => return Ok((0..width).map(|_| gates.input()).collect()),
        };
        Ok(match op {
            BvOp::Not => complement(arg(0)),
            BvOp::And | BvOp::Or | BvOp::Xor => {
                let gate = match op {
                    BvOp::And => Gates::and,
                    BvOp::Or => Gates::or,
                    _ => Gates::xor,
                };
                let combine =
                    |all: Word, next| all.into_iter().zip(&words[next]).map(|(a, &b)| gate(gates, a, b)).collect();
                args[1..].iter().fold(arg(0).clone(), combine)
            }
            BvOp::Add => return self.sum(terms, args, budget),
            BvOp::Neg | BvOp::Mul if multiple(terms, term).is_some() => return self.sum(terms, &[term], budget),
            BvOp::Neg | BvOp::Mul => args[1..].iter().try_fold(arg(0).clone(), |product, factor| {
                postponed.result(gates, sat, Operation::Product, [product, words[factor].clone()], budget)
            })?,
            BvOp::Udiv | BvOp::Urem => {
                let both =
                    postponed.result(gates, sat, Operation::Division, [arg(0).clone(), arg(1).clone()], budget)?;
                both[if op == BvOp::Udiv { 0 } else { width }..][..width].to_vec()
            }
            BvOp::Shl => {
                let mirrored = arg(0).iter().rev().copied().collect();
                gates.shift_down(mirrored, arg(1), Bit::FALSE, budget)?.into_iter().rev().collect()
            }
            BvOp::Lshr => gates.shift_down(arg(0).clone(), arg(1), Bit::FALSE, budget)?,
            BvOp::Ashr => gates.shift_down(arg(0).clone(), arg(1), arg(0)[width - 1], budget)?,
            BvOp::Concat => args.iter().rev().flat_map(|part| &words[part]).copied().collect(),
            BvOp::Extract(high, low) => arg(0)[low as usize..=high as usize].to_vec(),
            BvOp::SignExtend(_) => (0..width).map(|position| arg(0)[position.min(arg(0).len() - 1)]).collect(),
            BvOp::Ult | BvOp::Slt => unreachable!("an order is no word"),
        })
    }

    /// The constant comes last, so that sums that differ only in it share the rest.
    fn sum(&mut self, terms: &Terms, summands: &[Term], budget: &mut Budget) -> Result<Word, Stop> {
        let mut total = vec![Bit::FALSE; terms.bv_width(summands[0]) as usize];
        let mut summands = summands.to_vec();
        let has_plain = summands.iter().any(|&summand| !terms.is_value(summand) && multiple(terms, summand).is_none());
        summands.sort_by_key(|&summand| (terms.is_value(summand) == has_plain, multiple(terms, summand).is_some()));
        for summand in summands {
            match multiple(terms, summand) {
                Some([factor, word]) => {
                    self.gates.add_product(&mut total, &self.words[factor], &self.words[word], budget)?
                }
                Some(negated) => {
                    self.gates.accumulate(&mut total, &self.words[&negated[0]], false);
                }
                None => {
                    self.gates.accumulate(&mut total, &self.words[&summand], true);
                }
            }
            self.gates.settle(budget)?;
        }
        Ok(total)
    }

    /// The value of a word under the total assignment, if it has been blasted on its own.
    pub fn value(&self, sat: &Sat, word: Term) -> Option<Number> {
        self.words.get(&word).map(|bits| self.gates.value(sat, bits).into())
    }

    /// Under a total assignment: rules out the wrong results of postponed operations. True if there were any.
    pub fn refine(&mut self, sat: &mut Sat, budget: &mut Budget) -> Result<bool, Stop> {
        self.postponed.refine(&mut self.gates, sat, budget)
    }
}
