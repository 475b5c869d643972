//! The procedures that have been started on one term store. They keep their state from query to query.

use super::plan::Kind;
use super::turns::{TurnEnd, Turns};
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};
use crate::solver::{Method, Options, Outcome, Procedure, Query, Stats};

/// Makes the procedure of a kind.
pub type Start = fn(Kind, &Terms, &Options) -> Box<dyn Procedure>;

/// What the procedures are to work on.
pub(super) struct Task<'a> {
    pub options: &'a Options,
    pub start: Start,
    pub formulas: &'a [Term],
    pub query: &'a Query,
}

struct Entry {
    kind: Kind,
    procedure: Box<dyn Procedure>,
    /// How many formulas it has been given.
    given: usize,
}

/// Each is started when its first turn comes.
#[derive(Default)]
pub(super) struct Started(Vec<Entry>);

impl Started {
    /// Moves out the procedures of the kinds that `leaves` accepts.
    pub fn split_off(&mut self, leaves: impl Fn(Kind) -> bool) -> Started {
        Started(self.0.extract_if(.., |entry| leaves(entry.kind)).collect())
    }

    pub fn report(&self, stats: &mut Stats) {
        for entry in &self.0 {
            entry.procedure.report(stats);
        }
    }

    pub fn stats_of(&self, kind: Kind) -> Stats {
        let mut stats = Stats::default();
        if let Some(entry) = self.0.iter().find(|entry| entry.kind == kind) {
            entry.procedure.report(&mut stats);
        }
        stats
    }

    /// Runs the present round of `turns`, until a procedure has a refutation or a model.
    pub fn run_round(
        &mut self,
        terms: &mut Terms,
        task: &Task,
        turns: &mut Turns<Kind>,
        budget: &mut Budget,
    ) -> Result<Option<(Kind, Outcome)>, Stop> {
        turns.run_round(budget, |kind, budget| {
            Ok(match self.up_to_date(terms, task, kind).run(terms, task.query, budget)? {
                Outcome::GaveUp(why) => TurnEnd::GaveUp(why),
                outcome => TurnEnd::Answered((kind, outcome)),
            })
        })
    }

    /// The procedure of `kind`, with all the formulas.
    fn up_to_date(&mut self, terms: &Terms, task: &Task, kind: Kind) -> &mut dyn Procedure {
        let position = self.0.iter().position(|entry| entry.kind == kind).unwrap_or(self.0.len());
        if position == self.0.len() {
            let mut procedure = (task.start)(kind, terms, task.options);
            if task.options.method != Method::Auto {
                procedure.forbid_help();
            }
            self.0.push(Entry { kind, procedure, given: 0 });
        }
        let entry = &mut self.0[position];
        for &formula in &task.formulas[entry.given..] {
            entry.procedure.assert(formula);
        }
        entry.given = task.formulas.len();
        entry.procedure.as_mut()
    }
}
