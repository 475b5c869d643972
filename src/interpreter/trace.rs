//! What a run did, as plain data. With the sources, it is all that a report needs.

use std::collections::BTreeSet;

use dashu_int::IBig;

use super::Mode;
use crate::budget::Stop;
use crate::program::Check;
use crate::syntax::Span;

#[derive(Clone, Debug)]
pub struct Run {
    pub outcome: Outcome,
    pub mode: Mode,
    /// The largest of: rounds begun in one execution of a loop, nested recursive calls entered, actions begun.
    pub depth: u32,
    /// The size of each abstract type that the unit mentions.
    pub domains: Vec<(String, u32)>,
    /// Of all input arrays together.
    pub length: IBig,
    /// The formulas on which the oracle's word was taken. An exact run has none.
    pub solver_assisted: BTreeSet<Span>,
    /// Unknown constants and functions.
    pub constants: Vec<Binding>,
    /// Parameters, then globals; or a system's first state.
    pub inputs: Vec<Binding>,
    /// Each action's name and arguments.
    pub actions: Vec<(String, Vec<Shown>)>,
    /// Every arbitrary choice, in the order made.
    pub choices: Vec<Binding>,
    pub steps: Vec<Step>,
    /// The results, `mut` parameters and modified globals of a unit that returned; or a system's last state.
    pub results: Vec<Binding>,
}

#[derive(Clone, Debug)]
pub enum Outcome {
    /// This check failed first. It may belong to another unit.
    Failed(Box<Fault>),
    /// The run got to the scenario's goal.
    Reached,
    /// The run came to its end.
    Finished,
    /// The scenario describes no run: something assumed at this place is false, or a value is not of its type.
    Rejected {
        span: Span,
        reason: String,
    },
    /// Neither the interpreter nor the oracle could evaluate this.
    Undecided(Span),
    Stopped(Stop),
}

/// A failed check, explained.
#[derive(Clone, Debug)]
pub struct Fault {
    pub check: Check,
    /// "this invariant is false after round 1".
    pub message: String,
    /// From the check's own text to the part that fails: one, and one more for each callee that it lies in.
    pub causes: Vec<Cause>,
}

#[derive(Clone, Debug)]
pub struct Cause {
    /// The smallest part of a condition that accounts for the failure.
    pub span: Span,
    /// The function or procedure in whose text it lies, unless it is the first cause.
    pub callee: Option<String>,
    /// The values of the bound variables for which it fails.
    pub witnesses: Vec<Binding>,
    /// The values of its operands, each named by its text.
    pub facts: Vec<Binding>,
    /// The part with the values put in, and what is wrong with it: "1 <= 0 is false".
    pub conclusion: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub name: String,
    pub value: Shown,
    /// In the sense of `reach`.
    pub controlled: bool,
    /// False for an arbitrary value that the run never looked at.
    pub matters: bool,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub span: Span,
    pub kind: StepKind,
    /// "round 1", "a[i] < best is false", "acquire(Client#0)". Empty where the changes say it all.
    pub text: String,
    /// The procedure whose contract is used, or that has returned.
    pub callee: Option<String>,
    /// How many rounds, calls and actions enclose the step.
    pub nesting: u32,
    /// How many calls enclose the step. Each has its own locals.
    pub calls: u32,
    pub changes: Vec<Change>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    Assign,
    /// Arbitrary values were taken.
    Choice,
    Branch,
    Round,
    LoopExit,
    /// A loop's state was chosen within its invariants.
    LoopHead,
    /// A callee's body was entered. The changes are its parameters, which belong to the steps that follow.
    Call,
    /// A callee's effect was chosen within its contract.
    Contract,
    /// `return`, `break` or `continue`.
    Jump,
    /// The changes of `init` and of an action are all that it did; the steps inside follow.
    Init,
    Action,
    Reach,
    /// Stands for the middle of a long run.
    Omitted,
}

#[derive(Clone, Debug)]
pub struct Change {
    pub name: String,
    pub is_global: bool,
    /// The variable's whole new value.
    pub value: Shown,
    /// The change in few words: "best = 0", "a[2] = 5", "lo stays 0".
    pub text: String,
    /// False where the variable was assigned the value that it had.
    pub differs: bool,
}

/// A value, ready to show.
#[derive(Clone, Debug, PartialEq)]
pub struct Shown {
    /// In the language's notation. It reads back as the same value, unless that is huge and `…` cuts it.
    pub text: String,
    /// For people: maps are tables, and a long value is cut short.
    pub brief: String,
    pub shape: Shape,
}

/// The structure of a value, as far as a picture can use it.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Other,
    Integer,
    /// Of the abstract type of this name.
    Element(String),
    /// Runs of equal elements: first index, last index and value. A short array has a run for each element.
    Array(Vec<(IBig, IBig, Shown)>),
    /// A map over few keys, with the name of each key's type. A set lists only its members, which have no value.
    Table {
        keys: Vec<String>,
        is_set: bool,
        entries: Vec<(Vec<String>, Option<Shown>)>,
    },
}

impl Run {
    pub fn fault(&self) -> Option<&Fault> {
        match &self.outcome {
            Outcome::Failed(fault) => Some(fault),
            _ => None,
        }
    }

    pub fn fails(&self, check: Check) -> bool {
        self.fault().is_some_and(|fault| fault.check == check)
    }
}
