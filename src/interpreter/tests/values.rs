//! Sets, folds, ranges, and values as text.

use super::*;

fn expect(cases: &[(&str, &str, &str)]) {
    let answers = cases.iter().map(|case| (case, evaluate(case.0, case.1)));
    let wrong: Vec<_> = answers.filter(|(case, answer)| case.2 != answer).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn finite_sets_of_any_flat_type_are_tables() {
    expect(&[
        ("set[int]", "{1, 1000000000000} | {-5}", "{-5, 1, 1000000000000}"),
        ("set[int]", "{i * i % 7 for i in 0..300}", "{0, 1, 2, 4}"),
        ("set[char]", "{c for c in \"hello\" if c != 'h'} - {'o'}", "{'e', 'l'}"),
        ("set[char]", "{'\\u{d7ff}'} | {'\\u{e000}', '\\u{0}'}", "{'\\u{0}', '\\u{d7ff}', '\\u{e000}'}"),
        ("set[char]", "map c: char :: c < '\\u{1}'", "{'\\u{0}'}"),
        ("set[real]", "({0.0, 0.5} | {1.0 / 3.0, 1.0}) & {0.0, 1.0, 0.5}", "{0, 0.5, 1}"),
        ("set[P]", "{p for p in {P(0, false), P(9, true)} if p.x > 0} | {P(1, true)}", "{P(1, true), P(9, true)}"),
        ("set[List]", "({Nil} | {Cons(7, Nil)}) - {Nil}", "{Cons(7, Nil)}"),
        ("bool", "{Nil} < {Nil} | {Cons(0, Nil)} && !({0.0, 2.5} <= {2.5})", "true"),
        ("int", "len({P(0, false), P(1, true)} | {P(0, false)})", "2"),
        ("int", "len({i for i in -5..1000000000000})", "1000000000005"),
        ("int", "len(map c: char :: true)", "1112064"),
        ("int", "len(map a: bool, b: i32 :: a || b > 0)", "6442450943"),
    ]);
}

#[test]
fn a_sample_stands_only_for_values_that_it_cannot_be_told_from() {
    expect(&[
        ("bool", "permutation([0.0, 1.0, 0.5], [0.5, 0.0, 1.0])", "true"),
        ("bool", "permutation([Nil, Nil, Cons(1, Nil)], [Nil, Cons(1, Nil), Cons(1, Nil)])", "false"),
        ("bool", "permutation([P(0, false), P(5, true)], [P(5, true), P(0, false)])", "true"),
        ("bool", "permutation(\"abc\", \"cab\")", "true"),
        ("bool", "forall x: real :: exists y: real :: x == y", "true"),
        ("bool", "forall x: real :: exists y: real :: x == y && y != 1.0", "false"),
        ("bool", "forall x: real :: exists y: real :: x == y && y != 77.0", "false"),
        ("bool", "exists x: real, y: real :: x != y && x in {3.0} && y in {3.0}", "false"),
        ("bool", "forall x: real :: x < 1000.0", "undecided"),
        ("bool", "forall p: P :: p.x != 1000", "undecided"),
        ("bool", "(map x: real, y: real :: x == 0.0 && y != 1.0)[0.0, 1.0]", "false"),
        ("bool", "(map x: real, y: real :: x == y)[8.0, 8.0]", "true"),
        ("bool", "exists c: char :: c as int == 0x10FFFF", "true"),
        ("bool", "exists c: char :: c as int == 0xD800", "false"),
        ("bool", "exists n: nat :: n < 0", "false"),
        ("bool", "forall row in [[1], [2, 3]] :: len(row) > 0", "true"),
    ]);
}

#[test]
fn folds_take_long_stretches_at_once() {
    expect(&[
        ("int", "sum i in 0..1000000000000 :: 2 * i + 1", "1000000000000000000000000"),
        ("int", "sum i in -7..3000 :: i * i % 5", "6015"),
        ("int", "count i in 0..1000000000 :: [0; 1000000000][5 := 1][i] == 0", "999999999"),
        ("int", "product i in 0..1000000000001 :: -1", "-1"),
        ("int", "product i in 0..1000000000000 :: 2", "Stopped(Memory)"),
        ("real", "sum i in 1..4 :: 1.0 / i as real", "11/6"),
        ("[int]", "[x + 1 for x in [0; 1000000000]][1..] ++ [1]", "[1; 1000000000]"),
        ("bool", "forall x: int :: (sum i in 0..5000 :: x + i) == 5000 * x + 12497500", "true"),
        ("bool", "forall x in 0..2000 :: (count i in 0..1500 :: i < x) == if x < 1500 { x } else { 1500 }", "true"),
        ("bool", "permutation([0; 1000000000][7 := 3], [0; 1000000000][9 := 3])", "true"),
        ("int", "sum i in 0..2000 :: [0; 1999][i]", "bounds"),
        ("[int]", "[1, 2][2..1]", "bounds"),
    ]);
}

#[test]
fn ranges_are_checked_at_any_depth() {
    expect(&[
        ("[[nat]]", "[[0], [1, 0 - 1]]", "range"),
        ("map[int]nat", "map k: int :: k", "range"),
        ("map[int]nat", "map k: int :: if k < 0 { -k } else { k }", "map k: int :: if k < 0 { -k } else { k }"),
        ("map[bool]nat", "(map b: bool :: -1)[true := 0][false := 0]", "map k: bool :: 0"),
        ("bool", "forall n in 0..1000000000000 :: n as nat >= 0", "true"),
        ("char", "0xD800 as char", "range"),
    ]);
    assert_eq!(answer(&run_source("proc p(mut a: [nat]) { a[1] = -1; }", &["[0]"])), "bounds");
    assert_eq!(answer(&run_source("proc p(mut a: [nat]) { a[0] = -1; }", &["[0]"])), "range");
}

fn reread(ty: &str, text: &str) -> Result<String, String> {
    let program = program(&format!("enum Maybe<T> {{ No, Yes(it: T) }} proc p(x: {ty}) {{ }}"));
    let (ty, world) = (&program.procedures[0].locals.0[0].ty, World::default());
    read_value(&program, &world, text, ty, &mut NoOracle).map(|value| write_value(&program, &world, &value, ty))
}

#[test]
fn values_read_back_as_they_are_written() {
    for (ty, text) in [
        ("string", r#""a,b // \"é\" 'x' \\ \n\t\u{d}\u{200b}\u{201d}""#),
        ("[string]", r#"["", "x"]"#),
        ("string", "['a'; 1000][7 := 'b']"),
        ("[char]", r#""\u{0}""#),
        ("char", r"'\''"),
        ("[real]", "[0.25, -0.05, 1/3, -7/3, 2]"),
        ("Maybe<Maybe<char>>", "Yes(Yes('a'))"),
        ("finite set[Maybe<real>]", "{No, Yes(0.5)}"),
        ("set[char]", "map k: char :: if 'a' <= k { true } else { false }"),
        ("[int]", "[0; 5000] ++ [1; 5000]"),
    ] {
        let written = reread(ty, text).unwrap();
        assert!(written == text || text.starts_with("map"), "{written} for {text}");
        assert_eq!(reread(ty, &written), Ok(written));
    }
    let long = (0..5000).map(|at| format!("[{at}; 1000]")).collect::<Vec<_>>().join(" ++ ");
    assert_eq!(reread("[int]", &long), Ok(long));
}

#[test]
fn values_outside_their_types_are_refused() {
    assert_eq!(reread("[[nat]]", "[[1, -2]]"), Err("-2 is negative".into()));
    assert_eq!(reread("map[int]nat", "map k: int :: k"), Err("-1 is negative".into()));
    for (ty, text) in [("finite set[int]", "map k: int :: k > 3"), ("[finite set[real]]", "[map k: real :: k != 1]")] {
        assert_eq!(reread(ty, text), Err("the set has infinitely many members".into()));
    }
    let (program, ty) = (program("fn f() -> int { 0 }"), Type::set(vec![Type::Int], true));
    let piece = |first: Option<i32>, last: Option<i32>| Piece {
        keys: vec![Pattern::Range { first: first.map(Into::into), last: last.map(Into::into) }],
        value: Value::Bool(false),
    };
    let is_finite =
        |pieces| World::default().holds(&program, &ty, &Value::Map(MapValue::from_pieces(pieces, Value::Bool(true))));
    assert!(is_finite(vec![piece(None, Some(0)), piece(Some(5), None)]));
    let between = MapValue::from_pieces(vec![piece(Some(3), None), piece(None, Some(0))], Value::Bool(true));
    assert_eq!(write_value(&program, &World::default(), &Value::Map(between), &ty), "{1, 2}");
    assert!(!is_finite(vec![piece(None, Some(0)), piece(Some(5), Some(9))]));
}

#[test]
fn literals_are_not_taken_apart() {
    assert_eq!(read::split(r#""a,\"(", ',', [1, 2]"#, ","), [r#""a,\"(""#, " ','", " [1, 2]"]);
    assert_eq!(one_line("  s ==  \"// x  y\" // it's\n && c == '\"'  // z"), "s == \"// x  y\" && c == '\"'");
}

#[test]
fn explanations_speak_of_what_was_written() {
    for (statement, expected) in [
        ("assert x in a;", "3 in [1, 2] is false"),
        ("assert x in s;", "3 in {1, 7} is false"),
        ("assert !(x - 2 in a);", "!(3 - 2 in [1, 2]) is false"),
        ("assert s <= {1, x};", "7 is in s but not in {1, x}"),
        ("assert {1, 7} > s;", "s and {1, 7} are equal"),
        ("assert (sum i in 0..2 :: a[i]) == 4;", "(3) == 4, that is 3 == 4, is false"),
        ("calc { x + 1; == 4; < x * 1; }", "from one line to the next, 4 < 3 is false"),
    ] {
        let run =
            run_source(&format!("proc p(x: int, a: [int], s: set[int]) {{ {statement} }}"), &["3", "[1, 2]", "{1, 7}"]);
        let cause = &run.fault().unwrap().causes[0];
        assert_eq!(cause.conclusion.as_deref(), Some(expected));
        let mut names = cause.facts.iter().chain(&cause.witnesses).map(|fact| fact.name.as_str());
        assert!(names.all(|name| statement.contains(name)), "{cause:?}");
    }
}
