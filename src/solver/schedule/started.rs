//! Procedures that take turns on one term store.

use super::plan::Kind;
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};
use crate::solver::{Method, Options, Outcome, Procedure, Query, Stats};

struct Runner {
    kind: Kind,
    procedure: Box<dyn Procedure>,
    /// How many formulas it has been given.
    given: usize,
    /// Ticks spent on the current query.
    spent: u64,
    gave_up: Option<&'static str>,
}

/// One round of a query.
pub(super) struct Round<'a> {
    pub options: &'a Options,
    pub formulas: &'a [Term],
    pub query: &'a Query,
    /// The ticks that one share is worth by the end of the round, counted from the start of the query.
    pub granted: u64,
}

/// Each runner is made when its first turn comes.
#[derive(Default)]
pub(super) struct Lane(Vec<Runner>);

impl Lane {
    pub fn begin_query(&mut self) {
        self.0.iter_mut().for_each(|runner| (runner.spent, runner.gave_up) = (0, None));
    }

    pub fn excuse(&self, kind: Kind) -> Option<&'static str> {
        self.0.iter().find(|runner| runner.kind == kind)?.gave_up
    }

    pub fn give_up(&mut self, kind: Kind, why: &'static str) {
        self.0.iter_mut().filter(|runner| runner.kind == kind).for_each(|runner| runner.gave_up = Some(why));
    }

    /// The counters of one runner, and its ticks on the current query.
    pub fn record(&self, kind: Kind) -> (Stats, u64) {
        let runner = self.0.iter().find(|runner| runner.kind == kind).expect("it has had a turn");
        let mut stats = Stats::default();
        runner.procedure.report(&mut stats);
        (stats, runner.spent)
    }

    /// Moves out the runners of the kinds that `belongs` accepts.
    pub fn split_off(&mut self, belongs: impl Fn(Kind) -> bool) -> Lane {
        Lane(self.0.extract_if(.., |runner| belongs(runner.kind)).collect())
    }

    pub fn report(&self, stats: &mut Stats) {
        self.0.iter().for_each(|runner| runner.procedure.report(stats));
    }

    /// Gives each of `turns` what it is due, until one has a refutation or a model.
    pub fn play(
        &mut self,
        terms: &mut Terms,
        round: &Round,
        turns: &[(Kind, u64)],
        budget: &mut Budget,
    ) -> Result<Option<(Kind, Outcome)>, Stop> {
        for &(kind, shares) in turns {
            let index = self.0.iter().position(|runner| runner.kind == kind).unwrap_or_else(|| {
                let mut procedure = kind.start(terms, round.options);
                if round.options.method != Method::Auto {
                    procedure.forbid_help();
                }
                self.0.push(Runner { kind, procedure, given: 0, spent: 0, gave_up: None });
                self.0.len() - 1
            });
            let runner = &mut self.0[index];
            let due = round.granted.saturating_mul(shares).saturating_sub(runner.spent);
            if runner.gave_up.is_some() || due == 0 {
                continue;
            }
            round.formulas[runner.given..].iter().for_each(|&formula| runner.procedure.assert(formula));
            runner.given = round.formulas.len();
            let before = budget.spent();
            let outcome = budget.slice(due, |budget| runner.procedure.run(terms, round.query, budget));
            runner.spent += budget.spent() - before;
            match outcome {
                Ok(Outcome::GaveUp(why)) => runner.gave_up = Some(why),
                Ok(outcome) => return Ok(Some((kind, outcome))),
                Err(Stop::Work) if budget.remaining() > 0 => {}
                Err(stop) => return Err(stop),
            }
        }
        Ok(None)
    }
}
