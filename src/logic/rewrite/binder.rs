//! Quantifiers and lambdas. Every sort is non-empty, so an unused variable is dropped.

use crate::logic::{Args, Label, Op, Quantifier, Sort, Term, Terms};

impl Terms {
    pub fn forall(&mut self, variables: &[Term], body: Term) -> Term {
        self.quantify(Quantifier { variables: variables.into(), body, patterns: Args::new(), label: Label::NONE })
    }

    pub fn exists(&mut self, variables: &[Term], body: Term) -> Term {
        let negated = self.not(body);
        let none = self.forall(variables, negated);
        self.not(none)
    }

    /// The universal quantifier with these parts. Its variables differ from each other.
    pub fn quantify(&mut self, quantifier: Quantifier) -> Term {
        let Quantifier { variables, body, mut patterns, label } = quantifier;
        let (mut args, unused): (Args, Args) =
            variables.iter().copied().partition(|variable| self.free_variables(body).binary_search(variable).is_ok());
        if args.is_empty() {
            return body;
        }
        patterns.retain(|pattern| !self.free_variables(*pattern).iter().any(|variable| unused.contains(variable)));
        let count = args.len() as u32;
        args.push(body);
        args.extend(patterns);
        self.intern(Op::Forall(count, label), &args, Sort::BOOL)
    }

    pub fn pattern(&mut self, parts: &[Term]) -> Term {
        self.intern(Op::Pattern, parts, Sort::BOOL)
    }

    /// The array that holds `body` at each value of `variable`.
    pub fn lambda(&mut self, variable: Term, body: Term) -> Term {
        let sort = self.array_sort(self.sort(variable), self.sort(body));
        let depends = |term| self.free_variables(term).contains(&variable);
        if !depends(body) {
            self.const_array(sort, body)
        } else if self.op(body) == Op::Select && self.arg(body, 1) == variable && !depends(self.arg(body, 0)) {
            self.arg(body, 0)
        } else {
            self.intern(Op::Lambda, &[variable, body], sort)
        }
    }
}
