//! A recursive definition is an axiom, so `sat` needs it to have a solution.

use gainsay::{Options, run_script};

const DATATYPES: &str = "(declare-datatype L ((nil) (cons (hd Int) (tl L))))
    (declare-datatypes ((Tree 0) (Forest 0)) (((node (below Forest))) ((none) (some (first Tree) (rest Forest)))))";

fn answers(script: &str) -> String {
    run_script(&format!("{DATATYPES} {script}"), &Options::default()).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Each case is what follows `define-fun-rec`, or with a parenthesis `define-funs-rec`.
fn check(definition: &str, formula: &str) -> String {
    let command = if definition.starts_with('(') { "define-funs-rec" } else { "define-fun-rec" };
    answers(&format!("(declare-const a (Array Int Int)) ({command} {definition}) (assert {formula}) (check-sat)"))
}

#[test]
fn a_recursion_that_ends_has_a_solution() {
    for (definition, formula) in [
        ("f ((l L)) Int (match l ((nil 0) ((cons h t) (+ h (f t)))))", "(= (f (cons 2 nil)) 2)"),
        ("f ((l L)) Bool (or (= l nil) (= (tl l) nil) (not (f (tl (tl l)))))", "(f nil)"),
        ("f ((l L)) L (ite (or (= l nil) (= (tl l) nil)) l (cons 0 (f (cons (hd l) (tl (tl l))))))", "true"),
        ("f ((x L) (y L)) L (ite (= x nil) y (cons (hd x) (f y (tl x))))", "(= (f nil nil) nil)"),
        (
            "f ((x L) (y L)) L (ite (= x nil) y (ite (= y nil) x
              (ite (< (hd x) (hd y)) (cons (hd x) (f (tl x) y)) (cons (hd y) (f x (tl y))))))",
            "true",
        ),
        ("f ((n Int)) L (ite (<= n (- 5)) nil (cons n (f (- n 2))))", "(= (hd (f 1)) 1)"),
        ("f ((i Int) (n Int)) L (ite (< i n) (cons (select a i) (f (+ i 1) n)) nil)", "(= (f 0 1) (cons 3 nil))"),
        ("f ((n Int)) L (ite (< n 10) nil (cons (mod n 10) (f (div n 10))))", "true"),
        ("f ((n Int)) L (ite (= n 0) nil (cons n (f (ite (< n 0) (+ n 1) (- n 1)))))", "true"),
        ("f ((x Int) (y Int)) L (ite (<= y 0) nil (cons x (f y (mod x y))))", "true"),
        ("f ((x Real)) L (ite (> x 1) (cons 0 (f (/ x 2))) nil)", "true"),
        ("f ((w (_ BitVec 32))) L (ite (= w #x00000000) nil (cons 0 (f (bvand w (bvsub w #x00000001)))))", "true"),
        (
            "f ((n Int) (k Int)) Int (ite (or (<= k 0) (>= k n)) 1 (+ (f (- n 1) (- k 1)) (f (- n 1) k)))",
            "(= (f 4 2) 6)",
        ),
        ("f ((b Bool)) L (ite b (cons 0 (f false)) nil)", "true"),
        (
            "f ((m Int) (n Int)) Int (ite (<= m 0) (+ n 1) (ite (<= n 0) (f (- m 1) 1) (f (- m 1) (f m (- n 1)))))",
            "(= (f 2 2) 7)",
        ),
        ("f ((n Int)) Bool (forall ((k Int)) (=> (and (<= 0 k) (< k n)) (not (f k))))", "true"),
        (
            "((f ((t Tree)) Int) (g ((d Int) (s Forest)) Int))
             ((* 2 (g 1 (below t))) (ite (= s none) d (+ (f (first s)) (g d (rest s)))))",
            "(= (f (node none)) 2)",
        ),
        ("((f ((n Int)) L) (g ((n Int)) L)) ((cons 0 (g n)) (ite (> n 0) (f (- n 1)) nil))", "true"),
    ] {
        assert_eq!(check(definition, formula), "sat", "{definition}");
    }
}

