//! Settles the aims that a first attempt left open: the modular proof and the search for a run take turns.

use std::collections::BTreeMap;

use super::modular::Modular;
use super::search::Search;
use super::session::{Clock, Subject};
use super::shrink::Shrunk;
use super::workbench::Excuse;
use super::{Reason, Settings, Stats, Unknown};
use crate::budget::Budget;
use crate::interpreter::Mode;
use crate::symbolic::{Aim, Style};

/// The ticks of the first turn. Each round doubles them.
const FIRST_SLICE: u64 = 1_000_000;
/// The ticks that a unit's search for real runs may take once its checks are known to have no modular proof. While
/// that is open, it may take twice as many.
const SEARCH_WORK: u64 = 47_000_000;
/// From this slice on, machine integers are tried in their other encoding too.
const ALTERNATIVE_SLICE: u64 = 2_000_000;
/// The ticks for showing that no run is deeper than the search went.
const DEPTH_WORK: u64 = 5_000_000;

/// What the first attempt at an aim left behind.
#[derive(Clone, Copy)]
pub struct Start {
    pub clock: Clock,
    /// The proof failed, rather than ran out of work, so the search is the more promising.
    pub is_suspect: bool,
}

pub enum Settled {
    /// No run meets the aim, at any depth.
    Proved,
    Real(Shrunk),
    /// A modular run meets the aim, and no real run up to the depth given.
    Weak(Shrunk, Option<u32>),
    Open(Unknown),
}

/// All work in one encoding.
struct Lane<'a> {
    search: Search<'a>,
    modular: Modular<'a>,
}

struct Pending {
    aim: Aim,
    clock: Clock,
    is_suspect: bool,
    weak: Option<Shrunk>,
    /// Why the modular proof is open, for each lane.
    excuses: [Option<Excuse>; 2],
}

impl Pending {
    fn is_proving(&self, lane: usize) -> bool {
        self.weak.is_none() && !self.excuses[lane].as_ref().is_some_and(|excuse| excuse.is_final)
    }
}

struct Settlement<'a> {
    subject: &'a Subject<'a>,
    settings: &'a Settings,
    lanes: Vec<Lane<'a>>,
    /// In order of their aims.
    pending: Vec<Pending>,
    settled: Vec<(Aim, Settled, Clock)>,
    /// The ticks that the search has spent without finding anything, if it has a budget of work.
    search_work: Option<u64>,
}

/// The outcome of each aim with the time that it took, in order of the aims.
pub fn settle<'a>(
    subject: &'a Subject<'a>,
    aims: BTreeMap<Aim, Start>,
    stats: &mut Stats,
) -> Vec<(Aim, Settled, Clock)> {
    let settings = subject.session.settings;
    let has_budget = settings.depth.is_none() && aims.keys().all(|aim| matches!(aim, Aim::Check(_)));
    let pending =
        |(aim, Start { clock, is_suspect })| Pending { aim, clock, is_suspect, weak: None, excuses: [None, None] };
    let mut settlement = Settlement {
        subject,
        settings,
        lanes: Vec::new(),
        pending: aims.into_iter().map(pending).collect(),
        settled: Vec::new(),
        search_work: has_budget.then_some(0),
    };
    settlement.add_lane(subject.style);
    let mut slice = FIRST_SLICE;
    while !settlement.pending.is_empty() {
        (0..settlement.lanes.len()).for_each(|lane| settlement.take_turns(lane, slice));
        slice = slice.saturating_mul(2);
        if let Some(style) =
            subject.style.alternative().filter(|_| settlement.lanes.len() == 1 && slice >= ALTERNATIVE_SLICE)
        {
            settlement.add_lane(style);
        }
        settlement.conclude();
    }
    for Lane { mut search, mut modular } in settlement.lanes {
        search.drop_cases();
        modular.drop_cases();
        [search.bench, modular.bench].iter().for_each(|bench| bench.add_stats_to(stats));
    }
    settlement.settled.sort_by_key(|settled| settled.0);
    settlement.settled
}

