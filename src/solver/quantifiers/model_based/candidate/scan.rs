//! The search for tuples at which a candidate falsifies an axiom.
//!
//! Every result comes with the set of variables that it depends on. All tuples that agree on those evaluate alike, so
//! the search jumps over that block, and a step keeps its result for as long as they stay as they are.

use smallvec::SmallVec;

use super::projection::{Point, Projection};
use super::{Candidate, has_body};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Evaluator, Interpretation, Number, Op, Term, Terms, deeper};
use crate::solver::quantifiers::model_based::compile::axiom::{Axiom, ENUMERATION_LIMIT, Kind, Range, Step};
use crate::solver::quantifiers::model_based::compile::sources::Place;

/// A bit for each variable. Those that have none share the last, and nothing is skipped on their account.
type Variables = u64;
const LAST_BIT: usize = 63;

fn bit(level: usize) -> Variables {
    1 << level.min(LAST_BIT)
}

#[derive(Clone, Copy, Default)]
struct Evaluation {
    /// Absent if it takes more than evaluation to tell.
    value: Option<Term>,
    depends_on: Variables,
    time: u64,
}

#[derive(Clone, Copy)]
struct Choice {
    point: Point,
    /// If present, the point's term is a lower bound that may mention earlier variables, this far below the value.
    offset: Option<i64>,
}

/// What a scan reports. Each is given terms for the variables that are bound, and says whether it was news.
pub trait Findings {
    fn falsified(&mut self, terms: &mut Terms, tuple: &[Term]) -> bool;
    /// The range of the next variable is longer than allowed.
    fn overlong(&mut self, terms: &mut Terms, tuple: &[Term]) -> bool;
}

