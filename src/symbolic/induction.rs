//! The hypothesis of a lemma's induction: the lemma itself, for all smaller arguments.

use super::executor::{Duty, Frame, Step};
use super::sizes::Sharing;
use super::{Executor, Leaves};
use crate::logic::{Args, Term};
use crate::program::{Expr, Procedure, Var};

impl<'a> Executor<'a> {
    /// On entry to a lemma, after its `requires`.
    pub(super) fn assume_hypothesis(&mut self, lemma: &'a Procedure, positions: &[usize]) -> Step {
        let measures: Vec<&Expr> = positions.iter().map(|&at| &lemma.induction.candidates[at]).collect();
        let present = self.guessed_values(&measures)?;
        let (mut variables, mut arguments, mut premises, mut finite) =
            (Args::new(), Vec::new(), Args::new(), Args::new());
        for &parameter in &lemma.parameters {
            let (local, own) = (self.local(parameter), self.get(Var::Local(parameter)));
            // No variable stands for a function, so an array or a map that is one stays as it is.
            if self.encoder.layout(&local.ty).iter().flat_map(|leaf| &leaf.keys).any(|key| !key.is_native) {
                arguments.push(own);
                continue;
            }
            let value: Leaves = self.encoder.new_variables(&local.name, &local.ty);
            premises.push(self.encoder.conforms(&local.ty, &value));
            finite.push(self.encoder.sets_are_finite(&local.ty, &value, Sharing::Never));
            variables.extend_from_slice(&value);
            arguments.push(value);
        }
        let finite = self.encoder.terms.and(&finite);
        // As of an axiom that is not trusted, it says nothing where evaluating it would fail a check.
        let frame = Frame::new(self.program, self.unit.expect("a lemma is a unit"), Vec::new(), Duty::Collect);
        let (claims, passes) =
            self.for_any_arguments(lemma.span, finite, frame, &lemma.parameters, &arguments, |this| {
                for clause in &lemma.requires {
                    let condition = this.scalar(&clause.condition)?;
                    this.assume(condition);
                }
                let smaller = this.guessed_values(&measures)?;
                premises.push(this.goes_down(&present, &smaller));
                lemma.ensures.iter().map(|clause| this.scalar(&clause.condition)).collect::<Step<Vec<Term>>>()
            })?;
        premises.extend([finite, passes]);
        let terms = &mut self.encoder.terms;
        let (premise, claim) = (terms.and(&premises), terms.and(&claims));
        let (body, label) = (terms.implies(premise, claim), self.encoder.label(lemma.span));
        let hypothesis = self.encoder.forall(&variables, body, label);
        self.execution.has_hypothesis = hypothesis != Term::TRUE;
        // Assumed: whoever asks for this counts the proof only if all the lemma's checks hold, and its recursive calls go
        // down by the same measures. The lemma could then be called for each of these arguments.
        self.assume(hypothesis);
        Ok(())
    }
}
