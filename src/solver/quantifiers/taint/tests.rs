//! Conditions are checked against evaluation: where one holds, its formula is true for every value of the targets.

use proptest::prelude::{Rng, RngExt};
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{Tainter, expand_reads};
use crate::budget::Budget;
use crate::logic::{BvOp, Evaluator, Model, Sort, Term, Terms};

const WIDTH: u32 = 2;
const OPERATORS: [BvOp; 10] = {
    use BvOp::*;
    [And, Or, Xor, Add, Mul, Udiv, Urem, Shl, Lshr, Ashr]
};

/// The terms so far, by sort.
struct Pool {
    words: Vec<Term>,
    integers: Vec<Term>,
    arrays: Vec<Term>,
    formulas: Vec<Term>,
}

impl Pool {
    fn grow(&mut self, terms: &mut Terms, rng: &mut impl Rng) {
        let mut pick = |from: &[Term]| [(); 2].map(|()| from[rng.random_range(0..from.len())]);
        let ([a, b], [i, j], [m, n], [p, q]) =
            (pick(&self.words), pick(&self.integers), pick(&self.arrays), pick(&self.formulas));
        match rng.random_range(0..21) {
            0..5 => self.words.push(terms.bv(OPERATORS[rng.random_range(0..OPERATORS.len())], &[a, b])),
            5..7 => self.words.push(terms.select(m, a)),
            7 => self.words.push(terms.ite(p, a, b)),
            8..10 => self.arrays.push(terms.store(m, a, b)),
            10 => self.arrays.push(terms.ite(p, m, n)),
            11 => self.integers.push(if rng.random() { terms.mul(&[i, j]) } else { terms.modulo(i, j) }),
            20 => {
                let (difference, factor) = (terms.sub(i, j), self.integers[0]);
                let product = terms.mul(&[difference, factor]);
                self.formulas.push(if rng.random() { terms.le(product, i) } else { terms.eq(product, j) });
                self.integers.push(product);
            }
            12 => self.formulas.push(terms.le(i, j)),
            13..15 => self.formulas.push(terms.eq(a, b)),
            15 => self.formulas.push(terms.bv(if rng.random() { BvOp::Ult } else { BvOp::Slt }, &[a, b])),
            16 => self.formulas.push(terms.implies(p, q)),
            17 => self.formulas.push(terms.and(&[p, q])),
            18 => self.formulas.push(terms.eq(p, q)),
            _ => self.formulas.push(terms.eq(m, n)),
        }
    }
}

fn random_value(terms: &mut Terms, rng: &mut impl Rng, sort: Sort) -> Term {
    let model = Model::default();
    match terms.array_parts(sort) {
        Some((index, element)) => {
            let places = model.all_values(terms, index, 1 << WIDTH).expect("few indices");
            let cells: Vec<_> = places.into_iter().map(|at| (at, random_value(terms, rng, element))).collect();
            model.array_value(terms, sort, cells[0].1, cells)
        }
        None if sort == Sort::INT => terms.int(rng.random_range(-1..3)),
        None => terms.bv_value(WIDTH, rng.random_range(0..4).into()),
    }
}

#[test]
fn a_condition_implies_independence() {
    let (mut rng, budget) = (TestRng::deterministic_rng(RngAlgorithm::ChaCha), &mut Budget::unlimited());
    let mut tainted_successes = 0;
    for round in 0..300 {
        let terms = &mut Terms::new();
        let word = terms.bitvec_sort(WIDTH);
        let array = terms.array_sort(word, word);
        let targets = [word, Sort::INT, array].map(|sort| terms.variable("target", sort));
        let inputs = [word, word, word, Sort::INT, array, Sort::INT].map(|sort| terms.declare_constant("input", sort));
        let mut pool = Pool {
            words: vec![targets[0], inputs[0], inputs[1], inputs[2]],
            integers: vec![targets[1], inputs[3], inputs[5]],
            arrays: vec![targets[2], inputs[4]],
            formulas: vec![terms.eq(inputs[0], inputs[1])],
        };
        (0..30).for_each(|_| pool.grow(terms, &mut rng));
        let mut tainter = Tainter::for_variables(&targets);
        tainter.cells.is_thorough = round % 2 == 0;
        let mut claims = Vec::new();
        for (formula, truth) in pool.formulas.iter().flat_map(|&formula| [(formula, true), (formula, false)]) {
            let condition = tainter.surely(terms, formula, truth, budget).unwrap();
            assert!(terms.is_closed(condition));
            claims.push((condition, expand_reads(terms, condition, budget).unwrap(), terms.signed(formula, truth)));
        }
        for _ in 0..6 {
            let mut model = Model::default();
            for input in inputs {
                model.set_constant(terms.as_constant(input).unwrap(), random_value(terms, &mut rng, terms.sort(input)));
            }
            let mut evaluator = Evaluator::new(&model);
            for _ in 0..6 {
                targets.iter().for_each(|&v| evaluator.bind(v, random_value(terms, &mut rng, terms.sort(v))));
                for &(condition, expanded, claim) in &claims {
                    let values =
                        [condition, expanded, claim].map(|term| evaluator.evaluate(terms, term, budget).unwrap());
                    assert_eq!(values[0], values[1]);
                    assert!(values[0] == Term::FALSE || values[2] == Term::TRUE, "{}", terms.show(claim));
                    tainted_successes += usize::from(values[0] == Term::TRUE && !terms.is_closed(claim));
                }
            }
        }
    }
    assert!(tainted_successes > 5000, "only {tainted_successes} conditions held");
}

#[test]
fn conditions_grow_linearly() {
    let terms = &mut Terms::new();
    let word = terms.bitvec_sort(32);
    let target = terms.variable("target", word);
    let mut state = target;
    for step in 0..2000 {
        let input = terms.declare_constant("input", word);
        let mixed = terms.bv(OPERATORS[step % OPERATORS.len()], &[state, input]);
        let is_less = terms.bv(BvOp::Ult, &[mixed, input]);
        state = terms.ite(is_less, state, mixed);
    }
    let (formula, size) = (terms.bv_is_zero(state), terms.count());
    let condition = Tainter::for_variables(&[target]).surely(terms, formula, true, &mut Budget::unlimited()).unwrap();
    assert_ne!(condition, Term::FALSE);
    assert!(terms.count() < 10 * size);
}
