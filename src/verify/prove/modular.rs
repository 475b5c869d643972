//! The modular proof of the aims that the first pass left open, or the smallest state that stands in its way.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};
use crate::symbolic::{Aim, Encoding, Execution, Obligation, Plan};
use crate::verify::query::{Context, Decision, Limits, Obstacle, Query, skolemised};
use crate::verify::refute::{Shrunk, shrink};
use crate::verify::unit::Unit;

/// A counterexample is first looked for among arrays of the first length. The others serve where no search for real runs does.
const SHORT: [u32; 2] = [3, 6];
/// A claim is proved conjunct by conjunct if it has at most this many.
const MOST_PARTS: usize = 12;
/// From this slice on, a part that is not alone may take all the time too.
const LONG_SLICE: u64 = 32_000_000;

/// Whether one conjunct of one obligation can fail.
struct Part {
    obligation: Obligation,
    query: Query,
    obstacle: Option<Obstacle>,
    /// The same among short arrays, while that is being worked on.
    short: Option<Query>,
    /// The lengths that are still to be tried.
    lengths: &'static [u32],
}

pub struct Modular<'a> {
    pub context: Context<'a>,
    execution: Option<Rc<Execution>>,
    /// Those that are not refuted yet.
    parts: BTreeMap<Aim, Vec<Part>>,
}

impl<'a> Modular<'a> {
    pub fn new(unit: &'a Unit<'a>, encoding: Encoding) -> Self {
        Modular { context: Context::new(unit, Plan::Modular, encoding), execution: None, parts: BTreeMap::new() }
    }

    /// Whether the modular runs are known to be just the real ones.
    pub fn is_exact(&self) -> bool {
        self.execution.as_ref().is_some_and(|execution| !execution.is_abstract)
    }

    fn execution(&mut self, budget: &mut Budget) -> Result<Rc<Execution>, Stop> {
        if let Some(execution) = &self.execution {
            return Ok(execution.clone());
        }
        // An earlier try may have been stopped midway.
        self.context = Context::new(self.context.unit, Plan::Modular, self.context.executor.encoder.encoding);
        Ok(self.execution.insert(Rc::new(self.context.execute(0, budget)?)).clone())
    }

    /// The smallest modular run that meets the aim, or that there is none. Each part gets `slice` ticks; but where
    /// nothing else `is_waiting`, a last one gets all the time, which lets the solver use a spare thread.
    pub fn prove(
        &mut self,
        aim: Aim,
        slice: u64,
        is_waiting: bool,
        budget: &mut Budget,
    ) -> Result<Option<Shrunk>, Obstacle> {
        let execution = self.execution(budget)?;
        let (context, lengths) = (&mut self.context, if execution.is_abstract { &SHORT[..1] } else { &SHORT });
        let parts = self.parts.entry(aim).or_insert_with(|| {
            let mut parts = Vec::new();
            for whole in execution.obligations.iter().filter(|obligation| obligation.aim == aim) {
                let meets = context.meets(whole);
                let conditions = if context.is_ground(meets) {
                    vec![whole.condition]
                } else {
                    ways_to_fail(context.terms(), whole.condition)
                };
                for condition in conditions {
                    let obligation = Obligation { condition, ..*whole };
                    let query = Query::meeting(context, execution.clone(), &[obligation]);
                    let lengths = if query.has_indexes { lengths } else { &[] };
                    parts.push(Part { obligation, query, obstacle: None, short: None, lengths });
                }
            }
            parts
        });
        let mut at = 0;
        while at < parts.len() {
            let is_endless = !is_waiting && (parts.len() == 1 || slice >= LONG_SLICE);
            match parts[at].work(context, slice, is_endless, budget) {
                Decision::Impossible => parts.remove(at).finish(context),
                Decision::Open(obstacle) => {
                    parts[at].obstacle = Some(obstacle);
                    at += 1;
                }
                // No report shows a modular run that gets to a target.
                Decision::Found(found) if matches!(aim, Aim::Target(_)) && execution.is_abstract => {
                    return Ok(Some(Shrunk { found, is_minimal: false }));
                }
                Decision::Found(found) => {
                    let open: Vec<Obligation> = parts.iter().map(|part| part.obligation).collect();
                    let mut query = Query::meeting(context, execution, &open);
                    return Ok(Some(shrink(context, &mut query, found, budget)));
                }
            }
        }
        let obstacles = parts.iter().filter_map(|part| part.obstacle.clone());
        obstacles.min_by_key(|obstacle| obstacle.is_final).map_or(Ok(None), Err)
    }

    pub fn drop_queries(&mut self) {
        std::mem::take(&mut self.parts).into_values().flatten().for_each(|part| part.finish(&mut self.context));
    }
}

/// The failures of a claim's conjuncts, also of those under a `forall` or after a `==>`.
pub fn ways_to_fail(terms: &mut Terms, failure: Term) -> Vec<Term> {
    let failure = skolemised(terms, &[failure])[0];
    let mut ways = Vec::new();
    for way in terms.disjuncts(failure) {
        let mut conjuncts = terms.conjuncts(way);
        let forks: Vec<usize> = (0..conjuncts.len()).filter(|&at| terms.disjuncts(conjuncts[at]).len() > 1).collect();
        let [fork] = forks[..] else {
            ways.push(way);
            continue;
        };
        for branch in terms.disjuncts(conjuncts[fork]) {
            conjuncts[fork] = branch;
            ways.push(terms.and(&conjuncts));
        }
    }
    if ways.len() > MOST_PARTS { vec![failure] } else { ways }
}

impl Part {
    fn work(&mut self, context: &mut Context, slice: u64, is_endless: bool, budget: &mut Budget) -> Decision {
        if let [length, longer @ ..] = self.lengths {
            let probe = |budget: &mut Budget| {
                let short = self.short.take().map_or_else(|| self.query.on_short_arrays(context, *length, budget), Ok);
                short.map_or_else(Decision::from, |short| {
                    self.short.insert(short).decide(context, &Limits::default(), budget)
                })
            };
            match budget.slice(slice / if *length == SHORT[0] { 2 } else { 4 }, probe) {
                Decision::Open(obstacle) if !obstacle.is_final => {}
                Decision::Open(_) | Decision::Impossible => {
                    self.lengths = longer;
                    self.short.take().into_iter().for_each(|mut short| short.finish(context));
                }
                found => return found,
            }
        }
        let slice = if is_endless && self.lengths.is_empty() { u64::MAX } else { slice };
        match &self.obstacle {
            Some(obstacle) if obstacle.is_final => Decision::Open(obstacle.clone()),
            _ => budget.slice(slice, |budget| self.query.decide(context, &Limits::default(), budget)),
        }
    }

    fn finish(self, context: &mut Context) {
        self.short.into_iter().chain([self.query]).for_each(|mut query| query.finish(context));
    }
}
