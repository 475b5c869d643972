//! Model-based instantiation, for quantifiers that testing at points does not settle: a solver looks for a
//! counterexample, and its values are mapped back to the least terms that have them.

use super::Rounds;
use super::candidate::Candidate;
use super::compile::sources::{Source, Usage};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Evaluator, Model, Quantifier, Sort, Term, Terms};
use crate::solver::{Answer, Options, Query, Reason, Solver, Unknown};

impl Rounds {
    /// Ground terms at which `model` falsifies the quantifier, if any are found.
    pub(super) fn counterexample(
        &mut self,
        terms: &mut Terms,
        candidate: &Candidate,
        model: &Model,
        formula: Term,
        budget: &mut Budget,
    ) -> Result<Option<Args>, Stop> {
        let engine = &mut self.engine;
        let quantifier = terms.as_quantifier(formula).expect("a quantifier");
        let residue = model.evaluate(terms, quantifier.body, budget)?;
        if residue == Term::TRUE {
            return Ok(None);
        }
        let mut solver = Solver::new(Options { method: self.counterexample_method, ..Options::default() });
        let mut witnesses = Args::new();
        for &variable in &quantifier.variables {
            let sort = terms.sort(variable);
            let witness = terms.auxiliary_constant("witness", sort);
            witnesses.push(witness);
            if terms.is_free_sort(sort)
                && let Some(points) = candidate.all_points(terms, sort, 0)
            {
                let cases: Args = points.iter().map(|point| terms.eq(witness, point.value)).collect();
                solver.assert(terms.or(&cases));
            }
        }
        let instance = terms.substitute(residue, &quantifier.variables, &witnesses);
        let goal = terms.not(instance);
        solver.assert(goal);
        budget.spend(500)?;
        let found = match solver.ask(terms, &Query { goal: Some(goal), ..Query::default() }, budget) {
            Answer::Sat(found) => found,
            Answer::Unknown(Unknown { reason: Reason::Stopped(stop), .. }) => return Err(stop),
            _ => return Ok(None),
        };
        let mut evaluator = Evaluator::new(&found);
        for witness in &mut witnesses {
            let value = evaluator.evaluate(terms, *witness, budget)?;
            if terms.has_binder(value) {
                return Ok(None);
            }
            budget.spend(engine.graph().node_count() as u64)?;
            let least = engine.graph().nodes().find(|&node| {
                terms.sort(engine.graph().term(node)) == terms.sort(value) && engine.value(terms, node) == value
            });
            *witness = match least {
                Some(node) if !terms.is_free_sort(terms.sort(value)) => engine.graph().term(node),
                _ => candidate.spell(terms, value),
            };
        }
        for position in 0..witnesses.len() {
            if let Some(threshold) = threshold(terms, model, &quantifier, &witnesses, position, budget)? {
                witnesses[position] = threshold;
            }
        }
        Ok(Some(witnesses))
    }
}

/// A term that the variable at `position` is compared with once the others have their terms, if the body fails there
/// too. An instance at a mere value would only make the next candidate move the threshold.
fn threshold(
    terms: &mut Terms,
    model: &Model,
    quantifier: &Quantifier,
    witnesses: &[Term],
    position: usize,
    budget: &mut Budget,
) -> Result<Option<Term>, Stop> {
    let variable = quantifier.variables[position];
    if witnesses.len() == 1
        || terms.sort(variable) != Sort::INT
        || !Usage::of(terms, quantifier.body, variable).is_interpreted
    {
        return Ok(None);
    }
    let mut tuple = Args::from_slice(witnesses);
    tuple[position] = variable;
    let body = terms.substitute(quantifier.body, &quantifier.variables, &tuple);
    for source in Usage::of(terms, body, variable).sources {
        let Source::Term(term) = source else { continue };
        let instance = terms.substitute(body, &[variable], &[term]);
        if model.evaluate(terms, instance, budget)? == Term::FALSE {
            return Ok(Some(term));
        }
    }
    Ok(None)
}
