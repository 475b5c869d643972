//! One final check of the products: which kinds of lemma are tried, and in what order.

use super::lemmas::Round;
use super::{BATCH, FIRST_STRETCH, Lemma};
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};
use crate::solver::engine::{Check, Engine};
use crate::solver::theory::arithmetic::Constraint;

/// Multiplying equations makes new products, and those are multiplied again this many times.
const GENERATIONS: u32 = 3;
/// After this many rounds, most equations in force are the search's own guesses, and only one round in as many uses them.
const REDUCING_PERIOD: u64 = 4;
/// Congruences are sought modulo this many divisors.
const DIVISOR_LIMIT: usize = 4;
/// One operation on longer numbers than this would outlast a timeout.
const PRODUCT_WORDS: u64 = 1 << 10;

struct Harvest<'a> {
    round: Round<'a>,
    /// The products that are looked at, and those of them with a wrong value, each with its generation.
    all: Vec<(Term, u32)>,
    wrong: Vec<(Term, u32)>,
    /// Lemmas, with the generation of the products that they bring in.
    batches: Vec<(u32, Vec<Lemma>)>,
    effort: usize,
}

impl Engine {
    pub(in crate::solver::engine) fn check_products(
        &mut self,
        terms: &mut Terms,
        budget: &mut Budget,
    ) -> Result<Check, Stop> {
        if self.products.is_empty() {
            return Ok(Check::Consistent);
        }
        let round = Round { engine: self, terms, solution: self.arithmetic.solution(), lemmas: Vec::new() };
        let mut all = self.products.all.clone();
        let words = |&factor: &Term| round.value(factor).map_or(0, |value| value.extra_words());
        if all.iter().any(|product| round.terms.args(product.0).iter().map(words).sum::<u64>() > PRODUCT_WORDS) {
            return Ok(Check::GaveUp("the numbers grew too long to multiply"));
        }
        let mut wrong = all.clone();
        wrong.retain(|&(product, _)| round.value(product) != Some(round.true_value(product)));
        if wrong.is_empty() {
            return Ok(Check::Consistent);
        }
        let is_needed = |product: &(Term, u32)| !self.products.idle.contains(&product.0);
        if wrong.iter().any(|product| product.1 == 0 && is_needed(product)) {
            [&mut all, &mut wrong].into_iter().for_each(|products| products.retain(is_needed));
        }
        let mut harvest = Harvest { round, effort: all.len(), all, wrong, batches: Vec::new() };
        harvest.gather(budget)?;
        let (is_refined, Harvest { batches, effort, .. }) = (!harvest.is_empty(), harvest);
        self.ticks += 40 * effort as u64;
        for (generation, lemmas) in batches {
            lemmas.into_iter().for_each(|(lemma, causes)| self.add_product_lemma(terms, lemma, causes, generation));
        }
        self.products.rounds += 1;
        if !is_refined && self.products.stretches % 2 == 1 {
            return Ok(Check::GaveUp("products of variables are beyond linear reasoning here"));
        }
        if !is_refined || self.products.rounds >= self.products.stretch_end.max(FIRST_STRETCH) {
            self.begin_stretch(terms);
        }
        Ok(Check::Refined)
    }
}

/// The first products that are part of the problem.
fn originals(products: &[(Term, u32)]) -> impl Iterator<Item = Term> {
    products.iter().filter(|product| product.1 == 0).take(BATCH).map(|product| product.0)
}

impl Harvest<'_> {
    fn is_empty(&self) -> bool {
        self.batches.iter().all(|batch| batch.1.is_empty())
    }

    /// Ends a batch. True if it has a lemma.
    fn finish(&mut self, generation: u32) -> bool {
        let has_lemmas = !self.round.lemmas.is_empty();
        self.batches.push((generation, std::mem::take(&mut self.round.lemmas)));
        has_lemmas
    }

    fn gather(&mut self, budget: &mut Budget) -> Result<(), Stop> {
        let (engine, rounds) = (self.round.engine, self.round.engine.products.rounds);
        self.wrong.iter().for_each(|&(product, _)| self.round.signs(product));
        let has_sign_lemmas = self.finish(1);
        if !engine.products.boxes.iter().any(|&lit| engine.sat.is_true(lit)) {
            let constraints = engine.arithmetic.constraints(self.round.terms);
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
            let oldest = self.wrong.iter().map(|product| product.1).min();
            self.wrong
                .iter()
                .filter(|product| Some(product.1) == oldest)
                .for_each(|product| self.round.tangents(product.0));
            self.finish(0);
        }
        Ok(())
    }

    fn normal_forms(&mut self, constraints: &[Constraint]) -> bool {
        self.round.reductions(originals(&self.all), constraints);
        self.effort += constraints.len();
        for (&divisor, dividends) in self.round.engine.products.divisions.iter().take(DIVISOR_LIMIT) {
            self.round.congruences(divisor, dividends, constraints);
            self.effort += constraints.len();
        }
        self.finish(1)
    }

    fn multiples(&mut self, constraints: &[Constraint], budget: &mut Budget) -> Result<(), Stop> {
        let (mut allowance, mut by_age) = (BATCH, self.all.clone());
        by_age.sort_by_key(|product| product.1);
        for (product, generation) in by_age.into_iter().take(8 * BATCH) {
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
        let Harvest { round, all, wrong, effort, .. } = self;
        let products = &round.engine.products;
        for &(product, _) in wrong.iter().take(BATCH) {
            budget.poll()?;
            *effort += all.len();
            round.order(product, all);
        }
        for product in originals(wrong) {
            *effort += constraints.len();
            round.crosses(product, constraints);
            originals(all).filter(|&other| other != product).for_each(|other| round.monotonicity(product, other));
        }
        wrong.iter().take(BATCH).for_each(|&(product, _)| round.squares(product));
        products.moduli.iter().for_each(|&(product, modulus)| round.remainders(product, modulus));
        self.finish(1);
        if products.stretches > 0 && self.all.len() < BATCH {
            originals(&self.all).for_each(|product| self.round.widen(product, constraints));
            self.finish(GENERATIONS);
        }
        Ok(())
    }
}
