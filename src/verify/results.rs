//! What a verification is asked, and what it finds, as data. Every output format is rendered from these types.

use std::time::Duration;

use crate::budget::{Budget, Cancel, Stop};
use crate::interpreter::Run;
use crate::program::{Check, CheckKind};
use crate::syntax::{Diagnostic, Span};

pub const DEFAULT_DEPTH: u32 = 10;

#[derive(Clone, Debug)]
pub struct Settings {
    /// Where given, the search for a real run has no budget of work, only the timeout.
    pub depth: Option<u32>,
    /// For each check or target.
    pub timeout: Option<Duration>,
    /// In megabytes, for the whole process.
    pub memory: Option<usize>,
    pub jobs: usize,
    /// The names of the units to look at, or `None` for all.
    pub units: Option<Vec<String>>,
    /// Once raised, whatever is not yet settled is `unknown`.
    pub cancel: Cancel,
    pub solver: crate::solver::Options,
    /// Whether each verified unit is proved again, from its plain conditions.
    pub audit: bool,
    /// Whether every loop and every recursive procedure is to be shown to end.
    pub total: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            depth: None,
            timeout: Some(Duration::from_secs(10)),
            memory: Some(4096),
            jobs: 1,
            units: None,
            cancel: Cancel::default(),
            solver: Default::default(),
            audit: false,
            total: false,
        }
    }
}

impl Settings {
    pub fn depth(&self) -> u32 {
        self.depth.unwrap_or(DEFAULT_DEPTH)
    }

    /// The budget of one check or target that starts now.
    pub fn budget(&self) -> Budget {
        Budget::unlimited().with_timeout(self.timeout).with_memory(self.memory).with_cancel(self.cancel.clone())
    }

    pub fn includes(&self, unit: &str) -> bool {
        self.units.as_ref().is_none_or(|units| units.iter().any(|name| name == unit))
    }
}

/// Told from any thread, in any order. Positions are those in the final [`Findings`].
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub enum Progress<'a> {
    /// Comes first: the number of units, or of targets.
    Planned(usize),
    Unit(usize, &'a UnitResult),
    Target(usize, &'a TargetResult),
}

pub type OnProgress<'a> = &'a (dyn Fn(Progress) + Sync);

/// All that was found in one file. Every list is in the order of the source.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// `vacuous` and `dead-action`.
    pub warnings: Vec<Diagnostic>,
    pub assumptions: Vec<Assumption>,
    /// From `verify` only.
    pub units: Vec<UnitResult>,
    /// From `reach` only.
    pub targets: Vec<TargetResult>,
}

/// Something that the proofs trust. It may lie in a used file.
#[derive(Clone, Copy, Debug)]
pub struct Assumption {
    pub kind: AssumptionKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssumptionKind {
    Axiom,
    Assume,
    Bodiless,
}

#[derive(Clone, Debug)]
pub struct UnitResult {
    pub name: String,
    pub span: Span,
    /// How many checks the unit has.
    pub checks: usize,
    /// Every check that is not verified.
    pub failures: Vec<Failure>,
    /// Of a verified unit, if it was asked for.
    pub audit: Option<Audit>,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub stats: Stats,
}

/// The second proof of a unit, which holds if it leaves no doubt.
#[derive(Clone, Debug)]
pub struct Audit {
    /// At most one for each check, in the order of the source.
    pub doubts: Vec<Doubt>,
}

#[derive(Clone, Debug)]
pub enum Doubt {
    /// A plain condition of a verified check has a model, so one of the generators or the solver is wrong.
    Model(Check),
    /// A plain condition was not settled.
    Open(Check, Reason),
    /// The unit's plain conditions could not be written.
    Unwritten(Reason),
}

/// Better ones come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Verified,
    Unknown,
    Unproved,
    Bug,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub check: Check,
    pub finding: Finding,
}

