//! Errors and verdicts as an editor shows them: a message at a place, related places, and values beside the code.

use indexmap::IndexMap;
use lsp_types::DiagnosticSeverity;

use crate::interpreter::{Run, Step};
use crate::report::wording;
use crate::syntax::{Diagnostic, FileId, Severity, Sources, Span};
use crate::verify::{Failure, Finding, UnitResult};

/// Of a longer trace, only the beginning and the end are listed.
const LISTED_STEPS: usize = 60;
/// Of the times that a run passes one line, the last so many are shown beside it.
const SHOWN_PASSES: usize = 3;

#[derive(Clone)]
pub struct Remark {
    pub span: Span,
    pub text: String,
}

#[derive(Clone)]
pub struct Problem {
    pub severity: DiagnosticSeverity,
    pub code: &'static str,
    pub remark: Remark,
    pub related: Vec<Remark>,
}

/// All that is shown for one unit.
#[derive(Clone, Default)]
pub struct Shown {
    pub problems: Vec<Problem>,
    /// Each goes at the end of the line on which its span begins.
    pub hints: Vec<Remark>,
}

impl From<&Diagnostic> for Problem {
    fn from(diagnostic: &Diagnostic) -> Problem {
        let help = diagnostic.help.iter().map(|help| format!("\nhelp: {help}"));
        Problem {
            severity: match diagnostic.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
            },
            code: diagnostic.code.name(),
            remark: Remark { span: diagnostic.span, text: diagnostic.message.clone() + &help.collect::<String>() },
            related: diagnostic
                .labels
                .iter()
                .map(|label| Remark { span: label.span, text: label.message.clone() })
                .collect(),
        }
    }
}

impl Shown {
    /// The hints are those of the worst failure that comes first, since the values of two runs side by side would mislead.
    pub fn of(unit: &UnitResult, sources: &Sources) -> Shown {
        let heading = Span { end: unit.span.start, ..unit.span };
        let worst = unit.failures.iter().filter(|failure| failure.verdict() == unit.verdict());
        let run = worst.filter_map(Failure::counterexample).map(|counterexample| &counterexample.run).next();
        Shown {
            problems: unit.failures.iter().map(|failure| problem(failure, heading, sources)).collect(),
            hints: run.map_or(Vec::new(), |run| hints(run, unit.span, sources)),
        }
    }

    pub fn for_each_span(&mut self, mut visit: impl FnMut(&mut Span)) {
        let remarks =
            self.problems.iter_mut().flat_map(|problem| problem.related.iter_mut().chain([&mut problem.remark]));
        for remark in remarks.chain(&mut self.hints) {
            visit(&mut remark.span);
        }
    }
}

/// No text may name a line, since a result is kept while its unit moves.
fn problem(failure: &Failure, heading: Span, sources: &Sources) -> Problem {
    let (severity, notes) = match &failure.finding {
        Finding::Unknown(unknown) => (DiagnosticSeverity::WARNING, vec![unknown.reason.describe()]),
        _ => (DiagnosticSeverity::ERROR, wording::preface(failure, sources)),
    };
    let mut text = format!("{}: {}", failure.verdict().name(), failure.message());
    text.extend(notes.iter().map(|note| format!("\n{note}")));
    let related = failure.counterexample().map_or(Vec::new(), |counterexample| trace(&counterexample.run, heading));
    Problem { severity, code: failure.check.kind.name(), remark: Remark { span: failure.check.span, text }, related }
}

fn trace(run: &Run, heading: Span) -> Vec<Remark> {
    let mut steps: Vec<_> =
        wording::main_steps(run).into_iter().map(event).filter(|step| !step.text.is_empty()).collect();
    if steps.len() > LISTED_STEPS {
        let middle = LISTED_STEPS / 2..steps.len() - LISTED_STEPS / 2;
        let gap = Remark { span: steps[middle.start].span, text: format!("… {} more steps", middle.len()) };
        steps.splice(middle, [gap]);
    }
    let start = inputs(run).map(|inputs| Remark { span: heading, text: format!("input: {inputs}") });
    start.into_iter().chain(steps).chain(causes(run)).collect()
}

fn inputs(run: &Run) -> Option<String> {
    let mut parts = wording::sizes(run);
    parts.extend(run.constants.iter().chain(&run.inputs).filter(|binding| binding.matters).map(wording::equation));
    (!parts.is_empty()).then(|| parts.join(", "))
}

fn event(step: &Step) -> Remark {
    Remark { span: step.span, text: wording::event(step) }
}

fn causes(run: &Run) -> impl Iterator<Item = Remark> {
    let causes = run.fault().into_iter().flat_map(|fault| &fault.causes);
    causes.map(|cause| Remark {
        span: cause.span,
        text: wording::conclusion(cause).unwrap_or_else(|| "this fails".into()),
    })
}

/// The inputs beside the heading, and beside each line of the unit what the run did there.
fn hints(run: &Run, unit: Span, sources: &Sources) -> Vec<Remark> {
    let start = inputs(run).map(|text| Remark { span: Span { end: unit.start, ..unit }, text });
    let steps = run.steps.iter().filter(|step| step.calls == 0 && !step.changes.is_empty());
    let remarks = start.into_iter().chain(steps.map(event)).chain(causes(run));
    let mut lines: IndexMap<u32, Vec<Remark>, rustc_hash::FxBuildHasher> = IndexMap::default();
    for remark in remarks.filter(|remark| remark.span.file == FileId::MAIN && unit.contains(remark.span)) {
        lines.entry(sources.line(remark.span)).or_default().push(remark);
    }
    let summary = |passes: Vec<Remark>| {
        let skipped = passes.len().saturating_sub(SHOWN_PASSES);
        let mut texts: Vec<&str> = passes[skipped..].iter().map(|pass| pass.text.as_str()).collect();
        if skipped > 0 {
            texts.insert(0, "…");
        }
        Remark { span: passes[0].span, text: texts.join(" | ") }
    };
    lines.into_values().map(summary).collect()
}
