//! The examples with a slip: a changed operator or constant, or a dropped statement or clause.

use std::path::PathBuf;

use super::random::Random;
use super::try_program;

const SWAPS: [(&str, &str); 24] = [
    (" < ", " <= "),
    (" <= ", " < "),
    (" > ", " >= "),
    (" >= ", " > "),
    (" == ", " != "),
    (" != ", " == "),
    (" + ", " - "),
    (" - ", " + "),
    (" * ", " + "),
    (" && ", " || "),
    (" || ", " && "),
    (" += ", " -= "),
    (" 0", " 1"),
    (" 1", " 2"),
    (" 1", " 0"),
    ("true", "false"),
    ("false", "true"),
    (" !", " "),
    ("nat", "int"),
    ("..", " + 1.."),
    (" | ", " & "),
    (" & ", " | "),
    ("forall ", "exists "),
    ("break;", "continue;"),
];

/// A well-typed mutant of one of the examples.
pub fn mutant(examples: &[(PathBuf, String)], seed: u64) -> String {
    let mut random = Random(seed);
    let (_, source) = &examples[random.below(examples.len())];
    let lines: Vec<&str> = source.lines().map(|line| line.split("//").next().unwrap_or_default()).collect();
    let mutate = |_| {
        let (at, (from, to)) = (random.below(lines.len()), random.pick(&SWAPS));
        let places: Vec<usize> = lines[at].match_indices(from).map(|found| found.0).collect();
        let changed = match places[..] {
            [] if random.one_in(20) && !lines[at].trim().is_empty() => String::new(),
            [] => return None,
            _ => {
                let place = random.pick(&places);
                format!("{}{to}{}", &lines[at][..place], &lines[at][place + from.len()..])
            }
        };
        let text = [&lines[..at], &[changed.as_str()], &lines[at + 1..]].concat().join("\n");
        try_program(&text).is_ok().then_some(text)
    };
    (0..10_000).find_map(mutate).unwrap_or_else(|| source.clone())
}
