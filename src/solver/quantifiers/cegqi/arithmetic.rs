//! Projection of reals by their tightest bounds (Loos and Weispfenning), and of integers by those and by Euclid's
//! algorithm on equations.

use super::point::Halt;
use super::projection::Projector;
use crate::logic::{Number, Op, Polynomial, Sort, SortKind, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    Equal,
    AtMost,
    /// For reals only.
    Below,
}

/// `sum` stands in `relation` to zero.
struct Constraint {
    sum: Polynomial,
    sort: Sort,
    relation: Relation,
}

/// `coefficient * variable` is beyond `limit`; the coefficient is positive.
#[derive(Clone)]
struct Bound {
    coefficient: Number,
    limit: Term,
    is_strict: bool,
}

/// The lower and the upper bounds of a variable, the tightest at the point first.
type Bounds = [Vec<Bound>; 2];

impl Projector<'_, '_> {
    pub fn project_numbers(&mut self) -> Result<(), Halt> {
        if self.variables.is_empty() {
            return Ok(());
        }
        self.purify_quotients()?;
        for sort in [Sort::REAL, Sort::INT] {
            if sort == Sort::INT {
                self.round_real_literals()?;
            }
            let kind = if sort == Sort::INT { SortKind::Int } else { SortKind::Real };
            while self.next_variable(|other| other == kind).is_some() {
                self.project_one(sort)?;
            }
        }
        Ok(())
    }

    /// A disequation becomes the strict inequality that holds at the point.
    fn constraint(&mut self, literal: Term) -> Result<Option<Constraint>, Halt> {
        let (atom, positive) = self.view.terms.strip_not(literal);
        let (op @ (Op::Le | Op::Ge | Op::Eq), &[left, right]) = (self.view.terms.op(atom), self.view.terms.args(atom))
        else {
            return Ok(None);
        };
        let sort = self.view.terms.sort(left);
        let left_is_less = match op {
            _ if !sort.is_arithmetic() => return Ok(None),
            Op::Eq => positive || self.view.number(left)? < self.view.number(right)?,
            _ => (op == Op::Le) == positive,
        };
        let (low, high) = if left_is_less { (left, right) } else { (right, left) };
        let mut sum = self.view.terms.difference(low, high);
        self.view.budget.spend(4 * sum.monomials.len() as u64)?;
        let relation = match (positive, op) {
            (true, Op::Eq) => Relation::Equal,
            (true, _) => Relation::AtMost,
            _ if sort == Sort::REAL => Relation::Below,
            _ => {
                sum.constant += &Number::ONE;
                Relation::AtMost
            }
        };
        Ok(Some(Constraint { sum, sort, relation }))
    }

    /// Projects one variable of `sort`, or makes an equation's coefficients smaller.
    fn project_one(&mut self, sort: Sort) -> Result<(), Halt> {
        let mut candidates = self.variables.clone();
        candidates.retain(|&variable| self.view.terms.sort(variable) == sort);
        let mut constraints = Vec::new();
        for literal in self.literals.clone() {
            let constraint = if self.is_local(literal) { self.constraint(literal)? } else { continue };
            let terms = &*self.view.terms;
            let hides = |variable| match &constraint {
                Some(Constraint { sum, .. }) => {
                    sum.monomials.iter().any(|m| m.0 != variable && terms.mentions(m.0, variable))
                }
                None => terms.mentions(literal, variable),
            };
            if let Some(&variable) = candidates.iter().find(|&&variable| hides(variable)) {
                return self.project_nonlinear(variable);
            }
            constraints.extend(constraint.filter(|constraint| constraint.sort == sort));
        }
        let has_candidate = |sum: &Polynomial| candidates.iter().any(|&variable| sum.coefficient(variable).is_some());
        if let Some(equation) = constraints.iter().find(|c| c.relation == Relation::Equal && has_candidate(&c.sum)) {
            return self.use_equation(equation.sum.clone(), sort);
        }
        let mut best: Option<(u8, Term, Bounds, usize)> = None;
        for variable in candidates {
            let bounds = self.bounds(variable, &constraints)?;
            let (loss, side) = (0..2).map(|side| (self.loss(&bounds, side, sort), side)).min().unwrap_or_default();
            if best.as_ref().is_none_or(|best| loss < best.0) {
                best = Some((loss, variable, bounds, side));
            }
            if loss == 0 || sort == Sort::REAL {
                break;
            }
        }
        let (_, variable, bounds, side) = best.expect("there is a variable of this sort");
        match bounds[side].first() {
            None => self.fix(variable),
            Some(_) if sort == Sort::REAL => self.use_real_bound(variable, &bounds, side),
            Some(bound) => self.use_integer_bound(variable, bound, side, bounds[1 - side].is_empty()),
        }
    }

