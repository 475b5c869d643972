//! One final check of the products: which kinds of lemma are tried, and in what order.

use super::lemmas::Round;
use super::products::{BATCH, FIRST_STRETCH, Lemma, Product, Products};
use crate::budget::{Budget, Stop};
use crate::logic::{Number, Term, Terms};
use crate::solver::sat::Sat;
use crate::solver::theory::arithmetic::{Arithmetic, Constraint};
use crate::solver::theory::{Check, Host};

/// Guesses in a round, for a single product.
const SAMPLES: u64 = 2000;
const SAMPLED_ROUNDS: u64 = 2;
/// Multiplying equations makes new products, and those are multiplied again this many times.
const GENERATIONS: u32 = 3;
/// After this many rounds, most equations in force are the search's own guesses, and only one round in as many uses them.
const REDUCING_PERIOD: u64 = 4;
/// Congruences are sought modulo this many divisors.
const DIVISOR_LIMIT: usize = 4;
/// One operation on longer numbers than this would outlast a timeout.
const PRODUCT_WORDS: u64 = 1 << 10;

/// The lemmas of one round, while they are chosen.
struct Refinement<'a> {
    round: Round<'a>,
    /// The products that are looked at, and those of them with a wrong value.
    all: Vec<Product>,
    wrong: Vec<Product>,
    /// Lemmas, with the generation of the products that they bring in.
    batches: Vec<(u32, Vec<Lemma>)>,
    effort: usize,
}

/// Tries to make all products right by guessing their factors, before the atoms of lemmas hem those in.
pub(super) fn sample(
    products: &Products,
    arithmetic: &mut Arithmetic,
    terms: &Terms,
    budget: &mut Budget,
) -> Result<(), Stop> {
    if products.rounds >= SAMPLED_ROUNDS {
        return Ok(());
    }
    let column = |term: &Term| arithmetic.leaf_column(*term);
    let columns = |product: &Product| {
        Some((column(&product.term)?, terms.args(product.term).iter().map(column).collect::<Option<_>>()?))
    };
    let Some(products) = products.all.iter().map(columns).collect::<Option<Vec<(_, Vec<_>)>>>() else {
        return Ok(());
    };
    let solution = arithmetic.solution();
    let is_right = |(product, factors): &(_, Vec<_>)| {
        let is_short = factors.iter().all(|&factor| solution.of(factor).extra_words() == 0);
        !is_short
            || *solution.of(*product) == factors.iter().fold(Number::ONE, |value, &factor| &value * solution.of(factor))
    };
    if !products.iter().all(is_right) {
        arithmetic.sample_products(&products, 1 + SAMPLES / products.len() as u64, budget)?;
    }
    Ok(())
}

/// Adds lemmas against the products whose values are wrong.
pub(super) fn refine(
    products: &mut Products,
    host: &mut dyn Host,
    terms: &mut Terms,
    budget: &mut Budget,
) -> Result<Check, Stop> {
    let arithmetic = host.arithmetic();
    let round = Round { products, arithmetic, terms, solution: arithmetic.solution(), lemmas: Vec::new() };
    let mut all = products.all.clone();
    let words = |&factor: &Term| round.value(factor).map_or(0, |value| value.extra_words());
    if all.iter().any(|product| round.terms.args(product.term).iter().map(words).sum::<u64>() > PRODUCT_WORDS) {
        return Ok(Check::GaveUp("the numbers grew too long to multiply"));
    }
    let mut wrong = all.clone();
    wrong.retain(|product| round.value(product.term) != Some(round.true_value(product.term)));
    if wrong.is_empty() {
        return Ok(Check::Consistent);
    }
    let is_needed = |product: &Product| !products.idle.contains(&product.term);
    if wrong.iter().any(|product| product.is_original() && is_needed(product)) {
        all.retain(is_needed);
        wrong.retain(is_needed);
    }
    let mut refinement = Refinement { round, effort: all.len(), all, wrong, batches: Vec::new() };
    refinement.gather(host.sat(), budget)?;
    let is_refined = !refinement.is_empty();
    let Refinement { batches, effort, .. } = refinement;
    *host.ticks() += 40 * effort as u64;
    for (generation, lemmas) in batches {
        for lemma in lemmas {
            products.add_lemma(host, terms, lemma, generation);
        }
    }
    products.rounds += 1;
    if !is_refined && products.stretches % 2 == 1 {
        return Ok(Check::GaveUp("products of variables are beyond linear reasoning here"));
    }
    if !is_refined || products.rounds >= products.stretch_end.max(FIRST_STRETCH) {
        products.begin_stretch(host, terms);
    }
    Ok(Check::Refined)
}

