//! What happens between the engine's decisions, and in a branch that needs no more of them.
//!
//! Cheap instances are made before any decision. The others wait until the branch meets every need, and then come
//! cheapest first, up to a ceiling. The ceiling rises only after the later stages of the strategy have had a turn, so
//! neither a matching loop nor a recursion can keep anything else from being tried.

use super::branch::{QUEUE_KINDS, QueueKind};
use super::context::{COST_LIMIT, Context};
use super::relevance::Generation;
use crate::budget::{Budget, Stop};
use crate::logic::Model;
use crate::solver::engine::Step;
use crate::solver::quantifiers::instantiate::ematch::rules::Family;
use crate::solver::quantifiers::instantiate::portfolio::Config;
use crate::solver::quantifiers::instantiate::strategies::{BranchStatus, RoundResult, Source, source};
use crate::solver::{Instantiator, Outcome, Query, Wanted, satisfies};

/// Unfoldings up to this cost come before any decision at first: one level, since a recursion need not end.
const FIRST_FUEL: Generation = 2;
/// Final checks look at every term, needed or not, so they get one part in this many of the work.
const CHECKING_SHARE: u64 = 3;
/// Without theories they serve only to find models, which other methods do better.
const THEORY_FREE_CHECKING_SHARE: u64 = 30;
/// Evaluating candidates gets one part in this many, since most of them falsify a quantifier.
const EVALUATION_SHARE: u64 = 12;
/// The ticks that the evaluation of a model gets at least.
const EVALUATION_TICKS: u64 = 20_000;
/// The ticks for which final checks may refine a branch before the search widens without their verdict.
const REFINEMENT_TICKS: u64 = 200_000;
/// They also get one part in this many of the work before the last widening, since a larger branch needs longer.
const REFINEMENT_SHARE: u64 = 2;

/// Where the ticks of the present query have gone.
#[derive(Default)]
struct WorkDone {
    total: u64,
    /// On total assignments and the theories' final checks.
    checking: u64,
    evaluating: u64,
    /// The total when the search last widened.
    widened_at: u64,
    /// The total when it first had nothing left under the present ceiling.
    exhausted_at: Option<u64>,
    last_reading: u64,
}

pub struct Controller {
    config: Config,
    stages: Vec<Vec<Box<dyn Source>>>,
    ceiling: Generation,
    /// Unfoldings up to this cost are made before any decision.
    fuel: Generation,
    /// While the engine completes the assignment for a final check: the level at which every need was met.
    completing_from: Option<u32>,
    work: WorkDone,
}

impl Controller {
    pub fn new(config: Config) -> Self {
        let stages = config.stages.iter().map(|stage| stage.iter().copied().map(source).collect()).collect();
        Controller { stages, config, ceiling: 0, fuel: FIRST_FUEL, completing_from: None, work: WorkDone::default() }
    }

    pub fn begin_query(&mut self, context: &mut Context) {
        context.memory.begin_query(&self.config);
        self.fuel = FIRST_FUEL;
        for (instantiator, family) in
            [(Instantiator::Matching, Family::Preferred), (Instantiator::ModelBased, Family::Violations)]
        {
            if self.config.uses(instantiator) {
                context.memory.watch(family);
            }
        }
        self.stages.iter_mut().flatten().for_each(|source| source.begin_query());
        self.ceiling = self.config.costs.first_ceiling;
        self.completing_from = None;
        self.work = WorkDone::default();
    }

    pub fn resume(&mut self, budget: &Budget) {
        self.work.last_reading = budget.spent();
    }

    pub fn count_work(&mut self, budget: &Budget) {
        let ticks = budget.spent() - std::mem::replace(&mut self.work.last_reading, budget.spent());
        self.work.total += ticks;
        self.work.checking += if self.completing_from.is_some() { ticks } else { 0 };
    }

    fn may_check(&self, context: &Context) -> bool {
        let share = if context.problem.features.has_theories { CHECKING_SHARE } else { THEORY_FREE_CHECKING_SHARE };
        self.work.checking * share <= self.work.total
    }

    pub fn backtrack(&mut self, level: u32) {
        self.completing_from.take_if(|from| level < *from);
    }

    /// After a final check that added lemmas. Those may never end, so the instances get their turns in between.
    pub fn refined(&mut self, context: &Context, budget: &Budget) {
        self.count_work(budget);
        if !self.may_check(context) {
            self.completing_from = None;
        }
    }

