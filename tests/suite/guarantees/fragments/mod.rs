//! Seeded formulas from inside the fragments that complete instantiation and dequantification decide. `unknown` is a
//! failure.
//!
//! `FORMULAS` counts for each theme, and `THEME` keeps only the themes whose name contains it.

mod domains;
mod planted;
mod stratified;

use std::io::{Seek, Write};
use std::process::Command;

use self::planted::Problem;
use super::{setting, solver};
use crate::random::Random;
use crate::workspace::Workspace;

type Theme = (&'static str, fn(&mut Random) -> Problem);

fn responses(command: &mut Command, script: &str) -> Vec<String> {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(script.as_bytes()).and_then(|()| input.rewind()).unwrap();
    let output = command.stdin(input).output().expect("the solver can be started");
    String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).lines().map(str::to_owned).collect()
}

fn gainsay(method: &str, script: &str) -> Vec<String> {
    responses(solver().args(["--method", method]), script)
}

/// Every check must be answered, and as planted. With `asks_z3`, no answer may contradict z3's.
fn decides(method: &str, themes: &[Theme], usual_count: u64, asks_z3: bool) {
    let (first, count) = (setting("SEED").unwrap_or(0), setting("FORMULAS").unwrap_or(usual_count));
    let wanted = setting::<String>("THEME").unwrap_or_default();
    let mut failures = 0;
    let mut compared = 0;
    for (name, generate) in themes.iter().filter(|theme| theme.0.contains(&wanted)) {
        let mut sat = 0;
        let mut unsat = 0;
        let mut confirmed = 0;
        for seed in first..first + count {
            let (script, planted) = generate(&mut Random::new(seed)).script(seed % 2 == 1);
            let answers = gainsay(method, &script);
            let fits = |(answer, planted): (&String, &Option<&str>)| {
                planted.map_or(answer == "sat" || answer == "unsat", |planted| answer == planted)
            };
            let mut is_right = answers.len() == planted.len() && answers.iter().zip(&planted).all(fits);
            if asks_z3 {
                let others = responses(Command::new("z3").args(["-in", "-t:200", "-T:5"]), &script);
                for (own, other) in answers.iter().zip(others).filter(|pair| pair.1.ends_with("sat")) {
                    confirmed += 1;
                    is_right &= *own == other;
                }
            }
            sat += answers.iter().filter(|&answer| answer == "sat").count();
            unsat += answers.iter().filter(|&answer| answer == "unsat").count();
            if !is_right {
                failures += 1;
                println!("; {name}, seed {seed}: {answers:?}, planted {planted:?}\n{script}");
            }
        }
        println!("{name}: {sat} sat, {unsat} unsat, {confirmed} compared with z3");
        compared += confirmed;
    }
    assert_eq!(failures, 0);
    assert!(!asks_z3 || !wanted.is_empty() || compared > 0, "z3 answered nothing");
}

#[test]
fn complete_instantiation_decides_stratified_formulas() {
    decides("complete", stratified::THEMES, 6, false);
}

#[test]
fn dequantification_decides_finite_domains_and_periods() {
    decides("dequantify", domains::THEMES, 3, false);
}

#[test]
#[ignore = "needs z3"]
fn the_fragments_agree_with_z3() {
    decides("complete", stratified::THEMES, 4, true);
    decides("dequantify", domains::THEMES, 3, true);
}

/// What `method` answers, and the method that `--stats` names.
fn credit(method: &str, script: &str) -> (String, Option<String>) {
    let ran = Workspace::with("a.smt2", script).run(&format!("smt a.smt2 --stats --timeout 120 --method {method}"));
    let named = ran.err.lines().find_map(|line| line.strip_prefix("answered by "));
    (ran.out.trim().to_owned(), named.map(str::to_owned))
}

#[test]
fn a_problem_that_needs_two_methods_is_credited_to_the_one_that_ends_it() {
    let script = "(declare-fun f (Int) Int) (declare-const a (Array Int Int)) (declare-const n Int) (assert (> n 5000))
        (assert (< (select a (+ n 1)) (f 150)))
        (assert (forall ((x Int)) (=> (< (abs x) 300) (= (f (+ x 1)) (+ (f x) (* x x))))))
        (assert (forall ((i Int)) (=> (<= 0 i n) (> (select a i) (f 150))))) (check-sat)";
    assert_eq!(credit("dequantify", script), ("unknown".to_owned(), None));
    assert_eq!(credit("auto", script), ("sat".to_owned(), Some("complete".to_owned())));
}

#[test]
fn witnesses_are_found_by_the_ground_solver() {
    let script = "(declare-fun f (Int) Int) (assert (exists ((x Int)) (> (f x) (f (+ x 1))))) (check-sat)";
    for method in ["auto", "complete", "dequantify"] {
        assert_eq!(credit(method, script), ("sat".to_owned(), Some("ground".to_owned())));
    }
}

#[test]
fn a_pseudo_macro_is_made_of_cases_and_given_up_if_it_fails() {
    for axioms in [
        "(assert (forall ((x Int)) (=> (> x 0) (and (>= (f x) x) (<= (g x) (- x))))))",
        "(assert (forall ((x Int)) (>= (f x) x))) (assert (forall ((y Int)) (>= (f y) (- y))))",
        "(assert (forall ((x Int)) (=> (>= x 0) (= (f x) x)))) (assert (forall ((x Int)) (=> (< x 0) (= (f x) (* 3 x)))))",
        "(assert (forall ((x Int)) (or (>= (f x) x) (>= (g x) x)))) (assert (forall ((x Int)) (<= (f x) 0)))",
        "(assert (forall ((x Int)) (or (>= (f x) x) (>= (g x) x)))) (assert (forall ((x Int)) (<= (g x) 0)))",
        "(assert (forall ((x Int)) (or (>= (f x) x) (>= (g x) x))))
        (assert (forall ((x Int) (y Int)) (=> (<= x y) (and (>= (f x) (f y)) (<= (g x) (g y))))))",
    ] {
        let script = format!("(declare-fun f (Int) Int) (declare-fun g (Int) Int) {axioms} (check-sat)");
        assert_eq!(gainsay("complete", &script), ["sat"], "{axioms}");
    }
}

