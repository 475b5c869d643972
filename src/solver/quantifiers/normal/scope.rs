//! Miniscoping. Nested universal quantifiers are merged, defined variables are eliminated, and what falls apart is
//! quantified piece by piece. Every step preserves equivalence.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::equations::{Values, excluded_value, resolve_equation};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Label, Op, Quantifier, Term, Terms, deeper};

/// Distributing a disjunction over conjunctions makes at most this many more quantifiers out of one.
const COPY_LIMIT: usize = 48;
/// A conjunction with more parts is not short. They are likely to share most of their terms.
const SHORT_CONJUNCTION: usize = 8;
/// For a term that is visited or made, and for a quantifier that is merged or distributed.
const TERM_TICKS: u64 = 16;
const STEP_TICKS: u64 = 64;

/// Which conjunctions a quantifier is distributed over.
#[derive(Clone, Copy)]
pub enum Distribution {
    /// For instantiation: all, even below a disjunction. But conjuncts over the same variables stay together, since a
    /// trigger in one then serves them all.
    ByTriggers,
    /// For methods that work on each body as a whole: only a body that is a short conjunction, which copies nothing.
    ShortBodies,
}

/// Narrows every quantifier in `formula`, wherever it stands. Triggers are dropped.
pub fn narrow_all(terms: &mut Terms, formula: Term, budget: &mut Budget) -> Result<Term, Stop> {
    narrow_within(terms, formula, &mut FxHashMap::default(), budget)
}

fn narrow_within(
    terms: &mut Terms,
    term: Term,
    results: &mut FxHashMap<Term, Term>,
    budget: &mut Budget,
) -> Result<Term, Stop> {
    if !terms.has_binder(term) {
        return Ok(term);
    } else if let Some(&result) = results.get(&term) {
        return Ok(result);
    }
    budget.overspend(TERM_TICKS)?;
    let result = if let Some(mut quantifier) = terms.as_quantifier(term) {
        // From the outside in, or each quantifier of a chain would be narrowed again by all around it.
        merge_nested(terms, &mut quantifier.variables, &mut quantifier.body, budget)?;
        quantifier.body = deeper(|| narrow_within(terms, quantifier.body, results, budget))?;
        narrow(terms, quantifier, Distribution::ShortBodies, budget)?
    } else {
        let mut args = terms.owned_args(term);
        for arg in &mut args {
            *arg = deeper(|| narrow_within(terms, *arg, results, budget))?;
        }
        terms.with_args(term, &args)
    };
    results.insert(term, result);
    Ok(result)
}

/// Narrows one quantifier, and drops its triggers. `ByTriggers` keeps a body in Skolem normal form.
pub(super) fn narrow(
    terms: &mut Terms,
    quantifier: Quantifier,
    distribution: Distribution,
    budget: &mut Budget,
) -> Result<Term, Stop> {
    let mut narrowing = Narrowing { label: quantifier.label, distribution, copies_left: COPY_LIMIT, budget };
    narrowing.close(terms, quantifier.variables, quantifier.body)
}

struct Narrowing<'a> {
    label: Label,
    distribution: Distribution,
    copies_left: usize,
    budget: &'a mut Budget,
}

impl Narrowing<'_> {
    /// A formula that says that `body` holds for all `variables`.
    fn close(&mut self, terms: &mut Terms, mut variables: Args, mut body: Term) -> Result<Term, Stop> {
        merge_nested(terms, &mut variables, &mut body, self.budget)?;
        let values = match self.distribution {
            Distribution::ByTriggers => Values::WithoutBinders,
            Distribution::ShortBodies => Values::Any,
        };
        let mut count = terms.count();
        while resolve_equation(terms, &mut variables, &mut body, values) {
            self.budget.overspend(STEP_TICKS + TERM_TICKS * (terms.count() - count) as u64)?;
            count = terms.count();
        }
        if let Distribution::ShortBodies = self.distribution {
            // Outside normal form, a disjunct and its negation may lie at different depths. Side by side, they cancel.
            let disjuncts = terms.disjuncts(body);
            body = terms.or(&disjuncts);
        }
        variables.retain(|variable| terms.mentions(body, *variable));
        if variables.is_empty() {
            return Ok(body);
        }
        let parts = connected_parts(terms, &variables, body);
        if parts.len() > 1 {
            let closed = self.close_each(terms, &variables, parts)?;
            return Ok(terms.or(&closed));
        }
        let pieces = match self.distribution {
            Distribution::ByTriggers => self.pieces_by_triggers(terms, &variables, body),
            Distribution::ShortBodies => {
                Some(terms.conjuncts(body)).filter(|conjuncts| (2..=SHORT_CONJUNCTION).contains(&conjuncts.len()))
            }
        };
        let Some(pieces) = pieces else {
            return Ok(terms.quantify(Quantifier { variables, body, patterns: Args::new(), label: self.label }));
        };
        self.budget.overspend(STEP_TICKS)?;
        let closed = self.close_each(terms, &variables, pieces)?;
        Ok(terms.and(&closed))
    }

    fn close_each(&mut self, terms: &mut Terms, variables: &Args, bodies: Vec<Term>) -> Result<Args, Stop> {
        bodies.into_iter().map(|body| deeper(|| self.close(terms, variables.clone(), body))).collect()
    }

    /// Formulas whose conjunction is `body`, if they are simpler to instantiate.
    fn pieces_by_triggers(&mut self, terms: &mut Terms, variables: &[Term], body: Term) -> Option<Vec<Term>> {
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
                    || excluded_value(terms, variables, conjunct, Values::WithoutBinders).is_some();
                let occurs = |variable: &Term| {
                    [conjunct, rest].iter().any(|&part| terms.free_variables(part).contains(variable))
                };
                let used = variables.iter().copied().filter(occurs).collect();
                groups.entry((used, stands_alone.then_some(conjunct))).or_default().push(conjunct);
            }
            let copies = if rest == Term::FALSE { 0 } else { groups.len().saturating_sub(1) };
            if groups.len() > 1 && copies <= self.copies_left {
                self.copies_left -= copies;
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

/// Moves into `variables` those of each disjunct that is itself a quantifier without triggers, and depends on them.
fn merge_nested(terms: &mut Terms, variables: &mut Args, body: &mut Term, budget: &mut Budget) -> Result<(), Stop> {
    while terms.has_binder(*body) {
        let mut disjuncts = terms.disjuncts(*body);
        let nested = disjuncts.iter().enumerate().find_map(|(position, &disjunct)| {
            let inner = terms.as_quantifier(disjunct)?;
            let depends = terms.free_variables(disjunct).iter().any(|variable| variables.contains(variable));
            (depends && inner.patterns.is_empty()).then_some((position, inner))
        });
        let Some((position, inner)) = nested else { break };
        let rename = |&variable: &Term| {
            let clashes = variables.contains(&variable) || terms.mentions(*body, variable);
            if clashes { terms.variable_like(variable) } else { variable }
        };
        let renamed: Args = inner.variables.iter().map(rename).collect();
        disjuncts[position] = if renamed == inner.variables {
            inner.body
        } else {
            terms.substitute(inner.body, &inner.variables, &renamed)
        };
        variables.extend(renamed);
        *body = terms.or(&disjuncts);
        budget.overspend(STEP_TICKS)?;
    }
    Ok(())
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
    let mut parts: Vec<Term> = groups.iter().map(|(_, members)| terms.or(members)).collect();
    if !outside.is_empty() {
        parts.push(terms.or(&outside));
    }
    parts
}
