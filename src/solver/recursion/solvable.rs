//! The argument that a group of definitions has a solution.
//!
//! Take a measure that no call increases. By induction on it, the results of the calls that decrease it are given, so
//! those calls can be forgotten; so can a call that leads out of its cycle. Repeating this finds lexicographic orders.
//! If no call remains, the recursion ends. Those that remain are harmless if their equations have a `Form` that can
//! always be solved.

use rustc_hash::FxHashSet;

use super::calls::{Call, Equation, analyse};
use super::equations::Form;
use super::measures::{Measure, Order, candidates, progress};
use super::oracle::Oracle;
use super::sizes::Bounds;
use crate::budget::Stop;
use crate::logic::{Func, Number, Term, deeper};

pub fn is_solvable(oracle: &mut Oracle, group: &[Func]) -> Result<bool, Stop> {
    let (equations, calls) = analyse(oracle.terms, group, oracle.budget)?;
    let mut measures = Vec::new();
    for (position, equation) in equations.iter().enumerate() {
        let guards: Vec<Term> = calls.iter().filter(|call| call.caller == position).map(|call| call.guard).collect();
        measures.push(candidates(oracle.terms, &equation.params, &guards));
    }
    let mut bounds = Bounds::default();
    calls.iter().try_for_each(|call| bounds.learn(oracle, &call.args))?;
    let mut proof = Proof { oracle, bounds, equations: &equations, measures: &measures };
    for cycle in proof.cycles(calls)? {
        if !proof.solves(cycle.clone(), Order::WellFounded)? && !proof.solves_beside_a_constant(&cycle)? {
            return Ok(false);
        }
    }
    Ok(true)
}

struct Proof<'p, 'a> {
    oracle: &'p mut Oracle<'a>,
    bounds: Bounds,
    equations: &'p [Equation],
    /// The candidates of each function.
    measures: &'p [Vec<Measure>],
}

/// A function, and the position of its measure among its candidates.
type Choice = (usize, usize);

impl Proof<'_, '_> {
    /// The calls within each strongly connected set of functions.
    fn cycles(&mut self, mut calls: Vec<Call>) -> Result<Vec<Vec<Call>>, Stop> {
        let mut cycles = Vec::new();
        while let Some(start) = calls.first().map(|call| call.caller) {
            self.oracle.budget.spend((calls.len() * self.equations.len()) as u64)?;
            let below = reachable(start, calls.iter().map(|call| (call.caller, call.callee)));
            let above = reachable(start, calls.iter().map(|call| (call.callee, call.caller)));
            let is_member = |func| below.contains(&func) && above.contains(&func);
            let own = calls.extract_if(.., |call| is_member(call.caller));
            cycles.push(own.filter(|call| is_member(call.callee)).collect::<Vec<Call>>());
        }
        cycles.retain(|cycle| !cycle.is_empty());
        Ok(cycles)
    }

