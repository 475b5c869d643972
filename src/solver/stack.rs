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
        let inner = Query { assumptions: guards.chain(literals.iter().copied()).collect(), ..query.clone() };

        let Session { preparation, schedule, waiting, .. } = &mut self.session;
        let prepared = match preparation.prepare(terms, waiting, &inner.assumptions, budget) {
            Ok(prepared) => prepared,
            Err(stop) => {
                self.start_afresh();
                return Err(stop);
            }
        };
        waiting.clear();
        schedule.assert_all(terms, prepared);
        let outcome = schedule.run(terms, &inner, budget, &mut |terms, model, budget| {
            preparation.complete_model(terms, model, budget)?;
            validate::satisfies(terms, model, &[&self.assertions[..], &query.assumptions].concat(), budget)
        })?;
        let Outcome::Unsat(core) = outcome else { return Ok(outcome) };
        let core: FxHashSet<Term> = core.into_iter().collect();
        let needed = query.assumptions.iter().zip(&literals).filter(|(_, literal)| core.contains(literal));
        Ok(Outcome::Unsat(needed.map(|(&assumption, _)| assumption).collect()))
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
