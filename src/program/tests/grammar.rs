use super::*;

#[test]
fn forms_of_the_grammar_load() {
    accept("");
    accept("// only a comment");
    accept(
        "use std::math; use std::math;
        /* a /* b */ /**/ /***/
        type T; type Row = [int]; type Grid = map[int, T,]set[bool,];
        struct P { x: int, y: u8, }
        enum E { A, B(first: int, rest: E,), }
        const std: int; const big: int = 123_456_789_012_345_678_901_234_567_890 + 0xdead_BEEF + 0b1_0 + 007;
        var g: int;
        axiom std > 0; axiom named: true;
        fn unknown<A, B,>(a: A, b: B,) -> int requires true;
        lemma trusted(x: int) -> (y: int, z: int,) ensures y == x;
        proc p(mut a: [int], uncontrolled u: bool,) -> int modifies g requires true ensures true decreases 1, 2 {
          var x, y: u8 = 1, 2; let s = [1, 2,]; var m: Grid; var q = P(1, 2,);
          x, a[0,], q.x = 1, 2, 3; x += 1; x -= 1; x *= 2; havoc x, g; reach here;
          if * {} else if u {} else {}
          while * decreases x invariant true invariant true { break; }
          for i in 0..3 invariant i <= 3 { continue; }
          assume x--1 > 0; assert x<-1 || y*%y+%y-%y == ~y;
          assert if u { let k: u8 = 1; let l = k; l } else if !u { 2 } else { 3 } + y > 0;
          assert u <==> u ==> u || u && !forall i in 0..2, t: T trigger m[i, t], a[i] trigger a[i] :: exists b: bool :: b;
          assert 0 <= x < 3 <= 4 && 4 > x >= 0 && A is A && (map i: int, j: int :: i)[1, 2 := 3][1, 2] == -x as u8 as int;
          return;
        }
        system S { invariant v; reach r: v; action a(x: int,) requires v requires x > 0 { return; } init {} var v: bool; }
        system Nothing {}",
    );
}

