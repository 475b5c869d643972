//! Unit propagation with two watched literals.

use super::arena::ClauseRef;
use super::{Lit, Reason, Sat, Watch};

impl Sat {
    /// Attaches new clauses and propagates. False on a conflict, which `resolve` must get next. It may backtrack.
    pub fn propagate(&mut self) -> bool {
        (self.pending.is_empty() || self.attach_pending()) && self.propagate_trail()
    }

    /// Whether `propagate` has nothing to do.
    pub fn is_quiet(&self) -> bool {
        self.pending.is_empty() && self.propagated == self.trail.len()
    }

    pub(super) fn propagate_trail(&mut self) -> bool {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            self.counters.propagations += 1;
            let mut watches = std::mem::take(&mut self.watches[(!lit).index()]);
            let consistent = self.visit(!lit, &mut watches);
            self.watches[(!lit).index()] = watches;
            if !consistent {
                return false;
            }
        }
        true
    }

    #[inline]
    fn visit(&mut self, falsified: Lit, watches: &mut Vec<Watch>) -> bool {
        let (mut read, mut kept) = (0, 0);
        let mut ticks = 1 + watches.len() as u64 / 8;
        let mut consistent = true;
        while read < watches.len() {
            let watch = watches[read];
            read += 1;
            watches[kept] = watch;
            kept += 1;
            let blocker_value = self.values[watch.blocker.index()];
            if blocker_value > 0 {
                continue;
            }
            if watch.clause == ClauseRef::BINARY {
                if blocker_value < 0 {
                    self.conflict.clear();
                    self.conflict.extend([falsified, watch.blocker]);
                    consistent = false;
                    break;
                }
                self.assign(watch.blocker, Reason::Binary(falsified));
                continue;
            }
            ticks += 1;
            let (lits, resume) = self.arena.open(watch.clause);
            let other = Lit(lits[0].0 ^ lits[1].0 ^ falsified.0);
            let other_value = self.values[other.index()];
            if other_value > 0 {
                watches[kept - 1].blocker = other;
                continue;
            }
            let values = &self.values;
            let is_open = |lit: &Lit| values[lit.index()] >= 0;
            let middle = *resume as usize;
            let found = (lits[middle..].iter().position(is_open).map(|offset| middle + offset))
                .or_else(|| lits[2..middle].iter().position(is_open).map(|offset| 2 + offset));
            if let Some(at) = found {
                *resume = at as u32;
                let replacement = lits[at];
                if values[replacement.index()] > 0 {
                    watches[kept - 1].blocker = replacement;
                    continue;
                }
                (lits[0], lits[1], lits[at]) = (other, replacement, falsified);
                self.watches[replacement.index()].push(Watch { blocker: other, clause: watch.clause });
                kept -= 1;
            } else if other_value == 0 {
                self.assign(other, Reason::Clause(watch.clause));
            } else {
                self.conflict.clear();
                self.conflict.extend_from_slice(lits);
                self.arena.update(watch.clause, |state| state.lives = state.lives.max(1));
                consistent = false;
                break;
            }
        }
        if kept < read {
            watches.drain(kept..read);
        }
        self.ticks += ticks;
        consistent
    }
}
