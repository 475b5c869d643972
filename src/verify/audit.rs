//! `verify --audit`: our solver answers the plain conditions of a verified unit, as scripts and with nothing else to go by.

use super::schedule::guarded;
use super::{Audit, Doubt, Reason, Settings};
use crate::plain;
use crate::program::{Item, Program};
use crate::smtlib::{self, LastAnswer};
use crate::solver;

pub fn audit(program: &Program, unit: Item, settings: &Settings) -> Audit {
    let script = match guarded(|| plain::conditions(program, unit)) {
        Ok(Ok(script)) => script,
        Ok(Err(plain::TooLarge)) => return Audit { doubts: vec![Doubt::Unwritten(too_large())] },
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

pub(super) fn too_large() -> Reason {
    Reason::Incomplete("the text would be too large".into())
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