#[test]
fn slips_are_named() {
    assert_words!(each_line(
        Code::Syntax,
        "",
        r#"
        proc p() { var x = 1$ x = 2; }
        proc p() { var x = 1$ }
        const c: int = 1$ proc p() {}
        type T$
        proc p(x: int) { if x $= 0 {} }
        proc p() { var x = 0; x $== 1; }
        proc p() { var x = 0; x $:= 1; }
        proc p(a: [int]) { let b = a[0 $= 1]; }
        proc p() { var x = 0; x$++; }
        proc p() { var x = 0; x $/= 2; }
        proc p() { let $mut x = 0; }
        proc p() { let $x: int; }
        proc p() { var $x; }
        proc p() { var x: int, $y: int; }
        proc p() { $const x = 1; }
        proc p() { $int x = 0; }
        proc p($int x) {}
        proc p(x$ int) {}
        proc p(x: int$ y: int) {}
        proc p(x: int$; y: int) {}
        proc p(x$) {}
        proc p${}
        proc p(x: int) $: int {}
        proc p(x: int) $returns (y: int) {}
        proc p(x: int) $require x > 0 {}
        proc p(x: int) requires x > 0$; ensures true {}
        proc p(x: int) requires x > 0$; {}
        proc p(x: int) { $requires x > 0; }
        proc p(x: int) { while x > 0 $invarient x > 0 {} }
        proc p(x: int) { while x > 0 invariant x > 0$; {} }
        proc p(x: int) { while x > 0 { $invariant x > 0; } }
        proc p(x: int) { $asert x > 0; }
        proc p(x: int) { $While x > 0 {} }
        proc p(x: int) { if x > 0 {} $elif x < 0 {} }
        proc p(x: int) { if x > 0 $return; }
        proc p(x: int) { if x > 0 {}$; }
        proc p(x: int) { if x > 0 { return; $else { return; } }
        proc p(x: int) { for $(i = 0; i < x; i += 1) {} }
        proc p(x: int) { for i in 0..$=x {} }
        proc p(x: int) { for i in 0..x $decreases x - i {} }
        proc p(a: [int]) { for x in a ${} }
        proc p(x: int) { assert x > 0 $and x < 5; }
        proc p(b: bool) { assert $not b; }
        proc p(b: bool) { assert b $=> b; }
        proc p(x: int) { assert x <$> 1; }
        proc p(x: int) { assert x ==$= 1; }
        proc p(x: int) { assert x *$* 2 > 1; }
        proc p(x: real) { assert x > 1.$; }
        proc p(x: real) { assert x > $.5; }
        proc p(x: int) { assert (x > 1$; }
        proc p(x: int) { assert x > 1$); }
        proc p(x: int) { assert x > $; }
        proc p(x: int) { assert 0 == $x == 1; }
        proc p(x: int) { assert 0 < $x > 1; }
        proc p(x: int) { assert x is A $is A; }
        proc p(x: int) { assert x in 0$..3; }
        proc p(a: [int]) { assert a.$len() > 0; }
        proc p(a: [int]) { assert a[0$) > 0; }
        proc p(b: bool) { assert b == $forall i: int :: i > 0; }
        proc p() { assert forall i $i > 0; }
        proc p() { assert forall i: int$: i > 0; }
        proc p() { var $len = 0; }
        proc p($set: [int], $type: int) {}
        proc p() { $match = 1; }
        proc p(mut a: [int]) { p(mut a$[0]); }
        proc p() { $1 + 2; }
        proc p() { return 1,$; }
        proc p() {} $}
        proc p() ${
        proc p() { if true { } $proc q() {}
        $function f(x: int) -> int { x }
        $method m(x: int) {}
        $Proc p() {}
        $x = 1;
        $let x: int = 1;
        var g: int $= 1;
        fn f(x: int) ${ x }
        fn f($mut x: int) -> int { x }
        fn f(x: int) -> int { $return x; }
        fn f(x: int) -> int { x$; }
        fn f(x: int) -> int { $var y = x; y }
        fn f(x: int) -> int { if x > 0 { 1 } $}
        fn f(x: int) -> int { x $? 1 : 2 }
        fn f(x: int$[]) -> int { 1 }
        fn f(x: map$<int, int>) -> int { 1 }
        struct S {$}
        struct S { x: int$; y: int }
        struct S { x: int }$;
        enum E { A($) }
        enum E { A($int) }
        use $arrays::x;
        use std$.arrays;
        use $"lib.gsy;
        use $'lib.gsy';
        system S { var x: int $= 0; }
        system S { action a() $ensures true {} }
        system S { reach $true; }
        system S { $proc p() {} }
        const c: int = $12ab + $0x + $1_ + $0b2;
        const c: int = 1 $— 2;
        const c: bool = true $→ false;
        const c: int = 1$；
        $# a comment
        /* a /* b */ $c */
        $/*/
        "#
    ));
}

#[test]
fn new_words_are_still_names() {
    accept(
        "struct by { by: int } enum calc { sum, product(count: int), finite } type nat = int; type real; const char: real;
        proc string(by: bool, c: calc) { if by { } while by { } match c { sum => {} _ => {} } }
        proc p(calc: bool, by: int) -> (count: int) ensures by > count {
          if calc { } var finite: nat = -1; finite = 2; var sum = 0; for product in 0..by { sum += product; }
          assert by == by by { } assert forall x in 0..sum :: sum <= sum i in 0..count :: sum;
        }",
    );
}

#[test]
fn signs_are_split_only_where_they_end_a_type() {
    accept(
        "use std::list; const a:List<List<int>>=Nil; const b:List<int>=Nil;
        fn f(x: u8, n: int) -> bool { x>>x>=x>>1 && x as int < n && n as u8>=x && n ≥ 1 }",
    );
}

#[test]
fn slips_in_values_and_proofs_are_named() {
    assert_words!(each_line(
        Code::Syntax,
        "",
        r#"
        axiom x $!in s;
        axiom x > 0 && x $not in s;
        axiom c == x $in s;
        axiom $|s| == 1;
        axiom a[1$:2] == a;
        axiom [x for x in a $if x > 0] == a;
        axiom {$(1, 2)} == s;
        axiom 3 == 1 + $sum i in 0..3 :: i;
        axiom 3 == sum x in a $:: x;
        axiom $'ab' == $'';
        axiom '$\q' == '$\u{D800}';
        axiom "a$\u{110000}" == "$\u{";
        axiom r == $1.5e3;
        axiom n > $> 1;
        const k: List<int $= Nil;
        const k: List<int$>> = Nil;
        const k: List$[int] = Nil;
        proc p() { var x$' = 2; }
        proc p() { a[1$..2] = b; }
        proc p() { if x > ${ } }
        proc p() { if ${ x = 2; } }
        proc p() { while x < ${ x += 1; } }
        proc p() { for i in 0.. ${ assert c; } }
        proc p() requires ${ assert c; }
        proc p() { assert c $by helper(); }
        proc p() { forall x ${ } }
        proc p() { forall x: int $:: x > 0; }
        proc p() { calc { 1; $2; } }
        proc p() { calc { 1; == 2$ } }
        fn f(x: E) -> set[int] { match x { A => {$}, B => s } }
        "#
    ));
}

#[test]
fn several_errors_are_found_in_one_run() {
    assert_words!(reject_among(
        Code::Syntax,
        "
proc first(x: int) {
  var y = x$
  if y $= 0 { y = 1; }
  y = y + $* 2;
  while y > 0 { y -= 1$ }
}
fn second( ${ nonsense
proc third() { first(1); let z = second(2)$ }
proc fourth() { third(); }",
        &[]
    ));
}

#[test]
fn items_that_parse_are_typed_despite_others() {
    let errors = load_among(b"fn f( -> int { 1 }\nproc p() { assert f() + 1; assert g(); }", &[]).diagnostics;
    let codes: Vec<_> = errors.iter().map(|error| error.code).collect();
    assert_eq!(codes, [Code::Syntax, Code::Name]);
}

#[test]
fn no_cut_or_deletion_goes_unreported_or_panics() {
    let source = "enum L { N, C(h: int, t: L) } fn f<T>(l: L, x: T) -> int decreases l { match l { N => 0, C(h, t) => h + f(t, x) } }
        system S { var s: set[u8]; init { s = empty; } action a(k: u8) requires !s[k] { s[k], s[0] = true, 0 < k <= 3; } }";
    for (start, _) in source.char_indices() {
        for end in [start + 1, start + 4, source.len()] {
            let mutant = format!("{}{}", &source[..start], source.get(end..).unwrap_or(""));
            let loaded = load_among(mutant.as_bytes(), &[]);
            assert!(loaded.diagnostics.iter().all(|error| mutant.get(error.span.range()).is_some()), "{mutant}");
            assert!(loaded.program.is_none_or(|program| program.units.len() >= mutant.matches("system S {").count()));
        }
    }
}
