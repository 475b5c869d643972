//! One unit as it is being worked on, and the proofs that its own may rest on.
//!
//! A check may assume that other units' checks pass, as long as no proof thereby rests on itself. Calls alone make no
//! such circle, but axioms do: an axiom's checks rest on the functions that it calls, and theirs on the axioms. So the
//! axioms are taken in order, as a run evaluates them. An item's [rank](Program::rank) is the first axiom that leads to
//! it, and only those before that are *trusted* to pass their checks in its proof. Whichever check a run fails first, in
//! an axiom or after them, all that its proof trusts has then passed.
//!
//! A function relies on what it calls and on what has a lower rank, and `schedule::order` proves those before it.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::deadline::Deadline;
use super::schedule;
use super::session::Session;
use crate::program::{AxiomId, Check, FunctionId, Item, Mentions, Program};
use crate::symbolic::{Encoding, Proofs};

/// Which checks an execution may leave out as proved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Knowledge {
    /// The unit must have been [prepared](schedule::prepare), and asks for nothing more.
    Library,
    /// Also those that a first pass proves, which is made when it is first needed.
    FirstPasses,
}

pub struct Unit<'a> {
    pub session: &'a Session<'a>,
    pub program: &'a Program,
    pub item: Item,
    pub mentions: Mentions,
    /// The one that is tried first.
    pub encoding: Encoding,
    knowledge: Knowledge,
    /// The items that the unit refers to, once they are needed.
    referred: OnceCell<BTreeSet<Item>>,
    /// The unit's checks that were proved after its first pass.
    proved_later: RefCell<FxHashSet<Check>>,
    /// For all that the turns prepare on demand. That time counts against the checks too, so it is half a timeout, and
    /// the search keeps the other half.
    preparation: RefCell<Deadline>,
}

impl<'a> Unit<'a> {
    pub fn new(session: &'a Session<'a>, item: Item, knowledge: Knowledge) -> Self {
        Self::mentioning(session, item, session.program.mentions(item), knowledge)
    }

    pub fn mentioning(session: &'a Session<'a>, item: Item, mentions: Mentions, knowledge: Knowledge) -> Self {
        Unit {
            session,
            program: session.program,
            item,
            encoding: Encoding::of(session.program, &mentions),
            mentions,
            knowledge,
            referred: OnceCell::new(),
            proved_later: RefCell::default(),
            preparation: RefCell::new(Deadline { used: session.settings.timeout.unwrap_or_default() / 2 }),
        }
    }

    pub fn note_proved(&self, check: Check) {
        self.proved_later.borrow_mut().insert(check);
    }

    /// The axioms whose parts speak only of the worlds in which they pass their checks.
    pub fn untrusted_axioms(&self) -> Vec<AxiomId> {
        self.mentions.axioms.iter().copied().filter(|&axiom| !self.trusts(axiom)).collect()
    }

    fn prepares(&self, item: Item) -> bool {
        schedule::prepare_on_demand(self.session, item, &mut self.preparation.borrow_mut())
    }

    fn refers_to(&self, item: Item) -> bool {
        self.referred.get_or_init(|| self.program.references.reachable(self.item)).contains(&item)
    }

    /// Whether what was proved of the item holds in every world that this unit's proof is about.
    fn relies_on(&self, item: Item) -> bool {
        match self.item {
            // The item's proof may have used this axiom, or later ones.
            Item::Axiom(_) => item == self.item,
            Item::Function(_) | Item::Const(_) => {
                self.program.rank(item) < self.program.rank(self.item) || self.refers_to(item)
            }
            Item::Procedure(_) | Item::System(_) | Item::Abstract(_) | Item::Data(_) | Item::Global(_) => true,
        }
    }
}

impl Proofs for Unit<'_> {
    fn holds(&self, owner: Item, check: Check) -> bool {
        if self.program.is_library(owner) {
            return true;
        } else if self.knowledge == Knowledge::Library || !self.relies_on(owner) {
            return false;
        }
        let is_prepared = self.prepares(owner);
        is_prepared && schedule::first_pass(self.session, owner).proves(check)
            || self.proved_later.borrow().contains(&check)
    }

    fn is_faultless(&self, function: FunctionId) -> bool {
        let (item, established) = (Item::Function(function), &self.session.established);
        if self.program.is_library(item) {
            return true;
        } else if !self.relies_on(item) {
            return false;
        }
        // A real run may have entered the body of a callee.
        if self.knowledge == Knowledge::FirstPasses && !self.prepares(item) {
            return false;
        }
        debug_assert!(established.is_closed(item), "the schedule left out `{}`", self.program.name(item));
        established.is_faultless(self.program, item)
    }

    fn demands_totality(&self) -> bool {
        self.session.settings.total
    }

    /// A function whose termination is in doubt never helps a unit that does not refer to it.
    fn trusts(&self, axiom: AxiomId) -> bool {
        axiom.index() < self.program.rank(self.item)
            && self.session.established.may_not_end_in(axiom).all(|function| self.refers_to(function))
    }
}
