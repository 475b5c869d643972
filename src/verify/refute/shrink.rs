//! From a run to the smallest at its depth: fewest elements, then shortest arrays, then plain values.

use dashu_int::IBig;

use super::with_small_values;
use crate::budget::Budget;
use crate::verify::Counterexample;
use crate::verify::query::{Context, Decision, Limits, Query};
use crate::verify::replay::Found;

/// The ticks for each of the two orders, elements and length.
const SHRINKING_WORK: u64 = 40_000_000;
/// A length that stays open costs this much more, so that a huge array is not bisected for ever at no cost.
const OPEN_LENGTH_WORK: u64 = SHRINKING_WORK / 100;
const VALUES_WORK: u64 = 8_000_000;
/// Short arrays are the rule and cheap to try, so lengths are tried one by one up to this.
const LINEAR_LENGTHS: u32 = 6;

/// A run, and whether it is known to be the smallest.
pub struct Shrunk {
    pub found: Box<Found>,
    pub is_minimal: bool,
}

impl From<Shrunk> for Counterexample {
    fn from(shrunk: Shrunk) -> Counterexample {
        Counterexample { run: shrunk.found.run, minimal: shrunk.is_minimal }
    }
}

/// Every run of `query` meets the aim of `found`.
pub fn shrink(context: &mut Context, query: &mut Query, mut found: Box<Found>, budget: &mut Budget) -> Shrunk {
    let mut is_minimal = budget.slice(SHRINKING_WORK, |budget| fewest_elements(context, query, &mut found, budget));
    is_minimal &= budget.slice(SHRINKING_WORK, |budget| least_length(context, query, &mut found, budget));
    query.finish(context);
    if let Some(plainer) = budget.slice(VALUES_WORK, |budget| with_small_values(context, query, &found, budget))
        && (plainer.elements(), &plainer.run.length) <= (found.elements(), &found.run.length)
    {
        found = plainer;
    }
    Shrunk { found, is_minimal }
}

fn fewest_elements(context: &mut Context, query: &mut Query, found: &mut Box<Found>, budget: &mut Budget) -> bool {
    let least = found.run.domains.len() as u32;
    if query.has_indexes && found.elements() > least {
        let longest = u32::try_from(&found.run.length).unwrap_or(0).max(found.run.depth + 2);
        let half = budget.remaining() / 2;
        let probe = |budget: &mut Budget| {
            Query::decide_once(
                query.on_short_arrays(context, longest, budget),
                context,
                Some(found.elements() - 1),
                budget,
            )
        };
        if let Decision::Found(smaller) = budget.slice(half, probe) {
            *found = smaller;
        }
    }
    if found.elements() == least {
        return true;
    }
    match query.decide(context, &Limits { elements: Some(found.elements() - 1), length: None }, budget) {
        Decision::Found(smaller) => *found = smaller,
        Decision::Impossible => {}
        Decision::Open(_) => return false,
    }
    true
}

fn least_length(context: &mut Context, query: &mut Query, found: &mut Box<Found>, budget: &mut Budget) -> bool {
    let elements = (!found.run.domains.is_empty()).then(|| found.elements());
    let (mut least, mut is_proved) = (IBig::ZERO, true);
    while least < found.run.length {
        let middle: IBig = (&least + &found.run.length - IBig::ONE) / 2;
        let most = if least < LINEAR_LENGTHS.into() { least.clone() } else { middle.min(&least * 2) };
        let limits = Limits { elements, length: Some(most.clone()) };
        let half = budget.remaining() / 2;
        match budget.slice(half, |budget| query.decide(context, &limits, budget)) {
            Decision::Found(shorter) if shorter.run.length <= most => *found = shorter,
            Decision::Open(_) if budget.spend(OPEN_LENGTH_WORK).is_err() => return false,
            decision => {
                is_proved &= matches!(decision, Decision::Impossible);
                least = most + IBig::ONE;
            }
        }
    }
    is_proved
}
