//! `--watch`: runs again whenever a source changes, until Ctrl-C.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use notify::{Event, RecursiveMode, Watcher};

use super::output::{Output, tell};
use super::{Ending, files};
use crate::report::FileReport;
use crate::syntax::Origin;

/// An editor saves in several steps. They are over when nothing has happened for this long.
const SETTLE: Duration = Duration::from_millis(60);
const CLEAR_SCREEN: &str = "\x1b[2J\x1b[H";

/// The path as events name it, whether or not the file exists.
fn real(path: &Path) -> Option<PathBuf> {
    let folder =
        || path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).canonicalize();
    path.canonicalize().ok().or_else(|| Some(folder().ok()?.join(path.file_name()?)))
}

pub fn repeat(paths: &[PathBuf], output: &Output, mut run: impl FnMut() -> (Ending, Vec<FileReport>)) -> Ending {
    if paths.iter().any(|path| path.as_os_str() == "-") {
        return Err("standard input cannot be watched".into());
    }
    let refusal = |error: notify::Error| format!("cannot watch for changes: {error}");
    let (sender, events) = mpsc::channel::<notify::Result<Event>>();
    let mut watcher = notify::recommended_watcher(sender).map_err(refusal)?;
    let (folders, mut sources): (BTreeSet<PathBuf>, BTreeSet<PathBuf>) =
        paths.iter().filter_map(|path| real(path)).partition(|path| path.is_dir());
    folders.iter().try_for_each(|folder| watcher.watch(folder, RecursiveMode::Recursive)).map_err(refusal)?;
    // Editors replace files rather than write to them, so it is their folders that are watched.
    let mut watched = BTreeSet::new();
    let mut watch_folders_of = |sources: &BTreeSet<PathBuf>| {
        let parents = sources.iter().filter_map(|source| source.parent().map(PathBuf::from));
        let mut new = parents.filter(|parent| {
            !folders.iter().any(|folder| parent.starts_with(folder)) && watched.insert(parent.clone())
        });
        new.try_for_each(|parent| watcher.watch(&parent, RecursiveMode::NonRecursive)).map_err(refusal)
    };
    watch_folders_of(&sources)?;
    loop {
        if io::stdout().is_terminal() && !output.is_plain() {
            output.print(CLEAR_SCREEN);
        }
        let (ending, reports) = run();
        let outcome = ending.unwrap_or_else(|message| output.complain(&message));
        let used =
            reports.iter().flat_map(|report| report.sources.iter()).filter(|(_, file)| file.origin == Origin::File);
        sources.extend(used.filter_map(|(_, file)| real(Path::new(&file.name))));
        watch_folders_of(&sources)?;
        tell("watching for changes; Ctrl-C ends\n");
        let is_below = |path: &PathBuf| files::is_source(path) && folders.iter().any(|folder| path.starts_with(folder));
        let matters = |event: &Event| {
            event.need_rescan()
                || (!event.kind.is_access() && event.paths.iter().any(|path| sources.contains(path) || is_below(path)))
        };
        let mut has_changed = false;
        loop {
            match events.recv_timeout(SETTLE) {
                _ if output.cancel.is_cancelled() => return Ok(outcome),
                Ok(event) => has_changed |= event.is_ok_and(|event| matters(&event)),
                Err(_) if has_changed => break,
                Err(_) => {}
            }
        }
    }
}
