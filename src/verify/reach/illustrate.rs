//! Runs with a witness's controlled values and other uncontrolled ones, which show it to be fragile or robust.

use super::runs::Runs;
use crate::budget::Budget;
use crate::interpreter::Run;
use crate::logic::{Op, Term};
use crate::solver::{Answer, Wanted};
use crate::symbolic::Plan;
use crate::verify::query::{Context, Decision, Query};
use crate::verify::refute::with_small_values;
use crate::verify::replay::{Found, Sought};
use crate::verify::unit::Unit;
use crate::verify::{Reason, Stats};

/// A robust witness is replayed under this many other choices, where there are so many.
const OTHER_CHOICES: usize = 4;

/// Works in a context in which the controlled values are those of `witness`.
pub fn with_pinned<'a, T>(
    unit: &'a Unit<'a>,
    witness: &'a Found,
    stats: &mut Stats,
    work: impl FnOnce(&mut Context) -> T,
) -> T {
    let mut context = Context::new(unit, Plan::Total, unit.encoding);
    context.executor.fix(&witness.scenario.world, &witness.scenario.arguments);
    let result = work(&mut context);
    context.add_stats_to(stats);
    result
}

/// Asks about the runs in a world with the abstract types of `witness`.
fn ask_pinned(context: &mut Context, query: &Query, witness: &Found, budget: &mut Budget) -> Decision {
    let abstracts = context.unit.mentions.abstracts.iter().map(|&id| witness.scenario.world.size(id));
    let sizes: Vec<_> = context.counted_sorts().into_iter().zip(abstracts).collect();
    match query.problem.expanded(context.terms(), 0, &sizes, budget) {
        Ok(problem) => {
            let mut answer = context.ask_once(&problem, Wanted::Any, budget);
            if let Answer::Sat(model) = &mut answer {
                model.sizes.extend(sizes);
            }
            query.judge(context, answer, budget)
        }
        Err(stop) => stop.into(),
    }
}

/// A run with the controlled values of `witness` that ends without getting there.
pub fn miss(context: &mut Context, witness: &Found, budget: &mut Budget) -> Option<Box<Run>> {
    for depth in 0..=context.unit.session.settings.depth() {
        let runs = Runs::new(context, witness.aim, depth, budget).ok()?;
        let goes_deeper = context.takes_any(&runs.execution.cuts);
        let [misses, is_run, ends] =
            [runs.gets_there, runs.is_no_run, goes_deeper].map(|fact| context.terms().not(fact));
        let query = runs.query(context, runs.problem(&[], misses).assuming(&[is_run, ends]), Sought::Miss);
        if let Decision::Found(found) = ask_pinned(context, &query, witness, budget) {
            return Some(Box::new(with_small_values(context, &query, &found, budget).unwrap_or(found).run));
        }
    }
    None
}

/// Replays the witness under other uncontrolled choices, and counts them. `None` if one does not get there.
pub fn other_choices(context: &mut Context, witness: &Found, depth: u32, budget: &mut Budget) -> Option<usize> {
    let Ok(runs) = Runs::new(context, witness.aim, depth, budget) else { return Some(0) };
    let terms = context.terms();
    let mut roots: Vec<Term> = runs.execution.unknowns.iter().flat_map(|unknown| unknown.value.clone()).collect();
    roots.push(runs.gets_there);
    let mut reads = Vec::new();
    terms.walk(&roots, |term| {
        let is_read = matches!(terms.op(term), Op::Call(func) if runs.uncontrolled.contains(&func));
        if is_read && terms.is_closed(term) && terms.array_parts(terms.sort(term)).is_none() {
            reads.push(term);
        }
        true
    });
    let mut facts = vec![terms.not(runs.is_no_run)];
    let mut others = 0;
    // For each earlier run, that each read differs from what it was there.
    let mut differences: Vec<Vec<Term>> = Vec::new();
    for _ in 0..=OTHER_CHOICES {
        let all = context.terms().and(&differences.concat());
        let mut ask = |goal: Term| {
            let query = runs.query(context, runs.problem(&facts, goal), Sought::ProvenHit);
            ask_pinned(context, &query, witness, budget)
        };
        let mut decision = ask(all);
        if !matches!(decision, Decision::Found(_)) {
            decision = ask(Term::TRUE);
        }
        let found = match decision {
            Decision::Found(found) => found,
            Decision::Open(obstacle) if matches!(obstacle.reason, Reason::Internal(_)) => return None,
            _ => break,
        };
        // One of these may be the witness's own choice, so the first is not counted.
        others += usize::from(!differences.is_empty());
        let terms = context.terms();
        let mut differs = Vec::new();
        for &read in &reads {
            let Ok(value) = found.model.evaluate(terms, read, budget) else { return Some(others) };
            differs.push(terms.not_eq(read, value));
        }
        facts.push(terms.or(&differs));
        differences.push(differs);
    }
    Some(others)
}
