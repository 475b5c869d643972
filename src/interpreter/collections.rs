//! Building, reading and comparing maps, and the equality of all values.

use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Included, Unbounded};

use super::machine::{Eval, Frame, Machine};
use super::quantify::{Variable, samples};
use super::sweep::Moving;
use super::{ArrayValue, Closure, MapValue, Outcome, Pattern, Piece, Question, Rest, Value};
use crate::program::{Bound, Domain, Expr, LocalId, MapType, Type};
use crate::syntax::{Span, descend};

/// A binder with more pieces stays a closure.
const MOST_PIECES: usize = 1 << 16;

impl Machine<'_> {
    pub fn look_up(&mut self, map: &MapValue, keys: &[Moving]) -> Eval<Moving> {
        let values = samples(keys);
        for (at, level) in keys.iter().enumerate().filter_map(|(at, key)| Some((at, key.probe()?))) {
            self.spend(map.points().len())?;
            self.sweeps.note_keys(level, map, at);
        }
        if keys.iter().any(Moving::is_swept) {
            self.stay_in_piece(map, keys, &values);
        }
        if let Rest::Pieces { pieces, .. } = map.rest() {
            self.spend(pieces.len() / 4)?;
        }
        let closure = match map.get(&values) {
            Ok(value) => return Ok(value.clone().into()),
            Err(closure) => closure,
        };
        let mut frame = Frame::new(&closure.scope.locals);
        frame.generics = &closure.scope.generics;
        frame.type_arguments = closure.scope.type_arguments.clone();
        frame.captured = Some(&closure.scope);
        frame.written = closure.written.as_ref();
        for (&local, key) in closure.keys.iter().zip(keys) {
            frame.set(local, key.clone());
        }
        self.nested(|machine| machine.eval_moving(&mut frame, &closure.body))
    }

    /// A key with arrays or maps in it, as the map's pieces have it at this position. Patterns know those by identity.
    pub fn as_named(&mut self, map: &MapValue, at: usize, key: &Value, ty: &Type, span: Span) -> Eval<Value> {
        let Rest::Pieces { pieces, .. } = map.rest() else { return Ok(key.clone()) };
        for piece in pieces {
            if let Pattern::Is(named) = &piece.keys[at]
                && self.equal_values(named, key, ty, span)?
            {
                return Ok(named.clone());
            }
        }
        Ok(key.clone())
    }

    /// Narrows the cells to where the keys select the same entry or piece.
    fn stay_in_piece(&mut self, map: &MapValue, keys: &[Moving], values: &[Value]) {
        let mut is_point = true;
        for (at, key) in keys.iter().enumerate() {
            let sibling = |entry: Option<(&Vec<Value>, _)>| {
                entry.filter(|(keys, _)| keys[..at] == values[..at]).map(|(keys, _)| keys[at].clone())
            };
            let prefix = &values[..=at];
            let above = sibling(map.points().range::<[Value], _>((Included(prefix), Unbounded)).next());
            let below = sibling(map.points().range::<[Value], _>((Unbounded, Excluded(prefix))).next_back());
            is_point = above.as_ref() == Some(&key.value);
            if key.is_swept() {
                let number = key.clone().into_linear();
                let (first, last) = match is_point {
                    true => (Some(number.value.clone()), Some(number.value.clone())),
                    false => (below.map(|below| below.as_int() + 1), above.map(|above| above.as_int() - 1)),
                };
                self.sweeps.within(&number, first.as_ref(), last.as_ref());
            }
            if !is_point {
                break;
            }
        }
        if let (false, Rest::Pieces { pieces, .. }) = (is_point, map.rest()) {
            let _first_fit = pieces.iter().find(|piece| {
                piece.keys.iter().zip(keys).all(|(pattern, key)| match pattern {
                    _ if !key.is_swept() => pattern.fits(&key.value),
                    Pattern::Any => true,
                    Pattern::Is(value) => self.sweeps.equal(&key.clone().into_linear(), &value.as_int().clone().into()),
                    Pattern::Range { first, last } => {
                        self.sweeps.within(&key.clone().into_linear(), first.as_ref(), last.as_ref())
                    }
                })
            });
        }
    }

    /// Evaluates `map keys :: body`: to a table where it is piecewise constant, and else to a closure.
    pub fn build_map(&mut self, frame: &mut Frame, expr: &Expr, keys: &[LocalId], body: &Expr) -> Eval<MapValue> {
        // Capturing pins the free variables, so that the map does not move with an enclosing sweep.
        let scope = self.capture(frame, &[body], keys);
        if let Some(set) = self.gather_members(frame, keys, body)? {
            return Ok(set);
        }
        let fallible = self.can_fault(body);
        let variables: Vec<_> = keys.iter().map(|&key| Variable::of(frame, key, &Domain::Type)).collect();
        let mut pieces = Some(Vec::new());
        // The value wherever a key stands for all that are not named. A table has room for only one.
        let mut elsewhere = None;
        let pins = self.sweeps.pins;
        let searched = self.search(frame, &variables, &mut |machine, frame, values| {
            let result = machine.eval_moving(frame, body)?;
            let is_constant = result.slopes.is_empty() && machine.sweeps.pins == pins;
            if machine.sweeps.any_spoilt(values) {
                return Ok(false);
            } else if values.iter().any(|key| key.probe().is_some()) {
                let is_same = *elsewhere.get_or_insert_with(|| result.value.clone()) == result.value;
                pieces.take_if(|_| !(is_constant && is_same));
            } else {
                match (&mut pieces, values.iter().map(|key| machine.sweeps.pattern(key)).collect()) {
                    (Some(pieces), Some(keys)) if is_constant && pieces.len() < MOST_PIECES => {
                        pieces.push(Piece { keys, value: result.value });
                    }
                    _ => pieces = None,
                }
            }
            Ok(pieces.is_none() && !fallible)
        });
        match (searched, pieces) {
            (Ok(_), Some(pieces)) => return Ok(table(pieces, elsewhere)),
            (Ok(_), None) => {}
            (Err(Outcome::Undecided(_)), _) if !fallible || self.sweeps.is_idle() => {
                let bounds: Vec<_> = keys.iter().map(|&local| Bound { local, domain: Domain::Type }).collect();
                self.rule_out_faults(frame, &bounds, body, expr.span)?;
            }
            (Err(outcome), _) => return Err(outcome),
        }
        let text = frame.written.map_or_else(|| self.quote(frame, expr.span), |all| all[expr.span.range()].to_owned());
        let (keys, body, written) = (keys.to_vec(), body.clone(), frame.written.cloned());
        Ok(MapValue::over(Rest::Closure(Box::new(Closure { keys, body, scope, text, written }))))
    }

    pub fn equal(&mut self, left: Moving, right: Moving, ty: &Type, span: Span) -> Eval<bool> {
        if matches!(left.value, Value::Int(_)) {
            return Ok(self.sweeps.equal(&left.into_linear(), &right.into_linear()));
        }
        self.sweeps.note_comparison(&left, &right);
        self.equal_values(&left.value, &right.value, ty, span)
    }

    pub fn equal_values(&mut self, left: &Value, right: &Value, ty: &Type, span: Span) -> Eval<bool> {
        self.spend(1)?;
        descend(|| match (left, right, ty) {
            (Value::Data(left), Value::Data(right), _) if !self.program.is_flat(ty) => {
                for (at, field) in self.program.fields(left.constructor, ty).iter().enumerate() {
                    if !self.equal_values(&left.fields[at], &right.fields[at], &field.1, span)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            _ if left == right => Ok(true),
            (Value::Array(left), Value::Array(right), Type::Array(element)) => {
                self.equal_arrays(left, right, element, span)
            }
            (Value::Map(left), Value::Map(right), Type::Map(ty)) => {
                Ok(self.difference(left, right, ty, span)?.is_none())
            }
            (
                Value::Bool(_)
                | Value::Int(_)
                | Value::Real(_)
                | Value::Element(..)
                | Value::Data(_)
                | Value::Array(_)
                | Value::Map(_),
                ..,
            ) => Ok(false),
        })
    }

    fn equal_arrays(&mut self, left: &ArrayValue, right: &ArrayValue, element: &Type, span: Span) -> Eval<bool> {
        if left.len() != right.len() {
            return Ok(false);
        }
        for (start, _, _) in left.runs().chain(right.runs()) {
            if !self.equal_values(left.get(start), right.get(start), element, span)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Keys at which two maps differ.
    pub fn difference(
        &mut self,
        left: &MapValue,
        right: &MapValue,
        ty: &MapType,
        span: Span,
    ) -> Eval<Option<Vec<Value>>> {
        let variable = |(at, key): (usize, &Type)| {
            let representatives = self.representatives([left, right], at, key);
            Variable { local: None, ty: key.clone(), domain: &Domain::Type, representatives }
        };
        let variables: Vec<_> = ty.keys.iter().enumerate().map(variable).collect();
        let differ = |machine: &mut Self, keys: &[Moving]| {
            let (first, second) = (machine.look_up(left, keys)?, machine.look_up(right, keys)?);
            machine.equal(first, second, &ty.value, span).map(|equal| !equal)
        };
        let mut found = None;
        let searched = self.search(&mut Frame::new(&[]), &variables, &mut |machine, _, keys| {
            found = differ(machine, keys)?.then(|| samples(keys));
            Ok(found.is_some())
        });
        match searched {
            Err(Outcome::Undecided(_)) if self.sweeps.is_idle() => {}
            other => return other.map(|_| found),
        }
        let Some(keys) = self.ask(Question::Difference { ty, left, right }, span)? else { return Ok(None) };
        let exist = self.scenario.world.hold(self.program, ty.keys.iter(), &keys);
        let moving: Vec<Moving> = keys.iter().cloned().map(Moving::from).collect();
        if exist && differ(self, &moving)? { Ok(Some(keys)) } else { Err(Outcome::Undecided(span)) }
    }

    /// Tables treat alike all structs and enums that they do not name, so one of those stands for the others.
    fn representatives(&self, maps: [&MapValue; 2], at: usize, ty: &Type) -> Option<Vec<Value>> {
        let Type::Data(..) = ty else { return None };
        if maps.iter().any(|map| matches!(map.rest(), Rest::Closure(_))) {
            return None;
        }
        let world = &self.scenario.world;
        let keys = maps.iter().flat_map(|map| map.named_keys(at));
        let named: BTreeSet<Value> = keys.filter(|key| world.holds(self.program, ty, key)).cloned().collect();
        let other = world.other_value(self.program, ty, &named);
        Some(named.into_iter().chain(other).collect())
    }
}

/// The map of pieces that agree wherever they overlap. They cover all keys, unless there is a value for `elsewhere`.
fn table(mut pieces: Vec<Piece>, elsewhere: Option<Value>) -> MapValue {
    let point = |piece: &Piece| -> Option<Vec<Value>> {
        piece.keys.iter().map(|key| if let Pattern::Is(value) = key { Some(value.clone()) } else { None }).collect()
    };
    let is_open = |key: &Pattern| {
        matches!(key, Pattern::Any | Pattern::Range { first: None, .. } | Pattern::Range { last: None, .. })
    };
    let widest = pieces.iter().max_by_key(|piece| piece.keys.iter().filter(|key| is_open(key)).count());
    let default = elsewhere.unwrap_or_else(|| widest.expect("every type has a value").value.clone());
    pieces.retain(|piece| piece.value != default);
    // A cell that is met from two sides is visited twice.
    pieces.dedup_by(|later, earlier| later.keys == earlier.keys);
    let (points, ranges): (Vec<_>, Vec<_>) = pieces.into_iter().partition(|piece| point(piece).is_some());
    let mut map = MapValue::from_pieces(ranges, default);
    map.points_mut().extend(points.into_iter().filter_map(|piece| Some((point(&piece)?, piece.value))));
    map
}
