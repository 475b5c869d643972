//! What a whole report comes to: its outcome, its closing line, and its counters.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::{FileReport, Request, Task, count, place};
use crate::syntax::{FileId, Severity};
use crate::verify::{AssumptionKind, Status, Verdict};

/// What a report comes to. Worse outcomes compare greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Outcome {
    /// Everything is verified, or reached.
    Passed,
    /// Nothing is wrong but that something is `unknown`.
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
    let of_file = |file: &FileReport| {
        let units = file.findings.units.iter().map(|unit| match unit.verdict() {
            Verdict::Verified => Outcome::Passed,
            Verdict::Unknown => Outcome::Unknown,
            Verdict::Unproved | Verdict::Bug => Outcome::Failed,
        });
        let targets = file.findings.targets.iter().map(|target| match target.status {
            Status::Unreachable | Status::NotFound(_) => Outcome::Failed,
            Status::Unknown(_) => Outcome::Unknown,
            _ => Outcome::Passed,
        });
        let is_denied =
            file.remarks(request).iter().any(|remark| request.deny_warnings || remark.severity == Severity::Error);
        units
            .chain(targets)
            .chain(is_denied.then_some(Outcome::Failed))
            .chain(file.has_errors().then_some(Outcome::Invalid))
            .max()
    };
    files.iter().filter_map(of_file).max().unwrap_or(Outcome::Passed)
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
    let remarks: Vec<_> = files.iter().flat_map(|file| file.remarks(request)).collect();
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
    for severity in [Severity::Error, Severity::Warning] {
        let number = remarks.iter().filter(|remark| remark.severity == severity).count();
        parts.extend((number > 0).then(|| count(number, severity.name())));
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
        let at = |span: &crate::syntax::Span| match (span.file, file.sources.line(*span)) {
            (FileId::MAIN, line) => line.to_string(),
            (other, line) => format!("{}:{line}", file.sources[other].name),
        };
        let places: Vec<String> = spans.iter().take(8).map(at).chain((spans.len() > 8).then(|| "…".into())).collect();
        let lines = if spans.len() == 1 { "line" } else { "lines" };
        (!spans.is_empty()).then(|| format!("{} ({lines} {})", count(spans.len(), noun), places.join(", ")))
    };
    Some(kinds.into_iter().filter_map(describe).collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty())
}

/// The counters of every unit or target, for `--stats`.
pub fn stats(file: &FileReport) -> String {
    let units = file.findings.units.iter().map(|unit| (&unit.name, &unit.stats));
    let mut out = String::new();
    for (name, stats) in units.chain(file.findings.targets.iter().map(|target| (&target.name, &target.stats))) {
        let _ = writeln!(out, "{}: {name}", file.path);
        let mut instances = BTreeMap::new();
        for (span, strategy, number) in &stats.instances {
            *instances.entry((span, strategy)).or_insert(0) += number;
        }
        let instances = instances.into_iter().map(|((span, strategy), number)| {
            (format!("instances of {} by {strategy}", place(&file.sources, *span)), number)
        });
        for (counter, number) in stats.counters.iter().cloned().chain(instances) {
            let _ = writeln!(out, "{number:>12}  {counter}");
        }
    }
    out
}
