//! Turns for the procedures that suit a problem, in growing slices of work.
//!
//! Once a query proves hard, the model finders move to a copy of the term store, where a spare thread can run them.
//! They move whether or not there is one, and the provers' answer of a round comes before theirs, so the thread changes
//! nothing but the time. The store of the side that answers is the one that is kept.
//!
//! The procedures are known here only by their [`Kind`], so they are free to use [`turns`] and [`Profile`] themselves.

mod credit;
mod plan;
mod profile;
mod started;
pub mod turns;

pub use plan::Kind;
pub use profile::Profile;

use self::plan::plan;
use self::started::{Start, Started, Task};
use self::turns::{Slices, Turns};
use super::{Options, Outcome, Query, Stats, Wanted};
use crate::budget::{Budget, Cancel, Stop};
use crate::logic::{Model, Term, Terms};
use crate::platform;

/// The first round is short, so that an easy query soon reaches the method that suits it. Each round adds half, so that
/// work which a procedure has to start again after a turn is a bounded part of the whole.
const SLICES: Slices = Slices { first: 10_000, growth_divisor: 2 };
/// A procedure that runs alone has no reason to be interrupted.
const ONE_SLICE: Slices = Slices { first: u64::MAX, ..SLICES };
/// A query is hard once this many ticks are granted: enough work to pay for copying the term store.
const HARD_TICKS: u64 = 500_000;
/// The ticks that the evaluation of a model gets at least. It may need a refutation of its own, and a method whose
/// model is not confirmed gets no more turns.
const VALIDATION_TICKS: u64 = 30_000_000;
/// It also gets what a method of this weight has had, since a model that was hard to find may be hard to evaluate.
const VALIDATION_WEIGHT: u64 = 16;

/// Completes a model and says whether it satisfies the original problem.
pub type Validator<'a> = dyn FnMut(&mut Terms, &mut Model, &mut Budget) -> Result<bool, Stop> + 'a;

/// The model finders of a hard query. No handle made after the copy is valid in both stores.
struct Fork {
    terms: Terms,
    started: Started,
    turns: Turns<Kind>,
}

pub struct Schedule {
    options: Options,
    start: Start,
    formulas: Vec<Term>,
    profile: Profile,
    started: Started,
    /// The query that was stopped, with its turns so far.
    interrupted: Option<(Query, Turns<Kind>)>,
    /// Its own counters, and those of procedures that were dropped.
    stats: Stats,
}

impl Schedule {
    pub fn new(options: Options, start: Start) -> Self {
        Schedule {
            options,
            start,
            formulas: Vec::new(),
            profile: Profile::default(),
            started: Started::default(),
            interrupted: None,
            stats: Stats::default(),
        }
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
        self.started.report(stats);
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
        validator: &mut Validator,
    ) -> Result<Outcome, Stop> {
        let mut turns = match self.interrupted.take() {
            Some((interrupted, turns)) if interrupted == *query => turns,
            _ => {
                let shares = plan(&self.options, &self.profile, &query.wanted);
                let slices = if shares.len() == 1 { ONE_SLICE } else { SLICES };
                Turns::new(shares, slices)
            }
        };
        let mut fork: Option<Fork> = None;
        loop {
            // A query under a limit of work may be resumed, after its caller has made other terms.
            let has_work_limit = budget.remaining() <= u64::MAX / 2;
            if fork.is_none() && turns.granted() >= HARD_TICKS && !has_work_limit {
                fork = self.fork(terms, &mut turns);
            }
            match self.round(terms, &mut turns, fork.as_mut(), query, budget, validator) {
                Ok(Some(outcome)) => return Ok(outcome),
                Ok(None) => {}
                Err(stop) => {
                    match fork {
                        Some(fork) => fork.started.report(&mut self.stats),
                        None => self.interrupted = Some((query.clone(), turns)),
                    }
                    return Err(stop);
                }
            }
            if let Some(why) = why_all_gave_up(&turns, fork.as_ref()) {
                return Ok(Outcome::GaveUp(why));
            }
            budget.poll()?;
            turns.next_round();
            if let Some(fork) = &mut fork {
                fork.turns.next_round();
            }
        }
    }

