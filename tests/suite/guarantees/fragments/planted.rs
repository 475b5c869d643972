//! Terms that know their value in a hidden model, so that a formula can be drawn to be true in it.

use std::rc::Rc;

use crate::random::Random;

/// Values are numbers: a real is twice its value, a word is read as signed, and truth is 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Int,
    Real,
    Word(u32),
    Free,
}

pub const FREE_SIZE: i64 = 4;
pub const VARIABLES: [&str; 3] = ["x", "y", "z"];

/// From the values of arguments, or of the variables.
pub type Meaning = Rc<dyn Fn(&[i64]) -> i64>;

#[derive(Clone)]
pub struct Term {
    pub text: String,
    pub value: Meaning,
}

impl Term {
    pub fn constant(text: impl Into<String>, value: i64) -> Term {
        Term { text: text.into(), value: Rc::new(move |_| value) }
    }

    pub fn variable(number: usize) -> Term {
        Term { text: VARIABLES[number].to_owned(), value: Rc::new(move |values| values[number]) }
    }

    pub fn apply(head: &str, args: &[&Term], meaning: impl Fn(&[i64]) -> i64 + 'static) -> Term {
        let texts: Vec<&str> = args.iter().map(|arg| arg.text.as_str()).collect();
        let args: Vec<Meaning> = args.iter().map(|arg| arg.value.clone()).collect();
        let value = move |values: &[i64]| meaning(&args.iter().map(|arg| arg(values)).collect::<Vec<i64>>());
        Term { text: format!("({head} {})", texts.join(" ")), value: Rc::new(value) }
    }

    pub fn equals(&self, other: &Term) -> Term {
        Term::apply("=", &[self, other], |sides| i64::from(sides[0] == sides[1]))
    }

    pub fn negated(&self) -> Term {
        Term::apply("not", &[self], |truth| 1 - truth[0])
    }

    pub fn and(&self, other: &Term) -> Term {
        Term::apply("and", &[self, other], |truths| truths[0] & truths[1])
    }

    pub fn or(&self, other: &Term) -> Term {
        Term::apply("or", &[self, other], |truths| truths[0] | truths[1])
    }

    pub fn implies(&self, other: &Term) -> Term {
        let (premise, conclusion) = (self.value.clone(), other.value.clone());
        let value = move |values: &[i64]| if premise(values) == 1 { conclusion(values) } else { 1 };
        Term { text: format!("(=> {} {})", self.text, other.text), value: Rc::new(value) }
    }

    /// Binds the variable of this number. `samples` must hold a counterexample if there is one.
    pub fn for_all(&self, number: usize, sort: Sort, samples: &[i64]) -> Term {
        let (body, samples) = (self.value.clone(), samples.to_vec());
        let value = move |outer: &[i64]| {
            let mut values = outer.to_vec();
            i64::from(samples.iter().all(|&sample| {
                values[number] = sample;
                body(&values) == 1
            }))
        };
        Term {
            text: format!("(forall (({} {})) {})", VARIABLES[number], sort.name(), self.text),
            value: Rc::new(value),
        }
    }

    pub fn holds(&self) -> bool {
        (self.value)(&[0; VARIABLES.len()]) == 1
    }

    /// The formula or its negation, whichever holds.
    pub fn made_true(self) -> Term {
        if self.holds() { self } else { self.negated() }
    }
}

impl Sort {
    pub fn name(self) -> String {
        match self {
            Sort::Int => "Int".to_owned(),
            Sort::Real => "Real".to_owned(),
            Sort::Word(width) => format!("(_ BitVec {width})"),
            Sort::Free => "U".to_owned(),
        }
    }

    /// The value that stands for the whole number.
    pub fn value(self, number: i64) -> i64 {
        match self {
            Sort::Real => 2 * number,
            Sort::Free => number.rem_euclid(FREE_SIZE),
            _ => number,
        }
    }

    pub fn numeral(self, number: i64) -> Term {
        let digits = format!("{}{}", number.abs(), if self == Sort::Real { ".0" } else { "" });
        let text = match self {
            Sort::Word(width) => format!("(_ bv{} {width})", number.rem_euclid(1 << width)),
            _ if number < 0 => format!("(- {digits})"),
            _ => digits,
        };
        Term::constant(text, self.value(number))
    }

    pub fn plus(self, left: &Term, right: &Term) -> Term {
        self.sum(["+", "bvadd"], left, right, 1)
    }

    pub fn minus(self, left: &Term, right: &Term) -> Term {
        self.sum(["-", "bvsub"], left, right, -1)
    }

    fn sum(self, heads: [&str; 2], left: &Term, right: &Term, sign: i64) -> Term {
        let unused = if let Sort::Word(width) = self { 64 - width } else { 0 };
        Term::apply(heads[usize::from(unused > 0)], &[left, right], move |own| {
            (own[0] + sign * own[1]) << unused >> unused
        })
    }

    /// `is_signed` matters only for words.
    pub fn at_most(self, left: &Term, right: &Term, is_signed: bool) -> Term {
        match self {
            Sort::Word(_) if !is_signed => {
                Term::apply("bvule", &[left, right], |own| i64::from(own[0] as u64 <= own[1] as u64))
            }
            Sort::Word(_) => Term::apply("bvsle", &[left, right], |own| i64::from(own[0] <= own[1])),
            _ => Term::apply("<=", &[left, right], |own| i64::from(own[0] <= own[1])),
        }
    }

    /// Some comparison.
    pub fn compare(self, random: &mut Random, left: &Term, right: &Term) -> Term {
        let is_equation = self == Sort::Free || random.one_in(3);
        let atom = if is_equation { left.equals(right) } else { self.at_most(left, right, random.one_in(2)) };
        if random.one_in(2) { atom } else { atom.negated() }
    }
}

/// Formulas that hold in the hidden model, and others.
#[derive(Default)]
pub struct Problem {
    pub declarations: String,
    pub truths: Vec<Term>,
    /// They may or may not go with the truths.
    pub guesses: Vec<Term>,
    /// It contradicts the truths.
    pub contradiction: String,
}

impl Problem {
    /// Adds the first drawn formula that holds, if one of several does.
    pub fn plant(&mut self, mut draw: impl FnMut() -> Term) {
        self.truths.extend((0..30).map(|_| draw()).find(Term::holds));
    }

    /// Makes the contradiction deny a quantified truth, in a form that only instances connect with it.
    pub fn deny_a_truth(&mut self, random: &mut Random) {
        let quantified: Vec<&Term> = self.truths.iter().filter(|truth| truth.text.starts_with("(forall")).collect();
        let denied = if quantified.is_empty() { "true" } else { &random.pick(&quantified).text };
        self.contradiction = format!("(not {denied})");
    }

    /// The script, and the answer to each check where it is planted.
    pub fn script(&self, is_incremental: bool) -> (String, Vec<Option<&'static str>>) {
        let assert = |terms: &[Term]| terms.iter().map(|term| format!("(assert {})\n", term.text)).collect::<String>();
        let start = format!("{}\n{}", self.declarations, assert(&self.truths));
        let between = if is_incremental { String::new() } else { format!("(reset)\n{start}") };
        let mut script = format!("{start}(check-sat)\n");
        let mut answers = vec![Some("sat")];
        if !self.guesses.is_empty() {
            script += &format!("{between}{}(check-sat)\n", assert(&self.guesses));
            answers.push(None);
        }
        script += &format!("{between}(assert {})\n(check-sat)\n", self.contradiction);
        answers.push(Some("unsat"));
        (script, answers)
    }
}
