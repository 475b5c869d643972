//! Polynomial normal form, comparisons and division. Operands of one operator have one sort.

use crate::logic::{Args, Number, Op, Polynomial, Sort, Term, Terms};

/// A longer sum stays whole inside another, so that a chain of additions takes linear space.
const SPLICE_LIMIT: usize = 64;
/// Products are multiplied out up to this many monomials and this degree.
const EXPANSION_LIMIT: usize = 400;
const DEGREE_LIMIT: usize = 24;
/// Repeated squaring makes constants of any size; beyond this many words a product is left to the solver's budget.
const FOLDING_LIMIT: u64 = 1 << 9;

impl Terms {
    /// At least one operand.
    pub fn add(&mut self, operands: &[Term]) -> Term {
        let mut sum = Polynomial::default();
        for &operand in operands {
            if self.args(operand).len() > SPLICE_LIMIT {
                sum.accumulate_monomial(self, &Number::ONE, operand);
            } else {
                sum.accumulate(self, &Number::ONE, operand);
            }
        }
        sum.normalise();
        self.sum(&sum, self.sort(operands[0]))
    }

    pub fn add_constant(&mut self, term: Term, constant: impl Into<Number>) -> Term {
        let numeral = self.numeral(constant.into(), self.sort(term));
        self.add(&[term, numeral])
    }

    pub fn sub(&mut self, left: Term, right: Term) -> Term {
        let negated = self.neg(right);
        self.add(&[left, negated])
    }

    pub fn neg(&mut self, term: Term) -> Term {
        self.scale(&Number::MINUS_ONE, term)
    }

    pub fn scale(&mut self, factor: &Number, term: Term) -> Term {
        let mut scaled = self.polynomial(term);
        scaled.scale(factor);
        self.sum(&scaled, self.sort(term))
    }

    pub fn abs(&mut self, term: Term) -> Term {
        let zero = self.numeral(Number::ZERO, self.sort(term));
        let (non_negative, negated) = (self.le(zero, term), self.neg(term));
        self.ite(non_negative, term, negated)
    }

    /// At least one operand.
    pub fn mul(&mut self, operands: &[Term]) -> Term {
        operands[1..].iter().fold(operands[0], |product, &factor| self.multiply(product, factor))
    }

    /// The factors of a product, or the term alone.
    pub fn factors(&self, term: Term) -> Args {
        if self.op(term) == Op::Mul { self.owned_args(term) } else { Args::from_slice(&[term]) }
    }

    fn multiply(&mut self, left: Term, right: Term) -> Term {
        let sort = self.sort(left);
        let (a, b) = (self.polynomial(left), self.polynomial(right));
        let words = |sum: &Polynomial| {
            sum.monomials.iter().map(|monomial| monomial.1.extra_words()).fold(sum.constant.extra_words(), u64::max)
        };
        if words(&a).min(words(&b)) > FOLDING_LIMIT {
            return self.intern(Op::Mul, &[left.min(right), left.max(right)], sort);
        }
        if a.monomials.is_empty() {
            return self.scale(&a.constant, right);
        } else if b.monomials.is_empty() {
            return self.scale(&b.constant, left);
        }
        let degree = |sum: &Polynomial| sum.monomials.iter().map(|m| self.factors(m.0).len()).max().unwrap_or(0);
        if a.monomials.len() * b.monomials.len() > EXPANSION_LIMIT || degree(&a) + degree(&b) > DEGREE_LIMIT {
            return self.intern(Op::Mul, &[left.min(right), left.max(right)], sort);
        }
        let mut product = b.clone();
        product.scale(&a.constant);
        for (atom, coefficient) in &a.monomials {
            product.monomials.push((*atom, coefficient * &b.constant));
            for (other, other_coefficient) in &b.monomials {
                let mut factors = self.factors(*atom);
                factors.extend(self.factors(*other));
                factors.sort_unstable();
                product.monomials.push((self.intern(Op::Mul, &factors, sort), coefficient * other_coefficient));
            }
        }
        product.normalise();
        self.sum(&product, sort)
    }

    pub fn le(&mut self, left: Term, right: Term) -> Term {
        if let (Some(left), Some(right)) = (self.as_numeral(left), self.as_numeral(right)) {
            return Term::from_bool(left <= right);
        }
        self.at_most_zero(self.difference(left, right), self.sort(left))
    }

    pub fn lt(&mut self, left: Term, right: Term) -> Term {
        let at_least = self.le(right, left);
        self.not(at_least)
    }

    /// `sum <= 0`.
    pub fn at_most_zero(&mut self, mut sum: Polynomial, sort: Sort) -> Term {
        let Some((_, leading)) = sum.monomials.first() else { return Term::from_bool(!sum.constant.is_positive()) };
        let flipped = leading.is_negative();
        let content = sum.content();
        if flipped || !content.is_one() {
            sum.scale(&(if flipped { &Number::MINUS_ONE } else { &Number::ONE } / &content));
        }
        let bound = -&std::mem::take(&mut sum.constant);
        let left = self.sum(&sum, sort);
        let (op, bound, positive) = match (sort == Sort::INT, flipped) {
            (true, false) => (Op::Le, bound.floor(), true),
            (true, true) => (Op::Le, &bound.ceil() - &Number::ONE, false),
            (false, _) => (if flipped { Op::Ge } else { Op::Le }, bound, true),
        };
        let bound = self.numeral(bound, sort);
        let atom = self.intern(op, &[left, bound], Sort::BOOL);
        self.signed(atom, positive)
    }

