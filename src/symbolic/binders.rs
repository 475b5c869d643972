//! Quantifiers, `map` binders, comprehensions and folds, and the checks inside them.
//!
//! A check under a binder fails if it does for some value, which becomes a constant of its obligation. Afterwards it is
//! known to have passed for all.

use super::executor::{Duty, Step};
use super::expressions::single;
use super::layout::Binder;
use super::values::SPELT_OUT;
use super::{Executor, Leaves, Obligation};
use crate::logic::{Args, Fold, FoldOp, Op, Quantifier as Formula, Sort, Term};
use crate::program::{Bound, Collect, Collection, Domain, Expr, LocalId, Quantifier, Type, Var};
use crate::syntax::{Span, descend};

/// Nested ranges are spelt out up to this many copies of their body.
const COPY_LIMIT: i64 = 512;

/// `forall variables :: body`, not yet built, so that neighbouring variables make one quantifier.
struct Open {
    variables: Args,
    body: Term,
    patterns: Args,
}

/// What is bound, and over what.
struct Scope {
    variables: Args,
    guard: Term,
    /// The ends of the range of a single integer variable.
    ends: Option<(Term, Term)>,
    span: Span,
}

/// A domain, evaluated.
pub(super) enum Extent {
    Type,
    Range(Term, Term),
    /// An array or a set, with its type.
    Among(Type, Leaves),
}

/// What is to hold for all values of a quantifier's variables, given its body.
pub(super) type Claim<'a> = fn(&mut Executor<'a>, &'a Expr) -> Step<Term>;

impl<'a> Executor<'a> {
    pub(super) fn for_all(&mut self, quantifier: &'a Quantifier, claim: Claim<'a>, span: Span) -> Step<Term> {
        let open = self.bind(quantifier, &quantifier.bounds, claim, span)?;
        Ok(self.close(open, span))
    }

    pub(super) fn exists(&mut self, quantifier: &'a Quantifier, span: Span) -> Step<Term> {
        let is_false: Claim = |this, body| this.scalar(body).map(|body| this.encoder.terms.not(body));
        let none = self.for_all(quantifier, is_false, span)?;
        Ok(self.encoder.terms.not(none))
    }

    fn close(&mut self, Open { variables, body, patterns }: Open, span: Span) -> Term {
        let label = self.encoder.label(span);
        self.encoder.terms.quantify(Formula { variables, body, patterns, label })
    }

    /// That for all values of `bounds`, the claim holds.
    fn bind(&mut self, quantifier: &'a Quantifier, bounds: &'a [Bound], claim: Claim<'a>, span: Span) -> Step<Open> {
        let Some((bound, rest)) = bounds.split_first() else {
            let body = claim(self, &quantifier.body)?;
            let patterns = self.patterns(quantifier)?;
            return Ok(Open { variables: Args::new(), body, patterns });
        };
        let extent = self.extent(bound)?;
        let bind_rest = |this: &mut Self| descend(|| this.bind(quantifier, rest, claim, span));
        if let Some(instances) = self.for_few_values(bound.local, &extent, bind_rest)? {
            let instances: Args = instances.into_iter().map(|open| self.close(open, span)).collect();
            return Ok(Open {
                variables: Args::new(),
                body: self.encoder.terms.and(&instances),
                patterns: Args::new(),
            });
        }
        let scope = self.open(bound.local, &extent, span);
        let inner = self.under_binder(&scope, bind_rest)?;
        let variables = scope.variables.into_iter().chain(inner.variables).collect();
        Ok(Open { variables, body: self.encoder.terms.implies(scope.guard, inner.body), patterns: inner.patterns })
    }

    pub(super) fn extent(&mut self, bound: &'a Bound) -> Step<Extent> {
        Ok(match &bound.domain {
            Domain::Type => Extent::Type,
            Domain::Range(lo, hi) => Extent::Range(self.scalar(lo)?, self.scalar(hi)?),
            Domain::Among(whole) => Extent::Among(self.resolve(&whole.ty), self.value(whole)?),
        })
    }

