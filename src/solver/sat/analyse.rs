//! Conflict analysis: first-UIP learning with recursive minimisation, and the cores of failed assumptions.

use super::arena::State;
use super::{Explain, Lit, Reason, Sat, Var};

const MINIMISATION_DEPTH: u32 = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    None,
    Seen,
    Redundant,
    Needed,
}

#[derive(Default)]
pub(super) struct Scratch {
    marks: Vec<Mark>,
    marked: Vec<Var>,
    /// True literals still to be looked at; recursion stacks its own on top.
    causes: Vec<Lit>,
    learnt: Vec<Lit>,
    /// By level: the last count of levels that met it.
    level_stamps: Vec<u64>,
    stamp: u64,
}

impl Scratch {
    pub fn add_var(&mut self) {
        self.marks.push(Mark::None);
    }

    fn mark(&mut self, var: Var, mark: Mark) {
        self.marks[var.index()] = mark;
        self.marked.push(var);
    }

    fn clear_marks(&mut self) {
        self.marked.drain(..).for_each(|var| self.marks[var.index()] = Mark::None);
    }

    fn count_levels(&mut self, levels: impl Iterator<Item = u32>) -> u16 {
        self.stamp += 1;
        let is_new = |level: &u32| std::mem::replace(&mut self.level_stamps[*level as usize], self.stamp) != self.stamp;
        levels.filter(is_new).count().clamp(1, usize::from(u16::MAX)) as u16
    }
}

impl Sat {
    /// Learns from the conflict, backjumps and asserts what it learnt; or finds the clauses refuted.
    pub fn resolve(&mut self, theories: &mut impl Explain) {
        self.counters.conflicts += 1;
        let level = self.conflict.iter().map(|&lit| self.level_of(lit)).max().unwrap_or(0);
        if level == 0 {
            self.is_refuted = true;
            return;
        }
        self.restarts.note_consistent(&self.trail[..self.level_starts[level as usize - 1]]);
        self.scratch.level_stamps.resize(self.scratch.level_stamps.len().max(self.level_starts.len() + 1), 0);
        let mut learnt = self.first_uip(level, theories);
        self.minimise(&mut learnt, theories);
        self.scratch.clear_marks();

        let glue = self.scratch.count_levels(learnt.iter().map(|lit| self.assignments[lit.var().index()].level));
        if let Some(highest) = (1..learnt.len()).max_by_key(|&at| self.level_of(learnt[at])) {
            learnt.swap(1, highest);
        }
        self.backtrack(learnt.get(1).map_or(0, |&second| self.level_of(second)));
        let reason = self.watch_clause(&learnt, State { glue, lives: 1, ..State::default() });
        self.assign(learnt[0], reason);
        self.scratch.learnt = learnt;
        self.restarts.note_conflict(glue);
        self.order.decay(self.restarts.decay());
    }

    /// Pushes the true literals that implied the true literal `lit`.
    fn push_causes(&mut self, lit: Lit, theories: &mut impl Explain) {
        let causes = &mut self.scratch.causes;
        self.ticks += 2;
        match self.assignments[lit.var().index()].reason {
            Reason::Decision | Reason::Unit => {}
            Reason::Binary(other) => causes.push(!other),
            Reason::Clause(clause) => {
                causes.extend(self.arena.lits(clause).iter().filter(|&&other| other != lit).map(|&other| !other));
            }
            Reason::Theory(token) => theories.explain(lit, token, causes),
        }
    }

    fn first_uip(&mut self, level: u32, theories: &mut impl Explain) -> Vec<Lit> {
        let mut learnt = std::mem::take(&mut self.scratch.learnt);
        learnt.clear();
        learnt.push(Lit::TRUE);
        self.scratch.causes.extend(self.conflict.iter().map(|&lit| !lit));
        let mut position = self.level_starts.get(level as usize).copied().unwrap_or(self.trail.len());
        let mut open = 0;
        loop {
            while let Some(cause) = self.scratch.causes.pop() {
                debug_assert!(self.is_true(cause));
                let cause_level = self.level_of(cause);
                if cause_level > 0 && self.scratch.marks[cause.var().index()] == Mark::None {
                    self.scratch.mark(cause.var(), Mark::Seen);
                    self.order.bump(cause.var());
                    if cause_level == level { open += 1 } else { learnt.push(!cause) }
                }
            }
            position = (self.trail[..position].iter())
                .rposition(|lit| self.scratch.marks[lit.var().index()] == Mark::Seen)
                .expect("causes are assigned before their effects");
            let lit = self.trail[position];
            open -= 1;
            if open == 0 {
                learnt[0] = !lit;
                return learnt;
            }
            self.note_use(lit);
            self.push_causes(lit, theories);
        }
    }

    /// Keeps the reason of `lit` alive, and lowers its glue if that has fallen.
    fn note_use(&mut self, lit: Lit) {
        let Reason::Clause(clause) = self.assignments[lit.var().index()].reason else { return };
        if self.arena.state(clause).glue > super::reduce::KEPT_GLUE {
            let levels = self.arena.lits(clause).iter().map(|lit| self.assignments[lit.var().index()].level);
            let glue = self.scratch.count_levels(levels);
            self.arena.update(clause, |state| {
                state.glue = state.glue.min(glue);
                state.lives = if state.glue <= super::reduce::USEFUL_GLUE { 2 } else { 1 };
            });
        }
    }

    fn minimise(&mut self, learnt: &mut Vec<Lit>, theories: &mut impl Explain) {
        // Stamps the levels of the clause: a literal of any other level rests on a decision outside it.
        self.scratch.count_levels(learnt.iter().map(|lit| self.assignments[lit.var().index()].level));
        let asserting = learnt[0];
        learnt.retain(|&lit| lit == asserting || !self.causes_are_covered(!lit, 0, theories));
    }

    fn causes_are_covered(&mut self, lit: Lit, depth: u32, theories: &mut impl Explain) -> bool {
        if self.assignments[lit.var().index()].reason == Reason::Decision || depth > MINIMISATION_DEPTH {
            return false;
        }
        let base = self.scratch.causes.len();
        self.push_causes(lit, theories);
        let covered = (base..self.scratch.causes.len()).all(|at| {
            let cause = self.scratch.causes[at];
            let level = self.level_of(cause);
            match self.scratch.marks[cause.var().index()] {
                _ if level == 0 => true,
                Mark::Seen | Mark::Redundant => true,
                Mark::Needed => false,
                Mark::None if self.scratch.level_stamps[level as usize] != self.scratch.stamp => false,
                Mark::None => {
                    let covered = self.causes_are_covered(cause, depth + 1, theories);
                    self.scratch.mark(cause.var(), if covered { Mark::Redundant } else { Mark::Needed });
                    covered
                }
            }
        });
        self.scratch.causes.truncate(base);
        covered
    }

    /// The decisions that make the literals of `falsified` false.
    pub fn decisions_behind(&mut self, falsified: &[Lit], theories: &mut impl Explain) -> Vec<Lit> {
        let mut core = Vec::new();
        self.scratch.causes.extend(falsified.iter().map(|&lit| !lit));
        while let Some(lit) = self.scratch.causes.pop() {
            if self.level_of(lit) > 0 && self.scratch.marks[lit.var().index()] == Mark::None {
                self.scratch.mark(lit.var(), Mark::Seen);
                if self.assignments[lit.var().index()].reason == Reason::Decision {
                    core.push(lit);
                }
                self.push_causes(lit, theories);
            }
        }
        self.scratch.clear_marks();
        core
    }
}
