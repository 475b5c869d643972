//! The bounds that the guards of a quantifier put on its integer variables.

use crate::logic::{Number, Op, Polynomial, Sort, Term, Terms};

/// A bound is followed through this many other variables, as in `0 <= i < j < k < n`.
const CHAIN_LIMIT: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Low,
    High,
}

/// Sums that are at most zero wherever the body of a quantifier may be false.
pub struct Guards(Vec<Polynomial>);

impl Guards {
    pub fn new(terms: &mut Terms, body: Term) -> Self {
        let mut sums = Vec::new();
        for disjunct in terms.disjuncts(body) {
            let (atom, positive) = terms.strip_not(disjunct);
            let &[left, right] = terms.args(atom) else { continue };
            match terms.op(atom) {
                _ if terms.sort(left) != Sort::INT || terms.is_closed(atom) => {}
                Op::Le if positive => {
                    let mut sum = terms.difference(right, left);
                    sum.constant += &Number::ONE;
                    sums.push(sum);
                }
                Op::Le => sums.push(terms.difference(left, right)),
                Op::Eq if !positive => sums.extend([terms.difference(left, right), terms.difference(right, left)]),
                _ => {}
            }
        }
        Guards(sums)
    }

    /// Inclusive bounds of `variable` that mention neither it nor any of `unknown`.
    pub fn bounds(&self, terms: &mut Terms, variable: Term, side: Side, unknown: &[Term]) -> Vec<Term> {
        let mut bounds = self.follow(terms, &mut vec![variable], side, unknown);
        bounds.sort_unstable();
        bounds.dedup();
        bounds
    }

    /// The tightest bound that is a numeral, with all of `variables` unknown.
    pub fn constant_bound(&self, terms: &mut Terms, variable: Term, side: Side, variables: &[Term]) -> Option<Number> {
        let bounds = self.bounds(terms, variable, side, variables);
        let numbers = bounds.into_iter().filter_map(|bound| terms.as_numeral(bound).cloned());
        if side == Side::Low { numbers.max() } else { numbers.min() }
    }

    /// The bounds of the last of `path`.
    fn follow(&self, terms: &mut Terms, path: &mut Vec<Term>, side: Side, unknown: &[Term]) -> Vec<Term> {
        let variable = path[path.len() - 1];
        let mut bounds = Vec::new();
        for sum in &self.0 {
            let is_upper = sum.coefficient(variable).map(Number::is_positive);
            if is_upper != Some(side == Side::High) {
                continue;
            }
            let mut rest = sum.clone();
            let coefficient = rest.remove(variable).expect("it has a coefficient");
            let Some(least) = self.least(terms, &rest, path, unknown) else { continue };
            // From `coefficient * variable <= -least`.
            let (room, divisor) = (terms.neg(least), terms.int(coefficient.abs()));
            let quotient = terms.div(room, divisor);
            bounds.push(if side == Side::High { quotient } else { terms.neg(quotient) });
        }
        bounds
    }

    /// A lower bound of `sum` without unknown variables.
    fn least(&self, terms: &mut Terms, sum: &Polynomial, path: &mut Vec<Term>, unknown: &[Term]) -> Option<Term> {
        let mut least = Polynomial { constant: sum.constant.clone(), monomials: Vec::new() };
        for (atom, coefficient) in &sum.monomials {
            let is_known = !terms.free_variables(*atom).iter().any(|v| unknown.contains(v) || path.contains(v));
            let bound = if is_known {
                *atom
            } else if unknown.contains(atom) && !path.contains(atom) && path.len() <= CHAIN_LIMIT {
                path.push(*atom);
                let side = if coefficient.is_positive() { Side::Low } else { Side::High };
                let bounds = self.follow(terms, path, side, unknown);
                path.pop();
                bounds.into_iter().min_by_key(|&bound| !terms.is_value(bound))?
            } else {
                return None;
            };
            least.accumulate(terms, coefficient, bound);
        }
        least.normalise();
        Some(terms.sum(&least, Sort::INT))
    }
}
