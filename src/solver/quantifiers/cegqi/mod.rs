//! Counterexample-guided instantiation, for quantifiers over numbers, words and arrays of them.
//!
//! The problem is solved with a Boolean constant in place of each universal formula. For each one that the model
//! needs, a `Block` looks for values at which its body is false, itself in the same way if it has quantifiers in turn.
//! Projection then turns those values into terms over the other symbols, so that one instance rules out a whole region
//! of models. For linear arithmetic and for words there are finitely many regions, so the loop ends.

mod abstraction;
mod arithmetic;
mod block;
mod implicant;
mod point;
mod projection;
mod purify;

#[cfg(test)]
mod tests;
mod words;

use self::abstraction::Abstraction;
use self::implicant::Implicant;
use self::point::{Halt, Point, decide};
use crate::budget::{Budget, Stop};
use crate::logic::{Model, Term, Terms};
use crate::solver::quantifiers::normal::narrow_all;
use crate::solver::{Options, Outcome, Procedure, Query, Solver, Stats, Wanted};

/// A refutation that has taken this many rounds tries counterexamples that hold in every model.
const ROUNDS_BEFORE_TAINTING: u64 = 2;

pub struct CounterexampleGuided {
    waiting: Vec<Term>,
    abstraction: Abstraction,
    /// The assertions without their quantifiers, of those that have any.
    matrices: Vec<Term>,
    ground: Solver,
    /// The model that is being examined, with its query.
    candidate: Option<(Query, Model)>,
    rounds: u64,
}

impl Default for CounterexampleGuided {
    fn default() -> Self {
        CounterexampleGuided {
            waiting: Vec::new(),
            abstraction: Abstraction::outermost(),
            matrices: Vec::new(),
            ground: Solver::new(Options::default()),
            candidate: None,
            rounds: 0,
        }
    }
}

impl CounterexampleGuided {
    fn search(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Halt> {
        while let Some(&formula) = self.waiting.last() {
            let simplified = narrow_all(terms, formula, budget)?;
            let matrix = self.abstraction.of(terms, simplified, budget)?;
            if terms.has_binder(simplified) {
                self.matrices.push(matrix);
            }
            self.ground.assert(matrix);
            self.waiting.pop();
        }
        self.candidate.take_if(|candidate| candidate.0 != *query);
        loop {
            if query.wanted == Wanted::Refutation && self.rounds == ROUNDS_BEFORE_TAINTING {
                let lemmas = self.abstraction.independent_instances(terms, budget)?;
                lemmas.into_iter().for_each(|lemma| self.ground.assert(lemma));
                self.rounds += 1;
            }
            let model = match &self.candidate {
                Some((_, model)) => model,
                None => match decide(&mut self.ground, terms, &query.assumptions, budget)? {
                    Ok(model) => &self.candidate.insert((query.clone(), model)).1,
                    Err(core) => return Ok(Outcome::Unsat(core)),
                },
            };
            let point = Point::new(model);
            let matrix = terms.and(&self.matrices);
            let implicant = Implicant::of(terms, matrix, &self.abstraction.proxies(), &point, budget)?;
            let lemmas = self.abstraction.refine(terms, &implicant, &point, budget)?;
            let (_, model) = self.candidate.take().expect("it was just examined");
            if lemmas.is_empty() {
                return Ok(Outcome::Sat(model));
            }
            self.rounds += 1;
            lemmas.into_iter().for_each(|lemma| self.ground.assert(lemma));
        }
    }
}

impl Procedure for CounterexampleGuided {
    fn assert(&mut self, formula: Term) {
        self.waiting.push(formula);
        self.candidate = None;
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        match self.search(terms, query, budget) {
            Ok(outcome) => Ok(outcome),
            Err(Halt::Stopped(stop)) => Err(stop),
            Err(Halt::Stuck(why)) => Ok(Outcome::GaveUp(why)),
        }
    }

    fn report(&self, stats: &mut Stats) {
        stats.absorb_counters(self.ground.stats());
        stats.count("rounds of counterexample-guided instantiation", self.rounds);
        self.abstraction.report(stats);
    }
}
