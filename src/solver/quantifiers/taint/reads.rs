//! Reads of written arrays as nested conditionals.
//!
//! The arrays of a condition start out constant, so this leaves none at all, and a formula over words alone is far
//! easier to solve. It can square the size, so it is given up where that would be too much.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::logic::{Args, Op, Term, Terms, deeper};

/// The most pairs of a read and a write that may meet.
pub const PAIR_LIMIT: usize = 400_000;

pub fn expand_reads(terms: &mut Terms, formula: Term, budget: &mut Budget) -> Result<Term, Stop> {
    Expander { terms, budget, results: FxHashMap::default(), reads: FxHashMap::default() }.visit(formula)
}

struct Expander<'a> {
    terms: &'a mut Terms,
    budget: &'a mut Budget,
    results: FxHashMap<Term, Term>,
    reads: FxHashMap<(Term, Term), Term>,
}

impl Expander<'_> {
    fn visit(&mut self, term: Term) -> Result<Term, Stop> {
        if let Some(&result) = self.results.get(&term) {
            return Ok(result);
        }
        self.budget.overspend(8)?;
        let args = self.terms.owned_args(term).into_iter().map(|arg| deeper(|| self.visit(arg)));
        let args = args.collect::<Result<Args, Stop>>()?;
        let result = if self.terms.op(term) == Op::Select {
            self.read(args[0], args[1])?
        } else {
            self.terms.with_args(term, &args)
        };
        self.results.insert(term, result);
        Ok(result)
    }

    fn read(&mut self, mut array: Term, index: Term) -> Result<Term, Stop> {
        while self.terms.op(array) == Op::Store && self.terms.surely_differ(self.terms.arg(array, 1), index) {
            self.budget.overspend(8)?;
            array = self.terms.arg(array, 0);
        }
        if let Some(&result) = self.reads.get(&(array, index)) {
            return Ok(result);
        }
        self.budget.overspend(32)?;
        let result = deeper(|| match (self.terms.op(array), self.terms.args(array)) {
            _ if self.reads.len() > PAIR_LIMIT => Ok(self.terms.select(array, index)),
            (Op::Store, &[_, at, element]) if at == index => Ok(element),
            (Op::Store, &[below, at, element]) => {
                let (is_hit, missed) = (self.terms.eq(at, index), self.read(below, index)?);
                Ok(self.terms.ite(is_hit, element, missed))
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                let (then, otherwise) = (self.read(then, index)?, self.read(otherwise, index)?);
                Ok(self.terms.ite(condition, then, otherwise))
            }
            _ => Ok(self.terms.select(array, index)),
        })?;
        self.reads.insert((array, index), result);
        Ok(result)
    }
}
