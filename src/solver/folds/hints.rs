//! Which other folds one may be worth comparing with, by what the formulas say of its terms. None of it need be true.

use rustc_hash::FxHashSet;

use super::normal::{holds_array, shift_in};
use crate::logic::{Fold, FoldOp, Op, Sort, Term, Terms};

const MOST_HINTS: usize = 64;

/// Two terms that some formula compares, for all or some values of `index` if there is one.
struct Hint {
    index: Option<Term>,
    sides: [Term; 2],
    /// The second is a bound on the first, which does not depend on the index. Otherwise they are spoken of as equal.
    is_bound: bool,
}

#[derive(Default)]
pub struct Hints {
    all: Vec<Hint>,
    seen: FxHashSet<Term>,
}

impl Hints {
    pub fn note(&mut self, terms: &mut Terms, formula: Term) {
        let (mut comparisons, mut met) = (Vec::new(), FxHashSet::default());
        terms.walk(&[formula], |term| {
            let (atom, is_positive) = terms.strip_not(term);
            if matches!(terms.op(atom), Op::Eq | Op::Le) && !self.seen.contains(&term) && met.insert(atom) {
                comparisons.push((atom, is_positive));
            }
            terms.sort(term) == Sort::BOOL && self.seen.insert(term)
        });
        for (atom, is_positive) in comparisons {
            let is_bound = terms.op(atom) == Op::Le;
            let has_room = self.all.iter().filter(|hint| hint.is_bound == is_bound).count() < MOST_HINTS;
            self.all.extend(has_room.then(|| hint_in(terms, atom, is_positive)).flatten());
        }
    }

    /// The fold with one side of a hint in place of the other.
    pub fn variants(&self, terms: &mut Terms, fold: Fold) -> Vec<Fold> {
        let mut variants = Vec::new();
        for hint in self.all.iter().filter(|hint| !hint.is_bound || fold.op == FoldOp::Sum) {
            for mut sides in [hint.sides, [hint.sides[1], hint.sides[0]]] {
                if let Some(index) = hint.index {
                    let former =
                        shift_in(terms, sides[0], index).map_or(fold.index, |shift| shift.former(terms, fold.index));
                    sides = sides.map(|side| terms.substitute(side, &[index], &[former]));
                }
                let [from, to] = sides;
                let is_read = if hint.is_bound {
                    from == fold.term
                } else {
                    hint.index.is_none() || terms.mentions(from, fold.index)
                };
                let term = if is_read { terms.replace(fold.term, from, to) } else { fold.term };
                if term != fold.term && !variants.contains(&Fold { term, ..fold }) {
                    variants.push(Fold { term, ..fold });
                }
            }
        }
        variants
    }
}

fn hint_in(terms: &mut Terms, atom: Term, is_positive: bool) -> Option<Hint> {
    let (&[left, right], is_bound) = (terms.args(atom), terms.op(atom) == Op::Le) else { return None };
    let index = match *terms.free_variables(atom) {
        [] if holds_array(terms, terms.sort(left)) => {
            return Some(Hint { index: None, sides: [left, right], is_bound });
        }
        [index] if terms.sort(index) == Sort::INT => index,
        _ => return None,
    };
    let sides = if is_bound {
        let mut rest = terms.difference(right, left);
        if !is_positive && terms.sort(left) == Sort::INT {
            rest.constant = &rest.constant + &1.into();
        }
        let read = rest.monomials.iter().find(|monomial| terms.mentions(monomial.0, index))?.0;
        let coefficient = rest.remove(read).filter(|coefficient| coefficient.abs().is_one())?;
        rest.scale(&-&coefficient);
        [read, Some(terms.sum(&rest, terms.sort(left))).filter(|&bound| terms.is_closed(bound))?]
    } else if terms.sort(left) == Sort::BOOL {
        // A negation has been pulled out of the equation.
        [left, terms.signed(right, is_positive)]
    } else {
        [left, right]
    };
    sides.iter().all(|&side| side != index && !terms.is_fold(side)).then_some(Hint {
        index: Some(index),
        sides,
        is_bound,
    })
}
