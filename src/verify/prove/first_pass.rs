//! The first attempt at a unit's proof, and the smoke tests for proofs that hold for an empty reason.

use std::collections::BTreeMap;

use super::products::refute_with_few_products;
use super::prover::{Prover, Trial};
use super::session::{Clock, Knowledge, Session, Subject};
use super::settle::Start;
use super::workbench::Workbench;
use super::{Reason, Stats};
use crate::budget::Budget;
use crate::logic::Term;
use crate::program::{AbstractId, AxiomId, Check, CheckKind, Item, Mentions};
use crate::solver::{Answer, Wanted};
use crate::symbolic::{Aim, Execution, Milestone, Path, Plan, Style};
use crate::syntax::{Code, Diagnostic};

/// The ticks for one obligation, and for each term of the unit besides.
const PROOF_WORK: u64 = 400_000;
const WORK_FOR_A_TERM: u64 = 200;
/// The ticks for one smoke test. Most find nothing, and with quantifiers only this limit may end them.
const SMOKE_WORK: u64 = 100_000;
const AXIOM_WORK: u64 = 400_000;

#[derive(Default)]
pub struct Sketch {
    pub checks: usize,
    /// The checks that are not proved.
    pub open: BTreeMap<Check, Start>,
    /// Why the unit could not even be executed.
    pub halted: Option<Reason>,
    pub warnings: Vec<Diagnostic>,
    pub stats: Stats,
}

impl Sketch {
    pub fn proves(&self, check: Check) -> bool {
        self.halted.is_none() && !self.open.contains_key(&check)
    }

    pub fn proves_termination(&self) -> bool {
        self.halted.is_none() && self.open.keys().all(|check| check.kind != CheckKind::Termination)
    }

    pub fn proves_all(&self) -> bool {
        self.halted.is_none() && self.open.is_empty()
    }
}

pub fn sketch(session: &Session, unit: Item) -> Sketch {
    let (mut clock, mut stats) = (Clock::default(), Stats::default());
    let near = std::iter::once_with(|| session.program.near_mentions(unit)).flatten();
    for part in without_axioms(session, unit).into_iter().chain(near) {
        let subject = Subject::mentioning(session, unit, part, Knowledge::Library);
        let sketch = attempt(&subject, subject.style, None, clock);
        stats.add(&sketch.stats);
        // Each check has used at least this much of its time.
        match sketch.open.values().map(|start| start.clock.used).min() {
            Some(used) => clock.used = used,
            None => return Sketch { stats, ..sketch },
        }
    }
    let subject = Subject::new(session, unit, Knowledge::Library);
    let mut sketch = attempt(&subject, subject.style, None, clock);
    sketch.stats.add(&stats);
    if let Some(style) = subject.style.alternative().filter(|_| sketch.open.values().any(|start| !start.is_suspect)) {
        let second = attempt(&subject, style, Some(&sketch.open), clock);
        sketch.stats.add(&second.stats);
        if second.halted.is_none() {
            sketch.open = second.open;
        }
    }
    sketch
}

/// An axiom seldom has anything to prove, and each of many would otherwise take in all the others to find that out.
fn without_axioms(session: &Session, unit: Item) -> Option<Mentions> {
    let Item::Axiom(_) = unit else { return None };
    Some(Mentions { items: session.program.references.reachable(unit).into_iter().collect(), ..Mentions::default() })
}

/// Tries every check, or those that an `earlier` attempt left unfinished.
fn attempt(subject: &Subject, style: Style, earlier: Option<&BTreeMap<Check, Start>>, mut clock: Clock) -> Sketch {
    let settings = subject.session.settings;
    let mut bench = Workbench::new(subject, Plan::Sketch, style);
    let execution = match clock.run(settings, |budget| bench.execute(0, budget)) {
        Ok(execution) => execution,
        Err(stop) => return Sketch { halted: Some(stop.into()), ..Sketch::default() },
    };
    let mut sketch = Sketch { checks: execution.checks.len(), ..Sketch::default() };
    let work = PROOF_WORK + WORK_FOR_A_TERM * bench.terms().count() as u64;
    let paths = execution.obligations.iter().map(|obligation| obligation.path).collect();
    let mut prover = Prover::new(&bench, execution.background(), paths);
    let mut starts = earlier.cloned().unwrap_or_default();
    for (position, obligation) in execution.obligations.iter().enumerate() {
        let Aim::Check(check) = obligation.aim else { continue };
        if sketch.open.contains_key(&check) || earlier.is_some_and(|open| !open.contains_key(&check)) {
            continue;
        }
        let start = starts.entry(check).or_insert(Start { clock, is_suspect: false });
        let refute = |budget: &mut Budget| match budget.poll() {
            Ok(()) if start.is_suspect => Trial::Failed,
            Ok(()) => prover.refute(&mut bench, position, (obligation.path, obligation.condition), budget),
            Err(_) => Trial::Unfinished,
        };
        let mut used = start.clock;
        let mut trial = used.run(settings, |budget| budget.slice(work, refute));
        if trial == Trial::Unfinished {
            let facts =
                [execution.background(), bench.executor.paths.facts_since(Path::ROOT, obligation.path)].concat();
            let retry = |budget: &mut Budget| {
                refute_with_few_products(&mut bench, &facts, obligation.condition, 2 * work, budget)
            };
            trial = if used.run(settings, retry) { Trial::Refuted } else { trial };
        }
        *start = Start { clock: used, is_suspect: trial == Trial::Failed };
        sketch.open.extend((trial != Trial::Refuted).then_some((check, *start)));
    }
    prover.finish(&mut bench);
    if subject.session.wants_warnings && earlier.is_none() && !subject.program.is_trusted(subject.unit) {
        sketch.warnings = clock.run(settings, |budget| smoke_test(&mut bench, &execution, budget));
    }
    bench.add_stats_to(&mut sketch.stats);
    sketch
}

