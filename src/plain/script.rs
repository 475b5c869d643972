//! What has been written for a unit: symbols, declarations, facts and claims. Each claim makes one script.

use rustc_hash::{FxHashMap, FxHashSet};

use super::text::{Term, Variable, list, not};
use crate::program::{Check, ConstructorId, FieldId, Item, LocalId, Type};

/// The bytes of text that one unit may take. A `requires` is written out at each call, so a tower of them takes any amount.
const MOST_TEXT: usize = 1 << 26;

#[derive(Debug)]
pub struct TooLarge;

/// What a symbol stands for, where it must be the same one each time.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Meaning {
    Sort(Type),
    /// Each in one instance of its struct or enum.
    Constructor(ConstructorId, Type),
    Field(FieldId, Type),
    /// That a term stands for a value of this declared type.
    Valid(Type),
    /// Something that comes with a type, such as the `len` of `[int]`.
    Helper(&'static str, Type),
    Bound(Item, LocalId, Type),
    /// A constant, or a function at these type arguments.
    Value(Item, Vec<Type>),
    /// That no check fails in its body.
    Passes(Item, Vec<Type>),
    /// That a value of the first type is a part of one of the second.
    Inside(Type, Type),
    /// The map, the fold or the term with this definition.
    Text(String),
}

/// A list of facts, as the place of its last one. Paths share their beginnings.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Path(usize);

impl Path {
    pub const START: Path = Path(0);
}

struct Claim {
    check: Check,
    path: Path,
    formula: Term,
    /// How much of each text had been written.
    declarations: usize,
    definitions: usize,
}

#[derive(Default)]
pub struct Script {
    symbols: FxHashMap<Meaning, Term>,
    uses_of_name: FxHashMap<String, usize>,
    witnesses: FxHashSet<Term>,
    declarations: String,
    /// Assertions that only give new symbols their meaning, and so hold on every path.
    definitions: String,
    /// Each with the path that it extends.
    facts: Vec<(Path, Term)>,
    claims: Vec<Claim>,
    spent: usize,
}

impl Script {
    /// A script for each claim, in the order of execution. A check has several if it is met in several ways.
    pub fn conditions(&self) -> impl Iterator<Item = (Check, String)> {
        self.claims.iter().map(|claim| {
            let mut text = String::from("(set-logic ALL)\n");
            text += &self.declarations[..claim.declarations];
            text += &self.definitions[..claim.definitions];
            for fact in self.facts_between(Path::START, claim.path) {
                text += &format!("(assert {fact})\n");
            }
            text += &format!("(assert {})\n(check-sat)\n", not(&claim.formula));
            (claim.check, text)
        })
    }

    /// The number keeps a symbol apart from all others, and from those of SMT-LIB.
    pub(super) fn fresh(&mut self, name: &str) -> Term {
        let number = self.uses_of_name.entry(name.to_owned()).or_default();
        *number += 1;
        if name.is_ascii() { format!("{name}.{number}") } else { format!("|{name}.{number}|") }
    }

    pub(super) fn find(&self, meaning: &Meaning) -> Option<Term> {
        self.symbols.get(meaning).cloned()
    }

    pub(super) fn symbol(&mut self, meaning: Meaning, name: &str) -> Term {
        self.find(&meaning).unwrap_or_else(|| {
            let symbol = self.fresh(name);
            self.symbols.insert(meaning, symbol.clone());
            symbol
        })
    }

    pub(super) fn command(&mut self, command: &str) {
        self.spend(command.len());
        self.declarations += command;
        self.declarations += "\n";
    }

    pub(super) fn declare(&mut self, symbol: &str, parameters: &[Variable], sort: &str) {
        let sorts: Vec<&str> = parameters.iter().map(|parameter| parameter.sort.as_str()).collect();
        self.command(&format!("(declare-fun {symbol} ({}) {sort})", sorts.join(" ")));
    }

    /// A constant that is spelt as the bound variable is. Where no binder hides it, it is any one value of the variable.
    pub(super) fn declare_witness(&mut self, variable: &Variable) {
        if self.witnesses.insert(variable.name.clone()) {
            self.declare(&variable.name, &[], &variable.sort);
        }
    }

    pub(super) fn define(&mut self, symbol: &str, parameters: &[Variable], sort: &str, body: &str) {
        self.command(&format!("(define-fun {symbol} {} {sort} {body})", list(parameters)));
    }

    pub(super) fn define_recursive(&mut self, heading: &str, body: &str) {
        self.command(&format!("(define-fun-rec {heading} {body})"));
    }

    /// Each is a heading, as `f ((x Int)) Int`, and a body.
    pub(super) fn define_together(&mut self, functions: Vec<(String, Term)>) {
        let headings: Vec<String> = functions.iter().map(|(heading, _)| format!("({heading})")).collect();
        let bodies: Vec<Term> = functions.into_iter().map(|(_, body)| body).collect();
        self.command(&format!("(define-funs-rec\n  ({})\n  ({}))", headings.join("\n   "), bodies.join("\n   ")));
    }

    pub(super) fn describe(&mut self, formula: &str) {
        self.spend(formula.len());
        self.definitions += &format!("(assert {formula})\n");
    }

    pub(super) fn claim(&mut self, check: Check, path: Path, formula: Term) {
        let (declarations, definitions) = (self.declarations.len(), self.definitions.len());
        self.claims.push(Claim { check, path, formula, declarations, definitions });
    }

    pub(super) fn extend(&mut self, path: Path, fact: Term) -> Path {
        self.spend(fact.len());
        self.facts.push((path, fact));
        Path(self.facts.len())
    }

    /// The facts that `end` has beyond `start`, which is a beginning of it.
    pub(super) fn facts_between(&self, start: Path, mut end: Path) -> Vec<Term> {
        let mut facts = Vec::new();
        while end != start {
            let (before, fact) = &self.facts[end.0 - 1];
            facts.push(fact.clone());
            end = *before;
        }
        facts.reverse();
        facts
    }

    pub(super) fn common_beginning(&self, mut first: Path, mut second: Path) -> Path {
        while first != second {
            let later = if first > second { &mut first } else { &mut second };
            *later = self.facts[later.0 - 1].0;
        }
        first
    }

    pub(super) fn spend(&mut self, bytes: usize) {
        self.spent = self.spent.saturating_add(bytes);
    }

    /// From then on the generator only finds its way out, and what it writes is thrown away.
    pub(super) fn is_too_large(&self) -> bool {
        self.spent > MOST_TEXT
    }
}
