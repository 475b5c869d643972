//! The finite model finder, complete instantiation and dequantification, each running alone.

use std::fmt::Write as _;
use std::io::{Seek, Write};
use std::process::Command;

use crate::random::Random;

const VARIANTS: [&str; 4] = ["mace", "sat", "regions", "one-region"];

fn smt(flags: &str, script: &str) -> (String, String) {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(script.as_bytes()).and_then(|()| input.rewind()).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_gainsay"));
    let output =
        command.args(["smt", "--stats", "--timeout", "30"]).args(flags.split(' ')).stdin(input).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert!(output.status.success(), "{out}{err}\n{script}");
    (out, err)
}

/// The answers. One with a model is followed by the sum of the sizes, as in "sat 3".
fn answers(flags: &str, script: &str) -> Vec<String> {
    let mut answers: Vec<(String, u32)> = Vec::new();
    for line in smt(flags, script).0.lines() {
        match (line.strip_prefix("; cardinality of "), answers.last_mut()) {
            (Some(size), Some(last)) => last.1 += size.rsplit(' ').next().unwrap().parse::<u32>().unwrap(),
            _ => answers.push((line.to_owned(), 0)),
        }
    }
    answers.into_iter().map(|(line, size)| if size == 0 { line } else { format!("{line} {size}") }).collect()
}

#[track_caller]
fn finds(script: &str, expected: &[&str]) {
    for variant in VARIANTS {
        assert_eq!(answers(&format!("--method finite --cardinality {variant}"), script), expected, "{variant}");
    }
}

#[track_caller]
fn decides(method: &str, script: &str, expected: &[&str]) {
    assert_eq!(answers(&format!("--method {method}"), script), expected);
}

fn counter(flags: &str, script: &str, name: &str) -> u64 {
    let stats = smt(flags, script).1;
    stats.lines().find_map(|line| line.trim().strip_suffix(name)?.trim().parse().ok()).unwrap_or(0)
}

fn constants(prefix: &str, count: usize, sort: &str) -> String {
    (0..count).map(|number| format!("(declare-const {prefix}{number} {sort})")).collect()
}

#[test]
fn a_graph_without_triangles_may_need_four_colours() {
    // Grötzsch's graph: a pentagon, a shadow of each corner, and a hub.
    let mut script = format!("(declare-sort U 0){}", constants("v", 11, "U"));
    for corner in 0..5 {
        let (next, previous) = ((corner + 1) % 5, (corner + 4) % 5);
        for (a, b) in [(corner, next), (corner + 5, next), (corner + 5, previous), (corner + 5, 10)] {
            write!(script, "(assert (not (= v{a} v{b})))").unwrap();
        }
    }
    finds(&(script + "(check-sat)"), &["sat 4"]);
}

#[test]
fn hundreds_of_distinct_elements_need_no_colours() {
    let names: Vec<String> = (0..300).map(|number| format!("c{number}")).collect();
    let script = format!(
        "(declare-sort U 0) (declare-fun f (U) U) {} (assert (distinct {})) (assert (distinct (f c0) c0 c1)) (check-sat)",
        constants("c", 300, "U"),
        names.join(" ")
    );
    decides("finite", &script, &["sat 300"]);
    assert!(counter("--method finite", &script, "variables") < 3000);
}

#[test]
fn the_default_counts_the_nodes_of_a_list_by_cliques() {
    let nodes: Vec<String> =
        (0..=20).map(|length| format!("{}head{}", "(select next ".repeat(length), ")".repeat(length))).collect();
    let inner: String = nodes[..20].iter().map(|node| format!("(assert (distinct {node} null))")).collect();
    let script = format!(
        "(declare-sort U 0) (declare-const next (Array U U)) (declare-const head U) (declare-const null U)
        {inner} (assert (= {} null)) (check-sat)",
        nodes[20]
    );
    decides("finite", &script, &["sat 21"]);
    assert!(counter("--method finite", &script, "cliques") > 0);
}

