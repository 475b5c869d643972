//! The prover: quantifier instantiation on top of the ground engine. Attempts with different configurations take turns
//! on one problem.
//!
//! | Modules | Job |
//! |---|---|
//! | `problem`, `sine` | The problem in Skolem normal form, and how far each formula is from the goal |
//! | `portfolio` | Which attempts are made, and with what share of the work |
//! | `search` | One attempt |
//! | `strategies` | The four ways to find instances |
//! | `ematch` | Triggers and their matches |
//!
//! Refutations rest only on the normal form and on instances and unfoldings being consequences of it. All the rest
//! chooses among instances, and no model is believed before it is evaluated.

mod ematch;
mod laws;
mod portfolio;
mod problem;
mod search;
mod sine;
mod strategies;
#[cfg(test)]
mod tests;

use self::portfolio::{Config, portfolio};
use self::problem::Problem;
use self::search::attempt::Attempt;
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};
use crate::solver::schedule::turns::{Slices, TurnEnd, Turns};
use crate::solver::{Instantiator, Options, Outcome, Procedure, Query, Stats, Strategy};

/// An attempt starts afresh for the next query once it holds this many instances, and one more for each formula.
const GARBAGE_LIMIT: usize = 150;
/// The first round lets the leading attempt finish an easy proof before another encodes the problem again. Attempts go
/// on where they stopped, so rounds can grow slowly, which keeps the work close to the shares.
const SLICES: Slices = Slices { first: 30_000, growth_divisor: 4 };

pub struct Prover {
    strategy: Option<Strategy>,
    problem: Problem,
    /// The portfolio. An attempt is made when its first turn comes.
    attempts: Vec<(Config, Option<Attempt>)>,
    /// The query that ran out of work, with its turns so far. They go by position in `attempts`.
    interrupted: Option<(Query, Turns<usize>)>,
}

impl Prover {
    pub fn new(options: &Options) -> Self {
        let strategy = options.strategy.clone();
        Prover { strategy, problem: Problem::default(), attempts: Vec::new(), interrupted: None }
    }

    /// Attempts go on with what they have learnt, unless the instances of earlier queries would be a burden.
    fn begin_query(&mut self, terms: &Terms, query: &Query) -> Turns<usize> {
        let instance_limit = GARBAGE_LIMIT + self.problem.formulas.len();
        let mut kept: Vec<(Config, Attempt)> = Vec::new();
        for (config, attempt) in self.attempts.drain(..) {
            let Some(mut attempt) = attempt else { continue };
            if attempt.instance_count() <= instance_limit {
                attempt.end_query();
                kept.push((config, attempt));
            } else {
                attempt.report(&mut self.problem.stats);
            }
        }
        let mut shares = Vec::new();
        let is_beside_folds = terms.has_folds() && query.goal.is_some_and(|goal| !terms.may_call_defined(goal));
        for (config, share) in portfolio(self.strategy.as_ref(), &self.problem.features, is_beside_folds) {
            let attempt = kept.iter().position(|old| old.0 == config).map(|at| kept.swap_remove(at).1);
            shares.push((self.attempts.len(), share));
            self.attempts.push((config, attempt));
        }
        Turns::new(shares, SLICES)
    }

    fn take_turn(
        &mut self,
        terms: &mut Terms,
        position: usize,
        query: &Query,
        budget: &mut Budget,
    ) -> Result<TurnEnd<Outcome>, Stop> {
        let (config, attempt) = &mut self.attempts[position];
        let attempt = attempt.get_or_insert_with(|| Attempt::new(terms, config.clone()));
        // Only matching sees through arithmetic, so the others running dry does not say that all will.
        let speaks_for_all = self.strategy.is_some() || config.uses(Instantiator::Matching) && config.has_all_laws;
        Ok(match attempt.run(terms, &mut self.problem, query, budget)? {
            Outcome::GaveUp(why) if !speaks_for_all => TurnEnd::GaveUp(why),
            outcome => TurnEnd::Answered(outcome),
        })
    }
}

impl Procedure for Prover {
    fn assert(&mut self, formula: Term) {
        self.problem.add(formula);
        self.interrupted = None;
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        self.problem.normalise(terms, budget)?;
        let mut turns = match self.interrupted.take() {
            Some((interrupted, turns)) if interrupted == *query => turns,
            _ => self.begin_query(terms, query),
        };
        loop {
            match turns.run_round(budget, |position, budget| self.take_turn(terms, position, query, budget)) {
                Ok(Some(outcome)) => return Ok(outcome),
                Ok(None) => turns.next_round(),
                Err(stop) => {
                    // Any other stop may have cut a step in two, so the query starts again if it is asked again.
                    if stop == Stop::Work {
                        self.interrupted = Some((query.clone(), turns));
                    }
                    return Err(stop);
                }
            }
        }
    }

    fn report(&self, stats: &mut Stats) {
        stats.absorb(&self.problem.stats);
        for attempt in self.attempts.iter().filter_map(|(_, attempt)| attempt.as_ref()) {
            attempt.report(stats);
        }
    }
}
