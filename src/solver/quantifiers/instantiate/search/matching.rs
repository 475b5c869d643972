//! From what the assignment has changed to the instances and unfoldings that wait in the queues, each at its cost.

use super::branch::{Branch, Kind, QueueKind, WATCHED, Waiting, fingerprint};
use super::context::{COST_LIMIT, Context};
use super::relevance::Generation;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, FoldOp, Op, Term};
use crate::solver::quantifiers::instantiate::ematch::machine::Limits;
use crate::solver::quantifiers::instantiate::ematch::matcher::Watcher;
use crate::solver::quantifiers::instantiate::ematch::rules::{Family, TriggerId};
use crate::solver::quantifiers::instantiate::laws::Offer;
use crate::solver::theory::equality::Node;

/// An unfolding costs more than a match, since each may bring further calls without end.
const UNFOLDING_COST: Generation = 2;
const SUM_UNFOLDING_COST: Generation = 8;
/// The cost of a violation whose instance makes new terms, which keep the least model from being finite.
const CREATION_COST: Generation = 2;
/// The ticks that one program gets on one node, until a search has run dry and asks for more.
const FIRST_RUN_TICKS: u64 = 30_000;
/// Unfoldings that merely compute are free, this many in a query: a computation need not end.
const FREE_UNFOLDINGS: usize = 4000;

