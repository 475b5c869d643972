//! From types as they are written to what they mean.

use super::Checker;
use super::names::{Entity, Lookup};
use super::notes::{name_error, type_error};
use super::open::ERROR;
use super::scope::{Meaning, Scope};
use crate::program::graph::components;
use crate::program::{Item, Type};
use crate::syntax::tree::{self, Name, TypeKind};
use crate::syntax::{Diagnostic, MAX_NESTING, Span, closest, descend};

impl Checker<'_> {
    /// Resolves each alias after those that it names.
    pub(super) fn resolve_aliases(&mut self, aliases: &[(&Name, &tree::Type)]) {
        let edges: Vec<_> = aliases.iter().map(|(_, ty)| self.aliases_in(ty)).collect();
        let order = components(&edges);
        for alias in order.members.concat() {
            let (name, written) = aliases[alias];
            let ty = self.scope(None).resolve_type(written);
            if order.circular[alias] {
                let error = type_error(name.span, format!("the type `{name}` is defined by itself"));
                self.notes.report(error.with_help("a type may contain itself only through an `enum`"));
            } else {
                self.names.aliases[alias] = ty;
            }
        }
    }

    fn aliases_in(&self, ty: &tree::Type) -> Vec<usize> {
        let (mut found, mut pending) = (Vec::new(), vec![ty]);
        while let Some(ty) = pending.pop() {
            match &ty.kind {
                TypeKind::Named(name) => {
                    if let Lookup::Found(declared) = self.names.lookup(name)
                        && let Entity::Alias(alias) = declared.entity
                    {
                        found.push(alias);
                    }
                }
                TypeKind::Array(element) => pending.push(element),
                TypeKind::Map(keys, value) => pending.extend(keys.iter().chain(value.as_deref())),
                TypeKind::Bool | TypeKind::Int | TypeKind::Machine(_) => {}
            }
        }
        found
    }
}

/// Visits the types in a type that are neither arrays nor maps.
pub fn for_each_leaf(mut ty: &Type, visit: &mut impl FnMut(&Type)) {
    while let Some(element) = ty.element() {
        if let Type::Map(map) = ty {
            map.keys.iter().for_each(&mut *visit);
        }
        ty = element;
    }
    visit(ty);
}

/// How many arrays and maps lie inside each other.
pub fn depth(ty: &Type) -> usize {
    std::iter::successors(ty.element(), |ty| ty.element()).count()
}

impl Scope<'_, '_> {
    pub fn resolve_type(&mut self, written: &tree::Type) -> Type {
        let ty = self.resolve_part(written, 0);
        let program = self.program;
        for_each_leaf(&ty, &mut |leaf| match *leaf {
            Type::Abstract(id) if !program[id].is_parameter => self.refer(Item::Abstract(id)),
            Type::Data(id) => self.refer(Item::Data(id)),
            Type::Bool
            | Type::Int
            | Type::Machine(_)
            | Type::Abstract(_)
            | Type::Array(_)
            | Type::Map(_)
            | Type::Open(_) => {}
        });
        self.within_limit(ty, written.span)
    }

    /// `what` names the thing that has the type, with an article.
    pub fn resolve_flat_type(&mut self, written: &tree::Type, what: &'static str) -> Type {
        let ty = self.resolve_type(written);
        self.require_flat(ty, written.span, what)
    }

    /// An array or a map is given up, so that keys never nest.
    pub fn require_flat(&mut self, ty: Type, span: Span, what: &'static str) -> Type {
        if matches!(ty, Type::Data(_) | Type::Array(_) | Type::Map(_)) {
            self.notes.must_be_flat.push((ty.clone(), span, what));
        }
        if ty.element().is_some() { ERROR } else { ty }
    }

    pub fn within_limit(&mut self, ty: Type, span: Span) -> Type {
        if depth(&ty) <= MAX_NESTING {
            return ty;
        }
        self.report(Diagnostic::too_deep(span, "arrays and maps"));
        ERROR
    }

    fn resolve_part(&mut self, written: &tree::Type, level: usize) -> Type {
        if level == MAX_NESTING && matches!(written.kind, TypeKind::Array(_) | TypeKind::Map(..)) {
            self.report(Diagnostic::too_deep(written.span, "arrays and maps"));
            return ERROR;
        }
        let ty = descend(|| match &written.kind {
            TypeKind::Bool => Type::Bool,
            TypeKind::Int => Type::Int,
            TypeKind::Machine(machine) => Type::Machine(*machine),
            TypeKind::Named(name) => self.named_type(name),
            TypeKind::Array(element) => Type::array(self.resolve_part(element, level + 1)),
            TypeKind::Map(keys, value) => {
                let key = |key| {
                    let ty = self.resolve_part(key, level + 1);
                    self.require_flat(ty, key.span, "a key")
                };
                let keys = keys.iter().map(key).collect();
                Type::map(keys, value.as_ref().map_or(Type::Bool, |value| self.resolve_part(value, level + 1)))
            }
        });
        if ty.element() == Some(&ERROR) { ERROR } else { ty }
    }

    /// A variable does not hide a type here, since it could not be meant.
    pub fn named_type(&mut self, name: &Name) -> Type {
        if let Some(&parameter) = self.generics().iter().find(|&&id| *self.program[id].name == *name.text) {
            self.notes.occurs(name.span, self.program[parameter].span);
            return Type::Abstract(parameter);
        }
        match self.settle_lookup(name, self.names.lookup(name), Self::unknown_type) {
            Some(Entity::Item(Item::Abstract(id))) => Type::Abstract(id),
            Some(Entity::Item(Item::Data(id))) => Type::Data(id),
            Some(Entity::Alias(alias)) => self.names.aliases[alias].clone(),
            Some(entity) => {
                self.misused(name, &Meaning::Entity(entity), "a type");
                ERROR
            }
            None => ERROR,
        }
    }

    fn unknown_type(&self, name: &Name) -> Diagnostic {
        let declared = self.names.all(name.span.file).filter(|(_, entity)| entity.is_type()).map(|(name, _)| name);
        let parameters = self.generics().iter().map(|&id| self.program[id].name.as_str());
        let help = match (
            &*name.text.to_lowercase(),
            closest(&name.text, declared.chain(parameters).chain(["int", "bool"])),
        ) {
            ("nat" | "uint" | "unsigned", _) => "use `int`, and require that the value is at least 0".into(),
            ("integer" | "long" | "usize", _) => "did you mean `int`?".into(),
            ("boolean", _) => "did you mean `bool`?".into(),
            ("byte" | "char", _) => "did you mean `u8`?".into(),
            ("array" | "seq" | "vec", _) => "an array of `int` is written `[int]`".into(),
            (_, Some(similar)) => format!("did you mean `{similar}`?"),
            _ => self
                .names
                .missing_use(name, self.program)
                .unwrap_or_else(|| format!("`type {name};` declares an abstract type")),
        };
        name_error(name.span, format!("there is no type named `{name}`")).with_help(help)
    }
}
