//! The engine alone, as the procedure for problems without quantifiers.

use super::{Engine, Mode, Search, symmetry};
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};
use crate::solver::sat::Lit;
use crate::solver::{Outcome, Procedure, Query, Stats};

/// A problem that takes longer than this is searched for symmetries.
const TICKS_BEFORE_SYMMETRY: u64 = 400_000;

pub struct Ground {
    engine: Engine,
    assertions: Vec<Term>,
    ticks: u64,
    has_sought_symmetry: bool,
    /// Switches on the clauses that break symmetries, until an assertion or assumption spoils those.
    symmetry_guard: Option<Lit>,
}

impl Ground {
    pub fn new(terms: &Terms) -> Self {
        let engine = Engine { may_eliminate: true, ..Engine::new(terms, Mode::Ground) };
        Ground { engine, assertions: Vec::new(), ticks: 0, has_sought_symmetry: false, symmetry_guard: None }
    }

    fn drop_symmetry(&mut self) {
        if let Some(guard) = self.symmetry_guard.take() {
            self.engine.sat.add_clause(&[!guard]);
        }
    }

    fn break_symmetry(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<(), Stop> {
        self.has_sought_symmetry = true;
        for clause in symmetry::breaking_clauses(terms, &self.assertions, budget)? {
            let guard = *self.symmetry_guard.get_or_insert_with(|| self.engine.sat.new_lit());
            let mut lits = vec![!guard];
            lits.extend(terms.disjuncts(clause).into_iter().map(|case| self.engine.literal(terms, case)));
            self.engine.sat.add_clause(&lits);
        }
        Ok(())
    }

    fn solve(&mut self, terms: &mut Terms, assumptions: &[Lit], budget: &mut Budget) -> Result<Search, Stop> {
        if !assumptions.is_empty() {
            self.drop_symmetry();
            return self.engine.solve(terms, assumptions, &mut (), budget);
        }
        if !self.has_sought_symmetry {
            let before = budget.spent();
            let ticks = TICKS_BEFORE_SYMMETRY.saturating_sub(self.ticks);
            let result = budget.slice(ticks, |budget| self.engine.solve(terms, &[], &mut (), budget));
            self.ticks += budget.spent() - before;
            match result {
                Err(Stop::Work) if self.ticks >= TICKS_BEFORE_SYMMETRY => self.break_symmetry(terms, budget)?,
                result => return result,
            }
        }
        self.engine.solve(terms, self.symmetry_guard.as_slice(), &mut (), budget)
    }
}

impl Engine {
    pub fn literals(&mut self, terms: &mut Terms, formulas: &[Term]) -> Vec<Lit> {
        formulas.iter().map(|&formula| self.literal(terms, formula)).collect()
    }

    /// Those of `assumptions` whose literals are in `core`.
    pub fn core_terms(&self, terms: &Terms, assumptions: &[Term], mut core: Vec<Lit>) -> Vec<Term> {
        core.sort_unstable();
        let is_needed =
            |formula: &Term| self.known_literal(terms, *formula).is_some_and(|lit| core.binary_search(&lit).is_ok());
        assumptions.iter().copied().filter(is_needed).collect()
    }
}

impl Procedure for Ground {
    fn assert(&mut self, formula: Term) {
        self.drop_symmetry();
        self.assertions.push(formula);
        self.engine.assert(formula);
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        let assumptions = self.engine.literals(terms, &query.assumptions);
        Ok(match self.solve(terms, &assumptions, budget)? {
            Search::Unsat(core) => Outcome::Unsat(self.engine.core_terms(terms, &query.assumptions, core)),
            Search::Sat => Outcome::Sat(self.engine.model(terms)),
            Search::GaveUp(why) => Outcome::GaveUp(why),
        })
    }

    fn report(&self, stats: &mut Stats) {
        self.engine.report(stats);
    }
}
