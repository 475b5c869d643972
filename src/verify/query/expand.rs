//! Replaces quantifiers by instances, so that a search among small inputs is ground.
//!
//! A universal claim becomes its instances, and a denied one is denied at new constants. Every model of the formula
//! extends to one of its expansion, so no counterexample is lost. The converse holds only where the ranges lie within
//! the indexes tried, which is left to the replay to confirm.

use crate::budget::{Budget, Stop};
use crate::logic::{Args, BvOp, Op, Quantifier, Sort, Term, Terms};
use crate::solver::{Polarity, PolarityWalk, Rewritten, Witnesses, skolemise};

/// A variable with a constant upper bound above this is not an index.
const LARGEST_INDEX_BOUND: i64 = 100;
/// The most indexes that are tried: they fit a signed word of eight bits.
const INDEX_LIMIT: u32 = 127;

#[derive(Default)]
pub struct Expansion {
    /// Integer variables that have bounds are tried at `0..indexes`.
    indexes: u32,
    /// The sorts whose elements are fixed, with those elements.
    universes: Vec<(Sort, Vec<Term>)>,
    rewritten: Rewritten,
}

impl Expansion {
    pub fn new(terms: &mut Terms, indexes: u32, sizes: &[(Sort, u32)]) -> Expansion {
        let universe = |&(sort, size): &(Sort, u32)| (sort, (0..size).map(|at| terms.element(sort, at)).collect());
        Expansion { indexes, universes: sizes.iter().map(universe).collect(), rewritten: Rewritten::default() }
    }

    /// The expanded formulas, and that every term of a fixed sort is one of its elements.
    pub fn apply(mut self, terms: &mut Terms, formulas: &[Term], budget: &mut Budget) -> Result<Vec<Term>, Stop> {
        let expand = |&formula: &Term| self.rewrite(terms, formula, Polarity::Positive, budget);
        let mut expanded = formulas.iter().map(expand).collect::<Result<Vec<_>, _>>()?;
        let mut members = Vec::new();
        terms.walk(&expanded, |term| {
            let is_open_value = matches!(terms.op(term), Op::Call(_) | Op::Field(..) | Op::Select);
            if is_open_value && terms.is_closed(term) {
                members.extend(self.universe(terms.sort(term)).map(|elements| (term, elements)));
            }
            !self.universes.is_empty()
        });
        for (term, elements) in members {
            let cases: Args = elements.iter().map(|&element| terms.eq(term, element)).collect();
            expanded.push(terms.or(&cases));
        }
        Ok(expanded)
    }

    fn universe(&self, sort: Sort) -> Option<&[Term]> {
        self.universes.iter().find(|universe| universe.0 == sort).map(|universe| &universe.1[..])
    }

    /// The expansions of `quantifier` with each of `values` for one of its variables.
    fn instances(
        &mut self,
        terms: &mut Terms,
        quantifier: &Quantifier,
        variable: Term,
        values: &[Term],
        polarity: Polarity,
        budget: &mut Budget,
    ) -> Result<Vec<Term>, Stop> {
        let rest: Args = quantifier.variables.iter().copied().filter(|&other| other != variable).collect();
        let mut instances = Vec::new();
        for &value in values {
            let before = terms.count();
            let body = terms.substitute(quantifier.body, &[variable], &[value]);
            budget.spend(40 + 20 * (terms.count() - before) as u64)?;
            let instance = terms.quantify(Quantifier {
                variables: rest.clone(),
                body,
                patterns: Args::new(),
                label: quantifier.label,
            });
            instances.push(self.rewrite(terms, instance, polarity, budget)?);
        }
        Ok(instances)
    }
}

impl PolarityWalk for Expansion {
    type Error = Stop;

    fn rewritten(&mut self) -> &mut Rewritten {
        &mut self.rewritten
    }

