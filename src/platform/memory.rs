//! The heap that is in use, and a stack that grows.

/// The resident size of the whole process, where the system tells it. Asking is slow.
pub fn resident_bytes() -> Option<usize> {
    memory_stats::memory_stats().map(|stats| stats.physical_mem)
}

/// Runs `work` with at least `margin` bytes of stack, on a new segment of `segment` bytes if fewer are left.
#[inline]
pub fn with_stack<T>(margin: usize, segment: usize, work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(margin, segment, work)
}
