//! Quantifiers, `map` and `let`.
//!
//! A check under a binder must hold for any one value in range. So its script has a constant that is spelt as the bound
//! variable is, and the same text serves both inside the binder and as that claim.

use super::Generator;
use super::integers::between;
use super::script::Meaning;
use super::text::{TRUE, Term, Variable, and, apply, forall, implies, let_in, list, mentions, names, select};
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
        let bounds: Vec<Bound> = keys.iter().map(|&local| Bound { local, range: None }).collect();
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
        let (mut inner, passes) = self.under(bound.local, &variable, |this| {
            this.apart(|this| this.provided(&range, |this| descend(|| this.bind_all(rest, body, read))))
        });
        self.assume(forall(std::slice::from_ref(&variable), &passes));
        inner.variables.insert(0, variable);
        inner.ranges.insert(0, range);
        inner
    }

    /// That a value of the bound variable is in its range.
    pub(super) fn range(&mut self, bound: &Bound, value: &str) -> Term {
        match &bound.range {
            Some((lo, hi)) => between(&self.value(lo), value, BinaryOp::Lt, &self.value(hi), &lo.ty),
            None => TRUE.into(),
        }
    }

    pub(super) fn let_value(&mut self, local: LocalId, value: &Expr, body: &Expr) -> Term {
        let (value, variable, before) = (self.value(value), self.bound_variable(local), self.state.path);
        self.assume(format!("(= {} {value})", variable.name));
        let (body, passes) = self.under(local, &variable, |this| this.apart(|this| this.value(body)));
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

    fn under<T>(&mut self, local: LocalId, variable: &Variable, work: impl FnOnce(&mut Self) -> T) -> T {
        self.state.values.insert(Var::Local(local), variable.name.clone());
        self.bound.push(variable.clone());
        let result = work(self);
        self.bound.pop();
        self.state.values.remove(&Var::Local(local));
        result
    }

    pub(super) fn empty_set(&mut self, ty: &Type) -> Term {
        let Type::Map(map) = ty else { unreachable!("a set is a map") };
        let mut set = "false".to_owned();
        for first in (0..map.keys.len()).rev() {
            set = format!("((as const {}) {set})", self.sort(&Type::map(map.keys[first..].to_vec(), Type::Bool)));
        }
        set
    }

    /// The map that has `cell` at `keys`. SMT-LIB cannot write it, so it is a new function of the bound variables in `cell`.
    pub(super) fn table(&mut self, ty: &Type, keys: &[Variable], cell: &str) -> Term {
        self.script.spend(self.bound.len() * cell.len());
        if self.script.is_too_large() {
            return Term::new();
        }
        let outer: Vec<Variable> = self.bound.iter().filter(|outer| mentions(cell, &outer.name)).cloned().collect();
        let (sort, variables) = (self.sort(ty), [&outer, keys].concat());
        let meaning = Meaning::Table(format!("{sort} {} {cell}", list(&variables)));
        let is_new = self.script.find(&meaning).is_none();
        let symbol = self.script.symbol(meaning, "map");
        let table = apply(&symbol, &names(&outer));
        if is_new {
            self.script.declare(&symbol, &outer, &sort);
            self.script.describe(&forall(&variables, &format!("(= {} {cell})", select(&table, &names(keys)))));
        }
        table
    }
}
