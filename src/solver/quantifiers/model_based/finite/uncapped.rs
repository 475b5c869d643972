//! The same rounds without any cap, for a problem that has no model of any size.
//!
//! Under a cap, instances are made at elements, which stand for other terms only while the cap holds. Refutations then
//! blame every cap in turn: `p(y)` with `not p(f(x))` needs the instance at `f(x)` itself. Here every class is an element
//! of its own and instances are made at its oldest term, so they hold whatever the sizes are.

use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};

use crate::solver::quantifiers::model_based::{Enumerate, Rounds};
use crate::solver::{Outcome, Stats};

/// The ticks that the search under caps has to itself, which is enough for most small models.
const DELAY: u64 = 100_000;
/// After that it gets this many ticks for each one here, since the method is there to find models.
const CAPPED_SHARE: u64 = 4;
/// A shorter turn would be spent on starting a check again.
const LEAST_SLICE: u64 = 10_000;
/// A check that is cut short starts again, so a turn is also at least one part in this many of all before it.
const GROWTH_DIVISOR: u64 = 2;

#[derive(Default)]
pub struct Uncapped {
    /// Made when its first turn comes.
    rounds: Option<Rounds>,
    waiting: Vec<Term>,
    /// The ticks on the present query, under caps and here.
    capped: u64,
    spent: u64,
    /// Whether it has found that it cannot refute the present query.
    is_over: bool,
}

impl Uncapped {
    pub fn assert(&mut self, formula: Term) {
        self.waiting.push(formula);
    }

    pub fn begin_query(&mut self) {
        self.capped = 0;
        self.spent = 0;
        self.is_over = false;
        if let Some(rounds) = &mut self.rounds {
            rounds.reset_limits();
        }
    }

    /// Notes work under caps.
    pub fn earn(&mut self, ticks: u64) {
        self.capped += ticks;
    }

    /// Does the work that is due. A refutation comes with the assumptions that it needs.
    pub fn take_turn(
        &mut self,
        terms: &mut Terms,
        assumed: &[Term],
        budget: &mut Budget,
    ) -> Result<Option<Vec<Term>>, Stop> {
        let due = (self.capped.saturating_sub(DELAY) / CAPPED_SHARE).saturating_sub(self.spent);
        if self.is_over || due < LEAST_SLICE + self.spent / GROWTH_DIVISOR {
            return Ok(None);
        }
        let before = budget.spent();
        let outcome = budget.slice(due, |budget| self.search(terms, assumed, budget));
        self.spent += budget.spent() - before;
        match outcome {
            Ok(Outcome::Unsat(core)) => return Ok(Some(core)),
            Ok(_) => self.is_over = true,
            Err(Stop::Work) if budget.remaining() > 0 => {}
            Err(stop) => return Err(stop),
        }
        Ok(None)
    }

    fn search(&mut self, terms: &mut Terms, assumed: &[Term], budget: &mut Budget) -> Result<Outcome, Stop> {
        let rounds = self.rounds.get_or_insert_with(|| Rounds::new(terms, Enumerate::All));
        self.waiting.drain(..).for_each(|formula| rounds.assert(formula));
        let outcome = rounds.run_until(terms, assumed, u64::MAX, budget)?;
        Ok(outcome.expect("the rounds have no limit"))
    }

    pub fn report(&self, stats: &mut Stats) {
        if let Some(rounds) = &self.rounds {
            rounds.report(stats);
        }
    }
}
