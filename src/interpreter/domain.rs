//! The values of a type: which they are, how many, and a list of them.

use std::collections::BTreeSet;

use dashu_int::IBig;

use super::quantify::CHARACTERS;
use super::{MapValue, Pattern, Piece, Rest, Value, World};
use crate::program::{MapType, Program, Type};
use crate::syntax::descend;

/// A set is not known to be finite if more lists of keys would have to be tried.
const MOST_TRIED: usize = 1 << 14;

impl World {
    /// Whether the value is of the type. Closures are not looked into.
    pub fn holds(&self, program: &Program, ty: &Type, value: &Value) -> bool {
        descend(|| match (ty, value) {
            (Type::Bool, Value::Bool(_)) | (Type::Int, Value::Int(_)) => true,
            (Type::Real, Value::Real(_)) => true,
            (Type::Nat, Value::Int(number)) => *number >= 0.into(),
            (Type::Char, Value::Int(number)) => u32::try_from(number).ok().and_then(char::from_u32).is_some(),
            (Type::Machine(machine), Value::Int(number)) => machine.holds(number),
            (Type::Abstract(id), Value::Element(own, index)) => id == own && *index < self.size(*id),
            (Type::Data(id, _), Value::Data(data)) => {
                let constructor = &program[data.constructor];
                constructor.data == *id
                    && self.hold(
                        program,
                        program.fields(data.constructor, ty).iter().map(|field| &field.1),
                        &data.fields,
                    )
            }
            (Type::Array(element), Value::Array(array)) => {
                array.is_whole() && array.runs().all(|(_, _, value)| self.holds(program, element, value))
            }
            (Type::Map(ty), Value::Map(map)) => self.holds_map(program, ty, map),
            (
                Type::Bool
                | Type::Int
                | Type::Machine(_)
                | Type::Abstract(_)
                | Type::Nat
                | Type::Real
                | Type::Char
                | Type::Data(..)
                | Type::Array(_)
                | Type::Map(_)
                | Type::Open(_),
                _,
            ) => false,
        })
    }

