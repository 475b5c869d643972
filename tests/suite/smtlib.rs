//! SMT-LIB scripts and their responses.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use gainsay::{Options, run_script};

/// Each line of `dialogue` is input, and after two spaces and `=>` the response to it.
#[track_caller]
fn converse(dialogue: &str) {
    let lines = || dialogue.lines().map(|line| line.trim().split_once("  => ").unwrap_or((line.trim(), "")));
    let script: String = lines().flat_map(|line| [line.0, "\n"]).collect();
    let expected: Vec<&str> = lines().map(|line| line.1).filter(|response| !response.is_empty()).collect();
    let responses = run_script(&script, &Options::default().timeout(std::time::Duration::from_secs(60)));
    assert_eq!(responses.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn values_are_printed_in_standard_form() {
    converse(
        "(declare-const i Int) (declare-const r Real) (declare-const |a b| (_ BitVec 8)) (declare-sort U 0)
        (declare-const u U) (assert (= i (- 5))) (assert (= (* 3 r) i)) (assert (= (bvneg |a b|) #x01))
        (check-sat)  => sat
        (get-value (i r |a b| u))  => ((i (- 5)) (r (- (/ 5.0 3.0))) (|a b| #xff) (u (as @U_0 U)))
        (get-value (((_ extract 2 0)   |a b|)))  => ((((_ extract 2 0) |a b|) #b111))
        (get-value ((exists ((x Int)) (< (* 2 x) i))))  => (((exists ((x Int)) (< (* 2 x) i)) true))",
    );
}

#[test]
fn a_model_defines_every_declared_symbol() {
    converse(
        "(declare-fun f (Int) Int) (declare-const unused Bool) (assert (= (f 1) 7)) (assert (= (f 2) 0))
        (check-sat)  => sat
        (get-model) (assert false)  => (
        ;  =>   (define-fun f ((x!0 Int)) Int (ite (= x!0 1) 7 0))
        ;  =>   (define-fun unused () Bool false)
        ;  => )
        (get-model)  => (error \"line 7 column 1: there is no model: the current assertions have not been answered with `sat`\")",
    );
}

#[test]
fn scopes_end_assertions_and_declarations() {
    converse(
        "(push 3) (declare-const x Int) (assert (< x x))
        (check-sat)  => unsat
        (pop 1) (declare-const x Bool) (assert x)
        (check-sat)  => sat
        (get-info :assertion-stack-levels)  => (:assertion-stack-levels 2)
        (pop 3)  => (error \"line 6 column 1: cannot pop 3: the stack has 2 levels\")
        (reset-assertions) (assert x)  => (error \"line 7 column 28: unknown symbol `x`\")
        (reset) (set-option :global-declarations true) (push 1) (declare-const y Bool) (pop 1) (assert y)
        (check-sat)  => sat",
    );
}

#[test]
fn cores_name_assertions_and_assumptions() {
    converse(
        "(set-option :produce-unsat-cores true) (declare-const x Int) (declare-const p Bool) (declare-const q Bool)
        (assert (! (> x 0) :named positive)) (assert (! (< x 9) :named small)) (assert (! (or p (< x 0)) :named link))
        (check-sat-assuming (q (not p)))  => unsat
        (get-unsat-core)  => (positive link)
        (get-unsat-assumptions)  => ((not p))
        (check-sat)  => sat
        (get-assignment)  => ((positive true) (small true) (link true))",
    );
}

#[test]
fn datatypes_take_parameters_and_recur_mutually() {
    converse(
        "(declare-datatypes ((List 1)) ((par (T) ((nil) (cons (head T) (tail (List T)))))))
        (define-sort Many (T) (List T))
        (declare-datatypes ((Tree 0) (Forest 0)) (((leaf) (node (below Forest))) ((forest (trees (Many Tree))))))
        (define-fun-rec length ((l (List Int))) Int (match l ((nil 0) ((cons _h t) (+ 1 (length t))))))
        (declare-const t Tree) (assert (is-node t)) (assert ((_ is nil) (trees (below t))))
        (declare-const l (Many Int)) (assert (= l (cons 1 (as nil (List Int)))))
        (check-sat)  => sat
        (get-value (t (length l)))  => ((t (node (forest (as nil (List Tree))))) ((length l) 1))
        (assert (= l nil))  => (error \"line 9 column 14: the sort of `nil` is open: write `(as nil sort)`\")
        (assert (match t ((leaf true))))  => (error \"line 10 column 9: no case covers `node`\")
        (declare-datatype Stream ((more (next Stream))))  => (error \"line 11 column 19: the datatype `Stream` has no finite value\")
        (declare-datatype Stream ((done)))",
    );
}

#[test]
fn binders_capture_nothing() {
    converse(
        "(define-fun exceeded ((y Int)) Bool (exists ((x Int)) (> x y)))
        (check-sat-assuming ((forall ((x Int)) (exceeded x))))  => sat
        (check-sat-assuming ((forall ((x Int)) (let ((y x)) (forall ((x Int)) (= x y))))))  => unsat
        (check-sat-assuming ((let ((a 1) (b 2)) (let ((a b) (b a)) (< a b)))))  => unsat",
    );
}

#[test]
fn errors_give_their_place_and_change_nothing() {
    converse(
        "(declare-const é Int) (assert (and (! (< é é) :named n) é))  => (error \"line 1 column 57: expected sort Bool, but this term has sort Int\")
        (assert n)  => (error \"line 2 column 9: unknown symbol `n`\")
        (declare-const é Int)  => (error \"line 3 column 16: `é` is already declared\")
        (assert (not))  => (error \"line 4 column 9: `not` takes 1 argument, not 0\")
        (assert (= #b1 ((_ extract 1 1) #b1)))  => (error \"line 5 column 17: bits 1 down to 1 are not among 1 bits\")
        (assert (= 1x 2))  => (error \"line 6 column 12: `1x` is not a valid number\")
        (|say \"it\"|)  => (error \"line 7 column 2: unknown command `|say \"\"it\"\"|`\")
        )  => (error \"line 8 column 1: this parenthesis closes nothing\")
        (check-sat)  => sat
        (assert  => (error \"line 10 column 1: this parenthesis is never closed\")",
    );
}

#[test]
fn what_is_unsupported_is_never_guessed() {
    converse(
        "(set-logic QF_S)  => unsupported
        (set-option :produce-proofs true)  => unsupported
        (declare-const s String)  => (error \"line 3 column 18: strings are not supported\")
        (push 1) (assert (distinct s s))  => (error \"line 4 column 28: unknown symbol `s`\")
        (check-sat)  => unknown
        (get-info :reason-unknown)  => (:reason-unknown incomplete)
        (pop 1) (check-sat)  => sat",
    );
}

#[test]
fn terms_nest_without_limit() {
    let depth = if cfg!(debug_assertions) { 100_000 } else { 1_000_000 };
    let (calls, lets, ends) = ("(f ".repeat(depth), "(let ((x (+ x 1))) ".repeat(depth), ")".repeat(depth));
    converse(&format!(
        "(declare-fun f (Int) Int) (declare-const x Int) (declare-const y Int) (assert (= y {lets}x{ends}))
        (check-sat-assuming ((distinct {calls}y{ends} {calls}(+ x {depth}){ends})))  => unsat"
    ));
}

fn solver() -> std::process::Child {
    Command::new(env!("CARGO_BIN_EXE_gainsay")).arg("smt").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap()
}

#[test]
fn each_command_is_answered_as_it_arrives() {
    let mut child = solver();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (command, response) in [
        ("(set-option :print-success true)", "success"),
        ("(declare-const x Int)", "success"),
        ("(check-sat)", "sat"),
        ("(echo \"a \"\"b\"\"\")", "\"a \"\"b\"\"\""),
        ("(exit)", "success"),
    ] {
        input.write_all(command.as_bytes()).unwrap();
        assert_eq!(output.next().unwrap().unwrap(), response);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn every_encoding_gives_the_same_places() {
    let padding = "; filler\n".repeat(20_000);
    let clean = format!("{padding}(declare-const é Int)\n(assert (= é\n true))\n");
    let utf16 = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace(' ', "\u{a0}"),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        let mut child = solver();
        child.stdin.take().unwrap().write_all(&bytes).unwrap();
        let response = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
        assert!(response.starts_with("(error \"line 20003 column 2: expected sort Int"), "{response}");
    }
}

#[test]
fn wide_products_are_right_once_they_matter() {
    converse(
        "(declare-const x (_ BitVec 32)) (declare-const y (_ BitVec 32)) (declare-const z (_ BitVec 32))
        (check-sat-assuming ((bvule y z) (bvule z y) (distinct (bvmul x y) (bvmul z x))))  => unsat
        (check-sat-assuming ((distinct y #x00000000) (bvuge (bvurem x y) y)))  => unsat
        (assert (and (bvult #x00000001 x) (bvult x y) (bvult y #x00010000) (= (bvmul x y) (_ bv10403 32))))
        (check-sat)  => sat
        (get-value (x (bvudiv y x)))  => ((x #x00000065) ((bvudiv y x) #x00000001))",
    );
}

#[test]
fn a_reply_may_depend_on_the_challenge() {
    converse(
        "(define-sort Word () (_ BitVec 32)) (declare-const key Word)
        (assert (forall ((memory (Array Word Word)) (challenge Word)) (exists ((reply Word) (mask Word))
          (and (= (bvxor reply challenge) key) (= (bvmul (select memory challenge) (bvsub mask key)) #x00000000)))))
        (check-sat)  => sat
        (assert (forall ((noise Word)) (= (bvand noise (bvadd key #x00000005)) #x00000000)))
        (check-sat)  => sat
        (get-value (key))  => ((key #xfffffffb))
        (check-sat-assuming ((bvult key #x00000064)))  => unsat",
    );
}

#[test]
fn definitions_that_double_run_out_of_time() {
    let double = |n: u32| format!("(define-fun f{} ((x Int)) Int (f{n} (f{n} x)))", n + 1);
    let definitions: String = (0..64).map(double).collect();
    let script = format!("(declare-fun f0 (Int) Int) {definitions} (assert (distinct (f64 0) (f64 0))) (check-sat)");
    let responses = run_script(&script, &Options::default().timeout(std::time::Duration::from_millis(20)));
    assert!(responses.contains("was not expanded: time ran out") && responses.ends_with("unknown\n"), "{responses}");
}

#[test]
fn a_parameter_may_grow_unless_it_comes_round_again() {
    converse(
        "(declare-datatypes ((Row 1) (Tree 1)) ((par (X) ((end) (more (one X) (others (Row X))))) (par (X) ((node (below (Row (Tree X))))))))
        (declare-datatypes ((Nest 1)) ((par (X) ((flat) (nest (inner (Nest (Row X))))))))  => (error \"line 2 column 22: datatypes whose parameters grow as they recur are not supported\")
        (declare-const t (Tree Int)) (check-sat)  => sat",
    );
}

#[test]
fn an_overloaded_constructor_is_printed_with_its_sort() {
    converse(
        "(declare-datatype A ((only))) (declare-datatype B ((only))) (declare-const b B)
        (check-sat)  => sat
        (get-value (b))  => ((b (as only B)))",
    );
}

#[test]
fn equal_constant_arrays_have_equal_elements() {
    converse(
        "(define-sort Map () (Array Int Int)) (declare-fun f (Int) Map) (declare-const x Int)
        (assert (= (f 0) ((as const Map) x))) (assert (= (f 0) ((as const Map) 2)))
        (check-sat)  => sat
        (get-value (x))  => ((x 2))",
    );
}

#[test]
fn an_equation_from_which_a_bound_variable_cancels_still_counts() {
    converse(
        "(declare-const a Int) (declare-const b Int) (declare-const r Real) (declare-const s Real)
        (push) (assert (forall ((x Real)) (or (= (- (+ x r) s) (- x 0.5)) (> x 0.5))))
        (check-sat)  => sat
        (pop) (push) (assert (forall ((x Int)) (or (= a x) (= (+ x a) (- x b))))) (assert (<= 2 a))
        (check-sat)  => sat
        (pop) (assert (forall ((x Int)) (or (<= x 0) (distinct (+ a b x) x))))
        (check-sat)  => sat",
    );
}
