//! The theories. The engine imports them, and they do not import the engine.
//!
//! | Kind | Theories | How it reasons |
//! |---|---|---|
//! | Built into the search | `equality`, `arithmetic`, `bitvec` | It has a decision procedure of its own, which the engine drives at each assignment or feeds with clauses |
//! | By lemmas | `arrays`, `datatypes`, `division`, `nonlinear`, `conversions` | It implements [`Theory`], and reduces its operators to the first kind |
//!
//! Equality is the hub and also knows constructors; the others are combined with it by their models.
//!
//! # Adding a theory
//!
//! A new theory is of the second kind. `division` is the smallest example, and `arrays` the fullest.
//!
//! 1. Implement [`Theory`]: axioms for new terms in `add_node`, lemmas that the candidate breaks in `final_check`, and,
//!    for a new sort, `value`. A theory reaches the engine only through [`Host`] and [`Values`].
//! 2. Make it a field of `engine::theories::Theories`, list it there, and give its final check a place in `STAGES`
//!    (`engine/combine.rs`).
//! 3. Name its operators in `is_application` (`engine/nodes.rs`), so that their arguments become nodes and congruence
//!    applies to them. A new sort also needs values in `engine/fresh.rs`, and a new atom whose axiom should wait for its
//!    assignment a place in `Theories::awaited_value`.
//! 4. If the model depends on which of an operator's arguments have equal values, as it does for the index of a read,
//!    say so in `coincidences` (`engine/combine.rs`).
//!
//! Nodes and lemmas are permanent, so such a theory has nothing to undo on a backtrack.

pub mod arithmetic;
pub mod arrays;
pub mod bitvec;
pub mod conversions;
pub mod datatypes;
pub mod division;
pub mod equality;
mod interface;
mod invariant;
pub mod nonlinear;

pub use self::interface::{Check, Host, Theory, Values};
