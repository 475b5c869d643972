//! The report for people, as the `human` and `plain` formats have it. The two differ only in their [`Style`].
//!
//! It is written piece by piece, so that results can be shown as they arrive.

#[cfg(feature = "cli")]
mod lone_run;
mod page;
mod run;

pub use page::Page;

use super::style::{Style, Tone};
use super::{FileReport, Request, Task, count, summary};
use crate::syntax::Sources;
use crate::verify::{Failure, Finding, Reason, TargetResult, UnitResult, Verdict};

pub fn render(files: &[FileReport], request: Request, style: Style) -> String {
    let mut writer = Writer::new(request, files.len(), style);
    let findings: String = files.iter().map(|file| writer.finish_file(file, 0)).collect();
    findings + &writer.close(files)
}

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
            return self.piece(page.verdict_line("verified", &(unit.name.clone() + audit_remark(unit.audited()))));
        }
        let (open, told): (Vec<&Failure>, Vec<&Failure>) = unit.failures.iter().partition(|one| is_interrupted(one));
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
        for diagnostic in file.all_diagnostics(self.request) {
            out += &self.piece(page.diagnostic(&diagnostic));
        }
        let is_verified =
            findings.units.iter().all(|unit| unit.verdict() == Verdict::Verified) && !findings.units.is_empty();
        if is_verified && !self.is_one_file {
            let audited = findings.units.iter().map(UnitResult::audited).min().flatten();
            out += &self.piece(page.verdict_line("verified", &(file.path.clone() + audit_remark(audited))));
        }
        let lists_assumptions = self.is_one_file && self.request.task == Task::Verify && !self.request.no_trust;
        if lists_assumptions && let Some(trusted) = summary::trusted(file) {
            out += &self.piece(page.line(Tone::Note, "trusted", Tone::Normal, &trusted));
        }
        out
    }

    pub fn close(&mut self, files: &[FileReport]) -> String {
        let gap = if self.after_paragraph.is_some() { "\n" } else { "" };
        format!("{gap}{}\n", self.style.paint(Tone::Strong, &summary::line(files, self.request)))
    }
}

fn audit_remark(audited: Option<bool>) -> &'static str {
    match audited {
        Some(true) => " (audited)",
        Some(false) => " (not confirmed by the audit)",
        None => "",
    }
}

fn is_interrupted(failure: &Failure) -> bool {
    matches!(&failure.finding, Finding::Unknown(unknown) if unknown.reason == Reason::Cancelled)
}
