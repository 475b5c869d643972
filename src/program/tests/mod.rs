//! Tests of the front end as a whole. In a source, `$` marks where an error must begin.

/// Compares the words of errors with those recorded under `snapshots/`.
macro_rules! assert_words {
    ($words:expr) => {{
        let words = $words;
        insta::assert_snapshot!(words);
    }};
}

mod files;
mod grammar;
mod limits;
mod names;
mod proofs;
mod shape;
mod types;
mod values;

use std::io;
use std::path::Path;

use super::{Loaded, Program, load, normalize};
use crate::syntax::Code;

/// Loads `main.gsy`, beside which the `others` lie.
fn load_among(main: &[u8], others: &[(&str, &str)]) -> Loaded {
    load(Path::new("main.gsy"), main, &mut |path| {
        let found = others.iter().find(|(name, _)| normalize(path) == Path::new(name));
        found.map(|(_, text)| text.as_bytes().to_vec()).ok_or_else(|| io::Error::other("no such file"))
    })
}

#[track_caller]
fn accept_among(source: &str, others: &[(&str, &str)]) -> Program {
    let loaded = load_among(source.as_bytes(), others);
    loaded.program.unwrap_or_else(|| panic!("{source:.500}\n{:#?}", loaded.diagnostics))
}

#[track_caller]
fn accept(source: &str) -> Program {
    accept_among(source, &[])
}

/// Checks that there are errors with this code at the marks, and no others. Gives the source with their words.
#[track_caller]
fn reject_among(code: Code, marked: &str, others: &[(&str, &str)]) -> String {
    let errors = load_among(marked.replace('$', "").as_bytes(), others).diagnostics;
    let expected: Vec<_> =
        marked.match_indices('$').enumerate().map(|(earlier, (at, _))| (code, at - earlier)).collect();
    let found: Vec<_> = errors.iter().map(|error| (error.code, error.span.start as usize)).collect();
    let mut report = format!("{marked}\n");
    for error in errors {
        report += &format!("    {}\n", error.message);
        report.extend(error.help.map(|help| format!("    help: {help}\n")));
    }
    assert_eq!(found, expected, "{report}");
    report
}

/// Each line is a program of its own, after `prelude`. One without a mark must load. Gives the words of all errors.
#[track_caller]
fn each_line(code: Code, prelude: &str, lines: &str) -> String {
    let programs = lines.lines().map(str::trim).filter(|line| !line.is_empty());
    let reports = programs.map(|line| reject_among(code, &format!("{prelude}{line}"), &[])[prelude.len()..].to_owned());
    reports.filter(|report| report.lines().count() > 1).collect()
}
