//! Solving an equation between words for a variable, by inverting one operator at a time.

use dashu_base::BitTest;
use dashu_int::UBig;

use crate::logic::{Args, BvOp, Op, Term, Terms, WordSum};

/// A variable is solved for under this many operators.
pub const DEPTH_LIMIT: usize = 40;

/// `word = target`, restated for the part of `word` that has the variable.
pub type Step = Option<(Term, Term)>;

/// The term for `variable` that makes two words equal, if there is exactly one.
pub fn solve_exactly(terms: &mut Terms, variable: Term, left: Term, right: Term) -> Option<Term> {
    let (mut word, mut target) = if terms.mentions(left, variable) { (left, right) } else { (right, left) };
    for _ in 0..DEPTH_LIMIT {
        if word == variable {
            return (!terms.mentions(target, variable)).then_some(target);
        }
        (word, target) = exact_step(terms, variable, word, target)?;
    }
    None
}

/// The first summand of `word - target` that has the variable, its coefficient, and what that multiple must equal.
pub fn isolate(terms: &Terms, variable: Term, word: Term, target: Term) -> Option<(Term, UBig, WordSum)> {
    let mut rest = terms.bv_difference(target, word);
    let summands = rest.monomials.iter().filter(|monomial| terms.mentions(monomial.0, variable));
    let atom = summands.min_by_key(|monomial| (monomial.0 != variable, monomial.1.trailing_zeros()))?.0;
    let coefficient = rest.remove(atom)?;
    Some((atom, rest.negated(&coefficient), rest))
}

/// The first operand of `word` that has the variable, and the others.
pub fn split_operands(terms: &Terms, variable: Term, word: Term) -> Option<(usize, Term, Args)> {
    let mut others = terms.owned_args(word);
    let position = others.iter().position(|&arg| terms.mentions(arg, variable))?;
    Some((position, others.remove(position), others))
}

/// Undoes the top operator of `word`, if it is a bijection in the operand that has the variable.
pub fn exact_step(terms: &mut Terms, variable: Term, word: Term, target: Term) -> Step {
    let (_, operand, mut others) = split_operands(terms, variable, word)?;
    match terms.op(word) {
        Op::Bv(BvOp::Not) => Some((operand, terms.bv(BvOp::Not, &[target]))),
        Op::Bv(BvOp::Xor) => {
            others.push(target);
            Some((operand, terms.bv(BvOp::Xor, &others)))
        }
        Op::Bv(BvOp::Add | BvOp::Neg | BvOp::Mul) => {
            let (atom, coefficient, rest) = isolate(terms, variable, word, target)?;
            (coefficient.bit(0) && atom != word).then(|| (atom, divided(terms, &rest, &coefficient)))
        }
        _ => None,
    }
}

/// A word whose multiple by `coefficient` is `sum`, if there is any.
pub fn divided(terms: &mut Terms, sum: &WordSum, coefficient: &UBig) -> Term {
    let twos = coefficient.trailing_zeros().unwrap_or(0);
    let (multiple, by) = (terms.bv_sum(sum), terms.word(sum.width, twos.into()));
    let factors = [terms.word(sum.width, sum.inverse(&(coefficient >> twos))), terms.bv(BvOp::Lshr, &[multiple, by])];
    terms.bv(BvOp::Mul, &factors)
}
