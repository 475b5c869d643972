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
        (check-sat)  => unknown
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
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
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

/// The responses to `script` in one line, with `error` for each error.
fn outline(script: &str) -> String {
    let responses = run_script(script, &Options::default().timeout(std::time::Duration::from_secs(60)));
    responses.lines().map(|line| if line.starts_with("(error") { "error" } else { line }).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_refused_assertion_withholds_sat_while_it_would_be_in_scope() {
    for refused in [
        "(assert (= x true))",
        "(assert (< y y))",
        "(assert (< x 1x))",
        "(assert (< x \\ x))",
        "(assert (= (str.len \"\") 1))",
        "(assert (= (^ x 2000) (- 1)))",
        "(assert false false)",
        "(asert false)",
        "false",
        "(declare-const y Int (assert false))",
        "(define-fun-rec f ((b Bool)) Bool (nott (f b)))",
        "(define-fun x () Int 1) (assert (= x 2))",
        "(define-fun abs ((n Int)) Int (g n)) (define-const y Int (abs x)) (assert (= y 2))",
        "(define-fun rem ((a Int) (b Int)) Int (g a)) (assert (= (rem 3 2) 1))",
        "(declare-datatypes ((D 0)) (((c)))) (declare-const d D) (declare-const e D) (assert (distinct d e))",
        "(declare-datatypes ((S 0) (D 0)) (((s (text String))) ((c)))) (assert (exists ((d D) (e D)) (distinct d e)))",
        "(declare-datatypes () ((S (s (text String))) (D c))) (assert (exists ((d D) (e D)) (distinct d e)))",
        "(declare-codatatypes ((D 0)) (((c)))) (assert (exists ((d D) (e D)) (distinct d e)))",
        "(declare-datatype S (par (T) ((s (text String)) (x)))) (assert (= x x))",
        "(define-fun is-a ((d D)) Bool (nott true)) (assert (is-a a))",
    ] {
        let script = format!(
            "(declare-const x Int) (declare-datatype D ((a) (b))) (push) {refused} (check-sat)
            (push) (pop) (check-sat) (check-sat-assuming ((< x x))) (pop) (check-sat)"
        );
        assert_eq!(outline(&script), "error unknown unknown unsat sat", "{refused}");
    }
    assert_eq!(outline("(assert p) (check-sat) (reset-assertions) (check-sat)"), "error unknown sat");
    assert_eq!(outline("(push 2) (assert p) (pop 1) (check-sat)"), "error sat");
    assert_eq!(outline("(assert false) (push) (pop x) (check-sat)"), "error unsat");
    assert_eq!(
        outline("(push) (assert false) (push -1) (pop) (check-sat) (reset-assertions) (check-sat)"),
        "error unknown sat"
    );
    assert_eq!(
        outline("(declare-const p Bool) (define-const p Bool false) (check-sat) (check-sat p)"),
        "error sat unknown"
    );
    assert_eq!(
        outline(
            "(set-option :global-declarations true) (push) (define-fun-rec f () Bool (nott f)) (pop) (check-sat)
            (reset-assertions) (check-sat) (reset) (check-sat)"
        ),
        "error unknown unknown sat"
    );
}

#[test]
fn a_failure_that_loses_no_assertion_leaves_sat() {
    for harmless in [
        "(get-value (y))",
        "(get-objectives)",
        "(set-option :print-success 1)",
        "(check-sat-assuming (y))",
        "(declare-const x Int)",
        "(declare-const s String)",
        "(declare-datatype S ((s (text String) (size Int)))) (declare-const y Int)",
        "(define-fun y () Int true) (define-fun y () Int 1) (assert (= x y))",
        "(pop 1)",
        ")",
    ] {
        assert_eq!(outline(&format!("(declare-const x Int) {harmless} (assert (> x 0)) (check-sat)")), "error sat");
    }
}

#[test]
fn the_symbols_of_other_dialects_are_understood() {
    for fact in [
        "(= (implies p q) (=> p q))",
        "(= (iff p q) (= p q))",
        "(= (if p x 1.5) (ite p x 1.5))",
        "(and (= (rem 7 3) 1) (= (rem (- 7) 3) 2) (= (rem 7 (- 3)) (- 1)) (= (rem (- 7) (- 3)) (- 2)))",
        "(= (rem x 0) (mod x 0))",
        "(and (= (** x 3) (* x x x)) (= (** 0 0) 1) (= (** 2 (- 1)) 0) (= (** (- 1) (- 3)) (- 1)))",
        "(= (** 0 (- 2)) (div 1 0))",
        "(= (@ (lambda ((a Int) (b Int)) (- a b)) x 1) (- x 1))",
        "(= (@ (store ((as const (Array Int Int)) 0) 1 2) 1) 2)",
        "(= ((_ update hd) (cons 1 l) x) (cons x l))",
        "(= ((_ update-field tl) (as nil (L Int)) l) (as nil (L Int)))",
        "(=> (is-cons l) (= (hd ((_ update-field hd) l 3)) 3))",
        "(= (w (w 1)) 1.0)",
    ] {
        let script = format!(
            "(declare-const p Bool) (declare-const q Bool) (declare-const x Int) (declare-datatype W ((w (w Real))))
            (declare-datatypes (T) ((L nil (cons (hd T) (tl L))))) (declare-const l (L Int))
            (check-sat {fact}) (check-sat true (not {fact}))"
        );
        assert_eq!(outline(&script), "sat unsat", "{fact}");
    }
}

#[test]
fn a_declaration_hides_the_symbol_of_a_dialect() {
    converse(
        "(set-logic ALL) (declare-fun rem (Real Real) Real) (define-fun iff ((a Bool) (b Bool)) Bool (or a b))
        (declare-const if Int) (declare-fun ** (Int Int) Int)
        (check-sat (= (rem 7 3) 0.5) (iff true false) (= if 2) (= (** 2 2) 5))  => sat",
    );
}

#[test]
fn older_datatypes_share_their_parameters() {
    converse(
        "(declare-datatypes () ((Colour red (green))))
        (declare-datatypes (T) ((Tree leaf (node (value T) (below Forest))) (Forest none (some (first (Tree T)) (rest Forest)))))
        (declare-const t (Tree Colour)) (assert (and (is-node t) (is-none (below t)) (distinct (value t) red)))
        (check-sat)  => sat
        (get-value ((value t)))  => (((value t) green))",
    );
}

#[test]
fn an_open_constructor_of_an_older_datatype_takes_its_only_instance() {
    let lists = "(declare-datatypes (T) ((L nil (cons (hd T) (tl L))))) (declare-const l (L Int))";
    assert_eq!(
        outline(&format!("{lists} (check-sat (= l (cons 1 nil))) (check-sat (= l nil) (is-cons l))")),
        "sat unsat"
    );
    assert_eq!(outline(&format!("{lists} (declare-const r (L Real)) (check-sat (= l nil))")), "error");
}

#[test]
fn a_power_too_large_to_compute_is_refused() {
    assert_eq!(outline("(assert (> (** (** (** 7 1024) 8) 1024) 2)) (check-sat)"), "error unknown");
}

#[test]
fn a_pattern_may_be_bare() {
    for pattern in ["(f x)", "((f x))", "(x (f x))", "x", "((_ int2bv 4) (f x))"] {
        let script = format!(
            "(declare-fun f (Int) Int) (assert (forall ((x Int)) (! (> (f x) 0) :pattern {pattern})))
            (check-sat (< (f 1) 0))"
        );
        assert_eq!(outline(&script), "unsat", "{pattern}");
    }
}

#[test]
fn there_is_a_model_after_unknown() {
    converse(
        "(declare-const x Int) (assert (= x 3))
        (assert y)  => (error \"line 2 column 9: unknown symbol `y`\")
        (check-sat)  => unknown
        (get-value (x))  => ((x 3))",
    );
    let undecided = "(declare-const x Int) (assert (! (= x 3) :named three)) (declare-const y Int)
        (declare-datatype L ((nil) (cons (tl L))))
        (define-fun-rec endless ((n Int)) L (cons (endless (+ n 1)))) (check-sat (= y 4))";
    assert_eq!(
        outline(&format!("{undecided} (get-value (x y)) (get-assignment) (get-model)")),
        "unknown ((x 3) (y 4)) ((three true)) (   (define-fun x () Int 3)   (define-fun y () Int 4) )"
    );
}

#[test]
fn abstract_values_can_be_asked_about() {
    converse(
        "(declare-sort U 0) (declare-const a U) (declare-const b U) (declare-fun f (U) Int)
        (assert (and (= (f a) 1) (= (f b) 2))) (check-sat)  => sat
        (get-value (a b))  => ((a (as @U_0 U)) (b (as @U_1 U)))
        (get-value ((f (as @U_1 U)) (= a @U_0)))  => (((f (as @U_1 U)) 2) ((= a @U_0) true))
        (get-value (@U_2))  => (error \"line 5 column 13: the model has no value `@U_2`\")
        (get-value ((! @U_0 :named c)))  => (error \"line 6 column 28: a term with an abstract value cannot be named\")
        (assert (= a @U_0))  => (error \"line 7 column 14: the abstract value `@U_0` may stand only in `get-value`\")",
    );
}

#[test]
fn options_are_read_back() {
    for (option, default, other) in [
        (":diagnostic-output-channel", "\"stderr\"", "\"a \"\"b\"\"\""),
        (":global-declarations", "false", "true"),
        (":interactive-mode", "false", "true"),
        (":print-success", "false", "false"),
        (":produce-assertions", "false", "true"),
        (":produce-assignments", "false", "true"),
        (":produce-models", "false", "true"),
        (":produce-proofs", "false", "false"),
        (":produce-unsat-assumptions", "false", "true"),
        (":produce-unsat-cores", "false", "true"),
        (":random-seed", "0", "123456789012345678901234567890"),
        (":regular-output-channel", "\"stdout\"", "\"stdout\""),
        (":reproducible-resource-limit", "0", "5000000000"),
        (":timeout", "0", "60000"),
        (":verbosity", "0", "2"),
    ] {
        let get = format!("(get-option {option})");
        let script = format!("{get} (set-option {option} {other}) (reset-assertions) {get} (reset) {get}");
        assert_eq!(outline(&script), format!("{default} {other} {default}"));
    }
    assert_eq!(outline("(set-option :random-seed x) (get-option :colour)"), "error unsupported");
}

#[test]
fn only_the_command_appends_to_the_files_that_a_script_names() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("channels-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    let script = r#"(set-option :regular-output-channel "no/such") (set-option :regular-output-channel "script.smt2")
        (set-option :print-success true) (set-option :regular-output-channel "out.txt") (set-option :print-success false)
        (set-option :diagnostic-output-channel "log.txt") (set-option :verbosity 1) (assert p) (check-sat)
        (get-option :regular-output-channel) (reset) (check-sat)"#;
    std::fs::write(folder.join("script.smt2"), script).unwrap();
    std::fs::write(folder.join("out.txt"), "kept\n").unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_gainsay"));
    let output = command.args(["smt", "script.smt2"]).current_dir(&folder).output().unwrap();
    let output = String::from_utf8(output.stdout).unwrap();
    assert!(output.starts_with("(error \"line 1 column 37: cannot write `no/such`: "), "{output}");
    assert!(output.ends_with("cannot write `script.smt2`: it is the script itself\")\nsuccess\nsat\n"), "{output}");
    let read = |name| std::fs::read_to_string(folder.join(name)).unwrap();
    assert_eq!(
        read("out.txt"),
        "kept\nsuccess\n(error \"line 3 column 93: unknown symbol `p`\")\nunknown\n\"out.txt\"\n"
    );
    assert_eq!(read("log.txt"), "; unknown, because a command that may constrain the model has failed\n");
    assert_eq!(read("script.smt2"), script);

    let unmade = folder.join("unmade.txt");
    let set = |channel| format!("(set-option :{channel}-output-channel \"{}\")", unmade.display());
    assert_eq!(outline(&format!("{} {} (check-sat)", set("regular"), set("diagnostic"))), "unsupported sat");
    assert!(!unmade.exists());
    std::fs::remove_dir_all(folder).unwrap();
}

#[test]
fn only_quantifiers_and_wildcards_may_repeat_a_variable() {
    converse(
        "(declare-datatype P ((pair (a Int) (b Int)))) (declare-const p P)
        (check-sat (forall ((x Int) (x Bool)) (or x (not x))) (match p (((pair _ _) true))))  => sat
        (check-sat (let ((x 1) (y 2) (x 3)) true))  => (error \"line 3 column 31: `x` is bound twice\")
        (check-sat (match p (((pair x x) true))))  => (error \"line 4 column 31: `x` is bound twice\")
        (define-fun f ((x Int) (x Int)) Int x)  => (error \"line 5 column 25: `x` is bound twice\")
        (define-sort S (T T) T)  => (error \"line 6 column 19: `T` is bound twice\")
        (declare-datatype D (par (T T) ((d))))  => (error \"line 7 column 29: `T` is bound twice\")
        (define-fun-rec g ((x Int) (x Int)) Int x)  => (error \"line 8 column 29: `x` is bound twice\")",
    );
}

#[test]
fn the_symbols_of_the_logic_cannot_be_declared() {
    for (logic, declaration, is_allowed) in [
        ("QF_LIA", "(declare-fun + (Int Int) Int)", false),
        ("QF_LIA", "(declare-const < Int)", false),
        ("QF_LIA", "(declare-sort Int 0)", false),
        ("QF_NIA", "(define-fun abs ((x Int)) Int x)", false),
        ("QF_BV", "(declare-const bvadd Bool)", false),
        ("QF_AX", "(declare-sort Array 2)", false),
        ("ALL", "(declare-fun select ((Array Int Int) Int) Int)", false),
        ("ALL", "(declare-fun div (Int Int) Int)", false),
        ("QF_UF", "(declare-const distinct Bool)", false),
        ("QF_UF", "(declare-sort Int 0) (declare-fun + (Int Int) Int)", true),
        ("QF_UFLIA", "(declare-sort Real 0) (declare-fun select (Int Int) Int) (declare-fun abs (Int) Int)", true),
        (
            "ALL",
            "(declare-fun select (Int Int) Int) (declare-const mod Int) (declare-datatype T ((+ (abs T)) (z)))",
            true,
        ),
    ] {
        let expected = if is_allowed { "sat" } else { "error sat" };
        assert_eq!(outline(&format!("(set-logic {logic}) {declaration} (check-sat)")), expected, "{declaration}");
    }
    assert_eq!(outline("(define-fun abs ((x Int)) Int x) (check-sat (< (abs (- 1)) 0))"), "sat");
}

#[test]
fn a_resource_limit_ends_each_check_and_spoils_no_later_one() {
    converse(
        "(declare-const x Int) (declare-const y Int) (assert (= (* x y) 391)) (assert (< 1 x y))
        (set-option :reproducible-resource-limit 100)
        (check-sat)  => unknown
        (get-info :reason-unknown)  => (:reason-unknown resourceout)
        (set-option :reproducible-resource-limit -1)  => (error \"line 5 column 42: expected a numeral, found `-1`\")
        (set-option :reproducible-resource-limit 99999999999999999999999)
        (check-sat)  => sat
        (get-value (x y))  => ((x 17) (y 23))",
    );
}

#[test]
fn a_resource_limit_does_not_use_up_the_sampling_of_products() {
    converse(
        "(declare-const x Real) (declare-const y Real) (declare-const z Real) (declare-const b Bool)
        (assert (<= x 0)) (assert (< (* 2 x) (- x y)))
        (assert (or (not b) (distinct (* y x) 2 z))) (assert (or b (< (* z x) (- x y))))
        (set-option :reproducible-resource-limit 900)
        (check-sat)  => unknown
        (set-option :reproducible-resource-limit 5000000)
        (check-sat)  => sat",
    );
}

#[test]
fn a_resource_limit_leaves_no_recursive_definition_in_doubt() {
    converse(
        "(define-fun-rec sum ((n Int)) Int (ite (<= n 0) 0 (+ n (sum (- n 1)))))
        (set-option :reproducible-resource-limit 50)
        (check-sat)  => unknown
        (get-info :reason-unknown)  => (:reason-unknown resourceout)
        (set-option :reproducible-resource-limit 0)
        (check-sat)  => sat",
    );
}

#[test]
fn the_statistics_sum_the_work_of_the_checks() {
    let script = "(declare-fun f (Int) Int) (assert (forall ((x Int)) (> (f x) (f (+ x 1)) 0))) (assert (= (f 0) 1000000))
        (set-option :reproducible-resource-limit 20000) (get-info :all-statistics)
        (check-sat) (get-info :all-statistics) (check-sat) (get-info :all-statistics) (reset) (get-info :all-statistics)";
    let responses = run_script(script, &Options::default().timeout(std::time::Duration::from_secs(60)));
    let ticks = |line: &str| line.rsplit_once(":work ")?.1.strip_suffix(')')?.parse().ok();
    let work: Vec<u64> = responses.lines().filter_map(ticks).collect();
    assert!(matches!(work[..], [0, 20_000..25_000, 40_000..50_000, 0]), "{responses}");
}
