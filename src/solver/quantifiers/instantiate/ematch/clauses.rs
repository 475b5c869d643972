//! A body as clauses, and the joins that find where a clause is false.

use super::program::{MultiPattern, PatternTerm};
use super::symbols::is_application;
use super::triggers::{Candidate, candidates, complete, determined};
use crate::logic::{Args, Op, Sort, Term, Terms};

const CLAUSE_LIMIT: usize = 64;
const DEPTH_LIMIT: u32 = 10;
const VISIT_LIMIT: usize = 2000;

/// Disjunctions whose conjunction is `body`. A subformula that would make too many stays whole.
pub fn clauses(terms: &mut Terms, body: Term) -> Vec<Term> {
    let mut visits_left = VISIT_LIMIT;
    let clauses = expand(terms, body, DEPTH_LIMIT, &mut visits_left);
    clauses.iter().map(|literals| terms.or(literals)).filter(|&clause| clause != Term::TRUE).collect()
}

fn expand(terms: &mut Terms, formula: Term, depth: u32, visits: &mut usize) -> Vec<Args> {
    let whole = vec![Args::from_slice(&[formula])];
    if terms.is_closed(formula) || depth == 0 || *visits == 0 {
        return whole;
    }
    *visits -= 1;
    let (core, positive) = terms.strip_not(formula);
    let args = terms.owned_args(core);
    let (condition, then, otherwise) = match terms.op(core) {
        op @ (Op::And | Op::Or) if (op == Op::And) == positive => {
            let conjuncts = terms.conjuncts(formula);
            return conjuncts.into_iter().flat_map(|part| expand(terms, part, depth - 1, visits)).collect();
        }
        Op::And | Op::Or => {
            let mut product = vec![Args::new()];
            for part in terms.disjuncts(formula) {
                let mut factor = expand(terms, part, depth - 1, visits);
                if product.len() * factor.len() > CLAUSE_LIMIT {
                    factor = vec![Args::from_slice(&[part])];
                }
                let extend = |clause: &Args, more: &Args| clause.iter().chain(more).copied().collect();
                product =
                    product.iter().flat_map(|clause| factor.iter().map(move |more| extend(clause, more))).collect();
            }
            return product;
        }
        Op::Ite => (args[0], args[1], args[2]),
        Op::Eq if terms.sort(args[0]) == Sort::BOOL => (args[0], args[1], terms.not(args[1])),
        _ => return whole,
    };
    let (then, otherwise) = (terms.signed(then, positive), terms.signed(otherwise, positive));
    let cases = [terms.implies(condition, then), terms.or(&[condition, otherwise])];
    cases.into_iter().flat_map(|case| expand(terms, case, depth - 1, visits)).collect()
}

/// The least model has no place for a term that only premises mention, such as the set in `member(x, set(v))`. For each
/// such term: the term, and the rest of the clause as far as it can be checked without new terms.
pub fn unnamed_terms(terms: &mut Terms, clause: Term) -> Vec<(Term, Term)> {
    let literals = terms.disjuncts(clause);
    let compound_arguments = |literal: Term| {
        let args = terms.args(terms.strip_not(literal).0).iter().copied();
        args.filter(|&arg| !terms.is_closed(arg) && is_application(terms, arg)).collect::<Args>()
    };
    let is_premise = |literal: Term| matches!(terms.strip_not(literal), (atom, false) if is_application(terms, atom));
    let (flat, deep): (Args, Args) =
        literals.iter().copied().partition(|&literal| compound_arguments(literal).is_empty());
    let mut unnamed: Args =
        deep.into_iter().filter(|&literal| is_premise(literal)).flat_map(compound_arguments).collect();
    unnamed.retain(|term| terms.is_free_sort(terms.sort(*term)));
    unnamed.sort_unstable();
    unnamed.dedup();
    let premises: Args = flat.iter().copied().filter(|&literal| is_premise(literal)).collect();
    let unless = |term: Term| {
        let is_bound =
            |variable| premises.iter().chain([&term]).any(|&part| terms.free_variables(part).contains(variable));
        let checks: Args =
            flat.iter().copied().filter(|&literal| terms.free_variables(literal).iter().all(is_bound)).collect();
        (term, terms.or(&checks))
    };
    unnamed.into_iter().map(unless).collect()
}

/// When a literal counts as false.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Falsity {
    /// The assignment makes it so. Every atom has to exist.
    Entailed,
    /// It is so in the least model of the assignment, where only what is asserted holds.
    ByDefault,
}

/// The join that lists the places where `clause` may be false.
pub fn falsifying_join(terms: &mut Terms, variables: &[Term], clause: Term, falsity: Falsity) -> Option<MultiPattern> {
    let literals = terms.disjuncts(clause);
    let all = candidates(terms, variables, clause);
    let mut multi_pattern = MultiPattern { ignores_atoms: true, ..MultiPattern::default() };
    let mut parts: Vec<&Candidate> = Vec::new();
    for literal in literals.into_iter().filter(|&literal| !terms.is_closed(literal)) {
        let (atom, positive) = terms.strip_not(literal);
        let generates = is_application(terms, atom) && (!positive || falsity == Falsity::Entailed);
        if let Some(candidate) = all.iter().find(|candidate| generates && candidate.term == atom) {
            parts.push(candidate);
            multi_pattern.parts.push(PatternTerm { term: atom, truth: Some(!positive) });
        }
    }
    let is_enumerable = |variable: Term| {
        terms.is_free_sort(terms.sort(variable)) || !terms.constructors(terms.sort(variable)).is_empty()
    };
    let is_useful = |candidate: &&Candidate| {
        falsity == Falsity::Entailed
            || !terms.free_variables(candidate.term).iter().all(|&variable| is_enumerable(variable))
    };
    complete(terms, variables.len(), &all.iter().filter(is_useful).collect::<Vec<_>>(), &mut parts);
    multi_pattern.parts.extend(parts[multi_pattern.parts.len()..].iter().map(|part| PatternTerm::from(part.term)));
    let known = determined(terms, &parts);
    for &variable in variables.iter().filter(|variable| !known.contains(variable)) {
        if !is_enumerable(variable) {
            return None;
        }
        multi_pattern.parts.push(PatternTerm::from(variable));
    }
    Some(multi_pattern)
}
