//! What a whole report comes to: its outcome, its closing line, and what it trusts.

use super::{FileReport, Request, Task, count, wording};
use crate::syntax::{Diagnostic, Severity};
use crate::verify::{AssumptionKind, Status, UnitResult, Verdict};

/// What a report comes to. Worse outcomes compare greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Outcome {
    /// Everything is verified, or reached.
    Passed,
    /// Nothing is wrong but that something is `unknown`, or that an audit does not confirm a proof.
    Unknown,
    /// There is a `bug` or an `unproved` check, or a target is not reached.
    Failed,
    /// The input has errors.
    Invalid,
}

impl Outcome {
    /// The status with which the command ends.
    pub fn exit_status(self) -> u8 {
        match self {
            Outcome::Passed => 0,
            Outcome::Failed => 1,
            Outcome::Invalid => 2,
            Outcome::Unknown => 3,
        }
    }
}

pub fn outcome(files: &[FileReport], request: Request) -> Outcome {
    files.iter().map(|file| outcome_of_file(file, request)).max().unwrap_or(Outcome::Passed)
}

fn outcome_of_file(file: &FileReport, request: Request) -> Outcome {
    if file.has_errors() {
        return Outcome::Invalid;
    }
    let is_denied = |diagnostic: &Diagnostic| request.deny_warnings || diagnostic.severity == Severity::Error;
    if file.about_the_program(request).iter().any(is_denied) {
        return Outcome::Failed;
    }
    let units = file.findings.units.iter().map(|unit| match unit.verdict() {
        Verdict::Verified if unit.audited() == Some(false) => Outcome::Unknown,
        Verdict::Verified => Outcome::Passed,
        Verdict::Unknown => Outcome::Unknown,
        Verdict::Unproved | Verdict::Bug => Outcome::Failed,
    });
    let targets = file.findings.targets.iter().map(|target| match target.status {
        Status::Robust { .. } | Status::Fragile { .. } | Status::Reachable(_) => Outcome::Passed,
        Status::Unknown(_) => Outcome::Unknown,
        Status::Unreachable | Status::NotFound(_) => Outcome::Failed,
    });
    units.chain(targets).max().unwrap_or(Outcome::Passed)
}

/// "3 units: 2 verified, 1 bug; 1 warning".
pub fn line(files: &[FileReport], request: Request) -> String {
    let findings = || files.iter().map(|file| &file.findings);
    let (noun, order, words): (_, &[&str], Vec<&str>) = match request.task {
        Task::Reach => (
            "target",
            &["robust", "fragile", "reachable", "unreachable", "not-found", "unknown"],
            findings().flat_map(|found| &found.targets).map(|target| target.status.name()).collect(),
        ),
        _ => (
            "unit",
            &["verified", "bug", "unproved", "unknown"],
            findings().flat_map(|found| &found.units).map(|unit| unit.verdict().name()).collect(),
        ),
    };
    let tally = |word: &&str| match words.iter().filter(|other| *other == word).count() {
        0 => None,
        number if *word == "bug" => Some(format!("{number} with a bug")),
        number => Some(format!("{number} {word}")),
    };
    let diagnostics: Vec<_> = files.iter().flat_map(|file| file.all_diagnostics(request)).collect();
    let among = if files.len() > 1 { format!(" in {}", count(files.len(), "file")) } else { String::new() };
    let mut parts = Vec::new();
    if !words.is_empty() {
        let tallies: Vec<String> = order.iter().filter_map(tally).collect();
        parts.push(format!("{}{among}: {}", count(words.len(), noun), tallies.join(", ")));
    } else if !files.iter().any(FileReport::has_errors) {
        parts.push(match request.task {
            Task::Check => format!("{} checked: no errors", count(files.len(), "file")),
            Task::Verify => format!("nothing to verify{among}"),
            Task::Reach => format!("no `reach` targets{among}"),
        });
    }
    let audits: Vec<bool> = findings().flat_map(|found| &found.units).filter_map(UnitResult::audited).collect();
    match audits.iter().filter(|&&holds| holds).count() {
        _ if audits.is_empty() => {}
        held if held == audits.len() => parts.push(format!("{held} audited")),
        held => parts.push(format!("{held} of {} audited", audits.len())),
    }
    for severity in [Severity::Error, Severity::Warning] {
        let number = diagnostics.iter().filter(|diagnostic| diagnostic.severity == severity).count();
        if number > 0 {
            parts.push(count(number, severity.name()));
        }
    }
    parts.join("; ")
}

/// "2 axioms (lines 3, 4), 1 `assume` (line 9)".
pub fn trusted(file: &FileReport) -> Option<String> {
    let kinds = [
        (AssumptionKind::Axiom, "axiom"),
        (AssumptionKind::Assume, "`assume` statement"),
        (AssumptionKind::Bodiless, "bodiless item"),
    ];
    let describe = |(kind, noun): (AssumptionKind, &str)| {
        let spans: Vec<_> =
            file.findings.assumptions.iter().filter(|one| one.kind == kind).map(|one| one.span).collect();
        if spans.is_empty() {
            return None;
        }
        Some(format!("{} ({})", count(spans.len(), noun), wording::lines(&spans, &file.sources)))
    };
    Some(kinds.into_iter().filter_map(describe).collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty())
}
