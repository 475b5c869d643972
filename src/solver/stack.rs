//! The assertion stack, on top of procedures that can only add.
//!
//! Assumptions that are not literals, and assertions that may be popped, are asserted under a guard constant that a
//! check assumes; they are retired by asserting its negation. Until the first `pop`, scopes need no guard, which lets
//! the common script of one scope be simplified as a whole; that first `pop` starts the procedures afresh.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::prepare::Preparation;
use super::schedule::Schedule;
use super::{Answer, Options, Outcome, Query, Reason, Stats, Unknown, procedures, validate};
use crate::budget::{Budget, Stop};
use crate::logic::{Sort, Term, Terms};

/// Retired formulas may outnumber the live ones by this many before the procedures start afresh.
const GARBAGE_LIMIT: usize = 200;
/// Nor do they before they have done this many times the work of their first check, which they would have to repeat.
const AMORTISATION: u64 = 4;

struct Scope {
    first_assertion: usize,
    guard: Option<Term>,
}

/// Everything that is derived from the assertions.
struct Session {
    preparation: Preparation,
    schedule: Schedule,
    /// How many assertions have been taken in.
    taken: usize,
    /// Taken in, but not yet prepared.
    waiting: Vec<Term>,
    /// The guard of each current assumption that is not a literal.
    proxies: IndexMap<Term, Term, FxBuildHasher>,
    /// Whether an assertion inside a scope was taken in without a guard.
    has_unguarded_scopes: bool,
    retired: usize,
    /// The ticks of the first check, and of all.
    first_work: Option<u64>,
    work: u64,
}

impl Session {
    fn new(options: &Options) -> Self {
        Session {
            preparation: Preparation::default(),
            schedule: Schedule::new(options.clone(), procedures::start),
            taken: 0,
            waiting: Vec::new(),
            proxies: IndexMap::default(),
            has_unguarded_scopes: false,
            retired: 0,
            first_work: None,
            work: 0,
        }
    }
}

/// An incremental solver. All its terms come from one store, which the caller lends to each check.
pub struct Solver {
    options: Options,
    assertions: Vec<Term>,
    scopes: Vec<Scope>,
    popped_guards: Vec<Term>,
    guards_scopes: bool,
    session: Session,
    /// Those of ended sessions.
    past_stats: Stats,
}

impl Solver {
    pub fn new(options: Options) -> Self {
        Solver {
            session: Session::new(&options),
            options,
            assertions: Vec::new(),
            scopes: Vec::new(),
            popped_guards: Vec::new(),
            guards_scopes: false,
            past_stats: Stats::default(),
        }
    }

    /// `formula` is closed.
    pub fn assert(&mut self, formula: Term) {
        self.assertions.push(formula);
    }

    /// A solver with the same options and assertions, that has derived nothing from them.
    pub(super) fn unstarted_copy(&self) -> Solver {
        Solver { assertions: self.assertions.clone(), ..Solver::new(self.options.clone()) }
    }

    /// Counts the work of a solver that went on with the last check as this one's, and its answer too.
    pub(super) fn absorb(&mut self, other: &Solver) {
        self.session.schedule.absorb(&other.stats());
    }

    pub fn push(&mut self) {
        self.scopes.push(Scope { first_assertion: self.assertions.len(), guard: None });
    }

    /// Forgets the assertions since the matching `push`.
    pub fn pop(&mut self) {
        let Some(scope) = self.scopes.pop() else { return };
        self.assertions.truncate(scope.first_assertion);
        self.popped_guards.extend(scope.guard);
        if self.session.taken <= scope.first_assertion {
            return;
        }
        self.session.retired += self.session.taken - scope.first_assertion;
        self.session.taken = scope.first_assertion;
        self.guards_scopes = true;
        // Instances of popped quantifiers would burden every later check.
        if self.session.has_unguarded_scopes || self.session.schedule.has_quantifiers() {
            self.guards_scopes = !self.session.schedule.has_quantifiers();
            self.start_afresh();
        }
    }

    fn start_afresh(&mut self) {
        self.past_stats = self.stats();
        self.session = Session::new(&self.options);
        self.popped_guards.clear();
        self.scopes.iter_mut().for_each(|scope| scope.guard = None);
    }

