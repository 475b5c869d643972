//! Proofs of a lemma's open checks from the lemma itself, for smaller arguments.
//!
//! Each way to say "smaller" is an attempt of its own, and counts only once it has proved all those checks.

use super::modular::ways_to_fail;
use crate::budget::Budget;
use crate::program::{Check, Choice, Item, Procedure};
use crate::solver::{Answer, Reason, Solver, Wanted};
use crate::symbolic::{Aim, Path, Plan};
use crate::verify::Stats;
use crate::verify::query::{Context, Problem, work_for_size};
use crate::verify::unit::Unit;

/// How many of the candidates are tried alone, besides the list of the parameters.
const MOST_ALONE: usize = 6;
/// Fewer ticks would not get an attempt started.
const LEAST_WORK: u64 = 300_000;
/// The ticks for executing the lemma.
const EXECUTION_WORK: u64 = 20_000_000;

/// One conjunct of one obligation. Its solver keeps its progress from one slice to the next.
struct Part {
    check: Check,
    problem: Problem,
    solver: Option<Solver>,
}

struct Attempt<'a> {
    positions: Vec<usize>,
    context: Context<'a>,
    /// Those that are not refuted yet, once the lemma has been executed.
    parts: Option<Vec<Part>>,
    is_hopeless: bool,
}

pub struct Induction<'a> {
    lemma: &'a Procedure,
    attempts: Vec<Attempt<'a>>,
}

impl<'a> Induction<'a> {
    /// Nothing unless the unit is a lemma that has a measure.
    pub fn new(unit: &'a Unit<'a>) -> Option<Self> {
        let Item::Procedure(id) = unit.item else { return None };
        let lemma = &unit.program[id];
        let count = lemma.induction.candidates.len().checked_sub(1)?;
        let lists: Vec<Vec<usize>> = match lemma.recursion {
            // Two measures that took turns might never end.
            Some(_) if lemma.guess.is_needed() => {
                lemma.guess.proved_positions().map(<[usize]>::to_vec).into_iter().collect()
            }
            Some(_) => vec![(0..count).collect()],
            None => {
                let alone = (0..count.min(MOST_ALONE)).map(|at| vec![at]);
                let together: Vec<usize> = (0..count.min(lemma.parameters.len())).collect();
                alone.chain(Some(together).filter(|list| list.len() > 1)).collect()
            }
        };
        let attempt = |positions| Attempt {
            positions,
            context: Context::new(unit, Plan::Modular, unit.encoding),
            parts: None,
            is_hopeless: false,
        };
        Some(Induction { lemma, attempts: lists.into_iter().map(attempt).collect() })
    }

    pub fn has_hope(&self) -> bool {
        self.attempts.iter().any(|attempt| !attempt.is_hopeless)
    }

    /// Whether the `open` checks are proved. The lemma's other checks hold. The attempts share out `slice` ticks, which
    /// they may spend on each part.
    pub fn advance(&mut self, open: &[Check], slice: u64, budget: &mut Budget) -> bool {
        let slice =
            (slice / self.attempts.iter().filter(|attempt| !attempt.is_hopeless).count().max(1) as u64).max(LEAST_WORK);
        for attempt in self.attempts.iter_mut().filter(|attempt| !attempt.is_hopeless) {
            if attempt.advance(open, slice, budget) {
                self.lemma.induction.choose(Choice { positions: attempt.positions.clone(), is_proved: true });
                return true;
            }
        }
        false
    }

    pub fn finish(self, stats: &mut Stats) {
        for Attempt { mut context, parts, .. } in self.attempts {
            parts.into_iter().flatten().filter_map(|part| part.solver).for_each(|solver| context.retire(solver));
            context.add_stats_to(stats);
        }
    }
}

impl Attempt<'_> {
    fn advance(&mut self, open: &[Check], slice: u64, budget: &mut Budget) -> bool {
        self.parts = self.parts.take().or_else(|| self.parts_of(open, budget));
        let Some(parts) = &mut self.parts else {
            self.is_hopeless = true;
            return false;
        };
        let context = &mut self.context;
        let slice = slice.saturating_add(work_for_size(context.terms()));
        while let Some(part) = parts.last_mut() {
            if open.contains(&part.check) {
                let solver = part.solver.get_or_insert_with(|| part.problem.solver(context.options()));
                let query = part.problem.query(&[], Wanted::Refutation);
                match budget.slice(slice, |budget| context.ask(solver, &query, budget)) {
                    Answer::Unsat(_) => {}
                    answer => {
                        self.is_hopeless =
                            !matches!(answer, Answer::Unknown(unknown) if matches!(unknown.reason, Reason::Stopped(_)));
                        return false;
                    }
                }
            }
            parts.pop().and_then(|part| part.solver).into_iter().for_each(|solver| context.retire(solver));
        }
        true
    }

    /// The first is last.
    fn parts_of(&mut self, open: &[Check], budget: &mut Budget) -> Option<Vec<Part>> {
        let context = &mut self.context;
        context.executor.induction = Some(self.positions.clone());
        let execution =
            budget.slice(EXECUTION_WORK, |budget| context.execute(0, budget)).ok().filter(|own| own.has_hypothesis)?;
        let mut parts = Vec::new();
        for obligation in execution.obligations.iter().rev() {
            let Aim::Check(check) = obligation.aim else { continue };
            if open.contains(&check) {
                let facts =
                    [execution.background(), context.executor.paths.facts_since(Path::ROOT, obligation.path)].concat();
                let part = |goal| Part { check, problem: Problem::new(facts.clone(), goal), solver: None };
                parts.extend(ways_to_fail(context.terms(), obligation.condition).into_iter().map(part));
            }
        }
        Some(parts)
    }
}
