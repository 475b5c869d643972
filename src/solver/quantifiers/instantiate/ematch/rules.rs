//! What is known of each quantifier apart from any search. It is worked out when it is first needed.

use rustc_hash::FxHashMap;
use std::ops::Range;

use super::body::Body;
use super::clauses::{Falsity, clauses, falsifying_join, unnamed_terms};
use super::program::{MultiPattern, PatternTerm, Test, Trigger};
use super::symbols::Symbols;
use super::triggers;
use crate::logic::{Args, Func, Label, Sort, Term, Terms};
use crate::solver::quantifiers::normal::resolve_equations;

pub type RuleId = usize;
pub type TriggerId = usize;

/// A consequence of a quantifier that can be instantiated: its whole body, or one clause of it.
pub struct Rule {
    pub quantifier: Term,
    pub label: Label,
    pub variables: Args,
    pub body: Term,
    pub compiled: Body,
    pub is_creative: bool,
}

/// The kinds of trigger that a quantifier has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    /// Written, or else the best inferred.
    Preferred,
    Reserve,
    /// Inferred in spite of written ones.
    Overruling,
    /// Joins that find the instances false in the least model.
    Violations,
    /// Joins that find the instances false in the assignment.
    Conflicts,
}

#[derive(Default)]
pub struct Rules {
    pub symbols: Symbols,

    rules: Vec<Rule>,
    /// A rule without variables has a trigger without programs.
    triggers: Vec<(RuleId, Trigger)>,
    wholes: FxHashMap<Term, RuleId>,
    clauses: FxHashMap<Term, Range<RuleId>>,
    families: FxHashMap<(Term, Family), Range<TriggerId>>,
    /// By sort: a predicate that may hold of everything. It serves to bring a term into the search.
    mentions: FxHashMap<Sort, Func>,
    pub ticks: u64,
}

impl Rules {
    #[inline]
    pub fn rule(&self, rule: RuleId) -> &Rule {
        &self.rules[rule]
    }

    #[inline]
    pub fn trigger(&self, trigger: TriggerId) -> (RuleId, &Trigger) {
        let (rule, trigger) = &self.triggers[trigger];
        (*rule, trigger)
    }

    pub fn whole(&mut self, terms: &Terms, quantifier: Term) -> RuleId {
        if let Some(&rule) = self.wholes.get(&quantifier) {
            return rule;
        }
        let parts = terms.as_quantifier(quantifier).expect("a quantifier");
        let rule = self.add_rule(terms, quantifier, parts.label, parts.variables, parts.body);
        self.wholes.insert(quantifier, rule);
        rule
    }

    fn add_rule(&mut self, terms: &Terms, quantifier: Term, label: Label, variables: Args, body: Term) -> RuleId {
        let compiled = Body::new(terms, &mut self.symbols, &variables, body);
        self.ticks += 20 + 8 * compiled.size() as u64;
        self.rules.push(Rule {
            quantifier,
            label,
            variables,
            body,
            is_creative: compiled.is_creative(terms),
            compiled,
        });
        self.rules.len() - 1
    }

    fn clause_rules(&mut self, terms: &mut Terms, whole: RuleId) -> Range<RuleId> {
        let Rule { quantifier, label, body, .. } = self.rules[whole];
        if let Some(rules) = self.clauses.get(&quantifier) {
            return rules.clone();
        }
        let first = self.rules.len();
        for mut clause in clauses(terms, body) {
            let mut variables = self.rules[whole].variables.clone();
            resolve_equations(terms, &mut variables, &mut clause);
            let mut bodies = vec![clause];
            for (term, unless) in unnamed_terms(terms, clause) {
                let sort = terms.sort(term);
                let mention = *self
                    .mentions
                    .entry(sort)
                    .or_insert_with(|| terms.declare_auxiliary("mentioned", &[sort], Sort::BOOL));
                let mention = terms.call(mention, &[term]);
                bodies.push(terms.or(&[unless, mention]));
            }
            for body in bodies {
                let used = variables
                    .iter()
                    .copied()
                    .filter(|variable| terms.free_variables(body).contains(variable))
                    .collect();
                self.add_rule(terms, quantifier, label, used, body);
            }
        }
        let rules = first..self.rules.len();
        self.clauses.insert(quantifier, rules.clone());
        rules
    }

    pub fn triggers(&mut self, terms: &mut Terms, quantifier: Term, family: Family) -> Range<TriggerId> {
        if let Some(triggers) = self.families.get(&(quantifier, family)) {
            return triggers.clone();
        }
        let whole = self.whole(terms, quantifier);
        let first = self.triggers.len();
        let patterns = terms.as_quantifier(quantifier).expect("a quantifier").patterns;
        match family {
            Family::Preferred => {
                for pattern in patterns {
                    let open = terms.args(pattern).iter().filter(|&&part| !terms.is_closed(part));
                    let parts = open.map(|&part| PatternTerm::from(part)).collect();
                    self.add_trigger(terms, whole, MultiPattern { parts, ..MultiPattern::default() });
                }
                if self.triggers.len() == first {
                    self.add_inferred(terms, whole, 0);
                }
            }
            Family::Reserve if patterns.is_empty() => self.add_inferred(terms, whole, 1),
            Family::Overruling if !patterns.is_empty() => self.add_inferred(terms, whole, 0),
            Family::Reserve | Family::Overruling => {}
            Family::Violations => self.add_joins(terms, whole, Falsity::ByDefault),
            Family::Conflicts => self.add_joins(terms, whole, Falsity::Entailed),
        }
        self.families.insert((quantifier, family), first..self.triggers.len());
        first..self.triggers.len()
    }

    fn add_inferred(&mut self, terms: &mut Terms, rule: RuleId, tier: usize) {
        self.ticks += 40 * self.rules[rule].compiled.size() as u64;
        for multi_pattern in
            std::mem::take(&mut triggers::infer(terms, &self.rules[rule].variables, self.rules[rule].body)[tier])
        {
            self.add_trigger(terms, rule, multi_pattern);
        }
    }

    fn add_joins(&mut self, terms: &mut Terms, whole: RuleId, falsity: Falsity) {
        for number in self.clause_rules(terms, whole) {
            let rule = &self.rules[number];
            self.ticks += 40 * rule.compiled.size() as u64;
            if rule.variables.is_empty() {
                self.triggers.push((number, Trigger::default()));
            } else if let Some(multi_pattern) = falsifying_join(terms, &rule.variables, rule.body, falsity) {
                self.add_trigger(terms, number, multi_pattern);
            }
        }
    }

    fn add_trigger(&mut self, terms: &mut Terms, number: RuleId, mut multi_pattern: MultiPattern) {
        let rule = &self.rules[number];
        self.ticks += 80 * (multi_pattern.parts.len() * multi_pattern.parts.len()) as u64;
        if multi_pattern.parts.len() > 1 {
            let is_settled = |atom| multi_pattern.parts.iter().any(|part| part.term == atom && part.truth.is_some());
            let mut disjuncts = terms.disjuncts(rule.body);
            disjuncts.retain(|&disjunct| !terms.is_closed(disjunct) && !is_settled(terms.strip_not(disjunct).0));
            let test = |disjunct| {
                Some(Test {
                    disjunct,
                    part: rule.compiled.part(terms.strip_not(disjunct).0)?,
                    positive: terms.strip_not(disjunct).1,
                })
            };
            multi_pattern.tests = disjuncts.into_iter().filter_map(test).collect();
        }
        let trigger = Trigger::compile(terms, &mut self.symbols, &rule.variables, &multi_pattern);
        self.triggers.extend(trigger.map(|trigger| (number, trigger)));
    }
}
