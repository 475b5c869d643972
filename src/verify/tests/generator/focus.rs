//! What a program of claims dwells on. An entry that a list repeats is picked more often.

use super::definitions::Definition::{self, *};
use super::routes::Route::{self, *};
use super::types::{MACHINE_INTEGERS, Type, composed};
use super::{Care, OPERATORS, Random};

/// These leave a unit's machine integers as bounded integers, as long as a mask or a distance is a small literal.
const ARITHMETIC: &[&str] = &["+", "-", "+%", "-%", "*", "/", "%", ">>"];

#[derive(Clone, Copy)]
pub enum Shape {
    Scalar,
    Array,
    Map,
    MapOfTwoKeys,
    Nested,
    Set,
    FiniteSet,
}

pub struct Focus {
    /// The shapes of the types that the claims are about, and what those are made of.
    pub shapes: &'static [Shape],
    pub scalars: &'static [Type],
    pub keys: &'static [Type],
    /// For machine integers.
    pub operators: &'static [&'static str],
    /// The program has one definition of each list, in this order.
    pub definitions: &'static [&'static [Definition]],
    pub routes: &'static [Route],
    pub care_in_definitions: Care,
    pub is_generic: bool,
    pub has_used_files: bool,
    pub has_systems: bool,
    pub is_rich: bool,
    pub has_nats: bool,
}

const CONTAINERS: Focus = Focus {
    shapes: &[Shape::Array, Shape::Map, Shape::Map],
    scalars: &["int", "int", "int", "bool", "u8", "i8"],
    keys: &["int", "int", "int", "u8", "T"],
    operators: ARITHMETIC,
    definitions: &[&[Plain, Constant]],
    routes: &[Named, Named, Named, Assigned, Assigned, Branched],
    care_in_definitions: Care::Mostly,
    is_generic: false,
    has_used_files: false,
    has_systems: false,
    is_rich: false,
    has_nats: false,
};

const NATIVE_CONTAINERS: Focus = Focus {
    keys: &["int", "int", "int", "int", "i32", "T"],
    routes: &[Named, Assigned, Assigned],
    definitions: &[&[Recursive]],
    ..CONTAINERS
};

const INTEGERS: Focus = Focus { shapes: &[Shape::Scalar], scalars: &MACHINE_INTEGERS, ..CONTAINERS };

const WORDS: Focus = Focus { operators: &OPERATORS, ..INTEGERS };

/// Few types, so that every cast between them and `int` comes up, in both encodings.
const MIXED_WIDTHS: Focus = Focus { scalars: &["u8", "i8", "i16", "int", "Token"], routes: &[Named], ..WORDS };

const NARROW_KEYS: Focus = Focus {
    shapes: &[Shape::Map, Shape::Map, Shape::MapOfTwoKeys],
    keys: &["u8", "u8", "i8", "i8", "bool", "Colour", "int", "int"],
    definitions: &[&[Plain, Recursive]],
    ..CONTAINERS
};

const RECURSION: Focus = Focus {
    shapes: &[Shape::Scalar, Shape::Map, Shape::Map],
    scalars: &["int", "int", "bool", "bool", "u8", "List"],
    keys: &["u8", "u8", "i8", "int"],
    definitions: &[&[Recursive, RecursiveUnderBinders, RecursiveUnderBinders, MutuallyRecursive]],
    ..CONTAINERS
};

const BINDERS: Focus = Focus {
    shapes: &[Shape::Map],
    scalars: &["int", "bool", "u8"],
    keys: &["u8", "i8"],
    definitions: &[&[RecursiveUnderBinders]],
    ..CONTAINERS
};

const NESTING: Focus = Focus {
    shapes: &[Shape::Nested, Shape::Nested, Shape::Scalar, Shape::Array],
    scalars: &["int", "int", "bool", "u8", "Bag", "Table"],
    keys: &["int", "int", "u8", "bool", "Colour", "T"],
    ..NARROW_KEYS
};

const DATA: Focus = Focus {
    shapes: &[Shape::Scalar, Shape::Map],
    scalars: &["int", "Token", "Slot", "Cell", "Pair", "List"],
    keys: &["Cell", "Cell", "Pair", "Token", "Slot"],
    ..NARROW_KEYS
};

const BODILESS: Focus = Focus { definitions: &[&[Bodiless], &[Axiom, Plain, Recursive]], ..CONTAINERS };

const AXIOMS: Focus = Focus {
    shapes: &[Shape::Scalar, Shape::Scalar, Shape::Scalar, Shape::Array, Shape::Map],
    scalars: &["u8", "u8", "i8", "int"],
    definitions: &[&[Constant, Constant, Bodiless], &[Plain], &[Plain, Recursive, Axiom], &[Axiom]],
    care_in_definitions: Care::Half,
    ..CONTAINERS
};

/// An axiom leads through a chain of calls to arithmetic that may overflow.
const FAULTS_BEHIND_AXIOMS: Focus = Focus {
    shapes: &[Shape::Scalar],
    scalars: &["u8", "u8", "i8"],
    operators: &["+", "-", "+", "-", "*", "/"],
    definitions: &[&[Constant, Constant, Bodiless], &[Plain], &[Plain, Recursive, Recursive], &[Axiom]],
    ..AXIOMS
};

