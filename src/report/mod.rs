//! One renderer for each format. All read the same results, and none touches a file or a terminal.
//!
//! What several formats say stands once, in [`wording`] and [`summary`]. `plain` is [`human`] in another [`Style`].

mod audit;
mod excerpt;
mod html;
pub mod human;
pub mod json;
mod sarif;
mod short;
mod style;
mod summary;
mod untyped;
pub mod wording;

use std::path::Path;
use std::sync::Arc;

pub use style::Style;
pub use summary::{Outcome, outcome};

use crate::program::{Loaded, Program, ReadFile, load};
use crate::syntax::{Code, Diagnostic, Severity, Sources, Span};
use crate::verify::{Assumption, AssumptionKind, Findings};

/// A way to write a report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// Source, inputs and the run step by step
    #[default]
    Human,
    /// One line for each finding
    Short,
    /// For programs, and for `gainsay run --replay`
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// One page, with pictures, on which runs can be stepped through
    Html,
    /// All that `human` says, in ASCII alone and without colour
    Plain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub enum Task {
    Check,
    Verify,
    Reach,
}

/// What was asked, as far as it bears on the report.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub task: Task,
    pub deny_warnings: bool,
    pub no_trust: bool,
}

#[derive(Clone, Debug)]
pub struct FileReport {
    pub path: String,
    pub sources: Arc<Sources>,
    /// From reading, parsing and type checking.
    pub diagnostics: Vec<Diagnostic>,
    /// Present unless there is an error.
    pub program: Option<Arc<Program>>,
    pub findings: Findings,
}

impl FileReport {
    pub fn load(path: &Path, bytes: &[u8], read: &mut ReadFile) -> FileReport {
        let Loaded { sources, diagnostics, program } = load(path, bytes, read);
        let path = path.display().to_string();
        let program = program.map(Arc::new);
        FileReport { path, sources, diagnostics, program, findings: Findings::default() }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    pub fn all_diagnostics(&self, request: Request) -> Vec<Diagnostic> {
        let mut all = self.about_the_program(request);
        all.extend(self.findings.units.iter().flat_map(audit::diagnostics));
        all
    }

    /// The errors, the warnings, and the assumptions that `--no-trust` refuses.
    fn about_the_program(&self, request: Request) -> Vec<Diagnostic> {
        let mut all = [&self.diagnostics[..], &self.findings.warnings].concat();
        if request.no_trust {
            all.extend(self.findings.assumptions.iter().map(refusal));
        }
        all
    }
}

fn refusal(assumption: &Assumption) -> Diagnostic {
    let what = match assumption.kind {
        AssumptionKind::Axiom => "this axiom",
        AssumptionKind::Assume => "this `assume`",
        AssumptionKind::Bodiless => "this item without a body",
    };
    let message = format!("{what} is trusted without proof, which `--no-trust` forbids");
    Diagnostic::new(Code::Trust, assumption.span, message)
}

/// `path:line:column`.
pub fn place(sources: &Sources, span: Span) -> String {
    let position = sources.position(span);
    format!("{}:{}:{}", sources[span.file].name, position.line, position.column)
}

/// "1 unit", "2 units".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A whole report. Only the `human` format has a choice of style.
pub fn render(format: Format, files: &[FileReport], request: Request, style: Style) -> String {
    match format {
        Format::Human => human::render(files, request, style),
        Format::Plain => human::render(files, request, Style::Ascii),
        Format::Short => short::render(files, request),
        Format::Json => json::render(files, request),
        Format::Sarif => sarif::render(files, request),
        Format::Html => html::render(files, request),
    }
}
