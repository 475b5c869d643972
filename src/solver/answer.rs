//! What a check asks, what it answers, and the interface of the procedures that answer it.

use std::fmt;

use rustc_hash::FxHashSet;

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
    /// The assertion or assumption that denies the claim to be proved. Instantiation works outwards from it, which
    /// changes how soon an answer comes and not what it is. A [`Procedure`] is given the conjunction of the formulas that
    /// the goal has become.
    pub goal: Option<Term>,
}

impl Query {
    /// Asks only whether `goal`, which has been asserted, can be refuted.
    pub(super) fn refutation_of(goal: Term) -> Query {
        Query { assumptions: Vec::new(), wanted: Wanted::Refutation, goal: Some(goal) }
    }

    /// The positions of those of a procedure's `formulas` that are part of the goal.
    ///
    /// Nothing is left of a goal such as `true` or `x == 3`. Without a focus, one prolific axiom could then hide a model
    /// or a proof that is near, so the latest formula stands in.
    pub(super) fn goal_positions(&self, terms: &mut Terms, formulas: &[Term]) -> Vec<usize> {
        let Some(goal) = self.goal else { return Vec::new() };
        let parts: FxHashSet<Term> = terms.conjuncts(goal).into_iter().collect();
        let is_part = |&position: &usize| terms.conjuncts(formulas[position]).iter().all(|part| parts.contains(part));
        let mut candidates = (0..formulas.len()).filter(|&position| formulas[position] != Term::TRUE);
        let positions: Vec<usize> = candidates.clone().filter(is_part).collect();
        if positions.is_empty() { candidates.next_back().into_iter().collect() } else { positions }
    }
}

#[derive(Clone, Debug)]
pub enum Answer {
    /// Every assertion and assumption has been evaluated to true in the model.
    Sat(Model),
    /// With the assumptions that the refutation needs; not always the fewest.
    Unsat(Vec<Term>),
    Unknown(Unknown),
}

impl Answer {
    /// For a procedure that leaves its problem to a solver of its own.
    pub(super) fn into_outcome(self) -> Result<Outcome, Stop> {
        match self {
            Answer::Sat(model) => Ok(Outcome::Sat(model)),
            Answer::Unsat(core) => Ok(Outcome::Unsat(core)),
            Answer::Unknown(Unknown { reason: Reason::Incomplete(why), .. }) => Ok(Outcome::GaveUp(why)),
            Answer::Unknown(Unknown { reason: Reason::Stopped(stop), .. }) => Err(stop),
        }
    }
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
