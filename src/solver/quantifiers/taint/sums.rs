//! Rewriting multiplies `(a - b) * x` out, which hides the factor that may be 0. Here such factors are collected again.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::conditions::{Independence, Tainter};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Number, Op, Term, Terms};

impl Tainter {
    /// The independence of a sum or a comparison of numbers, if several monomials have the same factors that are never
    /// independent. What multiplies such factors has to be 0 in all.
    pub(super) fn factored(
        &mut self,
        terms: &mut Terms,
        term: Term,
        budget: &mut Budget,
    ) -> Result<Option<Independence>, Stop> {
        let (mut rest, sort) = match (terms.op(term), terms.args(term)) {
            (Op::Add, _) => (terms.polynomial(term), terms.sort(term)),
            (Op::Eq | Op::Le | Op::Ge, &[left, right]) if terms.sort(left).is_arithmetic() => {
                (terms.difference(left, right), terms.sort(left))
            }
            _ => return Ok(None),
        };
        let mut multiples = IndexMap::<Args, Vec<(Args, Number)>, FxBuildHasher>::default();
        for (atom, coefficient) in std::mem::take(&mut rest.monomials) {
            let mut dependent = Args::new();
            let mut others = Args::new();
            for factor in terms.factors(atom) {
                let is_dependent = self.independence(terms, factor, budget)?.condition == Term::FALSE;
                if is_dependent { &mut dependent } else { &mut others }.push(factor);
            }
            if dependent.is_empty() {
                rest.monomials.push((atom, coefficient));
            } else {
                multiples.entry(dependent).or_default().push((others, coefficient));
            }
        }
        if multiples.values().all(|monomials| monomials.len() < 2) {
            return Ok(None);
        }
        let (zero, rest) = (terms.numeral(Number::ZERO, sort), terms.sum(&rest, sort));
        let rest = self.independence(terms, rest, budget)?;
        let mut conditions = vec![rest.condition];
        for monomials in multiples.into_values() {
            let product = |(mut factors, coefficient): (Args, Number)| {
                factors.push(terms.numeral(coefficient, sort));
                terms.mul(&factors)
            };
            let products: Args = monomials.into_iter().map(product).collect();
            let multiplier = terms.add(&products);
            let multiplier = self.independence(terms, multiplier, budget)?;
            conditions.extend([multiplier.condition, terms.eq(multiplier.value, zero)]);
        }
        let value = if terms.op(term) == Op::Add { rest.value } else { terms.with_args(term, &[rest.value, zero]) };
        Ok(Some(Independence { condition: terms.and(&conditions), value }))
    }
}
