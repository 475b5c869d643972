//! What happens between the engine's decisions, and in a branch that needs no more of them.
//!
//! Cheap instances are made before any decision. The others wait until the branch meets every need, and then come
//! cheapest first, up to a ceiling. The ceiling rises only after the later stages of the strategy have had a turn, so
//! neither a matching loop nor a recursion can keep anything else from being tried.

use super::branch::{LINES, Line};
use super::context::{COST_LIMIT, Context};
use super::relevance::Generation;
use super::rules::Family;
use super::strategies::{Source, Standing, Yield, source};
use super::tactic::Tactic;
use crate::budget::{Budget, Stop};
use crate::logic::Model;
use crate::solver::engine::Step;
use crate::solver::{Instantiator, Outcome, Query, Wanted, satisfies};

const FIRST_FUEL: Generation = 2;
/// Final checks look at every term, needed or not, so they get one part in this many of the work. Without theories they
/// serve only to find models.
const CHECKING_SHARE: u64 = 3;
const THEORY_FREE_CHECKING_SHARE: u64 = 30;
const EVALUATION_SHARE: u64 = 12;
/// The ticks that the evaluation of a model gets at least.
const EVALUATION_ALLOWANCE: u64 = 20_000;
/// The ticks for which final checks may refine a branch before the search widens without their verdict.
const PATIENCE: u64 = 200_000;

/// Where the ticks of the present query have gone.
#[derive(Default)]
struct Accounts {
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

pub struct Guide {
    tactic: Tactic,
    stages: Vec<Vec<Box<dyn Source>>>,
    ceiling: Generation,
    /// Unfoldings up to this cost are made before any decision.
    fuel: Generation,
    /// While the engine completes the assignment for a final check: the level at which every need was met.
    completing_from: Option<u32>,
    accounts: Accounts,
}

impl Guide {
    pub fn new(tactic: Tactic) -> Self {
        let stages = tactic.stages.iter().map(|stage| stage.iter().copied().map(source).collect()).collect();
        Guide { stages, tactic, ceiling: 0, fuel: FIRST_FUEL, completing_from: None, accounts: Accounts::default() }
    }

    pub fn begin_query(&mut self, context: &mut Context) {
        context.memory.begin_query(&self.tactic);
        self.fuel = FIRST_FUEL;
        for (instantiator, family) in
            [(Instantiator::Matching, Family::Preferred), (Instantiator::ModelBased, Family::Violations)]
        {
            if self.tactic.uses(instantiator) {
                context.memory.watch(family);
            }
        }
        self.stages.iter_mut().flatten().for_each(|source| source.begin_query());
        (self.ceiling, self.completing_from, self.accounts) = (self.tactic.first_ceiling, None, Accounts::default());
    }

    pub fn resume(&mut self, budget: &Budget) {
        self.accounts.last_reading = budget.spent();
    }

    pub fn settle_accounts(&mut self, budget: &Budget) {
        let ticks = budget.spent() - std::mem::replace(&mut self.accounts.last_reading, budget.spent());
        self.accounts.total += ticks;
        self.accounts.checking += if self.completing_from.is_some() { ticks } else { 0 };
    }

    fn may_check(&self, context: &Context) -> bool {
        let share = if context.problem.traits.has_theories { CHECKING_SHARE } else { THEORY_FREE_CHECKING_SHARE };
        self.accounts.checking * share <= self.accounts.total
    }

    pub fn backtrack(&mut self, level: u32) {
        self.completing_from.take_if(|from| level < *from);
    }

    /// After a final check that added lemmas. Those may never end, so the instances get their turns in between.
    pub fn refined(&mut self, context: &Context, budget: &Budget) {
        self.settle_accounts(budget);
        if !self.may_check(context) {
            self.completing_from = None;
        }
    }

    pub fn step(&mut self, context: &mut Context, budget: &mut Budget) -> Result<Step, Stop> {
        self.settle_accounts(budget);
        if self.completing_from.is_some() {
            return Ok(Step::Pass);
        }
        let step = self.advance(context, budget)?;
        if !matches!(step, Step::Pass) {
            return Ok(step);
        }
        let is_overdue = self.accounts.total > PATIENCE + self.accounts.widened_at * 3 / 2;
        let standing =
            if is_overdue || !context.problem.traits.has_theories { Standing::Unproven } else { Standing::Unchecked };
        if !self.may_check(context) && self.round(context, standing, budget)?.made > 0 {
            return Ok(Step::Changed);
        }
        self.settle_accounts(budget);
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
        let (mut made, ceiling) = (context.serve(Line::Unfoldings, self.fuel, budget)?, self.tactic.eager_cost);
        let mut awaits_conflicts = self.tactic.is_strict && self.tactic.stages[0] == [Instantiator::Conflicts];
        for (line, instantiator) in
            [(Line::Violations, Instantiator::ModelBased), (Line::Matches, Instantiator::Matching)]
        {
            let is_cheap = context.branch.queue(line).least_cost().is_some_and(|cost| cost <= ceiling);
            if !is_cheap || !self.tactic.leads_with(instantiator) {
                continue;
            }
            if std::mem::take(&mut awaits_conflicts)
                && self.stages[0][0].propose(context, Standing::Unchecked, ceiling, budget)?.made > 0
            {
                return Ok(true);
            }
            made += context.serve(line, ceiling, budget)?;
        }
        Ok(made > 0)
    }