    /// How much generality is lost by putting a variable at its tightest bound on `side`.
    fn loss(&self, bounds: &Bounds, side: usize, sort: Sort) -> u8 {
        let Some(tightest) = bounds[side].first() else { return u8::MAX };
        let is_only = bounds[side].len() == 1;
        match () {
            _ if bounds[1 - side].is_empty() => 0,
            _ if sort == Sort::REAL => 1 + u8::from(bounds[side].len() > bounds[1 - side].len()),
            _ if tightest.coefficient.is_one() => 2 - u8::from(is_only),
            _ if !self.is_local(tightest.limit) => 4 - u8::from(is_only),
            _ => 5 + tightest.coefficient.to_f64().log2().min(200.0) as u8,
        }
    }

    fn bounds(&mut self, variable: Term, constraints: &[Constraint]) -> Result<Bounds, Halt> {
        let mut sides = [Vec::new(), Vec::new()];
        for constraint in constraints.iter().filter(|constraint| constraint.sum.coefficient(variable).is_some()) {
            let mut rest = constraint.sum.clone();
            let coefficient = rest.remove(variable).unwrap_or_default();
            let is_upper = coefficient.is_positive();
            let scale = if constraint.sort == Sort::REAL { coefficient.abs() } else { Number::ONE };
            rest.scale(&(&Number::from(if is_upper { -1 } else { 1 }) / &scale));
            let (limit, coefficient) = (self.view.terms.sum(&rest, constraint.sort), &coefficient.abs() / &scale);
            let value = &self.view.number(limit)? / &coefficient;
            let bound = Bound { coefficient, limit, is_strict: constraint.relation == Relation::Below };
            sides[usize::from(is_upper)].push(((if is_upper { value } else { -&value }, !bound.is_strict), bound));
        }
        Ok(sides.map(|mut side| {
            side.sort_by(|a, b| a.0.cmp(&b.0));
            side.into_iter().map(|entry| entry.1).collect()
        }))
    }

    fn use_real_bound(&mut self, variable: Term, bounds: &Bounds, side: usize) -> Result<(), Halt> {
        let (terms, tightest, opposite) = (&mut *self.view.terms, &bounds[side][0], &bounds[1 - side]);
        let witness = match opposite.first() {
            _ if !tightest.is_strict => tightest.limit,
            None => terms.add_constant(tightest.limit, if side == 0 { 1 } else { -1 }),
            Some(other) if !other.is_strict => other.limit,
            Some(other) => {
                let sum = terms.add(&[tightest.limit, other.limit]);
                terms.scale(&(&Number::ONE / &2.into()), sum)
            }
        };
        let mut order = |outer: Term, inner: Term, is_strict: bool| {
            let (low, high) = if side == 0 { (outer, inner) } else { (inner, outer) };
            if is_strict { terms.lt(low, high) } else { terms.le(low, high) }
        };
        let mut resolvents = Vec::new();
        if !opposite.is_empty() {
            for looser in &bounds[side][1..] {
                resolvents.push(order(looser.limit, tightest.limit, looser.is_strict && !tightest.is_strict));
            }
        }
        for other in opposite {
            resolvents.push(order(tightest.limit, other.limit, other.is_strict || tightest.is_strict));
        }
        self.resolve(variable, witness, resolvents)
    }

    fn use_integer_bound(
        &mut self,
        variable: Term,
        bound: &Bound,
        side: usize,
        is_one_sided: bool,
    ) -> Result<(), Halt> {
        let Bound { coefficient, limit, .. } = bound;
        let slack = if side == 0 { coefficient - &Number::ONE } else { Number::ZERO };
        let (dividend, divisor) =
            (self.view.terms.add_constant(*limit, slack), self.view.terms.int(coefficient.clone()));
        let nearest = self.view.terms.div(dividend, divisor);
        if is_one_sided {
            return self.resolve(variable, nearest, Vec::new());
        } else if coefficient.is_one() || !self.is_local(*limit) {
            return self.replace(variable, nearest);
        }
        // The quotient would hide other variables, so the remainder is kept as it is at the point.
        let quotient = self.variable_for(nearest)?;
        self.replace(variable, quotient)?;
        let (multiple, remainder) =
            (self.view.terms.scale(coefficient, quotient), self.view.number(dividend)?.rem_euclid(coefficient));
        let rounded = self.view.terms.add_constant(multiple, remainder);
        let equation = self.view.terms.eq(dividend, rounded);
        self.add(equation);
        Ok(())
    }

