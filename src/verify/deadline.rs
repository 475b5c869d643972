//! The timeout of one check or target, on which work is done in many turns.

use std::time::Duration;

use super::{Reason, Settings};
use crate::budget::Budget;
use crate::platform::Instant;

/// It draws nearer only while its check is worked on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline {
    pub used: Duration,
}

impl Deadline {
    /// Runs `work` within the time that is left.
    pub fn run<T>(&mut self, settings: &Settings, work: impl FnOnce(&mut Budget) -> T) -> T {
        let start = Instant::now();
        let left = settings.timeout.map(|timeout| timeout.saturating_sub(self.used));
        let result = work(&mut settings.budget().with_timeout(left));
        self.used += start.elapsed();
        result
    }

    /// Why no more can be done, if that is so.
    pub fn halted(mut self, settings: &Settings) -> Option<Reason> {
        self.run(settings, Budget::poll).err().map(Reason::from)
    }
}
