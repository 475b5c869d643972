//! Proofs are stable: renaming, reordering items or adding unrelated ones changes no verdict.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use gainsay::{Format, Options};

const DECLARING_WORDS: [&str; 10] = ["proc", "lemma", "fn", "type", "const", "var", "let", "system", "action", "enum"];

/// An axiom with a matching loop, about a type of its own.
const UNRELATED: &str = "type Unrelated;
fn unrelated_next(x: Unrelated) -> Unrelated;
fn unrelated_rank(x: Unrelated) -> int;
axiom forall x: Unrelated :: unrelated_rank(x) < unrelated_rank(unrelated_next(x));
";

/// The verdict of each unit, by its name.
fn verdicts(source: &str) -> BTreeMap<String, String> {
    let options = Options::default().jobs(1).timeout(Duration::from_secs(120));
    let report = gainsay::verify("example.gsy", source, &options).render(Format::Json);
    let report: serde_json::Value = serde_json::from_str(&report).expect("a JSON report");
    let units = report["files"][0]["units"].as_array().expect("a list of units");
    let text = |field: &serde_json::Value| field.as_str().expect("a string").to_owned();
    let verdicts: BTreeMap<_, _> = units.iter().map(|unit| (text(&unit["name"]), text(&unit["verdict"]))).collect();
    assert_eq!(verdicts.len(), units.len(), "two units have one name");
    verdicts
}

/// Items start in the first column, after an empty line.
fn reversed(source: &str) -> String {
    let mut items: Vec<String> = Vec::new();
    for paragraph in source.split("\n\n") {
        match items.last_mut() {
            Some(item) if paragraph.starts_with([' ', '}']) => item.push_str(&format!("\n\n{paragraph}")),
            _ => items.push(paragraph.to_owned()),
        }
    }
    items.reverse();
    items.join("\n\n")
}

fn without_comments(source: &str) -> String {
    source.lines().map(|line| format!("{}\n", line.split("//").next().unwrap_or_default())).collect()
}

fn is_separator(letter: char) -> bool {
    !letter.is_alphanumeric() && letter != '_'
}

fn declared_names(code: &str) -> BTreeSet<&str> {
    let words: Vec<&str> = code.split(is_separator).filter(|word| !word.is_empty()).collect();
    words.windows(2).filter(|pair| DECLARING_WORDS.contains(&pair[0])).map(|pair| pair[1]).collect()
}

/// Gives the `declared` names in `text` new ones, in the opposite alphabetical order.
fn renamed(text: &str, declared: &BTreeSet<&str>) -> String {
    let rename = |piece: &str| {
        let word = piece.trim_end_matches(is_separator);
        match declared.iter().rev().position(|&name| name == word) {
            Some(rank) => format!("name{rank:03}{}", &piece[word.len()..]),
            None => piece.to_owned(),
        }
    };
    text.split_inclusive(is_separator).map(rename).collect()
}

fn keeps_its_verdicts(name: &str, source: &str) {
    let expected = verdicts(source);
    assert!(!expected.is_empty(), "{name}");
    assert_eq!(verdicts(&reversed(source)), expected, "{name} reordered");

    let code = without_comments(source);
    let declared = declared_names(&code);
    let mut extended = verdicts(UNRELATED);
    extended.extend(expected.into_iter().map(|(unit, verdict)| (renamed(&unit, &declared), verdict)));
    assert_eq!(verdicts(&format!("{UNRELATED}{}", renamed(&code, &declared))), extended, "{name} renamed");
}

#[test]
fn the_examples_keep_their_verdicts_when_they_are_rearranged() {
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).expect("the examples");
    let paths = folder.map(|entry| entry.expect("an entry").path());
    let programs: Vec<_> = paths.filter(|path| path.extension().is_some_and(|extension| extension == "gsy")).collect();
    assert!(!programs.is_empty());
    for path in programs {
        keeps_its_verdicts(&path.display().to_string(), &std::fs::read_to_string(&path).expect("an example"));
    }
}

/// Most examples have one verdict throughout, where no verdict could end up at the wrong unit.
#[test]
fn different_verdicts_stay_with_their_units() {
    let source = "proc right(x: int) { assert x * 2 != 1; }

proc wrong(x: int) { assert x * 2 != 4; }

proc weak(n: int) { var i = 0; while i < n { i = 2 * i + 1; } assert i >= 0; }
";
    let expected = [("right", "verified"), ("weak", "unproved"), ("wrong", "bug")];
    assert_eq!(verdicts(source), expected.map(|(unit, verdict)| (unit.to_owned(), verdict.to_owned())).into());
    keeps_its_verdicts("the mixed program", source);
}
