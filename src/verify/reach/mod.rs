//! `reach`: a status for every target.

mod generalise;
mod illustrate;
mod robust;
mod runs;

use self::robust::robustness;
use super::established::Start;
use super::schedule::{self, Resolution, guarded, resolve};
use super::session::Session;
use super::unit::{Knowledge, Unit};
use super::units::assumptions;
use super::{Findings, OnProgress, Progress, Settings, Stats, Status, TargetResult, Unknown};
use crate::platform;
use crate::program::{Block, Item, Program, StmtKind};
use crate::symbolic::Aim;
use crate::syntax::Span;

/// Settles every `reach` target of the main file.
pub fn reach(program: &Program, settings: &Settings, on_progress: OnProgress) -> Findings {
    let session = Session::new(program, settings, false);
    let targets: Vec<(Item, &str, Span)> =
        session.units().into_iter().flat_map(|unit| targets_of(program, unit)).collect();
    on_progress(Progress::Planned(targets.len()));
    schedule::prepare(&session, &targets.iter().map(|&(unit, ..)| unit).collect(), settings.jobs);
    let targets = platform::map(settings.jobs, targets, |position, (unit, name, span)| {
        let mut stats = Stats::default();
        let status = guarded(|| status(&session, unit, span, &mut stats))
            .unwrap_or_else(|reason| Status::Unknown(Unknown { reason, busiest: None, searched: None }));
        let result = TargetResult { name: name.to_owned(), unit: program.name(unit).to_owned(), span, status, stats };
        on_progress(Progress::Target(position, &result));
        result
    });
    Findings { targets, assumptions: assumptions(program), ..Findings::default() }
}

fn targets_of(program: &Program, unit: Item) -> Vec<(Item, &str, Span)> {
    let mut targets = Vec::new();
    let mut blocks: Vec<&Block> = Vec::new();
    match unit {
        Item::Procedure(id) => blocks.extend(&program[id].body),
        Item::System(id) => {
            let system = &program[id];
            blocks.extend(system.init.iter().chain(&system.actions).map(|action| &action.body));
            targets.extend(system.targets.iter().map(|own| (unit, own.name.as_deref().unwrap_or_default(), own.span)));
        }
        _ => {}
    }
    for block in blocks {
        block.walk(&mut |statement| {
            if let StmtKind::Reach(name) = &statement.kind {
                targets.push((unit, name, statement.span));
            }
        });
    }
    targets.sort_by_key(|target| target.2);
    targets
}

fn status(session: &Session, item: Item, target: Span, stats: &mut Stats) -> Status {
    if schedule::is_vacuous(session, item) {
        return Status::Unreachable;
    }
    let unit = Unit::new(session, item, Knowledge::FirstPasses);
    let (_, resolution, mut deadline) =
        resolve(&unit, [(Aim::Target(target), Start::default())].into(), stats).remove(0);
    let depth = session.settings.depth();
    match resolution {
        Resolution::Proved => Status::Unreachable,
        Resolution::Real(witness) if matches!(item, Item::System(_)) => Status::Reachable(witness.into()),
        Resolution::Real(witness) => deadline.run(session.settings, |budget| robustness(&unit, witness, stats, budget)),
        Resolution::Open(unknown) if unknown.searched != Some(depth) => Status::Unknown(unknown),
        Resolution::Modular(..) | Resolution::Open(_) => Status::NotFound(depth),
    }
}