    pub fn step(&mut self, context: &mut Context, budget: &mut Budget) -> Result<Step, Stop> {
        self.count_work(budget);
        if self.completing_from.is_some() {
            return Ok(Step::Pass);
        }
        let step = self.advance(context, budget)?;
        if !matches!(step, Step::Pass) {
            return Ok(step);
        }
        let since_widening = self.work.total - self.work.widened_at;
        let is_overdue = since_widening > REFINEMENT_TICKS + self.work.widened_at / REFINEMENT_SHARE;
        let status = if is_overdue || !context.problem.features.has_theories {
            BranchStatus::Unproven
        } else {
            BranchStatus::Unchecked
        };
        if !self.may_check(context) && self.round(context, status, budget)?.made > 0 {
            return Ok(Step::Changed);
        }
        self.count_work(budget);
        self.completing_from = Some(context.engine.sat().level());
        context.branch.relevance.release_skipped(context.engine);
        Ok(Step::Pass)
    }

    /// Does what is cheap and surely needed. `Pass` if nothing of the kind is left.
    fn advance(&mut self, context: &mut Context, budget: &mut Budget) -> Result<Step, Stop> {
        context.branch.enter(context.engine.sat().level());
        let step = if context.follow(budget)? || self.serve_eagerly(context, budget)? {
            Step::Changed
        } else if let Some(lit) = context.branch.relevance.next_decision(context.engine, context.terms) {
            Step::Decide(lit)
        } else if context.memory.has_writes && saturate_arrays(context) {
            Step::Changed
        } else {
            Step::Pass
        };
        budget.overspend(context.take_ticks())?;
        Ok(step)
    }

    fn serve_eagerly(&mut self, context: &mut Context, budget: &mut Budget) -> Result<bool, Stop> {
        let mut made = context.serve(QueueKind::Unfoldings, self.fuel, budget)?;
        let ceiling = self.config.costs.eager;
        let mut awaits_conflicts = self.config.is_strict && self.config.stages[0] == [Instantiator::Conflicts];
        for (kind, instantiator) in
            [(QueueKind::Violations, Instantiator::ModelBased), (QueueKind::Matches, Instantiator::Matching)]
        {
            let is_cheap = context.branch.queue(kind).least_cost().is_some_and(|cost| cost <= ceiling);
            if !is_cheap || !self.config.leads_with(instantiator) {
                continue;
            }
            if std::mem::take(&mut awaits_conflicts)
                && self.stages[0][0].propose(context, BranchStatus::Unchecked, ceiling, budget)?.made > 0
            {
                return Ok(true);
            }
            made += context.serve(kind, ceiling, budget)?;
        }
        Ok(made > 0)
    }

    /// One round of the strategy. Definitions are unfolded beside it.
    fn round(&mut self, context: &mut Context, status: BranchStatus, budget: &mut Budget) -> Result<RoundResult, Stop> {
        context.problem.stats.count("rounds of instantiation", 1);
        let served = context.memory.served;
        let mut total = RoundResult::of(context.serve(QueueKind::Unfoldings, self.ceiling, budget)?);
        if status != BranchStatus::Unchecked {
            total.made += context.serve(QueueKind::Laws, self.ceiling, budget)?;
        }
        let mut later = self.config.stages.as_slice();
        for stage in &mut self.stages {
            later = &later[1..];
            for source in stage {
                let found = source.propose(context, status, self.ceiling, budget)?;
                total.made += found.made;
                total.is_partial |= found.is_partial;
                total.awaits_check |= found.awaits_check;
            }
            if total.made > 0 || self.config.is_strict && total.awaits_check {
                break;
            }
        }
        let is_passed_over = later.iter().flatten().any(|&waiting| waiting == Instantiator::Enumeration);
        let is_exhausted = status != BranchStatus::Unchecked && context.memory.served == served;
        if is_exhausted && !(self.config.is_strict && (is_passed_over || total.made > 0 && self.owes_enumeration())) {
            total.made += self.widen(context, budget)?;
        }
        Ok(total)
    }

    /// Enumeration makes few instances in a round, and each rise of the ceiling may double the matches. So before the
    /// next rise it gets as much work as the last one took.
    fn owes_enumeration(&mut self) -> bool {
        let WorkDone { total, widened_at, exhausted_at, .. } = &mut self.work;
        let exhausted_at = *exhausted_at.get_or_insert(*total);
        self.config.uses(Instantiator::Enumeration) && *total - exhausted_at < exhausted_at - *widened_at
    }

