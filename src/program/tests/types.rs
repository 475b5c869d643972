use super::*;

#[test]
fn numbers_and_empty_values_take_their_type_from_the_context() {
    assert_words!(each_line(
        Code::Type,
        "const b: u8; const n: int; const c: bool; const s: set[u8]; fn id<T>(x: T) -> T { x } fn two<T>(x: T, y: [T]) -> T { x } ",
        "
        const k: i8 = -128; const l: u64 = 0xFFFF_FFFF_FFFF_FFFF; const m: i64 = i64::MIN;
        const k: u8 = (1 + 2) * ~3 << if c { let z = 1000; 4 } else { -(b) };
        const k: bool = 1 + 2 == b && 0 <= 1 < b && 1 << b > 0;
        const k: [[u8]] = [[], [1], [2; 300]]; const l: bool = [[], [1]] == [[b]] && [] != [b];
        const k: map[int][u8] = map i: int :: if c { [] } else { [1] };
        const k: [set[int]] = [empty; 2]; const l: bool = empty == s && empty[1 := true] != s && empty[b := c][b];
        const k: [u8] = [0; 4][1 := 255]; const l: map[u8]u8 = (map i: u8 :: 0)[1 := 2];
        const k: u8 = 300 as u8 +% -1 as u8; const l: int = [1, 2][b] + len([true; b]);
        const k: u8 = two(1, [b]) + two(b, []) + two(b, [1]); const l: int = id(1);
        axiom forall i in 0..b, j in i..9 :: i + j == b;
        const k: u8 = $256;
        const k: i8 = $-129;
        const k: u8 = $-1;
        const k: bool = b < 1 + $300;
        const k: [u8] = [1, $256];
        const k: bool = s[$256];
        const k: u8 = b << $256;
        const k: bool = [b] == [0; 2][0 := $256];
        axiom forall i in b..$256 :: true;
        const k: u8 = id(1);
        const k: u8 = $[1, 2][0];
        const k: u8 = ($1 << 2) as u8;
        proc p() { let x = 1; let y: u8 = $x; }
        proc p() { let x = $[]; }
        proc p() { let x = $empty; }
        const k: int = len($[]);
        const k: bool = $[] == [];
        const k: [int] = $empty;
        const k: map[int]int = $empty;
        const k: set[int] = $[];
        const k: bool = $1;
        const k: int = $c;
        const k: u8 = $n;
        const k: int = $n + b;
        const k: u8 = $b << n;
        const k: bool = $0 <= b < n;
        const k: bool = $c == 1;
        const k: int = if c { $true } else { 1 };
        const k: bool = (if c { n } else { $b }) > 0;
        const k: int = len([1, $true]);
        axiom forall i in n..$b :: true;
        axiom forall i in $c..2 :: true;
        "
    ));
}

#[test]
fn operators_take_their_own_types() {
    assert_words!(each_line(
        Code::Type,
        "type T; const t: T; const n: int; const c: bool; const a: [int]; const m: map[T, int]int; \
         struct P { x: int } const p: P; enum E { A, B(y: int) } enum F { C } const e: E; ",
        "
        const k: bool = t == t && a != a && m == m && p == P(1) && e != B(1) && c == c && e.y > 0;
        const k: int = $n & 1;
        const k: int = $n +% 1;
        const k: int = $2 ^ 8;
        const k: int = $~n;
        const k: bool = $c & c;
        const k: bool = $t < t;
        const k: bool = $c <= c;
        const k: [int] = $a + a;
        const k: bool = !$n;
        const k: int = -$c;
        const k: bool = c && $n;
        const k: int = $c as int;
        const k: bool = n as $bool;
        const k: int = len($m);
        const k: int = $n[0];
        const k: int = a[$c];
        const k: int = $a[0, 1];
        const k: int = $m[t];
        const k: int = m[$n, n];
        const k: [int] = a[0 := $c];
        const k: [int] = [0; $c];
        const k: int = $n.x;
        const k: int = a.$length;
        const k: bool = $p is A;
        const k: bool = e is $C;
        const k: bool = e is $P;
        const k: P = $P(1, 2);
        const k: P = P($c);
        const k: E = $B;
        const k: E = $E(1);
        const k: P = $P;
        const k: int = $n(1);
        const k: $n;
        fn f() -> int; const k: int = $f;
        fn f() -> int; fn g(f: int) -> int { $f() }
        axiom $n;
        axiom forall i: int :: $i;
        fn f(x: E) -> int { match x { A => 0, B(y) => { let z = y; z } } + match x { B => 1, _ => 2 } }
        proc q(x: E) { match x { A => return; B(_) => {}, } }
        fn f(x: E) -> int { $match x { A => 0 } }
        fn f(x: E) -> int { match x { A => 0, $A => 1, _ => 2 } }
        fn f(x: E) -> int { match x { _ => 0, $A => 1 } }
        fn f(x: E) -> int { match x { A => 0, $B(y, z) => 1 } }
        fn f(x: E) -> int { match x { A => 0, $C => 1 } }
        fn f(x: E) -> int { match x { A => 0, B($A) => 1 } }
        fn f(x: E) -> bool { match x { A => 0, B => $c } == 1 }
        fn f(x: int) -> int { match $x { _ => 0 } }
        "
    ));
}

