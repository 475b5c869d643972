//! One question to the solver, whether some run meets an aim, and the replay that turns a model into that run.

use std::rc::Rc;

use dashu_int::IBig;
use rustc_hash::FxHashSet;

use super::Reason;
use super::expand::{Expansion, has_index_quantifier, skolemised};
use super::read::Reader;
use super::workbench::{Excuse, Workbench};
use crate::budget::{Budget, Stop};
use crate::interpreter::{Outcome, Run, Scenario, replay};
use crate::logic::{Model, Term};
use crate::solver::{Answer, Solver, Wanted};
use crate::symbolic::{Aim, Execution, Obligation, Path, Range, Source, Stage};

/// Quantifiers over indexes are expanded for arrays up to this long.
const LONGEST_EXPANDED: u32 = 24;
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

pub struct Case {
    pub execution: Rc<Execution>,
    pub facts: Vec<Term>,
    pub candidates: Vec<Candidate>,
    pub sought: Sought,
    /// Whether expanding quantifiers over short arrays makes a difference.
    pub has_indexes: bool,
    /// Holds the facts, and keeps its progress from one slice to the next.
    solver: Option<Solver>,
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

pub enum Attempt {
    Found(Box<Found>),
    /// There is no such run.
    Impossible,
    Open(Excuse),
}

impl From<Stop> for Attempt {
    fn from(stop: Stop) -> Attempt {
        Attempt::Open(stop.into())
    }
}

/// Upper bounds on the size of a run.
#[derive(Clone, Default)]
pub struct Limits {
    pub elements: Option<u32>,
    pub length: Option<IBig>,
}

impl Case {
    /// That a run meets any of the obligations, of which there is at least one.
    pub fn meeting(bench: &mut Workbench, execution: Rc<Execution>, obligations: &[Obligation]) -> Case {
        Case::forgetting(bench, execution, obligations, |_, _| FxHashSet::default())
    }

    /// As `meeting`, where a run that fails one of the same checks earlier would do as well. So it need not be assumed
    /// to have passed them, which spares a system's invariants at every step.
    pub fn first_of(bench: &mut Workbench, execution: Rc<Execution>, obligations: &[Obligation]) -> Case {
        let aims: FxHashSet<Aim> = obligations.iter().map(|own| own.aim).collect();
        Case::forgetting(bench, execution.clone(), obligations, |bench, trunk| {
            let (paths, terms) = (&bench.executor.paths, &mut bench.executor.encoding.terms);
            let is_passed = |own: &&Obligation| {
                matches!(own.aim, Aim::Check(_)) && aims.contains(&own.aim) && paths.common(own.path, trunk) == own.path
            };
            let mut passed: Vec<Term> =
                execution.obligations.iter().filter(is_passed).map(|own| own.condition).collect();
            passed.retain(|&failure| terms.has_binder(failure));
            passed.into_iter().map(|failure| terms.not(failure)).collect()
        })
    }

    fn forgetting(
        bench: &mut Workbench,
        execution: Rc<Execution>,
        obligations: &[Obligation],
        forgotten: impl FnOnce(&mut Workbench, Path) -> FxHashSet<Term>,
    ) -> Case {
        let (trunk, conditions) = bench.branches(obligations);
        let forgotten = forgotten(bench, trunk);
        let mut facts = execution.background();
        facts.extend(
            bench.executor.paths.facts_since(Path::ROOT, trunk).into_iter().filter(|fact| !forgotten.contains(fact)),
        );
        facts.push(bench.terms().or(&conditions));
        let candidate = |(own, condition): (&Obligation, Term)| Candidate { aim: own.aim, stage: own.stage, condition };
        let candidates = obligations.iter().zip(conditions).map(candidate).collect();
        let facts = skolemised(bench.terms(), &facts);
        Case::new(bench, execution, facts, candidates, Sought::Hit)
    }

    pub fn new(
        bench: &mut Workbench,
        execution: Rc<Execution>,
        facts: Vec<Term>,
        candidates: Vec<Candidate>,
        sought: Sought,
    ) -> Case {
        let has_indexes = sought == Sought::Hit && has_index_quantifier(bench.terms(), &facts);
        Case { execution, facts, candidates, sought, has_indexes, solver: None }
    }

    pub fn is_ground(&self, bench: &Workbench) -> bool {
        self.facts.iter().all(|&fact| bench.is_ground(fact))
    }

    pub fn finish(&mut self, bench: &mut Workbench) {
        self.solver.take().into_iter().for_each(|solver| bench.put_away(solver));
    }

    /// The lengths of the unknown arrays, or of the inputs among them.
    pub fn lengths(&self, bench: &mut Workbench, inputs_only: bool) -> Vec<Term> {
        let mut lengths = Vec::new();
        for unknown in &self.execution.unknowns {
            if !inputs_only || !matches!(unknown.source, Source::Choice(_) | Source::Function(..) | Source::Result(..))
            {
                let layout = bench.executor.encoding.layout(&unknown.ty);
                let leaves = layout.iter().zip(&unknown.value);
                let own = leaves.filter(|(leaf, _)| leaf.range == Range::Length && leaf.keys.is_empty());
                lengths.extend(own.map(|(_, &length)| length));
            }
        }
        lengths.retain(|&length| bench.terms().is_closed(length));
        lengths.sort_unstable();
        lengths.dedup();
        lengths
    }

    pub fn length_at_most(&self, bench: &mut Workbench, most: &IBig) -> Term {
        let mut lengths = self.lengths(bench, true);
        let terms = bench.terms();
        lengths.push(terms.int(0));
        let (total, most) = (terms.add(&lengths), terms.int(most.clone()));
        terms.le(total, most)
    }

