//! Measures, written or guessed: evaluating them, and saying when they go down.

use rustc_hash::FxHashMap;

use super::executor::{Duty, Step};
use super::{Aim, Descent, Executor, Obligation, Path};
use crate::logic::{Args, Definition, Func, Op, Sort, Term, deeper};
use crate::program::{Check, CheckKind, Decreases, Expr, Guess, Type};
use crate::syntax::Span;

/// An integer or an enum.
pub(super) type Measure = (Type, Term);

impl<'a> Executor<'a> {
    pub(super) fn measures(&mut self, clause: Option<&'a Decreases>) -> Step<Vec<Measure>> {
        Decreases::list(clause).iter().map(|expr| Ok((self.resolve(&expr.ty), self.scalar(expr)?))).collect()
    }

    /// A guess is no part of a run, so its checks are neither made nor assumed. Where one fails, in a function that it calls,
    /// it has a fixed value: any other would depend on how the state is stored and encoded.
    pub(super) fn guessed_values(&mut self, measures: &[&'a Expr]) -> Step<Vec<Measure>> {
        let path = self.state.path;
        // Under a binder, nothing is taken to be in range for having been read.
        self.binders.push(Span::default());
        let mut values = Vec::new();
        for &measure in measures {
            self.state.path = Path::ROOT;
            let (ty, value) = (self.resolve(&measure.ty), self.with_duty(Duty::Collect, |this| this.scalar(measure))?);
            let (passes, fixed) = (self.learnt_since(Path::ROOT), self.encoder.filler(&ty)[0]);
            values.push((ty, self.encoder.terms.ite(passes, value, fixed)));
        }
        self.binders.pop();
        self.state.path = path;
        Ok(values)
    }

    /// The measures of a guess that this unit is to answer for.
    pub(super) fn own_guess(&mut self, guess: &'a Guess) -> Step<Vec<Measure>> {
        match self.is_guessing {
            true => self.guessed_values(&guess.candidates.iter().collect::<Vec<_>>()),
            false if guess.is_proved() => Ok(Vec::new()),
            false => self.guessed_values(&guess.measures()),
        }
    }

    /// Whether a loop or a recursion without `decreases` has a `termination` check here.
    pub(super) fn demands_guess(&self, must_end: bool) -> bool {
        !self.is_real() && (must_end || self.proofs.demands_totality())
    }

    /// A guess that is not proved is not assumed either: the program may well end for another reason.
    pub(super) fn check_guess(
        &mut self,
        guess: &Guess,
        before: &[Measure],
        after: &[Measure],
        span: Span,
        is_loop: bool,
    ) {
        let check = Check::new(CheckKind::Termination, span);
        self.execution.checks.insert(check);
        if self.is_guessing && !self.is_dead() {
            let steps = before.iter().zip(after).map(|(old, new)| self.step_between(old, new)).collect();
            let arrival =
                Obligation { aim: Aim::Check(check), path: self.state.path, condition: Term::TRUE, stage: self.stage };
            self.execution.descents.push(Descent { of_loop: is_loop.then_some(span), arrival, steps });
        } else if !guess.is_proved() {
            // No real run fails this check.
            self.execution.is_abstract = true;
            let goes_down = self.goes_down(before, after);
            let failure = self.encoder.terms.not(goes_down);
            self.oblige(Aim::Check(check), failure);
        }
    }

    /// The check of a recursive call, if both the caller and the callee have such measures. Returns its condition.
    pub(super) fn check_descent(&mut self, before: &[Measure], after: &[Measure], span: Span) -> Term {
        if before.is_empty() || after.is_empty() {
            return Term::TRUE;
        }
        let goes_down = self.goes_down(before, after);
        self.check(CheckKind::Termination, span, goes_down);
        goes_down
    }

    /// Lexicographically, as far as the shorter list goes.
    pub(super) fn goes_down(&mut self, before: &[Measure], after: &[Measure]) -> Term {
        let steps: Vec<[Term; 2]> = before.iter().zip(after).map(|(old, new)| self.step_between(old, new)).collect();
        let terms = &mut self.encoder.terms;
        steps.into_iter().rfold(Term::FALSE, |rest_goes_down, [is_lower, is_same]| {
            let later = terms.and(&[is_same, rest_goes_down]);
            terms.or(&[is_lower, later])
        })
    }

    /// That a measure goes down, and that it stays the same.
    fn step_between(&mut self, (old_type, old): &Measure, (new_type, new): &Measure) -> [Term; 2] {
        let (mut ty, mut old, mut new) = (old_type, *old, *new);
        if ty.is_integer() && ty != new_type {
            (old, new, ty) = (self.encoder.widen(ty, old), self.encoder.widen(new_type, new), &Type::Int);
        }
        let is_lower = if ty.is_integer() {
            let zero = self.encoder.number(ty, 0);
            let conditions = [self.encoder.at_most(ty, zero, old), self.encoder.less(ty, new, old)];
            self.encoder.terms.and(&conditions)
        } else {
            self.proper_part(new, old, &mut FxHashMap::default())
        };
        let terms = &mut self.encoder.terms;
        [is_lower, if terms.sort(old) == terms.sort(new) { terms.eq(old, new) } else { Term::FALSE }]
    }

    /// That one enum value lies inside another. Where it was read from the other, no recursion is needed to say so.
    pub(super) fn proper_part(&mut self, part: Term, whole: Term, known: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&condition) = known.get(&part) {
            return condition;
        }
        let terms = &mut self.encoder.terms;
        let (mut above, mut fields) = (part, Vec::new());
        while let (Op::Field(constructor, _), false) = (terms.op(above), above == whole) {
            above = terms.arg(above, 0);
            fields.push(terms.is(constructor, above));
        }
        let condition = if part == whole {
            Term::FALSE
        } else if above == whole {
            terms.and(&fields)
        } else if let (Op::Ite, &[condition, then, otherwise]) = (terms.op(part), terms.args(part)) {
            let [then, otherwise] = [then, otherwise].map(|part| deeper(|| self.proper_part(part, whole, known)));
            self.encoder.terms.ite(condition, then, otherwise)
        } else {
            let sorts = (terms.sort(part), terms.sort(whole));
            let func = self.part_symbol(sorts);
            self.encoder.terms.call(func, &[part, whole])
        };
        known.insert(part, condition);
        condition
    }

