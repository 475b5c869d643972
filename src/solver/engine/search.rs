//! The search loop. Propagation has a fixed order: clauses, then equality, then arithmetic.

use super::{Check, Engine, Meaning, Mode, Task};
use crate::budget::{Budget, Stop};
use crate::logic::Terms;
use crate::solver::sat::{Explain, Lit, Var};
use crate::solver::theory::arithmetic::Arithmetic;
use crate::solver::theory::equality::{EGraph, Node};

/// Conflicts between restarts, at least: redoing the theories' work costs more than redoing propagation.
const PROPOSITIONAL_RESTART_GAP: u64 = 2;
const THEORY_RESTART_GAP: u64 = 20;

/// Lemmas bring eliminated variables back, so a search that lives on lemmas gains nothing from elimination.
const REFINEMENTS_THAT_BAR_ELIMINATION: u64 = 10;

/// An easy problem is done before a matrix of distances would pay.
const CONFLICTS_BEFORE_DISTANCES: u64 = 32;

#[derive(Debug)]
pub enum Search {
    /// With the assumptions that the refutation needs.
    Unsat(Vec<Lit>),
    /// From `search`, a candidate. From `solve`, one that the final check has accepted.
    Sat,
    /// Only from `solve`.
    GaveUp(&'static str),
}

/// What a plugin wants next.
pub enum Step {
    /// Nothing: the engine decides, or pauses if all is assigned.
    Pass,
    /// It has added terms, formulas or clauses.
    Changed,
    /// Decide this unassigned literal.
    Decide(Lit),
    /// These true literals cannot all hold. What is learnt from it may be forgotten.
    Conflict(Vec<Lit>),
}

/// A theory or strategy that takes part in the search from outside.
pub trait Plugin {
    /// Called before each decision, with the assumptions made and nothing left to propagate.
    fn step(&mut self, engine: &mut Engine, terms: &mut Terms, budget: &mut Budget) -> Result<Step, Stop>;

    /// Called before `step` if levels above `level` have been undone since the last one.
    fn backtrack(&mut self, level: u32);
}

impl Plugin for () {
    fn step(&mut self, _: &mut Engine, _: &mut Terms, _: &mut Budget) -> Result<Step, Stop> {
        Ok(Step::Pass)
    }

    fn backtrack(&mut self, _: u32) {}
}

#[derive(Default)]
pub(super) struct Cursor {
    /// How much of the trail the theories have heard.
    told: usize,
    /// The first levels belong to these, one each.
    assumptions: Vec<Lit>,
    /// The lowest level since the plugin last heard of a backtrack.
    unreported_level: Option<u32>,
    /// Decided before anything else, last first, unless a conflict comes between.
    pub wishes: Vec<Lit>,
    conflict: Vec<Lit>,
    /// How often propagation has ended without a conflict. Counted in debug builds only.
    fixed_points: u64,
}

/// The theories that imply literals.
struct Explainer<'a>(&'a mut EGraph, &'a Arithmetic);

/// The lowest bit of a token says which theory it is from.
impl Explain for Explainer<'_> {
    fn explain(&mut self, _: Lit, token: u32, causes: &mut Vec<Lit>) {
        if token & 1 == 1 {
            self.1.explain(token >> 1, causes);
        } else {
            let node = Node::from_index(token as usize >> 1);
            self.0.explain_equal(node, self.0.root(node), causes);
        }
    }
}

