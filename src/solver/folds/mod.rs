//! What the provers know of sums, counts and products beyond their definitions.
//!
//! | File | Job |
//! |---|---|
//! | `recognise` | Which recursive definitions of a script are folds |
//! | `normal` | A fold over a changed, shifted or joined array, as folds over the arrays that it was made from |
//! | `numbering` | The members that a set names, as indexes of the count that is its size |
//! | `restate` | A quantifier over the arrays that a table is made from |
//! | `hints` | Which other folds one is worth comparing with |
//! | `order` | Which ends of ranges are seen to be in order |
//! | `laws` | Lemmas about ground folds: their ends, their signs, and how two or more compare |
//!
//! All of it follows from the definitions by induction, so none of it is needed to find or check a model.

mod hints;
pub mod laws;
mod normal;
mod numbering;
mod order;
mod recognise;
mod restate;

pub use normal::{Folds, holds_array};
