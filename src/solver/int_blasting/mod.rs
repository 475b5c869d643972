//! Int-blasting: arithmetic on words is restated on the integers that they stand for.
//!
//! Circuits are slow at what linear arithmetic finds plain, such as that two bounded sums are equal. This procedure has
//! the opposite weakness, so it takes turns beside the others. It looks only for refutations.

#[cfg(test)]
mod tests;
mod translate;

use self::translate::Translation;
use super::{Method, Options, Outcome, Procedure, Query, Solver, Stats, Wanted};
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};

pub struct IntBlaster {
    waiting: Vec<Term>,
    translation: Translation,
    /// A named method gives this procedure no turn, so it does not start again inside.
    solver: Solver,
    /// The query's goal, and the assertion that it has become.
    goal: Option<(Term, Term)>,
}

impl IntBlaster {
    pub fn new() -> Self {
        let solver = Solver::new(Options { method: Method::Instantiate, ..Options::default() });
        IntBlaster { waiting: Vec::new(), translation: Translation::default(), solver, goal: None }
    }
}

impl Procedure for IntBlaster {
    fn assert(&mut self, formula: Term) {
        self.waiting.push(formula);
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        let before = terms.count();
        for formula in std::mem::take(&mut self.waiting) {
            self.solver.assert(self.translation.rewrite(terms, formula));
        }
        if let Some(goal) = query.goal
            && self.goal.is_none_or(|(known, _)| known != goal)
        {
            // A goal is a conjunction of assertions, so this adds nothing but its name.
            let translated = self.translation.rewrite(terms, goal);
            self.solver.assert(translated);
            self.goal = Some((goal, translated));
        }
        self.translation.definitions.drain(..).for_each(|definition| self.solver.assert(definition));
        if self.translation.is_too_large() {
            return Ok(Outcome::GaveUp("the arithmetic on words is too large to restate"));
        }
        budget.spend(20 * (terms.count() - before) as u64)?;
        let goal = query.goal.and(self.goal).map(|(_, translated)| translated);
        let query = Query { assumptions: query.assumptions.clone(), wanted: Wanted::Refutation, goal };
        self.solver.ask(terms, &query, budget).into_outcome()
    }

    fn report(&self, stats: &mut Stats) {
        stats.absorb_counters(self.solver.stats());
    }
}
