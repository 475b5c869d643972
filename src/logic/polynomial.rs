//! Arithmetic terms seen as linear combinations of atoms. A product of variables is one atom.

use super::{Args, Number, Op, Sort, Term, Terms};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial {
    pub constant: Number,
    /// Sorted by atom, each atom once, no zero coefficient.
    pub monomials: Vec<(Term, Number)>,
}

impl Polynomial {
    pub fn scale(&mut self, factor: &Number) {
        if factor.is_zero() {
            self.monomials.clear();
        }
        self.constant = &self.constant * factor;
        for (_, coefficient) in &mut self.monomials {
            *coefficient = &*coefficient * factor;
        }
    }

    pub fn coefficient(&self, atom: Term) -> Option<&Number> {
        self.monomials.binary_search_by_key(&atom, |monomial| monomial.0).ok().map(|at| &self.monomials[at].1)
    }

    /// Takes `atom` out, and returns its coefficient.
    pub fn remove(&mut self, atom: Term) -> Option<Number> {
        self.monomials.binary_search_by_key(&atom, |monomial| monomial.0).ok().map(|at| self.monomials.remove(at).1)
    }

    /// The greatest common divisor of the coefficients, without the constant.
    pub fn content(&self) -> Number {
        self.monomials.iter().fold(Number::ZERO, |gcd, (_, coefficient)| gcd.gcd(coefficient))
    }

    /// Adds `factor * term`. Call `normalise` before reading the result.
    pub fn accumulate(&mut self, terms: &Terms, factor: &Number, term: Term) {
        if terms.op(term) == Op::Add {
            terms.args(term).iter().for_each(|&monomial| self.accumulate_monomial(terms, factor, monomial));
        } else {
            self.accumulate_monomial(terms, factor, term);
        }
    }

    pub(super) fn accumulate_monomial(&mut self, terms: &Terms, factor: &Number, term: Term) {
        if let Some(value) = terms.as_numeral(term) {
            self.constant.add_product(factor, value);
        } else if terms.op(term) == Op::Scale {
            let coefficient = terms.as_numeral(terms.arg(term, 0)).expect("a scale starts with its numeral");
            self.monomials.push((terms.arg(term, 1), factor * coefficient));
        } else {
            self.monomials.push((term, factor.clone()));
        }
    }

    pub fn normalise(&mut self) {
        self.monomials.sort_by_key(|monomial| monomial.0);
        self.monomials.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += &later.1;
            }
            same
        });
        self.monomials.retain(|(_, coefficient)| !coefficient.is_zero());
    }
}

impl Terms {
    /// A very long sum may remain in the result as an atom.
    pub fn polynomial(&self, term: Term) -> Polynomial {
        let mut sum = Polynomial::default();
        sum.accumulate(self, &Number::ONE, term);
        sum
    }

    /// `left - right`.
    pub fn difference(&self, left: Term, right: Term) -> Polynomial {
        let mut sum = self.polynomial(left);
        sum.accumulate(self, &Number::MINUS_ONE, right);
        sum.normalise();
        sum
    }

    pub fn sum(&mut self, polynomial: &Polynomial, sort: Sort) -> Term {
        let mut args = Args::new();
        if !polynomial.constant.is_zero() || polynomial.monomials.is_empty() {
            args.push(self.numeral(polynomial.constant.clone(), sort));
        }
        for (atom, coefficient) in &polynomial.monomials {
            args.push(if coefficient.is_one() {
                *atom
            } else {
                let numeral = self.numeral(coefficient.clone(), sort);
                self.intern(Op::Scale, &[numeral, *atom], sort)
            });
        }
        if let [only] = args[..] { only } else { self.intern(Op::Add, &args, sort) }
    }
}
