//! Finding and reading source files.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::output::{Output, cause};
use crate::program::{Item, Program};
use crate::report::{self, FileReport, Format, Request, Task};
use crate::syntax::{Code, Diagnostic, MAX_SOURCE_BYTES, Origin, SourceFile, Sources, Span};
use crate::verify::Findings;

/// A file to load, or a path with why it gives none.
pub type Input = (PathBuf, Option<String>);

/// The files that the paths stand for, each once. Those of a folder come in order of their names.
pub fn expand(paths: &[PathBuf]) -> Vec<Input> {
    let mut inputs = Vec::new();
    for path in paths {
        let before = inputs.len();
        if path.is_dir() {
            walk(path, &mut BTreeSet::new(), &mut inputs);
        } else {
            inputs.push((path.clone(), None));
        }
        if inputs.len() == before {
            inputs.push((path.clone(), Some(format!("there is no `.gsy` file in `{}`", path.display()))));
        }
    }
    let mut seen = BTreeSet::new();
    inputs.retain(|(path, _)| seen.insert(path.clone()));
    inputs
}

/// `visited` keeps links from leading in circles.
fn walk(folder: &Path, visited: &mut BTreeSet<PathBuf>, inputs: &mut Vec<Input>) {
    if folder.canonicalize().is_ok_and(|real| !visited.insert(real)) {
        return;
    }
    match fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<io::Result<BTreeSet<_>>>())
    {
        Err(error) => inputs.push((folder.into(), Some(cannot_read(folder, &error)))),
        Ok(entries) => {
            for path in entries {
                if path.is_dir() {
                    walk(&path, visited, inputs);
                } else if is_source(&path) {
                    inputs.push((path, None));
                }
            }
        }
    }
}

/// Editors and archivers leave hidden files such as `.#a.gsy` and `._a.gsy` beside the sources.
pub fn is_source(path: &Path) -> bool {
    let is_litter = |name: &str| name.starts_with(".#") || name.starts_with("._");
    path.extension().is_some_and(|extension| extension == "gsy")
        && !path.file_name().and_then(|name| name.to_str()).is_some_and(is_litter)
}

pub fn cannot_read(path: &Path, error: &io::Error) -> String {
    format!("cannot read `{}`: {}", path.display(), cause(error))
}

/// Reads no more than it takes to see that a source is too long.
fn read_source(from: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    from.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn load((path, problem): &Input) -> FileReport {
    let read_file = |path: &Path| read_source(File::open(path)?);
    let bytes = match problem {
        Some(problem) => Err(problem.clone()),
        None if path.as_os_str() == "-" => read_source(io::stdin()).map_err(|error| cannot_read(path, &error)),
        None => read_file(path).map_err(|error| cannot_read(path, &error)),
    };
    match bytes {
        Ok(bytes) => FileReport::load(path, &bytes, &mut { read_file }),
        Err(problem) => unreadable(path, problem),
    }
}

fn unreadable(path: &Path, message: String) -> FileReport {
    let path = path.display().to_string();
    let mut sources = Sources::default();
    sources.add(SourceFile::new(path.clone(), Origin::File, String::new()), Span::default());
    let diagnostics = vec![Diagnostic::new(Code::Io, Span::default(), message)];
    FileReport { path, sources: Arc::new(sources), diagnostics, program: None, findings: Findings::default() }
}

/// Loads one file, and prints its errors if it has any.
pub fn load_or_report(path: &Path, output: &Output) -> Option<Arc<Program>> {
    let file = load(&(path.into(), None));
    let program = file.program.clone();
    if program.is_none() {
        let request = Request { task: Task::Check, deny_warnings: false, no_trust: false };
        output.print(&report::render(Format::Human, &[file], request, output.style));
    }
    program
}

pub fn find_unit(program: &Program, name: &str) -> Result<Item, String> {
    let unit = program.units.iter().copied().find(|&unit| program.name(unit) == name);
    unit.ok_or_else(|| no_such("unit", name, program.units.iter().map(|&unit| program.name(unit))))
}

/// Says that a name is unknown, and what may have been meant.
pub fn no_such<'n>(what: &str, name: &str, known: impl Iterator<Item = &'n str>) -> String {
    let known: Vec<&str> = known.collect();
    let nearest = known.iter().min_by_key(|other| strsim::damerau_levenshtein(name, other));
    let hint = match nearest {
        Some(other) if strsim::damerau_levenshtein(name, other) <= name.len() / 3 + 1 => {
            format!("; did you mean `{other}`?")
        }
        Some(_) if known.len() <= 10 => format!("; there is only `{}`", known.join("`, `")),
        _ => String::new(),
    };
    format!("there is no {what} named `{name}`{hint}")
}
