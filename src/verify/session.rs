//! What the units of one file share.

use super::Settings;
use super::established::Established;
use crate::program::{Item, Program};
use crate::solver::Options;

pub struct Session<'a> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    pub wants_warnings: bool,
    pub solver: Options,
    /// Only the schedule adds to it.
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
}
