//! One search for a refutation, with an engine of its own.

use super::branch::Branch;
use super::context::{Context, Memory};
use super::guide::Guide;
use super::problem::Problem;
use super::relevance::Generation;
use super::remoteness::remoteness;
use super::tactic::Tactic;
use crate::budget::{Budget, Stop};
use crate::logic::Terms;
use crate::solver::engine::{Check, Engine, Mode, Plugin, Search, Step};
use crate::solver::{Outcome, Query, Stats};

pub struct Attempt {
    engine: Engine,
    follower: Follower,
    is_begun: bool,
}

/// All but the engine, which calls back into this.
struct Follower {
    guide: Guide,
    branch: Branch,
    memory: Memory,
    /// How many of the problem's formulas and opposites the engine has.
    formulas: usize,
    opposites: usize,
    focus: Generation,
}

struct Hook<'a>(&'a mut Follower, &'a mut Problem);

impl Follower {
    fn split<'a>(
        &'a mut self,
        terms: &'a mut Terms,
        engine: &'a mut Engine,
        problem: &'a mut Problem,
    ) -> (&'a mut Guide, Context<'a>) {
        (&mut self.guide, Context { terms, engine, problem, branch: &mut self.branch, memory: &mut self.memory })
    }

    /// Gives the engine what is new in the problem. True if there was anything.
    fn catch_up(&mut self, terms: &mut Terms, engine: &mut Engine, problem: &Problem) -> bool {
        let start = std::mem::replace(&mut self.formulas, problem.formulas.len());
        let formulas = &problem.formulas[start..];
        let steps = (start == 0 && self.focus > 0)
            .then(|| remoteness(terms, formulas, problem.goal.clone(), self.focus, &mut self.memory.ticks));
        for (position, &formula) in formulas.iter().enumerate() {
            self.branch.relevance.note_input(terms, formula, steps.as_ref().map_or(0, |steps| steps[position]));
            engine.assert(formula);
        }
        let opposites = &problem.opposites()[std::mem::replace(&mut self.opposites, problem.opposites().len())..];
        for &(one, other) in opposites {
            let both = terms.and(&[one, other]);
            engine.assert_unanchored(terms.not(both));
        }
        !formulas.is_empty() || !opposites.is_empty()
    }
}

impl Plugin for Hook<'_> {
    fn step(&mut self, engine: &mut Engine, terms: &mut Terms, budget: &mut Budget) -> Result<Step, Stop> {
        if self.0.catch_up(terms, engine, self.1) {
            return Ok(Step::Changed);
        }
        let (guide, mut context) = self.0.split(terms, engine, self.1);
        guide.step(&mut context, budget)
    }

    fn backtrack(&mut self, level: u32) {
        self.0.branch.backtrack(level);
        self.0.guide.backtrack(level);
    }
}

impl Attempt {
    pub fn new(terms: &Terms, tactic: Tactic) -> Self {
        let mut engine = Engine::new(terms, Mode::Quantified);
        engine.graph_mut().record_events();
        let (branch, memory) = Default::default();
        let follower =
            Follower { focus: tactic.focus, guide: Guide::new(tactic), branch, memory, formulas: 0, opposites: 0 };
        Attempt { engine, follower, is_begun: false }
    }

    pub fn instance_count(&self) -> usize {
        self.follower.memory.instance_count()
    }

    /// The next run is for another query, or for more formulas.
    pub fn end_query(&mut self) {
        self.is_begun = false;
    }

    pub fn report(&self, stats: &mut Stats) {
        self.engine.report(stats);
    }

    pub fn run(
        &mut self,
        terms: &mut Terms,
        problem: &mut Problem,
        query: &Query,
        budget: &mut Budget,
    ) -> Result<Outcome, Stop> {
        if !std::mem::replace(&mut self.is_begun, true) {
            self.engine.backtrack(0);
            self.follower.branch.clear();
            self.follower.branch.relevance.assume(&query.assumptions);
            let (guide, mut context) = self.follower.split(terms, &mut self.engine, problem);
            guide.begin_query(&mut context);
        }
        self.follower.catch_up(terms, &mut self.engine, problem);
        self.follower.guide.resume(budget);
        let outcome = self.search(terms, problem, query, budget);
        self.follower.guide.settle_accounts(budget);
        outcome
    }

    fn search(
        &mut self,
        terms: &mut Terms,
        problem: &mut Problem,
        query: &Query,
        budget: &mut Budget,
    ) -> Result<Outcome, Stop> {
        let Attempt { engine, follower, .. } = self;
        let assumptions = engine.literals(terms, &query.assumptions);
        loop {
            if let Search::Unsat(core) = engine.search(terms, &assumptions, &mut Hook(follower, problem), budget)? {
                return Ok(Outcome::Unsat(engine.core_terms(terms, &query.assumptions, core)));
            }
            engine.set_products_aside(|product| follower.branch.relevance.contains(product));
            let excuse = match engine.final_check(terms, budget)? {
                Check::Refined => {
                    let (guide, context) = follower.split(terms, engine, problem);
                    guide.refined(&context, budget);
                    continue;
                }
                Check::Consistent => None,
                Check::GaveUp(why) => Some(why),
            };
            let (guide, mut context) = follower.split(terms, engine, problem);
            if let Some(outcome) = guide.at_candidate(&mut context, query, excuse, budget)? {
                return Ok(outcome);
            }
        }
    }
}
