//! Giving arguments the sorts that are wanted, or saying why they do not have them.

use super::context::Context;
use crate::logic::{Op, Sort, Term};
use crate::smtlib::error::{Error, Result};
use crate::smtlib::read::Expr;

/// Where the argument at `position` is written.
pub fn argument(application: Expr<'_>, position: usize) -> Expr<'_> {
    application.items().nth(position + 1).unwrap_or(application)
}

pub fn wrong_count(application: Expr, symbol: Expr, expected: &str, given: usize) -> Box<Error> {
    let noun = if expected == "1" || expected.ends_with(" 1") { "argument" } else { "arguments" };
    application.error(format!("`{}` takes {expected} {noun}, not {given}", symbol.text()))
}

impl Context {
    /// Gives `args` the sorts of `domain`.
    pub fn fit(&mut self, application: Expr, symbol: Expr, args: &mut [Term], domain: &[Sort]) -> Result<()> {
        if args.len() != domain.len() {
            return Err(wrong_count(application, symbol, &domain.len().to_string(), args.len()));
        }
        for (position, (arg, &sort)) in args.iter_mut().zip(domain).enumerate() {
            self.convert(arg, sort, || argument(application, position))?;
        }
        Ok(())
    }

    /// Gives all `operands` one sort: Real, if they mix integers and reals.
    pub fn unify<'t>(&mut self, operands: &mut [Term], place: impl Fn(usize) -> Expr<'t>) -> Result<()> {
        let mut sort = self.terms.sort(operands[0]);
        if sort.is_arithmetic() {
            // Where numerals are real by the logic, they still adapt to an integer term.
            let adapts = |term| self.numerals_are_real && self.terms.as_numeral(term).is_some_and(|n| n.is_integer());
            let has = |sort| operands.iter().any(|&term| self.terms.sort(term) == sort && !adapts(term));
            sort = [Sort::REAL, Sort::INT].into_iter().find(|&sort| has(sort)).unwrap_or(sort);
        }
        operands.iter_mut().enumerate().try_for_each(|(position, term)| self.convert(term, sort, || place(position)))
    }

    #[inline]
    pub fn convert<'t>(&mut self, term: &mut Term, sort: Sort, place: impl FnOnce() -> Expr<'t>) -> Result<()> {
        match self.coerce(*term, sort) {
            Some(converted) => *term = converted,
            None => return Err(self.wrong_sort(place(), *term, &format!("sort {}", self.show_sort(sort)))),
        }
        Ok(())
    }

    #[inline]
    pub fn coerce(&mut self, term: Term, sort: Sort) -> Option<Term> {
        match (self.terms.sort(term), sort) {
            (actual, _) if actual == sort => Some(term),
            (Sort::INT, Sort::REAL) => Some(self.make_real(term)),
            (Sort::REAL, Sort::INT) if self.numerals_are_real => {
                let value = self.terms.as_numeral(term).filter(|value| value.is_integer())?.clone();
                Some(self.terms.int(value))
            }
            _ => None,
        }
    }

    /// A choice between two numerals needs no integer reasoning.
    fn make_real(&mut self, term: Term) -> Term {
        match (self.terms.op(term), self.terms.args(term)) {
            (Op::Ite, &[condition, then, otherwise]) if self.terms.is_value(then) && self.terms.is_value(otherwise) => {
                let (then, otherwise) = (self.terms.int_to_real(then), self.terms.int_to_real(otherwise));
                self.terms.ite(condition, then, otherwise)
            }
            _ => self.terms.int_to_real(term),
        }
    }

    #[cold]
    pub fn wrong_sort(&self, place: Expr, term: Term, expected: &str) -> Box<Error> {
        place.error(format!("expected {expected}, but this term has sort {}", self.show_sort(self.terms.sort(term))))
    }
}
