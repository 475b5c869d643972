//! A glance at which integers are known to be in order, so that a range is seldom cut where it does not reach.

use crate::logic::{Number, Op, Polynomial, Sort, Term, Terms};

/// How many bounds are kept, and how many one chain may have.
const MOST_BOUNDS: usize = 64;
const LONGEST_CHAIN: usize = 4;

#[derive(Default)]
pub struct Order {
    /// Each is at least 0.
    bounds: Vec<Term>,
}

impl Order {
    /// Takes note of a formula that holds from now on.
    pub fn note(&mut self, terms: &mut Terms, formula: Term) {
        let (atom, is_positive) = terms.strip_not(formula);
        if let (Op::Le, &[sum, limit]) = (terms.op(atom), terms.args(atom))
            && terms.sort(sum) == Sort::INT
            && self.bounds.len() < MOST_BOUNDS
        {
            let beyond = terms.add_constant(limit, 1);
            self.bounds.push(if is_positive { terms.sub(limit, sum) } else { terms.sub(sum, beyond) });
        }
    }

    /// `low <= high`, as a constant where that is seen.
    pub fn at_most(&self, terms: &mut Terms, low: Term, high: Term) -> Term {
        let mut excess = terms.difference(low, high);
        if self.is_natural(terms, terms.difference(high, low), LONGEST_CHAIN) {
            return Term::TRUE;
        }
        excess.constant = &excess.constant - &Number::from(1);
        if self.is_natural(terms, excess, LONGEST_CHAIN) { Term::FALSE } else { terms.le(low, high) }
    }

    /// Whether the sum is one of bounds and of a constant that is not negative.
    fn is_natural(&self, terms: &Terms, sum: Polynomial, room: usize) -> bool {
        let Some((atom, coefficient)) = sum.monomials.first() else { return !sum.constant.is_negative() };
        let cancels = |&bound: &Term| {
            let has_atom = terms
                .polynomial(bound)
                .coefficient(*atom)
                .is_some_and(|own| own.is_positive() == coefficient.is_positive());
            has_atom && {
                let mut rest = sum.clone();
                rest.accumulate(terms, &Number::from(-1), bound);
                rest.normalise();
                self.is_natural(terms, rest, room - 1)
            }
        };
        room > 0 && self.bounds.iter().any(cancels)
    }
}
