//! The search for real runs, one depth at a time, for several aims at once.
//!
//! A depth is settled for inputs of all sizes. Where a slice of work does not do that, deeper ones are probed among
//! small inputs, so that a depth that is hard to rule out hides no deeper bug.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::case::{Attempt, Case, Found, Limits};
use super::session::Subject;
use super::shrink::{Shrunk, shrink};
use super::workbench::{Excuse, Workbench};
use crate::budget::{Budget, Stop};
use crate::logic::Term;
use crate::program::Item;
use crate::solver::{Answer, Wanted};
use crate::symbolic::{Aim, Execution, Obligation, Plan, Style};

/// The ticks that unrolling to one depth may take, unless the search has no budget of work.
const UNROLLING_WORK: u64 = 20_000_000;
/// The ticks for ruling out the depths below a run that a probe found.
const GAP_WORK: u64 = 24_000_000;
/// The ticks that a depth gets for inputs of all sizes before short arrays are tried.
const HEAD_START: u64 = 30_000;
/// From this slice on the probes get most of the work, and go past each other: a run is often easier to find than a
/// lesser depth is to rule out.
const LATE_SLICE: u64 = 6_000_000;
/// A probe allows arrays this much longer than the depth, and this many elements beyond one of each type.
const SPARE_LENGTH: u32 = 3;
const SPARE_ELEMENTS: u32 = 3;

/// The runs of one depth.
struct Level {
    execution: Rc<Execution>,
    /// Those that the level before does not have.
    obligations: Vec<Obligation>,
    /// The questions in progress, about all inputs and about small ones.
    whole: Option<Case>,
    small: Option<Case>,
    is_cleared: bool,
    is_probed: bool,
    /// Why it is not cleared.
    excuse: Option<Excuse>,
}

pub struct Search<'a> {
    pub bench: Workbench<'a>,
    levels: Vec<Level>,
    /// The obligations of the deepest level, as formulas.
    latest: FxHashSet<(Aim, Term)>,
    /// What the questions in progress are about.
    aims: Vec<Aim>,
    /// How many levels there are to be.
    limit: u64,
    /// Whether no run is deeper than the deepest level.
    has_every_run: bool,
    /// Why the unrolling ended early.
    halted: Option<Stop>,
}

impl Level {
    fn is_stuck(&self) -> bool {
        self.excuse.as_ref().is_some_and(|excuse| excuse.is_final)
    }

    fn case(&self, bench: &mut Workbench, aims: &[Aim]) -> Option<Case> {
        let own: Vec<_> = self.obligations.iter().filter(|own| aims.binary_search(&own.aim).is_ok()).copied().collect();
        (!own.is_empty()).then(|| Case::first_of(bench, self.execution.clone(), &own))
    }

    fn decide(&mut self, bench: &mut Workbench, aims: &[Aim], budget: &mut Budget) -> Option<Box<Found>> {
        if self.is_cleared || self.is_stuck() {
            return None;
        }
        self.whole = self.whole.take().or_else(|| self.case(bench, aims));
        match self.whole.as_mut().map_or(Attempt::Impossible, |case| case.decide(bench, &Limits::default(), budget)) {
            Attempt::Found(found) => return Some(found),
            Attempt::Open(excuse) => self.excuse = Some(excuse),
            Attempt::Impossible => {
                (self.is_cleared, self.is_probed, self.excuse) = (true, true, None);
                self.drop_cases(bench);
            }
        }
        None
    }

    fn probe(&mut self, bench: &mut Workbench, aims: &[Aim], depth: u32, budget: &mut Budget) -> Option<Box<Found>> {
        if self.is_probed {
            return None;
        }
        self.whole = self.whole.take().or_else(|| self.case(bench, aims));
        let sorts = bench.counted_sorts().len() as u32;
        let Some(whole) =
            self.whole.as_ref().filter(|whole| !whole.is_ground(bench) && (whole.has_indexes || sorts > 0))
        else {
            // Small inputs are no easier.
            let found = self.decide(bench, aims, budget);
            self.is_probed |= self.is_stuck();
            return found;
        };
        if self.small.is_none() {
            self.small = Some(whole.on_short_arrays(bench, depth + SPARE_LENGTH, budget).ok()?);
        }
        let small = self.small.as_mut()?;
        let elements = (sorts > 0 && !small.is_ground(bench)).then_some(sorts + SPARE_ELEMENTS);
        match small.decide(bench, &Limits { elements, length: None }, budget) {
            Attempt::Found(found) => return Some(found),
            Attempt::Open(excuse) => self.is_probed = excuse.is_final,
            Attempt::Impossible => self.is_probed = true,
        }
        None
    }

    fn drop_cases(&mut self, bench: &mut Workbench) {
        [self.whole.take(), self.small.take()].into_iter().flatten().for_each(|mut case| case.finish(bench));
    }
}

impl<'a> Search<'a> {
    pub fn new(subject: &'a Subject<'a>, style: Style) -> Self {
        let (levels, latest, aims, has_every_run, halted) = Default::default();
        let (bench, depth) = (Workbench::new(subject, Plan::Unrolled, style), subject.session.settings.depth());
        Search { bench, levels, latest, aims, limit: u64::from(depth) + 1, has_every_run, halted }
    }

    /// How many depths, from 0, are ruled out.
    fn cleared(&self) -> usize {
        self.levels.iter().take_while(|level| level.is_cleared).count()
    }

