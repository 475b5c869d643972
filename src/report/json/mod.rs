//! The JSON report: its [`schema`], and how results are put into that.

pub mod schema;

use schema::{Line, MODES, Range, Recording, Search, VERSION};

use super::{FileReport, Request, wording};
use crate::interpreter::{Binding, Cause, Run, Shown, Step, StepKind};
use crate::syntax::{Diagnostic, FileId, Label, Sources, Span};
use crate::verify::{Assumption, Counterexample, Failure, Finding, Status, TargetResult, UnitResult, Unknown};

pub fn render(files: &[FileReport], request: Request) -> String {
    let report = schema::Report { version: VERSION, files: files.iter().map(|one| file(one, request)).collect() };
    serde_json::to_string_pretty(&report).expect("every key is a string") + "\n"
}

fn file(file: &FileReport, request: Request) -> schema::File {
    let writer = Writer { sources: &file.sources };
    let findings = &file.findings;
    schema::File {
        path: file.path.clone(),
        diagnostics: file.all_diagnostics(request).into_iter().map(|one| writer.diagnostic(one)).collect(),
        assumptions: findings.assumptions.iter().map(|assumption| writer.assumption(assumption)).collect(),
        units: findings.units.iter().map(|unit| writer.unit(unit)).collect(),
        targets: findings.targets.iter().map(|target| writer.target(target)).collect(),
    }
}

fn values(bindings: &[Binding]) -> schema::Values {
    bindings.iter().map(|binding| (binding.name.clone(), binding.value.text.clone())).collect()
}

fn action((name, arguments): &(String, Vec<Shown>)) -> schema::Action {
    schema::Action { name: name.clone(), arguments: arguments.iter().map(|argument| argument.text.clone()).collect() }
}

fn choice(choice: &Binding) -> schema::Choice {
    schema::Choice { name: choice.name.clone(), value: choice.value.text.clone() }
}

#[derive(Clone, Copy)]
struct Writer<'s> {
    sources: &'s Sources,
}

impl Writer<'_> {
    fn line(self, span: Span) -> Line {
        let path = (span.file != FileId::MAIN).then(|| self.sources[span.file].name.clone());
        Line { path, line: self.sources.line(span) }
    }

    fn range(self, span: Span) -> Range {
        let start = self.sources.position(span);
        let end = self.sources.position(span.at_end());
        Range { line: self.line(span), column: start.column, end_line: end.line, end_column: end.column }
    }

    fn diagnostic(self, diagnostic: Diagnostic) -> schema::Diagnostic {
        let label = |Label { span, message }| schema::Label { range: self.range(span), message };
        schema::Diagnostic {
            severity: diagnostic.severity.name(),
            code: diagnostic.code.name(),
            range: self.range(diagnostic.span),
            message: diagnostic.message,
            labels: diagnostic.labels.into_iter().map(label).collect(),
            help: diagnostic.help,
        }
    }

    fn assumption(self, assumption: &Assumption) -> schema::Assumption {
        schema::Assumption { kind: assumption.kind.name(), line: self.line(assumption.span) }
    }

    fn unit(self, unit: &UnitResult) -> schema::Unit {
        schema::Unit {
            name: unit.name.clone(),
            verdict: unit.verdict().name(),
            line: self.sources.line(unit.span),
            checks: unit.checks,
            audited: unit.audited(),
            failures: unit.failures.iter().map(|failure| self.failure(failure)).collect(),
        }
    }

    fn failure(self, failure: &Failure) -> schema::Failure {
        let Range { line: Line { path, line }, column, end_line, end_column } = self.range(failure.check.span);
        let search = match &failure.finding {
            Finding::Bug(_) => Search::default(),
            Finding::Unproved { searched, .. } => {
                Search { searched: Some(searched.map_or(-1, i64::from)), ..Search::default() }
            }
            Finding::Unknown(unknown) => self.unknown(unknown),
        };
        schema::Failure {
            kind: failure.check.kind.name().into(),
            verdict: failure.verdict().name(),
            path,
            line,
            column,
            end_line,
            end_column,
            message: failure.message(),
            search,
            counterexample: failure.counterexample().map(|found| self.counterexample(found)),
        }
    }

    fn unknown(self, unknown: &Unknown) -> Search {
        Search {
            reason: Some(unknown.reason.name()),
            detail: Some(unknown.reason.describe()),
            searched: unknown.searched.map(i64::from),
            busiest: unknown.busiest.map(|(span, instances)| schema::Busiest { range: self.range(span), instances }),
        }
    }

    fn target(self, target: &TargetResult) -> schema::Target {
        let Range { line: Line { path, line }, column, end_line, end_column } = self.range(target.span);
        let mut written = schema::Target {
            name: target.name.clone(),
            unit: target.unit.clone(),
            path,
            line,
            column,
            end_line,
            end_column,
            status: target.status.name(),
            message: wording::target_message(target),
            witness: target.status.witness().map(|witness| self.counterexample(witness)),
            replays: None,
            miss: None,
            search: Search::default(),
        };
        match &target.status {
            Status::Robust { replays, .. } => written.replays = Some(*replays),
            Status::Fragile { miss, .. } => written.miss = miss.as_ref().map(|miss| self.run(miss)),
            Status::NotFound(depth) => written.search.searched = Some(i64::from(*depth)),
            Status::Unknown(unknown) => written.search = self.unknown(unknown),
            Status::Reachable(_) | Status::Unreachable => {}
        }
        written
    }

    fn counterexample(self, counterexample: &Counterexample) -> Recording {
        Recording { minimal: Some(counterexample.minimal), ..self.run(&counterexample.run) }
    }

    fn run(self, run: &Run) -> Recording {
        // No JSON reader keeps more than 64 bits exactly.
        let length = match u64::try_from(&run.length) {
            Ok(exact) => exact.into(),
            Err(_) => run.length.to_f64().value().into(),
        };
        let uncontrolled = run.inputs.iter().filter(|input| !input.controlled);
        Recording {
            depth: run.depth,
            domains: run.domains.iter().cloned().collect(),
            length,
            minimal: None,
            replay: if run.solver_assisted.is_empty() { "exact" } else { "solver-assisted" },
            mode: MODES.iter().find(|(mode, _)| *mode == run.mode).map(|(_, name)| name.to_string()),
            constants: values(&run.constants),
            inputs: values(&run.inputs),
            uncontrolled: uncontrolled.map(|input| input.name.clone()).collect(),
            actions: run.actions.iter().map(action).collect(),
            choices: run.choices.iter().map(choice).collect(),
            steps: wording::main_steps(run).into_iter().map(|step| self.step(step)).collect(),
            causes: run.fault().iter().flat_map(|fault| &fault.causes).map(|cause| self.cause(cause)).collect(),
        }
    }

    fn step(self, step: &Step) -> schema::Step {
        let changed = step.changes.iter().filter(|change| change.differs);
        let is_action = matches!(step.kind, StepKind::Init | StepKind::Action);
        schema::Step {
            line: self.line(step.span),
            text: if is_action { step.text.clone() } else { wording::event(step) },
            changes: changed.map(|change| (change.name.clone(), change.value.text.clone())).collect(),
            nesting: step.nesting,
        }
    }

    fn cause(self, cause: &Cause) -> schema::Cause {
        schema::Cause {
            range: self.range(cause.span),
            witnesses: values(&cause.witnesses),
            values: values(&cause.facts),
            text: cause.conclusion.clone(),
        }
    }
}
