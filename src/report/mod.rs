//! One renderer for each format. All read the same results, and none touches a file or a terminal.

mod excerpt;
mod html;
pub mod human;
pub mod json;
mod sarif;
mod short;
mod style;
mod summary;
pub mod wording;

use std::path::Path;
use std::sync::Arc;

pub use style::Style;
pub use summary::{Outcome, outcome, stats};

use crate::program::{Loaded, Program, ReadFile, load};
use crate::syntax::{Code, Diagnostic, Label, Origin, Severity, SourceFile, Sources, Span};
use crate::verify::{Assumption, AssumptionKind, Findings};

/// A way to write a report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

/// A diagnostic, a warning, or an assumption that `--no-trust` refuses.
pub struct Remark {
    pub severity: Severity,
    pub code: &'static str,
    pub span: Span,
    pub message: String,
    pub labels: Vec<Label>,
    pub help: Option<String>,
}

impl FileReport {
    pub fn load(path: &Path, bytes: &[u8], read: &mut ReadFile) -> FileReport {
        let Loaded { sources, diagnostics, program } = load(path, bytes, read);
        let (path, program) = (path.display().to_string(), program.map(Arc::new));
        FileReport { path, sources, diagnostics, program, findings: Findings::default() }
    }

    pub fn unreadable(path: &Path, message: String) -> FileReport {
        let path = path.display().to_string();
        let mut sources = Sources::default();
        sources.add(SourceFile::new(path.clone(), Origin::File, String::new()), Span::default());
        let diagnostics = vec![Diagnostic::new(Code::Io, Span::default(), message)];
        FileReport { path, sources: Arc::new(sources), diagnostics, program: None, findings: Findings::default() }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    pub fn remarks(&self, request: Request) -> Vec<Remark> {
        let given = self.diagnostics.iter().chain(&self.findings.warnings).cloned().map(|diagnostic| {
            let Diagnostic { severity, code, span, message, labels, help } = diagnostic;
            Remark { severity, code: code.name(), span, message, labels, help }
        });
        let refused = self.findings.assumptions.iter().filter(|_| request.no_trust).map(|assumption| Remark {
            severity: Severity::Error,
            code: "trust",
            span: assumption.span,
            message: format!("{} is trusted without proof, which `--no-trust` forbids", describe(assumption)),
            labels: Vec::new(),
            help: None,
        });
        given.chain(refused).collect()
    }
}

fn describe(assumption: &Assumption) -> &'static str {
    match assumption.kind {
        AssumptionKind::Axiom => "this axiom",
        AssumptionKind::Assume => "this `assume`",
        AssumptionKind::Bodiless => "this item without a body",
    }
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

/// A whole report.
pub fn render(format: Format, files: &[FileReport], request: Request, style: Style) -> String {
    match format {
        Format::Human => {
            let mut writer = human::Writer::new(request, files.len(), style);
            files.iter().map(|file| writer.finish_file(file, 0)).collect::<String>() + &writer.close(files)
        }
        Format::Short => {
            files.iter().map(|file| short::file(file, request)).collect::<String>()
                + &summary::line(files, request)
                + "\n"
        }
        Format::Json => json::render(files, request),
        Format::Sarif => sarif::render(files, request),
        Format::Html => html::render(files, request),
    }
}
