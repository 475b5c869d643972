//! What the units of one file share.

use super::Settings;
use super::established::Established;
use crate::program::{Item, Mentions, Program};
use crate::solver::Options;

pub struct Session<'a> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    pub wants_warnings: bool,
    pub solver: Options,
    /// Only the schedule adds to it, and only while no job runs.
    pub established: Established,
}

impl<'a> Session<'a> {
    pub fn new(program: &'a Program, settings: &'a Settings, wants_warnings: bool) -> Self {
        // Even among many units, a hard check is usually the last one left.
        let solver = Options { has_spare_thread: settings.jobs > 1, ..settings.solver.clone() };
        Session { program, settings, wants_warnings, solver, established: Established::new(program) }
    }

    /// The units that were asked for.
    pub fn units(&self) -> Vec<Item> {
        self.program.units.iter().copied().filter(|&unit| self.settings.includes(self.program.name(unit))).collect()
    }

    /// Whether the axioms that the unit trusts contradict, so that all its checks hold.
    pub fn is_vacuous(&self, unit: Item) -> bool {
        self.established.contradiction.is_some_and(|last| last.index() < self.program.rank(unit))
    }

    /// What bears on the unit. Axioms that contradict do, whatever they are about.
    pub fn mentions(&self, unit: Item) -> Mentions {
        let mut mentions = self.program.mentions(unit);
        if self.established.contradiction.is_some_and(|last| !matches!(unit, Item::Axiom(own) if own <= last)) {
            let axioms = self.program.mentions_of_axioms();
            mentions.axioms = axioms.axioms;
            mentions.items.extend(axioms.items);
            mentions.items.sort_unstable();
            mentions.items.dedup();
        }
        mentions
    }
}
