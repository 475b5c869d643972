//! Every program in the book and the README is verified, and every output shown is the real one.
//!
//! - A `gainsay` block whose first line is `// name.gsy` is saved under that name. It must verify, unless the next block
//!   is a `console` block, which then shows what it does.
//! - A block marked `gainsay,file=PATH` must equal that file. Any other `gainsay` block must verify.
//! - In a `console` block, each `$ gainsay …` line is run, and what follows it must be its output.
//!
//! `UPDATE_BOOK=1 cargo test book` writes the present outputs into the pages.

use std::fs;
use std::path::Path;

use crate::workspace::{Workspace, files_below, repository};

/// The page as it should be.
fn replayed(page: &str, faults: &mut Vec<String>) -> String {
    let workspace = Workspace::new();
    // Text and blocks take turns.
    let mut parts: Vec<String> = page.split("\n```").map(String::from).collect();
    for at in (1..parts.len()).step_by(2) {
        let is_shown = parts.get(at + 2).is_some_and(|next| next.starts_with("console"));
        let part = parts[at].clone();
        let (kind, body) = part.split_once('\n').unwrap_or((&part, ""));
        if let Some(path) = kind.strip_prefix("gainsay,file=") {
            parts[at] = format!("{kind}\n{}", fs::read_to_string(repository().join(path)).unwrap().trim_end());
        } else if kind == "gainsay" {
            let name =
                body.lines().next().and_then(|line| line.strip_prefix("// ")).filter(|name| name.ends_with(".gsy"));
            workspace.write(name.unwrap_or("block.gsy"), &format!("{body}\n"));
            if name.is_none() || !is_shown {
                let ran = workspace.run_patiently(&format!("verify {} --deny-warnings", name.unwrap_or("block.gsy")));
                if ran.status != 0 {
                    faults.push(format!("this does not verify:\n{body}\n{}", ran.out));
                }
            }
        } else if kind == "console" {
            let commands = body.lines().filter_map(|line| line.strip_prefix("$ "));
            parts[at] =
                format!("console\n{}", commands.map(|line| session(&workspace, line)).collect::<String>().trim_end());
        }
    }
    parts.join("\n```")
}

/// A command and its output.
fn session(workspace: &Workspace, line: &str) -> String {
    let arguments = line.strip_prefix("gainsay ").or_else(|| line.split_once(" -- ").map(|(_cargo_run, rest)| rest));
    let arguments = arguments.unwrap_or_else(|| panic!("a `console` block holds only gainsay commands, not `{line}`"));
    let (arguments, target) =
        arguments.split_once(" > ").map_or((arguments, None), |(left, right)| (left, Some(right)));
    let mut ran = workspace.run_patiently(arguments);
    if let Some(target) = target {
        workspace.write(target, &std::mem::take(&mut ran.out));
    }
    format!("$ {line}\n{}{}", ran.out, ran.err)
}

fn check(pages: impl IntoIterator<Item = impl AsRef<Path>>) {
    let mut faults = Vec::new();
    for path in pages.into_iter().map(|page| repository().join(page)) {
        let page = fs::read_to_string(&path).unwrap();
        let wanted = replayed(&page, &mut faults);
        if wanted != page && std::env::var_os("UPDATE_BOOK").is_some() {
            fs::write(&path, wanted).unwrap();
        } else if let Some((shown, real)) =
            page.split("\n```").zip(wanted.split("\n```")).find(|(shown, real)| shown != real)
        {
            faults.push(format!("{} shows\n{shown}\nbut the truth is\n{real}", path.display()));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn the_tutorial_is_true() {
    check(files_below("book/src/tutorial", "md"));
}

#[test]
fn the_reference_is_true() {
    check(files_below("book/src", "md").into_iter().filter(|page| !page.starts_with("book/src/tutorial")));
}

#[test]
fn the_readme_is_true() {
    check(["README.md"]);
}

/// A folder is named with its parent, as in `theory/arrays/`, unless it lies directly in `src`.
#[test]
fn the_architecture_page_names_every_folder() {
    let page = fs::read_to_string(repository().join("book/src/architecture.md")).unwrap();
    for file in files_below("src", "rs") {
        let folders: Vec<_> = file.parent().unwrap().iter().skip(1).map(|part| part.to_str().unwrap()).collect();
        let name = folders[folders.len().saturating_sub(2)..].join("/") + "/";
        assert!(folders.contains(&"tests") || page.contains(&name), "`{name}` is missing");
    }
}
