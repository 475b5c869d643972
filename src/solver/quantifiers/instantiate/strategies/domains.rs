//! The terms that enumeration tries for a variable, best first.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Model, Number, Op, Size, Sort, Term, Terms};
use crate::solver::quantifiers::instantiate::ematch::rules::RuleId;
use crate::solver::quantifiers::instantiate::ematch::symbols::{Symbol, is_application};
use crate::solver::quantifiers::instantiate::search::context::Context;
use crate::solver::quantifiers::normal::Subsort;
use crate::solver::quantifiers::normal::solve;

/// A finite sort up to this size is tried in full.
const FINITE_SORT_LIMIT: u64 = 256;

/// Each width offers the terms of the narrower ones first, except in a round that goes by age.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    /// The relevant domain: the bounds of the variable, and the terms that stand where it stands.
    Places,
    /// The terms of its inferred sort.
    Subsort,
    Sort,
}

/// How a variable occurs in a body.
#[derive(Default)]
struct Uses {
    places: Vec<(Symbol, usize)>,
    /// Closed terms at which a comparison with it just fails.
    bounds: Vec<Term>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Pool {
    Place(Symbol, usize),
    Subsort(Sort, Subsort),
    Sort(Sort),
}

#[derive(Default)]
pub struct Domains {
    uses: FxHashMap<RuleId, Vec<Uses>>,
    /// A term for each sort that has none.
    witnesses: FxHashMap<Sort, Term>,
    /// For this round: one term of each class, by generation and age.
    pools: FxHashMap<Pool, Vec<Term>>,
    is_by_age: bool,
}

impl Domains {
    pub fn begin_round(&mut self, is_by_age: bool) {
        self.is_by_age = is_by_age;
        self.pools.clear();
    }

    /// The first `limit` terms for each variable, none equal to another. None is empty.
    pub fn of_rule(&mut self, context: &mut Context, rule: RuleId, width: Width, limit: usize) -> Vec<Vec<Term>> {
        let uses = self.uses.remove(&rule).unwrap_or_else(|| find_uses(context, rule));
        let variables = context.problem.rules.rule(rule).variables.clone();
        let domains = variables
            .iter()
            .zip(&uses)
            .map(|(&variable, uses)| self.of_variable(context, variable, uses, width, limit));
        let domains = domains.collect();
        self.uses.insert(rule, uses);
        domains
    }

    fn of_variable(
        &mut self,
        context: &mut Context,
        variable: Term,
        uses: &Uses,
        width: Width,
        limit: usize,
    ) -> Vec<Term> {
        let sort = context.terms.sort(variable);
        if sort == Sort::BOOL {
            return vec![Term::FALSE, Term::TRUE];
        }
        let mut domain = uses.bounds.clone();
        for &(symbol, position) in &uses.places {
            domain.extend(self.pool(context, Pool::Place(symbol, position)).iter().take(limit));
        }
        domain.sort_by_key(|&term| context.branch.relevance.generation(term));
        if width >= Width::Subsort || domain.is_empty() {
            let subsort = context.problem.subsorts(context.terms).of(context.terms, variable);
            domain.extend(self.pool(context, Pool::Subsort(sort, subsort)).iter().take(limit));
            if matches!(context.terms.size(sort), Size::Finite(_)) {
                domain.extend(Model::default().all_values(context.terms, sort, FINITE_SORT_LIMIT).unwrap_or_default());
            }
            for constructor in context.terms.constructors(sort).to_vec() {
                if context.terms.fields(constructor).is_empty() {
                    domain.push(context.terms.construct(constructor, &[]));
                }
            }
        }
        if width == Width::Sort || domain.is_empty() {
            domain.extend(self.pool(context, Pool::Sort(sort)).iter().take(limit));
            if domain.is_empty() || sort.is_arithmetic() {
                domain.push(*self.witnesses.entry(sort).or_insert_with(|| any_term(context.terms, sort)));
            }
        }
        if self.is_by_age {
            // The places may get new terms for ever, which must not keep an older term waiting.
            domain.sort_by_key(|&term| context.branch.relevance.generation(term));
        }
        context.memory.ticks += 10 + 5 * domain.len() as u64;
        keep_one_of_each_class(context, &mut domain);
        domain.truncate(limit);
        domain
    }

