//! A program of claims as a whole: its declarations, its definitions and its twins, in one file or in several.

use std::fmt;

use super::definitions::Definition;
use super::focus::{FOCI, Focus};
use super::types::{Type, within};
use super::{Care, Generator, Random};

/// The words that call for a declaration, and its text. Each needs only those above it.
const DECLARATIONS: [(&str, &str); 23] = [
    ("T", "type T;"),
    ("Colour Red Green Blue", "enum Colour { Red, Green, Blue }"),
    ("List Nil Cons", "enum List { Nil, Cons(head: int, tail: List) }"),
    ("Pair", "struct Pair { x: int, on: bool }"),
    ("Bag", "struct Bag { items: [int], tag: u8 }"),
    ("Cell", "struct Cell { row: u8, is_dark: bool }"),
    ("Table", "struct Table { cells: map[u8]int, count: int }"),
    ("Token Blank Byte Signed", "enum Token { Blank, Byte(byte: u8), Signed(small: i8) }"),
    ("Slot Free Held Paired", "enum Slot { Free, Held(cell: Cell), Paired(pair: Pair, colour: Colour) }"),
    ("Tally", "struct Tally { total: nat, marks: [nat] }"),
    ("Path Stop Step", "enum Path { Stop, Step(stride: nat, rest: Path) }"),
    ("Maybe Nothing Just", "enum Maybe<A> { Nothing, Just(it: A) }"),
    ("Seq End Link", "enum Seq<A> { End, Link(item: A, next: Seq<A>) }"),
    ("Rated", "struct Rated<A> { subject: A, stars: nat }"),
    ("F", "finite type F;"),
    ("chief", "const chief: F;"),
    ("K", "const K: int;"),
    ("B", "const B: u8;"),
    ("first", "const first: T;"),
    ("g", "var g: int;"),
    ("weight", "fn weight(t: T) -> int;"),
    ("size", "fn size(l: List) -> int decreases l { match l { Nil => 0, Cons(_, rest) => 1 + size(rest) } }"),
    ("pick", "fn pick<A>(c: bool, a: A, b: A) -> A { if c { a } else { b } }"),
];

pub struct Files {
    pub main: String,
    /// The path of each, relative to the main file, and its text.
    pub used: Vec<(String, String)>,
}

impl From<String> for Files {
    fn from(main: String) -> Self {
        Files { main, used: Vec::new() }
    }
}

impl fmt::Display for Files {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.main)?;
        self.used.iter().try_for_each(|(path, text)| write!(formatter, "// {path}\n{text}"))
    }
}

/// A few definitions, and two pairs of units `claim_N` and `denial_N`.
pub fn claims(seed: u64) -> Files {
    let mut random = Random(seed);
    let focus = random.pick(&FOCI);
    let subjects: Vec<Type> = (0..random.pick(&[1, 1, 2])).map(|_| focus.subject(&mut random)).collect();
    let types = subjects.iter().flat_map(|subject| within(subject)).chain(["int", "bool"]).collect();
    let (narrow, care) = (random.pick(&["u8", "i8"]), focus.care_in_definitions);
    let mut generator = Generator { focus: Some(focus), subjects, narrow, care, ..Generator::new(random, types) };
    (generator.is_rich, generator.has_nats) = (focus.is_rich, focus.has_nats);
    let definitions = generator.definitions(focus);
    let hides = focus.has_used_files && generator.random.one_in(2);
    let hiding = if hides { generator.hiding_item() } else { String::new() };
    generator.care = Care::Mostly;
    let twins = generator.twins(focus, 1) + &generator.twins(focus, 2);
    if focus.has_used_files {
        return generator.spread(definitions, hiding + &twins);
    }
    let text = definitions.concat() + &twins;
    Files::from(declarations_for(&text) + &text)
}

/// Only those that the text needs, since each function is a unit to verify.
pub fn declarations_for(text: &str) -> String {
    let mut declarations = String::new();
    for (words, declaration) in DECLARATIONS.iter().rev() {
        let is_mentioned = |word| mentions(text, word) || mentions(&declarations, word);
        if words.split(' ').any(is_mentioned) {
            declarations = format!("{declaration}\n{declarations}");
        }
    }
    declarations
}

fn mentions(text: &str, word: &str) -> bool {
    text.split(|character: char| !character.is_alphanumeric()).any(|own| own == word)
}

impl Generator {
    /// In any order, since that of the axioms decides which of them a function's proof may trust.
    fn definitions(&mut self, focus: &Focus) -> Vec<String> {
        let mut texts = Vec::new();
        for kinds in focus.definitions {
            let kind = self.random.pick(kinds);
            let text = self.definition(kind);
            texts.insert(self.random.below(texts.len() + 1), text);
        }
        texts
    }

    /// A constant or function with the name and the type of a used one, of which the used axioms then say nothing.
    fn hiding_item(&mut self) -> String {
        if let Some(hidden) = self.variable(|_| true).filter(|_| self.random.one_in(2)) {
            return format!("const {}: {};\n", hidden.name, hidden.ty);
        }
        let hidden = self.any_function(|own| own.measure.is_none()).expect("the focus defines one");
        // It must not call itself.
        let functions = std::mem::take(&mut self.functions);
        let text = self.function_item(&hidden, &hidden, Definition::Plain);
        self.functions = functions;
        text
    }

    /// Puts the definitions into used files. The axioms may stand in one that the main file uses only by way of another.
    fn spread(&mut self, definitions: Vec<String>, main: String) -> Files {
        let is_remote = |text: &String| text.starts_with("axiom") && self.random.one_in(2);
        let (remote, near): (Vec<String>, Vec<String>) = definitions.into_iter().partition(is_remote);
        let (remote, near) = (remote.concat(), near.concat());
        let mut uses = String::from("use \"parts.gsy\";\n");
        let mut used = vec![("parts.gsy".into(), declarations_for(&format!("{near}{remote}{main}")) + &near)];
        if !remote.is_empty() {
            uses += "use \"facts/all.gsy\";\n";
            used.push(("facts/all.gsy".into(), "use \"axioms.gsy\";\n".into()));
            used.push(("facts/axioms.gsy".into(), format!("use \"../parts.gsy\";\n{remote}")));
        }
        Files { main: uses + &main, used }
    }
}
