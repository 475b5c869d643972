//! The scope of a universal quantifier: nested ones are merged, defined variables are eliminated, and what falls apart
//! is quantified piece by piece. Every step preserves equivalence.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::logic::{Args, Label, Number, Op, Quantifier, Sort, Term, Terms, deeper};

/// Distributing a disjunction over conjunctions makes at most this many more quantifiers out of one.
const DISTRIBUTION_LIMIT: usize = 48;

/// `quantifier` has no patterns, and its body is in normal form.
pub fn narrow(terms: &mut Terms, quantifier: Quantifier) -> Term {
    Narrowing { label: quantifier.label, allowance: DISTRIBUTION_LIMIT }.close(
        terms,
        quantifier.variables,
        quantifier.body,
    )
}

/// Destructive equality resolution: `forall x. x != t or P(x)` is `P(t)`.
pub fn resolve_equations(terms: &mut Terms, variables: &mut Args, body: &mut Term) {
    loop {
        let disjuncts = terms.disjuncts(*body);
        let Some((variable, value)) = disjuncts.iter().find_map(|&part| excluded_value(terms, variables, part)) else {
            return;
        };
        variables.retain(|other| *other != variable);
        *body = terms.substitute(*body, &[variable], &[value]);
    }
}

/// A variable with the only value at which `literal` is false.
fn excluded_value(terms: &mut Terms, variables: &[Term], literal: Term) -> Option<(Term, Term)> {
    let (atom, positive) = terms.strip_not(literal);
    if variables.contains(&atom) {
        return Some((atom, Term::from_bool(!positive)));
    }
    if positive || terms.op(atom) != Op::Eq || terms.has_binder(atom) {
        return None;
    }
    let (left, right) = (terms.arg(atom, 0), terms.arg(atom, 1));
    let defines = |&(variable, value): &(Term, Term)| {
        variables.contains(&variable) && !terms.free_variables(value).contains(&variable)
    };
    [(left, right), (right, left)].into_iter().find(defines).or_else(|| {
        let mut candidates = variables.iter().filter(|_| terms.sort(left).is_arithmetic()).copied().collect::<Args>();
        candidates.retain(|variable| terms.sort(*variable) == terms.sort(left));
        candidates.into_iter().find_map(|variable| Some((variable, solve(terms, variable, left, right)?)))
    })
}

/// The value of `variable` that makes two numbers equal, if it is a term without that variable.
pub fn solve(terms: &mut Terms, variable: Term, left: Term, right: Term) -> Option<Term> {
    let sort = terms.sort(variable);
    let mut rest = terms.difference(left, right);
    let coefficient = rest.remove(variable)?;
    let occurs_again = rest.monomials.iter().any(|monomial| terms.free_variables(monomial.0).contains(&variable));
    if occurs_again || sort == Sort::INT && !coefficient.abs().is_one() {
        return None;
    }
    rest.scale(&(&Number::MINUS_ONE / &coefficient));
    Some(terms.sum(&rest, sort))
}

struct Narrowing {
    label: Label,
    allowance: usize,
}

impl Narrowing {
    fn close(&mut self, terms: &mut Terms, mut variables: Args, mut body: Term) -> Term {
        while let Some(merged) = merge_nested(terms, &mut variables, body) {
            body = merged;
        }
        resolve_equations(terms, &mut variables, &mut body);
        variables.retain(|variable| terms.free_variables(body).contains(variable));
        if variables.is_empty() {
            return body;
        }
        let groups = connected_parts(terms, &variables, body);
        if groups.len() > 1 {
            let parts: Args =
                groups.into_iter().map(|part| deeper(|| self.close(terms, variables.clone(), part))).collect();
            return terms.or(&parts);
        }
        match self.distribute(terms, &variables, body) {
            Some(pieces) => {
                let close = |piece| deeper(|| self.close(terms, variables.clone(), piece));
                let parts: Args = pieces.into_iter().map(close).collect();
                terms.and(&parts)
            }
            None => terms.quantify(Quantifier { variables, body, patterns: Args::new(), label: self.label }),
        }
    }