    fn pool(&mut self, context: &mut Context, pool: Pool) -> &[Term] {
        self.pools.entry(pool).or_insert_with(|| {
            let (graph, index) = (context.engine.graph(), &context.branch.index);
            let mut members: Vec<Term> = match pool {
                Pool::Place(symbol, position) => {
                    index.applications(symbol).iter().map(|&node| graph.term(graph.args(node)[position])).collect()
                }
                Pool::Subsort(sort, _) | Pool::Sort(sort) => {
                    let symbol = context.problem.rules.symbols.member(sort);
                    index.applications(symbol).iter().map(|&node| graph.term(node)).collect()
                }
            };
            context.memory.ticks += 8 * members.len() as u64;
            if let Pool::Subsort(_, subsort) = pool {
                let subsorts = context.problem.subsorts(context.terms);
                members.retain(|&member| subsorts.of(context.terms, member) == subsort);
            }
            members.sort_by_key(|&term| (context.branch.relevance.generation(term), term));
            keep_one_of_each_class(context, &mut members);
            members
        })
    }
}

fn keep_one_of_each_class(context: &Context, members: &mut Vec<Term>) {
    let mut classes = FxHashSet::default();
    members.retain(|&term| classes.insert(context.view().representative(term)));
}

fn any_term(terms: &mut Terms, sort: Sort) -> Term {
    if sort.is_arithmetic() { terms.first_value(sort) } else { terms.auxiliary_constant("any", sort) }
}

fn find_uses(context: &mut Context, rule: RuleId) -> Vec<Uses> {
    let (terms, rules) = (&mut *context.terms, &mut context.problem.rules);
    let (variables, body) = (rules.rule(rule).variables.clone(), rules.rule(rule).body);
    let mut uses: Vec<Uses> = variables.iter().map(|_| Uses::default()).collect();
    let mut seen = FxHashSet::default();
    let mut stack = vec![(body, true)];
    while let Some((term, positive)) = stack.pop() {
        if terms.is_closed(term) || terms.op(term) == Op::Pattern || !seen.insert((term, positive)) {
            continue;
        }
        context.memory.ticks += 10;
        for (position, arg) in terms.owned_args(term).into_iter().enumerate() {
            match terms.op(term) {
                Op::Not => stack.push((arg, !positive)),
                Op::And | Op::Or | Op::Forall(..) => stack.push((arg, positive)),
                _ => stack.extend([(arg, true), (arg, false)]),
            }
            if let Some(variable) = variables.iter().position(|&variable| variable == arg)
                && is_application(terms, term)
                && let place = (rules.symbols.head(terms, term), position)
                && !uses[variable].places.contains(&place)
            {
                uses[variable].places.push(place);
            }
        }
        if let [only] = *terms.free_variables(term)
            && let Some(variable) = variables.iter().position(|&variable| variable == only)
        {
            uses[variable].bounds.extend(failing_value(terms, only, term, positive));
        }
    }
    uses
}

/// The value of `variable` nearest to its bound at which `atom` is not `value`, if that is a comparison with a bound.
fn failing_value(terms: &mut Terms, variable: Term, atom: Term, value: bool) -> Option<Term> {
    let (op @ (Op::Le | Op::Ge | Op::Eq), &[left, right]) = (terms.op(atom), terms.args(atom)) else { return None };
    if terms.has_binder(atom) || terms.sort(left) != terms.sort(variable) {
        return None;
    }
    if !terms.sort(left).is_arithmetic() {
        return [(left, right), (right, left)]
            .into_iter()
            .find(|&(a, b)| a == variable && terms.is_closed(b))
            .map(|side| side.1);
    }
    let bound = solve(terms, variable, left, right).or_else(|| quotient(terms, variable, left, right))?;
    let rises = terms.difference(left, right).coefficient(variable)?.is_positive() == (op != Op::Ge);
    Some(if value { terms.add_constant(bound, if rises { 1 } else { -1 }) } else { bound })
}

/// For an integer with a coefficient: the value that makes the sides equal, rounded down.
fn quotient(terms: &mut Terms, variable: Term, left: Term, right: Term) -> Option<Term> {
    let mut rest = terms.difference(left, right);
    let coefficient = rest.remove(variable)?;
    rest.scale(if coefficient.is_positive() { &Number::MINUS_ONE } else { &Number::ONE });
    let dividend = terms.sum(&rest, terms.sort(variable));
    terms.is_closed(dividend).then(|| {
        let divisor = terms.int(coefficient.abs());
        terms.div(dividend, divisor)
    })
}
