//! An open document, and what is known about its present text.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use lsp_types::*;

use super::findings::{Problem, Remark, Shown};
use super::places;
use super::prover::Cache;
use crate::budget::Cancel;
use crate::program::{self, Program, ReadFile, Symbols};
use crate::syntax::{self, FileId, Origin, SourceFile, Sources, Span, tree};

pub struct Document {
    pub uri: Uri,
    pub path: PathBuf,
    pub version: i32,
    /// With `\n` for every line ending, which moves no position.
    pub text: String,
    pub analysis: Analysis,
    pub cache: Cache,
}

/// Made anew whenever the text or a used file changes.
#[derive(Default)]
pub struct Analysis {
    pub sources: Arc<Sources>,
    pub symbols: Symbols,
    pub tree: tree::File,
    /// The files that were asked for, whether they could be read or not.
    pub used: Vec<PathBuf>,
    /// The errors, or the results of the proofs so far.
    pub shown: Shown,
    /// That of the job that proves this text.
    pub serial: u64,
    pub cancel: Cancel,
    /// When the client should be told what is shown, if it does not know.
    pub publish_at: Option<Instant>,
}

impl Drop for Analysis {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

fn with_plain_line_endings(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

impl Analysis {
    /// Also gives the program, if there is no error.
    pub fn new(path: &Path, text: &str, read: &mut ReadFile) -> (Analysis, Option<Program>) {
        let mut analysis = Analysis::default();
        let mut noting = |path: &Path| {
            analysis.used.push(program::normalize(path));
            read(path)
        };
        // The decoder drops one byte order mark, and the client's positions count any that its text has.
        let (loaded, symbols) = program::load_with_symbols(path, format!("\u{FEFF}{text}").as_bytes(), &mut noting);
        analysis.tree =
            syntax::parse_file(FileId::MAIN, loaded.sources[FileId::MAIN].text(), &[]).0.unwrap_or_default();
        analysis.shown.problems = loaded.diagnostics.iter().map(Problem::from).collect();
        analysis.sources = loaded.sources;
        analysis.symbols = symbols;
        (analysis, loaded.program)
    }

    pub fn main(&self) -> &SourceFile {
        &self.sources[FileId::MAIN]
    }

    pub fn range(&self, span: Span) -> Range {
        places::range(&self.sources[span.file], span)
    }

    pub fn inlay_hints(&self, within: Range) -> Vec<InlayHint> {
        let hint = |Remark { span, text }: &Remark| InlayHint {
            position: places::position(self.main(), self.main().line_range(self.sources.line(*span)).end as u32),
            label: InlayHintLabel::String(text.clone()),
            tooltip: Some(InlayHintTooltip::String("values in the counterexample".into())),
            padding_left: Some(true),
            padding_right: None,
            kind: None,
            text_edits: None,
            data: None,
        };
        let hints = self.shown.hints.iter().map(hint);
        let mut hints: Vec<_> =
            hints.filter(|hint| (within.start.line..=within.end.line).contains(&hint.position.line)).collect();
        hints.sort_by_key(|hint| hint.position);
        hints
    }
}

impl Document {
    /// It has no analysis yet.
    pub fn open(item: TextDocumentItem) -> Document {
        let path = program::normalize(&places::path_of(&item.uri));
        let text = with_plain_line_endings(&item.text);
        Document {
            uri: item.uri,
            path,
            version: item.version,
            text,
            analysis: Analysis::default(),
            cache: Cache::default(),
        }
    }

    pub fn apply(&mut self, change: TextDocumentContentChangeEvent) {
        let inserted = with_plain_line_endings(&change.text);
        let Some(range) = change.range else {
            self.text = inserted;
            return;
        };
        let lines = SourceFile::new(String::new(), Origin::File, self.text.clone());
        let (start, end) = (places::offset(&lines, range.start), places::offset(&lines, range.end));
        self.text.replace_range(start.min(end)..start.max(end), &inserted);
    }

    /// There is none in the standard library, which is not a file.
    pub fn location(&self, span: Span) -> Option<Location> {
        let file = &self.analysis.sources[span.file];
        let uri = match file.origin {
            _ if span.file == FileId::MAIN => self.uri.clone(),
            Origin::File => places::uri_of(file.name.as_ref())?,
            Origin::Library => return None,
        };
        Some(Location { uri, range: self.analysis.range(span) })
    }

    pub fn diagnostics(&self) -> PublishDiagnosticsParams {
        let mut problems: Vec<_> = self.analysis.shown.problems.iter().collect();
        problems.sort_by_key(|problem| (problem.remark.span, problem.code));
        let diagnostics = problems.into_iter().map(|problem| self.diagnostic(problem)).collect();
        PublishDiagnosticsParams { uri: self.uri.clone(), diagnostics, version: Some(self.version) }
    }

    fn diagnostic(&self, problem: &Problem) -> Diagnostic {
        let range = self.analysis.range(problem.remark.span);
        let related = |Remark { span, text }: &Remark| match self.location(*span) {
            Some(location) => DiagnosticRelatedInformation { location, message: text.clone() },
            None => DiagnosticRelatedInformation {
                location: Location { uri: self.uri.clone(), range },
                message: format!("in {}: {text}", self.analysis.sources[span.file].name),
            },
        };
        Diagnostic {
            range,
            severity: Some(problem.severity),
            code: Some(NumberOrString::String(problem.code.into())),
            source: Some("gainsay".into()),
            message: problem.remark.text.clone(),
            related_information: Some(problem.related.iter().map(related).collect()),
            ..Diagnostic::default()
        }
    }
}
