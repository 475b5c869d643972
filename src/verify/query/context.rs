//! A unit in one encoding: its executor, the terms that this makes, and the solvers that are asked about them.

use super::Problem;
use crate::budget::{Budget, Stop};
use crate::logic::{Sort, Term, Terms};
use crate::solver::{self, Answer, Options, Solver, Wanted};
use crate::symbolic::{Encoding, Execution, Executor, Obligation, Path, Plan};
use crate::syntax::Span;
use crate::verify::unit::Unit;
use crate::verify::{Reason, Stats};

/// The ticks that a short attempt gets for each term: taking a large formula in must not use them all up.
const WORK_FOR_A_TERM: u64 = 200;

pub fn work_for_size(terms: &Terms) -> u64 {
    WORK_FOR_A_TERM * terms.count() as u64
}

pub struct Context<'a> {
    pub unit: &'a Unit<'a>,
    pub executor: Executor<'a>,
    /// Of the solvers that were retired, and of the queries.
    stats: solver::Stats,
}

impl<'a> Context<'a> {
    pub fn new(unit: &'a Unit<'a>, plan: Plan, encoding: Encoding) -> Self {
        let executor = Executor::new(unit.program, Some(unit.item), plan, encoding, unit);
        Context { unit, executor, stats: solver::Stats::default() }
    }

    /// Starts with a new executor. The counters stay, but not the instances, whose labels belong to the old one.
    pub fn start_again(&mut self, plan: Plan, encoding: Encoding) {
        let old = std::mem::replace(self, Context::new(self.unit, plan, encoding));
        old.stats.counters().for_each(|(name, count)| self.stats.count(name, count));
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.executor.encoder.terms
    }

    pub fn execute(&mut self, depth: u32, budget: &mut Budget) -> Result<Execution, Stop> {
        if self.unit.encoding.is_too_wide {
            return Err(Stop::Memory);
        }
        self.executor.execute(&self.unit.mentions, depth, budget)
    }

    /// The sorts of the abstract types that a counterexample counts.
    pub fn counted_sorts(&mut self) -> Vec<Sort> {
        self.unit.mentions.abstracts.iter().map(|&id| self.executor.encoder.abstract_sort(id)).collect()
    }

    pub fn path_condition(&mut self, path: Path) -> Term {
        self.executor.paths.condition(&mut self.executor.encoder.terms, path)
    }

    /// That a run meets the obligation.
    pub fn meets(&mut self, obligation: &Obligation) -> Term {
        let path = self.path_condition(obligation.path);
        self.terms().and(&[path, obligation.condition])
    }

    /// The path that all the obligations begin with, and what it takes beyond that to meet each.
    pub fn branches(&mut self, obligations: &[Obligation]) -> (Path, Vec<Term>) {
        let (paths, terms) = (&self.executor.paths, &mut self.executor.encoder.terms);
        let trunk = obligations.iter().fold(obligations[0].path, |trunk, other| paths.common(trunk, other.path));
        let rests = paths.conditions_since(terms, trunk, obligations.iter().map(|own| own.path));
        (trunk, rests.into_iter().zip(obligations).map(|(rest, own)| terms.and(&[rest, own.condition])).collect())
    }

    /// That a run takes any of the paths.
    pub fn takes_any(&mut self, paths: &[Path]) -> Term {
        let conditions: Vec<Term> = paths.iter().map(|&path| self.path_condition(path)).collect();
        self.terms().or(&conditions)
    }

    /// Whether the ground solver alone decides the formula.
    pub fn is_ground(&self, formula: Term) -> bool {
        let terms = &self.executor.encoder.terms;
        !(terms.has_binder(formula) || self.executor.has_definitions() && terms.may_call_defined(formula))
    }

    pub fn options(&self) -> &'a Options {
        &self.unit.session.solver
    }

    pub fn ask(&mut self, solver: &mut Solver, query: &solver::Query, budget: &mut Budget) -> Answer {
        self.stats.count("queries", 1);
        let before = budget.spent();
        let answer = solver.ask(self.terms(), query, budget);
        self.stats.count("work", budget.spent() - before);
        if let Some(method) = solver.take_credit() {
            self.stats.count(method, 1);
        }
        answer
    }

    /// Asks a solver that serves no other query.
    pub fn ask_once(&mut self, problem: &Problem, wanted: Wanted, budget: &mut Budget) -> Answer {
        let mut solver = problem.solver(self.options());
        let answer = self.ask(&mut solver, &problem.query(&[], wanted), budget);
        self.retire(solver);
        answer
    }

    pub fn refutes(&mut self, problem: &Problem, budget: &mut Budget) -> bool {
        matches!(self.ask_once(problem, Wanted::Refutation, budget), Answer::Unsat(_))
    }

    /// Keeps the counters of a solver that is asked no more.
    pub fn retire(&mut self, solver: Solver) {
        self.stats.absorb(&solver.stats());
    }

    /// Why a query was not answered, and the quantifier in the sources that was instantiated most.
    pub fn obstacle(&self, unknown: &solver::Unknown) -> Obstacle {
        let place = |(label, count)| Some((self.executor.encoder.place_of(label)?, count));
        let (reason, is_final) = match unknown.reason {
            solver::Reason::Stopped(stop) => (stop.into(), false),
            solver::Reason::Incomplete(why) => (Reason::Incomplete(why.into()), true),
        };
        Obstacle { reason, is_final, busiest: unknown.busiest.and_then(place) }
    }

    pub fn add_stats_to(&self, total: &mut Stats) {
        let place = |(label, strategy, count): (_, &str, _)| {
            Some((self.executor.encoder.place_of(label)?, strategy.to_owned(), count))
        };
        total.add(&Stats {
            counters: self.stats.counters().map(|(name, count)| (name.to_owned(), count)).collect(),
            instances: self.stats.instances().filter_map(place).collect(),
        });
    }
}

/// Why a question is still open.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub reason: Reason,
    /// More work would not help.
    pub is_final: bool,
    pub busiest: Option<(Span, u64)>,
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Obstacle {
        Obstacle { reason: stop.into(), is_final: false, busiest: None }
    }
}
