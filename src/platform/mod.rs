//! All that the core takes from the machine: a clock, threads, memory, and the name of the working folder.
//!
//! No answer depends on the first three, except by being cut short. Where there are no threads, the work is done in turn.

mod memory;
mod threads;

pub use std::path::absolute as absolute_path;

pub use memory::{resident_bytes, with_stack};
#[cfg(feature = "lsp")]
pub use threads::Pool;
#[cfg_attr(not(any(feature = "cli", feature = "lsp")), allow(unused_imports))]
pub use threads::available_threads;
pub use threads::{Running, beside, map, start};
pub use web_time::Instant;
