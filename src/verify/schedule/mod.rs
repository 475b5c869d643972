//! `verify`: a verdict for every unit, with the warnings and the assumptions of the file.

use super::parallel::{self, guarded};
use super::session::{Knowledge, Session, Subject};
use super::settle::{Settled, settle};
use super::{
    Assumption, AssumptionKind, Failure, Finding, Findings, OnProgress, Progress, Reason, Settings, Stats, UnitResult,
    Unknown,
};
use crate::program::{Check, CheckKind, Item, Program, StmtKind};
use crate::symbolic::Aim;
use crate::syntax::{Code, Diagnostic};

/// Gives every check of the main file its verdict.
pub fn verify(program: &Program, settings: &Settings, on_progress: OnProgress) -> Findings {
    let session = Session::new(program, settings, true);
    let units = session.units();
    on_progress(Progress::Planned(units.len()));
    // One more job looks at the axioms.
    let jobs = units.len() + usize::from(!program.axioms.is_empty());
    let results = parallel::map(jobs, settings.jobs, |at| {
        let Some(&unit) = units.get(at) else {
            return (None, guarded(|| contradiction_warning(&session)).ok().flatten().into_iter().collect());
        };
        let (result, warnings) = guarded(|| verify_unit(&session, unit))
            .unwrap_or_else(|reason| (halted(program, unit, reason), Vec::new()));
        on_progress(Progress::Unit(at, &result));
        (Some(result), warnings)
    });
    let mut findings = Findings { assumptions: assumptions(program), ..Findings::default() };
    for (result, warnings) in results {
        findings.units.extend(result);
        findings.warnings.extend(warnings);
    }
    findings.warnings.sort_by_key(|warning| warning.span);
    findings
}

fn bare_result(program: &Program, unit: Item) -> UnitResult {
    let (name, span) = (program.name(unit).to_owned(), program.span(unit));
    UnitResult { name, span, checks: 0, failures: Vec::new(), stats: Stats::default() }
}

/// A unit whose checks could not be listed has one `unknown` for them all.
fn halted(program: &Program, unit: Item, reason: Reason) -> UnitResult {
    let finding = Finding::Unknown(Unknown { reason, busiest: None, searched: None });
    let failure = Failure { check: Check::new(CheckKind::Assertion, program.span(unit)), finding };
    UnitResult { checks: 1, failures: vec![failure], ..bare_result(program, unit) }
}

fn verify_unit(session: &Session, unit: Item) -> (UnitResult, Vec<Diagnostic>) {
    let sketch = session.sketch(unit);
    let mut result =
        UnitResult { checks: sketch.checks, stats: sketch.stats.clone(), ..bare_result(session.program, unit) };
    if sketch.proves_all() && sketch.warnings.is_empty() || session.is_vacuous(unit) {
        return (result, Vec::new());
    } else if let Some(reason) = &sketch.halted {
        return (halted(session.program, unit, reason.clone()), Vec::new());
    }
    let subject = Subject::mentioning(session, unit, session.mentions(unit), Knowledge::Sketches);
    let aims = sketch.open.iter().map(|(&check, &start)| (Aim::Check(check), start)).collect();
    for (aim, settled, _) in settle(&subject, aims, &mut result.stats) {
        let finding = match settled {
            Settled::Proved => continue,
            Settled::Real(shrunk) => Finding::Bug(shrunk.into()),
            Settled::Weak(shrunk, searched) => Finding::Unproved { counterexample: shrunk.into(), searched },
            Settled::Open(unknown) => Finding::Unknown(unknown),
        };
        if let Aim::Check(check) = aim {
            result.failures.push(Failure { check, finding });
        }
    }
    (result, sketch.warnings.clone())
}

fn contradiction_warning(session: &Session) -> Option<Diagnostic> {
    let last = session.contradiction()?;
    let message = if last.0 == 0 { "this axiom can never hold" } else { "with this axiom, the axioms contradict" };
    let warning = Diagnostic::new(Code::Vacuous, session.program[last].span, message);
    let help = "everything follows from a contradiction, so every check holds for an empty reason";
    Some(warning.with_help(help).in_main_file(&session.program.sources))
}

pub(super) fn assumptions(program: &Program) -> Vec<Assumption> {
    let axioms = program.axioms.iter().map(|axiom| Assumption { kind: AssumptionKind::Axiom, span: axiom.span });
    let mut assumptions: Vec<Assumption> = axioms.collect();
    let bodiless = program.procedures.iter().filter(|procedure| procedure.body.is_none());
    assumptions.extend(bodiless.map(|procedure| Assumption { kind: AssumptionKind::Bodiless, span: procedure.span }));
    let actions = program.systems.iter().flat_map(|system| system.init.iter().chain(&system.actions));
    for block in
        program.procedures.iter().flat_map(|procedure| &procedure.body).chain(actions.map(|action| &action.body))
    {
        block.walk(&mut |statement| {
            if let StmtKind::Assume(_) = statement.kind {
                assumptions.push(Assumption { kind: AssumptionKind::Assume, span: statement.span });
            }
        });
    }
    assumptions.sort_by_key(|assumption| assumption.span);
    assumptions
}
