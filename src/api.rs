//! The library's interface: verify a source, or run an SMT-LIB script. Neither touches a file or a terminal.

use std::io;
use std::path::Path;
use std::time::Duration;

use crate::report::{self, FileReport, Format, Outcome, Request, Style, Task};
use crate::verify::Settings;

const REQUEST: Request = Request { task: Task::Verify, deny_warnings: false, no_trust: false };

/// Limits on a verification. The defaults are those of `gainsay verify`, but for using one thread.
#[derive(Clone, Debug, Default)]
pub struct Options(Settings);

impl Options {
    /// Searches real runs up to this many rounds, nested recursive calls or actions.
    pub fn depth(mut self, depth: u32) -> Options {
        self.0.depth = Some(depth);
        self
    }

    /// Gives each check, or each `check-sat`, this much time.
    pub fn timeout(mut self, timeout: Duration) -> Options {
        self.0.timeout = Some(timeout);
        self
    }

    /// Verifies this many units at once.
    pub fn jobs(mut self, jobs: usize) -> Options {
        self.0.jobs = jobs.max(1);
        self
    }

    /// Proves each verified unit again, from the conditions of a second generator.
    pub fn audit(mut self, audit: bool) -> Options {
        self.0.audit = audit;
        self
    }

    /// Also demands that every loop and every recursive procedure ends.
    pub fn total(mut self, total: bool) -> Options {
        self.0.total = total;
        self
    }
}

/// What [`verify`] found.
#[derive(Clone, Debug)]
pub struct Report(FileReport);

impl Report {
    /// What the report comes to.
    pub fn outcome(&self) -> Outcome {
        report::outcome(std::slice::from_ref(&self.0), REQUEST)
    }

    /// The report as the command writes it, without colour. [`Format::Json`] has every detail.
    pub fn render(&self, format: Format) -> String {
        report::render(format, std::slice::from_ref(&self.0), REQUEST, Style::default())
    }
}

/// Verifies every unit of a source, which reports call `name`. It may use `std::`, but no other file.
///
/// ```
/// use gainsay::{Format, Options, Outcome};
///
/// let report = gainsay::verify("half.gsy", "proc half(x: int) { assert x / 2 * 2 == x; }", &Options::default());
/// assert_eq!(report.outcome(), Outcome::Failed);
/// assert!(report.render(Format::Short).starts_with("half.gsy:1:21: bug[assertion]"));
/// ```
pub fn verify(name: &str, source: &str, options: &Options) -> Report {
    let mut no_files = |_: &Path| Err(io::Error::other("a source given as text can use only `std::`"));
    let mut file = FileReport::load(Path::new(name), source.as_bytes(), &mut no_files);
    if let Some(program) = &file.program {
        file.findings = crate::verify::verify(program, &options.0, &|_| {});
    }
    Report(file)
}

/// Runs an SMT-LIB 2.6 script, and gives its responses, each on its own line. An error is a response too. The script
/// cannot send them to a file: `:regular-output-channel` is `unsupported`.
///
/// ```
/// let script = "(declare-const x Int) (assert (< 3 x 4)) (check-sat)";
/// assert_eq!(gainsay::run_script(script, &gainsay::Options::default()), "unsat\n");
/// ```
pub fn run_script(script: &str, options: &Options) -> String {
    let settings =
        crate::smtlib::Settings { timeout: options.0.timeout, memory: options.0.memory, ..Default::default() };
    let mut responses = Vec::new();
    crate::smtlib::run(script.as_bytes(), &mut responses, &settings).expect("memory can be read and written");
    String::from_utf8_lossy(&responses).into_owned()
}
