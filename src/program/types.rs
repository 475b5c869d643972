//! Types, compared by structure. They are cheap to clone.

use std::sync::Arc;

use super::{AbstractId, DataId, Program};
use crate::syntax::descend;
pub use crate::syntax::tree::Machine;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Type {
    Bool,
    Int,
    Machine(Machine),
    /// A `type T;` or a type parameter.
    Abstract(AbstractId),
    /// A struct or an enum. Neither takes type parameters.
    Data(DataId),
    Array(Arc<Type>),
    /// A set is a map to `bool`.
    Map(Arc<MapType>),
    /// Only while a program is being checked: none is left in a [`Program`].
    Open(Open),
}

/// What the type checker knows of a type that it has not settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Open {
    /// Some integer type.
    Number,
    /// Some set type.
    Set,
    /// Any type: that of the elements of `[]`, or of a type parameter before the arguments are seen.
    Any,
    /// Of an expression whose error has been reported. It fits every type, and is never settled.
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MapType {
    /// At least one, all flat.
    pub keys: Vec<Type>,
    pub value: Type,
}

impl Type {
    pub fn array(element: Type) -> Type {
        Type::Array(Arc::new(element))
    }

    pub fn map(keys: Vec<Type>, value: Type) -> Type {
        Type::Map(Arc::new(MapType { keys, value }))
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Type::Int | Type::Machine(_))
    }

    /// What indexing gives: an array's element or a map's value.
    pub fn element(&self) -> Option<&Type> {
        match self {
            Type::Array(element) => Some(element),
            Type::Map(map) => Some(&map.value),
            Type::Bool | Type::Int | Type::Machine(_) | Type::Abstract(_) | Type::Data(_) | Type::Open(_) => None,
        }
    }

    /// Puts each of `arguments` in the place of its parameter, all at once.
    pub fn substitute(&self, parameters: &[AbstractId], arguments: &[Type]) -> Type {
        if parameters.is_empty() {
            return self.clone();
        }
        self.map_leaves(&|leaf| match parameters.iter().position(|&own| *leaf == Type::Abstract(own)) {
            Some(at) => arguments[at].clone(),
            None => leaf.clone(),
        })
    }

    /// Replaces each part that has no other type written inside it.
    pub fn map_leaves(&self, replace: &impl Fn(&Type) -> Type) -> Type {
        let inner = |ty: &Type| descend(|| ty.map_leaves(replace));
        match self {
            Type::Array(element) => Type::array(inner(element)),
            Type::Map(map) => Type::map(map.keys.iter().map(inner).collect(), inner(&map.value)),
            Type::Bool | Type::Int | Type::Machine(_) | Type::Abstract(_) | Type::Data(_) | Type::Open(_) => {
                replace(self)
            }
        }
    }
}

impl Program {
    /// Whether no array or map lies inside the type.
    pub fn is_flat(&self, ty: &Type) -> bool {
        match ty {
            Type::Array(_) | Type::Map(_) => false,
            Type::Data(data) => self[*data].flat,
            Type::Bool | Type::Int | Type::Machine(_) | Type::Abstract(_) | Type::Open(_) => true,
        }
    }

    /// The type as a user writes it.
    pub fn type_name(&self, ty: &Type) -> String {
        match ty {
            Type::Bool => "bool".into(),
            Type::Int => "int".into(),
            Type::Machine(machine) => machine.to_string(),
            Type::Abstract(id) => self[*id].name.clone(),
            Type::Open(_) => "_".into(),
            Type::Data(id) => self[*id].name.clone(),
            Type::Array(element) => format!("[{}]", descend(|| self.type_name(element))),
            Type::Map(map) => {
                let keys = map.keys.iter().map(|key| self.type_name(key)).collect::<Vec<_>>().join(", ");
                match &map.value {
                    Type::Bool => format!("set[{keys}]"),
                    value => format!("map[{keys}]{}", descend(|| self.type_name(value))),
                }
            }
        }
    }
}
