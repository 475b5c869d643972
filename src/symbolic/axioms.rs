//! What the axioms say to a unit.
//!
//! An axiom is evaluated like any condition, so it may fail a check, and from there on its terms mean nothing. Where
//! [`Proofs::trusts`](super::Proofs::trusts) allows it, the axiom's checks are taken to pass. Any other axiom is taken
//! apart, at `&&`, `==>` and `forall`, and each part speaks only of the worlds in which it passes its own. So no axiom
//! can rule out the very fault that a proof is about.

use super::binders::Claim;
use super::executor::{Duty, Frame, Step};
use super::{Executor, Path};
use crate::logic::Term;
use crate::program::{AxiomId, BinaryOp, Expr, ExprKind, Item};
use crate::syntax::descend;

impl<'a> Executor<'a> {
    /// Adds one formula for each axiom to the execution. A unit that is an axiom gets only those before it.
    pub(super) fn take_axioms(&mut self, axioms: &[AxiomId]) -> Step {
        let unit = self.unit;
        let is_in_force = |&&axiom: &&AxiomId| !matches!(unit, Some(Item::Axiom(own)) if own <= axiom);
        axioms.iter().filter(is_in_force).try_for_each(|&axiom| self.take_axiom(axiom))
    }

    fn take_axiom(&mut self, axiom: AxiomId) -> Step {
        let (duty, claim): (Duty, Claim) = match self.proofs.trusts(axiom) {
            true if self.is_first_pass() => (Duty::Ignore, Self::scalar),
            true => (Duty::Trust, Self::scalar),
            false => (Duty::Collect, Self::unless_faulty),
        };
        let frame = Frame::new(self.program, Item::Axiom(axiom), Vec::new(), duty);
        let condition = self.within(frame, &[], &[], |this| claim(this, &this.program[axiom].condition))?;
        // Assumed: the user vouches for the axiom, and no proof of the checks that are trusted rests on this unit's.
        self.assume(condition);
        let fact = self.learnt_since(Path::ROOT);
        self.execution.axioms.push(fact);
        self.state.path = Path::ROOT;
        Ok(())
    }

    /// That each part of the condition is true if it passes its checks. This leaves nothing on the path.
    fn unless_faulty(&mut self, condition: &'a Expr) -> Step<Term> {
        let before = self.state.path;
        let claim = match &condition.kind {
            ExprKind::Binary(BinaryOp::And, left, right) => {
                let parts = [descend(|| self.unless_faulty(left))?, descend(|| self.unless_faulty(right))?];
                self.encoder.terms.and(&parts)
            }
            ExprKind::Binary(BinaryOp::Implies, premise, conclusion) => {
                let (premise, conclusion) = (self.scalar(premise)?, descend(|| self.unless_faulty(conclusion))?);
                self.encoder.terms.implies(premise, conclusion)
            }
            ExprKind::Forall(quantifier) => self.for_all(quantifier, Self::unless_faulty, condition.span)?,
            _ => self.scalar(condition)?,
        };
        let passes = self.learnt_since(before);
        self.state.path = before;
        Ok(self.encoder.terms.implies(passes, claim))
    }
}