#[test]
fn a_pseudo_macro_does_not_grow_with_calls_at_other_arguments() {
    let clause = |k: u32| {
        format!("(assert (forall ((x Int)) (or (>= (f x) (* {k} x)) (< (f (* {k} x)) (f (+ (* {} x) 1))))))", k + 1)
    };
    let script = format!("(declare-fun f (Int) Int) {} (check-sat)", (2..26).map(clause).collect::<String>());
    assert_eq!(gainsay("auto", &script), ["sat"]);
}

#[test]
fn a_function_has_one_value_at_an_array_however_that_is_written() {
    let script = "(define-sort A () (Array Real Int)) (declare-const a A) (declare-const d A) (declare-const e A)
        (declare-fun h (A) Int) (assert (= (h a) 1)) (assert (= (h d) (h e) 0)) (assert (distinct d e))
        (assert (forall ((i Real)) (= (select a i) (ite (= i 1.0) 5 0))))
        (assert (forall ((x Int)) (=> (<= 0 x 10) (= (h (store ((as const A) 0) 1.0 x)) 0)))) (check-sat)";
    // It is unsatisfiable, at `x = 5`. No method has to see that, and a shorter timeout only makes the test weaker.
    for method in ["auto", "complete", "finite"] {
        let ran = Workspace::with("a.smt2", script).run(&format!("smt a.smt2 --timeout 2 --method {method}"));
        assert!(matches!(ran.out.trim(), "unsat" | "unknown"), "{method}: {}", ran.out);
    }
}

#[test]
fn shared_conjuncts_are_not_searched_for_macros_one_by_one() {
    let level = |at: u32| {
        format!(
            "(let ((q (and (forall ((x Int)) (and (> (h x {at}) 0) q)) (forall ((y Int)) (and (> (h {at} y) 0) q)))))"
        )
    };
    let script = format!(
        "(declare-fun p (Int) Bool) (declare-fun h (Int Int) Int)
        (assert (let ((q (forall ((x Int)) (p x)))) {} q{})) (check-sat)",
        (0..30).map(level).collect::<String>(),
        ")".repeat(30)
    );
    assert_eq!(gainsay("auto", &script), ["sat"]);
}

#[test]
fn periods_come_from_the_formula() {
    for claim in [
        "(and (=> (= (mod x 97) 0) (> (f x) 0)) (=> (= (mod x 97) 1) (< (f x) 0)))",
        "(and (=> (= (mod x 11) 0) (> (select a x) 0)) (=> (= (mod x 11) 1) (< (select a x) 0)))",
        "(=> (> x 100) (= (= (mod (div x 5) 3) 0) (> (f x) 0)))",
        "(distinct (> (f x) 0) (> (f (+ x 8)) 0))",
        "(and (< (f (* 11 x)) 0) (> (f (+ (* 11 x) 1)) 0))",
        "(= (f (+ x 1)) (mod (+ (f x) 1) 11))",
    ] {
        let script = format!(
            "(declare-fun f (Int) Int) (declare-const a (Array Int Int)) (assert (forall ((x Int)) {claim})) (check-sat)"
        );
        assert_eq!(gainsay("auto", &script), ["sat"], "{claim}");
    }
}

#[test]
fn arrays_meet_in_functions_records_and_other_arrays() {
    for (declarations, meeting) in [
        ("(declare-fun sum (Row) Int)", "(distinct (sum a) (sum b))"),
        ("(declare-fun row (Int) Row)", "(and (= (row 1) a) (= (row k) b) (< 0 k 2))"),
        ("(declare-const m (Array Int Row)) (declare-const o (Array Int Row))", "(= (store m k a) (store o 1 b))"),
        ("(declare-datatype Box ((box (row Row)))) (declare-const c Box)", "(or (= c (box a)) (= (row c) b))"),
        ("", "(= (ite (> k 0) a b) (store b k 7))"),
    ] {
        let script = format!(
            "(define-sort Row () (Array Int Int)) (declare-const a Row) (declare-const b Row) (declare-const k Int)
            {declarations} (assert {meeting}) (assert (< (select b (- 5)) 0))
            (assert (forall ((i Int)) (=> (<= 0 i) (> (select a i) 3))))
            (assert (forall ((i Int)) (=> (<= 1000 i) (> (select b i) 5)))) (check-sat)"
        );
        assert_eq!(gainsay("complete", &script), ["sat"], "{meeting}");
    }
}

#[test]
fn each_method_has_an_example_that_needs_it() {
    let workspace = Workspace::new();
    for (example, method, status) in [("bugs/median_of_a_long_array", "complete", 1), ("seating_plan", "dequantify", 0)]
    {
        let ran = workspace.run_patiently(&format!("verify examples/{example}.gsy --stats"));
        let text = format!("{}{}", ran.out, ran.err);
        assert_eq!(ran.status, status, "{text}");
        assert!(text.lines().any(|line| line.split_whitespace().last() == Some(method)), "{text}");
    }
}