    /// That a value of the type's sorts is one of those in the extent.
    pub(super) fn lies_in(&mut self, extent: &Extent, ty: &Type, value: &[Term], span: Span) -> Term {
        let encoder = &mut self.encoder;
        let conditions = match extent {
            Extent::Type => return encoder.domain(ty, value),
            Extent::Range(lo, hi) => [encoder.at_most(ty, *lo, value[0]), encoder.less(ty, value[0], *hi)],
            Extent::Among(array @ Type::Array(_), whole) => {
                let is_absent = encoder.for_each_cell(array, whole, 0, &mut |encoder, cell| {
                    let cell = encoder.clamp(ty, cell);
                    let is_it = encoder.equal(ty, &cell, value, span);
                    encoder.terms.not(is_it)
                });
                return encoder.terms.not(is_absent);
            }
            Extent::Among(set, whole) => [encoder.domain(ty, value), encoder.read(set, whole, value)[0]],
        };
        encoder.terms.and(&conditions)
    }

    /// Variables for a local of the binder at `span`, or for its position where `ty` is not its own type.
    fn variables_for(&mut self, id: LocalId, name: &str, ty: &Type, span: Span) -> Leaves {
        let binder =
            Binder::Written(self.local(id).span, id, self.binders.iter().filter(|&&open| open == span).count());
        self.encoder.variables(binder, 0, name, ty)
    }

    /// Gives the local any one of the values in the extent.
    fn open(&mut self, id: LocalId, extent: &Extent, span: Span) -> Scope {
        let (name, ty) = self.name_and_type(Var::Local(id));
        if let Extent::Among(array @ Type::Array(_), whole) = extent {
            return self.open_positions(id, whole[0], span, |this, position| this.element(array, whole, position));
        }
        let variables = self.variables_for(id, name, &ty, span);
        self.set(Var::Local(id), variables.clone());
        let ends = match *extent {
            Extent::Range(lo, hi) if self.encoder.terms.sort(lo) == Sort::INT => Some((lo, hi)),
            _ => None,
        };
        Scope { guard: self.lies_in(extent, &ty, &variables, span), variables, ends, span }
    }

    /// Gives the local its value at any one position below `length`.
    fn open_positions(
        &mut self,
        id: LocalId,
        length: Term,
        span: Span,
        value_at: impl FnOnce(&mut Self, Term) -> Leaves,
    ) -> Scope {
        let variables = self.variables_for(id, "at", &Type::Int, span);
        let value = value_at(self, variables[0]);
        self.set(Var::Local(id), value);
        let (zero, guard) = (self.encoder.terms.int(0), self.encoder.in_bounds(variables[0], length));
        Scope { variables, guard, ends: Some((zero, length)), span }
    }

    fn element(&mut self, ty: &Type, array: &[Term], position: Term) -> Leaves {
        let cell = self.encoder.read(ty, array, &[position]);
        self.encoder.clamp(ty.element().expect("an array"), cell)
    }

    /// Works for each value of a short constant range or array, of `bool`, or of a small enum without fields.
    fn for_few_values<T>(
        &mut self,
        id: LocalId,
        extent: &Extent,
        mut work: impl FnMut(&mut Self) -> Step<T>,
    ) -> Step<Option<Vec<T>>> {
        let (outer, ty) = (self.functions.copies, self.name_and_type(Var::Local(id)).1);
        let Some(values) = self.few_values(&ty, extent, SPELT_OUT.min(COPY_LIMIT / outer.max(1))) else {
            return Ok(None);
        };
        self.functions.copies = outer.max(1) * values.len() as i64;
        let mut results = Vec::new();
        for value in values {
            self.set(Var::Local(id), value);
            results.push(work(self)?);
        }
        self.functions.copies = outer;
        Ok(Some(results))
    }

