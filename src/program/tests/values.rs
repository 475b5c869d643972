//! The rules of `nat`, `real`, `char`, sets, arrays, folds and generic types.

use super::*;
use crate::program::{ExprKind, StmtKind, Type};

const PRELUDE: &str = "use std::option; use std::list; struct Two<A, B> { x: A, y: B } \
    const all: set[int]; const some: finite set[int]; const a: [int]; const c: bool; const n: int; const r: real; const b: u8; ";

#[test]
fn a_set_is_finite_by_its_form() {
    assert_words!(each_line(
        Code::Type,
        PRELUDE,
        "
        const k: int = len({} | {}) + len(all & {}) + len({} - all) + len(some[1 := c]) + len({x / 2 for x in a if c});
        const k: finite set[bool] = {x > 0 for x in all}; const s: set[Option<Two<bool, char>>]; const l: int = len(s);
        finite type T; const k: int = len(map t: T :: true);
        proc p() { var s = empty[1 := true]; s = all; var t = {1}; t -= all; assert len(t) <= 1; }
        const k: int = len($all - {});
        const k: int = len(${1} | all);
        const k: int = len($if c { {1} } else { all });
        const k: int = len($([some] ++ [all])[0]);
        const k: int = len($[some][0 := all][0]);
        const k: int = len($(map i: int :: {1})[0 := all][0]);
        const k: finite set[int] = ${x for x in all};
        const k: [finite set[int]] = [$all for i in a];
        const k: map[int]finite set[int] = $map i: int :: all;
        struct S<T> { s: finite set[int], x: T } const k: S<int> = S($all, 1);
        fn f<T>(s: set[T]) -> int { len($s) }
        fn f<T>(s: finite set[T]) -> int { 1 } const k: int = f($all);
        enum T { A, B(o: Option<T>) } const s: set[T]; const k: int = len($s);
        const s: set[Option<int>]; const k: int = len($s);
        proc p() { var s = {1}; s = $all; }
        proc q() -> set[int]; proc p() -> finite set[int] { return $q(); }
        proc q(mut s: set[int]); proc p() { var s = {1}; q(mut $s); }
        proc q(mut s: finite set[int]); proc p() { var s = all; q(mut $s); }
        "
    ));
}

#[test]
fn a_nat_stands_only_where_it_can_be_checked() {
    assert_words!(each_line(
        Code::Type,
        PRELUDE,
        "
        proc p(m: nat, row: [nat]) { var x = m; x = -1; var y = row; y = a; assert forall k: nat :: Some(k) != Some(n); }
        const k: Option<$nat>;
        type N = nat; const k: set[$N];
        const k: int = (map i: $nat :: 1)[0];
        proc q(mut x: nat); proc p() { var x = 1; q(mut $x); }
        proc q(mut x: [int]); proc p() { var x: [nat]; q(mut $x); }
        proc q<T>(mut x: T); proc p() { var x: nat; q(mut $x); }
        "
    ));
}

#[test]
fn each_way_into_a_nat_has_one_range_check() {
    for (source, expected) in [
        ("const k: nat = n;", 1),
        ("const k: nat = 0;", 0),
        ("const k: nat = -1;", 1),
        ("fn f() -> [nat] { a }", 1),
        ("fn f() -> int { let x: nat = n; x }", 1),
        ("fn f(x: nat) -> int; axiom f(n as nat) > 0;", 2),
        ("struct S<T> { m: map[T]nat } const k: S<u8> = S(map i: u8 :: -1);", 1),
        ("proc p() -> nat { return n; }", 1),
        ("proc q() -> int; proc p() -> nat { return q(); }", 1),
        ("proc q(x: nat); proc p() { q(n); }", 1),
        ("struct S { row: [nat] } proc p(mut s: S) { s.row[0] -= 1; s.row = a; var copy = s.row; }", 2),
    ] {
        let (program, mut checks) = (accept(&format!("{PRELUDE}{source}")), 0);
        let mut roots: Vec<_> = program.consts.iter().filter_map(|own| own.value.as_ref()).collect();
        roots.extend(program.axioms.iter().map(|axiom| &axiom.condition));
        roots.extend(program.functions.iter().filter(|own| own.name == "f").filter_map(|own| own.body.as_ref()));
        for body in program.procedures.iter().filter(|own| own.name == "p").filter_map(|own| own.body.as_ref()) {
            body.walk(&mut |statement| {
                statement.for_each_expr(|expr| roots.push(expr));
                if let StmtKind::Assign { targets, .. } | StmtKind::Call { targets, .. } = &statement.kind {
                    checks += targets.iter().filter(|target| target.range.is_some()).count();
                }
            });
        }
        for root in roots {
            root.walk(&mut |expr| checks += usize::from(matches!(expr.kind, ExprKind::Narrow { .. })));
        }
        assert_eq!(checks, expected, "{source}");
    }
}

