//! Types, compared by structure. They are cheap to clone.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{AbstractId, ConstructorId, DataId, FieldId, Program};
use crate::syntax::descend;
pub use crate::syntax::tree::Machine;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Type {
    Bool,
    Int,
    /// Only in what is *declared*: a variable, a field, a constant or a result. An expression's type is [erased](Type::erased).
    Nat,
    Real,
    /// Its values are their codes.
    Char,
    Machine(Machine),
    /// A `type T;` or a type parameter.
    Abstract(AbstractId),
    /// A struct or an enum, with a flat type for each of its parameters.
    Data(DataId, Arc<[Type]>),
    Array(Arc<Type>),
    /// A set is a map to `bool`.
    Map(Arc<MapType>),
    /// Only while a program is being checked: none is left in a [`Program`].
    Open(Open),
}

/// What the type checker knows of a type that it has not settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Open {
    /// Some integer type, or `real`.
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
    /// A set that is declared finite, or is by its form. See also [`Program::is_finite_set`].
    pub is_finite: bool,
}

impl Type {
    pub fn array(element: Type) -> Type {
        Type::Array(Arc::new(element))
    }

    pub fn map(keys: Vec<Type>, value: Type) -> Type {
        Type::Map(Arc::new(MapType { keys, value, is_finite: false }))
    }

    pub fn set(keys: Vec<Type>, is_finite: bool) -> Type {
        Type::Map(Arc::new(MapType { keys, value: Type::Bool, is_finite }))
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Type::Int | Type::Nat | Type::Machine(_))
    }

    pub fn as_set(&self) -> Option<&MapType> {
        if let Type::Map(map) = self { Some(&**map).filter(|map| map.value == Type::Bool) } else { None }
    }

    /// What indexing gives: an array's element or a map's value.
    pub fn element(&self) -> Option<&Type> {
        match self {
            Type::Array(element) => Some(element),
            Type::Map(map) => Some(&map.value),
            _ => None,
        }
    }

    /// The type, its element, the element of that, and so on.
    pub fn layers(&self) -> impl Iterator<Item = &Type> {
        std::iter::successors(Some(self), |ty| ty.element())
    }

    /// Whether this is `nat`, or arrays and maps around it. The fields of a struct or an enum do not count: their ranges
    /// are checked when it is built.
    pub fn has_nat(&self) -> bool {
        self.layers().last() == Some(&Type::Nat)
    }

    /// The type that a value of this declared type has in an expression.
    pub fn erased(&self) -> Type {
        if self.has_nat() { self.with_innermost(Type::Int) } else { self.clone() }
    }

    /// The same arrays and maps around another type.
    pub fn with_innermost(&self, innermost: Type) -> Type {
        match self.element() {
            Some(element) => self.with_element(descend(|| element.with_innermost(innermost))),
            None => innermost,
        }
    }

    /// Of an array or a map.
    pub fn with_element(&self, element: Type) -> Type {
        match self {
            Type::Map(map) => Type::Map(Arc::new(MapType { value: element, ..MapType::clone(map) })),
            _ => Type::array(element),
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
            Type::Map(map) => {
                let (keys, value) = (map.keys.iter().map(inner).collect(), inner(&map.value));
                Type::Map(Arc::new(MapType { keys, value, is_finite: map.is_finite }))
            }
            Type::Data(id, arguments) if !arguments.is_empty() => {
                Type::Data(*id, arguments.iter().map(inner).collect())
            }
            _ => replace(self),
        }
    }

    /// This type and all that are written inside it, outermost first.
    pub fn parts(&self) -> impl Iterator<Item = &Type> {
        let mut pending: smallvec::SmallVec<[&Type; 4]> = smallvec::smallvec![self];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            pending.extend(part.element());
            match part {
                Type::Map(map) => pending.extend(&map.keys),
                Type::Data(_, arguments) => pending.extend(arguments.iter()),
                _ => {}
            }
            Some(part)
        })
    }
}

impl Program {
    /// At least the number of scalars and tables in a struct, where each of its type arguments has one.
    pub fn width(&self, id: DataId, known: &mut FxHashMap<DataId, u64>) -> u64 {
        if let Some(&total) = known.get(&id) {
            return total;
        }
        let fields = self[id].constructors.iter().flat_map(|&constructor| &self[constructor].fields);
        let total = fields.map(|field| self.type_width(&field.ty, known)).fold(0, u64::saturating_add);
        known.insert(id, total);
        total
    }

