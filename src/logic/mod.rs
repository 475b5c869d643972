//! Many-sorted first-order logic: sorts, hash-consed terms, rewriting, numbers, models and evaluation.
//!
//! [`Terms`] owns every sort, symbol and term; everything else holds 32-bit handles into it. Terms are built only
//! through the rewriting constructors, so equal handles mean equal normal forms. Constructors expect well-sorted
//! arguments: whoever reads user input checks the sorts.

mod fold;
mod model;
mod number;
mod polynomial;
mod rewrite;
#[cfg(test)]
mod show;
mod sort;
mod substitute;
mod symbol;
mod table;
mod term;

pub use fold::{Fold, FoldOp, Shape};
pub use model::{Evaluator, Interpretation, Model};
pub use number::Number;
pub use polynomial::Polynomial;
pub use rewrite::bitvec::{BvOp, WordRange, WordSum};
pub use sort::{Constructor, Size, Sort, SortKind};
pub use substitute::Substitution;
pub use symbol::{Definition, Func, Label};
pub use table::TermTable;
pub use term::{Args, Op, Quantifier, Term, Terms};

/// Runs one level of a recursion over terms, which may be a million deep.
#[inline]
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    crate::platform::with_stack(128 << 10, 32 << 20, level)
}
