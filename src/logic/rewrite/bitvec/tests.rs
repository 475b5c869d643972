//! Random terms are rewritten, and compared with machine arithmetic under every tried assignment.

use proptest::prelude::{Rng, RngExt};
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::BvOp;
use crate::logic::{Term, Terms};

const TRIALS: usize = 12;

/// A term with its width and its value in each trial.
#[derive(Clone, Copy)]
struct Sample(Term, u32, [u64; TRIALS]);

fn mask(width: u32) -> u64 {
    (1 << width) - 1
}

fn signed(value: u64, width: u32) -> i64 {
    (value << (64 - width)) as i64 >> (64 - width)
}

/// An operator, and what it does to two values of a width.
type Operator = (fn(&mut Terms, Term, Term) -> Term, fn(u64, u64, u32) -> u64);

const OPERATORS: &[Operator] = &[
    (|t, a, _| t.bv(BvOp::Not, &[a]), |a, _, _| !a),
    (|t, a, _| t.bv(BvOp::Neg, &[a]), |a, _, _| a.wrapping_neg()),
    (|t, a, b| t.bv(BvOp::And, &[a, b]), |a, b, _| a & b),
    (|t, a, b| t.bv(BvOp::Or, &[a, b]), |a, b, _| a | b),
    (|t, a, b| t.bv(BvOp::Xor, &[a, b]), |a, b, _| a ^ b),
    (|t, a, b| t.bv(BvOp::Add, &[a, b]), |a, b, _| a + b),
    (|t, a, b| t.bv(BvOp::Add, &[a, b, a]), |a, b, _| a + b + a),
    (|t, a, b| t.bv_sub(a, b), |a, b, _| a.wrapping_sub(b)),
    (|t, a, b| t.bv(BvOp::Mul, &[a, b]), |a, b, _| a * b),
    (|t, a, b| t.bv(BvOp::Udiv, &[a, b]), |a, b, _| a.checked_div(b).unwrap_or(u64::MAX)),
    (|t, a, b| t.bv(BvOp::Urem, &[a, b]), |a, b, _| a.checked_rem(b).unwrap_or(a)),
    (|t, a, b| t.bv(BvOp::Shl, &[a, b]), |a, b, _| a << b.min(32)),
    (|t, a, b| t.bv(BvOp::Lshr, &[a, b]), |a, b, _| a >> b.min(32)),
    (|t, a, b| t.bv(BvOp::Ashr, &[a, b]), |a, b, w| (signed(a, w) >> b.min(32)) as u64),
    (Terms::bv_sdiv, |a, b, w| {
        signed(a, w).checked_div(signed(b, w)).unwrap_or(if signed(a, w) < 0 { 1 } else { -1 }) as u64
    }),
    (Terms::bv_srem, |a, b, w| signed(a, w).checked_rem(signed(b, w)).map_or(a, |r| r as u64)),
    (
        Terms::bv_smod,
        |a, b, w| if b == 0 { a } else { ((signed(a, w) % signed(b, w) + signed(b, w)) % signed(b, w)) as u64 },
    ),
];

fn is_outside(value: i64, width: u32) -> u64 {
    u64::from(signed(value as u64, width) != value)
}

const PREDICATES: &[Operator] = &[
    (Terms::eq, |a, b, _| u64::from(a == b)),
    (Terms::eq, |a, b, _| u64::from(a == b)),
    (|t, a, b| t.bv(BvOp::Ult, &[a, b]), |a, b, _| u64::from(a < b)),
    (|t, a, b| t.bv(BvOp::Slt, &[a, b]), |a, b, w| u64::from(signed(a, w) < signed(b, w))),
    (|t, a, b| t.bv_add_overflows(false, a, b), |a, b, w| u64::from(a + b > mask(w))),
    (|t, a, b| t.bv_add_overflows(true, a, b), |a, b, w| is_outside(signed(a, w) + signed(b, w), w)),
    (|t, a, b| t.bv_sub_overflows(true, a, b), |a, b, w| is_outside(signed(a, w) - signed(b, w), w)),
    (|t, a, b| t.bv_mul_overflows(false, a, b), |a, b, w| u64::from(a * b > mask(w))),
    (|t, a, b| t.bv_mul_overflows(true, a, b), |a, b, w| is_outside(signed(a, w) * signed(b, w), w)),
];

