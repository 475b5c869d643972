//! An executor with what it takes to ask the solver about its terms.

use std::collections::VecDeque;

use super::expand::Expansion;
use super::session::Subject;
use super::{Reason, Stats};
use crate::budget::{Budget, Stop};
use crate::logic::{Sort, Term, Terms};
use crate::solver::{self, Answer, Method, Query, Solver, Wanted};
use crate::symbolic::{Execution, Executor, Obligation, Path, Plan, Style};
use crate::syntax::Span;

pub struct Workbench<'a> {
    pub subject: &'a Subject<'a>,
    pub executor: Executor<'a>,
    /// Of the solvers that were put away, and of the queries.
    stats: solver::Stats,
}

impl<'a> Workbench<'a> {
    pub fn new(subject: &'a Subject<'a>, plan: Plan, style: Style) -> Self {
        let executor = Executor::new(subject.program, subject.unit, plan, style, subject);
        Workbench { subject, executor, stats: solver::Stats::default() }
    }

    /// Starts with a new executor. The counters stay, but not the instances, whose labels belong to the old one.
    pub fn start_again(&mut self, plan: Plan, style: Style) {
        let old = std::mem::replace(self, Workbench::new(self.subject, plan, style));
        old.stats.counters().for_each(|(name, count)| self.stats.count(name, count));
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.executor.encoding.terms
    }

    pub fn execute(&mut self, depth: u32, budget: &mut Budget) -> Result<Execution, Stop> {
        if self.subject.style.is_too_wide {
            return Err(Stop::Memory);
        }
        self.executor.execute(&self.subject.mentions, depth, budget)
    }

    /// The sorts of the abstract types that a counterexample counts.
    pub fn counted_sorts(&mut self) -> Vec<Sort> {
        self.subject.mentions.abstracts.iter().map(|&id| self.executor.encoding.abstract_sort(id)).collect()
    }

    pub fn path_condition(&mut self, path: Path) -> Term {
        self.executor.paths.condition(&mut self.executor.encoding.terms, path)
    }

    /// That a run meets the obligation.
    pub fn meets(&mut self, obligation: &Obligation) -> Term {
        let path = self.path_condition(obligation.path);
        self.terms().and(&[path, obligation.condition])
    }

    /// The path that all the obligations begin with, and what it takes beyond that to meet each.
    pub fn branches(&mut self, obligations: &[Obligation]) -> (Path, Vec<Term>) {
        let (paths, terms) = (&self.executor.paths, &mut self.executor.encoding.terms);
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
        let terms = &self.executor.encoding.terms;
        !(terms.has_binder(formula) || self.executor.has_definitions() && terms.may_call_defined(formula))
    }

    pub fn solver(&self, facts: &[Term]) -> Solver {
        let mut solver = Solver::new(self.subject.session.solver.clone());
        facts.iter().for_each(|&fact| solver.assert(fact));
        solver
    }

    pub fn ask(&mut self, solver: &mut Solver, assumptions: &[Term], wanted: Wanted, budget: &mut Budget) -> Answer {
        if let Wanted::SmallestModel { sorts, at_most: Some(most) } = &wanted
            && !sorts.is_empty()
            && !matches!(self.subject.session.solver.method, Method::Auto | Method::Finite)
        {
            return self.ask_size_by_size(solver.assertions(), assumptions, sorts, *most, budget);
        }
        self.stats.count("queries", 1);
        let before = budget.spent();
        let query = Query { assumptions: assumptions.to_vec(), wanted, goal: solver.assertions().last().copied() };
        let answer = solver.ask(self.terms(), &query, budget);
        self.stats.count("work", budget.spent() - before);
        solver.take_credit().into_iter().for_each(|method| self.stats.count(method, 1));
        answer
    }

