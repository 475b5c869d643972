//! The ground engine and the simplifications before it, on problems that need one technique each.

use std::fmt::Write as _;
use std::time::Duration;

use gainsay::{Options, run_script};

fn answers(script: &str) -> String {
    let output = run_script(script, &Options::default().timeout(Duration::from_secs(60)));
    output.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn over_integers(formula: &str) -> String {
    let constants: String = ["a", "b", "c", "d"].map(|name| format!("(declare-const {name} Int)")).concat();
    answers(&format!("{constants}(assert {formula})(check-sat)"))
}

fn repeat(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn unbounded_integer_problems_end() {
    assert_eq!(over_integers("(<= 1 (- (* 3 a) (* 3 b) (* 6 c)) 2)"), "unsat");
    assert_eq!(over_integers("(and (= (* 2 a) (+ (* 3 d) 1)) (= (* 3 d) (+ (* 4 b) (* 6 c))))"), "unsat");
    assert_eq!(over_integers("(and (= (mod a 97) 5) (= (mod a 101) 7) (= (mod a 103) 9) (< a 0))"), "sat");
}

/// The quantifier keeps the equations from being substituted beforehand.
#[test]
fn products_are_reduced_by_the_equations_in_force() {
    let setting = "(declare-fun f (Int) Int) (assert (forall ((x Int)) (= (f x) (* x x x x x))))
        (declare-const a Int) (declare-const b Int) (assert (= b (+ a 1)))";
    let claim = |middle| format!("(= (f b) (+ (f a) (* 5 a a a a) (* {middle} a a a) (* 10 a a) (* 5 a) 1))");
    assert_eq!(answers(&format!("{setting}(assert (not {}))(check-sat)", claim(10))), "unsat");
    let ground = setting.replace("(assert (forall ((x Int)) (= (f x) (* x x x x x))))", "");
    let values = "(assert (= (f a) (* a a a a a))) (assert (= (f b) (* b b b b b)))";
    assert_eq!(answers(&format!("{ground}(push)(check-sat){values}(assert (not {}))(check-sat)", claim(9))), "sat sat");
}

#[test]
fn classroom_facts_about_products_are_proved() {
    for fact in [
        "(= (mod (* a (+ a 1)) 2) 0)",
        "(=> (= (mod a 2) 1) (= (mod (* a a) 8) 1))",
        "(>= (+ (* a a) (* b b)) (* 2 a b))",
        "(=> (and (>= b 0) (> a b)) (> (* a a a) (* b b b)))",
        "(=> (and (>= a b 0) (>= c d 0)) (>= (* a c) (* b d)))",
        "(=> (and (> b 0) (>= c b) (>= a 0)) (<= (div a c) (div a b)))",
        "(=> (and (<= 0 a b) (<= 0 c 100)) (<= (+ a (div (* (- b a) c) 100)) b))",
        "(=> (and (> a 0) (> b 0) (= c (div (+ b (div a b)) 2))) (< a (* (+ c 1) (+ c 1))))",
        "(=> (> d 0) (= (mod (* (mod a d) (mod b d)) d) (mod (* a b) d)))",
        "(=> (and (<= 0 c) (< c d)) (= (div (+ (* a d) c) d) a))",
        "(=> (and (> d 0) (= (mod a d) 0) (= (mod b d) 0)) (= (mod (- a b) d) 0))",
    ] {
        assert_eq!(over_integers(&format!("(not {fact})")), "unsat", "{fact}");
    }
    assert_eq!(over_integers("(and (> a 0) (> b 0) (= (+ (* a a) (* b b)) (* c c)))"), "sat");
}

#[test]
fn long_chains_keep_their_exact_bounds() {
    let links = repeat(300, |i| {
        format!("(declare-const c{i} Bool)(define-fun x{} () Int (ite c{i} (+ x{i} 2) (- x{i} 1)))", i + 1)
    });
    let checks = ["(> x300 (+ x0 600))", "(>= x300 (+ x0 600))", "(< x300 (- x0 300))", "(<= x300 (- x0 300))"]
        .map(|claim| format!("(push)(assert {claim})(check-sat)(pop)"));
    assert_eq!(answers(&format!("(declare-const x0 Int){links}{}", checks.concat())), "unsat sat unsat sat");

    let bounds = repeat(300, |i| format!("(declare-const y{} Int)(assert (> y{} y{i}))", i + 1, i + 1));
    let checks = "(push)(assert (< y300 (+ y0 300)))(check-sat)(pop)(assert (<= y300 (+ y0 300)))(check-sat)";
    assert_eq!(answers(&format!("(declare-const y0 Int){bounds}{checks}")), "unsat sat");
}

#[test]
fn a_chain_of_diamonds_is_not_split() {
    let diamonds = repeat(80, |i| {
        let next = i + 1;
        format!(
            "(declare-const x{next} U)(declare-const y{i} U)(declare-const z{i} U)
             (assert (or (and (= x{i} y{i}) (= y{i} x{next})) (and (= x{i} z{i}) (= z{i} x{next}))))"
        )
    });
    let script = format!("(declare-sort U 0)(declare-const x0 U){diamonds}(assert (distinct x0 x80))(check-sat)");
    assert_eq!(answers(&script), "unsat");
}

#[test]
fn broken_symmetry_does_not_outlive_its_check() {
    let pigeonhole = |pigeons: usize, escape: &str| {
        let mut script = "(declare-sort U 0)(declare-const free Bool)".to_owned();
        script += &repeat(11, |hole| format!("(declare-const h{hole} U)"));
        for pigeon in 0..pigeons {
            let holes = repeat(11, |hole| format!("(= p{pigeon} h{hole})"));
            write!(script, "(declare-const p{pigeon} U)(assert (or {holes}))").unwrap();
            script += &repeat(pigeon, |other| format!("(assert (or {escape} (distinct p{pigeon} p{other})))"));
        }
        script + &format!("(assert (distinct {}))(check-sat)", repeat(11, |hole| format!(" h{hole}")))
    };
    assert_eq!(answers(&pigeonhole(12, "false")), "unsat");
    assert_eq!(answers(&(pigeonhole(12, "free") + "(assert (= p0 h10))(check-sat)")), "sat sat");
}

#[test]
fn an_eliminated_constant_keeps_its_meaning() {
    let script = "(declare-const k Int)(declare-const p Bool)(assert (= k 3))(assert p)(check-sat)
        (check-sat-assuming ((not p)))
        (define-fun-rec times ((n Int)) Int (ite (<= n 0) 0 (+ k (times (- n 1)))))
        (assert (distinct (times 2) 6))(check-sat)";
    assert_eq!(answers(script), "sat unsat unsat");
    assert_eq!(over_integers("(and (= a (+ b 1)) (= b (+ c 1)) (= c (+ a 1)))"), "unsat");
    let lambda = "(declare-const a (Array Int Int))(assert (= a (lambda ((i Int)) (+ i 1))))(check-sat)";
    assert_eq!(answers(lambda), "sat");
}

#[test]
fn a_long_distinct_can_be_false() {
    let constants = repeat(40, |i| format!("(declare-const x{i} Int)"));
    let claim = format!("(assert (not (distinct {})))(check-sat)", repeat(40, |i| format!(" x{i}")));
    let rising = repeat(39, |i| format!("(assert (= x{} {}))", i + 1, i + 1));
    let script = format!("{constants}{claim}{rising}(check-sat)(assert (= x0 0))(check-sat)");
    assert_eq!(answers(&script), "sat sat unsat");
}

/// One sum among the assertions turns the shortest paths off, so the simplex is the oracle.
#[test]
fn difference_constraints_get_the_answers_of_the_simplex() {
    let mut state = 1u64;
    let mut below = |count: u64| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) % count
    };
    let mut refuted = 0;
    for round in 0..60 {
        // The larger problems take enough conflicts for the matrix of distances.
        let (sort, count) = (["Int", "Real"][round % 2], [8, 16][round / 2 % 2]);
        let mut script = repeat(18, |at| format!("(declare-const x{at} {sort})"));
        for _ in 0..4 * count + below(3 * count) {
            script += "(assert (or";
            for _ in 0..2 {
                let (relation, left, right) = (["<", "<=", ">"][below(3) as usize], below(count), below(count + 1));
                let right = if right < count { format!("x{right}") } else { "0".into() };
                write!(script, " ({relation} (- x{left} {right}) (- {} 5))", below(11)).unwrap();
            }
            script += "))";
        }
        let answer = answers(&format!("{script}(check-sat)"));
        assert_ne!(answer, "unknown", "{script}");
        assert_eq!(
            answer,
            answers(&format!("(declare-const s {sort}){script}(assert (< s (+ x16 x17)))(check-sat)")),
            "{script}"
        );
        refuted += usize::from(answer == "unsat");
    }
    assert!((10..50).contains(&refuted), "{refuted}");
}

