//! What each item refers to: the types, constants, variables and callees in its text.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::graph::closure;
use super::{AbstractId, AxiomId, Item, Program};

#[derive(Debug, Default)]
pub struct References {
    /// Sorted, without repeats. Type parameters are left out.
    direct: FxHashMap<Item, Vec<Item>>,
    /// For each procedure, the part of that which is outside its body.
    contracts: FxHashMap<Item, Vec<Item>>,
    /// For each item, the axioms that refer to it, directly or not.
    axioms_about: FxHashMap<Item, Vec<AxiomId>>,
    /// For a procedure that matters to its callers only by what it refers to, the first items beyond all such
    /// procedures. Without these, the units of a chain of calls would take quadratic time together.
    shortcuts: FxHashMap<Item, Vec<Item>>,
}

/// Longer lists would themselves take quadratic space.
const LONGEST_SHORTCUT: usize = 32;
/// How many references lead from a unit to the horizon of its neighbourhood.
const HORIZON: usize = 16;

/// All that bears on one unit. Each list is in order of its identifiers.
#[derive(Debug, Default)]
pub struct Mentions {
    /// The unit, what it refers to, and the axioms below with what they refer to. A callee may be missing if it is a
    /// procedure without recursion, machine arithmetic or new sequences; what it refers to is not.
    pub items: Vec<Item>,
    /// The axioms that refer to any of the items. An axiom that is the unit is among them.
    pub axioms: Vec<AxiomId>,
    /// The types whose elements a counterexample counts and shows: those among the items, and the unit's own
    /// type parameters.
    pub abstracts: Vec<AbstractId>,
    /// Functions and constants whose text is left out, so that they stand for any value of their type.
    pub horizon: Vec<Item>,
}

impl Mentions {
    pub fn is_on_horizon(&self, item: Item) -> bool {
        self.horizon.binary_search(&item).is_ok()
    }
}

impl References {
    /// `skippable` are the procedures that [`Mentions::items`] may leave out, callees first.
    pub(super) fn new(
        direct: FxHashMap<Item, Vec<Item>>,
        contracts: FxHashMap<Item, Vec<Item>>,
        axiom_count: usize,
        skippable: &[Item],
    ) -> References {
        let mut references = References { direct, contracts, ..References::default() };
        for &procedure in skippable {
            let beyond: BTreeSet<Item> = references.skipping(procedure).collect();
            if beyond.len() <= LONGEST_SHORTCUT {
                references.shortcuts.insert(procedure, beyond.into_iter().collect());
            }
        }
        for axiom in (0..axiom_count as u32).map(AxiomId) {
            for item in references.reachable(Item::Axiom(axiom)) {
                references.axioms_about.entry(item).or_default().push(axiom);
            }
        }
        references
    }

    /// The items named in this item's text.
    pub fn direct(&self, item: Item) -> &[Item] {
        self.direct.get(&item).map_or(&[], Vec::as_slice)
    }

    /// The axioms that refer to the item, directly or not, in order. An axiom is about itself.
    pub fn axioms_about(&self, item: Item) -> &[AxiomId] {
        self.axioms_about.get(&item).map_or(&[], Vec::as_slice)
    }

    /// The item and all that it refers to, directly or not.
    pub fn reachable(&self, item: Item) -> BTreeSet<Item> {
        self.reachable_from([item])
    }

    pub fn reachable_from(&self, items: impl IntoIterator<Item = Item>) -> BTreeSet<Item> {
        closure(items, |item| self.direct(item).iter().copied())
    }

    /// The axioms that bear on the units. The walk stops at what `is_known`.
    pub fn axioms_for(&self, units: &BTreeSet<Item>, is_known: impl Fn(Item) -> bool) -> BTreeSet<Item> {
        let is_new = |item: &Item| !is_known(*item);
        let mut bearing = closure(units.iter().copied().filter(is_new), |item| self.neighbours(item).filter(is_new));
        bearing.retain(|item| matches!(item, Item::Axiom(_)));
        bearing
    }