#[test]
fn a_refutation_may_need_terms_that_are_no_elements() {
    finds(
        "(declare-sort U 0) (declare-fun p (U) Bool) (declare-fun f (U) U) (declare-const q Bool)
        (assert (forall ((x U)) (not (p (f x))))) (assert (=> q (forall ((y U)) (p y))))
        (check-sat-assuming (q)) (check-sat) (assert q) (check-sat)",
        &["unsat", "sat 1", "unsat"],
    );
}

#[test]
fn the_sum_of_the_sizes_is_least() {
    // One element of A would force four of B; two of each are fewer.
    let script = "(declare-sort A 0) (declare-sort B 0) (declare-fun f (A B) Int)";
    let points: String = (0..4).map(|n| format!("(assert (= (f a{n} b{n}) {n}))")).collect();
    finds(&format!("{script}{}{}{points}(check-sat)", constants("a", 4, "A"), constants("b", 4, "B")), &["sat 4"]);
}

#[test]
fn a_sort_that_would_grow_for_ever_does_not_starve_another() {
    finds(
        "(declare-sort A 0) (declare-sort B 0) (declare-const zero A) (declare-fun next (A) A)
        (declare-const p B) (declare-const q B) (declare-const r B) (declare-const s B)
        (assert (or (distinct p q r s) (forall ((x A) (y A)) (and (distinct (next x) zero) (=> (= (next x) (next y)) (= x y))))))
        (check-sat)",
        &["sat 5"],
    );
}

#[test]
fn the_smallest_group_that_is_not_abelian_has_six_elements() {
    decides(
        "finite",
        "(declare-sort G 0) (declare-fun m (G G) G) (declare-fun i (G) G)
        (declare-const e G) (declare-const a G) (declare-const b G)
        (assert (forall ((x G) (y G) (z G)) (= (m (m x y) z) (m x (m y z)))))
        (assert (forall ((x G)) (and (= (m e x) x) (= (m (i x) x) e))))
        (check-sat) (assert (distinct (m a b) (m b a))) (check-sat)",
        &["sat 1", "sat 6"],
    );
}

#[test]
fn a_refutation_without_a_bound_is_unsat() {
    finds(
        "(declare-sort U 0) (declare-fun less (U U) Bool) (declare-const a U) (declare-const b U) (declare-const c U)
        (assert (forall ((x U) (y U) (z U)) (and (not (less x x)) (=> (and (less x y) (less y z)) (less x z)))))
        (assert (and (less a b) (less b c))) (check-sat) (check-sat-assuming ((less c a))) (check-sat)",
        &["sat 3", "unsat", "sat 3"],
    );
}

#[test]
fn having_no_finite_model_is_not_unsat() {
    let script = "(declare-sort U 0) (declare-const zero U) (declare-fun next (U) U) (set-option :reproducible-resource-limit 1000000)
        (assert (forall ((x U) (y U)) (and (distinct (next x) zero) (=> (= (next x) (next y)) (= x y))))) (check-sat)";
    finds(script, &["unknown"]);
}

#[test]
fn subsorts_that_a_later_assertion_unites_lose_their_own_numbering() {
    finds(
        "(declare-sort U 0) (declare-const a U) (declare-const b U) (declare-const c U) (declare-const d U)
        (declare-fun f (U) U) (assert (distinct a b)) (assert (distinct c d)) (assert (= (f a) b)) (check-sat)
        (assert (= a d)) (check-sat) (assert (distinct b c)) (check-sat)",
        &["sat 2", "sat 2", "sat 3"],
    );
}

#[test]
fn writes_may_cover_a_whole_sort() {
    finds(
        "(declare-sort U 0) (declare-const a U) (declare-const b U) (declare-const c U)
        (define-fun none () (Array U Bool) ((as const (Array U Bool)) false))
        (check-sat-assuming ((distinct a b c)))
        (assert (= (store (store none a true) b true) ((as const (Array U Bool)) true))) (assert (distinct a b))
        (check-sat)",
        &["sat 3", "sat 2"],
    );
}

