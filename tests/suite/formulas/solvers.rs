//! Runs many scripts in one process of Gainsay or z3.

use std::io::{Seek, Write};
use std::process::Command;

use super::script::{DATATYPES, Script, THING, Term};
use super::settings::{Setting, variable};

const SEPARATOR: &str = "---";

/// The response to each piece. The piece that ends the process gets the error stream, and the rest run in a new one.
fn converse(command: &dyn Fn() -> Command, pieces: &[String], between: &str) -> Vec<Result<String, String>> {
    let mut responses = Vec::new();
    while responses.len() < pieces.len() {
        let mut input = tempfile::tempfile().unwrap();
        let text: String =
            pieces[responses.len()..].iter().map(|p| format!("{p}(echo \"{SEPARATOR}\")\n{between}")).collect();
        input.write_all(text.as_bytes()).and_then(|()| input.rewind()).unwrap();
        let output = command().stdin(input).output().expect("the solver can be started");
        let text = String::from_utf8_lossy(&output.stdout).replace(&format!("\"{SEPARATOR}\""), SEPARATOR);
        responses.extend(
            text.split_inclusive(SEPARATOR)
                .filter_map(|part| Some(Ok(part.strip_suffix(SEPARATOR)?.trim().to_owned()))),
        );
        if responses.len() < pieces.len() {
            responses.push(Err(format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr))));
        }
    }
    responses
}

/// What Gainsay said of one check.
pub enum Answer {
    /// With the definitions of the model.
    Sat(String),
    /// With the assumptions that it needs.
    Unsat(String),
    Unknown {
        /// Whether it reached its limit, and did not give up.
        is_exhausted: bool,
    },
}

pub struct Run {
    pub answers: Vec<Answer>,
    pub rejected_a_model: bool,
}

/// `GAINSAY` may name a faster build than the one under test.
pub fn gainsay(setting: Setting, scripts: &[Script]) -> Vec<Result<Run, String>> {
    let binary = std::env::var("GAINSAY").unwrap_or_else(|_| env!("CARGO_BIN_EXE_gainsay").to_owned());
    // Beside a limit in ticks, the timeout is one that no machine should come near.
    let (seconds, ticks) = match variable::<String>("TIMEOUT") {
        Some(seconds) => (seconds, 0),
        None => ("600".to_owned(), setting.ticks),
    };
    let command = || {
        let mut command = Command::new(&binary);
        command.args(["smt", "--jobs", "1", "--timeout", &seconds]).args(setting.flags.split(' '));
        command
    };
    let inquiry =
        "(echo \"\")(get-model)(echo \"\")(get-unsat-assumptions)(echo \"\")(get-info :reason-unknown)(echo \"\")\n";
    let limit = format!("(set-option :reproducible-resource-limit {ticks})");
    let piece = |script: &Script| format!("{limit}{}(get-info :all-statistics)", script.text(inquiry));
    let pieces: Vec<String> = scripts.iter().map(piece).collect();
    let run = |response: String| {
        let parts: Vec<&str> = response.split("\"\"\n").map(str::trim).collect();
        let answer = |part: &[&str; 4]| match part[0].lines().next() {
            Some("sat") if part[1].starts_with("(\n") => {
                Ok(Answer::Sat(format!("{}\n{}", &part[0][3..], &part[1][1..part[1].len() - 1])))
            }
            Some("unsat") => Ok(Answer::Unsat(part[2].to_owned())),
            Some("unknown") => {
                Ok(Answer::Unknown { is_exhausted: part[3].contains("resourceout") || part[3].contains("timeout") })
            }
            Some("sat") if part[1].contains("time ran out") => Ok(Answer::Unknown { is_exhausted: true }),
            _ => Err(part.join("\n")),
        };
        let answers = parts.as_chunks().0.iter().map(answer).collect::<Result<_, String>>()?;
        Ok(Run { answers, rejected_a_model: response.contains("did-not-confirm") })
    };
    converse(&command, &pieces, "(reset)\n").into_iter().map(|response| response.and_then(run)).collect()
}

/// A question for z3: whether `formulas` can hold, or whether they do under the definitions of a model.
pub fn question(script: &Script, formulas: &[&Term], model: Option<&str>) -> String {
    let (thing, symbols) = match model {
        None => (THING.to_owned(), script.declarations()),
        Some(model) => {
            let size = model.lines().find_map(|line| line.strip_prefix("; cardinality of Thing is ")?.parse().ok());
            let elements: Vec<String> =
                (0..size.expect("a model gives its sizes")).map(|n: u32| format!("Thing_{n}")).collect();
            let model =
                elements.iter().fold(model.to_owned(), |text, name| text.replace(&format!("(as @{name} Thing)"), name));
            // z3 remembers a datatype past its scope, so each size has its own.
            let (size, elements) = (elements.len(), elements.join(") ("));
            (format!("(declare-datatype Things{size} (({elements})))(define-sort Thing () Things{size})"), model)
        }
    };
    let assertions: String = formulas.iter().map(|formula| format!("(assert {formula})\n")).collect();
    format!("(push){thing}{DATATYPES}{symbols}\n{}{assertions}(check-sat)(pop)\n", script.bounds())
}

/// Whether each question is satisfiable, where z3 knows.
pub fn z3(questions: &[String]) -> Vec<Option<bool>> {
    let command = || {
        let mut command = Command::new("z3");
        command.args(["-in", "-t:200", "-T:60"]);
        command
    };
    let verdict = |(response, question): (Result<String, String>, &String)| match response.as_deref() {
        Ok("sat") => Some(true),
        Ok("unsat") => Some(false),
        Ok(other) if other != "unknown" && !other.contains("canceled") => panic!("z3 says {other} of\n{question}"),
        _ => None,
    };
    converse(&command, questions, "").into_iter().zip(questions).map(verdict).collect()
}