    /// Nothing under the ceiling is left to make. Returns how much it has added.
    fn widen(&mut self, context: &mut Context, budget: &mut Budget) -> Result<usize, Stop> {
        self.work.widened_at = self.work.total;
        self.work.exhausted_at = None;
        let mut made = 0;
        if self.config.uses(Instantiator::Matching) {
            made += usize::from(context.memory.watch(Family::Reserve));
            made += usize::from(self.config.overrules_triggers && context.memory.watch(Family::Overruling));
        }
        let waiting = QUEUE_KINDS.into_iter().filter_map(|kind| context.branch.queue(kind).least_cost()).min();
        if let Some(cost) = waiting.filter(|&cost| cost > self.ceiling) {
            self.ceiling = cost;
            made += 1;
            if context.branch.quantifiers.is_empty() {
                // Guesses about calls that were not yet unfolded would rule out their base cases, at every depth.
                self.fuel = cost;
                context.branch.relevance.prefers_base_cases = true;
                context.engine.backtrack(0);
                return Ok(made);
            }
            for kind in QUEUE_KINDS
                .into_iter()
                .filter(|&kind| matches!(kind, QueueKind::Unfoldings | QueueKind::Laws) || !self.config.is_strict)
            {
                made += context.serve(kind, cost, budget)?;
            }
        }
        Ok(made)
    }

    /// After a final check that added nothing, with the reason if it gave up. Nothing if the search is to go on.
    pub fn at_candidate(
        &mut self,
        context: &mut Context,
        query: &Query,
        incomplete: Option<&'static str>,
        budget: &mut Budget,
    ) -> Result<Option<Outcome>, Stop> {
        self.count_work(budget);
        self.completing_from = None;
        if !matches!(self.advance(context, budget)?, Step::Pass) {
            return Ok(None);
        }
        let is_unfolded = context.branch.queue(QueueKind::Unfoldings).least_cost().is_none();
        if context.branch.quantifiers.is_empty() && is_unfolded {
            return Ok(Some(
                incomplete.map_or_else(|| Outcome::Sat(context.engine.model(context.terms)), Outcome::GaveUp),
            ));
        }
        let seeks_model = incomplete.is_none() && query.wanted != Wanted::Refutation;
        if seeks_model && let Some(model) = self.try_model(context, query, budget)? {
            return Ok(Some(Outcome::Sat(model)));
        }
        let found = self.round(
            context,
            if incomplete.is_none() { BranchStatus::Accepted } else { BranchStatus::Unproven },
            budget,
        )?;
        if found.made > 0 || found.is_partial || last_resort(context, seeks_model, budget)? {
            return Ok(None);
        }
        let model = if seeks_model { confirmed_model(context, query, budget)? } else { None };
        Ok(Some(model.map_or(
            Outcome::GaveUp(incomplete.unwrap_or("the quantifiers have no more instances to try")),
            Outcome::Sat,
        )))
    }

    /// Evaluates the candidate's model now and then, when no match is waiting to refute it.
    fn try_model(&mut self, context: &mut Context, query: &Query, budget: &mut Budget) -> Result<Option<Model>, Stop> {
        let is_waiting = |kind| context.branch.queue(kind).least_cost().is_some_and(|cost| cost <= self.ceiling);
        if self.work.evaluating * EVALUATION_SHARE > self.work.total
            || [QueueKind::Matches, QueueKind::Violations].into_iter().any(is_waiting)
        {
            return Ok(None);
        }
        let ticks = EVALUATION_TICKS + self.work.total / EVALUATION_SHARE;
        let before = budget.spent();
        let model = budget.slice(ticks, |budget| confirmed_model(context, query, budget));
        self.work.evaluating += budget.spent() - before;
        if matches!(model, Err(Stop::Work)) { Ok(None) } else { model }
    }
}

fn saturate_arrays(context: &mut Context) -> bool {
    context.engine.adopt_relevant(context.branch.relevance.terms());
    context.engine.saturate_arrays(context.terms)
}

/// The candidate's model, if the quantifiers and the true definitions hold in it.
fn confirmed_model(context: &mut Context, query: &Query, budget: &mut Budget) -> Result<Option<Model>, Stop> {
    let model = context.engine.model(context.terms);
    let formulas: Vec<_> = context.problem.given().iter().chain(&query.assumptions).copied().collect();
    Ok(satisfies(context.terms, &model, &formulas, budget)?.then_some(model))
}

/// When the strategy has run dry: looks for matches that were missed, and then brings in the elements of the model that
/// no relevant term names, since the quantifiers have to hold of those too. True if that gave anything.
fn last_resort(context: &mut Context, seeks_model: bool, budget: &mut Budget) -> Result<bool, Stop> {
    context.match_again(budget)?;
    let mut made = 0;
    for kind in QUEUE_KINDS {
        made += context.serve(kind, COST_LIMIT, budget)?;
    }
    if made > 0 || !seeks_model {
        return Ok(made > 0);
    }
    let graph = context.engine.graph();
    for term in graph.nodes().filter(|&node| graph.root(node) == node).map(|root| graph.term(root)) {
        if context.terms.is_free_sort(context.terms.sort(term)) && !context.branch.relevance.contains(term) {
            context.branch.relevance.add(term, 0);
            made += 1;
        }
    }
    Ok(made > 0)
}
