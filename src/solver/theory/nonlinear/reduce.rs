//! Products in normal form under the equations in force.
//!
//! Each equation that can be is solved for a variable, and the solutions are put into the products. An identity such as
//! `(b + 1)³ = b³ + 3b² + 3b + 1` then takes one round, where multiplying equations takes one for each degree. With a
//! divisor set to 0, the same normal forms decide congruences.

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
        let solutions = self.solve_all(Solutions::new(), constraints);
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

    /// Reduces as if `divisor` were 0. Dividends that then agree have the same remainder.
    pub fn congruences(&mut self, divisor: Term, dividends: &[Term], constraints: &[Constraint]) {
        let (zero, modulus) = (self.terms.int(0), self.terms.as_numeral(divisor).cloned());
        let vanishing = self.solve(divisor).map(|(variable, sum)| (variable, Reduced { sum, equations: Vec::new() }));
        if vanishing.is_none() && modulus.as_ref().is_none_or(Number::is_zero) {
            return;
        }
        let solutions = self.solve_all(vanishing.into_iter().collect(), constraints);
        let mut classes = vec![(zero, Reduced { sum: zero, equations: Vec::new() })];
        for &dividend in dividends {
            let Some(mut reduced) = self.reduce(dividend, &solutions) else { continue };
            if let Some(modulus) = &modulus {
                let mut sum = self.terms.polynomial(reduced.sum);
                let numbers = sum.monomials.iter_mut().map(|monomial| &mut monomial.1).chain([&mut sum.constant]);
                numbers.for_each(|number| *number = number.rem_euclid(&modulus.abs()));
                sum.normalise();
                reduced.sum = self.terms.sum(&sum, Sort::INT);
            }
            let Some((other, same)) = classes.iter().find(|class| class.1.sum == reduced.sum) else {
                classes.push((dividend, reduced));
                continue;
            };
            let remainder = self.terms.modulo(dividend, divisor);
            let expected = if *other == zero { zero } else { self.terms.modulo(*other, divisor) };
            let gap = self.terms.sub(remainder, expected);
            if self.value(gap).is_some_and(|gap| !gap.is_zero()) {
                let mut premises: Vec<Term> =
                    same.equations.iter().chain(&reduced.equations).map(|&sum| self.is_zero(sum)).collect();
                let (by_zero, conclusion) = (self.is_zero(divisor), self.is_zero(gap));
                premises.push(self.terms.not(by_zero));
                self.add_implication(&premises, conclusion);
            }
        }
    }

    fn solve_all(&mut self, mut solutions: Solutions, constraints: &[Constraint]) -> Solutions {
        // Relations come before the values of single variables, since what follows from them holds in more branches.
        let mut equations: Vec<Term> = constraints.iter().filter(|own| own.is_equation).map(|own| own.slack).collect();
        equations.sort_by_cached_key(|&sum| self.terms.polynomial(sum).monomials.len() == 1);
        for equation in equations.into_iter().take(EQUATION_LIMIT) {
            if let Some(mut reduced) = self.reduce(equation, &solutions)
                && let Some((variable, sum)) = self.solve(reduced.sum)
            {
                reduced.equations.push(equation);
                solutions.push((variable, Reduced { sum, ..reduced }));
            }
        }
        solutions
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
        let mut polynomial = self.terms.polynomial(sum);
        let sort = self.terms.sort(sum);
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
