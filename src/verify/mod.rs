//! Prove, refute, shrink and replay: from a program to verdicts as data.
//!
//! | Place | Job |
//! |---|---|
//! | `results` | What is asked and what is found |
//! | `schedule` | The order of the units' proofs, and the turns between proving and refuting |
//! | `session`, `established`, `unit` | What the units of a file share, and which of it each may rely on |
//! | `query` | Questions to the solver about one execution |
//! | `prove` | The first pass, the modular proof, and the tests for vacuous proofs |
//! | `refute` | The search for a real run, and its shrinking |
//! | `replay` | From a model to a run of the interpreter, without which no model counts |
//! | `audit` | The second proof of a verified unit, from its plain conditions |
//! | `reach` | Targets, and whether they are reached robustly |
//! | `vc`, `notation` | Conditions as text, and terms in the notation of the language |

mod audit;
mod deadline;
mod established;
mod notation;
mod prove;
mod query;
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
mod reach;
mod refute;
mod replay;
mod results;
mod schedule;
mod session;
#[cfg(test)]
mod tests;
mod unit;
mod units;
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
mod vc;

#[cfg(feature = "cli")]
pub use reach::reach;
#[cfg(feature = "cli")]
pub use replay::oracle;
pub use results::*;
pub use units::verify;
#[cfg(feature = "cli")]
pub use vc::{conditions, plain_conditions};
