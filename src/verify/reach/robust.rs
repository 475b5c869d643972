//! Whether some controlled values get to a target whatever the uncontrolled ones are.
//!
//! That is one formula: a run gets there, and so does every run with the same controlled values.

use super::illustrate::{miss, other_choices, with_pinned};
use super::runs::Runs;
use crate::budget::Budget;
use crate::symbolic::{Aim, Encoding, Plan};
use crate::verify::query::{Context, Decision, Limits};
use crate::verify::refute::{Shrunk, shrink};
use crate::verify::replay::Sought;
use crate::verify::unit::Unit;
use crate::verify::{Stats, Status};

/// The ticks for a depth at the first try, and at the last.
const FIRST_SLICE: u64 = 4_000_000;
const LAST_SLICE: u64 = 256_000_000;
/// A try starts afresh, so slices grow fast: all the earlier ones together cost a third of the last.
const GROWTH: u64 = 4;
/// How many depths beyond the least are tried, however large `--depth` is.
const MOST_DEPTHS: u32 = 1000;
/// The ticks for the runs that illustrate a status.
const ILLUSTRATION_WORK: u64 = 20_000_000;

struct Robustness<'a> {
    context: Context<'a>,
    aim: Aim,
}

/// What all depths together come to.
enum Conclusion {
    /// At this depth.
    Robust(u32, Shrunk),
    Fragile,
    Open,
}

/// What one depth comes to.
enum Outcome {
    Robust(Shrunk),
    /// No controlled values are robust at this depth, and whether that covers every run.
    Fragile {
        is_whole: bool,
    },
    Open {
        is_final: bool,
    },
}

impl Robustness<'_> {
    fn at_depth(&mut self, depth: u32, slice: u64, budget: &mut Budget) -> Outcome {
        let encoding = self.context.executor.encoder.encoding;
        let Ok(runs) = budget.slice(slice, |budget| Runs::new(&mut self.context, self.aim, depth, budget)) else {
            self.context.start_again(Plan::Total, encoding);
            return Outcome::Open { is_final: false };
        };
        if !runs.are_all(self.context.terms()) {
            return Outcome::Open { is_final: true };
        }
        let Some(always) = runs.always(self.context.terms()) else {
            self.context.start_again(Plan::Total, Encoding { native_arrays: true, native_maps: true, ..encoding });
            return self.at_depth(depth, slice, budget);
        };
        let mut query = runs.query(&mut self.context, runs.problem(&[runs.gets_there], always), Sought::ProvenHit);
        let outcome = match budget.slice(slice, |budget| query.decide(&mut self.context, &Limits::default(), budget)) {
            Decision::Found(found) => Outcome::Robust(shrink(&mut self.context, &mut query, found, budget)),
            Decision::Impossible => Outcome::Fragile { is_whole: runs.execution.cuts.is_empty() },
            Decision::Open(obstacle) => Outcome::Open { is_final: obstacle.is_final },
        };
        query.finish(&mut self.context);
        outcome
    }

    /// What is robust at one depth is so at all greater ones, so after the least depth the greatest is tried.
    fn at_any_depth(&mut self, least: u32, budget: &mut Budget) -> Conclusion {
        let most = self.context.unit.session.settings.depth();
        let mut open: Vec<u32> = (least..=most.min(least.saturating_add(MOST_DEPTHS))).collect();
        let mut best: Option<(u32, Shrunk)> = None;
        let mut slice = FIRST_SLICE;
        while !open.is_empty() && slice <= LAST_SLICE && budget.poll().is_ok() {
            let mut order = open.clone();
            if order.len() > 2 && best.is_none() {
                order[1..].rotate_right(1);
            }
            let mut may_progress = false;
            for depth in order {
                if !open.contains(&depth) {
                    continue;
                }
                match self.at_depth(depth, slice, budget) {
                    Outcome::Robust(witness) => {
                        open.retain(|&other| other < depth);
                        best = Some((depth, witness));
                    }
                    Outcome::Fragile { is_whole } if is_whole || depth == most => return Conclusion::Fragile,
                    Outcome::Fragile { .. } => open.retain(|&other| other > depth),
                    Outcome::Open { is_final } => may_progress |= !is_final,
                }
            }
            slice = if may_progress && best.is_none() { slice * GROWTH } else { u64::MAX };
        }
        let Some((depth, witness)) = best else { return Conclusion::Open };
        Conclusion::Robust(depth, Shrunk { is_minimal: witness.is_minimal && open.is_empty(), ..witness })
    }
}

/// The status of a procedure's target that `witness`, the smallest run to do so, gets to.
pub fn robustness<'a>(unit: &'a Unit<'a>, witness: Shrunk, stats: &mut Stats, budget: &mut Budget) -> Status {
    let mut search = Robustness { context: Context::new(unit, Plan::Total, unit.encoding), aim: witness.found.aim };
    let conclusion = search.at_any_depth(witness.found.run.depth, budget);
    search.context.add_stats_to(stats);
    budget.slice(ILLUSTRATION_WORK, |budget| match conclusion {
        Conclusion::Open => Status::Reachable(witness.into()),
        Conclusion::Fragile => {
            let miss = with_pinned(unit, &witness.found, stats, |context| miss(context, &witness.found, budget));
            Status::Fragile { miss, witness: witness.into() }
        }
        Conclusion::Robust(depth, mut robust) => {
            match with_pinned(unit, &robust.found, stats, |context| {
                other_choices(context, &robust.found, depth, budget)
            }) {
                Some(others) => {
                    robust.found.run.depth = depth;
                    Status::Robust { witness: robust.into(), replays: 1 + others }
                }
                None => Status::Reachable(witness.into()),
            }
        }
    })
}
