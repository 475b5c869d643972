//! Conflict-based instantiation (Reynolds, Tinelli and de Moura, 2014): instances that the assignment falsifies, or else
//! those that say something about known terms alone.

use super::{BranchStatus, RoundResult, Source};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Term};
use crate::solver::quantifiers::instantiate::ematch::body::Value;
use crate::solver::quantifiers::instantiate::ematch::machine::{Binding, Limits};
use crate::solver::quantifiers::instantiate::ematch::rules::{Family, RuleId};
use crate::solver::quantifiers::instantiate::search::context::{BATCH_LIMIT, Context, Origin};
use crate::solver::quantifiers::instantiate::search::relevance::Generation;

/// The ticks that one join may take in the search for conflicts.
const JOIN_TICKS: u64 = 20_000;
/// The most conflicting instances of a round. One already ends the branch.
const CONFLICT_LIMIT: usize = 4;

pub struct Conflicts;

type Found = (RuleId, Args, Generation);

impl Conflicts {
    /// Sorts the matches of one quantifier's joins into conflicting and propagating ones.
    fn search(context: &mut Context, quantifier: Term, conflicting: &mut Vec<Found>, propagating: &mut Vec<Found>) {
        for trigger in context.problem.rules.triggers(context.terms, quantifier, Family::Conflicts) {
            let (rule, trigger) = context.problem.rules.trigger(trigger);
            let (view, machine) = (context.branch.view(context.engine), &mut context.memory.machine);
            let program = trigger.programs.iter().min_by_key(|program| view.index.applications(program.head).len());
            let mut matches = if program.is_none() { vec![(Args::new(), 0)] } else { Vec::new() };
            let limit = machine.ticks + JOIN_TICKS;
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
        _: BranchStatus,
        _: Generation,
        budget: &mut Budget,
    ) -> Result<RoundResult, Stop> {
        let mut conflicting = Vec::new();
        let mut propagating = Vec::new();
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
                return Ok(RoundResult::of(made));
            }
        }
        Ok(RoundResult::default())
    }
}