/// The function that a step calls, and the projections of its arguments if there are any.
type Callee<'m> = (Option<&'m Interpretation>, SmallVec<[Option<&'m Projection>; 2]>);

pub struct Scan<'a, 'm> {
    axiom: &'a Axiom,
    evaluator: &'a mut Evaluator<'m>,
    /// By variable; empty for one between bounds.
    points: Vec<Vec<Point>>,
    /// By step.
    callees: Vec<Callee<'m>>,
    evaluations: Vec<Evaluation>,
    choices: Vec<Choice>,
    /// At 1 + its bit: when a variable last changed.
    changed: [u64; LAST_BIT + 2],
    clock: u64,
    ticks: u64,
    range_limit: u64,
    wanted: u64,
    pub tuples: u64,
}

impl<'a, 'm> Scan<'a, 'm> {
    /// `closed` has the value of each closed step.
    pub fn new(
        terms: &Terms,
        axiom: &'a Axiom,
        candidate: &'m Candidate,
        evaluator: &'a mut Evaluator<'m>,
        points: Vec<Vec<Point>>,
        closed: Vec<Option<Term>>,
    ) -> Self {
        let callee = |step: &Step| {
            let projection = |position| candidate.projection(Place::of(terms, step.term, position)?);
            match step.kind {
                Kind::Compound(Op::Call(func)) => {
                    let interpretation = candidate.model.functions.get(&func);
                    let is_plain = candidate.projections.is_empty() || interpretation.is_some_and(has_body);
                    let arity = if is_plain { 0 } else { step.args.len() };
                    (interpretation, (0..arity).map(projection).collect())
                }
                Kind::Compound(Op::Select) => (None, [None, projection(1)].into()),
                _ => (None, SmallVec::new()),
            }
        };
        let known = |value: Option<Term>| Evaluation { value, depends_on: 0, time: u64::from(value.is_some()) };
        Scan {
            axiom,
            evaluator,
            points,
            callees: axiom.steps.iter().map(callee).collect(),
            evaluations: closed.into_iter().map(known).collect(),
            choices: Vec::new(),
            changed: [1; LAST_BIT + 2],
            clock: 1,
            ticks: 4 * axiom.steps.len() as u64,
            range_limit: 0,
            wanted: 0,
            tuples: 0,
        }
    }

    /// Stops after `wanted` news. A range between symbolic bounds may have `range_limit` values.
    pub fn run(
        &mut self,
        terms: &mut Terms,
        range_limit: u64,
        wanted: u64,
        findings: &mut dyn Findings,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        self.range_limit = range_limit;
        self.wanted = wanted;
        self.search(terms, findings, budget).map(drop)
    }

    /// Goes through the tuples that extend the choices so far. The result is the choices that their verdicts depend on.
    fn search(
        &mut self,
        terms: &mut Terms,
        findings: &mut dyn Findings,
        budget: &mut Budget,
    ) -> Result<Variables, Stop> {
        let level = self.choices.len();
        let Some(range) = self.axiom.ranges.get(level) else {
            self.tuples += 1;
            let body = self.evaluate(terms, self.axiom.body, budget)?;
            if body.value != Some(Term::TRUE) {
                let tuple = self.tuple(terms);
                self.wanted -= u64::from(findings.falsified(terms, &tuple));
            }
            budget.spend(1 + std::mem::take(&mut self.ticks) / 2)?;
            return Ok(body.depends_on);
        };
        let mut depends_on = 0;
        let (mut start, mut count, mut is_overlong) = (None, self.points[level].len() as u64, false);
        if let Range::Between { lows, highs, is_constant } = range {
            let low = self.tightest(terms, lows, true, &mut depends_on, budget)?;
            let high = self.tightest(terms, highs, false, &mut depends_on, budget)?;
            let (Some(low), Some(high)) = (low, high) else { return Ok(depends_on) };
            let limit = if *is_constant { ENUMERATION_LIMIT } else { self.range_limit };
            let length = (&(&high.0 - &low.0) + &Number::ONE).max(Number::ZERO);
            is_overlong = length > Number::from(limit);
            count = length.to_i64().map_or(limit, |length| limit.min(length as u64));
            start = Some(low);
        }
        for position in 0..count as usize {
            let choice = match &start {
                None => Choice { point: self.points[level][position], offset: None },
                Some((low, term)) => {
                    let value = terms.int(low + &Number::from(position as i64));
                    Choice { point: Point { value, term: *term }, offset: Some(position as i64) }
                }
            };
            self.clock += 1;
            self.changed[level.min(LAST_BIT) + 1] = self.clock;
            self.choices.push(choice);
            let below = deeper(|| self.search(terms, findings, budget))?;
            self.choices.pop();
            if below & bit(level) == 0 || self.wanted == 0 {
                return Ok(below);
            }
            depends_on |= below;
        }
        if is_overlong {
            let tuple = self.tuple(terms);
            self.wanted -= u64::from(findings.overlong(terms, &tuple));
        }
        Ok(if level < LAST_BIT { depends_on & !bit(level) } else { depends_on })
    }

    /// The greatest or least value of `bounds`, with its term.
    fn tightest(
        &mut self,
        terms: &mut Terms,
        bounds: &[usize],
        greatest: bool,
        depends_on: &mut Variables,
        budget: &mut Budget,
    ) -> Result<Option<(Number, Term)>, Stop> {
        let mut values = SmallVec::<[(Number, Term); 2]>::new();
        for &bound in bounds {
            let evaluation = self.evaluate(terms, bound, budget)?;
            *depends_on |= evaluation.depends_on;
            let number = evaluation.value.and_then(|value| terms.as_numeral(value).cloned());
            values.extend(number.map(|number| (number, self.axiom.steps[bound].term)));
        }
        Ok(if greatest { values.into_iter().max() } else { values.into_iter().min() })
    }

    fn tuple(&self, terms: &mut Terms) -> Args {
        let mut tuple = Args::new();
        for &Choice { point, offset } in &self.choices {
            tuple.push(offset.map_or(point.term, |offset| {
                let low = terms.substitute(point.term, &self.axiom.variables[..tuple.len()], &tuple);
                terms.add_constant(low, offset)
            }));
        }
        tuple
    }

    #[inline]
    fn evaluate(&mut self, terms: &mut Terms, step: usize, budget: &mut Budget) -> Result<Evaluation, Stop> {
        let known = self.evaluations[step];
        if known.time >= self.changed[(Variables::BITS - known.depends_on.leading_zeros()) as usize] {
            return Ok(known);
        }
        let (value, depends_on) = match self.axiom.steps[step].kind {
            Kind::Variable(level) => (Some(self.choices[level].point.value), bit(level)),
            Kind::Closed => (None, 0),
            Kind::Switch(level, cases) => match self.axiom.switches[cases].get(&self.choices[level].point.value) {
                None => (Some(Term::FALSE), bit(level)),
                Some(&case) => {
                    let case = deeper(|| self.evaluate(terms, case, budget))?;
                    (case.value, case.depends_on | bit(level))
                }
            },
            // Steps come after their arguments, so one with a low number is not deep.
            Kind::Compound(op) if step < 64 => self.compute(terms, step, op, budget)?,
            Kind::Compound(op) => deeper(|| self.compute(terms, step, op, budget))?,
        };
        self.evaluations[step] = Evaluation { value, depends_on, time: self.clock };
        Ok(self.evaluations[step])
    }

    fn compute(
        &mut self,
        terms: &mut Terms,
        step: usize,
        op: Op,
        budget: &mut Budget,
    ) -> Result<(Option<Term>, Variables), Stop> {
        let args = &self.axiom.steps[step].args;
        self.ticks += 2;
        let absorbing = matches!(op, Op::And | Op::Or).then_some(Term::from_bool(op == Op::Or));
        let mut values = Args::new();
        let mut depends_on = 0;
        let mut is_known = true;
        for &arg in args {
            let evaluation = self.evaluate(terms, arg as usize, budget)?;
            self.ticks += 1;
            depends_on |= evaluation.depends_on;
            match evaluation.value {
                None => is_known = false,
                value if value == absorbing => return Ok((value, evaluation.depends_on)),
                Some(_) if absorbing.is_some() => {}
                Some(condition) if op == Op::Ite && is_known => {
                    let branch = args[if condition == Term::TRUE { 1 } else { 2 }];
                    let branch = self.evaluate(terms, branch as usize, budget)?;
                    return Ok((branch.value, depends_on | branch.depends_on));
                }
                Some(value) => values.push(value),
            }
        }
        let value = match op {
            Op::Forall(..) | Op::Lambda => return Ok((None, (0..self.choices.len()).map(bit).fold(0, |a, b| a | b))),
            _ if !is_known => None,
            Op::And | Op::Or => Some(Term::from_bool(op == Op::And)),
            Op::Not => Some(Term::from_bool(values[0] == Term::FALSE)),
            Op::Eq => Some(Term::from_bool(values[0] == values[1])),
            _ => self.apply(terms, step, op, values, budget)?,
        };
        Ok((value, depends_on))
    }

    fn apply(
        &mut self,
        terms: &mut Terms,
        step: usize,
        op: Op,
        mut values: Args,
        budget: &mut Budget,
    ) -> Result<Option<Term>, Stop> {
        let (interpretation, projections) = &self.callees[step];
        for (value, projection) in values.iter_mut().zip(projections) {
            *value = projection.map_or(*value, |projection| projection.apply(terms, *value));
        }
        self.ticks += 2;
        if let Op::Call(func) = op
            && terms.definition(func).is_none()
            && !interpretation.is_some_and(has_body)
        {
            let Some(interpretation) = interpretation else { return Ok(Some(terms.first_value(terms.range(func)))) };
            let default = || interpretation.otherwise.as_ref().map(|otherwise| otherwise.body);
            return Ok(interpretation.table.get(&values[..]).copied().or_else(default));
        }
        self.ticks += 16;
        let result = terms.with_args(self.axiom.steps[step].term, &values);
        let result = self.evaluator.evaluate(terms, result, budget)?;
        Ok(terms.is_concrete(result).then_some(result))
    }
}
