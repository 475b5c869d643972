//! Quantifiers with a finite effective domain (Dasnois, 2023), whatever their bodies say, and periodic ones.

use super::Theme;
use super::planted::{Problem, Sort, Term};
use crate::random::Random;

const INT: Sort = Sort::Int;
/// Far from every other value.
const OUTLIER: i64 = 1_000_000;

pub const THEMES: &[Theme] = &[
    ("explicit domains", |random| finite(random, explicit, false)),
    ("domains behind abs", |random| finite(random, absolute, false)),
    ("domains behind products", |random| finite(random, product, false)),
    ("domains beside symbolic bounds", |random| finite(random, beside_symbolic_bound, false)),
    ("domains with gaps", |random| finite(random, with_outlier, false)),
    ("domains given by a quantifier", |random| finite(random, quantified, false)),
    ("domains around inner quantifiers", |random| finite(random, beside_symbolic_bound, true)),
    ("periods", periodic),
];

/// A formula that holds for few values of the term, all within 30 of zero or at the outlier.
type Guard = fn(&mut Random, &Term) -> Term;

fn samples() -> Vec<i64> {
    (-40..=40).chain([OUTLIER]).collect()
}

fn at_most(left: &Term, right: &Term) -> Term {
    INT.at_most(left, right, true)
}

fn times(left: &Term, right: &Term) -> Term {
    Term::apply("*", &[left, right], |factors| factors[0] * factors[1])
}

fn small(random: &mut Random, reach: i64) -> Term {
    INT.numeral(random.integer(-reach, reach))
}

fn is_near(left: &Term, right: &Term, distance: i64) -> Term {
    at_most(&Term::apply("abs", &[&INT.minus(left, right)], |own| own[0].abs()), &INT.numeral(distance))
}

fn explicit(random: &mut Random, x: &Term) -> Term {
    let low = random.integer(-15, 10);
    at_most(&INT.numeral(low), x).and(&at_most(x, &INT.numeral(low + random.integer(0, 15))))
}

fn absolute(random: &mut Random, x: &Term) -> Term {
    is_near(x, &small(random, 15), random.integer(0, 9))
}

fn product(random: &mut Random, x: &Term) -> Term {
    let [left, right] = [0; 2].map(|_| INT.minus(x, &small(random, 8)));
    at_most(&times(&left, &right), &INT.numeral(random.integer(0, 40)))
}

fn beside_symbolic_bound(random: &mut Random, x: &Term) -> Term {
    let hidden = random.pick(&[absolute, product, explicit])(random, x);
    hidden.and(&if random.one_in(2) { at_most(x, &symbolic()) } else { at_most(&symbolic(), x) })
}

fn with_outlier(random: &mut Random, x: &Term) -> Term {
    absolute(random, x).or(&x.equals(&INT.numeral(OUTLIER)))
}

fn quantified(random: &mut Random, x: &Term) -> Term {
    let (z, within) = (Term::variable(2), at_most(&INT.numeral(0), &Term::variable(2)));
    let within = within.and(&at_most(&z, &INT.numeral(random.integer(0, 5))));
    if random.one_in(2) {
        let is_other = x.equals(&INT.plus(&times(&INT.numeral(3), &z), &small(random, 9))).negated();
        within.implies(&is_other).for_all(2, INT, &[0, 1, 2, 3, 4, 5]).negated()
    } else {
        within.implies(&is_near(x, &z, 8)).for_all(2, INT, &[0, 1, 2, 3, 4, 5])
    }
}

fn symbolic() -> Term {
    Term::constant("n", 3)
}

/// The coefficients of the hidden `f` and `g`, which are quadratic.
struct Parabolas([[i64; 3]; 2]);

impl Parabolas {
    fn call(&self, which: usize, arg: &Term) -> Term {
        let [a, b, c] = self.0[which];
        Term::apply(["f", "g"][which], &[arg], move |own| (a * own[0] + b) * own[0] + c)
    }

