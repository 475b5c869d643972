//! Limits on one piece of work: a count of work, a deadline, a memory cap and cancellation.
//!
//! Work is counted in ticks, so that schedules and answers are the same on every machine. A tick is about one
//! memory access in an inner loop: 10 to 20 million pass in a second. Only the deadline reads a clock.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::platform::{self, Instant};

/// Ticks between two looks at the clock and the cancellation flag.
const POLL_TICKS: u64 = 8192;
/// Asking the system for the resident size is slow, so it is done this rarely.
const MEMORY_POLL: Duration = Duration::from_millis(40);

/// Why work had to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The ticks of this slice are spent. The work may be resumed under a new budget.
    Work,
    Timeout,
    Memory,
    Cancelled,
}

/// A flag that another thread raises to end work early. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

#[derive(Clone, Debug)]
pub struct Budget {
    spent: u64,
    work_limit: u64,
    next_poll: u64,
    deadline: Option<Instant>,
    memory_bytes: Option<usize>,
    last_memory_poll: Instant,
    cancels: Vec<Cancel>,
    /// Set for good by anything but the work limit.
    halted: Option<Stop>,
}

impl Budget {
    pub fn unlimited() -> Self {
        Budget {
            spent: 0,
            work_limit: u64::MAX,
            next_poll: 0,
            deadline: None,
            memory_bytes: None,
            last_memory_poll: Instant::now(),
            cancels: Vec::new(),
            halted: None,
        }
    }

    /// The timeout counts from now.
    pub fn with_timeout(mut self, timeout: Option<Duration>) -> Self {
        self.deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        self
    }

    /// Caps the resident size of the whole process.
    pub fn with_memory(mut self, megabytes: Option<usize>) -> Self {
        self.memory_bytes = megabytes.map(|megabytes| megabytes.saturating_mul(1 << 20));
        self
    }

    /// Adds a flag to those that end the work.
    pub fn with_cancel(mut self, cancel: Cancel) -> Self {
        self.cancels.push(cancel);
        self
    }

    pub fn with_work(mut self, ticks: u64) -> Self {
        self.work_limit = self.spent.saturating_add(ticks);
        self
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// The ticks left before the work limit.
    pub fn remaining(&self) -> u64 {
        self.work_limit.saturating_sub(self.spent)
    }

    /// Counts work, and says whether to go on.
    #[inline]
    pub fn spend(&mut self, ticks: u64) -> Result<(), Stop> {
        self.spent += ticks;
        if self.spent >= self.next_poll {
            self.poll()?;
        }
        if self.spent > self.work_limit { Err(Stop::Work) } else { Ok(()) }
    }

    /// Counts work that cannot be resumed: it runs past the work limit, but not past the deadline.
    #[inline]
    pub fn overspend(&mut self, ticks: u64) -> Result<(), Stop> {
        self.spent += ticks;
        if self.spent >= self.next_poll { self.poll() } else { Ok(()) }
    }

    /// Runs `work` with at most `ticks` of this budget.
    pub fn slice<T>(&mut self, ticks: u64, work: impl FnOnce(&mut Budget) -> T) -> T {
        let outer = self.work_limit;
        self.work_limit = outer.min(self.spent.saturating_add(ticks));
        let result = work(self);
        self.work_limit = outer;
        result
    }

    /// Looks at the clock, the memory and the flags now.
    #[cold]
    pub fn poll(&mut self) -> Result<(), Stop> {
        if self.halted.is_none() {
            self.halted = self.reason_to_halt();
        }
        match self.halted {
            Some(stop) => Err(stop),
            None => {
                self.next_poll = self.spent + POLL_TICKS;
                Ok(())
            }
        }
    }

    fn reason_to_halt(&mut self) -> Option<Stop> {
        self.next_poll = 0;
        if self.cancels.iter().any(Cancel::is_cancelled) {
            return Some(Stop::Cancelled);
        }
        let now = Instant::now();
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Some(Stop::Timeout);
        }
        let cap = self.memory_bytes?;
        if now.duration_since(self.last_memory_poll) < MEMORY_POLL {
            return None;
        }
        self.last_memory_poll = now;
        (platform::resident_bytes()? > cap).then_some(Stop::Memory)
    }
}
