//! Comparisons of conditionals whose leaves are all values, such as program counters, turned into propositional
//! formulas over the conditions (Kim, Somenzi and Jin, 2009). Arithmetic then never sees them.
//!
//! In a long chain of conditional updates, `if c { x + 1 } else { x }` becomes `x + if c { 1 } else { 0 }`, so that the
//! chain is one sum of bounded parts and not a case split at every link.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ranges::Ranges;
use super::selections::Selections;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Number, Op, Sort, Term, Terms, deeper};

/// A conditional with more different leaves is left alone.
const LEAF_LIMIT: usize = 512;
/// A sum of conditionals is tabulated up to this many combinations of their leaves.
const COMBINATION_LIMIT: usize = 64;

/// Shorter chains keep their equations, which congruence closure can use.
const LONG_CHAIN: u32 = 12;

#[derive(Default)]
pub(super) struct Conditionals {
    simplified: FxHashMap<Term, Term>,
    /// By conditional: how many conditional updates lead up to it.
    chain_lengths: FxHashMap<Term, u32>,
    ranges: Ranges,
    selections: Selections,
    /// Sorted.
    leaves: FxHashMap<Term, Option<Arc<[Term]>>>,
    equations: FxHashMap<(Term, Term), Term>,
}

impl Conditionals {
    /// True if `assertion` is a bound that later simplifications may rest on, so that it must stay as it is.
    pub fn learn_bound(&mut self, terms: &Terms, assertion: Term) -> bool {
        let (atom, _) = terms.strip_not(assertion);
        let is_plain = |sum| {
            terms.polynomial(sum).monomials.iter().all(|monomial| !matches!(terms.op(monomial.0), Op::Ite | Op::Add))
        };
        terms.op(atom) == Op::Le && is_plain(terms.arg(atom, 0)) && self.ranges.learn(terms, assertion)
    }