#[test]
fn a_long_distinct_over_arrays_means_the_same_as_its_pairs() {
    let declarations = repeat(210, |at| format!("(declare-const a{at} (Array Int Int))"));
    let distinct = format!("(distinct{})", repeat(210, |at| format!(" a{at}")));
    let same = "(or (= a7 (store a9 0 (select a9 0))) (= a1 a200))";
    assert_eq!(answers(&format!("{declarations}(assert {distinct})(assert {same})(check-sat)")), "unsat");
    let differing = repeat(210, |at| format!("(assert (= (select a{at} 0) {at}))"));
    assert_eq!(answers(&format!("{declarations}{differing}(assert {distinct})(check-sat)")), "sat");
    assert_eq!(answers(&format!("{declarations}{differing}(assert (not {distinct}))(check-sat)")), "unsat");
}

#[test]
fn conversions_of_wide_words_keep_their_order_and_their_values() {
    let words = "(declare-const x (_ BitVec 64)) (declare-const y (_ BitVec 64)) (declare-const n Int)";
    let with = |formula| answers(&format!("{words}(assert {formula})(check-sat)"));
    assert_eq!(with("(and (< (bv2nat x) n) (>= (bv2nat (bvand x y)) n))"), "unsat");
    assert_eq!(with("(and (<= 0 n 1000) (bvugt ((_ int2bv 64) n) (_ bv1000 64)))"), "unsat");
    assert_eq!(with("(and (= (bv2nat (bvxor x y)) (+ n 7)) (> n 5000000000) (= (bv2nat x) (* 3 n)))"), "sat");
    assert_eq!(with("(and (bvult x y) (distinct (bv2nat (bvsub y x)) (- (bv2nat y) (bv2nat x))))"), "unsat");
    assert_eq!(with("(and (= (bv2nat x) (* 2 n)) (= ((_ extract 0 0) x) #b1))"), "unsat");
}

