//! A seeded generator of well-typed programs that use the whole language.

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

    /// Its type needs no context.
    fn leaf(&mut self, ty: &'static str) -> String {
        if let Some(variable) = self.variable(|variable| variable.ty == ty).filter(|_| !self.random.one_in(4)) {
            return if self.has_old && self.random.one_in(8) {
                format!("old({})", variable.name)
            } else {
                variable.name
            };
        }
        match (ty, parts(ty)) {
            ("int", _) => self.random.pick(&["0", "0", "1", "1", "2", "3", "(-1)", "K"]).into(),
            ("bool", _) => self.random.pick(&["true", "false"]).into(),
            ("u8", _) if self.random.one_in(4) => "B".into(),
            ("u8" | "i8", _) => format!("({} as {ty})", self.random.pick(&[0, 1, 2, 3, 7, 127, 128, 255])),
            ("T", _) => "first".into(),
            ("Colour", _) => self.random.pick(&["Red", "Green", "Blue"]).into(),
            ("List", _) => "Nil".into(),
            _ => self.built(ty, 0),
        }
    }

    /// A value of a compound type, from its parts.
    fn built(&mut self, ty: &'static str, depth: usize) -> String {
        match (ty, parts(ty)) {
            ("List", _) => format!("Cons({}, {})", self.expr("int", depth), self.expr(ty, depth)),
            ("Pair", _) => format!("Pair({}, {})", self.expr("int", depth), self.expr("bool", depth)),
            ("Bag", _) => format!("Bag({}, {})", self.expr("[int]", depth), self.expr("u8", depth)),
            (_, Some((key, element))) if depth > 0 && self.random.one_in(2) => {
                format!("{}[{} := {}]", self.leaf(ty), self.expr(key, 0), self.expr(element, depth))
            }
            (_, Some((_, element))) if ty.starts_with('[') => match self.random.one_in(2) {
                true => format!("[{}; {}]", self.expr(element, depth), self.expr("int", 0)),
                false => format!("[{}, {}]", self.expr(element, depth), self.expr(element, 0)),
            },
            (_, Some((key, element))) => self
                .scoped(|this| format!("(map {}: {key} :: {})", this.declare(key, false), this.expr(element, depth))),
            _ => self.leaf(ty),
        }
    }

    /// A part of some variable.
    fn read(&mut self, ty: &'static str, depth: usize) -> Option<String> {
        let field = |whole: &str| match (whole, ty) {
            ("Pair", "int") => Some("x"),
            ("Pair", "bool") => Some("on"),
            ("Bag", "[int]") => Some("items"),
            ("Bag", "u8") => Some("tag"),
            ("List", "int") => Some("head"),
            ("List", "List") => Some("tail"),
            _ => None,
        };
        let whole = self.variable(|own| field(own.ty).is_some() || parts(own.ty).is_some_and(|parts| parts.1 == ty))?;
        Some(match parts(whole.ty) {
            Some((key, _)) => format!("{}[{}]", whole.name, self.expr(key, depth.min(1))),
            None => format!("{}.{}", whole.name, field(whole.ty)?),
        })
    }

    fn expr(&mut self, ty: &'static str, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        if let Some(((key, _), (whole, is_recursive))) =
            self.fold.and_then(|fold| Some((parts(fold.0).filter(|own| own.1 == ty)?, fold)))
            && self.random.one_in(4)
        {
            return format!("fold({}, {})[{}]", self.fuel(is_recursive), self.leaf(whole), self.expr(key, 0));
        }
        if let Some((_, is_recursive)) = self.fold.filter(|fold| fold.0 == ty && self.random.one_in(3)) {
            return format!("fold({}, {})", self.fuel(is_recursive), self.expr(ty, depth));
        }
        match self.random.below(14) {
            0 => format!(
                "(if {} {{ {} }} else {{ {} }})",
                self.expr("bool", depth),
                self.expr(ty, depth),
                self.expr(ty, 0)
            ),
            1 if parts(ty).is_none() && ty != "Bag" => {
                format!("pick({}, {}, {})", self.expr("bool", depth), self.expr(ty, depth), self.expr(ty, 0))
            }
            2..=4 => self.read(ty, depth).unwrap_or_else(|| self.expr(ty, depth + 1)),
            5 if ty != "bool" => self.leaf(ty),
            _ if ty == "bool" => self.condition(depth),
            _ if matches!(ty, "int" | "u8" | "i8") => self.number(ty, depth),
            _ => self.built(ty, depth),
        }
    }

    /// The first argument of `fold`. In a recursive call it may go down only because of a variable's range.
    fn fuel(&mut self, is_recursive: bool) -> String {
        match self.variable(|variable| variable.ty == "u8").filter(|_| self.random.one_in(2)) {
            _ if !is_recursive => self.leaf("int"),
            Some(byte) => format!("n - 1 - {} as int", byte.name),
            None => "n - 1".into(),
        }
    }

    fn number(&mut self, ty: &'static str, depth: usize) -> String {
        let other = self.any_type();
        match (self.random.below(3), other) {
            (0, "int" | "u8" | "i8") if other != ty => return format!("({} as {ty})", self.expr(other, depth)),
            (0, "[int]") if ty == "int" && self.random.one_in(4) => {
                return format!("sum({}, 0, {})", self.leaf(other), self.leaf("int"));
            }
            (0, _) if ty == "int" && other.starts_with('[') => return format!("len({})", self.expr(other, depth)),
            (0, "T") if ty == "int" => return format!("weight({})", self.expr(other, depth)),
            (0, "List") if ty == "int" => return format!("size({})", self.expr(other, depth)),
            (1, _) if ty == "int" && self.has_function => return format!("f({})", self.expr(ty, depth)),
            _ => {}
        }
        let operators = ["+", "-", "+", "-", "*", "/", "%", "+%", "-%", "*%", "&", "|", "^", "<<", ">>"];
        let operator = self.random.pick(&operators[..if ty == "int" { 7 } else { operators.len() }]);
        match self.random.below(12) {
            0 if ty != "u8" => format!("(-{})", self.expr(ty, depth)),
            1 if ty != "int" => format!("(~{})", self.expr(ty, depth)),
            2..=7 if !matches!(operator, "+" | "-") => {
                format!("({} {operator} {})", self.expr(ty, depth), self.random.pick(&[1, 2, 3, 7]))
            }
            _ => format!("({} {operator} {})", self.expr(ty, depth), self.expr(ty, 0)),
        }
    }

    fn bound(&mut self) -> String {
        match self.any_type() {
            ty @ ("T" | "Colour" | "u8") => format!("{}: {ty}", self.declare(ty, false)),
            "set[T]" | "map[T]int" => format!("{}: T", self.declare("T", false)),
            _ => {
                let range = self.range();
                format!("{} in {range}", self.declare("int", false))
            }
        }
    }

    fn range(&mut self) -> String {
        let lo = if self.random.one_in(4) { self.leaf("int") } else { "0".into() };
        match self.variable(|variable| variable.ty.starts_with('[')).filter(|_| !self.random.one_in(3)) {
            Some(array) => format!("{lo}..len({})", array.name),
            None => format!("{lo}..{}", self.leaf("int")),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let ty = self.any_type();
        match self.random.below(10) {
            0..=2 if depth > 0 => {
                let operator = self.random.pick(&["&&", "||", "||", "==>", "<==>"]);
                format!("({} {operator} {})", self.expr("bool", depth), self.expr("bool", depth))
            }
            3 if depth > 0 => self.scoped(|this| {
                format!("({} {} :: {})", this.random.pick(&["forall", "exists"]), this.bound(), this.expr("bool", 2))
            }),
            4 if ty == "List" => format!("({} is Cons)", self.expr(ty, depth)),
            4 => format!("(!{})", self.expr("bool", depth)),
            _ => {
                let is_ordered = matches!(ty, "int" | "u8" | "i8");
                let operator =
                    self.random.pick(&["==", "!=", "!=", "<", "<=", ">=", ">"][..if is_ordered { 7 } else { 2 }]);
                format!("({} {operator} {})", self.expr(ty, depth), self.expr(ty, depth.min(1)))
            }
        }
    }

    fn clauses(&mut self, keyword: &str, most: usize) -> String {
        (0..self.random.below(most + 1)).map(|_| format!("\n  {keyword} {}", self.expr("bool", 2))).collect()
    }

    fn block(&mut self, depth: usize) -> String {
        let count = 1 + self.random.below(2 + depth);
        self.scoped(|this| format!("{{\n{}}}", (0..count).map(|_| this.statement(depth) + "\n").collect::<String>()))
    }

    fn place(&mut self) -> Option<(String, &'static str)> {
        let Variable { mut name, mut ty, .. } = self.variable(|variable| variable.is_assignable)?;
        while name == "m" || !self.random.one_in(4) {
            (name, ty) = match (ty, parts(ty)) {
                (_, Some((key, element))) => (format!("{name}[{}]", self.expr(key, 0)), element),
                ("Pair", _) => (name + ".x", "int"),
                ("Bag", _) => (name + ".items", "[int]"),
                _ => break,
            };
        }
        Some((name, ty))
    }

    fn a_loop(&mut self, depth: usize) -> String {
        self.loops += 1;
        let text = self.scoped(|this| match this.variable(|own| own.is_assignable && own.ty == "int") {
            Some(Variable { name, .. }) if this.random.one_in(2) => {
                let (limit, invariants) = (this.leaf("int"), this.clauses("invariant", 2));
                let decreases =
                    if this.random.one_in(2) { format!("\n  decreases {limit} - {name}") } else { String::new() };
                let guard = if this.random.one_in(5) { "*".into() } else { format!("{name} < {limit}") };
                format!("while {guard}{invariants}{decreases}\n{{ {name} += 1; {}", &this.block(depth)[1..])
            }
            _ => {
                let range = this.range();
                format!(
                    "for {} in {range}{}\n{}",
                    this.declare("int", false),
                    this.clauses("invariant", 2),
                    this.block(depth)
                )
            }
        });
        self.loops -= 1;
        text
    }

    fn statement(&mut self, depth: usize) -> String {
        let (ty, inner) = (self.any_type(), depth.saturating_sub(1));
        match (self.random.below(22), self.place()) {
            (0..=2, _) if depth > 0 => {
                let guard = if self.random.one_in(6) { "*".into() } else { self.expr("bool", 2) };
                let otherwise =
                    if self.random.one_in(2) { format!(" else {}", self.block(inner)) } else { String::new() };
                format!("if {guard} {}{otherwise}", self.block(inner))
            }
            (3..=5, _) if depth > 0 => self.a_loop(inner),
            (6, _) if depth > 0 && ty == "List" => {
                let (subject, on_nil) = (self.expr(ty, 1), self.block(0));
                let on_cons = self.scoped(|this| {
                    format!("({}, {}) => {}", this.declare("int", false), this.declare(ty, false), this.block(0))
                });
                format!("match {subject} {{ Nil => {on_nil} Cons{on_cons} }}")
            }
            (6..=8, _) => format!("assert {};", self.expr("bool", 3)),
            (9, _) if self.random.one_in(2) => format!("assume {};", self.expr("bool", 2)),
            (9, _) => format!("choose {} :: {};", self.bound(), self.expr("bool", 1)),
            (10, _) if self.loops > 0 => {
                format!("if {} {{ {}; }}", self.expr("bool", 1), self.random.pick(&["break", "continue"]))
            }
            (10, _) => format!("if {} {{ return; }}", self.expr("bool", 1)),
            (11, _) => format!("var {}: {ty};", self.declare(ty, true)),
            (12, _) => {
                self.names += 1;
                format!("if {} {{ reach t{}; }}", self.expr("bool", 2), self.names)
            }
            (13 | 14, _) if self.has_procedure => match self.variable(|own| own.is_assignable && own.ty == "int") {
                Some(Variable { name, .. }) => {
                    let argument = self.expr("int", 1);
                    format!("let {} = helper({argument}, mut {name});", self.declare("int", false))
                }
                None => format!("assert {};", self.expr("bool", 2)),
            },
            (15, Some((place, ty))) => {
                let (second, second_type) = self.place().expect("there was one");
                format!("{place}, {second} = {}, {};", self.expr(ty, 1), self.expr(second_type, 1))
            }
            (16..=20, Some((place, ty))) => format!("{place} = {};", self.expr(ty, 2)),
            _ => {
                let value = self.expr(ty, 2);
                format!("var {} = {value};", self.declare(ty, true))
            }
        }
    }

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
