//! Seeded generators of well-typed programs.
//!
//! [`generate`] uses the whole language at random, so most of its units have a bug. [`claims`] writes small units that
//! are often verified, and whose claims are so nearly true or false that a faulty encoding would prove a false one.
//! [`law`] states what needs more than chance to come up, such as the laws of sums and proofs by induction.

mod claims;
mod containers;
mod definitions;
mod expressions;
mod files;
mod focus;
mod items;
mod laws;
mod proofs;
mod recursion;
mod routes;
mod statements;
mod tests;
mod twins;
mod types;
mod values;
mod variations;

pub use files::{Files, claims};
pub use items::generate;
pub use laws::law;

use super::random::Random;
use types::Type;

/// The first seven are those of `int`.
const OPERATORS: [&str; 15] = ["+", "-", "+", "-", "*", "/", "%", "+%", "-%", "*%", "&", "|", "^", "<<", ">>"];

/// Stands for a value in an expression that is used for several. No token of the language has this character.
const HOLE: &str = "@";
/// Stands for the name of either twin.
const NAME: &str = "#";

/// How often an operation that could fail a check is guarded, or gives way to one that cannot.
#[derive(Clone, Copy)]
enum Care {
    Never,
    Half,
    Mostly,
    Always,
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
    is_assignable: bool,
}

#[derive(Clone)]
struct Function {
    name: String,
    /// A first parameter `n`, which recursion counts down.
    measure: Option<recursion::Measure>,
    parameters: Vec<Type>,
    result: Type,
    has_body: bool,
}

struct Generator {
    random: Random,
    types: Vec<Type>,
    scope: Vec<Variable>,
    names: usize,
    loops: usize,
    care: Care,
    /// Present in a program of claims.
    focus: Option<&'static focus::Focus>,
    /// The types that claims are about.
    subjects: Vec<Type>,
    /// The type of binders that cover only some keys, and at whose edges numbers gather.
    narrow: Type,
    /// What may be used here, besides the prelude.
    functions: Vec<Function>,
    procedures: Vec<definitions::Procedure>,
    has_function: bool,
    has_procedure: bool,
    has_lemma: bool,
    has_old: bool,
    /// Whether the program has slices, comprehensions, folds, proof blocks and the like. Some encodings are chosen only without.
    is_rich: bool,
    has_nats: bool,
    is_in_proof: bool,
    /// The type that `fold` takes and gives, and whether this is its body.
    fold: Option<(Type, bool)>,
}

impl Generator {
    fn new(random: Random, types: Vec<Type>) -> Self {
        Generator {
            random,
            types,
            scope: Vec::new(),
            names: 0,
            loops: 0,
            care: Care::Never,
            focus: None,
            subjects: Vec::new(),
            narrow: "u8",
            functions: Vec::new(),
            procedures: Vec::new(),
            has_function: false,
            has_procedure: false,
            has_lemma: false,
            has_old: false,
            is_rich: false,
            has_nats: false,
            is_in_proof: false,
            fold: None,
        }
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn declare(&mut self, ty: Type, is_assignable: bool) -> String {
        let name = self.fresh("v");
        self.named(&name, ty, is_assignable);
        name
    }

    fn named(&mut self, name: &str, ty: Type, is_assignable: bool) {
        self.scope.push(Variable { name: name.into(), ty, is_assignable });
    }

    /// Declares a variable of each type. Gives their declarations as one list, and their names.
    fn declare_all(&mut self, types: &[Type]) -> (String, Vec<String>) {
        let names: Vec<String> = types.iter().map(|ty| self.declare(ty, false)).collect();
        let declarations: Vec<String> = names.iter().zip(types).map(|(name, ty)| format!("{name}: {ty}")).collect();
        (declarations.join(", "), names)
    }

    fn scoped<Text>(&mut self, write: impl FnOnce(&mut Self) -> Text) -> Text {
        let outer = self.scope.len();
        let text = write(self);
        self.scope.truncate(outer);
        text
    }

    fn any_type(&mut self) -> Type {
        self.random.pick(&self.types)
    }

    fn any_subject(&mut self) -> Type {
        self.random.pick(&self.subjects)
    }

    fn any_of<Choice: Clone>(&mut self, choices: &[Choice]) -> Option<Choice> {
        (!choices.is_empty()).then(|| self.random.pick(choices))
    }

    fn variable(&mut self, fits: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let fitting: Vec<Variable> = self.scope.iter().filter(|variable| fits(variable)).cloned().collect();
        self.any_of(&fitting)
    }

    fn any_function(&mut self, fits: impl Fn(&Function) -> bool) -> Option<Function> {
        let fitting: Vec<Function> = self.functions.iter().filter(|function| fits(function)).cloned().collect();
        self.any_of(&fitting)
    }

    fn is_careful(&mut self) -> bool {
        match self.care {
            Care::Never => false,
            Care::Half => self.random.one_in(2),
            Care::Mostly => !self.random.one_in(16),
            Care::Always => true,
        }
    }
}
