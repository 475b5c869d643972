//! Eliminating the constants that asserted equations define.

use dashu_int::UBig;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::budget::{Budget, Stop};
use crate::logic::{BvOp, Evaluator, Model, Number, Op, Sort, Substitution, Term, Terms};

const ROUNDS: usize = 6;
const CASE_DEPTH: u32 = 6;
/// A longer equation is left to the simplex, which keeps it sparse.
const LINEAR_LIMIT: usize = 8;

type Definitions = IndexMap<Term, Term, FxBuildHasher>;

#[derive(Default)]
pub(super) struct Elimination {
    /// A definition mentions only constants that stay, or that a later round eliminated.
    rounds: Vec<(Definitions, Substitution)>,
    /// The terms searched for calls of defined functions, and those searched inside their definitions.
    searched: FxHashSet<(Term, bool)>,
}

impl Elimination {
    pub fn has_eliminated(&self, constant: Term) -> bool {
        self.rounds.iter().any(|round| round.0.contains_key(&constant))
    }

    fn substitute(&mut self, terms: &mut Terms, term: Term) -> Term {
        self.rounds.iter_mut().fold(term, |term, round| round.1.apply(terms, term))
    }

    /// The conjuncts of `formulas`, without the eliminated constants.
    pub fn apply(&mut self, terms: &mut Terms, formulas: &[Term]) -> Vec<Term> {
        let mut conjuncts = Vec::new();
        for &formula in formulas {
            let formula = self.substitute(terms, formula);
            conjuncts.extend(terms.conjuncts(formula));
        }
        conjuncts
    }

    pub fn solve(
        &mut self,
        terms: &mut Terms,
        mut formulas: Vec<Term>,
        kept: &[Term],
        budget: &mut Budget,
    ) -> Result<Vec<Term>, Stop> {
        let kept: FxHashSet<Term> = kept.iter().map(|&literal| terms.strip_not(literal).0).collect();
        // Beside quantifiers, a compound term must stay where it is: triggers may need to match it.
        let only_atoms = formulas.iter().any(|&formula| terms.has_binder(formula)) || calls_defined(terms, &formulas);
        for _ in 0..ROUNDS {
            let mut candidates = Definitions::default();
            for &formula in &formulas {
                let is_available = |constant: Term| !kept.contains(&constant) && !candidates.contains_key(&constant);
                let solved = solve_for_constant(terms, formula, is_available);
                candidates.extend(solved.filter(|&(_, value)| {
                    !only_atoms || terms.args(value).is_empty() || terms.op(value) == Op::Lambda
                }));
            }
            if only_atoms {
                let read = self.read_by_definitions(terms, &candidates);
                candidates.retain(|constant, _| !read.contains(constant));
            }
            let mut definitions = Definitions::default();
            let mut substitution = Substitution::default();
            for constant in acyclic_order(terms, &candidates) {
                let value = substitution.apply(terms, candidates[&constant]);
                substitution.insert(terms, constant, value);
                definitions.insert(constant, value);
                budget.overspend(40)?;
            }
            if definitions.is_empty() {
                break;
            }
            let mut rest = Vec::new();
            for formula in formulas {
                let formula = substitution.apply(terms, formula);
                rest.extend(terms.conjuncts(formula));
                budget.overspend(40)?;
            }
            formulas = rest;
            self.rounds.push((definitions, substitution));
        }
        Ok(formulas)
    }

    /// The terms that the candidates' values read through the definitions of functions. Substitution does not enter
    /// those, so it would take an equation that is circular through one for solved, though it may have no solution.
    fn read_by_definitions(&self, terms: &Terms, candidates: &Definitions) -> FxHashSet<Term> {
        let mut seen = FxHashSet::default();
        let mut stack: Vec<(Term, bool)> = candidates.values().map(|&value| (value, false)).collect();
        while let Some((term, is_inside)) = stack.pop() {
            if !(is_inside || terms.may_call_defined(term)) || !seen.insert((term, is_inside)) {
                continue;
            }
            stack.extend(terms.args(term).iter().map(|&arg| (arg, is_inside)));
            let Op::Call(func) = terms.op(term) else { continue };
            let value = self.rounds.iter().map(|round| &round.0).chain([candidates]).find_map(|known| known.get(&term));
            let meaning = terms.definition(func).map(|definition| definition.body).or(value.copied());
            stack.extend(meaning.map(|meaning| (meaning, true)));
        }
        seen.into_iter().filter_map(|(term, is_inside)| is_inside.then_some(term)).collect()
    }

    /// The definitions of functions are not rewritten, so an eliminated constant in one gets its equation back.
    pub fn restore_for_definitions(&mut self, terms: &mut Terms, formulas: &mut Vec<Term>) {
        if self.rounds.is_empty() {
            return;
        }
        let mut stack: Vec<(Term, bool)> = formulas.iter().map(|&formula| (formula, false)).collect();
        while let Some((term, is_inside)) = stack.pop() {
            if !(is_inside || terms.may_call_defined(term)) || !self.searched.insert((term, is_inside)) {
                continue;
            }
            stack.extend(terms.args(term).iter().map(|&arg| (arg, is_inside)));
            let Op::Call(func) = terms.op(term) else { continue };
            stack.extend(terms.definition(func).map(|definition| (definition.body, true)));
            stack.extend(terms.lemma(func).map(|lemma| (lemma, true)));
            if is_inside && self.has_eliminated(term) {
                let value = self.substitute(terms, term);
                formulas.push(terms.eq(term, value));
                stack.push((value, false));
            }
        }
    }

