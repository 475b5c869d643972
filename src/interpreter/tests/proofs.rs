//! Promises of functions, guessed measures, trends and proof blocks.

use super::*;
use crate::program::Span;
use crate::syntax::FileId;

/// A modular scenario that seeks a failure at the last place where this text stands.
fn seeking(program: &Program, text: &str, arguments: &[&str]) -> Scenario {
    let start = program.sources[FileId::MAIN].text().rfind(text).unwrap();
    let goal = Some(Span::new(FileId::MAIN, start, start + text.len()));
    Scenario { goal, ..scenario(program, Mode::Modular, arguments) }
}

#[test]
fn a_function_is_held_to_its_ensures() {
    let source = "fn f(x: int) -> int ensures result > 0 { x } proc p(x: int) -> (r: int) { r = f(x); }";
    assert_eq!(answer(&run_source(source, &["1"])), "1");
    assert_eq!(answer(&run_source(source, &["0"])), "postcondition");

    let program =
        program("fn f(n: nat) -> nat ensures result != 5 decreases n { if n == 0 { 1 } else { f(n - 1) + 1 } }");
    for (given, expected) in [(4, "postcondition"), (5, "rejected"), (-1, "rejected"), (0, "1")] {
        let mut scenario = scenario(&program, Mode::Modular, &["3"]);
        scenario
            .world
            .functions
            .insert((crate::program::FunctionId(0), Vec::new()), MapValue::constant(Value::int(given)));
        assert_eq!(answer(&play(&program, &scenario)), expected);
    }
}

#[test]
fn a_guess_is_checked_only_where_it_is_sought() {
    let source = "fn f(i: int, n: int) -> int { if i < n { f(i - 1, i - 5) } else { 0 } }";
    assert_eq!(answer(&run_source(source, &["0", "1"])), "0");
    let function = program(source);
    function.functions[0].guess.choose(crate::program::Choice { positions: vec![0], is_proved: false });
    let run = play(
        &function,
        &Scenario { goal_kind: Some(CheckKind::Termination), ..seeking(&function, "f(i - 1, i - 5)", &["-3", "-2"]) },
    );
    assert_eq!(run.fault().unwrap().message, "no measure was found that goes down in this recursive call");

    let procedure = program("proc p(n: int) { while n > 0 { } }");
    let mut scenario = seeking(&procedure, "while", &["1"]);
    assert_eq!(answer(&play(&procedure, &scenario)), "finished");
    scenario.goal_kind = Some(CheckKind::Termination);
    assert_eq!(answer(&play(&procedure, &scenario)), "termination");
}

#[test]
fn a_loop_head_keeps_to_its_trend() {
    let program = program("proc p() -> (i: int) { i = 3; while false { i += 1; } }");
    for (head, expected) in [("2", "rejected"), ("4", "4")] {
        let recorded = vec![("i".into(), "0".into()), ("i".into(), head.into())];
        assert_eq!(answer(&play(&program, &Scenario { recorded, ..scenario(&program, Mode::Modular, &[]) })), expected);
    }
}

#[test]
fn a_modular_run_enters_only_the_proof_that_fails() {
    let program =
        program("proc p(x: int) { assert x > 0 by { let y = x; assert y > 5; assert y > 9; } assert x > 1; }");
    assert_eq!(answer(&play(&program, &seeking(&program, "assert y > 5;", &["2"]))), "assertion");
    let past = play(&program, &seeking(&program, "assert y > 9;", &["2"]));
    assert_eq!((answer(&past).as_str(), past.steps.len()), ("finished", 0));
    assert_eq!(answer(&play(&program, &seeking(&program, "assert x > 1;", &["1"]))), "assertion");
    assert_eq!(answer(&play(&program, &seeking(&program, "assert x > 1;", &["0"]))), "rejected");
}

#[test]
fn a_choice_lies_among_its_members() {
    let program = program("proc p(a: [int]) { choose x in a :: x > 0; }");
    for (chosen, expected) in [("2", "finished"), ("3", "rejected")] {
        let recorded = vec![("x".into(), chosen.into())];
        assert_eq!(
            answer(&play(&program, &Scenario { recorded, ..scenario(&program, Mode::Real, &["[1, 2]"]) })),
            expected
        );
    }
}
