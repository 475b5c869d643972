//! Pseudo-macros (Ge and de Moura, 2009, §5).
//!
//! A literal such as `g(x) >= t[x]` *offers* `t` as the meaning of `g` away from its table, which makes its quantifier
//! true there. The choice shapes the candidates and adds no formula, so it may change at any time. One under which
//! counterexamples keep turning up is dropped, and comes back with more patience once all others have failed too.

use rustc_hash::{FxHashMap, FxHashSet};

use super::macros::{Bodies, Macros, definitions};
use crate::budget::{Budget, Stop};
use crate::logic::{Definition, Func, Op, Term, Terms};
use crate::solver::quantifiers::model_based::compile::axiom::{Axiom, Kind};
use crate::solver::quantifiers::model_based::compile::sources::{Place, Usage};

/// The rounds with counterexamples that a choice survives at first.
const FIRST_PATIENCE: u64 = 6;
/// The offers for one function that are tried on all its quantifiers.
const OFFER_LIMIT: usize = 8;

/// The most clauses that one body is multiplied out to.
const CLAUSE_LIMIT: usize = 16;

type Offer = (Func, Definition);

#[derive(Default)]
pub struct PseudoMacros {
    pub bodies: Bodies,
    pub are_forbidden: bool,
    /// Whether quantifiers without an interpreted variable get one too.
    is_eager: bool,
    is_stale: bool,
    /// Those of the first `known` axioms.
    clauses: Vec<Clause>,
    known: usize,
    /// For each function, the clauses that speak of it at infinitely many arguments.
    users: FxHashMap<Func, Vec<usize>>,
    /// The offer that each body began as.
    chosen: FxHashMap<Func, Term>,
    dropped: FxHashSet<(Func, Term)>,
    failures: u64,
    doublings: u32,
}

/// A part of a quantifier over infinitely many values.
struct Clause {
    body: Term,
    offers: Vec<Offer>,
    is_interpreted: bool,
}

impl PseudoMacros {
    pub fn note(&mut self, axiom: &Axiom) {
        self.is_stale |= axiom.has_interpreted_variable || self.is_eager;
    }

    /// They are about to be compiled again.
    pub fn forget_axioms(&mut self) {
        self.clauses.clear();
        self.known = 0;
        self.users.clear();
    }

    pub fn become_eager(&mut self) {
        self.is_stale |= !std::mem::replace(&mut self.is_eager, true);
    }

