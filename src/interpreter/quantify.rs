//! Quantifiers: by enumeration where a range is small, by sweeps over integers, by probes over other types, and else by
//! asking the oracle.

use dashu_int::IBig;

use super::machine::{Eval, Frame, Machine};
use super::sweep::{Linear, Moving};
use super::{Answer, Outcome, Question, Value};
use crate::program::{Bound, Domain, Expr, LocalId, Quantifier, Type};
use crate::syntax::{Span, descend};

/// Up to this many integers, trying each is quicker than sweeping.
const FEW_INTEGERS: u32 = 16;
/// A type with more values is not listed; this many of its values are tried for a witness.
const MOST_LISTED: u64 = 1 << 16;
const SAMPLES: usize = 32;
/// The work allowed on cells that were pinned, where the outermost range is small enough to finish, and where not.
const PATIENCE_WHEN_BOUNDED: u64 = 4_000_000;
const PATIENCE_WHEN_HUGE: u64 = 40_000;
const MOST_BOUNDED: u32 = 1 << 17;

/// All characters, in the order in which they make good witnesses.
pub const CHARACTERS: [(char, char); 7] =
    [('a', 'z'), ('A', 'Z'), (' ', '@'), ('[', '`'), ('{', '\u{d7ff}'), ('\u{e000}', char::MAX), ('\0', '\u{1f}')];

/// One variable to range over.
pub struct Variable<'e> {
    pub local: Option<LocalId>,
    pub ty: Type,
    pub domain: &'e Domain,
    /// Values that stand for all of the type, where the caller knows such.
    pub representatives: Option<Vec<Value>>,
}