    /// Formulas whose conjunction is `body`, if they are simpler to instantiate. Conjuncts over the same variables stay
    /// together, since a trigger in one then serves them all.
    fn distribute(&mut self, terms: &mut Terms, variables: &[Term], body: Term) -> Option<Vec<Term>> {
        let disjuncts = terms.disjuncts(body);
        for (position, &disjunct) in disjuncts.iter().enumerate() {
            let (core, positive) = terms.strip_not(disjunct);
            if terms.op(core) != if positive { Op::And } else { Op::Or } {
                continue;
            }
            let rest = terms.or(&[&disjuncts[..position], &disjuncts[position + 1..]].concat());
            let mut groups = IndexMap::<(Args, Option<Term>), Args, FxBuildHasher>::default();
            for conjunct in terms.conjuncts(disjunct) {
                let stands_alone = terms.has_binder(conjunct) && !terms.is_closed(conjunct)
                    || excluded_value(terms, variables, conjunct).is_some();
                let occurs = |variable: &Term| {
                    [conjunct, rest].iter().any(|&part| terms.free_variables(part).contains(variable))
                };
                let used = variables.iter().copied().filter(occurs).collect();
                groups.entry((used, stands_alone.then_some(conjunct))).or_default().push(conjunct);
            }
            let copies = if rest == Term::FALSE { 0 } else { groups.len().saturating_sub(1) };
            if groups.len() > 1 && copies <= self.allowance {
                self.allowance -= copies;
                let piece = |group: Args| {
                    let group = terms.and(&group);
                    terms.or(&[rest, group])
                };
                return Some(groups.into_values().map(piece).collect());
            }
        }
        None
    }
}

/// Moves the variables of a disjunct that is itself a quantifier into `variables`, and returns the new body.
fn merge_nested(terms: &mut Terms, variables: &mut Args, body: Term) -> Option<Term> {
    if !terms.has_binder(body) {
        return None;
    }
    let mut disjuncts = terms.disjuncts(body);
    let (position, inner) = disjuncts.iter().enumerate().find_map(|(position, &disjunct)| {
        let depends = terms.free_variables(disjunct).iter().any(|variable| variables.contains(variable));
        Some((position, terms.as_quantifier(disjunct).filter(|inner| depends && inner.patterns.is_empty())?))
    })?;
    let rename = |&variable: &Term| {
        let clashes = variables.contains(&variable) || terms.free_variables(body).contains(&variable);
        if clashes { terms.variable_like(variable) } else { variable }
    };
    let renamed: Args = inner.variables.iter().map(rename).collect();
    disjuncts[position] =
        if renamed == inner.variables { inner.body } else { terms.substitute(inner.body, &inner.variables, &renamed) };
    variables.extend(renamed);
    Some(terms.or(&disjuncts))
}

/// Formulas whose disjunction is `body`, and of which no two share one of `variables`.
fn connected_parts(terms: &mut Terms, variables: &[Term], body: Term) -> Vec<Term> {
    let mut groups: Vec<(Args, Args)> = Vec::new();
    let mut outside = Args::new();
    for disjunct in terms.disjuncts(body) {
        let mut used: Args = terms.free_variables(disjunct).iter().copied().filter(|v| variables.contains(v)).collect();
        if used.is_empty() {
            outside.push(disjunct);
            continue;
        }
        let mut members = Args::from_slice(&[disjunct]);
        groups.retain_mut(|(other_used, others)| {
            let is_apart = !other_used.iter().any(|variable| used.contains(variable));
            if !is_apart {
                used.append(other_used);
                members.append(others);
            }
            is_apart
        });
        used.sort_unstable();
        used.dedup();
        groups.push((used, members));
    }
    let parts = groups.into_iter().map(|group| group.1).chain((!outside.is_empty()).then_some(outside));
    parts.map(|members| terms.or(&members)).collect()
}