    pub fn simplify(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Term, Stop> {
        if terms.args(term).is_empty() || matches!(terms.op(term), Op::Forall(..)) {
            return Ok(term);
        }
        if let Some(&known) = self.simplified.get(&term) {
            return Ok(known);
        }
        let truth = self.ranges.decide(terms, term);
        budget.overspend(4 + std::mem::take(&mut self.ranges.ticks))?;
        if let Some(truth) = truth {
            return Ok(Term::from_bool(truth));
        }
        let mut args = terms.owned_args(term);
        for arg in &mut args {
            *arg = deeper(|| self.simplify(terms, *arg, budget))?;
        }
        // The way back from a deep term takes time too.
        budget.overspend(args.len() as u64)?;
        let mut result = match self.increment(terms, term) {
            Some(increment) => {
                let zero = terms.numeral(Number::ZERO, terms.sort(term));
                let increment = self.simplify(terms, increment, budget)?;
                let step = terms.ite(args[0], increment, zero);
                terms.add(&[args[2], step])
            }
            None => terms.with_args(term, &args),
        };
        let (atom, positive) = terms.strip_not(result);
        if matches!(terms.op(term), Op::Eq | Op::Le | Op::Ge)
            && matches!(terms.op(atom), Op::Eq | Op::Le | Op::Ge)
            && let Some(lifted) = match self.lift(terms, atom, budget)? {
                None => self.selections.lift(terms, atom, budget)?,
                tabulated => tabulated,
            }
        {
            result = terms.signed(lifted, positive);
        }
        self.simplified.insert(term, result);
        Ok(result)
    }

    /// The difference between the branches, if `term` is a link of a long chain.
    fn increment(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        if terms.op(term) != Op::Ite || !terms.sort(term).is_arithmetic() {
            return None;
        }
        let (then, otherwise) = (terms.polynomial(terms.arg(term, 1)), terms.polynomial(terms.arg(term, 2)));
        let common =
            then.monomials.iter().filter(|(atom, coefficient)| otherwise.coefficient(*atom) == Some(coefficient));
        let length = 1 + common.map(|monomial| self.chain_lengths.get(&monomial.0).copied().unwrap_or(0)).max()?;
        self.chain_lengths.insert(term, length);
        (length > LONG_CHAIN).then(|| terms.sub(terms.arg(term, 1), terms.arg(term, 2)))
    }

    fn lift(&mut self, terms: &mut Terms, atom: Term, budget: &mut Budget) -> Result<Option<Term>, Stop> {
        let (left, right) = (terms.arg(atom, 0), terms.arg(atom, 1));
        if terms.sort(left) == Sort::BOOL {
            return Ok(None);
        }
        if terms.op(atom) == Op::Eq
            && let Some((few, many)) = self.leaves(terms, left).zip(self.leaves(terms, right))
        {
            let mut cases = Vec::new();
            for &value in few.iter().filter(|value| many.binary_search(value).is_ok()) {
                let both = [self.equals(terms, left, value, budget)?, self.equals(terms, right, value, budget)?];
                cases.push(terms.and(&both));
            }
            return Ok(Some(terms.or(&cases)));
        }
        if !terms.sort(left).is_arithmetic() {
            return Ok(None);
        }
        let parts: Args = terms.difference(left, right).monomials.iter().map(|monomial| monomial.0).collect();
        let Some(choices) = parts.iter().map(|&part| self.leaves(terms, part)).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let combinations = choices.iter().fold(1usize, |product, choice| product.saturating_mul(choice.len()));
        if parts.len() > 2 || parts.len() == 2 && combinations > COMBINATION_LIMIT {
            return Ok(None);
        }
        let mut cases = Vec::new();
        for mut number in 0..combinations {
            let mut pick = |choice: &Arc<[Term]>| {
                let value = choice[number % choice.len()];
                number /= choice.len();
                value
            };
            let values: Args = choices.iter().map(&mut pick).collect();
            if terms.substitute(atom, &parts, &values) == Term::TRUE {
                let tests: Result<Args, Stop> =
                    parts.iter().zip(values).map(|(&part, value)| self.equals(terms, part, value, budget)).collect();
                cases.push(terms.and(&tests?));
            }
        }
        Ok(Some(if cases.len() == combinations { Term::TRUE } else { terms.or(&cases) }))
    }

    fn leaves(&mut self, terms: &Terms, term: Term) -> Option<Arc<[Term]>> {
        if terms.op(term) != Op::Ite {
            return terms.is_value(term).then(|| Arc::from([term]));
        }
        if let Some(known) = self.leaves.get(&term) {
            return known.clone();
        }
        let branches = deeper(|| {
            self.leaves(terms, terms.arg(term, 1))
                .and_then(|then| Some((then, self.leaves(terms, terms.arg(term, 2))?)))
        });
        let leaves = branches.and_then(|(then, otherwise)| {
            let mut union = [&then[..], &otherwise[..]].concat();
            union.sort();
            union.dedup();
            (union.len() <= LEAF_LIMIT).then(|| union.into())
        });
        self.leaves.insert(term, leaves.clone());
        leaves
    }

    /// When `tree`, which has leaves, is `value`.
    fn equals(&mut self, terms: &mut Terms, tree: Term, value: Term, budget: &mut Budget) -> Result<Term, Stop> {
        if terms.op(tree) != Op::Ite {
            return Ok(Term::from_bool(tree == value));
        }
        if self.leaves[&tree].as_ref().is_some_and(|leaves| leaves.binary_search(&value).is_err()) {
            return Ok(Term::FALSE);
        }
        if let Some(&known) = self.equations.get(&(tree, value)) {
            return Ok(known);
        }
        budget.overspend(10)?;
        let then = deeper(|| self.equals(terms, terms.arg(tree, 1), value, budget))?;
        let otherwise = deeper(|| self.equals(terms, terms.arg(tree, 2), value, budget))?;
        let result = terms.ite(terms.arg(tree, 0), then, otherwise);
        self.equations.insert((tree, value), result);
        Ok(result)
    }
}
