//! Renaming, reordering, unrelated items and the number of threads change no verdict.

use super::random::Random;
use super::{examples, patient, program, seeds, verify};
use crate::program::{CheckKind, Item, Program};
use crate::syntax::{FileId, Span};
use crate::verify::{Settings, Verdict};

const UNRELATED: &str = "
type Elsewhere;
fn further(e: Elsewhere) -> Elsewhere;
fn distance(e: Elsewhere) -> int;
axiom forall e: Elsewhere :: distance(further(e)) == distance(e) + 1;
";

/// For each unit with failures, their kinds, verdicts and sizes.
type Summary = Vec<Vec<(CheckKind, Verdict, Option<(u32, u32, String)>)>>;

fn summary(source: &str, jobs: usize) -> Summary {
    let findings = verify(&program(source), &Settings { jobs, depth: Some(3), ..patient() });
    let mut units = Summary::new();
    for unit in findings.units.iter().filter(|unit| !unit.failures.is_empty()) {
        let failures = unit.failures.iter().map(|failure| {
            let run = failure.counterexample().filter(|own| own.minimal).map(|own| &own.run);
            let size = run.map(|run| (run.depth, run.domains.iter().map(|own| own.1).sum(), run.length.to_string()));
            (failure.check.kind, failure.verdict(), size)
        });
        units.push(failures.collect());
    }
    units.sort();
    units
}

/// The main file's items that lie in no other, as spans.
fn item_spans(program: &Program) -> Vec<Span> {
    let mut spans: Vec<Span> = program.units.iter().map(|&unit| program.span(unit)).collect();
    spans.extend(program.datas.iter().map(|data| data.span).filter(|span| span.file == FileId::MAIN));
    let all = spans.clone();
    spans.retain(|&span| !all.iter().any(|&other| other != span && other.contains(span)));
    // An axiom may rely on those before it.
    spans.retain(|&span| !program.axioms.iter().any(|axiom| axiom.span == span));
    spans.sort();
    spans
}

fn reordered(source: &str, random: &mut Random) -> String {
    let spans = item_spans(&program(source));
    let mut texts: Vec<&str> = spans.iter().map(|span| &source[span.range()]).collect();
    let (mut result, mut done) = (String::new(), 0);
    for span in &spans {
        result += &source[done..span.range().start];
        result += texts.remove(random.below(texts.len()));
        done = span.range().end;
    }
    result + &source[done..]
}

/// Spells the names of the units and of their variables backwards, which changes their order.
fn renamed(source: &str) -> String {
    let program = program(source);
    let mut names: Vec<&str> = Vec::new();
    for &unit in program.units.iter().filter(|unit| !matches!(unit, Item::Axiom(_))) {
        names.push(program.name(unit));
        names.extend(program.locals(unit).0.iter().map(|local| local.name.as_str()));
    }
    let is_letter = |character: char| character.is_alphanumeric() || character == '_';
    let is_used_name = |name: &&str| {
        program.sources.iter().skip(1).any(|(_, file)| file.text().split(|c| !is_letter(c)).any(|word| word == *name))
    };
    names.retain(|name| *name != "result" && !is_used_name(name));
    let rename = |piece: &str| {
        let word = piece.trim_end_matches(|c| !is_letter(c));
        let backwards = || format!("z_{}{}", word.chars().rev().collect::<String>(), &piece[word.len()..]);
        if names.contains(&word) { backwards() } else { piece.to_owned() }
    };
    source.split_inclusive(|c| !is_letter(c)).map(rename).collect()
}

#[test]
fn verdicts_on_the_examples_are_stable() {
    let examples = examples();
    // A prime stride spreads a short run over the folders.
    for seed in seeds(4).take(examples.len()) {
        let (path, source) = &examples[seed as usize * 7919 % examples.len()];
        let variant = renamed(&reordered(source, &mut Random(seed))) + UNRELATED;
        assert_eq!(summary(source, 1), summary(&variant, 2), "{}\n{variant}", path.display());
    }
}
