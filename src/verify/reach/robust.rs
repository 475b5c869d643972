//! Whether some controlled values get to a target whatever the uncontrolled ones are.
//!
//! That is one formula: a run gets there, and so does every run with the same controlled values. A choice that breaks
//! the unit's `requires`, a contract or the condition of a `choose` makes no run, and does not count against it.
//! But where no choice is seen to keep a contract, the call does not return, and that run has not got there.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::case::{Attempt, Candidate, Case, Found, Limits, Sought};
use super::expand::Expansion;
use super::generalise::generalised;
use super::polish::polish;
use super::session::Subject;
use super::shrink::{Shrunk, shrink};
use super::workbench::Workbench;
use super::{Reason, Stats, Status};
use crate::budget::{Budget, Stop};
use crate::interpreter::Run;
use crate::logic::{Func, Op, Term, Terms};
use crate::solver::{Answer, Wanted};
use crate::symbolic::{Aim, Execution, Path, Plan, Stage, Style, Unknown};

/// The ticks for a depth at the first try. Each further try has four times as many.
const FIRST_SLICE: u64 = 4_000_000;
const LAST_SLICE: u64 = 256_000_000;
/// The ticks for the runs that illustrate a status.
const ILLUSTRATION_WORK: u64 = 20_000_000;
/// A robust witness is replayed under this many other choices, where there are so many.
const OTHER_CHOICES: usize = 4;
/// The ticks for finding a state in which a contract cannot be kept.
const CONTRACT_WORK: u64 = 200_000;

/// The runs up to one depth.
struct Runs {
    execution: Rc<Execution>,
    aim: Aim,
    gets_there: Term,
    is_no_run: Term,
    uncontrolled: FxHashSet<Func>,
}

impl Runs {
    fn new(bench: &mut Workbench, aim: Aim, depth: u32, budget: &mut Budget) -> Result<Runs, Stop> {
        let execution = Rc::new(bench.execute(depth, budget)?);
        let arrivals: Vec<Path> =
            execution.obligations.iter().filter(|own| own.aim == aim).map(|own| own.path).collect();
        let (mut breaches, mut uncontrolled) = (Vec::new(), FxHashSet::default());
        for restriction in execution.restrictions.iter().filter(|own| own.before != own.after) {
            let arrives = bench.path_condition(restriction.before);
            let facts = bench.executor.paths.facts_since(restriction.before, restriction.after);
            let is_kept = bench.terms().and(&facts);
            let can_be_kept = match restriction.doubtful_choice.clone() {
                Some(choice) => {
                    let arrives = [execution.background(), vec![arrives]].concat();
                    some_choice_fits(bench, &execution.unknowns[choice], &arrives, is_kept, budget)
                }
                None => Term::TRUE,
            };
            let terms = bench.terms();
            let is_broken = terms.not(is_kept);
            breaches.push(terms.and(&[arrives, is_broken, can_be_kept]));
        }
        for unknown in execution.unknowns.iter().filter(|unknown| !unknown.is_controlled) {
            let terms = bench.terms();
            breaches.push(terms.not(unknown.domain));
            uncontrolled.extend(unknown.symbols.iter().copied());
        }
        let (gets_there, is_no_run) = (bench.takes_any(&arrivals), bench.terms().or(&breaches));
        Ok(Runs { execution, aim, gets_there, is_no_run, uncontrolled })
    }

    fn case(&self, bench: &mut Workbench, facts: &[Term], sought: Sought) -> Case {
        let candidate = Candidate { aim: self.aim, stage: Stage::Run(0), condition: Term::TRUE };
        let facts = [&self.execution.background(), facts].concat();
        Case::new(bench, self.execution.clone(), facts, vec![candidate], sought)
    }

    /// That every run gets there, unless an uncontrolled map is read at too many keys to have a variable for each.
    fn always(&self, terms: &mut Terms) -> Option<Term> {
        let body = terms.or(&[self.gets_there, self.is_no_run]);
        let (variables, body) = generalised(terms, &self.uncontrolled, body)?;
        Some(terms.forall(&variables, body))
    }
}

