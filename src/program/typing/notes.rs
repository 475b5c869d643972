//! What checking gathers besides the program itself.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::{Definition, Item, Program, SymbolKind, Symbols, Type};
use crate::syntax::{Code, Diagnostic, FileId, MAX_ERRORS, Span};

#[derive(Default)]
pub struct Notes<'a> {
    pub errors: Vec<Diagnostic>,
    pub references: FxHashMap<Item, Vec<Item>>,
    /// For each procedure, its references before its body.
    pub contracts: FxHashMap<Item, Vec<Item>>,
    pub dependencies: Vec<Dependency>,
    pub instances: Vec<Instance>,
    pub with_machine_arithmetic: FxHashSet<Item>,
    /// Types that must be flat, each with what it is the type of. That is known only once all structs are.
    pub must_be_flat: Vec<(Type, Span, &'static str)>,
    symbols: Option<&'a mut Symbols>,
    is_discarded: bool,
}

/// A call, or the use of a constant.
pub struct Dependency {
    pub from: Item,
    pub to: Item,
    pub span: Span,
    /// The keyword of the clause that it stands in, if that may not lead back to its item.
    pub clause: Option<&'static str>,
}

/// A generic item with type arguments, in the text of another.
pub struct Instance {
    pub from: Item,
    pub of: Item,
    pub arguments: Vec<Type>,
    pub span: Span,
}

pub fn type_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Type, span, message)
}

pub fn name_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Name, span, message)
}

/// "1 field", "2 fields".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl<'a> Notes<'a> {
    pub fn new(symbols: Option<&'a mut Symbols>) -> Self {
        Notes { symbols, ..Notes::default() }
    }

    /// For a trial, whose errors nobody reads.
    pub fn discarded() -> Self {
        Notes { is_discarded: true, ..Notes::default() }
    }

    /// Once this holds, no effort should go into messages.
    pub fn is_full(&self) -> bool {
        self.is_discarded || self.errors.len() >= MAX_ERRORS
    }

    pub fn report(&mut self, error: Diagnostic) {
        if !self.is_full() {
            self.errors.push(error);
        }
    }

    /// Reports a second declaration of one name.
    pub fn repeated(&mut self, name: &str, span: Span, first: Span, what: &str) {
        let error = name_error(span, format!("there is already {what} named `{name}`"));
        self.report(error.with_label(first, "the first one is here").with_help("give one of them another name"));
    }

    pub fn define(&mut self, name: Span, kind: SymbolKind, heading: impl FnOnce() -> String) {
        if let Some(symbols) = &mut self.symbols {
            symbols.definitions.entry(name).or_insert_with(|| Definition { kind, heading: heading() });
        }
    }

    /// Defines a name that is written at its declaration.
    pub fn declare(&mut self, name: Span, kind: SymbolKind, heading: impl FnOnce() -> String) {
        self.define(name, kind, heading);
        self.occurs(name, name);
    }

    pub fn occurs(&mut self, name: Span, declaration: Span) {
        if let Some(symbols) = &mut self.symbols
            && name.file == FileId::MAIN
        {
            symbols.occurrences.push((name, declaration));
        }
    }

    pub fn finish(&mut self, program: &Program) {
        for (ty, span, what) in std::mem::take(&mut self.must_be_flat) {
            if !program.is_flat(&ty) {
                let message =
                    format!("{what} cannot have the type `{}`, which holds an array or a map", program.type_name(&ty));
                self.report(
                    type_error(span, message)
                        .with_help("an abstract type, with functions on it, can stand for such values"),
                );
            }
        }
        for items in self.references.values_mut() {
            items.sort_unstable();
            items.dedup();
        }
        if let Some(symbols) = &mut self.symbols {
            symbols.occurrences.sort_unstable();
            symbols.occurrences.dedup_by_key(|(name, _)| *name);
        }
    }
}