#[test]
fn new_operators_take_their_own_types() {
    assert_words!(each_line(
        Code::Type,
        PRELUDE,
        r#"
        axiom a[..] ++ [] == a[b..] && {} <= some < all && 'a' < "ab"[1] && r / 2 == -0.5 + n as real;
        axiom Some(1) in [None] && !(Some(1) in {}) && !([1] in []) && r in {1, 2.5} && all in [some];
        axiom r == (product i in 0..3 :: 1 / 2) && n <= count i in 0..n :: c;
        axiom $all[1..] == all;
        axiom [x for x in $some] == a;
        axiom {1, $true} == some;
        axiom {$a} == {};
        axiom ${} == {};
        axiom n in $n;
        axiom $some + some == some;
        axiom $"a" < "b";
        axiom "a" ++ $'b' == "ab";
        axiom $'a' + 1 == 'b';
        axiom $r == n;
        axiom $r % 2 == 0;
        axiom $r as char == 'a';
        axiom n as $string == "a";
        axiom sum i in 0..3 :: $i == 3;
        axiom b == sum i in 0..3 :: $1;
        axiom 3 == sum i in 0..$b :: i;
        axiom 3 == count i in 0..3 :: $i;
        axiom forall x in $5 :: true;
        "#
    ));
}

#[test]
fn generic_types_have_finitely_many_flat_instances() {
    assert_words!(each_line(
        Code::Type,
        PRELUDE,
        "
        enum Tree<T> { Node(value: T, kids: List<Tree<T>>) } struct Chain { next: Option<Chain> }
        const k: List<u8> = append(Nil, Cons(1, Nil)); axiom None != Some(1);
        const k: $Option;
        const k: $nat<int>;
        const k: Option<$[int]>;
        const k: Option<u8> = Some($256);
        const k: Option<int> = $Some(true);
        axiom $None is None;
        axiom $length(Nil) == 0;
        enum Deep<T> { End, Down($below: Deep<Two<T, T>>) }
        $struct S { inner: Two<S, int> }
        struct S<T> { row: [T] } enum E { A, B(s: $S<int>) }
        fn f<T>(x: T) -> int { $f(Some(x)) }
        "
    ));
}

#[test]
fn a_bound_variable_has_the_type_that_its_uses_demand() {
    for (body, expected) in [
        ("true", "int"),
        ("x", "bool"),
        ("x == y && y < r", "real"),
        ("x + y == 1 || y == b", "u8"),
        ("x in {1, 2} ==> x == b", "u8"),
        ("x in \"ab\"", "char"),
        ("a[x] > 0 && x < b", "u8"),
        ("half(x) > 0", "int"),
        ("x == Some(b)", "Option<u8>"),
        ("x.width > 0", "Size"),
        ("exists z :: z is Up && x == z", "Way"),
    ] {
        let program = accept(&format!(
            "{PRELUDE} struct Size {{ width: int }} enum Way {{ Up, Down }} fn half(k: nat) -> int; axiom forall x, y :: {body};"
        ));
        assert_eq!(program.type_name(&program.axioms[0].locals.0[0].ty), expected, "{body}");
    }
}

#[test]
fn no_open_type_is_left_in_a_program() {
    let program = accept(&format!(
        "{PRELUDE} struct S<T> {{ m: map[T][nat], x: T }}
        axiom len(({{}} | {{1}}) - {{}}) == len([[1], []][0..1] ++ []) && Cons(None, Nil) != Cons(Some(1), Nil)
          && S(map k: int :: [], 1).x == (sum i in 0..2 :: -1) && [[] for i in 0..2] == [[b]] && 1 in {{}}
          && (if c {{ Two(1, None) }} else {{ Two(2, Some(3)) }}).x == 0 && (forall x :: x in [] ++ [1]) && {{}} < {{1}} <= {{2}};"
    ));
    let is_closed = |ty: &Type| !ty.parts().any(|part| matches!(part, Type::Open(_)));
    program.axioms[0].condition.walk(&mut |expr| {
        let is_narrowed_openly = matches!(&expr.kind, ExprKind::Narrow { to, .. } if !is_closed(to));
        assert!(is_closed(&expr.ty) && !is_narrowed_openly, "{}", program.sources.text(expr.span));
    });
    assert!(program.axioms[0].locals.0.iter().all(|local| is_closed(&local.ty)));
}