    fn few_values(&mut self, ty: &Type, extent: &Extent, limit: i64) -> Option<Vec<Leaves>> {
        let values: Vec<Leaves> = match extent {
            Extent::Type => self.encoder.all_values(ty)?.into_iter().map(single).collect(),
            Extent::Range(lo, hi) => {
                let count = self.encoder.as_number(ty, *hi)? - self.encoder.as_number(ty, *lo)?;
                let count = i64::try_from(count.max(0.into())).ok().filter(|&count| count <= limit)?;
                (0..count).map(|offset| single(self.encoder.offset(ty, *lo, offset))).collect()
            }
            Extent::Among(array @ Type::Array(_), whole) => {
                self.encoder.listed_indexes(whole[0])?.into_iter().map(|at| self.element(array, whole, at)).collect()
            }
            Extent::Among(..) => return None,
        };
        (values.len() as i64 <= limit).then_some(values)
    }

    pub(super) fn collect(&mut self, ty: &Type, collection: &'a Collection, span: Span) -> Step<Leaves> {
        let Collection { kind, bound, body } = collection;
        let (extent, evaluate) = (self.extent(bound)?, |this: &mut Self| this.value(body));
        let op = match kind {
            Collect::Array => return self.comprehension(ty, bound.local, &extent, body, span),
            Collect::Sum => FoldOp::Sum,
            Collect::Product => FoldOp::Product,
        };
        let scope = self.open(bound.local, &extent, span);
        let ((lo, hi), index) = (scope.ends.expect("a fold is over `int`s"), scope.variables[0]);
        let term = self.under_binder(&scope, evaluate)?[0];
        Ok(single(self.encoder.terms.fold(Fold { op, index, lo, hi, term })))
    }

    fn comprehension(&mut self, ty: &Type, id: LocalId, extent: &Extent, body: &'a Expr, span: Span) -> Step<Leaves> {
        if let Some(elements) = self.for_few_values(id, extent, |this| this.value(body))? {
            return Ok(self.encoder.array_of(ty, &elements));
        }
        let scope = match *extent {
            Extent::Range(lo, hi) => {
                let counter = self.name_and_type(Var::Local(id)).1;
                let [first, end] = [lo, hi].map(|end| self.encoder.widen(&counter, end));
                let width = self.encoder.terms.sub(end, first);
                let length = self.encoder.clamp(&Type::Nat, single(width))[0];
                self.open_positions(id, length, span, |this, position| {
                    let number = this.encoder.terms.add(&[first, position]);
                    single(if this.encoder.encoding.words {
                        this.encoder.cast(&Type::Int, &counter, number)
                    } else {
                        number
                    })
                })
            }
            _ => self.open(id, extent, span),
        };
        let cell = self.under_binder(&scope, |this| this.value(body))?;
        Ok(self.encoder.array_within(ty, scope.ends.expect("it is over positions").1, scope.variables[0], &cell))
    }

    /// The triggers that are still applications once maps are read and functions are put in.
    fn patterns(&mut self, quantifier: &'a Quantifier) -> Step<Args> {
        let mut patterns = Args::new();
        for trigger in &quantifier.triggers {
            let path = self.state.path;
            let values = self.with_duty(Duty::Ignore, |this| this.values(trigger))?;
            self.state.path = path;
            let terms = &mut self.encoder.terms;
            let parts: Args = values.iter().map(|value| value[0]).collect();
            let is_usable = |&part: &Term| matches!(terms.op(part), Op::Call(_) | Op::Select) && !terms.is_closed(part);
            let is_scalar = trigger.iter().all(|part| self.program.is_flat(&part.ty));
            if is_scalar && parts.iter().all(is_usable) {
                patterns.push(terms.pattern(&parts));
            }
        }
        Ok(patterns)
    }

    pub(super) fn map_binder(&mut self, ty: &Type, keys: &[LocalId], body: &'a Expr, span: Span) -> Step<Leaves> {
        let variables: Args = keys.iter().flat_map(|&key| self.open(key, &Extent::Type, span).variables).collect();
        let scope = Scope { guard: self.encoder.is_key(ty, &variables), variables, ends: None, span };
        let body = self.under_binder(&scope, |this| this.value(body))?;
        Ok(self.encoder.tabulate(ty, &scope.variables, &body))
    }