    /// One round of the strategy. Definitions are unfolded beside it.
    fn round(&mut self, context: &mut Context, standing: Standing, budget: &mut Budget) -> Result<Yield, Stop> {
        context.problem.stats.count("rounds of instantiation", 1);
        let served = context.memory.served;
        let mut total = Yield::of(context.serve(Line::Unfoldings, self.ceiling, budget)?);
        let mut later = self.tactic.stages.as_slice();
        for stage in &mut self.stages {
            later = &later[1..];
            for source in stage {
                let found = source.propose(context, standing, self.ceiling, budget)?;
                total.made += found.made;
                total.is_partial |= found.is_partial;
                total.awaits_check |= found.awaits_check;
            }
            if total.made > 0 || self.tactic.is_strict && total.awaits_check {
                break;
            }
        }
        let is_passed_over = later.iter().flatten().any(|&waiting| waiting == Instantiator::Enumeration);
        let is_exhausted = standing != Standing::Unchecked && context.memory.served == served;
        if is_exhausted && !(self.tactic.is_strict && (is_passed_over || total.made > 0 && self.owes_enumeration())) {
            total.made += self.widen(context, budget)?;
        }
        Ok(total)
    }

    /// Enumeration makes few instances in a round, and each rise of the ceiling may double the matches. So before the
    /// next rise it gets as much work as the last one took.
    fn owes_enumeration(&mut self) -> bool {
        let Accounts { total, widened_at, exhausted_at, .. } = &mut self.accounts;
        let exhausted_at = *exhausted_at.get_or_insert(*total);
        self.tactic.uses(Instantiator::Enumeration) && *total - exhausted_at < exhausted_at - *widened_at
    }

    /// Nothing under the ceiling is left to make. Returns how much it has added.
    fn widen(&mut self, context: &mut Context, budget: &mut Budget) -> Result<usize, Stop> {
        (self.accounts.widened_at, self.accounts.exhausted_at) = (self.accounts.total, None);
        let mut made = 0;
        if self.tactic.uses(Instantiator::Matching) {
            made += usize::from(context.memory.watch(Family::Reserve));
            made += usize::from(self.tactic.overrules_triggers && context.memory.watch(Family::Overruling));
        }
        let waiting = LINES.into_iter().filter_map(|line| context.branch.queue(line).least_cost()).min();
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
            for line in LINES.into_iter().filter(|&line| line == Line::Unfoldings || !self.tactic.is_strict) {
                made += context.serve(line, cost, budget)?;
            }
        }
        Ok(made)
    }

    /// After a final check that added nothing, with the reason if it gave up. Nothing if the search is to go on.
    pub fn at_candidate(
        &mut self,
        context: &mut Context,
        query: &Query,
        excuse: Option<&'static str>,
        budget: &mut Budget,
    ) -> Result<Option<Outcome>, Stop> {
        self.settle_accounts(budget);
        self.completing_from = None;
        if !matches!(self.advance(context, budget)?, Step::Pass) {
            return Ok(None);
        }
        let is_unfolded = context.branch.queue(Line::Unfoldings).least_cost().is_none();
        if context.branch.quantifiers.is_empty() && is_unfolded {
            return Ok(Some(excuse.map_or_else(|| Outcome::Sat(context.engine.model(context.terms)), Outcome::GaveUp)));
        }
        let seeks_model = excuse.is_none() && query.wanted != Wanted::Refutation;
        if seeks_model && let Some(model) = self.try_model(context, query, budget)? {
            return Ok(Some(Outcome::Sat(model)));
        }
        let found =
            self.round(context, if excuse.is_none() { Standing::Accepted } else { Standing::Unproven }, budget)?;
        if found.made > 0 || found.is_partial || last_resort(context, seeks_model, budget)? {
            return Ok(None);
        }
        let model = if seeks_model { confirmed_model(context, query, budget)? } else { None };
        Ok(Some(
            model.map_or(
                Outcome::GaveUp(excuse.unwrap_or("the quantifiers have no more instances to try")),
                Outcome::Sat,
            ),
        ))
    }

    /// Evaluates the candidate's model now and then, when no match is waiting to refute it.
    fn try_model(&mut self, context: &mut Context, query: &Query, budget: &mut Budget) -> Result<Option<Model>, Stop> {
        let is_waiting = |line| context.branch.queue(line).least_cost().is_some_and(|cost| cost <= self.ceiling);
        if self.accounts.evaluating * EVALUATION_SHARE > self.accounts.total
            || [Line::Matches, Line::Violations].into_iter().any(is_waiting)
        {
            return Ok(None);
        }
        let (before, allowance) = (budget.spent(), EVALUATION_ALLOWANCE + self.accounts.total / EVALUATION_SHARE);
        let model = budget.slice(allowance, |budget| confirmed_model(context, query, budget));
        self.accounts.evaluating += budget.spent() - before;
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
    for line in LINES {
        made += context.serve(line, COST_LIMIT, budget)?;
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
