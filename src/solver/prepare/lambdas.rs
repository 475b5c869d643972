//! Replacing each lambda by a new array, or function to arrays, with a quantified definition.

use rustc_hash::FxHashMap;

use crate::logic::{Args, Label, Op, Quantifier, Sort, Term, Terms, deeper};

#[derive(Default)]
pub(super) struct Lambdas {
    lifted: FxHashMap<Term, Term>,
}

impl Lambdas {
    pub fn lift(&mut self, terms: &mut Terms, formulas: &mut Vec<Term>) {
        let mut definitions = Vec::new();
        formulas.iter_mut().for_each(|formula| *formula = self.replace(terms, *formula, &mut definitions));
        formulas.append(&mut definitions);
    }

    fn replace(&mut self, terms: &mut Terms, term: Term, definitions: &mut Vec<Term>) -> Term {
        if !terms.has_binder(term) {
            return term;
        }
        if let Some(&known) = self.lifted.get(&term) {
            return known;
        }
        let args: Args =
            deeper(|| terms.owned_args(term).into_iter().map(|arg| self.replace(terms, arg, definitions)).collect());
        let mut result = terms.with_args(term, &args);
        if terms.op(result) == Op::Lambda {
            let (array, definition) = terms.name_lambda(result);
            definitions.push(definition);
            result = array;
        }
        self.lifted.insert(term, result);
        result
    }
}

impl Terms {
    /// A new term to stand for `lambda`, and the closed formula that makes the two equal.
    pub fn name_lambda(&mut self, lambda: Term) -> (Term, Term) {
        let (index, body) = (self.arg(lambda, 0), self.arg(lambda, 1));
        let mut variables = Args::from_slice(self.free_variables(lambda));
        let domain: Vec<Sort> = variables.iter().map(|&variable| self.sort(variable)).collect();
        let func = self.declare_auxiliary("lambda", &domain, self.sort(lambda));
        let array = self.call(func, &variables);
        let read = self.select(array, index);
        variables.push(index);
        let body = self.eq(read, body);
        (array, self.quantify(Quantifier { variables, body, patterns: Args::new(), label: Label::NONE }))
    }
}
