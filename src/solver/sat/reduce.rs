//! Forgetting learnt clauses, and compacting the rest. It happens at level 0, where no clause is a reason that matters.

use super::arena::ClauseRef;
use super::{Reason, Sat};

/// Learnt clauses up to this glue are kept for good.
pub(super) const KEPT_GLUE: u16 = 2;
/// Up to this glue, a use keeps a clause through two reductions.
pub(super) const USEFUL_GLUE: u16 = 6;
const INTERVAL: f64 = 400.0;

#[derive(Default)]
pub(super) struct Upkeep {
    reductions: u64,
    conflicts_at_last: u64,
    pub propagations_at_last: u64,
}

impl Sat {
    pub fn is_reduction_due(&self) -> bool {
        // On a large problem, a reduction has to be worth its pass over all clauses.
        let interval = INTERVAL * (self.upkeep.reductions as f64 + 2.0).sqrt() + self.arena.words() as f64 / 2000.0;
        (self.counters.conflicts - self.upkeep.conflicts_at_last) as f64 >= interval
    }

    /// At level 0, with everything propagated.
    pub fn reduce(&mut self) {
        debug_assert!(self.level() == 0 && self.is_quiet());
        self.upkeep.reductions += 1;
        self.upkeep.conflicts_at_last = self.counters.conflicts;
        let learnt: Vec<ClauseRef> =
            self.arena.clauses().filter(|&clause| self.arena.state(clause).glue > KEPT_GLUE).collect();
        let mut idle = Vec::new();
        for clause in learnt {
            match self.arena.state(clause) {
                state if state.lives == 0 => idle.push((state.glue, self.arena.lits(clause).len(), clause)),
                _ => self.arena.update(clause, |state| state.lives -= 1),
            }
        }
        idle.sort_unstable();
        for &(_, _, clause) in &idle[idle.len() / 4..] {
            self.arena.update(clause, |state| state.is_deleted = true);
        }
        self.compact();
        self.vivify();
    }

    /// Copies the live clauses without their fixed literals, and watches them anew, binary clauses first.
    pub(super) fn compact(&mut self) {
        let values = &self.values;
        for (index, watches) in self.watches.iter_mut().enumerate() {
            watches.retain(|watch| {
                watch.clause == ClauseRef::BINARY && values[index] == 0 && values[watch.blocker.index()] == 0
            });
        }
        self.trail.iter().for_each(|lit| self.assignments[lit.var().index()].reason = Reason::Unit);
        let old = std::mem::take(&mut self.arena);
        self.ticks += old.words() as u64 / 2;
        let mut lits = Vec::new();
        for clause in old.clauses() {
            if !old.lits(clause).iter().any(|&lit| self.is_true(lit)) {
                lits.clear();
                lits.extend(old.lits(clause).iter().filter(|&&lit| !self.is_false(lit)));
                if lits.len() < 2 {
                    self.add_clause(&lits);
                } else {
                    self.watch_clause(&lits, old.state(clause));
                }
            }
        }
    }
}
