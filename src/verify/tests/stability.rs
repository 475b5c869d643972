//! Renaming, reordering, unrelated items and the number of threads change no verdict.

use std::collections::BTreeMap;

use super::random::Random;
use super::{examples, patient, program, seeds, verify};
use crate::program::{CheckKind, Item, Program};
use crate::syntax::{FileId, Span};
use crate::verify::{Settings, Verdict};

const RENAMED: &str = "z_";
const UNRELATED: &str = "
type Elsewhere;
fn further(e: Elsewhere) -> Elsewhere;
fn distance(e: Elsewhere) -> int;
axiom forall e: Elsewhere :: distance(further(e)) == distance(e) + 1;
";

/// A failure's line within its unit, its kind, its verdict, and the size of its smallest run.
type Line = (u32, CheckKind, Verdict, Option<(u32, u32, String)>);

/// The failures of each unit that has any, by the unit's name before any renaming.
fn summary(source: &str, jobs: usize) -> BTreeMap<String, Vec<Line>> {
    let program = program(source);
    let findings = verify(&program, &Settings { jobs, depth: Some(3), ..patient() });
    let mut units = BTreeMap::new();
    for (&item, unit) in program.units.iter().zip(&findings.units).filter(|(_, unit)| !unit.failures.is_empty()) {
        let name = match (item, unit.name.strip_prefix(RENAMED)) {
            (Item::Axiom(id), _) => format!("axiom {}", id.0),
            (_, Some(backwards)) => backwards.chars().rev().collect(),
            (_, None) => unit.name.clone(),
        };
        let failures = unit.failures.iter().map(|failure| {
            let line = program.sources.line(failure.check.span) - program.sources.line(unit.span);
            let run = failure.counterexample().filter(|own| own.minimal).map(|own| &own.run);
            let size = run.map(|run| (run.depth, run.domains.iter().map(|own| own.1).sum(), run.length.to_string()));
            (line, failure.check.kind, failure.verdict(), size)
        });
        assert!(units.insert(name, failures.collect()).is_none(), "two units have one name");
    }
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
        let backwards = || format!("{RENAMED}{}{}", word.chars().rev().collect::<String>(), &piece[word.len()..]);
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

#[test]
fn a_summary_tells_swapped_verdicts_apart() {
    let source = |first: &str, second: &str| format!("proc a() {{ assert {first}; }}\nproc b() {{ assert {second}; }}");
    assert_ne!(summary(&source("true", "false"), 1), summary(&source("false", "true"), 1));
}