/// That the unknowns of a call have values for which its contract `is_kept`, wherever a run `arrives` at it.
///
/// Like the rest of a contract without a body, this is trusted as far as it is not seen to be false: most contracts can
/// always be kept, and to prove it may take an induction.
fn some_choice_fits(
    bench: &mut Workbench,
    choice: &[Unknown],
    arrives: &[Term],
    is_kept: Term,
    budget: &mut Budget,
) -> Term {
    let terms = bench.terms();
    let symbols = choice.iter().flat_map(|unknown| unknown.symbols.iter().copied()).collect();
    let over_scalars = |terms: &mut Terms, formula: Term| {
        let (variables, formula) = generalised(terms, &symbols, formula)?;
        let are_scalars = variables.iter().all(|&variable| terms.array_parts(terms.sort(variable)).is_none());
        are_scalars.then(|| terms.exists(&variables, formula))
    };
    let mut conditions = terms.conjuncts(is_kept);
    conditions.retain(|&condition| over_scalars(terms, condition).is_some());
    conditions.extend(choice.iter().map(|unknown| unknown.domain));
    let fits = terms.and(&conditions);
    let some_fits = over_scalars(terms, fits).unwrap_or(Term::TRUE);
    if !terms.has_binder(some_fits) {
        return some_fits;
    }
    let is_stuck = [arrives, &[terms.not(some_fits)]].concat();
    match budget.slice(CONTRACT_WORK, |budget| bench.ask_once(&is_stuck, Wanted::Any, budget)) {
        Answer::Sat(_) => some_fits,
        Answer::Unsat(_) | Answer::Unknown(_) => Term::TRUE,
    }
}

struct Robustness<'a> {
    bench: Workbench<'a>,
    aim: Aim,
}

enum Outcome {
    Robust(Shrunk),
    /// No controlled values are robust at this depth, and whether that covers every run.
    Fragile {
        is_whole: bool,
    },
    Open {
        is_final: bool,
    },
}

impl Robustness<'_> {
    fn at_depth(&mut self, depth: u32, slice: u64, budget: &mut Budget) -> Outcome {
        let style = self.bench.executor.encoding.style;
        let Ok(runs) = budget.slice(slice, |budget| Runs::new(&mut self.bench, self.aim, depth, budget)) else {
            self.bench.start_again(Plan::Total, style);
            return Outcome::Open { is_final: false };
        };
        let Some(always) = runs.always(self.bench.terms()) else {
            self.bench.start_again(Plan::Total, Style { native_arrays: true, native_maps: true, ..style });
            return self.at_depth(depth, slice, budget);
        };
        let mut case = runs.case(&mut self.bench, &[runs.gets_there, always], Sought::ProvenHit);
        let outcome = match budget.slice(slice, |budget| case.decide(&mut self.bench, &Limits::default(), budget)) {
            Attempt::Found(found) => Outcome::Robust(shrink(&mut self.bench, &mut case, found, budget)),
            Attempt::Impossible => Outcome::Fragile { is_whole: runs.execution.cuts.is_empty() },
            Attempt::Open(excuse) => Outcome::Open { is_final: excuse.is_final },
        };
        case.finish(&mut self.bench);
        outcome
    }

    /// What is robust at one depth is so at all greater ones, so after the least depth the greatest is tried.
    fn settle(&mut self, least: u32, budget: &mut Budget) -> Option<Option<(u32, Shrunk)>> {
        let most = self.bench.subject.session.settings.depth();
        let mut open: Vec<u32> = (least..=most.min(least.saturating_add(1000))).collect();
        let mut best: Option<(u32, Shrunk)> = None;
        let mut slice = FIRST_SLICE;
        while !open.is_empty() && slice <= LAST_SLICE && budget.poll().is_ok() {
            let mut order = open.clone();
            if order.len() > 2 && best.is_none() {
                order[1..].rotate_right(1);
            }
            let mut may_progress = false;
            for depth in order {
                if !open.contains(&depth) {
                    continue;
                }
                match self.at_depth(depth, slice, budget) {
                    Outcome::Robust(witness) => {
                        open.retain(|&other| other < depth);
                        best = Some((depth, witness));
                    }
                    Outcome::Fragile { is_whole } if is_whole || depth == most => return Some(None),
                    Outcome::Fragile { .. } => open.retain(|&other| other > depth),
                    Outcome::Open { is_final } => may_progress |= !is_final,
                }
            }
            slice = if may_progress && best.is_none() { slice * 4 } else { u64::MAX };
        }
        best.map(|(depth, witness)| {
            Some((depth, Shrunk { is_minimal: witness.is_minimal && open.is_empty(), ..witness }))
        })
    }
}

/// The status of a procedure's target that `witness`, the smallest run to do so, gets to.
pub fn robustness<'a>(subject: &'a Subject<'a>, witness: Shrunk, stats: &mut Stats, budget: &mut Budget) -> Status {
    let mut search = Robustness { bench: Workbench::new(subject, Plan::Total, subject.style), aim: witness.found.aim };
    let settled = search.settle(witness.found.run.depth, budget);
    search.bench.add_stats_to(stats);
    budget.slice(ILLUSTRATION_WORK, |budget| match settled {
        None => Status::Reachable(witness.into()),
        Some(None) => {
            let miss = with_pinned(subject, &witness.found, stats, |bench| miss(bench, &witness.found, budget));
            Status::Fragile { miss, witness: witness.into() }
        }
        Some(Some((depth, mut robust))) => {
            match with_pinned(subject, &robust.found, stats, |bench| other_choices(bench, &robust.found, depth, budget))
            {
                Some(others) => {
                    robust.found.run.depth = depth;
                    Status::Robust { witness: robust.into(), replays: 1 + others }
                }
                None => Status::Reachable(witness.into()),
            }
        }
    })
}