#[test]
fn an_argument_may_pass_through_a_function_that_adds_nothing() {
    let sort = |kept: &str| {
        answers(&format!(
            "(define-fun-rec append ((x L) (y L)) L (ite (= x nil) y (cons (hd x) (append (tl x) y))))
            (define-fun-rec side ((low Bool) (p Int) (l L)) L (match l ((nil nil)
              ((cons h t) (ite (= low (< h p)) (cons h {kept}) (side low p t))))))
            (define-fun-rec sort ((l L)) L (match l ((nil nil)
              ((cons h t) (append (sort (side true h t)) (cons h (sort (side false h t))))))))
            (check-sat (= (hd (sort (cons 2 (cons 1 nil)))) 1))"
        ))
    };
    assert_eq!(sort("(side low p t)"), "sat");
    assert_ne!(sort("(cons h (side low p t))"), "sat");
    let halves = |base: &str| {
        answers(&format!(
            "(define-fun-rec evens ((l L)) L (ite (or (= l nil) (= (tl l) nil)) l (cons (hd l) (evens (tl (tl l))))))
            (define-fun-rec f ((l L)) Int (ite {base} 1 (+ (f (evens l)) (f (evens (tl l)))))) (check-sat)"
        ))
    };
    assert_eq!(halves("(or (= l nil) (= (tl l) nil))"), "sat");
    assert_ne!(halves("(= l nil)"), "sat");
}

#[test]
fn some_endless_recursions_have_one_too() {
    for (definition, formula) in [
        ("f ((n Int)) Int (ite (= n 1) 1 (ite (= (mod n 2) 0) (f (div n 2)) (f (+ (* 3 n) 1))))", "(= (f 6) 1)"),
        ("f ((n Int)) Int (ite (= n 0) 1 (* n (f (- n 1))))", "(= (f 4) 24)"),
        ("f ((n Int)) Int (ite (= n 0) 0 (ite (= n 1) 1 (+ (f (- n 1)) (f (- n 2)))))", "(= (f 6) 8)"),
        ("f ((n Int)) Int (ite (= n 0) 0 (+ 1 (* 2 (f (- n 1)))))", "(= (f 3) 7)"),
        ("f ((b Int) (n Int)) Int (ite (= n 0) 1 (* b (f b (- n 1))))", "(= (f 2 5) 32)"),
        ("f ((n Int)) Int (ite (= n 0) 0 (+ (select a n) (f (- n 1))))", "(= (f 2) 5)"),
        ("f ((n Int)) Bool (ite (= n 0) true (not (f (- n 1))))", "(f 4)"),
        (
            "((f ((n Int)) Bool) (g ((n Int)) Bool)) ((or (= n 0) (g (- n 1))) (and (distinct n 0) (f (- n 1))))",
            "(f 4)",
        ),
        ("f ((n Int)) Bool (or (= n 0) (f (select a n)) (f (* 2 n)))", "(f 0)"),
        ("f ((b Bool)) Int (* (f b) (f b))", "(= (f true) 1)"),
    ] {
        assert_eq!(check(definition, formula), "sat", "{definition}");
    }
}

#[test]
fn a_definition_without_a_solution_is_refuted_mentioned_or_not() {
    for (definition, formula) in [
        ("f ((x Bool)) Bool (not (f x))", "true"),
        ("f ((x Bool)) Bool (ite x true (not (f x)))", "(f true)"),
        ("f () Int (+ f 1)", "true"),
        ("f ((n Int)) Int (ite (= n 0) 0 (+ 1 (f (div n 2))))", "(= (f 4) 3)"),
        ("f ((n Int)) Int (ite (< n 0) 0 (+ 1 (f (div n 2))))", "true"),
        ("f ((l L)) Int (+ 1 (f (ite (= l nil) l (tl l))))", "true"),
        ("f ((w (_ BitVec 2))) Int (+ 1 (f (bvsub w #b01)))", "true"),
        ("f ((n Int)) Int (ite (> (f n) 0) 0 1)", "true"),
        ("f ((n Int)) Bool (or (> n 0) (not (f n)))", "(f 1)"),
        ("((f ((n Int)) Bool) (g ((n Int)) Bool)) ((g n) (not (f n)))", "true"),
    ] {
        assert_eq!(check(definition, formula), "unsat", "{definition}");
    }
}

