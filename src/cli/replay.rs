//! `gainsay run --replay`: the runs of a JSON report, on the files as they are now.

use std::path::{Path, PathBuf};

use super::arguments::Run;
use super::output::Output;
use super::{Ending, files};
use crate::interpreter::{self, Mode, Outcome as End};
use crate::program::{CheckKind, Item, Program};
use crate::report::json::schema::{File, Recording, Report};
use crate::report::{Outcome, count};
use crate::syntax::Span;
use crate::verify::oracle;

pub fn command(arguments: &Run, output: &Output) -> Ending {
    let path = arguments.replay.as_ref().expect("without a file and a unit there is a report");
    let bytes = std::fs::read(path).map_err(|error| files::cannot_read(path, &error))?;
    let report = Report::parse(&bytes).map_err(|why| format!("cannot replay `{}`: {why}", path.display()))?;
    let mut outcomes = Vec::new();
    for (file, source) in select(&report, path, arguments.file.as_deref())? {
        let is_wanted = |unit: &String| arguments.unit.as_ref().is_none_or(|wanted| wanted == unit);
        let units = file.units.iter().filter(|unit| is_wanted(&unit.name));
        let failures = units.flat_map(|unit| unit.failures.iter().map(move |failure| (unit, failure)));
        let failures: Vec<_> =
            failures.filter_map(|(unit, failure)| Some((unit, failure, failure.counterexample.as_ref()?))).collect();
        let targets = file.targets.iter().filter(|target| is_wanted(&target.unit));
        let targets: Vec<_> = targets.filter_map(|target| Some((target, target.witness.as_ref()?))).collect();
        if failures.is_empty() && targets.is_empty() {
            continue;
        }
        let Some(program) = files::load_or_report(&source, output) else { return Ok(Outcome::Invalid) };
        let replayer = Replayer { program: &program, arguments, output };
        for (unit, failure, recording) in failures {
            let subject = format!("the counterexample to the {} check of line {}", failure.kind, failure.line);
            let item = files::find_unit(&program, &unit.name)?;
            let expected = Expected::Failure { is_termination: failure.kind == CheckKind::Termination.name() };
            outcomes.push(replayer.run(item, recording, failure.span(&program), &subject, expected)?);
        }
        for (target, recording) in targets {
            let item = files::find_unit(&program, &target.unit)?;
            let span = target
                .span(&program, item)
                .ok_or_else(|| format!("`{}` has no target `{}`", target.unit, target.name))?;
            outcomes.push(replayer.run(
                item,
                recording,
                Some(span),
                &format!("the witness of `{}`", target.name),
                Expected::Arrival,
            )?);
        }
    }
    let failing = outcomes.iter().filter(|outcome| **outcome == Outcome::Failed).count();
    output.print(&format!("{} replayed: {failing} failed\n", count(outcomes.len(), "run")));
    Ok(outcomes.into_iter().max().unwrap_or(Outcome::Passed))
}

/// The files of the report that are meant, each with where its source is now.
fn select<'r>(
    report: &'r Report,
    report_path: &Path,
    given: Option<&Path>,
) -> Result<Vec<(&'r File, PathBuf)>, String> {
    let Some(given) = given else {
        let locate = |file: &File| {
            let beside_report = report_path.with_file_name("").join(&file.path);
            if Path::new(&file.path).exists() || !beside_report.exists() {
                PathBuf::from(&file.path)
            } else {
                beside_report
            }
        };
        return Ok(report.files.iter().map(|file| (file, locate(file))).collect());
    };
    let find = |is_same: &dyn Fn(&Path) -> bool| report.files.iter().find(|file| is_same(Path::new(&file.path)));
    let file = find(&|path| path == given)
        .or_else(|| find(&|path| path.file_name() == given.file_name()))
        .or_else(|| find(&|_| report.files.len() == 1));
    Ok(vec![(file.ok_or_else(|| format!("the report says nothing about `{}`", given.display()))?, given.into())])
}

#[derive(PartialEq)]
enum Expected {
    Failure { is_termination: bool },
    Arrival,
}

struct Replayer<'a> {
    program: &'a Program,
    arguments: &'a Run,
    output: &'a Output,
}

impl Replayer<'_> {
    fn run(&self, unit: Item, recording: &Recording, goal: Option<Span>, subject: &str, expected: Expected) -> Ending {
        let program = self.program;
        let name = program.name(unit);
        let mut scenario =
            recording.scenario(program, unit, Vec::new()).map_err(|why| format!("in {subject}: {why}"))?;
        scenario.goal = goal;
        scenario.goal_kind = (expected == Expected::Failure { is_termination: true }).then_some(CheckKind::Termination);
        // A fault in an axiom is some unit's own failure, with a run of its own in the report.
        scenario.untrusted_axioms.clone_from(&scenario.axioms);
        let mut budget = self.arguments.limits.settings(&self.output.cancel).budget();
        let run = interpreter::replay(program, &scenario, &mut oracle(program), &mut budget);
        let page = self.output.page(&program.sources);
        let steps = if self.arguments.trace { page.run(&run, false) } else { page.solver_note(&run) };
        let (outcome, text) = match &run.outcome {
            End::Failed(_) => {
                (Outcome::Failed, page.failed_run(if run.mode == Mode::Real { "bug" } else { "unproved" }, name, &run))
            }
            End::Undecided(_) | End::Stopped(_) => (Outcome::Unknown, page.cut_short("unknown", name, &run)),
            End::Reached if expected == Expected::Arrival => {
                (Outcome::Passed, page.headline("reached", &format!("{subject} gets there")) + &page.run(&run, true))
            }
            _ if expected == Expected::Arrival => (
                Outcome::Failed,
                page.headline("missed", &format!("{subject} no longer gets there")) + &page.run(&run, true),
            ),
            End::Rejected { span, reason } => {
                let text = format!("{subject} is no longer a run: at line {}, {reason}", program.sources.line(*span));
                (Outcome::Passed, page.headline("passed", &text) + &steps)
            }
            _ => (Outcome::Passed, page.headline("passed", &format!("{subject} no longer fails")) + &steps),
        };
        self.output.print(&(text + "\n"));
        Ok(outcome)
    }
}
