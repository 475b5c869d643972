//! Whether the world of a scenario meets the axioms.

use super::machine::{Eval, Frame, Machine, reject};
use super::quantify::Variable;
use super::{Mode, Outcome};
use crate::program::{AxiomId, BinaryOp, Expr, ExprKind, Item};
use crate::syntax::descend;

impl Machine<'_> {
    pub fn take_axioms(&mut self) -> Eval<()> {
        for &id in &self.scenario.axioms {
            if self.calls_opaque_unit(id) {
                continue;
            }
            let axiom = &self.program[id];
            let frame = &mut Frame::new(&axiom.locals.0);
            let is_false = match self.holds(frame, &axiom.condition) {
                Err(Outcome::Failed(_)) if self.scenario.untrusted_axioms.contains(&id) => {
                    self.has_false_part(frame, &axiom.condition)?
                }
                result => !result?,
            };
            if is_false {
                return reject(axiom.span, "this axiom is false");
            }
        }
        Ok(())
    }

    /// Outside a real run, the unit's results are given, but not which of its calls fail a check and so have none.
    fn calls_opaque_unit(&self, axiom: AxiomId) -> bool {
        let unit = self.scenario.unit;
        self.scenario.mode != Mode::Real
            && matches!(unit, Item::Function(id) if self.program[id].recursion.is_some())
            && self.program.references.axioms_about(unit).contains(&axiom)
    }

    /// Whether a conjunct or an instance of the condition is seen to be false without failing a check.
    fn has_false_part(&mut self, frame: &mut Frame, condition: &Expr) -> Eval<bool> {
        let found = descend(|| match &condition.kind {
            ExprKind::Binary(BinaryOp::And, left, right) => {
                Ok(self.has_false_part(frame, left)? || self.has_false_part(frame, right)?)
            }
            ExprKind::Binary(BinaryOp::Implies, premise, conclusion) => {
                Ok(self.holds(frame, premise)? && self.has_false_part(frame, conclusion)?)
            }
            ExprKind::Forall(quantifier) => {
                let bounds = quantifier.bounds.iter();
                let variables: Vec<_> = bounds.map(|own| Variable::of(frame, own.local, &own.domain)).collect();
                // The search goes on to its end, since no instance counts if any range fails a check.
                let mut has_false = false;
                self.search(frame, &variables, &mut |machine, frame, _| {
                    has_false |= machine.has_false_part(frame, &quantifier.body)?;
                    Ok(false)
                })?;
                Ok(has_false)
            }
            _ => Ok(!self.holds(frame, condition)?),
        });
        match found {
            Err(Outcome::Failed(_)) => Ok(false),
            Err(Outcome::Undecided(_)) if self.sweeps.is_idle() => Ok(false),
            other => other,
        }
    }
}
