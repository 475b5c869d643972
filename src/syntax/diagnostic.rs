//! Errors and warnings as data. Each output format renders them at the edge.

use super::{FileId, MAX_NESTING, Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Code {
    Syntax,
    Name,
    Type,
    Encoding,
    Limit,
    Io,
    /// An assumption that `--no-trust` refuses.
    Trust,
    Vacuous,
    DeadAction,
    /// The audit of a verified check was not settled.
    Unaudited,
    /// The audit of a verified check found a model.
    Defect,
}

impl Code {
    /// As reports spell it.
    pub fn name(self) -> &'static str {
        match self {
            Code::Syntax => "syntax",
            Code::Name => "name",
            Code::Type => "type",
            Code::Encoding => "encoding",
            Code::Limit => "limit",
            Code::Io => "io",
            Code::Trust => "trust",
            Code::Vacuous => "vacuous",
            Code::DeadAction => "dead-action",
            Code::Unaudited => "unaudited",
            Code::Defect => "defect",
        }
    }

    pub fn severity(self) -> Severity {
        match self {
            Code::Vacuous | Code::DeadAction | Code::Unaudited => Severity::Warning,
            Code::Syntax
            | Code::Name
            | Code::Type
            | Code::Encoding
            | Code::Limit
            | Code::Io
            | Code::Trust
            | Code::Defect => Severity::Error,
        }
    }
}

/// A remark on a place that bears on a diagnostic. It may be the diagnostic's own place, or lie in another file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    /// May be empty, as where something is missing.
    pub span: Span,
    pub message: String,
    pub labels: Vec<Label>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// An error or a warning, as the code has it.
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: code.severity(), code, span, message: message.into(), labels: Vec::new(), help: None }
    }

    /// The error for `what`, in the plural, nested beyond the limit.
    pub fn too_deep(span: Span, what: &str) -> Diagnostic {
        Diagnostic::new(Code::Limit, span, format!("{what} are nested more than {MAX_NESTING} deep here"))
    }

    pub fn with_label(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Moves a diagnostic from a used file to the `use` that led there, and leaves a label at its own place.
    pub fn in_main_file(self, sources: &Sources) -> Diagnostic {
        let place = self.span;
        if place.file == FileId::MAIN {
            return self;
        }
        let message = format!("in {}, line {}: {}", sources[place.file].name, sources.line(place), self.message);
        let label = if self.severity == Severity::Error { "the error is here" } else { "the cause is here" };
        Diagnostic { span: sources.entry(place.file), message, ..self }.with_label(place, label)
    }
}

/// The candidate that `word` is most likely a slip for, if any is close. Among equals, the first in the alphabet.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 64;
    if word.len() > LONGEST_COMPARED {
        return None;
    }
    let word = word.to_lowercase();
    let slips = (word.chars().count() / 3).min(2);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= 2 * slips)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= slips)
        .min()
        .map(|(_, candidate)| candidate)
}
