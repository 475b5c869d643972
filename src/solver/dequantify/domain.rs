//! The effective domain of an integer variable: the values outside which the body is valid.

use crate::budget::{Budget, Stop};
use crate::logic::{Args, Number, Term, Terms};
use crate::solver::ground::{Engine, Mode, Search};
use crate::solver::rounds::{Guards, Side};

/// Bounds are looked for up to this far from zero.
const REACH: i64 = 1 << 32;
/// The ticks that one question to the ground solver may take.
const QUESTION_TICKS: u64 = 20_000;

/// Inclusive bounds of `variable`: those that the guards show, or else those that the ground solver proves.
pub fn effective_domain(
    terms: &mut Terms,
    guards: &Guards,
    body: Term,
    variable: Term,
    budget: &mut Budget,
) -> Result<Option<(i64, i64)>, Stop> {
    let unknown = Args::from_slice(terms.free_variables(body));
    let mut oracle = None;
    let mut bounds = [0; 2];
    for (side, bound) in [Side::Low, Side::High].into_iter().zip(&mut bounds) {
        let found = match guards.constant_bound(terms, variable, side, &unknown) {
            Some(number) => number.to_i64().filter(|number| number.unsigned_abs() < 1 << 60),
            // A symbolic bound shows how the domain is meant, and it is not constant.
            None if terms.has_binder(body) || !guards.bounds(terms, variable, side, &unknown).is_empty() => None,
            None => oracle.get_or_insert_with(|| Oracle::new(terms, body, variable)).extreme(terms, side, budget)?,
        };
        let Some(found) = found else { return Ok(None) };
        *bound = found;
    }
    Ok(Some((bounds[0], bounds[1])))
}

/// Holds the negation of a body, with constants for its variables.
struct Oracle {
    engine: Engine,
    subject: Term,
}

impl Oracle {
    fn new(terms: &mut Terms, body: Term, variable: Term) -> Self {
        let variables = Args::from_slice(terms.free_variables(body));
        let constants: Args =
            variables.iter().map(|&other| terms.auxiliary_constant("any", terms.sort(other))).collect();
        let instance = terms.substitute(body, &variables, &constants);
        let mut engine = Engine::new(terms, Mode::Ground);
        engine.assert(terms.not(instance));
        Oracle { engine, subject: terms.substitute(variable, &variables, &constants) }
    }

    /// By doubling and bisection.
    fn extreme(&mut self, terms: &mut Terms, side: Side, budget: &mut Budget) -> Result<Option<i64>, Stop> {
        let sign = if side == Side::High { 1 } else { -1 };
        let subject = terms.scale(&Number::from(sign), self.subject);
        if !self.is_valid_above(terms, subject, REACH, budget)? {
            return Ok(None);
        }
        let (mut inside, mut outside) = (-REACH, 1);
        while outside < REACH && !self.is_valid_above(terms, subject, outside, budget)? {
            (inside, outside) = (outside, 2 * outside);
        }
        while outside - inside > 1 {
            let middle = inside.midpoint(outside);
            if self.is_valid_above(terms, subject, middle, budget)? { outside = middle } else { inside = middle }
        }
        Ok(Some(sign * outside))
    }

    fn is_valid_above(
        &mut self,
        terms: &mut Terms,
        subject: Term,
        bound: i64,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        let bound = terms.int(bound);
        let is_above = terms.lt(bound, subject);
        let assumption = self.engine.literal(terms, is_above);
        let search = budget.slice(QUESTION_TICKS, |budget| self.engine.solve(terms, &[assumption], &mut (), budget));
        budget.spend(100)?;
        Ok(matches!(search, Ok(Search::Unsat(_))))
    }
}
