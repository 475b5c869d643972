//! The lemmas about products that the values of one round break.

use super::products::{BATCH, Lemma, Product, Products};
use crate::logic::{Args, Number, Op, Sort, Term, Terms};
use crate::solver::sat::Lit;
use crate::solver::theory::arithmetic::{Arithmetic, Constraint, Solution};

pub(super) const DEGREE_LIMIT: usize = 6;
const FEW_RIVALS: usize = 6;
const SHORT_BOUND: usize = 3;
/// Tangents at longer numbers than this, in words, lead nowhere.
const POINT_WORDS: u64 = 8;

/// The absolute value of each factor of a product, with a term that has it, smallest first.
type Sizes = Vec<(Number, Term)>;

/// `whole` without the factors of `part`, if it has them all.
fn cofactors(terms: &Terms, whole: Term, part: Term) -> Option<Args> {
    let mut rest = terms.factors(whole);
    for factor in terms.factors(part) {
        rest.remove(rest.iter().position(|&other| other == factor)?);
    }
    (!rest.is_empty()).then_some(rest)
}

/// Each way to take one factor out of `product`, with the product of the others.
fn splits(terms: &mut Terms, product: Term) -> Vec<(Term, Term)> {
    let factors = terms.factors(product);
    let mut result: Vec<(Term, Term)> = Vec::new();
    for position in 0..factors.len() {
        if position == 0 || factors[position - 1] != factors[position] {
            let mut rest = factors.clone();
            result.push((rest.remove(position), terms.mul(&rest)));
        }
    }
    result
}

/// One round's view of the values, and the lemmas that they break.
pub(super) struct Round<'a> {
    pub products: &'a Products,
    pub arithmetic: &'a Arithmetic,
    pub terms: &'a mut Terms,
    pub solution: Solution,
    pub lemmas: Vec<Lemma>,
}

