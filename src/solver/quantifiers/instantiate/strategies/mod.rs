//! The four strategies, behind one interface.

mod conflicts;
mod domains;
mod enumerate;

use self::conflicts::Conflicts;
use self::enumerate::Enumerator;
use super::search::branch::QueueKind;
use super::search::context::Context;
use super::search::relevance::Generation;
use crate::budget::{Budget, Stop};
use crate::solver::Instantiator;

/// What the theories have said of a branch in which nothing is left to decide.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BranchStatus {
    /// Nothing yet. They may well refute it, so guesses wait.
    Unchecked,
    /// Their verdict is not to be waited for.
    Unproven,
    /// The engine has a model of it.
    Accepted,
}

/// How a round ended.
#[derive(Clone, Copy, Default)]
pub struct RoundResult {
    pub made: usize,
    /// Whether limits left something untried.
    pub is_partial: bool,
    /// Whether there may be more once the branch has passed a final check.
    pub awaits_check: bool,
}

impl RoundResult {
    pub fn of(made: usize) -> RoundResult {
        RoundResult { made, ..RoundResult::default() }
    }
}

/// A way to find instances.
pub trait Source: Send {
    /// Hands its instances to the context's filter. Those that have a cost stay within `ceiling`.
    fn propose(
        &mut self,
        context: &mut Context,
        status: BranchStatus,
        ceiling: Generation,
        budget: &mut Budget,
    ) -> Result<RoundResult, Stop>;

    fn begin_query(&mut self) {}
}

pub fn source(instantiator: Instantiator) -> Box<dyn Source> {
    match instantiator {
        Instantiator::Conflicts => Box::new(Conflicts),
        Instantiator::Matching => Box::new(Matching),
        Instantiator::ModelBased => Box::<ModelBased>::default(),
        Instantiator::Enumeration => Box::<Enumerator>::default(),
    }
}

/// E-matching: the cheapest matches that are waiting.
struct Matching;

impl Source for Matching {
    fn propose(
        &mut self,
        context: &mut Context,
        _: BranchStatus,
        ceiling: Generation,
        budget: &mut Budget,
    ) -> Result<RoundResult, Stop> {
        Ok(RoundResult::of(context.serve(QueueKind::Matches, ceiling, budget)?))
    }
}

/// Model-based instantiation: instances that are false in a model of the branch. The first model is the least, in which
/// only the asserted atoms hold. Joins find its violations incrementally. After that, the theories' model is searched.
#[derive(Default)]
struct ModelBased(Enumerator);

impl Source for ModelBased {
    fn propose(
        &mut self,
        context: &mut Context,
        status: BranchStatus,
        ceiling: Generation,
        budget: &mut Budget,
    ) -> Result<RoundResult, Stop> {
        let made = context.serve(QueueKind::Violations, ceiling, budget)?;
        if made > 0 || status != BranchStatus::Accepted {
            // Without theories a final check is sure to end.
            let awaits_check = status == BranchStatus::Unchecked || !context.problem.features.has_theories;
            return Ok(RoundResult { awaits_check, ..RoundResult::of(made) });
        }
        let model = context.engine.model(context.terms);
        self.0.round(context, Some(&model), budget)
    }

    fn begin_query(&mut self) {
        self.0.begin_query();
    }
}

impl Source for Enumerator {
    fn propose(
        &mut self,
        context: &mut Context,
        status: BranchStatus,
        _: Generation,
        budget: &mut Budget,
    ) -> Result<RoundResult, Stop> {
        if status == BranchStatus::Unchecked {
            return Ok(RoundResult { awaits_check: true, ..RoundResult::default() });
        }
        self.round(context, None, budget)
    }

    fn begin_query(&mut self) {
        Enumerator::begin_query(self);
    }
}
