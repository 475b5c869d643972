//! The report for people. It is written piece by piece, so that results can be shown as they arrive.

mod run;

use std::fmt::Write;

use super::excerpt::{self, Mark};
use super::style::{Style, Tone};
use super::{FileReport, Remark, Request, Task, count, summary, wording};
use crate::interpreter::{Fault, Outcome, Run};
use crate::syntax::{Sources, Span};
use crate::verify::{Counterexample, Failure, Finding, Status, TargetResult, UnitResult, Verdict};

/// Puts paragraphs apart, and keeps single lines together.
pub struct Writer {
    request: Request,
    /// With several files, what is verified is told by the file and not by the unit.
    is_one_file: bool,
    style: Style,
    /// Whether the last piece was a paragraph, once there is one.
    after_paragraph: Option<bool>,
}

impl Writer {
    pub fn new(request: Request, files: usize, style: Style) -> Writer {
        Writer { request, is_one_file: files == 1, style, after_paragraph: None }
    }

    fn piece(&mut self, text: String) -> String {
        let is_paragraph = text.lines().nth(1).is_some();
        let apart = self.after_paragraph.replace(is_paragraph).is_some_and(|after| after || is_paragraph);
        if apart { format!("\n{text}") } else { text }
    }

    pub fn unit(&mut self, sources: &Sources, unit: &UnitResult) -> String {
        let page = Page { sources, style: self.style };
        if unit.failures.is_empty() && self.is_one_file && unit.checks > 0 {
            return self.piece(page.verdict_line("verified", &unit.name));
        }
        let is_interrupted = |failure: &&Failure| matches!(&failure.finding, Finding::Unknown(unknown) if unknown.reason == crate::verify::Reason::Cancelled);
        let (open, told): (Vec<&Failure>, Vec<&Failure>) = unit.failures.iter().partition(is_interrupted);
        let mut out: String = told.iter().map(|failure| self.piece(page.failure(&unit.name, failure))).collect();
        if !open.is_empty() {
            let text = format!("{} (interrupted with {} open)", unit.name, count(open.len(), "check"));
            out += &self.piece(page.verdict_line("unknown", &text));
        }
        out
    }

    pub fn target(&mut self, sources: &Sources, target: &TargetResult) -> String {
        self.piece(Page { sources, style: self.style }.target(target))
    }

    /// All of a file but its first `told` units or targets.
    pub fn finish_file(&mut self, file: &FileReport, told: usize) -> String {
        let page = Page { sources: &file.sources, style: self.style };
        let findings = &file.findings;
        let mut out: String = findings.units.iter().skip(told).map(|unit| self.unit(&file.sources, unit)).collect();
        out.extend(findings.targets.iter().skip(told).map(|target| self.target(&file.sources, target)));
        out.extend(file.remarks(self.request).iter().map(|remark| self.piece(page.remark(remark))));
        let is_verified =
            findings.units.iter().all(|unit| unit.verdict() == Verdict::Verified) && !findings.units.is_empty();
        if is_verified && !self.is_one_file {
            out += &self.piece(page.verdict_line("verified", &file.path));
        }
        if self.is_one_file && self.request.task == Task::Verify && !self.request.no_trust {
            out.extend(
                summary::trusted(file)
                    .map(|trusted| self.piece(page.line(Tone::Note, "trusted", Tone::Plain, &trusted))),
            );
        }
        out
    }

    pub fn close(&mut self, files: &[FileReport]) -> String {
        let gap = if self.after_paragraph.is_some() { "\n" } else { "" };
        format!("{gap}{}\n", self.style.paint(Tone::Strong, &summary::line(files, self.request)))
    }
}

/// Renders the pieces about one file.
#[derive(Clone, Copy)]
pub struct Page<'s> {
    pub sources: &'s Sources,
    pub style: Style,
}

