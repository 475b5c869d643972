//! Adding clauses in the middle of a search.

use super::arena::{ClauseRef, State};
use super::{Lit, Reason, Sat, Watch};

#[derive(Default)]
pub(super) struct Pending {
    /// New clauses, one after another, and where each ends.
    lits: Vec<Lit>,
    ends: Vec<usize>,
    attached: usize,
    /// Literals implied at a higher level than their reason needs, with that level. Watches would not find them again.
    late: Vec<(u32, Lit, Reason)>,
    /// Late literals that a backtrack removed.
    lost: Vec<(Lit, Reason)>,
}

impl Pending {
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty() && self.lost.is_empty()
    }

    pub fn backtrack(&mut self, level: u32) {
        let kept = self.late.partition_point(|entry| entry.0 <= level);
        self.lost.extend(self.late.drain(kept..).map(|(_, lit, reason)| (lit, reason)).rev());
    }
}

impl Sat {
    /// Adds a clause for good. It takes effect at the next `propagate`.
    pub fn add_clause(&mut self, lits: &[Lit]) {
        self.pending.lits.extend_from_slice(lits);
        self.pending.ends.push(self.pending.lits.len());
    }

    pub(super) fn attach_pending(&mut self) -> bool {
        let mut clause = Vec::new();
        loop {
            while let Some((lit, reason)) = self.pending.lost.pop() {
                self.imply_again(lit, reason);
            }
            let Some(&end) = self.pending.ends.get(self.pending.attached) else { break };
            let start = self.pending.attached.checked_sub(1).map_or(0, |previous| self.pending.ends[previous]);
            self.pending.attached += 1;
            clause.clear();
            clause.extend_from_slice(&self.pending.lits[start..end]);
            clause.iter().for_each(|lit| self.restore(lit.var()));
            self.ticks += 2 + clause.len() as u64;
            if self.simplify(&mut clause) && !self.attach(&mut clause) {
                return false;
            }
        }
        self.pending.lits.clear();
        self.pending.ends.clear();
        self.pending.attached = 0;
        true
    }

    fn imply_again(&mut self, lit: Lit, reason: Reason) {
        self.ticks += 1;
        let is_unit = match reason {
            Reason::Binary(other) => self.is_false(other),
            Reason::Clause(clause) => self.arena.lits(clause).iter().all(|&other| other == lit || self.is_false(other)),
            _ => true,
        };
        match self.value(lit) {
            // A false literal of a longer clause is on the trail unpropagated, and its watch will find the conflict.
            Some(false) if reason == Reason::Unit => self.add_clause(&[lit]),
            Some(false) => {}
            _ if is_unit => self.imply_late(lit, reason),
            _ => {}
        }
    }

    fn imply_late(&mut self, lit: Lit, reason: Reason) {
        if !self.is_true(lit) {
            self.assign(lit, reason);
        }
        if self.level() > 0 {
            self.pending.late.push((self.level(), lit, reason));
        }
    }

    /// Drops repeated and permanently false literals. False if the clause always holds.
    fn simplify(&self, clause: &mut Vec<Lit>) -> bool {
        clause.sort_unstable();
        clause.dedup();
        if clause.windows(2).any(|pair| pair[0] == !pair[1])
            || clause.iter().any(|&lit| self.fixed_value(lit) == Some(true))
        {
            return false;
        }
        clause.retain(|&lit| self.fixed_value(lit).is_none());
        true
    }

    /// False on a conflict.
    fn attach(&mut self, clause: &mut [Lit]) -> bool {
        for front in 0..clause.len().min(2) {
            let rank = |at: &usize| match self.value(clause[*at]) {
                Some(true) => u32::MAX - self.level_of(clause[*at]),
                None => u32::MAX / 2,
                Some(false) => self.level_of(clause[*at]),
            };
            clause.swap(front, (front..clause.len()).rev().max_by_key(rank).unwrap_or(front));
        }
        let Some(&first) = clause.first() else {
            self.conflict.clear();
            return false;
        };
        let reason = self.watch_clause(clause, State::default());
        if clause.get(1).is_some_and(|&second| !self.is_false(second)) {
            return true;
        }
        let unit_level = clause.get(1).map_or(0, |&second| self.level_of(second));
        match self.value(first) {
            Some(true) if self.level_of(first) <= unit_level => return true,
            Some(false) if self.level_of(first) == unit_level => {
                self.conflict.clear();
                self.conflict.extend_from_slice(clause);
                return false;
            }
            Some(false) => self.backtrack(self.level_of(first) - 1),
            _ => {}
        }
        self.imply_late(first, reason);
        true
    }

    /// Stores a clause and watches its first two literals. The result is the reason it gives for the first.
    pub(super) fn watch_clause(&mut self, lits: &[Lit], state: State) -> Reason {
        let (clause, reason) = match *lits {
            [_] => return Reason::Unit,
            [_, second] => (ClauseRef::BINARY, Reason::Binary(second)),
            _ => {
                let clause = self.arena.add(lits, state);
                (clause, Reason::Clause(clause))
            }
        };
        self.watches[lits[0].index()].push(Watch { blocker: lits[1], clause });
        self.watches[lits[1].index()].push(Watch { blocker: lits[0], clause });
        reason
    }
}
