//! What the axioms say to a unit.
//!
//! An axiom is evaluated like any condition, so it may fail a check, and from there on its terms mean nothing. Where
//! [`Proofs::trusts`](super::Proofs::trusts) allows it, the axiom's checks are taken to pass. Any other axiom speaks only
//! of the worlds in which they do, so that it cannot rule out the very fault that a proof is about.

use super::executor::{Duty, Frame, Step};
use super::{Executor, Path};
use crate::program::{AxiomId, Item};

impl Executor<'_> {
    /// Adds one formula for each axiom to the execution. A unit that is an axiom gets only those before it.
    pub(super) fn take_axioms(&mut self, axioms: &[AxiomId]) -> Step {
        let unit = self.unit;
        let is_in_force = |&&axiom: &&AxiomId| !matches!(unit, Item::Axiom(own) if own <= axiom);
        axioms.iter().filter(is_in_force).try_for_each(|&axiom| self.take_axiom(axiom))
    }

    fn take_axiom(&mut self, axiom: AxiomId) -> Step {
        let duty = match self.proofs.trusts(axiom) {
            true if self.is_sketch() => Duty::Ignore,
            true => Duty::Trust,
            false => Duty::Collect,
        };
        let frame = Frame::new(self.program, Item::Axiom(axiom), Vec::new(), duty);
        let condition = self.within(frame, &[], &[], |this| this.scalar(&this.program[axiom].condition))?;
        let fact = if duty == Duty::Collect {
            let passes = self.learnt_since(Path::ROOT);
            self.encoding.terms.implies(passes, condition)
        } else {
            // Assumed: the user vouches for the axiom, and no proof of its checks rests on this unit's.
            self.assume(condition);
            self.learnt_since(Path::ROOT)
        };
        self.execution.axioms.push(fact);
        self.state.path = Path::ROOT;
        Ok(())
    }
}
