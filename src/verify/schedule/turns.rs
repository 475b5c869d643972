//! Resolves the aims that the first pass left open: the modular proof and the search for a run take turns.

use std::collections::BTreeMap;

use crate::budget::Budget;
use crate::interpreter::Mode;
use crate::program::Check;
use crate::symbolic::{Aim, Encoding};
use crate::verify::deadline::Deadline;
use crate::verify::established::Start;
use crate::verify::prove::{Induction, Modular};
use crate::verify::query::Obstacle;
use crate::verify::refute::{Search, Shrunk};
use crate::verify::unit::Unit;
use crate::verify::{Reason, Settings, Stats, Unknown};

/// The ticks of the first turn. Each round doubles them.
const FIRST_SLICE: u64 = 1_000_000;
/// Where the first pass only ran out of work, most checks turn out to hold, so the search gets a small part of a slice:
/// at first just enough for a shallow bug, and then enough that a hard proof cannot hide a deeper one.
const FIRST_SEARCH_DIVISOR: u64 = 16;
const LATER_SEARCH_DIVISOR: u64 = 4;
/// The ticks that a unit's search for real runs may take once its checks are known to have no modular proof.
const SEARCH_WORK: u64 = 47_000_000;
/// The same while that is open: there is no `unproved` to fall back on, so a bug is all the more worth finding.
const BLIND_SEARCH_WORK: u64 = 2 * SEARCH_WORK;
/// From this slice on, machine integers are tried in their other encoding too.
const ALTERNATIVE_SLICE: u64 = 2_000_000;
/// The ticks for showing that no run is deeper than the search went.
const DEPTH_WORK: u64 = 5_000_000;

pub enum Resolution {
    /// No run meets the aim, at any depth.
    Proved,
    Real(Shrunk),
    /// A modular run meets the aim, and no real run up to the depth given.
    Modular(Shrunk, Option<u32>),
    Open(Unknown),
}

/// The search and the proof in one encoding.
struct Encoded<'a> {
    search: Search<'a>,
    modular: Modular<'a>,
}

struct Pending {
    aim: Aim,
    deadline: Deadline,
    is_suspect: bool,
    modular_run: Option<Shrunk>,
    /// Why the modular proof is open, for each encoding.
    obstacles: [Option<Obstacle>; 2],
}

impl Pending {
    fn is_proving(&self, encoding: usize) -> bool {
        self.modular_run.is_none() && !self.obstacles[encoding].as_ref().is_some_and(|obstacle| obstacle.is_final)
    }
}

struct Turns<'a> {
    unit: &'a Unit<'a>,
    settings: &'a Settings,
    encodings: Vec<Encoded<'a>>,
    induction: Option<Induction<'a>>,
    /// In order of their aims.
    pending: Vec<Pending>,
    resolved: Vec<(Aim, Resolution, Deadline)>,
    /// The ticks that the search has spent without finding anything, if it has a budget of work.
    search_work: Option<u64>,
}

/// The outcome of each aim with the time that it took, in order of the aims.
pub fn resolve<'a>(
    unit: &'a Unit<'a>,
    aims: BTreeMap<Aim, Start>,
    stats: &mut Stats,
) -> Vec<(Aim, Resolution, Deadline)> {
    let settings = unit.session.settings;
    let are_checks = aims.keys().all(|aim| matches!(aim, Aim::Check(_)));
    let has_budget = settings.depth.is_none() && are_checks;
    let pending = |(aim, Start { deadline, is_suspect })| Pending {
        aim,
        deadline,
        is_suspect,
        modular_run: None,
        obstacles: [None, None],
    };
    let mut turns = Turns {
        unit,
        settings,
        encodings: Vec::new(),
        induction: Induction::new(unit).filter(|_| are_checks),
        pending: aims.into_iter().map(pending).collect(),
        resolved: Vec::new(),
        search_work: has_budget.then_some(0),
    };
    turns.add_encoding(unit.encoding);
    let mut slice = FIRST_SLICE;
    while !turns.pending.is_empty() {
        (0..turns.encodings.len()).for_each(|encoding| turns.take_turns(encoding, slice));
        turns.induct(slice);
        slice = slice.saturating_mul(2);
        if let Some(encoding) = unit.encoding.alternative()
            && turns.encodings.len() == 1
            && slice >= ALTERNATIVE_SLICE
        {
            turns.add_encoding(encoding);
        }
        turns.conclude();
    }
    for Encoded { mut search, mut modular } in turns.encodings {
        search.drop_queries();
        modular.drop_queries();
        [search.context, modular.context].iter().for_each(|context| context.add_stats_to(stats));
    }
    turns.induction.into_iter().for_each(|induction| induction.finish(stats));
    turns.resolved.sort_by_key(|resolved| resolved.0);
    turns.resolved
}

