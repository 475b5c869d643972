//! Turns for the procedures that suit a problem, in growing slices of work.
//!
//! Once a query proves hard, the model finders move to a copy of the term store, where a spare thread can run them.
//! They move whether or not there is one, and the provers' answer of a round comes before theirs, so the thread changes
//! nothing but the time. The store of the side that answers is the one that is kept.

mod credit;
mod lane;
mod plan;
mod profile;

pub use profile::Profile;

use self::lane::{Lane, Round};
use self::plan::{Kind, plan};
use super::{Options, Outcome, Query, Stats, Wanted};
use crate::budget::{Budget, Cancel, Stop};
use crate::logic::{Model, Term, Terms};
use crate::platform;

/// The ticks that one share is worth in the first round of a query. Each round adds half.
const FIRST_SLICE: u64 = 10_000;
/// A query is hard once a share is worth this much.
const HARD_SLICE: u64 = 500_000;
/// A model may take this many ticks to evaluate, and as many more as a large share has had.
const VALIDATION_ALLOWANCE: u64 = 30_000_000;

/// Completes a model and says whether it satisfies the original problem.
pub type Judge<'a> = dyn FnMut(&mut Terms, &mut Model, &mut Budget) -> Result<bool, Stop> + 'a;

type Finding = Result<Option<(Kind, Outcome)>, Stop>;

/// The model finders of a hard query. No handle made after the copy is valid in both stores.
struct Fork {
    terms: Terms,
    lane: Lane,
    turns: Vec<(Kind, u64)>,
}

pub struct Schedule {
    options: Options,
    formulas: Vec<Term>,
    profile: Profile,
    lane: Lane,
    /// The query that ran out of work, with the ticks that a share had been granted for it.
    interrupted: Option<(Query, u64)>,
    /// Its own counters, and those of lanes that were dropped.
    stats: Stats,
}

impl Schedule {
    pub fn new(options: Options) -> Self {
        let (formulas, profile, lane, stats) = Default::default();
        Schedule { options, formulas, profile, lane, interrupted: None, stats }
    }

    pub fn has_quantifiers(&self) -> bool {
        !self.profile.is_ground()
    }

    pub fn assert_all(&mut self, terms: &Terms, formulas: Vec<Term>) {
        for formula in formulas {
            self.interrupted = None;
            self.profile.add(terms, formula);
            self.formulas.push(formula);
        }
    }

    pub fn report(&self, stats: &mut Stats) {
        self.lane.report(stats);
        stats.absorb(&self.stats);
    }

    pub fn absorb(&mut self, stats: &Stats) {
        self.stats.absorb(stats);
    }

