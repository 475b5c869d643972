//! SMT-LIB 2.6: reading scripts, running their commands, and printing terms, models and scripts.
//!
//! The `reader` cuts one command at a time from the input, as a flat tree. The `Context` knows what names mean and
//! turns trees into sorts and well-sorted terms. The `Session` runs commands on a solver. A command that fails
//! changes nothing.

mod apply;
mod context;
mod declare;
mod elaborate;
mod inspect;
mod names;
mod operators;
mod print;
mod punctual;
mod reader;
mod session;
mod sorts;
mod tree;

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::time::Duration;

pub use print::{comment, script};

use self::reader::Reader;
use self::session::{Reply, Session};
use crate::budget::Cancel;
use crate::solver::Options;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub solver: Options,
    /// For each check.
    pub timeout: Option<Duration>,
    /// In megabytes.
    pub memory: Option<usize>,
    /// Ends the current check and then the script.
    pub cancel: Cancel,
}

/// Why a command failed.
#[derive(Debug)]
struct Error {
    /// An offset into the text of the command's tree.
    at: usize,
    message: String,
    /// The command may be right, but beyond our theories or our limits.
    is_unsupported: bool,
}

type Result<T> = std::result::Result<T, Box<Error>>;

/// A script that has run. It owns the solver, so a process that is about to exit can save the time of dropping it.
pub struct Finished {
    session: Session,
    had_error: bool,
    answers: BTreeMap<&'static str, u64>,
}

impl Finished {
    pub fn had_error(&self) -> bool {
        self.had_error
    }

    /// How often each method has answered `sat` or `unsat`.
    pub fn answered_by(&self) -> &BTreeMap<&'static str, u64> {
        &self.answers
    }

    pub fn stats(&self) -> Vec<(String, u64)> {
        self.session.solver.stats().named(&self.session.context.terms)
    }
}

/// Runs a script. Each response is written and flushed before anything after its command is read.
pub fn run(mut input: impl Read, mut out: impl Write, settings: &Settings) -> io::Result<Finished> {
    converse(&mut input, &mut out, settings)
}

fn converse(input: &mut dyn Read, out: &mut dyn Write, settings: &Settings) -> io::Result<Finished> {
    let mut reader = Reader::new(input);
    let mut session = Session::new(settings.clone());
    let mut had_error = false;
    let mut answers = BTreeMap::new();
    while !session.has_exited && !settings.cancel.is_cancelled() {
        let Some(read) = reader.next_command()? else { break };
        let prints_success = session.switches.print_success;
        let mut response = match read.and_then(|()| session.execute(reader.tree.root())) {
            Ok(Reply::Success) if session.switches.print_success => "success".to_owned(),
            // The client that asked for a reset still waits for its answer.
            Ok(Reply::Reset) if prints_success => "success".to_owned(),
            Ok(Reply::Success | Reply::Reset) => continue,
            Ok(Reply::Unsupported) => "unsupported".to_owned(),
            Ok(Reply::Text(text)) => text,
            Err(error) => {
                had_error = true;
                let (line, column) = (reader.tree.line(error.at), reader.tree.column(error.at));
                format!("(error {})", print::string(&format!("line {line} column {column}: {}", error.message)))
            }
        };
        // The session may withhold the solver's answer.
        let is_answer = matches!(response.lines().next(), Some("sat" | "unsat"));
        if let Some(method) = session.solver.take_credit().filter(|_| is_answer) {
            *answers.entry(method).or_default() += 1;
        }
        response.push('\n');
        out.write_all(response.as_bytes())?;
        out.flush()?;
    }
    Ok(Finished { session, had_error, answers })
}
