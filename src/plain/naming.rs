//! New symbols for what cannot be written in place: maps and folds, for which SMT-LIB has no terms, and terms that are too long
//! to repeat.
//!
//! Each is a function of the bound variables that it mentions. The same text gets the same symbol.

use rustc_hash::FxHashSet;

use super::Generator;
use super::numbers::{number, operate};
use super::script::Meaning;
use super::text::{Term, Variable, apply, forall, list, names, select, substitute, words};
use crate::program::{BinaryOp, Type};

/// A longer term gets a name, since the checks around it quote it.
const LONGEST_TERM: usize = 400;

impl Generator<'_> {
    /// The map that has `cell` at `keys`.
    pub(super) fn table(&mut self, ty: &Type, keys: &[Variable], cell: &str) -> Term {
        let (outer, sort) = (self.bound_in(cell), self.sort(ty));
        let variables = [&outer, keys].concat();
        let meaning = Meaning::Text(format!("map {sort} {} {cell}", list(&variables)));
        let is_new = self.script.find(&meaning).is_none();
        let symbol = self.script.symbol(meaning, "map");
        let table = apply(&symbol, &names(&outer));
        if is_new {
            self.script.declare(&symbol, &outer, &sort);
            self.script.describe(&forall(&variables, &format!("(= {} {cell})", select(&table, &names(keys)))));
        }
        table
    }

    /// The variable for the key stands in no term but the axiom, so it captures nothing.
    pub(super) fn table_of_one_key(
        &mut self,
        key: &Type,
        value: &Type,
        cell: impl FnOnce(&mut Self, &str) -> Term,
    ) -> Term {
        let variable = Variable { name: self.helper("at", key), sort: self.sort(key) };
        let cell = cell(self, &variable.name);
        self.table(&Type::map(vec![key.clone()], value.clone()), &[variable], &cell)
    }

    pub(super) fn empty_set(&mut self, ty: &Type) -> Term {
        let Type::Map(map) = ty else { unreachable!("a set is a map") };
        let (mut set, mut inner) = ("false".to_owned(), Type::Bool);
        for key in map.keys.iter().rev() {
            set = self.table_of_one_key(key, &inner, |_, _| set);
            inner = Type::map(vec![key.clone()], inner);
        }
        set
    }

    /// The sum or the product of `term`, for each value of the variable `index` from `lo` up to `hi`.
    pub(super) fn fold(&mut self, operator: BinaryOp, ty: &Type, index: &str, [lo, hi]: [Term; 2], term: &str) -> Term {
        let ends = ["lo", "hi"].map(|end| Variable { name: self.helper(end, &Type::Int), sort: "Int".into() });
        let last = format!("(- {} 1)", ends[1].name);
        let term = substitute(term, index, &last);
        let (outer, sort) = (self.bound_in(&term), self.sort(ty));
        let parameters = list(&[&outer[..], &ends].concat());
        let (name, neutral) = if operator == BinaryOp::Add { ("sum", 0) } else { ("product", 1) };
        let meaning = Meaning::Text(format!("{name} {parameters} {term}"));
        let is_new = self.script.find(&meaning).is_none();
        let symbol = self.script.symbol(meaning, name);
        let over = |lo: Term, hi: Term| apply(&symbol, &[names(&outer), vec![lo, hi]].concat());
        if is_new {
            let step = operate(operator, &over(ends[0].name.clone(), last), &term, ty);
            let body = format!("(ite (<= {} {}) {} {step})", ends[1].name, ends[0].name, number(neutral, ty));
            let heading = format!("{symbol} {parameters} {sort}");
            match self.group.as_mut().filter(|group| words(&term).any(|word| group.symbols.contains(word))) {
                Some(group) => {
                    group.symbols.insert(symbol.clone());
                    group.definitions.push((heading, body));
                }
                None => self.script.define_recursive(&heading, &body),
            }
        }
        over(lo, hi)
    }

    /// The term, or a name for it. None can be defined for a part of a recursive definition, which is not yet there to call.
    pub(super) fn abbreviate(&mut self, term: Term, ty: &Type) -> Term {
        self.script.spend(term.len());
        if self.script.is_too_large() {
            return Term::new();
        } else if term.len() <= LONGEST_TERM || self.group.is_some() {
            return term;
        }
        let (outer, sort) = (self.bound_in(&term), self.sort(ty));
        let meaning = Meaning::Text(format!("{} {term}", list(&outer)));
        let is_new = self.script.find(&meaning).is_none();
        let symbol = self.script.symbol(meaning, "term");
        if is_new {
            self.script.define(&symbol, &outer, &sort, &term);
        }
        apply(&symbol, &names(&outer))
    }

    pub(super) fn bound_in(&mut self, term: &str) -> Vec<Variable> {
        let words: FxHashSet<&str> = words(term).collect();
        self.script.spend(self.bound.len());
        self.bound.iter().filter(|variable| words.contains(variable.name.as_str())).cloned().collect()
    }
}
