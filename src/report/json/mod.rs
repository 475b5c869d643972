//! The JSON report. Fields may be added, but none changes its meaning: `recorded` must read every earlier report.

use serde_json::{Map, Value, json};

use super::{FileReport, Remark, Request, wording};
use crate::interpreter::{Binding, Cause, Mode, Run, Step};
use crate::syntax::{FileId, Sources, Span};
use crate::verify::{Counterexample, Failure, Finding, Status, TargetResult, Unknown};

pub const VERSION: u64 = 1;
pub const MODES: [(Mode, &str); 3] = [(Mode::Real, "real"), (Mode::Modular, "modular"), (Mode::Inductive, "inductive")];

pub fn render(files: &[FileReport], request: Request) -> String {
    let files: Vec<Value> = files.iter().map(|report| file(report, request)).collect();
    format!("{:#}\n", json!({"version": VERSION, "files": files}))
}

fn file(file: &FileReport, request: Request) -> Value {
    let writer = Writer { sources: &file.sources };
    let findings = &file.findings;
    let unit = |unit: &crate::verify::UnitResult| {
        json!({
            "name": unit.name,
            "verdict": unit.verdict().name(),
            "line": file.sources.line(unit.span),
            "checks": unit.checks,
            "failures": list(&unit.failures, |failure| writer.failure(failure)),
        })
    };
    json!({
        "path": file.path,
        "diagnostics": list(&file.remarks(request), |remark| writer.remark(remark)),
        "assumptions": list(&findings.assumptions, |one| join([json!({"kind": one.kind.name()}), writer.line(one.span)])),
        "units": list(&findings.units, unit),
        "targets": list(&findings.targets, |target| writer.target(target)),
    })
}

pub fn list<'i, T: 'i>(items: impl IntoIterator<Item = &'i T>, each: impl FnMut(&'i T) -> Value) -> Value {
    items.into_iter().map(each).collect()
}

/// The fields of several objects, in order. What is not an object adds nothing.
pub fn join(parts: impl IntoIterator<Item = Value>) -> Value {
    let fields = |part| if let Value::Object(fields) = part { fields } else { Map::new() };
    Value::Object(parts.into_iter().flat_map(fields).collect())
}

fn bindings<'b>(bindings: impl IntoIterator<Item = &'b Binding>) -> Value {
    bindings.into_iter().map(|binding| (binding.name.clone(), binding.value.text.clone())).collect()
}

#[derive(Clone, Copy)]
struct Writer<'s> {
    sources: &'s Sources,
}

impl Writer<'_> {
    /// The line, and the path if that is of a used file.
    fn line(self, span: Span) -> Value {
        let path = (span.file != FileId::MAIN).then(|| json!({"path": self.sources[span.file].name}));
        join([json!(path), json!({"line": self.sources.line(span)})])
    }

    fn range(self, span: Span) -> Value {
        let (start, end) = (self.sources.position(span), self.sources[span.file].position(span.end));
        join([self.line(span), json!({"column": start.column, "end_line": end.line, "end_column": end.column})])
    }

    fn remark(self, remark: &Remark) -> Value {
        let labels = list(&remark.labels, |label| join([self.range(label.span), json!({"message": label.message})]));
        join([
            json!({"severity": remark.severity.name(), "code": remark.code}),
            self.range(remark.span),
            json!({"message": remark.message, "labels": labels}),
            json!(remark.help.as_ref().map(|help| json!({"help": help}))),
        ])
    }

    fn failure(self, failure: &Failure) -> Value {
        join([
            json!({"kind": failure.check.kind.name(), "verdict": failure.verdict().name()}),
            self.range(failure.check.span),
            json!({"message": failure.message()}),
            match &failure.finding {
                Finding::Bug(_) => Value::Null,
                Finding::Unproved { searched, .. } => json!({"searched": searched.map_or(-1, i64::from)}),
                Finding::Unknown(unknown) => self.unknown(unknown),
            },
            json!(failure.counterexample().map(|found| json!({"counterexample": self.counterexample(found)}))),
        ])
    }

    fn unknown(self, unknown: &Unknown) -> Value {
        let busiest = |(span, instances)| json!({"busiest": join([self.range(span), json!({"instances": instances})])});
        join([
            json!({"reason": unknown.reason.name(), "detail": unknown.reason.describe()}),
            json!(unknown.searched.map(|depth| json!({"searched": depth}))),
            json!(unknown.busiest.map(busiest)),
        ])
    }

    fn target(self, target: &TargetResult) -> Value {
        join([
            json!({"name": target.name, "unit": target.unit}),
            self.range(target.span),
            json!({"status": target.status.name(), "message": wording::target_message(target)}),
            json!(target.status.witness().map(|witness| json!({"witness": self.counterexample(witness)}))),
            match &target.status {
                Status::Robust { replays, .. } => json!({"replays": replays}),
                Status::Fragile { miss: Some(miss), .. } => json!({"miss": self.run(miss, Value::Null)}),
                Status::NotFound(depth) => json!({"searched": depth}),
                Status::Unknown(unknown) => self.unknown(unknown),
                _ => Value::Null,
            },
        ])
    }

    fn counterexample(self, counterexample: &Counterexample) -> Value {
        self.run(&counterexample.run, json!({"minimal": counterexample.minimal}))
    }

    fn run(self, run: &Run, minimal: Value) -> Value {
        // No JSON reader keeps more than 64 bits exactly.
        let length = u64::try_from(&run.length).map_or_else(|_| json!(run.length.to_f64().value()), Value::from);
        let domains: Value = run.domains.iter().cloned().collect();
        let uncontrolled = run.inputs.iter().filter(|input| !input.controlled);
        let action = |(name, arguments): &(String, Vec<crate::interpreter::Shown>)| json!({"name": name, "arguments": list(arguments, |argument| json!(argument.text))});
        join([
            json!({"depth": run.depth, "domains": domains, "length": length}),
            minimal,
            json!({
                "replay": if run.solver_assisted { "solver-assisted" } else { "exact" },
                "mode": MODES.iter().find(|(mode, _)| *mode == run.mode).map(|(_, name)| name),
                "constants": bindings(&run.constants),
                "inputs": bindings(&run.inputs),
                "uncontrolled": list(uncontrolled, |input| json!(input.name)),
                "actions": list(&run.actions, action),
                "choices": list(&run.choices, |choice| json!({"name": choice.name, "value": choice.value.text})),
                "steps": list(wording::main_steps(run), |step| self.step(step)),
                "causes": list(run.fault().iter().flat_map(|fault| &fault.causes), |cause| self.cause(cause)),
            }),
        ])
    }

    fn step(self, step: &Step) -> Value {
        let changed = step.changes.iter().filter(|change| change.differs);
        let changes: Value = changed.map(|change| (change.name.clone(), change.value.text.clone())).collect();
        let text = match step.kind {
            crate::interpreter::StepKind::Init | crate::interpreter::StepKind::Action => step.text.clone(),
            _ => wording::event(step),
        };
        join([self.line(step.span), json!({"text": text, "changes": changes, "nesting": step.nesting})])
    }

    fn cause(self, cause: &Cause) -> Value {
        let values =
            json!({"for": bindings(&cause.witnesses), "values": bindings(&cause.facts), "text": cause.conclusion});
        join([self.range(cause.span), values])
    }
}
