//! Short attempts at refuting a sequence of conditions on the paths of one execution.
//!
//! One incremental solver holds the ground facts, which is all that most checks need. What the paths still to come
//! have in common is asserted for good, so no fact of a long straight program is encoded twice. Far into such a program,
//! a check is first tried without the facts in the middle: it seldom needs them, and each slows every later query.

use super::expand::skolemised;
use super::workbench::Workbench;
use crate::budget::Budget;
use crate::logic::Term;
use crate::solver::{Answer, Reason, Solver, Wanted};
use crate::symbolic::{Path, Paths};

/// A path that adds more facts than this is asserted too, at the price of a new solver once it is left.
const ASSUMPTION_LIMIT: usize = 48;
/// A path of more facts than this is long.
const LONG_PATH: u32 = 96;
/// How many facts are kept at each end of a long path.
const KEPT_FACTS: u32 = 16;
/// A solver for recent facts is replaced once it has done this many times the work of its first query.
const RENEWAL_FACTOR: u64 = 8;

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
    whole: Option<Ground>,
    recent: Option<Ground>,
}

/// Which facts of a path are used.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Facts {
    All,
    Ends,
}

impl Facts {
    /// The facts at the start that are used, and the ancestor of `path` after which all are.
    fn of(self, paths: &Paths, path: Path) -> (Vec<Term>, Path) {
        match paths.depth(path).checked_sub(KEPT_FACTS).filter(|_| self == Facts::Ends) {
            Some(depth) => {
                let head = paths.ancestor(path, KEPT_FACTS.min(depth));
                (paths.facts_since(Path::ROOT, head), paths.ancestor(path, depth))
            }
            None => (Vec::new(), Path::ROOT),
        }
    }
}

struct Ground {
    solver: Solver,
    asserted: Path,
    /// Whether no fact was left out for having a quantifier.
    is_whole: bool,
    /// The depth of the path of the first query, and the ticks that it took.
    first_query: Option<(u32, u64)>,
    work: u64,
}

impl Ground {
    fn is_stale(&self, depth: u32) -> bool {
        self.first_query.is_some_and(|(first, work)| depth > first + LONG_PATH && self.work > RENEWAL_FACTOR * work)
    }
}

impl Prover {
    /// `paths` are live, and are asked about in this order.
    pub fn new(bench: &Workbench, background: Vec<Term>, mut paths: Vec<Path>) -> Prover {
        for at in (1..paths.len()).rev() {
            paths[at - 1] = bench.executor.paths.common(paths[at - 1], paths[at]);
        }
        Prover { background, trunks: paths, whole: None, recent: None }
    }

    /// Tries to show that no run takes `path`, which stands at `position`, with `condition` true.
    pub fn refute(
        &mut self,
        bench: &mut Workbench,
        position: usize,
        (path, condition): (Path, Term),
        budget: &mut Budget,
    ) -> Trial {
        let question = (path, skolemised(bench.terms(), &[condition])[0]);
        let is_long = bench.executor.paths.depth(path) > LONG_PATH;
        let from_ends = |budget: &mut Budget| self.refute_from(Facts::Ends, bench, position, question, budget);
        if is_long && budget.slice(budget.remaining() / 2, from_ends) == Trial::Refuted {
            return Trial::Refuted;
        }
        self.refute_from(Facts::All, bench, position, question, budget)
    }

    fn refute_from(
        &mut self,
        facts: Facts,
        bench: &mut Workbench,
        position: usize,
        (path, condition): (Path, Term),
        budget: &mut Budget,
    ) -> Trial {
        if bench.is_ground(condition) {
            let (trial, is_whole) = self.refute_on_the_ground(facts, bench, position, (path, condition), budget);
            if trial == Trial::Refuted || is_whole {
                return trial;
            }
        }
        let (head, start) = facts.of(&bench.executor.paths, path);
        let tail = bench.executor.paths.facts_since(start, path);
        bench.ask_once(&[&self.background[..], &head, &tail, &[condition]].concat(), Wanted::Refutation, budget).into()
    }

    fn refute_on_the_ground(
        &mut self,
        facts: Facts,
        bench: &mut Workbench,
        position: usize,
        (path, condition): (Path, Term),
        budget: &mut Budget,
    ) -> (Trial, bool) {
        let slot = if facts == Facts::All { &mut self.whole } else { &mut self.recent };
        let (paths, mut trunk) = (&bench.executor.paths, self.trunks[position]);
        let depth = paths.depth(path);
        let is_spent = |ground: &mut Ground| {
            paths.common(ground.asserted, path) != ground.asserted || facts == Facts::Ends && ground.is_stale(depth)
        };
        if let Some(spent) = slot.take_if(is_spent) {
            bench.put_away(spent.solver);
        }
        let ground = slot.get_or_insert_with(|| {
            let (head, asserted) = facts.of(&bench.executor.paths, path);
            let (facts, is_whole) = ground_parts(bench, [&self.background[..], &head].concat());
            Ground { solver: bench.solver(&facts), asserted, is_whole, first_query: None, work: 0 }
        });
        let paths = &bench.executor.paths;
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
        let before = budget.spent();
        let answer = bench.ask(&mut ground.solver, &assumptions, Wanted::Refutation, budget);
        ground.work += budget.spent() - before;
        ground.first_query.get_or_insert((depth, ground.work));
        (answer.into(), is_whole && ground.is_whole)
    }

    pub fn finish(self, bench: &mut Workbench) {
        self.whole.into_iter().chain(self.recent).for_each(|ground| bench.put_away(ground.solver));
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
