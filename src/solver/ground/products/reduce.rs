//! Products in normal form under the equations in force.
//!
//! Each equation that can be is solved for a variable, and the solutions are put into the products. An identity such as
//! `(b + 1)³ = b³ + 3b² + 3b + 1` then takes one round, where multiplying equations takes one for each degree.

use super::lemmas::{DEGREE_LIMIT, Round};
use crate::logic::{Number, Op, Sort, Term};
use crate::solver::theory::arithmetic::Constraint;

const EQUATION_LIMIT: usize = 48;
const MONOMIAL_LIMIT: usize = 48;

/// A polynomial, with the equations (each `sum == 0`) under which it equals what it was made from.
struct Reduced {
    sum: Term,
    equations: Vec<Term>,
}

/// No solution mentions its own variable, or that of an earlier one.
type Solutions = Vec<(Term, Reduced)>;

impl Round<'_> {
    pub fn reductions(&mut self, products: impl Iterator<Item = Term>, constraints: &[Constraint]) {
        let mut solutions = Solutions::new();
        for equation in constraints.iter().filter(|constraint| constraint.is_equation).take(EQUATION_LIMIT) {
            if let Some(mut reduced) = self.reduce(equation.slack, &solutions)
                && let Some((variable, sum)) = self.solve(reduced.sum)
            {
                reduced.equations.push(equation.slack);
                solutions.push((variable, Reduced { sum, ..reduced }));
            }
        }
        for product in products {
            let Some(Reduced { sum, equations }) = self.reduce(product, &solutions) else { continue };
            let gap = self.terms.sub(product, sum);
            if self.value(gap).is_none_or(|gap| !gap.is_zero()) {
                let premises: Vec<Term> = equations.into_iter().map(|equation| self.is_zero(equation)).collect();
                let conclusion = self.is_zero(gap);
                self.add_implication(&premises, conclusion);
            }
        }
    }

    /// Nothing if the result grows too large.
    fn reduce(&mut self, mut sum: Term, solutions: &Solutions) -> Option<Reduced> {
        let mut equations = Vec::new();
        for (variable, solution) in solutions {
            let polynomial = self.terms.polynomial(sum);
            if !polynomial.monomials.iter().any(|monomial| self.terms.factors(monomial.0).contains(variable)) {
                continue;
            }
            let mut parts = vec![self.terms.numeral(polynomial.constant, self.terms.sort(sum))];
            for (atom, coefficient) in polynomial.monomials {
                let mut factors = self.terms.factors(atom);
                factors.iter_mut().filter(|factor| *factor == variable).for_each(|factor| *factor = solution.sum);
                let product = self.terms.mul(&factors);
                parts.push(self.terms.scale(&coefficient, product));
            }
            sum = self.terms.add(&parts);
            equations.extend(&solution.equations);
            let monomials = self.terms.polynomial(sum).monomials;
            if monomials.len() > MONOMIAL_LIMIT || monomials.iter().any(|monomial| !self.is_small(monomial.0)) {
                return None;
            }
        }
        equations.sort_unstable();
        equations.dedup();
        Some(Reduced { sum, equations })
    }

    fn is_small(&self, monomial: Term) -> bool {
        let factors = self.terms.factors(monomial);
        factors.len() <= DEGREE_LIMIT && factors.iter().all(|&factor| self.terms.op(factor) != Op::Add)
    }

    /// The youngest variable that `sum == 0` defines, and its value.
    fn solve(&mut self, sum: Term) -> Option<(Term, Term)> {
        let (mut polynomial, sort) = (self.terms.polynomial(sum), self.terms.sort(sum));
        let uses = |atom: Term| {
            polynomial.monomials.iter().filter(|other| self.terms.factors(other.0).contains(&atom)).count()
        };
        let is_defined = |(atom, coefficient): &&(Term, Number)| {
            self.terms.op(*atom) != Op::Mul && (sort == Sort::REAL || coefficient.abs().is_one()) && uses(*atom) == 1
        };
        let (variable, coefficient) = polynomial.monomials.iter().rev().find(is_defined)?.clone();
        polynomial.remove(variable);
        polynomial.scale(&(&Number::MINUS_ONE / &coefficient));
        Some((variable, self.terms.sum(&polynomial, sort)))
    }
}
