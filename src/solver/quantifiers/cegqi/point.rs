//! A model together with values for the variables of the enclosing quantifiers.

use crate::budget::{Budget, Stop};
use crate::logic::{Evaluator, Model, Number, Term, Terms};
use crate::solver::{Answer, Reason, Solver};

pub enum Halt {
    Stopped(Stop),
    /// Completes "unknown, because …".
    Stuck(&'static str),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Halt::Stopped(stop)
    }
}

pub const NO_VALUE: Halt = Halt::Stuck("a counterexample could not be evaluated");

/// A model, or else a core.
pub fn decide(
    solver: &mut Solver,
    terms: &mut Terms,
    assumptions: &[Term],
    budget: &mut Budget,
) -> Result<Result<Model, Vec<Term>>, Halt> {
    match solver.check(terms, assumptions, budget) {
        Answer::Sat(model) => Ok(Ok(model)),
        Answer::Unsat(core) => Ok(Err(core)),
        Answer::Unknown(unknown) => Err(match unknown.reason {
            Reason::Stopped(stop) => Halt::Stopped(stop),
            Reason::Incomplete(why) => Halt::Stuck(why),
        }),
    }
}

#[derive(Clone)]
pub struct Point<'m> {
    model: &'m Model,
    bindings: Vec<(Term, Term)>,
}

impl<'m> Point<'m> {
    pub fn new(model: &'m Model) -> Self {
        Point { model, bindings: Vec::new() }
    }

    /// Gives each variable the value that its constant has in `source`.
    pub fn extended(
        &self,
        terms: &mut Terms,
        twins: &[(Term, Term)],
        source: &Model,
        budget: &mut Budget,
    ) -> Result<Self, Stop> {
        let mut point = self.clone();
        let mut evaluator = Evaluator::new(source);
        for &(variable, constant) in twins {
            point.bindings.push((variable, evaluator.evaluate(terms, constant, budget)?));
        }
        Ok(point)
    }

    pub fn view<'a>(&self, terms: &'a mut Terms, budget: &'a mut Budget) -> View<'a>
    where
        'm: 'a,
    {
        let mut evaluator = Evaluator::new(self.model);
        self.bindings.iter().for_each(|&(variable, value)| evaluator.bind(variable, value));
        View { terms, budget, evaluator }
    }
}

/// Terms as they are at one point.
pub struct View<'a> {
    pub terms: &'a mut Terms,
    pub budget: &'a mut Budget,
    evaluator: Evaluator<'a>,
}

impl View<'_> {
    /// A residue, if some variables of `term` have no value.
    pub fn value(&mut self, term: Term) -> Result<Term, Stop> {
        self.evaluator.evaluate(self.terms, term, self.budget)
    }

    pub fn holds(&mut self, formula: Term) -> Result<bool, Halt> {
        self.value(formula)?.as_bool().ok_or(NO_VALUE)
    }

    pub fn number(&mut self, term: Term) -> Result<Number, Halt> {
        let value = self.value(term)?;
        self.terms.as_numeral(value).cloned().ok_or(NO_VALUE)
    }

    /// A new variable with the value of `term`.
    pub fn variable_for(&mut self, term: Term) -> Result<Term, Stop> {
        let (variable, value) = (self.terms.variable("part", self.terms.sort(term)), self.value(term)?);
        self.evaluator.bind(variable, value);
        Ok(variable)
    }

    /// Whether all `formulas` are true once `variable` has the value of `candidate`.
    pub fn admits(&mut self, formulas: &[Term], variable: Term, candidate: Term) -> Result<bool, Stop> {
        let value = self.value(candidate)?;
        self.evaluator.with_bindings(&[variable], &[value], |evaluator| {
            for &formula in formulas {
                if evaluator.evaluate(self.terms, formula, self.budget)? != Term::TRUE {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }
}
