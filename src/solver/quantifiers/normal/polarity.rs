//! The walk that replaces the outermost binders of a formula, each according to its polarity.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::logic::{Op, Term, Terms, deeper};

const TICKS_PER_TERM: u64 = 8;

/// How a subformula bears on the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Polarity {
    /// Making it true never makes the whole false.
    Positive,
    /// Making it false never does.
    Negative,
    /// Neither is known: it is a side of an equivalence, a condition, or an argument.
    Both,
}

impl Polarity {
    /// Of the argument at `position` of an `op` that has this polarity.
    fn of_argument(self, op: Op, position: usize) -> Polarity {
        match (op, self) {
            (Op::Not, Polarity::Positive) => Polarity::Negative,
            (Op::Not, Polarity::Negative) => Polarity::Positive,
            (Op::And | Op::Or, _) => self,
            (Op::Ite, _) if position > 0 => self,
            _ => Polarity::Both,
        }
    }
}

/// The results of a walk. A shared subterm has one for each polarity that it occurs with.
#[derive(Default)]
pub struct Rewritten(FxHashMap<(Term, Polarity), Term>);

pub trait PolarityWalk {
    type Error: From<Stop>;

    fn rewritten(&mut self) -> &mut Rewritten;

    /// What is to stand for a quantifier or a lambda. The walk does not enter it by itself.
    fn binder(
        &mut self,
        terms: &mut Terms,
        binder: Term,
        polarity: Polarity,
        budget: &mut Budget,
    ) -> Result<Term, Self::Error>;

    /// `term` with its outermost binders replaced.
    fn rewrite(
        &mut self,
        terms: &mut Terms,
        term: Term,
        polarity: Polarity,
        budget: &mut Budget,
    ) -> Result<Term, Self::Error> {
        if !terms.has_binder(term) {
            return Ok(term);
        } else if let Some(&result) = self.rewritten().0.get(&(term, polarity)) {
            return Ok(result);
        }
        budget.overspend(TICKS_PER_TERM)?;
        let result = deeper(|| match terms.op(term) {
            Op::Forall(..) | Op::Lambda => self.binder(terms, term, polarity, budget),
            op => {
                let mut args = terms.owned_args(term);
                for (position, arg) in args.iter_mut().enumerate() {
                    *arg = self.rewrite(terms, *arg, polarity.of_argument(op, position), budget)?;
                }
                Ok(terms.with_args(term, &args))
            }
        })?;
        self.rewritten().0.insert((term, polarity), result);
        Ok(result)
    }
}
