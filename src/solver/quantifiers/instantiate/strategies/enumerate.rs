//! Enumerative instantiation (Reynolds, Barbosa and Fontaine, 2018): for each quantifier, the least tuple of known terms
//! whose instance is not entailed. Tuples are ordered by their largest term, and then lexicographically.

use std::ops::ControlFlow;

use super::RoundResult;
use super::domains::{Domains, Width};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Evaluator, Model, Term, deeper};
use crate::solver::quantifiers::instantiate::ematch::body::Value;
use crate::solver::quantifiers::instantiate::ematch::machine::Binding;
use crate::solver::quantifiers::instantiate::ematch::rules::RuleId;
use crate::solver::quantifiers::instantiate::search::context::{COST_LIMIT, Context, Origin};

/// With the least effort, a variable is offered this many terms and a quantifier this many tuples.
const FIRST_TERM_LIMIT: usize = 24;
const FIRST_TUPLE_LIMIT: usize = 400;
/// Effort grows, and wider domains get a turn, once in this many rounds. Some of those rounds take the oldest terms
/// first, wherever they stand, and all do where no other attempt runs. So every tuple is reached in the end.
const FAIRNESS_PERIOD: usize = 6;
/// All terms of a sort are the poorest guesses, so they come first more rarely than those of a subsort.
const WHOLE_SORT_PERIOD: usize = 3 * FAIRNESS_PERIOD;
/// Beside other attempts the oldest terms come first only this rarely: it serves completeness, not speed.
const OLDEST_FIRST_PERIOD: usize = 9 * FAIRNESS_PERIOD;
/// Enumerated instances are guesses, so what they bring counts as this much further from the input.
const GUESS_COST: u16 = 2;
/// The ticks in which a model has to show that an instance holds.
const EVALUATION_TICKS: u64 = 20_000;

#[derive(Default)]
pub struct Enumerator {
    domains: Domains,
    rounds: usize,
    doublings: u32,
}

/// The search for one quantifier's tuple.
struct Walk<'a, 'm> {
    rule: RuleId,
    domains: Vec<Vec<Term>>,
    binding: Binding,
    tuples_left: usize,
    /// If present, only the instances that are false in its model are made.
    evaluator: Option<&'a mut Evaluator<'m>>,
}

impl Enumerator {
    pub fn begin_query(&mut self) {
        self.rounds = 0;
        self.doublings = 0;
    }

    /// With a `model`, only instances that it falsifies are made.
    pub fn round(
        &mut self,
        context: &mut Context,
        model: Option<&Model>,
        budget: &mut Budget,
    ) -> Result<RoundResult, Stop> {
        self.rounds += 1;
        let age_period = if context.memory.is_alone { FAIRNESS_PERIOD } else { OLDEST_FIRST_PERIOD };
        self.domains.begin_round(self.rounds.is_multiple_of(age_period));
        let widths = [Width::Places, Width::Subsort, Width::Sort];
        let narrowest =
            [FAIRNESS_PERIOD, WHOLE_SORT_PERIOD].iter().filter(|&&period| self.rounds.is_multiple_of(period)).count();
        let effort = (1 + self.rounds / FAIRNESS_PERIOD) << self.doublings.min(20);
        let mut evaluator = model.map(Evaluator::new);
        let mut result = RoundResult::default();
        for width in widths.into_iter().skip(narrowest) {
            for position in 0..context.branch.quantifiers.len() {
                let quantifier = context.branch.quantifiers[position];
                // Guesses at a quantifier far from the goal wait for later rounds.
                if context.memory.is_focused && usize::from(context.branch.relevance.generation(quantifier)) > effort {
                    result.is_partial = true;
                    continue;
                }
                let rule = context.problem.rules.whole(context.terms, quantifier);
                let domains = self.domains.of_rule(context, rule, width, FIRST_TERM_LIMIT * effort);
                let is_cut = domains.iter().any(|domain| domain.len() == FIRST_TERM_LIMIT * effort);
                let binding = Binding::from_elem(None, domains.len());
                let tuples_left = FIRST_TUPLE_LIMIT * effort;
                let mut walk = Walk { rule, domains, binding, tuples_left, evaluator: evaluator.as_mut() };
                result.made += usize::from(walk.run(context, budget)?);
                result.is_partial |= is_cut || walk.tuples_left == 0;
                budget.overspend(context.take_ticks())?;
            }
            if result.made > 0 {
                return Ok(result);
            }
        }
        self.doublings += u32::from(result.is_partial);
        Ok(result)
    }
}

impl Walk<'_, '_> {
    /// True if it made an instance.
    fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Result<bool, Stop> {
        for largest in 0..self.domains.iter().map(Vec::len).max().unwrap_or(0) {
            if let ControlFlow::Break(made) = self.extend(context, 0, largest, false, budget)? {
                return Ok(made);
            }
        }
        Ok(false)
    }

    /// Tries the tuples that go on from `position` and whose largest index is `largest`. A prefix that makes the body
    /// true skips all that extend it.
    fn extend(
        &mut self,
        context: &mut Context,
        position: usize,
        largest: usize,
        has_largest: bool,
        budget: &mut Budget,
    ) -> Result<ControlFlow<bool>, Stop> {
        let later_can_reach = self.domains[position + 1..].iter().any(|domain| domain.len() > largest);
        let first = if has_largest || later_can_reach { 0 } else { largest };
        for choice in first..self.domains[position].len().min(largest + 1) {
            let Some(left) = self.tuples_left.checked_sub(1) else { return Ok(ControlFlow::Break(false)) };
            self.tuples_left = left;
            self.binding[position] = Some(self.domains[position][choice]);
            budget.overspend(context.take_ticks())?;
            if context.evaluate(self.rule, &self.binding) == Value::TRUE {
                continue;
            }
            if position + 1 < self.domains.len() {
                let has_largest = has_largest || choice == largest;
                let below = deeper(|| self.extend(context, position + 1, largest, has_largest, budget))?;
                if below.is_break() {
                    return Ok(below);
                }
            } else if self.offer(context, budget)? {
                return Ok(ControlFlow::Break(true));
            }
        }
        self.binding[position] = None;
        Ok(ControlFlow::Continue(()))
    }

    fn offer(&mut self, context: &mut Context, budget: &mut Budget) -> Result<bool, Stop> {
        let values: Args = self.binding.iter().flatten().copied().collect();
        if let Some(evaluator) = &mut self.evaluator {
            let (rule, terms) = (context.problem.rules.rule(self.rule), &mut *context.terms);
            let truth = budget.slice(EVALUATION_TICKS, |budget| {
                let points: Args =
                    values.iter().map(|&value| evaluator.evaluate(terms, value, budget)).collect::<Result<_, _>>()?;
                evaluator.with_bindings(&rule.variables, &points, |inner| inner.evaluate(terms, rule.body, budget))
            });
            match truth {
                Ok(Term::TRUE) => return Ok(false),
                Err(stop) if stop != Stop::Work || budget.remaining() == 0 => return Err(stop),
                _ => {}
            }
        }
        let generation = context.view().generation(&values);
        let strategy = if self.evaluator.is_some() { "m" } else { "u" };
        let origin = Origin { strategy, generation: (generation + GUESS_COST).min(COST_LIMIT), is_pinned: true };
        Ok(context.admit(self.rule, &values, origin))
    }
}
