//! Scripts that need one feature each, run by the prover alone.

use std::time::Duration;

use crate::smtlib::{self, Settings};
use crate::solver::{Method, Options};

const FREE: &str =
    "(declare-sort U 0) (declare-const a U) (declare-const b U) (declare-const c U) (declare-fun f (U) U)
    (declare-fun g (U) U) (declare-fun P (U) Bool) (declare-fun R (U) Bool) (declare-fun S (U) Bool)
    (declare-fun E (U U) Bool)";
const NUMBERS: &str = "(declare-const n Int) (declare-const k Int) (declare-fun f (Int) Int)
    (declare-const a (Array Int Int)) (declare-const b (Array Int Int))";
const FIBONACCI: &str = "(declare-const n Int)
    (define-fun-rec fib ((x Int)) Int (ite (< x 2) x (+ (fib (- x 1)) (fib (- x 2)))))";

/// The answers, and the counters.
fn run(strategy: Option<&str>, script: &str) -> (String, Vec<(String, u64)>) {
    let strategy = strategy.map(|text| text.parse().expect("a strategy"));
    let solver = Options { method: Method::Instantiate, strategy, ..Options::default() };
    let settings =
        Settings { solver, timeout: Some(Duration::from_secs(60)), memory: None, cancel: Default::default() };
    let mut output = Vec::new();
    let finished = smtlib::run(script.as_bytes(), &mut output, &settings).expect("memory takes any output");
    (String::from_utf8_lossy(&output).split_whitespace().collect::<Vec<_>>().join(" "), finished.stats())
}

fn answer(strategy: Option<&str>, declarations: &str, formulas: &[&str]) -> String {
    let assertions: String = formulas.iter().map(|formula| format!("(assert {formula})")).collect();
    run(strategy, &format!("{declarations} {assertions} (check-sat)")).0
}

#[test]
fn every_strategy_and_combination_finds_a_conflicting_instance() {
    let formulas = ["(not (P a))", "(not (P b))", "(P c)", "(not (R b))", "(forall ((x U)) (or (P x) (R x)))"];
    for strategy in ["c", "e", "m", "u", "c;e+u", "e;m", "u;e", "c+m;u"] {
        assert_eq!(answer(Some(strategy), FREE, &formulas), "unsat", "{strategy}");
    }
}

#[test]
fn instances_are_counted_by_quantifier_and_strategy() {
    for strategy in ["c", "e", "m", "u"] {
        let script = format!(
            "{FREE} (assert (forall ((x U)) (! (=> (P x) (R x)) :qid rule))) (assert (P a)) (assert (not (R a))) (check-sat)"
        );
        let counters = run(Some(strategy), &script).1;
        assert!(counters.contains(&(format!("instances of rule by {strategy}"), 1)), "{counters:?}");
    }
}

#[test]
fn enumeration_finds_what_no_trigger_matches() {
    let formulas = ["(R a)", "(forall ((x U)) (P (f x)))", "(forall ((x U)) (not (P (f (g x)))))"];
    assert_eq!(answer(Some("e"), FREE, &formulas), "unknown");
    assert_eq!(answer(Some("e;u"), FREE, &formulas), "unsat");
}

#[test]
fn a_sort_without_terms_is_not_empty() {
    let formulas =
        ["(forall ((x U)) (or (R x) (S x)))", "(forall ((x U)) (not (R x)))", "(forall ((x U)) (not (S x)))"];
    assert_eq!(answer(Some("u"), FREE, &formulas), "unsat");
}

#[test]
fn saturation_gives_a_model() {
    let formulas =
        ["(distinct a b c)", "(E a b)", "(forall ((x U)) (P x))", "(forall ((x U) (y U)) (=> (E x y) (E y x)))"];
    for strategy in [None, Some("u"), Some("m;u")] {
        assert_eq!(answer(strategy, FREE, &formulas), "sat", "{strategy:?}");
    }
}

