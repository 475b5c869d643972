//! Quantifiers and `map` binders, and the checks inside them.
//!
//! A check under a binder fails if it does for some value, which becomes a constant of its obligation. Afterwards it is
//! known to have passed for all.

use super::executor::{Duty, Step};
use super::expressions::single;
use super::layout::Binder;
use super::values::SPELT_OUT;
use super::{Executor, Leaves, Obligation};
use crate::logic::{Args, Op, Quantifier as Formula, Sort, Term};
use crate::program::{Bound, Expr, LocalId, Quantifier, Type, Var};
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
struct Scope<'v> {
    variables: &'v [Term],
    guard: Term,
    /// The ends of the range of a single integer variable.
    ends: Option<(Term, Term)>,
    span: Span,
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
        let ty = self.resolve(&self.local(bound.local).ty);
        let ends = self.ends(bound)?;
        if let Some(values) = self.few_values(&ty, ends) {
            let outer = self.functions.copies;
            self.functions.copies = outer.max(1) * values.len() as i64;
            let mut instances = Vec::new();
            for value in values {
                self.set(Var::Local(bound.local), single(value));
                let open = descend(|| self.bind(quantifier, rest, claim, span))?;
                instances.push(self.close(open, span));
            }
            self.functions.copies = outer;
            return Ok(Open {
                variables: Args::new(),
                body: self.encoder.terms.and(&instances),
                patterns: Args::new(),
            });
        }
        let mut variables = self.bind_local(bound.local, span);
        let guard = self.within_range(&ty, &variables, ends);
        let ends = ends.filter(|&(lo, _)| self.encoder.terms.sort(lo) == Sort::INT);
        let scope = Scope { variables: &variables, guard, ends, span };
        let inner = self.under_binder(scope, |this| descend(|| this.bind(quantifier, rest, claim, span)))?;
        variables.extend(inner.variables);
        Ok(Open { variables, body: self.encoder.terms.implies(guard, inner.body), patterns: inner.patterns })
    }

    pub(super) fn ends(&mut self, bound: &'a Bound) -> Step<Option<(Term, Term)>> {
        bound.range.as_ref().map(|(lo, hi)| Ok((self.scalar(lo)?, self.scalar(hi)?))).transpose()
    }

    pub(super) fn within_range(&mut self, ty: &Type, value: &[Term], ends: Option<(Term, Term)>) -> Term {
        let Some((lo, hi)) = ends else { return self.encoder.domain(ty, value) };
        let conditions = [self.encoder.at_most(ty, lo, value[0]), self.encoder.less(ty, value[0], hi)];
        self.encoder.terms.and(&conditions)
    }

    /// Gives variables to a local of the binder at `span`.
    fn bind_local(&mut self, id: LocalId, span: Span) -> Leaves {
        let local = self.local(id);
        let binder = Binder::Written(local.span, self.binders.iter().filter(|&&open| open == span).count());
        let variables = self.encoder.variables(binder, 0, &local.name, &self.resolve(&local.ty));
        self.set(Var::Local(id), variables.clone());
        variables
    }

    /// Every value of a short constant range, of `bool`, or of a small enum without fields.
    fn few_values(&mut self, ty: &Type, ends: Option<(Term, Term)>) -> Option<Vec<Term>> {
        let program = self.program;
        let limit = SPELT_OUT.min(COPY_LIMIT / self.functions.copies.max(1));
        let values: Vec<Term> = match (ty, ends) {
            (_, Some((lo, hi))) => {
                let count = self.encoder.as_number(ty, hi)? - self.encoder.as_number(ty, lo)?;
                let count = i64::try_from(count.max(0.into())).ok().filter(|&count| count <= limit)?;
                (0..count).map(|offset| self.encoder.offset(ty, lo, offset)).collect()
            }
            (Type::Bool, _) => vec![Term::FALSE, Term::TRUE],
            (Type::Data(id), _) if program[*id].constructors.iter().all(|&own| program[own].fields.is_empty()) => {
                program[*id].constructors.iter().map(|&own| self.encoder.construct(own, Leaves::new())[0]).collect()
            }
            (
                Type::Int
                | Type::Machine(_)
                | Type::Abstract(_)
                | Type::Data(_)
                | Type::Array(_)
                | Type::Map(_)
                | Type::Open(_),
                None,
            ) => return None,
        };
        (values.len() as i64 <= limit).then_some(values)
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
        let variables: Args = keys.iter().flat_map(|&key| self.bind_local(key, span)).collect();
        let guard = self.encoder.is_key(ty, &variables);
        let body =
            self.under_binder(Scope { variables: &variables, guard, ends: None, span }, |this| this.value(body))?;
        Ok(self.encoder.tabulate(ty, &variables, &body))
    }

    fn under_binder<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let (before, first_obligation) = (self.state.path, self.execution.obligations.len());
        // Assumed: until the binder ends, where all that was learnt is put under it.
        self.assume(scope.guard);
        let inside = self.state.path;
        self.binders.push(scope.span);
        let result = work(self)?;
        self.binders.pop();
        let passed = if self.state.path == inside { Term::TRUE } else { self.learnt_since(inside) };
        self.state.path = before;

        let terms = &mut self.encoder.terms;
        for obligation in &mut self.execution.obligations[first_obligation..] {
            let mut parts = self.paths.facts_since(before, obligation.path);
            parts.push(obligation.condition);
            let witness = |&variable: &Term| {
                let name = terms.variable_name(variable).to_owned();
                terms.declare_constant(&name, terms.sort(variable))
            };
            let witnesses: Args = scope.variables.iter().map(witness).collect();
            let failure = terms.and(&parts);
            let condition = terms.substitute(failure, scope.variables, &witnesses);
            *obligation = Obligation { path: before, condition, ..*obligation };
        }
        self.assume_for_all(&scope, passed);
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
                    let ends = [lo, last].map(|end| terms.substitute(conjunct, scope.variables, &[end]));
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
            let fact = self.encoder.forall(scope.variables, body, label);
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
