mod proofs;
mod values;

use proptest::prelude::*;

use super::*;
use crate::budget::{Budget, Stop};
use crate::program::{CheckKind, Item, Program, StmtKind, Type, Var, load};

fn program(source: &str) -> Program {
    let loaded = load("test.gsy".as_ref(), source.as_bytes(), &mut |_| unreachable!("no file is used"));
    loaded.program.unwrap_or_else(|| panic!("{source}\n{:?}", loaded.diagnostics))
}

/// The last unit, on these arguments, with three elements in each abstract type.
fn scenario(program: &Program, mode: Mode, arguments: &[&str]) -> Scenario {
    let unit = *program.units.last().unwrap();
    let mut scenario = Scenario::new(program, unit, mode);
    scenario.world.sizes.extend(program.mentions(unit).abstracts.into_iter().map(|id| (id, 3)));
    for (&parameter, text) in signature(program, unit).1.iter().zip(arguments) {
        scenario.arguments.push(
            read_value(program, &scenario.world, text, &program.locals(unit)[parameter].ty, &mut NoOracle).unwrap(),
        );
    }
    scenario
}

fn play(program: &Program, scenario: &Scenario) -> Run {
    replay(program, scenario, &mut NoOracle, &mut Budget::unlimited().with_work(20_000_000))
}

fn run_source(source: &str, arguments: &[&str]) -> Run {
    let program = program(source);
    play(&program, &scenario(&program, Mode::Real, arguments))
}

/// The first result, the kind of the failed check, or how else the run ended.
fn answer(run: &Run) -> String {
    match &run.outcome {
        Outcome::Finished => run.results.first().map_or("finished".into(), |result| result.value.text.clone()),
        Outcome::Failed(fault) => fault.check.kind.name().into(),
        Outcome::Rejected { .. } => "rejected".into(),
        Outcome::Undecided(_) => "undecided".into(),
        other => format!("{other:?}"),
    }
}

fn evaluate(ty: &str, expression: &str) -> String {
    let items = "type T; enum List { Nil, Cons(head: int, tail: List) } struct P { x: int, y: bool }";
    answer(&run_source(&format!("use std::arrays; {items} fn f() -> {ty} {{ {expression} }}"), &[]))
}

#[test]
fn arithmetic_follows_the_language() {
    for (ty, expression, expected) in [
        ("[int]", "[-7 / 2, -7 % 2, 7 / -2, -7 / -2, -7 % -2]", "[-4, 1, -3, 4, 1]"),
        ("[i8]", "[-7 / 2, -7 % 2, 64 << 1, 1 << -1, -5 >> 1, -5 >> 100, ~5]", "[-3, -1, -128, 0, -3, -1, -6]"),
        ("[i8]", "[-1 & 77, -128 | 1, -1 ^ 1, 127 +% 1, 100 *% 100, 200 as i8]", "[77, -127, -2, -128, 16, -56]"),
        ("[u8]", "[~5, 0 -% 1, 255 >> 8, -1 as u8]", "[250, 255, 0, 255]"),
        ("i8", "-128 / -1", "overflow"),
        ("i8", "-128 % -1", "overflow"),
        ("i8", "let x: i8 = -128; -x", "overflow"),
        ("u8", "0 - 1", "overflow"),
        ("int", "0 * (1 / 0)", "division"),
        ("int", "[1][1]", "bounds"),
        ("[int]", "[0; -1]", "bounds"),
        ("int", "Nil.head", "variant"),
        ("bool", "false && 1 / 0 == 0", "false"),
    ] {
        assert_eq!(evaluate(ty, expression), expected, "{expression}");
    }
}

#[test]
fn huge_ranges_are_decided_without_the_oracle() {
    for (expression, expected) in [
        ("sorted([0; 1000000000000][999999999999 := 1])", "true"),
        ("sorted([0; 1000000000000][77777777777 := 1])", "false"),
        ("forall x: int :: exists y: int :: y > x", "true"),
        ("exists y: int :: forall x: int :: y >= x", "false"),
        ("forall x: u64 :: x +% 1 > x", "false"),
        ("forall x: u64 :: x + 1 > x", "overflow"),
        ("exists d in -1..2 :: 6 / d == -6", "division"),
        ("exists k: int :: k * k == 49", "true"),
        ("forall x: u8, y: u8 :: x & y <= x", "true"),
        ("forall k: int :: k * k >= 0", "undecided"),
        ("forall p: P :: p.y || !p.y", "undecided"),
        ("(map k: int :: k + 1)[4 := 5] == (map j: int :: 1 + j)", "true"),
        ("(map k: int :: k + 1)[4 := 6] == (map j: int :: 1 + j)", "false"),
        ("(map k: int, t: T :: 0 <= k < 9000000000) == (map k: int, t: T :: -1 < k <= 8999999999)", "true"),
        ("let s: set[P] = empty; s[P(1, true) := false] == s && s[P(1, true) := true] != s", "true"),
        ("(map d: int :: 1000 / d)[1] == 1000", "division"),
    ] {
        assert_eq!(evaluate("bool", expression), expected, "{expression}");
    }
}

