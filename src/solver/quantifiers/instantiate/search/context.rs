//! What the strategies work with: the present branch, and the one filter that all their instances pass.

use rustc_hash::FxHashMap;

use super::branch::{Branch, Kind, QueueKind, WATCHED, Waiting, fingerprint};
use super::relevance::Generation;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Term, Terms};
use crate::solver::engine::Engine;
use crate::solver::quantifiers::instantiate::ematch::body::{Value, View};
use crate::solver::quantifiers::instantiate::ematch::machine::{Binding, Machine};
use crate::solver::quantifiers::instantiate::ematch::rules::{Family, RuleId};
use crate::solver::quantifiers::instantiate::laws::{LawId, Offer, Statement};
use crate::solver::quantifiers::instantiate::portfolio::Config;
use crate::solver::quantifiers::instantiate::problem::Problem;

/// Costs stop growing here, and such instances take their turns in order of arrival.
pub const COST_LIMIT: Generation = 2000;
/// The most instances that are made between two propagations.
pub const BATCH_LIMIT: usize = 1000;

/// What an attempt keeps across branches.
#[derive(Default)]
pub struct Memory {
    /// The asserted formula of each instance, by fingerprint.
    pub asserted: FxHashMap<u64, Term>,
    pub machine: Machine,
    /// By watched family: whether it is in use.
    pub watches: [bool; WATCHED.len()],
    pub run_doublings: u32,
    /// Whether a program was cut short, so that there may be matches that nobody has seen.
    pub has_lost_matches: bool,
    pub free_unfoldings: usize,
    /// Those that the engine has.
    pub laws: FxHashMap<LawId, Statement>,
    pub has_writes: bool,
    /// The cost up to which joins are carried out at once.
    pub horizon: Generation,
    pub match_quota: u32,
    pub is_focused: bool,
    pub is_alone: bool,
    pub has_all_laws: bool,
    /// How many instances and unfoldings have come from the queues.
    pub served: usize,
    pub ticks: u64,
}

impl Memory {
    pub fn instance_count(&self) -> usize {
        self.asserted.len()
    }

    pub fn begin_query(&mut self, config: &Config) {
        self.horizon = config.costs.eager;
        self.match_quota = config.costs.match_quota;
        self.is_focused = config.sine_depth > 0;
        self.is_alone = config.is_strict;
        self.has_all_laws = config.has_all_laws;
        self.watches = [false; WATCHED.len()];
        self.run_doublings = 0;
        self.has_lost_matches = false;
        self.free_unfoldings = 0;
    }

    /// Has the triggers of `family` matched from now on. False if they were already.
    pub fn watch(&mut self, family: Family) -> bool {
        let position = WATCHED.iter().position(|&watched| watched == family).expect("a watched family");
        !std::mem::replace(&mut self.watches[position], true)
    }
}

/// Where an instance comes from.
#[derive(Clone, Copy)]
pub struct Origin {
    pub strategy: &'static str,
    pub generation: Generation,
    /// Whether it stays relevant in other branches, because it would be costly to find again.
    pub is_pinned: bool,
}

pub struct Context<'a> {
    pub terms: &'a mut Terms,
    pub engine: &'a mut Engine,
    pub problem: &'a mut Problem,
    pub branch: &'a mut Branch,
    pub memory: &'a mut Memory,
}

impl Branch {
    pub fn view<'a>(&'a self, engine: &'a Engine) -> View<'a> {
        View { engine, index: &self.index, relevance: &self.relevance }
    }
}

