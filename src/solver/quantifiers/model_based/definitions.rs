//! Calls of defined functions. One is unfolded when its value in the candidate is not what running the definition
//! gives. Calls too deep below the problem's own are assumed not to be reached, so that short runs are found first.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rounds;
use super::candidate::value_of;
use super::limit::AssumedLimit;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Evaluator, Model, Op, Term, Terms};
use crate::solver::quantifiers::normal::unfold;

/// Unfoldings in one round that follow each other without a case distinction.
const COMPUTATION_LIMIT: usize = 512;
/// The ticks that running one call may take before it is unfolded instead, at first.
const RUN_TICKS: u64 = 200_000;

#[derive(Clone, Copy)]
struct Origin {
    /// The undecided case distinctions on the way from one of the problem's own calls.
    depth: u64,
    /// True if that way is taken.
    is_reached: Term,
}

pub struct Definitions {
    pub fuel: AssumedLimit,
    origins: FxHashMap<Term, Origin>,
    pub unfolded: FxHashSet<Term>,
}

impl Default for Definitions {
    fn default() -> Self {
        Definitions { fuel: AssumedLimit::new(2), origins: FxHashMap::default(), unfolded: FxHashSet::default() }
    }
}

pub fn is_defined_call(terms: &Terms, term: Term) -> bool {
    matches!(terms.op(term), Op::Call(func) if terms.definition(func).is_some())
}

impl Rounds {
    /// The relevant calls that have not been unfolded.
    pub(super) fn folded_calls(&self, terms: &Terms) -> Vec<Term> {
        let relevant = self.engine.relevant_nodes().iter().map(|&node| self.engine.graph().term(node));
        relevant.filter(|&term| is_defined_call(terms, term) && !self.definitions.unfolded.contains(&term)).collect()
    }

    pub(super) fn wrong_calls(
        &mut self,
        terms: &mut Terms,
        calls: Vec<Term>,
        model: &Model,
        budget: &mut Budget,
    ) -> Result<Vec<Term>, Stop> {
        let mut evaluator = Evaluator::new(model);
        let mut wrong = Vec::new();
        for call in calls {
            let claimed = value_of(&mut self.engine, terms, call);
            let actual = budget.slice(RUN_TICKS, |budget| evaluator.evaluate(terms, call, budget));
            budget.spend(1)?;
            if actual != Ok(claimed) {
                wrong.push(call);
            }
        }
        Ok(wrong)
    }

    pub(super) fn unfold_or_block(&mut self, terms: &mut Terms, call: Term) {
        let origin =
            self.definitions.origins.get(&call).copied().unwrap_or(Origin { depth: 0, is_reached: Term::TRUE });
        if origin.depth > self.definitions.fuel.limit() && self.engine.truth(terms, origin.is_reached) == Some(true) {
            let is_reached = self.engine.literal(terms, origin.is_reached);
            return self.definitions.fuel.enforce(self.engine.sat_mut(), &[!is_reached]);
        }
        let mut certain = vec![call];
        for _ in 0..COMPUTATION_LIMIT {
            let Some(call) = certain.pop() else { break };
            if !self.definitions.unfolded.insert(call) {
                continue;
            }
            let unfolding = unfold(terms, call).expect("a call of a defined function");
            for (position, formula) in self.preprocessor.normalise(terms, unfolding.equation).into_iter().enumerate() {
                self.engine.assert_for(if position == 0 { call } else { Term::TRUE }, formula);
            }
            for (inner, condition) in guarded_calls(terms, unfolding.equation, call) {
                let is_reached = terms.and(&[origin.is_reached, condition]);
                self.engine.literal(terms, is_reached);
                let depth = origin.depth + u64::from(condition != Term::TRUE);
                self.definitions.origins.entry(inner).or_insert(Origin { depth, is_reached });
                if condition == Term::TRUE && unfolding.is_computation {
                    certain.push(inner);
                }
            }
        }
    }
}

/// The closed calls in `formula` other than `outer`, each with a condition under which it is evaluated.
fn guarded_calls(terms: &mut Terms, formula: Term, outer: Term) -> Vec<(Term, Term)> {
    let mut calls = Vec::new();
    let mut seen = FxHashSet::from_iter([outer]);
    let mut stack = vec![(formula, Term::TRUE)];
    while let Some((term, condition)) = stack.pop() {
        if !terms.may_call_defined(term) || !terms.bound_variables(term).is_empty() || !seen.insert(term) {
            continue;
        }
        if is_defined_call(terms, term) {
            calls.push((term, condition));
        }
        let args = terms.owned_args(term);
        match terms.op(term) {
            Op::Ite if !terms.has_binder(args[0]) => {
                let fails = terms.not(args[0]);
                stack.push((args[0], condition));
                stack.extend([(args[1], terms.and(&[condition, args[0]])), (args[2], terms.and(&[condition, fails]))]);
            }
            op @ (Op::And | Op::Or) => {
                let mut guards: Args = args.clone();
                guards.retain(|arg| !terms.may_call_defined(*arg) && !terms.has_binder(*arg));
                guards.iter_mut().for_each(|guard| *guard = terms.signed(*guard, op == Op::And));
                guards.push(condition);
                let condition = terms.and(&guards);
                stack.extend(args.into_iter().map(|arg| (arg, condition)));
            }
            _ => stack.extend(args.into_iter().map(|arg| (arg, condition))),
        }
    }
    calls
}
