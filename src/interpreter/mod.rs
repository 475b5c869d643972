//! Concrete runs with every check on, and their traces.
//!
//! A model gives only inputs and choices, as a [`Scenario`]; [`replay`] says what the program does with them. No
//! evaluation code is shared with the solver or the symbolic executor, which is what makes a replay a check.

mod arithmetic;
mod array;
mod axioms;
mod calls;
mod collections;
mod domain;
mod eval;
mod execute;
mod explain;
mod explain_sets;
mod folds;
mod functions;
mod literals;
mod loops;
mod machine;
mod map;
mod oracle;
mod probe;
mod proofs;
mod quantify;
mod ranges;
mod read;
mod record;
mod scenario;
mod sequences;
mod sets;
mod show;
mod show_map;
mod sweep;
mod termination;
mod trace;
mod units;
mod value;

pub use array::ArrayValue;
pub use map::{Closure, MapValue, Pattern, Piece, Rest, Scope};
#[cfg(test)]
pub use oracle::NoOracle;
pub use oracle::{Answer, Oracle, Question};
pub use read::read_value;
#[cfg(feature = "cli")]
pub use read::split;
pub use scenario::{ActionCall, ChoiceKey, Chosen, Mode, Scenario, Within, World};
pub use show::{one_line, write_value};
pub use termination::NO_MEASURE;
pub use trace::*;
#[cfg(any(feature = "cli", test))]
pub use units::signature;
#[cfg(feature = "cli")]
pub use units::{UniqueNames, instance_name, run, state};
pub use units::{meaning_type, replay};
pub use value::Value;

#[cfg(test)]
mod tests;
