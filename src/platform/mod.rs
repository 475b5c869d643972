//! All that the core takes from the machine: a clock, threads, and memory.
//!
//! No answer depends on any of them, except by being cut short. Where there are no threads, the work is done in turn.

mod memory;
mod threads;

pub use memory::{resident_bytes, with_stack};
pub use threads::{Pool, Running, available_threads, beside, start};
pub use web_time::Instant;
