//! Questions to the solver. A [`Query`] asks whether some run meets an aim, and has any model replayed.

mod context;
mod expand;
mod problem;
mod sizes;
mod unfold;

use std::rc::Rc;

use dashu_int::IBig;
use rustc_hash::FxHashSet;

pub use self::context::{Context, Obstacle, work_for_size};
use self::expand::has_index_quantifier;
pub use self::expand::skolemised;
pub use self::problem::Problem;
use self::sizes::ask_size_by_size;
use self::unfold::is_on_arrays;
use super::replay::{Candidate, Found, Sought, confirm};
use crate::budget::{Budget, Stop};
use crate::logic::{Sort, Term};
use crate::solver::{Answer, Method, Solver, Wanted};
use crate::symbolic::{Aim, Execution, Obligation, Path, Range, Source};

/// Quantifiers over indexes are expanded for arrays up to this long.
const LONGEST_EXPANDED: u32 = 24;
/// Among small inputs, the finite sets of one type have this many members in all.
const FEW_MEMBERS: u32 = 4;
/// Sizes of sets are spelt out for up to this many.
const MOST_MEMBERS: u32 = 16;

pub struct Query {
    pub execution: Rc<Execution>,
    pub problem: Problem,
    pub candidates: Vec<Candidate>,
    pub sought: Sought,
    /// Whether expanding quantifiers over short arrays makes a difference.
    pub has_indexes: bool,
    /// The shared extents of its sets, with the sorts of their keys.
    extents: Vec<(Term, Vec<Sort>)>,
    /// Holds the problem, and keeps its progress from one slice to the next.
    solver: Option<Solver>,
}

pub enum Decision {
    Found(Box<Found>),
    /// There is no such run.
    Impossible,
    Open(Obstacle),
}

impl From<Stop> for Decision {
    fn from(stop: Stop) -> Decision {
        Decision::Open(stop.into())
    }
}

/// Upper bounds on the size of a run.
#[derive(Clone, Default)]
pub struct Limits {
    pub elements: Option<u32>,
    pub length: Option<IBig>,
}

impl Query {
    /// That a run meets any of the obligations, of which there is at least one.
    pub fn meeting(context: &mut Context, execution: Rc<Execution>, obligations: &[Obligation]) -> Query {
        Query::forgetting(context, execution, obligations, |_, _| FxHashSet::default())
    }

    /// As `meeting`, where a run that fails one of the same checks earlier would do as well. So it need not be assumed
    /// to have passed them, which spares a system's invariants at every step.
    pub fn first_of(context: &mut Context, execution: Rc<Execution>, obligations: &[Obligation]) -> Query {
        let aims: FxHashSet<Aim> = obligations.iter().map(|own| own.aim).collect();
        Query::forgetting(context, execution.clone(), obligations, |context, trunk| {
            let (paths, terms) = (&context.executor.paths, &mut context.executor.encoder.terms);
            let is_passed = |own: &&Obligation| {
                matches!(own.aim, Aim::Check(_)) && aims.contains(&own.aim) && paths.common(own.path, trunk) == own.path
            };
            let mut passed: Vec<Term> =
                execution.obligations.iter().filter(is_passed).map(|own| own.condition).collect();
            passed.retain(|&failure| terms.has_binder(failure));
            passed.into_iter().map(|failure| terms.not(failure)).collect()
        })
    }

    fn forgetting(
        context: &mut Context,
        execution: Rc<Execution>,
        obligations: &[Obligation],
        forgotten: impl FnOnce(&mut Context, Path) -> FxHashSet<Term>,
    ) -> Query {
        let (trunk, conditions) = context.branches(obligations);
        let forgotten = forgotten(context, trunk);
        let mut facts = execution.background();
        facts.extend(
            context.executor.paths.facts_since(Path::ROOT, trunk).into_iter().filter(|fact| !forgotten.contains(fact)),
        );
        let goal = context.terms().or(&conditions);
        let candidate = |(own, condition): (&Obligation, Term)| Candidate { aim: own.aim, stage: own.stage, condition };
        let candidates = obligations.iter().zip(conditions).map(candidate).collect();
        let problem = Problem::new(facts, goal).skolemised(context.terms());
        Query::new(context, execution, problem, candidates, Sought::Hit)
    }

