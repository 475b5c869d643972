//! The procedure: attempts with different tactics take turns on one problem.

use super::attempt::Attempt;
use super::problem::Problem;
use super::tactic::{Tactic, Turn, portfolio};
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};
use crate::solver::{Instantiator, Options, Outcome, Procedure, Query, Stats, Strategy};

/// An attempt starts afresh for the next query once it holds this many instances, and one more for each formula.
const GARBAGE_ALLOWANCE: usize = 150;
/// The ticks that one share is worth in the first round of a query. Each round is a quarter as long again.
const FIRST_SLICE: u64 = 30_000;

struct Runner {
    turn: Turn,
    /// Made when its first turn comes.
    attempt: Option<Attempt>,
    /// On the present query.
    spent: u64,
    has_given_up: bool,
}

pub struct Prover {
    strategy: Option<Strategy>,
    problem: Problem,
    runners: Vec<Runner>,
    /// The query in progress, with the ticks that a share has been granted for it.
    current: Option<(Query, u64)>,
}

impl Prover {
    pub fn new(options: &Options) -> Self {
        Prover { strategy: options.strategy.clone(), problem: Problem::default(), runners: Vec::new(), current: None }
    }

    /// Attempts go on with what they have learnt, unless the instances of earlier queries would be a burden.
    fn begin_query(&mut self) {
        let allowance = GARBAGE_ALLOWANCE + self.problem.formulas.len();
        let mut kept: Vec<(Tactic, Attempt)> = Vec::new();
        for Runner { turn, attempt, .. } in self.runners.drain(..) {
            match attempt {
                Some(attempt) if attempt.instance_count() <= allowance => kept.push((turn.tactic, attempt)),
                Some(attempt) => attempt.report(&mut self.problem.stats),
                None => {}
            }
        }
        for turn in portfolio(self.strategy.as_ref(), &self.problem.traits) {
            let mut attempt = kept.iter().position(|old| old.0 == turn.tactic).map(|at| kept.swap_remove(at).1);
            attempt.iter_mut().for_each(Attempt::end_query);
            self.runners.push(Runner { turn, attempt, spent: 0, has_given_up: false });
        }
    }

    /// Gives each runner what is due to it. Nothing if the query is still open.
    fn round(
        &mut self,
        terms: &mut Terms,
        query: &Query,
        granted: u64,
        budget: &mut Budget,
    ) -> Result<Option<Outcome>, Stop> {
        for Runner { turn, attempt, spent, has_given_up } in &mut self.runners {
            let due = granted.saturating_sub(turn.delay).saturating_mul(turn.shares).saturating_sub(*spent);
            if *has_given_up || due == 0 {
                continue;
            }
            let attempt = attempt.get_or_insert_with(|| Attempt::new(terms, turn.tactic.clone()));
            let before = budget.spent();
            let outcome = budget.slice(due, |budget| attempt.run(terms, &mut self.problem, query, budget));
            *spent += budget.spent() - before;

            match outcome {
                // Only matching sees through arithmetic, so the others running dry does not say that all will.
                Ok(Outcome::GaveUp(_)) if self.strategy.is_none() && !turn.tactic.uses(Instantiator::Matching) => {
                    *has_given_up = true;
                }
                Ok(outcome) => return Ok(Some(outcome)),
                Err(Stop::Work) if budget.remaining() > 0 => {}
                Err(stop) => return Err(stop),
            }
        }
        Ok(None)
    }
}

impl Procedure for Prover {
    fn assert(&mut self, formula: Term) {
        self.problem.add(formula);
        self.current = None;
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        self.problem.normalise(terms, budget)?;
        let mut granted = match self.current.take() {
            Some((current, granted)) if current == *query => granted,
            _ => {
                self.begin_query();
                FIRST_SLICE
            }
        };
        loop {
            match self.round(terms, query, granted, budget) {
                Ok(Some(outcome)) => return Ok(outcome),
                Ok(None) => granted = granted.saturating_add(granted / 4),
                Err(stop) => {
                    // Any other stop may have cut a step in two, so the query starts again if it is asked again.
                    self.current = (stop == Stop::Work).then(|| (query.clone(), granted));
                    return Err(stop);
                }
            }
        }
    }

    fn report(&self, stats: &mut Stats) {
        stats.absorb(&self.problem.stats);
        self.runners.iter().flat_map(|runner| &runner.attempt).for_each(|attempt| attempt.report(stats));
    }
}
