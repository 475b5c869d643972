//! Resolves names and checks types, and so turns parse trees into a [`Program`].
//!
//! Items may stand in any order, so there are passes: declare every name, resolve the types in declarations, check the
//! bodies, then look at who calls whom. Checking goes on after an error. What could not be made sense of gets the type
//! [`open::ERROR`], which fits everything, so that one mistake gives one message.

mod binders;
mod bodies;
mod calls;
mod collections;
mod datatypes;
mod declare;
mod expr;
mod instances;
mod loops;
mod lower;
mod measures;
mod names;
mod notes;
mod open;
mod operators;
mod places;
mod proofs;
mod recursion;
mod scope;
mod signatures;
mod stmt;
mod untyped;
mod value;
mod written_types;

use std::sync::Arc;

use names::Names;
use notes::Notes;
pub use value::parse_value;

use super::{Item, Program, References, Symbols};
use crate::syntax::{Diagnostic, FileId, Sources, tree};

/// One parsed file.
#[derive(Default)]
pub struct Module {
    pub tree: tree::File,
    pub used: Vec<FileId>,
    /// Some text that might declare names for this file could not be had.
    pub incomplete: bool,
}

/// The program so far. Declaring an item adds it with stand-ins, which the later passes replace.
struct Checker<'a> {
    program: Program,
    names: Names,
    notes: Notes<'a>,
}

/// `modules` has an element for each source, and in `used_first` each file follows those that it uses. The program is
/// of no use if there is an error.
pub fn check(
    sources: &Arc<Sources>,
    modules: &[Module],
    used_first: &[FileId],
    symbols: Option<&mut Symbols>,
) -> (Program, Vec<Diagnostic>) {
    let program = Program { sources: sources.clone(), ..Program::default() };
    let mut checker = Checker { program, names: Names::default(), notes: Notes::new(symbols) };
    let declarations = checker.declare(modules, used_first);
    checker.resolve_aliases(&declarations.aliases);
    for &(item, written) in &declarations.items {
        checker.resolve_signature(item, written);
    }
    checker.check_datatypes();
    // Constants come first, so that a loop knows the sign of its step.
    let (constants, others): (Vec<_>, Vec<_>) =
        declarations.items.iter().partition(|own| matches!(own.0, Item::Const(_)));
    for &(item, written) in constants.into_iter().chain(others) {
        checker.check_body(item, written);
    }
    checker.check_instances();
    let mut skippable = checker.check_recursion();

    let Checker { mut program, mut notes, .. } = checker;
    notes.finish(&program);
    // The encoding of a unit depends on these operations, wherever it may meet them.
    skippable.retain(|&procedure| {
        let mut has_sequences = false;
        program.for_each_expr(procedure, &mut |root| root.walk(&mut |part| has_sequences |= part.makes_sequence()));
        !has_sequences && !notes.with_machine_arithmetic.contains(&procedure)
    });
    program.references = References::new(notes.references, notes.contracts, program.axioms.len(), &skippable);
    (program, notes.errors)
}
