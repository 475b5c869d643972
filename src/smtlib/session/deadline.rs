//! A check that is answered on time, even where the solver cannot stop at once.
//!
//! Walking, building or freeing a term a million deep takes seconds between two looks at the clock. So a check with a
//! deadline runs on its own thread, and only the next command that needs the solver waits for it.

use std::time::Duration;

use crate::budget::{Budget, Stop};
use crate::logic::{Func, Terms};
use crate::platform::{self, Running};
use crate::solver::{Answer, Query, Reason, Recursions, Solver, Unknown};

/// How long after its deadline a check may still answer for itself.
const GRACE: Duration = Duration::from_millis(50);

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
pub type Overdue = Running<(Check, Answer)>;

impl Check {
    fn answer(mut self) -> (Check, Answer) {
        let Check { solver, terms, recursions, groups, query, budget } = &mut self;
        let mut answer = recursions.ask(solver, terms, groups, query, budget);
        if budget.remaining() == 0 {
            // A definition that the limit kept from being examined must not count as doubtful in later checks.
            *recursions = Recursions::default();
            if let Answer::Unknown(Unknown { reason: reason @ Reason::Incomplete(_), .. }) = &mut answer {
                *reason = Reason::Stopped(Stop::Work);
            }
        }
        (self, answer)
    }

    /// `timeout` is that of the budget.
    pub fn run(self, timeout: Option<Duration>) -> Result<(Check, Answer), Overdue> {
        let Some(timeout) = timeout else { return Ok(self.answer()) };
        match platform::start(self, Check::answer) {
            Ok(running) => running.wait_for(timeout.saturating_add(GRACE)),
            Err(check) => Ok(check.answer()),
        }
    }
}
