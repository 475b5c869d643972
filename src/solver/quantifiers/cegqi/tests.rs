//! Problems that this procedure must settle alone, and projection checked against evaluation.

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::CounterexampleGuided;
use super::point::Point;
use super::projection::project;
use crate::budget::Budget;
use crate::logic::{BvOp, Model, Number, Sort, Term, Terms};
use crate::solver::{Outcome, Procedure, Query};

fn is_satisfiable(terms: &mut Terms, formulas: &[Term]) -> bool {
    let mut procedure = CounterexampleGuided::default();
    formulas.iter().for_each(|&formula| procedure.assert(formula));
    match procedure.run(terms, &Query::default(), &mut Budget::unlimited().with_work(20_000_000)) {
        Ok(Outcome::Sat(_)) => true,
        Ok(Outcome::Unsat(_)) => false,
        _ => panic!("not settled"),
    }
}

#[test]
fn reals_are_dense_and_integers_are_not() {
    for sort in [Sort::INT, Sort::REAL] {
        let terms = &mut Terms::new();
        let [x, y, z] = ["x", "y", "z"].map(|name| terms.variable(name, sort));
        let (ordered, bounds) = (terms.lt(x, y), [terms.lt(x, z), terms.lt(z, y)]);
        let between = terms.and(&bounds);
        let exists = terms.exists(&[z], between);
        let body = terms.implies(ordered, exists);
        let dense = terms.forall(&[x, y], body);
        assert_eq!(is_satisfiable(terms, &[dense]), sort == Sort::REAL);
    }
}

#[test]
fn three_alternations_find_the_frobenius_number() {
    for (bound, expected) in [(7, false), (8, true)] {
        let terms = &mut Terms::new();
        let [n, m, a, b] = ["n", "m", "a", "b"].map(|name| terms.variable(name, Sort::INT));
        let (zero, bound) = (terms.int(0), terms.int(bound));
        let coins = [terms.scale(&3.into(), a), terms.scale(&5.into(), b)];
        let total = terms.add(&coins);
        let payment = [terms.le(zero, a), terms.le(zero, b), terms.eq(total, m)];
        let payment = terms.and(&payment);
        let (is_payable, is_beyond) = (terms.exists(&[a, b], payment), terms.le(n, m));
        let body = terms.implies(is_beyond, is_payable);
        let parts = [terms.forall(&[m], body), terms.le(n, bound)];
        let body = terms.and(&parts);
        let formula = terms.exists(&[n], body);
        assert_eq!(is_satisfiable(terms, &[formula]), expected);
    }
}

#[test]
fn a_product_of_words_changes_sign_unless_a_factor_is_zero() {
    let terms = &mut Terms::new();
    let sort = terms.bitvec_sort(32);
    let (a, b, x) = (terms.declare_constant("a", sort), terms.declare_constant("b", sort), terms.variable("x", sort));
    let (product, zero) = (terms.bv(BvOp::Mul, &[a, x]), terms.bv_zero(32));
    let sum = terms.bv(BvOp::Add, &[product, b]);
    let is_positive = terms.bv(BvOp::Slt, &[zero, sum]);
    let formulas = [terms.forall(&[x], is_positive), terms.not_eq(a, zero)];
    assert!(is_satisfiable(terms, &formulas[..1]));
    assert!(!is_satisfiable(terms, &formulas));
}

#[test]
fn only_a_written_cell_is_known_in_every_memory() {
    let terms = &mut Terms::new();
    let sort = terms.array_sort(Sort::INT, Sort::INT);
    let [written, read, value] = ["written", "read", "value"].map(|name| terms.declare_constant(name, Sort::INT));
    let memory = terms.variable("memory", sort);
    let after = terms.store(memory, written, value);
    let cell = terms.select(after, read);
    let is_large = terms.le(value, cell);
    let formulas = [terms.forall(&[memory], is_large), terms.lt(written, read)];
    assert!(is_satisfiable(terms, &formulas[..1]));
    assert!(!is_satisfiable(terms, &formulas));
}

/// The result must hold at the point, and wherever else it holds, the literals must have a solution.
#[test]
fn a_projection_implies_that_there_is_a_solution() {
    let (mut rng, budget) = (TestRng::deterministic_rng(RngAlgorithm::ChaCha), &mut Budget::unlimited());
    for round in 0..150 {
        let (terms, sort) = (&mut Terms::new(), if round % 3 == 0 { Sort::REAL } else { Sort::INT });
        let variables = [(); 2].map(|()| terms.variable("x", sort));
        let twins = variables.map(|variable| (variable, terms.declare_constant("twin", sort)));
        let parameters = [(); 2].map(|()| terms.declare_constant("p", sort));
        let mut model = Model::default();
        for constant in [twins[0].1, twins[1].1, parameters[0], parameters[1]] {
            model.set_constant(
                terms.as_constant(constant).unwrap(),
                terms.numeral(rng.random_range(-5..6).into(), sort),
            );
        }
        let point = Point::new(&model).extended(terms, &twins, &model, budget).unwrap();
        let (mut view, mut literals) = (point.view(terms, budget), Vec::new());
        for _ in 0..4 {
            let scaled = variables
                .iter()
                .chain(&parameters)
                .map(|&atom| view.terms.scale(&rng.random_range(-3..4).into(), atom));
            let scaled: Vec<Term> = scaled.collect();
            let mut sum = view.terms.add(&scaled);
            if sort == Sort::INT && rng.random_ratio(1, 5) {
                let divisor = view.terms.int(3);
                sum = view.terms.div(sum, divisor);
            }
            let value = view.value(sum).unwrap();
            let limit = view.terms.add_constant(value, Number::from(rng.random_range(-1..2)));
            let atom = if rng.random() { view.terms.le(sum, limit) } else { view.terms.eq(sum, limit) };
            let truth = view.value(atom).unwrap() == Term::TRUE;
            literals.push(view.terms.signed(atom, truth));
        }
        literals.retain(|&literal| literal != Term::TRUE);
        let Ok(projection) = project(&mut view, &variables, literals.clone(), false) else { panic!("not projected") };
        let region = view.terms.and(&projection.literals);
        assert!(view.terms.is_closed(region) && view.value(region) == Ok(Term::TRUE));
        for _ in 0..4 {
            let values = parameters.map(|_| terms.numeral(rng.random_range(-6..7).into(), sort));
            if terms.substitute(region, &parameters, &values) == Term::TRUE {
                let (cube, from) = (terms.and(&literals), [variables, parameters].concat());
                let ground = terms.substitute(cube, &from, &[twins.map(|twin| twin.1), values].concat());
                assert!(is_satisfiable(terms, &[ground]), "{}", terms.show(cube));
            }
        }
    }
}