    pub fn stats(&self) -> Stats {
        let mut stats = self.past_stats.clone();
        self.session.schedule.report(&mut stats);
        stats
    }

    /// The method that answered the last check, if it was answered and nobody has asked yet.
    pub fn take_credit(&mut self) -> Option<&'static str> {
        self.session.schedule.take_credit()
    }

    /// What holds at present, as it was asserted.
    pub fn assertions(&self) -> &[Term] {
        &self.assertions
    }

    /// A query that takes any answer, and has no goal.
    pub fn check(&mut self, terms: &mut Terms, assumptions: &[Term], budget: &mut Budget) -> Answer {
        self.ask(terms, &Query { assumptions: assumptions.to_vec(), ..Query::default() }, budget)
    }

    pub fn ask(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Answer {
        let before = budget.spent();
        let outcome = self.solve(terms, query, budget);
        self.session.work += budget.spent() - before;
        self.session.first_work.get_or_insert(self.session.work);
        let reason = match outcome {
            Ok(Outcome::Sat(model)) => return Answer::Sat(model),
            Ok(Outcome::Unsat(core)) => return Answer::Unsat(core),
            Ok(Outcome::GaveUp(why)) => Reason::Incomplete(why),
            Err(stop) => Reason::Stopped(stop),
        };
        Answer::Unknown(Unknown { reason, busiest: self.stats().busiest() })
    }

    fn solve(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        if self.session.retired > self.assertions.len() + query.assumptions.len() + GARBAGE_LIMIT
            && self.session.first_work.is_some_and(|first| self.session.work >= AMORTISATION * first)
        {
            self.start_afresh();
        }
        self.take_assertions(terms);
        let literals = self.assumption_literals(terms, &query.assumptions);
        let guards = self.scopes.iter().filter_map(|scope| scope.guard);
        let assumptions: Vec<Term> = guards.chain(literals.iter().copied()).collect();

        let Session { preparation, schedule, waiting, .. } = &mut self.session;
        let prepared = match preparation.prepare(terms, waiting, &assumptions, budget) {
            Ok(prepared) => prepared,
            Err(stop) => {
                self.start_afresh();
                return Err(stop);
            }
        };
        waiting.clear();
        schedule.assert_all(terms, prepared);
        // Only instantiation reads the goal.
        let goal = match query.goal {
            Some(goal) if schedule.has_quantifiers() => self.prepared_goal(terms, goal),
            _ => None,
        };
        let inner = Query { assumptions, wanted: query.wanted.clone(), goal };

        let Session { preparation, schedule, .. } = &mut self.session;
        let outcome = schedule.run(terms, &inner, budget, &mut |terms, model, budget| {
            preparation.complete_model(terms, model, budget)?;
            validate::satisfies(terms, model, &[&self.assertions[..], &query.assumptions].concat(), budget)
        })?;
        let Outcome::Unsat(core) = outcome else { return Ok(outcome) };
        let core: FxHashSet<Term> = core.into_iter().collect();
        let needed = query.assumptions.iter().zip(&literals).filter(|(_, literal)| core.contains(literal));
        Ok(Outcome::Unsat(needed.map(|(&assumption, _)| assumption).collect()))
    }

    /// What the procedures were given for an assertion or assumption. Nothing if `goal` is neither.
    fn prepared_goal(&mut self, terms: &mut Terms, goal: Term) -> Option<Term> {
        let guard = match self.assertions.iter().rposition(|&assertion| assertion == goal) {
            Some(position) => {
                let scope = self.scopes.iter().rfind(|scope| scope.first_assertion <= position);
                scope.and_then(|scope| scope.guard)
            }
            None => Some(*self.session.proxies.get(&goal)?),
        };
        let taken = guard.map_or(goal, |guard| terms.implies(guard, goal));
        Some(self.session.preparation.image(terms, taken))
    }

    fn take_assertions(&mut self, terms: &mut Terms) {
        let session = &mut self.session;
        session.waiting.extend(self.popped_guards.drain(..).map(|guard| terms.not(guard)));
        for (position, &formula) in self.assertions.iter().enumerate().skip(session.taken) {
            let depth = self.scopes.partition_point(|scope| scope.first_assertion <= position);
            session.has_unguarded_scopes |= depth > 0 && !self.guards_scopes;
            session.waiting.push(if depth > 0 && self.guards_scopes {
                let guard = &mut self.scopes[depth - 1].guard;
                let guard = *guard.get_or_insert_with(|| terms.auxiliary_constant("scope", Sort::BOOL));
                terms.implies(guard, formula)
            } else {
                formula
            });
        }
        session.taken = self.assertions.len();
    }

    fn assumption_literals(&mut self, terms: &mut Terms, assumptions: &[Term]) -> Vec<Term> {
        let session = &mut self.session;
        let mut former = std::mem::take(&mut session.proxies);
        let mut literal = |assumption: Term| {
            let (atom, _) = terms.strip_not(assumption);
            if terms.as_constant(atom).is_some() && !session.preparation.has_eliminated(atom) {
                return assumption;
            }
            *session.proxies.entry(assumption).or_insert_with(|| {
                former.swap_remove(&assumption).unwrap_or_else(|| {
                    let proxy = terms.auxiliary_constant("assumption", Sort::BOOL);
                    session.waiting.push(terms.implies(proxy, assumption));
                    proxy
                })
            })
        };
        let literals = assumptions.iter().map(|&assumption| literal(assumption)).collect();
        session.retired += former.len();
        session.waiting.extend(former.values().map(|&proxy| terms.not(proxy)));
        literals
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{Method, Wanted};

    /// The instances that it takes to refute a claim about `c` that stands first among axioms about other things.
    fn instances(names_goal: bool, is_assumed: bool) -> u64 {
        let terms = &mut Terms::new();
        let (x, c) = (terms.variable("x", Sort::INT), terms.declare_constant("c", Sort::INT));
        let mut formulas = Vec::new();
        for position in 0..20 {
            let [p, q] = ["p", "q"].map(|name| terms.declare(name, &[Sort::INT], Sort::BOOL));
            let (premise, conclusion) = (terms.call(p, &[x]), terms.call(q, &[x]));
            let rule = terms.implies(premise, conclusion);
            let subject = if position == 0 { c } else { terms.declare_constant("other", Sort::INT) };
            let instance = terms.substitute(rule, &[x], &[subject]);
            formulas.push(if position == 0 { terms.not(instance) } else { terms.call(p, &[subject]) });
            formulas.push(terms.forall(&[x], rule));
        }
        let goal = formulas[0];
        let mut solver = Solver::new(Options { method: Method::Instantiate, ..Options::default() });
        for &formula in &formulas[usize::from(is_assumed)..] {
            solver.assert(formula);
        }
        let assumptions = if is_assumed { vec![goal] } else { Vec::new() };
        let query = Query { assumptions, wanted: Wanted::Any, goal: names_goal.then_some(goal) };
        assert!(matches!(solver.ask(terms, &query, &mut Budget::unlimited()), Answer::Unsat(_)));
        solver.stats().instances().map(|(_, _, count)| count).sum()
    }

    #[test]
    fn instantiation_starts_from_the_goal_wherever_it_stands() {
        for is_assumed in [false, true] {
            assert_eq!((instances(true, is_assumed), instances(false, is_assumed)), (1, 20));
        }
    }

    #[test]
    fn the_goal_is_followed_through_its_guard_and_through_elimination() {
        let (terms, budget) = (&mut Terms::new(), &mut Budget::unlimited());
        let [a, b] = ["a", "b"].map(|name| terms.declare_constant(name, Sort::INT));
        let (p, one) = (terms.declare("p", &[Sort::INT], Sort::BOOL), terms.int(1));
        let mut solver = Solver::new(Options::default());
        solver.assert(terms.eq(a, one));
        // Scopes have guards only after the first `pop`.
        solver.push();
        solver.assert(terms.call(p, &[b]));
        solver.check(terms, &[], budget);
        solver.pop();
        solver.push();
        let (goal, eliminated) = (terms.call(p, &[a]), terms.call(p, &[one]));
        solver.assert(goal);
        solver.check(terms, &[], budget);
        let expected = terms.implies(solver.scopes[0].guard.expect("a guard"), eliminated);
        assert_eq!(solver.prepared_goal(terms, goal), Some(expected));
        assert_eq!(solver.prepared_goal(terms, eliminated), None);
    }
}