    /// The smallest model without the finite model finder, for when another method is to run alone: the elements are
    /// written out, for each way to share out at most `most` of them among `sorts`.
    fn ask_size_by_size(
        &mut self,
        facts: &[Term],
        assumptions: &[Term],
        sorts: &[Sort],
        most: u32,
        budget: &mut Budget,
    ) -> Answer {
        let unknown = |reason| Answer::Unknown(solver::Unknown { reason, busiest: None });
        let facts = [facts, assumptions].concat();
        let mut waiting = VecDeque::from([(vec![1; sorts.len()], 0)]);
        while let Some((counts, last_grown)) = waiting.pop_front().filter(|next| next.0.iter().sum::<u32>() <= most) {
            let sizes: Vec<(Sort, u32)> = sorts.iter().copied().zip(counts.iter().copied()).collect();
            let expanded = match Expansion::new(self.terms(), 0, &sizes).apply(self.terms(), &facts, budget) {
                Ok(expanded) => expanded,
                Err(stop) => return unknown(solver::Reason::Stopped(stop)),
            };
            match self.ask_once(&expanded, Wanted::Any, budget) {
                Answer::Unsat(_) => {}
                Answer::Sat(model) if sizes.iter().any(|&(sort, size)| model.size(sort) > size) => {
                    return unknown(solver::Reason::Incomplete("only the finite model finder can bound these types"));
                }
                Answer::Sat(mut model) => {
                    model.sizes.extend(sizes);
                    return Answer::Sat(model);
                }
                open => return open,
            }
            // Sorts grow in order, so that each way is met once.
            for grown in last_grown..sorts.len() {
                let mut larger = counts.clone();
                larger[grown] += 1;
                waiting.push_back((larger, grown));
            }
        }
        Answer::Unsat(assumptions.to_vec())
    }

    /// Asks a solver that serves no other query.
    pub fn ask_once(&mut self, facts: &[Term], wanted: Wanted, budget: &mut Budget) -> Answer {
        let mut solver = self.solver(facts);
        let answer = self.ask(&mut solver, &[], wanted, budget);
        self.put_away(solver);
        answer
    }

    pub fn put_away(&mut self, solver: Solver) {
        self.stats.absorb(&solver.stats());
    }

    /// Why a query was not answered, and the quantifier in the sources that was instantiated most.
    pub fn excuse(&self, unknown: &solver::Unknown) -> Excuse {
        let place = |(label, count)| Some((self.executor.encoding.place_of(label)?, count));
        let (reason, is_final) = match unknown.reason {
            solver::Reason::Stopped(stop) => (stop.into(), false),
            solver::Reason::Incomplete(why) => (Reason::Incomplete(why.into()), true),
        };
        Excuse { reason, is_final, busiest: unknown.busiest.and_then(place) }
    }

    pub fn add_stats_to(&self, total: &mut Stats) {
        let place = |(label, strategy, count): (_, &str, _)| {
            Some((self.executor.encoding.place_of(label)?, strategy.to_owned(), count))
        };
        total.add(&Stats {
            counters: self.stats.counters().map(|(name, count)| (name.to_owned(), count)).collect(),
            instances: self.stats.instances().filter_map(place).collect(),
        });
    }
}

/// Why a question is still open.
#[derive(Clone, Debug)]
pub struct Excuse {
    pub reason: Reason,
    /// More work would not help.
    pub is_final: bool,
    pub busiest: Option<(Span, u64)>,
}

impl From<Stop> for Excuse {
    fn from(stop: Stop) -> Excuse {
        Excuse { reason: stop.into(), is_final: false, busiest: None }
    }
}

impl Stats {
    pub(super) fn add(&mut self, other: &Stats) {
        for (name, count) in &other.counters {
            match self.counters.iter_mut().find(|own| own.0 == *name) {
                Some(own) => own.1 += count,
                None => self.counters.push((name.clone(), *count)),
            }
        }
        for (span, strategy, count) in &other.instances {
            match self.instances.iter_mut().find(|own| own.0 == *span && own.1 == *strategy) {
                Some(own) => own.2 += count,
                None => self.instances.push((*span, strategy.clone(), *count)),
            }
        }
    }
}
