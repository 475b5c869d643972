//! Counterexamples: the search for a real run, and the way from any run to the smallest.

mod level;
mod search;
mod shrink;
mod small_values;

pub use search::Search;
pub use shrink::{Shrunk, shrink};
pub use small_values::with_small_values;
