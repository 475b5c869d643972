//! One attempt at a refutation: the ground engine's search, with instances added along it.
//!
//! | Modules | Job |
//! |---|---|
//! | `attempt`, `control` | The loop around the engine, and when each strategy is asked |
//! | `branch`, `relevance`, `queue` | State that follows the search and is undone with it |
//! | `matching`, `context` | From new terms to queued matches, and the filter that every instance passes |

pub mod attempt;
pub mod branch;
pub mod context;
mod control;
mod matching;
mod queue;
pub mod relevance;
