//! Quantifiers, `map` and `let`.
//!
//! A check under a binder must hold for any one value in range. So its script has a constant that is spelt as the bound
//! variable is, and the same text serves both inside the binder and as that claim.

use super::Generator;
use super::integers::between;
use super::script::Meaning;
use super::text::{TRUE, Term, Variable, and, forall, implies, let_in, list};
use crate::program::{BinaryOp, Bound, Expr, LocalId, Quantifier, Type, Var, descend};

/// The parts of a quantifier or a `map`.
struct Bindings {
    variables: Vec<Variable>,
    ranges: Vec<Term>,
    body: Term,
}

/// How the body is read.
type Reading<'p> = fn(&mut Generator<'p>, &Expr) -> Term;

impl<'p> Generator<'p> {
    pub(super) fn for_all(&mut self, quantifier: &Quantifier, read: Reading<'p>) -> Term {
        let Bindings { variables, ranges, body } = self.bind_all(&quantifier.bounds, &quantifier.body, read);
        forall(&variables, &implies(&and(ranges), &body))
    }

    pub(super) fn exists(&mut self, quantifier: &Quantifier) -> Term {
        let Bindings { variables, ranges, body } = self.bind_all(&quantifier.bounds, &quantifier.body, Self::value);
        format!("(exists {} {})", list(&variables), and([and(ranges), body]))
    }

    pub(super) fn map_value(&mut self, ty: &Type, keys: &[LocalId], body: &Expr) -> Term {
        let bounds: Vec<Bound> =
            keys.iter().map(|&local| Bound { local, domain: crate::program::Domain::Type }).collect();
        let Bindings { variables, body, .. } = self.bind_all(&bounds, body, Self::value);
        self.table(ty, &variables, &body)
    }

    /// A binder passes its checks if its ranges do, and its body does for every value in range. Bound variables are
    /// flat, so every element of their sorts is a value.
    fn bind_all(&mut self, bounds: &[Bound], body: &Expr, read: Reading<'p>) -> Bindings {
        let Some((bound, rest)) = bounds.split_first() else {
            return Bindings { variables: Vec::new(), ranges: Vec::new(), body: read(self, body) };
        };
        let variable = self.bound_variable(bound.local);
        let range = self.range(bound, &variable.name);
        let read_rest = |this: &mut Self| descend(|| this.bind_all(rest, body, read));
        let (mut inner, passes) = self.under(bound.local, &variable, |this| this.provided(&range, read_rest));
        self.assume(forall(std::slice::from_ref(&variable), &passes));
        inner.variables.insert(0, variable);
        inner.ranges.insert(0, range);
        inner
    }

    /// That a value of the bound variable is in its range.
    pub(super) fn range(&mut self, bound: &Bound, value: &str) -> Term {
        match &bound.domain {
            crate::program::Domain::Among(_) => todo!(),
            crate::program::Domain::Range(lo, hi) => {
                between(&self.value(lo), value, BinaryOp::Lt, &self.value(hi), &lo.ty)
            }
            crate::program::Domain::Type => TRUE.into(),
        }
    }

    /// The checks in the body are made where the variable has its value. Afterwards, a `let` says that they have passed.
    pub(super) fn let_value(&mut self, local: LocalId, value: &Expr, body: &Expr) -> Term {
        let (value, variable, before) = (self.value(value), self.bound_variable(local), self.state.path);
        self.assume(format!("(= {} {value})", variable.name));
        let (body, passes) = self.under(local, &variable, |this| this.value(body));
        self.state.path = before;
        self.assume(let_in(&variable.name, &value, &passes));
        let_in(&variable.name, &value, &body)
    }

    /// The same for each reading of its binder. None is read inside itself, since no contract leads back to its item.
    pub(super) fn bound_variable(&mut self, local: LocalId) -> Variable {
        let (name, ty) = self.name_and_type(Var::Local(local));
        let sort = self.sort(&ty);
        let variable = Variable { name: self.script.symbol(Meaning::Bound(self.frame.item, local, ty), &name), sort };
        if self.is_checking {
            self.script.declare_witness(&variable);
        }
        variable
    }

    /// Evaluates something with the variable in scope, and gives also that its checks pass, for the caller to bind.
    fn under<T>(&mut self, local: LocalId, variable: &Variable, work: impl FnOnce(&mut Self) -> T) -> (T, Term) {
        self.state.values.insert(Var::Local(local), variable.name.clone());
        self.bound.push(variable.clone());
        let result = self.apart(work);
        self.bound.pop();
        self.state.values.remove(&Var::Local(local));
        result
    }
}
