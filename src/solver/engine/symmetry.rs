//! Symmetry breaking (Déharbe, Fontaine, Merz and Woltzenlogel Paleo, 2011).
//!
//! If the assertions do not change when some constants are permuted, and a term must equal one of them, then it may as
//! well equal one that has been singled out already, or the first that has not.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::{Budget, Stop};
use crate::logic::{Op, Term, Terms, deeper};

/// Formulas that keep `assertions` satisfiable if they are. They hold for these assertions only.
pub(super) fn breaking_clauses(terms: &mut Terms, assertions: &[Term], budget: &mut Budget) -> Result<Vec<Term>, Stop> {
    let mut ranges = IndexMap::<Vec<Term>, Vec<Term>, FxBuildHasher>::default();
    for &assertion in assertions {
        if let Some((term, constants)) = as_range(terms, assertion) {
            ranges.entry(constants).or_default().push(term);
        }
    }
    let Some((constants, members)) = ranges.into_iter().max_by_key(|range| range.1.len()) else {
        return Ok(Vec::new());
    };
    // One swap and one rotation generate all permutations.
    let mut swapped = constants.clone();
    let mut rotated = constants.clone();
    swapped.swap(0, 1);
    rotated.rotate_left(1);
    let whole = terms.and(assertions);
    let mut shapes = Shapes::default();
    let original = shapes.number(terms, whole, budget)?;
    for image in [swapped, rotated] {
        shapes.known = constants.iter().zip(image).map(|(&from, to)| (from, 2 * to.index() as u64)).collect();
        if shapes.number(terms, whole, budget)? != original {
            return Ok(Vec::new());
        }
    }
    Ok(single_out(terms, constants, members))
}

/// The term and the sorted constants of `t = c1 || t = c2 || …`, over a free sort.
fn as_range(terms: &mut Terms, formula: Term) -> Option<(Term, Vec<Term>)> {
    let cases = terms.disjuncts(formula);
    if cases.len() < 3 || cases.iter().any(|&case| terms.op(case) != Op::Eq) {
        return None;
    }
    let term = *terms.args(cases[0]).iter().find(|side| cases.iter().all(|&case| terms.args(case).contains(side)))?;
    let mut constants: Vec<Term> =
        cases.iter().flat_map(|&case| terms.args(case)).copied().filter(|&side| side != term).collect();
    constants.sort_unstable();
    let qualifies =
        terms.is_free_sort(terms.sort(term)) && constants.iter().all(|&side| terms.as_constant(side).is_some());
    qualifies.then_some((term, constants))
}

fn single_out(terms: &mut Terms, mut unused: Vec<Term>, members: Vec<Term>) -> Vec<Term> {
    let mentioned = |member: Term| {
        let mut found = Vec::new();
        terms.walk(&[member], |part| {
            if unused.contains(&part) {
                found.push(part);
            }
            true
        });
        (member, found)
    };
    let mut members: Vec<(Term, Vec<Term>)> = members.into_iter().map(mentioned).collect();
    let mut used = Vec::new();
    let mut clauses = Vec::new();
    while let Some(next) =
        (0..members.len()).min_by_key(|&at| members[at].1.iter().filter(|c| unused.contains(c)).count())
    {
        let (member, mentioned) = members.remove(next);
        used.extend(unused.extract_if(.., |constant| mentioned.contains(constant)));
        if unused.len() < 2 {
            break;
        }
        used.push(unused.remove(0));
        let cases: Vec<Term> = used.iter().map(|&constant| terms.eq(member, constant)).collect();
        clauses.push(terms.or(&cases));
    }
    clauses
}

/// Numbers terms so that two have the same number exactly if they differ only in the order and nesting of conjunctions,
/// disjunctions and equations. The lowest bit is negation.
#[derive(Default)]
struct Shapes {
    numbers: FxHashMap<(Op, crate::logic::Sort, Vec<u64>), u64>,
    known: FxHashMap<Term, u64>,
}

impl Shapes {
    fn number(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<u64, Stop> {
        if let Some(&number) = self.known.get(&term) {
            return Ok(number);
        }
        let (op, parts) = match terms.op(term) {
            _ if terms.args(term).is_empty() => return Ok(2 * term.index() as u64),
            Op::Not => return Ok(self.number(terms, terms.arg(term, 0), budget)? ^ 1),
            Op::And => (Op::And, terms.conjuncts(term)),
            Op::Or => (Op::Or, terms.disjuncts(term)),
            op => (op, terms.args(term).to_vec()),
        };
        budget.overspend(8 * parts.len() as u64)?;
        let mut numbers =
            parts.into_iter().map(|part| deeper(|| self.number(terms, part, budget))).collect::<Result<Vec<_>, _>>()?;
        if matches!(op, Op::And | Op::Or | Op::Eq | Op::Distinct) {
            numbers.sort_unstable();
        }
        let unused = (1 << 40) + 2 * self.numbers.len() as u64;
        let number = *self.numbers.entry((op, terms.sort(term), numbers)).or_insert(unused);
        self.known.insert(term, number);
        Ok(number)
    }
}
