//! Integer variables without a finite domain, tried on a window: the range of the numerals that functions are given.
//!
//! A refutation of the instances in the window is a refutation. A model of them is continued beyond the window by
//! clamping the arguments. Failing that, functions are taken to be periodic, and their arguments become remainders.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::domain::{Domain, Effort};
use super::expand::Expander;
use super::periods::{PERIOD_LIMIT, Periodicity};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Evaluator, Model, Number, Op, Sort, Term, Terms, deeper};
use crate::solver::quantifiers::model_based::clamp;
use crate::solver::{Answer, Options, Outcome, Query, Reason, Solver, Unknown, satisfies};

/// Beside other methods, a wider window is not tried.
const WIDTH_LIMIT: i64 = 64;
/// After the periods that the formula suggests, this many multiples of its base are tried.
const BRIEF_MULTIPLES: i64 = 7;
const THOROUGH_MULTIPLES: i64 = 64;
/// How often the margin of a window is doubled in search of a refutation.
const WIDENINGS: u32 = 6;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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
    /// The least and the greatest numeral that a variable is compared with.
    thresholds: Vec<i64>,
}

impl Windows {
    /// `formulas` are in Skolem normal form.
    pub fn new(terms: &Terms, formulas: &[Term], wants_models: bool, effort: Effort) -> Self {
        let mut hull: Option<(i64, i64)> = None;
        let mut applies = true;
        let mut reads_arrays = false;
        terms.walk(formulas, |term| {
            match terms.op(term) {
                Op::Var(_) => applies &= terms.sort(term) == Sort::INT,
                Op::Store => applies &= terms.is_closed(terms.arg(term, 1)),
                op @ (Op::Call(_) | Op::Select) => {
                    applies &= !matches!(op, Op::Call(func) if terms.definition(func).is_some());
                    reads_arrays |= op == Op::Select && !terms.is_closed(terms.arg(term, 1));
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
        let periodicity = Periodicity::of(terms, if applies { formulas } else { &[] });
        // Other methods do better with arrays, unless they repeat.
        applies &= !reads_arrays || effort == Effort::Thorough || periodicity.base > 1 || periodicity.span() > 1;
        let mut guesses = if applies { guesses(start, width, &periodicity, effort) } else { Vec::new() };
        guesses.retain(|guess| !guess.is_periodic || wants_models);
        guesses.reverse();
        let thresholds =
            periodicity.thresholds.first().into_iter().chain(periodicity.thresholds.last()).copied().collect();
        Windows { guesses, solver: None, thresholds }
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
                self.solver = guess.pose(terms, formulas, &self.thresholds, budget)?;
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

/// The likeliest first, for numerals that span `width` values from `start`.
fn guesses(start: i64, width: i64, periodicity: &Periodicity, effort: Effort) -> Vec<Guess> {
    let window = |margin: i64| Guess { start: start - margin, width: width + 2 * margin, is_periodic: false };
    let period = |width: i64| Guess { start, width, is_periodic: true };
    let (is_narrow, is_thorough) = (width <= WIDTH_LIMIT, effort == Effort::Thorough);
    let reach = periodicity.base + periodicity.span();
    let mut guesses = IndexSet::<Guess, FxBuildHasher>::default();
    if is_narrow && width > 1 || is_thorough {
        guesses.insert(window(0));
    }
    if periodicity.repeats {
        // The least period in which no two numerals meet.
        if is_narrow {
            guesses.insert(period((width + periodicity.base - 1) / periodicity.base * periodicity.base));
        }
        if is_narrow && periodicity.base > 1 || is_thorough {
            guesses.insert(window(reach));
        }
        guesses.extend(periodicity.periods().into_iter().map(period));
        let multiples = 1..=if is_thorough { THOROUGH_MULTIPLES } else { BRIEF_MULTIPLES };
        guesses.extend(multiples.map(|multiple| period(multiple * periodicity.base)));
    }
    if is_thorough {
        guesses.extend((0..WIDENINGS).map(|doublings| window(reach << doublings)));
    }
    let is_useful = |guess: &Guess| guess.width <= PERIOD_LIMIT && (guess.width > 1 || is_thorough);
    guesses.into_iter().filter(is_useful).collect()
}

impl Guess {
    /// The values at which variables are tried.
    fn domain(self, thresholds: &[i64]) -> Domain {
        if !self.is_periodic {
            return vec![self.start..=self.start + self.width - 1];
        }
        // Over two periods, every two remainders meet in either order, and each is on both sides of the middle.
        let mut middles: Vec<i64> = thresholds.iter().copied().chain([self.start + self.width - 1]).collect();
        middles.sort_unstable();
        let mut next = i64::MIN;
        let around = |middle: i64| {
            let end = middle + self.width;
            std::mem::replace(&mut next, end + 1).max(middle - self.width + 1)..=end
        };
        middles.into_iter().map(around).collect()
    }

    /// Nothing if there are too many instances.
    fn pose(
        self,
        terms: &mut Terms,
        formulas: &[Term],
        thresholds: &[i64],
        budget: &mut Budget,
    ) -> Result<Option<Solver>, Stop> {
        let mut expander = Expander::within(self.domain(thresholds));
        let mut solver = Solver::new(Options::default());
        let mut wrapped = FxHashMap::default();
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

    /// The number within the window that `number` behaves as.
    fn fold(self, terms: &mut Terms, number: Term) -> Term {
        if self.is_periodic {
            return self.wrap(terms, number);
        }
        let [first, last] = [self.start, self.start + self.width - 1].map(|end| terms.int(end));
        let (is_before, is_after) = (terms.lt(number, first), terms.lt(last, number));
        let capped = terms.ite(is_after, last, number);
        terms.ite(is_before, first, capped)
    }

    fn wrap_arguments(self, terms: &mut Terms, term: Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if terms.args(term).is_empty() {
            return term;
        } else if let Some(&result) = done.get(&term) {
            return result;
        }
        let mut args = terms.owned_args(term);
        for arg in &mut args {
            *arg = deeper(|| self.wrap_arguments(terms, *arg, done));
            if matches!(terms.op(term), Op::Call(_) | Op::Select) && terms.sort(*arg) == Sort::INT {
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
        let mut funcs: Vec<_> = model.functions.iter_mut().collect();
        funcs.sort_by_key(|entry| *entry.0);
        for otherwise in funcs.into_iter().filter_map(|entry| entry.1.otherwise.as_mut()) {
            if otherwise.params.is_empty()
                && terms.array_parts(terms.sort(otherwise.body)).is_some_and(|own| own.0 == Sort::INT)
            {
                let index = terms.variable("i", Sort::INT);
                let folded = self.fold(terms, index);
                let cell = terms.select(otherwise.body, folded);
                otherwise.body = terms.lambda(index, cell);
            } else if self.is_periodic {
                let numbers: Args =
                    otherwise.params.iter().copied().filter(|&param| terms.sort(param) == Sort::INT).collect();
                let wrapped: Args = numbers.iter().map(|&param| self.wrap(terms, param)).collect();
                otherwise.body = terms.substitute(otherwise.body, &numbers, &wrapped);
            }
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
        let mut expander = Expander::within(vec![self.start - 2..=self.start + self.width + 1]);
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