    pub(super) fn hold<'t>(
        &self,
        program: &Program,
        types: impl ExactSizeIterator<Item = &'t Type>,
        values: &[Value],
    ) -> bool {
        types.len() == values.len() && types.zip(values).all(|(ty, value)| self.holds(program, ty, value))
    }

    /// An entry for a key that does not exist is harmless, and is never shown.
    fn holds_map(&self, program: &Program, ty: &MapType, map: &MapValue) -> bool {
        let holds = |value| self.holds(program, &ty.value, value);
        let suits = |(pattern, key): (&Pattern, &Type)| match pattern {
            Pattern::Any => true,
            Pattern::Is(value) => (key.is_integer() || *key == Type::Char) == matches!(value, Value::Int(_)),
            Pattern::Range { .. } => key.is_integer() || *key == Type::Char,
        };
        let rest = match map.rest() {
            Rest::Closure(_) => true,
            Rest::Pieces { pieces, default } => {
                holds(default)
                    && pieces.iter().all(|piece| {
                        let keys = piece.keys.len() == ty.keys.len() && piece.keys.iter().zip(&ty.keys).all(suits);
                        keys && holds(&piece.value)
                    })
                    && (!ty.is_finite || self.are_finite(program, &ty.keys, pieces, default))
            }
        };
        rest && map.points().iter().all(|(keys, value)| keys.len() == ty.keys.len() && holds(value))
    }

    /// Whether the pieces of a set leave it finitely many members.
    fn are_finite(&self, program: &Program, types: &[Type], pieces: &[Piece], default: &Value) -> bool {
        let endless: Vec<bool> = types.iter().map(|ty| self.is_infinite(program, ty)).collect();
        let is_bounded = |(pattern, endless): (&Pattern, &bool)| {
            !endless || matches!(pattern, Pattern::Is(_) | Pattern::Range { first: Some(_), last: Some(_) })
        };
        let is_small = |piece: &Piece| !piece.value.is_true() || piece.keys.iter().zip(&endless).all(is_bounded);
        if !endless.contains(&true) || (!default.is_true() && pieces.iter().all(is_small)) {
            return true;
        }
        // For each key: a value for each class that the pieces tell apart, and those whose class is infinite.
        let classes = |(at, ty): (usize, &Type)| {
            let mut named = BTreeSet::new();
            for piece in pieces {
                match &piece.keys[at] {
                    Pattern::Any => {}
                    Pattern::Is(key) => named.extend([key.clone()]),
                    Pattern::Range { first, last } => named.extend(first.iter().chain(last).cloned().map(Value::Int)),
                }
            }
            let far: Vec<Value> = match (named.first(), named.last()) {
                (Some(Value::Int(least)), Some(Value::Int(most))) => vec![Value::Int(least - 1), Value::Int(most + 1)],
                _ => self.other_value(program, ty, &named).into_iter().collect(),
            };
            let next = named.iter().filter(|key| matches!(key, Value::Int(_))).map(|key| key.as_int() + IBig::ONE);
            let all: BTreeSet<Value> = next.map(Value::Int).chain(named.iter().chain(&far).cloned()).collect();
            (all.into_iter().filter(|key| self.holds(program, ty, key)).collect::<Vec<_>>(), far)
        };
        let (columns, far): (Vec<_>, Vec<_>) = types.iter().enumerate().map(classes).unzip();
        let (rows, set) = (combinations(&columns, MOST_TRIED), MapValue::from_pieces(pieces.to_vec(), default.clone()));
        let is_far = |row: &&Vec<Value>| (0..types.len()).any(|at| endless[at] && far[at].contains(&row[at]));
        rows.len() < MOST_TRIED && !rows.iter().filter(is_far).any(|row| set.get(row).is_ok_and(Value::is_true))
    }

    /// Whether a flat type has infinitely many values. An abstract type never has, in a world.
    pub(super) fn is_infinite(&self, program: &Program, ty: &Type) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![(ty.clone(), Vec::new())]);
        while let Some((ty, mut above)) = pending.pop() {
            if matches!(ty, Type::Int | Type::Nat | Type::Real) || above.contains(&ty) {
                return true;
            } else if seen.insert(ty.clone()) {
                above.push(ty.clone());
                pending.extend(program.field_types(&ty).into_iter().map(|field| (field, above.clone())));
            }
        }
        false
    }

    /// A value of a flat type that is none of these, if there is one.
    pub(super) fn other_value(&self, program: &Program, ty: &Type, taken: &BTreeSet<Value>) -> Option<Value> {
        let limits = std::iter::successors(Some(1), |&limit| (limit <= taken.len()).then_some(limit * 2));
        limits.flat_map(|limit| self.values(program, ty, limit)).find(|value| !taken.contains(value))
    }

    /// The number of values of a flat type, unless it exceeds `limit`.
    pub fn count(&self, program: &Program, ty: &Type, limit: u64) -> Option<u64> {
        self.count_below(program, ty, limit, &mut Vec::new())
    }

    fn count_below(&self, program: &Program, ty: &Type, limit: u64, open: &mut Vec<Type>) -> Option<u64> {
        let count = match ty {
            Type::Bool => 2,
            Type::Char => 0x11_0000 - 0x800,
            Type::Machine(machine) => 1u64.checked_shl(machine.bits)?,
            Type::Abstract(id) => self.size(*id).into(),
            Type::Data(id, _) if !open.contains(ty) => {
                open.push(ty.clone());
                let mut sum = 0u64;
                for &constructor in &program[*id].constructors {
                    let mut product = 1u64;
                    for field in program.fields(constructor, ty) {
                        product = product.checked_mul(descend(|| self.count_below(program, &field.1, limit, open))?)?;
                    }
                    sum = sum.checked_add(product)?;
                }
                open.pop();
                sum
            }
            Type::Int | Type::Nat | Type::Real | Type::Data(..) | Type::Array(_) | Type::Map(_) | Type::Open(_) => {
                return None;
            }
        };
        (count <= limit).then_some(count)
    }

    /// `limit` different values of a flat type, small ones first, or all if there are fewer.
    pub fn values(&self, program: &Program, ty: &Type, limit: usize) -> Vec<Value> {
        let wanted = self.count(program, ty, limit as u64).map_or(limit, |count| count as usize);
        let lists = (1..).map(|height| self.values_up_to(program, ty, limit, height));
        lists.into_iter().find(|values| values.len() >= wanted).expect("taller values are new ones")
    }

    fn values_up_to(&self, program: &Program, ty: &Type, limit: usize, height: usize) -> Vec<Value> {
        let numbers = (0..).map(|n: i64| if n % 2 == 0 { -n / 2 } else { n / 2 + 1 });
        match ty {
            Type::Bool => [false, true].into_iter().map(Value::Bool).take(limit).collect(),
            Type::Int => numbers.map(Value::int).take(limit).collect(),
            Type::Machine(machine) => {
                let fitting = numbers.take(2 * limit).filter(|&n| machine.holds(&n.into()));
                fitting.map(Value::int).take(limit).collect()
            }
            Type::Abstract(id) => (0..self.size(*id)).map(|index| Value::Element(*id, index)).take(limit).collect(),
            Type::Nat => (0..limit).map(Value::int).collect(),
            Type::Char => {
                let all = CHARACTERS.into_iter().flat_map(|(first, last)| first..=last);
                all.map(|character| Value::int(u32::from(character))).take(limit).collect()
            }
            Type::Real => numbers.map(|n| Value::Real(n.into())).take(limit).collect(),
            Type::Data(id, _) if height > 0 => {
                let built = program[*id].constructors.iter().flat_map(|&constructor| {
                    let fields = program.fields(constructor, ty).into_iter();
                    let columns: Vec<_> = fields
                        .map(|field| descend(|| self.values_up_to(program, &field.1, limit, height - 1)))
                        .collect();
                    combinations(&columns, limit).into_iter().map(move |fields| Value::data(constructor, fields))
                });
                built.take(limit).collect()
            }
            Type::Data(..) | Type::Array(_) | Type::Map(_) | Type::Open(_) => Vec::new(),
        }
    }

    /// Every list of keys in order, unless there are more than `limit`.
    pub fn keys(&self, program: &Program, types: &[Type], limit: usize) -> Option<Vec<Vec<Value>>> {
        types.iter().try_fold(limit as u64, |room, ty| Some(room / self.count(program, ty, room)?))?;
        let columns: Vec<_> = types.iter().map(|ty| self.values(program, ty, limit)).collect();
        Some(combinations(&columns, limit))
    }
}

/// The first `limit` ways to take one value from each column.
pub fn combinations(columns: &[Vec<Value>], limit: usize) -> Vec<Vec<Value>> {
    columns.iter().fold(vec![Vec::new()], |rows, column| {
        let longer =
            rows.iter().flat_map(|row| column.iter().map(move |value| [row, std::slice::from_ref(value)].concat()));
        longer.take(limit).collect()
    })
}
