//! The paragraphs of a report: a diagnostic, a failure or a target.

use crate::interpreter::Fault;
use crate::program::CheckKind;
use crate::report::excerpt::{self, Mark};
use crate::report::style::{Style, Tone};
use crate::report::wording;
use crate::syntax::{Code, Diagnostic, Sources, Span};
use crate::verify::{Counterexample, Failure, Status, TargetResult};

/// Renders the pieces about one file.
#[derive(Clone, Copy)]
pub struct Page<'s> {
    pub sources: &'s Sources,
    pub style: Style,
}

impl Page<'_> {
    pub(super) fn line(self, tone: Tone, word: &str, text_tone: Tone, text: &str) -> String {
        format!("{} {}\n", self.style.paint(tone, &format!("{word}:")), self.style.paint(text_tone, text))
    }

    pub(super) fn verdict_line(self, word: &str, text: &str) -> String {
        self.line(Tone::of(word), word, Tone::Normal, text)
    }

    pub fn headline(self, word: &str, message: &str) -> String {
        self.line(Tone::of(word), word, Tone::Strong, message)
    }

    fn sentences(self, sentences: &[String]) -> String {
        sentences.iter().map(|sentence| format!("  {}\n", self.style.paint(Tone::Normal, sentence))).collect()
    }

    pub fn note(self, word: &str, text: &str) -> String {
        format!("  {}", self.line(Tone::Note, word, Tone::Normal, text))
    }

    fn advice(self, advice: &[String]) -> String {
        advice.iter().map(|text| self.note("help", text)).collect()
    }

    /// A place with nothing to remark on it. Of a span over several lines, only the first is marked.
    pub(super) fn pointer(self, span: Span, unit: &str, tone: Tone) -> String {
        let line_end = self.sources[span.file].line_range(self.sources.line(span)).end as u32;
        let mark = Mark { span: Span { end: span.end.min(line_end), ..span }, remarks: Vec::new(), tone };
        excerpt::render(self.sources, span, &format!(" in `{unit}`"), &[mark], self.style)
    }

    pub(super) fn diagnostic(self, diagnostic: &Diagnostic) -> String {
        let word = diagnostic.severity.name();
        let mark = |span: Span, tone| {
            let labels = diagnostic.labels.iter().filter(|label| label.span == span);
            Mark { span, remarks: labels.map(|label| label.message.clone()).collect(), tone }
        };
        let mut others: Vec<Span> =
            diagnostic.labels.iter().map(|label| label.span).filter(|&span| span != diagnostic.span).collect();
        others.dedup();
        let (near, far): (Vec<Span>, Vec<Span>) = others.iter().partition(|span| span.file == diagnostic.span.file);

        let mut out = self.headline(word, &diagnostic.message);
        let is_unread = diagnostic.code == Code::Io && self.sources[diagnostic.span.file].text().is_empty();
        if !is_unread {
            let mut marks = vec![mark(diagnostic.span, Tone::of(word))];
            marks.extend(near.into_iter().map(|span| mark(span, Tone::Note)));
            out += &excerpt::render(self.sources, diagnostic.span, "", &marks, self.style);
        }
        for span in far {
            out += &excerpt::render(self.sources, span, "", &[mark(span, Tone::Note)], self.style);
        }
        if let Some(help) = &diagnostic.help {
            out += &self.note("help", help);
        }
        out
    }

    /// The part that failed, and inside it the part of each callee.
    pub(super) fn causes(self, unit: &str, fault: &Fault, tone: Tone) -> String {
        let mut out = String::new();
        for (at, cause) in fault.causes.iter().enumerate() {
            let origin = if at == 0 { fault.check.span } else { cause.span };
            let leads_on = at + 1 < fault.causes.len() && fault.check.kind != CheckKind::Precondition;
            let mut remarks = if leads_on { Vec::new() } else { wording::facts(cause) };
            if remarks.is_empty() && !leads_on {
                remarks.extend(cause.conclusion.clone());
            }
            let suffix = format!(" in `{}`", cause.callee.as_deref().unwrap_or(unit));
            out += &excerpt::render(
                self.sources,
                origin,
                &suffix,
                &[Mark { span: cause.span, remarks, tone }],
                self.style,
            );
        }
        out
    }

    pub(super) fn failure(self, unit: &str, failure: &Failure) -> String {
        let word = failure.verdict().name();
        let mut out = self.headline(word, &failure.message());
        out += &match failure.counterexample().and_then(|counterexample| counterexample.run.fault()) {
            Some(fault) => self.causes(unit, fault, Tone::of(word)),
            None => self.pointer(failure.check.span, unit, Tone::of(word)),
        };
        out += &self.sentences(&wording::preface(failure, self.sources));
        if let Some(counterexample) = failure.counterexample() {
            out += &self.run(&counterexample.run, false);
            out += &self.caveats(counterexample);
        }
        out + &self.advice(&wording::advice(failure, self.sources))
    }

    fn caveats(self, counterexample: &Counterexample) -> String {
        if counterexample.minimal {
            return String::new();
        }
        self.note("note", "a smaller run may exist: the search for one was cut short")
    }

    pub(super) fn target(self, target: &TargetResult) -> String {
        let word = target.status.name();
        let mut out = self.headline(word, &wording::target_message(target));
        out += &self.pointer(target.span, &target.unit, Tone::of(word));
        match &target.status {
            Status::Robust { witness, replays } => {
                out += &self.run(&witness.run, true);
                if *replays > 1 {
                    let replayed = format!("replayed under {replays} different choices of the uncontrolled values");
                    out += &self.note("note", &replayed);
                }
            }
            Status::Fragile { witness, miss } => {
                out += &self.sentences(&["With this choice of the uncontrolled values, the run gets there:".into()]);
                out += &self.run(&witness.run, true);
                if let Some(miss) = miss {
                    out += &self.sentences(&["With this one, it does not:".into()]);
                    out += &self.miss(miss);
                }
            }
            Status::Reachable(witness) => out += &self.run(&witness.run, false),
            Status::Unreachable => {}
            Status::NotFound(_) => {
                out += &self.note("help", "raise `--depth`, or add invariants that prove it unreachable");
            }
            Status::Unknown(unknown) => {
                out += &self.sentences(&wording::doubt(unknown, self.sources));
                out += &self.advice(&wording::advice_on_doubt(unknown));
            }
        }
        if let Some(witness) = target.status.witness() {
            out += &self.caveats(witness);
        }
        out
    }
}
