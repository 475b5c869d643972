//! Models: finite universes for the free sorts, and a total interpretation of every symbol.
//!
//! The values of a model are *canonical* concrete terms: two are equal exactly if they are the same term. An array is
//! a constant array under writes sorted by index (see [`Model::array_value`]). What no finite table describes, such as
//! a piecewise linear function or array, is a term over variables.

mod evaluate;
mod quantified;
mod values;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use evaluate::Evaluator;

use super::{Args, Definition, Func, Sort, Term, Terms};
use crate::budget::{Budget, Stop};

/// A function as a table with a fallback.
#[derive(Clone, Debug, Default)]
pub struct Interpretation {
    /// From canonical arguments to a canonical value.
    pub table: IndexMap<Args, Term, FxBuildHasher>,
    /// The value elsewhere; if absent, the first value of the range. The body is evaluated in the same model, so it may
    /// call other symbols, but not this one. It needs no parameters if it uses none.
    pub otherwise: Option<Definition>,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    /// A free sort's elements are numbered from 0. One that is absent has a single element.
    pub sizes: IndexMap<Sort, u32, FxBuildHasher>,
    /// A symbol with a [`Definition`] is evaluated by that, whatever stands here, unless it is `solved`.
    pub functions: FxHashMap<Func, Interpretation>,
    /// What the theories leave open: a division of a value by zero, or a field of a value built by another constructor.
    /// Elsewhere, each operator has the value that it has most often here.
    pub unspecified: FxHashMap<Term, Term>,
    /// The defined symbols whose interpretation is a solution of their definition.
    pub solved: Vec<Func>,
}

impl Model {
    pub fn size(&self, sort: Sort) -> u32 {
        self.sizes.get(&sort).copied().unwrap_or(1)
    }

    /// Interprets `func` as the closed term `value` at all arguments.
    pub fn set_constant(&mut self, func: Func, value: Term) {
        self.set_function(func, Vec::new(), value);
    }

    pub fn set_function(&mut self, func: Func, params: Vec<Term>, body: Term) {
        let otherwise = Some(Definition { params, body });
        self.functions.insert(func, Interpretation { table: IndexMap::default(), otherwise });
    }

    /// See [`Evaluator::evaluate`]. For many terms, share one evaluator.
    pub fn evaluate(&self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Term, Stop> {
        Evaluator::new(self).evaluate(terms, term, budget)
    }
}
