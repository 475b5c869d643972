//! Writing the hidden domains of integer variables into their quantifiers, where evaluation can see them.
//!
//! Domain detection only proposes. A domain is used once a solver of its own has refuted that the body fails outside
//! it, and the instances are those of the evaluator, not of the expansion that found the model.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::Refutations;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Evaluator, Sort, Term, Terms, deeper};
use crate::solver::quantifiers::dequantify::{Domain, Effort, effective_domain};
use crate::solver::quantifiers::normal::Guards;

/// The ticks for showing that one domain is right.
const JUSTIFICATION_TICKS: u64 = 4_000_000;
/// The most pieces that one quantifier is cut into.
const PIECE_LIMIT: usize = 1 << 18;

#[derive(Default)]
pub struct Confinement {
    results: FxHashMap<Term, Term>,
}

impl Confinement {
    /// A term that equals `term` in every model.
    pub fn confine(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Term, Stop> {
        if !terms.has_binder(term) {
            return Ok(term);
        } else if let Some(&result) = self.results.get(&term) {
            return Ok(result);
        }
        budget.spend(20)?;
        let quantifier = terms.as_quantifier(term);
        let mut parts = match &quantifier {
            Some(quantifier) => pieces(terms, &quantifier.variables, quantifier.body, budget)?,
            None => terms.args(term).to_vec(),
        };
        for part in &mut parts {
            *part = deeper(|| self.confine(terms, *part, budget))?;
        }
        let result = match quantifier {
            Some(quantifier) if parts == [quantifier.body] => term,
            Some(quantifier) => {
                parts.iter_mut().for_each(|part| *part = terms.forall(&quantifier.variables, *part));
                terms.and(&parts)
            }
            None => terms.with_args(term, &parts),
        };
        self.results.insert(term, result);
        Ok(result)
    }
}

/// Bodies that together say what `body` does, each over ranges that the evaluator goes through. The domain of an inner
/// quantifier may depend on the variables, so they are then given their values.
fn pieces(terms: &mut Terms, variables: &[Term], body: Term, budget: &mut Budget) -> Result<Vec<Term>, Stop> {
    let length = if terms.has_binder(body) { 1 } else { Evaluator::RANGE_LIMIT as i64 };
    let guards = Guards::new(terms, body);
    let mut pieces = vec![body];
    for &variable in variables {
        if terms.sort(variable) != Sort::INT {
            continue;
        }
        let Some(domain) = effective_domain(terms, &guards, body, variable, Effort::Thorough, budget)? else {
            continue;
        };
        let cut = |whole: &RangeInclusive<i64>| {
            let end = *whole.end();
            whole.clone().step_by(length as usize).map(move |start| start..=end.min(start + length - 1))
        };
        let ranges: Domain = domain.iter().flat_map(cut).collect();
        if pieces.len() * ranges.len() > PIECE_LIMIT || !is_valid_outside(terms, body, variable, &domain, budget)? {
            continue;
        }
        for piece in std::mem::take(&mut pieces) {
            for range in &ranges {
                budget.spend(100)?;
                let restricted = restrict(terms, piece, variable, range);
                if restricted != Term::TRUE {
                    pieces.push(restricted);
                }
            }
        }
    }
    Ok(pieces)
}

fn restrict(terms: &mut Terms, body: Term, variable: Term, range: &RangeInclusive<i64>) -> Term {
    if range.start() == range.end() {
        let value = terms.int(*range.start());
        return terms.substitute(body, &[variable], &[value]);
    }
    let is_within = within(terms, variable, range);
    terms.implies(is_within, body)
}

fn within(terms: &mut Terms, variable: Term, range: &RangeInclusive<i64>) -> Term {
    let [low, high] = [range.start(), range.end()].map(|&end| terms.int(end));
    let bounds = [terms.le(low, variable), terms.le(variable, high)];
    terms.and(&bounds)
}

fn is_valid_outside(
    terms: &mut Terms,
    body: Term,
    variable: Term,
    domain: &Domain,
    budget: &mut Budget,
) -> Result<bool, Stop> {
    let cases: Args = domain.iter().map(|range| within(terms, variable, range)).chain([body]).collect();
    let claim = terms.or(&cases);
    let variables = Args::from_slice(terms.free_variables(body));
    let constants: Args = variables.iter().map(|&own| terms.auxiliary_constant("any", terms.sort(own))).collect();
    let claim = terms.substitute(claim, &variables, &constants);
    Refutations::of(vec![claim], None).within(terms, JUSTIFICATION_TICKS, budget)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_domain_that_misses_a_value_is_not_believed() {
        let (terms, budget) = (&mut Terms::new(), &mut Budget::unlimited());
        let (x, p) = (terms.variable("x", Sort::INT), terms.declare("p", &[Sort::INT], Sort::BOOL));
        let (size, five, holds) = (terms.abs(x), terms.int(5), terms.call(p, &[x]));
        let is_small = terms.le(size, five);
        let body = terms.implies(is_small, holds);
        let mut is_believed =
            |domain: &[RangeInclusive<i64>]| is_valid_outside(terms, body, x, &domain.to_vec(), budget);
        assert_eq!(is_believed(&[-5..=0, 1..=5]), Ok(true));
        assert_eq!(is_believed(&[-5..=0, 1..=4]), Ok(false));
        assert_eq!(is_believed(&[-5..=-1, 1..=5]), Ok(false));
    }
}