    pub fn new(
        context: &mut Context,
        execution: Rc<Execution>,
        problem: Problem,
        candidates: Vec<Candidate>,
        sought: Sought,
    ) -> Query {
        let has_sequences = context.executor.encoder.encoding.has_sequences;
        let shared = context.executor.encoder.shared_extents();
        let (terms, mut can_be_spelt_out, mut extents) = (context.terms(), false, Vec::new());
        terms.walk(problem.assertions(), |term| {
            can_be_spelt_out |=
                has_sequences && is_on_arrays(terms, term) || terms.is_fold(term) && !terms.is_closed(term);
            extents.extend(shared.iter().find(|own| own.0 == term).cloned());
            has_sequences || terms.has_folds()
        });
        let has_indexes = sought == Sought::Hit
            && (can_be_spelt_out || !extents.is_empty() || has_index_quantifier(terms, problem.assertions()));
        Query { execution, problem, candidates, sought, has_indexes, extents, solver: None }
    }

    /// The same question of another problem.
    fn about(&self, problem: Problem, has_indexes: bool, extents: Vec<(Term, Vec<Sort>)>) -> Query {
        let (execution, candidates) = (self.execution.clone(), self.candidates.clone());
        Query { execution, problem, candidates, sought: self.sought, has_indexes, extents, solver: None }
    }

    /// With the size that `size_for` gives for the keys of a set, where it gives one.
    pub fn with_extents(&self, context: &mut Context, size_for: impl Fn(&[Sort]) -> Option<u32>) -> Option<Query> {
        let sized =
            |(extent, keys): &(Term, Vec<Sort>)| Some((*extent, size_for(keys).filter(|&own| own <= MOST_MEMBERS)?));
        let sizes: Vec<(Term, u32)> = self.extents.iter().filter_map(sized).collect();
        let others = self.extents.iter().filter(|own| sized(own).is_none()).cloned().collect();
        (!sizes.is_empty())
            .then(|| self.about(self.problem.clone().with_extents(context.terms(), &sizes), self.has_indexes, others))
    }

    pub fn is_ground(&self, context: &Context) -> bool {
        self.problem.assertions().iter().all(|&fact| context.is_ground(fact))
    }

    pub fn finish(&mut self, context: &mut Context) {
        if let Some(solver) = self.solver.take() {
            context.retire(solver);
        }
    }

    /// The lengths of the unknown arrays, or of the inputs among them.
    pub fn lengths(&self, context: &mut Context, inputs_only: bool) -> Vec<Term> {
        let mut lengths = Vec::new();
        for unknown in &self.execution.unknowns {
            if !inputs_only || !matches!(unknown.source, Source::Choice(_) | Source::Function(..) | Source::Result(..))
            {
                let layout = context.executor.encoder.layout(&unknown.ty);
                let leaves = layout.iter().zip(&unknown.value);
                let own = leaves.filter(|(leaf, _)| leaf.range == Range::Length && leaf.keys.is_empty());
                lengths.extend(own.map(|(_, &length)| length));
            }
        }
        lengths.retain(|&length| context.terms().is_closed(length));
        lengths.sort_unstable();
        lengths.dedup();
        lengths
    }

    pub fn length_at_most(&self, context: &mut Context, most: &IBig) -> Term {
        let mut lengths = self.lengths(context, true);
        let terms = context.terms();
        lengths.push(terms.int(0));
        let (total, most) = (terms.add(&lengths), terms.int(most.clone()));
        terms.le(total, most)
    }

    /// The same question among small sets, and arrays of at most `longest` elements each, so that finding nothing proves nothing.
    pub fn on_short_arrays(&self, context: &mut Context, longest: u32, budget: &mut Budget) -> Result<Query, Stop> {
        let most = context.terms().int(i64::from(longest));
        let bounds: Vec<Term> =
            self.lengths(context, false).into_iter().map(|own| context.terms().le(own, most)).collect();
        let on_small_sets = self.with_extents(context, |_| Some(FEW_MEMBERS));
        on_small_sets.as_ref().unwrap_or(self).expanded(context, longest + 1, &bounds, budget)
    }

