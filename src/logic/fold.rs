//! Sums and products over a range of integers.
//!
//! A fold is a call of a recursive definition, so whatever evaluates or prints terms needs no case for it. There is one
//! definition for each *shape* of term, and all that does not depend on the index is an argument.

use rustc_hash::FxHashMap;

use super::{Args, Definition, Func, Op, Sort, Term, Terms, deeper};

/// A range of constant length is spelt out up to this many terms.
const SPELT_OUT: i64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FoldOp {
    Sum,
    Product,
}

/// The integer or real `term` for each `index` in `lo..hi`, put together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fold {
    pub op: FoldOp,
    /// A variable that is free in neither end.
    pub index: Term,
    pub lo: Term,
    pub hi: Term,
    pub term: Term,
}

/// A term with variables of its own for the parts that some given variables do not occur in.
pub struct Shape {
    /// The same for terms that differ only in those parts, and in the names of the given variables.
    pub body: Term,
    /// What stands for the given variables.
    pub variables: Args,
    pub params: Args,
    pub args: Args,
}

#[derive(Clone, Default)]
pub(super) struct Folds {
    funcs: FxHashMap<(FoldOp, Term, Args), Func>,
    /// With the definition's last two parameters for ends.
    shapes: FxHashMap<Func, Fold>,
    /// The variables of shapes, by their name and position.
    variables: FxHashMap<(&'static str, usize, Sort), Term>,
}

impl Fold {
    pub fn at(&self, terms: &mut Terms, index: Term) -> Term {
        terms.substitute(self.term, &[self.index], &[index])
    }

    /// That `lo <= index < hi`.
    pub fn covers(&self, terms: &mut Terms, index: Term) -> Term {
        let bounds = [terms.le(self.lo, index), terms.lt(index, self.hi)];
        terms.and(&bounds)
    }

    /// The value over an empty range.
    pub fn unit(&self, terms: &mut Terms) -> Term {
        terms.numeral(i64::from(self.op == FoldOp::Product).into(), terms.sort(self.term))
    }

    pub fn combine(&self, terms: &mut Terms, parts: &[Term]) -> Term {
        let parts: Args = std::iter::once(self.unit(terms)).chain(parts.iter().copied()).collect();
        match self.op {
            FoldOp::Sum => terms.add(&parts),
            FoldOp::Product => terms.mul(&parts),
        }
    }
}

impl Terms {
    pub fn fold(&mut self, fold: Fold) -> Term {
        let width = self.sub(fold.hi, fold.lo);
        if let Some(width) = self.as_numeral(width).filter(|&width| *width <= SPELT_OUT.into()) {
            let indexes: Args =
                (0..width.to_i64().unwrap_or(0)).map(|offset| self.add_constant(fold.lo, offset)).collect();
            let parts: Args = indexes.into_iter().map(|index| fold.at(self, index)).collect();
            return fold.combine(self, &parts);
        } else if fold.term == fold.unit(self) {
            return fold.term;
        }
        let Shape { body, variables, params, mut args } = self.shape(fold.term, &[fold.index]);
        let func = match self.folds.funcs.get(&(fold.op, body, params.clone())) {
            Some(&func) => func,
            None => {
                let [lo, hi] = ["lo", "hi"].map(|name| self.shape_variable(name, 0, Sort::INT));
                self.define_fold(Fold { op: fold.op, index: variables[0], lo, hi, term: body }, params)
            }
        };
        args.extend([fold.lo, fold.hi]);
        self.call(func, &args)
    }

    fn define_fold(&mut self, shape: Fold, mut params: Args) -> Func {
        let key = (shape.op, shape.term, params.clone());
        params.extend([shape.lo, shape.hi]);
        let domain: Vec<Sort> = params.iter().map(|&param| self.sort(param)).collect();
        let name = if shape.op == FoldOp::Sum { "sum" } else { "product" };
        let func = self.declare(name, &domain, self.sort(shape.term));
        let last = self.add_constant(shape.hi, -1);
        let shorter = self.call(func, &[&params[..params.len() - 1], &[last]].concat());
        let parts = [shorter, shape.at(self, last)];
        let (is_empty, unit, longer) = (self.le(shape.hi, shape.lo), shape.unit(self), shape.combine(self, &parts));
        let body = self.ite(is_empty, unit, longer);
        self.define(func, Definition { params: params.to_vec(), body });
        self.folds.funcs.insert(key, func);
        self.folds.shapes.insert(func, shape);
        func
    }

