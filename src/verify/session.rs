//! What the units of one file share: each other's first proofs, and whether the axioms contradict.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::reliance::rank;
use super::sketch::{Sketch, contradiction, mentions_of_axioms, sketch};
use super::{Reason, Settings};
use crate::budget::{Budget, Stop};
use crate::program::{AxiomId, Check, ConstId, FunctionId, Item, Mentions, ProcedureId, Program, SystemId};
use crate::solver::Options;
use crate::symbolic::Style;
use crate::syntax::{Origin, descend};

pub struct Session<'a> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    pub wants_warnings: bool,
    pub solver: Options,
    /// Made by the thread that first needs one. They are bounded in work, so it does not matter which.
    sketches: FxHashMap<Item, OnceLock<Sketch>>,
    faultless: Vec<OnceLock<bool>>,
    /// For each axiom.
    may_not_end: Vec<OnceLock<Vec<Item>>>,
    contradiction: OnceLock<Option<AxiomId>>,
}

impl<'a> Session<'a> {
    pub fn new(program: &'a Program, settings: &'a Settings, wants_warnings: bool) -> Self {
        let ids = |count: usize| 0..count as u32;
        let items = (ids(program.consts.len()).map(|id| Item::Const(ConstId(id))))
            .chain(ids(program.axioms.len()).map(|id| Item::Axiom(AxiomId(id))))
            .chain(ids(program.functions.len()).map(|id| Item::Function(FunctionId(id))))
            .chain(ids(program.procedures.len()).map(|id| Item::Procedure(ProcedureId(id))))
            .chain(ids(program.systems.len()).map(|id| Item::System(SystemId(id))));
        Session {
            program,
            settings,
            wants_warnings,
            // Even among many units, a hard check is usually the last one left.
            solver: Options { has_spare_thread: settings.jobs > 1, ..settings.solver.clone() },
            sketches: items.map(|item| (item, OnceLock::new())).collect(),
            faultless: program.functions.iter().map(|_| OnceLock::new()).collect(),
            may_not_end: program.axioms.iter().map(|_| OnceLock::new()).collect(),
            contradiction: OnceLock::new(),
        }
    }

    /// The units that were asked for.
    pub fn units(&self) -> Vec<Item> {
        self.program.units.iter().copied().filter(|&unit| self.settings.includes(self.program.name(unit))).collect()
    }

    pub fn has_checks(&self, item: Item) -> bool {
        self.sketches.contains_key(&item)
    }

    pub fn sketch(&self, item: Item) -> &Sketch {
        self.sketches[&item].get_or_init(|| descend(|| sketch(self, item)))
    }

    /// The first axiom that cannot hold together with those before it.
    pub fn contradiction(&self) -> Option<AxiomId> {
        *self.contradiction.get_or_init(|| contradiction(self))
    }

    /// Whether the axioms that the unit trusts contradict, so that all its checks hold.
    pub fn is_vacuous(&self, unit: Item) -> bool {
        self.contradiction().is_some_and(|last| last.index() < rank(self.program, unit))
    }

    /// What bears on the unit. Axioms that contradict do, whatever they are about.
    pub fn mentions(&self, unit: Item) -> Mentions {
        let mut mentions = self.program.mentions(unit);
        if self.contradiction().is_some_and(|last| !matches!(unit, Item::Axiom(own) if own <= last)) {
            let axioms = mentions_of_axioms(self);
            mentions.axioms = axioms.axioms;
            mentions.items.extend(axioms.items);
            mentions.items.sort_unstable();
            mentions.items.dedup();
        }
        mentions
    }

    /// The functions that the axiom leads to and whose termination is in doubt.
    pub fn may_not_end_in(&self, axiom: AxiomId) -> &[Item] {
        self.may_not_end[axiom.index()].get_or_init(|| {
            let is_in_doubt = |&item: &Item| {
                matches!(item, Item::Function(id) if self.program[id].recursion.is_some())
                    && !self.is_library(item)
                    && !self.sketch(item).proves_termination()
            };
            self.program.references.reachable(Item::Axiom(axiom)).into_iter().filter(is_in_doubt).collect()
        })
    }

    /// The tests verify the library.
    pub fn is_library(&self, item: Item) -> bool {
        self.program.sources[self.program.span(item).file].origin == Origin::Library
    }

    pub fn is_faultless(&self, id: FunctionId) -> bool {
        *self.faultless[id.index()].get_or_init(|| {
            self.program.references.reachable(Item::Function(id)).into_iter().all(|item| {
                !matches!(item, Item::Function(_) | Item::Const(_))
                    || self.is_library(item)
                    || self.sketch(item).proves_all()
            })
        })
    }
}

/// Which proofs an execution may rely on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Knowledge {
    /// No check's but the library's.
    Library,
    Sketches,
}

/// One unit, as it is being worked on.
pub struct Subject<'a> {
    pub session: &'a Session<'a>,
    pub program: &'a Program,
    pub unit: Item,
    pub mentions: Mentions,
    pub style: Style,
    pub knowledge: Knowledge,
    /// The items that the unit refers to, once they are needed.
    pub referred: OnceCell<BTreeSet<Item>>,
    /// The unit's checks that were proved after its sketch.
    pub proved_later: RefCell<FxHashSet<Check>>,
}

impl<'a> Subject<'a> {
    pub fn new(session: &'a Session<'a>, unit: Item, knowledge: Knowledge) -> Self {
        Self::mentioning(session, unit, session.program.mentions(unit), knowledge)
    }

    pub fn mentioning(session: &'a Session<'a>, unit: Item, mentions: Mentions, knowledge: Knowledge) -> Self {
        let (program, proved_later) = (session.program, RefCell::default());
        let style = Style::of(program, &mentions);
        Subject { session, program, unit, mentions, style, knowledge, referred: OnceCell::new(), proved_later }
    }
}

/// The time that one check or target has used of its timeout.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    pub used: Duration,
}

impl Clock {
    /// Runs `work` within the time that is left.
    pub fn run<T>(&mut self, settings: &Settings, work: impl FnOnce(&mut Budget) -> T) -> T {
        let start = Instant::now();
        let left = settings.timeout.map(|timeout| timeout.saturating_sub(self.used));
        let result = work(&mut settings.budget().with_timeout(left));
        self.used += start.elapsed();
        result
    }

    /// Why no more can be done, if that is so.
    pub fn halted(mut self, settings: &Settings) -> Option<Reason> {
        self.run(settings, Budget::poll).err().map(Reason::from)
    }
}

impl From<Stop> for Reason {
    fn from(stop: Stop) -> Reason {
        match stop {
            Stop::Work => Reason::Incomplete("the budget of work ran out".into()),
            Stop::Timeout => Reason::Timeout,
            Stop::Memory => Reason::Memory,
            Stop::Cancelled => Reason::Cancelled,
        }
    }
}
