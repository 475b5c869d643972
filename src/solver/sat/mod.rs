//! The CDCL core. It has no search loop of its own: the ground engine calls `propagate`, `resolve` and `decide`, and
//! lets the theories work in between.
//!
//! Clauses may be added at any time, and never cause a backtrack until the next `propagate`. A literal may therefore
//! be implied later than it could have been; such a literal is implied again after a backtrack removes it.

mod analyse;
mod arena;
mod attach;
mod eliminate;
mod literal;
mod occurrences;
mod order;
mod propagate;
mod reduce;
mod restart;
#[cfg(test)]
mod tests;
mod vivify;

pub use literal::{Lit, Var};

use self::arena::{Arena, ClauseRef};
use self::order::Order;
use self::restart::Restarts;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reason {
    Decision,
    /// A unit clause. Its literal has level 0 wherever it stands on the trail.
    Unit,
    /// The other, false, literal of a binary clause.
    Binary(Lit),
    Clause(ClauseRef),
    Theory(u32),
}

/// Explains, on demand, the literals that theories implied.
pub trait Explain {
    /// Appends true literals, all assigned before `implied`, that imply it.
    fn explain(&mut self, implied: Lit, token: u32, causes: &mut Vec<Lit>);
}

#[derive(Clone, Copy)]
struct Assignment {
    level: u32,
    reason: Reason,
}

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause: if it is true, the clause need not be read.
    blocker: Lit,
    /// `ClauseRef::BINARY` for a clause that consists of the watched literal and the blocker.
    clause: ClauseRef,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    pub conflicts: u64,
    pub decisions: u64,
    pub propagations: u64,
    pub restarts: u64,
    pub eliminated: u64,
}

#[derive(Default)]
pub struct Sat {
    /// By literal: 1 is true, -1 false.
    values: Vec<i8>,
    assignments: Vec<Assignment>,
    trail: Vec<Lit>,
    level_starts: Vec<usize>,
    propagated: usize,
    arena: Arena,
    /// By literal: the clauses to visit when it becomes false.
    watches: Vec<Vec<Watch>>,
    order: Order,
    phases: Vec<bool>,
    restarts: Restarts,
    pending: attach::Pending,
    scratch: analyse::Scratch,
    upkeep: reduce::Upkeep,
    eliminated: eliminate::Eliminated,
    /// The false literals of the clause that is in conflict.
    conflict: Vec<Lit>,
    is_refuted: bool,
    /// The lowest level backtracked to since `take_lowest_level`, and the length of the trail there.
    lowest_level: Option<(u32, usize)>,
    ticks: u64,
    pub counters: Counters,
}

impl Sat {
    pub fn new() -> Self {
        let mut sat = Sat::default();
        sat.new_var();
        sat.assign(Lit::TRUE, Reason::Unit);
        sat
    }

    pub fn new_var(&mut self) -> Var {
        let var = Var::new(self.assignments.len());
        self.values.extend([0, 0]);
        self.watches.extend([Vec::new(), Vec::new()]);
        self.assignments.push(Assignment { level: 0, reason: Reason::Decision });
        self.phases.push(false);
        self.restarts.add_var();
        self.scratch.add_var();
        self.order.add_var(var);
        var
    }

    /// The positive literal of a new variable.
    pub fn new_lit(&mut self) -> Lit {
        self.new_var().lit(true)
    }

    pub fn var_count(&self) -> usize {
        self.assignments.len()
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        let value = self.values[lit.index()];
        (value != 0).then_some(value > 0)
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.index()] > 0
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.values[lit.index()] < 0
    }

    /// The value that `lit` has for good.
    pub fn fixed_value(&self, lit: Lit) -> Option<bool> {
        self.value(lit).filter(|_| self.level_of(lit) == 0)
    }

    #[inline]
    pub fn level(&self) -> u32 {
        self.level_starts.len() as u32
    }

    /// `lit` is assigned.
    #[inline]
    pub fn level_of(&self, lit: Lit) -> u32 {
        self.assignments[lit.var().index()].level
    }

    pub fn trail(&self) -> &[Lit] {
        &self.trail
    }

    /// Whether the clauses have no model, whatever is assumed.
    pub fn is_refuted(&self) -> bool {
        self.is_refuted
    }

    pub fn take_ticks(&mut self) -> u64 {
        std::mem::take(&mut self.ticks)
    }

    /// The lowest level backtracked to since the last call, and the length that the trail was cut to.
    pub fn take_lowest_level(&mut self) -> Option<(u32, usize)> {
        self.lowest_level.take()
    }

    /// Makes `lit` the value that its variable is next decided to.
    pub fn set_phase(&mut self, lit: Lit) {
        self.phases[lit.var().index()] = lit.is_positive();
        self.restarts.forget_target(lit.var());
    }

    #[inline]
    fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert_eq!(self.value(lit), None);
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        let level = if reason == Reason::Unit { 0 } else { self.level() };
        self.assignments[lit.var().index()] = Assignment { level, reason };
        self.trail.push(lit);
    }

    /// Assigns an unassigned literal that a theory will explain when given `token`.
    pub fn imply(&mut self, lit: Lit, token: u32) {
        self.assign(lit, Reason::Theory(token));
    }

    /// Opens a level with `lit`, which is not false.
    pub fn decide(&mut self, lit: Lit) {
        self.level_starts.push(self.trail.len());
        if !self.is_true(lit) {
            self.counters.decisions += 1;
            self.assign(lit, Reason::Decision);
        }
    }

    /// The most active unassigned variable, in its preferred phase.
    pub fn next_decision(&mut self) -> Option<Lit> {
        while let Some(var) = self.order.top() {
            if self.value(var.lit(true)).is_none() && !self.is_eliminated(var) {
                return Some(self.preferred(var));
            }
            self.ticks += 2;
            self.order.pop();
        }
        None
    }

    /// Drops the variable that `next_decision` has just returned from the order, until it is offered again.
    pub fn skip_decision(&mut self) {
        self.order.pop();
    }

    pub fn offer(&mut self, var: Var) {
        self.order.insert(var);
    }

    /// The phase in which `var` would be decided.
    pub fn preferred(&self, var: Var) -> Lit {
        var.lit(self.restarts.target(var).unwrap_or(self.phases[var.index()]))
    }

    pub fn backtrack(&mut self, level: u32) {
        if level >= self.level() {
            return;
        }
        let start = self.level_starts[level as usize];
        for &lit in &self.trail[start..] {
            self.values[lit.index()] = 0;
            self.values[(!lit).index()] = 0;
            self.phases[lit.var().index()] = lit.is_positive();
            self.order.insert(lit.var());
        }
        self.trail.truncate(start);
        self.level_starts.truncate(level as usize);
        self.propagated = self.propagated.min(start);
        self.lowest_level = Some(self.lowest_level.map_or((level, start), |lowest| lowest.min((level, start))));
        self.pending.backtrack(level);
    }

    /// Records that these true literals cannot all hold. `resolve` comes next.
    pub fn set_conflict(&mut self, causes: &[Lit]) {
        debug_assert!(causes.iter().all(|&lit| self.is_true(lit)));
        self.conflict.clear();
        self.conflict.extend(causes.iter().map(|&lit| !lit));
    }
}
