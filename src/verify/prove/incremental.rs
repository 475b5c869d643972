//! Short attempts at refuting a sequence of conditions on the paths of one execution.
//!
//! One incremental solver holds the ground facts, which is all that most checks need. What the paths still to come
//! have in common is asserted for good, so no fact of a long straight program is encoded twice. Far into such a program,
//! a check is first tried without the facts in the middle: it seldom needs them, and each slows every later query.

use crate::budget::Budget;
use crate::logic::Term;
use crate::solver::{self, Answer, Reason, Solver, Wanted};
use crate::symbolic::{Path, Paths};
use crate::verify::query::{Context, Problem, skolemised};

/// A path that adds more facts than this is asserted too, at the price of a new solver once it is left.
const ASSUMPTION_LIMIT: usize = 48;
/// A path of more facts than this is long.
const LONG_PATH: u32 = 96;
/// How many facts are kept at each end of a long path.
const KEPT_FACTS: u32 = 16;
/// A solver for recent facts is replaced once it has done this many times the work of its first query.
const RENEWAL_FACTOR: u64 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attempt {
    Refuted,
    /// The solver came to an end without a refutation, most likely on a model.
    Failed,
    Unfinished,
}

impl From<Answer> for Attempt {
    fn from(answer: Answer) -> Attempt {
        match answer {
            Answer::Unsat(_) => Attempt::Refuted,
            Answer::Unknown(unknown) if matches!(unknown.reason, Reason::Stopped(_)) => Attempt::Unfinished,
            _ => Attempt::Failed,
        }
    }
}

pub struct Incremental {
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
        match paths.depth(path).checked_sub(KEPT_FACTS) {
            Some(depth) if self == Facts::Ends => {
                let head = paths.ancestor(path, KEPT_FACTS.min(depth));
                (paths.facts_since(Path::ROOT, head), paths.ancestor(path, depth))
            }
            _ => (Vec::new(), Path::ROOT),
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

impl Incremental {
    /// `paths` are live, and are asked about in this order.
    pub fn new(context: &Context, background: Vec<Term>, mut paths: Vec<Path>) -> Incremental {
        for at in (1..paths.len()).rev() {
            paths[at - 1] = context.executor.paths.common(paths[at - 1], paths[at]);
        }
        Incremental { background, trunks: paths, whole: None, recent: None }
    }

    /// Tries to show that no run takes `path`, which stands at `position`, with `condition` true.
    pub fn refute(
        &mut self,
        context: &mut Context,
        position: usize,
        (path, condition): (Path, Term),
        budget: &mut Budget,
    ) -> Attempt {
        let question = (path, skolemised(context.terms(), &[condition])[0]);
        let is_long = context.executor.paths.depth(path) > LONG_PATH;
        let from_ends = |budget: &mut Budget| self.refute_from(Facts::Ends, context, position, question, budget);
        if is_long && budget.slice(budget.remaining() / 2, from_ends) == Attempt::Refuted {
            return Attempt::Refuted;
        }
        self.refute_from(Facts::All, context, position, question, budget)
    }

    fn refute_from(
        &mut self,
        facts: Facts,
        context: &mut Context,
        position: usize,
        (path, condition): (Path, Term),
        budget: &mut Budget,
    ) -> Attempt {
        if context.is_ground(condition) {
            let (attempt, is_whole) = self.refute_on_the_ground(facts, context, position, (path, condition), budget);
            if attempt == Attempt::Refuted || is_whole {
                return attempt;
            }
        }
        let (head, start) = facts.of(&context.executor.paths, path);
        let tail = context.executor.paths.facts_since(start, path);
        let problem = Problem::new([&self.background[..], &head, &tail].concat(), condition);
        context.ask_once(&problem, Wanted::Refutation, budget).into()
    }

    fn refute_on_the_ground(
        &mut self,
        facts: Facts,
        context: &mut Context,
        position: usize,
        (path, condition): (Path, Term),
        budget: &mut Budget,
    ) -> (Attempt, bool) {
        let slot = if facts == Facts::All { &mut self.whole } else { &mut self.recent };
        let (paths, mut trunk) = (&context.executor.paths, self.trunks[position]);
        let depth = paths.depth(path);
        let is_spent = |ground: &mut Ground| {
            paths.common(ground.asserted, path) != ground.asserted || facts == Facts::Ends && ground.is_stale(depth)
        };
        if let Some(spent) = slot.take_if(is_spent) {
            context.retire(spent.solver);
        }
        let ground = slot.get_or_insert_with(|| {
            let (head, asserted) = facts.of(&context.executor.paths, path);
            let (facts, is_whole) = ground_parts(context, [&self.background[..], &head].concat());
            let mut solver = Solver::new(context.options().clone());
            facts.into_iter().for_each(|fact| solver.assert(fact));
            Ground { solver, asserted, is_whole, first_query: None, work: 0 }
        });
        let paths = &context.executor.paths;
        if paths.common(trunk, ground.asserted) == trunk {
            trunk = ground.asserted;
        }
        let mut rest = paths.facts_since(trunk, path);
        if rest.len() > ASSUMPTION_LIMIT {
            (trunk, rest) = (path, Vec::new());
        }
        let (lasting, is_whole) = ground_parts(context, paths.facts_since(ground.asserted, trunk));
        lasting.into_iter().for_each(|fact| ground.solver.assert(fact));
        ground.asserted = trunk;
        ground.is_whole &= is_whole;

        let (mut assumptions, is_whole) = ground_parts(context, rest);
        assumptions.push(condition);
        let query = solver::Query { assumptions, wanted: Wanted::Refutation, goal: None };
        let before = budget.spent();
        let answer = context.ask(&mut ground.solver, &query, budget);
        ground.work += budget.spent() - before;
        ground.first_query.get_or_insert((depth, ground.work));
        (answer.into(), is_whole && ground.is_whole)
    }

    pub fn finish(self, context: &mut Context) {
        self.whole.into_iter().chain(self.recent).for_each(|ground| context.retire(ground.solver));
    }
}

/// The ground conjuncts of the facts, and whether that is all of them.
fn ground_parts(context: &mut Context, facts: Vec<Term>) -> (Vec<Term>, bool) {
    let (mut parts, others): (Vec<Term>, Vec<Term>) = facts.into_iter().partition(|&fact| context.is_ground(fact));
    for &fact in &others {
        let conjuncts = context.terms().conjuncts(fact);
        parts.extend(conjuncts.into_iter().filter(|&conjunct| context.is_ground(conjunct)));
    }
    (parts, others.is_empty())
}