/// None has a solution, though no finite set of instances need show it.
#[test]
fn a_descent_that_only_seems_to_end_gives_no_sat() {
    for (definition, formula) in [
        ("f ((n Int)) L (ite (= n 0) nil (cons n (f (- n 1))))", "(= (f 0) nil)"),
        ("f ((x Real)) L (ite (> x 0) (cons 0 (f (/ x 2))) nil)", "true"),
        ("f ((l L)) Int (+ 1 (f (tl l)))", "(= (tl nil) nil)"),
        ("f ((x Int) (y Int)) Int (ite (> x 0) (+ 1 (f (- x 1) (+ y 1))) (ite (> y 0) (f (+ x 1) (- y 1)) 0))", "true"),
        ("f ((n Int)) Int (ite (= n 0) 0 (+ 1 (* 3 (f (- n 1)))))", "true"),
    ] {
        assert_ne!(check(definition, formula), "sat", "{definition}");
    }
    // The variable of the quantifier is the parameter's namesake, and no guard on the one holds of the other.
    let script = "(define-fun any ((p (Array Int Bool))) Bool (exists ((x Int)) (and (< x 0) (select p x))))
        (define-fun-rec f ((x Int)) Bool (and (> x 0) (not (any (lambda ((y Int)) (f (- y))))))) (check-sat)";
    assert_eq!(answers(script), "unsat");
}

#[test]
fn a_solution_may_depend_on_the_model() {
    let script = "(declare-const step Int) (define-fun-rec f ((n Int)) L (ite (<= n 0) nil (cons n (f (- n step)))))
        (check-sat (= step 2)) (get-value ((f 3))) (check-sat (= step 0))";
    assert_eq!(answers(script), "sat (((f 3) (cons 3 (cons 1 nil)))) unsat");
    let script = "(define-fun-rec f ((b Bool)) Int (- 6 (f b))) (check-sat) (get-value ((f true)))";
    assert_eq!(answers(script), "sat (((f true) 3))");
}

#[test]
fn an_equation_does_not_define_a_constant_that_its_calls_read() {
    let reader = "f ((n Int)) Int (ite (<= n 0) (select a n) (f (- n 1)))";
    assert_eq!(check(reader, "(= a (lambda ((n Int)) (+ 1 (f n))))"), "unsat");
    let pair = |sign: &str| {
        answers(&format!(
            "(declare-const a (Array Int Bool)) (declare-const b (Array Int Bool))
            (define-fun-rec f ((n Int)) Bool (select b n)) (define-fun-rec g ((n Int)) Bool (f n))
            (assert (= a (lambda ((n Int)) (not (g n))))) (assert (= b (lambda ((n Int)) {sign}))) (check-sat)"
        ))
    };
    assert_eq!(pair("(select a n)"), "unsat");
    assert_eq!(pair("(> n 0)"), "sat");
    let constant = |body: &str| format!("(declare-const c Int) (define-fun-rec f () Int {body}) (assert (= c f))");
    assert_eq!(answers(&format!("{} (check-sat)", constant("(+ c 1)"))), "unsat");
    assert_eq!(answers(&format!("{} (check-sat) (get-value (c))", constant("(- 4 c)"))), "sat ((c 2))");
}

#[test]
fn a_definition_counts_for_as_long_as_its_name() {
    let script = "(push) (define-fun-rec f () Bool (not f)) (check-sat) (pop) (check-sat)";
    assert_eq!(answers(script), "unsat sat");
    assert_eq!(answers(&format!("(set-option :global-declarations true) {script}")), "unsat unsat");
}

#[test]
fn a_model_has_a_constant_before_the_definition_that_reads_it() {
    let script = "(declare-const c Int) (declare-const d Int) (define-fun-rec r () Int (+ c 1))
        (assert (= d r)) (assert (= c 4)) (check-sat) (get-value (d))";
    assert_eq!(gainsay::run_script(script, &gainsay::Options::default()), "sat\n((d 5))\n");
}
