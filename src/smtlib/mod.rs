//! SMT-LIB 2.6: reading scripts, running their commands, and printing terms, models and scripts.
//!
//! Each part uses only those before it: `error`, `logics` and `builtins`, which are plain data; `read`, which cuts one
//! command at a time from the input; `print`; `elaborate`, which turns trees into terms; `session`, which runs commands.

mod builtins;
mod elaborate;
mod error;
mod logics;
mod print;
mod read;
mod session;

use std::collections::BTreeMap;
use std::io::{self, Read, Write};

pub use self::print::{comment, script};
use self::read::Reader;
pub use self::session::{Opener, Settings};
use self::session::{Reply, Session, Verdict};
use crate::solver::Reason;

/// A script that has run. It owns the solver, so a process that is about to exit can save the time of dropping it.
pub struct Finished {
    session: Session,
    had_error: bool,
    answers: BTreeMap<&'static str, u64>,
}

pub enum LastAnswer {
    Sat,
    Unsat,
    Unknown(Reason),
}

#[cfg_attr(not(feature = "cli"), allow(dead_code))]
impl Finished {
    /// That of the last check, unless the assertions have changed since.
    pub fn last_answer(&self) -> Option<LastAnswer> {
        self.session.verdict.as_ref().map(|verdict| match verdict {
            Verdict::Sat(_) => LastAnswer::Sat,
            Verdict::Unsat { .. } => LastAnswer::Unsat,
            Verdict::Unknown { reason, .. } => LastAnswer::Unknown(*reason),
        })
    }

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
    converse(&mut input, &mut out, settings, None)
}

/// As [`run`], for a script that may choose other output channels.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub fn run_with_channels(
    mut input: impl Read,
    mut out: impl Write,
    settings: &Settings,
    opener: Opener,
) -> io::Result<Finished> {
    converse(&mut input, &mut out, settings, Some(opener))
}

fn converse(
    input: &mut dyn Read,
    out: &mut dyn Write,
    settings: &Settings,
    opener: Option<Opener>,
) -> io::Result<Finished> {
    let mut reader = Reader::new(input);
    let mut session = Session::new(settings.clone(), opener);
    let mut had_error = false;
    let mut answers = BTreeMap::new();
    while !session.has_exited && !settings.cancel.is_cancelled() {
        let Some(read) = reader.next_command()? else { break };
        let prints_success = session.options.print_success;
        let response = match session.execute(&reader.tree, read) {
            Ok(Reply::Success) if session.options.print_success => "success".to_owned(),
            // The client that asked for a reset still waits for its answer.
            Ok(Reply::Reset) if prints_success => "success".to_owned(),
            Ok(Reply::Success | Reply::Reset) => continue,
            Ok(Reply::Unsupported) => "unsupported".to_owned(),
            Ok(Reply::Unknown(reason)) => {
                if session.options.verbosity > 0 {
                    session.options.diagnostic.write_line(out, format!("; unknown, because {reason}"))?;
                }
                "unknown".to_owned()
            }
            Ok(Reply::Text(text)) => text,
            Err(error) => {
                had_error = true;
                let (line, column) = (reader.tree.line(error.at), reader.tree.column(error.at));
                format!("(error {})", print::string(&format!("line {line} column {column}: {}", error.message)))
            }
        };
        // The session may withhold the solver's answer.
        let is_answer = matches!(response.lines().next(), Some("sat" | "unsat"));
        if let Some(method) = session.solver.take_credit()
            && is_answer
        {
            *answers.entry(method).or_default() += 1;
        }
        session.options.regular.write_line(out, response)?;
    }
    Ok(Finished { session, had_error, answers })
}
