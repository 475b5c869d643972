//! A check that is answered on time, even where the solver cannot stop at once.
//!
//! Walking, building or freeing a term a million deep takes seconds between two looks at the clock. So a check with a
//! deadline runs on its own thread, and only the next command that needs the solver waits for it.

use std::panic::resume_unwind;
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

use crate::budget::Budget;
use crate::logic::{Func, Terms};
use crate::solver::{Answer, Query, Recursions, Solver};

/// How long after its deadline a check may still answer for itself.
const GRACE: Duration = Duration::from_millis(50);
const STACK_BYTES: usize = 16 << 20;

/// A check with all that it works on.
pub struct Check {
    pub solver: Solver,
    pub terms: Terms,
    pub recursions: Recursions,
    /// The groups of recursive definitions in scope.
    pub groups: Vec<Vec<Func>>,
    pub query: Query,
    pub budget: Budget,
}

/// A check that has outlasted its deadline.
pub struct Overdue(JoinHandle<Option<(Check, Answer)>>);

impl Check {
    fn answer(mut self) -> (Check, Answer) {
        let Check { solver, terms, recursions, groups, query, budget } = &mut self;
        let answer = recursions.ask(solver, terms, groups, query, budget);
        (self, answer)
    }

    /// `timeout` is that of the budget.
    pub fn run(self, timeout: Option<Duration>) -> Result<(Check, Answer), Overdue> {
        let Some(timeout) = timeout else { return Ok(self.answer()) };
        let ((hand_over, take_over), (is_running, ended)) = (sync_channel(1), sync_channel::<()>(0));
        let work = move || {
            let _until_the_end = is_running;
            take_over.recv().ok().map(Check::answer)
        };
        let Ok(thread) = Builder::new().stack_size(STACK_BYTES).spawn(work) else { return Ok(self.answer()) };
        hand_over.send(self).expect("the thread waits for its check");
        match ended.recv_timeout(timeout.saturating_add(GRACE)) {
            Err(RecvTimeoutError::Timeout) => Err(Overdue(thread)),
            _ => Ok(Overdue(thread).wait()),
        }
    }
}

impl Overdue {
    pub fn wait(self) -> (Check, Answer) {
        self.0.join().unwrap_or_else(|panic| resume_unwind(panic)).expect("the thread was given its check")
    }
}
