//! Tainting finds a model wherever the paper's independence condition has one.
//!
//! The constants get values first. Terms are then built with the rules of the paper's Figure 2 applied to those values,
//! and a term that comes out independent is asserted to have its value for all values of the variables.

use super::{Case, all_are_answered, cases};
use crate::random::Random;

#[derive(Clone)]
struct Term {
    name: String,
    /// None unless the rules show it to be independent. A formula has 0 or 1.
    value: Option<i128>,
    has_variable: bool,
}

#[derive(Clone)]
struct Array {
    name: String,
    shape: Shape,
    has_variable: bool,
}

/// Other arrays are given by their position in the pool.
#[derive(Clone)]
enum Shape {
    Variable,
    /// Each cell holds the remainder of its index by this.
    Constant(i128),
    Store(usize, Option<i128>, Option<i128>),
    Choice(Option<i128>, usize, usize),
}

#[derive(Default)]
struct Pool {
    width: u32,
    words: Vec<Term>,
    integers: Vec<Term>,
    formulas: Vec<Term>,
    arrays: Vec<Array>,
    declarations: String,
    variables: String,
    /// The text of each `let`.
    bindings: Vec<String>,
}

/// The rule for `ite`.
fn choice(test: Option<i128>, then: Option<i128>, otherwise: Option<i128>) -> Option<i128> {
    match test {
        Some(0) => otherwise,
        Some(_) => then,
        None if then == otherwise => then,
        None => None,
    }
}

fn both(left: &Term, right: &Term, operation: impl Fn(i128, i128) -> i128) -> Option<i128> {
    Some(operation(left.value?, right.value?))
}

/// The rule for an operator with an absorbing element.
fn absorbing(element: i128, left: &Term, right: &Term, operation: impl Fn(i128, i128) -> i128) -> Option<i128> {
    if [left.value, right.value].contains(&Some(element)) { Some(element) } else { both(left, right, operation) }
}

/// Recent members are likelier, so that terms grow deep.
fn pick(random: &mut Random, count: usize) -> usize {
    random.below(count).max(random.below(count))
}

fn integer_text(value: i128) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

impl Pool {
    fn new(random: &mut Random) -> Pool {
        let mut pool = Pool { width: random.pick(&[3, 4, 8, 16]), ..Pool::default() };
        let (word, ones) = (format!("(_ BitVec {})", pool.width), pool.ones());
        let array = format!("(Array {word} {word})");
        for number in 0..7 {
            let value = (number >= 2).then(|| random.pick(&[0, 1, 2, 2, ones / 2 + 1, ones - 2, ones]));
            let term = pool.leaf(format!("w{number}"), &word, value);
            // Bounds that keep the constant from easier values, and that simplification does not substitute.
            if let Some(value) = value.map(|value| pool.word_text(value)) {
                for relation in ["bvule", "bvuge"].into_iter().filter(|_| !random.one_in(4)) {
                    pool.declarations += &format!("(assert ({relation} w{number} {value}))\n");
                }
            }
            pool.words.push(term);
        }
        for number in 0..4 {
            let value = (number >= 1).then(|| random.pick(&[0, 1, 1, 2]));
            let term = pool.leaf(format!("i{number}"), "Int", value);
            if let Some(value) = value {
                pool.declarations += &format!("(assert (<= {value} i{number} {}))\n", value + 1);
            }
            pool.integers.push(term);
        }
        for (number, value) in [None, Some(0), Some(1)].into_iter().enumerate() {
            let term = pool.leaf(format!("p{number}"), "Bool", value);
            pool.formulas.push(term);
        }
        for (number, modulus) in [None, Some(1), Some(3)].into_iter().enumerate() {
            let Term { name, has_variable, .. } = pool.leaf(format!("m{number}"), &array, modulus);
            pool.arrays.push(Array { name, shape: modulus.map_or(Shape::Variable, Shape::Constant), has_variable });
        }
        pool
    }

    fn ones(&self) -> i128 {
        (1 << self.width) - 1
    }

    fn word_text(&self, value: i128) -> String {
        format!("(_ bv{value} {})", self.width)
    }

