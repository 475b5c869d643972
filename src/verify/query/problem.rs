//! Formulas for the solver, among which one is the goal.

use super::Context;
use super::expand::{Expansion, skolemised};
use super::unfold::{unfolded, with_extents};
use crate::budget::{Budget, Stop};
use crate::logic::{Sort, Term, Terms};
use crate::solver::{self, Options, Solver, Wanted};

#[derive(Clone)]
pub struct Problem {
    assertions: Vec<Term>,
    /// The position of the assertion that denies the claim, or that says what run is sought.
    goal: usize,
    /// It may have lost runs of the problem that it was made from.
    pub is_narrowed: bool,
}

impl Problem {
    pub fn new(mut facts: Vec<Term>, goal: Term) -> Problem {
        facts.push(goal);
        Problem { goal: facts.len() - 1, assertions: facts, is_narrowed: false }
    }

    pub fn assuming(mut self, facts: &[Term]) -> Problem {
        self.assertions.extend(facts);
        self
    }

    pub fn assertions(&self) -> &[Term] {
        &self.assertions
    }

    pub fn skolemised(&self, terms: &mut Terms) -> Problem {
        Problem { assertions: skolemised(terms, &self.assertions), ..*self }
    }

    /// With the recursion on slices and the folds spelt out, for arrays of fewer than `indexes` elements.
    pub fn unfolded(self, context: &mut Context, indexes: u32, budget: &mut Budget) -> Result<Problem, Stop> {
        if indexes == 0 || !context.executor.encoder.encoding.has_sequences && !context.terms().has_folds() {
            return Ok(self);
        }
        let (assertions, has_cut) = unfolded(context.terms(), &self.assertions, indexes, budget)?;
        Ok(Problem { assertions, is_narrowed: self.is_narrowed || has_cut, ..self })
    }

    pub fn with_extents(self, terms: &mut Terms, extents: &[(Term, u32)]) -> Problem {
        if extents.is_empty() {
            self
        } else {
            Problem { assertions: with_extents(terms, &self.assertions, extents), ..self }
        }
    }

    /// With instances for the quantifiers over `0..indexes`, and over the sorts that have one of the `sizes`.
    pub fn expanded(
        &self,
        terms: &mut Terms,
        indexes: u32,
        sizes: &[(Sort, u32)],
        budget: &mut Budget,
    ) -> Result<Problem, Stop> {
        let assertions = Expansion::new(terms, indexes, sizes).apply(terms, &self.assertions, budget)?;
        Ok(Problem { assertions, ..*self })
    }

    /// A solver that holds the assertions.
    pub fn solver(&self, options: &Options) -> Solver {
        let mut solver = Solver::new(options.clone());
        self.assertions.iter().for_each(|&assertion| solver.assert(assertion));
        solver
    }

    /// What to ask that solver.
    pub fn query(&self, assumptions: &[Term], wanted: Wanted) -> solver::Query {
        solver::Query { assumptions: assumptions.to_vec(), wanted, goal: Some(self.assertions[self.goal]) }
    }
}
