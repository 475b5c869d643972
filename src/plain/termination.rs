//! `decreases`, and what it is to go down.

use super::Generator;
use super::integers::{cast, number, operate};
use super::script::Meaning;
use super::text::{Term, and, list, or};
use crate::program::{BinaryOp, DataId, Decreases, Type};

/// An integer or an enum value.
#[derive(Clone)]
pub struct Measure {
    value: Term,
    ty: Type,
}

impl Generator<'_> {
    pub(super) fn measures(&mut self, clause: Option<&Decreases>) -> Vec<Measure> {
        let exprs = clause.iter().flat_map(|clause| &clause.measures);
        exprs.map(|expr| Measure { value: self.value(expr), ty: expr.ty.clone() }).collect()
    }

    /// In dictionary order, as far as the shorter list goes.
    pub(super) fn goes_down(&mut self, before: &[Measure], after: &[Measure]) -> Term {
        let mut rest_goes_down = None;
        for (old, new) in before.iter().zip(after).rev() {
            let (is_lower, is_same) = self.compare(old, new);
            let later = rest_goes_down.map(|rest| and([is_same, rest]));
            rest_goes_down = Some(or([is_lower].into_iter().chain(later)));
        }
        rest_goes_down.expect("`decreases` lists something")
    }

    /// That the new measure is lower, and that it is the same.
    fn compare(&mut self, old: &Measure, new: &Measure) -> (Term, Term) {
        if let (Type::Data(whole, _), Type::Data(part, _)) = (&old.ty, &new.ty) {
            let is_part = format!("({} {} {})", self.part_of(*part, *whole), new.value, old.value);
            return (is_part, if part == whole { format!("(= {} {})", new.value, old.value) } else { "false".into() });
        }
        let ty = if old.ty == new.ty { &old.ty } else { &Type::Int };
        let (old, new) = (cast(&old.value, &old.ty, ty), cast(&new.value, &new.ty, ty));
        let is_lower = and([operate(BinaryOp::Le, &number(0, ty), &old, ty), operate(BinaryOp::Lt, &new, &old, ty)]);
        (is_lower, format!("(= {new} {old})"))
    }

    /// The predicate that its first argument is a field of its second, or a part of such a field.
    fn part_of(&mut self, part: DataId, whole: DataId) -> Term {
        if let Some(symbol) = self.script.find(&Meaning::Inside(part, whole)) {
            return symbol;
        }
        let mut family = self.family(whole);
        family.retain(|&id| self.script.find(&Meaning::Inside(part, id)).is_none());
        let definitions = family.into_iter().map(|id| self.define_part_of(part, id)).collect();
        self.script.define_together(definitions);
        self.script.symbol(Meaning::Inside(part, whole), "inside")
    }

    fn define_part_of(&mut self, part_type: DataId, whole_type: DataId) -> (String, Term) {
        let parameters = [
            self.variable("part", &Type::Data(part_type, Default::default())),
            self.variable("whole", &Type::Data(whole_type, Default::default())),
        ];
        let (part, whole) = (&parameters[0].name, &parameters[1].name);
        let mut cases = Vec::new();
        for &constructor in &self.program[whole_type].constructors {
            let mut places = Vec::new();
            for id in self.fields(constructor) {
                let Type::Data(field_type, _) = self.program[id].ty else { continue };
                let field = self.field(whole, id);
                if field_type == part_type {
                    places.push(format!("(= {part} {field})"));
                }
                let inside = self.script.symbol(Meaning::Inside(part_type, field_type), "inside");
                places.push(format!("({inside} {part} {field})"));
            }
            cases.push(and([self.is(whole, constructor), or(places)]));
        }
        let symbol = self.script.symbol(Meaning::Inside(part_type, whole_type), "inside");
        (format!("{symbol} {} Bool", list(&parameters)), or(cases))
    }
}
