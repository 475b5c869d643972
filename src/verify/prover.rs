//! Short attempts at refuting a sequence of conditions on the paths of one execution.
//!
//! One incremental solver holds the ground facts, which is all that most checks need. What the paths still to come
//! have in common is asserted for good, so a long straight program takes linear time.

use super::expand::skolemised;
use super::workbench::Workbench;
use crate::budget::Budget;
use crate::logic::Term;
use crate::solver::{Answer, Goal, Reason, Solver};
use crate::symbolic::Path;

/// A path that adds more facts than this is asserted too, at the price of a new solver once it is left.
const ASSUMPTION_LIMIT: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trial {
    Refuted,
    /// The solver came to an end without a refutation, most likely on a model.
    Failed,
    Unfinished,
}

impl From<Answer> for Trial {
    fn from(answer: Answer) -> Trial {
        match answer {
            Answer::Unsat(_) => Trial::Refuted,
            Answer::Unknown(unknown) if matches!(unknown.reason, Reason::Stopped(_)) => Trial::Unfinished,
            _ => Trial::Failed,
        }
    }
}

pub struct Prover {
    background: Vec<Term>,
    /// For each position, what its path and all later ones begin with.
    trunks: Vec<Path>,
    ground: Option<Ground>,
}

struct Ground {
    solver: Solver,
    asserted: Path,
    /// Whether no fact was left out.
    is_whole: bool,
}

impl Prover {
    /// `paths` are live, and are asked about in this order.
    pub fn new(bench: &Workbench, background: Vec<Term>, mut paths: Vec<Path>) -> Prover {
        for at in (1..paths.len()).rev() {
            paths[at - 1] = bench.executor.paths.common(paths[at - 1], paths[at]);
        }
        Prover { background, trunks: paths, ground: None }
    }

    /// Tries to show that no run takes `path`, which stands at `position`, with `condition` true.
    pub fn refute(
        &mut self,
        bench: &mut Workbench,
        position: usize,
        (path, condition): (Path, Term),
        budget: &mut Budget,
    ) -> Trial {
        let condition = skolemised(bench.terms(), &[condition])[0];
        if bench.is_ground(condition) {
            let (trial, is_whole) = self.refute_on_the_ground(bench, position, (path, condition), budget);
            if trial == Trial::Refuted || is_whole {
                return trial;
            }
        }
        let mut facts = self.background.clone();
        facts.extend(bench.executor.paths.facts_since(Path::ROOT, path));
        facts.push(condition);
        bench.ask_once(&facts, Goal::Refutation, budget).into()
    }

    fn refute_on_the_ground(
        &mut self,
        bench: &mut Workbench,
        position: usize,
        (path, condition): (Path, Term),
        budget: &mut Budget,
    ) -> (Trial, bool) {
        if self
            .ground
            .as_ref()
            .is_some_and(|ground| bench.executor.paths.common(ground.asserted, path) != ground.asserted)
        {
            self.finish(bench);
        }
        let ground = self.ground.get_or_insert_with(|| {
            let (facts, is_whole) = ground_parts(bench, self.background.clone());
            Ground { solver: bench.solver(&facts), asserted: Path::ROOT, is_whole }
        });
        let paths = &bench.executor.paths;
        let mut trunk = self.trunks[position];
        if paths.common(trunk, ground.asserted) == trunk {
            trunk = ground.asserted;
        }
        let mut rest = paths.facts_since(trunk, path);
        if rest.len() > ASSUMPTION_LIMIT {
            (trunk, rest) = (path, Vec::new());
        }
        let (lasting, is_whole) = ground_parts(bench, paths.facts_since(ground.asserted, trunk));
        lasting.into_iter().for_each(|fact| ground.solver.assert(fact));
        ground.asserted = trunk;
        ground.is_whole &= is_whole;

        let (mut assumptions, is_whole) = ground_parts(bench, rest);
        assumptions.push(condition);
        let answer = bench.ask(&mut ground.solver, &assumptions, Goal::Refutation, budget);
        (answer.into(), is_whole && ground.is_whole)
    }

    pub fn finish(&mut self, bench: &mut Workbench) {
        self.ground.take().into_iter().for_each(|ground| bench.put_away(ground.solver));
    }
}

/// The ground conjuncts of the facts, and whether that is all of them.
fn ground_parts(bench: &mut Workbench, facts: Vec<Term>) -> (Vec<Term>, bool) {
    let (mut parts, others): (Vec<Term>, Vec<Term>) = facts.into_iter().partition(|&fact| bench.is_ground(fact));
    for &fact in &others {
        let conjuncts = bench.terms().conjuncts(fact);
        parts.extend(conjuncts.into_iter().filter(|&conjunct| bench.is_ground(conjunct)));
    }
    (parts, others.is_empty())
}
