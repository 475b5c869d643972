//! What is known about the products, from one final check to the next.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::logic::{Number, Op, Term, Terms};
use crate::solver::sat::Lit;
use crate::solver::theory::Host;

/// Remainders are split into cases up to this divisor.
const MODULUS_LIMIT: i64 = 64;
/// Lemmas of one kind in one round.
pub(super) const BATCH: usize = 24;
/// Rounds in the first stretch of the search; later ones are longer.
pub(super) const FIRST_STRETCH: u64 = 8;

/// A formula that holds if the two literals do.
pub(super) type Lemma = (Term, [Lit; 2]);

#[derive(Clone, Copy)]
pub(super) struct Product {
    pub term: Term,
    /// 0 if it is part of the problem; more if a lemma brought it in.
    pub generation: u32,
}

impl Product {
    pub fn is_original(&self) -> bool {
        self.generation == 0
    }
}

#[derive(Default)]
pub(super) struct Products {
    pub all: Vec<Product>,
    /// The generations of products that lemmas are about to bring in.
    derived: FxHashMap<Term, u32>,
    pub lemmas: FxHashSet<Lemma>,
    /// These wait until the others are right.
    pub idle: FxHashSet<Term>,
    /// Each product that stands in a division by a small numeral, with that numeral.
    pub moduli: Vec<(Term, Term)>,
    /// The dividends of each divisor.
    pub divisions: IndexMap<Term, Vec<Term>, FxBuildHasher>,
    pub rounds: u64,
    pub stretches: u64,
    pub stretch_end: u64,
    /// In a small stretch: literals that each keep all factors within a box, smallest first.
    pub boxes: Vec<Lit>,
}

impl Products {
    pub fn add(&mut self, host: &mut dyn Host, terms: &mut Terms, product: Term) {
        let factors = terms.factors(product);
        for &part in factors.iter().chain([&product]) {
            host.linear(terms, part);
        }
        let generation = self.derived.get(&product).copied().unwrap_or(0);
        self.all.push(Product { term: product, generation });
        if factors.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1]) {
            let zero = terms.numeral(Number::ZERO, terms.sort(product));
            host.add_axiom(product, terms.le(zero, product));
        }
    }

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

    /// `generation` is that of the products that are new in the lemma.
    pub fn add_lemma(&mut self, host: &mut dyn Host, terms: &mut Terms, (lemma, causes): Lemma, generation: u32) {
        self.lemmas.insert((lemma, causes));
        terms.walk(&[lemma], |part| {
            let is_new = host.known_node(part).is_none();
            if is_new && terms.op(part) == Op::Mul {
                self.derived.insert(part, generation);
            }
            is_new
        });
        if causes == [Lit::TRUE; 2] {
            host.add_lemma(lemma);
            return;
        }
        for part in terms.conjuncts(lemma) {
            let clause = [!causes[0], !causes[1], host.literal(terms, part)];
            host.add_clause(&clause);
        }
    }

    /// Switches between free search and search within boxes of growing size.
    pub fn begin_stretch(&mut self, host: &mut dyn Host, terms: &mut Terms) {
        self.stretches += 1;
        self.stretch_end = self.rounds + FIRST_STRETCH * (self.stretches + 2);
        let mut factors: Vec<Term> = self
            .all
            .iter()
            .filter(|product| product.is_original())
            .flat_map(|product| terms.factors(product.term))
            .collect();
        factors.sort_unstable();
        factors.dedup();
        self.boxes.clear();
        if self.stretches % 2 == 1 {
            for radius in [1, 2, 4, 8, 32, 256, 1 << 16, 1 << 32].map(|radius: i64| Number::from(radius)) {
                let mut bounds = Vec::new();
                for &factor in &factors {
                    let [low, high] = [-&radius, radius.clone()].map(|end| terms.numeral(end, terms.sort(factor)));
                    bounds.extend([terms.le(low, factor), terms.le(factor, high)]);
                }
                let inside = terms.and(&bounds);
                let lit = host.literal(terms, inside);
                self.boxes.push(lit);
                // A clause that mentions the variable brings it back if it was eliminated.
                host.add_clause(&[lit, !lit]);
            }
        }
        host.restart();
    }
}
