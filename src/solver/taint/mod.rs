//! Models that do not depend on the universal variables, found with one ground query.
//!
//! After Farinier, Bardin, Bonichon and Potet, "Model Generation for Quantified Formulas: A Taint-Based Approach".
//! Each universal formula is replaced by a sufficient condition for its body to be true whatever its variables are. A
//! model of the conditions is a model of the problem; that they have none proves nothing, unless they are the weakest.

mod absorption;
mod conditions;
mod reads;
#[cfg(test)]
mod tests;

pub use conditions::Tainter;
pub use reads::expand_reads;

use super::cegqi::simplify;
use super::{Answer, Options, Outcome, Procedure, Query, Reason, Solver, Stats};
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};

const NO_INDEPENDENT_MODEL: &str = "no model is independent of the quantified variables";

/// The conditions for one choice of targets, on a solver of their own.
struct Attempt {
    tainter: Tainter,
    solver: Solver,
    /// How many of the formulas it has.
    taken: usize,
}

impl Attempt {
    fn new(tainter: Tainter) -> Self {
        Attempt { tainter, solver: Solver::new(Options::default()), taken: 0 }
    }

    fn run(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
        query: &Query,
        budget: &mut Budget,
    ) -> Result<Outcome, Stop> {
        for &formula in &formulas[self.taken..] {
            let condition = self.tainter.surely(terms, formula, true, budget)?;
            let expanded = if condition == formula { formula } else { expand_reads(terms, condition, budget)? };
            self.solver.assert(expanded);
            self.taken += 1;
        }
        Ok(match self.solver.check(terms, &query.assumptions, budget) {
            Answer::Sat(model) => Outcome::Sat(model),
            Answer::Unsat(core) if self.tainter.is_weakest => Outcome::Unsat(core),
            Answer::Unsat(_) => Outcome::GaveUp(NO_INDEPENDENT_MODEL),
            Answer::Unknown(unknown) => match unknown.reason {
                Reason::Stopped(stop) => return Err(stop),
                Reason::Incomplete(why) => Outcome::GaveUp(why),
            },
        })
    }
}

pub struct Taint {
    formulas: Vec<Term>,
    /// How many of the formulas are simplified.
    simplified: usize,
    whole: Attempt,
    /// Eliminates only the variables that are arrays, and leaves the other quantifiers to the solver.
    partial: Attempt,
}

impl Default for Taint {
    fn default() -> Self {
        let (whole, partial) = (Attempt::new(Tainter::for_variables(&[])), Attempt::new(Tainter::for_arrays()));
        Taint { formulas: Vec::new(), simplified: 0, whole, partial }
    }
}

impl Procedure for Taint {
    fn assert(&mut self, formula: Term) {
        self.formulas.push(formula);
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        for formula in &mut self.formulas[self.simplified..] {
            *formula = simplify(terms, *formula, budget)?;
            self.simplified += 1;
        }
        match self.whole.run(terms, &self.formulas, query, budget)? {
            Outcome::GaveUp(NO_INDEPENDENT_MODEL) if self.whole.tainter.targets_arrays_and_others(terms) => {
                self.partial.run(terms, &self.formulas, query, budget)
            }
            outcome => Ok(outcome),
        }
    }

    fn report(&self, stats: &mut Stats) {
        for attempt in [&self.whole, &self.partial] {
            stats.absorb_counters(attempt.solver.stats());
            stats.count("tainted terms", attempt.tainter.tainted_terms() as u64);
        }
    }
}
