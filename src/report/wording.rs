//! The sentences that every format tells about runs and verdicts.

use crate::interpreter::{Binding, Cause, Mode, NO_MEASURE, Outcome, Run, Step, StepKind};
use crate::syntax::{FileId, Sources, Span};
use crate::verify::{Failure, Finding, Reason, Status, TargetResult, Unknown};

pub fn equation(binding: &Binding) -> String {
    format!("{} = {}", binding.name, binding.value.brief)
}

pub fn facts(cause: &Cause) -> Vec<String> {
    cause.facts.iter().map(|fact| format!("{} is {}", fact.name, fact.value.brief)).collect()
}

/// "for j = 1: 1 <= 0 is false".
pub fn conclusion(cause: &Cause) -> Option<String> {
    let witnesses = cause.witnesses.iter().map(equation).collect::<Vec<_>>().join(", ");
    let conclusion =
        cause.conclusion.clone().or_else(|| Some(facts(cause).join(", ")).filter(|facts| !facts.is_empty()));
    match (witnesses.is_empty(), conclusion) {
        (true, conclusion) => conclusion,
        (false, Some(conclusion)) => Some(format!("for {witnesses}: {conclusion}")),
        (false, None) => Some(format!("it fails for {witnesses}")),
    }
}

/// What a step did, apart from its changes, and how to go on to those.
pub fn lead_in(step: &Step) -> String {
    match step.kind {
        _ if step.changes.is_empty() => step.text.clone(),
        StepKind::Choice => "arbitrary: ".into(),
        _ if step.text.is_empty() => String::new(),
        StepKind::LoopHead | StepKind::Contract | StepKind::Jump => format!("{} ", step.text),
        _ => format!("{}: ", step.text),
    }
}

pub fn event(step: &Step) -> String {
    lead_in(step) + &step.changes.iter().map(|change| change.text.as_str()).collect::<Vec<_>>().join(", ")
}

/// The steps to show. Of a system those are its actions, and the inside of one only where the run ends in it.
pub fn main_steps(run: &Run) -> Vec<&Step> {
    let is_action = |step: &Step| matches!(step.kind, StepKind::Init | StepKind::Action);
    let Some(last) = run.steps.iter().rposition(is_action) else { return run.steps.iter().collect() };
    let ends_inside = match &run.outcome {
        Outcome::Failed(fault) => run.steps[last].span.contains(fault.check.span),
        Outcome::Rejected { span, .. } => run.steps[last].span.contains(*span),
        _ => run.steps.last().is_some_and(|step| step.kind == StepKind::Reach && step.nesting > 0),
    };
    let is_shown = |(at, step): &(usize, &Step)| {
        step.nesting == 0 || (ends_inside && *at > last) || matches!(step.kind, StepKind::Omitted | StepKind::LoopHead)
    };
    run.steps.iter().enumerate().filter(is_shown).map(|(_, step)| step).collect()
}

/// "Client has 2 elements".
pub fn sizes(run: &Run) -> Vec<String> {
    run.domains.iter().map(|(name, size)| format!("{name} has {}", super::count(*size as usize, "element"))).collect()
}

/// "line 3", or "lines 3, 4, lib.gsy:9". A long list is cut short.
pub fn lines(spans: &[Span], sources: &Sources) -> String {
    const MOST_LISTED: usize = 8;
    let line = |span: &Span| match span.file {
        FileId::MAIN => sources.line(*span).to_string(),
        used => format!("{}:{}", sources[used].name, sources.line(*span)),
    };
    let mut listed: Vec<String> = spans.iter().take(MOST_LISTED).map(line).collect();
    if spans.len() > MOST_LISTED {
        listed.push("…".into());
    }
    format!("{} {}", if spans.len() == 1 { "line" } else { "lines" }, listed.join(", "))
}

/// What a solver-assisted run takes on trust.
pub fn solver_assistance(run: &Run, sources: &Sources) -> Option<String> {
    let mut spans: Vec<Span> = run.solver_assisted.iter().copied().collect();
    let formulas = match spans.len() {
        0 => return None,
        1 => "a formula",
        _ => "formulas",
    };
    spans.dedup_by_key(|span| (span.file, sources.line(*span)));
    let lines = lines(&spans, sources);
    Some(format!("the replay takes the solver's word on {formulas} over too many values to try ({lines})"))
}

/// What a reader should know before the run of a failure.
pub fn preface(failure: &Failure, sources: &Sources) -> Vec<String> {
    match &failure.finding {
        Finding::Bug(_) => Vec::new(),
        Finding::Unproved { counterexample, searched } => {
            let ruled_out = match searched {
                Some(depth) => format!("No real run up to depth {depth} fails here."),
                None => "No real run was found that fails here.".into(),
            };
            let run = &counterexample.run;
            let has = |kind| run.steps.iter().any(|step| step.kind == kind);
            let basis = match (has(StepKind::LoopHead), has(StepKind::Contract)) {
                _ if run.mode == Mode::Inductive => "a system's state only by its invariants",
                (true, true) => "loops and calls only by their invariants and contracts",
                (true, false) => "a loop only by its invariants",
                (false, true) => "a call only by its contract",
                (false, false) => "loops, calls and recursion only by their annotations",
            };
            if failure.failed_guess().is_some() {
                return vec![format!("The proof knows {basis}, and so must allow this:")];
            }
            vec![ruled_out, format!("But the proof knows {basis}, and so must allow this:")]
        }
        Finding::Unknown(unknown) => doubt(unknown, sources),
    }
}

