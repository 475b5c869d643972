//! Simplification of whole assertions before any procedure sees them.
//!
//! Every step keeps the models of the problem, apart from constants that it eliminates or introduces, so it stays right
//! whatever is asserted later.

mod conditionals;
mod diamonds;
mod eliminate;
mod lambdas;
mod ranges;
mod selections;
mod small_domains;

use rustc_hash::FxHashMap;

use self::conditionals::Conditionals;
use self::eliminate::Elimination;
use self::lambdas::Lambdas;
use super::folds::Folds;
use crate::budget::{Budget, Stop};
use crate::logic::{Model, Term, Terms};

#[derive(Default)]
pub struct Preparation {
    elimination: Elimination,
    folds: Folds,
    lambdas: Lambdas,
    conditionals: Conditionals,
    /// What the steps after elimination have made of each conjunct that they changed.
    rewritten: FxHashMap<Term, Term>,
    /// Constants can be eliminated only while no procedure has heard of them.
    has_begun: bool,
}

impl Preparation {
    /// The formulas to assert instead of these. The constants of the literals `kept` are not eliminated.
    pub fn prepare(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
        kept: &[Term],
        budget: &mut Budget,
    ) -> Result<Vec<Term>, Stop> {
        let mut formulas = self.elimination.apply(terms, formulas);
        if !std::mem::replace(&mut self.has_begun, true) {
            formulas = self.elimination.solve(terms, formulas, kept, budget)?;
        }
        self.elimination.restore_for_definitions(terms, &mut formulas);
        let conjuncts = formulas.clone();
        formulas.iter().for_each(|&formula| self.folds.note(terms, formula));
        formulas.iter_mut().for_each(|formula| *formula = self.folds.rewrite(terms, *formula));
        self.lambdas.lift(terms, &mut formulas);
        // Oldest first, which is the order in which a chain of bounds was made.
        let mut by_age = formulas.clone();
        by_age.sort_unstable();
        by_age.dedup();
        by_age.retain(|&formula| self.conditionals.learn_bound(terms, formula));
        for formula in formulas.iter_mut().filter(|formula| by_age.binary_search(formula).is_err()) {
            *formula = self.conditionals.simplify(terms, *formula, budget)?;
        }
        // So far every conjunct has kept its position.
        self.rewritten.extend(conjuncts.into_iter().zip(formulas.iter().copied()).filter(|(old, new)| old != new));
        diamonds::add_common_equations(terms, &mut formulas);
        small_domains::spell_out_small_domains(terms, &mut formulas);
        Ok(formulas)
    }

    /// The conjunction of what `formula` became when it was prepared, without the definitions and lemmas that it led to.
    pub fn image(&mut self, terms: &mut Terms, formula: Term) -> Term {
        let mut conjuncts = self.elimination.apply(terms, &[formula]);
        for conjunct in &mut conjuncts {
            *conjunct = self.rewritten.get(conjunct).copied().unwrap_or(*conjunct);
        }
        terms.and(&conjuncts)
    }

    pub fn has_eliminated(&self, constant: Term) -> bool {
        self.elimination.has_eliminated(constant)
    }

    /// Gives the eliminated constants their values.
    pub fn complete_model(&self, terms: &mut Terms, model: &mut Model, budget: &mut Budget) -> Result<(), Stop> {
        self.elimination.complete_model(terms, model, budget)
    }
}
