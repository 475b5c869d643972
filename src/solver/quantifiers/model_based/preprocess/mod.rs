//! From assertions to what the engine is given: no patterns, no macros, and Skolem normal form.

mod macros;
pub mod pseudo_macros;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use self::macros::Macros;
use super::compile::families::Families;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Op, Term, Terms, deeper};
use crate::solver::quantifiers::normal::Normaliser;

#[derive(Default)]
pub struct Preprocessor {
    pub asserted: Vec<Term>,
    /// Searched for macros, but not yet expanded.
    waiting: VecDeque<Term>,
    pub macros: Macros,
    normaliser: Normaliser,
    without_patterns: FxHashMap<Term, Term>,
    pub families: Families,
    /// The terms that the families know.
    surveyed: FxHashSet<Term>,
}

impl Preprocessor {
    /// The normal form of the next assertion, if there is one.
    pub fn next(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<Option<Vec<Term>>, Stop> {
        if !self.asserted.is_empty() {
            let asserted = std::mem::take(&mut self.asserted);
            let mut formulas = asserted.into_iter().map(|formula| self.drop_patterns(terms, formula)).collect();
            self.macros.extract(terms, &mut formulas);
            self.waiting.extend(formulas);
        }
        budget.spend(4 + self.normaliser.take_ticks())?;
        let Some(&formula) = self.waiting.front() else { return Ok(None) };
        let expanded = self.macros.expand(terms, formula, budget)?;
        self.waiting.pop_front();
        Ok(Some(self.admit(terms, expanded)))
    }

    /// For a lemma. See [`Normaliser::normalise`].
    pub fn normalise(&mut self, terms: &mut Terms, formula: Term) -> Vec<Term> {
        let plain = self.drop_patterns(terms, formula);
        self.admit(terms, plain)
    }

    fn admit(&mut self, terms: &mut Terms, formula: Term) -> Vec<Term> {
        let formulas = self.normaliser.normalise(terms, formula);
        let mut stack = formulas.clone();
        while let Some(term) = stack.pop() {
            if self.surveyed.insert(term) {
                self.families.note(terms, term);
                stack.extend(terms.args(term));
            }
        }
        formulas
    }

    /// Patterns are of no use here, and would keep nested quantifiers from being merged.
    fn drop_patterns(&mut self, terms: &mut Terms, term: Term) -> Term {
        if !terms.has_binder(term) {
            return term;
        } else if let Some(&result) = self.without_patterns.get(&term) {
            return result;
        }
        let mut args: Args = terms.owned_args(term);
        args.retain(|arg| terms.op(*arg) != Op::Pattern);
        args.iter_mut().for_each(|arg| *arg = deeper(|| self.drop_patterns(terms, *arg)));
        let result = terms.with_args(term, &args);
        self.without_patterns.insert(term, result);
        result
    }
}