fn resized(terms: &mut Terms, rng: &mut impl Rng, Sample(term, from, values): Sample, width: u32) -> Sample {
    if width <= from {
        let low = rng.random_range(0..=from - width);
        Sample(terms.bv_extract(low + width - 1, low, term), width, values.map(|value| value >> low & mask(width)))
    } else if rng.random() {
        Sample(terms.bv_zero_extend(width - from, term), width, values)
    } else {
        let extended = terms.bv(BvOp::SignExtend(width - from), &[term]);
        Sample(extended, width, values.map(|value| signed(value, from) as u64 & mask(width)))
    }
}

fn step(terms: &mut Terms, rng: &mut impl Rng, pool: &[Sample], width: u32) -> Sample {
    let [a, b, c] = [(); 3].map(|()| {
        let value = rng.random::<u64>() & mask(width);
        match rng.random_range(0..6) {
            0 => Sample(terms.bv_value(width, value.into()), width, [value; TRIALS]),
            _ => {
                let sample = pool[rng.random_range(0..pool.len())];
                resized(terms, rng, sample, width)
            }
        }
    });
    match rng.random_range(0..8) {
        0 | 1 => {
            let (build, meaning) = PREDICATES[rng.random_range(0..PREDICATES.len())];
            let (formula, zero) = (build(terms, a.0, b.0), terms.bv_zero(width));
            let truths: [u64; TRIALS] = std::array::from_fn(|n| meaning(a.2[n], b.2[n], width));
            if rng.random() {
                return Sample(terms.bv_from_bool(formula), 1, truths);
            }
            Sample(terms.ite(formula, c.0, zero), width, std::array::from_fn(|n| truths[n] * c.2[n]))
        }
        2 => Sample(terms.bv(BvOp::Concat, &[a.0, b.0]), 2 * width, std::array::from_fn(|n| a.2[n] << width | b.2[n])),
        _ => {
            let (build, meaning) = OPERATORS[rng.random_range(0..OPERATORS.len())];
            Sample(build(terms, a.0, b.0), width, std::array::from_fn(|n| meaning(a.2[n], b.2[n], width) & mask(width)))
        }
    }
}

#[test]
fn rewriting_keeps_the_value_of_every_term() {
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for _ in 0..1500 {
        let (mut terms, usual) = (Terms::new(), rng.random_range(1..=6));
        let sort = terms.bitvec_sort(usual);
        let variables = [(); 2].map(|()| {
            Sample(terms.variable("x", sort), usual, [(); TRIALS].map(|()| rng.random::<u64>() & mask(usual)))
        });
        let mut pool = variables.to_vec();
        for _ in 0..10 {
            let width = if rng.random_range(0..5) == 0 { rng.random_range(1..=8) } else { usual };
            pool.push(step(&mut terms, &mut rng, &pool, width));
        }
        for trial in 0..TRIALS {
            let pairs = variables.map(|sample| (sample.0, terms.bv_value(usual, sample.2[trial].into())));
            let mut assignment = crate::logic::Substitution::new(&terms, pairs);
            for Sample(term, width, values) in &pool {
                let (value, expected) =
                    (assignment.apply(&mut terms, *term), terms.bv_value(*width, values[trial].into()));
                assert_eq!(value, expected, "{} at {:?}", terms.show(*term), variables.map(|sample| sample.2[trial]));
            }
        }
    }
}

#[test]
fn ring_identities_need_no_circuit() {
    let mut terms = Terms::new();
    let sort = terms.bitvec_sort(64);
    let [x, y, z] = ["x", "y", "z"].map(|name| terms.declare_constant(name, sort));
    let (sum, xy, xz) = (terms.bv(BvOp::Add, &[y, z]), terms.bv(BvOp::Mul, &[x, y]), terms.bv(BvOp::Mul, &[z, x]));
    let (factored, expanded) = (terms.bv(BvOp::Mul, &[x, sum]), terms.bv(BvOp::Add, &[xy, xz]));
    assert_eq!(terms.eq(factored, expanded), Term::TRUE);
    let shifted = terms.bv(BvOp::Shl, &[y, z]);
    let (inside, outside) = (terms.bv(BvOp::Mul, &[x, shifted]), terms.bv(BvOp::Shl, &[xy, z]));
    assert_eq!(terms.eq(inside, outside), Term::TRUE);
    assert_eq!(terms.bv_sub(sum, z), y);
}
