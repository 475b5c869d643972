//! Equations that hold in every case of a disjunction. Without them, a chain of `n` such disjunctions takes
//! `2^n` conflicts, since no clause over the given atoms can say what the cases have in common.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Op, Sort, Term, Terms};

/// Larger disjunctions and cases are not looked at.
const SIZE_LIMIT: usize = 16;

pub(super) fn add_common_equations(terms: &mut Terms, formulas: &mut Vec<Term>) {
    let asserted: FxHashSet<Term> = formulas.iter().copied().collect();
    let mut disjunctions = Vec::new();
    terms.walk(formulas, |term| {
        if terms.op(term) == Op::Or {
            disjunctions.push(term);
        }
        matches!(terms.op(term), Op::And | Op::Or | Op::Not)
    });
    for disjunction in disjunctions {
        // The other disjuncts are the guards under which these cases stand.

        let is_small_case =
            |&case: &Term| matches!(terms.op(case), Op::And | Op::Eq) && terms.args(case).len() <= SIZE_LIMIT;
        let (cases, mut guards): (Vec<Term>, Vec<Term>) =
            terms.args(disjunction).iter().copied().partition(is_small_case);
        if !(2..=SIZE_LIMIT).contains(&cases.len()) {
            continue;
        }
        if !asserted.contains(&disjunction) {
            guards.push(terms.not(disjunction));
        }
        let partitions: Vec<Vec<(Term, Term)>> = cases.iter().map(|&case| partition(terms, case)).collect();
        let mut by_classes = FxHashMap::<Vec<Term>, Term>::default();
        for &(term, _) in &partitions[0] {
            let class_in =
                |partition: &Vec<(Term, Term)>| partition.iter().find(|entry| entry.0 == term).map(|entry| entry.1);
            let Some(classes) = partitions.iter().map(class_in).collect() else { continue };
            let first = *by_classes.entry(classes).or_insert(term);
            if first != term {
                let lemma = [terms.or(&guards), terms.eq(first, term)];
                formulas.push(terms.or(&lemma));
            }
        }
    }
}

/// The sides of the equations in `case`, each with a representative of its class.
fn partition(terms: &Terms, case: Term) -> Vec<(Term, Term)> {
    let parts = if terms.op(case) == Op::And { terms.args(case) } else { std::slice::from_ref(&case) };
    let mut classes: Vec<(Term, Term)> = Vec::new();
    for &equation in
        parts.iter().filter(|&&part| terms.op(part) == Op::Eq && terms.sort(terms.arg(part, 0)) != Sort::BOOL)
    {
        let [kept, absorbed] = [0, 1].map(|side| {
            let side = terms.arg(equation, side);
            classes.iter().find(|entry| entry.0 == side).map(|entry| entry.1).unwrap_or_else(|| {
                classes.push((side, side));
                side
            })
        });
        classes.iter_mut().filter(|entry| entry.1 == absorbed).for_each(|entry| entry.1 = kept);
    }
    classes
}
