//! The members of sets and arrays: listing, gathering and counting them.

use dashu_int::IBig;

use super::machine::{Eval, Frame, Machine};
use super::quantify::{CHARACTERS, Variable};
use super::sweep::Moving;
use super::{MapValue, Outcome, Pattern, Rest, Value};
use crate::program::{BinaryOp, Expr, ExprKind, LocalId, LocalKind, Type, Var};
use crate::syntax::Span;

impl Machine<'_> {
    /// Whether an array, or a set of one key, holds an item of type `ty`.
    pub fn contains(&mut self, whole: &Value, item: &Value, ty: &Type, span: Span) -> Eval<bool> {
        match whole {
            Value::Map(set) => Ok(self.look_up(set, &[item.clone().into()])?.value.is_true()),
            Value::Array(array) => {
                for (_, _, element) in array.runs() {
                    if self.equal_values(element, item, ty, span)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            _ => unreachable!("only arrays and sets have members"),
        }
    }

    /// The elements of an array, or the members of a set that has an entry for each.
    pub fn listed_members(&self, whole: &Value, ty: &Type) -> Option<Vec<Value>> {
        match whole {
            Value::Array(array) => Some(array.runs().map(|run| run.2.clone()).collect()),
            Value::Map(set) => match set.rest() {
                Rest::Pieces { pieces, default } if pieces.is_empty() && !default.is_true() => {
                    let members = set.points().iter().filter(|entry| entry.1.is_true()).map(|entry| &entry.0[0]);
                    Some(members.filter(|key| self.scenario.world.holds(self.program, ty, key)).cloned().collect())
                }
                _ => None,
            },
            _ => unreachable!("only arrays and sets have members"),
        }
    }

    /// Builds `{e for x in s if c}` from each `e` in turn. `None` if the binder is something else, or they are too many.
    pub fn gather_members(&mut self, frame: &mut Frame, keys: &[LocalId], body: &Expr) -> Eval<Option<MapValue>> {
        let (&[key], ExprKind::Exists(source)) = (keys, &body.kind) else { return Ok(None) };
        let (filter, test) = match &source.body.kind {
            ExprKind::Binary(BinaryOp::And, filter, test) => (Some(filter), &**test),
            _ => (None, &source.body),
        };
        let ExprKind::Binary(BinaryOp::Eq, element, member) = &test.kind else { return Ok(None) };
        let is_key = matches!(member.kind, ExprKind::Var(var) if var == Var::Local(key));
        if !is_key || frame.locals[key.index()].kind != LocalKind::Hidden {
            return Ok(None);
        }
        let variables: Vec<_> = source.bounds.iter().map(|own| Variable::of(frame, own.local, &own.domain)).collect();
        let mut set = MapValue::constant(Value::Bool(false));
        let searched = self.search(frame, &variables, &mut |machine, frame, _| {
            if filter.map_or(Ok(true), |filter| machine.holds(frame, filter))? {
                set.set(vec![machine.eval(frame, element)?], Value::Bool(true));
            }
            Ok(false)
        });
        match searched {
            Err(Outcome::Undecided(_)) => Ok(None),
            other => other.map(|_| Some(set)),
        }
    }

    /// The number of members, unless it is infinite.
    pub fn set_size(&mut self, set: &MapValue, types: &[Type]) -> Eval<Option<IBig>> {
        let mut size = Some(IBig::ZERO);
        self.search(&mut Frame::new(&[]), &Variable::keys(types), &mut |machine, _, keys| {
            if !machine.look_up(set, keys)?.value.is_true() || machine.sweeps.any_spoilt(keys) {
                return Ok(false);
            }
            size = machine.cell_size(keys, types)?.zip(size.take()).map(|(more, so_far)| so_far + more);
            Ok(size.is_none())
        })?;
        Ok(size)
    }

    /// How many lists of keys these stand for that no earlier ones did, unless there is no end to them.
    fn cell_size(&mut self, keys: &[Moving], types: &[Type]) -> Eval<Option<IBig>> {
        let undecided = Err(Outcome::Undecided(Span::default()));
        if let Some((at, level)) = keys.iter().enumerate().find_map(|(at, key)| Some((at, key.probe()?))) {
            let is_endless = self.scenario.world.is_infinite(self.program, &types[at]);
            return if is_endless && !self.sweeps.probes[level].is_pinned { Ok(None) } else { undecided };
        }
        let (last, outer) = keys.split_last().expect("a set has a key");
        outer.iter().for_each(|key| _ = self.sweeps.pin(key.clone()));
        if !last.is_swept() {
            return Ok(Some(IBig::ONE));
        }
        // The sweep has come to the sample from zero or from the start of a block, and goes no further than the type.
        let (number, sample) = (last.clone().into_linear(), last.value.as_int());
        let end = match &types[outer.len()] {
            Type::Machine(word) if *sample < IBig::ZERO => Some(word.min_value()),
            Type::Machine(word) => Some(word.max_value()),
            Type::Char => CHARACTERS.iter().map(|block| u32::from(block.1).into()).filter(|end| end >= sample).min(),
            _ => None,
        };
        match *sample < IBig::ZERO {
            true => self.sweeps.within(&number, end.as_ref(), Some(sample)),
            false => self.sweeps.within(&number, Some(sample), end.as_ref()),
        };
        match self.sweeps.pattern(last) {
            Some(Pattern::Is(_)) => Ok(Some(IBig::ONE)),
            Some(Pattern::Range { first: Some(first), last: Some(last) }) => Ok(Some(last - first + IBig::ONE)),
            Some(_) => Ok(None),
            None => undecided,
        }
    }
}
