//! What is proved so far, as it is handed on to later proofs. What has not been recorded counts as not proved.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::deadline::Deadline;
use super::{Reason, Stats};
use crate::program::{AxiomId, Check, CheckKind, FunctionId, Item, Program};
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

pub struct Established {
    first_passes: FxHashMap<Item, FirstPass>,
    /// The items in which, and in all that they refer to, no check can fail.
    faultless: FxHashSet<Item>,
    /// For each axiom, the recursive functions that it leads to and that are not shown to end.
    may_not_end: Vec<BTreeSet<Item>>,
    /// The first axiom that cannot hold together with those before it.
    pub contradiction: Option<AxiomId>,
}

impl Established {
    pub fn new(program: &Program) -> Established {
        let mut may_not_end = vec![BTreeSet::new(); program.axioms.len()];
        for function in (0..program.functions.len() as u32).map(|id| Item::Function(FunctionId(id))) {
            if program.is_recursive_function(function) && !program.is_library(function) {
                for axiom in program.references.axioms_about(function) {
                    may_not_end[axiom.index()].insert(function);
                }
            }
        }
        let first_passes = FxHashMap::default();
        Established { first_passes, faultless: FxHashSet::default(), may_not_end, contradiction: None }
    }

    pub fn first_pass(&self, item: Item) -> Option<&FirstPass> {
        self.first_passes.get(&item)
    }

    pub fn is_faultless(&self, program: &Program, item: Item) -> bool {
        program.is_library(item) || self.faultless.contains(&item)
    }

    pub fn may_not_end_in(&self, axiom: AxiomId) -> &BTreeSet<Item> {
        &self.may_not_end[axiom.index()]
    }

    pub fn record(&mut self, program: &Program, item: Item, pass: FirstPass) {
        if pass.proves_termination() {
            for axiom in program.references.axioms_about(item) {
                self.may_not_end[axiom.index()].remove(&item);
            }
        }
        self.first_passes.insert(item, pass);
    }

    /// Draws the conclusion for a component of the call graph, once its first passes and those of its callees are in.
    pub fn close_component(&mut self, program: &Program, members: &[Item]) {
        let is_proved = |&item: &Item| !item.has_checks() || self.first_pass(item).is_some_and(FirstPass::proves_all);
        let inside: FxHashSet<Item> = members.iter().copied().collect();
        let mut callees = members.iter().flat_map(|&item| program.references.direct(item));
        if members.iter().all(is_proved) && callees.all(|&own| inside.contains(&own) || self.is_faultless(program, own))
        {
            self.faultless.extend(inside);
        }
    }
}
