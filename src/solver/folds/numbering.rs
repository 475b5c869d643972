//! Counts over a numbering, as the size of a set is: only an index with `number(key(index)) = index` is counted.

use super::laws::counted;
use crate::logic::{Fold, Op, Sort, Term, Terms};

/// The same count, asking whether the index is `number(c)` wherever it asked whether its key is `c`. The normal form
/// then counts that key apart from the rest.
pub fn with_keys_numbered(terms: &mut Terms, fold: Fold) -> Option<Fold> {
    let conjuncts = counted(terms, &fold).map(|condition| terms.conjuncts(condition))?;
    let (guard, number) = conjuncts.iter().find_map(|&guard| Some((guard, own_number(terms, guard, fold.index)?)))?;
    let (key, mut rest, mut equations) = (terms.arg(number, 0), terms.and(&conjuncts), Vec::new());
    rest = terms.replace(rest, guard, Term::TRUE);
    terms.walk(&[rest], |part| {
        equations.extend((terms.op(part) == Op::Eq).then_some(part));
        terms.mentions(part, fold.index) && terms.bound_variables(part).is_empty()
    });
    let before = rest;
    for equation in equations {
        let Some(named) = other_side(terms, equation, key).filter(|&named| !terms.mentions(named, fold.index)) else {
            continue;
        };
        // Under the guard, `key(index) = c` gives `index = number(c)`, and then both ask the same.
        let point = terms.with_args(number, &[named]);
        let both = [terms.eq(fold.index, point), terms.substitute(equation, &[fold.index], &[point])];
        let both = terms.and(&both);
        rest = terms.replace(rest, equation, both);
    }
    let (condition, [zero, one]) = (terms.and(&[guard, rest]), [0, 1].map(|n| terms.int(n)));
    (rest != before).then(|| Fold { term: terms.ite(condition, one, zero), ..fold })
}

/// The left side of `number(key(index)) = index`.
fn own_number(terms: &mut Terms, guard: Term, index: Term) -> Option<Term> {
    let number = other_side(terms, guard, index)?;
    let (Op::Call(_), &[key]) = (terms.op(number), terms.args(number)) else { return None };
    (matches!(terms.op(key), Op::Call(_)) && terms.args(key) == [index]).then_some(number)
}

/// What an equation says that `side` is.
fn other_side(terms: &mut Terms, equation: Term, side: Term) -> Option<Term> {
    let (Op::Eq, &[left, right]) = (terms.op(equation), terms.args(equation)) else { return None };
    if terms.sort(left) != Sort::INT {
        return [(left, right), (right, left)].into_iter().find(|pair| pair.0 == side).map(|pair| pair.1);
    }
    let mut rest = terms.difference(left, right);
    let coefficient = rest.remove(side).filter(|coefficient| coefficient.abs().is_one())?;
    rest.scale(&-&coefficient);
    Some(terms.sum(&rest, Sort::INT))
}
