//! Tests of verdicts: on programs written for the purpose, on generated ones, and on mutants of the examples.
//!
//! `GAINSAY_PROGRAMS` sets how many programs and mutants are tried, `GAINSAY_SEED` the first seed, and
//! `GAINSAY_EXAMPLES` another folder of examples.

mod audit;
mod chains;
mod generator;
mod mutants;
mod random;
mod robustness;
mod second_opinion;
mod stability;
mod verdicts;

use std::path::{Path, PathBuf};
use std::time::Duration;

use self::generator::Files;
use super::{Findings, Settings};
use crate::program::{Program, load};

fn try_program(source: &str) -> Result<Program, String> {
    try_with_files(source, &[])
}

fn try_with_files(source: &str, used: &[(String, String)]) -> Result<Program, String> {
    let mut read = |path: &Path| {
        let file = used.iter().find(|(own, _)| path == Path::new(own));
        file.map(|(_, text)| text.clone().into_bytes()).ok_or(std::io::ErrorKind::NotFound.into())
    };
    let loaded = load(Path::new("test.gsy"), source.as_bytes(), &mut read);
    let describe =
        |error: &crate::syntax::Diagnostic| format!("line {}: {}", loaded.sources.line(error.span), error.message);
    loaded.program.ok_or_else(|| loaded.diagnostics.iter().map(describe).collect::<Vec<_>>().join("\n"))
}

pub fn program(source: &str) -> Program {
    try_program(source).unwrap_or_else(|errors| panic!("{errors}\n{source}"))
}

pub fn program_of(files: &Files) -> Program {
    try_with_files(&files.main, &files.used).unwrap_or_else(|errors| panic!("{errors}\n{files}"))
}

/// No verdict in these tests may depend on the speed of the machine.
pub fn patient() -> Settings {
    Settings { timeout: Some(Duration::from_secs(600)), ..Settings::default() }
}

fn verify(program: &Program, settings: &Settings) -> Findings {
    super::verify(program, settings, &|_| {})
}

/// The seeds of a run that has `quick` of them unless more are asked for.
fn seeds(quick: u64) -> std::ops::Range<u64> {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect("a number"));
    let first = number("GAINSAY_SEED").unwrap_or(0);
    first..first + number("GAINSAY_PROGRAMS").unwrap_or(quick)
}

fn examples_folder() -> PathBuf {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    std::env::var_os("GAINSAY_EXAMPLES").map_or(own, PathBuf::from)
}

/// The programs below a folder, in order.
fn example_paths(folder: &Path) -> Vec<PathBuf> {
    let (mut pending, mut found) = (vec![folder.to_owned()], Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "gsy") {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// The examples that use no other file.
fn examples() -> Vec<(PathBuf, String)> {
    let with_source = |path: PathBuf| (path.clone(), std::fs::read_to_string(path).unwrap());
    let examples = example_paths(&examples_folder()).into_iter().map(with_source);
    examples.filter(|(_, source)| try_program(source).is_ok()).collect()
}
