//! A limit that is assumed, and doubled whenever a refutation uses it.

use crate::solver::sat::{Lit, Sat};

pub struct AssumedLimit {
    first: u64,
    /// One for each limit so far. A lemma that enforces a limit is guarded by its literal.
    lits: Vec<Lit>,
    doublings: usize,
}

impl AssumedLimit {
    pub fn new(first: u64) -> Self {
        AssumedLimit { first, lits: Vec::new(), doublings: 0 }
    }

    pub fn limit(&self) -> u64 {
        self.first << self.doublings.min(40)
    }

    pub fn is_relaxed(&self) -> bool {
        self.doublings > 0
    }

    /// There is none until a lemma needs it.
    pub fn assumption(&self) -> Option<Lit> {
        self.lits.get(self.doublings).copied()
    }

    /// Adds the clause, to hold while the present limit is assumed.
    pub fn enforce(&mut self, sat: &mut Sat, clause: &[Lit]) {
        while self.lits.len() <= self.doublings {
            self.lits.push(sat.new_lit());
        }
        sat.add_clause(&[clause, &[!self.lits[self.doublings]]].concat());
    }

    /// True if `core` had the assumption.
    pub fn relax(&mut self, sat: &mut Sat, core: &[Lit]) -> bool {
        let Some(lit) = self.assumption().filter(|lit| core.contains(lit)) else { return false };
        sat.set_phase(!lit);
        self.doublings += 1;
        true
    }

    pub fn reset(&mut self) {
        self.doublings = 0;
    }
}
