//! The state of checking one item: its locals, which of them are visible, and what may be written here.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Checker;
use super::names::{Declared, Entity, Lookup, Names, ambiguous};
use super::notes::{Dependency, Instance, Notes, name_error, type_error};
use super::untyped::Untyped;
use crate::program::*;
use crate::syntax::tree::Name;
use crate::syntax::{Diagnostic, Span, closest};

/// The part of an item that is being checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Zone {
    /// A constant, an axiom, a function's value, or a system's invariant or target.
    Formula,
    Requires,
    /// The item's own, not a loop's.
    Decreases,
    Ensures,
    /// A function's `ensures`.
    Promise,
    Init,
    /// Of a procedure or an action.
    Body,
}

pub struct Scope<'a, 'symbols> {
    pub program: &'a Program,
    pub names: &'a Names,
    pub notes: &'a mut Notes<'symbols>,
    /// Absent for an alias and for a value.
    pub owner: Option<Item>,
    pub zone: Zone,
    pub locals: Locals,
    /// The system that the item is or stands in.
    pub system: Option<SystemId>,
    /// Whether a `break` here would have a loop to leave.
    pub is_in_loop: bool,
    /// Inside a proof block, how many locals were declared before the innermost one.
    pub proof_start: Option<usize>,
    pub untyped: Untyped,
    pub targets: FxHashMap<Rc<str>, Span>,
    /// The prefix operators, binders and types around this place.
    pub nesting: usize,
    /// The chains of comparisons seen so far.
    pub chains: usize,
    /// The binder, if any, by which a report records a function. Its keys are parameters, so they need not be flat.
    pub function_binder: Option<Span>,
    visible: FxHashMap<Rc<str>, LocalId>,
    /// Each name made visible, with the local that it wrongly hid.
    undo: Vec<(Rc<str>, Option<LocalId>)>,
}

pub enum Meaning {
    Local(LocalId),
    Entity(Entity),
}

impl<'symbols> Checker<'symbols> {
    pub(super) fn scope(&mut self, owner: Option<Item>) -> Scope<'_, 'symbols> {
        Scope::new(&self.program, &self.names, &mut self.notes, owner)
    }
}

impl<'a, 'symbols> Scope<'a, 'symbols> {
    /// Starts with the locals that the owner has so far, none of them visible.
    pub fn new(program: &'a Program, names: &'a Names, notes: &'a mut Notes<'symbols>, owner: Option<Item>) -> Self {
        Scope {
            program,
            names,
            notes,
            owner,
            zone: Zone::Formula,
            locals: Locals(owner.map_or(Vec::new(), |owner| program.locals(owner).0.clone())),
            system: None,
            is_in_loop: false,
            proof_start: None,
            untyped: Untyped::default(),
            targets: FxHashMap::default(),
            nesting: 0,
            chains: 0,
            function_binder: None,
            visible: FxHashMap::default(),
            undo: Vec::new(),
        }
    }

    pub fn report(&mut self, error: Diagnostic) {
        self.notes.report(error);
    }