    /// Nothing unless both a prover and a model finder are still at work.
    fn fork(&mut self, terms: &Terms, turns: &mut Turns<Kind>) -> Option<Fork> {
        if !turns.active().any(Kind::finds_models) || turns.active().all(Kind::finds_models) {
            return None;
        }
        Some(Fork {
            terms: terms.clone(),
            started: self.started.split_off(Kind::finds_models),
            turns: turns.split_off(Kind::finds_models),
        })
    }

    fn round(
        &mut self,
        terms: &mut Terms,
        turns: &mut Turns<Kind>,
        fork: Option<&mut Fork>,
        query: &Query,
        budget: &mut Budget,
        validator: &mut Validator,
    ) -> Result<Option<Outcome>, Stop> {
        let Schedule { options, start, formulas, started, stats, .. } = self;
        let task = Task { options, start: *start, formulas, query };
        let mut confirmation = Confirmation { task: &task, validator, stats };
        let mut run_own = |budget: &mut Budget| {
            let found = started.run_round(terms, &task, turns, budget)?;
            confirmation.confirm(terms, started, turns, found, budget)
        };
        let Some(fork) = fork else { return run_own(budget) };

        let needless = Cancel::default();
        let mut fork_budget = budget.clone().with_cancel(needless.clone());
        let before = budget.spent();
        let mut run_fork = || fork.started.run_round(&mut fork.terms, &task, &mut fork.turns, &mut fork_budget);
        let mut run_first = || {
            let own = run_own(budget);
            if !matches!(own, Ok(None)) {
                needless.cancel();
            }
            own
        };
        let (own, forked) =
            if options.has_spare_thread { platform::beside(run_first, &mut run_fork) } else { (run_first(), None) };
        if !matches!(own, Ok(None)) {
            return own;
        }
        let found = forked.unwrap_or_else(run_fork);
        budget.overspend(fork_budget.spent() - before)?;
        let outcome = confirmation.confirm(&mut fork.terms, &fork.started, &mut fork.turns, found?, budget)?;
        if outcome.is_some() {
            started.report(stats);
            std::mem::swap(started, &mut fork.started);
            std::mem::swap(terms, &mut fork.terms);
        }
        Ok(outcome)
    }
}

/// Nothing while any procedure is at work. Instantiation is the most general method, so its reason says most.
fn why_all_gave_up(own: &Turns<Kind>, fork: Option<&Fork>) -> Option<&'static str> {
    let sides = || std::iter::once(own).chain(fork.map(|fork| &fork.turns));
    if sides().flat_map(Turns::active).next().is_some() {
        return None;
    }
    let most_telling = sides().flat_map(Turns::given_up).min_by_key(|&(kind, _)| kind != Kind::Instantiate);
    Some(most_telling.map_or("the chosen method does not apply", |(_, why)| why))
}

/// What stands between a procedure's outcome and the answer.
struct Confirmation<'a, 'v> {
    task: &'a Task<'a>,
    validator: &'a mut Validator<'v>,
    stats: &'a mut Stats,
}

impl Confirmation<'_, '_> {
    /// Lets a refutation pass, and a model if evaluation confirms it.
    fn confirm(
        &mut self,
        terms: &mut Terms,
        started: &Started,
        turns: &mut Turns<Kind>,
        found: Option<(Kind, Outcome)>,
        budget: &mut Budget,
    ) -> Result<Option<Outcome>, Stop> {
        let Some((kind, mut outcome)) = found else { return Ok(None) };
        if let Outcome::Sat(model) = &mut outcome {
            if self.task.query.wanted == Wanted::Refutation {
                return Ok(Some(Outcome::GaveUp("there is no refutation")));
            }
            let ticks = turns.granted().saturating_mul(VALIDATION_WEIGHT).saturating_add(VALIDATION_TICKS);
            match budget.slice(ticks, |budget| (self.validator)(terms, model, budget)) {
                Ok(true) => {}
                Err(stop) if stop != Stop::Work || budget.remaining() == 0 => return Err(stop),
                _ => {
                    self.stats.count("models that evaluation did not confirm", 1);
                    turns.give_up(kind, "a model was found, but evaluation did not confirm it");
                    return Ok(None);
                }
            }
        }
        let was_needless = self.task.options.audits_credit
            && credit::was_needless(terms, self.task, started, kind, turns.spent(kind), &outcome, budget);
        self.stats.answered_by = Some(if was_needless { Kind::Ground } else { kind }.name());
        Ok(Some(outcome))
    }
}
