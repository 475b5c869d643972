//! What the conditions mean is tested here with no help from the first generator, and against its verdicts in
//! `verify/tests/second_opinion.rs`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::time::Duration;

use super::conditions;
use crate::program::{Choice, Guess, Item, Program, StmtKind, load};

fn program(source: &str) -> Program {
    let loaded = load(Path::new("test.gsy"), source.as_bytes(), &mut |_| Err(std::io::ErrorKind::NotFound.into()));
    loaded.program.unwrap_or_else(|| panic!("{:?}", loaded.diagnostics))
}

fn scripts(source: &str) -> Option<Vec<String>> {
    let program = program(source);
    let script = conditions(&program, *program.units.last().unwrap(), &BTreeSet::new(), false).ok()?;
    Some(script.conditions().map(|(_, text)| text).collect())
}

/// A script that must be refuted gets all the time that it needs. For the others, a short time only makes a test weaker.
fn is_refuted(script: &str, is_expected: bool) -> bool {
    let timeout = if is_expected { Duration::from_secs(600) } else { Duration::from_millis(300) };
    let answer = crate::run_script(script, &crate::Options::default().timeout(timeout));
    assert!(!answer.contains("error") || answer.contains("time ran out"), "{answer}\n{script}");
    answer.trim() == "unsat"
}

/// Exactly the lines that end in `// fails KIND` have a check whose scripts are not all refuted.
fn assert_fails_as_marked(source: &str, program: &Program, is_total: bool) {
    let marks = (1..).zip(source.lines()).filter_map(|(line, text)| Some((line, text.split_once("// fails ")?.1)));
    let (marked, mut failing): (BTreeSet<(u32, &str)>, _) = (marks.collect(), BTreeSet::new());
    for &unit in &program.units {
        for (check, script) in conditions(program, unit, &BTreeSet::new(), is_total).unwrap().conditions() {
            let place = (program.sources.line(check.span), check.kind.name());
            if !is_refuted(&script, !marked.contains(&place)) {
                failing.insert(place);
            }
        }
    }
    assert_eq!(failing, marked);
}

/// Says of the guess that the candidate with this text goes down, true or not.
fn claim(program: &Program, guess: &Guess, text: &str) {
    let position = guess.candidates.iter().position(|own| program.sources.text(own.span) == text).unwrap();
    guess.choose(Choice { positions: vec![position], is_proved: true });
}

#[test]
fn values_have_exactly_their_facts() {
    let source = include_str!("programs/values.gsy");
    assert_fails_as_marked(source, &program(source), false);
}

#[test]
fn proofs_and_loops_have_exactly_their_facts() {
    let source = include_str!("programs/proofs.gsy");
    assert_fails_as_marked(source, &program(source), false);
}

#[test]
fn a_guess_is_checked_and_not_believed() {
    let source = "fn right(n: nat) -> int { if n == 0 { 0 } else { right(n - 1) + 2 } }
        fn wrong(n: int) -> int { if n == 0 { 0 } else { wrong(n - 1) + 1 } } // fails termination
        lemma doubles(n: nat) ensures right(n) == 2 * n { }
        lemma no_base(n: nat) ensures right(n) == 2 * n + 1 { } // fails postcondition
        lemma below_zero(n: nat) ensures n > 0 { } // fails postcondition
        lemma not_allowed(n: nat) requires n >= 3 ensures right(n) != 6 { } // fails postcondition
        lemma circular(n: nat) ensures false { circular(n); } // fails termination";
    let program = program(source);
    program.functions.iter().for_each(|function| claim(&program, &function.guess, "n"));
    program.procedures.iter().for_each(|lemma| claim(&program, &lemma.induction, "n"));
    claim(&program, &program.procedures[4].guess, "n");
    assert_fails_as_marked(source, &program, false);
}

#[test]
fn procedures_must_end_only_under_totality() {
    let source = "proc down(mut n: int) { while n > 0 { n -= 1; } }
        proc up(mut n: int) { while n > 0 { n += 1; } } // fails termination
        proc again(n: int) { again(n); } // fails termination";
    let program = program(source);
    for statement in program.units.iter().flat_map(|&unit| program.blocks(unit)).flat_map(|body| &body.statements) {
        if let StmtKind::While { guess, .. } = &statement.kind {
            claim(&program, guess, "n");
        }
    }
    assert_fails_as_marked(source, &program, true);
    assert_fails_as_marked("", &program, false);
}

