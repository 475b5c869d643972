//! Integer variables without a finite domain, tried on a window: the range of the numerals that functions are given.
//!
//! A refutation of the instances in the window is a refutation. A model of them is continued beyond the window by
//! clamping the arguments. Failing that, functions are taken to be periodic, and their arguments become remainders.

use rustc_hash::FxHashMap;

use super::expand::Expander;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Evaluator, Model, Number, Op, Sort, Term, Terms, deeper};
use crate::solver::rounds::clamp;
use crate::solver::{Answer, Options, Outcome, Query, Reason, Solver, Unknown, satisfies};

const WIDTH_LIMIT: i64 = 64;
/// The periods that are tried after the width of the window.
const SHORT_PERIODS: [i64; 6] = [2, 3, 4, 5, 6, 7];

#[derive(Clone, Copy)]
struct Guess {
    start: i64,
    width: i64,
    is_periodic: bool,
}

pub struct Windows {
    /// The last is next.
    guesses: Vec<Guess>,
    /// For that one.
    solver: Option<Solver>,
}

impl Windows {
    /// `formulas` are in Skolem normal form.
    pub fn new(terms: &Terms, formulas: &[Term], wants_models: bool) -> Self {
        let mut hull: Option<(i64, i64)> = None;
        let (mut applies, mut is_shifted) = (true, false);
        terms.walk(formulas, |term| {
            match terms.op(term) {
                Op::Var(_) => applies &= terms.sort(term) == Sort::INT,
                Op::Select | Op::Store => applies &= terms.is_closed(terms.arg(term, 1)),
                Op::Add | Op::Mod => {
                    is_shifted |= terms.args(term).iter().any(|&arg| matches!(terms.op(arg), Op::Var(_)))
                }
                Op::Call(func) => {
                    applies &= terms.definition(func).is_none();
                    for &arg in terms.args(term).iter().filter(|&&arg| terms.sort(arg) == Sort::INT) {
                        let Some(number) = terms.as_numeral(arg) else { continue };
                        let number = number.to_i64().unwrap_or(i64::MAX).clamp(-1 << 40, 1 << 40);
                        hull = Some(hull.map_or((number, number), |(low, high)| (low.min(number), high.max(number))));
                    }
                }
                _ => {}
            }
            applies
        });
        let (start, width) = hull.map_or((0, 1), |(low, high)| (low, high - low + 1));
        let mut guesses = Vec::new();
        if applies && (2..=WIDTH_LIMIT).contains(&width) {
            guesses.extend([false, true].map(|is_periodic| Guess { start, width, is_periodic }));
        }
        if applies {
            let periods = SHORT_PERIODS.into_iter().filter(|&period| period != width);
            guesses.extend(periods.map(|width| Guess { start, width, is_periodic: true }));
        }
        guesses.retain(|guess| !guess.is_periodic || wants_models && is_shifted);
        guesses.reverse();
        Windows { guesses, solver: None }
    }

    /// Nothing if no guess settles the query.
    pub fn run(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
        query: &Query,
        budget: &mut Budget,
    ) -> Result<Option<Outcome>, Stop> {
        while let Some(&guess) = self.guesses.last() {
            if self.solver.is_none() {
                self.solver = guess.pose(terms, formulas, budget)?;
            }
            match self.solver.as_mut().map(|solver| solver.check(terms, &query.assumptions, budget)) {
                Some(Answer::Unsat(core)) if !guess.is_periodic => return Ok(Some(Outcome::Unsat(core))),
                Some(Answer::Unknown(Unknown { reason: Reason::Stopped(stop), .. })) => return Err(stop),
                Some(Answer::Sat(model)) => {
                    let model = guess.continued(terms, model);
                    if guess.holds_nearby(terms, &model, formulas, budget)?
                        && satisfies(terms, &model, formulas, budget)?
                    {
                        return Ok(Some(Outcome::Sat(model)));
                    }
                }
                _ => {}
            }
            self.guesses.pop();
            self.solver = None;
        }
        Ok(None)
    }
}

impl Guess {
    /// Nothing if there are too many instances.
    fn pose(self, terms: &mut Terms, formulas: &[Term], budget: &mut Budget) -> Result<Option<Solver>, Stop> {
        // Over two periods, every two remainders meet in either order.
        let width = if self.is_periodic { 2 * self.width } else { self.width };
        let mut expander = Expander::within((self.start, self.start + width - 1));
        let (mut solver, mut wrapped) = (Solver::new(Options::default()), FxHashMap::default());
        for &formula in formulas {
            let instances = expander.expand(terms, formula, budget)?;
            if terms.has_binder(instances) {
                return Ok(None);
            }
            solver.assert(if self.is_periodic {
                self.wrap_arguments(terms, instances, &mut wrapped)
            } else {
                instances
            });
        }
        budget.overspend(20 * wrapped.len() as u64)?;
        Ok(Some(solver))
    }

    fn wrap(self, terms: &mut Terms, number: Term) -> Term {
        let (offset, period) = (terms.add_constant(number, -self.start), terms.int(self.width));
        let remainder = terms.modulo(offset, period);
        terms.add_constant(remainder, self.start)
    }

    fn wrap_arguments(self, terms: &mut Terms, term: Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if !terms.may_call_defined(term) {
            return term;
        } else if let Some(&result) = done.get(&term) {
            return result;
        }
        let mut args = terms.owned_args(term);
        for arg in &mut args {
            *arg = deeper(|| self.wrap_arguments(terms, *arg, done));
            if matches!(terms.op(term), Op::Call(_)) && terms.sort(*arg) == Sort::INT {
                *arg = self.wrap(terms, *arg);
            }
        }
        let result = terms.with_args(term, &args);
        done.insert(term, result);
        result
    }

    fn continued(self, terms: &mut Terms, model: Model) -> Model {
        let window: Vec<Number> = (self.start..self.start + self.width).map(Number::from).collect();
        let mut model = clamp(terms, model, &window);
        let mut funcs: Vec<_> = model.functions.iter_mut().filter(|_| self.is_periodic).collect();
        funcs.sort_by_key(|entry| *entry.0);
        for otherwise in funcs.into_iter().filter_map(|entry| entry.1.otherwise.as_mut()) {
            let numbers: Args =
                otherwise.params.iter().copied().filter(|&param| terms.sort(param) == Sort::INT).collect();
            let wrapped: Args = numbers.iter().map(|&param| self.wrap(terms, param)).collect();
            otherwise.body = terms.substitute(otherwise.body, &numbers, &wrapped);
        }
        model
    }

    /// A quick test that weeds out most wrong guesses.
    fn holds_nearby(
        self,
        terms: &mut Terms,
        model: &Model,
        formulas: &[Term],
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        let mut expander = Expander::within((self.start - 2, self.start + self.width + 1));
        let mut evaluator = Evaluator::new(model);
        for &formula in formulas {
            let instances = expander.expand(terms, formula, budget)?;
            if evaluator.evaluate(terms, instances, budget)? == Term::FALSE {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
