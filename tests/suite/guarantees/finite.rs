//! Under each `--cardinality`, a smallest finite model is found if there is one, and clauses without a model are refuted.

use super::first_order::{Problem, Structure};
use super::{Case, all_are_answered, cases};
use crate::random::Random;

fn settings() -> impl Iterator<Item = String> {
    let variants = ["mace", "sat", "regions", "one-region"];
    let named = variants.into_iter().map(|variant| format!("--method finite --cardinality {variant}"));
    named.chain(["--method finite".to_owned()])
}

/// Formulas that are true in a random structure. A smaller one may satisfy them too, which the naive search finds out.
fn with_planted_model(random: &mut Random) -> Option<Case> {
    let (constants, functions) = (random.between(1, 4), random.between(1, 2));
    let mut problem = Problem::over_random_symbols(random, constants, functions);
    let sizes: Vec<usize> = (0..problem.sorts).map(|_| random.between(2, 6 - problem.sorts)).collect();
    let planted = Structure::random(random, &problem, &sizes);
    let count = random.between(6, 20);
    let drawn = std::iter::repeat_with(|| problem.formula(random, &[], 2, true));
    problem.formulas = drawn.filter(|formula| planted.satisfies(formula)).take(count).collect();
    let total: usize = sizes.iter().sum();
    let least = problem.least_size(&vec![total + 1 - problem.sorts; problem.sorts]).ok()?;
    assert!(least.is_some_and(|least| least <= total));
    (least > Some(problem.sorts)).then(|| problem.case(true, least))
}

#[test]
fn a_planted_model_is_found_with_the_least_size() {
    all_are_answered(settings(), &cases(40, with_planted_model));
}

#[test]
fn effectively_propositional_problems_are_decided() {
    let cases = cases(80, |random| {
        let (problem, size) = Problem::effectively_propositional(random)?;
        Some(problem.case(size.is_some(), size))
    });
    all_are_answered(settings(), &cases);
}

#[test]
fn unsatisfiable_problems_with_functions_are_refuted() {
    all_are_answered(settings(), &cases(40, |random| Some(Problem::with_planted_refutation(random).case(false, None))));
}
