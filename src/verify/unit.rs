//! Which proofs a unit's own may rest on.
//!
//! A check may assume that other units' checks pass, as long as no proof thereby rests on itself. Calls alone make no
//! such circle, but axioms do: an axiom's checks rest on the functions that it calls, and theirs on the axioms. So the
//! axioms are taken in order, as a run evaluates them. An item's *rank* is the first axiom that leads to it, and only
//! those before that are *trusted* to pass their checks in its proof. Whichever check a run fails first, in an axiom or
//! after them, all that its proof trusts has then passed.
//!
//! A function relies on what it calls and on what has a lower rank. That order has no circle either, so no two first
//! proofs wait for each other.

use super::session::{Knowledge, Subject};
use crate::program::{AxiomId, Check, FunctionId, Item, Program};
use crate::symbolic::Proofs;

/// How many axioms, from the first, the item's proof may trust.
pub fn rank(program: &Program, item: Item) -> usize {
    let is_evaluated = matches!(item, Item::Function(_) | Item::Const(_) | Item::Axiom(_));
    let first = program.references.axioms_about(item).first().filter(|_| is_evaluated);
    first.map_or(program.axioms.len(), |axiom| axiom.index())
}

impl Subject<'_> {
    /// The axioms whose parts speak only of the worlds in which they pass their checks.
    pub fn untrusted_axioms(&self) -> Vec<AxiomId> {
        self.mentions.axioms.iter().copied().filter(|&axiom| !self.trusts(axiom)).collect()
    }

    fn refers_to(&self, item: Item) -> bool {
        self.referred.get_or_init(|| self.program.references.reachable(self.unit)).contains(&item)
    }

    /// Whether what was proved of the item holds in every world that this unit's proof is about.
    fn relies_on(&self, item: Item) -> bool {
        match self.unit {
            // The item's proof may have used this axiom, or later ones.
            Item::Axiom(_) => item == self.unit,
            Item::Function(_) | Item::Const(_) => {
                rank(self.program, item) < rank(self.program, self.unit) || self.refers_to(item)
            }
            Item::Procedure(_) | Item::System(_) | Item::Abstract(_) | Item::Data(_) | Item::Global(_) => true,
        }
    }
}

impl Proofs for Subject<'_> {
    fn holds(&self, owner: Item, check: Check) -> bool {
        let session = self.session;
        session.has_checks(owner)
            && (session.is_library(owner)
                || self.knowledge == Knowledge::Sketches
                    && self.relies_on(owner)
                    && (session.sketch(owner).proves(check) || self.proved_later.borrow().contains(&check)))
    }

    fn is_faultless(&self, function: FunctionId) -> bool {
        let item = Item::Function(function);
        (self.session.is_library(item) || self.relies_on(item)) && self.session.is_faultless(function)
    }

    /// A function whose termination is in doubt never helps a unit that does not refer to it.
    fn trusts(&self, axiom: AxiomId) -> bool {
        axiom.index() < rank(self.program, self.unit)
            && self.session.may_not_end_in(axiom).iter().all(|&function| self.refers_to(function))
    }
}
