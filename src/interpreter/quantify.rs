//! Quantifiers: by enumeration where a range is small, by sweeps over integers, and else by asking the oracle.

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

impl<'e> Variable<'e> {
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
            if let Domain::Range(lo, hi) = &bound.domain
                && !(self.eval(frame, lo)?..self.eval(frame, hi)?).contains(value)
            {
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
        let (listed, is_whole) = match (&variable.representatives, &variable.ty) {
            (Some(representatives), _) => (representatives.clone(), true),
            _ if matches!(whole, Some(Value::Array(_))) => {
                let Some(Value::Array(array)) = &whole else { unreachable!() };
                (array.runs().map(|run| run.2.clone()).collect(), true)
            }
            (None, Type::Int | Type::Nat | Type::Char | Type::Machine(_)) => {
                return self.search_integers(frame, variable, &mut step);
            }
            (None, ty) if !self.program.is_flat(ty) => (Vec::new(), false),
            (None, ty) => {
                let world = &self.scenario.world;
                let count = world.count(self.program, ty, MOST_LISTED);
                (world.values(self.program, ty, count.map_or(SAMPLES, |count| count as usize)), count.is_some())
            }
        };
        for value in listed {
            if step(self, frame, value.into())? {
                return Ok(true);
            }
        }
        if is_whole { Ok(false) } else { Err(Outcome::Undecided(Span::default())) }
    }

    fn search_integers(
        &mut self,
        frame: &mut Frame,
        variable: &Variable,
        step: &mut dyn FnMut(&mut Self, &mut Frame, Moving) -> Eval<bool>,
    ) -> Eval<bool> {
        let (first, last): (Option<Linear>, Option<Linear>) = match (variable.domain, &variable.ty) {
            (Domain::Range(lo, hi), _) => {
                (Some(self.eval_linear(frame, lo)?), Some(self.eval_linear(frame, hi)?.shifted(-1)))
            }
            (_, Type::Nat) => (Some(IBig::ZERO.into()), None),
            (_, Type::Char) => (Some(IBig::ZERO.into()), Some(IBig::from(0xD7FF).into())),
            (_, Type::Machine(word)) => (Some(word.min_value().into()), Some(word.max_value().into())),
            _ => (None, None),
        };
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
        let is_outermost = self.sweeps.is_idle();
        let outer_limit = self.give_up_at;
        let is_bounded = width.is_some_and(|width| width < MOST_BOUNDED.into());
        let limit = self.work + if is_bounded { PATIENCE_WHEN_BOUNDED } else { PATIENCE_WHEN_HUGE };
        self.give_up_at = outer_limit.min(limit);
        let granted = self.give_up_at;
        // A whole type is swept outwards from zero, so that witnesses are small.
        let fronts = match variable.domain {
            Domain::Range(..) => [first.map(|first| (first, last, 1)), None],
            _ => [Some((IBig::ZERO.into(), last, 1)), Some((IBig::NEG_ONE.into(), first, -1))],
        };
        let result = self.sweep(frame, fronts, step);
        self.give_up_at = if is_outermost { u64::MAX } else { outer_limit + (self.give_up_at - granted) };
        result
    }

    /// Each front is the next number to visit, the last one if any, and the direction. They advance in turns.
    fn sweep(
        &mut self,
        frame: &mut Frame,
        mut fronts: [Option<(Linear, Option<Linear>, i8)>; 2],
        step: &mut dyn FnMut(&mut Self, &mut Frame, Moving) -> Eval<bool>,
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
                // The cell must hold `next` wherever the outer variables go within their own cells.
                if let Some(first) = &cell.first {
                    self.sweeps.at_most(first, &next);
                }
                if let Some(last) = &cell.last {
                    self.sweeps.at_most(&next, last);
                }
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
