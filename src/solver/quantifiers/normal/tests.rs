//! The transformations, checked on random formulas over small words. There a quantifier can be written out, which leaves
//! a question for the ground engine alone.

use proptest::prelude::{Rng, RngExt};
use proptest::test_runner::{RngAlgorithm, TestRng};
use rustc_hash::FxHashMap;

use super::{Normaliser, Polarity, PolarityWalk, Rewritten, Witnesses, narrow_all, resolve_equations, skolemise};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, BvOp, Func, Model, Op, Sort, Term, Terms};
use crate::solver::{Answer, Options, Solver};

const ROUNDS: usize = 150;

/// Closed formulas with shared subformulas, variables that are bound twice, and binders at every polarity.
struct Sample {
    formulas: Vec<Term>,
    /// Gives the symbols of the formulas one meaning.
    interpretation: Term,
}

fn sample(terms: &mut Terms, rng: &mut impl Rng) -> Sample {
    let word = terms.bitvec_sort(rng.random_range(1..3));
    let relation = terms.declare("related", &[word, word], Sort::BOOL);
    let constant = terms.declare_constant("c", word);
    let variables = [word, word, word, Sort::BOOL].map(|sort| terms.variable("x", sort));
    let mut words = vec![variables[0], variables[1], variables[2], constant];
    let mut formulas =
        vec![variables[3], terms.call(relation, &variables[..2]), terms.call(relation, &variables[1..3])];
    for _ in 0..16 {
        let [a, b] = [(); 2].map(|()| words[rng.random_range(0..words.len())]);
        let [q, r] = [(); 2].map(|()| formulas[rng.random_range(0..formulas.len())]);
        let p = formulas[formulas.len() - 1];
        let variable = variables[rng.random_range(0..variables.len())];
        match rng.random_range(0..16) {
            0 => words.push(terms.bv([BvOp::Add, BvOp::Xor, BvOp::Mul][rng.random_range(0..3)], &[a, b])),
            1 => words.push(terms.ite(p, a, b)),
            2 => formulas.push(terms.call(relation, &[a, b])),
            3 | 4 => {
                let equation = terms.eq(a, b);
                let guard = terms.signed(equation, rng.random());
                formulas.push(terms.implies(guard, p));
            }
            5 => formulas.push(terms.and(&[p, q])),
            6 | 7 => formulas.push(terms.implies(q, p)),
            8 => formulas.push(terms.eq(p, q)),
            9 => formulas.push(if rng.random() { terms.ite(p, q, r) } else { terms.ite(q, p, r) }),
            10 => {
                let [left, right] = [p, q].map(|body| terms.lambda(variables[0], body));
                formulas.push(terms.eq(left, right));
            }
            11..14 => formulas.push(terms.forall(&[variable], p)),
            _ => formulas.push(terms.exists(&[variable], p)),
        }
    }
    let mut closed = Vec::new();
    for mut formula in formulas.into_iter().rev().take(2) {
        for variable in variables {
            formula =
                if rng.random() { terms.forall(&[variable], formula) } else { terms.exists(&[variable], formula) };
        }
        closed.extend([formula, terms.not(formula)]);
    }
    Sample { formulas: closed, interpretation: interpretation(terms, rng, relation, constant) }
}

fn interpretation(terms: &mut Terms, rng: &mut impl Rng, relation: Func, constant: Term) -> Term {
    let words = values(terms, constant);
    let mut facts = vec![terms.eq(constant, words[rng.random_range(0..words.len())])];
    for &a in &words {
        for &b in &words {
            let atom = terms.call(relation, &[a, b]);
            facts.push(terms.signed(atom, rng.random()));
        }
    }
    terms.and(&facts)
}

fn values(terms: &mut Terms, term: Term) -> Vec<Term> {
    let sort = terms.sort(term);
    Model::default().all_values(terms, sort, 4).expect("a small sort")
}

/// `term` with conjunctions for its quantifiers and writes for its lambdas.
fn written_out(terms: &mut Terms, term: Term, results: &mut FxHashMap<Term, Term>) -> Term {
    if !terms.has_binder(term) {
        return term;
    } else if let Some(&result) = results.get(&term) {
        return result;
    }
    let args: Args = terms.owned_args(term).into_iter().map(|arg| written_out(terms, arg, results)).collect();
    let result = match terms.op(term) {
        Op::Forall(count, _) => args[..count as usize].iter().fold(args[count as usize], |body, &variable| {
            let instances: Args = values(terms, variable)
                .into_iter()
                .map(|value| terms.substitute(body, &[variable], &[value]))
                .collect();
            terms.and(&instances)
        }),
        Op::Lambda => {
            let mut array = terms.const_array(terms.sort(term), Term::FALSE);
            for index in values(terms, args[0]) {
                let cell = terms.substitute(args[1], &args[..1], &[index]);
                array = terms.store(array, index, cell);
            }
            array
        }
        _ => terms.with_args(term, &args),
    };
    results.insert(term, result);
    result
}

