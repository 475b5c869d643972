//! All runs of a procedure up to a depth, as formulas over what is controlled and what is not.
//!
//! A choice that breaks the unit's `requires`, a contract or the condition of a `choose` makes no run, and does not count
//! against robustness. But where no choice is seen to keep a contract, the call does not return, and that run has not got
//! to the target.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::generalise::{generalised, mentions_any};
use crate::budget::{Budget, Stop};
use crate::logic::{Func, Term, Terms};
use crate::solver::{Answer, Wanted};
use crate::symbolic::{Aim, Execution, Path, Stage, Unknown};
use crate::verify::query::{Context, Problem, Query};
use crate::verify::replay::{Candidate, Sought};

/// The ticks for finding a state in which a contract cannot be kept.
const CONTRACT_WORK: u64 = 200_000;

pub struct Runs {
    pub execution: Rc<Execution>,
    aim: Aim,
    pub gets_there: Term,
    pub is_no_run: Term,
    pub uncontrolled: FxHashSet<Func>,
}

impl Runs {
    pub fn new(context: &mut Context, aim: Aim, depth: u32, budget: &mut Budget) -> Result<Runs, Stop> {
        let execution = Rc::new(context.execute(depth, budget)?);
        let arrivals: Vec<Path> =
            execution.obligations.iter().filter(|own| own.aim == aim).map(|own| own.path).collect();
        let mut breaches = Vec::new();
        for restriction in execution.restrictions.iter().filter(|own| own.before != own.after) {
            let arrives = context.path_condition(restriction.before);
            let facts = context.executor.paths.facts_since(restriction.before, restriction.after);
            let is_kept = context.terms().and(&facts);
            let can_be_kept = match restriction.doubtful_choice.clone() {
                Some(choice) => {
                    let arrives = [execution.background(), vec![arrives]].concat();
                    some_choice_fits(context, &execution.unknowns[choice], &arrives, is_kept, budget)
                }
                None => Term::TRUE,
            };
            let terms = context.terms();
            let is_broken = terms.not(is_kept);
            breaches.push(terms.and(&[arrives, is_broken, can_be_kept]));
        }
        let mut uncontrolled = FxHashSet::default();
        for unknown in execution.unknowns.iter().filter(|unknown| !unknown.is_controlled) {
            let terms = context.terms();
            breaches.push(terms.not(unknown.domain));
            uncontrolled.extend(unknown.symbols.iter().copied());
        }
        let (gets_there, is_no_run) = (context.takes_any(&arrivals), context.terms().or(&breaches));
        Ok(Runs { execution, aim, gets_there, is_no_run, uncontrolled })
    }

    pub fn problem(&self, facts: &[Term], goal: Term) -> Problem {
        Problem::new([&self.execution.background(), facts].concat(), goal)
    }

    pub fn query(&self, context: &mut Context, problem: Problem, sought: Sought) -> Query {
        let candidate = Candidate { aim: self.aim, stage: Stage::Run(0), condition: Term::TRUE };
        Query::new(context, self.execution.clone(), problem, vec![candidate], sought)
    }

    /// Whether the formulas are of all runs, and depend on what is uncontrolled only where they can be quantified over it.
    pub fn are_all(&self, terms: &Terms) -> bool {
        let Execution { is_partial, finiteness, .. } = &*self.execution;
        !is_partial && !finiteness.iter().any(|&axiom| mentions_any(terms, axiom, &self.uncontrolled))
    }

    /// That every run gets there, unless an uncontrolled map is read at too many keys to have a variable for each.
    pub fn always(&self, terms: &mut Terms) -> Option<Term> {
        let body = terms.or(&[self.gets_there, self.is_no_run]);
        let (variables, body) = generalised(terms, &self.uncontrolled, body)?;
        Some(terms.forall(&variables, body))
    }
}

/// That the unknowns of a call have values for which its contract `is_kept`, wherever a run `arrives` at it.
///
/// Like the rest of a contract without a body, this is trusted as far as it is not seen to be false: most contracts can
/// always be kept, and to prove it may take an induction.
fn some_choice_fits(
    context: &mut Context,
    choice: &[Unknown],
    arrives: &[Term],
    is_kept: Term,
    budget: &mut Budget,
) -> Term {
    let terms = context.terms();
    let symbols = choice.iter().flat_map(|unknown| unknown.symbols.iter().copied()).collect();
    let over_scalars = |terms: &mut Terms, formula: Term| {
        let (variables, formula) = generalised(terms, &symbols, formula)?;
        let are_scalars = variables.iter().all(|&variable| terms.array_parts(terms.sort(variable)).is_none());
        are_scalars.then(|| terms.exists(&variables, formula))
    };
    let mut conditions = terms.conjuncts(is_kept);
    conditions.retain(|&condition| over_scalars(terms, condition).is_some());
    conditions.extend(choice.iter().map(|unknown| unknown.domain));
    let fits = terms.and(&conditions);
    let some_fits = over_scalars(terms, fits).unwrap_or(Term::TRUE);
    if !terms.has_binder(some_fits) {
        return some_fits;
    }
    let is_stuck = Problem::new(arrives.to_vec(), terms.not(some_fits));
    match budget.slice(CONTRACT_WORK, |budget| context.ask_once(&is_stuck, Wanted::Any, budget)) {
        Answer::Sat(_) => some_fits,
        Answer::Unsat(_) | Answer::Unknown(_) => Term::TRUE,
    }
}