/// Beyond degree 24, a product is not multiplied out, and has another as its factor.
#[test]
fn the_remainder_of_a_nested_product_is_not_guessed() {
    let product = format!("(*{} b)", " a".repeat(24));
    assert_eq!(over_integers(&format!("(and (<= 2 a 3) (<= 1 b 6) (= (mod {product} 3) 1))")), "sat");
}

#[test]
fn writes_may_cover_every_index_of_a_constant_array() {
    let datatypes = "(declare-datatype Three ((x) (y) (z))) (declare-datatype Maybe ((none) (some (value Bool))))
        (declare-datatype Wide ((wide (high (_ BitVec 8)) (low (_ BitVec 8)))))";
    let constant = |sort: &str, element| format!("((as const (Array {sort} Int)) {element})");
    let written = |base: String, indices: &[&str], element| {
        indices.iter().fold(base, |array, index| format!("(store {array} {index} {element})"))
    };
    for (sort, values) in [
        ("Bool", &["false", "true"][..]),
        ("(_ BitVec 2)", &["#b10", "#b00", "#b11", "#b01"]),
        ("Three", &["x", "y", "z"]),
        ("Maybe", &["(some true)", "none", "(some false)"]),
    ] {
        let ask = |first: &[&str], second: &[&str]| {
            let [ones, twos] = [(first, 1), (second, 2)]
                .map(|(indices, n)| format!("(= {} {})", written("a".to_owned(), indices, n), constant(sort, n)));
            answers(&format!("{datatypes} (declare-const a (Array {sort} Int)) (check-sat-assuming ({ones} {twos}))"))
        };
        assert_eq!(ask(&values[..1], &values[1..]), "sat", "{sort}");
        assert_eq!(ask(&values[1..], &values[..1]), "sat", "{sort}");
        assert_eq!(ask(&values[1..], &values[1..]), "unsat", "{sort}");
    }
    for (sort, answer) in [("Wide", "unsat"), ("U", "sat"), ("Tagged", "unsat")] {
        let (ones, twos) = (constant(sort, 1), constant(sort, 2));
        let script = format!(
            "{datatypes} (declare-sort U 0) (declare-datatype Tagged ((tagged (thing U) (tag Bool))))
            (declare-const i {sort}) (assert (= (store {ones} i 2) {twos})) (check-sat)"
        );
        assert_eq!(answers(&script), answer, "{sort}");
    }
}

#[test]
fn what_the_theories_leave_open_is_one_function_under_quantifiers_too() {
    let list = "(declare-datatype L ((nil) (cons (hd Int) (tl L))))";
    for (formula, answer) in [
        ("(exists ((e Int)) (and (= e 0) (= (div 1 e) 5)))", "sat"),
        ("(exists ((e Int)) (= (mod 1 e) 5))", "sat"),
        ("(exists ((e Real)) (and (<= 0 e 0) (= (/ 1 e) 5) (= (/ 2 e) 7)))", "sat"),
        ("(not (forall ((e Int)) (<= (div 1 e) 1)))", "sat"),
        ("(exists ((e Int)) (exists ((n Int)) (and (> n 3) (> (div n e) n) (< (mod n e) 0))))", "sat"),
        ("(exists ((l L)) (and ((_ is nil) l) (= (hd l) 5) (= (tl l) (cons 1 l))))", "sat"),
        ("(forall ((n Int)) (exists ((e Int)) (and (= e 0) (= (div n e) 5))))", "sat"),
        ("(and (= (div 1 0) 4) (exists ((e Int)) (and (<= 0 e 0) (= (div 1 e) 5))))", "unsat"),
        ("(and (= (hd nil) 4) (exists ((l L)) (and ((_ is nil) l) (= (hd l) 5))))", "unsat"),
    ] {
        assert_eq!(answers(&format!("{list} (assert {formula}) (check-sat)")), answer, "{formula}");
    }
}
