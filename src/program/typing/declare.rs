//! The first pass: gives every item its identifier and its name.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::names::{Declared, Entity, FileNames, Table};
use super::open::{ERROR, invalid};
use super::{Checker, Module};
use crate::program::*;
use crate::syntax::tree::{self, ItemKind, MemberKind, Name};
use crate::syntax::{FileId, Origin, Span};

/// The text of an item, as the later passes need it.
#[derive(Clone, Copy)]
pub enum Written<'t> {
    Struct(&'t [tree::Field]),
    Enum(&'t [tree::Variant]),
    Const(&'t tree::Field, Option<&'t tree::Expr>),
    Var(&'t tree::Field),
    Axiom(&'t tree::Expr),
    Function(&'t tree::Function, Option<SystemId>),
    Procedure(&'t tree::Procedure),
    System(&'t [tree::Member]),
}

#[derive(Default)]
pub struct Declarations<'t> {
    /// A system's variables come before its functions.
    pub items: Vec<(Item, Written<'t>)>,
    pub aliases: Vec<(&'t Name, &'t tree::Type)>,
    /// By their places. They are numbered in the order in which they come into force.
    axioms: FxHashMap<Span, AxiomId>,
}

/// Appends to a table of the program, and gives the new index.
fn add<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}

impl Checker<'_> {
    pub(super) fn declare<'t>(&mut self, modules: &'t [Module], used_first: &[FileId]) -> Declarations<'t> {
        let mut declarations = Declarations::default();
        for item in used_first.iter().flat_map(|file| &modules[file.0 as usize].tree.items) {
            if let ItemKind::Axiom(axiom) = &item.kind {
                declarations.axioms.insert(item.span, self.number_axiom(axiom, item.span));
            }
        }
        for module in modules {
            let mut own = Table::default();
            for item in &module.tree.items {
                self.declare_item(item, &mut own, &mut declarations);
            }
            for name in &module.tree.broken_names {
                own.entry(name.text.clone()).or_insert(Declared { entity: Entity::Broken, span: name.span });
            }
            let (used, broken_words) = (module.used.clone(), module.tree.broken_words.clone());
            let is_library = self.program.sources[FileId(self.names.files.len() as u32)].origin == Origin::Library;
            self.names.files.push(FileNames { own, used, broken_words, incomplete: module.incomplete, is_library });
        }
        declarations
    }

    fn declare_item<'t>(&mut self, item: &'t tree::Item, table: &mut Table, declarations: &mut Declarations<'t>) {
        let span = item.span;
        let (declared, written) = match &item.kind {
            ItemKind::UseLibrary(_) | ItemKind::UseFile(_) => return,
            ItemKind::Abstract { name, is_finite } => {
                let entry = Abstract { name: name.to_string(), span, is_parameter: false, is_finite: *is_finite };
                let id = AbstractId(add(&mut self.program.abstracts, entry));
                self.enter(table, name, Entity::Item(Item::Abstract(id)), SymbolKind::Type, span);
                return;
            }
            ItemKind::Alias(name, ty) => {
                declarations.aliases.push((name, ty));
                let alias = Entity::Alias(add(&mut self.names.aliases, ERROR) as usize);
                self.enter(table, name, alias, SymbolKind::Type, span);
                return;
            }
            ItemKind::Struct(name, generics, fields) => {
                (self.declare_data(table, name, generics, None, span), Written::Struct(fields))
            }
            ItemKind::Enum(name, generics, variants) => {
                (self.declare_data(table, name, generics, Some(variants), span), Written::Enum(variants))
            }
            ItemKind::Const(field, value) => {
                let entry =
                    Const { name: field.name.to_string(), span, ty: ERROR, value: None, locals: Locals::default() };
                let item = Item::Const(ConstId(add(&mut self.program.consts, entry)));
                self.enter(table, &field.name, Entity::Item(item), SymbolKind::Const, span);
                if value.is_some() {
                    self.add_unit(item);
                }
                (item, Written::Const(field, value.as_ref()))
            }
            ItemKind::Var(field) => (Item::Global(self.declare_var(table, field, None, span)), Written::Var(field)),
            ItemKind::Axiom(axiom) => {
                (self.declare_axiom(table, axiom, declarations.axioms[&span]), Written::Axiom(&axiom.expr))
            }
            ItemKind::Function(function) => {
                (self.declare_function(table, function, None, span), Written::Function(function, None))
            }
            ItemKind::Procedure(procedure) => {
                (self.declare_procedure(table, procedure, span), Written::Procedure(procedure))
            }
            ItemKind::System(name, members) => {
                (self.declare_system(table, name, members, span, declarations), Written::System(members))
            }
        };
        declarations.items.push((declared, written));
    }

    /// `heading` is the text that an editor shows for the name.
    fn enter(&mut self, table: &mut Table, name: &Name, entity: Entity, kind: SymbolKind, heading: Span) {
        let sources = &self.program.sources;
        self.notes.declare(name.span, kind, || sources.text(heading).trim_end().trim_end_matches(';').to_owned());
        match table.entry(name.text.clone()) {
            Entry::Vacant(free) => _ = free.insert(Declared { entity, span: name.span }),
            Entry::Occupied(first) => {
                let Declared { entity, span } = *first.get();
                self.notes.repeated(&name.text, name.span, span, entity.describe(&self.program));
            }
        }
    }

    fn add_unit(&mut self, item: Item) {
        if self.program.span(item).file == FileId::MAIN {
            self.program.units.push(item);
        }
    }

    /// A struct has no variants.
    fn declare_data(
        &mut self,
        table: &mut Table,
        name: &Name,
        generics: &[Name],
        variants: Option<&[tree::Variant]>,
        span: Span,
    ) -> Item {
        let (is_struct, base) = (variants.is_none(), ConstructorId(self.program.constructors.len() as u32));
        let generics = self.declare_generics(generics);
        let entry = Data {
            name: name.to_string(),
            span,
            is_struct,
            generics,
            constructors: Vec::new(),
            base,
            flat: true,
            is_finite: false,
        };
        let data = DataId(add(&mut self.program.datas, entry));
        let kind = if is_struct { SymbolKind::Struct } else { SymbolKind::Enum };
        self.enter(table, name, Entity::Item(Item::Data(data)), kind, span);
        let names = variants.map_or(vec![name], |variants| variants.iter().map(|variant| &variant.name).collect());
        for (index, name) in names.into_iter().enumerate() {
            let entry = Constructor { name: name.to_string(), data, index, fields: Vec::new() };
            let constructor = ConstructorId(add(&mut self.program.constructors, entry));
            self.program.datas[data.index()].constructors.push(constructor);
            if !is_struct {
                self.enter(table, name, Entity::Constructor(constructor), SymbolKind::Constructor, span);
            }
        }
        Item::Data(data)
    }

    fn declare_var(
        &mut self,
        table: &mut Table,
        field: &tree::Field,
        system: Option<SystemId>,
        span: Span,
    ) -> GlobalId {
        let entry = Global { name: field.name.to_string(), span, ty: ERROR, system };
        let id = GlobalId(add(&mut self.program.globals, entry));
        self.enter(table, &field.name, Entity::Item(Item::Global(id)), SymbolKind::Variable, span);
        id
    }

    fn number_axiom(&mut self, axiom: &tree::Condition, span: Span) -> AxiomId {
        let name =
            axiom.name.as_ref().map_or_else(|| format!("axiom@{}", self.program.sources.line(span)), Name::to_string);
        let entry = Axiom { name, span, condition: invalid(span), locals: Locals::default() };
        AxiomId(add(&mut self.program.axioms, entry))
    }

    fn declare_axiom(&mut self, table: &mut Table, axiom: &tree::Condition, id: AxiomId) -> Item {
        let (item, span) = (Item::Axiom(id), self.program[id].span);
        if let Some(name) = &axiom.name {
            self.enter(table, name, Entity::Item(item), SymbolKind::Label, span);
        }
        self.add_unit(item);
        item
    }

    fn declare_generics(&mut self, names: &[Name]) -> Vec<AbstractId> {
        let mut table = Table::default();
        let declare = |name: &Name| {
            let entry = Abstract { name: name.to_string(), span: name.span, is_parameter: true, is_finite: false };
            let id = AbstractId(add(&mut self.program.abstracts, entry));
            self.enter(&mut table, name, Entity::Item(Item::Abstract(id)), SymbolKind::TypeParameter, name.span);
            id
        };
        names.iter().map(declare).collect()
    }

    fn declare_function(
        &mut self,
        table: &mut Table,
        written: &tree::Function,
        system: Option<SystemId>,
        span: Span,
    ) -> Item {
        let name = &written.name;
        let entry = Function {
            name: system.map_or(name.to_string(), |system| format!("{}.{name}", self.program[system].name)),
            span,
            generics: self.declare_generics(&written.generics),
            parameters: Vec::new(),
            state_parameters: 0,
            result: ERROR,
            requires: Vec::new(),
            ensures: Vec::new(),
            result_local: None,
            decreases: None,
            guess: Guess::default(),
            body: None,
            locals: Locals::default(),
            recursion: None,
        };
        let item = Item::Function(FunctionId(add(&mut self.program.functions, entry)));
        // A function's definition is its contract, so an editor shows all of it.
        self.enter(table, name, Entity::Item(item), SymbolKind::Function, span);
        self.add_unit(item);
        item
    }

    fn declare_procedure(&mut self, table: &mut Table, written: &tree::Procedure, span: Span) -> Item {
        let entry = Procedure {
            name: written.name.to_string(),
            span,
            is_lemma: written.is_lemma,
            generics: self.declare_generics(&written.generics),
            parameters: Vec::new(),
            results: Vec::new(),
            requires: Vec::new(),
            ensures: Vec::new(),
            modifies: Vec::new(),
            decreases: None,
            guess: Guess::default(),
            induction: Guess::default(),
            body: None,
            locals: Locals::default(),
            recursion: None,
        };
        let item = Item::Procedure(ProcedureId(add(&mut self.program.procedures, entry)));
        let heading = Span { end: written.body.as_ref().map_or(span.end, |body| body.span.start), ..span };
        self.enter(table, &written.name, Entity::Item(item), SymbolKind::Procedure, heading);
        self.add_unit(item);
        item
    }

    fn declare_system<'t>(
        &mut self,
        table: &mut Table,
        name: &Name,
        members: &'t [tree::Member],
        span: Span,
        declarations: &mut Declarations<'t>,
    ) -> Item {
        let entry = System {
            name: name.to_string(),
            span,
            variables: Vec::new(),
            init: None,
            actions: Vec::new(),
            invariants: Vec::new(),
            targets: Vec::new(),
            locals: Locals::default(),
        };
        let system = SystemId(add(&mut self.program.systems, entry));
        self.enter(table, name, Entity::Item(Item::System(system)), SymbolKind::System, span.to(name.span));
        self.add_unit(Item::System(system));
        let mut own = Table::default();
        let mut functions = Vec::new();
        for member in members {
            match &member.kind {
                MemberKind::Var(field) => {
                    let variable = self.declare_var(&mut own, field, Some(system), member.span);
                    self.program.systems[system.index()].variables.push(variable);
                    self.notes.references.entry(Item::System(system)).or_default().push(Item::Global(variable));
                    declarations.items.push((Item::Global(variable), Written::Var(field)));
                }
                MemberKind::Function(function) => {
                    let item = self.declare_function(&mut own, function, Some(system), member.span);
                    functions.push((item, Written::Function(function, Some(system))));
                }
                _ => {}
            }
        }
        declarations.items.extend(functions);
        self.names.members.push(own);
        Item::System(system)
    }
}