impl Context<'_> {
    pub fn view(&self) -> View<'_> {
        self.branch.view(self.engine)
    }

    pub fn take_ticks(&mut self) -> u64 {
        use std::mem::take;
        let Memory { machine, ticks, .. } = &mut *self.memory;
        take(ticks)
            + take(&mut machine.ticks)
            + take(&mut machine.inspector.ticks)
            + take(&mut self.branch.relevance.ticks)
            + take(&mut self.branch.index.ticks)
            + self.problem.take_ticks()
    }

    /// Makes a batch of the cheapest entries of `kind` that are needed, unless they cost more than `ceiling`.
    pub fn serve(&mut self, kind: QueueKind, ceiling: Generation, budget: &mut Budget) -> Result<usize, Stop> {
        let strategy = if kind == QueueKind::Violations { "m" } else { "e" };
        let mut made = 0;
        while made == 0
            && let Some(cost) = self.branch.queue(kind).least_cost().filter(|&cost| cost <= ceiling)
        {
            while made < BATCH_LIMIT
                && let Some(waiting) = self.branch.queue(kind).take(cost)
            {
                made += usize::from(match waiting {
                    Waiting::Instance(rule, values, generation) => {
                        self.admit(rule, &values, Origin { strategy, generation, is_pinned: false })
                    }
                    Waiting::Call(call) => self.unfold(call, cost),
                    Waiting::Law(law) => self.apply_law(law, cost),
                    Waiting::Join(watcher, node) => {
                        self.run(watcher, node, cost.max(self.memory.horizon));
                        false
                    }
                });
                let ticks = self.take_ticks();
                if made == 0 { budget.spend(ticks)? } else { budget.overspend(ticks)? }
            }
        }
        self.memory.served += made;
        Ok(made)
    }

    fn unfold(&mut self, call: Term, generation: Generation) -> bool {
        let key = fingerprint(Kind::Unfolding, [call].into_iter());
        if !self.branch.record(key) {
            return false;
        }
        let formula = *self.memory.asserted.entry(key).or_insert_with(|| {
            let formula = self.problem.unfolding(self.terms, call);
            self.engine.assert_unanchored(formula);
            formula
        });
        self.branch.relevance.add(formula, generation);
        true
    }

    fn apply_law(&mut self, law: LawId, generation: Generation) -> bool {
        if !self.branch.record(fingerprint(Kind::Law(law), std::iter::empty())) {
            return false;
        }
        let Statement { formula, sequel } = *self.memory.laws.entry(law).or_insert_with(|| {
            let statement = self.problem.law(self.terms, law);
            self.engine.assert_unanchored(statement.formula);
            statement
        });
        if let Some((extra, next)) = sequel {
            self.queue_law(Offer { law: next, cost: generation + extra, is_basic: false });
        }
        self.branch.relevance.add(formula, generation);
        true
    }

    pub fn evaluate(&mut self, rule: RuleId, binding: &[Option<Term>]) -> Value {
        let body = &self.problem.rules.rule(rule).compiled;
        self.memory.machine.inspector.evaluate(self.terms, self.branch.view(self.engine), body, body.whole(), binding)
    }

    /// The filter: an instance is made unless the branch has it, up to equality, or entails it. True if it was.
    pub fn admit(&mut self, rule: RuleId, values: &[Term], origin: Origin) -> bool {
        let view = self.view();
        let classes = fingerprint(Kind::Instance(rule), values.iter().map(|&value| view.representative(value)));
        self.memory.ticks += 12;
        if !self.branch.record(classes) {
            return false;
        }
        let key = fingerprint(Kind::Instance(rule), values.iter().copied());
        let known = self.memory.asserted.get(&key).copied();
        let formula = match known {
            Some(formula) => formula,
            None if self.evaluate(rule, &values.iter().copied().map(Some).collect::<Binding>()) == Value::TRUE => {
                return false;
            }
            None => {
                let formula = self.build(rule, values);
                self.engine.assert_unanchored(formula);
                self.memory.asserted.insert(key, formula);
                self.problem.count_instance(self.problem.rules.rule(rule).label, origin.strategy);
                formula
            }
        };
        if self.branch.relevance.is_required(self.terms, formula) {
            // A relevant formula may be false or open in this branch, and then asserting it is progress.
            let is_unmet = |lit| !self.engine.sat().is_true(lit);
            return known.is_none() && self.engine.known_literal(self.terms, formula).is_some_and(is_unmet);
        }
        if origin.is_pinned {
            self.branch.relevance.pin(self.problem.rules.rule(rule).quantifier, formula, origin.generation);
        } else {
            self.branch.relevance.add(formula, origin.generation);
        }
        true
    }

    /// The instance, as a consequence of its quantifier.
    fn build(&mut self, rule: RuleId, values: &[Term]) -> Term {
        let rule = self.problem.rules.rule(rule);
        self.memory.ticks += 30 + 12 * rule.compiled.size() as u64;
        let instance = self.terms.substitute(rule.body, &rule.variables, values);
        let premise = self.engine.known_literal(self.terms, rule.quantifier);
        if premise.is_some_and(|lit| self.engine.sat().fixed_value(lit) == Some(true)) {
            return instance;
        }
        let conjuncts = self.terms.conjuncts(instance);
        let parts: Args = conjuncts.into_iter().map(|part| self.terms.implies(rule.quantifier, part)).collect();
        self.terms.and(&parts)
    }
}