impl Page<'_> {
    fn line(self, tone: Tone, word: &str, text_tone: Tone, text: &str) -> String {
        format!("{} {}\n", self.style.paint(tone, &format!("{word}:")), self.style.paint(text_tone, text))
    }

    fn verdict_line(self, word: &str, text: &str) -> String {
        self.line(Tone::of(word), word, Tone::Plain, text)
    }

    pub fn headline(self, word: &str, message: &str) -> String {
        self.line(Tone::of(word), word, Tone::Strong, message)
    }

    fn sentences(self, sentences: &[String]) -> String {
        sentences.iter().map(|sentence| format!("  {}\n", self.style.paint(Tone::Plain, sentence))).collect()
    }

    pub fn notes(self, word: &str, notes: &[String]) -> String {
        notes.iter().map(|note| format!("  {}", self.line(Tone::Note, word, Tone::Plain, note))).collect()
    }

    /// A place with nothing to remark on it. Of a span over several lines, only the first is marked.
    fn pointer(self, span: Span, unit: &str, tone: Tone) -> String {
        let line_end = self.sources[span.file].line_range(self.sources.line(span)).end as u32;
        let mark = Mark { span: Span { end: span.end.min(line_end), ..span }, remarks: Vec::new(), tone };
        excerpt::render(self.sources, span, &format!(" in `{unit}`"), &[mark], self.style)
    }

    pub fn remark(self, remark: &Remark) -> String {
        let word = remark.severity.name();
        let mut out = self.headline(word, &remark.message);
        let mark = |span: Span, tone| {
            let remarks = remark.labels.iter().filter(|label| label.span == span).map(|label| label.message.clone());
            Mark { span, remarks: remarks.collect(), tone }
        };
        let mut others: Vec<Span> =
            remark.labels.iter().map(|label| label.span).filter(|&span| span != remark.span).collect();
        others.dedup();
        let (near, far): (Vec<Span>, Vec<Span>) = others.iter().partition(|span| span.file == remark.span.file);
        if !self.sources[remark.span.file].text().is_empty() {
            let mut marks = vec![mark(remark.span, Tone::of(word))];
            marks.extend(near.into_iter().map(|span| mark(span, Tone::Note)));
            out += &excerpt::render(self.sources, remark.span, "", &marks, self.style);
        } else if remark.code != "io" {
            let _ = writeln!(out, "   ┌─ {}", self.style.paint(Tone::Plain, &super::place(self.sources, remark.span)));
        }
        out.extend(
            far.into_iter().map(|span| excerpt::render(self.sources, span, "", &[mark(span, Tone::Note)], self.style)),
        );
        out + &self.notes("help", remark.help.as_slice())
    }

    /// The part that failed, and inside it the part of each callee.
    fn causes(self, unit: &str, fault: &Fault, tone: Tone) -> String {
        let mut out = String::new();
        for (at, cause) in fault.causes.iter().enumerate() {
            let origin = if at == 0 { fault.check.span } else { cause.span };
            let leads_on = at + 1 < fault.causes.len() && fault.check.kind != crate::program::CheckKind::Precondition;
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

    fn failure(self, unit: &str, failure: &Failure) -> String {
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
        out + &self.notes("help", &wording::advice(failure, self.sources))
    }

    /// A run that failed a check, on its own.
    pub fn failed_run(self, word: &str, unit: &str, run: &Run) -> String {
        let Outcome::Failed(fault) = &run.outcome else { return String::new() };
        self.headline(word, &fault.message) + &self.causes(unit, fault, Tone::of(word)) + &self.run(run, false)
    }

    /// A run that failed no check and did not come to its end.
    pub fn cut_short(self, word: &str, unit: &str, run: &Run) -> String {
        let (message, span) = match &run.outcome {
            Outcome::Rejected { span, reason } => (reason.clone(), Some(*span)),
            Outcome::Undecided(span) => ("this ranges over too many values to evaluate".into(), Some(*span)),
            _ => (wording::ending(run, self.sources), None),
        };
        let place = span.map(|span| self.pointer(span, unit, Tone::of(word)) + &self.run(run, false));
        self.headline(word, &message) + &place.unwrap_or_default()
    }

    fn caveats(self, counterexample: &Counterexample) -> String {
        let larger =
            (!counterexample.minimal).then(|| "a smaller run may exist: the search for one was cut short".to_owned());
        self.notes("note", larger.as_slice())
    }

    fn target(self, target: &TargetResult) -> String {
        let word = target.status.name();
        let mut out = self.headline(word, &wording::target_message(target));
        out += &self.pointer(target.span, &target.unit, Tone::of(word));
        match &target.status {
            Status::Robust { witness, replays } => {
                out += &self.run(&witness.run, true);
                let replayed = format!("replayed under {replays} different choices of the uncontrolled values");
                out += &self.notes("note", (*replays > 1).then_some(replayed).as_slice());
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
                out += &self.notes("help", &["raise `--depth`, or add invariants that prove it unreachable".into()]);
            }
            Status::Unknown(unknown) => {
                out += &self.sentences(&wording::doubt(unknown, self.sources));
                out += &self.notes("help", &wording::advice_on_doubt(unknown));
            }
        }
        out.extend(target.status.witness().map(|witness| self.caveats(witness)));
        out
    }
}
