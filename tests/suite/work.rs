//! The ticks that some examples and scripts take, so that a slowdown shows in review.
//!
//! Ticks are the same in every build and on every machine. After a change that is meant to alter them, run
//! `INSTA_UPDATE=always cargo test --test suite work::` and read the difference in `snapshots/work.snap`.

use std::collections::BTreeMap;

use crate::workspace::Workspace;

/// The cases must between them use all of these methods and counters.
const COVERED: [&str; 11] = [
    "instantiate",
    "finite",
    "complete",
    "dequantify",
    "taint",
    "counterexample-guided",
    "unfoldings",
    "pivots",
    "cuts",
    "array lemmas",
    "product lemmas",
];

const COMMANDS: [&str; 17] = [
    "verify examples/barber.gsy",
    "verify examples/dutch_flag.gsy",
    "verify examples/insertion_sort.gsy",
    "verify examples/majority_vote.gsy",
    "verify examples/maximum.gsy",
    "verify examples/peterson.gsy",
    "verify examples/search_tree_insert.gsy",
    "verify examples/seating_plan.gsy",
    "verify examples/square_root.gsy",
    "verify examples/two_phase_commit.gsy",
    "verify examples/union_find.gsy",
    "verify examples/bugs/cache_evicts_recent_page.gsy",
    "verify examples/bugs/median_of_a_long_array.gsy",
    "verify examples/bugs/midpoint_overflow.gsy",
    "reach examples/reach/canary_skipped.gsy",
    "reach examples/reach/serial_number.gsy",
    "reach examples/reach/zero_key.gsy",
];

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(" ")
}

fn each_pair(count: usize, text: impl Fn(usize, usize) -> String) -> String {
    each(count, |second| each(second, |first| text(first, second)))
}

fn constants(name: &str, count: usize, sort: &str) -> String {
    each(count, |n| format!("(declare-const {name}{n} {sort})"))
}

/// One for each ground theory.
fn scripts() -> Vec<(&'static str, String)> {
    let pigeons = [
        each(7, |pigeon| constants(&format!("p{pigeon}_"), 6, "Bool")),
        each(7, |pigeon| format!("(assert (or {}))", each(6, |hole| format!("p{pigeon}_{hole}")))),
        each(6, |hole| each_pair(7, |a, b| format!("(assert (not (and p{a}_{hole} p{b}_{hole})))"))),
    ];
    let functions = [
        "(declare-sort U 0) (declare-fun f (U) U)".to_owned(),
        constants("u", 6, "U"),
        each(6, |n| format!("(assert (or {}))", each(5, |m| format!("(= (f u{n}) u{m})")))),
        each_pair(6, |a, b| format!("(assert (distinct (f (f u{a})) (f (f u{b}))))")),
    ];
    let schedule = [
        constants("t", 6, "Int"),
        each(6, |n| format!("(assert (<= 0 t{n} 14))")),
        each_pair(6, |a, b| format!("(assert (or (>= (- t{a} t{b}) 3) (>= (- t{b} t{a}) 3)))")),
    ];
    let reals = [
        constants("r", 10, "Real"),
        each(8, |n| format!("(assert (= r{} (- (abs r{}) r{n})))", n + 2, n + 1)),
        "(assert (distinct r0 r9))".to_owned(),
    ];
    let integers = [
        constants("n", 4, "Int"),
        each(4, |n| format!("(assert (<= 0 n{n}))")),
        "(assert (= (+ (* 31 n0) (* 47 n1) (* 59 n2) (* 73 n3)) 1001)) (assert (= (mod n0 5) (div n1 3)))".to_owned(),
    ];
    let products = [constants("n", 2, "Int"), "(assert (< 1 n0 n1)) (assert (= (* n0 n1) 391))".to_owned()];
    let write_all =
        |order: [usize; 5]| order.iter().fold("a".to_owned(), |array, n| format!("(store {array} i{n} e{n})"));
    let arrays = [
        "(declare-sort U 0) (declare-const a (Array U U))".to_owned(),
        constants("i", 5, "U"),
        constants("e", 5, "U"),
        each_pair(5, |a, b| format!("(assert (=> (= i{a} i{b}) (= e{a} e{b})))")),
        format!("(assert (distinct {} {}))", write_all([0, 1, 2, 3, 4]), write_all([3, 0, 4, 2, 1])),
    ];
    let datatypes = [
        "(declare-datatype Tree ((leaf) (fork (left Tree) (right Tree))))".to_owned(),
        constants("t", 6, "Tree"),
        each(6, |n| {
            format!("(assert ((_ is fork) t{n})) (assert (or (= (left t{n}) t{0}) (= (right t{n}) t{0})))", (n + 1) % 6)
        }),
    ];
    let words = [
        constants("w", 2, "(_ BitVec 24)"),
        "(assert (bvult #x000001 w0)) (assert (bvult w0 w1)) (assert (bvult w1 #x001000))".to_owned(),
        "(assert (= (bvmul w0 w1) #x0f4d97))".to_owned(),
    ];
    let conversions = [
        constants("w", 2, "(_ BitVec 16)"),
        "(assert (bvule w0 (bvadd w0 w1))) (assert (distinct (bv2nat (bvadd w0 w1)) (+ (bv2nat w0) (bv2nat w1))))"
            .to_owned(),
    ];
    vec![
        ("Booleans: seven pigeons", pigeons.concat()),
        ("functions: no injection into fewer", functions.concat()),
        ("differences: six jobs on one machine", schedule.concat()),
        ("reals: a recurrence with period nine", reals.concat()),
        ("integers: a knapsack with division", integers.concat()),
        ("products: factors of 391", products.concat()),
        ("arrays: writes commute", arrays.concat()),
        ("datatypes: a cycle of subtrees", datatypes.concat()),
        ("words: factors of a number", words.concat()),
        ("conversions: a sum without overflow", conversions.concat()),
    ]
}