    pub fn procedure(&self) -> Option<&'a Procedure> {
        match self.owner {
            Some(Item::Procedure(id)) => Some(&self.program[id]),
            _ => None,
        }
    }

    pub fn generics(&self) -> &'a [AbstractId] {
        self.owner.map_or(&[], |owner| self.program.generics(owner))
    }

    /// Whether what stands here must end, and may call no `proc`.
    pub fn is_in_proof(&self) -> bool {
        self.proof_start.is_some() || self.procedure().is_some_and(|procedure| procedure.is_lemma)
    }

    pub fn read(&self, var: Var, span: Span) -> Expr {
        Expr { kind: ExprKind::Var(var), ty: self.declared_type(var).erased(), span }
    }

    pub fn declared_type(&self, var: Var) -> Type {
        match var {
            Var::Local(local) => self.locals[local].ty.clone(),
            Var::Global(global) => self.program[global].ty.clone(),
        }
    }

    pub fn refer(&mut self, item: Item) {
        if let Some(owner) = self.owner {
            self.notes.references.entry(owner).or_default().push(item);
        }
    }

    pub fn note_instance(&mut self, of: Item, arguments: &[Type], span: Span) {
        if let Some(from) = self.owner.filter(|_| !arguments.is_empty()) {
            self.notes.instances.push(Instance { from, of, arguments: arguments.to_vec(), span });
        }
    }

    /// Refers to an item that is evaluated or called from here.
    pub fn depend(&mut self, to: Item, span: Span) {
        self.refer(to);
        let clause = match self.zone {
            Zone::Requires => Some("requires"),
            Zone::Decreases => Some("decreases"),
            Zone::Promise => Some("ensures"),
            _ => None,
        };
        self.notes.dependencies.extend(self.owner.map(|from| Dependency { from, to, span, clause }));
    }

    /// Adds a local that no name leads to.
    pub fn add_local(&mut self, local: Local) -> LocalId {
        self.locals.0.push(local);
        LocalId(self.locals.len() as u32 - 1)
    }

    pub fn declare(&mut self, name: &Name, ty: Type, kind: LocalKind) -> LocalId {
        let state = self.member(name).filter(|member| matches!(member.entity, Entity::Item(Item::Global(_))));
        let first = self.visible.get(&name.text).map(|&local| self.locals[local].span);
        if let Some(first) = state.map(|member| member.span).or(first) {
            let help = match kind {
                LocalKind::Var | LocalKind::Let => "choose another name; to assign the first, leave out `var` or `let`",
                _ => "choose another name",
            };
            let error = name_error(name.span, format!("there is already a variable named `{name}` here"));
            self.report(error.with_label(first, "the first one is declared here").with_help(help));
        }
        let (prefix, symbol) = match kind {
            LocalKind::Parameter | LocalKind::Result => ("", SymbolKind::Parameter),
            LocalKind::MutParameter => ("mut ", SymbolKind::Parameter),
            LocalKind::UncontrolledParameter => ("uncontrolled ", SymbolKind::Parameter),
            LocalKind::Var => ("var ", SymbolKind::Variable),
            LocalKind::Let => ("let ", SymbolKind::Variable),
            LocalKind::Counter | LocalKind::Bound | LocalKind::Hidden => ("", SymbolKind::Variable),
        };
        let program = self.program;
        self.notes.define(name.span, symbol, || format!("{prefix}{name}: {}", program.type_name(&ty)));
        // The one result of `-> T` has a name that is not written.
        if kind != LocalKind::Result || &*name.text != "result" || program.sources.text(name.span) == "result" {
            self.notes.occurs(name.span, name.span);
        }
        let local = self.add_local(Local { name: name.to_string(), span: name.span, ty, kind });
        self.show(&[local]);
        local
    }

    /// Makes locals visible.
    pub fn show(&mut self, locals: &[LocalId]) {
        for &local in locals {
            let name: Rc<str> = self.locals[local].name.as_str().into();
            self.undo.push((name.clone(), self.visible.insert(name, local)));
        }
    }

    pub fn is_visible(&self, local: LocalId) -> bool {
        self.visible.get(self.locals[local].name.as_str()) == Some(&local)
    }

    /// Whatever `check` makes visible is gone afterwards.
    pub fn nested<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.undo.len();
        let result = check(self);
        for (name, hidden) in self.undo.drain(mark..).rev() {
            match hidden {
                Some(local) => self.visible.insert(name, local),
                None => self.visible.remove(&name),
            };
        }
        result
    }

    fn member(&self, name: &Name) -> Option<Declared> {
        self.names.members(self.system?).get(&name.text).copied()
    }

    /// What a name means, without noting or reporting anything.
    pub fn peek(&self, name: &Name) -> Option<Meaning> {
        if let Some(&local) = self.visible.get(&name.text) {
            return Some(Meaning::Local(local));
        }
        match self.member(name).map_or_else(|| self.names.lookup(name), Lookup::Found) {
            Lookup::Found(declared) => Some(Meaning::Entity(declared.entity)),
            _ => None,
        }
    }

    /// What a name means. Any error is reported.
    pub fn resolve(&mut self, name: &Name) -> Option<Meaning> {
        if let Some(&local) = self.visible.get(&name.text) {
            self.notes.occurs(name.span, self.locals[local].span);
            return Some(Meaning::Local(local));
        }
        let lookup = self.member(name).map_or_else(|| self.names.lookup(name), Lookup::Found);
        self.settle_lookup(name, lookup, Self::unknown_name).map(Meaning::Entity)
    }

    /// Reports a failed lookup, and notes one that succeeded.
    pub fn settle_lookup(
        &mut self,
        name: &Name,
        lookup: Lookup,
        unknown: fn(&Self, &Name) -> Diagnostic,
    ) -> Option<Entity> {
        match lookup {
            Lookup::Found(Declared { entity: Entity::Broken, .. }) => {}
            Lookup::Found(declared) => {
                self.notes.occurs(name.span, declared.span);
                return Some(declared.entity);
            }
            _ if self.notes.is_full() => {}
            Lookup::Ambiguous(first, second) => self.report(ambiguous(name, first, second, self.program)),
            Lookup::Missing => self.report(unknown(self, name)),
        }
        None
    }

    pub fn unknown_name(&self, name: &Name) -> Diagnostic {
        let error = name_error(name.span, format!("nothing named `{name}` is declared here"));
        match self.locals.0.iter().rfind(|local| *local.name == *name.text) {
            Some(local) if local.kind == LocalKind::Result => {
                return error.with_help("a result has no value yet on entry; speak of it in `ensures`");
            }
            Some(local) => return error.with_label(local.span, "this one is no longer visible"),
            None => {}
        }
        let members = self.system.into_iter().flat_map(|system| self.names.members(system).keys());
        let items = self.names.all(name.span.file).map(|(name, _)| name);
        let candidates = self.visible.keys().chain(members).map(|name| &**name).chain(items);
        let similar = || closest(&name.text, candidates.chain(["true", "false", "empty", "len", "old"]));
        let help = match &*name.text {
            "result" => Some(
                "`result` is the value of an `fn` in its `ensures`, or of a `proc` declared with `-> T`".to_owned(),
            ),
            "length" | "size" => Some("the length of an array is `len(a)`".to_owned()),
            _ => self.names.missing_use(name, self.program),
        };
        Diagnostic { help: help.or_else(|| Some(format!("did you mean `{}`?", similar()?))), ..error }
    }

    /// Reports that a name stands for the wrong kind of thing.
    pub fn misused(&mut self, name: &Name, meaning: &Meaning, wanted: &str) {
        let what = match meaning {
            Meaning::Local(_) => "a variable",
            Meaning::Entity(entity) => entity.describe(self.program),
        };
        let error = type_error(name.span, format!("`{name}` is {what}, not {wanted}"));
        self.report(match (meaning, self.names.lookup(name)) {
            (&Meaning::Local(local), Lookup::Found(hidden)) if !matches!(hidden.entity, Entity::Broken) => {
                let remark = format!("this hides {} of the same name", hidden.entity.describe(self.program));
                error.with_label(self.locals[local].span, remark)
            }
            _ => error,
        });
    }
}