impl Engine {
    /// Searches and checks until the assertions are refuted or have a model.
    pub fn solve(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Lit],
        plugin: &mut dyn Plugin,
        budget: &mut Budget,
    ) -> Result<Search, Stop> {
        loop {
            if let Search::Unsat(core) = self.search(terms, assumptions, plugin, budget)? {
                return Ok(Search::Unsat(core));
            }
            match self.final_check(terms, budget)? {
                Check::Consistent => return Ok(Search::Sat),
                Check::Refined => {}
                Check::GaveUp(why) => return Ok(Search::GaveUp(why)),
            }
        }
    }

    /// Goes on from where it last stopped, keeping the levels of the assumptions that have not changed.
    pub fn search(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Lit],
        plugin: &mut dyn Plugin,
        budget: &mut Budget,
    ) -> Result<Search, Stop> {
        self.sat.retract_extension();
        assumptions.iter().for_each(|lit| self.sat.restore(lit.var()));
        if self.cursor.assumptions != assumptions {
            let common = self.cursor.assumptions.iter().zip(assumptions).take_while(|(old, new)| old == new).count();
            self.backtrack(common as u32);
            self.cursor.assumptions = assumptions.to_vec();
        }
        loop {
            if self.sat.is_refuted() {
                return Ok(Search::Unsat(Vec::new()));
            }
            budget.spend(self.take_ticks())?;
            if !self.propagate(terms, budget)? {
                self.resolve();
                continue;
            }
            if cfg!(debug_assertions) {
                self.cursor.fixed_points += 1;
                self.check_invariants_at(self.cursor.fixed_points);
            }
            if self.maintain() {
                continue;
            }
            if let Some(&assumption) = assumptions.get(self.sat.level() as usize) {
                if self.sat.is_false(assumption) {
                    let mut core =
                        self.sat.decisions_behind(&[assumption], &mut Explainer(&mut self.graph, &self.arithmetic));
                    core.push(assumption);
                    return Ok(Search::Unsat(core));
                }
                self.decide(assumption);
                continue;
            }
            if let Some(level) = self.cursor.unreported_level.take() {
                plugin.backtrack(level);
            }
            match plugin.step(self, terms, budget)? {
                Step::Pass if self.has_work() => {}
                Step::Pass => match self.next_decision() {
                    Some(lit) => self.decide(lit),
                    // Beside a matrix of distances, the values have not been kept up.
                    None if !self.arithmetic.is_quiet() => {
                        self.cursor.conflict.clear();
                        if !self.arithmetic.make_feasible(&mut self.cursor.conflict, budget)? {
                            self.sat.set_conflict(&self.cursor.conflict);
                            self.resolve();
                        }
                    }
                    None => {
                        self.sat.extend_assignment();
                        return Ok(Search::Sat);
                    }
                },
                Step::Changed => {}
                Step::Decide(lit) if self.has_work() => self.cursor.wishes.push(lit),
                Step::Decide(lit) => self.decide(lit),
                Step::Conflict(causes) => {
                    self.sat.set_conflict(&causes);
                    self.resolve();
                }
            }
        }
    }

    /// Undoes the levels above `level`. Many new terms are cheapest to add at level 0, where no backtrack touches them.
    pub fn backtrack(&mut self, level: u32) {
        self.sat.backtrack(level);
        self.follow_backtrack();
    }

    /// Asks for `lit` to be the next decision, if it is still open by then.
    pub fn wish(&mut self, lit: Lit) {
        self.cursor.wishes.push(lit);
    }

    /// Checks the e-graph and the simplex in a debug build, if `occasion` is a power of two. A check takes linear time,
    /// and what is once corrupt mostly stays so.
    pub(super) fn check_invariants_at(&self, occasion: u64) {
        if cfg!(debug_assertions) && occasion.is_power_of_two() {
            assert_eq!(self.graph.check_invariants(), Ok(()), "an invariant of the e-graph is broken");
            assert_eq!(self.arithmetic.check_invariants(), Ok(()), "an invariant of the simplex is broken");
        }
    }

    pub(super) fn take_ticks(&mut self) -> u64 {
        use std::mem::take;
        1 + take(&mut self.ticks)
            + self.sat.take_ticks()
            + take(&mut self.graph.ticks)
            + take(&mut self.arithmetic.ticks)
    }

    pub(super) fn has_work(&self) -> bool {
        !(self.tasks.is_empty()
            && self.sat.is_quiet()
            && self.graph.is_quiet()
            && self.graph.shared_equalities.is_empty())
    }

    fn next_decision(&mut self) -> Option<Lit> {
        while let Some(wish) = self.cursor.wishes.pop() {
            if self.sat.value(wish).is_none() {
                return Some(wish);
            }
        }
        if let Some(bound) = self.theories().nonlinear.next_box_bound(&self.sat) {
            return Some(bound);
        }
        let lit = self.sat.next_decision()?;
        // A false equation merges nothing, so a refutation meets only the equalities that are forced.
        if self.mode == Mode::Ground
            && self.arithmetic.is_empty()
            && self.sat.is_focused()
            && let Some(&Meaning::Node(node)) = self.meanings.get(lit.var().index())
            && self.graph.is_equation(node)
        {
            return Some(lit.var().lit(false));
        }
        if self.arithmetic.has_distances() {
            return Some(lit);
        }
        Some(self.arithmetic.satisfied_literal(lit.var()).unwrap_or(lit))
    }

    fn decide(&mut self, lit: Lit) {
        self.graph.push_level();
        self.arithmetic.push_level();
        self.sat.decide(lit);
    }

    fn resolve(&mut self) {
        self.cursor.wishes.clear();
        let conflicts = self.sat.counters.conflicts;
        if self.mode == Mode::Ground && conflicts >= CONFLICTS_BEFORE_DISTANCES && conflicts.is_power_of_two() {
            self.arithmetic.try_distances();
        }
        self.sat.resolve(&mut Explainer(&mut self.graph, &self.arithmetic));
        self.follow_backtrack();
    }

    /// Restarts and forgets clauses when it is time. True if that leaves something to propagate.
    fn maintain(&mut self) -> bool {
        let eliminates =
            self.may_eliminate && self.sat.is_elimination_due() && self.final_checks < REFINEMENTS_THAT_BAR_ELIMINATION;
        if eliminates || self.sat.is_reduction_due() {
            if self.sat.level() > 0 {
                self.backtrack(0);
            } else if eliminates {
                self.eliminate_variables();
            } else {
                self.sat.reduce();
                self.sat.take_lowest_level();
            }
            return true;
        }
        let has_theories = self.graph.node_count() + 2 > self.sat.var_count() / 16 || !self.arithmetic.is_empty();
        let gap = if has_theories { THEORY_RESTART_GAP } else { PROPOSITIONAL_RESTART_GAP };
        let restarted = self.sat.restart_if_due(self.cursor.assumptions.len() as u32, gap);
        if restarted {
            self.follow_backtrack();
        }
        restarted
    }

    fn eliminate_variables(&mut self) {
        let mut decided: Vec<Var> =
            self.cursor.assumptions.iter().chain(self.theories().nonlinear.boxes()).map(|lit| lit.var()).collect();
        decided.sort_unstable();
        self.cursor.wishes.clear();
        self.sat.eliminate(|var| {
            !matches!(self.meanings.get(var.index()), None | Some(Meaning::None))
                || self.arithmetic.satisfied_literal(var).is_some()
                || decided.binary_search(&var).is_ok()
        });
    }

    /// Brings the theories down to the level of the SAT core.
    fn follow_backtrack(&mut self) {
        if let Some((level, trail_length)) = self.sat.take_lowest_level() {
            self.graph.backtrack(level);
            self.arithmetic.backtrack(level);
            self.cursor.told = self.cursor.told.min(trail_length);
            self.cursor.unreported_level = Some(self.cursor.unreported_level.map_or(level, |lowest| lowest.min(level)));
        }
    }

    /// Runs everything to a fixed point. False on a conflict, which the SAT core then holds.
    fn propagate(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<bool, Stop> {
        loop {
            if !self.tasks.is_empty() {
                self.run_tasks(terms, budget)?;
            }
            let consistent = self.sat.propagate();
            self.follow_backtrack();
            if !consistent {
                return Ok(false);
            }
            self.cursor.conflict.clear();
            let mut consistent = self.assign_in_theories();
            if consistent && self.sat.is_quiet() && self.tasks.is_empty() && !self.arithmetic.is_empty() {
                consistent = self.propagate_arithmetic(budget)?;
            }
            if !consistent {
                self.sat.set_conflict(&self.cursor.conflict);
                return Ok(false);
            }
            if self.sat.is_quiet() && self.tasks.is_empty() {
                return Ok(true);
            }
        }
    }

    fn propagate_arithmetic(&mut self, budget: &mut Budget) -> Result<bool, Stop> {
        let arithmetic = &mut self.arithmetic;
        let conflict = &mut self.cursor.conflict;
        let token = |explanation: u32| explanation << 1 | 1;
        if arithmetic.has_distances() {
            return Ok(arithmetic.propagate_distances(&mut self.sat, token, conflict));
        }
        let is_feasible = arithmetic.is_quiet() || arithmetic.make_feasible(conflict, budget)?;
        if is_feasible {
            arithmetic.propagate(&mut self.sat, token);
        }
        Ok(is_feasible)
    }

    fn assign_in_theories(&mut self) -> bool {
        let end = self.sat.trail().len();
        while self.cursor.told < end {
            let lit = self.sat.trail()[self.cursor.told];
            self.cursor.told += 1;
            let consistent = match self.meanings.get(lit.var().index()).copied().unwrap_or_default() {
                Meaning::None => self.arithmetic.assign(lit, &mut self.cursor.conflict),
                Meaning::Node(node) => {
                    if self.awaited_values[node.index()] == Some(lit.is_positive()) {
                        self.awaited_values[node.index()] = None;
                        self.tasks.push_back(Task::AtomAxioms(self.graph.term(node)));
                    }
                    self.graph.assign(node, lit);
                    true
                }
                Meaning::Distinct(distinct, _) if lit.is_positive() => {
                    let conflict = &mut self.cursor.conflict;
                    self.graph.propagate(conflict) && self.graph.assert_distinct(distinct, conflict)
                }
                Meaning::Distinct(_, term) => {
                    if self.false_distincts.insert(term) {
                        self.tasks.push_back(Task::FalseDistinct(term));
                    }
                    true
                }
            };
            if !consistent {
                return false;
            }
        }
        self.graph.propagate(&mut self.cursor.conflict) && self.take_graph_consequences()
    }

    fn take_graph_consequences(&mut self) -> bool {
        for position in 0..self.graph.implied.len() {
            let (lit, node) = self.graph.implied[position];
            match self.sat.value(lit) {
                Some(true) => {}
                None => self.sat.imply(lit, (node.index() as u32) << 1),
                Some(false) => {
                    self.cursor.conflict.push(!lit);
                    self.graph.explain_equal(node, self.graph.root(node), &mut self.cursor.conflict);
                    return false;
                }
            }
        }
        self.graph.implied.clear();
        for (a, b) in self.graph.shared_equalities.drain(..) {
            if !self.shared.contains(&(a.min(b), a.max(b))) {
                self.tasks.push_back(Task::Share(a, b));
            }
        }
        true
    }
}
