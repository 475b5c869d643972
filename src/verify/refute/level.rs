//! The real runs of one depth. They are *cleared* once none meets an aim, and *probed* once none with small inputs does.

use std::rc::Rc;

use crate::budget::Budget;
use crate::symbolic::{Aim, Execution, Obligation};
use crate::verify::query::{Context, Decision, Limits, Obstacle, Query};
use crate::verify::replay::Found;

/// A probe allows arrays this much longer than the depth, and this many elements beyond one of each type.
const SPARE_LENGTH: u32 = 3;
const SPARE_ELEMENTS: u32 = 3;

pub struct Level {
    pub execution: Rc<Execution>,
    /// Those that the level before does not have.
    obligations: Vec<Obligation>,
    /// The queries in progress, about all inputs and about small ones.
    pub whole: Option<Query>,
    small: Option<Query>,
    pub is_cleared: bool,
    pub is_probed: bool,
    /// Why it is not cleared.
    pub obstacle: Option<Obstacle>,
}

impl Level {
    pub fn new(execution: Rc<Execution>, obligations: Vec<Obligation>) -> Level {
        Level { execution, obligations, whole: None, small: None, is_cleared: false, is_probed: false, obstacle: None }
    }

    pub fn is_stuck(&self) -> bool {
        self.obstacle.as_ref().is_some_and(|obstacle| obstacle.is_final)
    }

    pub fn query(&self, context: &mut Context, aims: &[Aim]) -> Option<Query> {
        let own: Vec<_> = self.obligations.iter().filter(|own| aims.binary_search(&own.aim).is_ok()).copied().collect();
        (!own.is_empty()).then(|| Query::first_of(context, self.execution.clone(), &own))
    }

    pub fn decide(&mut self, context: &mut Context, aims: &[Aim], budget: &mut Budget) -> Option<Box<Found>> {
        if self.is_cleared || self.is_stuck() {
            return None;
        }
        self.whole = self.whole.take().or_else(|| self.query(context, aims));
        match self
            .whole
            .as_mut()
            .map_or(Decision::Impossible, |query| query.decide(context, &Limits::default(), budget))
        {
            Decision::Found(found) => return Some(found),
            Decision::Open(obstacle) => self.obstacle = Some(obstacle),
            Decision::Impossible => {
                self.is_cleared = true;
                self.is_probed = true;
                self.obstacle = None;
                self.drop_queries(context);
            }
        }
        None
    }

    pub fn probe(
        &mut self,
        context: &mut Context,
        aims: &[Aim],
        depth: u32,
        budget: &mut Budget,
    ) -> Option<Box<Found>> {
        if self.is_probed {
            return None;
        }
        self.whole = self.whole.take().or_else(|| self.query(context, aims));
        let sorts = context.counted_sorts().len() as u32;
        let Some(whole) =
            self.whole.as_ref().filter(|whole| !whole.is_ground(context) && (whole.has_indexes || sorts > 0))
        else {
            // Small inputs are no easier.
            let found = self.decide(context, aims, budget);
            self.is_probed |= self.is_stuck();
            return found;
        };
        if self.small.is_none() {
            self.small = Some(whole.on_short_arrays(context, depth + SPARE_LENGTH, budget).ok()?);
        }
        let small = self.small.as_mut()?;
        let elements = (sorts > 0 && !small.is_ground(context)).then_some(sorts + SPARE_ELEMENTS);
        match small.decide(context, &Limits { elements, length: None }, budget) {
            Decision::Found(found) => return Some(found),
            Decision::Open(obstacle) => self.is_probed = obstacle.is_final,
            Decision::Impossible => self.is_probed = true,
        }
        None
    }

    pub fn drop_queries(&mut self, context: &mut Context) {
        [self.whole.take(), self.small.take()].into_iter().flatten().for_each(|mut query| query.finish(context));
    }
}