/// The first products that are part of the problem.
fn originals(products: &[Product]) -> impl Iterator<Item = Term> {
    products.iter().filter(|product| product.is_original()).take(BATCH).map(|product| product.term)
}

impl Refinement<'_> {
    fn is_empty(&self) -> bool {
        self.batches.iter().all(|batch| batch.1.is_empty())
    }

    /// Ends a batch. True if it has a lemma.
    fn finish(&mut self, generation: u32) -> bool {
        let has_lemmas = !self.round.lemmas.is_empty();
        self.batches.push((generation, std::mem::take(&mut self.round.lemmas)));
        has_lemmas
    }

    fn gather(&mut self, sat: &Sat, budget: &mut Budget) -> Result<(), Stop> {
        let Round { products, arithmetic, .. } = self.round;
        let rounds = products.rounds;
        self.wrong.iter().for_each(|product| self.round.signs(product.term));
        let has_sign_lemmas = self.finish(1);
        if !products.boxes.iter().any(|&lit| sat.is_true(lit)) {
            let constraints = arithmetic.constraints(self.round.terms);
            let reduces = rounds < REDUCING_PERIOD || rounds.is_multiple_of(REDUCING_PERIOD);
            if !(reduces && self.normal_forms(&constraints)) {
                self.multiples(&constraints, budget)?;
                self.comparisons(&constraints, budget)?;
            }
            if self.is_empty() && !reduces {
                self.normal_forms(&constraints);
            }
        }
        if self.is_empty() || !has_sign_lemmas && rounds >= FIRST_STRETCH {
            let oldest = self.wrong.iter().map(|product| product.generation).min();
            self.wrong
                .iter()
                .filter(|product| Some(product.generation) == oldest)
                .for_each(|product| self.round.tangents(product.term));
            self.finish(0);
        }
        Ok(())
    }

    fn normal_forms(&mut self, constraints: &[Constraint]) -> bool {
        self.round.reductions(originals(&self.all), constraints);
        self.effort += constraints.len();
        for (&divisor, dividends) in self.round.products.divisions.iter().take(DIVISOR_LIMIT) {
            self.round.congruences(divisor, dividends, constraints);
            self.effort += constraints.len();
        }
        self.finish(1)
    }

    fn multiples(&mut self, constraints: &[Constraint], budget: &mut Budget) -> Result<(), Stop> {
        let mut allowance = BATCH;
        let mut by_age = self.all.clone();
        by_age.sort_by_key(|product| product.generation);
        for Product { term: product, generation } in by_age.into_iter().take(8 * BATCH) {
            budget.poll()?;
            self.effort += constraints.len();
            self.round.multiples(product, generation < GENERATIONS && self.all.len() < 8 * BATCH, constraints);
            allowance = allowance.saturating_sub(self.round.lemmas.len());
            self.finish(generation + 1);
            if allowance == 0 {
                break;
            }
        }
        Ok(())
    }

    fn comparisons(&mut self, constraints: &[Constraint], budget: &mut Budget) -> Result<(), Stop> {
        let Refinement { round, all, wrong, effort, .. } = self;
        let products = round.products;
        for product in wrong.iter().take(BATCH) {
            budget.poll()?;
            *effort += all.len();
            round.order(product.term, all);
        }
        for product in originals(wrong) {
            *effort += constraints.len();
            round.crosses(product, constraints);
            originals(all).filter(|&other| other != product).for_each(|other| round.monotonicity(product, other));
        }
        wrong.iter().take(BATCH).for_each(|product| round.squares(product.term));
        products.moduli.iter().for_each(|&(product, modulus)| round.remainders(product, modulus));
        self.finish(1);
        if products.stretches > 0 && self.all.len() < BATCH {
            originals(&self.all).for_each(|product| self.round.widen(product, constraints));
            self.finish(GENERATIONS);
        }
        Ok(())
    }
}