fn smoke_test(bench: &mut Workbench, execution: &Execution, budget: &mut Budget) -> Vec<Diagnostic> {
    let program = bench.subject.program;
    let name = program.name(bench.subject.unit);
    let background = execution.background();
    let mut is_impossible = |path: Path| {
        if path == Path::DEAD || path == Path::ROOT {
            return path == Path::DEAD;
        }
        let facts = [&background[..], &bench.executor.paths.facts_since(Path::ROOT, path)].concat();
        let work = SMOKE_WORK * if facts.iter().all(|&fact| bench.is_ground(fact)) { 10 } else { 1 };
        matches!(budget.slice(work, |budget| bench.ask_once(&facts, Wanted::Refutation, budget)), Answer::Unsat(_))
    };
    let mut warnings = Vec::new();
    let mut first_impossible = None;
    let mut requires_hold = false;
    for (milestone, path) in execution.milestones.iter().rev().cloned() {
        match milestone {
            Milestone::Requires(span) if !requires_hold && is_impossible(path) => first_impossible = Some(span),
            Milestone::Requires(_) => requires_hold = true,
            Milestone::Init(span) if is_impossible(path) => warnings.push(
                Diagnostic::new(Code::Vacuous, span, "no run completes this `init`")
                    .with_help(format!("`{name}` never starts, so its invariants hold for an empty reason")),
            ),
            Milestone::Guard(span, action) if is_impossible(path) => warnings.push(
                Diagnostic::new(Code::DeadAction, span, format!("no state within the invariants enables `{action}`"))
                    .with_help("this action is never taken: check its `requires` against the invariants"),
            ),
            Milestone::Init(_) | Milestone::Guard(..) => {}
        }
    }
    warnings.extend(first_impossible.map(|span| {
        Diagnostic::new(Code::Vacuous, span, format!("with this clause, nothing satisfies the `requires` of `{name}`"))
            .with_help(format!("`{name}` can never be called, so its checks hold for an empty reason"))
    }));
    warnings
}

/// All that the axioms refer to, as if they were one unit.
pub fn mentions_of_axioms(session: &Session) -> Mentions {
    let axioms: Vec<AxiomId> = (0..session.program.axioms.len() as u32).map(AxiomId).collect();
    let mut items: Vec<Item> =
        axioms.iter().flat_map(|&axiom| session.program.references.reachable(Item::Axiom(axiom))).collect();
    items.sort_unstable();
    items.dedup();
    Mentions { items, axioms, ..Mentions::default() }
}

/// Stands for the unit where there is none.
pub const NO_UNIT: Item = Item::Abstract(AbstractId(0));

pub fn contradiction(session: &Session) -> Option<AxiomId> {
    if session.program.axioms.is_empty() {
        return None;
    }
    let subject = Subject::mentioning(session, NO_UNIT, mentions_of_axioms(session), Knowledge::Library);
    if subject.style.is_too_wide {
        return None;
    }
    let mut bench = Workbench::new(&subject, Plan::Sketch, subject.style);
    let budget = &mut session.settings.budget();
    let execution = bench.executor.execute_axioms(&subject.mentions.axioms, budget).ok()?;
    let domains: Vec<Term> = execution.unknowns.iter().map(|unknown| unknown.domain).collect();
    let work = AXIOM_WORK + WORK_FOR_A_TERM * bench.terms().count() as u64;
    let mut contradict = |count: usize| {
        let facts = [&domains, &execution.axioms[..count]].concat();
        matches!(budget.slice(work, |budget| bench.ask_once(&facts, Wanted::Refutation, budget)), Answer::Unsat(_))
    };
    let counts: Vec<usize> = (1..execution.axioms.len()).collect();
    contradict(execution.axioms.len()).then(|| AxiomId(counts.partition_point(|&count| !contradict(count)) as u32))
}
