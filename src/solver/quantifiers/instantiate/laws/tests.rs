//! All the laws of some random folds must hold together in any world.

use proptest::prelude::*;

use super::Laws;
use crate::budget::Budget;
use crate::logic::{Fold, FoldOp, Func, Sort, Term, Terms};
use crate::solver::{Answer, Options, Solver};

/// How many cells each array has a value for, from -2 on. No fold reads beyond them.
const CELLS: usize = 12;

struct World {
    terms: Terms,
    arrays: [Func; 2],
    scalars: [Term; 4],
    index: Term,
}

impl World {
    fn new() -> World {
        let mut terms = Terms::default();
        let arrays = ["a", "b"].map(|name| terms.declare(name, &[Sort::INT], Sort::INT));
        let scalars = ["p", "q", "r", "s"].map(|name| {
            let func = terms.declare(name, &[], Sort::INT);
            terms.call(func, &[])
        });
        World { index: terms.variable("i", Sort::INT), terms, arrays, scalars }
    }

    fn fold(&mut self, [op, shape, array, lo, hi, other]: [usize; 6]) -> Term {
        let World { terms, arrays, scalars, index } = self;
        let (index, scalar) = (*index, scalars[other % 4]);
        let (shifted, mirrored) = (terms.add(&[index, scalar]), terms.sub(scalar, index));
        let [cell, later, earlier] = [index, shifted, mirrored].map(|at| terms.call(arrays[array % 2], &[at]));
        let (is_point, is_below) = (terms.eq(index, scalar), terms.lt(index, scalar));
        let theirs = terms.call(arrays[1 - array % 2], &[index]);
        let value = match shape % 8 {
            0 => later,
            1 => earlier,
            2 => terms.ite(is_point, scalars[0], cell),
            3 => terms.ite(is_below, cell, theirs),
            4 => terms.add(&[cell, theirs, scalar]),
            _ => cell,
        };
        let (zero, one) = (terms.int(0), terms.int(1));
        let conditions = [terms.eq(value, scalars[3]), terms.lt(zero, value)];
        let term = conditions.get(op % 4).map_or(value, |&condition| terms.ite(condition, one, zero));
        let op = if op % 4 == 3 { FoldOp::Product } else { FoldOp::Sum };
        let hi = terms.add_constant(scalars[hi % 4], (hi / 4 % 2) as i64);
        terms.fold(Fold { op, index, lo: scalars[lo % 4], hi, term })
    }

    /// The laws of the folds, and those of the folds that they mention in turn.
    fn laws(&mut self, folds: &[Term]) -> Vec<Term> {
        let (terms, mut laws) = (&mut self.terms, Laws::default());
        let [one, other] = self.arrays.map(|array| terms.call(array, &[self.index]));
        let equation = terms.eq(one, other);
        let hint = terms.forall(&[self.index], equation);
        laws.folds.note(terms, hint);
        let (mut formulas, mut earlier, mut seen) = (folds.to_vec(), Vec::new(), Vec::new());
        for _ in 0..2 {
            let mut calls = Vec::new();
            terms.walk(&formulas, |term| {
                calls.extend(
                    Some(term).filter(|&own| terms.is_fold(own) && terms.is_closed(own) && !seen.contains(&own)),
                );
                true
            });
            for call in calls.into_iter().take(3) {
                seen.push(call);
                for offer in laws.about(terms, (call, 0), &mut earlier) {
                    let statement = laws.state(terms, offer.law);
                    formulas.push(statement.formula);
                    formulas.extend(statement.sequel.map(|(_, next)| laws.state(terms, next).formula));
                }
            }
        }
        formulas.split_off(folds.len())
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_law_rules_out_a_world(
        kind in 0..4_usize,
        shapes in prop::collection::vec(prop::array::uniform5(0..8_usize), 1..=3),
        scalars in prop::array::uniform4(0..3_i64),
        cells in prop::collection::vec(-1..3_i64, 2 * CELLS),
    ) {
        let mut world = World::new();
        let folds: Vec<Term> = shapes.iter().map(|&[a, b, c, d, e]| world.fold([kind, a, b, c, d, e])).collect();
        let (mut facts, terms) = (world.laws(&folds), &mut world.terms);
        let mut unknowns = world.scalars.to_vec();
        for array in world.arrays {
            for at in 0..CELLS {
                let at = terms.int(at as i64 - 2);
                unknowns.push(terms.call(array, &[at]));
            }
        }
        for (unknown, &value) in unknowns.into_iter().zip(scalars.iter().chain(&cells)) {
            let value = terms.int(value);
            facts.push(terms.eq(unknown, value));
        }
        let mut solver = Solver::new(Options::default());
        facts.into_iter().for_each(|fact| solver.assert(fact));
        let answer = Budget::unlimited().slice(1_000_000, |budget| solver.check(terms, &[], budget));
        prop_assert!(!matches!(answer, Answer::Unsat(_)));
    }
}
