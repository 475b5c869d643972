//! Destructive equality resolution: `forall x. x != t or P(x)` is `P(t)`. It preserves equivalence.

use super::inversion::solve_exactly;
use crate::logic::{Args, BvOp, Number, Op, Sort, Term, Terms};

/// What may be put in the place of a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Values {
    Any,
    /// These keep a formula in Skolem normal form.
    WithoutBinders,
}

/// Eliminates from `body`, and from its universal `variables`, all those that an equation defines.
pub fn resolve_equations(terms: &mut Terms, variables: &mut Args, body: &mut Term) {
    while resolve_equation(terms, variables, body, Values::WithoutBinders) {}
}

/// The same for one variable. False if there is none.
pub(super) fn resolve_equation(terms: &mut Terms, variables: &mut Args, body: &mut Term, values: Values) -> bool {
    let disjuncts = terms.disjuncts(*body);
    let Some((variable, value)) = disjuncts.iter().find_map(|&part| excluded_value(terms, variables, part, values))
    else {
        return false;
    };
    variables.retain(|other| *other != variable);
    *body = terms.substitute(*body, &[variable], &[value]);
    true
}

/// One of `variables`, with the only value at which `literal` is false.
pub(super) fn excluded_value(
    terms: &mut Terms,
    variables: &[Term],
    literal: Term,
    values: Values,
) -> Option<(Term, Term)> {
    let (atom, positive) = terms.strip_not(literal);
    if variables.contains(&atom) {
        return Some((atom, Term::from_bool(!positive)));
    }
    let (Op::Eq, &[left, right]) = (terms.op(atom), terms.args(atom)) else { return None };
    let is_refused = values == Values::WithoutBinders && terms.has_binder(atom);
    if is_refused || !variables.iter().any(|&variable| terms.mentions(atom, variable)) {
        return None;
    }
    // In a sort of two values, to differ from one is to equal the other.
    let sort = terms.sort(left);
    let right = match (positive, sort) {
        (false, _) => right,
        (true, Sort::BOOL) => terms.not(right),
        (true, _) if terms.width(sort) == Some(1) => terms.bv(BvOp::Not, &[right]),
        (true, _) => return None,
    };
    for (side, other) in [(left, right), (right, left)] {
        if variables.contains(&side) && !terms.mentions(other, side) {
            return Some((side, other));
        }
    }
    variables.iter().find_map(|&variable| {
        let solution = if terms.sort(variable) != sort || !terms.mentions(atom, variable) {
            None
        } else if sort.is_arithmetic() {
            solve(terms, variable, left, right)
        } else if terms.width(sort).is_some() {
            solve_exactly(terms, variable, left, right)
        } else {
            None
        };
        Some((variable, solution?))
    })
}

/// The value of `variable` that makes two numbers equal, if it is a term without that variable.
pub fn solve(terms: &mut Terms, variable: Term, left: Term, right: Term) -> Option<Term> {
    let sort = terms.sort(variable);
    let mut rest = terms.difference(left, right);
    let coefficient = rest.remove(variable)?;
    let occurs_again = rest.monomials.iter().any(|monomial| terms.mentions(monomial.0, variable));
    if occurs_again || sort == Sort::INT && !coefficient.abs().is_one() {
        return None;
    }
    rest.scale(&(&Number::MINUS_ONE / &coefficient));
    Some(terms.sum(&rest, sort))
}
