//! `reach`: a status for every target.

use super::parallel::{self, guarded};
use super::robust::robustness;
use super::session::{Clock, Knowledge, Session, Subject};
use super::settle::{Settled, Start, settle};
use super::units::assumptions;
use super::{Findings, OnProgress, Progress, Settings, Stats, Status, TargetResult, Unknown};
use crate::program::{Block, Item, Program, StmtKind};
use crate::symbolic::Aim;
use crate::syntax::Span;

/// Settles every `reach` target of the main file.
pub fn reach(program: &Program, settings: &Settings, on_progress: OnProgress) -> Findings {
    let session = Session::new(program, settings, false);
    let targets: Vec<(Item, &str, Span)> =
        session.units().into_iter().flat_map(|unit| targets_of(program, unit)).collect();
    on_progress(Progress::Planned(targets.len()));
    let targets = parallel::map(targets.len(), settings.jobs, |at| {
        let (unit, name, span) = targets[at];
        let mut stats = Stats::default();
        let status = guarded(|| status(&session, unit, span, &mut stats))
            .unwrap_or_else(|reason| Status::Unknown(Unknown { reason, busiest: None, searched: None }));
        let result = TargetResult { name: name.to_owned(), unit: program.name(unit).to_owned(), span, status, stats };
        on_progress(Progress::Target(at, &result));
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

fn status(session: &Session, unit: Item, target: Span, stats: &mut Stats) -> Status {
    let mut clock = Clock::default();
    if clock.run(session.settings, |_| session.is_vacuous(unit)) {
        return Status::Unreachable;
    }
    let subject = Subject::new(session, unit, Knowledge::Sketches);
    let (_, settled, mut clock) =
        settle(&subject, [(Aim::Target(target), Start { clock, is_suspect: false })].into(), stats).remove(0);
    let depth = session.settings.depth();
    match settled {
        Settled::Proved => Status::Unreachable,
        Settled::Real(witness) if matches!(unit, Item::System(_)) => Status::Reachable(witness.into()),
        Settled::Real(witness) => clock.run(session.settings, |budget| robustness(&subject, witness, stats, budget)),
        Settled::Open(unknown) if unknown.searched != Some(depth) => Status::Unknown(unknown),
        Settled::Weak(..) | Settled::Open(_) => Status::NotFound(depth),
    }
}
