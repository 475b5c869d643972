//! One line for each finding, in the form that editors and build tools read: `path:line:column: word[code]: message`.

use super::{FileReport, Request, Style, place, summary, wording};
use crate::interpreter::{Run, StepKind};
use crate::verify::Finding;

pub fn render(files: &[FileReport], request: Request) -> String {
    let findings: String = files.iter().map(|one| file(one, request)).collect();
    format!("{findings}{}\n", summary::line(files, request))
}

fn file(file: &FileReport, request: Request) -> String {
    let mut lines = Vec::new();
    for diagnostic in file.all_diagnostics(request) {
        lines.push((
            diagnostic.span,
            format!("{}[{}]: {}", diagnostic.severity.name(), diagnostic.code.name(), diagnostic.message),
        ));
    }
    for failure in file.findings.units.iter().flat_map(|unit| &unit.failures) {
        let detail = match &failure.finding {
            Finding::Bug(counterexample) => inputs(&counterexample.run),
            Finding::Unproved { .. } => String::new(),
            Finding::Unknown(unknown) => format!(" ({})", unknown.reason.describe()),
        };
        let word = failure.verdict().name();
        let kind = failure.check.kind.name();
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
    lines
        .iter()
        .map(|(span, text)| Style::Unicode.verbatim(&format!("{}: {text}", place(&file.sources, *span))) + "\n")
        .collect()
}

/// The inputs or the actions in brackets, if they are short.
fn inputs(run: &Run) -> String {
    let inputs = run.inputs.iter().filter(|input| input.matters).map(wording::equation);
    let actions = run.steps.iter().filter(|step| step.kind == StepKind::Action);
    let text = inputs.chain(actions.map(|step| step.text.clone())).collect::<Vec<_>>().join(", ");
    if text.is_empty() || text.len() > 120 { String::new() } else { format!(" ({text})") }
}