#[test]
fn types_are_flat_and_finite_where_they_must_be() {
    assert_words!(each_line(
        Code::Type,
        "struct Flat { x: int } struct Deep { inner: Holder } struct Holder { a: [int] } ",
        "
        enum L { N, C(f: Flat, t: Tail) } type Tail = L; const m: map[L, Flat]map[u8][Deep];
        struct Node { kids: Kids } enum Kids { More(first: Node, rest: Kids), None }
        fn f(x: Flat) -> [int]; fn g(a: Deep) -> int { 1 } proc p(a: [int]);
        fn f<K, V>(m: map[K]V, k: K) -> [V] { [m[k]] } const c: [bool] = f(map i: u8 :: true, 1);
        const m: map[$[int]]int;
        const m: set[$Deep];
        type Key = set[int]; const m: set[$Key];
        axiom forall a: $[int] :: true;
        axiom exists d: $Deep :: true;
        const c: int = (map d: $Deep :: 1)[Deep(Holder([]))];
        proc p() { choose a: $set[int] :: true; }
        enum E { A(a: $[int]) }
        enum E { A(d: $Deep) }
        fn f(a: $[int]) -> int;
        fn id<T>(x: T) -> T { x } const c: [int] = $id([1]);
        fn id<T>(x: T) -> T { x } const d: Deep; const c: Deep = $id(d);
        fn some<T>() -> T; const c: int = some(); axiom $some() == 1;
        fn n<T>(a: [T]) -> int { 1 } const c: int = $n([]);
        fn id<T>(x: T) -> T { x } axiom $id(empty);
        fn id<T>(x: T) -> T { x } proc p() { let z = $id([]); }
        fn n<T>(a: [T]) -> int { 1 } const c: int = n($1);
        fn eq<T>(x: T, y: T) -> bool { x == y } const c: bool = eq(1, $true);
        fn f<T>(x: T) -> int { $x }
        fn f<A, B>(a: A, b: B) -> bool { $a == b }
        $struct S { s: S }
        $struct S { s: [S] }
        $struct S { t: T } $struct T { s: map[int]S }
        $enum E { A(e: E) }
        $enum E { A(s: S) } struct S { e: E }
        type $A = [A];
        type $A = B; type $B = A;
        "
    ));
}

#[test]
fn functions_and_constants_are_pure_and_well_founded() {
    assert_words!(each_line(
        Code::Type,
        "var g: int; enum L { N, C(t: L) } ",
        "
        fn f(n: u8, l: L) -> int decreases n, l { h(n) } fn h(n: u8) -> int decreases n as int { f(n, N) }
        proc p() { p(); } lemma l() requires g > 0 {}
        fn f() -> int { $g }
        fn f() -> int requires $g > 0 { 1 }
        const c: int = $g;
        axiom $g > 0;
        fn f() -> int $ensures true;
        fn f() -> int $modifies g { 1 }
        fn f(n: int) -> int { f(n) }
        fn f(n: int) -> int decreases n { h(n) } fn h(n: int) -> int { f(n) }
        const c: int = $c;
        const c: int = $f(); fn f() -> int { c }
        fn f(n: int) -> int requires $f(n) > 0 { 1 }
        fn f(n: int) -> int requires $h(n) > 0; fn h(n: int) -> int { f(n) }
        fn f(n: int) -> int decreases $f(n) { 1 }
        fn f(b: bool) -> int decreases $b { 1 }
        proc p(a: [int], s: finite set[int], t: set[int]) { while * decreases a, s, $t {} }
        fn f(l: L) -> int decreases l { $h(1) } fn h(n: int) -> int decreases n { $f(N) }
        fn f(x: int) -> int { $old(x) }
        fn f(x: int) -> int { x } proc p() { var x = 0; let y = f(mut $x); }
        fn f() -> int { $p() } proc p() -> int;
        fn f() -> int; proc p() { $f(); }
        lemma l(mut $x: int) {}
        lemma l() $modifies g {}
        lemma l() { $g = 1; }
        lemma l() { $p(); } proc p() {}
        lemma l() { l(); }
        lemma l() { for i in 0..2 {} while * {} }
        "
    ));
}

