//! From a model to a run of the interpreter. A model gives inputs and choices only, and counts only if the run on them
//! does what was sought.

mod opaque;
mod oracle;
mod read;
mod tables;
mod written;

pub use self::oracle::oracle;
use self::read::Reader;
use super::Reason;
use super::unit::Unit;
use crate::budget::{Budget, Stop};
use crate::interpreter::{Outcome, Run, Scenario, replay};
use crate::logic::{Model, Term};
use crate::program::Program;
use crate::symbolic::{Aim, Encoder, Execution, Stage};

/// A replay has its own work, since one that is cut short would waste the search before it.
const REPLAY_WORK: u64 = 200_000_000;

/// A way in which a model may describe the run sought.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub aim: Aim,
    pub stage: Stage,
    /// True in the models that go this way.
    pub condition: Term,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sought {
    /// A run that meets its aim.
    Hit,
    /// The same, where the formula says more of it than a replay can confirm.
    ProvenHit,
    /// A run that ends without meeting its aim.
    Miss,
}

/// A model with its replayed run.
pub struct Found {
    pub aim: Aim,
    pub model: Model,
    pub scenario: Scenario,
    pub run: Run,
}

impl Found {
    pub fn elements(&self) -> u32 {
        self.run.domains.iter().map(|domain| domain.1).sum()
    }
}

/// The run that the model describes, or why it is none of those sought.
pub fn confirm(
    unit: &Unit,
    encoder: &mut Encoder,
    execution: &Execution,
    candidates: &[Candidate],
    sought: Sought,
    model: Model,
    budget: &Budget,
) -> Result<Result<Found, Reason>, Stop> {
    let budget = &mut budget.clone().with_work(REPLAY_WORK);
    let mut reader = Reader::new(encoder, &model, budget);
    let mut scenarios = Vec::new();
    for (aim, stage) in ways_taken(&mut reader, candidates)? {
        scenarios.push((aim, reader.scenario(unit, execution, aim, stage)?));
    }
    let is_exact = reader.is_exact;
    let mut reason = Reason::Internal("the solver's model meets no obligation".into());
    for (mut aim, scenario) in scenarios {
        let run = replay(unit.program, &scenario, &mut oracle(unit.program), budget);
        if let Some(fault) = run.fault()
            && candidates.iter().any(|own| own.aim == Aim::Check(fault.check))
        {
            aim = Aim::Check(fault.check);
        }
        let is_sought = match (&run.outcome, aim) {
            (Outcome::Stopped(stop), _) => return Err(*stop),
            (Outcome::Undecided(_), _) => false,
            (outcome, _) if sought == Sought::Miss => !matches!(outcome, Outcome::Reached),
            (_, Aim::Check(check)) => run.fails(check),
            (outcome, Aim::Target(_)) => matches!(outcome, Outcome::Reached),
        };
        if is_sought {
            return Ok(Ok(Found { aim, model, scenario, run }));
        }
        reason = match is_exact {
            true => mismatch(unit.program, &run.outcome),
            false => Reason::Incomplete("a run was found, but the language cannot write down its values".into()),
        };
    }
    Ok(Err(reason))
}

/// The first candidate that is true in the model, or else all that evaluation does not rule out.
fn ways_taken(reader: &mut Reader, candidates: &[Candidate]) -> Result<Vec<(Aim, Stage)>, Stop> {
    let mut ways = Vec::new();
    for candidate in candidates {
        match reader.evaluate(candidate.condition)? {
            Term::FALSE => {}
            Term::TRUE => return Ok(vec![(candidate.aim, candidate.stage)]),
            _ => ways.push((candidate.aim, candidate.stage)),
        }
    }
    ways.dedup();
    Ok(ways)
}

fn mismatch(program: &Program, outcome: &Outcome) -> Reason {
    let line = |span| program.sources.line(span);
    let what = match outcome {
        Outcome::Undecided(span) => {
            return Reason::Incomplete(format!(
                "a run was found, but line {} could not be evaluated in it",
                line(*span)
            ));
        }
        Outcome::Failed(fault) => format!("fails on line {} instead", line(fault.check.span)),
        Outcome::Rejected { span, reason } => format!("is no run: on line {}, {reason}", line(*span)),
        _ => "ends without doing so".into(),
    };
    Reason::Internal(format!("the solver found a run that should get here, but its replay {what}"))
}
