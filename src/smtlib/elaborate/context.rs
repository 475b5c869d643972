//! What the names of a script mean, scope by scope.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::families::Family;
use crate::budget::Budget;
use crate::logic::{Args, Func, Sort, Term, Terms};
use crate::smtlib::builtins::Builtin;
use crate::smtlib::error::Result;
use crate::smtlib::logics::Logic;
use crate::smtlib::read::{Expr, Name, NameMap};

/// One meaning of a function symbol. A symbol may have several, which differ in their sorts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// A declared or defined constant.
    Constant(Term),
    Function(Func),
    Macro(usize),
    /// A family of datatypes and the position of one of its constructors.
    Constructor(usize, usize),
    /// As `Constructor`, with the position of a field.
    Selector(usize, usize, usize),
}

pub struct Macro {
    pub params: Vec<Term>,
    pub domain: Vec<Sort>,
    pub body: Term,
}

/// What a command has added.
#[derive(Clone, Copy)]
pub enum Addition {
    Sort(Name),
    Meaning(Name),
    /// A symbol that a model interprets.
    Declared(Func),
    /// A formula with a `:named` attribute.
    Named(Name, Term),
    /// The last of `recursive_groups`.
    RecursiveGroup,
}

#[derive(Default)]
pub struct Context {
    pub terms: Terms,
    pub logic: Option<Logic>,
    /// In the logics of reals alone.
    pub numerals_are_real: bool,
    pub additions: Vec<Addition>,
    /// The functions of each recursive definition in scope.
    pub recursive_groups: Vec<Vec<Func>>,
    /// While the terms of `get-value` are read: the model's sizes of the free sorts, where they are not 1.
    pub universe: Option<FxHashMap<Sort, u32>>,

    pub families: Vec<Family>,
    pub sort_names: NameMap<Option<usize>>,
    pub instances: FxHashMap<(usize, Vec<Sort>), Sort>,
    /// The inverse of `instances`, for declared sorts and datatypes.
    pub origins: FxHashMap<Sort, (usize, Vec<Sort>)>,

    meanings: NameMap<SmallVec<[Meaning; 1]>>,
    /// The symbols that have had two meanings at once.
    pub overloaded: FxHashSet<String>,
    /// Limits the expansion of macros in the present command.
    pub budget: Option<Budget>,
    pub macros: Vec<Macro>,
    pub expansions: FxHashMap<(usize, Args), Term>,
    /// Each quantifier by its parts, so that one that is written twice is one term, with its first label.
    pub quantifiers: FxHashMap<Args, Term>,

    locals: NameMap<Option<Term>>,
    /// Each local binding, with what it hides and whether it is that of a variable.
    bindings: Vec<(Name, Option<Term>, bool)>,
    /// Variables are shared by name and sort. One that is in use is not bound again: a `let` may still refer to it.
    variables: FxHashMap<(Name, Sort, u32), Term>,
    variables_in_use: NameMap<u32>,
}

impl Context {
    pub fn meanings(&self, name: Name) -> &[Meaning] {
        self.meanings.get(name).map_or(&[], |meanings| meanings)
    }

    /// The domain and range, unless they depend on the instance of a datatype.
    pub fn signature(&self, meaning: Meaning) -> Option<(&[Sort], Sort)> {
        match meaning {
            Meaning::Constant(term) => Some((&[], self.terms.sort(term))),
            Meaning::Function(func) => Some((self.terms.domain(func), self.terms.range(func))),
            Meaning::Macro(id) => Some((&self.macros[id].domain, self.terms.sort(self.macros[id].body))),
            Meaning::Constructor(..) | Meaning::Selector(..) => None,
        }
    }

