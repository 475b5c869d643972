//! Complete instantiation (Ge and de Moura, 2009): rounds of model checking with projected models and no size bounds.
//!
//! On stratified formulas the rounds end, with a model or a refutation. On others they enumerate the instances fairly,
//! and may still meet a model.

mod slopes;
mod strata;

use self::slopes::{Steep, find_steep};
use self::strata::Strata;
use super::ground::Search;
use super::rounds::{Enumerate, Rounds};
use super::{Goal, Method, Options, Outcome, Procedure, Query, Stats};
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};

/// The rounds of a query before slopes are tried.
const FLAT_ROUNDS: u64 = 8;
const SLOPED_ROUNDS: u64 = 16;
/// Beside other methods, formulas that are not stratified get this many rounds a query.
const HOPEFUL_ROUNDS: u64 = 100;

/// How far the query in progress has come.
struct Progress {
    query: Query,
    /// The count of rounds when it began.
    start: u64,
    /// The slopes still to try, last first: whether each rises.
    slopes: Vec<bool>,
    /// For the last of those.
    sloped: Option<Rounds>,
}

pub struct Complete {
    formulas: Vec<Term>,
    rounds: Rounds,
    strata: Strata,
    steep: Steep,
    /// How many of the engine's quantifiers those two know.
    analysed: usize,
    runs_alone: bool,
    progress: Option<Progress>,
}

impl Complete {
    pub fn new(terms: &Terms, options: &Options) -> Self {
        let (formulas, strata, steep) = Default::default();
        let (rounds, runs_alone) = (Rounds::new(terms, Enumerate::None), options.method != Method::Auto);
        Complete { formulas, rounds, strata, steep, analysed: 0, runs_alone, progress: None }
    }

    fn advance(&mut self, terms: &mut Terms, progress: &mut Progress, budget: &mut Budget) -> Result<Outcome, Stop> {
        let Progress { ref query, start, ref mut slopes, ref mut sloped } = *progress;
        if let Some(outcome) = play(&mut self.rounds, terms, query, start + FLAT_ROUNDS, budget)? {
            return Ok(outcome);
        }
        self.analyse(terms, budget)?;
        while let Some(&rises) = slopes.last().filter(|_| !self.steep.is_empty()) {
            let rounds = sloped.get_or_insert_with(|| {
                let mut rounds = Rounds::new(terms, Enumerate::None);
                self.steep.iter().for_each(|(&func, slope)| rounds.define(func, slope.rewrite(terms, func, rises)));
                self.formulas.iter().for_each(|&formula| rounds.assert(formula));
                rounds
            });
            match play(rounds, terms, query, SLOPED_ROUNDS, budget)? {
                Some(Outcome::GaveUp(_)) | None => (_, *sloped) = (slopes.pop(), None),
                Some(outcome) => return Ok(outcome),
            }
        }
        if let Some(outcome) = play(&mut self.rounds, terms, query, start + HOPEFUL_ROUNDS, budget)? {
            return Ok(outcome);
        }
        self.analyse(terms, budget)?;
        let goes_on = self.runs_alone || self.steep.is_empty() && self.strata.is_finite(terms);
        let outcome = if goes_on { play(&mut self.rounds, terms, query, u64::MAX, budget)? } else { None };
        Ok(outcome.unwrap_or(Outcome::GaveUp("the quantifiers may need infinitely many instances")))
    }

    fn analyse(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<(), Stop> {
        while let Some(&(formula, _)) = self.rounds.engine.quantifiers().get(self.analysed) {
            budget.spend(500)?;
            self.strata.add(terms, formula);
            find_steep(terms, formula, &mut self.steep);
            self.analysed += 1;
        }
        Ok(())
    }
}

/// Nothing if the count of rounds reaches `last` first.
fn play(
    rounds: &mut Rounds,
    terms: &mut Terms,
    query: &Query,
    last: u64,
    budget: &mut Budget,
) -> Result<Option<Outcome>, Stop> {
    while rounds.take_assertion(terms, budget)?.is_some() {}
    while rounds.count() < last {
        let mut assumptions = rounds.engine.literals(terms, &query.assumptions);
        assumptions.extend(rounds.limits());
        if let Search::Unsat(core) = rounds.engine.search(terms, &assumptions, &mut (), budget)? {
            if !rounds.relax(&core) {
                return Ok(Some(Outcome::Unsat(rounds.engine.core_terms(terms, &query.assumptions, core))));
            }
        } else if !rounds.compile(terms, budget)?
            && let Some(outcome) = rounds.check(terms, &query.assumptions, &[], budget)?
        {
            return Ok(Some(outcome));
        }
    }
    Ok(None)
}

impl Procedure for Complete {
    fn assert(&mut self, formula: Term) {
        self.formulas.push(formula);
        self.rounds.assert(formula);
        self.progress = None;
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        let mut progress = self.progress.take().filter(|progress| progress.query == *query).unwrap_or_else(|| {
            self.rounds.reset_limits();
            let slopes = if query.goal == Goal::Any { vec![false, true] } else { Vec::new() };
            Progress { query: query.clone(), start: self.rounds.count(), slopes, sloped: None }
        });
        let outcome = self.advance(terms, &mut progress, budget);
        self.progress = outcome.is_err().then_some(progress);
        outcome
    }

    fn report(&self, stats: &mut Stats) {
        self.rounds.report(stats);
    }
}
