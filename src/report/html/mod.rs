//! One page that works offline: the sources, the findings as data, and the scripts that draw them.
//!
//! Users' text reaches the page only inside the data, and the scripts put it only into text nodes.

mod pointers;

use serde_json::{Value, json};

use super::untyped::{join, list};
use super::{FileReport, Request, Style, human, summary, wording};
use crate::interpreter::{Binding, Cause, Mode, Outcome, Run, Shape, Shown, Step, StepKind};
use crate::syntax::{FileId, SourceFile, Sources, Span, Token, lexemes};
use crate::verify::{Status, TargetResult, UnitResult};

const STYLE: &str = include_str!("page.css");
const BODY: &str = include_str!("page.html");
const SCRIPTS: [&str; 3] = [include_str!("pictures.js"), include_str!("graph.js"), include_str!("page.js")];

pub fn render(files: &[FileReport], request: Request) -> String {
    let closing = summary::line(files, request);
    let data = json!({"summary": closing, "files": list(files, |report| file(report, request))});
    let data = data.to_string().replace('<', "\\u003c").replace('&', "\\u0026");
    let title = escape(if let [only] = files { &only.path } else { &closing });
    let as_text = escape(&human::render(files, request, Style::Unicode));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" \
         content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
         <title>Gainsay: {title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
         <noscript><pre>{as_text}</pre></noscript>\n{BODY}\
         <script id=\"data\" type=\"application/json\">{data}</script>\n\
         <script>\n\"use strict\";\n{}</script>\n</body>\n</html>\n",
        SCRIPTS.concat()
    )
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn file(file: &FileReport, request: Request) -> Value {
    let sources = &*file.sources;
    let mut findings = Vec::new();
    for unit in &file.findings.units {
        findings.extend(failures(file, unit));
    }
    findings.extend(file.findings.targets.iter().map(|result| target(file, result)));
    for diagnostic in file.all_diagnostics(request) {
        let labels =
            list(&diagnostic.labels, |label| json!(format!("line {}: {}", sources.line(label.span), label.message)));
        findings.push(json!({
            "word": diagnostic.severity.name(), "name": diagnostic.code.name(), "message": diagnostic.message,
            "place": place(sources, diagnostic.span), "preface": labels, "advice": diagnostic.help.as_slice(), "runs": [],
        }));
    }
    let verdict = |unit: &UnitResult| json!({"word": unit.verdict().name(), "line": sources.line(unit.span)});
    json!({
        "path": file.path,
        "sources": sources.iter().map(|(id, source)| highlighted(id, source)).collect::<Value>(),
        "units": list(&file.findings.units, verdict),
        "assumptions": list(&file.findings.assumptions, |assumption| place(sources, assumption.span)),
        "trusted": summary::trusted(file),
        "findings": findings,
    })
}

fn failures(file: &FileReport, unit: &UnitResult) -> Vec<Value> {
    let failure = |failure: &crate::verify::Failure| {
        json!({
            "word": failure.verdict().name(),
            "name": unit.name,
            "message": failure.message(),
            "place": place(&file.sources, failure.check.span),
            "preface": wording::preface(failure, &file.sources),
            "advice": wording::advice(failure, &file.sources),
            "runs": list(failure.counterexample(), |found| run(file, &unit.name, &found.run, "", failure.check.span)),
        })
    };
    unit.failures.iter().map(failure).collect()
}

fn target(file: &FileReport, target: &TargetResult) -> Value {
    let each = |found: &Run, title| run(file, &target.unit, found, title, target.span);
    let mut runs =
        Vec::from_iter(target.status.witness().map(|witness| each(&witness.run, "A choice that gets there")));
    let mut preface = Vec::new();
    match &target.status {
        Status::Fragile { miss: Some(miss), .. } => runs.push(each(miss, "A choice that does not")),
        Status::Unknown(unknown) => preface = wording::doubt(unknown, &file.sources),
        _ => {}
    }
    json!({
        "word": target.status.name(), "name": target.name, "message": wording::target_message(target), "isTarget": true,
        "place": place(&file.sources, target.span), "preface": preface, "advice": [], "runs": runs,
    })
}

fn run(file: &FileReport, unit: &str, run: &Run, title: &str, end: Span) -> Value {
    let sources = &*file.sources;
    let item = file
        .program
        .as_ref()
        .and_then(|program| Some((program, program.units.iter().copied().find(|&item| program.name(item) == unit)?)));
    let end = match run.outcome {
        Outcome::Failed(_) | Outcome::Reached => end,
        Outcome::Rejected { span, .. } => span,
        _ => run.steps.last().map_or(end, |step| step.span),
    };
    let start = item.map_or(end, |(program, item)| program.span(item));
    let step = |step: &Step| {
        let change = |change: &crate::interpreter::Change| {
            join([
                json!({"name": change.name, "global": change.is_global, "differs": change.differs}),
                value(&change.value),
            ])
        };
        json!({
            "place": place(sources, step.span),
            "text": wording::event(step),
            "action": (step.kind == StepKind::Action).then_some(&step.text),
            "nesting": step.nesting,
            "calls": step.calls,
            "enters": step.kind == StepKind::Call,
            "forgets": step.kind == StepKind::Omitted,
            "changes": list(&step.changes, change),
        })
    };
    let cause = |cause: &Cause| {
        json!({
            "place": place(sources, cause.span),
            "code": crate::interpreter::one_line(sources.text(cause.span)),
            "witnesses": list(&cause.witnesses, binding),
            "facts": list(&cause.facts, binding),
            "conclusion": wording::conclusion(cause),
        })
    };
    // The last steps may lie in a callee that has since returned.
    let ends_in_unit = run.steps.last().is_some_and(|step| !start.contains(step.span)) && start.contains(end);
    let globals: Vec<&str> =
        item.iter().flat_map(|(program, _)| &program.globals).map(|global| &*global.name).collect();
    let input = |input: &Binding| join([binding(input), json!({"global": globals.contains(&&*input.name)})]);
    json!({
        "title": title,
        "note": wording::solver_assistance(run, sources),
        "start": {"place": place(sources, start), "text": if run.mode == Mode::Inductive { "a state within the invariants" } else { "start" }},
        "domains": run.domains,
        "constants": list(&run.constants, binding),
        "inputs": list(run.inputs.iter().filter(|input| input.matters), input),
        "pointers": item.map(|(program, item)| pointers::of_unit(program, item)).unwrap_or_default(),
        "steps": list(wording::main_steps(run), step),
        "end": {"place": place(sources, run.fault().map_or(end, |fault| fault.check.span)), "text": wording::ending(run, sources), "isInUnit": ends_in_unit},
        "causes": list(run.fault().iter().flat_map(|fault| &fault.causes), cause),
    })
}

fn binding(binding: &Binding) -> Value {
    join([json!({"name": binding.name, "controlled": binding.controlled}), value(&binding.value)])
}

/// Indexes are strings, because they may have any size.
fn value(shown: &Shown) -> Value {
    let shape = match &shown.shape {
        Shape::Other => json!({"shape": "other"}),
        Shape::Integer => json!({"shape": "integer", "number": shown.text}),
        Shape::Element(ty) => json!({"shape": "element", "type": ty}),
        Shape::Array(runs) => {
            let cells =
                list(runs, |(first, last, element)| json!([first.to_string(), last.to_string(), element.brief]));
            json!({"shape": "array", "cells": cells})
        }
        Shape::Table { keys, is_set, entries } => {
            let entries = list(entries, |(keys, value)| json!([keys, value.as_ref().map(|value| &value.brief)]));
            json!({"shape": if *is_set { "set" } else { "map" }, "keys": keys, "entries": entries})
        }
    };
    join([json!({"text": shown.brief}), shape])
}

fn place(sources: &Sources, span: Span) -> Value {
    let (start, end) = (sources.position(span), sources[span.file].position(span.end));
    json!({"source": span.file.0, "line": start.line, "column": start.column, "endLine": end.line, "endColumn": end.column})
}

/// The text as pieces, each with its class.
fn highlighted(id: FileId, source: &SourceFile) -> Value {
    let text = source.text();
    let (mut pieces, mut copied) = (Vec::new(), 0);
    for lexeme in lexemes(id, text).flatten() {
        let class = match lexeme.token {
            Token::Comment => "comment",
            Token::Number => "number",
            token if token.is_reserved_word() => "keyword",
            _ => continue,
        };
        pieces.push(json!(["", text[copied..lexeme.span.start as usize]]));
        pieces.push(json!([class, text[lexeme.span.range()]]));
        copied = lexeme.span.end as usize;
    }
    pieces.push(json!(["", text[copied..]]));
    json!({"name": source.name, "pieces": pieces})
}
