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
use crate::solver::{Options, Outcome, Procedure, Query, Solver, Stats, Wanted};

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

    /// `goal` is the position of the formula whose condition is the goal for the solver.
    fn run(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
        goal: Option<usize>,
        query: &Query,
        budget: &mut Budget,
    ) -> Result<Outcome, Stop> {
        for &formula in &formulas[self.taken..] {
            let condition = self.tainter.surely(terms, formula, true, budget)?;
            let expanded = if condition == formula { formula } else { expand_reads(terms, condition, budget)? };
            self.solver.assert(expanded);
            self.taken += 1;
        }
        let goal = goal.map(|position| self.solver.assertions()[position]);
        let inner = Query { assumptions: query.assumptions.clone(), wanted: Wanted::Any, goal };
        Ok(match self.solver.ask(terms, &inner, budget).into_outcome()? {
            Outcome::Unsat(_) if !self.tainter.is_weakest => Outcome::GaveUp(NO_INDEPENDENT_MODEL),
            outcome => outcome,
        })
    }
}

pub struct Taint {
    given: Vec<Term>,
    /// The first of those, with narrow scopes.
    formulas: Vec<Term>,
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
            given: Vec::new(),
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
        self.given.push(formula);
    }

    fn forbid_help(&mut self) {
        self.runs_alone = true;
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        while let Some(&given) = self.given.get(self.formulas.len()) {
            let formula = narrow_all(terms, given, budget)?;
            self.formulas.push(formula);
            if self.runs_alone {
                self.profile.add(terms, formula);
            }
        }
        if self.profile.has_defined_functions {
            return Ok(Outcome::GaveUp("tainting does not unfold recursive functions"));
        }
        // A query names one assertion, so of a goal in several parts the last stands for all.
        let goal = query.goal_positions(terms, &self.given).pop();
        let mut outcome = self.whole.run(terms, &self.formulas, goal, query, budget)?;
        let first = &self.whole.tainter;
        for (attempt, may_do_better) in [
            (&mut self.thorough, first.cells.has_doubtful_writes),
            (&mut self.partial, !self.runs_alone && first.targets_arrays_and_others(terms)),
        ] {
            if may_do_better && matches!(outcome, Outcome::GaveUp(NO_INDEPENDENT_MODEL)) {
                outcome = attempt.run(terms, &self.formulas, goal, query, budget)?;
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
