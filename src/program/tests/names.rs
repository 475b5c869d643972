use super::*;
use crate::program::LIBRARY;

#[test]
fn names_are_known_and_declared_once() {
    assert_words!(each_line(
        Code::Name,
        "",
        "
        proc p() { q(c); } proc q(x: T) {} const c: T; type T;
        const x: int; proc p(x: bool) { assert x; } proc q() { let x = x + 1; } axiom forall x: bool :: x;
        type T; fn f<T>(x: T) -> T { x }
        type Node; proc p(Node: int, n: Node) {}
        proc p() { if * { let t = 1; } else { let t = true; } let t = 0; }
        proc p() { for i in 0..2 {} for i in 0..2 {} assert (forall i: int :: true) && forall i: bool :: i; }
        proc p() { reach r; } proc q() { reach r; }
        struct A { x: int } struct B { x: int } const x: int;
        var v: int; system S { var v: bool; invariant v; }
        fn n() -> int; proc p() -> (n: int) requires n() > 0 {}
        proc p() { let total = 0; assert $totl > 0; }
        proc p() { assert $True; }
        proc p() { let x = $x; }
        proc p() { if * { let t = 1; } assert $t > 0; }
        proc p() { for i in 0..$i {} }
        proc p() { for i in 0..2 {} assert $i == 2; }
        proc p() { while * invariant $t > 0 { let t = 1; } }
        proc p() { $q(); havoc $x; $y = 1; }
        proc p() { let a, b = $q(); }
        proc p() modifies $g {}
        proc p() -> (r: int) ensures $result > 0 {}
        proc p() -> int requires $result > 0 {}
        proc p() ensures $x > 0 { let x = 1; }
        axiom forall i in 0..$j, j in 0..2 :: true;
        axiom forall i: int trigger $f(i) :: true;
        proc p(a: [int]) requires $sorted(a) {}
        proc p(a: [int]) requires $length(a) > 0 {}
        proc p(n: $natural, b: $Bool, t: $Thing, u: $u128) {}
        fn f<T>(x: T) -> T; fn g(x: $T) -> int;
        struct P { first: int } const c: int = P(1).$frist;
        enum E { A } const c: bool = A is $B;
        const c: u8 = u8::$max;
        system S { var v: int; } proc p() { assert $v > 0; }
        system S { fn f() -> int { 1 } } const c: int = $f();
        system S { action a(x: int) {} invariant $x > 0; }
        use std::$array;
        use std::$strings;
        type A; fn $A() -> int;
        enum E { A, $A }
        enum E { $E }
        enum E { A } enum F { $A }
        const a: int; axiom $a: true;
        system S {} proc $S() {}
        struct P { x: int, $x: int }
        enum E { A(x: int), B($x: int) }
        fn f<T, $T>(x: T) -> int;
        fn f(x: int, $x: int) -> int;
        proc p(x: int) -> ($x: int) {}
        proc p(result: int) -> $int {}
        proc p() -> int { let $result = 1; }
        proc p(x: int) { var $x = 1; }
        proc p() { var x, $x = 1, 2; }
        proc p(i: int) { for $i in 0..2 {} }
        proc p(i: int) requires forall $i: int :: true {}
        proc p() { for i in 0..2 invariant exists $i in 0..2 :: true {} }
        fn f(x: int) -> int { let $x = 1; x }
        fn f(x: int) -> set[int] { map $x: int :: true }
        proc p(x: int) { choose $x: int :: true; }
        enum E { A(n: int) } fn f(n: E) -> int { match n { A($n) => 1 } }
        proc p() { reach r; reach $r; }
        var g: int; proc p() modifies g, $g {}
        system S { var v: int; var $v: int; }
        system S { action a($v: int) {} var v: int; }
        system S { var v: int; invariant forall $v: int :: true; }
        system S { var v: int; fn f($v: int) -> int { 1 } }
        system S { action a() {} action $a() {} }
        system S { invariant i: true; invariant $i: true; }
        system S { reach r: true; reach $r: true; }
        "
    ));
}

const FILES: &[(&str, &str)] = &[
    ("one.gsy", "use \"lib/deep.gsy\"; const shared: int = deep; const only: int = 1; enum Colour { Red }"),
    ("two.gsy", "use \"./lib/../lib/deep.gsy\"; const shared: bool = true;"),
    ("lib/deep.gsy", "use std::math; use \"deeper.gsy\"; const deep: int; axiom deep > abs(deeper);"),
    ("lib/deeper.gsy", "const deeper: int;"),
    ("back.gsy", "use \"main.gsy\";"),
    ("ping.gsy", "use \"pong.gsy\";"),
    ("pong.gsy", "\nuse \"ping.gsy\";"),
    ("faulty.gsy", "\n\nconst wrong: int = true;"),
];

#[test]
fn use_brings_in_one_files_items_and_all_axioms() {
    let program = accept_among("use \"one.gsy\"; use \"two.gsy\"; const c: bool = only > 0 && Red is Red;", FILES);
    assert_eq!(program.axioms.len(), 1);
    assert_eq!(program.units.iter().map(|&unit| program.name(unit)).collect::<Vec<_>>(), ["c"]);
    accept_among("use \"one.gsy\"; use \"two.gsy\"; const shared: u8; const c: u8 = shared;", FILES);
    accept_among("use \"one.gsy\"; use \"./one.gsy\"; const c: int = shared;", FILES);
    accept("use std::arrays; fn sorted_range() -> int; fn f(a: [int]) -> bool { sorted(a) && sorted_range() > 0 }");
}

#[test]
fn errors_of_use_stand_in_the_main_file() {
    let cases = [
        (Code::Name, "use \"one.gsy\"; use \"two.gsy\"; const c: int = $shared;"),
        (Code::Name, "use \"one.gsy\"; const c: int = $deep;"),
        (Code::Name, "use $\"main.gsy\";"),
        (Code::Name, "$use \"back.gsy\";"),
        (Code::Name, "$use \"ping.gsy\";"),
        (Code::Type, "$use \"faulty.gsy\";"),
        (Code::Io, "use $\"absent.gsy\"; const c: int = from_there;"),
    ];
    assert_words!(cases.map(|(code, source)| reject_among(code, source, FILES)).concat());
}

#[test]
fn the_library_loads_as_a_whole_and_has_no_axiom_or_clash() {
    let program = accept(&LIBRARY.iter().map(|(module, _)| format!("use std::{module};")).collect::<String>());
    assert!(program.axioms.is_empty());
    let mut names: Vec<_> = program.functions.iter().map(|function| &function.name).collect();
    names.extend(program.procedures.iter().map(|lemma| &lemma.name));
    names.sort();
    assert!(names.windows(2).all(|pair| pair[0] != pair[1]), "{names:?}");
}

#[test]
fn a_file_is_one_file_however_its_path_is_spelt() {
    let here = std::env::current_dir().unwrap();
    let roundabout = format!("../{}/one.gsy", here.file_name().unwrap().display());
    let source = format!("use \"one.gsy\"; use \"{roundabout}\"; const c: Colour = Red;");
    accept_among(&source, FILES);
}