#[test]
fn statements_change_only_what_they_may() {
    assert_words!(each_line(
        Code::Type,
        "var g: int; const c: int; struct P { x: int } enum E { A(y: int) } proc inc(mut x: int); proc bump() modifies g; \
         proc both(mut x: int, mut y: int) modifies g; proc pair() -> (a: int, b: bool); proc one() -> int; ",
        "
        proc p(mut a: [int], mut q: P) -> (r: int) modifies g { a[0] = one(); q = P(1); inc(mut r); inc(mut g); pair(); p(mut a, mut q); }
        proc p() -> (x: int, y: bool) { var a, b = pair(); a, b = pair(); a, a = 1, 2; return pair(); }
        proc p(mut x: int) ensures x == old(x + g) { let y = old(old(x)); while * invariant old(y) == y {} }
        proc p(x: int) { $x = 1; }
        proc p(uncontrolled x: int) { havoc $x; }
        proc p(a: [int]) { $a[0] += 1; }
        proc p() { let x = 1; $x = 2; }
        proc p() { let x = 1; inc(mut $x); }
        proc p() { choose x in 0..2 :: true; $x = 1; }
        proc p() { for i in 0..2 { $i += 1; } }
        proc p() { $c = 1; }
        proc p() { $g = 1; }
        proc p() { havoc $g; }
        proc p() { inc(mut $g); }
        proc p() { $bump(); }
        proc p() modifies $c {}
        proc p(mut x: int) modifies $x {}
        proc p(mut a: [int]) { $a = [1]; }
        proc p(mut a: [int]) { havoc $a; }
        proc p(mut e: E) { $e.y = 1; }
        proc p() { var x = 0; inc($x); }
        proc p() { var x: u8 = 0; inc(mut $x); }
        proc p() modifies g { var x = 0; both(mut x, mut $x); }
        proc p() modifies g { var x = 0; both(mut x, mut $g); }
        proc p() { var x = $one() + 1; }
        proc p() { var x = 0; x += $one(); }
        proc p() { var x, y = $one(), 1; }
        proc p() { if $one() > 0 {} }
        proc p() ensures $one() > 0 {}
        proc p() { let x = $pair(); }
        proc p() modifies g { let x = $bump(); }
        proc p() { let x: bool = $one(); }
        proc p() { $var x, y = 1; }
        proc p() { var x = 0; $x = 1, 2; }
        proc p() { var x = true; $x += 1; }
        proc p() { var x = 0; x = $true; }
        proc p() { $return 1; }
        proc p() -> (x: int, y: int) { $return 1; }
        proc p() -> bool { return $1; }
        proc p() { $break; $continue; }
        proc p() { if $1 {} while $c {} assert $0; assume $0; }
        proc p(mut x: int) requires $old(x) > 0 decreases $old(x) {}
        "
    ));
}

#[test]
fn a_system_keeps_to_its_own_state() {
    assert_words!(each_line(
        Code::Type,
        "var g: int; proc inc(mut x: int); proc bump() modifies g; ",
        "
        system S { var v: int; init { havoc v; } action a() { inc(mut v); assert old(v) < v; } }
        system S { fn f(x: int) -> bool { h() > x } fn h() -> int { v } var v: int; action a() requires f(1) {} }
        system S { init { $g = 1; } }
        system S { invariant $g > 0; }
        system S { fn f() -> int { $g } }
        system S { action a() { $bump(); } }
        system S { init {} $init {} }
        system S { var v: int; init { v = $old(v); } }
        system S { var v: int; invariant $old(v) <= v; }
        system S { var v: int; action a() requires $old(v) > 0 {} }
        system S { action a(x: int) { $x = 1; } }
        system S { action a() { $return 1; } }
        system S { fn $f() -> int; }
        system S { reach r: $1; }
        system S {} proc p() { $S(); }
        "
    ));
}
