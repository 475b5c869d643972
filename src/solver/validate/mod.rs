//! The evaluation that stands between a model and the answer `sat`.

mod confine;

use self::confine::Confinement;
use super::{Answer, Options, Query, Reason, Solver, Unknown};
use crate::budget::{Budget, Stop};
use crate::logic::{Evaluator, Model, Op, Term, Terms};

/// The ticks that the refutation of a residue has before hidden domains are looked for.
const HEAD_START: u64 = 100_000;
/// Hidden domains get one part in this many of the remaining ticks, so that the refutation can go on if they fail.
const DOMAINS_SHARE: u64 = 2;

/// Whether every formula is shown to be true in `model`.
///
/// What evaluation cannot settle is a closed formula without the model's symbols. It counts as true only once its
/// negation is refuted, so no `sat` rests on another `sat`.
pub fn satisfies(terms: &mut Terms, model: &Model, formulas: &[Term], budget: &mut Budget) -> Result<bool, Stop> {
    // Evaluation finds a key by identity. With a lambda for a key, a table need not be a function.
    let mut keys = model.functions.values().flat_map(|function| function.table.keys().flatten());
    if !keys.all(|&key| terms.is_concrete(key)) {
        return Ok(false);
    }
    let mut evaluator = Evaluator::new(model);
    let mut residues = Vec::new();
    for &formula in formulas {
        match evaluator.evaluate(terms, formula, budget)? {
            Term::FALSE => return Ok(false),
            Term::TRUE => {}
            residue => residues.push((formula, residue)),
        }
    }
    for (formula, residue) in residues {
        let mut refutations = Refutations::of(terms.conjuncts(residue), Some(model));
        if refutations.within(terms, HEAD_START, budget)? {
            continue;
        }
        let ticks = budget.remaining() / DOMAINS_SHARE;
        let by_domains =
            budget.slice(ticks, |budget| match Confinement::default().confine(terms, formula, budget)? {
                confined if confined == formula => Ok(false),
                confined => {
                    let residue = evaluator.evaluate(terms, confined, budget)?;
                    Refutations::of(terms.conjuncts(residue), Some(model)).run(terms, budget)
                }
            });
        if !unless_cut_short(by_domains, budget)? && !refutations.run(terms, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// False if only the slice of work has ended.
fn unless_cut_short(result: Result<bool, Stop>, budget: &Budget) -> Result<bool, Stop> {
    if result == Err(Stop::Work) && budget.remaining() > 0 { Ok(false) } else { result }
}

/// Refutes the negations of closed formulas, one at a time. It goes on where it was stopped.
struct Refutations<'m> {
    /// The last is next.
    claims: Vec<Term>,
    /// If present, the free sorts have its elements and no others.
    model: Option<&'m Model>,
    solver: Option<Solver>,
    has_failed: bool,
}

impl<'m> Refutations<'m> {
    fn of(claims: Vec<Term>, model: Option<&'m Model>) -> Self {
        Refutations { claims, model, solver: None, has_failed: false }
    }

    fn within(&mut self, terms: &mut Terms, ticks: u64, budget: &mut Budget) -> Result<bool, Stop> {
        let result = budget.slice(ticks, |budget| self.run(terms, budget));
        unless_cut_short(result, budget)
    }

    /// Whether all claims are shown to be true.
    fn run(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<bool, Stop> {
        while !self.has_failed
            && let Some(&claim) = self.claims.last()
        {
            let goal = terms.not(claim);
            let solver = self.solver.get_or_insert_with(|| {
                let mut solver = Solver::new(Options::default());
                solver.assert(goal);
                if let Some(model) = self.model {
                    for bound in bound_universes(terms, model, claim) {
                        solver.assert(bound);
                    }
                }
                solver
            });
            match solver.ask(terms, &Query::refutation_of(goal), budget) {
                Answer::Unsat(_) => {
                    self.claims.pop();
                    self.solver = None;
                }
                Answer::Unknown(Unknown { reason: Reason::Stopped(stop), .. }) => return Err(stop),
                _ => self.has_failed = true,
            }
        }
        Ok(!self.has_failed)
    }
}

/// Says of each free sort in `residue` that it has the model's elements and no others. Only variables of a compound
/// sort, such as arrays of elements, can tell.
fn bound_universes(terms: &mut Terms, model: &Model, residue: Term) -> Vec<Term> {
    let mut sorts = Vec::new();
    terms.walk(&[residue], |term| {
        let sort = terms.sort(term);
        if terms.is_free_sort(sort) && !matches!(terms.op(term), Op::Element(_) | Op::Ite) && !sorts.contains(&sort) {
            sorts.push(sort);
        }
        true
    });
    let bound = |sort| {
        let variable = terms.variable("element", sort);
        let elements: Vec<Term> = (0..model.size(sort)).map(|number| terms.element(sort, number)).collect();
        let cases: Vec<Term> = elements.into_iter().map(|element| terms.eq(variable, element)).collect();
        let body = terms.or(&cases);
        terms.forall(&[variable], body)
    };
    sorts.into_iter().map(bound).collect()
}
