//! Shortening the best learnt clauses by propagating their negation (Luo et al., 2017). The theories take no part.

use super::arena::{ClauseRef, State};
use super::reduce::USEFUL_GLUE;
use super::{Explain, Lit, Sat};

/// Vivification gets one propagation for this many of the search.
const EFFORT_DIVISOR: u64 = 8;

struct NoTheory;

impl Explain for NoTheory {
    fn explain(&mut self, _: Lit, _: u32, _: &mut Vec<Lit>) {
        unreachable!("above level 0, only clauses propagate during vivification");
    }
}

impl Sat {
    pub(super) fn vivify(&mut self) {
        let done = self.counters.propagations;
        let limit = done + (done - self.upkeep.propagations_at_last) / EFFORT_DIVISOR;
        let is_candidate = |state: State| (1..=USEFUL_GLUE).contains(&state.glue) && !state.is_vivified;
        let mut candidates: Vec<ClauseRef> =
            self.arena.clauses().filter(|&c| is_candidate(self.arena.state(c))).collect();
        candidates.sort_by_key(|&clause| (self.arena.state(clause).glue, std::cmp::Reverse(clause)));
        let phases = self.phases.clone();
        for clause in candidates {
            if self.counters.propagations > limit || !self.is_quiet() {
                break;
            }
            self.vivify_clause(clause);
        }
        self.phases = phases;
        self.upkeep.propagations_at_last = self.counters.propagations;
    }

    fn vivify_clause(&mut self, clause: ClauseRef) {
        self.arena.update(clause, |state| state.is_vivified = true);
        let mut lits = self.arena.lits(clause).to_vec();
        if lits.iter().any(|&lit| self.is_true(lit)) {
            return;
        }
        lits.sort_by(|a, b| self.order.activity(b.var()).total_cmp(&self.order.activity(a.var())));
        let shorter = self.implied_subset(&lits);
        self.backtrack(0);
        if shorter.len() < lits.len() {
            // The old clause still holds, so it may stay watched until the next compaction.
            let state = self.arena.state(clause);
            self.arena.update(clause, |state| state.is_deleted = true);
            if shorter.len() < 2 {
                self.add_clause(&shorter);
                if !self.propagate() {
                    self.add_clause(&[]);
                }
            } else {
                self.watch_clause(&shorter, State { glue: state.glue.min(shorter.len() as u16 - 1), ..state });
            }
        }
    }

    /// Those of `lits` that make a clause which follows by propagation.
    fn implied_subset(&mut self, lits: &[Lit]) -> Vec<Lit> {
        for &lit in lits {
            let falsified = match self.value(lit) {
                Some(false) => continue,
                Some(true) => vec![!lit],
                None => {
                    self.decide(!lit);
                    if self.propagate_trail() {
                        continue;
                    }
                    self.conflict.clone()
                }
            };
            let decisions = self.decisions_behind(&falsified, &mut NoTheory);
            let mut shorter: Vec<Lit> = decisions.into_iter().map(|decision| !decision).collect();
            if self.is_true(lit) {
                shorter.push(lit);
            }
            return shorter;
        }
        lits.to_vec()
    }
}
