//! The hypothesis of a lemma's induction: the lemma itself, for all smaller arguments.

use super::executor::{Duty, Frame, Step};
use super::sizes::Sharing;
use super::termination::Measure;
use super::{Executor, Leaves};
use crate::logic::{Args, Term};
use crate::program::{Expr, Procedure, Type, Var};

/// The measures of an induction, and their values for the lemma's own arguments.
struct Order<'a> {
    measures: Vec<&'a Expr>,
    present: Vec<Measure>,
}

impl<'a> Executor<'a> {
    /// On entry to a lemma, after its `requires`.
    pub(super) fn assume_hypothesis(&mut self, lemma: &'a Procedure, positions: &[usize]) -> Step {
        let measures: Vec<&Expr> = positions.iter().map(|&at| &lemma.induction.candidates[at]).collect();
        let order = Order { present: self.guessed_values(&measures)?, measures };
        let own: Vec<Leaves> = lemma.parameters.iter().map(|&parameter| self.get(Var::Local(parameter))).collect();
        let (mut variables, mut general, mut hypotheses) = (Args::new(), own.clone(), Args::new());
        for (at, &parameter) in lemma.parameters.iter().enumerate() {
            let local = self.local(parameter);
            // No variable stands for a function, so an array or a map that is one stays as it is.
            if self.encoder.layout(&local.ty).iter().flat_map(|leaf| &leaf.keys).all(|key| key.is_native) {
                general[at] = self.encoder.new_variables(&local.name, &local.ty);
                variables.extend_from_slice(&general[at]);
            }
            for neighbour in self.neighbours(&local.ty, &own[at]) {
                let arguments = [&own[..at], &[neighbour], &own[at + 1..]].concat();
                hypotheses.push(self.if_smaller(lemma, &arguments, &order)?);
            }
        }
        let (body, label) = (self.if_smaller(lemma, &general, &order)?, self.encoder.label(lemma.span));
        hypotheses.push(self.encoder.forall(&variables, body, label));
        let hypothesis = self.encoder.terms.and(&hypotheses);
        self.execution.has_hypothesis = hypothesis != Term::TRUE;
        // Assumed: whoever asks for this counts the proof only if all the lemma's checks hold, and its recursive calls go
        // down by the same measures. The lemma could then be called for each of these arguments.
        self.assume(hypothesis);
        Ok(())
    }

    /// The values that an induction most often steps to, and that matching is poor at finding. They may be of no type.
    fn neighbours(&mut self, ty: &Type, value: &[Term]) -> Vec<Leaves> {
        let encoder = &mut self.encoder;
        match ty {
            Type::Int | Type::Nat => [-1, 1].map(|step| [encoder.terms.add_constant(value[0], step)][..].into()).into(),
            Type::Array(element) if encoder.encoding.has_sequences && self.program.is_flat(element) => {
                let ([zero, one], last) =
                    ([0, 1].map(|n| encoder.terms.int(n)), encoder.terms.add_constant(value[0], -1));
                [(one, value[0]), (zero, last)].map(|(lo, hi)| encoder.slice(&ty.erased(), value, lo, hi)).into()
            }
            _ => Vec::new(),
        }
    }

    /// The lemma's `ensures`, if the arguments are of their types, meet its `requires` and are smaller.
    fn if_smaller(&mut self, lemma: &'a Procedure, arguments: &[Leaves], order: &Order<'a>) -> Step<Term> {
        let (mut premises, mut finite) = (Args::new(), Args::new());
        for (&parameter, value) in lemma.parameters.iter().zip(arguments) {
            if *value != self.get(Var::Local(parameter)) {
                let ty = &self.local(parameter).ty;
                premises.push(self.encoder.conforms(ty, value));
                finite.push(self.encoder.sets_are_finite(ty, value, Sharing::Never));
            }
        }
        let finite = self.encoder.terms.and(&finite);
        // As of an axiom that is not trusted, it says nothing where evaluating it would fail a check.
        let frame = Frame::new(self.program, self.unit.expect("a lemma is a unit"), Vec::new(), Duty::Collect);
        let (claims, passes) =
            self.for_any_arguments(lemma.span, finite, frame, &lemma.parameters, arguments, |this| {
                for clause in &lemma.requires {
                    let condition = this.scalar(&clause.condition)?;
                    this.assume(condition);
                }
                let smaller = this.guessed_values(&order.measures)?;
                premises.push(this.goes_down(&order.present, &smaller));
                lemma.ensures.iter().map(|clause| this.scalar(&clause.condition)).collect::<Step<Vec<Term>>>()
            })?;
        premises.extend([finite, passes]);
        let terms = &mut self.encoder.terms;
        let (premise, claim) = (terms.and(&premises), terms.and(&claims));
        Ok(terms.implies(premise, claim))
    }
}
