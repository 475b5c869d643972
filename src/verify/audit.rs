//! `verify --audit`: our solver answers the plain conditions of a verified unit, as scripts and with nothing else to go by.

use std::collections::BTreeSet;

use super::schedule::{self, guarded};
use super::session::Session;
use super::{Audit, Doubt, Reason, Settings};
use crate::plain::{self, Script, TooLarge};
use crate::program::Item;
use crate::smtlib::{self, LastAnswer};
use crate::solver;

/// The first generator's work tells the plain one nothing but which functions in the axioms may not end, and which
/// measures to try.
pub(super) fn plain_script(session: &Session, unit: Item) -> Result<Script, Reason> {
    // This has made the first passes of those functions.
    schedule::contradiction(session);
    let program = session.program;
    let in_doubt: BTreeSet<Item> = program.axiom_ids().flat_map(|id| session.established.may_not_end_in(id)).collect();
    let script = guarded(|| plain::conditions(program, unit, &in_doubt, session.settings.total))?;
    script.map_err(|TooLarge| Reason::TooLarge)
}

pub fn audit(session: &Session, unit: Item) -> Audit {
    let settings = session.settings;
    let script = match plain_script(session, unit) {
        Ok(script) => script,
        Err(reason) => return Audit { doubts: vec![Doubt::Unwritten(reason)] },
    };
    let mut doubts = Vec::new();
    // One condition left open is no reason to stop, since a later one may have a model.
    for (check, text) in script.conditions() {
        match guarded(|| is_satisfiable(&text, settings)).and_then(|answer| answer) {
            Ok(false) => {}
            Ok(true) => doubts.push(Doubt::Model(check)),
            Err(reason) => doubts.push(Doubt::Open(check, reason)),
        }
        if settings.cancel.is_cancelled() && !doubts.is_empty() {
            break;
        }
    }
    doubts.sort_by_key(|doubt| (doubt.check(), !matches!(doubt, Doubt::Model(_))));
    doubts.dedup_by_key(|doubt| doubt.check());
    Audit { doubts }
}

fn is_satisfiable(script: &str, settings: &Settings) -> Result<bool, Reason> {
    let mut clock = settings.budget();
    let for_script = smtlib::Settings {
        solver: solver::Options { has_spare_thread: settings.jobs > 1, ..settings.solver.clone() },
        timeout: settings.timeout,
        memory: settings.memory,
        cancel: settings.cancel.clone(),
    };
    let mut responses = Vec::new();
    let finished = smtlib::run(script.as_bytes(), &mut responses, &for_script).expect("memory can be read and written");
    match finished.last_answer().filter(|_| !finished.had_error()) {
        Some(LastAnswer::Unsat) => Ok(false),
        Some(LastAnswer::Sat) => Ok(true),
        Some(LastAnswer::Unknown(solver::Reason::Stopped(stop))) => Err(stop.into()),
        Some(LastAnswer::Unknown(solver::Reason::Incomplete(why))) => Err(Reason::Incomplete(why.into())),
        // The limits also end the reading of a script.
        None => {
            clock.poll()?;
            let responses = String::from_utf8_lossy(&responses);
            Err(Reason::Internal(format!("the script was refused: {}", responses.lines().next().unwrap_or_default())))
        }
    }
}