impl Context<'_> {
    /// Catches up with the assignment and queues the new matches. True if the engine has to propagate first.
    pub fn follow(&mut self, budget: &mut Budget) -> Result<bool, Stop> {
        let Branch { relevance, index, matcher, quantifiers, .. } = &mut *self.branch;
        relevance.update(self.engine, self.terms);
        let known = quantifiers.len();
        quantifiers.append(&mut relevance.new_quantifiers);
        let mut nodes = std::mem::take(&mut relevance.new_nodes);
        index.update(self.engine.graph(), self.terms, &mut self.problem.rules.symbols, &nodes);
        index.candidates.drain(..).for_each(|(symbol, node)| matcher.consider(symbol, node));
        for node in nodes.drain(..) {
            let term = self.engine.graph().term(node);
            match self.terms.op(term) {
                Op::Store | Op::ConstArray => self.memory.has_writes = true,
                Op::Call(func) if self.terms.definition(func).is_some() => self.notice_call(term),
                _ => {}
            }
        }
        self.branch.relevance.new_nodes = nodes;
        for at in known..self.branch.quantifiers.len() {
            let quantifier = self.branch.quantifiers[at];
            let aged = (quantifier, self.branch.relevance.generation(quantifier));
            let laws = self.problem.laws.about_quantifier(self.terms, aged, &mut self.branch.calls);
            laws.into_iter().for_each(|offer| self.queue_law(offer));
        }
        if self.activate_triggers(budget)? {
            return Ok(true);
        }
        self.run_jobs(budget)?;
        Ok(false)
    }

    /// True if triggers name terms that were not relevant.
    fn activate_triggers(&mut self, budget: &mut Budget) -> Result<bool, Stop> {
        let mut has_new_terms = false;
        for (position, family) in WATCHED.into_iter().enumerate() {
            while self.memory.watches[position]
                && let Some(&quantifier) = self.branch.quantifiers.get(self.branch.activated[position])
            {
                budget.spend(4 + self.take_ticks())?;
                self.branch.activated[position] += 1;
                for trigger in self.problem.rules.triggers(self.terms, quantifier, family) {
                    has_new_terms |= self.anchor_terms(trigger, self.branch.relevance.generation(quantifier));
                    let compiled = self.problem.rules.trigger(trigger).1;
                    self.branch.index.watch_paths(compiled);
                    self.branch.matcher.watch(trigger, compiled, family);
                    self.start(trigger, family);
                }
            }
        }
        Ok(has_new_terms)
    }

    fn anchor_terms(&mut self, trigger: TriggerId, generation: Generation) -> bool {
        let mut is_news = false;
        for &(term, symbol) in &self.problem.rules.trigger(trigger).1.ground_terms {
            if self.engine.known_node(term).is_none() || !self.branch.relevance.contains(term) {
                self.branch.relevance.add(term, generation);
                is_news = true;
            }
            let node = self.engine.node(self.terms, term);
            self.branch.index.anchor(self.engine.graph(), node, symbol);
        }
        is_news
    }

    /// Has a trigger matched against all there is, from the part that has the fewest applications.
    fn start(&mut self, trigger: TriggerId, family: Family) {
        let (rule, compiled) = self.problem.rules.trigger(trigger);
        let Branch { index, matcher, .. } = &mut *self.branch;
        let heads = compiled.programs.iter().map(|program| index.applications(program.head)).enumerate();
        self.memory.ticks += 8;
        match heads.min_by_key(|head| head.1.len()) {
            Some((program, nodes)) => matcher.start(Watcher { trigger, program, family }, nodes),
            None => self.branch.queue(QueueKind::Violations).push(0, Waiting::Instance(rule, Args::new(), 0)),
        }
    }

    /// Matches everything afresh, with more ticks for each program.
    pub fn match_again(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        self.memory.run_doublings += u32::from(std::mem::take(&mut self.memory.has_lost_matches));
        for (position, family) in WATCHED.into_iter().enumerate() {
            for number in 0..self.branch.activated[position] {
                let triggers = self.problem.rules.triggers(self.terms, self.branch.quantifiers[number], family);
                triggers.for_each(|trigger| self.start(trigger, family));
            }
        }
        self.run_jobs(budget)
    }

    fn run_jobs(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        let mut watchers = Vec::new();
        while !self.branch.matcher.is_idle() {
            budget.spend(self.take_ticks())?;
            let Some(node) = self.branch.matcher.next_job(&mut watchers) else { break };
            self.memory.ticks += 4 + watchers.len() as u64;
            for &watcher in &watchers {
                if self.problem.rules.trigger(watcher.trigger).1.programs[watcher.program].may_match(self.view(), node)
                {
                    self.run(watcher, node, self.memory.horizon);
                }
            }
        }
        Ok(())
    }

    /// Queues the matches at `node`. One costs more the further its terms are from the input, and the more matches its
    /// rule has had. A join may have very many, so it stops at the cost of `horizon` and queues itself for the rest.
    pub(super) fn run(&mut self, watcher: Watcher, node: Node, horizon: Generation) {
        let (number, trigger) = self.problem.rules.trigger(watcher.trigger);
        let rule = self.problem.rules.rule(number);
        // The atoms over finitely many terms are finitely many, so for the least model only new terms count.
        let (kind, step) = match watcher.family {
            Family::Violations => (QueueKind::Violations, if rule.is_creative { CREATION_COST } else { 0 }),
            _ => (QueueKind::Matches, 1 + trigger.penalty),
        };
        let match_quota = self.memory.match_quota;
        let surcharge = |branch: &Branch| (branch.match_count(number) / match_quota + 1).ilog2() as Generation;
        let overhead = step + surcharge(self.branch);
        let is_bounded = trigger.programs.len() > 1 && horizon < COST_LIMIT;
        let generation = if is_bounded { (horizon + 1).saturating_sub(overhead) } else { Generation::MAX };
        let limits = Limits { ticks: FIRST_RUN_TICKS << self.memory.run_doublings.min(7), generation };
        let (machine, program) = (&mut self.memory.machine, &trigger.programs[watcher.program]);
        self.memory.has_lost_matches |=
            !machine.run(self.terms, self.branch.view(self.engine), rule, program, node, limits);
        if let Some(generation) = machine.beyond {
            self.branch.queue(kind).push((generation + overhead).min(COST_LIMIT), Waiting::Join(watcher, node));
        }
        self.memory.ticks += 6 + 12 * machine.matches.len() as u64;
        for (values, seen) in machine.matches.drain(..) {
            let view = self.branch.view(self.engine);
            let generation = (seen + step).min(COST_LIMIT);
            let classes = values.iter().map(|&value| view.representative(value));
            if self.branch.record(fingerprint(Kind::Match(number, generation), classes)) {
                self.branch.count_match(number);
                let cost = (generation + surcharge(self.branch)).min(COST_LIMIT);
                self.branch.queue(kind).push(cost, Waiting::Instance(number, values, generation));
            }
        }
    }

    pub(super) fn queue_law(&mut self, Offer { law, cost, is_basic }: Offer) {
        let kind = if is_basic { QueueKind::Unfoldings } else { QueueKind::Laws };
        if is_basic || self.memory.has_all_laws {
            self.branch.queue(kind).push(cost.min(COST_LIMIT), Waiting::Law(law));
        }
    }

    /// Where arguments are known to be values, the call on those is unfolded as well: it may simply compute.
    fn notice_call(&mut self, call: Term) {
        let generation = self.branch.relevance.generation(call);
        let count = self.terms.count();
        let laws = self.problem.laws.about(self.terms, (call, generation), &mut self.branch.calls);
        self.memory.ticks += 20 * (laws.len() + self.terms.count() - count) as u64;
        laws.into_iter().for_each(|offer| self.queue_law(offer));
        let value_of = |&arg: &Term| {
            Some(self.view().representative(arg)).filter(|&root| self.terms.is_value(root)).unwrap_or(arg)
        };
        let args: Args = self.terms.args(call).iter().map(value_of).collect();
        let on_values = self.terms.with_args(call, &args);
        for this in [on_values, call] {
            let is_known = self.memory.asserted.contains_key(&fingerprint(Kind::Unfolding, [this].into_iter()));
            let is_free = (is_known || self.memory.free_unfoldings < FREE_UNFOLDINGS)
                && self.problem.is_computation(self.terms, this);
            self.memory.free_unfoldings += usize::from(is_free && !is_known);
            if is_free || this == call {
                // The laws of a fold say what one unfolding does, without making another fold.
                let is_sum = self.terms.as_fold(this).is_some_and(|fold| fold.op == FoldOp::Sum);
                let step = if is_sum { SUM_UNFOLDING_COST } else { UNFOLDING_COST };
                let cost = if is_free { generation } else { (generation + step).min(COST_LIMIT) };
                self.branch.queue(QueueKind::Unfoldings).push(cost, Waiting::Call(this));
            }
        }
    }
}