    /// `sum` is zero.
    fn use_equation(&mut self, mut sum: Polynomial, sort: Sort) -> Result<(), Halt> {
        sum.scale(&(&Number::ONE / &sum.content()));
        let is_candidate = |atom: Term| self.variables.contains(&atom) && self.view.terms.sort(atom) == sort;
        let mut locals: Vec<(Term, Number)> = sum.monomials.iter().filter(|m| is_candidate(m.0)).cloned().collect();
        locals.sort_by_key(|monomial| monomial.1.abs());
        let (variable, coefficient) = locals.remove(0);
        sum.remove(variable);
        if sort == Sort::REAL || coefficient.abs().is_one() {
            sum.scale(&(&Number::MINUS_ONE / &coefficient));
            let solution = self.view.terms.sum(&sum, sort);
            return self.replace(variable, solution);
        }
        let terms = &mut *self.view.terms;
        if locals.is_empty() {
            sum.scale(&Number::from(if coefficient.is_positive() { -1 } else { 1 }));
            let (multiple, divisor, zero) = (terms.sum(&sum, sort), terms.int(coefficient.abs()), terms.int(0));
            let (solution, remainder) = (terms.div(multiple, divisor), terms.modulo(multiple, divisor));
            let (divides, scaled) = (terms.eq(remainder, zero), terms.scale(&coefficient.abs(), variable));
            let equation = terms.difference(scaled, multiple);
            self.drop_equation(&equation);
            self.add(divides);
            return self.replace(variable, solution);
        }
        // A change of variable, after which the other coefficients are remainders of this one.
        let monomials = locals.into_iter().map(|(other, factor)| (other, (&factor / &coefficient).round())).collect();
        let mut shift = Polynomial { constant: Number::ZERO, monomials };
        shift.normalise();
        let shift = terms.sum(&shift, sort);
        let shifted = terms.add(&[variable, shift]);
        let successor = self.variable_for(shifted)?;
        let solution = self.view.terms.sub(successor, shift);
        self.replace(variable, solution)
    }

    /// Drops the literals that say no more than that `sum` is zero.
    fn drop_equation(&mut self, sum: &Polynomial) {
        let terms = &*self.view.terms;
        self.literals.retain(|&literal| {
            if terms.op(literal) != Op::Eq || terms.sort(terms.arg(literal, 0)) != Sort::INT {
                return true;
            }
            let mut other = terms.difference(terms.arg(literal, 0), terms.arg(literal, 1));
            let Some(ratio) = other.monomials.first().map(|first| &sum.monomials[0].1 / &first.1) else { return true };
            other.scale(&ratio);
            other != *sum
        });
    }

    /// Tries the roots of the literals in which `variable` is a simple factor, and small values.
    fn project_nonlinear(&mut self, variable: Term) -> Result<(), Halt> {
        let sort = self.view.terms.sort(variable);
        let mut candidates = Vec::new();
        for literal in self.literals_with(variable) {
            let Some(Constraint { sum, .. }) = self.constraint(literal)?.filter(|c| c.sort == sort) else { continue };
            let terms = &mut *self.view.terms;
            let mut slope = Vec::new();
            let mut offset = vec![terms.numeral(-&sum.constant, sort)];
            for (atom, coefficient) in &sum.monomials {
                let mut factors = terms.factors(*atom);
                match factors.iter().position(|&factor| factor == variable) {
                    Some(position) => {
                        factors[position] = terms.numeral(coefficient.clone(), sort);
                        slope.push(terms.mul(&factors));
                    }
                    None => offset.push(terms.scale(&-coefficient, *atom)),
                }
            }
            if slope.is_empty() {
                continue;
            }
            let (slope, offset) = (terms.add(&slope), terms.add(&offset));
            if !self.view.number(slope)?.is_zero() {
                let terms = &mut *self.view.terms;
                let root = if sort == Sort::INT { terms.div(offset, slope) } else { terms.real_div(offset, slope) };
                candidates.extend([0, 1, -1].map(|step| terms.add_constant(root, step)));
            }
        }
        candidates.extend([0, 1, -1].map(|value| self.view.terms.numeral(value.into(), sort)));
        if self.try_candidates(variable, candidates)? { Ok(()) } else { self.fix(variable) }
    }

    /// Restates over the integers each real literal whose variables to project are all integers.
    fn round_real_literals(&mut self) -> Result<(), Halt> {
        for literal in std::mem::take(&mut self.literals) {
            let constraint = if self.is_local(literal) { self.constraint(literal)? } else { None };
            let rounded = constraint.filter(|c| c.sort == Sort::REAL).and_then(|constraint| self.rounded(constraint));
            self.add(rounded.unwrap_or(literal));
        }
        Ok(())
    }

    fn rounded(&mut self, Constraint { mut sum, relation, .. }: Constraint) -> Option<Term> {
        let (locals, others) = std::mem::take(&mut sum.monomials).into_iter().partition(|m| self.is_local(m.0));
        let (mut whole, terms) = (Polynomial { constant: Number::ZERO, monomials: locals }, &mut *self.view.terms);
        for (atom, _) in &mut whole.monomials {
            *atom = (terms.op(*atom) == Op::ToReal).then(|| terms.arg(*atom, 0))?;
        }
        whole.normalise();
        let scale = &Number::ONE / &Some(whole.content()).filter(|content| !content.is_zero())?;
        sum.monomials = others;
        whole.scale(&scale);
        sum.scale(&scale);
        let (whole, rest) = (terms.sum(&whole, Sort::INT), terms.sum(&sum, Sort::REAL));
        let limit = terms.neg(rest);
        let (floor, negated_ceiling) = (terms.real_to_int(limit), terms.real_to_int(rest));
        let ceiling = terms.neg(negated_ceiling);
        Some(match relation {
            Relation::AtMost => terms.le(whole, floor),
            Relation::Below => terms.lt(whole, ceiling),
            Relation::Equal => {
                let both = [terms.eq(whole, floor), terms.eq(floor, ceiling)];
                terms.and(&both)
            }
        })
    }
}