/// Called with a value for each variable. Returns true to stop.
pub type Visit<'v, 'a> = dyn FnMut(&mut Machine<'a>, &mut Frame, &[Moving]) -> Eval<bool> + 'v;

/// Called with a value for one variable. Returns true to stop.
pub type Step<'v, 'a> = dyn FnMut(&mut Machine<'a>, &mut Frame, Moving) -> Eval<bool> + 'v;

impl<'e> Variable<'e> {
    /// One for each key of a map.
    pub fn keys(types: &[Type]) -> Vec<Variable<'e>> {
        let key = |ty: &Type| Variable { local: None, ty: ty.clone(), domain: &Domain::Type, representatives: None };
        types.iter().map(key).collect()
    }

    pub fn of(frame: &Frame, local: LocalId, domain: &'e Domain) -> Variable<'e> {
        Variable {
            local: Some(local),
            ty: frame.resolve(&frame.locals[local.index()].ty),
            domain,
            representatives: None,
        }
    }
}

pub fn samples(values: &[Moving]) -> Vec<Value> {
    values.iter().map(|moving| moving.value.clone()).collect()
}

impl<'a> Machine<'a> {
    /// Values in range for which the body is `wanted`. Fails if the body faults for any value in range.
    pub fn witness(
        &mut self,
        frame: &mut Frame,
        quantifier: &Quantifier,
        wanted: bool,
        span: Span,
    ) -> Eval<Option<Vec<Value>>> {
        let Quantifier { bounds, body, .. } = quantifier;
        let mut parts = Vec::new();
        quantifier.for_each_child(|part| parts.push(part));
        let variables: Vec<_> = bounds.iter().map(|bound| Variable::of(frame, bound.local, &bound.domain)).collect();
        let mut found = None;
        let mut fallible = None;
        let searched = self.search(frame, &variables, &mut |machine, frame, values| {
            if machine.holds(frame, body)? != wanted || found.is_some() {
                return Ok(false);
            }
            found = Some(samples(values));
            Ok(!*fallible.get_or_insert_with(|| parts.iter().any(|part| machine.can_fault(part))))
        });
        match searched {
            Err(Outcome::Undecided(_)) if self.sweeps.is_idle() => {}
            other => return other.map(|_| found),
        }
        self.rule_out_faults(frame, bounds, body, span)?;
        if found.is_some() {
            return Ok(found);
        }
        let scope = self.capture(frame, &parts, &bounds.iter().map(|bound| bound.local).collect::<Vec<_>>());
        match self.ask(Question::Witness { bounds, body, wanted, scope: &scope }, span)? {
            Some(values) if self.bind_in_range(frame, bounds, &values)? && self.holds(frame, body)? == wanted => {
                Ok(Some(values))
            }
            Some(_) => Err(Outcome::Undecided(span)),
            None => Ok(None),
        }
    }

    /// Asks the oracle whether a binder faults, and if so fails as it does.
    pub fn rule_out_faults(&mut self, frame: &mut Frame, bounds: &[Bound], body: &Expr, span: Span) -> Eval<()> {
        let ends = bounds.iter().flat_map(Bound::parts);
        let parts: Vec<&Expr> = ends.chain([body]).collect();
        if !parts.iter().any(|part| self.can_fault(part)) {
            return Ok(());
        }
        let locals: Vec<LocalId> = bounds.iter().map(|bound| bound.local).collect();
        let scope = self.capture(frame, &parts, &locals);
        let Some(values) = self.ask(Question::Fault { bounds, body, scope: &scope }, span)? else { return Ok(()) };
        if self.bind_in_range(frame, bounds, &values)? {
            self.eval(frame, body).map_err(|outcome| self.with_witnesses(frame, &locals, outcome))?;
        }
        Err(Outcome::Undecided(span))
    }

    pub fn ask(&mut self, question: Question, span: Span) -> Eval<Option<Vec<Value>>> {
        if self.is_glancing {
            return Err(Outcome::Undecided(span));
        }
        match self.oracle.ask(&self.scenario.world, question, self.budget) {
            Answer::Found(values) => Ok(Some(values)),
            Answer::None => {
                self.solver_assisted.insert(span);
                Ok(None)
            }
            Answer::Unknown => Err(self.budget.poll().map_or_else(Outcome::Stopped, |()| Outcome::Undecided(span))),
        }
    }

    /// Gives the bound variables these values, and says whether all are in range.
    pub fn bind_in_range(&mut self, frame: &mut Frame, bounds: &[Bound], values: &[Value]) -> Eval<bool> {
        for (bound, value) in bounds.iter().zip(values) {
            let ty = frame.resolve(&frame.locals[bound.local.index()].ty);
            if !self.scenario.world.holds(self.program, &ty, value) {
                return Ok(false);
            }
            let is_inside = match &bound.domain {
                Domain::Type => true,
                Domain::Range(lo, hi) => (self.eval(frame, lo)?..self.eval(frame, hi)?).contains(value),
                Domain::Among(whole) => {
                    let container = self.eval(frame, whole)?;
                    self.contains(&container, value, &ty, whole.span)?
                }
            };
            if !is_inside {
                return Ok(false);
            }
            frame.set(bound.local, value.clone());
        }
        Ok(bounds.len() == values.len())
    }

    /// Visits values that stand for all in range, and says whether the visitor stopped.
    pub fn search(&mut self, frame: &mut Frame, variables: &[Variable], visit: &mut Visit<'_, 'a>) -> Eval<bool> {
        let locals: Vec<_> = variables.iter().filter_map(|variable| variable.local).collect();
        // A binder may fault in several ways, in no given order. The way that the scenario is about comes first.
        let mut other_fault = None;
        let result = self.search_from(frame, variables, &mut Vec::new(), &mut |machine, frame, values| match visit(
            machine, frame, values,
        )
        .map_err(|outcome| machine.with_witnesses(frame, &locals, outcome))
        {
            Err(Outcome::Failed(fault)) if machine.scenario.goal.is_some_and(|goal| goal != fault.check.span) => {
                other_fault.get_or_insert(fault);
                Ok(false)
            }
            other => other,
        });
        match (result, other_fault) {
            (Ok(_) | Err(Outcome::Undecided(_)), Some(fault)) => Err(Outcome::Failed(fault)),
            (result, _) => result,
        }
    }

    fn search_from(
        &mut self,
        frame: &mut Frame,
        variables: &[Variable],
        values: &mut Vec<Moving>,
        visit: &mut Visit<'_, 'a>,
    ) -> Eval<bool> {
        let Some(variable) = variables.get(values.len()) else { return visit(self, frame, values) };
        let whole = if let Domain::Among(whole) = variable.domain { Some(self.eval(frame, whole)?) } else { None };
        let mut step = |machine: &mut Self, frame: &mut Frame, value: Moving| {
            machine.spend(1)?;
            if let Some(Value::Map(set)) = &whole
                && !machine.look_up(set, std::slice::from_ref(&value))?.value.is_true()
            {
                return Ok(false);
            }
            if let Some(local) = variable.local {
                frame.set(local, value.clone());
            }
            values.push(value);
            let stop = descend(|| machine.search_from(frame, variables, values, visit));
            values.pop();
            stop
        };
        let (program, world) = (self.program, &self.scenario.world);
        let members = whole.as_ref().and_then(|whole| self.listed_members(whole, &variable.ty));
        let (listed, is_whole) = match (members.or_else(|| variable.representatives.clone()), &variable.ty) {
            (Some(listed), _) => (listed, true),
            (None, Type::Int | Type::Nat | Type::Char | Type::Machine(_)) => {
                return self.search_integers(frame, variable, &mut step);
            }
            (None, ty) if !program.is_flat(ty) => (Vec::new(), false),
            (None, ty) => match world.count(program, ty, MOST_LISTED) {
                Some(count) => (world.values(program, ty, count as usize), true),
                None => match self.probe(frame, ty, &mut step)? {
                    Some(stopped) => return Ok(stopped),
                    None => (world.values(program, ty, SAMPLES), false),
                },
            },
        };
        for value in listed {
            if step(self, frame, value.into())? {
                return Ok(true);
            }
        }
        if is_whole { Ok(false) } else { Err(Outcome::Undecided(Span::default())) }
    }

    fn search_integers(&mut self, frame: &mut Frame, variable: &Variable, step: &mut Step<'_, 'a>) -> Eval<bool> {
        let fixed = |number: IBig| Some(Linear::from(number));
        let ends = match (variable.domain, &variable.ty) {
            (Domain::Range(lo, hi), _) => {
                let ends = (Some(self.eval_linear(frame, lo)?), Some(self.eval_linear(frame, hi)?.shifted(-1)));
                return self.search_between(frame, ends, true, step);
            }
            (_, Type::Char) => {
                for (first, last) in CHARACTERS {
                    let ends = (fixed(u32::from(first).into()), fixed(u32::from(last).into()));
                    if self.search_between(frame, ends, true, step)? {
                        return Ok(true);
                    }
                }
                return Ok(false);
            }
            (_, Type::Nat) => (fixed(IBig::ZERO), None),
            (_, Type::Machine(word)) => (fixed(word.min_value()), fixed(word.max_value())),
            _ => (None, None),
        };
        self.search_between(frame, ends, false, step)
    }

    /// Goes upwards from the first number, or else outwards from zero, so that witnesses are small.
    fn search_between(
        &mut self,
        frame: &mut Frame,
        (first, last): (Option<Linear>, Option<Linear>),
        is_upwards: bool,
        step: &mut Step<'_, 'a>,
    ) -> Eval<bool> {
        let width = first.as_ref().zip(last.as_ref()).map(|(first, last)| &last.value - &first.value);
        if let (Some(first), Some(last)) = (&first, &last)
            && first.is_fixed()
            && last.is_fixed()
            && width < Some(FEW_INTEGERS.into())
        {
            let mut number = first.value.clone();
            while number <= last.value {
                if step(self, frame, Value::Int(number.clone()).into())? {
                    return Ok(true);
                }
                number += IBig::ONE;
            }
            return Ok(false);
        }
        let outer_limit = self.give_up_at;
        let is_bounded = width.is_some_and(|width| width < MOST_BOUNDED.into());
        let limit = self.work + if is_bounded { PATIENCE_WHEN_BOUNDED } else { PATIENCE_WHEN_HUGE };
        self.give_up_at = outer_limit.min(limit);
        let granted = self.give_up_at;
        let fronts = match is_upwards {
            true => [first.map(|first| (first, last, 1)), None],
            false => [Some((IBig::ZERO.into(), last, 1)), Some((IBig::NEG_ONE.into(), first, -1))],
        };
        let result = self.sweep(frame, fronts, step);
        self.give_up_at = outer_limit.saturating_add(self.give_up_at - granted);
        result
    }

    /// Each front is the next number to visit, the last one if any, and the direction. They advance in turns.
    fn sweep(
        &mut self,
        frame: &mut Frame,
        mut fronts: [Option<(Linear, Option<Linear>, i8)>; 2],
        step: &mut Step<'_, 'a>,
    ) -> Eval<bool> {
        while fronts.iter().any(Option::is_some) {
            for front in &mut fronts {
                let Some((next, end, direction)) = front.take() else { continue };
                let is_in_range = |end: &Linear| {
                    if direction > 0 { self.sweeps.at_most(&next, end) } else { self.sweeps.at_most(end, &next) }
                };
                if !end.as_ref().is_none_or(is_in_range) {
                    continue;
                }
                let (work, pins) = (self.work, self.sweeps.pins);
                let variable = self.sweeps.open(next.value.clone());
                let stop = step(self, frame, variable.into());
                let cell = self.sweeps.close();
                let stop = stop?;
                self.sweeps.keep_inside(&cell, &next);
                if stop {
                    return Ok(true);
                }
                if self.sweeps.pins == pins {
                    self.give_up_at += self.work - work;
                }
                let edge = if direction > 0 { cell.last } else { cell.first };
                *front = edge.map(|edge| (edge.shifted(direction), end, direction));
            }
        }
        Ok(false)
    }
}
