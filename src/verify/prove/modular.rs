//! The modular proof of the aims that a first attempt left open, or the smallest state that stands in its way.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::case::{Attempt, Case, Limits};
use super::expand::skolemised;
use super::session::Subject;
use super::shrink::{Shrunk, shrink};
use super::workbench::{Excuse, Workbench};
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};
use crate::symbolic::{Aim, Execution, Obligation, Plan, Style};

/// A counterexample is first looked for among arrays of this length.
const SHORT: u32 = 3;
/// A claim is proved conjunct by conjunct if it has at most this many.
const MOST_PARTS: usize = 12;
/// From this slice on, a question that is not alone may take all the time too.
const LONG_SLICE: u64 = 32_000_000;

/// Whether one conjunct of one obligation can fail.
struct Question {
    obligation: Obligation,
    case: Case,
    excuse: Option<Excuse>,
    /// The same among short arrays, while that is being worked on.
    short: Option<Case>,
    is_probed: bool,
}

pub struct Modular<'a> {
    pub bench: Workbench<'a>,
    execution: Option<Rc<Execution>>,
    /// Those that are not refuted yet.
    questions: BTreeMap<Aim, Vec<Question>>,
}

impl<'a> Modular<'a> {
    pub fn new(subject: &'a Subject<'a>, style: Style) -> Self {
        Modular { bench: Workbench::new(subject, Plan::Modular, style), execution: None, questions: BTreeMap::new() }
    }

    /// Whether the modular runs are known to be just the real ones.
    pub fn is_exact(&self) -> bool {
        self.execution.as_ref().is_some_and(|execution| !execution.is_abstract)
    }

    fn execution(&mut self, budget: &mut Budget) -> Result<Rc<Execution>, Stop> {
        if let Some(execution) = &self.execution {
            return Ok(execution.clone());
        }
        // An earlier try may have been stopped midway.
        self.bench = Workbench::new(self.bench.subject, Plan::Modular, self.bench.executor.encoding.style);
        Ok(self.execution.insert(Rc::new(self.bench.execute(0, budget)?)).clone())
    }

    /// The smallest modular run that meets the aim, or that there is none. Each question gets `slice` ticks; but where
    /// nothing else `is_waiting`, a last one gets all the time, which lets the solver use a spare thread.
    pub fn prove(
        &mut self,
        aim: Aim,
        slice: u64,
        is_waiting: bool,
        budget: &mut Budget,
    ) -> Result<Option<Shrunk>, Excuse> {
        let execution = self.execution(budget)?;
        let bench = &mut self.bench;
        let questions = self.questions.entry(aim).or_insert_with(|| {
            let mut questions = Vec::new();
            for whole in execution.obligations.iter().filter(|obligation| obligation.aim == aim) {
                let is_ground = {
                    let meets = bench.meets(whole);
                    bench.is_ground(meets)
                };
                for condition in
                    if is_ground { vec![whole.condition] } else { ways_to_fail(bench.terms(), whole.condition) }
                {
                    let obligation = Obligation { condition, ..*whole };
                    let case = Case::meeting(bench, execution.clone(), &[obligation]);
                    questions.push(Question { obligation, case, excuse: None, short: None, is_probed: false });
                }
            }
            questions
        });
        let mut at = 0;
        while at < questions.len() {
            let is_endless = !is_waiting && (questions.len() == 1 || slice >= LONG_SLICE);
            match questions[at].work(bench, slice, is_endless, budget) {
                Attempt::Impossible => questions.remove(at).finish(bench),
                Attempt::Open(excuse) => {
                    questions[at].excuse = Some(excuse);
                    at += 1;
                }
                // No report shows a modular run that gets to a target.
                Attempt::Found(found) if matches!(aim, Aim::Target(_)) && execution.is_abstract => {
                    return Ok(Some(Shrunk { found, is_minimal: false }));
                }
                Attempt::Found(found) => {
                    let open: Vec<Obligation> = questions.iter().map(|question| question.obligation).collect();
                    let mut case = Case::meeting(bench, execution, &open);
                    return Ok(Some(shrink(bench, &mut case, found, budget)));
                }
            }
        }
        let excuses = questions.iter().filter_map(|question| question.excuse.clone());
        excuses.min_by_key(|excuse| excuse.is_final).map_or(Ok(None), Err)
    }

    pub fn drop_cases(&mut self) {
        std::mem::take(&mut self.questions)
            .into_values()
            .flatten()
            .for_each(|question| question.finish(&mut self.bench));
    }
}

/// The failures of a claim's conjuncts, also of those under a `forall` or after a `==>`.
fn ways_to_fail(terms: &mut Terms, failure: Term) -> Vec<Term> {
    let failure = skolemised(terms, &[failure])[0];
    let mut ways = Vec::new();
    for way in terms.disjuncts(failure) {
        let mut conjuncts = terms.conjuncts(way);
        let forks: Vec<usize> = (0..conjuncts.len()).filter(|&at| terms.disjuncts(conjuncts[at]).len() > 1).collect();
        let [fork] = forks[..] else {
            ways.push(way);
            continue;
        };
        for branch in terms.disjuncts(conjuncts[fork]) {
            conjuncts[fork] = branch;
            ways.push(terms.and(&conjuncts));
        }
    }
    if ways.len() > MOST_PARTS { vec![failure] } else { ways }
}

impl Question {
    fn work(&mut self, bench: &mut Workbench, slice: u64, is_endless: bool, budget: &mut Budget) -> Attempt {
        if self.case.has_indexes && !self.is_probed {
            let probe = |budget: &mut Budget| {
                let short = self.short.take().map_or_else(|| self.case.on_short_arrays(bench, SHORT, budget), Ok);
                short.map_or_else(Attempt::from, |short| {
                    self.short.insert(short).decide(bench, &Limits::default(), budget)
                })
            };
            match budget.slice(slice / 2, probe) {
                Attempt::Open(excuse) => self.is_probed = excuse.is_final,
                Attempt::Impossible => self.is_probed = true,
                found => return found,
            }
        }
        let slice = if is_endless && (self.is_probed || !self.case.has_indexes) { u64::MAX } else { slice };
        match &self.excuse {
            Some(excuse) if excuse.is_final => Attempt::Open(excuse.clone()),
            _ => budget.slice(slice, |budget| self.case.decide(bench, &Limits::default(), budget)),
        }
    }

    fn finish(self, bench: &mut Workbench) {
        self.short.into_iter().chain([self.case]).for_each(|mut case| case.finish(bench));
    }
}
