//! `decreases`, and what it is to go down.

use super::Generator;
use super::numbers::{cast, number, operate};
use super::paths::Checks;
use super::script::Meaning;
use super::text::{Term, and, list, or};
use crate::program::{BinaryOp, CheckKind, Decreases, Expr, Guess, Span, Type};

/// An integer or an enum value.
#[derive(Clone)]
pub struct Measure {
    value: Term,
    ty: Type,
}

impl Generator<'_> {
    pub(super) fn measures(&mut self, clause: Option<&Decreases>) -> Vec<Measure> {
        Decreases::list(clause).into_iter().map(|expr| self.measure(expr)).collect()
    }

    /// Where one would fail a check it has some value, and that is all.
    pub(super) fn guessed_measures(&mut self, exprs: &[&Expr]) -> Vec<Measure> {
        self.with_checks(Checks::Ignored, |this| exprs.iter().map(|expr| this.measure(expr)).collect())
    }

    fn measure(&mut self, expr: &Expr) -> Measure {
        Measure { value: self.value(expr), ty: self.resolve(&expr.ty) }
    }

    /// A run does not end where a guess fails to go down, so one that is open says nothing of the runs that go on.
    pub(super) fn check_guess(&mut self, guess: &Guess, call: Span, goes_down: Term) {
        if guess.is_proved() {
            self.check(CheckKind::Termination, call, goes_down);
        } else {
            self.claim(CheckKind::Termination, call, goes_down);
        }
    }

    /// In dictionary order, as far as the shorter list goes.
    pub(super) fn goes_down(&mut self, before: &[Measure], after: &[Measure]) -> Term {
        let mut rest_goes_down = None;
        for (old, new) in before.iter().zip(after).rev() {
            let (is_lower, is_same) = self.compare(old, new);
            let later = rest_goes_down.map(|rest| and([is_same, rest]));
            rest_goes_down = Some(or([is_lower].into_iter().chain(later)));
        }
        rest_goes_down.unwrap_or("false".into())
    }

    /// That the new measure is lower, and that it is the same.
    fn compare(&mut self, old: &Measure, new: &Measure) -> (Term, Term) {
        if let (whole @ Type::Data(..), part @ Type::Data(..)) = (&old.ty, &new.ty) {
            let is_part = format!("({} {} {})", self.part_of(part, whole), new.value, old.value);
            return (is_part, if part == whole { format!("(= {} {})", new.value, old.value) } else { "false".into() });
        }
        let ty = if old.ty == new.ty { &old.ty } else { &Type::Int };
        let (old, new) = (cast(&old.value, &old.ty, ty), cast(&new.value, &new.ty, ty));
        let is_lower = and([operate(BinaryOp::Le, &number(0, ty), &old, ty), operate(BinaryOp::Lt, &new, &old, ty)]);
        (is_lower, format!("(= {new} {old})"))
    }

    /// The predicate that its first argument is a field of its second, or a part of such a field.
    fn part_of(&mut self, part: &Type, whole: &Type) -> Term {
        let meaning = |whole: &Type| Meaning::Inside(part.clone(), whole.clone());
        if let Some(symbol) = self.script.find(&meaning(whole)) {
            return symbol;
        }
        let mut family = self.family(whole);
        family.retain(|member| self.script.find(&meaning(member)).is_none());
        let definitions = family.iter().map(|member| self.define_part_of(part, member)).collect();
        self.script.define_together(definitions);
        self.script.symbol(meaning(whole), "inside")
    }

    fn define_part_of(&mut self, part_type: &Type, whole_type: &Type) -> (String, Term) {
        let parameters = [self.variable("part", part_type), self.variable("whole", whole_type)];
        let (part, whole) = (&parameters[0].name, &parameters[1].name);
        let mut cases = Vec::new();
        for &constructor in self.constructors(whole_type) {
            let mut places = Vec::new();
            for (id, field_type) in self.program.fields(constructor, whole_type) {
                let Type::Data(..) = field_type else { continue };
                let field = self.field(whole, whole_type, id);
                if field_type == *part_type {
                    places.push(format!("(= {part} {field})"));
                }
                let inside = self.script.symbol(Meaning::Inside(part_type.clone(), field_type), "inside");
                places.push(format!("({inside} {part} {field})"));
            }
            cases.push(and([self.is(whole, whole_type, constructor), or(places)]));
        }
        let symbol = self.script.symbol(Meaning::Inside(part_type.clone(), whole_type.clone()), "inside");
        (format!("{symbol} {} Bool", list(&parameters)), or(cases))
    }
}
