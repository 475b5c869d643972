//! `gainsay vc`.

use std::collections::BTreeMap;
use std::fs;

use super::arguments::Vc;
use super::output::{Output, cause, tell};
use super::{Ending, files};
use crate::report::{Outcome, place};
use crate::verify::{Settings, conditions};

pub fn command(arguments: &Vc, output: &Output) -> Ending {
    let Some(program) = files::load_or_report(&arguments.file, output) else { return Ok(Outcome::Invalid) };
    for name in &arguments.unit {
        files::find_unit(&program, name)?;
    }
    let settings =
        Settings { units: Some(arguments.unit.clone()).filter(|units| !units.is_empty()), ..Settings::default() };
    let (conditions, missing) = conditions(&program, &settings, arguments.smt.is_some());
    for (unit, reason) in &missing {
        let place = place(&program.sources, program.span(*unit));
        let name = program.name(*unit);
        tell(&format!("{place}: the conditions of `{name}` are left out, because {}\n", reason.describe()));
    }
    let outcome = if missing.is_empty() { Outcome::Passed } else { Outcome::Unknown };
    let Some(folder) = &arguments.smt else {
        for (at, condition) in conditions.iter().enumerate() {
            let place = place(&program.sources, condition.check.span);
            let kind = condition.check.kind.name();
            let gap = if at == 0 { "" } else { "\n" };
            output.print(&format!("{gap}// {place}: {kind} in `{}`\n{}\n", condition.unit, condition.text.trim_end()));
        }
        return Ok(outcome);
    };
    let cannot_write = |path: &std::path::Path, error| format!("cannot write `{}`: {}", path.display(), cause(&error));
    fs::create_dir_all(folder).map_err(|error| cannot_write(folder, error))?;
    // Nested expressions can begin at one place and have one kind of check.
    let mut uses = BTreeMap::new();
    for condition in &conditions {
        let position = program.sources.position(condition.check.span);
        let unit: String = condition.unit.chars().take(40).collect();
        let name = format!("{unit}-{}-{}-{}", position.line, position.column, condition.check.kind.name());
        let path = folder.join(match *uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
            1 => format!("{name}.smt2"),
            count => format!("{name}-{count}.smt2"),
        });
        fs::write(&path, &condition.text).map_err(|error| cannot_write(&path, error))?;
        output.print(&format!("{}\n", path.display()));
    }
    Ok(outcome)
}
