//! Simultaneous substitution that avoids capture and rewrites what it rebuilds.

use rustc_hash::FxHashMap;

use super::{Args, Op, Term, Terms, deeper};

/// Replaces variables, or closed terms, all at once. It remembers its results, so reuse it across terms.
#[derive(Clone, Default)]
pub struct Substitution {
    pairs: FxHashMap<Term, Term>,
    results: FxHashMap<Term, Term>,
    replaces_closed_terms: bool,
    /// The free variables of the replacements: a binder of one of these must be renamed.
    incoming: Args,
}

impl Substitution {
    pub fn new(terms: &Terms, pairs: impl IntoIterator<Item = (Term, Term)>) -> Self {
        let mut substitution = Substitution::default();
        pairs.into_iter().for_each(|(from, to)| substitution.insert(terms, from, to));
        substitution
    }

    /// `from` is a variable or a closed term. Results so far are kept, so `from` must not occur in them.
    pub fn insert(&mut self, terms: &Terms, from: Term, to: Term) {
        debug_assert_eq!(terms.sort(from), terms.sort(to));
        self.pairs.insert(from, to);
        self.replaces_closed_terms |= terms.is_closed(from);
        for variable in terms.free_variables(to) {
            if !self.incoming.contains(variable) {
                self.incoming.push(*variable);
            }
        }
    }

    pub fn apply(&mut self, terms: &mut Terms, term: Term) -> Term {
        if !self.replaces_closed_terms && !terms.free_variables(term).iter().any(|v| self.pairs.contains_key(v)) {
            return term;
        }
        if let Some(&result) = self.pairs.get(&term).or_else(|| self.results.get(&term)) {
            return result;
        }
        if terms.args(term).is_empty() {
            return term;
        }
        let result = deeper(|| self.rebuild(terms, term));
        self.results.insert(term, result);
        result
    }

    fn rebuild(&mut self, terms: &mut Terms, term: Term) -> Term {
        let mut args = terms.owned_args(term);
        let bound = terms.bound_variables(term);
        if bound.iter().any(|variable| self.pairs.contains_key(variable) || self.incoming.contains(variable)) {
            let mut inner = self.under_binder(terms, &args[..bound.len()]);
            args.iter_mut().for_each(|arg| *arg = inner.apply(terms, *arg));
            return terms.with_args(term, &args);
        }
        if terms.op(term) == Op::Ite
            && let Some(condition) = self.apply(terms, args[0]).as_bool()
        {
            return self.apply(terms, args[if condition { 1 } else { 2 }]);
        }
        args.iter_mut().for_each(|arg| *arg = self.apply(terms, *arg));
        terms.with_args(term, &args)
    }

    fn under_binder(&self, terms: &mut Terms, bound: &[Term]) -> Substitution {
        let mut inner = Substitution {
            pairs: self.pairs.clone(),
            results: FxHashMap::default(),
            replaces_closed_terms: self.replaces_closed_terms,
            incoming: self.incoming.clone(),
        };
        for &variable in bound {
            inner.pairs.remove(&variable);
            if self.incoming.contains(&variable) {
                let renamed = terms.variable_like(variable);
                inner.insert(terms, variable, renamed);
            }
        }
        inner
    }
}

impl Terms {
    /// Replaces each of `from` (variables or closed terms) by its partner in `to`.
    pub fn substitute(&mut self, term: Term, from: &[Term], to: &[Term]) -> Term {
        Substitution::new(self, from.iter().copied().zip(to.iter().copied())).apply(self, term)
    }

    /// The term with `to` for each `from` in it that no binder encloses. Here `from` may be any term.
    pub fn replace(&mut self, term: Term, from: Term, to: Term) -> Term {
        self.replace_known(term, from, &mut [(from, to)].into_iter().collect())
    }

    fn replace_known(&mut self, term: Term, from: Term, known: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&result) = known.get(&term) {
            return result;
        } else if term < from || !self.bound_variables(term).is_empty() {
            // A term is younger than all that are in it.
            return term;
        }
        let args: Args =
            self.owned_args(term).into_iter().map(|arg| deeper(|| self.replace_known(arg, from, known))).collect();
        let result = self.with_args(term, &args);
        known.insert(term, result);
        result
    }

    /// The body of the `Forall` at `values`.
    pub fn instantiate(&mut self, quantifier: Term, values: &[Term]) -> Term {
        let args = self.owned_args(quantifier);
        self.substitute(args[values.len()], &args[..values.len()], values)
    }
}
