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
            _ => None,
        }
    }

    /// Puts each of `arguments` in the place of its parameter, all at once.
    pub fn substitute(&self, parameters: &[AbstractId], arguments: &[Type]) -> Type {
        let inner = |ty: &Type| descend(|| ty.substitute(parameters, arguments));
        match self {
            _ if parameters.is_empty() => self.clone(),
            Type::Abstract(id) => parameters.iter().position(|p| p == id).map_or(self, |at| &arguments[at]).clone(),
            Type::Array(element) => Type::array(inner(element)),
            Type::Map(map) => Type::map(map.keys.iter().map(inner).collect(), inner(&map.value)),
            _ => self.clone(),
        }
    }
}

impl Program {
    /// Whether no array or map lies inside the type.
    pub fn is_flat(&self, ty: &Type) -> bool {
        match ty {
            Type::Array(_) | Type::Map(_) => false,
            Type::Data(data) => self[*data].flat,
            _ => true,
        }
    }

    /// The type as a user writes it.
    pub fn type_name(&self, ty: &Type) -> String {
        match ty {
            Type::Bool => "bool".into(),
            Type::Int => "int".into(),
            Type::Machine(machine) => machine.to_string(),
            // While a program is being checked, some types are not known yet.
            Type::Abstract(id) => self.abstracts.get(id.index()).map_or("_".into(), |known| known.name.clone()),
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
