//! What a check asks, what it answers, and the interface of the procedures that answer it.

use std::fmt;

use super::Stats;
use crate::budget::{Budget, Stop};
use crate::logic::{Label, Model, Sort, Term, Terms};

/// What the caller is after. It steers the schedule; any answer that comes back is true.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Wanted {
    #[default]
    Any,
    /// Only `unsat` is of use: little is spent on finding models, and one ends the check as `Unknown` without being
    /// evaluated. Evaluation itself asks this way.
    Refutation,
    /// A model in which the sizes of `sorts` have the least sum, and at most `at_most`. `Unsat` then means that no
    /// model is within that bound.
    SmallestModel { sorts: Vec<Sort>, at_most: Option<u32> },
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Query {
    /// Closed formulas that hold for this check alone. A [`Procedure`] is given only Boolean constants and their
    /// negations.
    pub assumptions: Vec<Term>,
    pub wanted: Wanted,
    /// The assertion that denies the claim to be proved. Instantiation works outwards from it; no answer depends on it.
    pub goal: Option<Term>,
}

#[derive(Clone, Debug)]
pub enum Answer {
    /// Every assertion and assumption has been evaluated to true in the model.
    Sat(Model),
    /// With the assumptions that the refutation needs; not always the fewest.
    Unsat(Vec<Term>),
    Unknown(Unknown),
}

#[derive(Clone, Debug)]
pub struct Unknown {
    pub reason: Reason,
    /// The labelled quantifier that was instantiated most, and how often.
    pub busiest: Option<(Label, u64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// After `Stop::Work`, the same query goes on where it stopped.
    Stopped(Stop),
    /// Every procedure gave up; the text completes "unknown, because …".
    Incomplete(&'static str),
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Reason::Stopped(Stop::Work) => "the budget of work ran out",
            Reason::Stopped(Stop::Timeout) => "time ran out",
            Reason::Stopped(Stop::Memory) => "memory ran out",
            Reason::Stopped(Stop::Cancelled) => "it was interrupted",
            Reason::Incomplete(why) => why,
        })
    }
}

pub enum Outcome {
    /// A model of all that was asserted. It is evaluated before anybody believes it.
    Sat(Model),
    /// With the assumptions that the refutation needs.
    Unsat(Vec<Term>),
    /// Nothing more will come of this query; the text completes "unknown, because …".
    GaveUp(&'static str),
}

/// One way to settle a problem. Procedures take turns in slices of work, so each keeps its state between calls.
pub trait Procedure: Send {
    /// Adds a closed formula for good. Anything slow waits for `run`.
    fn assert(&mut self, formula: Term);

    /// It was chosen by name, so it may hand only ground formulas to a solver of its own.
    fn forbid_help(&mut self) {}

    /// Works on the assertions so far. After `Stop::Work` it is usually called again with the same query and a larger
    /// slice, but more assertions or another query may come instead, at any time.
    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop>;

    /// Adds this procedure's counters.
    fn report(&self, stats: &mut Stats);
}
