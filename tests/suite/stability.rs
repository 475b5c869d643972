//! Proofs are stable: renaming, reordering items or adding unrelated ones changes no verdict.

use std::collections::BTreeSet;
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

/// Of all units, sorted.
fn verdicts(source: &str) -> Vec<String> {
    let options = Options::default().jobs(1).timeout(Duration::from_secs(120));
    let report = gainsay::verify("example.gsy", source, &options).render(Format::Json);
    let report: serde_json::Value = serde_json::from_str(&report).expect("a JSON report");
    let units = report["files"][0]["units"].as_array().expect("a list of units");
    let mut verdicts: Vec<String> = units.iter().map(|unit| unit["verdict"].to_string()).collect();
    verdicts.sort();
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

/// Gives the declared names new ones, in the opposite alphabetical order.
fn renamed(source: &str) -> String {
    let code: String =
        source.lines().map(|line| format!("{}\n", line.split("//").next().unwrap_or_default())).collect();
    let is_separator = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let words: Vec<&str> = code.split(is_separator).filter(|word| !word.is_empty()).collect();
    let declared: BTreeSet<&str> =
        words.windows(2).filter(|pair| DECLARING_WORDS.contains(&pair[0])).map(|pair| pair[1]).collect();
    let rename = |piece: &str| {
        let word = piece.trim_end_matches(is_separator);
        match declared.iter().rev().position(|&name| name == word) {
            Some(rank) => format!("name{rank:03}{}", &piece[word.len()..]),
            None => piece.to_owned(),
        }
    };
    code.split_inclusive(is_separator).map(rename).collect()
}

#[test]
fn the_examples_keep_their_verdicts_when_they_are_rearranged() {
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).expect("the examples");
    let paths = folder.map(|entry| entry.expect("an entry").path());
    let programs: Vec<_> = paths.filter(|path| path.extension().is_some_and(|extension| extension == "gsy")).collect();
    assert!(!programs.is_empty());
    for path in programs {
        let source = std::fs::read_to_string(&path).expect("an example");
        let expected = verdicts(&source);
        assert!(!expected.is_empty(), "{}", path.display());
        assert_eq!(verdicts(&reversed(&source)), expected, "{} reordered", path.display());
        let mut extended = [expected, verdicts(UNRELATED)].concat();
        extended.sort();
        assert_eq!(verdicts(&format!("{UNRELATED}{}", renamed(&source))), extended, "{} renamed", path.display());
    }
}
