//! Complete instantiation (Ge and de Moura, 2009): rounds of model checking with projected models and no size bounds.
//!
//! On stratified formulas the rounds end, with a model or a refutation. On others they enumerate the instances fairly,
//! and may still meet a model.

mod slopes;
mod strata;

use self::slopes::{SlopedFunctions, find_sloped};
use self::strata::{Fragment, classify};
use super::{Enumerate, Rounds};
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};
use crate::solver::{Method, Options, Outcome, Procedure, Query, Stats, Wanted};

/// The rounds of a query before slopes are tried. Those need an engine of their own, which an easy query is spared.
const FLAT_ROUNDS: u64 = 8;
/// The rounds for each slope. It is only a guess, so it is dropped unless it soon gives an answer.
const SLOPED_ROUNDS: u64 = 16;
/// The ticks that slopes get before the rounds go on without them. They get the rest later.
const SLOPED_TICKS: u64 = 2_000_000;
/// Beside other methods, formulas that are not stratified get this many rounds a query, since theirs need not end.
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
    /// What is left of [`SLOPED_TICKS`].
    sloped_ticks: u64,
    /// Known once the first rounds have failed.
    fragment: Option<Fragment>,
}

pub struct Complete {
    formulas: Vec<Term>,
    rounds: Rounds,
    sloped_functions: SlopedFunctions,
    /// How many of the engine's quantifiers that knows.
    analysed: usize,
    /// The one that the user chose.
    method: Method,
    progress: Option<Progress>,
}

impl Complete {
    pub fn new(terms: &Terms, options: &Options) -> Self {
        Complete {
            formulas: Vec::new(),
            rounds: new_rounds(terms, options.method),
            sloped_functions: SlopedFunctions::default(),
            analysed: 0,
            method: options.method,
            progress: None,
        }
    }

    fn advance(&mut self, terms: &mut Terms, progress: &mut Progress, budget: &mut Budget) -> Result<Outcome, Stop> {
        let start = progress.start;
        if let Some(outcome) = self.rounds.run_until(terms, &progress.query.assumptions, start + FLAT_ROUNDS, budget)? {
            return Ok(outcome);
        }
        self.analyse(terms, budget)?;
        match *progress.fragment.get_or_insert_with(|| self.classify(terms)) {
            Fragment::Stratified => progress.slopes.clear(),
            Fragment::Strict => {}
            Fragment::Outside => self.rounds.prefer_pseudo_macros(),
        }
        if progress.sloped_ticks > 0 {
            let before = budget.spent();
            let result = budget.slice(progress.sloped_ticks, |budget| self.try_slopes(terms, progress, budget));
            progress.sloped_ticks = progress.sloped_ticks.saturating_sub(budget.spent() - before);
            if !(matches!(result, Err(Stop::Work)) && progress.sloped_ticks == 0)
                && let Some(outcome) = result?
            {
                return Ok(outcome);
            }
        }
        if let Some(outcome) =
            self.rounds.run_until(terms, &progress.query.assumptions, start + HOPEFUL_ROUNDS, budget)?
        {
            return Ok(outcome);
        }
        self.analyse(terms, budget)?;
        if let Some(outcome) = self.try_slopes(terms, progress, budget)? {
            return Ok(outcome);
        }
        let goes_on = self.method != Method::Auto
            || match self.classify(terms) {
                Fragment::Stratified => true,
                Fragment::Strict => self.sloped_functions.is_empty(),
                Fragment::Outside => false,
            };
        let outcome =
            if goes_on { self.rounds.run_until(terms, &progress.query.assumptions, u64::MAX, budget)? } else { None };
        Ok(outcome.unwrap_or(Outcome::GaveUp("the quantifiers may need infinitely many instances")))
    }

    fn try_slopes(
        &self,
        terms: &mut Terms,
        progress: &mut Progress,
        budget: &mut Budget,
    ) -> Result<Option<Outcome>, Stop> {
        let Progress { query, slopes, sloped, .. } = progress;
        if self.sloped_functions.is_empty() {
            return Ok(None);
        }
        while let Some(&rises) = slopes.last() {
            let rounds = sloped.get_or_insert_with(|| {
                let mut rounds = new_rounds(terms, self.method);
                for (&func, slope) in &self.sloped_functions {
                    let definition = slope.rewrite(terms, func, rises);
                    rounds.define(terms, func, definition);
                }
                self.formulas.iter().for_each(|&formula| rounds.assert(formula));
                rounds
            });
            match rounds.run_until(terms, &query.assumptions, SLOPED_ROUNDS, budget)? {
                Some(Outcome::GaveUp(_)) | None => {
                    slopes.pop();
                    *sloped = None;
                }
                outcome => return Ok(outcome),
            }
        }
        Ok(None)
    }

    fn classify(&self, terms: &mut Terms) -> Fragment {
        classify(terms, self.rounds.families(), self.rounds.engine.quantifiers().iter().map(|entry| entry.0))
    }

    fn analyse(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<(), Stop> {
        while let Some(&(formula, _)) = self.rounds.engine.quantifiers().get(self.analysed) {
            budget.spend(500)?;
            find_sloped(terms, formula, &mut self.sloped_functions);
            self.analysed += 1;
        }
        Ok(())
    }
}

fn new_rounds(terms: &Terms, method: Method) -> Rounds {
    let mut rounds = Rounds::new(terms, Enumerate::None);
    rounds.counterexample_method = method;
    rounds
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
            let slopes = if query.wanted == Wanted::Any { vec![false, true] } else { Vec::new() };
            Progress {
                query: query.clone(),
                start: self.rounds.count(),
                slopes,
                sloped: None,
                sloped_ticks: SLOPED_TICKS,
                fragment: None,
            }
        });
        let outcome = self.advance(terms, &mut progress, budget);
        self.progress = outcome.is_err().then_some(progress);
        outcome
    }

    fn report(&self, stats: &mut Stats) {
        self.rounds.report(stats);
    }
}