/// A used file is trusted, so it must have no fault.
const USED_FILES: Focus = Focus { has_used_files: true, care_in_definitions: Care::Always, ..AXIOMS };

const GENERICS: Focus = Focus {
    shapes: &[Shape::Scalar, Shape::Scalar, Shape::Array, Shape::Map],
    scalars: &["int", "u8", "i8", "bool", "Cell", "Colour", "T"],
    definitions: &[&[Plain, Bodiless, Recursive], &[Plain, Procedure]],
    routes: &[Named, Named, Called],
    is_generic: true,
    ..CONTAINERS
};

const STATEMENTS: Focus = Focus {
    shapes: &[Shape::Scalar, Shape::Scalar, Shape::Array, Shape::Map],
    scalars: &["int", "int", "u8", "i8", "bool", "Pair", "List"],
    definitions: &[&[Procedure]],
    routes: &[Branched, Matched, Chosen, Havocked, Looped, Looped, Looped, Called, Called, Called],
    ..CONTAINERS
};

const SYSTEMS: Focus = Focus { definitions: CONTAINERS.definitions, has_systems: true, ..STATEMENTS };

const SEQUENCES: Focus = Focus {
    shapes: &[Shape::Array, Shape::Array, Shape::Array, Shape::Nested],
    scalars: &["int", "int", "int", "char", "real", "u8", "Pair"],
    definitions: &[&[Plain, Constant, Recursive]],
    is_rich: true,
    ..CONTAINERS
};

const SETS: Focus = Focus {
    shapes: &[Shape::FiniteSet, Shape::FiniteSet, Shape::Set],
    scalars: &["int", "int", "T", "F", "F", "Colour", "char", "u8", "Path", "Maybe<bool>"],
    ..SEQUENCES
};

const NATURALS: Focus = Focus {
    shapes: &[Shape::Scalar, Shape::Scalar, Shape::Array, Shape::Map, Shape::Nested],
    scalars: &["int", "int", "int", "Tally", "Path", "Rated<bool>", "Seq<Path>"],
    keys: &["int", "int", "u8", "T", "Path", "Rated<bool>"],
    definitions: &[&[Plain, Constant, Bodiless, Recursive, Procedure]],
    routes: &[Named, Assigned, Assigned, Havocked, Chosen, Looped, Called],
    has_nats: true,
    ..SEQUENCES
};

/// Such a `nat` must be known without the forms that rule out native arrays and maps.
const NATIVE_NATURALS: Focus = Focus { has_nats: true, ..NATIVE_CONTAINERS };

const SCALARS: Focus = Focus {
    shapes: &[Shape::Scalar, Shape::Scalar, Shape::Map],
    scalars: &["real", "real", "char", "Maybe<u8>", "Maybe<Maybe<char>>", "Seq<int>", "Seq<T>", "Rated<real>"],
    keys: &["char", "real", "Maybe<u8>", "F"],
    definitions: &[&[Plain, Bodiless, Recursive]],
    routes: &[Named, Named, Assigned, Matched, Chosen],
    ..SEQUENCES
};

const PROMISES: Focus = Focus { is_rich: true, has_nats: true, ..RECURSION };

const PROOFS: Focus = Focus { routes: &[Proved, Proved, Drifted], is_rich: true, ..STATEMENTS };

pub const FOCI: [&Focus; 32] = [
    &SEQUENCES,
    &SEQUENCES,
    &SETS,
    &SETS,
    &NATURALS,
    &NATURALS,
    &NATIVE_NATURALS,
    &SCALARS,
    &PROMISES,
    &PROOFS,
    &PROOFS,
    &CONTAINERS,
    &NATIVE_CONTAINERS,
    &NATIVE_CONTAINERS,
    &INTEGERS,
    &INTEGERS,
    &WORDS,
    &WORDS,
    &MIXED_WIDTHS,
    &NARROW_KEYS,
    &RECURSION,
    &BINDERS,
    &NESTING,
    &DATA,
    &BODILESS,
    &AXIOMS,
    &FAULTS_BEHIND_AXIOMS,
    &USED_FILES,
    &GENERICS,
    &STATEMENTS,
    &STATEMENTS,
    &SYSTEMS,
];

impl Focus {
    /// A type for claims to be about.
    pub fn subject(&self, random: &mut Random) -> Type {
        let shape = random.pick(self.shapes);
        let scalar = random.pick(self.scalars);
        self.around(scalar, shape, random)
    }

    fn around(&self, element: Type, shape: Shape, random: &mut Random) -> Type {
        match shape {
            Shape::Scalar => element,
            Shape::Array => composed(format!("[{element}]")),
            Shape::Set => composed(format!("set[{element}]")),
            Shape::FiniteSet => composed(format!("finite set[{element}]")),
            Shape::Map => composed(format!("map[{}]{element}", random.pick(self.keys))),
            Shape::MapOfTwoKeys => composed(format!(
                "map[{}, {}]{element}",
                random.pick(self.keys),
                random.pick(&["bool", "Colour", "int"])
            )),
            Shape::Nested => {
                let inner = self.around(element, random.pick(&[Shape::Array, Shape::Map]), random);
                self.around(inner, random.pick(&[Shape::Array, Shape::Map]), random)
            }
        }
    }
}
