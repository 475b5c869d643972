//! The names under which things are printed. Those of the logic need not differ, and may hold any character.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Constructor, Func, Sort, Term};
use crate::smtlib::builtins::{Builtin, foreign_theory};

/// Reserved words that are not built-in symbols too.
const RESERVED: &str = "! _ as let forall exists match par BINARY DECIMAL HEXADECIMAL NUMERAL STRING assert echo exit \
    pop push reset";
/// What widespread solvers know beyond the standard, and refuse to declare again.
const PREDEFINED: &str = "Bool Int Real Array BitVec List Tuple Table Relation Nullable UnitTuple const default is iff \
    implies if equals equiv rem pi euler power log union intersection complement setminus subset member insert nil \
    cons head tail tuple sep pto wand emp bag eqrange iand choice witness simplify include cot sec csc arcsin arccos \
    arctan asin acos atan sinh cosh tanh bv int";

/// `name` as a symbol, between bars if need be.
pub fn symbol(name: &str) -> String {
    let is_simple = name.chars().all(|c| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c))
        && name.starts_with(|c: char| !c.is_ascii_digit())
        && !RESERVED.split(' ').any(|word| word == name);
    if is_simple { name.to_owned() } else { format!("|{}|", name.replace(['|', '\\'], "_")) }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Named {
    Sort(Sort),
    Func(Func),
    Constructor(Constructor),
    Field(Constructor, u32),
    /// A variable, an element, or the function that stands for a lambda.
    Term(Term),
}

#[derive(Default)]
pub struct Naming {
    given: FxHashMap<Named, String>,
    taken: FxHashSet<String>,
    /// The last suffix that each stem has had.
    suffixes: FxHashMap<String, u32>,
}

impl Naming {
    /// The same symbol for the same thing, and different ones for different things.
    pub fn of(&mut self, thing: Named, wish: &str) -> String {
        if let Some(name) = self.given.get(&thing) {
            return name.clone();
        }
        let name = self.fresh(wish);
        self.given.insert(thing, name.clone());
        name
    }

    pub fn fresh(&mut self, wish: &str) -> String {
        let mut stem = wish.replace(|c: char| c == '|' || c == '\\' || c.is_control(), "_");
        // Solvers keep the first two for themselves, and read the third as a number.
        if stem.is_empty() || stem.starts_with(['@', '.', '-']) || stem.contains('.') && foreign_theory(&stem).is_some()
        {
            stem.insert(0, '_');
        }
        let is_known = Builtin::named(stem.as_bytes()).is_some()
            || foreign_theory(&stem).is_some()
            || RESERVED.split(' ').chain(PREDEFINED.split(' ')).any(|word| word == stem);
        if !is_known && self.taken.insert(stem.clone()) {
            return symbol(&stem);
        }
        let suffix = self.suffixes.entry(stem.clone()).or_default();
        loop {
            *suffix += 1;
            let name = format!("{stem}!{suffix}");
            if self.taken.insert(name.clone()) {
                return symbol(&name);
            }
        }
    }
}