#[test]
fn running_out_of_matches_is_no_model() {
    let formulas = ["(P a)", "(forall ((x U)) (! (not (P x)) :pattern ((f x))))"];
    assert_eq!(answer(Some("e"), FREE, &formulas), "unknown");
    assert_eq!(answer(None, FREE, &formulas), "unsat");
}

#[test]
fn a_matching_loop_does_not_starve_enumeration() {
    let endless = "(forall ((x U)) (! (=> (S x) (and (S (f x)) (S (g x)))) :pattern ((S x))))";
    let hidden = "(forall ((x U)) (! (not (P x)) :pattern ((E x x))))";
    assert_eq!(answer(Some("e;u"), FREE, &["(S a)", "(P b)", endless, hidden]), "unsat");
}

#[test]
fn a_matching_loop_does_not_hide_the_terms_that_it_never_reaches() {
    let formulas = [
        "(and (S c) (distinct a b (f a)))",
        "(forall ((x U)) (=> (S x) (and (S (f x)) (S (g x)) (distinct (f x) (g x) x))))",
        "(forall ((x U) (y U)) (! (or (= x y) (= x a) (= y a) (S x) (S y)) :pattern ((E x y))))",
        "(forall ((x U)) (! (=> (S x) (distinct x b (f a))) :pattern ((E x x))))",
    ];
    for strategy in [None, Some("e;u"), Some("c;e;u")] {
        assert_eq!(answer(strategy, FREE, &formulas), "unsat", "{strategy:?}");
    }
}

#[test]
fn an_instance_that_contradicts_an_assertion_is_progress() {
    for strategy in ["c", "e", "m", "u"] {
        assert_eq!(answer(Some(strategy), FREE, &["(P c)", "(forall ((x U)) (not (P x)))"]), "unsat", "{strategy}");
    }
}

#[test]
fn a_later_strategy_waits_while_an_earlier_one_has_instances() {
    // Each strategy refutes these by itself, and with arithmetic `u` and `m` wait for a final check.
    for atom in ["(P a)", "(and (P a) (< 0 (size a) (size b)))"] {
        let script = format!(
            "{FREE} (declare-fun size (U) Int) (assert (forall ((x U)) (! (=> (P x) (R x)) :qid rule)))
            (assert {atom}) (assert (P b)) (assert (not (R a))) (check-sat)"
        );
        for (first, second) in "cemu".chars().flat_map(|first| "cemu".chars().map(move |second| (first, second))) {
            let (answer, counters) = run(Some(&format!("{first};{second}")), &script);
            let makers: Vec<&str> =
                counters.iter().filter_map(|own| own.0.strip_prefix("instances of rule by ")).collect();
            assert_eq!((&answer[..], &makers[..]), ("unsat", &[&first.to_string()[..]][..]), "{first};{second}");
        }
    }
}

#[test]
fn a_merge_in_one_branch_gives_a_match_there() {
    let rule = "(forall ((x U)) (! (P x) :pattern ((f (g x)))))";
    let formulas = [rule, "(R (f a))", "(or (= a (g b)) (= a (g c)))", "(not (P b))", "(not (P c))"];
    assert_eq!(answer(Some("e"), FREE, &formulas), "unsat");
}

#[test]
fn triggers_of_several_terms_join() {
    let transitive = "(forall ((x U) (y U) (z U)) (=> (and (E x y) (E y z)) (E x z)))";
    let formulas = [transitive, "(E a b)", "(E b c)", "(E c (f a))", "(not (E a (f a)))"];
    for strategy in ["e", "m"] {
        assert_eq!(answer(Some(strategy), FREE, &formulas), "unsat", "{strategy}");
    }
}