#[test]
fn theories_work_inside_quantifiers() {
    finds(
        "(declare-sort U 0) (declare-datatype Link ((end) (to (target U))))
        (declare-const next (Array U Link)) (declare-fun rank (U) Int) (declare-const head U)
        (assert (forall ((x U)) (= (rank x) (match (select next x) ((end 0) ((to y) (+ 1 (rank y))))))))
        (assert (= (rank head) 2)) (check-sat)",
        &["sat 3"],
    );
}

#[test]
fn integers_between_symbolic_bounds_are_enumerated() {
    decides(
        "finite",
        "(declare-const a (Array Int Int)) (declare-const low Int) (declare-const high Int)
        (assert (forall ((i Int) (j Int)) (=> (and (<= low i) (< i j) (< j high)) (< (* 2 (select a i)) (select a j)))))
        (assert (and (> low 1000) (> high (+ low 6)) (= (select a low) 1))) (check-sat)
        (assert (< (select a (+ low 6)) 127)) (check-sat)",
        &["sat", "unsat"],
    );
}

#[test]
fn recursive_definitions_hold_in_the_model() {
    decides(
        "finite",
        "(define-fun-rec sum ((n Int)) Int (ite (<= n 0) 0 (+ n (sum (- n 1))))) (declare-const n Int)
        (assert (= (sum n) 66)) (check-sat) (get-value (n))",
        &["sat", "((n 11))"],
    );
}

#[test]
fn only_falsified_instances_are_added() {
    let script = format!(
        "(declare-sort U 0) {} (assert (distinct c0 c1 c2 c3 c4 c5 c6 c7)) (declare-fun edge (U U) Bool)
        (assert (forall ((u U) (v U) (w U) (x U) (y U) (z U))
          (not (and (edge u v) (edge v w) (edge w x) (edge x y) (edge y z) (edge z u)))))
        (assert (and (edge c0 c1) (not (edge c1 c0)) (not (edge c1 c1)))) (check-sat)",
        constants("c", 8, "U")
    );
    decides("finite", &script, &["sat 8"]);
    assert!((1..8u64.pow(4)).contains(&counter("--method finite", &script, "tuples tested")));
}

const SORTED: &str = "(declare-const a (Array Int Int)) (declare-const n Int) (assert (> n 4000000000))
    (assert (forall ((i Int) (j Int)) (=> (and (<= 0 i) (<= i j) (< j n)) (<= (select a i) (select a j)))))";

#[test]
fn a_long_sorted_array_has_a_model() {
    let script = format!(
        "{SORTED} (assert (and (= (select a 5) 1) (= (select a 3000000000) 9))) (check-sat)
        (get-value ((<= 1 (select a 77777) 9)))
        (declare-const k Int) (assert (and (< 5 k 3000000000) (= (select a k) 10))) (check-sat)"
    );
    decides("complete", &script, &["sat", "(((<= 1 (select a 77777) 9) true))", "unsat"]);
}

#[test]
fn a_write_changes_one_index_of_a_projected_array() {
    let script = format!(
        "{SORTED} (declare-const b (Array Int Int)) (assert (= b (store a 100 (- (select a 0) 1))))
        (assert (forall ((i Int)) (=> (< 100 i n) (> (select b i) 7)))) (check-sat)"
    );
    decides("complete", &script, &["sat"]);
}

#[test]
fn offsets_move_the_points() {
    let script = "(declare-fun f (Int) Int) (declare-fun g (Int) Int) (declare-const r Int) (declare-const k Int)
        (assert (forall ((x Int)) (=> (<= 0 x 900000) (and (> (g x) 3) (= (f (+ x r)) (g x))))))
        (assert (= (f k) 0)) (check-sat) (assert (<= r k (+ r 900000))) (check-sat)";
    decides("complete", script, &["sat", "unsat"]);
}

