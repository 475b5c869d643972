//! A method that is chosen by name runs alone, and `--stats` says which method gave each answer.

use std::collections::BTreeMap;

use crate::workspace::{Ran, Workspace};

const METHODS: [&str; 5] = ["instantiate", "finite", "complete", "dequantify", "taint"];
const SYMBOLS: &str = "(declare-const a Int) (declare-const b Int) (declare-const p Bool) (declare-fun f (Int) Int)";

fn smt(flags: &str, script: &str) -> Ran {
    Workspace::with("a.smt2", &format!("{SYMBOLS} {script}")).run(&format!("smt a.smt2 --stats --timeout 120 {flags}"))
}

/// Each counter, summed over the units.
fn counters(ran: &Ran) -> BTreeMap<&str, u64> {
    let mut counters = BTreeMap::new();
    for (number, name) in ran.err.lines().filter_map(|line| line.trim_start().split_once("  ")) {
        *counters.entry(name).or_default() += number.parse::<u64>().unwrap();
    }
    counters
}

/// The methods for quantifiers that `verify` or `reach` credits.
fn credited(ran: &Ran) -> Vec<&str> {
    counters(ran).into_keys().filter(|name| METHODS.contains(name) || *name == "counterexample-guided").collect()
}

#[test]
fn what_needs_no_quantifier_is_credited_to_the_ground_engine() {
    let axiom = "(forall ((x Int)) (=> (<= 0 x 3) (> (f x) a)))";
    for (script, answer) in [
        (format!("(assert {axiom}) (assert p) (assert (not p))"), "unsat"),
        (format!("(assert {axiom}) (assert (< a b)) (assert (< (* 2 b) (* 2 a) 7))"), "unsat"),
        (format!("(assert (or (< a b) {axiom}))"), "sat"),
        ("(assert (exists ((x Int)) (< a x b)))".to_owned(), "sat"),
        ("(assert (< a b))".to_owned(), "sat"),
    ] {
        for method in METHODS.into_iter().chain(["auto"]) {
            let ran = smt(&format!("--method {method}"), &format!("{script} (check-sat)"));
            // Where its conditions are not the weakest, tainting refutes nothing.
            if (method, answer, ran.out.trim()) != ("taint", "unsat", "unknown") {
                let said = (ran.out.trim(), ran.err.lines().next());
                assert_eq!(said, (answer, Some("answered by ground")), "{method}: {script}");
            }
        }
    }
}

#[test]
fn every_answer_of_a_script_is_counted() {
    let script = "(assert (< a b)) (check-sat) (push) (assert (forall ((x Int)) (> (f x) b))) (assert (= (f 1) a))
        (check-sat) (pop) (check-sat) (reset) (check-sat)";
    let ran = smt("--method instantiate", script);
    assert_eq!(ran.out, "sat\nunsat\nsat\nsat\n");
    assert!(
        ran.err.starts_with("           3  answered by ground\n           1  answered by instantiate\n"),
        "{}",
        ran.err
    );
}

#[test]
fn tainting_asks_no_other_method() {
    for script in [
        "(assert (forall ((m (Array Int Int)) (x Int)) (=> (<= x a) (<= x (select (store m a 5) b)))))",
        "(define-fun-rec sum ((n Int)) Int (ite (<= n 0) 0 (+ n (sum (- n 1))))) (assert (= (sum a) 6))",
    ] {
        let script = format!("{script} (check-sat)");
        assert_eq!(smt("", &script).out, "sat\n");
        let ran = smt("--method taint", &script);
        assert!(ran.out == "unknown\n" && !ran.err.contains("answered"), "{}{}", ran.out, ran.err);
    }
}

#[test]
fn a_counterexample_is_made_smallest_without_another_method() {
    let source = "type T; type V; fn likes(t: T, v: V) -> bool;
        lemma shared(a: T, b: T, c: T, v: V, w: V)
          requires forall t: T :: likes(t, v) || likes(t, w)
          ensures likes(a, v) == likes(b, v) || likes(c, v) { }";
    let workspace = Workspace::with("a.gsy", source);
    for method in ["instantiate", "finite", "complete"] {
        let ran =
            workspace.run_patiently(&format!("verify a.gsy --unit shared --stats --format json --method {method}"));
        let counterexample = &ran.json()["files"][0]["units"][0]["failures"][0]["counterexample"];
        assert_eq!(counterexample["domains"], serde_json::json!({"T": 2, "V": 2}), "{method}");
        assert_eq!(counterexample["minimal"], true, "{method}");
        assert!(credited(&ran).iter().all(|name| *name == method), "{method}: {}", ran.err);
    }
}

#[test]
fn every_answer_to_the_verifier_is_counted() {
    let checks: String = (1..6).map(|bound| format!("assert x * {bound} + y > {bound};")).collect();
    let source = format!("proc p(x: int, y: int) {{ if x > 1 && y > x {{ {checks} }} }}");
    let ran = Workspace::with("a.gsy", &source).run_patiently("verify a.gsy --stats");
    assert_eq!((counters(&ran)["queries"], counters(&ran)["ground"]), (5, 5));
}

#[test]
fn the_barber_needs_enumeration() {
    let verify = |flags| Workspace::new().run_patiently(&format!("verify examples/barber.gsy --stats {flags}"));
    assert!(verify("--method instantiate --strategy c;e").out.contains("2 unknown"));
    for ran in ["", "--method instantiate --strategy u"].map(verify) {
        assert_eq!((ran.status, credited(&ran)), (0, vec!["instantiate"]));
        assert!(counters(&ran).keys().any(|name| name.ends_with(" by u")), "{}", ran.err);
    }
}

#[test]
fn the_smallest_cache_is_found_through_cliques() {
    let ran = Workspace::new().run_patiently("verify examples/bugs/cache_evicts_recent_page.gsy --stats");
    assert_eq!((ran.status, credited(&ran)), (1, vec!["finite"]));
    assert!(counters(&ran).contains_key("cliques"), "{}", ran.err);
}

#[test]
fn the_zero_key_is_found_by_tainting() {
    for flags in ["", "--method taint"] {
        let ran = Workspace::new().run_patiently(&format!("reach examples/reach/zero_key.gsy --stats {flags}"));
        assert!(ran.out.starts_with("robust"), "{}", ran.out);
        assert_eq!(credited(&ran), ["taint"]);
    }
}

#[test]
fn tainting_has_its_quantifiers_simplified_first() {
    for (formula, answer) in [
        ("(forall ((z Bool)) (= z (exists ((y Int)) (<= 0 y))))", "unsat\n"),
        ("(forall ((x Int)) (=> (and (<= 0 x) (< x a)) (< (- 1) x)))", "sat\n"),
    ] {
        assert_eq!(smt("--method taint", &format!("(assert {formula}) (check-sat)")).out, answer, "{formula}");
    }
}
