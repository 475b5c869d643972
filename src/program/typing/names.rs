//! The items that each file can name.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::notes::name_error;
use crate::program::{ConstructorId, DataId, FieldId, Item, LIBRARY, Program, SystemId, Type};
use crate::syntax::tree::Name;
use crate::syntax::{Diagnostic, FileId, Span};

#[derive(Clone, Copy)]
pub enum Entity {
    Item(Item),
    /// An index into `Names::aliases`.
    Alias(usize),
    /// An enum's. A struct's goes by the name of its type.
    Constructor(ConstructorId),
    /// An item with a syntax error.
    Broken,
}

#[derive(Clone, Copy)]
pub struct Declared {
    pub entity: Entity,
    /// Of the name.
    pub span: Span,
}

pub type Table = FxHashMap<Rc<str>, Declared>;

#[derive(Default)]
pub struct FileNames {
    pub own: Table,
    pub used: Vec<FileId>,
    pub broken_words: FxHashSet<Rc<str>>,
    pub incomplete: bool,
    pub is_library: bool,
}

#[derive(Default)]
pub struct Names {
    pub files: Vec<FileNames>,
    /// The variables and functions of each system.
    pub members: Vec<Table>,
    pub aliases: Vec<Type>,
    pub fields: FxHashMap<(DataId, Rc<str>), FieldId>,
    /// For the name of a field, the types without parameters that have one.
    pub field_owners: FxHashMap<Rc<str>, Vec<DataId>>,
}

pub enum Lookup {
    Found(Declared),
    /// Two used files define it.
    Ambiguous(Declared, Declared),
    Missing,
}

impl Names {
    /// The file's own names, then those of the files that it uses.
    fn visible(&self, file: FileId) -> impl Iterator<Item = &FileNames> {
        let own = &self.files[file.0 as usize];
        std::iter::once(own).chain(own.used.iter().map(|used| &self.files[used.0 as usize]))
    }

    pub fn members(&self, system: SystemId) -> &Table {
        &self.members[system.index()]
    }

    pub fn lookup(&self, name: &Name) -> Lookup {
        let declaring = || self.visible(name.span.file).filter(|file| file.own.contains_key(&name.text));
        // The library gives way, so that what it gains never makes a user's name ambiguous.
        let is_users = declaring().any(|file| !file.is_library);
        let mut found = declaring().filter(|file| file.is_library != is_users).map(|file| file.own[&name.text]);
        let Some(first) = found.next() else {
            let excused = |file: &FileNames| file.incomplete || file.broken_words.contains(&name.text);
            let broken = Declared { entity: Entity::Broken, span: name.span };
            return if self.visible(name.span.file).any(excused) { Lookup::Found(broken) } else { Lookup::Missing };
        };
        match (first.span.file != name.span.file).then(|| found.next()).flatten() {
            Some(second) => Lookup::Ambiguous(first, second),
            None => Lookup::Found(first),
        }
    }

    /// Every item that a file can name.
    pub fn all(&self, file: FileId) -> impl Iterator<Item = (&str, Entity)> {
        self.visible(file).flat_map(|file| &file.own).map(|(name, declared)| (&**name, declared.entity))
    }

    /// Says which `use` would bring a name in.
    pub fn missing_use(&self, name: &Name, program: &Program) -> Option<String> {
        let declares = |line: &str| {
            let mut words = line.split(|character: char| !character.is_alphanumeric() && character != '_');
            match words.next() {
                Some("fn" | "lemma") => words.next() == Some(&name.text),
                // The type and its constructors.
                Some("enum") => {
                    name.text.len() > 1
                        && name.text.starts_with(char::is_uppercase)
                        && words.any(|word| *word == *name.text)
                }
                _ => false,
            }
        };
        let defines = |text: &str| text.lines().any(declares);
        if let Some((module, _)) = LIBRARY.iter().find(|(_, text)| defines(text)) {
            return Some(format!("the standard library has it: add `use std::{module};`"));
        }
        let elsewhere = self.files.iter().find_map(|file| file.own.get(&name.text))?;
        let file = &program.sources[elsewhere.span.file].name;
        Some(format!("it is declared in {file}, which this file does not use itself"))
    }
}

pub fn ambiguous(name: &Name, first: Declared, second: Declared, program: &Program) -> Diagnostic {
    let [one, other] = [first, second].map(|declared| &program.sources[declared.span.file].name);
    name_error(name.span, format!("`{name}` is declared both in {one} and in {other}"))
        .with_label(first.span, "one is here")
        .with_label(second.span, "the other is here")
        .with_help("rename one of them, or declare your own in this file")
}

impl Entity {
    pub fn is_type(self) -> bool {
        matches!(self, Entity::Alias(_) | Entity::Item(Item::Abstract(_) | Item::Data(_)))
    }

    /// What it is, with an article.
    pub fn describe(self, program: &Program) -> &'static str {
        match self {
            Entity::Item(Item::Data(data)) if program[data].is_struct => "a struct",
            Entity::Item(Item::Data(_)) => "an enum",
            Entity::Item(Item::Abstract(_)) | Entity::Alias(_) => "a type",
            Entity::Item(Item::Const(_)) => "a constant",
            Entity::Item(Item::Global(_)) => "a variable",
            Entity::Item(Item::Axiom(_)) => "an axiom",
            Entity::Item(Item::Function(_)) => "a function",
            Entity::Item(Item::Procedure(id)) if program[id].is_lemma => "a lemma",
            Entity::Item(Item::Procedure(_)) => "a procedure",
            Entity::Item(Item::System(_)) => "a system",
            Entity::Constructor(_) => "a constructor",
            Entity::Broken => "an item",
        }
    }
}
