//! Prove, search, shrink and replay: from a program to verdicts as data.
//!
//! A unit is first *sketched*: each check gets one short attempt at a proof, which settles nearly all. For the rest,
//! `settle` lets the modular proof and the search for a real run take turns, in growing slices of work. A model counts
//! only once the interpreter has replayed it.

mod case;
mod conditions;
mod expand;
mod generalise;
mod modular;
mod notation;
mod opaque;
mod oracle;
mod parallel;
mod polish;
mod products;
mod prover;
mod read;
mod reliance;
mod results;
mod robust;
mod search;
mod session;
mod settle;
mod shrink;
mod sketch;
mod tables;
mod targets;
#[cfg(test)]
mod tests;
mod units;
mod workbench;
mod written;

pub use conditions::conditions;
pub use oracle::oracle;
pub use results::*;
pub use targets::reach;
pub use units::verify;
