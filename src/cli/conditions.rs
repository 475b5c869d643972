//! `gainsay vc`.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use super::arguments::Vc;
use super::output::{Output, cause, tell};
use super::{Ending, files};
use crate::program::Program;
use crate::report::{Outcome, place};
use crate::verify::{Condition, Settings, conditions, plain_conditions};

pub fn command(arguments: &Vc, output: &Output) -> Ending {
    let Some(program) = files::load_or_report(&arguments.file, output) else { return Ok(Outcome::Invalid) };
    for name in &arguments.unit {
        files::find_unit(&program, name)?;
    }
    let settings =
        Settings { units: Some(arguments.unit.clone()).filter(|units| !units.is_empty()), ..Settings::default() };
    let missing = match &arguments.smt {
        None => {
            let (conditions, missing) = conditions(&program, &settings, false);
            print(&program, &conditions, output);
            missing
        }
        Some(path) => {
            fs::create_dir_all(path).map_err(|error| cannot_write(path, &error))?;
            let mut folder = Folder { path, program: &program, output, uses: BTreeMap::new() };
            if arguments.plain {
                plain_conditions(&program, &settings, |condition| folder.write(&condition))?
            } else {
                let (conditions, missing) = conditions(&program, &settings, true);
                conditions.iter().try_for_each(|condition| folder.write(condition))?;
                missing
            }
        }
    };
    for (unit, reason) in &missing {
        let place = place(&program.sources, program.span(*unit));
        let name = program.name(*unit);
        tell(&format!("{place}: the conditions of `{name}` are left out, because {}\n", reason.describe()));
    }
    Ok(if missing.is_empty() { Outcome::Passed } else { Outcome::Unknown })
}

fn print(program: &Program, conditions: &[Condition], output: &Output) {
    for (at, condition) in conditions.iter().enumerate() {
        let place = place(&program.sources, condition.check.span);
        let kind = condition.check.kind.name();
        let gap = if at == 0 { "" } else { "\n" };
        output.print(&format!("{gap}// {place}: {kind} in `{}`\n{}\n", condition.unit, condition.text.trim_end()));
    }
}

struct Folder<'a> {
    path: &'a Path,
    program: &'a Program,
    output: &'a Output,
    /// Nested expressions can begin at one place and have one kind of check, and one check can have several plain scripts.
    uses: BTreeMap<String, usize>,
}

impl Folder<'_> {
    fn write(&mut self, condition: &Condition) -> Result<(), String> {
        let position = self.program.sources.position(condition.check.span);
        let unit: String = condition.unit.chars().take(40).collect();
        let name = format!("{unit}-{}-{}-{}", position.line, position.column, condition.check.kind.name());
        let path = self.path.join(match *self.uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
            1 => format!("{name}.smt2"),
            count => format!("{name}-{count}.smt2"),
        });
        fs::write(&path, &condition.text).map_err(|error| cannot_write(&path, &error))?;
        self.output.print(&format!("{}\n", path.display()));
        Ok(())
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write `{}`: {}", path.display(), cause(error))
}
