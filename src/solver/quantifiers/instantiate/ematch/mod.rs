//! E-matching: quantifiers compiled once for all attempts, and the search for their matches in the congruence classes.
//!
//! | Modules | Job |
//! |---|---|
//! | `rules`, `clauses`, `triggers` | What can be instantiated, and the patterns that find its instances |
//! | `program`, `body`, `symbols` | Triggers and bodies, compiled |
//! | `index`, `matcher` | The relevant terms, and the programs that are due on them. Both are undone with the search |
//! | `machine` | The abstract machine that runs a program |

pub mod body;
mod clauses;
pub mod index;
pub mod machine;
pub mod matcher;
mod program;
pub mod rules;
pub mod symbols;
mod triggers;
