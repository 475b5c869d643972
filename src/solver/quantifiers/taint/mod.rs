//! Models that do not depend on the universal variables, found with one ground query.
//!
//! After Farinier, Bardin, Bonichon and Potet, "Model Generation for Quantified Formulas: A Taint-Based Approach".
//! Each universal formula is replaced by a sufficient condition for its body to be true whatever its variables are. A
//! model of the conditions is a model of the problem; that they have none proves nothing, unless they are the weakest.

mod absorption;
mod cells;
mod conditions;
mod reads;
mod sums;
#[cfg(test)]
mod tests;

pub use conditions::Tainter;
pub use reads::expand_reads;

use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};
use crate::solver::quantifiers::normal::narrow_all;
use crate::solver::schedule::Profile;
use crate::solver::{Answer, Options, Outcome, Procedure, Query, Reason, Solver, Stats};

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
    /// Asks that indexes be independent wherever they can be, which most often has a model and is quicker.
    whole: Attempt,
    thorough: Attempt,
    /// Eliminates only the variables that are arrays, and leaves the other quantifiers to the other methods.
    partial: Attempt,
    /// Kept only while it runs alone.
    profile: Profile,
    runs_alone: bool,
}

impl Default for Taint {
    fn default() -> Self {
        let [whole, thorough, partial] =
            [Tainter::for_variables(&[]), Tainter::thorough(), Tainter::for_arrays()].map(Attempt::new);
        Taint {
            formulas: Vec::new(),
            simplified: 0,
            whole,
            thorough,
            partial,
            profile: Profile::default(),
            runs_alone: false,
        }
    }
}

impl Procedure for Taint {
    fn assert(&mut self, formula: Term) {
        self.formulas.push(formula);
    }

    fn forbid_help(&mut self) {
        self.runs_alone = true;
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        for formula in &mut self.formulas[self.simplified..] {
            *formula = narrow_all(terms, *formula, budget)?;
            self.simplified += 1;
            if self.runs_alone {
                self.profile.add(terms, *formula);
            }
        }
        if self.profile.has_defined_functions {
            return Ok(Outcome::GaveUp("tainting does not unfold recursive functions"));
        }
        let mut outcome = self.whole.run(terms, &self.formulas, query, budget)?;
        let first = &self.whole.tainter;
        for (attempt, may_do_better) in [
            (&mut self.thorough, first.cells.has_doubtful_writes),
            (&mut self.partial, !self.runs_alone && first.targets_arrays_and_others(terms)),
        ] {
            if may_do_better && matches!(outcome, Outcome::GaveUp(NO_INDEPENDENT_MODEL)) {
                outcome = attempt.run(terms, &self.formulas, query, budget)?;
            }
        }
        Ok(outcome)
    }

    fn report(&self, stats: &mut Stats) {
        for attempt in [&self.whole, &self.thorough, &self.partial] {
            stats.absorb_counters(attempt.solver.stats());
            stats.count("tainted terms", attempt.tainter.tainted_terms() as u64);
        }
    }
}