#[derive(Debug, PartialEq)]
struct Row {
    case: &'static str,
    ticks: u64,
    outcome: String,
    uses: Vec<&'static str>,
}

/// Each counter of `--stats`, summed over the units.
fn counters(stats: &str) -> BTreeMap<&str, u64> {
    let mut counters = BTreeMap::new();
    for (number, name) in stats.lines().filter_map(|line| line.trim_start().split_once("  ")) {
        *counters.entry(name).or_default() += number.parse::<u64>().unwrap();
    }
    counters
}

fn uses(stats: &str) -> Vec<&'static str> {
    let counters = counters(stats);
    COVERED.into_iter().filter(|name| counters.contains_key(name)).collect()
}

fn measure(jobs: usize) -> Vec<Row> {
    let workspace = Workspace::new();
    let run = |command: &str| workspace.run(&format!("{command} --stats --timeout 600 --jobs {jobs}"));
    let mut rows = Vec::new();
    for case in COMMANDS {
        let ran = run(case);
        let outcome = format!("status {}", ran.status);
        rows.push(Row { case, ticks: counters(&ran.err)["work"], outcome, uses: uses(&ran.err) });
    }
    for (case, script) in scripts() {
        workspace.write("a.smt2", &format!("{script} (check-sat) (get-info :all-statistics)"));
        let ran = run("smt a.smt2");
        let (answer, statistics) = ran.out.trim().split_once('\n').unwrap();
        assert!(answer == "sat" || answer == "unsat", "{case}: {}", ran.out);
        let ticks = statistics.rsplit_once(":work ").unwrap().1.trim_end_matches(')').parse().unwrap();
        rows.push(Row { case, ticks, outcome: answer.to_owned(), uses: uses(&ran.err) });
    }
    rows
}

#[test]
fn the_work_is_that_of_the_baseline() {
    let rows = measure(1);
    assert_eq!(measure(4), rows, "the work depends on `--jobs`");
    for name in COVERED {
        assert!(rows.iter().any(|row| row.uses.contains(&name)), "no case uses {name}");
    }
    let line = |Row { case, ticks, outcome, uses }: &Row| {
        format!("{case:<50} {ticks:>9}  {outcome:<8}  {}", uses.join(", ")).trim_end().to_owned()
    };
    let table = rows.iter().map(line).collect::<Vec<_>>().join("\n");
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("work", table);
    });
}
