//! What the papers promise, on seeded formulas from inside each method's fragment. Here `unknown` is a failure.
//!
//! For a long run, `FORMULAS` sets the number of formulas for each test and `SEED` the first seed. `GAINSAY` may name a
//! faster build, and `TIMEOUT` gives the seconds for each formula.

mod enumeration;
mod finite;
mod first_order;
mod fragments;
mod taint;

use std::io::{Seek, Write};
use std::process::Command;

use crate::random::Random;

const SEPARATOR: &str = "\"---\"";
/// How many failures of one test are shown.
const SHOWN: usize = 3;

/// Declarations and assertions, with the answer that is known without any solver.
pub struct Case {
    pub script: String,
    pub is_satisfiable: bool,
    /// The least sum of the sizes of the free sorts, if the answer has to have it.
    pub size: Option<usize>,
}

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} cannot be {text}")))
}

/// `gainsay smt`, with a timeout that no machine should come near.
fn solver() -> Command {
    let mut command = Command::new(setting("GAINSAY").unwrap_or(env!("CARGO_BIN_EXE_gainsay").to_owned()));
    command.args(["smt", "--jobs", "1", "--timeout", &setting("TIMEOUT").unwrap_or(120).to_string()]);
    command
}

/// One case for each seed: `quick` of them unless more are asked for. `draw` is called until it gives one.
pub fn cases(quick: u64, draw: impl Fn(&mut Random) -> Option<Case>) -> Vec<(u64, Case)> {
    let first: u64 = setting("SEED").unwrap_or(0);
    let case = |seed| {
        let mut random = Random::new(seed);
        (seed, std::iter::repeat_with(|| draw(&mut random)).flatten().next().unwrap())
    };
    (first..first + setting("FORMULAS").unwrap_or(quick)).map(case).collect()
}

/// Every case has to get its answer under each of the `settings`, which are flags of `gainsay smt`.
pub fn all_are_answered(settings: impl IntoIterator<Item = String>, cases: &[(u64, Case)]) {
    let mut summary = Vec::new();
    let mut shown = Vec::new();
    for flags in settings {
        let mut seeds = Vec::new();
        for ((seed, case), response) in cases.iter().zip(responses(&flags, cases)) {
            if !is_right(case, &response) {
                let expected = (if case.is_satisfiable { "sat" } else { "unsat" }, case.size);
                shown.push(format!("; seed {seed}, {flags}: {response:?}, not {expected:?}\n{}", case.script));
                seeds.push(seed);
            }
        }
        if !seeds.is_empty() {
            summary.push(format!("{flags} fails on the seeds {seeds:?}"));
        }
    }
    shown.sort_by_key(String::len);
    shown.truncate(SHOWN);
    assert!(summary.is_empty(), "{}\n\n{}", summary.join("\n"), shown.join("\n"));
}

fn responses(flags: &str, cases: &[(u64, Case)]) -> Vec<String> {
    let mut input = tempfile::tempfile().unwrap();
    for (_, case) in cases {
        writeln!(input, "{}(check-sat) (echo {SEPARATOR}) (reset)", case.script).unwrap();
    }
    input.rewind().unwrap();
    let output = solver().args(flags.split(' ')).stdin(input).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    let responses: Vec<String> = out.trim().split_terminator(SEPARATOR).map(|text| text.trim().to_owned()).collect();
    assert_eq!(
        responses.len(),
        cases.len(),
        "{flags} ended at the seed {:?}: {err}",
        cases.get(responses.len()).map(|c| c.0)
    );
    responses
}

fn is_right(case: &Case, response: &str) -> bool {
    let mut lines = response.lines();
    let answer = lines.next();
    let size: usize = lines.filter_map(|line| line.rsplit(' ').next()?.parse::<usize>().ok()).sum();
    answer == Some(if case.is_satisfiable { "sat" } else { "unsat" }) && case.size.is_none_or(|least| least == size)
}
