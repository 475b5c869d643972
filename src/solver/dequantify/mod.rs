//! Finite domain detection (Dasnois, 2023, chapter 5): a variable with a finite effective domain is replaced by its
//! values, which preserves equivalence. What stays quantified is tried on a window, and then left to complete
//! instantiation.

mod cells;
mod domain;
mod expand;
mod window;

pub use self::cells::spell_out_small_domains;

use self::expand::Expander;
use self::window::Windows;
use super::quantifiers::Normaliser;
use super::{Answer, Goal, Method, Options, Outcome, Procedure, Query, Reason, Solver, Stats};
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};

pub struct Dequantifier {
    formulas: Vec<Term>,
    /// How many of them have been expanded.
    taken: usize,
    expander: Expander,
    normaliser: Normaliser,
    expanded: Vec<Term>,
    /// For the query in progress.
    windows: Option<(Query, Windows)>,
    solver: Solver,
    runs_alone: bool,
}

impl Dequantifier {
    pub fn new(options: &Options) -> Self {
        let (formulas, expander, normaliser, expanded) = Default::default();
        let solver = Solver::new(Options { method: Method::Complete, ..Options::default() });
        let runs_alone = options.method != Method::Auto;
        Dequantifier { formulas, taken: 0, expander, normaliser, expanded, windows: None, solver, runs_alone }
    }
}

impl Procedure for Dequantifier {
    fn assert(&mut self, formula: Term) {
        self.formulas.push(formula);
        self.windows = None;
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        while let Some(&formula) = self.formulas.get(self.taken) {
            let expanded = self.expander.expand(terms, formula, budget)?;
            for formula in self.normaliser.normalise(terms, expanded) {
                self.solver.assert(formula);
                self.expanded.push(formula);
            }
            self.taken += 1;
            budget.spend(self.normaliser.take_ticks())?;
        }
        if self.expanded.iter().any(|&formula| terms.has_binder(formula)) {
            let (_, windows) = match &mut self.windows {
                Some(current) if current.0 == *query => current,
                windows => {
                    windows.insert((query.clone(), Windows::new(terms, &self.expanded, query.goal == Goal::Any)))
                }
            };
            if let Some(outcome) = windows.run(terms, &self.expanded, query, budget)? {
                return Ok(outcome);
            } else if self.expander.instances == 0 && !self.runs_alone {
                return Ok(Outcome::GaveUp("no variable has a finite domain"));
            }
        }
        Ok(match self.solver.check(terms, &query.assumptions, budget) {
            Answer::Sat(model) => Outcome::Sat(model),
            Answer::Unsat(core) => Outcome::Unsat(core),
            Answer::Unknown(unknown) => match unknown.reason {
                Reason::Stopped(stop) => return Err(stop),
                Reason::Incomplete(why) => Outcome::GaveUp(why),
            },
        })
    }

    fn report(&self, stats: &mut Stats) {
        let mut inner = self.solver.stats();
        inner.answered_by = None;
        stats.absorb(&inner);
        stats.count("instances by expansion", self.expander.instances);
    }
}