#[test]
fn the_least_model_gets_the_terms_that_only_premises_mention() {
    let script = "(declare-sort N 0) (declare-sort Q 0) (declare-sort V 0) (declare-const v V) (declare-const w V)
        (declare-fun member (N Q) Bool) (declare-fun vote (N V) Bool) (declare-fun chosen (V) Bool)";
    let formulas = [
        "(forall ((p Q) (q Q)) (exists ((n N)) (and (member n p) (member n q))))",
        "(forall ((x V)) (=> (chosen x) (exists ((q Q)) (forall ((n N)) (=> (member n q) (vote n x))))))",
        "(forall ((n N) (x V) (y V)) (=> (and (vote n x) (vote n y)) (= x y)))",
        "(and (chosen v) (chosen w) (distinct v w))",
    ];
    assert_eq!(answer(Some("m"), script, &formulas), "unsat");
}

#[test]
fn matching_solves_for_a_variable_in_a_sum() {
    let mirrored = "(forall ((i Int)) (> (select a (- n 1 i)) i))";
    assert_eq!(answer(Some("e"), NUMBERS, &[mirrored, "(<= (select a k) (- n 1 k))"]), "unsat");
    let rising = "(forall ((i Int)) (< (f i) (f (+ i 1))))";
    assert_eq!(answer(Some("e"), NUMBERS, &[rising, "(> (+ (f k) 12) (f (+ k 12)))"]), "unsat");
}

#[test]
fn matching_sees_through_writes() {
    let formulas = ["(forall ((i Int)) (> (select a i) 0))", "(= b (store a n 1))", "(<= (select b k) 0)"];
    assert_eq!(answer(Some("e"), NUMBERS, &formulas), "unsat");
}

#[test]
fn bounds_are_tried_as_witnesses() {
    let maximum = "(not (exists ((i Int)) (and (<= 0 i) (< i n) (forall ((j Int)) (=> (and (<= 0 j) (< j n)) (<= (f j) (f i)))))))";
    assert_eq!(answer(Some("u"), NUMBERS, &["(= n 1)", maximum]), "unsat");
    let half = "(not (exists ((i Int)) (or (= n (* 2 i)) (= n (+ (* 2 i) 1)))))";
    assert_eq!(answer(Some("u"), NUMBERS, &[half]), "unsat");
}

#[test]
fn a_witness_depends_on_the_variables_around_it() {
    let (each, one) = ("(forall ((x U)) (exists ((y U)) (E x y)))", "(exists ((y U)) (forall ((x U)) (E x y)))");
    let two = "(forall ((x U)) (or (= x a) (= x b)))";
    assert_eq!(answer(None, FREE, &[one, &format!("(not {each})")]), "unsat");
    assert_eq!(answer(None, FREE, &[two, each, &format!("(not {one})")]), "sat");
}

#[test]
fn quantifiers_inside_terms_keep_their_meaning() {
    let choice = "(forall ((x U)) (= (f x) (ite (forall ((y U)) (E x y)) a b)))";
    assert_eq!(answer(None, FREE, &[choice, "(not (E c a))", "(distinct (f c) b)"]), "unsat");
}

#[test]
fn nested_equivalences_do_not_blow_up() {
    let nested = (0..60).fold("(P x0)".to_owned(), |inner, level| {
        format!("(forall ((x{level} U)) (= (E x{level} x{}) {inner}))", level + 1)
    });
    let formulas = [&format!("(forall ((x60 U)) {nested})"), "(forall ((x U)) (R x))", "(not (R a))"];
    assert_eq!(answer(None, FREE, &formulas), "unsat");
}

#[test]
fn recursive_functions_compute_and_unfold() {
    assert_eq!(answer(None, FIBONACCI, &["(distinct (fib 80) 23416728348467685)"]), "unsat");
    let identity = "(distinct (fib (+ n 6)) (+ (* 8 (fib (+ n 1))) (* 5 (fib n))))";
    assert_eq!(answer(None, FIBONACCI, &["(>= n 0)", identity]), "unsat");
}

#[test]
fn a_model_agrees_with_the_true_definition() {
    let script = format!("{FIBONACCI} (assert (= (fib n) 21)) (check-sat) (get-value (n))");
    assert_eq!(run(None, &script).0, "sat ((n 8))");
}