    fn under_binder<T>(&mut self, scope: &Scope, work: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let (before, first_obligation) = (self.state.path, self.execution.obligations.len());
        let first_descent = self.execution.descents.len();
        // Assumed: until the binder ends, where all that was learnt is put under it.
        self.assume(scope.guard);
        let inside = self.state.path;
        self.binders.push(scope.span);
        let result = work(self)?;
        self.binders.pop();
        let passed = if self.state.path == inside { Term::TRUE } else { self.learnt_since(inside) };
        self.state.path = before;

        let terms = &mut self.encoder.terms;
        let plain = self.execution.obligations[first_obligation..].iter_mut().map(|own| (own, &mut [][..]));
        let descents = self.execution.descents[first_descent..].iter_mut();
        for (obligation, steps) in plain.chain(descents.map(|own| (&mut own.arrival, own.steps.as_flattened_mut()))) {
            let mut parts = self.paths.facts_since(before, obligation.path);
            parts.push(obligation.condition);
            let witness = |&variable: &Term| {
                let name = terms.variable_name(variable).to_owned();
                terms.declare_constant(&name, terms.sort(variable))
            };
            let witnesses: Args = scope.variables.iter().map(witness).collect();
            *obligation = Obligation { path: before, condition: terms.and(&parts), ..*obligation };
            for formula in std::iter::once(&mut obligation.condition).chain(steps) {
                *formula = terms.substitute(*formula, &scope.variables, &witnesses);
            }
        }
        self.assume_for_all(scope, passed);
        Ok(result)
    }

    /// Assumed: the checks under a binder have passed for every value in its range, and for no other.
    fn assume_for_all(&mut self, scope: &Scope, fact: Term) {
        let mut quantified = Vec::new();
        for conjunct in self.encoder.terms.conjuncts(fact) {
            match scope.ends.filter(|_| self.is_convex(conjunct, scope.variables[0])) {
                // This holds throughout a range exactly if it does at both ends.
                Some((lo, hi)) => {
                    let terms = &mut self.encoder.terms;
                    let last = terms.add_constant(hi, -1);
                    let ends = [lo, last].map(|end| terms.substitute(conjunct, &scope.variables, &[end]));
                    let (is_inhabited, at_ends) = (terms.lt(lo, hi), terms.and(&ends));
                    let is_known = self.paths.knows(self.state.path, is_inhabited);
                    let fact = if is_known { at_ends } else { terms.implies(is_inhabited, at_ends) };
                    self.assume(fact);
                }
                None => quantified.push(conjunct),
            }
        }
        if self.assumes_every_check() && !quantified.is_empty() {
            let (all, label) = (self.encoder.terms.and(&quantified), self.encoder.label(scope.span));
            let body = self.encoder.terms.implies(scope.guard, all);
            let fact = self.encoder.forall(&scope.variables, body, label);
            self.assume(fact);
        }
    }

    /// Whether the integers at which the formula holds are seen to form an interval.
    fn is_convex(&self, formula: Term, variable: Term) -> bool {
        let terms = &self.encoder.terms;
        let mentions = |term: Term| terms.free_variables(term).contains(&variable);
        let (atom, is_positive) = terms.strip_not(formula);
        let convex = |&part: &Term| descend(|| self.is_convex(part, variable));
        match terms.op(atom) {
            _ if !mentions(atom) => true,
            Op::Le => {
                let sum = terms.polynomial(terms.arg(atom, 0));
                sum.monomials.iter().all(|monomial| monomial.0 == variable || !mentions(monomial.0))
            }
            Op::And if is_positive => terms.args(atom).iter().all(convex),
            Op::Or if is_positive => {
                let mut open = terms.args(atom).iter().filter(|&&part| mentions(part));
                open.next().is_some_and(convex) && open.next().is_none()
            }
            _ => false,
        }
    }
}
