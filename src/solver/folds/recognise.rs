//! Finds the fold in a definition `f(…, lo, hi) = if hi <= lo then 0 else f(…, lo, hi - 1) + term`, or that of a product.

use crate::logic::{Definition, Fold, FoldOp, Func, Op, Sort, Term, Terms};

/// The fold that the function is, in terms of its parameters.
pub fn fold_defined_by(terms: &mut Terms, func: Func) -> Option<Fold> {
    let Definition { params, body } = terms.definition(func)?.clone();
    if terms.op(body) != Op::Ite || !terms.sort(body).is_arithmetic() {
        return None;
    }
    let &[lo, hi] = terms.free_variables(terms.arg(body, 0)) else { return None };
    if [lo, hi].iter().any(|&end| terms.sort(end) != Sort::INT) {
        return None;
    }
    let ways = [(FoldOp::Sum, lo, hi), (FoldOp::Sum, hi, lo), (FoldOp::Product, lo, hi), (FoldOp::Product, hi, lo)];
    ways.into_iter().find_map(|(op, lo, hi)| {
        let last = terms.add_constant(hi, -1);
        let args: Vec<Term> = params.iter().map(|&param| if param == hi { last } else { param }).collect();
        let (shorter, is_empty) = (terms.call(func, &args), terms.le(hi, lo));
        let longer = terms.arg(body, if terms.arg(body, 0) == is_empty { 2 } else { 1 });
        let mut fold = Fold { op, index: hi, lo, hi, term: longer };
        let unit = fold.unit(terms);
        let term = terms.replace(longer, shorter, unit);
        let rebuilt = fold.combine(terms, &[shorter, term]);
        let mut is_recursive = false;
        terms.walk(&[term], |part| {
            is_recursive |= terms.op(part) == Op::Call(func);
            true
        });
        if terms.ite(is_empty, unit, rebuilt) != body || terms.mentions(term, lo) || is_recursive {
            return None;
        }
        fold.index = terms.variable("i", Sort::INT);
        let next = terms.add_constant(fold.index, 1);
        fold.term = terms.substitute(term, &[hi], &[next]);
        Some(fold)
    })
}
