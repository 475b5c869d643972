//! Whether an answer is owed to the method that gave it.
//!
//! Every method runs on the ground engine, so whichever has the first turn also answers the problems that simplification
//! or that engine settles. Only `--stats` cares. The audit works on copies, so it changes no later answer.

use super::Profile;
use super::plan::Kind;
use super::started::{Started, Task};
use crate::budget::Budget;
use crate::logic::{Op, Term, Terms};
use crate::solver::quantifiers::normal::Normaliser;
use crate::solver::{Outcome, Query, Wanted};

/// The ground engine gets this many ticks, and as many more as the method has had.
const AUDIT_TICKS: u64 = 100_000;

/// Whether the ground engine comes to the same `outcome` as `kind` did in `spent` ticks, without any help with the
/// quantifiers.
pub(super) fn was_needless(
    terms: &Terms,
    task: &Task,
    started: &Started,
    kind: Kind,
    spent: u64,
    outcome: &Outcome,
    budget: &Budget,
) -> bool {
    let has_model = matches!(outcome, Outcome::Sat(_));
    let counts_elements = matches!(&task.query.wanted, Wanted::SmallestModel { sorts, .. } if !sorts.is_empty());
    if kind == Kind::Ground || has_model && counts_elements {
        return kind == Kind::Ground;
    }
    let stats = started.stats_of(kind);
    let instantiates = matches!(kind, Kind::Instantiate | Kind::IntBlasting);
    if instantiates && stats.instances().next().is_none() && stats.counter("unfoldings") == 0 {
        return true;
    }
    let terms = &mut terms.clone();
    let mut normaliser = Normaliser::default();
    let mut formulas: Vec<Term> = task.formulas.iter().flat_map(|&given| normaliser.normalise(terms, given)).collect();
    let mut profile = Profile::default();
    formulas.iter().for_each(|&formula| profile.add(terms, formula));
    if profile.is_ground() && !counts_elements {
        return true;
    } else if has_model && profile.has_defined_functions {
        return false;
    } else if has_model {
        // In normal form quantifiers stand only positively, so a model in which all are false needs none of them.
        let denials: Vec<Term> = quantifiers(terms, &formulas).into_iter().map(|formula| terms.not(formula)).collect();
        formulas.extend(denials);
    }
    let mut ground = (task.start)(Kind::Ground, terms, task.options);
    formulas.into_iter().for_each(|formula| ground.assert(formula));
    let query = Query { assumptions: task.query.assumptions.clone(), wanted: Wanted::Any, goal: None };
    match ground.run(terms, &query, &mut budget.clone().with_work(AUDIT_TICKS + spent)) {
        Ok(Outcome::Sat(_)) => has_model,
        Ok(Outcome::Unsat(_)) => !has_model,
        _ => false,
    }
}

/// Those that stand inside no other.
fn quantifiers(terms: &Terms, formulas: &[Term]) -> Vec<Term> {
    let mut found = Vec::new();
    terms.walk(formulas, |term| {
        let is_quantifier = matches!(terms.op(term), Op::Forall(..));
        if is_quantifier {
            found.push(term);
        }
        !is_quantifier && terms.has_binder(term)
    });
    found
}
