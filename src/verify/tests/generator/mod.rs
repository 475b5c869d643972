//! A seeded generator of well-typed programs that use the whole language.

mod expressions;
mod items;
mod statements;

use super::random::Random;

const PRELUDE: &str = "use std::arrays;
type T;
enum Colour { Red, Green, Blue }
enum List { Nil, Cons(head: int, tail: List) }
struct Pair { x: int, on: bool }
struct Bag { items: [int], tag: u8 }
const K: int;
const B: u8;
const first: T;
var g: int;
fn weight(t: T) -> int;
fn size(l: List) -> int decreases l { match l { Nil => 0, Cons(_, rest) => 1 + size(rest) } }
fn pick<A>(c: bool, a: A, b: A) -> A { if c { a } else { b } }
";

/// Each program draws on `int`, `bool` and a few of these.
const TYPES: [&str; 20] = [
    "u8",
    "i8",
    "[int]",
    "[int]",
    "[int]",
    "[u8]",
    "[[int]]",
    "[T]",
    "T",
    "set[T]",
    "map[T]int",
    "map[int]int",
    "map[u8]int",
    "map[Pair]int",
    "map[int]map[bool]int",
    "map[i8][u8]",
    "Colour",
    "List",
    "Pair",
    "Bag",
];

#[derive(Clone)]
struct Variable {
    name: String,
    ty: &'static str,
    is_assignable: bool,
}

struct Generator {
    random: Random,
    types: Vec<&'static str>,
    scope: Vec<Variable>,
    names: usize,
    loops: usize,
    /// What may be used here, besides the prelude.
    has_function: bool,
    has_procedure: bool,
    has_old: bool,
    /// The type that `fold` takes and gives, and whether this is its body.
    fold: Option<(&'static str, bool)>,
}

/// The key and the element of an array or map type.
fn parts(ty: &'static str) -> Option<(&'static str, &'static str)> {
    if let Some(key) = ty.strip_prefix("set[") {
        return Some((key.strip_suffix(']')?, "bool"));
    }
    ty.strip_prefix("map[")
        .and_then(|rest| rest.split_once(']'))
        .or(ty.strip_prefix('[').and_then(|rest| Some(("int", rest.strip_suffix(']')?))))
}

pub fn generate(seed: u64) -> String {
    let mut random = Random(seed);
    let mut types = vec!["int", "int", "bool"];
    types.extend((0..1 + random.below(3)).map(|_| random.pick(&TYPES)).collect::<Vec<_>>());
    let mut generator = Generator {
        random,
        types,
        scope: Vec::new(),
        names: 0,
        loops: 0,
        has_function: false,
        has_procedure: false,
        has_old: false,
        fold: None,
    };
    let mut text = PRELUDE.to_owned();
    if generator.random.one_in(3) {
        text += &generator.function();
    }
    if generator.random.one_in(3) {
        text += &generator.fold();
    }
    while generator.random.one_in(5) {
        text += &format!("axiom {};\n", generator.expr("bool", 3));
    }
    if generator.random.one_in(3) {
        text += &generator.helper();
    }
    text + &if generator.random.one_in(4) { generator.system() } else { generator.procedure() }
}

impl Generator {
    fn declare(&mut self, ty: &'static str, is_assignable: bool) -> String {
        self.names += 1;
        let name = format!("v{}", self.names);
        self.scope.push(Variable { name: name.clone(), ty, is_assignable });
        name
    }

    fn named(&mut self, name: &str, ty: &'static str, is_assignable: bool) {
        self.scope.push(Variable { name: name.into(), ty, is_assignable });
    }

    fn scoped(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        let outer = self.scope.len();
        let text = write(self);
        self.scope.truncate(outer);
        text
    }

    fn any_type(&mut self) -> &'static str {
        self.random.pick(&self.types)
    }

    fn variable(&mut self, fits: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let fitting: Vec<Variable> = self.scope.iter().filter(|variable| fits(variable)).cloned().collect();
        (!fitting.is_empty()).then(|| self.random.pick(&fitting))
    }
}
