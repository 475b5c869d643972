//! The rules of proof blocks and of a function's `ensures`.

use super::*;
use crate::program::{BinaryOp, ExprKind, StmtKind};

#[test]
fn nothing_escapes_from_a_proof_block() {
    assert_words!(each_line(
        Code::Type,
        "const c: bool; var g: int; lemma help(); proc work(); ",
        "
        proc p() { assert c by { var x = 0; x = 1; help(); while * { break; } } forall i in 0..2, j ensures i != j { } }
        proc p() { var x = 0; assert c by { $x = 1; } }
        proc p() modifies g { assert c by { havoc $g; } }
        proc p(mut a: [int]) { calc { 1; == 1 by { $a[0] = 1; } } }
        proc p() -> int { assert c by { $result = 1; } }
        proc p() { assert c by { var y = 1; assert c by { $y = 2; } } }
        proc p() { forall x ensures x > 0 { $x = 1; } }
        proc p() { while * { assert c by { $break; $continue; } } }
        proc p() { assert c by { while * { $return; } } }
        proc p() { assert c by { $work(); } }
        system S { var v: int; action a() { assert c by { $v = 1; } } }
        "
    ));
}

#[test]
fn the_steps_of_a_calculation_go_one_way() {
    assert_words!(each_line(
        Code::Type,
        "const c: bool; const s: set[int]; ",
        "
        proc p() { calc { {}; <= s; == s; } }
        proc p() { $calc { 1; } }
        proc p() { calc { 1; < 2; $> 1; } }
        proc p() { calc { 1; $!= 2; } }
        proc p() { calc { c; == c; $==> c; } }
        proc p() { calc { c; ==> $1; } }
        proc p() { $calc { 1; == true; == 2; } }
        "
    ));
}

#[test]
fn a_calculation_keeps_its_strictest_relation() {
    for (steps, kept) in [
        ("1; == 1; == 1;", BinaryOp::Eq),
        ("1; <= 1; == 1;", BinaryOp::Le),
        ("1; < 2; <= 2; == 2;", BinaryOp::Lt),
        ("2; == 2; >= 2; > 1;", BinaryOp::Gt),
        ("true; <==> true;", BinaryOp::Iff),
        ("true; ==> true; <==> true;", BinaryOp::Implies),
    ] {
        let program = accept(&format!("lemma l() {{ calc {{ {steps} }} }}"));
        let StmtKind::Prove { fact, .. } = &program.procedures[0].body.as_ref().unwrap().statements[0].kind else {
            panic!("{steps}")
        };
        assert!(matches!(fact.kind, ExprKind::Binary(op, ..) if op == kept), "{steps}");
    }
}

#[test]
fn a_function_promises_nothing_in_terms_of_itself() {
    assert_words!(each_line(
        Code::Type,
        "",
        "
        fn f(x: nat) -> nat ensures result <= g(x) { if x == 0 { 0 } else { f(x - 1) } } fn g(x: int) -> int { x }
        fn f(x: int) -> int ensures $f(x) > 0 { 1 }
        fn f(x: int) -> int ensures $g(x) > 0 { 1 } fn g(x: int) -> int { f(x) }
        fn f(x: int) -> int ensures $old(x) > 0 { 1 }
        fn f(x: real) -> int decreases $x { f(x) }
        "
    ));
}

#[test]
fn the_library_needs_no_guess_since_none_is_made_for_it() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("stdlib").read_dir().unwrap();
    let uses: String =
        folder.map(|file| format!("use std::{};\n", file.unwrap().path().file_stem().unwrap().display())).collect();
    let program = accept(&uses);
    assert!(program.functions.iter().any(|function| function.recursion.is_some()));
    program.functions.iter().for_each(|function| assert!(!function.guess.is_needed(), "{}", function.name));
}