#[test]
fn a_projected_function_is_printed_as_conditionals() {
    let script =
        "(declare-fun f (Int) Int) (assert (forall ((x Int)) (= (f x) (ite (< x 50) 1 2)))) (assert (= (f 0) 1))
        (declare-fun g (Int) Int) (assert (forall ((x Int)) (= (> (g x) 0) (>= x 50)))) (check-sat) (get-model)";
    let model = smt("--method complete", script).0;
    assert!(model.starts_with("sat") && model.matches("(ite (<= ").count() == 2, "{model}");
}

#[test]
fn macros_and_pseudo_macros_give_models_that_no_table_has() {
    let script = "(declare-fun twice (Int) Int) (declare-fun above (Int Int) Int) (declare-fun exempt (Int) Bool)
        (assert (forall ((x Int)) (= (twice x) (+ x x))))
        (assert (forall ((x Int) (y Int)) (or (exempt x) (> (above x y) (+ (twice x) y)))))
        (assert (forall ((x Int)) (=> (< 10 x) (not (exempt x)))))
        (declare-const k Int) (assert (= (above k 0) k)) (assert (> k 0)) (check-sat) (get-value ((twice 123456)))
        (assert (> k 10)) (check-sat)";
    decides("complete", script, &["sat", "(((twice 123456) 246912))", "unsat"]);
}

#[test]
fn injective_and_strictly_monotone_functions_get_a_slope() {
    for axioms in [
        "(assert (forall ((i Int) (j Int)) (=> (= (f i) (f j)) (= i j))))",
        "(assert (forall ((i Int)) (=> (< 0 i n) (> (f (- i 1)) (f i)))))",
        "(assert (forall ((i Int) (j Int)) (=> (< 0 i j n) (< (f i) (f j)))))
        (assert (forall ((i Int)) (<= 0 (f i) 4000000000)))",
    ] {
        let script = format!(
            "(declare-fun f (Int) Int) (declare-const n Int) (assert (< 2000000000 n 3000000000)) (assert (= (f 7) 30))
            {axioms} (check-sat) (get-value ((distinct (f 1000000) (f 1000001))))"
        );
        decides("complete", &script, &["sat", "(((distinct (f 1000000) (f 1000001)) true))"]);
    }
}

#[test]
fn a_variable_is_tried_at_a_threshold_that_depends_on_another() {
    let script = "(declare-sort Node 0) (declare-fun clock (Node) Int) (declare-fun seen (Node Int) Bool)
        (assert (forall ((n Node) (t Int)) (=> (< t (clock n)) (seen n t))))
        (assert (forall ((n Node) (t Int)) (=> (seen n t) (<= t (clock n)))))
        (declare-const a Node) (declare-const b Node) (assert (seen a 50)) (assert (not (seen b 20))) (check-sat)";
    decides("finite", script, &["sat 2"]);
    decides("complete", script, &["sat"]);
}

#[test]
fn stratified_sorts_are_decided() {
    let script = format!(
        "(declare-sort A 0) (declare-sort B 0) (declare-fun f (A) B) {} {}
        (assert (forall ((x A) (y A)) (=> (= (f x) (f y)) (= x y))))
        (assert (forall ((z B)) (or (= z b0) (= z b1)))) (assert (distinct a0 a1)) (check-sat)
        (assert (distinct a0 a1 a2)) (check-sat)",
        constants("a", 3, "A"),
        constants("b", 2, "B")
    );
    decides("complete", &script, &["sat", "unsat"]);
}

/// A Latin square of order 4 with three clues, with `within` as the guard on two different places of a line.
fn latin_square(within: &str) -> String {
    format!(
        "(declare-fun at (Int Int) Int) (assert (and (= (at 1 1) 1) (= (at 1 2) 2) (= (at 4 4) 4)))
        (assert (forall ((i Int) (j Int)) (=> (and (<= 1 i 4) (<= 1 j 4)) (<= 1 (at i j) 4))))
        (assert (forall ((i Int) (j Int) (k Int))
          (=> {within} (and (distinct (at i j) (at i k)) (distinct (at j i) (at k i))))))
        (check-sat) (get-value ((at 1 3)))"
    )
}

