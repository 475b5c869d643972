//! Proofs of a unit's checks from its annotations, with each loop as its invariants and each call as its contract.

mod first_pass;
mod incremental;
mod induction;
mod measures;
mod modular;
mod products;
mod vacuity;

pub use first_pass::first_pass;
pub use induction::Induction;
pub use modular::Modular;
pub use vacuity::{contradiction, contradiction_warning};