    /// Under `Order::Acyclic`, the equations are already known to be invertible.
    fn solves(&mut self, calls: Vec<Call>, order: Order) -> Result<bool, Stop> {
        for cycle in self.cycles(calls)? {
            let mut funcs: Vec<usize> = cycle.iter().map(|call| call.caller).collect();
            funcs.dedup();
            let form = funcs.iter().fold(Form::ANY, |form, &func| {
                let own = cycle.iter().filter(|call| call.caller == func).map(|call| call.term).collect();
                form.and(Form::of(self.oracle.terms, self.equations[func].body, &own))
            });
            let is_solved = order == Order::WellFounded && (form.is_tail || form.is_monotone)
                || match self.rank(&cycle, &funcs, &mut Vec::new(), order)? {
                    Some(rest) => deeper(|| self.solves(rest, order))?,
                    None => order == Order::WellFounded && form.is_invertible && self.solves(cycle, Order::Acyclic)?,
                };
            if !is_solved {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Extends `chosen` to measures for all `funcs` that no call increases and some decrease. Returns the other calls.
    fn rank(
        &mut self,
        calls: &[Call],
        funcs: &[usize],
        chosen: &mut Vec<Choice>,
        order: Order,
    ) -> Result<Option<Vec<Call>>, Stop> {
        let Some(&func) = funcs.get(chosen.len()) else {
            let mut rest = Vec::new();
            for call in calls {
                if !self.progresses(call, chosen, order, true)? {
                    rest.push(call.clone());
                }
            }
            return Ok((rest.len() < calls.len()).then_some(rest));
        };
        for measure in 0..self.measures[func].len() {
            chosen.push((func, measure));
            let mut fits = true;
            for call in calls.iter().filter(|call| call.caller == func || call.callee == func) {
                fits = fits && self.progresses(call, chosen, order, false)?;
            }
            if fits && let Some(rest) = deeper(|| self.rank(calls, funcs, chosen, order))? {
                return Ok(Some(rest));
            }
            chosen.pop();
        }
        Ok(None)
    }

    /// True also while one of its two functions has no measure yet.
    fn progresses(&mut self, call: &Call, chosen: &[Choice], order: Order, strictly: bool) -> Result<bool, Stop> {
        let measured = |func: usize| {
            let &(_, measure) = chosen.iter().find(|choice| choice.0 == func)?;
            Some((&self.measures[func][measure], &self.equations[func].params[..]))
        };
        let Some((caller, callee)) = measured(call.caller).zip(measured(call.callee)) else { return Ok(true) };
        let claims = progress(self.oracle.terms, call, caller, callee, order, &self.bounds);
        self.oracle.proves(call.guard, claims[usize::from(strictly)])
    }

    /// A function that stops at `n = 0` never ends below it, but a constant may solve it there, as 0 does the factorial.
    /// Its calls then matter only elsewhere.
    fn solves_beside_a_constant(&mut self, cycle: &[Call]) -> Result<bool, Stop> {
        let func = cycle[0].caller;
        if cycle.iter().any(|call| call.callee != func) {
            return Ok(false);
        }
        let (terms, skeleton) = (&mut *self.oracle.terms, self.equations[func].skeleton);
        let range = terms.sort(skeleton);
        let mut constants = vec![terms.first_value(range)];
        if range.is_arithmetic() {
            constants.extend([Number::ONE, Number::MINUS_ONE].map(|number| terms.numeral(number, range)));
        }
        let (traps, results) = (self.traps(cycle)?, cycle.iter().map(|call| call.result).collect::<Vec<Term>>());
        for constant in constants {
            let body = self.oracle.terms.substitute(skeleton, &results, &vec![constant; results.len()]);
            let is_solved = self.oracle.terms.eq(body, constant);
            let mut outside = Vec::new();
            for &trap in &traps {
                if self.oracle.proves(trap, is_solved)? {
                    outside.push(self.oracle.terms.not(trap));
                }
            }
            let outside = self.oracle.terms.and(&outside);
            let restrict = |call: &Call| Call { guard: self.oracle.terms.and(&[call.guard, outside]), ..call.clone() };
            let rest = cycle.iter().map(restrict).collect();
            if outside != Term::TRUE && self.solves(rest, Order::WellFounded)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Conditions on the parameters of one function, each that a measure is negative, which its `calls` never leave.
    fn traps(&mut self, calls: &[Call]) -> Result<Vec<Term>, Stop> {
        let func = calls[0].caller;
        let mut traps = Vec::new();
        for measure in &self.measures[func] {
            let &Measure::Value(value) = measure else { continue };
            let sort = self.oracle.terms.sort(value);
            if !sort.is_arithmetic() {
                continue;
            }
            let zero = self.oracle.terms.numeral(Number::ZERO, sort);
            let (trap, mut is_closed) = (self.oracle.terms.lt(value, zero), true);
            for call in calls {
                let premise = self.oracle.terms.and(&[trap, call.guard]);
                let stays = self.oracle.terms.substitute(trap, &self.equations[func].params, &call.args);
                is_closed = is_closed && self.oracle.proves(premise, stays)?;
            }
            if is_closed {
                traps.push(trap);
            }
        }
        Ok(traps)
    }
}

fn reachable(start: usize, edges: impl Iterator<Item = (usize, usize)> + Clone) -> FxHashSet<usize> {
    let mut seen = FxHashSet::from_iter([start]);
    let mut stack = vec![start];
    while let Some(here) = stack.pop() {
        stack.extend(edges.clone().filter(|edge| edge.0 == here).map(|edge| edge.1).filter(|&to| seen.insert(to)));
    }
    seen
}