    /// A constant, or without a value a variable.
    fn leaf(&mut self, name: String, sort: &str, value: Option<i128>) -> Term {
        match value {
            Some(_) => self.declarations += &format!("(declare-const {name} {sort})\n"),
            None => self.variables += &format!("({name} {sort})"),
        }
        Term { name, value, has_variable: value.is_none() }
    }

    fn bind(&mut self, operator: &str, operands: &[(&str, bool)], value: Option<i128>) -> Term {
        let name = format!("t{}", self.bindings.len());
        let names: Vec<&str> = operands.iter().map(|operand| operand.0).collect();
        self.bindings.push(format!("(let (({name} ({operator} {})))", names.join(" ")));
        Term { name, value, has_variable: operands.iter().any(|operand| operand.1) }
    }

    fn apply(&mut self, operator: &str, operands: &[&Term], value: Option<i128>) -> Term {
        self.bind(operator, &operands.iter().map(|term| (&term.name[..], term.has_variable)).collect::<Vec<_>>(), value)
    }

    fn read(&self, array: usize, index: i128) -> Option<i128> {
        match self.arrays[array].shape {
            Shape::Variable => None,
            Shape::Constant(modulus) => Some(index % modulus),
            Shape::Store(below, at, element) => {
                choice(at.map(|at| (at == index).into()), element, self.read(below, index))
            }
            Shape::Choice(test, then, otherwise) => choice(test, self.read(then, index), self.read(otherwise, index)),
        }
    }

    fn grow(&mut self, random: &mut Random) {
        let mut two = |from: &[Term]| [(); 2].map(|()| from[pick(random, from.len())].clone());
        let ([a, b], [i, j], [p, q]) = (two(&self.words), two(&self.integers), two(&self.formulas));
        match random.below(10) {
            0..4 => {
                let word = self.word(random, &a, &b, &p);
                self.words.push(word);
            }
            4..7 => self.grow_arrays(random, &a, &b, &p),
            7 => {
                let integer = match random.below(4) {
                    0 => self.apply("+", &[&i, &j], both(&i, &j, |i, j| i + j)),
                    1 => self.apply("-", &[&i, &j], both(&i, &j, |i, j| i - j)),
                    2 => self.apply("*", &[&i, &j], absorbing(0, &i, &j, |i, j| i * j)),
                    _ => self.apply("ite", &[&p, &i, &j], choice(p.value, i.value, j.value)),
                };
                self.integers.push(integer);
            }
            _ => {
                let premise = Term { value: p.value.map(|p| 1 - p), ..p.clone() };
                let formula = match random.below(7) {
                    0 => self.apply("and", &[&p, &q], absorbing(0, &p, &q, |p, q| p & q)),
                    1 => self.apply("or", &[&p, &q], absorbing(1, &p, &q, |p, q| p | q)),
                    2 => self.apply("=>", &[&p, &q], absorbing(1, &premise, &q, |p, q| p | q)),
                    3 => self.apply("xor", &[&p, &q], both(&p, &q, |p, q| p ^ q)),
                    4 => self.apply("=", &[&a, &b], both(&a, &b, |a, b| (a == b).into())),
                    5 => self.apply("bvult", &[&a, &b], both(&a, &b, |a, b| (a < b).into())),
                    _ => self.apply("<=", &[&i, &j], both(&i, &j, |i, j| (i <= j).into())),
                };
                self.formulas.push(formula);
            }
        }
    }

    fn word(&mut self, random: &mut Random, a: &Term, b: &Term, p: &Term) -> Term {
        let (ones, width) = (self.ones(), i128::from(self.width));
        let (operator, value) = match random.below(9) {
            0 => ("bvand", absorbing(0, a, b, |a, b| a & b)),
            1 => ("bvor", absorbing(ones, a, b, |a, b| a | b)),
            2 => ("bvmul", absorbing(0, a, b, |a, b| (a * b) & ones)),
            3 if b.value >= Some(width) => ("bvshl", Some(0)),
            3 => ("bvshl", both(a, b, |a, b| (a << b) & ones)),
            4 => ("bvadd", both(a, b, |a, b| (a + b) & ones)),
            5 => ("bvsub", both(a, b, |a, b| (a - b) & ones)),
            6 => ("bvxor", both(a, b, |a, b| a ^ b)),
            7 => return self.apply("bvnot", &[a], a.value.map(|a| a ^ ones)),
            _ => return self.apply("ite", &[p, a, b], choice(p.value, a.value, b.value)),
        };
        self.apply(operator, &[a, b], value)
    }

