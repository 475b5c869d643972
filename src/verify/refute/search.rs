//! The search for real runs, one depth at a time, for several aims at once.
//!
//! A depth is settled for inputs of all sizes. Where a slice of work does not do that, deeper ones are probed among
//! small inputs, so that a depth that is hard to rule out hides no deeper bug.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::level::Level;
use super::shrink::{Shrunk, shrink};
use crate::budget::{Budget, Stop};
use crate::logic::Term;
use crate::program::Item;
use crate::symbolic::{Aim, Encoding, Plan};
use crate::verify::query::{Context, Decision, Limits, Obstacle, Problem};
use crate::verify::replay::Found;
use crate::verify::unit::Unit;

/// The ticks that unrolling to one depth may take, unless the search has no budget of work.
const UNROLLING_WORK: u64 = 20_000_000;
/// The ticks for ruling out the depths below a run that a probe found.
const GAP_WORK: u64 = 24_000_000;
/// The ticks that a depth gets for inputs of all sizes before short arrays are tried.
const HEAD_START: u64 = 30_000;
/// From this slice on the probes get most of the work, and go past each other: a run is often easier to find than a
/// lesser depth is to rule out.
const LATE_SLICE: u64 = 6_000_000;
/// A late probe leaves work to the deeper ones only while this much is left: less would not get one started.
const LEAST_TO_PASS_ON: u64 = LATE_SLICE / 8;
/// What is left of a slice is shared out in this many parts: one for a probe, and two for ruling the depth out. Late in
/// the search that gets only one, and with nothing left to probe it gets all.
const PARTS: u64 = 3;

pub struct Search<'a> {
    pub context: Context<'a>,
    levels: Vec<Level>,
    /// The obligations of the deepest level, as formulas.
    latest: FxHashSet<(Aim, Term)>,
    /// What the queries in progress are about.
    aims: Vec<Aim>,
    /// How many levels there are to be.
    limit: u64,
    /// Whether no run is deeper than the deepest level.
    has_every_run: bool,
    /// Why the unrolling ended early.
    halted: Option<Stop>,
}

impl<'a> Search<'a> {
    pub fn new(unit: &'a Unit<'a>, encoding: Encoding) -> Self {
        Search {
            context: Context::new(unit, Plan::Unrolled, encoding),
            levels: Vec::new(),
            latest: FxHashSet::default(),
            aims: Vec::new(),
            limit: u64::from(unit.session.settings.depth()) + 1,
            has_every_run: false,
            halted: None,
        }
    }

    /// How many depths, from 0, are ruled out.
    fn cleared(&self) -> usize {
        self.levels.iter().take_while(|level| level.is_cleared).count()
    }

    /// The depth up to which runs are ruled out.
    pub fn searched(&self) -> Option<u32> {
        let all = self.context.unit.session.settings.depth();
        if self.has_every_run && self.cleared() == self.levels.len() {
            Some(all)
        } else {
            (self.cleared() as u32).checked_sub(1)
        }
    }

    /// Whether more work would find nothing more.
    pub fn is_over(&self) -> bool {
        let is_done = |level: &Level| level.is_cleared || level.is_stuck() && level.is_probed;
        self.levels.len() as u64 == self.limit && self.levels.iter().all(is_done)
    }

    /// Why no more depths are ruled out.
    pub fn obstacle(&self) -> Option<Obstacle> {
        let halted = self.halted.map(|stop| Obstacle { is_final: true, ..stop.into() });
        self.levels.iter().find_map(|level| level.obstacle.clone()).or(halted)
    }

    /// Works for about `slice` ticks, or until a run is found. `aims` may only lose members between calls.
    pub fn advance(&mut self, aims: &[Aim], slice: u64, budget: &mut Budget) -> Option<Box<Found>> {
        if self.aims != aims {
            self.drop_queries();
            self.aims = aims.to_vec();
        }
        let end = budget.spent().saturating_add(slice);
        let left = |budget: &Budget| end.saturating_sub(budget.spent());
        let is_late = slice >= LATE_SLICE;
        let mut is_first_open = true;
        for depth in self.cleared() as u32.. {
            if left(budget) == 0 || budget.poll().is_err() || !self.unroll(depth, budget) {
                break;
            }
            let is_last = u64::from(depth) + 1 == self.limit;
            let (level, context) = (&mut self.levels[depth as usize], &mut self.context);
            let mut found = None;
            if is_first_open {
                found = budget.slice(HEAD_START, |budget| level.decide(context, aims, budget));
                if level.whole.as_ref().is_some_and(|query| query.has_indexes) {
                    found = found
                        .or_else(|| budget.slice(left(budget) / PARTS, |own| level.probe(context, aims, depth, own)));
                }
                let parts = if is_last && level.is_probed {
                    PARTS
                } else if is_late {
                    1
                } else {
                    PARTS - 1
                };
                let share = (left(budget) / PARTS * parts).max(1);
                found = found.or_else(|| budget.slice(share, |budget| level.decide(context, aims, budget)));
            }
            // The first open depth needs no probe of its own where a deeper one can have it.
            if found.is_none() && (!is_first_open || is_last || level.is_stuck() || is_late && !level.is_probed) {
                let goes_on = is_late && !is_last && left(budget) > LEAST_TO_PASS_ON;
                let share = if goes_on { left(budget) / PARTS } else { left(budget) };
                found = budget.slice(share, |budget| level.probe(context, aims, depth, budget));
                if !level.is_probed && !goes_on {
                    return found;
                }
            }
            if found.is_some() {
                return found;
            }
            is_first_open &= level.is_cleared || level.is_stuck();
        }
        None
    }

