//! A temporary folder in which to run the binary as a user would.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

pub struct Workspace(TempDir);

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files below a folder of the repository that have this extension, relative to the repository, in order.
pub fn files_below(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(repository().join(&folder)).unwrap() {
        let path = folder.as_ref().join(entry.unwrap().file_name());
        if repository().join(&path).is_dir() {
            found.extend(files_below(path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            found.push(path);
        }
    }
    found.sort();
    found
}

impl Workspace {
    /// It holds a copy of the examples.
    pub fn new() -> Workspace {
        let workspace = Workspace(TempDir::new().unwrap());
        for path in files_below("examples", "gsy") {
            workspace.write(&path, &fs::read_to_string(repository().join(&path)).unwrap());
        }
        workspace
    }

    pub fn with(name: &str, text: &str) -> Workspace {
        let workspace = Workspace::new();
        workspace.write(name, text);
        workspace
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, text: &str) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// Words are split at spaces, except between double quotes.
    pub fn command(&self, arguments: &str) -> Command {
        let parts = arguments.split('"').enumerate();
        let words =
            parts.flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
        let mut command = Command::new(env!("CARGO_BIN_EXE_gainsay"));
        command
            .args(words)
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    /// Like `run`, with a timeout that an unoptimised build on a busy machine does not meet.
    pub fn run_patiently(&self, arguments: &str) -> Ran {
        let is_timed = ["verify ", "reach ", "run "].iter().any(|verb| arguments.starts_with(verb));
        self.run(&format!(
            "{arguments}{}",
            if is_timed && !arguments.contains("--timeout") { " --timeout 300" } else { "" }
        ))
    }
}

impl Ran {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}:\n{}{}", self.out, self.err))
    }
}