    pub fn add_meaning(&mut self, symbol: Expr, meaning: Meaning) -> Result<()> {
        let name = symbol.name()?;
        let clashes = |&other: &Meaning| match (meaning, other) {
            (Meaning::Constructor(new, _), Meaning::Constructor(old, _))
            | (Meaning::Selector(new, ..), Meaning::Selector(old, ..)) => new == old,
            _ => match (self.signature(meaning), self.signature(other)) {
                (None, None) => false,
                (Some(([], _)), None) => matches!(other, Meaning::Constructor(f, c) if self.families[f].is_nullary(c)),
                (new, old) => new == old,
            },
        };
        if self.meanings(name).iter().any(clashes) {
            return Err(symbol.error(format!("`{}` is already declared", symbol.text())));
        } else if symbol.builtin().is_some_and(|builtin| builtin.is_core()) {
            return Err(symbol.error(format!("`{}` is built in and cannot be declared", symbol.text())));
        } else if let Some(logic) = self.logic.as_ref().filter(|logic| self.is_taken(logic, symbol, meaning)) {
            return Err(symbol.error(format!(
                "`{}` is built into {} and cannot be declared",
                symbol.text(),
                logic.name
            )));
        }
        if !self.meanings(name).is_empty() {
            self.overloaded.insert(symbol.text().into_owned());
        }
        self.meanings.entry(name).push(meaning);
        self.additions.push(Addition::Meaning(name));
        Ok(())
    }

    /// Under `ALL`, a symbol of a theory may still be overloaded for arguments that it does not take.
    fn is_taken(&self, logic: &Logic, symbol: Expr, meaning: Meaning) -> bool {
        let Some(builtin) = symbol.builtin().or_else(|| Builtin::of_dialect(symbol.bytes())) else { return false };
        let has_its_rank = || self.signature(meaning).is_some_and(|(domain, _)| builtin.takes(&self.terms, domain));
        logic.has_function(&symbol.text()) && (!logic.is_all() || has_its_rank())
    }

    /// Whether `symbol` may mean a function or a sort without another declaration of it.
    pub fn knows(&self, symbol: Expr) -> bool {
        let Some(name) = symbol.as_name() else { return false };
        !self.meanings(name).is_empty()
            || self.sort_names.get(name).is_some_and(Option::is_some)
            || symbol.builtin().or_else(|| Builtin::of_dialect(symbol.bytes())).is_some()
            || matches!(&*symbol.text(), "Bool" | "Int" | "Real" | "Array")
            // A tester needs no declaration, and its constructor may yet be declared.
            || symbol.text().starts_with("is-")
    }

    /// Takes back all additions but the first `count`.
    pub fn forget_after(&mut self, count: usize) {
        for addition in self.additions.drain(count..) {
            match addition {
                Addition::Sort(name) => *self.sort_names.entry(name) = None,
                Addition::Meaning(name) => {
                    self.meanings.entry(name).pop();
                }
                Addition::RecursiveGroup => {
                    self.recursive_groups.pop();
                }
                Addition::Declared(_) | Addition::Named(..) => {}
            }
        }
    }

    /// The sorts in scope that have no parameters.
    pub fn plain_sorts(&self) -> impl Iterator<Item = Sort> {
        self.additions.iter().filter_map(|addition| {
            let Addition::Sort(name) = addition else { return None };
            self.instances.get(&((*self.sort_names.get(*name)?)?, Vec::new())).copied()
        })
    }

    pub fn local(&self, name: Name) -> Option<Term> {
        *self.locals.get(name)?
    }

    pub fn binding_count(&self) -> usize {
        self.bindings.len()
    }

    pub fn bind(&mut self, name: Name, term: Term) {
        self.bindings.push((name, self.locals.entry(name).replace(term), false));
    }

    pub fn bind_variable(&mut self, symbol: Expr, sort: Sort) -> Result<Term> {
        let name = symbol.name()?;
        let in_use = self.variables_in_use.entry(name);
        *in_use += 1;
        let variable =
            *self.variables.entry((name, sort, *in_use)).or_insert_with(|| self.terms.variable(&symbol.text(), sort));
        self.bindings.push((name, self.locals.entry(name).replace(variable), true));
        Ok(variable)
    }

    /// Ends all local bindings but the first `count`.
    pub fn unbind_after(&mut self, count: usize) {
        for (name, hidden, is_variable) in self.bindings.drain(count..).rev() {
            *self.locals.entry(name) = hidden;
            *self.variables_in_use.entry(name) -= u32::from(is_variable);
        }
    }
}
