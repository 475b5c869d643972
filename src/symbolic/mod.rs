//! The symbolic executor: from a unit to the formulas that say when its checks fail.
//!
//! One executor serves both the modular proof and the unrolling of real runs. It follows all paths at once and merges
//! their states where they meet, so what it builds is linear in the program. A value is a list of terms (`layout`),
//! and what is known at a point of the program is a node in a tree of facts (`path`).
//!
//! A false proof comes from assuming what is not so. Each place that assumes anything says why it may, in a comment that
//! begins with `Assumed:`, and the book's page on assumptions lists them all.

mod axioms;
mod binders;
mod calls;
mod canonical;
mod concrete;
mod definitions;
mod encoding;
mod execution;
mod executor;
mod expressions;
mod functions;
mod induction;
mod integers;
mod layout;
mod loops;
mod path;
mod ranges;
mod sequences;
mod sizes;
mod statements;
mod store;
mod systems;
mod termination;
mod units;
mod values;

pub use encoding::Encoding;
pub use execution::{Aim, Descent, Execution, Milestone, Obligation, Restriction, Source, Stage, Unknown};
pub use executor::{Executor, Plan, Proofs};
pub use layout::{Encoder, Leaves, Range};
pub use path::{Path, Paths};