impl Settlement<'_> {
    fn add_lane(&mut self, style: Style) {
        self.lanes.push(Lane { search: Search::new(self.subject, style), modular: Modular::new(self.subject, style) });
    }

    fn take_turns(&mut self, lane: usize, slice: u64) {
        let is_promising = |pending: &Pending| pending.is_suspect && slice == FIRST_SLICE || !pending.is_proving(lane);
        if self.pending.iter().any(is_promising) {
            self.search(lane, slice);
        } else {
            self.search(lane, if slice == FIRST_SLICE { slice / 16 } else { slice / 4 });
        }
        self.prove(lane, slice);
    }

    fn is_proving(&self, pending: &Pending) -> bool {
        (0..self.lanes.len()).any(|lane| pending.is_proving(lane))
    }

    /// The ticks that the search may still spend for this aim.
    fn search_allowance(&self, pending: &Pending) -> u64 {
        let budget = match (self.is_proving(pending), &pending.weak) {
            // The proof asks the very same question.
            (true, _) if self.lanes[0].modular.is_exact() => return 0,
            (_, Some(_)) => SEARCH_WORK,
            (_, None) => 2 * SEARCH_WORK,
        };
        let is_over =
            self.lanes.iter().all(|lane| lane.search.is_over()) || self.searched() == Some(self.settings.depth());
        if is_over { 0 } else { self.search_work.map_or(u64::MAX, |spent| budget.saturating_sub(spent)) }
    }

    fn searched(&self) -> Option<u32> {
        self.lanes.iter().map(|lane| lane.search.searched()).max().flatten()
    }

    /// The search works for all aims at once, so its time counts for each of them.
    fn search(&mut self, lane: usize, slice: u64) {
        while let Some(allowance @ 1..) = self.pending.iter().map(|pending| self.search_allowance(pending)).max() {
            let aims: Vec<Aim> = self.pending.iter().map(|pending| pending.aim).collect();
            let start = self.pending.iter().map(|pending| pending.clock.used).max().unwrap_or_default();
            let search = &mut self.lanes[lane].search;
            let mut clock = Clock { used: start };
            let (found, work) = clock
                .run(self.settings, |budget| (search.advance(&aims, slice.min(allowance), budget), budget.spent()));
            self.pending.iter_mut().for_each(|pending| pending.clock.used += clock.used - start);
            let Some(found) = found else {
                return self.search_work = self.search_work.map(|spent| spent + work.max(1));
            };
            let mut pending = self.pending.remove(aims.binary_search(&found.aim).expect("it was asked for"));
            let shrunk = pending.clock.run(self.settings, |budget| search.shrink(found, budget));
            self.settled.push((pending.aim, Settled::Real(shrunk), pending.clock));
        }
    }

    fn prove(&mut self, lane: usize, slice: u64) {
        for mut pending in std::mem::take(&mut self.pending) {
            if !pending.is_proving(lane) {
                self.pending.push(pending);
                continue;
            }
            let is_waiting = self.subject.style.has_alternative || self.search_allowance(&pending) > 0;
            let modular = &mut self.lanes[lane].modular;
            match pending.clock.run(self.settings, |budget| modular.prove(pending.aim, slice, is_waiting, budget)) {
                Ok(Some(real)) if real.found.run.mode == Mode::Real => {
                    self.settled.push((pending.aim, Settled::Real(real), pending.clock));
                }
                Ok(Some(weak)) => self.pending.push(Pending { weak: Some(weak), ..pending }),
                Ok(None) => {
                    if let Aim::Check(check) = pending.aim {
                        self.subject.proved_later.borrow_mut().insert(check);
                    }
                    self.settled.push((pending.aim, Settled::Proved, pending.clock));
                }
                Err(excuse) => {
                    let busiest = excuse.busiest.or(pending.excuses[lane].take().and_then(|earlier| earlier.busiest));
                    pending.excuses[lane] = Some(Excuse { busiest, ..excuse });
                    self.pending.push(pending);
                }
            }
        }
    }

    /// Gives their verdict to the aims on which no more work is to be done.
    fn conclude(&mut self) {
        let searched = self.searched();
        let is_cleared = searched == Some(self.settings.depth());
        for mut pending in std::mem::take(&mut self.pending) {
            let halted = pending.clock.halted(self.settings);
            let is_target = matches!(pending.aim, Aim::Target(_));
            let cleared_by = self.lanes.iter_mut().map(|lane| &mut lane.search).find(|own| own.searched() == searched);
            if let Some(search) = cleared_by.filter(|_| is_target && is_cleared) {
                let has_seen_all = |budget: &mut Budget| budget.slice(DEPTH_WORK, |own| search.has_seen_every_run(own));
                if pending.clock.run(self.settings, has_seen_all) == Ok(true) {
                    self.settled.push((pending.aim, Settled::Proved, pending.clock));
                    continue;
                }
            }
            if halted.is_none() && (self.is_proving(&pending) || self.search_allowance(&pending) > 0) {
                self.pending.push(pending);
                continue;
            }
            let search_excuse = self.lanes[0].search.excuse().filter(|excuse| excuse.is_final || is_target);
            let is_defect = |excuse: &Excuse| matches!(excuse.reason, Reason::Internal(_));
            let settled = match pending.weak {
                Some(weak) if is_cleared || !is_target && !search_excuse.as_ref().is_some_and(is_defect) => {
                    Settled::Weak(weak, searched)
                }
                weak => {
                    let [own_excuse, _] = pending.excuses;
                    let excuse = if weak.is_some() { search_excuse } else { own_excuse.or(search_excuse) };
                    let busiest = excuse.as_ref().and_then(|excuse| excuse.busiest);
                    let reason = halted.or(excuse.map(|excuse| excuse.reason)).unwrap_or(Reason::Timeout);
                    Settled::Open(Unknown { reason, busiest, searched })
                }
            };
            self.settled.push((pending.aim, settled, pending.clock));
        }
    }
}
