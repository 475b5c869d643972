//! SARIF 2.1.0: a result for each finding, with its run as a code flow.

use serde_json::{Value, json};

use super::untyped::{join, list};
use super::{FileReport, Request, wording};
use crate::interpreter::{Binding, Run};
use crate::syntax::{Origin, Sources, Span};
use crate::verify::{Status, Verdict, claim};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

#[derive(Default)]
struct Log {
    /// Each rule's identifier and description, in order of first use.
    rules: Vec<(&'static str, String)>,
    results: Vec<Value>,
}

pub fn render(files: &[FileReport], request: Request) -> String {
    let mut log = Log::default();
    for file in files {
        log.add_file(file, request);
    }
    let rules = list(&log.rules, |(id, text)| json!({"id": id, "shortDescription": {"text": text}}));
    let run = json!({
        "tool": {"driver": {"name": "gainsay", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": log.results,
    });
    format!("{:#}\n", json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}))
}

impl Log {
    fn add(&mut self, rule: &'static str, description: String, fields: impl IntoIterator<Item = Value>) {
        let index = self.rules.iter().position(|(id, _)| *id == rule).unwrap_or(self.rules.len());
        if index == self.rules.len() {
            self.rules.push((rule, description));
        }
        self.results.push(join(std::iter::once(json!({"ruleId": rule, "ruleIndex": index})).chain(fields)));
    }

    fn add_file(&mut self, file: &FileReport, request: Request) {
        let sources = &*file.sources;
        for diagnostic in file.all_diagnostics(request) {
            let text =
                [diagnostic.message.clone()].into_iter().chain(diagnostic.help.clone()).collect::<Vec<_>>().join("\n");
            let related = diagnostic.labels.iter().enumerate();
            let related =
                related.map(|(id, label)| join([json!({"id": id}), labelled(sources, label.span, &label.message)]));
            let fields = json!({
                "level": diagnostic.severity.name(),
                "message": message(&text),
                "locations": [location(sources, diagnostic.span)],
                "relatedLocations": related.collect::<Value>(),
            });
            self.add(
                diagnostic.code.name(),
                format!("A `{}` {}", diagnostic.code.name(), diagnostic.severity.name()),
                [fields],
            );
        }
        for unit in &file.findings.units {
            for failure in &unit.failures {
                let (verdict, check) = (failure.verdict(), failure.check);
                let mut text = vec![format!("{}: {}", verdict.name(), failure.message())];
                text.extend(wording::preface(failure, sources).into_iter().take(1));
                text.extend(wording::advice(failure, sources).into_iter().take(1));
                text.extend(failure.counterexample().and_then(|found| wording::solver_assistance(&found.run, sources)));
                let fields = json!({
                    "level": if verdict == Verdict::Unknown { "warning" } else { "error" },
                    "message": message(&text.join("\n")),
                    "locations": [location(sources, check.span)],
                    "properties": {"verdict": verdict.name(), "unit": unit.name},
                });
                let flow = failure.counterexample().map(|found| code_flow(sources, &found.run, unit.span, check.span));
                self.add(check.kind.name(), format!("Checks that {}", claim(check.kind)), [fields, json!(flow)]);
            }
        }
        for target in &file.findings.targets {
            let level = match target.status {
                Status::Unreachable | Status::NotFound(_) => "error",
                Status::Unknown(_) => "warning",
                Status::Robust { .. } | Status::Fragile { .. } | Status::Reachable(_) => "note",
            };
            let mut text = vec![format!("{}: {}", target.status.name(), wording::target_message(target))];
            text.extend(target.status.witness().and_then(|witness| wording::solver_assistance(&witness.run, sources)));
            let fields = json!({
                "level": level,
                "message": message(&text.join("\n")),
                "locations": [location(sources, target.span)],
                "properties": {"status": target.status.name(), "unit": target.unit},
            });
            let flow =
                target.status.witness().map(|witness| code_flow(sources, &witness.run, target.span, target.span));
            self.add("target", "Whether a `reach` target can be reached".into(), [fields, json!(flow)]);
        }
    }
}

fn code_flow(sources: &Sources, run: &Run, start: Span, end: Span) -> Value {
    let entry =
        |span, text: &str, nesting: u32| json!({"location": labelled(sources, span, text), "nestingLevel": nesting});
    let inputs =
        run.constants.iter().chain(&run.inputs).filter(|input: &&Binding| input.matters).map(wording::equation);
    let inputs: Vec<String> = wording::sizes(run).into_iter().chain(inputs).collect();
    let mut entries = Vec::new();
    if !inputs.is_empty() {
        entries.push(entry(start, &inputs.join(", "), 0));
    }
    entries.extend(wording::main_steps(run).iter().map(|step| entry(step.span, &wording::event(step), step.nesting)));
    let conclusion = run.fault().and_then(|fault| wording::conclusion(fault.causes.last()?));
    let ending = wording::ending(run, sources) + &conclusion.map(|text| format!(": {text}")).unwrap_or_default();
    entries.push(entry(end, &ending, 0));
    json!({"codeFlows": [{"threadFlows": [{"locations": entries}]}]})
}

/// In a SARIF message, braces mark placeholders, and `[text](target)` is a link.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}").replace("](", "] (")})
}

fn labelled(sources: &Sources, span: Span, text: &str) -> Value {
    join([location(sources, span), json!({"message": message(text)})])
}

fn location(sources: &Sources, span: Span) -> Value {
    let file = &sources[span.file];
    let (start, end) = (file.position(span.start), file.position(span.end));
    let uri = match file.origin {
        Origin::File => uri(&file.name),
        Origin::Library => format!("gainsay:{}", uri(&file.name.replace("::", "/"))),
    };
    let region =
        json!({"startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column});
    json!({"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}})
}

fn uri(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'\\' if cfg!(windows) => "/".into(),
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let encoded: String = path.bytes().map(encode).collect();
    if std::path::Path::new(path).is_absolute() {
        format!("file:///{}", encoded.trim_start_matches('/'))
    } else {
        encoded
    }
}
