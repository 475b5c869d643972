//! The number of constructors in a datatype value, as an integer term with what is known of it.

use rustc_hash::FxHashMap;

use super::oracle::Oracle;
use crate::budget::Stop;
use crate::logic::{Definition, Func, Op, Sort, Term, Terms, deeper};

pub fn is_datatype(terms: &Terms, sort: Sort) -> bool {
    !terms.constructors(sort).is_empty()
}

/// By defined function: the positions of the arguments that its result is no larger than, as that of `filter` is no
/// larger than its list.
#[derive(Default)]
pub struct Bounds(FxHashMap<Func, Vec<usize>>);

impl Bounds {
    /// Finds those of the functions that `roots` call, each by induction on the size of the argument.
    pub fn learn(&mut self, oracle: &mut Oracle, roots: &[Term]) -> Result<(), Stop> {
        let mut called = Vec::new();
        oracle.terms.walk(roots, |term| {
            if let Op::Call(func) = oracle.terms.op(term)
                && is_datatype(oracle.terms, oracle.terms.range(func))
            {
                called.push(func);
            }
            oracle.terms.may_call_defined(term)
        });
        for func in called {
            if self.0.contains_key(&func) {
                continue;
            }
            let Some(Definition { params, body }) = oracle.terms.definition(func).cloned() else { continue };
            self.0.insert(func, Vec::new());
            deeper(|| self.learn(oracle, &[body]))?;
            for (position, &param) in params.iter().enumerate() {
                if !is_datatype(oracle.terms, oracle.terms.sort(param)) {
                    continue;
                }
                let mut sizes = Sizes { hypothesis: Some((func, position, param)), ..Sizes::new(self) };
                let [result, limit] = [body, param].map(|value| sizes.of(oracle.terms, value));
                let (facts, is_bounded) = (sizes.facts(oracle.terms), oracle.terms.le(result, limit));
                if oracle.proves(facts, is_bounded)? {
                    self.0.entry(func).or_default().push(position);
                }
            }
        }
        Ok(())
    }
}

/// What an array holds is not counted.
pub struct Sizes<'b> {
    bounds: &'b Bounds,
    /// A function that is bounded by its argument at a position, wherever that is smaller than a term.
    hypothesis: Option<(Func, usize, Term)>,
    /// A call is unfolded once, which shows that a function such as `evens` leaves something out.
    is_unfolding: bool,
    known: FxHashMap<Term, Term>,
    facts: Vec<Term>,
}

impl<'b> Sizes<'b> {
    pub fn new(bounds: &'b Bounds) -> Self {
        Sizes { bounds, hypothesis: None, is_unfolding: false, known: FxHashMap::default(), facts: Vec::new() }
    }

    /// What holds of the variables in the sizes so far.
    pub fn facts(&self, terms: &mut Terms) -> Term {
        terms.and(&self.facts)
    }

    pub fn total(&mut self, terms: &mut Terms, values: impl Iterator<Item = Term>) -> Term {
        let mut sizes = vec![terms.int(0)];
        for value in values {
            if is_datatype(terms, terms.sort(value)) {
                sizes.push(self.of(terms, value));
            }
        }
        terms.add(&sizes)
    }

    fn of(&mut self, terms: &mut Terms, value: Term) -> Term {
        self.known.get(&value).copied().unwrap_or_else(|| deeper(|| self.measure(terms, value)))
    }

    fn measure(&mut self, terms: &mut Terms, value: Term) -> Term {
        let (op, args) = (terms.op(value), terms.owned_args(value));
        let size = match op {
            Op::Construct(_) => {
                let fields = self.total(terms, args.iter().copied());
                terms.add_constant(fields, 1)
            }
            Op::Ite => {
                let [then, otherwise] = [1, 2].map(|branch| self.of(terms, args[branch]));
                terms.ite(args[0], then, otherwise)
            }
            _ => {
                let (size, zero) = (terms.variable("size", Sort::INT), terms.int(0));
                self.facts.push(terms.lt(zero, size));
                size
            }
        };
        self.known.insert(value, size);
        match op {
            // A field is smaller than the whole only if it is one of the right constructor.
            Op::Field(constructor, _) => {
                let rebuilt = terms.reconstruct(constructor, args[0]);
                let [whole, parts] = [args[0], rebuilt].map(|whole| self.of(terms, whole));
                let (is_built, adds_up) = (terms.is(constructor, args[0]), terms.eq(whole, parts));
                self.facts.push(terms.implies(is_built, adds_up));
            }
            Op::Call(func) => {
                for &position in self.bounds.0.get(&func).into_iter().flatten() {
                    let argument = self.of(terms, args[position]);
                    self.facts.push(terms.le(size, argument));
                }
                if let Some((_, position, limit)) = self.hypothesis.filter(|hypothesis| hypothesis.0 == func) {
                    let [argument, limit] = [args[position], limit].map(|value| self.of(terms, value));
                    let (is_smaller, is_bounded) = (terms.lt(argument, limit), terms.le(size, argument));
                    self.facts.push(terms.implies(is_smaller, is_bounded));
                } else if !self.is_unfolding
                    && let Some(definition) = terms.definition(func).cloned()
                {
                    let body = terms.substitute(definition.body, &definition.params, &args);
                    self.is_unfolding = true;
                    let unfolded = self.of(terms, body);
                    self.is_unfolding = false;
                    self.facts.push(terms.eq(size, unfolded));
                }
            }
            _ => {}
        }
        size
    }
}
