//! The items of a program that uses the whole language.

use super::{Generator, Random};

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

pub fn generate(seed: u64) -> String {
    let mut random = Random(seed);
    let mut types = vec!["int", "int", "bool"];
    types.extend((0..1 + random.below(3)).map(|_| random.pick(&TYPES)).collect::<Vec<_>>());
    let mut generator = Generator::new(random, types);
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
    fn function(&mut self) -> String {
        let text = self.scoped(|this| {
            this.named("n", "int", false);
            let (requires, value) = (this.clauses("requires", 1), this.expr("int", 2));
            let body = match this.random.one_in(2) {
                true => format!(
                    "if n <= 0 {{ {value} }} else {{ f(n - {}) + {} }}",
                    this.random.pick(&[1, 1, 2, 0]),
                    this.leaf("int")
                ),
                false => value,
            };
            format!("fn f(n: int) -> int{requires}\n  decreases n\n{{ {body} }}\n")
        });
        self.has_function = true;
        text
    }

    /// A recursive function over any type, whose calls may stand under binders.
    fn fold(&mut self) -> String {
        let ty = self.any_type();
        let text = self.scoped(|this| {
            this.named("n", "int", false);
            this.named("seed", ty, false);
            let base = this.expr(ty, 2);
            this.fold = Some((ty, true));
            let step = this.expr(ty, 3);
            format!(
                "fn fold(n: int, seed: {ty}) -> {ty}\n  decreases n\n{{ if n <= 0 {{ {base} }} else {{ {step} }} }}\n"
            )
        });
        self.fold = Some((ty, false));
        text
    }

    fn helper(&mut self) -> String {
        let text = self.scoped(|this| {
            this.named("n", "int", false);
            this.named("acc", "int", true);
            let requires = this.clauses("requires", 1);
            this.named("out", "int", true);
            this.has_old = true;
            let heading =
                format!("proc helper(n: int, mut acc: int) -> (out: int){requires}{}", this.clauses("ensures", 2));
            let body = match this.random.below(4) {
                0 => ";".into(),
                1 => {
                    format!("\n  decreases n\n{{ if n > 0 {{ out = helper(n - 1, mut acc); }} {}", &this.block(0)[1..])
                }
                _ => format!("\n{}", this.block(1)),
            };
            this.has_old = false;
            format!("{heading}{body}\n")
        });
        self.has_procedure = true;
        text
    }

    fn parameters(&mut self, most: usize, may_be_uncontrolled: bool) -> Vec<String> {
        let parameter = |_| {
            let ty = self.any_type();
            let mark = if may_be_uncontrolled && self.random.one_in(5) { "uncontrolled " } else { "" };
            format!("{mark}{}: {ty}", self.declare(ty, false))
        };
        (0..most).map(parameter).collect()
    }

    fn procedure(&mut self) -> String {
        let count = 1 + self.random.below(3);
        let (mut parameters, lent, result) = (self.parameters(count, true), self.any_type(), self.any_type());
        parameters.push(format!("mut m: {lent}"));
        self.named("m", lent, true);
        self.named("g", "int", true);
        let requires = self.clauses("requires", 2);
        self.named("result", result, true);
        self.has_old = true;
        let (ensures, body) = (self.clauses("ensures", 2), self.block(2));
        format!("proc main({}) -> {result}{requires}\n  modifies g{ensures}\n{body}\n", parameters.join(", "))
    }

    fn system(&mut self) -> String {
        let (mut text, mut init) = (String::from("system S {\n"), String::new());
        for ty in self.types.clone().into_iter().skip(1) {
            let value = self.expr(ty, 0);
            let name = self.declare(ty, true);
            text += &format!("var {name}: {ty};\n");
            init += &if self.random.one_in(6) { String::new() } else { format!("{name} = {value}; ") };
        }
        text += &format!("init {{ {init}}}\n");
        for action in 0..1 + self.random.below(3) {
            text += &self.scoped(|this| {
                let count = this.random.below(3);
                let (parameters, guard) = (this.parameters(count, false).join(", "), this.clauses("requires", 1));
                this.has_old = true;
                let body = this.block(1);
                this.has_old = false;
                format!("action a{action}({parameters}){guard}\n{body}\n")
            });
        }
        for _ in 0..self.random.below(3) {
            text += &format!("invariant {};\n", self.expr("bool", 2));
        }
        text + &format!("reach goal: {};\n}}\n", self.expr("bool", 2))
    }
}