#[test]
fn base_cases_come_first_so_that_a_small_tree_is_found() {
    let declarations =
        "(declare-datatypes ((Tree 0)) (((leaf) (node (left Tree) (right Tree))))) (declare-const t Tree)
        (define-fun-rec height ((x Tree)) Int (ite (= x leaf) 0
          (+ 1 (ite (< (height (left x)) (height (right x))) (height (right x)) (height (left x))))))";
    let shorter = "(ite (< (height (left t)) (height (right t))) (height (left t)) (height (right t)))";
    assert_eq!(
        answer(None, declarations, &["(distinct t leaf)", &format!("(distinct (height t) (+ 1 {shorter}))")]),
        "sat"
    );
}

#[test]
fn an_instance_at_a_call_does_not_hide_its_unfolding() {
    let declarations = format!("{FIBONACCI} (declare-fun P (Int) Bool) (declare-fun R (Int) Bool)");
    let formulas = ["(forall ((x Int)) (=> (P x) (R x)))", "(P (fib n))", "(< 1 n 3)", "(not (R 1))"];
    assert_eq!(answer(Some("e"), &declarations, &formulas), "unsat");
}

#[test]
fn each_query_has_only_its_own_assumptions() {
    let script = format!(
        "{FREE} (declare-const p Bool) (declare-const q Bool) (assert (=> p (forall ((x U)) (P x))))
        (assert (=> q (not (P (f a))))) (check-sat-assuming (p q)) (check-sat-assuming (q)) (check-sat-assuming (p))
        (check-sat-assuming (q p))"
    );
    assert_eq!(run(None, &script).0, "unsat sat sat unsat");
}

#[test]
fn a_definition_has_the_laws_of_a_sum_only_if_it_is_one() {
    let definition = |term: &str| {
        format!(
            "{NUMBERS} (define-fun-rec sum ((lo Int) (hi Int)) Int (ite (<= hi lo) 0 (+ (sum lo (- hi 1)) {term})))"
        )
    };
    let uncut = ["(< 0 k n)", "(not (= (sum 0 n) (+ (sum 0 k) (sum k n))))"];
    assert_eq!(answer(None, &definition("(f hi)"), &uncut), "unsat");
    assert_eq!(answer(None, &definition("(f (- hi lo))"), &uncut), "sat");
}

#[test]
fn a_quantifier_over_a_table_is_matched_by_what_the_table_reads() {
    let table = "(forall ((i Int)) (= (select b i) (ite (<= 0 i n) (select a (+ i 1)) 0)))";
    let positive = "(forall ((i Int)) (=> (<= 0 i n) (> (select b i) 0)))";
    assert_eq!(answer(Some("e"), NUMBERS, &[table, positive, "(<= 1 k n)", "(< (select a k) 0)"]), "unsat");
}

#[test]
fn a_short_range_beside_a_definition_is_spelt_out() {
    let all_differ = "(forall ((i Int) (j Int)) (=> (and (<= 0 j) (< j i) (< i 3)) (distinct (p i) (p j))))";
    let declarations = format!("{FIBONACCI} (declare-fun p (Int) Bool)");
    assert_eq!(answer(Some("e"), &declarations, &[all_differ]), "unsat");
}

#[test]
fn tables_that_read_each_other_are_not_read_round_and_round() {
    let script = "(declare-const a (Array Int Bool)) (declare-const b (Array Int Bool)) (declare-fun r (Int Int) Bool)
        (assert (forall ((i Int)) (= (select a i) (forall ((j Int)) (=> (r i j) (select b (+ i j)))))))
        (assert (forall ((i Int)) (= (select b i) (exists ((j Int)) (and (r i j) (select a (+ i j)))))))
        (declare-fun p (Int) Bool) (declare-fun g (Int) Int) (assert (forall ((x Int)) (=> (p x) (p (g x)))))
        (assert (p 0)) (assert (not (p (g (g 0))))) (set-option :reproducible-resource-limit 300000) (check-sat)";
    assert_eq!(run(None, script).0, "unsat");
}
