//! Counters for `--stats`.

use std::collections::BTreeMap;

use crate::logic::{Label, Terms};

#[derive(Clone, Debug, Default)]
pub struct Stats {
    counters: BTreeMap<&'static str, u64>,
    /// By quantifier and by what made them.
    instances: BTreeMap<(Label, &'static str), u64>,
    /// The method that gave the last answer, until [`Solver::take_credit`](super::Solver::take_credit) takes it.
    pub answered_by: Option<&'static str>,
}

impl Stats {
    pub fn count(&mut self, counter: &'static str, amount: u64) {
        if amount > 0 {
            *self.counters.entry(counter).or_default() += amount;
        }
    }

    pub fn count_instances(&mut self, quantifier: Label, strategy: &'static str, amount: u64) {
        if amount > 0 {
            *self.instances.entry((quantifier, strategy)).or_default() += amount;
        }
    }

    /// As `absorb`, for a solver that only helped with the answer.
    pub fn absorb_counters(&mut self, other: Stats) {
        self.absorb(&Stats { answered_by: None, ..other });
    }

    pub fn absorb(&mut self, other: &Stats) {
        other.counters.iter().for_each(|(counter, &amount)| self.count(counter, amount));
        other.instances.iter().for_each(|(&(label, strategy), &amount)| self.count_instances(label, strategy, amount));
        self.answered_by = other.answered_by.or(self.answered_by);
    }

    pub fn counter(&self, counter: &str) -> u64 {
        self.counters.get(counter).copied().unwrap_or(0)
    }

    pub fn counters(&self) -> impl Iterator<Item = (&'static str, u64)> {
        self.counters.iter().map(|(&counter, &amount)| (counter, amount))
    }

    /// By quantifier and by what made them.
    pub fn instances(&self) -> impl Iterator<Item = (Label, &'static str, u64)> {
        self.instances.iter().map(|(&(label, strategy), &amount)| (label, strategy, amount))
    }

    /// The labelled quantifier with the most instances.
    pub fn busiest(&self) -> Option<(Label, u64)> {
        let mut totals = BTreeMap::<Label, u64>::new();
        for (&(label, _), &amount) in self.instances.iter().filter(|entry| entry.0.0 != Label::NONE) {
            *totals.entry(label).or_default() += amount;
        }
        totals.into_iter().max_by_key(|total| total.1)
    }

    /// Every counter under the name that users see.
    pub fn named(&self, terms: &Terms) -> Vec<(String, u64)> {
        let counters = self.counters.iter().map(|(counter, &amount)| ((*counter).to_owned(), amount));
        let instances = self.instances.iter().map(|(&(label, strategy), &amount)| {
            let quantifier = terms.label_text(label).unwrap_or("unnamed quantifiers");
            (format!("instances of {quantifier} by {strategy}"), amount)
        });
        counters.chain(instances).collect()
    }
}
