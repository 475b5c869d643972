//! The prover: quantifier instantiation on top of the ground engine.
//!
//! | Modules | Job |
//! |---|---|
//! | `normal`, `scope`, `unfold`, `subsorts`, `problem` | The problem in Skolem normal form, and what is known of it |
//! | `rules`, `triggers`, `clauses`, `program`, `body` | Each quantifier compiled, once for all searches |
//! | `branch`, `relevance`, `index`, `matcher`, `queue` | State that follows the search and is undone with it |
//! | `context`, `matching`, `machine` | Finding matches, and the filter that every instance passes |
//! | `strategies`, `enumerate`, `domains` | The four strategies |
//! | `guide`, `attempt`, `tactic`, `prover` | When each has its turn |
//!
//! Refutations rest only on the normal form and on instances and unfoldings being consequences of it. All the rest
//! chooses among instances, and no model is believed before it is evaluated.

mod attempt;
mod body;
mod branch;
mod clauses;
mod context;
mod domains;
mod enumerate;
mod guide;
mod index;
mod machine;
mod matcher;
mod matching;
mod normal;
mod problem;
mod program;
mod prover;
mod queue;
mod relevance;
mod remoteness;
mod rules;
mod scope;
mod strategies;
mod subsorts;
mod symbols;
mod tactic;
#[cfg(test)]
mod tests;
mod triggers;
mod unfold;

pub use normal::Normaliser;
pub use prover::Prover;
pub use subsorts::Subsorts;
pub use unfold::unfold;
