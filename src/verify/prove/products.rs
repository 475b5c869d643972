//! Attempts at a proof from few of the facts that have products of variables.
//!
//! Each product draws lemmas, whether the claim needs it or not, and a path gathers many: every invariant on entry, for
//! one, and every division.

use rustc_hash::FxHashSet;

use crate::budget::Budget;
use crate::logic::{Op, Term, Terms};
use crate::verify::query::{Context, Problem, skolemised};

/// How many of the latest facts with products each attempt keeps, besides those that share one with the claim.
const LATEST: [usize; 2] = [0, 3];
/// Longer paths are not searched for products.
const FACT_LIMIT: usize = 200;

/// Whether `condition` was refuted from a part of `facts`. Each attempt gets `work` ticks.
pub fn refute_with_few_products(
    context: &mut Context,
    facts: &[Term],
    condition: Term,
    work: u64,
    budget: &mut Budget,
) -> bool {
    if facts.len() > FACT_LIMIT {
        return false;
    }
    let terms = context.terms();
    let condition = skolemised(terms, &[condition])[0];
    let wanted = products(terms, condition);
    let conjuncts: Vec<Term> = facts.iter().flat_map(|&fact| terms.conjuncts(fact)).collect();
    let (kept, others): (Vec<Term>, Vec<Term>) = conjuncts.into_iter().partition(|&fact| {
        let own = products(terms, fact);
        own.is_empty() || !own.is_disjoint(&wanted)
    });
    LATEST.into_iter().filter(|&count| count < others.len()).any(|count| {
        let problem = Problem::new([&kept[..], &others[others.len() - count..]].concat(), condition);
        budget.slice(work, |budget| context.refutes(&problem, budget))
    })
}

/// With the quotients and remainders by a variable.
fn products(terms: &Terms, formula: Term) -> FxHashSet<Term> {
    let mut found = FxHashSet::default();
    terms.walk(&[formula], |term| {
        if terms.op(term) == Op::Mul
            || matches!(terms.op(term), Op::Div | Op::Mod) && !terms.is_value(terms.arg(term, 1))
        {
            found.insert(term);
        }
        true
    });
    found
}
