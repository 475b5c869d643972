//! Running commands on a solver.
//!
//! `commands` hands each command to the context, to `state` (the assertion stack and the checks) or to `inspect`. A
//! command that fails changes nothing, but `refusals` withholds `sat` where the script meant to assert more.

mod channels;
mod commands;
mod deadline;
mod inspect;
mod options;
mod refusals;
mod state;

pub use self::channels::Opener;
pub use self::options::Settings;
pub use self::state::{Reply, Session, Verdict};
