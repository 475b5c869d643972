//! Stratified, almost uninterpreted formulas (Ge and de Moura, 2009), with macros and pseudo-macros.
//!
//! Every function and variable has a level and a height. A variable is an argument only of functions of its own level,
//! and results of level 0 are arguments only at level 1, so no set feeds itself. Every offset is a difference of
//! heights, so offsets add up to zero around every cycle.

use std::fmt::Write;
use std::rc::Rc;

use super::Theme;
use super::planted::{FREE_SIZE, Meaning, Problem, Sort, Term};
use crate::random::Random;

const GUARDS: u8 = 1;
const OFFSETS: u8 = 2;
const ARRAYS: u8 = 4;
/// Without this, no result is an argument: with guards and arrays, that is the array property fragment.
const NESTING: u8 = 8;
const MACROS: u8 = 16;
const PSEUDO_MACROS: u8 = 32;
/// `x < t` and `x != t` on reals, which the paper leaves out.
const STRICT: u8 = 64;

pub const THEMES: &[Theme] = &[
    ("essentially uninterpreted integers", |random| generate(random, Sort::Int, NESTING)),
    ("essentially uninterpreted free sort", |random| generate(random, Sort::Free, NESTING)),
    ("arrays over a free sort", |random| generate(random, Sort::Free, ARRAYS | NESTING)),
    ("equality on a free sort", |random| generate(random, Sort::Free, GUARDS)),
    ("integer guards", |random| generate(random, Sort::Int, GUARDS | NESTING)),
    ("integer offsets", |random| generate(random, Sort::Int, GUARDS | OFFSETS | NESTING)),
    ("real guards", |random| generate(random, Sort::Real, GUARDS | NESTING)),
    ("real offsets", |random| generate(random, Sort::Real, GUARDS | OFFSETS | NESTING)),
    ("strict real guards", |random| generate(random, Sort::Real, GUARDS | STRICT | NESTING)),
    ("byte guards", |random| generate(random, Sort::Word(8), GUARDS | NESTING)),
    ("word guards", |random| generate(random, Sort::Word(32), GUARDS | NESTING)),
    ("word offsets", |random| generate(random, Sort::Word(16), GUARDS | OFFSETS)),
    ("array properties", |random| generate(random, Sort::Int, GUARDS | ARRAYS)),
    ("nested arrays", |random| generate(random, Sort::Int, GUARDS | OFFSETS | ARRAYS | NESTING)),
    ("arrays over reals", |random| generate(random, Sort::Real, GUARDS | STRICT | ARRAYS)),
    ("arrays over words", |random| generate(random, Sort::Word(16), GUARDS | ARRAYS | NESTING)),
    ("plain macros", |random| generate(random, Sort::Int, GUARDS | NESTING | MACROS)),
    ("pseudo-macros", |random| generate(random, Sort::Int, GUARDS | NESTING | PSEUDO_MACROS)),
];

#[derive(Clone)]
struct Function {
    /// What stands before the arguments.
    head: String,
    arity: usize,
    level: usize,
    height: Term,
    meaning: Meaning,
}

impl Function {
    fn at(&self, args: &[&Term]) -> Term {
        let meaning = self.meaning.clone();
        Term::apply(&self.head, args, move |args| meaning(args))
    }
}

struct Generator<'r> {
    random: &'r mut Random,
    features: u8,
    index: Sort,
    element: Sort,
    samples: Vec<i64>,
    heights: Vec<Term>,
    constants: Vec<Term>,
    functions: Vec<Function>,
    /// Those that may be applied to ground terms only.
    interpreted: Vec<Function>,
    problem: Problem,
}

fn generate(random: &mut Random, index: Sort, features: u8) -> Problem {
    // The hidden functions change only near zero, and where a word wraps around.
    let samples = match index {
        Sort::Int => (-14..=14).collect(),
        Sort::Real => (-24..=24).collect(),
        Sort::Word(width) => {
            (-14..=14).chain((0..6).flat_map(|n| [n - (1 << (width - 1)), (1 << (width - 1)) - 1 - n])).collect()
        }
        Sort::Free => (0..FREE_SIZE).collect(),
    };
    let element = if features & NESTING == 0 { Sort::Int } else { index };
    let problem = Problem { declarations: "(declare-sort U 0)".to_owned(), ..Problem::default() };
    let heights = vec![index.numeral(0)];
    let mut generator = Generator {
        random,
        features,
        index,
        element,
        samples,
        heights,
        constants: Vec::new(),
        functions: Vec::new(),
        interpreted: Vec::new(),
        problem,
    };
    generator.declare_all();
    let mut problem = std::mem::take(&mut generator.problem);
    for _ in 0..generator.random.integer(3, 9) {
        problem.plant(|| generator.clause());
    }
    problem.deny_a_truth(generator.random);
    problem.truths.extend((0..12).map(|_| generator.literal(&[], 0).made_true()));
    problem.guesses = (0..4).flat_map(|_| [generator.clause(), generator.literal(&[], 0)]).collect();
    problem
}

