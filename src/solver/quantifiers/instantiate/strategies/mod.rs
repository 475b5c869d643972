//! The four strategies, behind one interface.

use super::body::Value;
use super::branch::Line;
use super::context::{BATCH_LIMIT, Context, Origin};
use super::enumerate::Enumerator;
use super::machine::{Binding, Limits};
use super::relevance::Generation;
use super::rules::{Family, RuleId};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Term};
use crate::solver::Instantiator;

/// The ticks that one join may take in the search for conflicts.
const JOIN_ALLOWANCE: u64 = 20_000;
const CONFLICT_LIMIT: usize = 4;

/// What the theories have said of a branch in which nothing is left to decide.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// Nothing yet. They may well refute it, so guesses wait.
    Unchecked,
    /// Their verdict is not to be waited for.
    Unproven,
    /// The engine has a model of it.
    Accepted,
}

/// How a round ended.
#[derive(Clone, Copy, Default)]
pub struct Yield {
    pub made: usize,
    /// Whether limits left something untried.
    pub is_partial: bool,
    /// Whether there may be more once the branch has passed a final check.
    pub awaits_check: bool,
}

impl Yield {
    pub fn of(made: usize) -> Yield {
        Yield { made, ..Yield::default() }
    }
}

/// A way to find instances.
pub trait Source: Send {
    /// Hands its instances to the context's filter. Those that have a cost stay within `ceiling`.
    fn propose(
        &mut self,
        context: &mut Context,
        standing: Standing,
        ceiling: Generation,
        budget: &mut Budget,
    ) -> Result<Yield, Stop>;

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

/// Conflict-based instantiation (Reynolds, Tinelli and de Moura, 2014): instances that the assignment falsifies, or else
/// those that say something about known terms alone.
struct Conflicts;

type Found = (RuleId, Args, Generation);

impl Conflicts {
    /// Sorts the matches of one quantifier's joins into conflicting and propagating ones.
    fn search(context: &mut Context, quantifier: Term, conflicting: &mut Vec<Found>, propagating: &mut Vec<Found>) {
        for trigger in context.problem.rules.triggers(context.terms, quantifier, Family::Conflicts) {
            let (rule, trigger) = context.problem.rules.trigger(trigger);
            let (view, machine) = (context.branch.view(context.engine), &mut context.memory.machine);
            let program = trigger.programs.iter().min_by_key(|program| view.index.applications(program.head).len());
            let mut matches = if program.is_none() { vec![(Args::new(), 0)] } else { Vec::new() };
            let limit = machine.ticks + JOIN_ALLOWANCE;
            if let Some(program) = program {
                for &node in view.index.applications(program.head) {
                    let Some(ticks) = limit.checked_sub(machine.ticks) else { break };
                    machine.run(
                        context.terms,
                        view,
                        context.problem.rules.rule(rule),
                        program,
                        node,
                        Limits { ticks, generation: Generation::MAX },
                    );
                    matches.append(&mut machine.matches);
                }
            }
            for (values, generation) in matches {
                match context.evaluate(rule, &values.iter().copied().map(Some).collect::<Binding>()) {
                    Value::FALSE => conflicting.push((rule, values, generation)),
                    Value::Open => propagating.push((rule, values, generation)),
                    _ => {}
                }
            }
        }
    }
}

impl Source for Conflicts {
    fn propose(
        &mut self,
        context: &mut Context,
        _: Standing,
        _: Generation,
        budget: &mut Budget,
    ) -> Result<Yield, Stop> {
        let (mut conflicting, mut propagating) = (Vec::new(), Vec::new());
        for position in 0..context.branch.quantifiers.len() {
            Self::search(context, context.branch.quantifiers[position], &mut conflicting, &mut propagating);
            budget.overspend(4 + context.take_ticks())?;
        }
        conflicting.sort_by_key(|found| found.2);
        for (found, limit) in [(conflicting, CONFLICT_LIMIT), (propagating, BATCH_LIMIT)] {
            let admit = |(rule, values, generation): &Found| {
                let origin = Origin { strategy: "c", generation: *generation, is_pinned: false };
                context.admit(*rule, values, origin)
            };
            let made = found.into_iter().filter(admit).take(limit).count();
            if made > 0 {
                return Ok(Yield::of(made));
            }
        }
        Ok(Yield::default())
    }
}

/// E-matching: the cheapest matches that are waiting.
struct Matching;

impl Source for Matching {
    fn propose(
        &mut self,
        context: &mut Context,
        _: Standing,
        ceiling: Generation,
        budget: &mut Budget,
    ) -> Result<Yield, Stop> {
        Ok(Yield::of(context.serve(Line::Matches, ceiling, budget)?))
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
        standing: Standing,
        ceiling: Generation,
        budget: &mut Budget,
    ) -> Result<Yield, Stop> {
        let made = context.serve(Line::Violations, ceiling, budget)?;
        if made > 0 || standing != Standing::Accepted {
            // Without theories a final check is sure to end.
            let awaits_check = standing == Standing::Unchecked || !context.problem.traits.has_theories;
            return Ok(Yield { awaits_check, ..Yield::of(made) });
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
        standing: Standing,
        _: Generation,
        budget: &mut Budget,
    ) -> Result<Yield, Stop> {
        if standing == Standing::Unchecked {
            return Ok(Yield { awaits_check: true, ..Yield::default() });
        }
        self.round(context, None, budget)
    }

    fn begin_query(&mut self) {
        Enumerator::begin_query(self);
    }
}