    /// The depth up to which runs are ruled out.
    pub fn searched(&self) -> Option<u32> {
        let all = self.bench.subject.session.settings.depth();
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
    pub fn excuse(&self) -> Option<Excuse> {
        let halted = self.halted.map(|stop| Excuse { is_final: true, ..stop.into() });
        self.levels.iter().find_map(|level| level.excuse.clone()).or(halted)
    }

    /// Works for about `slice` ticks, or until a run is found. `aims` may only lose members between calls.
    pub fn advance(&mut self, aims: &[Aim], slice: u64, budget: &mut Budget) -> Option<Box<Found>> {
        if self.aims != aims {
            self.drop_cases();
            self.aims = aims.to_vec();
        }
        let end = budget.spent().saturating_add(slice);
        let left = |budget: &Budget| end.saturating_sub(budget.spent());
        let (mut is_first_open, is_late) = (true, slice >= LATE_SLICE);
        for depth in self.cleared() as u32.. {
            if left(budget) == 0 || budget.poll().is_err() || !self.unroll(depth, budget) {
                break;
            }
            let is_last = u64::from(depth) + 1 == self.limit;
            let (level, bench) = (&mut self.levels[depth as usize], &mut self.bench);
            let mut found = None;
            if is_first_open {
                found = budget.slice(HEAD_START, |budget| level.decide(bench, aims, budget));
                if level.whole.as_ref().is_some_and(|case| case.has_indexes) {
                    found =
                        found.or_else(|| budget.slice(left(budget) / 3, |own| level.probe(bench, aims, depth, own)));
                }
                let thirds = if is_last && level.is_probed { 3 } else { 2 - u64::from(is_late) };
                let share = (left(budget) / 3 * thirds).max(1);
                found = found.or_else(|| budget.slice(share, |budget| level.decide(bench, aims, budget)));
            }
            // The first open depth needs no probe of its own where a deeper one can have it.
            if found.is_none() && (!is_first_open || is_last || level.is_stuck() || is_late && !level.is_probed) {
                let goes_on = is_late && !is_last && left(budget) > LATE_SLICE / 8;
                let share = if goes_on { left(budget) / 3 } else { left(budget) };
                found = budget.slice(share, |budget| level.probe(bench, aims, depth, budget));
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
        let work = if self.bench.subject.session.settings.depth.is_some() { u64::MAX } else { UNROLLING_WORK };
        let execution = match budget.slice(work, |budget| self.bench.execute(depth, budget)) {
            Ok(execution) => Rc::new(execution),
            Err(stop) => {
                (self.limit, self.halted) = (depth.into(), Some(stop));
                return false;
            }
        };
        if execution.cuts.is_empty() {
            (self.limit, self.has_every_run) = (u64::from(depth) + 1, true);
        }
        let earlier = std::mem::take(&mut self.latest);
        let mut obligations = execution.obligations.clone();
        obligations.retain(|obligation| {
            let key = (obligation.aim, self.bench.meets(obligation));
            self.latest.insert(key) && !earlier.contains(&key)
        });
        let (whole, small, is_cleared, is_probed, excuse) = Default::default();
        self.levels.push(Level { execution, obligations, whole, small, is_cleared, is_probed, excuse });
        true
    }

    pub fn drop_cases(&mut self) {
        self.levels.iter_mut().for_each(|level| level.drop_cases(&mut self.bench));
    }

    /// The smallest run that meets the same aim as one that was found.
    pub fn shrink(&mut self, mut found: Box<Found>, budget: &mut Budget) -> Shrunk {
        let (aims, bench) = ([found.aim], &mut self.bench);
        let mut is_shallowest = true;
        // Going down, each run found is a better start for ruling out the rest.
        let is_alone = self.aims == aims;
        budget.slice(GAP_WORK, |budget| {
            for (lower, level) in self.levels.iter_mut().enumerate().rev().filter(|(_, level)| !level.is_probed) {
                if (lower as u32) < found.run.depth && is_alone {
                    let share = budget.remaining() / 2;
                    let shallower = budget.slice(share, |budget| level.probe(bench, &aims, lower as u32, budget));
                    shallower.into_iter().for_each(|shallower| found = shallower);
                }
            }
        });
        budget.slice(GAP_WORK, |budget| {
            for (lower, level) in (0..found.run.depth).zip(&mut self.levels).filter(|(_, level)| !level.is_cleared) {
                let own = if is_alone { level.whole.take() } else { None };
                let Some(mut case) = own.or_else(|| level.case(bench, &aims)) else { continue };
                let share = budget.remaining() / u64::from(found.run.depth - lower).min(2);
                let attempt = budget.slice(share, |budget| case.decide(bench, &Limits::default(), budget));
                case.finish(bench);
                match attempt {
                    Attempt::Found(shallower) => return found = shallower,
                    Attempt::Impossible => {}
                    Attempt::Open(_) => is_shallowest = false,
                }
            }
        });
        let Some(mut case) = self.levels.get(found.run.depth as usize).and_then(|level| level.case(bench, &aims))
        else {
            return Shrunk { found, is_minimal: false };
        };
        let shrunk = shrink(bench, &mut case, found, budget);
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
        if let Item::System(id) = self.bench.subject.unit {
            let next = self.bench.execute(self.levels.len() as u32, budget)?;
            let actions = self.bench.subject.program[id].actions.len();
            if let Some(at) = deeper.iter().position(|&cut| Some(cut) == last.before_next_action) {
                deeper.splice(at..=at, next.milestones.iter().rev().take(actions).map(|guard| guard.1));
            }
            facts.extend(next.background());
        }
        facts.push(self.bench.takes_any(&deeper));
        Ok(matches!(self.bench.ask_once(&facts, Wanted::Refutation, budget), Answer::Unsat(_)))
    }
}
