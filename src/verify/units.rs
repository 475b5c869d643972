//! `verify`: a verdict for every unit, with the warnings and the assumptions of the file.

use super::audit::audit;
use super::prove::contradiction_warning;
use super::schedule::{self, Resolution, guarded, resolve};
use super::session::Session;
use super::unit::{Knowledge, Unit};
use super::{
    Assumption, AssumptionKind, Failure, Finding, Findings, OnProgress, Progress, Reason, Settings, Stats, UnitResult,
    Unknown, Verdict,
};
use crate::platform;
use crate::program::{Check, CheckKind, Item, Program, StmtKind};
use crate::symbolic::Aim;

/// Gives every check of the main file its verdict.
pub fn verify(program: &Program, settings: &Settings, on_progress: OnProgress) -> Findings {
    let session = Session::new(program, settings, true);
    let units = session.units();
    on_progress(Progress::Planned(units.len()));
    schedule::prepare(&session, &units.iter().copied().collect(), settings.jobs);

    let mut jobs: Vec<Job> = units.iter().copied().map(Job::Unit).collect();
    if !program.axioms.is_empty() {
        jobs.push(Job::TestAxioms);
    }
    let results = platform::map(settings.jobs, jobs, |position, job| match job {
        Job::Unit(item) => {
            let mut result =
                guarded(|| verify_unit(&session, item)).unwrap_or_else(|reason| halted(program, item, reason));
            if settings.audit && result.verdict() == Verdict::Verified {
                result.audit = Some(audit(&session, item));
            }
            on_progress(Progress::Unit(position, &result));
            Some(result)
        }
        Job::TestAxioms => {
            schedule::contradiction(&session);
            None
        }
    });

    let mut warnings = Vec::new();
    for &item in units.iter().filter(|&&item| !schedule::is_vacuous(&session, item)) {
        warnings.extend_from_slice(&schedule::first_pass(&session, item).warnings);
    }
    warnings.extend(schedule::contradiction(&session).map(|last| contradiction_warning(program, last)));
    warnings.sort_by_key(|warning| warning.span);
    let units = results.into_iter().flatten().collect();
    Findings { warnings, assumptions: assumptions(program), units, targets: Vec::new() }
}

enum Job {
    Unit(Item),
    /// Its warning is wanted even if no unit asks for it.
    TestAxioms,
}

/// A unit whose checks could not be listed has one `unknown` for them all.
fn halted(program: &Program, unit: Item, reason: Reason) -> UnitResult {
    let finding = Finding::Unknown(Unknown { reason, busiest: None, searched: None });
    UnitResult {
        name: program.name(unit).to_owned(),
        span: program.span(unit),
        checks: 1,
        failures: vec![Failure { check: Check::new(CheckKind::Assertion, program.span(unit)), finding }],
        audit: None,
        stats: Stats::default(),
    }
}

pub(super) fn verify_unit(session: &Session, item: Item) -> UnitResult {
    let program = session.program;
    let pass = schedule::first_pass(session, item);
    let mut result = UnitResult {
        name: program.name(item).to_owned(),
        span: program.span(item),
        checks: pass.checks,
        failures: Vec::new(),
        audit: None,
        stats: pass.stats.clone(),
    };
    if pass.proves_all() || schedule::is_vacuous(session, item) {
        return result;
    } else if let Some(reason) = &pass.halted {
        return halted(program, item, reason.clone());
    }
    let unit = Unit::mentioning(session, item, schedule::mentions(session, item), Knowledge::FirstPasses);
    let aims = pass.open.iter().map(|(&check, &start)| (Aim::Check(check), start)).collect();
    for (aim, resolution, _) in resolve(&unit, aims, &mut result.stats) {
        let finding = match resolution {
            Resolution::Proved => continue,
            Resolution::Real(shrunk) => Finding::Bug(shrunk.into()),
            Resolution::Modular(shrunk, searched) => Finding::Unproved { counterexample: shrunk.into(), searched },
            Resolution::Open(unknown) => Finding::Unknown(unknown),
        };
        if let Aim::Check(check) = aim {
            result.failures.push(Failure { check, finding });
        }
    }
    result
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
