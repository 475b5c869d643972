//! Replaces quantifiers by instances, so that a search among small inputs is ground.
//!
//! A universal claim becomes its instances, and a denied one is denied at new constants. Every model of the formula
//! extends to one of its expansion, so no counterexample is lost. The converse holds only where the ranges lie within
//! the indexes tried, which is left to the replay to confirm.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::logic::{Args, BvOp, Op, Quantifier, Sort, Term, Terms, deeper};

/// A variable with a constant upper bound above this is not an index.
const LARGEST_INDEX_BOUND: i64 = 100;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Polarity {
    Positive,
    Negative,
    Both,
}

#[derive(Default)]
pub struct Expansion {
    /// Integer variables that have bounds are tried at `0..indexes`.
    indexes: u32,
    /// The sorts whose elements are fixed, with those elements.
    universes: Vec<(Sort, Vec<Term>)>,
    results: FxHashMap<(Term, Polarity), Term>,
}

impl Expansion {
    pub fn new(terms: &mut Terms, indexes: u32, sizes: &[(Sort, u32)]) -> Expansion {
        let universe = |&(sort, size): &(Sort, u32)| (sort, (0..size).map(|at| terms.element(sort, at)).collect());
        Expansion { indexes, universes: sizes.iter().map(universe).collect(), results: FxHashMap::default() }
    }

    /// The expanded formulas, and that every term of a fixed sort is one of its elements.
    pub fn apply(mut self, terms: &mut Terms, formulas: &[Term], budget: &mut Budget) -> Result<Vec<Term>, Stop> {
        let expand = |&formula: &Term| self.expand(terms, formula, Polarity::Positive, budget);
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

    fn expand(&mut self, terms: &mut Terms, term: Term, polarity: Polarity, budget: &mut Budget) -> Result<Term, Stop> {
        if !terms.has_binder(term) || terms.op(term) == Op::Lambda {
            return Ok(term);
        }
        if let Some(&result) = self.results.get(&(term, polarity)) {
            return Ok(result);
        }
        budget.spend(10)?;
        let result = deeper(|| match terms.as_quantifier(term) {
            Some(quantifier) => self.quantifier(terms, term, &quantifier, polarity, budget),
            None => {
                let mut args = terms.owned_args(term);
                for (position, arg) in args.iter_mut().enumerate() {
                    let inner = match (terms.op(term), polarity) {
                        (Op::Not, Polarity::Positive) => Polarity::Negative,
                        (Op::Not, Polarity::Negative) => Polarity::Positive,
                        (Op::And | Op::Or, _) => polarity,
                        (Op::Ite, _) if position > 0 => polarity,
                        _ => Polarity::Both,
                    };
                    *arg = self.expand(terms, *arg, inner, budget)?;
                }
                Ok(terms.with_args(term, &args))
            }
        })?;
        self.results.insert((term, polarity), result);
        Ok(result)
    }

    fn quantifier(
        &mut self,
        terms: &mut Terms,
        term: Term,
        quantifier: &Quantifier,
        polarity: Polarity,
        budget: &mut Budget,
    ) -> Result<Term, Stop> {
        let Quantifier { variables, body, label, .. } = quantifier;
        let finite = variables.iter().find_map(|&own| Some((own, self.universe(terms.sort(own))?.to_vec())));
        let is_exact = finite.is_some();
        let chosen = match finite {
            Some(finite) => Some(finite),
            None if polarity == Polarity::Negative => None,
            None if self.indexes == 0 => return Ok(term),
            None => match index_variable(terms, quantifier) {
                Some(own) => {
                    let sort = terms.sort(own);
                    Some((
                        own,
                        (0..self.indexes.min(127)).map(|at| terms.numeral(i64::from(at).into(), sort)).collect(),
                    ))
                }
                None => return Ok(term),
            },
        };
        let mut parts = Vec::new();
        if let Some((variable, values)) = chosen {
            let rest: Args = variables.iter().copied().filter(|&other| other != variable).collect();
            let inner = if is_exact { polarity } else { Polarity::Positive };
            for value in values {
                let before = terms.count();
                let body = terms.substitute(*body, &[variable], &[value]);
                budget.spend(40 + 20 * (terms.count() - before) as u64)?;
                let instance =
                    terms.quantify(Quantifier { variables: rest.clone(), body, patterns: Args::new(), label: *label });
                parts.push(self.expand(terms, instance, inner, budget)?);
            }
        }
        if polarity != Polarity::Positive && !is_exact {
            let witnesses: Args =
                variables.iter().map(|&own| terms.declare_constant("witness", terms.sort(own))).collect();
            let instance = terms.instantiate(term, &witnesses);
            parts.push(self.expand(terms, instance, polarity, budget)?);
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
                        *(if coefficient.is_positive() == is_positive { &mut has_lower } else { &mut has_upper }) =
                            true;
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

/// Whether any quantifier in the formulas ranges over what look like indexes.
pub fn has_index_quantifier(terms: &mut Terms, formulas: &[Term]) -> bool {
    let mut quantifiers = Vec::new();
    terms.walk(formulas, |term| {
        quantifiers.extend(terms.as_quantifier(term));
        terms.has_binder(term)
    });
    quantifiers.iter().any(|quantifier| index_variable(terms, quantifier).is_some())
}