    /// Equations keep their two sides, which congruence closure and matching want, unless they are decided or speak of
    /// a single atom.
    pub(super) fn rewrite_arithmetic_eq(&mut self, left: Term, right: Term) -> Option<Term> {
        let is_sum = |term| matches!(self.op(term), Op::Add | Op::Scale);
        if !is_sum(left) && !is_sum(right) {
            return None;
        }
        let sort = self.sort(left);
        let difference = self.difference(left, right);
        if difference.monomials.is_empty() {
            return Some(Term::from_bool(difference.constant.is_zero()));
        }
        if sort == Sort::INT && !(&difference.constant / &difference.content()).is_integer() {
            return Some(Term::FALSE);
        }
        match &difference.monomials[..] {
            [(atom, coefficient)] if !is_sum(*atom) => {
                let value = self.numeral(&-&difference.constant / coefficient, sort);
                Some(self.eq(*atom, value))
            }
            [(a, p), (b, q)] if difference.constant.is_zero() && *p == -q => Some(self.plain_eq(*a, *b)),
            _ => None,
        }
    }

    pub fn div(&mut self, dividend: Term, divisor: Term) -> Term {
        let Some(by) = self.as_numeral(divisor).filter(|by| !by.is_zero()).cloned() else {
            return self.intern(Op::Div, &[dividend, divisor], Sort::INT);
        };
        if by.is_negative() {
            let positive = self.int(-&by);
            let quotient = self.div(dividend, positive);
            return self.neg(quotient);
        }
        let (mut quotient, rest) = self.split_multiples(dividend, &by);
        if !rest.monomials.is_empty() {
            let rest = self.sum(&rest, Sort::INT);
            quotient.monomials.push((self.intern(Op::Div, &[rest, divisor], Sort::INT), Number::ONE));
            quotient.normalise();
        }
        self.sum(&quotient, Sort::INT)
    }

    pub fn modulo(&mut self, dividend: Term, divisor: Term) -> Term {
        let Some(by) = self.as_numeral(divisor).filter(|by| !by.is_zero()).map(Number::abs) else {
            return self.intern(Op::Mod, &[dividend, divisor], Sort::INT);
        };
        let (_, mut rest) = self.split_multiples(dividend, &by);
        // A remainder by a multiple of the divisor changes nothing inside this one.
        for (atom, coefficient) in std::mem::take(&mut rest.monomials) {
            let is_redundant = self.op(atom) == Op::Mod
                && self
                    .as_numeral(self.arg(atom, 1))
                    .is_some_and(|inner| !inner.is_zero() && (inner / &by).is_integer());
            rest.accumulate(self, &coefficient, if is_redundant { self.arg(atom, 0) } else { atom });
        }
        rest.normalise();
        rest.constant = rest.constant.rem_euclid(&by);
        let (rest_term, divisor) = (self.sum(&rest, Sort::INT), self.int(by));
        if rest.monomials.is_empty() { rest_term } else { self.intern(Op::Mod, &[rest_term, divisor], Sort::INT) }
    }

    /// `term = by * quotient + rest`, where `rest` has the monomials that `by` does not divide and a constant below it.
    fn split_multiples(&self, term: Term, by: &Number) -> (Polynomial, Polynomial) {
        let whole = self.polynomial(term);
        let mut quotient = Polynomial { constant: whole.constant.div_euclid(by), monomials: Vec::new() };
        let mut rest = Polynomial { constant: whole.constant.rem_euclid(by), monomials: Vec::new() };
        for (atom, coefficient) in whole.monomials {
            let divided = &coefficient / by;
            if divided.is_integer() {
                quotient.monomials.push((atom, divided));
            } else {
                rest.monomials.push((atom, coefficient));
            }
        }
        (quotient, rest)
    }

    pub fn real_div(&mut self, dividend: Term, divisor: Term) -> Term {
        match self.as_numeral(divisor) {
            Some(by) if !by.is_zero() => self.scale(&(&Number::ONE / by), dividend),
            _ => self.intern(Op::RealDiv, &[dividend, divisor], Sort::REAL),
        }
    }

    pub fn int_to_real(&mut self, term: Term) -> Term {
        let mut sum = self.polynomial(term);
        for (atom, _) in &mut sum.monomials {
            *atom = self.intern(Op::ToReal, &[*atom], Sort::REAL);
        }
        sum.normalise();
        self.sum(&sum, Sort::REAL)
    }

    /// The floor.
    pub fn real_to_int(&mut self, term: Term) -> Term {
        if let Some(value) = self.as_numeral(term) {
            self.int(value.floor())
        } else if self.op(term) == Op::ToReal {
            self.arg(term, 0)
        } else {
            self.intern(Op::ToInt, &[term], Sort::INT)
        }
    }
}