impl Round<'_> {
    /// The value in the simplex, or nothing if a part of `term` is not there.
    pub fn value(&self, term: Term) -> Option<Number> {
        let polynomial = self.terms.polynomial(term);
        let mut sum = polynomial.constant;
        for (atom, coefficient) in &polynomial.monomials {
            let value = match self.terms.op(*atom) {
                Op::ToReal => self.value(self.terms.arg(*atom, 0))?,
                Op::Add => self.value(*atom)?,
                _ => self.solution.of(self.arithmetic.leaf_column(*atom)?).clone(),
            };
            sum.add_product(coefficient, &value);
        }
        Some(sum)
    }

    /// What the factors' values make it.
    pub fn true_value(&self, product: Term) -> Number {
        self.terms
            .factors(product)
            .iter()
            .fold(Number::ONE, |value, &factor| &value * &self.value(factor).unwrap_or_default())
    }

    fn add(&mut self, lemma: Term, causes: [Lit; 2]) {
        if lemma != Term::TRUE
            && !self.products.lemmas.contains(&(lemma, causes))
            && !self.lemmas.contains(&(lemma, causes))
        {
            self.lemmas.push((lemma, causes));
        }
    }

    pub fn add_implication(&mut self, premises: &[Term], conclusion: Term) {
        let premise = self.terms.and(premises);
        let lemma = self.terms.implies(premise, conclusion);
        self.add(lemma, [Lit::TRUE; 2]);
    }

    fn is_at_least_zero(&mut self, term: Term) -> Term {
        let zero = self.terms.numeral(Number::ZERO, self.terms.sort(term));
        self.terms.le(zero, term)
    }

    /// As two bounds, which the simplex reads without a new node.
    pub fn is_zero(&mut self, term: Term) -> Term {
        let negated = self.terms.neg(term);
        let bounds = [term, negated].map(|side| self.is_at_least_zero(side));
        self.terms.and(&bounds)
    }

    /// `term` or its negation, whichever is positive now, less 1 for integers: at least 0 for as long as the sign stays.
    fn margin(&mut self, term: Term, value: &Number) -> Term {
        let size = if value.is_negative() { self.terms.neg(term) } else { term };
        if self.terms.sort(term) == Sort::INT && !value.is_zero() { self.terms.add_constant(size, -1) } else { size }
    }

    /// If `a` and `b` are at least 0, so is their product, and likewise above 0, which for integers the margins say. Added if
    /// all its parts exist and the values break it.
    fn multiply_bounds(&mut self, a: Term, b: Term) {
        let product = self.terms.mul(&[a, b]);
        let Some(value) = self.value(product).filter(|value| !value.is_positive()) else { return };
        let is_positive = |term| self.value(term).is_some_and(|value| value.is_positive());
        if self.terms.sort(product) == Sort::REAL && is_positive(a) && is_positive(b) {
            let zero = self.terms.numeral(Number::ZERO, Sort::REAL);
            let [first, second, both] = [a, b, product].map(|term| self.terms.lt(zero, term));
            self.add_implication(&[first, second], both);
        } else if value.is_negative() {
            let [first, second, both] = [a, b, product].map(|term| self.is_at_least_zero(term));
            self.add_implication(&[first, second], both);
        }
    }

    pub fn signs(&mut self, product: Term) {
        let (actual, wanted) = (self.value(product).unwrap_or_default(), self.true_value(product));
        let zero = self.terms.numeral(Number::ZERO, self.terms.sort(product));
        if actual.cmp(&Number::ZERO) == wanted.cmp(&Number::ZERO) {
            return;
        }
        let sign_of = |round: &mut Self, term: Term, value: Number| match value.cmp(&Number::ZERO) {
            std::cmp::Ordering::Less => round.terms.lt(term, zero),
            std::cmp::Ordering::Equal => round.terms.eq(term, zero),
            std::cmp::Ordering::Greater => round.terms.lt(zero, term),
        };
        let mut factors: Vec<(Term, Number)> = self
            .terms
            .factors(product)
            .iter()
            .map(|&factor| (factor, self.value(factor).unwrap_or_default()))
            .collect();
        if let Some(position) = factors.iter().position(|factor| factor.1.is_zero()) {
            factors = vec![factors.swap_remove(position)];
        }
        let premises: Args = factors.into_iter().map(|(factor, value)| sign_of(self, factor, value)).collect();
        let conclusion = sign_of(self, product, wanted);
        self.add_implication(&premises, conclusion);
    }

    /// Multiplies each constraint that has a divisor of `product` by the rest of `product`.
    pub fn multiples(&mut self, product: Term, may_grow: bool, constraints: &[Constraint]) {
        for constraint in constraints {
            if self.lemmas.len() >= BATCH {
                return;
            }
            for (atom, _) in self.terms.polynomial(constraint.slack).monomials {
                let Some(rest) = cofactors(self.terms, product, atom) else { continue };
                let rest = self.terms.mul(&rest);
                if constraint.is_equation {
                    let multiple = self.terms.mul(&[constraint.slack, rest]);
                    let is_small = self
                        .terms
                        .polynomial(multiple)
                        .monomials
                        .iter()
                        .all(|m| self.terms.factors(m.0).len() <= DEGREE_LIMIT);
                    if self.value(multiple).map_or(may_grow && is_small, |value| !value.is_zero()) {
                        let lemma = self.is_zero(multiple);
                        self.add(lemma, constraint.causes);
                    }
                } else if let Some(value) = self.value(rest) {
                    let margin = self.margin(rest, &value);
                    self.multiply_bounds(constraint.slack, margin);
                }
            }
        }
    }

    /// Multiplies the short bounds on one of two factors by those on the other.
    pub fn crosses(&mut self, product: Term, constraints: &[Constraint]) {
        let [x, y] = self.terms.factors(product)[..] else { return };
        let [on_x, on_y] = [x, y].map(|factor| {
            let is_on_factor = |own: &&Constraint| self.short_bound(own).is_some_and(|atoms| atoms.contains(&factor));
            constraints.iter().filter(is_on_factor).take(FEW_RIVALS).map(|own| own.slack).collect::<Args>()
        });
        for first in on_x {
            on_y.iter().for_each(|&second| self.multiply_bounds(first, second));
        }
    }

    /// The atoms of an inequality that has few, and no product.
    fn short_bound(&self, constraint: &Constraint) -> Option<Args> {
        let atoms: Args = self.terms.polynomial(constraint.slack).monomials.iter().map(|monomial| monomial.0).collect();
        let is_linear = atoms.iter().all(|&atom| self.terms.op(atom) != Op::Mul);
        (!constraint.is_equation && is_linear && atoms.len() <= SHORT_BOUND).then_some(atoms)
    }

    /// Multiplies short bounds on a factor of `product` by the rest of it, although that makes new products.
    pub fn widen(&mut self, product: Term, constraints: &[Constraint]) {
        for constraint in constraints {
            for atom in self.short_bound(constraint).unwrap_or_default() {
                let Some([rest]) =
                    cofactors(self.terms, product, atom).and_then(|rest| <[Term; 1]>::try_from(&rest[..]).ok())
                else {
                    continue;
                };
                let margin = self.margin(rest, &self.value(rest).unwrap_or_default());
                let multiple = self.terms.mul(&[constraint.slack, margin]);
                if self.value(multiple).is_none() && self.lemmas.len() < BATCH {
                    let [first, second, both] =
                        [constraint.slack, margin, multiple].map(|term| self.is_at_least_zero(term));
                    self.add_implication(&[first, second], both);
                }
            }
        }
    }

    /// Products with a common factor are ordered as their other factors are; so are a product and its own factor.
    pub fn order(&mut self, product: Term, others: &[Product]) {
        for (common, rest) in splits(self.terms, product) {
            let Some(common_value) = self.value(common) else { continue };
            let one = self.terms.numeral(Number::ONE, self.terms.sort(product));
            let mut rivals = vec![one];
            for other in others.iter().filter(|other| other.term != product) {
                rivals.extend(cofactors(self.terms, other.term, common).map(|factors| self.terms.mul(&factors)));
            }
            // Quotients by one divisor add up, so among few products, sums of two are rivals too.
            if rivals.len() <= FEW_RIVALS {
                for (first, second) in (1..rivals.len())
                    .flat_map(|first| (1..first).map(move |second| (first, second)))
                    .collect::<Vec<_>>()
                {
                    let (a, b) = (rivals[first], rivals[second]);
                    rivals.extend([self.terms.add(&[a, b]), self.terms.sub(a, b), self.terms.sub(b, a)]);
                }
            }
            for rival in rivals {
                let gap = self.terms.sub(rest, rival);
                if self.lemmas.len() >= BATCH {
                    continue;
                }
                let Some(gap_value) = self.value(gap) else { continue };
                let (gap_margin, common_margin) = (self.margin(gap, &gap_value), self.margin(common, &common_value));
                self.multiply_bounds(gap_margin, common_margin);
                if gap_value.is_zero() {
                    let negated = self.terms.neg(gap);
                    self.multiply_bounds(negated, common_margin);
                }
            }
        }
    }

    /// Of two products of as many factors, the one whose factors are each larger in size is larger in size.
    pub fn monotonicity(&mut self, product: Term, other: Term) {
        if self.terms.args(product).len() != self.terms.args(other).len()
            || self.terms.sort(product) != self.terms.sort(other)
        {
            return;
        }
        let [own, others] = [product, other].map(|term| self.sizes(term));
        let is_below = |small: &Sizes, large: &Sizes| small.iter().zip(large).all(|(small, large)| small.0 <= large.0);
        if is_below(&own, &others) {
            self.dominate(&own, &others);
        }
        if is_below(&others, &own) {
            self.dominate(&others, &own);
        }
    }

    fn sizes(&mut self, product: Term) -> Sizes {
        let factors = self.terms.factors(product);
        let size = |factor: Term| {
            let value = self.value(factor).unwrap_or_default();
            (value.abs(), if value.is_negative() { self.terms.neg(factor) } else { factor })
        };
        let mut sizes: Sizes = factors.into_iter().map(size).collect();
        sizes.sort();
        sizes
    }

    /// An integer that is smaller than another is so by at least 1, which is tried first.
    fn dominate(&mut self, small: &Sizes, large: &Sizes) {
        let larger: Args = large.iter().map(|size| size.1).collect();
        let (upper, is_integer) = (self.terms.mul(&larger), self.terms.sort(larger[0]) == Sort::INT);
        for steps in [true, false].into_iter().skip(usize::from(!is_integer)) {
            let raise = |(small, large): (&(Number, Term), &(Number, Term))| {
                self.terms.add_constant(small.1, i64::from(steps && small.0 < large.0))
            };
            let smaller: Args = small.iter().zip(large).map(raise).collect();
            let lower = self.terms.mul(&smaller);
            let gap = self.terms.sub(upper, lower);
            let is_strict = !steps && small.iter().zip(large).all(|(small, large)| small.0 < large.0);
            if self.value(gap).is_some_and(|gap| gap.is_negative() || is_strict && gap.is_zero()) {
                let mut premises: Args = smaller.iter().map(|&low| self.is_at_least_zero(low)).collect();
                let mut is_below =
                    |low, high| if is_strict { self.terms.lt(low, high) } else { self.terms.le(low, high) };
                premises.extend(smaller.iter().zip(&larger).map(|(&low, &high)| is_below(low, high)));
                let conclusion = is_below(lower, upper);
                self.add_implication(&premises, conclusion);
                return;
            }
        }
    }

    /// The square of a sum or difference of the two factors is not negative, and no integer lies between two neighbours.
    pub fn squares(&mut self, product: Term) {
        let [x, y] = self.terms.factors(product)[..] else { return };
        for (a, b) in [(1, -1), (1, 1), (2, -1), (1, -2), (2, 1), (1, 2)] {
            let parts = [self.terms.scale(&a.into(), x), self.terms.scale(&b.into(), y)];
            let sum = self.terms.add(&parts);
            let offsets: &[i64] = if self.terms.sort(sum) == Sort::INT { &[1, -1] } else { &[0] };
            for &offset in offsets {
                let neighbour = self.terms.add_constant(sum, offset);
                let square = self.terms.mul(&[sum, neighbour]);
                if self.value(square).is_some_and(|value| value.is_negative()) {
                    let lemma = self.is_at_least_zero(square);
                    self.add(lemma, [Lit::TRUE; 2]);
                }
            }
        }
    }

    /// The remainders of the factors fix that of the product.
    pub fn remainders(&mut self, product: Term, modulus: Term) {
        let (Some(by), Some(actual)) = (self.terms.as_numeral(modulus).cloned(), self.value(product)) else { return };
        if self.terms.sort(product) != Sort::INT || actual.rem_euclid(&by) == self.true_value(product).rem_euclid(&by) {
            return;
        }
        // A factor may be a product with a wrong value itself. The conclusion rests on that very value.
        let value_of = |&factor: &Term| (factor, self.value(factor).unwrap_or_default());
        let factors: Vec<_> = self.terms.factors(product).iter().map(value_of).collect();
        let wanted = self.true_value(product);
        let mut has_remainder_of = |(term, value): (Term, Number)| {
            let (remainder, expected) = (self.terms.modulo(term, modulus), self.terms.int(value.rem_euclid(&by)));
            self.terms.eq(remainder, expected)
        };
        let conclusion = has_remainder_of((product, wanted));
        let premises: Args = factors.into_iter().map(has_remainder_of).collect();
        self.add_implication(&premises, conclusion);
    }

    /// With `x = a` and `y = b` now, `(x - a)(y - b)` has the sign that its quadrant gives it.
    pub fn tangents(&mut self, product: Term) {
        let (x, y) = splits(self.terms, product)[0];
        let (a, b) = (self.true_value(x), self.value(y).unwrap_or_else(|| self.true_value(y)));
        if a.extra_words().max(b.extra_words()) > POINT_WORDS {
            return;
        }
        let sort = self.terms.sort(product);
        let (dx, dy) = (self.terms.add_constant(x, -&a), self.terms.add_constant(y, -&b));
        // Built around `product` itself, which multiplying out need not give back.
        let parts = [product, self.terms.scale(&-&b, x), self.terms.scale(&-&a, y), self.terms.numeral(&a * &b, sort)];
        let area = self.terms.add(&parts);
        let mut both_signs = |term: Term| {
            let negated = self.terms.neg(term);
            [self.is_at_least_zero(term), self.is_at_least_zero(negated)]
        };
        let (dx, dy, area) = (both_signs(dx), both_signs(dy), both_signs(area));
        for (first, second) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            self.add_implication(&[dx[first], dy[second]], area[first ^ second]);
        }
    }
}