    pub fn type_width(&self, ty: &Type, known: &mut FxHashMap<DataId, u64>) -> u64 {
        descend(|| match (ty, ty.element()) {
            (Type::Data(id, arguments), _) if self[*id].is_struct => {
                let widest = arguments.iter().map(|argument| self.type_width(argument, known)).max();
                self.width(*id, known).saturating_mul(widest.unwrap_or(1))
            }
            (_, Some(element)) => self.type_width(element, known).saturating_add(1),
            _ => 1,
        })
    }

    /// Whether no array or map lies inside the type.
    pub fn is_flat(&self, ty: &Type) -> bool {
        match ty {
            Type::Data(data, _) => self[*data].flat,
            _ => ty.element().is_none(),
        }
    }

    pub fn is_struct(&self, ty: &Type) -> bool {
        matches!(ty, Type::Data(data, _) if self[*data].is_struct)
    }

    pub fn is_enum(&self, ty: &Type) -> bool {
        matches!(ty, Type::Data(data, _) if !self[*data].is_struct)
    }

    /// Whether a flat type has finitely many values in every world.
    pub fn is_finite(&self, ty: &Type) -> bool {
        ty.parts().all(|part| match part {
            Type::Bool | Type::Char | Type::Machine(_) => true,
            Type::Abstract(id) => self[*id].is_finite,
            Type::Data(id, _) => self[*id].is_finite,
            Type::Int | Type::Nat | Type::Real | Type::Array(_) | Type::Map(_) | Type::Open(_) => false,
        })
    }

    /// Whether every value of the type is a set with finitely many members.
    pub fn is_finite_set(&self, ty: &Type) -> bool {
        ty.as_set().is_some_and(|set| set.is_finite || set.keys.iter().all(|key| self.is_finite(key)))
    }

    /// The declared type of a field, in a value of the type `whole`.
    pub fn field_type(&self, field: FieldId, whole: &Type) -> Type {
        match whole {
            Type::Data(data, arguments) => self[field].ty.substitute(&self[*data].generics, arguments),
            _ => self[field].ty.clone(),
        }
    }

    /// The constructor's fields with their declared types, in a value of the type `whole`.
    pub fn fields(&self, constructor: ConstructorId, whole: &Type) -> Vec<(FieldId, Type)> {
        let ids = (0..self[constructor].fields.len()).map(|index| FieldId { constructor, index });
        ids.map(|field| (field, self.field_type(field, whole))).collect()
    }

    /// The declared types of the fields of all constructors. There are none unless `whole` is a struct or an enum.
    pub fn field_types(&self, whole: &Type) -> Vec<Type> {
        let constructors = if let Type::Data(data, _) = whole { &self[*data].constructors[..] } else { &[] };
        constructors.iter().flat_map(|&constructor| self.fields(constructor, whole)).map(|field| field.1).collect()
    }

    /// The type as a user writes it.
    pub fn type_name(&self, ty: &Type) -> String {
        let list =
            |types: &[Type]| types.iter().map(|ty| descend(|| self.type_name(ty))).collect::<Vec<_>>().join(", ");
        match ty {
            Type::Bool => "bool".into(),
            Type::Int => "int".into(),
            Type::Nat => "nat".into(),
            Type::Real => "real".into(),
            Type::Char => "char".into(),
            Type::Machine(machine) => machine.to_string(),
            Type::Abstract(id) => self[*id].name.clone(),
            Type::Open(_) => "_".into(),
            Type::Data(id, arguments) if arguments.is_empty() => self[*id].name.clone(),
            Type::Data(id, arguments) => format!("{}<{}>", self[*id].name, list(arguments)),
            Type::Array(element) if **element == Type::Char => "string".into(),
            Type::Array(element) => format!("[{}]", descend(|| self.type_name(element))),
            Type::Map(map) => match &map.value {
                Type::Bool => format!("{}set[{}]", if map.is_finite { "finite " } else { "" }, list(&map.keys)),
                value => format!("map[{}]{}", list(&map.keys), descend(|| self.type_name(value))),
            },
        }
    }
}