    fn grow_arrays(&mut self, random: &mut Random, a: &Term, b: &Term, p: &Term) {
        let [first, second] = [(); 2].map(|()| pick(random, self.arrays.len()));
        let [m, n] = [first, second].map(|position| self.arrays[position].clone());
        let [m, n] = [&m, &n].map(|array| (&array.name[..], array.has_variable));
        let [at, element, test] = [a, b, p].map(|term| (&term.name[..], term.has_variable));
        let (Term { name, has_variable, .. }, shape) = match random.below(6) {
            0..2 => (self.bind("store", &[m, at, element], None), Shape::Store(first, a.value, b.value)),
            2 => (self.bind("ite", &[test, m, n], None), Shape::Choice(p.value, first, second)),
            _ => {
                let word = self.bind("select", &[m, at], a.value.and_then(|index| self.read(first, index)));
                self.words.push(word);
                return;
            }
        };
        self.arrays.push(Array { name, shape, has_variable });
    }
}

fn with_planted_condition(random: &mut Random) -> Option<Case> {
    let mut pool = Pool::new(random);
    (0..random.between(10, 50)).for_each(|_| pool.grow(random));
    let mut claims = Vec::new();
    let mut claim = |terms: &[Term], text: &dyn Fn(i128) -> String| {
        let independent = terms.iter().filter(|term| term.has_variable);
        claims.extend(independent.filter_map(|term| Some(format!("(= {} {})", term.name, text(term.value?)))));
    };
    claim(&pool.words, &|value| pool.word_text(value));
    claim(&pool.integers, &integer_text);
    claim(&pool.formulas, &|value| (value == 1).to_string());
    let (bindings, ends) = (pool.bindings.join("\n"), ")".repeat(pool.bindings.len()));
    let body = format!("{bindings}\n(and true {}){ends}", claims.join(" "));
    let script = format!("{}(assert (forall ({})\n{body}))\n", pool.declarations, pool.variables);
    (!claims.is_empty()).then_some(Case { script, is_satisfiable: true, size: None })
}

/// Where rewriting hides the operand that the paper's rule would find absorbing, and where it leaves a write or a choice
/// that is independent only in some models.
#[test]
fn the_rules_hold_for_formulas_as_they_were_written() {
    let symbols = "(define-sort W () (_ BitVec 8)) (declare-const a W) (declare-const b W) (declare-const i Int)
        (declare-const j Int) (declare-const m (Array W W)) (declare-const n (Array W W))
        (assert (distinct a b #x00)) (assert (and (> i 0) (> j 0)))";
    let case = |(number, body)| {
        let script = format!("{symbols} (assert (forall ((x W) (k Int)) {body}))");
        (number, Case { script, is_satisfiable: true, size: None })
    };
    let bodies = [
        "(= (bvand x (bvand a b)) #x00)",
        "(= (bvor (bvor a b) x) #xff)",
        "(= (bvmul x (bvmul a b)) #x00)",
        "(= (bvmul x (bvadd a a)) #x00)",
        "(> (+ (* (- i j) k) j) 5)",
        "(= (* (- i 3) k) 0)",
        "(= (select (store m (bvmul x a) b) a) #x2a)",
        "(= (select (ite (bvult x a) m n) b) #x2a)",
    ];
    all_are_answered(["--method taint".to_owned()], &(0..).zip(bodies).map(case).collect::<Vec<_>>());
}

#[test]
fn a_satisfiable_independence_condition_gives_a_model() {
    all_are_answered(["--method taint".to_owned()], &cases(300, with_planted_condition));
}
