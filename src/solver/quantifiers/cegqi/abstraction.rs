//! Formulas without their outermost quantifiers: an existential one is opened, and a universal one gets a proxy.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::block::Block;
use super::implicant::Implicant;
use super::point::{Halt, Point};
use crate::budget::Budget;
use crate::logic::{Args, Label, Op, Sort, Term, Terms, deeper};
use crate::solver::Stats;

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
    /// By polarity; `None` is both.
    results: FxHashMap<(Term, Option<bool>), Term>,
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
        let matrix = self.visit(terms, formula, Some(true), budget)?;
        self.converses.push(matrix);
        Ok(terms.and(&std::mem::take(&mut self.converses)))
    }

    fn local(&mut self, terms: &mut Terms, name: &str, sort: Sort) -> Term {
        self.locals.push(if self.is_outermost {
            terms.auxiliary_constant(name, sort)
        } else {
            terms.variable(name, sort)
        });
        self.locals[self.locals.len() - 1]
    }

    fn visit(
        &mut self,
        terms: &mut Terms,
        term: Term,
        polarity: Option<bool>,
        budget: &mut Budget,
    ) -> Result<Term, Halt> {
        if !terms.has_binder(term) {
            return Ok(term);
        } else if let Some(&result) = self.results.get(&(term, polarity)) {
            return Ok(result);
        }
        budget.overspend(8)?;
        let result = deeper(|| match terms.op(term) {
            Op::Forall(..) => self.quantifier(terms, term, polarity, budget),
            Op::Lambda if has_quantifier(terms, term) => Err(Halt::Stuck("a quantifier stands inside a lambda")),
            op => {
                let mut args = terms.owned_args(term);
                for (position, arg) in args.iter_mut().enumerate() {
                    let inner = match op {
                        Op::Not => polarity.map(|positive| !positive),
                        Op::And | Op::Or => polarity,
                        Op::Ite if position > 0 => polarity,
                        _ => None,
                    };
                    *arg = self.visit(terms, *arg, inner, budget)?;
                }
                Ok(terms.with_args(term, &args))
            }
        })?;
        self.results.insert((term, polarity), result);
        Ok(result)
    }

    fn quantifier(
        &mut self,
        terms: &mut Terms,
        term: Term,
        polarity: Option<bool>,
        budget: &mut Budget,
    ) -> Result<Term, Halt> {
        let quantifier = terms.as_quantifier(term).expect("a quantifier");
        match polarity {
            Some(true) => {
                let proxy = self.local(terms, "universal", Sort::BOOL);
                self.universals.insert(term, Universal { proxy, block: None, instances: 0, label: quantifier.label });
                Ok(proxy)
            }
            Some(false) => {
                let witness = |&variable: &Term| self.local(terms, "witness", terms.sort(variable));
                let witnesses: Args = quantifier.variables.iter().map(witness).collect();
                let body = terms.instantiate(term, &witnesses);
                self.visit(terms, body, polarity, budget)
            }
            None => {
                let proxy = self.visit(terms, term, Some(true), budget)?;
                let opened = self.visit(terms, term, Some(false), budget)?;
                self.converses.push(terms.implies(opened, proxy));
                Ok(proxy)
            }
        }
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