    /// After a round in which testing at points missed the counterexamples to `failing`.
    pub fn blame<'a>(&mut self, failing: impl Iterator<Item = &'a Axiom>) {
        self.failures += 1;
        if self.failures < FIRST_PATIENCE << self.doublings {
            return;
        }
        let suspects = failing.flat_map(callees).filter_map(|func| Some((func, *self.chosen.get(&func)?)));
        let before = self.dropped.len();
        self.dropped.extend(suspects);
        self.failures = 0;
        self.is_stale |= !self.dropped.is_empty();
        if self.dropped.len() == before {
            self.dropped.clear();
            self.doublings += 1;
        }
    }

    /// Chooses again, if anything has changed.
    pub fn update<'a>(
        &mut self,
        terms: &mut Terms,
        axioms: impl Iterator<Item = &'a Axiom>,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        if !std::mem::take(&mut self.is_stale) || self.are_forbidden {
            return Ok(());
        }
        // Choosing cannot be resumed, so it runs past a limit of work, but not past the deadline.
        let mut work = budget.clone().with_work(u64::MAX);
        let mut ticks = 0;
        for axiom in axioms.skip(self.known) {
            ticks += 10 * axiom.steps.len() as u64;
            self.add_clauses(terms, axiom);
            self.known += 1;
        }
        let (clauses, users) = (std::mem::take(&mut self.clauses), std::mem::take(&mut self.users));
        let chosen = self.choose(terms, &clauses, &users, &mut work);
        self.clauses = clauses;
        self.users = users;
        self.is_stale = chosen.is_err();
        chosen.and(budget.overspend(ticks + work.spent() - budget.spent() + 20 * self.clauses.len() as u64))
    }

    fn add_clauses(&mut self, terms: &mut Terms, axiom: &Axiom) {
        if axiom.projected_variables().next().is_none() {
            return;
        }
        for body in multiply_out(terms, axiom.steps[axiom.body].term) {
            let usages: Vec<Usage> = axiom.projected_variables().map(|own| Usage::of(terms, body, own)).collect();
            let is_interpreted = usages.iter().any(|usage| usage.is_interpreted);
            let places = usages.iter().flat_map(|usage| &usage.sources).filter_map(|source| source.place());
            let mut funcs: FxHashSet<Func> = places
                .filter_map(|place| if let Place::Argument(func, _) = place { Some(func) } else { None })
                .collect();
            terms.walk(&[body], |term| {
                let may_matter = is_interpreted && !terms.is_closed(term);
                if let (Op::Call(func), true) = (terms.op(term), may_matter) {
                    funcs.insert(func);
                }
                may_matter
            });
            funcs.into_iter().for_each(|func| self.users.entry(func).or_default().push(self.clauses.len()));
            let offers = terms.disjuncts(body).into_iter().flat_map(|literal| definitions(terms, literal, false));
            self.clauses.push(Clause { body, offers: offers.collect(), is_interpreted });
        }
    }

    fn choose(
        &mut self,
        terms: &mut Terms,
        clauses: &[Clause],
        users: &FxHashMap<Func, Vec<usize>>,
        work: &mut Budget,
    ) -> Result<(), Stop> {
        self.bodies = Bodies::default();
        self.chosen.clear();
        let users = |func: Func| users.get(&func).into_iter().flatten().map(|&user| &clauses[user]);
        let mut searched = FxHashSet::default();
        let is_eager = self.is_eager;
        for clause in clauses.iter().filter(|clause| clause.is_interpreted || is_eager) {
            for &(func, _) in &clause.offers {
                if self.serves(clause) || !searched.insert(func) {
                    continue;
                }
                let offers = users(func).flat_map(|user| &user.offers).filter(|offer| offer.0 == func);
                offers.take(OFFER_LIMIT).any(|offer| {
                    let mut trial = Macros::of(offer.0, offer.1.clone());
                    let mut satisfies = |user: &Clause| trial.expand(terms, user.body, work) == Ok(Term::TRUE);
                    users(func).all(&mut satisfies) && self.adopt(terms, offer)
                });
            }
        }
        // No offer suits all users. A constant is then no better than a projection.
        for clause in clauses.iter().filter(|clause| clause.is_interpreted) {
            let is_taken =
                |offer: &&Offer| !terms.is_closed(offer.1.body) && !self.serves(clause) && self.adopt(terms, offer);
            if let Some(&(func, _)) = clause.offers.iter().find(is_taken) {
                users(func).try_for_each(|user| self.patch(terms, func, user, work))?;
            }
        }
        Ok(())
    }

    fn serves(&self, clause: &Clause) -> bool {
        clause.offers.iter().any(|offer| self.chosen.contains_key(&offer.0))
    }

    fn adopt(&mut self, terms: &Terms, (func, definition): &Offer) -> bool {
        !self.dropped.contains(&(*func, definition.body))
            && self.bodies.adopt(terms, *func, definition.clone())
            && self.chosen.insert(*func, definition.body).is_none()
    }

    /// Where the body of `func` falsifies `clause`, the clause's own offer replaces it. Two lower bounds thus make their
    /// maximum, and cases make a conditional.
    fn patch(&mut self, terms: &mut Terms, func: Func, clause: &Clause, work: &mut Budget) -> Result<(), Stop> {
        let variables = terms.free_variables(clause.body).len();
        let is_own = |offer: &&Offer| offer.0 == func && offer.1.params.len() == variables;
        let Some((_, offer)) = clause.offers.iter().find(is_own) else { return Ok(()) };
        if terms.has_binder(clause.body) {
            return Ok(());
        }
        // The offer mends the clause only at its own arguments, and each other call would copy the whole body.
        let mut calls_elsewhere = false;
        terms.walk(&[clause.body], |term| {
            let is_open = !terms.is_closed(term);
            calls_elsewhere |= is_open && terms.op(term) == Op::Call(func) && terms.args(term) != offer.params;
            is_open
        });
        if calls_elsewhere {
            return Ok(());
        }
        let present = self.bodies.0[&func].clone();
        let usual = terms.substitute(present.body, &present.params, &offer.params);
        let holds = Macros::of(func, present).expand(terms, clause.body, work)?;
        let body = terms.ite(holds, usual, offer.body);
        if !self.bodies.reaches(terms, body, func) {
            self.bodies.0.insert(func, Definition { params: offer.params.clone(), body });
        }
        Ok(())
    }
}

/// Formulas whose conjunction is `body`: clauses, as far as the limit allows.
fn multiply_out(terms: &mut Terms, body: Term) -> Vec<Term> {
    let mut clauses = Vec::new();
    let mut open = vec![body];
    while let Some(formula) = open.pop() {
        let mut disjuncts = terms.disjuncts(formula);
        let room = CLAUSE_LIMIT - clauses.len() - open.len();
        let fork = disjuncts.iter().position(|&disjunct| (2..=room).contains(&terms.conjuncts(disjunct).len()));
        let Some(fork) = fork else {
            clauses.push(formula);
            continue;
        };
        for conjunct in terms.conjuncts(disjuncts[fork]).into_iter().rev() {
            disjuncts[fork] = conjunct;
            open.push(terms.or(&disjuncts));
        }
    }
    clauses
}

/// The functions that `axiom` applies to terms with variables.
fn callees(axiom: &Axiom) -> impl Iterator<Item = Func> {
    axiom.steps.iter().filter_map(|step| if let Kind::Compound(Op::Call(func)) = step.kind { Some(func) } else { None })
}