impl Generator<'_> {
    fn has(&self, feature: u8) -> bool {
        self.features & feature != 0
    }

    fn declare(&mut self, name: &str, domain: &str, range: &str) {
        write!(self.problem.declarations, "\n(declare-fun {name} ({domain}) {range})").unwrap();
    }

    fn declare_all(&mut self) {
        let (index, element) = (self.index.name(), self.element.name());
        for name in ["a", "b", "c", "d"] {
            self.declare(name, "", &index);
            self.constants.push(Term::constant(name, self.index.value(self.random.integer(-5, 5))));
        }
        if self.has(OFFSETS) {
            self.declare("r", "", &index);
            let symbolic = Term::constant("r", self.index.value(self.random.integer(-1, 2)));
            self.heights.extend([self.index.numeral(2), self.index.numeral(-1), symbolic]);
        }
        for (name, level) in [("f", 0), ("g", 0), ("h", 1), ("k", 1)] {
            let arity = if !self.has(ARRAYS) && self.random.one_in(4) { 2 } else { 1 };
            let (height, meaning) = (self.random.pick(&self.heights), self.staircase());
            let head = if self.has(ARRAYS) {
                self.declare(name, "", &format!("(Array {index} {element})"));
                format!("select {name}")
            } else {
                self.declare(name, &vec![index.as_str(); arity].join(" "), &element);
                name.to_owned()
            };
            self.functions.push(Function { head, arity, level, height, meaning });
        }
        for number in 0..2 {
            if self.has(ARRAYS) {
                self.write(&format!("w{number}"));
            } else if self.has(MACROS) {
                self.define_macros(number);
            } else if self.has(PSEUDO_MACROS) {
                self.constrain_pseudo_macro(&format!("q{number}"));
            }
        }
    }

    fn staircase(&mut self) -> Meaning {
        let mut edges: Vec<i64> = (0..3).map(|_| self.index.value(self.random.integer(-5, 5))).collect();
        if self.has(STRICT) {
            edges.iter_mut().for_each(|edge| *edge += self.random.integer(0, 1));
        }
        let values: Vec<i64> = (0..7).map(|_| self.element.value(self.random.integer(-4, 4))).collect();
        Rc::new(move |args| {
            values[args.iter().map(|arg| edges.iter().filter(|&edge| edge <= arg).count()).sum::<usize>()]
        })
    }

    /// Adds a write to an array: as a term, or under a name by an equation that no simplification removes.
    fn write(&mut self, name: &str) {
        let below = self.random.pick(&self.functions);
        let (at, value) = (self.ground_index(), self.cell(&[], 0));
        let mut array = format!("(store {} {} {})", &below.head["select ".len()..], at.text, value.text);
        if self.random.one_in(2) {
            self.declare(name, "", &format!("(Array {} {})", self.index.name(), self.element.name()));
            let falsehood = self.literal(&[], 0).made_true().negated();
            let equation = Term::constant(format!("(= {name} {array})"), 1).or(&falsehood);
            self.problem.truths.push(equation);
            array = name.to_owned();
        }
        let (at, value, old) = ((at.value)(&[]), (value.value)(&[]), below.meaning.clone());
        let meaning = Rc::new(move |args: &[i64]| if args[0] == at { value } else { old(args) });
        self.functions.push(Function { head: format!("select {array}"), meaning, ..below });
    }

    fn define(&mut self, name: &str, body: &Term) -> Function {
        self.declare(name, "Int", "Int");
        Function {
            head: name.to_owned(),
            arity: 1,
            level: 0,
            height: Sort::Int.numeral(0),
            meaning: body.value.clone(),
        }
    }

    /// One that keeps a clause in the fragment, and one for ground arguments.
    fn define_macros(&mut self, number: usize) {
        let (x, variables) = (Term::variable(0), [self.heights[0].clone()]);
        let [then, otherwise] = [0; 2].map(|_| self.application(&variables, 0));
        let is_low = Sort::Int.at_most(&x, &self.ground_index(), true);
        let cases = Term::apply("ite", &[&is_low, &then, &otherwise], |own| own[2 - own[0] as usize]);
        for (name, body) in [("m", cases), ("n", Sort::Int.plus(&x, &then))] {
            let function = self.define(&format!("{name}{number}"), &body);
            self.problem.truths.push(function.at(&[&x]).equals(&body).for_all(0, Sort::Int, &self.samples));
            if name == "m" { self.functions.push(function) } else { self.interpreted.push(function) }
        }
    }

    /// Clauses that one meaning of `name` satisfies. Their other literals are outside the fragment, and offer meanings
    /// of other functions. The hidden model departs from that meaning at one constant.
    fn constrain_pseudo_macro(&mut self, name: &str) {
        let (x, variables) = (Term::variable(0), [self.heights[0].clone()]);
        let addend = if self.random.one_in(2) { self.ground_index() } else { self.application(&variables, 0) };
        let (usual, exception) = (Sort::Int.plus(&x, &addend), self.random.pick(&self.constants));
        let (meaning, at) = (usual.value.clone(), (exception.value)(&[]));
        let hidden =
            Term { text: String::new(), value: Rc::new(move |args| meaning(args) - 3 * i64::from(args[0] == at)) };
        let function = self.define(name, &hidden);
        let mut problem = std::mem::take(&mut self.problem);
        for _ in 0..self.random.integer(1, 3) {
            problem.plant(|| {
                let bound = Sort::Int.minus(&usual, &Sort::Int.numeral(self.random.integer(0, 2)));
                let offer = Sort::Int.at_most(&bound, &function.at(&[&x]), true);
                let (other, inner) = (self.random.pick(&self.functions), self.application(&variables, 0));
                let arg = if self.random.one_in(2) { &x } else { &inner };
                let rest = Sort::Int.compare(self.random, &other.at(&vec![arg; other.arity]), &x);
                if self.random.one_in(2) { offer.or(&rest) } else { rest.or(&offer) }.for_all(
                    0,
                    Sort::Int,
                    &self.samples,
                )
            });
        }
        problem.truths.push(Sort::Int.at_most(&function.at(&[&exception]), &Sort::Int.numeral(0), true).made_true());
        self.problem = problem;
        self.interpreted.push(function);
    }

    fn ground_index(&mut self) -> Term {
        let is_numeral = self.index != Sort::Free && self.random.one_in(3);
        if is_numeral { self.index.numeral(self.random.integer(-5, 5)) } else { self.random.pick(&self.constants) }
    }

    /// One of the variables, whose heights are given, moved to `height`.
    fn shifted(&mut self, number: usize, variables: &[Term], height: &Term) -> Term {
        if variables[number].text == height.text {
            return Term::variable(number);
        }
        self.index.plus(&Term::variable(number), &self.index.minus(height, &variables[number]))
    }

    fn application(&mut self, variables: &[Term], level: usize) -> Term {
        let candidates: Vec<Function> = self.functions.iter().filter(|own| own.level == level).cloned().collect();
        let function = self.random.pick(&candidates);
        let mut args = Vec::new();
        for position in 0..function.arity {
            args.push(if variables.is_empty() || position > 0 && self.random.one_in(3) {
                self.ground_index()
            } else {
                let number = self.random.below(variables.len());
                self.shifted(number, variables, &function.height)
            });
        }
        function.at(&args.iter().collect::<Vec<&Term>>())
    }

    fn cell(&mut self, variables: &[Term], level: usize) -> Term {
        if variables.is_empty() && !self.interpreted.is_empty() && self.random.one_in(2) {
            return self.random.pick(&self.interpreted).at(&[&self.ground_index()]);
        }
        let own_level = if variables.is_empty() { self.random.below(2) } else { level };
        let inner = self.application(variables, own_level);
        if own_level == 1 || !self.has(NESTING) || self.random.one_in(2) {
            return inner;
        }
        let outer = self.functions[2 + self.random.below(2)].clone();
        outer.at(&vec![&inner; outer.arity])
    }

    fn literal(&mut self, variables: &[Term], level: usize) -> Term {
        let left = self.cell(variables, level);
        let right = match self.random.below(4) {
            0 if self.element != Sort::Free => self.element.numeral(self.random.integer(-4, 4)),
            1 => self.cell(&[], level),
            _ => self.cell(variables, level),
        };
        self.element.compare(self.random, &left, &right)
    }

    fn guard(&mut self, variables: &[Term]) -> Term {
        let number = self.random.below(variables.len());
        let (own, is_signed) = (Term::variable(number), self.random.one_in(2));
        let is_between_variables = variables.len() > 1 && self.random.one_in(2);
        let other = if is_between_variables {
            self.shifted(1 - number, variables, &variables[number])
        } else {
            self.ground_index()
        };
        if self.index == Sort::Free {
            return self.index.compare(self.random, &own, &other);
        }
        let guard = match self.random.below(5) {
            0 => own.equals(&other),
            1 | 2 => self.index.at_most(&own, &other, is_signed),
            _ => self.index.at_most(&other, &own, is_signed),
        };
        let may_be_strict = !is_between_variables && (self.index != Sort::Real || self.has(STRICT));
        if may_be_strict && self.random.one_in(2) { guard.negated() } else { guard }
    }

    fn clause(&mut self) -> Term {
        let variables: Vec<Term> = (0..self.random.integer(1, 2)).map(|_| self.random.pick(&self.heights)).collect();
        let level = usize::from(self.random.one_in(3));
        let mut body = self.literal(&variables, level);
        if self.random.one_in(2) {
            body = body.or(&self.literal(&variables, level));
        }
        for _ in 0..if self.has(GUARDS) { self.random.integer(1, 3) } else { 0 } {
            body = self.guard(&variables).implies(&body);
        }
        (0..variables.len()).rev().fold(body, |body, number| body.for_all(number, self.index, &self.samples))
    }
}
