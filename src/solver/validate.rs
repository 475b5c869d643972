//! The evaluation that stands between a model and the answer `sat`.

use super::{Answer, Goal, Options, Query, Reason, Solver, Unknown};
use crate::budget::{Budget, Stop};
use crate::logic::{Evaluator, Model, Op, Term, Terms};

/// Whether every formula is shown to be true in `model`.
///
/// What evaluation cannot settle is a closed formula without the model's symbols. It counts as true only once its
/// negation is refuted, so no `sat` rests on another `sat`.
pub fn satisfies(terms: &mut Terms, model: &Model, formulas: &[Term], budget: &mut Budget) -> Result<bool, Stop> {
    let mut evaluator = Evaluator::new(model);
    let mut residues = Vec::new();
    for &formula in formulas {
        match evaluator.evaluate(terms, formula, budget)? {
            Term::FALSE => return Ok(false),
            value => residues.extend(terms.conjuncts(value)),
        }
    }
    for residue in residues {
        let negation = terms.not(residue);
        let mut solver = Solver::new(Options::default());
        solver.assert(negation);
        bound_universes(terms, model, residue).into_iter().for_each(|bound| solver.assert(bound));
        match solver.ask(terms, &Query { assumptions: Vec::new(), goal: Goal::Refutation }, budget) {
            Answer::Unsat(_) => {}
            Answer::Unknown(Unknown { reason: Reason::Stopped(stop), .. }) => return Err(stop),
            _ => return Ok(false),
        }
    }
    Ok(true)
}

/// Says of each free sort in `residue` that it has the model's elements and no others. Only variables of a compound
/// sort, such as arrays of elements, can tell.
fn bound_universes(terms: &mut Terms, model: &Model, residue: Term) -> Vec<Term> {
    let mut sorts = Vec::new();
    terms.walk(&[residue], |term| {
        let sort = terms.sort(term);
        if terms.is_free_sort(sort) && !matches!(terms.op(term), Op::Element(_) | Op::Ite) && !sorts.contains(&sort) {
            sorts.push(sort);
        }
        true
    });
    let bound = |sort| {
        let variable = terms.variable("element", sort);
        let elements: Vec<Term> = (0..model.size(sort)).map(|number| terms.element(sort, number)).collect();
        let cases: Vec<Term> = elements.into_iter().map(|element| terms.eq(variable, element)).collect();
        let body = terms.or(&cases);
        terms.forall(&[variable], body)
    };
    sorts.into_iter().map(bound).collect()
}
