//! What lies beyond the limits is refused, and nothing below them overflows the stack.

use super::*;
use crate::syntax::{MAX_ERRORS, MAX_NESTING, MAX_SOURCE_BYTES};

fn codes(source: &str) -> Vec<Code> {
    load_among(source.as_bytes(), &[]).diagnostics.iter().map(|error| error.code).collect()
}

fn numbered(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

#[test]
fn a_huge_file_is_refused() {
    assert_eq!(codes(&" ".repeat(MAX_SOURCE_BYTES + 1)), [Code::Limit]);
}

#[test]
fn nesting_is_allowed_up_to_the_limit() {
    let forms: [fn(usize) -> String; 8] = [
        |n| format!("fn f() -> int {{ {}1{} }}", "(1 + ".repeat(n), ")".repeat(n)),
        |n| format!("proc p() {{ {}{} }}", "while * {".repeat(n), "}".repeat(n)),
        |n| format!("axiom {}true;", "!".repeat(n)),
        |n| format!("axiom {}true;", numbered(n, |i| format!("forall x{i}: int :: "))),
        |n| format!("const c: {}int;", "map[int]".repeat(n)),
        |n| format!("type T0 = int; {}", numbered(n, |i| format!("type T{} = [T{i}];", i + 1))),
        |n| format!("type T0; {}", numbered(n, |i| format!("struct T{} {{ x: T{i} }}", i + 1))),
        |n| format!("proc p(x0: int) {{ {} }}", numbered(n, |i| format!("let x{} = [x{i}];", i + 1))),
    ];
    for (index, form) in forms.iter().enumerate() {
        accept(&form(MAX_NESTING));
        assert_eq!(codes(&form(MAX_NESTING + 1)), [Code::Limit], "form {index}");
    }
}

#[test]
fn long_chains_are_not_nesting() {
    const LONG: usize = 10_000;
    accept(&format!("const c: u8 = 0{};", " + 1".repeat(LONG)));
    accept(&format!("axiom true{};", " ==> true".repeat(LONG)));
    accept(&format!("axiom 0{};", " <= 1".repeat(LONG)));
    accept(&format!("const c: [u8] = [0]{};", "[0 := 1]".repeat(LONG)));
    accept(&format!("const c: u8 = {}{{ 0 }};", "if true { 1 } else ".repeat(LONG)));
    accept(&format!("proc p() {{ {}{{}} }}", "if * {} else ".repeat(LONG)));
    accept(&format!("fn f() -> int {{ {} 0 }}", numbered(LONG, |i| format!("let x{i} = 1;"))));
    accept(&format!("const c: finite set[u8] = {{{}}}{};", "1, ".repeat(LONG), " | {2}".repeat(LONG)));
    accept(&format!("const c: [u8] = []{};", " ++ [1][0..]".repeat(LONG)));
    accept(&format!("lemma l() {{ calc {{ 1; {} }} }}", "== 1;".repeat(LONG)));
    accept(&numbered(LONG, |i| format!("struct S{i} {{ f{i}: int }} axiom forall x :: x.f{i} > 0;")));
    accept(&format!("const c{LONG}: int; {}", numbered(LONG, |i| format!("const c{i}: int = c{};", i + 1))));
}

#[test]
fn chains_inside_chains_are_not_copied_over_and_over() {
    let program = accept(&format!("const c: int = {}1{};", "if 0 < ".repeat(200), " < 2 { 1 } else { 2 }".repeat(200)));
    let mut nodes = 0;
    program.consts[0].value.as_ref().unwrap().walk(&mut |_| nodes += 1);
    assert!(nodes < 200 * 30, "{nodes}");
}

#[test]
fn type_arguments_cannot_double_for_long() {
    let doubling = [
        format!("proc p(x0: int) {{ {} }}", numbered(60, |i| format!("let x{} = Two(x{i}, x{i});", i + 1))),
        format!("type T0 = int; {}", numbered(60, |i| format!("type T{} = Two<T{i}, T{i}>;", i + 1))),
        format!(
            "fn f0<T>(x: T) -> int; {}",
            numbered(60, |i| format!("fn f{}<T>(x: T) -> int {{ f{i}(Two(x, x)) }}", i + 1))
        ),
        format!("struct S0<T> {{ x: T }} {}", numbered(60, |i| format!("struct S{}<T> {{ x: S{i}<S{i}<T>> }}", i + 1))),
        format!("struct Twice<T> {{ x: T, y: T }} proc p(x: {}int{}) {{ }}", "Twice<".repeat(28), ">".repeat(28)),
    ];
    for (index, source) in doubling.iter().enumerate() {
        let codes = codes(&format!("struct Two<A, B> {{ x: A, y: B }} {source}"));
        assert!(!codes.is_empty() && codes.iter().all(|&code| code == Code::Limit), "form {index}: {codes:?}");
    }
}

#[test]
fn errors_are_not_listed_without_end() {
    for part in ["proc p() { x = ; }", "const c: int = missing;", "@", "\\'"] {
        assert_eq!(codes(&part.repeat(1000)).len(), MAX_ERRORS);
    }
}
