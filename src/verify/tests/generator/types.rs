//! Types, which the generator knows by their text.

pub type Type = &'static str;

pub const MACHINE_INTEGERS: [Type; 8] = ["u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64"];

/// The one type parameter of a generic item. No other type has this letter in its name.
pub const PARAMETER: Type = "A";

pub struct Constructor {
    pub ty: Type,
    pub name: &'static str,
    pub fields: &'static [(&'static str, Type)],
}

/// A struct has one constructor, of its own name. The first constructor of an enum has no fields.
const CONSTRUCTORS: [Constructor; 15] = [
    Constructor { ty: "Colour", name: "Red", fields: &[] },
    Constructor { ty: "Colour", name: "Green", fields: &[] },
    Constructor { ty: "Colour", name: "Blue", fields: &[] },
    Constructor { ty: "List", name: "Nil", fields: &[] },
    Constructor { ty: "List", name: "Cons", fields: &[("head", "int"), ("tail", "List")] },
    Constructor { ty: "Pair", name: "Pair", fields: &[("x", "int"), ("on", "bool")] },
    Constructor { ty: "Bag", name: "Bag", fields: &[("items", "[int]"), ("tag", "u8")] },
    Constructor { ty: "Cell", name: "Cell", fields: &[("row", "u8"), ("is_dark", "bool")] },
    Constructor { ty: "Table", name: "Table", fields: &[("cells", "map[u8]int"), ("count", "int")] },
    Constructor { ty: "Token", name: "Blank", fields: &[] },
    Constructor { ty: "Token", name: "Byte", fields: &[("byte", "u8")] },
    Constructor { ty: "Token", name: "Signed", fields: &[("small", "i8")] },
    Constructor { ty: "Slot", name: "Free", fields: &[] },
    Constructor { ty: "Slot", name: "Held", fields: &[("cell", "Cell")] },
    Constructor { ty: "Slot", name: "Paired", fields: &[("pair", "Pair"), ("colour", "Colour")] },
];

/// A type that is put together at run time. Its few bytes are leaked so that types stay `Copy`.
pub fn composed(text: String) -> Type {
    text.leak()
}

/// The key and the element of an array or map type. Several keys are one text, with commas.
pub fn parts(ty: Type) -> Option<(Type, Type)> {
    if let Some(key) = ty.strip_prefix("set[") {
        return Some((key.strip_suffix(']')?, "bool"));
    }
    ty.strip_prefix("map[")
        .and_then(|rest| rest.split_once(']'))
        .or(ty.strip_prefix('[').and_then(|rest| Some(("int", rest.strip_suffix(']')?))))
}

pub fn constructors(ty: Type) -> Vec<&'static Constructor> {
    CONSTRUCTORS.iter().filter(|constructor| constructor.ty == ty).collect()
}

pub fn fields(ty: Type) -> Vec<(&'static str, Type)> {
    constructors(ty).iter().flat_map(|constructor| constructor.fields).copied().collect()
}

/// The least and the greatest value of a machine integer.
pub fn limits(ty: Type) -> Option<(i128, i128)> {
    let bits: u32 = ty.strip_prefix(['u', 'i'])?.parse().ok()?;
    Some(if ty.starts_with('u') { (0, (1 << bits) - 1) } else { (-(1 << (bits - 1)), (1 << (bits - 1)) - 1) })
}

pub fn is_number(ty: Type) -> bool {
    ty == "int" || limits(ty).is_some()
}

pub fn is_array(ty: Type) -> bool {
    ty.starts_with('[')
}

pub fn is_struct(ty: Type) -> bool {
    constructors(ty).len() == 1
}

pub fn is_enum(ty: Type) -> bool {
    constructors(ty).len() > 1
}

pub fn is_flat(ty: Type) -> bool {
    parts(ty).is_none() && (is_enum(ty) || fields(ty).iter().all(|field| is_flat(field.1)))
}

/// The type, and those of its keys, elements and fields at any depth.
pub fn within(ty: Type) -> Vec<Type> {
    let inner: Vec<Type> = match parts(ty) {
        Some((keys, element)) => keys.split(", ").chain([element]).collect(),
        None => fields(ty).iter().map(|field| field.1).filter(|&field| field != ty).collect(),
    };
    [ty].into_iter().chain(inner.into_iter().flat_map(within)).collect()
}
