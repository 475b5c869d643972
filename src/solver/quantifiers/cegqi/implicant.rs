//! The literals that make a formula true at a point.

use rustc_hash::{FxHashMap, FxHashSet};

use super::point::{Halt, NO_VALUE, Point, View};
use crate::budget::Budget;
use crate::logic::{Op, Sort, Term, Terms, deeper};

/// Literals that are true at a point and together imply a formula.
///
/// It is made for some *leaves*. Where one occurs, a literal is an atom without connectives or `ite` around that leaf,
/// or its negation; a part of the formula without leaves stays whole.
pub struct Implicant {
    pub literals: Vec<Term>,
    members: FxHashSet<Term>,
}

impl Implicant {
    pub fn of(
        terms: &mut Terms,
        formula: Term,
        leaves: &[Term],
        point: &Point,
        budget: &mut Budget,
    ) -> Result<Self, Halt> {
        let mut collector = Collector {
            view: point.view(terms, budget),
            has_leaf: leaves.iter().map(|&leaf| (leaf, true)).collect(),
            justified: FxHashSet::default(),
            resolved: FxHashMap::default(),
            literals: Vec::new(),
        };
        if !collector.justify(formula)? {
            return Err(NO_VALUE);
        }
        Ok(Implicant { members: collector.literals.iter().copied().collect(), literals: collector.literals })
    }

    pub fn needs(&self, literal: Term) -> bool {
        self.members.contains(&literal)
    }
}

struct Collector<'a> {
    view: View<'a>,
    has_leaf: FxHashMap<Term, bool>,
    justified: FxHashSet<Term>,
    resolved: FxHashMap<Term, Term>,
    literals: Vec<Term>,
}

impl Collector<'_> {
    fn has_leaf(&mut self, term: Term) -> bool {
        if let Some(&known) = self.has_leaf.get(&term) {
            return known;
        }
        let found = deeper(|| self.view.terms.owned_args(term).into_iter().any(|arg| self.has_leaf(arg)));
        self.has_leaf.insert(term, found);
        found
    }

    /// Collects literals that imply the value of `formula`, and returns that value.
    fn justify(&mut self, formula: Term) -> Result<bool, Halt> {
        let truth = self.view.holds(formula)?;
        if formula.as_bool().is_none() && self.justified.insert(formula) {
            self.view.budget.spend(8)?;
            deeper(|| self.justify_anew(formula, truth))?;
        }
        Ok(truth)
    }

    /// For a restated formula. Should rewriting and evaluation ever disagree, the literals would imply the opposite.
    fn justify_as(&mut self, restated: Term, truth: bool) -> Result<(), Halt> {
        if self.justify(restated)? == truth { Ok(()) } else { Err(NO_VALUE) }
    }

    fn justify_anew(&mut self, formula: Term, truth: bool) -> Result<(), Halt> {
        let (op, args) = (self.view.terms.op(formula), self.view.terms.owned_args(formula));
        let is_open = self.has_leaf(formula);
        match op {
            Op::And | Op::Or if is_open && truth == (op == Op::Or) => {
                let mut best = None;
                for &arg in &args {
                    if self.view.holds(arg)? == truth {
                        // A Boolean leaf may be a proxy, which costs a search.
                        let is_leaf = self.view.terms.args(arg).is_empty();
                        let cost = (!self.justified.contains(&arg), self.has_leaf(arg), is_leaf);
                        best = Some(best.map_or((cost, arg), |best: (_, Term)| best.min((cost, arg))));
                    }
                }
                self.justify(best.ok_or(NO_VALUE)?.1)?;
            }
            Op::Not | Op::And | Op::Or | Op::Eq if is_open && self.view.terms.sort(args[0]) == Sort::BOOL => {
                args.into_iter().try_for_each(|arg| self.justify(arg).map(drop))?;
            }
            Op::Distinct if is_open => {
                let pairs = self.view.terms.pairwise_distinct(&args);
                self.justify_as(pairs, truth)?;
            }
            _ => {
                let plain = if is_open { self.resolve_within(formula)? } else { formula };
                if plain == formula {
                    self.literals.push(self.view.terms.signed(formula, truth));
                } else {
                    self.justify_as(plain, truth)?;
                }
            }
        }
        Ok(())
    }

    /// `term` with the branch that the point takes for each `ite`, and a value for each formula inside it.
    fn resolve(&mut self, term: Term) -> Result<Term, Halt> {
        if !self.has_leaf(term) {
            return Ok(term);
        } else if self.view.terms.sort(term) == Sort::BOOL {
            return self.justify(term).map(Term::from_bool);
        } else if let Some(&result) = self.resolved.get(&term) {
            return Ok(result);
        }
        let result = deeper(|| self.resolve_within(term))?;
        self.resolved.insert(term, result);
        Ok(result)
    }

    fn resolve_within(&mut self, term: Term) -> Result<Term, Halt> {
        let mut args = self.view.terms.owned_args(term);
        match self.view.terms.op(term) {
            Op::Lambda => return Ok(term),
            Op::Ite => {
                let taken = if self.justify(args[0])? { args[1] } else { args[2] };
                return self.resolve(taken);
            }
            _ => {}
        }
        for arg in &mut args {
            *arg = self.resolve(*arg)?;
        }
        Ok(self.view.terms.with_args(term, &args))
    }
}