#[test]
fn short_ranges_are_expanded_and_stay_out_of_the_simplex() {
    let script = latin_square("(and (<= 1 i 4) (<= 1 j) (< j k) (<= k 4))");
    decides("dequantify", &script, &["sat", "(((at 1 3) 4))"]);
    assert_eq!(counter("--method dequantify", &script, "instances by expansion"), 16 + 4 * 6);
    assert_eq!(counter("--method dequantify", &script, "pivots"), 0);
}

#[test]
fn a_domain_that_no_guard_shows_is_found_by_bisection() {
    let script = "(declare-fun f (Int) Int) (assert (forall ((x Int)) (=> (<= (abs (- x 1000)) 3) (= (f x) (* x x)))))
        (check-sat) (get-value ((f 997) (f 1003)))";
    decides("dequantify", script, &["sat", "(((f 997) 994009) ((f 1003) 1006009))"]);
    assert_eq!(counter("--method dequantify", script, "instances by expansion"), 7);
}

#[test]
fn periodic_models_are_found() {
    let script = "(declare-fun colour (Int) Int) (assert (forall ((x Int)) (<= 0 (colour x) 2)))
        (assert (forall ((x Int)) (distinct (colour x) (colour (+ x 1)) (colour (+ x 2)))))
        (assert (= (colour 1) 2)) (check-sat) (get-value ((colour 3000001)))";
    decides("dequantify", script, &["sat", "(((colour 3000001) 2))"]);
}

#[test]
fn terms_with_too_few_values_between_them_are_refuted_at_once() {
    let names: Vec<String> = (0..30).map(|number| format!("p{number}")).collect();
    let bounds: String = names.iter().map(|name| format!("(assert (<= 1 {name} 29))")).collect();
    let script = format!("{}{bounds}(assert (distinct {})) (check-sat)", constants("p", 30, "Int"), names.join(" "));
    decides("auto", &script, &["unsat"]);
    assert!(counter("--method auto", &script, "conflicts") <= 1);
}

/// Only two of the variants break symmetries, and every model is evaluated, so agreement checks the refutations.
#[test]
fn the_variants_agree_on_the_least_size_of_random_problems() {
    let mut random = Random::new(7);
    let mut pick = |count| random.below(count);
    let mut script = String::new();
    for _ in 0..40 {
        script += "(reset) (declare-sort A 0) (declare-sort B 0) (declare-fun f (A) A) (declare-fun g (A A) B)";
        script += &format!("(declare-fun p (A B) Bool) {}{}", constants("a", 4, "A"), constants("b", 3, "B"));
        for clause in 1..=10 {
            let is_ground = clause % 5 != 0;
            let mut literal = |is_first: bool| {
                let [a, other, third] = [0; 3].map(|_| match pick(if is_ground { 6 } else { 12 }) {
                    n @ 0..4 => format!("a{n}"),
                    4 | 5 => format!("(f a{})", pick(4)),
                    n => ["x", "y", "(f x)"][n % 3].to_owned(),
                });
                let b = if pick(2) == 0 { format!("b{}", pick(3)) } else { format!("(g {other} {third})") };
                match pick(4) {
                    0 => format!("(not (= {a} {other}))"),
                    1 => format!("(not (= {b} b{}))", pick(3)),
                    2 => format!("(p {a} {b})"),
                    _ if is_first => format!("(not (p {a} {b}))"),
                    _ => format!("(= {a} {other})"),
                }
            };
            let body = if is_ground { literal(true) } else { format!("(or {} {})", literal(true), literal(false)) };
            write!(script, "(assert (forall ((x A) (y A)) {body})){}", if is_ground { "" } else { "(check-sat)" })
                .unwrap();
        }
    }
    let expected = answers("--method finite --cardinality one-region", &script);
    assert!(expected.iter().any(|answer| answer == "unsat") && expected.iter().any(|answer| answer == "sat 5"));
    finds(&script, &expected.iter().map(String::as_str).collect::<Vec<_>>());
}
