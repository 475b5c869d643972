//! The first pass over a unit: one short attempt at each check, bounded in work.

use std::collections::BTreeMap;

use super::incremental::{Attempt, Incremental};
use super::induction::Induction;
use super::measures::guess_measures;
use super::products::refute_with_few_products;
use super::vacuity::smoke_test;
use crate::budget::Budget;
use crate::program::{Check, Item, Mentions, Program};
use crate::symbolic::{Aim, Encoding, Path, Plan};
use crate::verify::Stats;
use crate::verify::deadline::Deadline;
use crate::verify::established::{FirstPass, Start};
use crate::verify::query::{Context, work_for_size};
use crate::verify::session::Session;
use crate::verify::unit::{Knowledge, Unit};

/// The ticks for one obligation, besides those for the size of its unit.
const PROOF_WORK: u64 = 400_000;
/// An attempt from few products gets this many times the work of the one that ran out: lemmas about products are dear.
const PRODUCTS_FACTOR: u64 = 2;

/// Smaller parts of the program are tried before all that bears on the item, and then the other encoding.
pub fn first_pass(session: &Session, item: Item) -> FirstPass {
    let mut deadline = Deadline::default();
    // Even to gather what bears on an item takes a while, and an interrupted run may have thousands left.
    if let Some(reason) = deadline.halted(session.settings) {
        return FirstPass::halted(reason);
    }
    let mut stats = Stats::default();
    if let Err(stop) = deadline.run(session.settings, |budget| guess_measures(session, item, &mut stats, budget)) {
        return FirstPass::halted(stop.into());
    }
    let near = std::iter::once_with(|| session.program.near_mentions(item)).flatten();
    for part in without_axioms(session.program, item).into_iter().chain(near) {
        let unit = Unit::mentioning(session, item, part, Knowledge::Library);
        let pass = try_checks(&unit, unit.encoding, None, deadline);
        stats.add(&pass.stats);
        // Each check has used at least this much of its time.
        match pass.open.values().map(|start| start.deadline.used).min() {
            Some(used) => deadline.used = used,
            None => return FirstPass { stats, ..pass },
        }
    }
    let unit = Unit::new(session, item, Knowledge::Library);
    let mut pass = try_checks(&unit, unit.encoding, None, deadline);
    pass.stats.add(&stats);
    if let Some(encoding) = unit.encoding.alternative()
        && pass.open.values().any(|start| !start.is_suspect)
    {
        let second = try_checks(&unit, encoding, Some(&pass.open), deadline);
        pass.stats.add(&second.stats);
        if second.halted.is_none() {
            pass.open = second.open;
        }
    }
    try_induction(&unit, &mut pass);
    pass
}

fn try_induction(unit: &Unit, pass: &mut FirstPass) {
    let Some(mut deadline) = pass.open.values().map(|start| start.deadline).max_by_key(|deadline| deadline.used) else {
        return;
    };
    // A check that has failed at once most likely has a counterexample. The turns will tell.
    let is_worth_it = pass.open.values().any(|start| !start.is_suspect);
    let Some(mut induction) = Induction::new(unit).filter(|_| is_worth_it) else { return };
    let open: Vec<Check> = pass.open.keys().copied().collect();
    if deadline.run(unit.session.settings, |budget| induction.advance(&open, PROOF_WORK, budget)) {
        pass.open.clear();
    }
    induction.finish(&mut pass.stats);
}

/// An axiom seldom has anything to prove, and each of many would otherwise take in all the others to find that out.
fn without_axioms(program: &Program, item: Item) -> Option<Mentions> {
    let Item::Axiom(_) = item else { return None };
    Some(Mentions { items: program.references.reachable(item).into_iter().collect(), ..Mentions::default() })
}

/// Tries every check, or those that an `earlier` attempt left unfinished.
fn try_checks(
    unit: &Unit,
    encoding: Encoding,
    earlier: Option<&BTreeMap<Check, Start>>,
    mut deadline: Deadline,
) -> FirstPass {
    let settings = unit.session.settings;
    let mut context = Context::new(unit, Plan::FirstPass, encoding);
    let execution = match deadline.run(settings, |budget| context.execute(0, budget)) {
        Ok(execution) => execution,
        Err(stop) => return FirstPass::halted(stop.into()),
    };
    let mut pass = FirstPass { checks: execution.checks.len(), ..FirstPass::default() };
    let work = PROOF_WORK + work_for_size(context.terms());
    let paths = execution.obligations.iter().map(|obligation| obligation.path).collect();
    let mut prover = Incremental::new(&context, execution.background(), paths);
    let mut starts = earlier.cloned().unwrap_or_default();
    for (position, obligation) in execution.obligations.iter().enumerate() {
        let Aim::Check(check) = obligation.aim else { continue };
        if pass.open.contains_key(&check) || earlier.is_some_and(|open| !open.contains_key(&check)) {
            continue;
        }
        let start = starts.entry(check).or_insert(Start { deadline, is_suspect: false });
        let refute = |budget: &mut Budget| match budget.poll() {
            Ok(()) if start.is_suspect => Attempt::Failed,
            Ok(()) => prover.refute(&mut context, position, (obligation.path, obligation.condition), budget),
            Err(_) => Attempt::Unfinished,
        };
        let mut attempt = start.deadline.run(settings, |budget| budget.slice(work, refute));
        if attempt == Attempt::Unfinished {
            let facts =
                [execution.background(), context.executor.paths.facts_since(Path::ROOT, obligation.path)].concat();
            let retry = |budget: &mut Budget| {
                refute_with_few_products(&mut context, &facts, obligation.condition, PRODUCTS_FACTOR * work, budget)
            };
            if start.deadline.run(settings, retry) {
                attempt = Attempt::Refuted;
            }
        }
        start.is_suspect = attempt == Attempt::Failed;
        if attempt != Attempt::Refuted {
            pass.open.insert(check, *start);
        }
    }
    prover.finish(&mut context);
    if unit.session.wants_warnings && earlier.is_none() && !unit.program.is_trusted(unit.item) {
        pass.warnings = deadline.run(settings, |budget| smoke_test(&mut context, &execution, budget));
    }
    context.add_stats_to(&mut pass.stats);
    pass
}