#[derive(Clone, Debug)]
pub enum Finding {
    /// A real run that fails the check.
    Bug(Counterexample),
    /// A modular run that fails the check. Real runs were ruled out up to the depth `searched`, if for any.
    Unproved {
        counterexample: Counterexample,
        searched: Option<u32>,
    },
    Unknown(Unknown),
}

/// A replayed run. Also the form of a witness.
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub run: Run,
    /// False where the budget ended the shrinking early.
    pub minimal: bool,
}

#[derive(Clone, Debug)]
pub struct Unknown {
    pub reason: Reason,
    /// The quantifier or recursive function in the sources that was instantiated most, and how often.
    pub busiest: Option<(Span, u64)>,
    /// The depth up to which real runs were ruled out, if any.
    pub searched: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    Timeout,
    Memory,
    Cancelled,
    /// Only of plain conditions, whose terms are not shared.
    TooLarge,
    /// The solver gave up. Completes "the solver gave up: …".
    Incomplete(String),
    /// A defect of ours: a panic, or a model whose run does not fail the check.
    Internal(String),
}

#[derive(Clone, Debug)]
pub struct TargetResult {
    pub name: String,
    /// The name of the procedure or system that it belongs to.
    pub unit: String,
    pub span: Span,
    pub status: Status,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub stats: Stats,
}

#[derive(Clone, Debug)]
pub enum Status {
    /// The witness also got there under this many different uncontrolled choices, its own included.
    Robust {
        witness: Counterexample,
        replays: usize,
    },
    /// `miss` has the witness's controlled values and other uncontrolled ones, and does not get there.
    Fragile {
        witness: Counterexample,
        miss: Option<Box<Run>>,
    },
    Reachable(Counterexample),
    Unreachable,
    /// No run up to this depth gets there.
    NotFound(u32),
    Unknown(Unknown),
}

/// For `--stats`.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    /// Named counters, among them the queries that each method answered.
    pub counters: Vec<(String, u64)>,
    /// The instances of each quantifier in the sources, by strategy.
    pub instances: Vec<(Span, String, u64)>,
}

/// One verification condition, for `gainsay vc`.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub struct Condition {
    pub unit: String,
    pub check: Check,
    /// In the language's notation, or a whole SMT-LIB script, as asked for.
    pub text: String,
}

impl Stats {
    pub(super) fn add(&mut self, other: &Stats) {
        for (name, count) in &other.counters {
            match self.counters.iter_mut().find(|own| own.0 == *name) {
                Some(own) => own.1 += count,
                None => self.counters.push((name.clone(), *count)),
            }
        }
        for (span, strategy, count) in &other.instances {
            match self.instances.iter_mut().find(|own| own.0 == *span && own.1 == *strategy) {
                Some(own) => own.2 += count,
                None => self.instances.push((*span, strategy.clone(), *count)),
            }
        }
    }
}

impl AssumptionKind {
    pub fn name(self) -> &'static str {
        match self {
            AssumptionKind::Axiom => "axiom",
            AssumptionKind::Assume => "assume",
            AssumptionKind::Bodiless => "bodiless",
        }
    }
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Verified => "verified",
            Verdict::Unknown => "unknown",
            Verdict::Unproved => "unproved",
            Verdict::Bug => "bug",
        }
    }
}

impl UnitResult {
    pub fn verdict(&self) -> Verdict {
        self.failures.iter().map(Failure::verdict).max().unwrap_or(Verdict::Verified)
    }

    /// Whether the second proof holds, if one was tried.
    pub fn audited(&self) -> Option<bool> {
        self.audit.as_ref().map(|audit| audit.doubts.is_empty())
    }
}

impl Doubt {
    pub fn check(&self) -> Option<Check> {
        match self {
            Doubt::Model(check) | Doubt::Open(check, _) => Some(*check),
            Doubt::Unwritten(_) => None,
        }
    }
}