    fn unroll(&mut self, depth: u32, budget: &mut Budget) -> bool {
        if (depth as usize) < self.levels.len() || u64::from(depth) >= self.limit {
            return (depth as usize) < self.levels.len();
        }
        let work = if self.context.unit.session.settings.depth.is_some() { u64::MAX } else { UNROLLING_WORK };
        let execution = match budget.slice(work, |budget| self.context.execute(depth, budget)) {
            Ok(execution) => Rc::new(execution),
            Err(stop) => {
                self.limit = depth.into();
                self.halted = Some(stop);
                return false;
            }
        };
        if execution.cuts.is_empty() {
            self.limit = u64::from(depth) + 1;
            self.has_every_run = true;
        }
        let earlier = std::mem::take(&mut self.latest);
        let mut obligations = execution.obligations.clone();
        obligations.retain(|obligation| {
            let key = (obligation.aim, self.context.meets(obligation));
            self.latest.insert(key) && !earlier.contains(&key)
        });
        self.levels.push(Level::new(execution, obligations));
        true
    }

    pub fn drop_queries(&mut self) {
        self.levels.iter_mut().for_each(|level| level.drop_queries(&mut self.context));
    }

    /// The smallest run that meets the same aim as one that was found.
    pub fn shrink(&mut self, mut found: Box<Found>, budget: &mut Budget) -> Shrunk {
        let (aims, context) = ([found.aim], &mut self.context);
        let mut is_shallowest = true;
        // Going down, each run found is a better start for ruling out the rest.
        let is_alone = self.aims == aims;
        budget.slice(GAP_WORK, |budget| {
            for (lower, level) in self.levels.iter_mut().enumerate().rev().filter(|(_, level)| !level.is_probed) {
                if (lower as u32) < found.run.depth && is_alone {
                    let share = budget.remaining() / 2;
                    if let Some(shallower) =
                        budget.slice(share, |budget| level.probe(context, &aims, lower as u32, budget))
                    {
                        found = shallower;
                    }
                }
            }
        });
        budget.slice(GAP_WORK, |budget| {
            for (lower, level) in (0..found.run.depth).zip(&mut self.levels).filter(|(_, level)| !level.is_cleared) {
                let own = if is_alone { level.whole.take() } else { None };
                let Some(mut query) = own.or_else(|| level.query(context, &aims)) else { continue };
                let share = budget.remaining() / u64::from(found.run.depth - lower).min(2);
                let decision = budget.slice(share, |budget| query.decide(context, &Limits::default(), budget));
                query.finish(context);
                match decision {
                    Decision::Found(shallower) => {
                        found = shallower;
                        break;
                    }
                    Decision::Impossible => {}
                    Decision::Open(_) => is_shallowest = false,
                }
            }
        });
        let Some(mut query) = self.levels.get(found.run.depth as usize).and_then(|level| level.query(context, &aims))
        else {
            return Shrunk { found, is_minimal: false };
        };
        let shrunk = shrink(context, &mut query, found, budget);
        Shrunk { is_minimal: shrunk.is_minimal && is_shallowest, ..shrunk }
    }

    /// Once every depth is cleared: whether no run is deeper.
    pub fn has_seen_every_run(&mut self, budget: &mut Budget) -> Result<bool, Stop> {
        if self.has_every_run {
            return Ok(true);
        }
        let last = self.levels.last().expect("depth 0 is cleared").execution.clone();
        let mut deeper = last.cuts.clone();
        let mut facts = last.background();
        // A system goes deeper only if one more action can begin.
        if let Item::System(id) = self.context.unit.item {
            let next = self.context.execute(self.levels.len() as u32, budget)?;
            let actions = self.context.unit.program[id].actions.len();
            if let Some(at) = deeper.iter().position(|&cut| Some(cut) == last.before_next_action) {
                deeper.splice(at..=at, next.milestones.iter().rev().take(actions).map(|guard| guard.1));
            }
            facts.extend(next.background());
        }
        let problem = Problem::new(facts, self.context.takes_any(&deeper));
        Ok(self.context.refutes(&problem, budget))
    }
}
