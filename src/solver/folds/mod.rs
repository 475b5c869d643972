//! What the provers know of sums, counts and products beyond their definitions.
//!
//! | File | Job |
//! |---|---|
//! | `recognise` | Which recursive definitions of a script are folds |
//! | `normal` | A fold over a changed, shifted or joined array, as folds over the arrays that it was made from |
//! | `laws` | Lemmas about ground folds: their ends, their signs, and how two or more compare |
//!
//! All of it follows from the definitions by induction, so none of it is needed to find or check a model.

pub mod laws;
mod normal;
mod recognise;

pub use normal::{Folds, holds_array};

use rustc_hash::FxHashMap;

use crate::logic::{Args, Term, Terms, deeper};

/// The term with `to` for each `from` in it that no binder encloses. Unlike a substitution, `from` may have variables.
fn replace(terms: &mut Terms, term: Term, from: Term, to: Term) -> Term {
    fn rebuild(terms: &mut Terms, term: Term, from: Term, known: &mut FxHashMap<Term, Term>) -> Term {
        // A term is younger than all that are in it.
        if term < from || !terms.bound_variables(term).is_empty() && term != from {
            return term;
        } else if let Some(&result) = known.get(&term) {
            return result;
        }
        let args: Args =
            terms.owned_args(term).into_iter().map(|arg| deeper(|| rebuild(terms, arg, from, known))).collect();
        let result = terms.with_args(term, &args);
        known.insert(term, result);
        result
    }
    rebuild(terms, term, from, &mut [(from, to)].into_iter().collect())
}
