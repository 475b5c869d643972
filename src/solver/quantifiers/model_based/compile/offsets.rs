//! Sums in the ordered sorts: integers, reals, and words, whose sums wrap around.

use crate::logic::{BvOp, Number, Op, Sort, Term, Terms};

pub fn is_ordered(terms: &Terms, sort: Sort) -> bool {
    sort.is_arithmetic() || terms.width(sort).is_some()
}

pub fn plus(terms: &mut Terms, left: Term, right: Term) -> Term {
    if terms.sort(left).is_arithmetic() { terms.add(&[left, right]) } else { terms.bv(BvOp::Add, &[left, right]) }
}

pub fn minus(terms: &mut Terms, left: Term, right: Term) -> Term {
    if terms.sort(left).is_arithmetic() { terms.sub(left, right) } else { terms.bv_sub(left, right) }
}

pub fn numeral(terms: &mut Terms, value: i64, sort: Sort) -> Term {
    match terms.width(sort) {
        Some(width) => terms.bv_value(width, value.into()),
        None => terms.numeral(value.into(), sort),
    }
}

pub fn step(terms: &mut Terms, term: Term, by: i64) -> Term {
    let by = numeral(terms, by, terms.sort(term));
    plus(terms, term, by)
}

pub fn is_zero(terms: &Terms, term: Term) -> bool {
    terms.as_numeral(term).is_some_and(Number::is_zero)
}

/// Whether `op` adds, or multiplies by a numeral.
pub fn is_linear(op: Op) -> bool {
    matches!(op, Op::Add | Op::Scale | Op::Bv(BvOp::Add | BvOp::Neg))
}

/// Reads `sum` as `rest + variable`, or as `rest - variable`, and says whether it is the latter.
pub fn split(terms: &mut Terms, sum: Term, variable: Term) -> Option<(Term, bool)> {
    let is_apart = |terms: &Terms, rest: Term| !terms.free_variables(rest).contains(&variable);
    let rest = minus(terms, sum, variable);
    if is_apart(terms, rest) {
        return Some((rest, false));
    }
    let rest = plus(terms, sum, variable);
    is_apart(terms, rest).then_some((rest, true))
}
