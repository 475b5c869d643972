//! Products of variables, by incremental linearisation (Cimatti et al., 2018).
//!
//! To the simplex a product is a variable. Where its value is not the product of its factors' values, lemmas are added
//! that the values break, the most general first: signs, normal forms, multiples of the equations and bounds in force, order between
//! products with a common factor, monotonicity, squares, remainders, and last the tangent planes at the present point. Tangents alone would chase a model
//! to infinity, so stretches of free search alternate with stretches in which the factors are kept small.

mod check;
mod lemmas;
mod reduce;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Engine;
use crate::budget::{Budget, Stop};
use crate::logic::{Number, Op, Term, Terms};
use crate::solver::sat::{Lit, Sat};

/// Guesses in a round, for a single product.
const SAMPLES: u64 = 2000;
const SAMPLED_ROUNDS: u64 = 2;
/// Remainders are split into cases up to this divisor.
const MODULUS_LIMIT: i64 = 64;
/// Lemmas of one kind in one round.
const BATCH: usize = 24;
/// Rounds in the first stretch of the search; later ones are longer.
const FIRST_STRETCH: u64 = 8;

/// A formula that holds if the two literals do.
type Lemma = (Term, [Lit; 2]);

#[derive(Default)]
pub(super) struct Products {
    /// Each with its generation: 0 if it is part of the problem.
    all: Vec<(Term, u32)>,
    /// The generations of products that lemmas are about to bring in.
    derived: FxHashMap<Term, u32>,
    lemmas: FxHashSet<Lemma>,
    idle: FxHashSet<Term>,
    /// Each product that stands in a division by a small numeral, with that numeral.
    moduli: Vec<(Term, Term)>,
    /// The dividends of each divisor.
    divisions: IndexMap<Term, Vec<Term>, FxBuildHasher>,
    rounds: u64,
    stretches: u64,
    stretch_end: u64,
    /// In a small stretch: literals that each keep all factors within a box, smallest first.
    boxes: Vec<Lit>,
}

impl Products {
    pub fn note_division(&mut self, terms: &Terms, dividend: Term, divisor: Term) {
        let dividends = self.divisions.entry(divisor).or_default();
        if dividends.len() < BATCH && !dividends.contains(&dividend) {
            dividends.push(dividend);
        }
        if terms.as_numeral(divisor).is_some_and(|by| by.is_positive() && *by <= MODULUS_LIMIT.into()) {
            for (atom, _) in terms.polynomial(dividend).monomials {
                if terms.op(atom) == Op::Mul && !self.moduli.contains(&(atom, divisor)) {
                    self.moduli.push((atom, divisor));
                }
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn lemma_count(&self) -> u64 {
        self.lemmas.len() as u64
    }

    pub fn boxes(&self) -> &[Lit] {
        &self.boxes
    }

    /// The smallest box that has not been refuted, unless it is in force.
    #[inline]
    pub fn next_box_bound(&self, sat: &Sat) -> Option<Lit> {
        self.boxes.iter().copied().find(|&lit| !sat.is_false(lit)).filter(|&lit| !sat.is_true(lit))
    }
}

impl Engine {
    pub(super) fn add_product(&mut self, terms: &mut Terms, product: Term) {
        let factors = terms.factors(product);
        for &part in factors.iter().chain([&product]) {
            self.linear(terms, part);
        }
        self.products.all.push((product, self.products.derived.get(&product).copied().unwrap_or(0)));
        if factors.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1]) {
            let zero = terms.numeral(Number::ZERO, terms.sort(product));
            self.assert_for(product, terms.le(zero, product));
        }
    }

    /// Tries to make all products right by guessing their factors, before the atoms of lemmas hem those in.
    pub(super) fn sample_products(&mut self, terms: &Terms, budget: &mut Budget) -> Result<(), Stop> {
        if self.products.is_empty() || self.products.rounds >= SAMPLED_ROUNDS {
            return Ok(());
        }
        let column = |term: &Term| self.arithmetic.leaf_column(*term);
        let columns = |(product, _): &(Term, u32)| {
            Some((column(product)?, terms.args(*product).iter().map(column).collect::<Option<_>>()?))
        };
        let Some(products) = self.products.all.iter().map(columns).collect::<Option<Vec<(_, Vec<_>)>>>() else {
            return Ok(());
        };
        let solution = self.arithmetic.solution();
        let is_right = |(product, factors): &(_, Vec<_>)| {
            let is_short = factors.iter().all(|&factor| solution.of(factor).extra_words() == 0);
            !is_short
                || *solution.of(*product)
                    == factors.iter().fold(Number::ONE, |value, &factor| &value * solution.of(factor))
        };
        if !products.iter().all(is_right) {
            self.arithmetic.sample_products(&products, 1 + SAMPLES / products.len() as u64, budget)?;
        }
        Ok(())
    }

    /// The products of instances that the branch does not need wait until the others are right.
    pub fn set_products_aside(&mut self, is_needed: impl Fn(Term) -> bool) {
        let Products { all, idle, .. } = &mut self.products;
        *idle = all.iter().filter(|product| product.1 == 0 && !is_needed(product.0)).map(|product| product.0).collect();
    }

    fn add_product_lemma(&mut self, terms: &mut Terms, lemma: Term, causes: [Lit; 2], generation: u32) {
        self.products.lemmas.insert((lemma, causes));
        terms.walk(&[lemma], |part| {
            let is_new = self.nodes.get(part).is_none();
            if is_new && terms.op(part) == Op::Mul {
                self.products.derived.insert(part, generation);
            }
            is_new
        });
        if causes == [Lit::TRUE; 2] {
            return self.tasks.push_back(super::Task::Assert(lemma));
        }
        for part in terms.conjuncts(lemma) {
            let clause = [!causes[0], !causes[1], self.literal(terms, part)];
            self.sat.add_clause(&clause);
        }
    }

    /// Switches between free search and search within boxes of growing size.
    fn begin_stretch(&mut self, terms: &mut Terms) {
        let products = &mut self.products;
        products.stretches += 1;
        products.stretch_end = products.rounds + FIRST_STRETCH * (products.stretches + 2);
        let mut factors: Vec<Term> =
            products.all.iter().filter(|p| p.1 == 0).flat_map(|p| terms.factors(p.0)).collect();
        factors.sort_unstable();
        factors.dedup();
        products.boxes.clear();
        if products.stretches % 2 == 1 {
            for radius in [1, 2, 4, 8, 32, 256, 1 << 16, 1 << 32].map(|radius: i64| Number::from(radius)) {
                let mut bounds = Vec::new();
                for &factor in &factors {
                    let [low, high] = [-&radius, radius.clone()].map(|end| terms.numeral(end, terms.sort(factor)));
                    bounds.extend([terms.le(low, factor), terms.le(factor, high)]);
                }
                let inside = terms.and(&bounds);
                let lit = self.literal(terms, inside);
                self.products.boxes.push(lit);
                // A clause that mentions the variable brings it back if it was eliminated.
                self.sat.add_clause(&[lit, !lit]);
            }
        }
        self.backtrack(0);
    }
}