    fn part_symbol(&mut self, sorts: (Sort, Sort)) -> Func {
        if let Some(&func) = self.functions.parts.get(&sorts) {
            return func;
        }
        let terms = &mut self.encoder.terms;
        let func = terms.declare("is_inside", &[sorts.0, sorts.1], Sort::BOOL);
        self.functions.parts.insert(sorts, func);
        let (part, whole) = (terms.variable("part", sorts.0), terms.variable("whole", sorts.1));
        let mut cases = Args::new();
        let constructors = terms.constructors(sorts.1).to_vec();
        for constructor in constructors {
            for at in 0..self.encoder.terms.fields(constructor).len() {
                let field = self.encoder.terms.field(constructor, at as u32, whole);
                let sort = self.encoder.terms.sort(field);
                if self.encoder.terms.constructors(sort).is_empty() {
                    continue;
                }
                let further = deeper(|| self.part_symbol((sorts.0, sort)));
                let terms = &mut self.encoder.terms;
                let is_field = if sort == sorts.0 { terms.eq(part, field) } else { Term::FALSE };
                let places = [is_field, terms.call(further, &[part, field])];
                let conditions = [terms.is(constructor, whole), terms.or(&places)];
                cases.push(terms.and(&conditions));
            }
        }
        let body = self.encoder.terms.or(&cases);
        self.encoder.terms.define(func, Definition { params: vec![part, whole], body });
        func
    }
}
