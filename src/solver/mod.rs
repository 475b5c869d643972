//! The SMT solver. It knows nothing of the language.
//!
//! [`Solver`] keeps the assertion stack. For a check it simplifies what is new (`prepare`), hands it to the
//! [`Procedure`]s that suit the problem (`schedule`), and evaluates any model against the original assertions
//! (`validate`) before it answers `sat`.

mod answer;
mod engine;
mod folds;
mod int_blasting;
mod options;
mod prepare;
mod procedures;
mod quantifiers;
mod recursion;
mod sat;
mod schedule;
mod stack;
mod stats;
mod theory;
mod validate;

pub use answer::{Answer, Outcome, Procedure, Query, Reason, Unknown, Wanted};
pub use options::{Cardinality, Instantiator, Method, Options, Strategy};
pub use quantifiers::normal::{Polarity, PolarityWalk, Rewritten, Witnesses, skolemise};
pub use recursion::Recursions;
pub use stack::Solver;
pub use stats::Stats;
pub use validate::satisfies;