    fn literal(&self, random: &mut Random, variables: &[Term]) -> Term {
        let [first, second] = [0; 2].map(|_| INT.plus(&random.pick(variables), &small(random, 2)));
        let which = random.below(2);
        let right = match random.below(3) {
            0 => INT.plus(&self.call(random.below(2), &second), &times(&small(random, 3), &first)),
            1 => times(&first, &second),
            _ => {
                let [a, b, c] = self.0[which].map(|coefficient| INT.numeral(coefficient));
                INT.plus(&times(&INT.plus(&times(&a, &first), &b), &first), &c)
            }
        };
        INT.compare(random, &self.call(which, &first), &right)
    }

    fn clause(&self, random: &mut Random, guard: Guard, has_inner: bool) -> Term {
        let (x, y) = (Term::variable(0), Term::variable(1));
        let has_two = has_inner || random.one_in(4);
        let variables = if has_two { vec![x.clone(), y.clone()] } else { vec![x.clone()] };
        let mut body = self.literal(random, &variables);
        if random.one_in(3) {
            body = body.or(&self.literal(random, &variables));
        }
        if has_inner {
            let is_near = is_near(&y, &x, 2);
            let [all, none] = [&body, &body.negated()].map(|own| is_near.implies(own).for_all(1, INT, &samples()));
            body = if random.one_in(2) { all } else { none.negated() };
        } else if has_two {
            body = guard(random, &y).implies(&body).for_all(1, INT, &samples());
        }
        guard(random, &x).implies(&body).for_all(0, INT, &samples())
    }
}

fn finite(random: &mut Random, guard: Guard, has_inner: bool) -> Problem {
    let hidden = Parabolas([0; 2].map(|_| [random.integer(-2, 2), random.integer(-3, 3), random.integer(-9, 9)]));
    let declarations = "(declare-fun f (Int) Int) (declare-fun g (Int) Int) (declare-const n Int)".to_owned();
    let mut problem = Problem { declarations, ..Problem::default() };
    for _ in 0..3 {
        problem.plant(|| hidden.clause(random, guard, has_inner));
    }
    problem.deny_a_truth(random);
    for _ in 0..3 {
        let places = [symbolic(), small(random, 12)];
        let [left, right] = [0; 2].map(|_| hidden.call(random.below(2), &random.pick(&places)));
        problem.truths.push(INT.compare(random, &left, &right).made_true());
    }
    problem.guesses.push(hidden.clause(random, guard, has_inner));
    problem
}

/// Variables stand only in arguments with an offset, and under remainders.
fn periodic(random: &mut Random) -> Problem {
    let period = random.integer(2, 23);
    let tables = [0; 2].map(|_| (0..period).map(|_| random.integer(0, 3)).collect::<Vec<i64>>());
    let cell = |random: &mut Random, arg: &Term| {
        let which = random.below(2);
        let table = tables[which].clone();
        Term::apply(["f", "g"][which], &[arg], move |own| table[own[0].rem_euclid(period) as usize])
    };
    let declarations = "(declare-fun f (Int) Int) (declare-fun g (Int) Int)".to_owned();
    let mut problem = Problem { declarations, ..Problem::default() };
    let x = Term::variable(0);
    for _ in 0..5 {
        problem.plant(|| {
            let shifted = |random: &mut Random| {
                let arg = INT.plus(&x, &small(random, period));
                cell(random, &arg)
            };
            let (left, right) = (shifted(random), if random.one_in(2) { shifted(random) } else { small(random, 3) });
            let mut body = INT.compare(random, &left, &right);
            if !random.one_in(3) {
                let remainder = Term::apply("mod", &[&x, &INT.numeral(period)], |own| own[0].rem_euclid(own[1]));
                body = remainder.equals(&INT.numeral(random.integer(0, period - 1))).implies(&body);
            }
            body.for_all(0, INT, &(0..period).collect::<Vec<i64>>())
        });
    }
    // The body of a truth, denied at one of the numerals of a period.
    let quantified = random.pick(&problem.truths).text;
    let body = &quantified["(forall ((x Int)) ".len()..quantified.len() - 1];
    let instances: Vec<String> = (0..period).map(|at| format!("(let ((x {at})) {body})")).collect();
    problem.contradiction = format!("(not (and {}))", instances.join(" "));
    for _ in 0..3 {
        let at = small(random, 12);
        let value = cell(random, &at);
        problem.truths.push(value.equals(&INT.numeral((value.value)(&[]))));
    }
    problem
}