impl Failure {
    pub fn verdict(&self) -> Verdict {
        match self.finding {
            Finding::Bug(_) => Verdict::Bug,
            Finding::Unproved { .. } => Verdict::Unproved,
            Finding::Unknown(_) => Verdict::Unknown,
        }
    }

    pub fn counterexample(&self) -> Option<&Counterexample> {
        match &self.finding {
            Finding::Bug(counterexample) | Finding::Unproved { counterexample, .. } => Some(counterexample),
            Finding::Unknown(_) => None,
        }
    }

    /// The message, if what fails is a measure that nobody wrote. No real run is held to one.
    pub(crate) fn failed_guess(&self) -> Option<&str> {
        let fault = self.counterexample()?.run.fault()?;
        fault.message.starts_with(crate::interpreter::NO_MEASURE).then_some(&fault.message)
    }

    /// One line that says what is wrong.
    pub fn message(&self) -> String {
        let claim = claim(self.check.kind);
        match &self.finding {
            Finding::Bug(counterexample) => match counterexample.run.fault() {
                Some(fault) => fault.message.clone(),
                None => format!("it is false that {claim}"),
            },
            Finding::Unproved { counterexample, .. } => match counterexample.run.actions.last() {
                Some((action, _)) if self.check.kind == CheckKind::InvariantPreserved => {
                    format!("cannot prove that `{action}` preserves this invariant")
                }
                _ => self.failed_guess().map_or_else(|| format!("cannot prove that {claim}"), str::to_owned),
            },
            Finding::Unknown(_) => format!("could not decide whether {claim}"),
        }
    }
}

/// What a check of this kind claims.
pub fn claim(kind: CheckKind) -> &'static str {
    match kind {
        CheckKind::Assertion => "this assertion holds",
        CheckKind::Precondition => "this call meets its `requires`",
        CheckKind::Postcondition => "this `ensures` holds on return",
        CheckKind::InvariantEntry => "this invariant holds at the start",
        CheckKind::InvariantPreserved => "this invariant is preserved",
        CheckKind::Termination => "`decreases` goes down here",
        CheckKind::Bounds => "this stays within the array's bounds",
        CheckKind::Division => "this divisor is never 0",
        CheckKind::Overflow => "this never overflows",
        CheckKind::Variant => "this value has the field",
        CheckKind::Choice => "there is a value to choose",
        CheckKind::Range => "this value is in range",
    }
}

impl From<Stop> for Reason {
    fn from(stop: Stop) -> Reason {
        match stop {
            Stop::Work => Reason::Incomplete("the budget of work ran out".into()),
            Stop::Timeout => Reason::Timeout,
            Stop::Memory => Reason::Memory,
            Stop::Cancelled => Reason::Cancelled,
        }
    }
}

impl Reason {
    pub fn name(&self) -> &'static str {
        match self {
            Reason::Timeout => "timeout",
            Reason::Memory | Reason::TooLarge => "memory",
            Reason::Cancelled => "interrupted",
            Reason::Incomplete(_) => "incomplete",
            Reason::Internal(_) => "internal-error",
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Reason::Timeout => "the time ran out".into(),
            Reason::Memory => "the memory limit was reached".into(),
            Reason::Cancelled => "the run was interrupted".into(),
            Reason::TooLarge => "their text would be too large".into(),
            Reason::Incomplete(why) => format!("the solver gave up: {why}"),
            Reason::Internal(what) => format!("internal error: {what}"),
        }
    }
}

impl Status {
    pub fn name(&self) -> &'static str {
        match self {
            Status::Robust { .. } => "robust",
            Status::Fragile { .. } => "fragile",
            Status::Reachable(_) => "reachable",
            Status::Unreachable => "unreachable",
            Status::NotFound(_) => "not-found",
            Status::Unknown(_) => "unknown",
        }
    }

    pub fn witness(&self) -> Option<&Counterexample> {
        match self {
            Status::Robust { witness, .. } | Status::Fragile { witness, .. } | Status::Reachable(witness) => {
                Some(witness)
            }
            _ => None,
        }
    }
}
