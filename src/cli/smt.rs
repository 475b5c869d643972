//! `gainsay smt`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;

use super::arguments::{Smt, threads};
use super::output::{Output, tell};
use super::{Ending, cancel_on_interrupt, files};
use crate::report::Outcome;
use crate::smtlib;
use crate::solver::Options;

/// A file is only ever appended to. The `script` would be spoilt by that, and would go on to read its own responses.
fn open_channel(name: &str, script: Option<&Path>) -> io::Result<Box<dyn Write>> {
    if name == "stderr" {
        return Ok(Box::new(io::stderr()));
    } else if fs::canonicalize(name).is_ok_and(|path| Some(&*path) == script) {
        return Err(io::Error::other("it is the script itself"));
    }
    match File::options().append(true).create(true).open(name) {
        Ok(file) => Ok(Box::new(file)),
        Err(error) => Err(io::Error::other(super::output::cause(&error))),
    }
}

pub fn command(arguments: &Smt, output: &Output) -> Ending {
    let settings = smtlib::Settings {
        solver: Options { has_spare_thread: threads(arguments.jobs) > 1, ..arguments.solver.options() },
        timeout: arguments.limits.timeout,
        memory: arguments.limits.settings(&output.cancel).memory,
        cancel: output.cancel.clone(),
    };
    let path = arguments.file.as_deref().filter(|path| path.as_os_str() != "-");
    let script = fs::canonicalize(path.unwrap_or(Path::new("/dev/stdin"))).ok().filter(|script| script.is_file());
    let opener = Rc::new(move |name: &str| open_channel(name, script.as_deref()));
    let finished = match path {
        Some(path) => {
            let file = File::open(path).map_err(|error| files::cannot_read(path, &error))?;
            cancel_on_interrupt(&output.cancel);
            smtlib::run_with_channels(file, io::stdout().lock(), &settings, opener)
        }
        // A conversation waits for input, and so could not see the flag.
        None => smtlib::run_with_channels(io::stdin().lock(), io::stdout().lock(), &settings, opener),
    };
    let finished = match finished {
        Ok(finished) => finished,
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(Outcome::Passed),
        Err(error) => {
            let name = path.map_or("the script".into(), |path| format!("`{}`", path.display()));
            return Err(format!("cannot run {name}: {}", super::output::cause(&error)));
        }
    };
    if arguments.solver.stats {
        let is_single = finished.answered_by().values().sum::<u64>() == 1;
        let answered = finished.answered_by().iter().map(|(method, number)| {
            if is_single { format!("answered by {method}\n") } else { format!("{number:>12}  answered by {method}\n") }
        });
        let counters = finished.stats().into_iter().map(|(counter, number)| format!("{number:>12}  {counter}\n"));
        tell(&answered.chain(counters).collect::<String>());
    }
    let outcome = if finished.had_error() { Outcome::Invalid } else { Outcome::Passed };
    // The process is about to end, and need not free the solver.
    std::mem::forget(finished);
    Ok(outcome)
}
