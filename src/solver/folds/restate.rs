//! A quantifier, said again in a way that gives matching more to go by.
//!
//! One that reads a table has that read for its trigger, so nothing leads to it from the arrays that the table is made of.
//! One over a short range of numerals often needs instances that no term suggests.

use rustc_hash::FxHashMap;

use super::normal::{Folds, MOST_STEPS, holds_array};
use crate::logic::{Args, Op, Term, Terms, deeper};
use crate::solver::quantifiers::normal::instances_in_short_range;

impl Folds {
    /// Equivalent to the quantifier, given the tables that have been noted.
    pub fn restated(&mut self, terms: &mut Terms, quantifier: Term) -> Term {
        if self.tables.is_empty() && !terms.has_definitions() {
            return quantifier;
        }
        self.steps = 0;
        self.restate(terms, quantifier, &mut FxHashMap::default())
    }

    fn restate(&mut self, terms: &mut Terms, term: Term, known: &mut FxHashMap<Term, Term>) -> Term {
        let has_patterns = terms.as_quantifier(term).is_some_and(|quantifier| !quantifier.patterns.is_empty());
        if terms.is_closed(term) && !terms.has_binder(term) || has_patterns {
            return term;
        } else if let Some(&result) = known.get(&term) {
            return result;
        }
        let mut args: Args =
            terms.owned_args(term).into_iter().map(|arg| deeper(|| self.restate(terms, arg, known))).collect();
        let mut result = term;
        if args[..] != *terms.args(term) {
            use_bounds(terms, terms.op(term), &mut args);
            result = terms.with_args(term, &args);
        }
        if let Some(next) = self.read_of_table(terms, result).or_else(|| self.spelt_out(terms, result)) {
            result = deeper(|| self.restate(terms, next, known));
        }
        known.insert(term, result);
        result
    }

    /// One step into a closed array that is made from a table.
    fn read_of_table(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        let (Op::Select, &[array, index]) = (terms.op(term), terms.args(term)) else { return None };
        if self.tables.is_empty() || !terms.is_closed(array) || self.steps >= MOST_STEPS {
            return None;
        }
        let mut has_table = false;
        terms.walk(&[array], |part| {
            has_table |= matches!(terms.op(part), Op::Call(func) if self.tables.contains_key(&func));
            !has_table && holds_array(terms, terms.sort(part))
        });
        if !has_table {
            return None;
        }
        self.steps += 1;
        self.read_once(terms, array, index)
    }

    /// Without definitions, there is a method of its own for short ranges.
    pub(super) fn spelt_out(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        if !terms.has_definitions() || self.steps >= MOST_STEPS {
            return None;
        }
        let instances = instances_in_short_range(terms, term)?;
        self.steps += instances.len();
        Some(terms.and(&instances))
    }
}

/// An operand of a junction matters only where the comparisons beside it do not settle the whole.
fn use_bounds(terms: &mut Terms, op: Op, operands: &mut [Term]) {
    if !matches!(op, Op::And | Op::Or) {
        return;
    }
    let is_bound = |terms: &Terms, literal: Term| terms.op(terms.strip_not(literal).0) == Op::Le;
    for at in 0..operands.len() {
        let (atom, is_positive) = terms.strip_not(operands[at]);
        if is_bound(terms, atom) {
            let truth = Term::from_bool(is_positive == (op == Op::And));
            for other in (0..operands.len()).filter(|&other| other != at) {
                operands[other] = terms.replace(operands[other], atom, truth);
            }
        }
    }
}
