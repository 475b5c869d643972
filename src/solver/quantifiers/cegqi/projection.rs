//! Model-based projection: removes variables from a conjunction of literals, keeping it true at one point.

use super::point::{Halt, View};
use crate::logic::{Op, Sort, SortKind, Substitution, Term};

pub struct Projection {
    /// True at the point and without the variables. They imply that the first literals have a solution.
    pub literals: Vec<Term>,
    /// Each variable with a term for it, in which later ones may occur.
    witnesses: Vec<(Term, Term)>,
    /// Whether the literals may hold where the witnesses are no solution.
    pub outgrows_witnesses: bool,
}

impl Projection {
    /// `formula` at the witnesses.
    pub fn apply(&self, view: &mut View, formula: Term) -> Result<Term, Halt> {
        let mut substitution = Substitution::default();
        for &(variable, witness) in self.witnesses.iter().rev() {
            let witness = substitution.apply(view.terms, witness);
            substitution.insert(view.terms, variable, witness);
        }
        let before = view.terms.count();
        let instance = substitution.apply(view.terms, formula);
        view.budget.overspend(16 * (view.terms.count() - before) as u64)?;
        Ok(instance)
    }
}

pub struct Projector<'v, 'a> {
    pub view: &'v mut View<'a>,
    /// Those that are still to go.
    pub variables: Vec<Term>,
    pub literals: Vec<Term>,
    witnesses: Vec<(Term, Term)>,
    outgrows_witnesses: bool,
}

/// If it `prefers_values`, a word is solved for only where no plain value will do.
pub fn project(
    view: &mut View,
    variables: &[Term],
    literals: Vec<Term>,
    prefers_values: bool,
) -> Result<Projection, Halt> {
    let mut projector =
        Projector { view, variables: variables.to_vec(), literals, witnesses: Vec::new(), outgrows_witnesses: false };
    projector.run(prefers_values)?;
    let Projector { literals, witnesses, outgrows_witnesses, .. } = projector;
    Ok(Projection { literals, witnesses, outgrows_witnesses })
}

impl Projector<'_, '_> {
    fn run(&mut self, prefers_values: bool) -> Result<(), Halt> {
        for variable in self.variables.clone() {
            if self.view.terms.sort(variable) == Sort::BOOL || self.literals_with(variable).is_empty() {
                self.fix(variable)?;
            }
        }
        self.use_definitions()?;
        while let Some(array) = self.next_variable(|kind| matches!(kind, SortKind::Array(..))) {
            self.project_array(array)?;
            self.use_definitions()?;
        }
        let is_plain = |kind| !matches!(kind, SortKind::Int | SortKind::Real | SortKind::BitVec(_));
        while let Some(variable) = self.next_variable(is_plain) {
            self.fix(variable)?;
        }
        self.project_words(prefers_values)?;
        self.project_numbers()
    }

    pub fn next_variable(&self, wanted: impl Fn(SortKind) -> bool) -> Option<Term> {
        let terms = &*self.view.terms;
        self.variables.iter().copied().find(|&variable| wanted(terms.kind(terms.sort(variable))))
    }

    pub fn is_local(&self, term: Term) -> bool {
        self.view.terms.free_variables(term).iter().any(|variable| self.variables.contains(variable))
    }

    pub fn literals_with(&self, variable: Term) -> Vec<Term> {
        self.literals.iter().copied().filter(|&literal| self.view.terms.mentions(literal, variable)).collect()
    }

    /// A further variable to project, with the value of `term`.
    pub fn variable_for(&mut self, term: Term) -> Result<Term, Halt> {
        let variable = self.view.variable_for(term)?;
        self.variables.push(variable);
        Ok(variable)
    }

    /// Adds the conjuncts of a formula that is true at the point.
    pub fn add(&mut self, formula: Term) {
        let terms = &mut *self.view.terms;
        if formula == Term::TRUE {
        } else if matches!(terms.op(terms.strip_not(formula).0), Op::And | Op::Or) {
            self.literals.extend(terms.conjuncts(formula));
        } else {
            self.literals.push(formula);
        }
    }

    /// Every literal must stay true with `witness` for `variable`.
    pub fn replace(&mut self, variable: Term, witness: Term) -> Result<(), Halt> {
        let before = self.view.terms.count();
        let mut substitution = Substitution::new(self.view.terms, [(variable, witness)]);
        for literal in std::mem::take(&mut self.literals) {
            let literal = substitution.apply(self.view.terms, literal);
            self.add(literal);
        }
        self.literals.sort_unstable();
        self.literals.dedup();
        self.variables.retain(|&other| other != variable);
        self.witnesses.push((variable, witness));
        Ok(self.view.budget.spend((4 * self.literals.len() + 16 * (self.view.terms.count() - before)) as u64)?)
    }

    /// Puts `resolvents`, which imply that the bounds on the number `variable` have a solution, in the place of those. An
    /// equation from which it cancels is no bound on it, but may well be one on others.
    pub fn resolve(&mut self, variable: Term, witness: Term, resolvents: Vec<Term>) -> Result<(), Halt> {
        self.outgrows_witnesses |= self.literals_with(variable).len() > 1;
        let terms = &*self.view.terms;
        let is_bound = |literal: Term| {
            let atom = terms.strip_not(literal).0;
            terms.mentions(atom, variable)
                && matches!(terms.op(atom), Op::Le | Op::Ge | Op::Eq)
                && terms.difference(terms.arg(atom, 0), terms.arg(atom, 1)).coefficient(variable).is_some()
        };
        self.literals.retain(|&literal| !is_bound(literal));
        resolvents.into_iter().for_each(|resolvent| self.add(resolvent));
        self.replace(variable, witness)
    }

    /// The last resort: the variable keeps its value.
    pub fn fix(&mut self, variable: Term) -> Result<(), Halt> {
        let value = self.view.value(variable)?;
        self.replace(variable, value)
    }

    /// Takes the first candidate that keeps the literals true, and says whether there was one.
    pub fn try_candidates(&mut self, variable: Term, candidates: Vec<Term>) -> Result<bool, Halt> {
        let literals = self.literals_with(variable);
        for candidate in candidates {
            if !self.view.terms.mentions(candidate, variable) && self.view.admits(&literals, variable, candidate)? {
                return self.replace(variable, candidate).map(|()| true);
            }
        }
        Ok(false)
    }

    fn use_definitions(&mut self) -> Result<(), Halt> {
        loop {
            let terms = &*self.view.terms;
            let equations = self.literals.iter().filter(|&&literal| terms.op(literal) == Op::Eq);
            let mut sides =
                equations.flat_map(|&eq| [(terms.arg(eq, 0), terms.arg(eq, 1)), (terms.arg(eq, 1), terms.arg(eq, 0))]);
            match sides.find(|&(left, right)| self.variables.contains(&left) && !terms.mentions(right, left)) {
                Some((variable, definition)) => self.replace(variable, definition)?,
                None => return Ok(()),
            }
        }
    }
}
