//! What one symbolic execution of a unit yields.

use std::collections::BTreeSet;

use super::{Leaves, Path};
use crate::interpreter::ChoiceKey;
use crate::logic::{Func, Term};
use crate::program::{Check, ConstId, FunctionId, GlobalId, Type};
use crate::syntax::Span;

/// What a run is sought for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Aim {
    /// To fail this check.
    Check(Check),
    /// To get to the `reach` with this span.
    Target(Span),
}

impl Aim {
    pub fn span(self) -> Span {
        match self {
            Aim::Check(check) => check.span,
            Aim::Target(span) => span,
        }
    }
}

/// Where in the life of a unit something happens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// From the unit's entry, in or after this many actions. All of a procedure is `Run(0)`.
    Run(usize),
    /// From any state of a system within its invariants, in or after this action, if any.
    Inductive(Option<usize>),
}

/// One of the places where a run can meet its aim: it does if it takes `path` and `condition` holds.
#[derive(Clone, Copy, Debug)]
pub struct Obligation {
    pub aim: Aim,
    pub path: Path,
    pub condition: Term,
    pub stage: Stage,
}

/// A recursive call or a round of a loop, whose measure is still to be guessed.
#[derive(Clone, Debug)]
pub struct Descent {
    /// The loop's span, or `None` for a call.
    pub of_loop: Option<Span>,
    /// That a run gets here.
    pub arrival: Obligation,
    /// For each candidate, that it goes down and that it stays the same.
    pub steps: Vec<[Term; 2]>,
}

/// What an unknown value is to the interpreter.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Argument(usize),
    Global(GlobalId),
    Constant(ConstId),
    /// A function with its type arguments, as a map from its parameters.
    Function(FunctionId, Vec<Type>),
    /// The result of one call of a function that takes arrays or maps. Under a binder, it has free variables.
    Result(FunctionId, Vec<Type>),
    Choice(ChoiceKey),
    ActionArgument {
        step: usize,
        action: usize,
        position: usize,
    },
}

#[derive(Clone, Debug)]
pub struct Unknown {
    pub source: Source,
    pub ty: Type,
    pub value: Leaves,
    /// The symbols that it brought in.
    pub symbols: Vec<Func>,
    /// That it is of its type.
    pub domain: Term,
    /// In the sense of `reach`.
    pub is_controlled: bool,
}

/// A point that some run should get past, or the proof is empty.
#[derive(Clone, Debug)]
pub enum Milestone {
    Requires(Span),
    Init(Span),
    /// The guard of the action with this name.
    Guard(Span, String),
}

/// Something that restricts a choice. What takes the path before it and not the one after it is no run.
#[derive(Clone, Debug)]
pub struct Restriction {
    pub before: Path,
    pub after: Path,
    /// Where nothing shows that any choice fits: which of the execution's unknowns it is made of. If none fits, the
    /// run is not at fault, and ends here.
    pub doubtful_choice: Option<std::ops::Range<usize>>,
}

#[derive(Debug, Default)]
pub struct Execution {
    /// In the order met.
    pub obligations: Vec<Obligation>,
    /// The unit's own checks, those that hold at a glance included.
    pub checks: BTreeSet<Check>,
    pub unknowns: Vec<Unknown>,
    /// What every run assumes, besides the unknowns' domains.
    pub axioms: Vec<Term>,
    /// That the sets met are finite. Unlike domains, these define symbols of their own.
    pub finiteness: Vec<Term>,
    pub descents: Vec<Descent>,
    pub milestones: Vec<(Milestone, Path)>,
    /// Whether a loop, a call or a system's state stood for more than can really happen.
    pub is_abstract: bool,
    /// Whether a lemma's induction has anything to offer.
    pub has_hypothesis: bool,
    /// Whether runs were left out for recursing too deep in a function that is not known to end.
    pub is_partial: bool,
    /// The paths that would go deeper than the unrolling.
    pub cuts: Vec<Path>,
    /// Among the cuts, the one where a system would take one more action.
    pub before_next_action: Option<Path>,
    pub restrictions: Vec<Restriction>,
    /// For each step of a system, a flag for every action but the last. The first that is set is taken, or the last.
    pub picks: Vec<Vec<Term>>,
}

impl Execution {
    /// What holds on every path.
    pub fn background(&self) -> Vec<Term> {
        let domains = self.unknowns.iter().map(|unknown| unknown.domain);
        domains.chain(self.finiteness.iter().chain(&self.axioms).copied()).filter(|&fact| fact != Term::TRUE).collect()
    }
}
