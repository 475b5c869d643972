//! Recursive definitions for which nobody vouches, such as those of a script.
//!
//! The procedures unfold a definition only where they need it, and take for granted that it has a solution. That makes
//! no refutation wrong. But a model counts only once every definition is seen to have one, mentioned or not: by
//! `solvable`, or else by a search in which the definitions are plain axioms.

mod calls;
mod equations;
mod measures;
mod oracle;
mod sizes;
mod solvable;

use rustc_hash::FxHashMap;

use self::oracle::Oracle;
use super::{Answer, Query, Reason, Solver, Unknown};
use crate::budget::{Budget, Stop};
use crate::logic::{Definition, Func, Model, Terms};

/// The ticks for showing that one group has a solution.
const PROOF_TICKS: u64 = 60_000_000;
/// The ticks for the search with axioms, which need not end.
const SEARCH_TICKS: u64 = 10_000_000;

const DOUBTFUL: &str = "a recursive definition is not seen to have a solution";

/// By the first function of a group: whether it is seen to have a solution whatever the other symbols mean.
#[derive(Default)]
pub struct Recursions(FxHashMap<Func, bool>);

impl Recursions {
    /// As [`Solver::ask`], with the definitions of all `groups` as axioms. A group calls only itself and earlier ones.
    pub fn ask(
        &mut self,
        solver: &mut Solver,
        terms: &mut Terms,
        groups: &[Vec<Func>],
        query: &Query,
        budget: &mut Budget,
    ) -> Answer {
        let answer = solver.ask(terms, query, budget);
        let model = match &answer {
            Answer::Sat(model) => Some(model),
            Answer::Unknown(Unknown { reason: Reason::Incomplete(_), .. }) => None,
            _ => return answer,
        };
        let unknown = |reason| Answer::Unknown(Unknown { reason, busiest: None });
        let doubtful = match self.doubtful(terms, groups, model, budget) {
            Ok(doubtful) if doubtful.is_empty() => return answer,
            Ok(doubtful) => doubtful,
            Err(stop) => return unknown(Reason::Stopped(stop)),
        };
        let mut second = solver.unstarted_copy();
        let answer = search_with_axioms(&mut second, terms, doubtful, query, budget);
        solver.absorb(&second);
        match answer {
            Answer::Unknown(Unknown { reason: Reason::Incomplete(_) | Reason::Stopped(Stop::Work), .. }) => {
                unknown(Reason::Incomplete(DOUBTFUL))
            }
            answer => answer,
        }
    }

    /// The functions that may have no solution in some model. There are none if all have one in `model`.
    fn doubtful(
        &mut self,
        terms: &mut Terms,
        groups: &[Vec<Func>],
        model: Option<&Model>,
        budget: &mut Budget,
    ) -> Result<Vec<Func>, Stop> {
        let mut doubtful = Vec::new();
        let mut model_stands = model.is_some();
        for group in groups {
            let Some(&first) = group.first() else { continue };
            let is_solvable = match self.0.get(&first) {
                Some(&known) => known,
                None => has_solution(terms, group, None, budget)?,
            };
            self.0.insert(first, is_solvable);
            if !is_solvable {
                doubtful.extend(group);
                model_stands = model_stands && has_solution(terms, group, model, budget)?;
            }
        }
        Ok(if model_stands { Vec::new() } else { doubtful })
    }
}

fn has_solution(terms: &mut Terms, group: &[Func], model: Option<&Model>, budget: &mut Budget) -> Result<bool, Stop> {
    match budget.slice(PROOF_TICKS, |budget| solvable::is_solvable(&mut Oracle::new(terms, model, budget), group)) {
        Err(Stop::Work) => Ok(false),
        result => result,
    }
}

/// `funcs` are uninterpreted meanwhile, so that evaluating a model tests their axioms and does not assume them.
fn search_with_axioms(
    solver: &mut Solver,
    terms: &mut Terms,
    funcs: Vec<Func>,
    query: &Query,
    budget: &mut Budget,
) -> Answer {
    let definitions: Vec<(Func, Definition)> =
        funcs.iter().filter_map(|&func| Some((func, terms.take_definition(func)?))).collect();
    for (func, Definition { params, body }) in &definitions {
        let call = terms.call(*func, params);
        let equation = terms.eq(call, *body);
        solver.assert(terms.forall(params, equation));
    }
    let mut answer = budget.slice(SEARCH_TICKS, |budget| solver.ask(terms, query, budget));
    definitions.into_iter().for_each(|(func, definition)| terms.define(func, definition));
    if let Answer::Sat(model) = &mut answer {
        model.solved = funcs;
    }
    answer
}
