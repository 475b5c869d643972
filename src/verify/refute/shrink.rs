//! From a run to the smallest at its depth: fewest elements, then shortest arrays, then plain values.

use dashu_int::IBig;

use super::Counterexample;
use super::case::{Attempt, Case, Found, Limits};
use super::polish::polish;
use super::workbench::Workbench;
use crate::budget::Budget;

/// The ticks for each of the two orders, elements and length.
const SHRINKING_WORK: u64 = 40_000_000;
const POLISHING_WORK: u64 = 8_000_000;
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

/// Every run of `case` meets the aim of `found`.
pub fn shrink(bench: &mut Workbench, case: &mut Case, mut found: Box<Found>, budget: &mut Budget) -> Shrunk {
    let mut is_minimal = budget.slice(SHRINKING_WORK, |budget| fewest_elements(bench, case, &mut found, budget));
    is_minimal &= budget.slice(SHRINKING_WORK, |budget| least_length(bench, case, &mut found, budget));
    case.finish(bench);
    if let Some(plainer) = budget.slice(POLISHING_WORK, |budget| polish(bench, case, &found, budget))
        && (plainer.elements(), &plainer.run.length) <= (found.elements(), &found.run.length)
    {
        found = plainer;
    }
    Shrunk { found, is_minimal }
}

fn fewest_elements(bench: &mut Workbench, case: &mut Case, found: &mut Box<Found>, budget: &mut Budget) -> bool {
    let least = found.run.domains.len() as u32;
    if case.has_indexes && found.elements() > least {
        let longest = u32::try_from(&found.run.length).unwrap_or(0).max(found.run.depth + 2);
        let half = budget.remaining() / 2;
        let probe = |budget: &mut Budget| {
            Case::decide_once(case.on_short_arrays(bench, longest, budget), bench, Some(found.elements() - 1), budget)
        };
        if let Attempt::Found(smaller) = budget.slice(half, probe) {
            *found = smaller;
        }
    }
    if found.elements() == least {
        return true;
    }
    match case.decide(bench, &Limits { elements: Some(found.elements() - 1), length: None }, budget) {
        Attempt::Found(smaller) => *found = smaller,
        Attempt::Impossible => {}
        Attempt::Open(_) => return false,
    }
    true
}

fn least_length(bench: &mut Workbench, case: &mut Case, found: &mut Box<Found>, budget: &mut Budget) -> bool {
    let elements = (!found.run.domains.is_empty()).then(|| found.elements());
    let (mut least, mut is_proved) = (IBig::ZERO, true);
    while least < found.run.length {
        let middle: IBig = (&least + &found.run.length - IBig::ONE) / 2;
        let most = if least < LINEAR_LENGTHS.into() { least.clone() } else { middle.min(&least * 2) };
        let limits = Limits { elements, length: Some(most.clone()) };
        let half = budget.remaining() / 2;
        match budget.slice(half, |budget| case.decide(bench, &limits, budget)) {
            Attempt::Found(shorter) if shorter.run.length <= most => *found = shorter,
            Attempt::Open(_) if budget.spend(SHRINKING_WORK / 100).is_err() => return false,
            attempt => {
                is_proved &= matches!(attempt, Attempt::Impossible);
                least = most + IBig::ONE;
            }
        }
    }
    is_proved
}
