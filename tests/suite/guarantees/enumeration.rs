//! Any strategy with `u` refutes what is unsatisfiable, and decides what is effectively propositional.

use super::first_order::Problem;
use super::{all_are_answered, cases};

/// `u` alone, and before, after and beside each other strategy; then the paper's best.
const STRATEGIES: [&str; 13] =
    ["u", "u;c", "u;e", "u;m", "c;u", "e;u", "m;u", "c+u", "e+u", "m+u", "c;e;u", "c;e+u", "c;e;m;u"];

fn settings() -> impl Iterator<Item = String> {
    let named = STRATEGIES.into_iter().map(|strategy| format!("--method instantiate --strategy {strategy}"));
    named.chain(["--method instantiate".to_owned()])
}

#[test]
fn effectively_propositional_problems_are_decided() {
    let cases = cases(80, |random| {
        let (problem, size) = Problem::effectively_propositional(random)?;
        Some(problem.case(size.is_some(), None))
    });
    assert!([true, false].iter().all(|&answer| cases.iter().any(|case| case.1.is_satisfiable == answer)));
    all_are_answered(settings(), &cases);
}

#[test]
fn unsatisfiable_problems_with_functions_are_refuted() {
    all_are_answered(settings(), &cases(60, |random| Some(Problem::with_planted_refutation(random).case(false, None))));
}
