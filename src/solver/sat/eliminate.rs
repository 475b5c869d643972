//! Bounded variable elimination with subsumption (Eén and Biere, 2005), made incremental (Fazekas, Biere and Scholl,
//! 2019): a variable comes back, with its clauses, as soon as a new clause or an assumption mentions it.

use super::arena::{ClauseRef, State};
use super::occurrences::Occurrences;
use super::{Lit, Sat, Var};

/// Work that a pass may always do; beyond that it gets a share of what the search has done since the last.
const LEAST_EFFORT: u64 = 20_000_000;
const LEAST_CONFLICTS: u64 = 300;
const PROPAGATIONS_PER_VARIABLE: u64 = 40;
const PAIR_LIMIT: usize = 600;
const RESOLVENT_LIMIT: usize = 24;

#[derive(Default)]
pub(super) struct Eliminated {
    /// In order of elimination, with the clauses that went with each. A restored variable has none.
    stack: Vec<(Var, Vec<Vec<Lit>>)>,
    /// By variable: its place in `stack`.
    places: Vec<Option<u32>>,
    is_extended: bool,
    passes: u64,
    next_at_conflicts: u64,
}

impl Sat {
    #[inline]
    pub fn is_eliminated(&self, var: Var) -> bool {
        self.eliminated.places.get(var.index()).is_some_and(Option::is_some)
    }

    /// Brings `var` back if it was eliminated.
    pub fn restore(&mut self, var: Var) {
        let Some(place) = self.eliminated.places.get_mut(var.index()).and_then(Option::take) else { return };
        std::mem::take(&mut self.eliminated.stack[place as usize].1).iter().for_each(|clause| self.add_clause(clause));
        self.order.insert(var);
    }

    /// Gives the eliminated variables values that satisfy their clauses, once all others are assigned. These are not on
    /// the trail: `retract_extension` must come before the search goes on.
    pub fn extend_assignment(&mut self) {
        self.eliminated.is_extended = true;
        for (place, (var, clauses)) in self.eliminated.stack.iter().enumerate().rev() {
            if self.eliminated.places[var.index()] == Some(place as u32) {
                self.ticks += clauses.len() as u64;
                let lit = var.lit(true);
                let needs =
                    |clause: &Vec<Lit>| clause.contains(&lit) && !clause.iter().any(|&other| self.is_true(other));
                let lit = lit.signed(clauses.iter().any(needs));
                (self.values[lit.index()], self.values[(!lit).index()]) = (1, -1);
                self.assignments[var.index()].level = u32::MAX;
            }
        }
    }

    pub fn retract_extension(&mut self) {
        if std::mem::take(&mut self.eliminated.is_extended) {
            for (var, _) in
                self.eliminated.stack.iter().filter(|entry| self.eliminated.places[entry.0.index()].is_some())
            {
                self.values[var.lit(true).index()..][..2].fill(0);
            }
        }
    }

    /// Not before the search has cost about as much as a pass would.
    pub fn is_elimination_due(&self) -> bool {
        self.counters.conflicts >= self.eliminated.next_at_conflicts.max(LEAST_CONFLICTS)
            && self.counters.propagations >= PROPAGATIONS_PER_VARIABLE * self.var_count() as u64
    }

    /// At level 0, with everything propagated. Variables that a theory knows must be frozen.
    pub fn eliminate(&mut self, is_frozen: impl Fn(Var) -> bool) {
        self.eliminated.passes += 1;
        self.eliminated.next_at_conflicts = self.counters.conflicts + 4000 * self.eliminated.passes.pow(2);
        self.eliminated.places.resize(self.var_count(), None);
        let is_candidate =
            |sat: &Sat, var: Var| !is_frozen(var) && !sat.is_eliminated(var) && sat.value(var.lit(true)).is_none();
        let mut candidates: Vec<Var> =
            (0..self.var_count()).map(Var::new).filter(|&var| is_candidate(self, var)).collect();
        if candidates.len() < self.var_count() / 10 {
            return;
        }
        let mut clauses = self.take_permanent_clauses();
        // Later passes may let the formula grow a little.
        let growth = (4 * (self.eliminated.passes as usize - 1)).min(12);
        let limit = LEAST_EFFORT * self.eliminated.passes;
        while !candidates.is_empty() && clauses.ticks < limit {
            clauses.subsume(limit);
            candidates.sort_by_cached_key(|&var| clauses.count(var.lit(true)) * clauses.count(var.lit(false)));
            for var in candidates {
                if clauses.ticks < limit
                    && let Some(removed) = eliminate_variable(&mut clauses, var, growth)
                {
                    self.eliminated.places[var.index()] = Some(self.eliminated.stack.len() as u32);
                    self.eliminated.stack.push((var, removed));
                    self.counters.eliminated += 1;
                }
            }
            candidates = clauses.take_touched();
            candidates.retain(|&var| is_candidate(self, var));
        }
        self.ticks += clauses.ticks;
        for clause in self.arena.clauses().collect::<Vec<ClauseRef>>() {
            if self.arena.lits(clause).iter().any(|lit| self.is_eliminated(lit.var())) {
                self.arena.update(clause, |state| state.is_deleted = true);
            }
        }
        for clause in clauses.into_clauses() {
            if clause.len() < 2 {
                self.add_clause(&clause);
            } else {
                self.watch_clause(&clause, State::default());
            }
        }
        self.compact();
    }

    /// Takes the binary clauses and those that were not learnt out of the solver.
    fn take_permanent_clauses(&mut self) -> Occurrences {
        let mut clauses = Occurrences::new(self.var_count());
        for index in 0..self.watches.len() {
            let lit = Lit(index as u32);
            for watch in std::mem::take(&mut self.watches[index]) {
                if watch.clause == ClauseRef::BINARY
                    && lit < watch.blocker
                    && !self.is_true(lit)
                    && !self.is_true(watch.blocker)
                {
                    clauses.add(vec![lit, watch.blocker]);
                }
            }
        }
        for clause in self.arena.clauses().filter(|&clause| self.arena.state(clause).glue == 0).collect::<Vec<_>>() {
            self.arena.update(clause, |state| state.is_deleted = true);
            let lits = self.arena.lits(clause);
            if !lits.iter().any(|&lit| self.is_true(lit)) {
                clauses.add(lits.iter().copied().filter(|&lit| !self.is_false(lit)).collect());
            }
        }
        clauses
    }
}

/// Replaces the clauses of `var` by their resolvents, and returns them, if that makes at most `growth` more.
fn eliminate_variable(clauses: &mut Occurrences, var: Var, growth: usize) -> Option<Vec<Vec<Lit>>> {
    let [positive, negative] = [true, false].map(|sign| clauses.containing(var.lit(sign)));
    if positive.len() * negative.len() > PAIR_LIMIT {
        return None;
    }
    let mut resolvents = Vec::new();
    for &first in &positive {
        for &second in &negative {
            let Some(resolvent) = clauses.resolve(first, second, var) else { continue };
            if resolvent.len() > RESOLVENT_LIMIT || resolvents.len() == positive.len() + negative.len() + growth {
                return None;
            }
            resolvents.push(resolvent);
        }
    }
    for resolvent in resolvents {
        clauses.add(resolvent);
    }
    Some(positive.into_iter().chain(negative).map(|clause| clauses.remove(clause)).collect())
}
