//! A run that is no part of a report, as `gainsay run` shows it.

use super::Page;
use crate::interpreter::{Outcome, Run};
use crate::report::style::Tone;
use crate::report::wording;

impl Page<'_> {
    /// A run that failed a check.
    pub fn failed_run(self, word: &str, unit: &str, run: &Run) -> String {
        let Outcome::Failed(fault) = &run.outcome else { return String::new() };
        self.headline(word, &fault.message) + &self.causes(unit, fault, Tone::of(word)) + &self.run(run, false)
    }

    /// A run that failed no check and did not come to its end.
    pub fn cut_short(self, word: &str, unit: &str, run: &Run) -> String {
        let (message, span) = match &run.outcome {
            Outcome::Rejected { span, reason } => (reason.clone(), Some(*span)),
            Outcome::Undecided(span) => ("this ranges over too many values to evaluate".into(), Some(*span)),
            _ => (wording::ending(run, self.sources), None),
        };
        let place = span.map(|span| self.pointer(span, unit, Tone::of(word)) + &self.run(run, false));
        self.headline(word, &message) + &place.unwrap_or_default()
    }
}
