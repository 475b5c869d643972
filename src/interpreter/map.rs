//! Total maps: single entries over a rest that is piecewise constant, or else a `map` binder with its scope.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use dashu_int::IBig;

use super::Value;
use crate::program::{AbstractId, Expr, Local, LocalId, Type, Var};

/// Also the meaning of a function without a body, with a key for each parameter.
#[derive(Clone, Debug)]
pub struct MapValue(Arc<Table>);

#[derive(Clone, Debug)]
struct Table {
    points: BTreeMap<Vec<Value>, Value>,
    rest: Arc<Rest>,
}

/// The values at the keys that have no entry of their own.
#[derive(Debug)]
pub enum Rest {
    /// The first piece that fits gives the value.
    Pieces {
        pieces: Vec<Piece>,
        default: Value,
    },
    Closure(Box<Closure>),
}

#[derive(Clone, Debug)]
pub struct Piece {
    /// One for each key.
    pub keys: Vec<Pattern>,
    pub value: Value,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    Any,
    Is(Value),
    /// Integers from `first` to `last`, both included. `None` leaves that side open.
    Range {
        first: Option<IBig>,
        last: Option<IBig>,
    },
}

/// `map keys :: body`, where the body is known to fault for no key.
#[derive(Debug)]
pub struct Closure {
    pub keys: Vec<LocalId>,
    pub body: Expr,
    pub scope: Scope,
    /// The binder as written.
    pub text: String,
    /// If the binder was typed in as a value or a part of one, all that text, which the spans of `body` lie in.
    pub written: Option<Arc<str>>,
}

/// All that closes an expression, besides the [`super::World`].
#[derive(Clone, Debug)]
pub struct Scope {
    /// The table that the expression's `LocalId`s index.
    pub locals: Vec<Local>,
    /// The type parameters that the expression's types may name, and what each stands for.
    pub generics: Vec<AbstractId>,
    pub type_arguments: Vec<Type>,
    /// Each free variable's value, as it is read outside any `old` within the expression.
    pub values: BTreeMap<Var, Value>,
    /// Each free variable's value, as it is read inside `old`.
    pub old_values: BTreeMap<Var, Value>,
}

impl Pattern {
    pub fn fits(&self, key: &Value) -> bool {
        match self {
            Pattern::Any => true,
            Pattern::Is(value) => value == key,
            Pattern::Range { first, last } => {
                let key = key.as_int();
                first.as_ref().is_none_or(|first| first <= key) && last.as_ref().is_none_or(|last| key <= last)
            }
        }
    }
}

impl MapValue {
    pub fn constant(value: Value) -> MapValue {
        MapValue::from_pieces(Vec::new(), value)
    }

    pub fn from_pieces(pieces: Vec<Piece>, default: Value) -> MapValue {
        MapValue::over(Rest::Pieces { pieces, default })
    }

    pub(super) fn over(rest: Rest) -> MapValue {
        MapValue(Arc::new(Table { points: BTreeMap::new(), rest: Arc::new(rest) }))
    }

    pub fn set(&mut self, keys: Vec<Value>, value: Value) {
        Arc::make_mut(&mut self.0).points.insert(keys, value);
    }

    /// The single entries. They come before the rest.
    pub fn points(&self) -> &BTreeMap<Vec<Value>, Value> {
        &self.0.points
    }

    pub(super) fn points_mut(&mut self) -> &mut BTreeMap<Vec<Value>, Value> {
        &mut Arc::make_mut(&mut self.0).points
    }

    pub fn rest(&self) -> &Rest {
        &self.0.rest
    }

    /// The values of the entries, the pieces and the default.
    pub(super) fn stored_values(&self) -> impl Iterator<Item = &Value> {
        let (pieces, default) = match self.rest() {
            Rest::Pieces { pieces, default } => (&pieces[..], Some(default)),
            Rest::Closure(_) => (&[][..], None),
        };
        self.points().values().chain(pieces.iter().map(|piece| &piece.value)).chain(default)
    }

    /// The value at these keys, or the closure that computes it.
    pub fn get(&self, keys: &[Value]) -> Result<&Value, &Closure> {
        if let Some(value) = self.0.points.get(keys) {
            return Ok(value);
        }
        match self.rest() {
            Rest::Pieces { pieces, default } => {
                let fits = |piece: &&Piece| piece.keys.iter().zip(keys).all(|(pattern, key)| pattern.fits(key));
                Ok(pieces.iter().find(fits).map_or(default, |piece| &piece.value))
            }
            Rest::Closure(closure) => Err(closure),
        }
    }
}

impl Ord for MapValue {
    fn cmp(&self, other: &MapValue) -> Ordering {
        Arc::as_ptr(&self.0).cmp(&Arc::as_ptr(&other.0))
    }
}

/// A loop can build a chain of closures of any length.
impl Drop for Closure {
    fn drop(&mut self) {
        let captured = (std::mem::take(&mut self.scope.values), std::mem::take(&mut self.scope.old_values));
        crate::syntax::descend(|| drop(captured));
    }
}
