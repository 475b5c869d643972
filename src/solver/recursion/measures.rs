//! Measures of a function's arguments that its calls may decrease.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::calls::Call;
use super::sizes::{Bounds, Sizes, is_datatype};
use crate::logic::{BvOp, Number, Op, Sort, SortKind, Term, Terms};

/// A real measure must decrease by at least one part in this many, or it could converge.
const STEPS_PER_UNIT: i64 = 1 << 20;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Measure {
    /// A word or a number, over the parameters. All negative numbers count as one least value.
    Value(Term),
    /// How many constructors the arguments at these positions have.
    Size(Vec<usize>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// No descent is infinite.
    WellFounded,
    /// Negative numbers count as themselves, so a descent only cannot return to where it began.
    Acyclic,
}

/// The parameters, and how far the comparisons in the `guards` of the function's calls are from changing.
pub fn candidates(terms: &mut Terms, params: &[Term], guards: &[Term]) -> Vec<Measure> {
    let mut structures: Vec<usize> = (0..params.len()).collect();
    structures.retain(|&position| is_datatype(terms, terms.sort(params[position])));
    let mut measures: IndexSet<Measure, FxBuildHasher> = structures.iter().map(|&p| Measure::Size(vec![p])).collect();
    if structures.len() > 1 {
        measures.insert(Measure::Size(structures));
    }

    let mut atoms = params.to_vec();
    terms.walk(guards, |term| {
        let is_over_params = terms.free_variables(term).iter().all(|variable| params.contains(variable));
        if is_over_params && !terms.is_closed(term) && terms.sort(term) == Sort::BOOL {
            atoms.push(term);
        }
        terms.bound_variables(term).is_empty()
    });
    let mut values = Vec::new();
    for atom in atoms {
        let args = terms.owned_args(atom);
        match (terms.op(atom), terms.kind(terms.sort(args.first().copied().unwrap_or(atom)))) {
            (Op::Var(_), SortKind::Int | SortKind::Real) => values.push(atom),
            (Op::Var(_), SortKind::BitVec(_)) => values.extend([atom, terms.bv(BvOp::Not, &[atom])]),
            (op @ (Op::Le | Op::Ge | Op::Eq), SortKind::Int | SortKind::Real) => {
                let (above, below) = (terms.sub(args[0], args[1]), terms.sub(args[1], args[0]));
                let is_integer_bound = op == Op::Le && terms.sort(above) == Sort::INT;
                values.extend([terms.add_constant(above, -i64::from(is_integer_bound)), below]);
            }
            (Op::Eq | Op::Bv(_), SortKind::BitVec(_)) => {
                values.extend([terms.bv_sub(args[0], args[1]), terms.bv_sub(args[1], args[0])]);
            }
            (Op::Not | Op::And | Op::Or, _) => {}
            // A flag, which a call may switch once.
            _ if terms.sort(atom) == Sort::BOOL => {
                let (zero, one) = (terms.int(0), terms.int(1));
                values.extend([terms.ite(atom, one, zero), terms.ite(atom, zero, one)]);
            }
            _ => {}
        }
    }
    let mut magnitudes = params.to_vec();
    magnitudes.retain(|&param| terms.sort(param) == Sort::INT);
    magnitudes.iter_mut().for_each(|param| *param = terms.abs(*param));
    values.extend(&magnitudes);
    if magnitudes.len() > 1 {
        values.push(terms.add(&magnitudes));
    }
    // For a function that only passes control on.
    values.push(terms.int(0));
    measures.extend(values.into_iter().map(Measure::Value));
    measures.into_iter().collect()
}

/// A measure, with the parameters of its function.
pub type Measured<'a> = (&'a Measure, &'a [Term]);

/// The formulas which say that `call` does not increase the measure, and that it decreases it.
pub fn progress(
    terms: &mut Terms,
    call: &Call,
    caller: Measured,
    callee: Measured,
    order: Order,
    bounds: &Bounds,
) -> [Term; 2] {
    match (caller.0, callee.0) {
        (&Measure::Value(before), &Measure::Value(after)) if terms.sort(before) == terms.sort(after) => {
            let after = terms.substitute(after, callee.1, &call.args);
            compare(terms, before, after, order)
        }
        (Measure::Size(before), Measure::Size(after)) => {
            let mut sizes = Sizes::new(bounds);
            let before = sizes.total(terms, before.iter().map(|&position| caller.1[position]));
            let after = sizes.total(terms, after.iter().map(|&position| call.args[position]));
            let facts = sizes.facts(terms);
            [terms.le(after, before), terms.lt(after, before)].map(|claim| terms.implies(facts, claim))
        }
        _ => [Term::FALSE; 2],
    }
}

fn compare(terms: &mut Terms, before: Term, after: Term, order: Order) -> [Term; 2] {
    let sort = terms.sort(before);
    if terms.width(sort).is_some() {
        return [terms.bv_ule(after, before), terms.bv(BvOp::Ult, &[after, before])];
    } else if order == Order::Acyclic {
        return [terms.le(after, before), terms.lt(after, before)];
    }
    let step = if sort == Sort::INT { Number::ONE } else { &Number::ONE / &STEPS_PER_UNIT.into() };
    let (zero, stepped) = (terms.numeral(Number::ZERO, sort), terms.add_constant(after, step));
    let (was_above_least, is_least) = (terms.le(zero, before), terms.lt(after, zero));
    let [stays, falls] = [after, stepped].map(|after| {
        let is_below = terms.le(after, before);
        terms.or(&[is_below, is_least])
    });
    [stays, terms.and(&[was_above_least, falls])]
}
