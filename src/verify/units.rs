//! `verify`: a verdict for every unit, with the warnings and the assumptions of the file.

use rustc_hash::FxHashMap;

use super::established::FirstPass;
use super::prove::contradiction_warning;
use super::schedule::{self, Resolution, guarded, resolve};
use super::session::Session;
use super::unit::{Knowledge, Unit};
use super::{
    Assumption, AssumptionKind, Failure, Finding, Findings, OnProgress, Progress, Reason, Settings, Stats, UnitResult,
    Unknown,
};
use crate::platform::Pool;
use crate::program::{Check, CheckKind, Item, Program, StmtKind};
use crate::symbolic::Aim;

/// Gives every check of the main file its verdict.
pub fn verify(program: &Program, settings: &Settings, on_progress: OnProgress) -> Findings {
    let pool = Pool::new(settings.jobs);
    let mut session = Session::new(program, settings, true);
    let units = session.units();
    on_progress(Progress::Planned(units.len()));
    let positions: FxHashMap<Item, usize> = units.iter().copied().zip(0..).collect();
    schedule::begin(&mut session, &pool, &units, &units, &|item, pass| {
        if let Some(&position) = positions.get(&item)
            && pass.proves_all()
        {
            on_progress(Progress::Unit(position, &without_failures(program, item, pass)));
        }
    });

    let mut open = units.clone();
    open.retain(|&item| !first_pass(&session, item).proves_all());
    let mut results: Vec<UnitResult> =
        units.iter().map(|&item| without_failures(program, item, first_pass(&session, item))).collect();
    schedule::prepare_turns(&mut session, &pool, &open);
    let resolved = pool.map(open, |_, item| {
        let result = guarded(|| resolve_unit(&session, item)).unwrap_or_else(|reason| halted(program, item, reason));
        on_progress(Progress::Unit(positions[&item], &result));
        (positions[&item], result)
    });
    for (position, result) in resolved {
        results[position] = result;
    }

    let meaningful = units.iter().filter(|&&item| !session.is_vacuous(item));
    let mut warnings: Vec<_> = meaningful.flat_map(|&item| first_pass(&session, item).warnings.clone()).collect();
    warnings.extend(contradiction_warning(&session));
    warnings.sort_by_key(|warning| warning.span);
    Findings { warnings, assumptions: assumptions(program), units: results, targets: Vec::new() }
}

fn first_pass<'a>(session: &'a Session, unit: Item) -> &'a FirstPass {
    session.established.first_pass(unit).expect("every unit that was asked for has had one")
}

fn without_failures(program: &Program, unit: Item, pass: &FirstPass) -> UnitResult {
    UnitResult {
        name: program.name(unit).to_owned(),
        span: program.span(unit),
        checks: pass.checks,
        failures: Vec::new(),
        stats: pass.stats.clone(),
    }
}

/// A unit whose checks could not be listed has one `unknown` for them all.
fn halted(program: &Program, unit: Item, reason: Reason) -> UnitResult {
    let finding = Finding::Unknown(Unknown { reason, busiest: None, searched: None });
    UnitResult {
        name: program.name(unit).to_owned(),
        span: program.span(unit),
        checks: 1,
        failures: vec![Failure { check: Check::new(CheckKind::Assertion, program.span(unit)), finding }],
        stats: Stats::default(),
    }
}

/// The verdicts on what the first pass left open.
fn resolve_unit(session: &Session, item: Item) -> UnitResult {
    let pass = first_pass(session, item);
    let mut result = without_failures(session.program, item, pass);
    if session.is_vacuous(item) {
        return result;
    } else if let Some(reason) = &pass.halted {
        return halted(session.program, item, reason.clone());
    }
    let unit = Unit::mentioning(session, item, session.mentions(item), Knowledge::FirstPasses);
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
