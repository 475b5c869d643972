//! What a declared type demands beyond the type of an expression: that `nat`s are not negative, that a `char` is one, and
//! that finite sets are finite.

use dashu_int::IBig;

use super::machine::{Eval, Frame, Machine};
use super::quantify::Variable;
use super::sweep::Moving;
use super::{MapValue, Outcome, Question, Rest, Value};
use crate::program::{BinaryOp, Bound, Check, CheckKind, Domain, Expr, ExprKind, MapType, Type};
use crate::syntax::{Span, descend};

impl Machine<'_> {
    /// The `range` check of a value that is put where `declared` is.
    pub fn check_range(
        &mut self,
        frame: &mut Frame,
        value: &Moving,
        declared: &Type,
        span: Span,
        parts: &[&Expr],
    ) -> Eval<()> {
        let declared = frame.resolve(declared);
        let (message, conclusion) = if declared == Type::Char {
            let code = value.clone().into_linear();
            let mut blocks = [(0u32, 0xD7FFu32), (0xE000, 0x10_FFFF)].into_iter();
            if blocks.any(|(first, last)| self.sweeps.within(&code, Some(&first.into()), Some(&last.into()))) {
                return Ok(());
            }
            let shown = self.show(&value.value, &Type::Int).brief;
            (format!("{shown} is not the code of a `char`"), "codes are 0..0xD800 and 0xE000..0x110000".into())
        } else {
            let Some(negative) = self.negative_part(value, &declared, span)? else { return Ok(()) };
            let shown = self.show(&negative, &Type::Int).brief;
            let message = match declared {
                Type::Nat => format!("{shown} is negative, and so is not a `nat`"),
                _ => format!("a `{}` cannot hold {shown}, which is negative", self.program.type_name(&declared)),
            };
            (message, format!("{shown} >= 0 is false"))
        };
        Err(self.fault(frame, Check::new(CheckKind::Range, span), message, parts, Some(conclusion)))
    }

    /// A negative number where the type, which is `nat` or arrays and maps around it, allows none.
    fn negative_part(&mut self, whole: &Moving, ty: &Type, span: Span) -> Eval<Option<Value>> {
        self.spend(1)?;
        descend(|| match (&whole.value, ty) {
            (Value::Array(array), Type::Array(element)) => {
                let mut parts = array.runs().map(|run| self.negative_part(&run.2.clone().into(), element, span));
                parts.find_map(Result::transpose).transpose()
            }
            (Value::Map(map), Type::Map(ty)) => self.negative_entry(map, ty, span),
            _ => {
                let is_natural = self.sweeps.at_most(&IBig::ZERO.into(), &whole.clone().into_linear());
                Ok((!is_natural).then(|| whole.value.clone()))
            }
        })
    }

    fn negative_entry(&mut self, map: &MapValue, ty: &MapType, span: Span) -> Eval<Option<Value>> {
        let world = &self.scenario.world;
        if ty.value == Type::Nat
            && matches!(map.rest(), Rest::Pieces { .. })
            && map.stored_values().all(|value| world.holds(self.program, &ty.value, value))
        {
            return self.spend(map.points().len() / 4).map(|()| None);
        }
        let at = |machine: &mut Self, keys: &[Moving]| {
            let entry = machine.look_up(map, keys)?;
            machine.negative_part(&entry, &ty.value, span)
        };
        let mut found = None;
        let searched = self.search(&mut Frame::new(&[]), &Variable::keys(&ty.keys), &mut |machine, _, keys| {
            found = at(machine, keys)?;
            Ok(found.is_some())
        });
        let closure = match (searched, map.rest()) {
            (Ok(_), _) => return Ok(found),
            (Err(Outcome::Undecided(_)), Rest::Closure(closure)) if ty.value == Type::Nat => closure,
            (Err(Outcome::Undecided(_)), _) => return Err(Outcome::Undecided(span)),
            (Err(outcome), _) => return Err(outcome),
        };
        for keys in map.points().keys() {
            if let Some(negative) = at(self, &keys.iter().cloned().map(Moving::from).collect::<Vec<_>>())? {
                return Ok(Some(negative));
            }
        }
        let node = |kind, ty| Expr { kind, ty, span: closure.body.span };
        let zero = node(ExprKind::Number(IBig::ZERO), Type::Int);
        let body = &node(ExprKind::Binary(BinaryOp::Lt, closure.body.clone().into(), zero.into()), Type::Bool);
        let bounds: Vec<_> = closure.keys.iter().map(|&local| Bound { local, domain: Domain::Type }).collect();
        let question = Question::Witness { bounds: &bounds, body, wanted: true, scope: &closure.scope };
        let Some(keys) = self.ask(question, span)? else { return Ok(None) };
        at(self, &keys.into_iter().map(Moving::from).collect::<Vec<_>>())?.map(Some).ok_or(Outcome::Undecided(span))
    }

    /// Why a value from outside is not of its declared type. Unlike [`super::World::holds`], this looks into closures.
    /// A set whose members cannot be counted is taken to be finite.
    pub fn objection(&mut self, value: &Value, ty: &Type, span: Span) -> Eval<Option<String>> {
        if ty.has_nat() && !(is_tabulated(value) && self.scenario.world.holds(self.program, ty, value)) {
            let negative = self.negative_part(&value.clone().into(), ty, span)?;
            return Ok(negative.map(|number| format!("{} is negative", self.show(&number, &Type::Int).brief)));
        }
        let parts: Vec<(&Value, Type)> = match (value, ty) {
            (Value::Map(set), Type::Map(ty)) if ty.is_finite => {
                return match self.set_size(set, &ty.keys) {
                    Ok(None) => Ok(Some("the set has infinitely many members".into())),
                    Ok(Some(_)) | Err(Outcome::Undecided(_)) => Ok(None),
                    Err(outcome) => Err(outcome),
                };
            }
            _ if ty.layers().last().is_some_and(|last| self.program.is_flat(last))
                && !ty.layers().any(|layer| layer.as_set().is_some_and(|set| set.is_finite)) =>
            {
                Vec::new()
            }
            (Value::Array(array), Type::Array(element)) => {
                array.runs().map(|run| (run.2, Type::clone(element))).collect()
            }
            (Value::Map(map), Type::Map(ty)) => map.stored_values().map(|own| (own, ty.value.clone())).collect(),
            (Value::Data(data), _) => {
                data.fields.iter().zip(self.program.fields(data.constructor, ty).into_iter().map(|own| own.1)).collect()
            }
            _ => Vec::new(),
        };
        parts.iter().find_map(|(part, ty)| descend(|| self.objection(part, ty, span)).transpose()).transpose()
    }
}

/// Whether these arrays and maps hold no closure.
fn is_tabulated(value: &Value) -> bool {
    descend(|| match value {
        Value::Array(array) => array.runs().all(|run| is_tabulated(run.2)),
        Value::Map(map) => matches!(map.rest(), Rest::Pieces { .. }) && map.stored_values().all(is_tabulated),
        _ => true,
    })
}
