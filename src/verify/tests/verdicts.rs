//! Programs that say what is expected of them: `//~ bug bounds depth=1 length=2` on the line of each result.

use super::{patient, program, verify};
use crate::interpreter::Run;
use crate::verify::{Counterexample, reach};

/// Each result as its line and the words that a mark may use.
fn results(source: &str) -> Vec<(u32, Vec<String>)> {
    let program = program(source);
    let words = |what: &str, subject: &str, counterexample: Option<&Counterexample>| {
        let figures = |Run { depth, domains, length, .. }: &Run| {
            let elements: u32 = domains.iter().map(|domain| domain.1).sum();
            [format!("depth={depth}"), format!("elements={elements}"), format!("length={length}")]
        };
        let figures = counterexample.filter(|own| own.minimal).into_iter().flat_map(|own| figures(&own.run));
        [what.to_owned(), subject.to_owned()].into_iter().chain(figures).collect()
    };
    let findings = verify(&program, &patient());
    let mut results = Vec::new();
    for failure in findings.units.iter().flat_map(|unit| &unit.failures) {
        results.push((
            failure.check.span,
            words(failure.verdict().name(), failure.check.kind.name(), failure.counterexample()),
        ));
    }
    results.extend(findings.warnings.iter().map(|warning| (warning.span, words("warning", warning.code.name(), None))));
    for target in reach(&program, &patient(), &|_| {}).targets {
        results.push((target.span, words("target", target.status.name(), target.status.witness())));
    }
    results.sort();
    results.into_iter().map(|(span, words)| (program.sources.line(span), words)).collect()
}

fn check(source: &str) {
    let mut marks = Vec::new();
    for (line, text) in (1..).zip(source.lines()) {
        marks.extend(text.split_once("//~").into_iter().flat_map(|parts| parts.1.split(';')).map(|mark| (line, mark)));
    }
    let results = results(source);
    let fits = |((line, mark), result): (&(u32, &str), &(u32, Vec<String>))| {
        *line == result.0 && mark.split_whitespace().all(|word| result.1.iter().any(|own| own == word))
    };
    assert!(
        marks.len() == results.len() && marks.iter().zip(&results).all(fits),
        "expected {marks:?}\nfound {results:?}"
    );
}

macro_rules! marked_programs {
    ($($name:ident),* $(,)?) => {$(
        #[test]
        fn $name() {
            check(include_str!(concat!("programs/", stringify!($name), ".gsy")));
        }
    )*};
}

marked_programs!(
    assumed_checks,
    assumptions,
    blocks_keep_only_their_claim,
    blocks_must_end,
    codes_that_are_no_char,
    containers,
    control_flow,
    empty_and_reversed_ranges,
    endless_axioms,
    endless_without_decreases,
    false_inductions,
    false_sizes,
    false_sums,
    faulty_axioms,
    fn_with_false_promise,
    guessed_measures,
    inductions,
    irregular_maps,
    long_comprehensions,
    machine_integers,
    narrow_keys,
    nat_forgotten_or_arbitrary,
    nat_in_every_place,
    nested_binders,
    opaque_functions,
    real_products,
    reals_round_down,
    recursion,
    shared_values,
    sizes,
    slices_in_contracts,
    slices_out_of_bounds,
    sums,
    systems,
    targets,
    vacuity,
    vacuity_after_a_call,
    vacuity_by_a_fault,
);

#[test]
fn an_axiom_excuses_no_fault_however_far_away() {
    for length in 12..18 {
        let chain: String = (1..=length).map(|at| format!("const k{at}: u8 = k{};\n", at - 1)).collect();
        check(&format!(
            "const base: u8;
             fn start() -> u8 {{ base + 1 }} //~ bug overflow
             const k0: u8 = start();
             {chain} axiom k{length} as int == base as int + 1;"
        ));
    }
}

#[test]
fn a_long_chain_of_branches_takes_linear_work() {
    let work = |count: usize| {
        let branches: String =
            (0..count).map(|at| format!("if c[{at}] {{ x += 1; }} assert a[{at}] >= n;\n")).collect();
        let source = format!(
            "proc p(c: map[int]bool, n: int, k: int) requires k > n {{ var x = n; let a = [k; {count}]; {branches} assert x >= n; }}"
        );
        let unit = verify(&program(&source), &patient()).units.remove(0);
        assert!(unit.failures.is_empty());
        unit.stats.counters.iter().find(|counter| counter.0 == "work").expect("the solver was asked").1
    };
    assert!(work(600) < 15 * work(60));
}

#[test]
fn repeated_squaring_ends_the_search_and_not_the_process() {
    let source = "proc p(n: int) { var x = 3; for i in 0..n { x = x * x * x * x; } assert x > 0; }";
    let unit = verify(&program(source), &patient()).units.remove(0);
    assert!(matches!(unit.failures[0].finding, crate::verify::Finding::Unproved { searched: Some(5..10), .. }));
}

#[test]
fn a_cancelled_run_leaves_its_units_unknown() {
    let settings = patient();
    settings.cancel.cancel();
    let findings = verify(&program("proc p(x: int) { assert x * x >= 0; }"), &settings);
    assert_eq!(findings.units[0].verdict(), crate::verify::Verdict::Unknown);
}

#[test]
fn a_prolific_axiom_hides_no_bug_whose_goal_is_simplified_away() {
    let program = program(
        "fn u(n: int) -> int; const c: int; const d: int;
         fn f(n: int) -> int decreases n { if n <= 0 { u(0) } else { f(n - 1) + n } }
         fn g(n: int) -> int decreases n { if n <= 0 { f(n) } else { g(n - 1) + c } }
         axiom c > 0; axiom g(g(c)) >= 0 / d; axiom 2 >= f(c);
         proc is_true(n: int) { if n > c { assert false; } }
         proc is_eliminated(n: int) { assert n != c; }",
    );
    let settings = crate::verify::Settings { units: Some(vec!["is_true".into(), "is_eliminated".into()]), ..patient() };
    let verdicts: Vec<_> = verify(&program, &settings).units.iter().map(|unit| unit.verdict().name()).collect();
    assert_eq!(verdicts, ["bug", "bug"]);
}

#[test]
fn only_total_correctness_asks_that_procedures_end() {
    let program = program(
        "proc counts(n: int) { var i = 0; while i < n { i += 1; } }
         proc stalls(n: int) { var i = 0; while i < n { if i != 3 { i += 1; } } }
         proc skips(n: int) { var i = 0; while i < n { if * { continue; } i += 1; } }
         proc halves(n: nat) { if n > 0 { halves(n / 2); } }
         proc repeats(n: nat) { if n > 0 { repeats(n); } }",
    );
    let failing = |total| {
        let units = verify(&program, &crate::verify::Settings { total, ..patient() }).units;
        units.into_iter().filter(|unit| !unit.failures.is_empty()).map(|unit| unit.name).collect::<Vec<_>>()
    };
    assert_eq!(failing(false), [""; 0]);
    assert_eq!(failing(true), ["stalls", "skips", "repeats"]);
}
