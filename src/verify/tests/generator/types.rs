//! Types, which the generator knows by their text.

pub type Type = &'static str;

pub const MACHINE_INTEGERS: [Type; 8] = ["u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64"];

/// The one type parameter of a generic item. No other type has this letter in its name.
pub const PARAMETER: Type = "A";

pub type Field = (&'static str, Type);

#[derive(Clone)]
pub struct Constructor {
    pub name: &'static str,
    pub fields: Vec<Field>,
}

/// Each with its type and its fields, in which a `nat` is an `int`. A struct has one constructor, of its own name. The
/// first constructor of an enum has no fields.
const CONSTRUCTORS: [(Type, &str, &[Field]); 23] = [
    ("Colour", "Red", &[]),
    ("Colour", "Green", &[]),
    ("Colour", "Blue", &[]),
    ("List", "Nil", &[]),
    ("List", "Cons", &[("head", "int"), ("tail", "List")]),
    ("Pair", "Pair", &[("x", "int"), ("on", "bool")]),
    ("Bag", "Bag", &[("items", "[int]"), ("tag", "u8")]),
    ("Cell", "Cell", &[("row", "u8"), ("is_dark", "bool")]),
    ("Table", "Table", &[("cells", "map[u8]int"), ("count", "int")]),
    ("Token", "Blank", &[]),
    ("Token", "Byte", &[("byte", "u8")]),
    ("Token", "Signed", &[("small", "i8")]),
    ("Slot", "Free", &[]),
    ("Slot", "Held", &[("cell", "Cell")]),
    ("Slot", "Paired", &[("pair", "Pair"), ("colour", "Colour")]),
    ("Tally", "Tally", &[("total", "int"), ("marks", "[int]")]),
    ("Path", "Stop", &[]),
    ("Path", "Step", &[("stride", "int"), ("rest", "Path")]),
    ("Maybe", "Nothing", &[]),
    ("Maybe", "Just", &[("it", "A")]),
    ("Seq", "End", &[]),
    ("Seq", "Link", &[("item", "A"), ("next", "Seq<A>")]),
    ("Rated", "Rated", &[("subject", "A"), ("stars", "int")]),
];

/// A type that is put together at run time. Its few bytes are leaked so that types stay `Copy`.
pub fn composed(text: String) -> Type {
    text.leak()
}

/// The key and the element of an array or map type. Several keys are one text, with commas.
pub fn parts(ty: Type) -> Option<(Type, Type)> {
    if let Some(key) = ty.trim_start_matches("finite ").strip_prefix("set[") {
        return Some((key.strip_suffix(']')?, "bool"));
    }
    ty.strip_prefix("map[")
        .and_then(|rest| rest.split_once(']'))
        .or(ty.strip_prefix('[').and_then(|rest| Some(("int", rest.strip_suffix(']')?))))
}

/// What an array or a set of one key holds.
pub fn member(ty: Type) -> Option<Type> {
    let (key, element) = parts(ty)?;
    if is_array(ty) { Some(element) } else { Some(key).filter(|key| element == "bool" && !key.contains(',')) }
}

pub fn is_finite_set(ty: Type) -> bool {
    ty.starts_with("finite ") || !is_array(ty) && matches!(member(ty), Some("bool" | "Colour" | "F"))
}

pub fn constructors(ty: Type) -> Vec<Constructor> {
    let (name, argument) = ty.strip_suffix('>').and_then(|open| open.split_once('<')).unwrap_or((ty, ""));
    let instance = |&(field, own): &Field| match own {
        PARAMETER => (field, argument),
        _ => (field, if own.contains('<') { ty } else { own }),
    };
    let own = CONSTRUCTORS.iter().filter(|constructor| constructor.0 == name);
    own.map(|&(_, name, fields)| Constructor { name, fields: fields.iter().map(instance).collect() }).collect()
}

pub fn fields(ty: Type) -> Vec<Field> {
    constructors(ty).into_iter().flat_map(|constructor| constructor.fields).collect()
}

/// The least and the greatest value of a machine integer.
pub fn limits(ty: Type) -> Option<(i128, i128)> {
    let bits: u32 = ty.strip_prefix(['u', 'i'])?.parse().ok()?;
    Some(if ty.starts_with('u') { (0, (1 << bits) - 1) } else { (-(1 << (bits - 1)), (1 << (bits - 1)) - 1) })
}

pub fn is_number(ty: Type) -> bool {
    ty == "int" || limits(ty).is_some()
}

pub fn is_ordered(ty: Type) -> bool {
    is_number(ty) || matches!(ty, "real" | "char")
}

pub fn is_array(ty: Type) -> bool {
    ty.starts_with('[')
}

/// Whether a `map` binder can give a value of the type.
pub fn has_binder(ty: Type) -> bool {
    ty.starts_with("map[") || ty.starts_with("set[")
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