    /// The units, and the functions and constants that their modular executions meet outside the axioms. The walk stops at
    /// what `is_known`.
    pub fn executed_by(&self, units: &BTreeSet<Item>, is_known: impl Fn(Item) -> bool) -> BTreeSet<Item> {
        let is_new = |item: &Item| !is_known(*item);
        let is_callee = |item: &Item| matches!(item, Item::Procedure(_)) && !units.contains(item);
        let mut executed = closure(units.iter().copied().filter(is_new), |item| {
            let text = if is_callee(&item) { &self.contracts[&item] } else { self.direct(item) };
            text.iter().copied().filter(is_new)
        });
        executed.retain(|item| item.has_checks() && !is_callee(item));
        executed
    }

    /// The items named in this item's text, with each shortcut taken.
    fn skipping(&self, item: Item) -> impl Iterator<Item = Item> {
        let beyond = |next| self.shortcuts.get(next).map_or(std::slice::from_ref(next), Vec::as_slice);
        self.direct(item).iter().flat_map(beyond).copied()
    }

    /// What bears on any unit on which this item bears.
    fn neighbours(&self, item: Item) -> impl Iterator<Item = Item> {
        self.skipping(item).chain(self.axioms_about(item).iter().copied().map(Item::Axiom))
    }
}

fn is_type(item: &Item) -> bool {
    matches!(item, Item::Data(_) | Item::Abstract(_))
}

impl Program {
    pub fn mentions(&self, unit: Item) -> Mentions {
        self.mentions_among(unit, closure([unit], |item| self.references.neighbours(item)))
    }

    /// All that the axioms refer to, as if they were one unit.
    pub fn mentions_of_axioms(&self) -> Mentions {
        let items = self.references.reachable_from(self.axiom_ids().map(Item::Axiom));
        Mentions { items: items.into_iter().collect(), axioms: self.axiom_ids().collect(), ..Mentions::default() }
    }

    /// How many axioms, from the first, a run has passed before it can evaluate the item.
    pub fn rank(&self, item: Item) -> usize {
        match (item, self.references.axioms_about(item).first()) {
            (Item::Function(_) | Item::Const(_) | Item::Axiom(_), Some(first)) => first.index(),
            _ => self.axioms.len(),
        }
    }

    /// Where a long chain of references leads away from the unit, the mentions of its neighbourhood alone. What is proved
    /// from these is proved, and the units of such a chain do not each take in all of it.
    pub fn near_mentions(&self, unit: Item) -> Option<Mentions> {
        let references = &self.references;
        let (mut items, mut rim) = (BTreeSet::from([unit]), vec![unit]);
        for _ in 0..HORIZON {
            rim = rim.iter().flat_map(|&item| references.neighbours(item)).filter(|&next| items.insert(next)).collect();
            if rim.is_empty() {
                return None;
            }
        }
        let types = closure(rim.iter().copied(), |item| references.direct(item).iter().copied().filter(is_type));
        items.extend(types);
        for axiom in rim.iter().filter(|item| matches!(item, Item::Axiom(_))) {
            items.remove(axiom);
        }
        rim.retain(|item| matches!(item, Item::Function(_) | Item::Const(_)));
        rim.sort_unstable();
        Some(Mentions { horizon: rim, ..self.mentions_among(unit, items) })
    }

    fn mentions_among(&self, unit: Item, items: BTreeSet<Item>) -> Mentions {
        let items: Vec<Item> = items.into_iter().collect();
        let mut abstracts = self.generics(unit).to_vec();
        let mut axioms = Vec::new();
        for item in &items {
            match *item {
                Item::Abstract(id) => abstracts.push(id),
                Item::Axiom(id) => axioms.push(id),
                _ => {}
            }
        }
        abstracts.sort();
        Mentions { items, axioms, abstracts, horizon: Vec::new() }
    }
}