fn term(variables: &'static [&'static str]) -> impl Strategy<Value = String> {
    let leaf = prop_oneof![3 => proptest::sample::select(variables).prop_map(String::from), 1 => (-12..12).prop_map(|n| format!("({n})"))];
    leaf.prop_recursive(2, 4, 2, |inner| {
        let forms = [
            "(A + B)",
            "(A - B)",
            "(2 * A - B)",
            "m[A]",
            "n[A, B]",
            "(if A < B { A } else { B })",
            "(A / 3)",
            "((9 * A) as i8 as int)",
        ];
        (proptest::sample::select(forms.to_vec()), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

fn condition() -> impl Strategy<Value = String> {
    let comparison = proptest::sample::select(vec!["<", "<=", "==", "!="]);
    let atom =
        (term(&["x", "y"]), comparison, term(&["x", "y"])).prop_map(|(a, operator, b)| format!("{a} {operator} {b}"));
    atom.prop_recursive(2, 4, 2, |inner| {
        (inner.clone(), proptest::sample::select(vec!["&&", "||", "<==>"]), inner)
            .prop_map(|(a, operator, b)| format!("(({a}) {operator} ({b}))"))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, failure_persistence: None, ..ProptestConfig::default() })]

    /// For each outer value, a sweep must find what plain loops do: so the outer sweep builds a set, which is compared.
    #[test]
    fn sweeps_agree_with_loops(condition in condition(), is_all: bool, lo in term(&["x"])) {
        let (binder, join) = if is_all { ("forall", "&&") } else { ("exists", "||") };
        let source = format!(
            "proc p(m: map[int]int, n: map[int, int]int) {{
               let swept = map x: int :: -10 <= x < 10 && {binder} y in {lo}..12 :: {condition};
               var any = false;
               for x in -10..10 {{
                 var looped = {is_all};
                 for y in {lo}..12 {{ looped = looped {join} {condition}; }}
                 assert swept[x] == looped;
                 any = any || looped;
               }}
               assert any == (exists x in -10..10 :: {binder} y in {lo}..12 :: {condition});
             }}"
        );
        let program = program(&source);
        let maps = ["(map k: int :: if k < -3 { 5 } else { -2 })[1 := 7][2 := 0]", "(map j: int, k: int :: if j < 2 && k > 0 { 3 } else { 0 })[1, 1 := -4][1, 5 := 9][4, 0 := 1]"];
        let run = run(&program, &scenario(&program, Mode::Real, &maps), &mut NoOracle, &mut Budget::unlimited());
        prop_assert_eq!(answer(&run), "finished", "{}", source);
    }
}

#[test]
fn shown_values_read_back() {
    for (ty, text) in [
        ("[int]", "[0; 1000000][7 := -1]"),
        ("[int]", "[0; 500000] ++ [1; 500000]"),
        ("[[u8]]", "[[], [0; 500000] ++ [1; 500000]]"),
        ("S", "S([0; 500000] ++ [1; 500000], T#2)"),
        ("set[T, T]", "{(T#0, T#1), (T#2, T#2)}"),
        ("set[int]", "{-1, 4, 5, 6}"),
        ("set[T]", "{}"),
        ("set[int]", "(map k: int :: true)[3 := false]"),
        ("map[T]T", "(map k: T :: T#1)[T#0 := T#2]"),
        ("map[int]u8", "map k: int :: if k <= -6 { 2 } else { 0 }"),
        ("map[bool]map[int]int", "map k: bool :: map k2: int :: 1"),
        ("map[int]int", "map k: int :: k + 1"),
    ] {
        let source = format!("type T; struct S {{ a: [int], t: T }} proc same(a: {ty}, b: {ty}) {{ assert a == b; }}");
        let shown = run_source(&source, &[text, text]).inputs.remove(0).value.text;
        assert_eq!(answer(&run_source(&source, &[text, &shown])), "finished", "{text} was shown as {shown}");
        assert!(shown.len() < 2 * text.len() + 8, "{text} was shown as {shown}");
    }
}

#[test]
fn statements_follow_the_language() {
    for (body, expected) in [
        ("var a = [10, 20]; var i = 0; i, a[i] = 1, 99; r = a[0] + i;", "100"),
        ("var a = [1, 2, 3]; a, a[2] = [0], 5;", "bounds"),
        ("r = 1; for i in 5..2 invariant false { r = 2; }", "1"),
        ("r = 0; for i in 0..9 invariant r == i { r += 1; if i == 2 { r = 7; break; } }", "7"),
        ("r = 0; while r < 3 decreases 3 - r { if r == 1 { continue; } r += 1; }", "termination"),
        ("var m = map k: int :: [k, k]; m[3][1] += 1; r = m[3][1] + m[3][0] + m[4][1];", "11"),
        ("var x = 4; bump(mut x); r = x + g;", "6"),
        ("r = down(3);", "3"),
        ("r = down(-1);", "precondition"),
        ("r = roll();", "4"),
        ("choose x in 0..100 :: x * x == 81; r = x;", "9"),
        ("choose x in 0..100 :: x * x == 80;", "choice"),
        ("assume false;", "rejected"),
    ] {
        let source = format!(
            "var g: int;
             proc bump(mut x: int) modifies g ensures x == old(x) + 1 && g == old(g) + 1 {{ x += 1; g += 1; }}
             proc down(n: int) -> int requires n >= 0 decreases n {{ if n == 0 {{ return 0; }} let m = down(n - 1); return m + 1; }}
             proc roll() -> int ensures 4 <= result <= 6;
             proc p() -> (r: int) modifies g {{ {body} }}"
        );
        assert_eq!(answer(&run_source(&source, &[])), expected, "{body}");
    }
}

#[test]
fn a_modular_run_takes_its_loop_head_from_the_scenario() {
    let program = program("proc p() { var x = 0; while x < 9 invariant x != 3 { x += 2; } }");
    let Item::Procedure(id) = program.units[0] else { unreachable!() };
    let statement = &program[id].body.as_ref().unwrap().statements[1];
    let StmtKind::While { body, .. } = &statement.kind else { unreachable!() };
    let x: Var = body.assigned[0].var;
    let from = |mode, head: i32| {
        let mut scenario = scenario(&program, mode, &[]);
        scenario
            .choices
            .insert(ChoiceKey { context: Vec::new(), site: statement.span, what: Chosen::Var(x) }, Value::int(head));
        answer(&play(&program, &scenario))
    };
    assert_eq!(from(Mode::Modular, 1), CheckKind::InvariantPreserved.name());
    assert_eq!(from(Mode::Modular, 3), "rejected");
    assert_eq!(from(Mode::Real, 1), "finished");
}

#[test]
fn a_value_outside_its_type_is_rejected() {
    let program = program("proc p(x: u8) { assert x as int < 256; }");
    let mut scenario = scenario(&program, Mode::Real, &[]);
    scenario.arguments.push(Value::int(256));
    assert_eq!(answer(&play(&program, &scenario)), "rejected");
    assert!(read_value(&program, &scenario.world, "1 / 0", &Type::Int, &mut NoOracle).is_err());
}

#[test]
fn a_long_run_keeps_its_ends() {
    let run = run_source("proc p() { for i in 0..5000 { assert i < 4999; } }", &[]);
    assert_eq!(run.depth, 5000);
    assert_eq!(run.steps.iter().filter(|step| step.kind == StepKind::Omitted).count(), 1);
    assert_eq!((run.steps[0].text.as_str(), run.steps.last().unwrap().text.as_str()), ("round 1", "round 5000"));
}

#[test]
fn deep_and_shared_values_are_compared_and_shown() {
    let source = "enum Tree { Leaf, Node(left: Tree, right: Tree) }
        proc p(n: int, shares: bool) {
          var x, y = Leaf, Leaf;
          for i in 0..n { x, y = Node(x, if shares { x } else { Leaf }), Node(y, if shares { y } else { Leaf }); }
          let seen: set[Tree] = empty;
          assert x != y || !seen[x := true][y];
        }";
    let program = program(source);
    for arguments in [["2500", "true"], ["20000", "false"]] {
        let run = run(&program, &scenario(&program, Mode::Real, &arguments), &mut NoOracle, &mut Budget::unlimited());
        assert_eq!(answer(&run), "assertion");
    }
}

#[test]
fn endless_runs_are_stopped() {
    let stop = |source| match run_source(source, &[]).outcome {
        Outcome::Stopped(stop) => stop,
        other => panic!("{other:?}"),
    };
    assert_eq!(stop("proc p() { var x = 2; while true { x = x * x; } }"), Stop::Memory);
    let program = program("proc p() { while true { } }");
    let run = replay(
        &program,
        &scenario(&program, Mode::Real, &[]),
        &mut NoOracle,
        &mut Budget::unlimited().with_work(10_000),
    );
    assert!(matches!(run.outcome, Outcome::Stopped(Stop::Work)));
}