impl Turns<'_> {
    fn add_encoding(&mut self, encoding: Encoding) {
        self.encodings
            .push(Encoded { search: Search::new(self.unit, encoding), modular: Modular::new(self.unit, encoding) });
    }

    fn take_turns(&mut self, encoding: usize, slice: u64) {
        let is_promising =
            |pending: &Pending| pending.is_suspect && slice == FIRST_SLICE || !pending.is_proving(encoding);
        let share = if self.pending.iter().any(is_promising) {
            slice
        } else if slice == FIRST_SLICE {
            slice / FIRST_SEARCH_DIVISOR
        } else {
            slice / LATER_SEARCH_DIVISOR
        };
        self.search(encoding, share);
        self.prove(encoding, slice);
    }

    fn is_proving(&self, pending: &Pending) -> bool {
        (0..self.encodings.len()).any(|encoding| pending.is_proving(encoding))
    }

    /// The ticks that the search may still spend for this aim.
    fn search_allowance(&self, pending: &Pending) -> u64 {
        let budget = match (self.is_proving(pending), &pending.modular_run) {
            // The proof asks the very same question.
            (true, _) if self.encodings[0].modular.is_exact() => return 0,
            (_, Some(_)) => SEARCH_WORK,
            (_, None) => BLIND_SEARCH_WORK,
        };
        let is_over =
            self.encodings.iter().all(|own| own.search.is_over()) || self.searched() == Some(self.settings.depth());
        if is_over { 0 } else { self.search_work.map_or(u64::MAX, |spent| budget.saturating_sub(spent)) }
    }

    fn searched(&self) -> Option<u32> {
        self.encodings.iter().map(|own| own.search.searched()).max().flatten()
    }

    /// The search works for all aims at once, so its time counts for each of them.
    fn search(&mut self, encoding: usize, slice: u64) {
        while let Some(allowance @ 1..) = self.pending.iter().map(|pending| self.search_allowance(pending)).max() {
            let aims: Vec<Aim> = self.pending.iter().map(|pending| pending.aim).collect();
            let start = self.pending.iter().map(|pending| pending.deadline.used).max().unwrap_or_default();
            let search = &mut self.encodings[encoding].search;
            let mut deadline = Deadline { used: start };
            let (found, work) = deadline
                .run(self.settings, |budget| (search.advance(&aims, slice.min(allowance), budget), budget.spent()));
            self.pending.iter_mut().for_each(|pending| pending.deadline.used += deadline.used - start);
            let Some(found) = found else {
                self.search_work = self.search_work.map(|spent| spent + work.max(1));
                return;
            };
            let mut pending = self.pending.remove(aims.binary_search(&found.aim).expect("it was asked for"));
            let shrunk = pending.deadline.run(self.settings, |budget| search.shrink(found, budget));
            self.resolved.push((pending.aim, Resolution::Real(shrunk), pending.deadline));
        }
    }

    fn prove(&mut self, encoding: usize, slice: u64) {
        for mut pending in std::mem::take(&mut self.pending) {
            if !pending.is_proving(encoding) {
                self.pending.push(pending);
                continue;
            }
            let is_waiting =
                self.unit.encoding.has_alternative || self.may_induct() || self.search_allowance(&pending) > 0;
            let modular = &mut self.encodings[encoding].modular;
            match pending.deadline.run(self.settings, |budget| modular.prove(pending.aim, slice, is_waiting, budget)) {
                Ok(Some(real)) if real.found.run.mode == Mode::Real => {
                    self.resolved.push((pending.aim, Resolution::Real(real), pending.deadline));
                }
                Ok(Some(modular_run)) => self.pending.push(Pending { modular_run: Some(modular_run), ..pending }),
                Ok(None) => {
                    if let Aim::Check(check) = pending.aim {
                        self.unit.note_proved(check);
                    }
                    self.resolved.push((pending.aim, Resolution::Proved, pending.deadline));
                }
                Err(obstacle) => {
                    let busiest =
                        obstacle.busiest.or(pending.obstacles[encoding].take().and_then(|earlier| earlier.busiest));
                    pending.obstacles[encoding] = Some(Obstacle { busiest, ..obstacle });
                    self.pending.push(pending);
                }
            }
        }
    }

    /// An induction counts only if all the lemma's checks hold.
    fn may_induct(&self) -> bool {
        self.induction.as_ref().is_some_and(Induction::has_hope)
            && self.resolved.iter().all(|resolved| matches!(resolved.1, Resolution::Proved))
    }

    /// It works for all aims at once, so its time counts for each of them.
    fn induct(&mut self, slice: u64) {
        let Some(start) = self.pending.iter().map(|pending| pending.deadline.used).max().filter(|_| self.may_induct())
        else {
            return;
        };
        let check = |pending: &Pending| if let Aim::Check(check) = pending.aim { Some(check) } else { None };
        let open: Vec<Check> = self.pending.iter().filter_map(check).collect();
        let (induction, mut deadline) = (self.induction.as_mut().expect("it has hope"), Deadline { used: start });
        let is_proved = deadline.run(self.settings, |budget| induction.advance(&open, slice, budget));
        self.pending.iter_mut().for_each(|pending| pending.deadline.used += deadline.used - start);
        if is_proved {
            self.resolved
                .extend(self.pending.drain(..).map(|pending| (pending.aim, Resolution::Proved, pending.deadline)));
        }
    }

    /// Gives their verdict to the aims on which no more work is to be done.
    fn conclude(&mut self) {
        let searched = self.searched();
        let is_cleared = searched == Some(self.settings.depth());
        for mut pending in std::mem::take(&mut self.pending) {
            let halted = pending.deadline.halted(self.settings);
            let is_target = matches!(pending.aim, Aim::Target(_));
            let cleared_by =
                self.encodings.iter_mut().map(|own| &mut own.search).find(|own| own.searched() == searched);
            if let Some(search) = cleared_by
                && is_target
                && is_cleared
            {
                let has_seen_all = |budget: &mut Budget| budget.slice(DEPTH_WORK, |own| search.has_seen_every_run(own));
                if pending.deadline.run(self.settings, has_seen_all) == Ok(true) {
                    self.resolved.push((pending.aim, Resolution::Proved, pending.deadline));
                    continue;
                }
            }
            let awaits_induction = pending.modular_run.is_none() && self.may_induct();
            if halted.is_none()
                && (self.is_proving(&pending) || awaits_induction || self.search_allowance(&pending) > 0)
            {
                self.pending.push(pending);
                continue;
            }
            let search_obstacle = self.encodings[0].search.obstacle().filter(|obstacle| obstacle.is_final || is_target);
            let is_defect = |obstacle: &Obstacle| matches!(obstacle.reason, Reason::Internal(_));
            let resolved = match pending.modular_run {
                Some(modular_run) if is_cleared || !is_target && !search_obstacle.as_ref().is_some_and(is_defect) => {
                    Resolution::Modular(modular_run, searched)
                }
                modular_run => {
                    let [own_obstacle, _] = pending.obstacles;
                    let obstacle =
                        if modular_run.is_some() { search_obstacle } else { own_obstacle.or(search_obstacle) };
                    let busiest = obstacle.as_ref().and_then(|obstacle| obstacle.busiest);
                    let reason = halted.or(obstacle.map(|obstacle| obstacle.reason)).unwrap_or(Reason::Timeout);
                    Resolution::Open(Unknown { reason, busiest, searched })
                }
            };
            self.resolved.push((pending.aim, resolved, pending.deadline));
        }
    }
}
