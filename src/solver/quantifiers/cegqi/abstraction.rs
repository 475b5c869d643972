//! Formulas without their outermost quantifiers: an existential one is opened, and a universal one gets a proxy.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::block::Block;
use super::implicant::Implicant;
use super::point::{Halt, Point};
use crate::budget::Budget;
use crate::logic::{Label, Op, Sort, Term, Terms, deeper};
use crate::solver::Stats;
use crate::solver::quantifiers::normal::{Polarity, PolarityWalk, Rewritten, Witnesses, skolemise};

/// A universal formula, which its proxy implies.
struct Universal {
    proxy: Term,
    /// The search for counterexamples, once it has been needed.
    block: Option<Box<Block>>,
    instances: u64,
    label: Label,
}

#[derive(Default)]
pub struct Abstraction {
    /// The outermost one makes constants; all others make variables.
    is_outermost: bool,
    /// The proxies, and what stands for the variables of opened quantifiers.
    pub locals: Vec<Term>,
    universals: IndexMap<Term, Universal, FxBuildHasher>,
    rewritten: Rewritten,
    /// For each proxy that occurs in both polarities: that there is a counterexample if it is false.
    converses: Vec<Term>,
}

impl Abstraction {
    pub fn outermost() -> Self {
        Abstraction { is_outermost: true, ..Abstraction::default() }
    }

    pub fn proxies(&self) -> Vec<Term> {
        self.universals.values().map(|universal| universal.proxy).collect()
    }

    /// A formula that is satisfiable with true universals for the true proxies, exactly if `formula` is.
    pub fn of(&mut self, terms: &mut Terms, formula: Term, budget: &mut Budget) -> Result<Term, Halt> {
        let matrix = self.rewrite(terms, formula, Polarity::Positive, budget)?;
        self.converses.push(matrix);
        Ok(terms.and(&std::mem::take(&mut self.converses)))
    }

    /// Lemmas that are false at `point`, from the universals that `implicant` needs. There are none if all are true.
    pub fn refine(
        &mut self,
        terms: &mut Terms,
        implicant: &Implicant,
        point: &Point,
        budget: &mut Budget,
    ) -> Result<Vec<Term>, Halt> {
        let mut lemmas = Vec::new();
        let mut obstacle = None;
        for (&quantifier, universal) in self.universals.iter_mut().filter(|entry| implicant.needs(entry.1.proxy)) {
            match universal
                .block(terms, quantifier, budget)
                .and_then(|block| deeper(|| block.refute(terms, point, budget)))
            {
                Ok(None) => {}
                Ok(Some(consequence)) => {
                    universal.instances += 1;
                    lemmas.push(terms.implies(universal.proxy, consequence));
                }
                // The lemmas so far are progress, and would be lost.
                Err(halt @ Halt::Stopped(_)) => {
                    obstacle = Some(halt);
                    break;
                }
                Err(halt) => obstacle = Some(halt),
            }
        }
        match obstacle {
            Some(halt) if lemmas.is_empty() => Err(halt),
            _ => Ok(lemmas),
        }
    }

    /// For the universals that `implicant` needs, which are all true at `point`: for each, a formula without
    /// quantifiers that is true there too and implies it.
    pub fn reasons(
        &mut self,
        terms: &mut Terms,
        implicant: &Implicant,
        point: &Point,
        budget: &mut Budget,
    ) -> Result<Vec<Term>, Halt> {
        let needed = self.universals.iter_mut().filter(|entry| implicant.needs(entry.1.proxy));
        needed
            .map(|(&quantifier, universal)| universal.block(terms, quantifier, budget)?.reason(terms, point, budget))
            .collect()
    }

    /// Instances that are false whatever the other symbols are, where tainting finds any.
    pub fn independent_instances(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<Vec<Term>, Halt> {
        let mut lemmas = Vec::new();
        for universal in self.universals.values_mut() {
            if let Some(block) = &mut universal.block
                && let Some(instance) = block.independent_instance(terms, budget)?
            {
                lemmas.push(terms.implies(universal.proxy, instance));
            }
        }
        Ok(lemmas)
    }

    pub fn report(&self, stats: &mut Stats) {
        for universal in self.universals.values() {
            stats.count_instances(universal.label, "counterexamples", universal.instances);
            if let Some(block) = &universal.block {
                deeper(|| block.abstraction.report(stats));
            }
        }
    }
}

impl PolarityWalk for Abstraction {
    type Error = Halt;

    fn rewritten(&mut self) -> &mut Rewritten {
        &mut self.rewritten
    }

    fn binder(
        &mut self,
        terms: &mut Terms,
        binder: Term,
        polarity: Polarity,
        budget: &mut Budget,
    ) -> Result<Term, Halt> {
        let Op::Forall(_, label) = terms.op(binder) else {
            let is_stuck = has_quantifier(terms, binder);
            return if is_stuck { Err(Halt::Stuck("a quantifier stands inside a lambda")) } else { Ok(binder) };
        };
        let kind = if self.is_outermost { Witnesses::Functions } else { Witnesses::Variables };
        match polarity {
            Polarity::Positive => {
                let proxy = kind.fresh(terms, "universal", Sort::BOOL, binder);
                self.locals.push(proxy);
                self.universals.insert(binder, Universal { proxy, block: None, instances: 0, label });
                Ok(proxy)
            }
            Polarity::Negative => {
                let skolemised = skolemise(terms, binder, kind);
                self.locals.extend(skolemised.witnesses);
                self.rewrite(terms, skolemised.body, polarity, budget)
            }
            Polarity::Both => {
                let proxy = self.rewrite(terms, binder, Polarity::Positive, budget)?;
                let opened = self.rewrite(terms, binder, Polarity::Negative, budget)?;
                self.converses.push(terms.implies(opened, proxy));
                Ok(proxy)
            }
        }
    }
}

impl Universal {
    fn block(&mut self, terms: &mut Terms, quantifier: Term, budget: &mut Budget) -> Result<&mut Block, Halt> {
        let block = match self.block.take() {
            Some(block) => block,
            None => Box::new(Block::new(terms, quantifier, budget)?),
        };
        Ok(self.block.insert(block))
    }
}

fn has_quantifier(terms: &Terms, term: Term) -> bool {
    let mut found = false;
    terms.walk(&[term], |part| {
        found |= matches!(terms.op(part), Op::Forall(..));
        !found && terms.has_binder(part)
    });
    found
}