    fn expanded(
        &self,
        context: &mut Context,
        indexes: u32,
        bounds: &[Term],
        budget: &mut Budget,
    ) -> Result<Query, Stop> {
        let indexes = if self.has_indexes { indexes.min(LONGEST_EXPANDED + 1) } else { 0 };
        let problem = self.problem.clone().assuming(bounds).unfolded(context, indexes, budget)?;
        Ok(self.about(problem.expanded(context.terms(), indexes, &[], budget)?, false, self.extents.clone()))
    }

    /// Asks a query that serves no other question.
    pub fn decide_once(
        query: Result<Query, Stop>,
        context: &mut Context,
        elements: Option<u32>,
        budget: &mut Budget,
    ) -> Decision {
        query.map_or_else(Decision::from, |mut query| {
            let decision = query.decide(context, &Limits { elements, length: None }, budget);
            query.finish(context);
            decision
        })
    }

    /// Settles whether there is a run within the limits.
    pub fn decide(&mut self, context: &mut Context, limits: &Limits, budget: &mut Budget) -> Decision {
        // No set has more members than there are keys.
        let counted = context.counted_sorts();
        let most_keys = |keys: &[Sort]| {
            limits.elements.filter(|_| keys.iter().all(|key| counted.contains(key)))?.checked_pow(keys.len() as u32)
        };
        if let Some(mut sized) = self.with_extents(context, most_keys) {
            let decision = sized.decide(context, limits, budget);
            sized.finish(context);
            return decision;
        }
        let bound: Vec<Term> = limits.length.iter().map(|most| self.length_at_most(context, most)).collect();
        let short = limits.length.as_ref().and_then(|most| u32::try_from(most).ok());
        if let Some(most) = short.filter(|&most| self.has_indexes && most <= LONGEST_EXPANDED) {
            let half = budget.remaining() / 2;
            let mut is_narrowed = false;
            let short = |budget: &mut Budget| {
                let query = self.expanded(context, most + 1, &bound, budget);
                is_narrowed = query.as_ref().is_ok_and(|query| query.problem.is_narrowed);
                Query::decide_once(query, context, limits.elements, budget)
            };
            match budget.slice(half, short) {
                Decision::Open(_) => {}
                Decision::Impossible if is_narrowed => {}
                settled => return settled,
            }
        }
        let answer = self.ask(context, &bound, limits.elements, budget);
        self.judge(context, answer, budget)
    }

    fn ask(
        &mut self,
        context: &mut Context,
        assumptions: &[Term],
        elements: Option<u32>,
        budget: &mut Budget,
    ) -> Answer {
        let mut wanted = Wanted::Any;
        if let Some(most) = elements {
            let sorts = context.counted_sorts();
            if !sorts.is_empty() && !matches!(context.options().method, Method::Auto | Method::Finite) {
                return ask_size_by_size(context, &self.problem.clone().assuming(assumptions), &sorts, most, budget);
            }
            wanted = Wanted::SmallestModel { sorts, at_most: Some(most) };
        }
        let solver = self.solver.get_or_insert_with(|| self.problem.solver(context.options()));
        context.ask(solver, &self.problem.query(assumptions, wanted), budget)
    }

    /// What an answer to this query, or to a narrower one, comes to.
    pub fn judge(&self, context: &mut Context, answer: Answer, budget: &mut Budget) -> Decision {
        let model = match answer {
            Answer::Sat(model) => model,
            Answer::Unsat(_) => return Decision::Impossible,
            Answer::Unknown(unknown) => return Decision::Open(context.obstacle(&unknown)),
        };
        let encoder = &mut context.executor.encoder;
        match confirm(context.unit, encoder, &self.execution, &self.candidates, self.sought, model, budget) {
            Ok(Ok(found)) => Decision::Found(Box::new(found)),
            Ok(Err(reason)) => Decision::Open(Obstacle { reason, is_final: true, busiest: None }),
            Err(stop) => stop.into(),
        }
    }
}
