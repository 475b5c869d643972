//! One search for a refutation, with an engine of its own.

use super::branch::Branch;
use super::context::{Context, Memory};
use super::control::Controller;
use super::relevance::Generation;
use crate::budget::{Budget, Stop};
use crate::logic::Terms;
use crate::solver::engine::{Check, Engine, Mode, Plugin, Search, Step};
use crate::solver::quantifiers::instantiate::portfolio::Config;
use crate::solver::quantifiers::instantiate::problem::Problem;
use crate::solver::quantifiers::instantiate::sine::sine_distances;
use crate::solver::{Outcome, Query, Stats};

pub struct Attempt {
    engine: Engine,
    state: State,
    is_begun: bool,
}

/// All of an attempt but its engine, which calls back into this.
struct State {
    controller: Controller,
    branch: Branch,
    memory: Memory,
    /// How many of the problem's formulas and opposites the engine has.
    formulas: usize,
    opposites: usize,
    sine_depth: Generation,
    /// From the goal, of the first formulas that the engine is to get. Any others start at generation 0.
    distances: Vec<Generation>,
}

struct Callbacks<'a>(&'a mut State, &'a mut Problem);

impl State {
    fn split<'a>(
        &'a mut self,
        terms: &'a mut Terms,
        engine: &'a mut Engine,
        problem: &'a mut Problem,
    ) -> (&'a mut Controller, Context<'a>) {
        (&mut self.controller, Context { terms, engine, problem, branch: &mut self.branch, memory: &mut self.memory })
    }

    /// Terms keep their generations, so an attempt is focused once, on the goal of its first query.
    fn focus(&mut self, terms: &mut Terms, problem: &Problem, query: &Query) {
        if self.formulas > 0 || self.sine_depth == 0 {
            return;
        }
        let goal = problem.goal(terms, query);
        if !goal.is_empty() {
            self.distances = sine_distances(terms, &problem.formulas, goal, self.sine_depth, &mut self.memory.ticks);
        }
    }

    /// Gives the engine what is new in the problem. True if there was anything.
    fn catch_up(&mut self, terms: &mut Terms, engine: &mut Engine, problem: &Problem) -> bool {
        let start = std::mem::replace(&mut self.formulas, problem.formulas.len());
        let formulas = &problem.formulas[start..];
        let distances = std::mem::take(&mut self.distances);
        for (position, &formula) in formulas.iter().enumerate() {
            self.branch.relevance.note_input(terms, formula, distances.get(position).copied().unwrap_or(0));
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

impl Plugin for Callbacks<'_> {
    fn step(&mut self, engine: &mut Engine, terms: &mut Terms, budget: &mut Budget) -> Result<Step, Stop> {
        if self.0.catch_up(terms, engine, self.1) {
            return Ok(Step::Changed);
        }
        let (controller, mut context) = self.0.split(terms, engine, self.1);
        controller.step(&mut context, budget)
    }

    fn backtrack(&mut self, level: u32) {
        self.0.branch.backtrack(level);
        self.0.controller.backtrack(level);
    }
}

impl Attempt {
    pub fn new(terms: &Terms, config: Config) -> Self {
        let mut engine = Engine::new(terms, Mode::Quantified);
        engine.graph_mut().record_events();
        let state = State {
            sine_depth: config.sine_depth,
            controller: Controller::new(config),
            branch: Branch::default(),
            memory: Memory::default(),
            formulas: 0,
            opposites: 0,
            distances: Vec::new(),
        };
        Attempt { engine, state, is_begun: false }
    }

    pub fn instance_count(&self) -> usize {
        self.state.memory.instance_count()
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
            self.state.branch.clear();
            self.state.branch.relevance.assume(&query.assumptions);
            let (controller, mut context) = self.state.split(terms, &mut self.engine, problem);
            controller.begin_query(&mut context);
        }
        self.state.focus(terms, problem, query);
        self.state.catch_up(terms, &mut self.engine, problem);
        self.state.controller.resume(budget);
        let outcome = self.search(terms, problem, query, budget);
        self.state.controller.count_work(budget);
        outcome
    }

    fn search(
        &mut self,
        terms: &mut Terms,
        problem: &mut Problem,
        query: &Query,
        budget: &mut Budget,
    ) -> Result<Outcome, Stop> {
        let Attempt { engine, state, .. } = self;
        let assumptions = engine.literals(terms, &query.assumptions);
        loop {
            if let Search::Unsat(core) = engine.search(terms, &assumptions, &mut Callbacks(state, problem), budget)? {
                return Ok(Outcome::Unsat(engine.core_terms(terms, &query.assumptions, core)));
            }
            engine.set_products_aside(|product| state.branch.relevance.contains(product));
            let incomplete = match engine.final_check(terms, budget)? {
                Check::Refined => {
                    let (controller, context) = state.split(terms, engine, problem);
                    controller.refined(&context, budget);
                    continue;
                }
                Check::Consistent => None,
                Check::GaveUp(why) => Some(why),
            };
            let (controller, mut context) = state.split(terms, engine, problem);
            if let Some(outcome) = controller.at_candidate(&mut context, query, incomplete, budget)? {
                return Ok(outcome);
            }
        }
    }
}