#[test]
fn the_faults_of_a_guessed_measure_are_neither_checked_nor_assumed() {
    let source = "proc p(a: [int], mut n: int) {
        while len(a) > 0 && n < a[0] || n < 0 { // fails termination
            assert len(a) > 0; // fails assertion
            n -= 1;
        } }";
    let program = program(source);
    let [unit @ Item::Procedure(_)] = program.units[..] else { unreachable!() };
    let StmtKind::While { guess, .. } = &program.blocks(unit)[0].statements[0].kind else { unreachable!() };
    claim(&program, guess, "a[0]");
    assert_fails_as_marked(source, &program, true);
}

/// They are said of every element of a sort, so one that were false of a negative length would prove anything.
#[test]
fn the_hints_about_copies_follow_from_the_definitions() {
    let script = scripts("proc p(a: [int]) { assert a[..0] ++ a == a; }").unwrap().pop().unwrap();
    let (hints, rest): (Vec<&str>, Vec<&str>) =
        script.lines().partition(|line| line.starts_with("(assert (forall") && line.contains("(=> "));
    let is_definition = |line: &&str| line.starts_with("(de") || line.starts_with("(assert (forall");
    let definitions: String = rest.into_iter().filter(is_definition).collect();
    assert_eq!(hints.len(), 3);
    for hint in hints {
        let denial = hint.replacen("(assert ", "(assert (not ", 1);
        assert!(is_refuted(&format!("{definitions}{denial})(check-sat)"), true), "{hint}");
    }
}

#[test]
fn it_is_short_and_uses_only_the_typed_program() {
    let mut lines = 0;
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src/plain")).unwrap() {
        let path = entry.unwrap().path();
        if path.is_file() && !path.ends_with("tests.rs") {
            let text = fs::read_to_string(&path).unwrap();
            let is_alone = text.split("crate::").skip(1).all(|rest| rest.starts_with("program::"));
            assert!(is_alone && !text.contains("super::super"), "{}", path.display());
            lines += text.lines().count();
        }
    }
    assert!((1000..3000).contains(&lines), "{lines} lines");
}

#[test]
fn a_script_asserts_the_path_and_denies_the_claim() {
    let scripts = scripts("proc p(x: int) requires x > 0 { let größe = 10 / x; assert größe <= 10; }").unwrap();
    let expected = "(set-logic ALL)\n\
        (declare-fun x.1 () Int)\n\
        (define-fun |größe.1| () Int (div 10 x.1))\n\
        (assert (> x.1 0))\n\
        (assert (distinct x.1 0))\n\
        (assert (not (<= |größe.1| 10)))\n\
        (check-sat)\n";
    assert_eq!(scripts.len(), 2);
    assert_eq!(scripts[1], expected);
}

#[test]
fn shared_work_is_written_once() {
    let calls: String =
        (0..60).map(|n| format!("fn f{}(x: int) -> int {{ f{n}(x) + f{n}(x + 1) }}\n", n + 1)).collect();
    let branches = "if * { x += 1; } else { m[x, x] = x; }\n".repeat(60);
    let source = format!(
        "fn f0(x: int) -> int {{ x }}\n{calls}proc p(mut x: int, mut m: map[int, int]int) {{ {branches} assert f60(x) > 0; }}"
    );
    assert!(scripts(&source).unwrap()[0].len() < 100_000);
    let chain = format!("proc p(a: [int]) {{ assert forall i: int :: true{}; }}", " && a[i] > 0".repeat(200));
    assert!(scripts(&chain).unwrap().iter().all(|script| script.len() < 500_000));
}

#[test]
fn text_that_would_grow_without_end_is_refused() {
    let guards: String = (0..60)
        .map(|n| format!("fn f{}(x: int) -> bool requires f{n}(x) && f{n}(x + 1) {{ true }}\n", n + 1))
        .collect();
    assert!(scripts(&format!("fn f0(x: int) -> bool {{ true }}\n{guards}")).is_none());
}
