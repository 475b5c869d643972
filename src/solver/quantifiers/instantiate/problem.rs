//! The problem in normal form, with all that every attempt at it can share.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::ematch::rules::Rules;
use super::laws::{LawId, Laws, Statement};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Label, Size, Sort, Term, TermTable, Terms, deeper};
use crate::solver::quantifiers::normal::{Normaliser, Subsorts};
use crate::solver::quantifiers::normal::{Unfolding, unfold};
use crate::solver::{Query, Stats};

/// What the choice of configurations goes by.
#[derive(Default)]
pub struct Features {
    /// Whether any term is neither a formula nor of a free sort.
    pub has_theories: bool,
    variables: usize,
    /// Those in quantifiers with written triggers.
    triggered_variables: usize,
    /// Those of a free or enumerated sort, in quantifiers without written triggers.
    relational_variables: usize,
    seen: TermTable<bool>,
}

impl Features {
    /// Returns the ticks it took.
    fn add(&mut self, terms: &Terms, formula: Term) -> u64 {
        let mut stack = vec![formula];
        let mut ticks = 0;
        while let Some(term) = stack.pop() {
            ticks += 1;
            if std::mem::replace(&mut self.seen[term], true) {
                continue;
            }
            self.has_theories |= terms.sort(term) != Sort::BOOL && !terms.is_free_sort(terms.sort(term));
            let (variables, args) = (terms.bound_variables(term), terms.args(term));
            self.variables += variables.len();
            if args.len() == variables.len() + 1 {
                let is_relational = |&&variable: &&Term| terms.size(terms.sort(variable)) != Size::Infinite;
                self.relational_variables += variables.iter().filter(is_relational).count();
            } else {
                self.triggered_variables += variables.len();
            }
            stack.extend(args);
        }
        ticks
    }

    /// Whether somebody has chosen most of the triggers.
    pub fn is_triggered(&self) -> bool {
        2 * self.triggered_variables > self.variables
    }

    /// Whether the quantifiers mostly range over elements without structure, as in models of protocols and heaps.
    pub fn is_relational(&self) -> bool {
        4 * self.relational_variables > 3 * self.variables
    }
}

#[derive(Default)]
pub struct Problem {
    given: Vec<Term>,
    /// For each given formula that has been normalised: where its normal form stands in `formulas`.
    normal_forms: Vec<Range<usize>>,
    normaliser: Normaliser,
    /// What has to hold: the given formulas in normal form, and the definitions of names.
    pub formulas: Vec<Term>,

    pub rules: Rules,
    subsorts: Subsorts,
    /// How many of the formulas sort inference has seen.
    sorted: usize,
    unfoldings: FxHashMap<Term, Unfolding>,
    pub laws: Laws,
    pub stats: Stats,
    pub features: Features,
    ticks: u64,
}

impl Problem {
    pub fn add(&mut self, formula: Term) {
        self.given.push(formula);
    }

    pub fn given(&self) -> &[Term] {
        &self.given
    }

    pub fn normalise(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<(), Stop> {
        while let Some(&formula) = self.given.get(self.normal_forms.len()) {
            self.ticks += self.features.add(terms, formula);
            self.laws.folds.note(terms, formula);
            let start = self.formulas.len();
            let normal = self.normal_form(terms, formula);
            self.formulas.extend(normal);
            self.normal_forms.push(start..self.formulas.len());
            budget.overspend(self.take_ticks())?;
        }
        Ok(())
    }

    /// The formula in normal form, and after it the definitions of any new names.
    fn normal_form(&mut self, terms: &mut Terms, formula: Term) -> Vec<Term> {
        let mut normal = self.normaliser.normalise(terms, formula);
        normal[0] = self.with_restatements(terms, normal[0], &mut normal, &mut FxHashMap::default());
        normal
    }

    /// Sets beside each outermost quantifier an equivalent that has other triggers. New `definitions` are appended.
    fn with_restatements(
        &mut self,
        terms: &mut Terms,
        formula: Term,
        definitions: &mut Vec<Term>,
        known: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if !terms.has_binder(formula) {
            return formula;
        } else if let Some(&result) = known.get(&formula) {
            return result;
        }
        let result = if terms.bound_variables(formula).is_empty() {
            let parts = terms.owned_args(formula);
            let restate = |part| deeper(|| self.with_restatements(terms, part, definitions, known));
            let parts: Args = parts.into_iter().map(restate).collect();
            terms.with_args(formula, &parts)
        } else {
            let count = terms.count();
            let restated = self.laws.folds.restated(terms, formula);
            self.ticks += 10 * (terms.count() - count) as u64;
            if restated == formula {
                return formula;
            } else if terms.has_definitions() {
                self.laws.folds.hints.note(terms, restated);
            }
            let normal = self.normaliser.normalise(terms, restated);
            definitions.extend(&normal[1..]);
            terms.and(&[formula, normal[0]])
        };
        known.insert(formula, result);
        result
    }

    /// The positions in `formulas` of the normal form of the query's goal.
    pub fn goal(&self, terms: &mut Terms, query: &Query) -> Vec<usize> {
        let given = query.goal_positions(terms, &self.given);
        given.into_iter().flat_map(|position| self.normal_forms[position].clone()).collect()
    }

    pub fn opposites(&self) -> &[(Term, Term)] {
        self.normaliser.opposites()
    }

    pub fn take_ticks(&mut self) -> u64 {
        std::mem::take(&mut self.ticks) + std::mem::take(&mut self.rules.ticks) + self.normaliser.take_ticks()
    }

    pub fn subsorts(&mut self, terms: &Terms) -> &mut Subsorts {
        for &formula in &self.formulas[std::mem::replace(&mut self.sorted, self.formulas.len())..] {
            self.ticks += 6 * self.subsorts.add(terms, formula) as u64;
        }
        &mut self.subsorts
    }

    fn unfold(&mut self, terms: &mut Terms, call: Term) -> &Unfolding {
        self.unfoldings.entry(call).or_insert_with(|| {
            let count = terms.count();
            let unfolding = unfold(terms, call).expect("a call of a defined function");
            self.ticks += 100 + 20 * (terms.count() - count) as u64;
            unfolding
        })
    }

    pub fn is_computation(&mut self, terms: &mut Terms, call: Term) -> bool {
        self.unfold(terms, call).is_computation
    }

    /// In normal form. The definitions of any names in it join the formulas.
    pub fn unfolding(&mut self, terms: &mut Terms, call: Term) -> Term {
        let equation = self.unfold(terms, call).equation;
        self.stats.count("unfoldings", 1);
        self.taken_in(terms, equation)
    }

    /// In normal form, as an unfolding is.
    pub fn law(&mut self, terms: &mut Terms, law: LawId) -> Statement {
        let count = terms.count();
        let statement = self.laws.state(terms, law);
        self.ticks += 100 + 20 * (terms.count() - count) as u64;
        self.stats.count("laws", 1);
        Statement { formula: self.taken_in(terms, statement.formula), ..statement }
    }

    fn taken_in(&mut self, terms: &mut Terms, formula: Term) -> Term {
        let formula = self.laws.folds.rewrite(terms, formula);
        let normal = self.normal_form(terms, formula);
        normal[1..].iter().for_each(|&definition| self.laws.folds.note(terms, definition));
        self.formulas.extend(&normal[1..]);
        normal[0]
    }

    pub fn count_instance(&mut self, label: Label, strategy: &'static str) {
        self.stats.count_instances(label, strategy, 1);
    }
}
