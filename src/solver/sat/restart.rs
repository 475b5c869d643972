//! When to restart. The search alternates between two modes (Oh, 2015): a focused one that restarts whenever the glue
//! of learnt clauses rises, which suits refutations, and a stable one that restarts rarely and returns to the longest
//! consistent assignment seen (Biere and Fleury, 2020), which suits models.

use super::{Lit, Sat, Var};

const FIRST_MODE_CONFLICTS: u64 = 2000;
const STABLE_UNIT: u64 = 512;
const FOCUSED_MARGIN: f64 = 1.1;

#[derive(Default)]
pub(super) struct Restarts {
    is_stable: bool,
    conflicts: u64,
    since_restart: u64,
    in_mode: u64,
    switches: u64,
    fast_glue: f64,
    slow_glue: f64,
    stable_restarts: u64,
    targets: Vec<Option<bool>>,
    target_length: usize,
}

/// The `index`th term, from 1, of 1 1 2 1 1 2 4 …
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Restarts {
    pub fn add_var(&mut self) {
        self.targets.push(None);
    }

    pub fn target(&self, var: Var) -> Option<bool> {
        if self.is_stable { self.targets[var.index()] } else { None }
    }

    pub fn forget_target(&mut self, var: Var) {
        self.targets[var.index()] = None;
    }

    pub fn decay(&self) -> f64 {
        if self.is_stable { 0.95 } else { 0.9 }
    }

    pub fn note_consistent(&mut self, trail: &[Lit]) {
        if self.is_stable && trail.len() > self.target_length {
            self.target_length = trail.len();
            trail.iter().for_each(|lit| self.targets[lit.var().index()] = Some(lit.is_positive()));
        }
    }

    pub fn note_conflict(&mut self, glue: u16) {
        self.conflicts += 1;
        self.since_restart += 1;
        self.in_mode += 1;
        self.fast_glue += (f64::from(glue) - self.fast_glue) / self.conflicts.min(32) as f64;
        self.slow_glue += (f64::from(glue) - self.slow_glue) / self.conflicts.min(8192) as f64;
    }

    fn is_due(&mut self, least_gap: u64) -> bool {
        if self.since_restart < least_gap {
            return false;
        }
        let round = self.switches / 2 + 1;
        if self.in_mode >= FIRST_MODE_CONFLICTS * round * round {
            self.is_stable = !self.is_stable;
            self.switches += 1;
            self.in_mode = 0;
            self.stable_restarts = 0;
            self.target_length = 0;
        } else if self.is_stable && self.since_restart >= STABLE_UNIT * luby(self.stable_restarts + 1) {
            self.stable_restarts += 1;
            self.target_length = self.target_length * 9 / 10;
        } else if self.is_stable || self.fast_glue < FOCUSED_MARGIN * self.slow_glue {
            return false;
        }
        self.since_restart = 0;
        true
    }
}

impl Sat {
    pub fn is_focused(&self) -> bool {
        !self.restarts.is_stable
    }

    /// Restarts if it is time and `least_gap` conflicts have passed. It keeps the first `kept` levels, and those after
    /// them that would only be decided again.
    pub fn restart_if_due(&mut self, kept: u32, least_gap: u64) -> bool {
        if !self.restarts.is_due(least_gap) {
            return false;
        }
        self.counters.restarts += 1;
        let Some(next) = self.next_decision() else { return false };
        let activity = self.order.activity(next.var());
        let comes_first = |level: &u32| {
            let decision = self.trail.get(self.level_starts[*level as usize]);
            decision.is_some_and(|decision| self.order.activity(decision.var()) > activity)
        };
        self.backtrack((kept..self.level()).find(|level| !comes_first(level)).unwrap_or(u32::MAX));
        true
    }
}
