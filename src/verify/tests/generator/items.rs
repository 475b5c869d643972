//! The items of a program that uses the whole language.

use super::files::declarations_for;
use super::{Generator, Random};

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

/// Half of the programs draw on these too.
const RICH_TYPES: [&str; 14] = [
    "real",
    "char",
    "[char]",
    "[real]",
    "[int]",
    "finite set[int]",
    "finite set[T]",
    "set[int]",
    "set[F]",
    "[finite set[int]]",
    "Tally",
    "Path",
    "Maybe<u8>",
    "Seq<T>",
];

pub fn generate(seed: u64) -> String {
    let mut random = Random(seed);
    let mut types = vec!["int", "int", "bool"];
    types.extend((0..1 + random.below(3)).map(|_| random.pick(&TYPES)).collect::<Vec<_>>());
    let (is_rich, has_nats) = (random.one_in(2), random.one_in(3));
    if is_rich {
        types.extend([(); 2].map(|()| random.pick(&RICH_TYPES)));
    }
    let mut generator = Generator { is_rich, has_nats, ..Generator::new(random, types) };
    let mut text = String::new();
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
    if is_rich && generator.random.one_in(2) {
        text += &generator.lemma();
    }
    text += &if generator.random.one_in(4) { generator.system() } else { generator.procedure() };
    format!("use std::arrays;\n{}{text}", declarations_for(&text))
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
            let (result, promise, decreases) = (this.declared("int"), this.promise("int"), this.decreases("n"));
            format!("fn f(n: int) -> {result}{requires}{promise}{decreases}\n{{ {body} }}\n")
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
            let clauses = format!("{}{}{}", this.declared(ty), this.promise(ty), this.decreases("n"));
            this.fold = Some((ty, true));
            let step = this.expr(ty, 3);
            format!("fn fold(n: int, seed: {ty}) -> {clauses}\n{{ if n <= 0 {{ {base} }} else {{ {step} }} }}\n")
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
                    let decreases = this.decreases("n");
                    format!("{decreases}\n{{ if n > 0 {{ out = helper(n - 1, mut acc); }} {}", &this.block(0)[1..])
                }
                _ => format!("\n{}", this.block(1)),
            };
            this.has_old = false;
            format!("{heading}{body}\n")
        });
        self.has_procedure = true;
        text
    }

    /// Its proof is left to induction, or calls the lemma itself.
    fn lemma(&mut self) -> String {
        let text = self.scoped(|this| {
            this.named("n", "int", false);
            let (ty, requires, claim) = (this.declared("int"), this.clauses("requires", 1), this.expr("bool", 2));
            let body = this.random.pick(&["", "", "if n > 0 { law(n - 1); }", "if n != 0 { law(n - 1); }", "law(n);"]);
            format!("lemma law(n: {ty}){requires}\n  ensures {claim}{}\n{{ {body} }}\n", this.decreases("n"))
        });
        self.has_lemma = true;
        text
    }

    fn parameters(&mut self, most: usize, may_be_uncontrolled: bool) -> Vec<String> {
        let parameter = |_| {
            let ty = self.any_type();
            let mark = if may_be_uncontrolled && self.random.one_in(5) { "uncontrolled " } else { "" };
            format!("{mark}{}: {}", self.declare(ty, false), self.declared(ty))
        };
        (0..most).map(parameter).collect()
    }

    fn procedure(&mut self) -> String {
        let count = 1 + self.random.below(3);
        let (mut parameters, lent, result) = (self.parameters(count, true), self.any_type(), self.any_type());
        parameters.push(format!("mut m: {}", self.declared(lent)));
        self.named("m", lent, true);
        self.named("g", "int", true);
        let requires = self.clauses("requires", 2);
        self.named("result", result, true);
        self.has_old = true;
        let (ensures, body) = (self.clauses("ensures", 2), self.block(2));
        let result = self.declared(result);
        format!("proc main({}) -> {result}{requires}\n  modifies g{ensures}\n{body}\n", parameters.join(", "))
    }

    fn system(&mut self) -> String {
        let (mut text, mut init) = (String::from("system S {\n"), String::new());
        for ty in self.types.clone().into_iter().skip(1) {
            let value = self.expr(ty, 0);
            let name = self.declare(ty, true);
            text += &format!("var {name}: {};\n", self.declared(ty));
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