    fn wanted(bench: &mut Workbench, elements: Option<u32>) -> Wanted {
        elements.map_or(Wanted::Any, |most| Wanted::SmallestModel { sorts: bench.counted_sorts(), at_most: Some(most) })
    }

    /// The same question among arrays of at most `longest` elements each, so that finding nothing proves nothing.
    pub fn on_short_arrays(&self, bench: &mut Workbench, longest: u32, budget: &mut Budget) -> Result<Case, Stop> {
        let most = bench.terms().int(i64::from(longest));
        let bounds: Vec<Term> = self.lengths(bench, false).into_iter().map(|own| bench.terms().le(own, most)).collect();
        self.expanded(bench, longest + 1, &bounds, budget)
    }

    fn expanded(
        &self,
        bench: &mut Workbench,
        indexes: u32,
        bounds: &[Term],
        budget: &mut Budget,
    ) -> Result<Case, Stop> {
        let indexes = if self.has_indexes { indexes.min(LONGEST_EXPANDED + 1) } else { 0 };
        let facts = Expansion::new(bench.terms(), indexes, &[]).apply(
            bench.terms(),
            &[&self.facts, bounds].concat(),
            budget,
        )?;
        let (execution, candidates) = (self.execution.clone(), self.candidates.clone());
        Ok(Case { execution, facts, candidates, sought: self.sought, has_indexes: false, solver: None })
    }

    /// Asks a case that serves no other question.
    pub fn decide_once(
        case: Result<Case, Stop>,
        bench: &mut Workbench,
        elements: Option<u32>,
        budget: &mut Budget,
    ) -> Attempt {
        case.map_or_else(Attempt::from, |mut case| {
            let attempt = case.decide(bench, &Limits { elements, length: None }, budget);
            case.finish(bench);
            attempt
        })
    }

    /// Settles whether there is a run within the limits.
    pub fn decide(&mut self, bench: &mut Workbench, limits: &Limits, budget: &mut Budget) -> Attempt {
        let bound: Vec<Term> = limits.length.iter().map(|most| self.length_at_most(bench, most)).collect();
        let short = limits.length.as_ref().and_then(|most| u32::try_from(most).ok());
        if let Some(most) = short.filter(|&most| self.has_indexes && most <= LONGEST_EXPANDED) {
            let half = budget.remaining() / 2;
            let short = |budget: &mut Budget| {
                Case::decide_once(self.expanded(bench, most + 1, &bound, budget), bench, limits.elements, budget)
            };
            match budget.slice(half, short) {
                Attempt::Open(_) => {}
                settled => return settled,
            }
        }
        let wanted = Case::wanted(bench, limits.elements);
        let solver = self.solver.get_or_insert_with(|| bench.solver(&self.facts));
        let answer = bench.ask(solver, &bound, wanted, budget);
        self.judge(bench, answer, budget)
    }

    pub fn judge(&self, bench: &mut Workbench, answer: Answer, budget: &mut Budget) -> Attempt {
        match answer {
            Answer::Unsat(_) => Attempt::Impossible,
            Answer::Unknown(unknown) => Attempt::Open(bench.excuse(&unknown)),
            Answer::Sat(model) => {
                let mut own = budget.clone().with_work(REPLAY_WORK);
                self.replay(bench, model, &mut own).unwrap_or_else(Attempt::from)
            }
        }
    }

    fn replay(&self, bench: &mut Workbench, model: Model, budget: &mut Budget) -> Result<Attempt, Stop> {
        let subject = bench.subject;
        let mut reader = Reader::new(&mut bench.executor.encoding, &model, budget);
        let mut ways = Vec::new();
        for candidate in &self.candidates {
            match reader.evaluate(candidate.condition)? {
                Term::FALSE => {}
                Term::TRUE => {
                    ways = vec![(candidate.aim, candidate.stage)];
                    break;
                }
                _ => ways.push((candidate.aim, candidate.stage)),
            }
        }
        ways.dedup();
        let mut scenarios = Vec::new();
        for (aim, stage) in ways {
            scenarios.push((aim, reader.scenario(subject, &self.execution, aim, stage)?));
        }
        let is_exact = reader.is_exact;
        let mut reason = Reason::Internal("the solver's model meets no obligation".into());
        for (mut aim, scenario) in scenarios {
            let run = replay(subject.program, &scenario, &mut super::oracle(subject.program), budget);
            let failed = run.fault().map(|fault| Aim::Check(fault.check));
            aim = failed.filter(|&failed| self.candidates.iter().any(|own| own.aim == failed)).unwrap_or(aim);
            let is_sought = match (&run.outcome, aim) {
                (Outcome::Stopped(stop), _) => return Err(*stop),
                (Outcome::Undecided(_), _) => false,
                (outcome, _) if self.sought == Sought::Miss => !matches!(outcome, Outcome::Reached),
                (_, Aim::Check(check)) => run.fails(check),
                (outcome, Aim::Target(_)) => matches!(outcome, Outcome::Reached),
            };
            if is_sought {
                return Ok(Attempt::Found(Box::new(Found { aim, model, scenario, run })));
            }
            reason = match is_exact {
                true => mismatch(bench, &run.outcome),
                false => Reason::Incomplete("a run was found, but the language cannot write down its values".into()),
            };
        }
        Ok(Attempt::Open(Excuse { reason, is_final: true, busiest: None }))
    }
}

fn mismatch(bench: &Workbench, outcome: &Outcome) -> Reason {
    let line = |span| bench.subject.program.sources.line(span);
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
