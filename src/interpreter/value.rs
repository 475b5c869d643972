//! Concrete values. All are cheap to clone, and none is ever changed while it is shared.

use std::cmp::Ordering;
use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

use super::{ArrayValue, MapValue};
use crate::program::{AbstractId, ConstructorId, Program, Type};
use crate::syntax::descend;

/// `==` and `<` here compare representations. That is the language's equality on flat values; two arrays or maps are
/// `==` only where they share their storage, which implies that they are equal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Bool(bool),
    /// Of any integer type, by its mathematical value: the `i8` with all bits set is -1.
    Int(IBig),
    Real(RBig),
    /// `Client#2`. The number is below the type's size in the [`super::World`].
    Element(AbstractId, u32),
    Data(Arc<DataValue>),
    Array(ArrayValue),
    Map(MapValue),
}

/// A struct or enum value.
#[derive(Clone, Debug)]
pub struct DataValue {
    pub constructor: ConstructorId,
    pub fields: Vec<Value>,
}

impl Value {
    pub fn int(number: impl Into<IBig>) -> Value {
        Value::Int(number.into())
    }

    pub fn data(constructor: ConstructorId, fields: Vec<Value>) -> Value {
        Value::Data(Arc::new(DataValue { constructor, fields }))
    }

    /// The plainest value of a type. It stands in wherever a scenario gives none.
    pub fn plain(program: &Program, ty: &Type) -> Value {
        descend(|| match ty {
            Type::Bool => Value::Bool(false),
            Type::Int | Type::Nat | Type::Machine(_) => Value::int(0),
            Type::Real => Value::Real(RBig::ZERO),
            Type::Char => Value::int(u32::from('a')),
            Type::Abstract(id) => Value::Element(*id, 0),
            Type::Data(id, _) => {
                let base = program[*id].base;
                Value::data(
                    base,
                    program.fields(base, ty).iter().map(|field| Value::plain(program, &field.1)).collect(),
                )
            }
            Type::Array(_) => Value::Array(ArrayValue::from_elements([])),
            Type::Map(map) => Value::Map(MapValue::constant(Value::plain(program, &map.value))),
            Type::Open(_) => unreachable!("a checked program has no open type"),
        })
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Value::Bool(true))
    }

    pub(super) fn as_real(&self) -> RBig {
        if let Value::Real(number) = self { number.clone() } else { self.as_int().clone().into() }
    }

    pub fn as_int(&self) -> &IBig {
        match self {
            Value::Int(number) => number,
            _ => unreachable!("a typed program gives an integer here"),
        }
    }

    pub(super) fn as_data(&self) -> &DataValue {
        match self {
            Value::Data(data) => data,
            _ => unreachable!("a typed program gives a struct or an enum here"),
        }
    }

    /// The lengths of the arrays in this value together: in structs too, but not inside other arrays or maps.
    pub fn array_length(&self) -> IBig {
        match self {
            Value::Array(array) => array.len().clone(),
            Value::Data(data) => descend(|| data.fields.iter().map(Value::array_length).sum()),
            Value::Bool(_) | Value::Int(_) | Value::Real(_) | Value::Element(..) | Value::Map(_) => IBig::ZERO,
        }
    }
}

impl Ord for DataValue {
    fn cmp(&self, other: &DataValue) -> Ordering {
        self.compare(other, &mut FxHashSet::default())
    }
}

impl DataValue {
    /// `equal` holds pairs of shared parts that have been compared, so that sharing costs no more than it stores.
    fn compare(&self, other: &DataValue, equal: &mut FxHashSet<(*const DataValue, *const DataValue)>) -> Ordering {
        if std::ptr::eq(self, other) {
            return Ordering::Equal;
        }
        let mut orders = self.fields.iter().zip(&other.fields).map(|pair| match pair {
            (Value::Data(left), Value::Data(right)) => {
                let is_shared = !left.fields.is_empty() && Arc::strong_count(left) + Arc::strong_count(right) > 2;
                // The first pair that differs ends the whole comparison, so one met again was equal.
                let is_known = is_shared && !equal.insert((Arc::as_ptr(left), Arc::as_ptr(right)));
                if is_known { Ordering::Equal } else { descend(|| left.compare(right, equal)) }
            }
            (left, right) => left.cmp(right),
        });
        self.constructor
            .cmp(&other.constructor)
            .then_with(|| orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal))
    }
}

/// A list may be longer than the stack is deep.
impl Drop for DataValue {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.fields);
        while let Some(field) = pending.pop() {
            if let Value::Data(data) = field
                && let Some(mut last_owner) = Arc::into_inner(data)
            {
                pending.append(&mut last_owner.fields);
            }
        }
    }
}

/// Derives the other comparisons from `Ord`.
macro_rules! compare_by_ord {
    ($($name:ty),*) => {$(
        impl PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for $name {}
    )*};
}

compare_by_ord!(DataValue, ArrayValue, MapValue);