    pub fn take_credit(&mut self) -> Option<&'static str> {
        self.stats.answered_by.take()
    }

    pub fn run(
        &mut self,
        terms: &mut Terms,
        query: &Query,
        budget: &mut Budget,
        judge: &mut Judge,
    ) -> Result<Outcome, Stop> {
        let mut turns = plan(&self.options, &self.profile, &query.wanted);
        let mut granted = match self.interrupted.take() {
            Some((interrupted, granted)) if interrupted == *query => granted,
            _ => {
                self.lane.begin_query();
                if turns.len() == 1 { u64::MAX } else { FIRST_SLICE }
            }
        };
        let mut fork: Option<Fork> = None;
        loop {
            // A query under a limit of work may be resumed, after its caller has made other terms.
            if fork.is_none() && granted >= HARD_SLICE && budget.remaining() > u64::MAX / 2 {
                fork = self.fork(terms, &mut turns);
            }
            match self.round(terms, &turns, fork.as_mut(), (query, granted), budget, judge) {
                Ok(Some(outcome)) => return Ok(outcome),
                Ok(None) => {}
                Err(stop) => {
                    fork.iter().for_each(|fork| fork.lane.report(&mut self.stats));
                    self.interrupted = Some((query.clone(), granted));
                    return Err(stop);
                }
            }
            let forked = fork.iter().flat_map(|fork| fork.turns.iter().map(|turn| fork.lane.excuse(turn.0)));
            let excuses: Option<Vec<&str>> = turns.iter().map(|turn| self.lane.excuse(turn.0)).chain(forked).collect();
            if let Some(excuses) = excuses {
                let why = self.lane.excuse(Kind::Instantiate).or(excuses.first().copied());
                return Ok(Outcome::GaveUp(why.unwrap_or("the chosen method does not apply")));
            }
            budget.poll()?;
            granted = granted.saturating_add(granted / 2);
        }
    }

    fn fork(&mut self, terms: &Terms, turns: &mut Vec<(Kind, u64)>) -> Option<Fork> {
        let live = |finds_models| {
            turns.iter().any(|turn| turn.0.finds_models() == finds_models && self.lane.excuse(turn.0).is_none())
        };
        (live(true) && live(false)).then(|| Fork {
            terms: terms.clone(),
            lane: self.lane.split_off(Kind::finds_models),
            turns: turns.extract_if(.., |turn| turn.0.finds_models()).collect(),
        })
    }

    fn round(
        &mut self,
        terms: &mut Terms,
        turns: &[(Kind, u64)],
        fork: Option<&mut Fork>,
        (query, granted): (&Query, u64),
        budget: &mut Budget,
        judge: &mut Judge,
    ) -> Result<Option<Outcome>, Stop> {
        let Schedule { options, formulas, lane, stats, .. } = self;
        let round = Round { options, formulas, query, granted };
        let mut play_own = |budget: &mut Budget| {
            let finding = lane.play(terms, &round, turns, budget)?;
            confirm(terms, lane, Ok(finding), &round, stats, budget, judge)
        };
        let Some(fork) = fork else { return play_own(budget) };

        let needless = Cancel::default();
        let mut other_budget = budget.clone().with_cancel(needless.clone());
        let before = budget.spent();
        let mut play_other = || fork.lane.play(&mut fork.terms, &round, &fork.turns, &mut other_budget);
        let mut play_first = || {
            let own = play_own(budget);
            if !matches!(own, Ok(None)) {
                needless.cancel();
            }
            own
        };
        let (own, other) =
            if options.has_spare_thread { platform::beside(play_first, &mut play_other) } else { (play_first(), None) };
        if !matches!(own, Ok(None)) {
            return own;
        }
        let other = other.unwrap_or_else(play_other);
        budget.overspend(other_budget.spent() - before)?;
        let outcome = confirm(&mut fork.terms, &mut fork.lane, other, &round, stats, budget, judge)?;
        if outcome.is_some() {
            lane.report(stats);
            std::mem::swap(lane, &mut fork.lane);
            std::mem::swap(terms, &mut fork.terms);
        }
        Ok(outcome)
    }
}

/// Lets a refutation pass, and a model if evaluation confirms it.
fn confirm(
    terms: &mut Terms,
    lane: &mut Lane,
    finding: Finding,
    round: &Round,
    stats: &mut Stats,
    budget: &mut Budget,
    judge: &mut Judge,
) -> Result<Option<Outcome>, Stop> {
    let Some((kind, mut outcome)) = finding? else { return Ok(None) };
    if let Outcome::Sat(model) = &mut outcome {
        if round.query.wanted == Wanted::Refutation {
            return Ok(Some(Outcome::GaveUp("there is no refutation")));
        }
        let allowance = round.granted.saturating_mul(16).saturating_add(VALIDATION_ALLOWANCE);
        match budget.slice(allowance, |budget| judge(terms, model, budget)) {
            Ok(true) => {}
            Err(stop) if stop != Stop::Work || budget.remaining() == 0 => return Err(stop),
            _ => {
                stats.count("models that evaluation did not confirm", 1);
                lane.give_up(kind, "a model was found, but evaluation did not confirm it");
                return Ok(None);
            }
        }
    }
    let is_idle = round.options.audits_credit && credit::was_needless(terms, lane, kind, &outcome, round, budget);
    stats.answered_by = Some(if is_idle { Kind::Ground } else { kind }.name());
    Ok(Some(outcome))
}