fn is_satisfiable(terms: &mut Terms, formulas: &[Term]) -> bool {
    let mut solver = Solver::new(Options::default());
    for &formula in formulas {
        assert!(terms.is_closed(formula), "{}", terms.show(formula));
        solver.assert(written_out(terms, formula, &mut FxHashMap::default()));
    }
    match solver.check(terms, &[], &mut Budget::unlimited()) {
        Answer::Sat(_) => true,
        Answer::Unsat(_) => false,
        Answer::Unknown(unknown) => panic!("a ground problem is open: {}", unknown.reason),
    }
}

/// `transform` gives formulas that imply its input, and to which every model of the input extends.
fn assert_keeps_models(transform: impl Fn(&mut Terms, Term) -> Vec<Term>) {
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut changed = 0;
    for _ in 0..ROUNDS {
        let terms = &mut Terms::new();
        let Sample { formulas, interpretation } = sample(terms, &mut rng);
        for formula in formulas {
            let results = transform(terms, formula);
            let result = terms.and(&results);
            changed += usize::from(result != formula);
            let holds = is_satisfiable(terms, &[interpretation, formula]);
            assert_eq!(is_satisfiable(terms, &[interpretation, result]), holds, "{}", terms.show(formula));
        }
    }
    assert!(changed > ROUNDS, "only {changed} formulas were changed");
}

#[test]
fn narrowing_keeps_the_models() {
    assert_keeps_models(|terms, formula| vec![narrow_all(terms, formula, &mut Budget::unlimited()).unwrap()]);
}

#[test]
fn the_normal_form_keeps_the_models_and_has_only_positive_quantifiers() {
    assert_keeps_models(|terms, formula| {
        let formulas = Normaliser::default().normalise(terms, formula);
        terms.walk(&formulas, |term| {
            let is_monotone = matches!(terms.op(term), Op::And | Op::Or | Op::Forall(..));
            assert!(is_monotone || !terms.has_binder(term), "{}", terms.show(term));
            terms.has_binder(term)
        });
        formulas
    });
}

/// Skolemises the denied quantifiers, also below universal ones.
#[derive(Default)]
struct InPlace(Rewritten);

impl PolarityWalk for InPlace {
    type Error = Stop;

    fn rewritten(&mut self) -> &mut Rewritten {
        &mut self.0
    }

    fn binder(
        &mut self,
        terms: &mut Terms,
        binder: Term,
        polarity: Polarity,
        budget: &mut Budget,
    ) -> Result<Term, Stop> {
        match (terms.as_quantifier(binder), polarity) {
            (Some(quantifier), Polarity::Positive) => {
                let body = self.rewrite(terms, quantifier.body, polarity, budget)?;
                Ok(terms.forall(&quantifier.variables, body))
            }
            (Some(_), Polarity::Negative) => {
                let body = skolemise(terms, binder, Witnesses::Functions).body;
                self.rewrite(terms, body, polarity, budget)
            }
            _ => Ok(binder),
        }
    }
}

#[test]
fn skolemising_by_polarity_keeps_the_models() {
    assert_keeps_models(|terms, formula| {
        vec![InPlace::default().rewrite(terms, formula, Polarity::Positive, &mut Budget::unlimited()).unwrap()]
    });
}

#[test]
fn a_skolem_function_takes_just_the_free_variables_of_its_quantifier() {
    let terms = &mut Terms::new();
    let [x, y] = ["x", "y"].map(|name| terms.variable(name, Sort::INT));
    let ordered = terms.le(x, y);
    let (open, closed) = (terms.forall(&[y], ordered), terms.forall(&[x, y], ordered));
    let witness = skolemise(terms, open, Witnesses::Functions).witnesses[0];
    assert_eq!(terms.args(witness), [x]);
    assert_ne!(skolemise(terms, open, Witnesses::Functions).witnesses[0], witness);
    for (quantifier, kind) in [(closed, Witnesses::Functions), (open, Witnesses::Constants)] {
        let witnesses = skolemise(terms, quantifier, kind).witnesses;
        assert!(witnesses.iter().all(|&witness| terms.as_constant(witness).is_some()));
    }
}

#[test]
fn an_equation_between_numbers_is_resolved_only_if_it_always_has_one_solution() {
    for (sort, factor, occurs_again, is_resolved) in [
        (Sort::INT, -1, false, true),
        (Sort::INT, 2, false, false),
        (Sort::REAL, 2, false, true),
        (Sort::INT, 1, true, false),
    ] {
        let terms = &mut Terms::new();
        let (x, c) = (terms.variable("x", sort), terms.declare_constant("c", sort));
        let (f, p) = (terms.declare("f", &[sort], sort), terms.declare("p", &[sort], Sort::BOOL));
        let left = terms.scale(&factor.into(), x);
        let right = terms.call(f, &[if occurs_again { x } else { c }]);
        let (equation, holds) = (terms.eq(left, right), terms.call(p, &[x]));
        let mut body = terms.implies(equation, holds);
        let mut variables = Args::from_slice(&[x]);
        resolve_equations(terms, &mut variables, &mut body);
        assert_eq!((variables.is_empty(), terms.is_closed(body)), (is_resolved, is_resolved), "{}", terms.show(body));
    }
}
