//! What is proved so far, as it is handed on to later proofs. What has not been recorded counts as not proved.
//!
//! Each fact is written once, when it is complete, so a reader never waits for a proof.

use std::collections::BTreeMap;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use rustc_hash::{FxHashMap, FxHashSet};

use super::deadline::Deadline;
use super::{Reason, Stats};
use crate::program::{AxiomId, Check, CheckKind, Item, Program};
use crate::syntax::Diagnostic;

/// The outcome of a unit's first pass.
#[derive(Default)]
pub struct FirstPass {
    pub checks: usize,
    /// The checks that are not proved.
    pub open: BTreeMap<Check, Start>,
    /// Why the unit could not even be executed.
    pub halted: Option<Reason>,
    pub warnings: Vec<Diagnostic>,
    pub stats: Stats,
}

/// Where the further work on a check or target starts from.
#[derive(Clone, Copy, Default)]
pub struct Start {
    pub deadline: Deadline,
    /// The proof failed, rather than ran out of work, so the search is the more promising.
    pub is_suspect: bool,
}

impl FirstPass {
    pub fn halted(reason: Reason) -> FirstPass {
        FirstPass { halted: Some(reason), ..FirstPass::default() }
    }

    pub fn proves(&self, check: Check) -> bool {
        self.halted.is_none() && !self.open.contains_key(&check)
    }

    pub fn proves_all(&self) -> bool {
        self.halted.is_none() && self.open.is_empty()
    }

    fn proves_termination(&self) -> bool {
        self.halted.is_none() && self.open.keys().all(|check| check.kind != CheckKind::Termination)
    }
}

#[derive(Default)]
struct Facts {
    /// All that a modular execution of the item asks after is established.
    is_prepared: AtomicBool,
    first_pass: OnceLock<FirstPass>,
    /// Whether no check can fail in the item, or in anything that it refers to.
    is_faultless: OnceLock<bool>,
}

pub struct Established {
    /// Of each item that has checks.
    items: FxHashMap<Item, Facts>,
    /// For each axiom, the recursive functions outside the library that it leads to.
    recursions: Vec<Vec<Item>>,
    prepared_axioms: AtomicUsize,
    contradiction: OnceLock<Option<AxiomId>>,
}

impl Established {
    pub fn new(program: &Program) -> Established {
        let mut recursions = vec![Vec::new(); program.axioms.len()];
        for item in program.items_with_checks() {
            if program.is_recursive_function(item) && !program.is_library(item) {
                program.references.axioms_about(item).iter().for_each(|axiom| recursions[axiom.index()].push(item));
            }
        }
        let items = program.items_with_checks().map(|item| (item, Facts::default())).collect();
        Established { items, recursions, prepared_axioms: AtomicUsize::new(0), contradiction: OnceLock::new() }
    }

    pub fn is_prepared(&self, item: Item) -> bool {
        self.items.get(&item).is_some_and(|facts| facts.is_prepared.load(Ordering::Acquire))
    }

    pub fn note_prepared(&self, item: Item) {
        let was_prepared = self.items[&item].is_prepared.swap(true, Ordering::AcqRel);
        if !was_prepared && matches!(item, Item::Axiom(_)) {
            self.prepared_axioms.fetch_add(1, Ordering::AcqRel);
        }
    }

    pub fn has_prepared_all_axioms(&self) -> bool {
        self.prepared_axioms.load(Ordering::Acquire) == self.recursions.len()
    }

    pub fn first_pass(&self, item: Item) -> Option<&FirstPass> {
        self.items[&item].first_pass.get()
    }

    /// Gives the pass that is kept, which is the first to be recorded.
    pub fn record(&self, item: Item, pass: FirstPass) -> &FirstPass {
        self.items[&item].first_pass.get_or_init(|| pass)
    }

    pub fn is_faultless(&self, program: &Program, item: Item) -> bool {
        !item.has_checks() || program.is_library(item) || self.items[&item].is_faultless.get() == Some(&true)
    }

    /// The recursive functions that the axiom leads to and that are not shown to end.
    pub fn may_not_end_in(&self, axiom: AxiomId) -> impl Iterator<Item = Item> {
        let is_in_doubt = |&function: &Item| !self.first_pass(function).is_some_and(FirstPass::proves_termination);
        self.recursions[axiom.index()].iter().copied().filter(is_in_doubt)
    }

    pub fn is_closed(&self, item: Item) -> bool {
        self.items[&item].is_faultless.get().is_some()
    }

    /// Says whether a component of the call graph is faultless. Its members have had their first passes, and all that
    /// they call is closed.
    pub fn close(&self, program: &Program, members: &[Item]) {
        let inside: FxHashSet<Item> = members.iter().copied().collect();
        let mut callees = members.iter().flat_map(|&item| program.references.direct(item));
        let is_faultless = members.iter().all(|&item| self.first_pass(item).is_some_and(FirstPass::proves_all))
            && callees.all(|&callee| inside.contains(&callee) || self.is_faultless(program, callee));
        for item in members {
            self.items[item].is_faultless.get_or_init(|| is_faultless);
        }
    }

    /// What `test` finds. It runs once, and later callers wait for it, which is safe since it waits for nobody.
    pub fn contradiction(&self, test: impl FnOnce() -> Option<AxiomId>) -> Option<AxiomId> {
        *self.contradiction.get_or_init(test)
    }
}
