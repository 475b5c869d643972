//! Small questions of validity, each within a limit of work.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::logic::{Args, Model, Term, Terms};
use crate::solver::{Answer, Options, Query, Solver};

const QUESTION_TICKS: u64 = 3_000_000;
/// What making a solver costs.
const START_TICKS: u64 = 10_000;

pub struct Oracle<'a> {
    pub terms: &'a mut Terms,
    pub budget: &'a mut Budget,
    /// Without one, the declared symbols may mean anything.
    model: Option<&'a Model>,
    answers: FxHashMap<Term, bool>,
}

impl<'a> Oracle<'a> {
    pub fn new(terms: &'a mut Terms, model: Option<&'a Model>, budget: &'a mut Budget) -> Self {
        Oracle { terms, budget, model, answers: FxHashMap::default() }
    }

    /// Whether `conclusion` is shown to follow from `premise`, for all values of their free variables.
    pub fn proves(&mut self, premise: Term, conclusion: Term) -> Result<bool, Stop> {
        let claim = self.terms.implies(premise, conclusion);
        self.budget.spend(50)?;
        if let Some(known) = claim.as_bool().or_else(|| self.answers.get(&claim).copied()) {
            return Ok(known);
        }
        let (terms, model) = (&mut *self.terms, self.model);
        let is_valid = self.budget.slice(QUESTION_TICKS, |budget| {
            let claim = model.map_or(Ok(claim), |model| model.evaluate(terms, claim, budget));
            claim.is_ok_and(|claim| is_valid(terms, claim, budget))
        });
        self.budget.poll()?;
        self.budget.spend(START_TICKS)?;
        self.answers.insert(claim, is_valid);
        Ok(is_valid)
    }
}

fn is_valid(terms: &mut Terms, claim: Term, budget: &mut Budget) -> bool {
    let variables = Args::from_slice(terms.free_variables(claim));
    let constants: Args = variables.iter().map(|&v| terms.auxiliary_constant("any", terms.sort(v))).collect();
    let instance = terms.substitute(claim, &variables, &constants);
    let mut solver = Solver::new(Options::default());
    let goal = terms.not(instance);
    solver.assert(goal);
    matches!(solver.ask(terms, &Query::refutation_of(goal), budget), Answer::Unsat(_))
}