    pub fn complete_model(&self, terms: &mut Terms, model: &mut Model, budget: &mut Budget) -> Result<(), Stop> {
        for (definitions, _) in self.rounds.iter().rev() {
            let mut evaluator = Evaluator::new(model);
            let values: Result<Vec<Term>, Stop> =
                definitions.values().map(|&value| evaluator.evaluate(terms, value, budget)).collect();
            for (&constant, value) in definitions.keys().zip(values?) {
                model.set_constant(terms.as_constant(constant).expect("only constants are eliminated"), value);
            }
        }
        Ok(())
    }
}

fn calls_defined(terms: &Terms, formulas: &[Term]) -> bool {
    let mut found = false;
    terms.walk(formulas, |term| {
        found |= matches!(terms.op(term), Op::Call(func) if terms.definition(func).is_some());
        !found && terms.may_call_defined(term)
    });
    found
}

/// A constant and a term such that `formula` says exactly that they are equal. The term may contain the constant.
fn solve_for_constant(terms: &mut Terms, formula: Term, is_available: impl Fn(Term) -> bool) -> Option<(Term, Term)> {
    let (atom, positive) = terms.strip_not(formula);
    let qualifies = |terms: &Terms, term: Term| terms.as_constant(term).is_some() && is_available(term);
    if qualifies(terms, atom) {
        return Some((atom, Term::from_bool(positive)));
    }
    if positive && terms.op(atom) == Op::Ite {
        let mut case = atom;
        while terms.op(case) == Op::Ite {
            case = terms.arg(case, 1);
        }
        let sides = if terms.op(case) == Op::Eq { terms.owned_args(case) } else { return None };
        return sides.into_iter().rev().find_map(|side| {
            Some((side, qualifies(terms, side).then(|| value_by_cases(terms, atom, side, CASE_DEPTH))??))
        });
    }
    let (Op::Eq, &[left, right]) = (terms.op(atom), terms.args(atom)) else { return None };
    let sort = terms.sort(left);
    if !positive && terms.width(sort) == Some(1) {
        let (bit, other) = [(right, left), (left, right)].into_iter().find(|pair| qualifies(terms, pair.0))?;
        return Some((bit, terms.bv(BvOp::Not, &[other])));
    }
    if !positive && sort != Sort::BOOL {
        return None;
    }
    if let Some((constant, value)) = [(right, left), (left, right)].into_iter().find(|pair| qualifies(terms, pair.0)) {
        return (terms.op(value) != Op::Add || terms.args(value).len() <= LINEAR_LIMIT)
            .then(|| (constant, terms.signed(value, positive)));
    }
    if terms.width(sort).is_some() {
        let mut sum = terms.bv_difference(left, right);
        let is_unit = |coefficient: &UBig| coefficient.is_one() || sum.negated(coefficient).is_one();
        let constant = sum.monomials.iter().rev().find(|pivot| qualifies(terms, pivot.0) && is_unit(&pivot.1))?.0;
        if sum.monomials.len() > LINEAR_LIMIT {
            return None;
        }
        let coefficient = sum.remove(constant)?;
        sum.scale(&sum.negated(&coefficient));
        return Some((constant, terms.bv_sum(&sum)));
    }
    if !sort.is_arithmetic() {
        return None;
    }
    let mut sum = terms.difference(left, right);
    let is_pivot = |(atom, coefficient): &&(Term, Number)| {
        qualifies(terms, *atom) && (sort == Sort::REAL || coefficient.abs().is_one())
    };
    if sum.monomials.len() > LINEAR_LIMIT {
        return None;
    }
    let (constant, coefficient) = sum.monomials.iter().rev().find(is_pivot)?.clone();
    sum.remove(constant);
    sum.scale(&(&Number::MINUS_ONE / &coefficient));
    Some((constant, terms.sum(&sum, sort)))
}

/// What `constant` equals, if every branch of `formula` is an equation for it.
fn value_by_cases(terms: &mut Terms, formula: Term, constant: Term, depth: u32) -> Option<Term> {
    match (terms.op(formula), terms.args(formula)) {
        (Op::Eq, &[side, value] | &[value, side]) if side == constant => Some(value),
        (Op::Ite, &[condition, then, otherwise]) if depth > 0 => {
            let then = value_by_cases(terms, then, constant, depth - 1)?;
            let otherwise = value_by_cases(terms, otherwise, constant, depth - 1)?;
            Some(terms.ite(condition, then, otherwise))
        }
        _ => None,
    }
}

/// The candidates, each after those that its definition mentions, without enough of them to break every cycle.
fn acyclic_order(terms: &Terms, candidates: &Definitions) -> Vec<Term> {
    // By term: whether its visit has ended.
    let mut is_done = FxHashMap::<Term, bool>::default();
    let mut order = Vec::new();
    let mut dropped = FxHashSet::default();
    for &start in candidates.keys() {
        let mut path: Vec<(Term, usize)> = Vec::new();
        if !*is_done.entry(start).or_insert(false) {
            path.push((start, 0));
        }
        while let Some((term, visited)) = path.last_mut() {
            let definition = if dropped.contains(term) { None } else { candidates.get(term) };
            let Some(&next) = definition.map_or(terms.args(*term), std::slice::from_ref).get(*visited) else {
                is_done.insert(*term, true);
                if definition.is_some() {
                    order.push(*term);
                }
                path.pop();
                continue;
            };
            *visited += 1;
            match is_done.get(&next) {
                Some(true) => {}
                None => {
                    is_done.insert(next, false);
                    path.push((next, 0));
                }
                // The innermost definition on the path is part of the cycle: give it up, and the visit of its value.
                Some(false) => {
                    while let Some((inner, _)) = path.pop_if(|step| !candidates.contains_key(&step.0)) {
                        is_done.remove(&inner);
                    }
                    dropped.extend(path.last().map(|step| step.0));
                }
            }
        }
    }
    order
}
