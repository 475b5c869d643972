//! Quantifiers, `map`, comprehensions, folds and `let`.
//!
//! A check under a binder must hold for any one value in range. So its script has a constant that is spelt as the bound
//! variable is, and the same text serves both inside the binder and as that claim.

use super::Generator;
use super::numbers::{between, cast};
use super::paths::Checks;
use super::script::Meaning;
use super::text::{TRUE, Term, Variable, and, forall, implies, let_in, list, select};
use crate::program::{BinaryOp, Bound, Collect, Collection, Domain, Expr, LocalId, Quantifier, Type, Var, descend};

/// The parts of a binder.
struct Bindings {
    variables: Vec<Variable>,
    ranges: Vec<Range>,
    body: Term,
}

/// What a bound says of one value of its variable. Over an array, that variable is an index.
pub struct Range {
    pub holds: Term,
    /// What the program's variable then is.
    pub value: Term,
    /// As `Int`s, for a range or an array.
    ends: Option<[Term; 2]>,
}

fn all_hold(ranges: Vec<Range>) -> Term {
    and(ranges.into_iter().map(|range| range.holds))
}

/// How the body is read.
type Reading<'p> = fn(&mut Generator<'p>, &Expr) -> Term;

impl<'p> Generator<'p> {
    pub(super) fn for_all(&mut self, quantifier: &Quantifier, read: Reading<'p>) -> Term {
        let Bindings { variables, ranges, body } = self.bind_all(&quantifier.bounds, &quantifier.body, read);
        forall(&variables, &implies(&all_hold(ranges), &body))
    }

    pub(super) fn exists(&mut self, quantifier: &Quantifier) -> Term {
        let Bindings { variables, ranges, body } = self.bind_all(&quantifier.bounds, &quantifier.body, Self::value);
        format!("(exists {} {})", list(&variables), and([all_hold(ranges), body]))
    }

    pub(super) fn map_value(&mut self, ty: &Type, keys: &[LocalId], body: &Expr) -> Term {
        let bounds: Vec<Bound> = keys.iter().map(|&local| Bound { local, domain: Domain::Type }).collect();
        let Bindings { variables, ranges, body } = self.bind_all(&bounds, body, Self::value);
        let cell = match all_hold(ranges) {
            are_values if are_values == TRUE => body,
            are_values => format!("(ite {are_values} {body} {})", self.filler(ty.element().expect("this is a map"))),
        };
        self.table(ty, &variables, &cell)
    }

    pub(super) fn collect(&mut self, Collection { kind, bound, body }: &Collection, ty: &Type) -> Term {
        let Bindings { variables, mut ranges, body } = self.bind_all(std::slice::from_ref(bound), body, Self::value);
        let (index, [lo, hi]) = (&variables[0].name, ranges[0].ends.take().expect("it is over a range or an array"));
        match kind {
            Collect::Sum => self.fold(BinaryOp::Add, ty, index, [lo, hi], &body),
            Collect::Product => self.fold(BinaryOp::Mul, ty, index, [lo, hi], &body),
            Collect::Array => {
                let (length, counted) = (format!("(ite (<= {lo} {hi}) (- {hi} {lo}) 0)"), self.type_of_bound(bound));
                self.array_of(ty, &length, |_, at| {
                    format!("(let (({index} {})) {body})", cast(&format!("(+ {lo} {at})"), &Type::Int, &counted))
                })
            }
        }
    }

    /// A binder passes its checks if its ranges do, and its body does for every value in range.
    fn bind_all(&mut self, bounds: &[Bound], body: &Expr, read: Reading<'p>) -> Bindings {
        let Some((bound, rest)) = bounds.split_first() else {
            return Bindings { variables: Vec::new(), ranges: Vec::new(), body: read(self, body) };
        };
        let variable = self.variable_for(bound.local, self.type_of_bound(bound));
        let range = self.range(bound, &variable.name);
        let read_rest =
            |this: &mut Self| this.provided(&range.holds, |this| descend(|| this.bind_all(rest, body, read)));
        let (mut inner, passes) = self.under(bound.local, &variable, &range.value, read_rest);
        self.assume(forall(std::slice::from_ref(&variable), &passes));
        inner.variables.insert(0, variable);
        inner.ranges.insert(0, range);
        inner
    }

    pub(super) fn type_of_bound(&self, bound: &Bound) -> Type {
        match &bound.domain {
            Domain::Among(Expr { ty: Type::Array(_), .. }) => Type::Int,
            _ => self.name_and_type(Var::Local(bound.local)).1,
        }
    }

    pub(super) fn range(&mut self, bound: &Bound, variable: &str) -> Range {
        let value = variable.to_owned();
        match &bound.domain {
            Domain::Type => Range { holds: self.valid(variable, &self.type_of_bound(bound)), value, ends: None },
            Domain::Range(lo, hi) => {
                let (ty, lo, hi) = (&lo.ty, self.value(lo), self.value(hi));
                let holds = between(&lo, variable, BinaryOp::Lt, &hi, ty);
                Range { holds, value, ends: Some([lo, hi].map(|end| cast(&end, ty, &Type::Int))) }
            }
            Domain::Among(whole) => match (self.resolve(&whole.ty), self.value(whole)) {
                (ty @ Type::Array(_), array) => Range {
                    holds: self.has_index(&array, &ty, variable),
                    value: self.read(&array, &ty, &[value]),
                    ends: Some(["0".into(), self.len(&array, &ty)]),
                },
                (_, set) => Range { holds: select(&set, std::slice::from_ref(&value)), value, ends: None },
            },
        }
    }

    /// The checks in the body are made where the variable has its value. Afterwards, a `let` says that they have passed.
    pub(super) fn let_value(&mut self, local: LocalId, value: &Expr, body: &Expr) -> Term {
        let value = self.value(value);
        if self.group.is_none() && self.bound_in(&value).is_empty() {
            // The maps and folds in the body then need no parameter for it.
            self.state.values.insert(Var::Local(local), value);
            let body = self.value(body);
            self.state.values.remove(&Var::Local(local));
            return body;
        }
        let (variable, before) = (self.bound_variable(local), self.state.path);
        self.assume(format!("(= {} {value})", variable.name));
        let (body, passes) = self.under(local, &variable, &variable.name, |this| this.value(body));
        self.state.path = before;
        self.assume(let_in(&variable.name, &value, &passes));
        let_in(&variable.name, &value, &body)
    }

    pub(super) fn bound_variable(&mut self, local: LocalId) -> Variable {
        self.variable_for(local, self.name_and_type(Var::Local(local)).1)
    }

    /// The same for each reading of its binder. None is read inside itself, since no contract leads back to its item.
    fn variable_for(&mut self, local: LocalId, ty: Type) -> Variable {
        let (name, _) = self.name_and_type(Var::Local(local));
        let sort = self.sort(&ty);
        let variable = Variable { name: self.script.symbol(Meaning::Bound(self.frame.item, local, ty), &name), sort };
        if self.checks == Checks::Claimed {
            self.script.declare_witness(&variable);
        }
        variable
    }

    /// Evaluates something with the variable in scope, and gives also that its checks pass, for the caller to bind.
    fn under<T>(
        &mut self,
        local: LocalId,
        variable: &Variable,
        value: &str,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Term) {
        self.state.values.insert(Var::Local(local), value.to_owned());
        self.bound.push(variable.clone());
        let result = self.apart(work);
        self.bound.pop();
        self.state.values.remove(&Var::Local(local));
        result
    }
}
