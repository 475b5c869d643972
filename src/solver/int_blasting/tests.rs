use proptest::prelude::{Rng, RngExt};
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::IntBlaster;
use super::translate::Translation;
use crate::budget::Budget;
use crate::logic::{BvOp, Model, Substitution, Term, Terms};
use crate::solver::{Outcome, Procedure, Query};

fn word(terms: &mut Terms, rng: &mut impl Rng, leaves: &[Term], width: u32, depth: u32) -> Term {
    let Some(depth) = depth.checked_sub(1) else {
        let leaf = leaves[rng.random_range(0..leaves.len())];
        let constant = terms.bv_value(width, rng.random_range(-2..9i64).into());
        return if rng.random_range(0..4) == 0 { constant } else { terms.bv_resize(width, leaf) };
    };
    let (other, extra) = (rng.random_range(1..=width), rng.random_range(0..3));
    let [a, b, narrow, wide] = [width, width, other, width + extra].map(|width| word(terms, rng, leaves, width, depth));
    match rng.random_range(0..16) {
        0 => terms.bv_sub(a, b),
        1 => terms.bv_sdiv(a, b),
        2 => terms.bv(BvOp::Not, &[a]),
        3 => terms.bv(BvOp::Neg, &[a]),
        4 => terms.bv(BvOp::SignExtend(width - other), &[narrow]),
        5 => terms.bv_extract(width + extra - 1, extra, wide),
        6 => {
            let joined = terms.bv(BvOp::Concat, &[narrow, a]);
            terms.bv_extract(width + other - 1, other, joined)
        }
        7 => {
            let condition = comparison(terms, rng, leaves, depth);
            terms.ite(condition, a, b)
        }
        8 => {
            let (first, second) = (terms.bv_to_signed(narrow), terms.bv_to_nat(wide));
            let difference = terms.sub(first, second);
            terms.int_to_bv(width, difference)
        }
        pick => {
            let op = [BvOp::Add, BvOp::Add, BvOp::Mul, BvOp::Udiv, BvOp::Urem, BvOp::Xor, BvOp::Ashr][pick - 9];
            terms.bv(op, &[a, b])
        }
    }
}

fn comparison(terms: &mut Terms, rng: &mut impl Rng, leaves: &[Term], depth: u32) -> Term {
    let width = rng.random_range(1..=6);
    let [a, b] = [(); 2].map(|()| word(terms, rng, leaves, width, depth));
    match rng.random_range(0..3) {
        0 => terms.eq(a, b),
        1 => terms.bv(BvOp::Ult, &[a, b]),
        _ => terms.bv(BvOp::Slt, &[a, b]),
    }
}

#[test]
fn a_translation_has_the_truth_of_its_formula() {
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for round in 0..600 {
        let mut terms = Terms::new();
        let sort = terms.bitvec_sort(3);
        let [x, y] = ["x", "y"].map(|name| terms.declare_constant(name, sort));
        let bound = terms.variable("v", sort);
        let body = comparison(&mut terms, &mut rng, &[x, y, if round % 3 == 0 { bound } else { x }], 2);
        let formula = terms.forall(&[bound], body);
        let mut translation = Translation::default();
        let translated = translation.rewrite(&mut terms, formula);
        let definitions = terms.and(&translation.definitions);
        let mut meanings = Substitution::new(&terms, translation.names.iter().map(|(&word, &name)| (name, word)));
        let [translated, definitions] = [translated, definitions].map(|formula| meanings.apply(&mut terms, formula));
        for _ in 0..8 {
            let pairs = [x, y].map(|constant| (constant, terms.bv_value(3, rng.random_range(0..8i64).into())));
            let mut assignment = Substitution::new(&terms, pairs);
            let [before, after, defined] = [formula, translated, definitions].map(|formula| {
                let closed = assignment.apply(&mut terms, formula);
                Model::default().evaluate(&mut terms, closed, &mut Budget::unlimited()).unwrap()
            });
            assert!(before.as_bool().is_some() && before == after && defined == Term::TRUE, "{}", terms.show(formula));
        }
    }
}

/// `total + left` stays the same when one moves from `left` to `total`, unless a word wraps.
fn moves_one(has_room: bool) -> Outcome {
    let mut terms = Terms::new();
    let sort = terms.bitvec_sort(64);
    let [total, left] = ["total", "left"].map(|name| terms.declare_constant(name, sort));
    let (one, ones) = (terms.bv_value(64, 1.into()), terms.bv_ones(64));
    let (more, less) = (terms.bv(BvOp::Add, &[total, one]), terms.bv_sub(left, one));
    let [before, after] = [[total, left], [more, less]].map(|words| {
        let naturals = words.map(|word| terms.bv_to_nat(word));
        terms.add(&naturals)
    });
    let mut blaster = IntBlaster::new();
    blaster.assert(terms.bv_ule(one, left));
    if has_room {
        blaster.assert(terms.bv(BvOp::Ult, &[total, ones]));
    }
    blaster.assert(terms.not_eq(before, after));
    blaster.run(&mut terms, &Query::default(), &mut Budget::unlimited().with_work(5_000_000)).unwrap()
}

#[test]
fn a_long_hash_is_left_to_circuits() {
    let mut terms = Terms::new();
    let (sort, prime) = (terms.bitvec_sort(32), terms.bv_value(32, 16_777_619.into()));
    let mut hash = terms.declare_constant("seed", sort);
    for _ in 0..2000 {
        let parts = [terms.bv(BvOp::Mul, &[prime, hash]), terms.declare_constant("byte", sort)];
        hash = terms.bv(BvOp::Add, &parts);
    }
    let mut blaster = IntBlaster::new();
    blaster.assert(terms.bv(BvOp::Ult, &[prime, hash]));
    let before = terms.count();
    let outcome = blaster.run(&mut terms, &Query::default(), &mut Budget::unlimited().with_work(1));
    assert!(matches!(outcome, Ok(Outcome::GaveUp(_))) && terms.count() < 10 * before);
}

#[test]
fn sums_of_wide_words_need_no_circuit() {
    assert!(matches!(moves_one(true), Outcome::Unsat(_)));
    assert!(matches!(moves_one(false), Outcome::GaveUp(_)));
}