pub fn doubt(unknown: &Unknown, sources: &Sources) -> Vec<String> {
    let mut sentences = vec![format!("There is no answer, because {}.", unknown.reason.describe())];
    if let Some(depth) = unknown.searched {
        sentences.push(format!("Real runs up to depth {depth} were ruled out."));
    }
    if let Some((span, instances)) = unknown.busiest {
        let text = crate::interpreter::one_line(sources.text(span));
        sentences.push(format!("Used most, {instances} times: `{text}` at {}.", super::place(sources, span)));
    }
    sentences
}

/// What to do about a failure.
pub fn advice(failure: &Failure, sources: &Sources) -> Vec<String> {
    let (run, searched) = match &failure.finding {
        Finding::Bug(_) => return Vec::new(),
        Finding::Unknown(unknown) => return advice_on_doubt(unknown),
        Finding::Unproved { counterexample, searched } => (&counterexample.run, searched),
    };
    if run.fault().is_some_and(|fault| fault.message.starts_with(NO_MEASURE)) {
        return vec!["say what goes down with `decreases`, and in a `requires` or an invariant why it does".into()];
    }
    let mut weak = Vec::new();
    for step in run.steps.iter().rev() {
        let names: Vec<String> = step.changes.iter().map(|change| format!("`{}`", change.name)).collect();
        let part = match (step.kind, &step.callee) {
            (StepKind::LoopHead, _) => {
                format!(
                    "the invariants of the loop at line {} (it changes {})",
                    sources.line(step.span),
                    names.join(", ")
                )
            }
            (StepKind::Contract, Some(callee)) => format!("the `ensures` of `{callee}`"),
            _ => continue,
        };
        if !weak.contains(&part) && weak.len() < 3 {
            weak.push(part);
        }
    }
    if run.mode == Mode::Inductive {
        weak.push("the system's invariants".into());
    }
    let first = match weak.is_empty() {
        true => "state what the proof may rely on in an invariant, an `ensures` or a lemma".into(),
        false => format!("strengthen {} to rule this out", weak.join(", or ")),
    };
    let deeper =
        searched.map_or(crate::verify::DEFAULT_DEPTH, |depth| depth.saturating_mul(2).max(depth.saturating_add(2)));
    vec![first, format!("if this state can really arise, the bug lies deeper: try `--depth {deeper}`")]
}

pub fn advice_on_doubt(unknown: &Unknown) -> Vec<String> {
    let split = "add an `assert` or a lemma for a step on the way";
    match unknown.reason {
        Reason::Timeout => vec![format!("{split}, or raise `--timeout`")],
        Reason::Memory | Reason::TooLarge => vec![format!("{split}, or raise `--memory`")],
        Reason::Incomplete(_) => vec![split.into()],
        Reason::Internal(_) => vec!["this is a defect in Gainsay: please report it, with this file".into()],
        Reason::Cancelled => Vec::new(),
    }
}

pub fn target_message(target: &TargetResult) -> String {
    let name = &target.name;
    match &target.status {
        Status::Robust { .. } => format!("these values reach `{name}` whatever the environment does"),
        Status::Fragile { .. } => format!("`{name}` is reached only with luck: no values get there every time"),
        Status::Reachable(_) => format!("this run reaches `{name}`"),
        Status::Unreachable => format!("no run of any depth reaches `{name}`"),
        Status::NotFound(depth) => format!("no run up to depth {depth} reaches `{name}`"),
        Status::Unknown(_) => format!("could not decide whether `{name}` can be reached"),
    }
}

/// How a run ended.
pub fn ending(run: &Run, sources: &Sources) -> String {
    match &run.outcome {
        Outcome::Failed(fault) => fault.message.clone(),
        Outcome::Reached => "the target is reached".into(),
        Outcome::Finished => "the run ends".into(),
        Outcome::Rejected { span, reason } => format!("the run stops at line {}: {reason}", sources.line(*span)),
        Outcome::Undecided(span) => format!("line {} ranges over too many values to evaluate", sources.line(*span)),
        Outcome::Stopped(crate::budget::Stop::Memory) => {
            "the run needs too much memory: calls nest too deep, or values grow too large".into()
        }
        Outcome::Stopped(crate::budget::Stop::Cancelled) => "the run was interrupted".into(),
        Outcome::Stopped(_) => "the run did not end in time".into(),
    }
}
