//! One line for each finding, in the form that editors and build tools read: `path:line:column: word[code]: message`.

use super::style::printable;
use super::{FileReport, Request, place, wording};
use crate::interpreter::Run;
use crate::verify::Finding;

pub fn file(file: &FileReport, request: Request) -> String {
    let mut lines = Vec::new();
    for remark in file.remarks(request) {
        lines.push((remark.span, format!("{}[{}]: {}", remark.severity.name(), remark.code, remark.message)));
    }
    for failure in file.findings.units.iter().flat_map(|unit| &unit.failures) {
        let detail = match &failure.finding {
            Finding::Bug(counterexample) => inputs(&counterexample.run),
            Finding::Unproved { .. } => String::new(),
            Finding::Unknown(unknown) => format!(" ({})", unknown.reason.describe()),
        };
        let (word, kind) = (failure.verdict().name(), failure.check.kind.name());
        lines.push((failure.check.span, format!("{word}[{kind}]: {}{detail}", failure.message())));
    }
    for target in &file.findings.targets {
        let detail = target.status.witness().map(|witness| inputs(&witness.run)).unwrap_or_default();
        lines.push((
            target.span,
            format!("{}[target]: {}{detail}", target.status.name(), wording::target_message(target)),
        ));
    }
    lines.sort_by_key(|(span, _)| (span.file, span.start));
    lines.iter().map(|(span, text)| printable(&format!("{}: {text}", place(&file.sources, *span))) + "\n").collect()
}

/// The inputs or the actions in brackets, if they are short.
fn inputs(run: &Run) -> String {
    let inputs = run.inputs.iter().filter(|input| input.matters).map(wording::equation);
    let actions = run.steps.iter().filter(|step| step.kind == crate::interpreter::StepKind::Action);
    let text = inputs.chain(actions.map(|step| step.text.clone())).collect::<Vec<_>>().join(", ");
    if text.is_empty() || text.len() > 120 { String::new() } else { format!(" ({text})") }
}