    fn binder(
        &mut self,
        terms: &mut Terms,
        binder: Term,
        polarity: Polarity,
        budget: &mut Budget,
    ) -> Result<Term, Stop> {
        let Some(quantifier) = terms.as_quantifier(binder) else { return Ok(binder) };
        let finite = quantifier.variables.iter().find_map(|&own| Some((own, self.universe(terms.sort(own))?.to_vec())));
        if let Some((variable, elements)) = finite {
            let instances = self.instances(terms, &quantifier, variable, &elements, polarity, budget)?;
            return Ok(terms.and(&instances));
        }
        let mut parts = Vec::new();
        if polarity != Polarity::Negative {
            let index = if self.indexes > 0 { index_variable(terms, &quantifier) } else { None };
            let listed = match index {
                Some(index) => {
                    let sort = terms.sort(index);
                    Some((
                        index,
                        (0..self.indexes.min(INDEX_LIMIT))
                            .map(|at| terms.numeral(i64::from(at).into(), sort))
                            .collect(),
                    ))
                }
                None if self.indexes > 0 => counted_values(terms, &quantifier),
                None => None,
            };
            let Some((variable, values)) = listed else { return Ok(binder) };
            parts = self.instances(terms, &quantifier, variable, &values, polarity, budget)?;
        }
        if polarity != Polarity::Positive {
            let instance = skolemise(terms, binder, Witnesses::Functions).body;
            parts.push(self.rewrite(terms, instance, polarity, budget)?);
        }
        Ok(terms.and(&parts))
    }
}

/// The formulas with constants for the quantifiers that they only deny.
pub fn skolemised(terms: &mut Terms, formulas: &[Term]) -> Vec<Term> {
    Expansion::default().apply(terms, formulas, &mut Budget::unlimited()).expect("the budget has no end")
}

/// An integer variable that the quantifier's guard bounds from both sides, as a range does.
fn index_variable(terms: &mut Terms, quantifier: &Quantifier) -> Option<Term> {
    let escapes = terms.disjuncts(quantifier.body);
    quantifier.variables.iter().copied().find(|&variable| {
        let (mut has_lower, mut has_upper) = (false, false);
        for &escape in &escapes {
            let (atom, is_positive) = terms.strip_not(escape);
            let is_small =
                |bound: Term| terms.as_numeral(bound).is_none_or(|bound| bound.abs() <= LARGEST_INDEX_BOUND.into());
            match (terms.op(atom), terms.args(atom)) {
                (Op::Le, &[sum, bound]) if is_small(bound) => {
                    if let Some(coefficient) = terms.polynomial(sum).coefficient(variable) {
                        let is_lower = coefficient.is_positive() == is_positive;
                        has_lower |= is_lower;
                        has_upper |= !is_lower;
                    }
                }
                (Op::Bv(BvOp::Ult | BvOp::Slt), &[left, right])
                    if left == variable && !is_positive && is_small(right) =>
                {
                    return true;
                }
                _ => {}
            }
        }
        has_lower && has_upper
    })
}

/// The variable of a quantifier such as `permutation`, whose counts are spelt out, and the values that they compare it
/// with. It holds of any other value, since that is counted nowhere.
fn counted_values(terms: &mut Terms, quantifier: &Quantifier) -> Option<(Term, Vec<Term>)> {
    let &[variable] = &quantifier.variables[..] else { return None };
    let (mut equations, mut rests) = (Vec::new(), Vec::new());
    terms.walk(&[quantifier.body], |term| {
        if let (Op::Eq, &[left, right]) = (terms.op(term), terms.args(term)) {
            let other = if left == variable { right } else { left };
            equations.extend(([left, right].contains(&variable) && terms.is_closed(other)).then_some((term, other)));
        }
        let is_rest = matches!(terms.op(term), Op::Call(_)) && terms.args(term).contains(&variable);
        rests.extend((is_rest && terms.sort(term) == Sort::INT).then_some(term));
        terms.mentions(term, variable)
    });
    let (zero, mut elsewhere) =
        (terms.int(0), Some(quantifier.body).filter(|_| !rests.is_empty() && !equations.is_empty())?);
    for (from, to) in equations.iter().map(|own| (own.0, Term::FALSE)).chain(rests.into_iter().map(|rest| (rest, zero)))
    {
        elsewhere = terms.replace(elsewhere, from, to);
    }
    (elsewhere == Term::TRUE).then(|| (variable, equations.into_iter().map(|own| own.1).collect()))
}

/// Whether any quantifier in the formulas ranges over what look like indexes.
pub fn has_index_quantifier(terms: &mut Terms, formulas: &[Term]) -> bool {
    let mut quantifiers = Vec::new();
    terms.walk(formulas, |term| {
        quantifiers.extend(terms.as_quantifier(term));
        terms.has_binder(term)
    });
    quantifiers.iter().any(|quantifier| index_variable(terms, quantifier).is_some())
}