    pub fn has_folds(&self) -> bool {
        !self.folds.shapes.is_empty()
    }

    pub fn is_fold(&self, term: Term) -> bool {
        matches!(self.op(term), Op::Call(func) if self.folds.shapes.contains_key(&func))
    }

    /// What a fold's symbol stands for, in terms of its definition's parameters.
    pub fn fold_shape(&self, func: Func) -> Option<Fold> {
        self.folds.shapes.get(&func).copied()
    }

    pub fn as_fold(&mut self, call: Term) -> Option<Fold> {
        let Op::Call(func) = self.op(call) else { return None };
        let shape = self.fold_shape(func)?;
        let index = if self.mentions(call, shape.index) { self.variable_like(shape.index) } else { shape.index };
        let (mut from, mut to) = (self.definition(func)?.params.clone(), self.owned_args(call));
        let [lo, hi] = [to[to.len() - 2], to[to.len() - 1]];
        from.push(shape.index);
        to.push(index);
        Some(Fold { op: shape.op, index, lo, hi, term: self.substitute(shape.term, &from, &to) })
    }

    pub fn shape(&mut self, term: Term, given: &[Term]) -> Shape {
        let variables: Args =
            given.iter().enumerate().map(|(at, &own)| self.shape_variable("i", at, self.sort(own))).collect();
        let results = given.iter().copied().zip(variables.iter().copied()).collect();
        let mut lifting = Lifting { given, bound: Args::new(), params: Args::new(), args: Args::new(), results };
        let body = lifting.lift(self, term, false);
        Shape { body, variables, params: lifting.params, args: lifting.args }
    }

    fn shape_variable(&mut self, name: &'static str, position: usize, sort: Sort) -> Term {
        if let Some(&variable) = self.folds.variables.get(&(name, position, sort)) {
            return variable;
        }
        let variable = self.variable(name, sort);
        self.folds.variables.insert((name, position, sort), variable);
        variable
    }
}

struct Lifting<'v> {
    given: &'v [Term],
    /// By the binders around this point.
    bound: Args,
    params: Args,
    args: Args,
    results: FxHashMap<Term, Term>,
}

impl Lifting<'_> {
    fn varies(&self, terms: &Terms, term: Term) -> bool {
        terms.free_variables(term).iter().any(|free| self.given.contains(free) || self.bound.contains(free))
    }

    /// A number stays where it `is_coefficient`, so that what is linear remains so.
    fn lift(&mut self, terms: &mut Terms, term: Term, is_coefficient: bool) -> Term {
        if self.bound.contains(&term) || is_coefficient && terms.as_numeral(term).is_some() {
            return term;
        } else if !self.varies(terms, term) {
            let param = terms.shape_variable("x", self.params.len(), terms.sort(term));
            self.params.push(param);
            self.args.push(term);
            return param;
        } else if let Some(&result) = self.results.get(&term) {
            return result;
        }
        let (mut args, bound) = (terms.owned_args(term), terms.bound_variables(term).len());
        // Under a binder the same term may mean something else.
        let outer = (bound > 0).then(|| self.results.clone());
        if bound > 0 {
            self.results.retain(|known, _| self.given.contains(known));
        }
        self.bound.extend_from_slice(&args[..bound]);
        let keeps_numbers = !matches!(terms.op(term), Op::Eq | Op::Call(_) | Op::Select | Op::Store | Op::Construct(_));
        // The order of a commutative operator's arguments is an accident, so those that vary go first.
        let mut order: Vec<usize> = (0..args.len()).collect();
        order.sort_by_key(|&at| !self.varies(terms, args[at]));
        order.retain(|&at| terms.op(args[at]) != Op::Pattern);
        for &at in &order {
            args[at] = deeper(|| self.lift(terms, args[at], keeps_numbers));
        }
        args.truncate(order.len());
        self.bound.truncate(self.bound.len() - bound);
        if let Some(outer) = outer {
            self.results = outer;
        }
        let result = terms.with_args(term, &args);
        self.results.insert(term, result);
        result
    }
}