/// Works on a bench on which the controlled values are those of `witness`.
fn with_pinned<'a, T>(
    subject: &'a Subject<'a>,
    witness: &'a Found,
    stats: &mut Stats,
    work: impl FnOnce(&mut Workbench) -> T,
) -> T {
    let mut bench = Workbench::new(subject, Plan::Total, subject.style);
    bench.executor.fix(&witness.scenario.world, &witness.scenario.arguments);
    let result = work(&mut bench);
    bench.add_stats_to(stats);
    result
}

/// Asks about the runs in a world with the abstract types of `witness`.
fn ask_pinned(bench: &mut Workbench, case: &mut Case, witness: &Found, budget: &mut Budget) -> Attempt {
    let abstracts = bench.subject.mentions.abstracts.iter().map(|&id| witness.scenario.world.size(id));
    let sizes: Vec<_> = bench.counted_sorts().into_iter().zip(abstracts).collect();
    match Expansion::new(bench.terms(), 0, &sizes).apply(bench.terms(), &case.facts, budget) {
        Ok(facts) => {
            let mut answer = bench.ask_once(&facts, Wanted::Any, budget);
            if let Answer::Sat(model) = &mut answer {
                model.sizes.extend(sizes);
            }
            case.judge(bench, answer, budget)
        }
        Err(stop) => stop.into(),
    }
}

/// A run with the controlled values of `witness` that ends without getting there.
fn miss(bench: &mut Workbench, witness: &Found, budget: &mut Budget) -> Option<Box<Run>> {
    for depth in 0..=bench.subject.session.settings.depth() {
        let runs = Runs::new(bench, witness.aim, depth, budget).ok()?;
        let goes_deeper = bench.takes_any(&runs.execution.cuts);
        let facts = [runs.gets_there, runs.is_no_run, goes_deeper].map(|fact| bench.terms().not(fact));
        let mut case = runs.case(bench, &facts, Sought::Miss);
        if let Attempt::Found(found) = ask_pinned(bench, &mut case, witness, budget) {
            return Some(Box::new(polish(bench, &case, &found, budget).unwrap_or(found).run));
        }
    }
    None
}

/// Replays the witness under other uncontrolled choices, and counts them. `None` if one does not get there.
fn other_choices(bench: &mut Workbench, witness: &Found, depth: u32, budget: &mut Budget) -> Option<usize> {
    let Ok(runs) = Runs::new(bench, witness.aim, depth, budget) else { return Some(0) };
    let terms = bench.terms();
    let mut roots: Vec<Term> = runs.execution.unknowns.iter().flat_map(|unknown| unknown.value.clone()).collect();
    roots.push(runs.gets_there);
    let mut reads = Vec::new();
    terms.walk(&roots, |term| {
        let is_read = matches!(terms.op(term), Op::Call(func) if runs.uncontrolled.contains(&func));
        reads.extend(
            (is_read && terms.is_closed(term) && terms.array_parts(terms.sort(term)).is_none()).then_some(term),
        );
        true
    });
    let mut facts = vec![terms.not(runs.is_no_run)];
    let mut others = 0;
    // For each earlier run, that each read differs from what it was there.
    let mut differences: Vec<Vec<Term>> = Vec::new();
    for _ in 0..=OTHER_CHOICES {
        let all = bench.terms().and(&differences.concat());
        let mut attempt = Attempt::Impossible;
        for wish in [all, Term::TRUE] {
            if !matches!(attempt, Attempt::Found(_)) {
                let mut case = runs.case(bench, &[&facts[..], &[wish]].concat(), Sought::ProvenHit);
                attempt = ask_pinned(bench, &mut case, witness, budget);
            }
        }
        let found = match attempt {
            Attempt::Found(found) => found,
            Attempt::Open(excuse) if matches!(excuse.reason, Reason::Internal(_)) => return None,
            _ => break,
        };
        // One of these may be the witness's own choice, so the first is not counted.
        others += usize::from(!differences.is_empty());
        let terms = bench.terms();
        let mut differs = Vec::new();
        for &read in &reads {
            let Ok(value) = found.model.evaluate(terms, read, budget) else { return Some(others) };
            differs.push(terms.not_eq(read, value));
        }
        facts.push(terms.or(&differs));
        differences.push(differs);
    }
    Some(others)
}
