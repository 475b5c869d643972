//! From types as they are written to what they mean.

use super::Checker;
use super::names::{Entity, Lookup};
use super::notes::{counted, name_error, type_error};
use super::open::ERROR;
use super::scope::{Meaning, Scope};
use crate::program::graph::components;
use crate::program::{Item, Type};
use crate::syntax::tree::{self, Name, TypeKind};
use crate::syntax::{Code, Diagnostic, MAX_NESTING, Span, closest, descend};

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
                TypeKind::Named(name, arguments) => {
                    pending.extend(arguments);
                    if let Lookup::Found(declared) = self.names.lookup(name)
                        && let Entity::Alias(alias) = declared.entity
                    {
                        found.push(alias);
                    }
                }
                TypeKind::Array(element) => pending.push(element),
                TypeKind::Map(keys, value) => pending.extend(keys.iter().chain([&**value])),
                TypeKind::Set { keys, .. } => pending.extend(keys),
                TypeKind::Bool | TypeKind::Int | TypeKind::Machine(_) => {}
            }
        }
        found
    }
}

/// How many arrays and maps lie inside each other.
pub fn depth(ty: &Type) -> usize {
    ty.layers().count() - 1
}

/// The types that have a name without being declared. Any item may hide one.
fn predefined(name: &str) -> Option<Type> {
    match name {
        "nat" => Some(Type::Nat),
        "real" => Some(Type::Real),
        "char" => Some(Type::Char),
        "string" => Some(Type::array(Type::Char)),
        _ => None,
    }
}

impl Scope<'_, '_> {
    pub fn resolve_type(&mut self, written: &tree::Type) -> Type {
        let ty = self.resolve_part(written, 0);
        let ty = self.within_limit(ty, written.span);
        self.refer_to_type(&ty, written.span);
        ty
    }

    pub fn refer_to_type(&mut self, ty: &Type, span: Span) {
        for part in ty.parts() {
            match part {
                Type::Abstract(id) if !self.program[*id].is_parameter => self.refer(Item::Abstract(*id)),
                Type::Data(id, arguments) => {
                    self.refer(Item::Data(*id));
                    self.note_instance(Item::Data(*id), arguments, span);
                }
                _ => {}
            }
        }
    }

    /// A key or a type argument. Values of these come and go without a `range` check, so it is no `nat`.
    pub fn require_key(&mut self, ty: Type, span: Span, what: &'static str) -> Type {
        if ty == Type::Nat {
            let error = type_error(span, format!("{what} cannot be a `nat`"));
            self.report(error.with_help("use `int`, or a struct with a `nat` field"));
            return ERROR;
        }
        self.require_flat(ty, span, what)
    }

    /// `what` names the thing that has the type, with an article.
    pub fn resolve_flat_type(&mut self, written: &tree::Type, what: &'static str) -> Type {
        let ty = self.resolve_type(written);
        self.require_flat(ty, written.span, what)
    }

    /// An array or a map is given up, so that keys never nest.
    pub fn require_flat(&mut self, ty: Type, span: Span, what: &'static str) -> Type {
        if matches!(ty, Type::Data(..) | Type::Array(_) | Type::Map(_)) {
            self.notes.must_be_flat.push((ty.clone(), span, what));
        }
        if ty.element().is_some() { ERROR } else { ty }
    }

    pub fn within_limit(&mut self, ty: Type, span: Span) -> Type {
        // Inferred type arguments can double with each line.
        let is_vast = |part: &Type| matches!(part, Type::Data(..)) && part.parts().nth(MAX_NESTING).is_some();
        if depth(&ty) > MAX_NESTING {
            self.report(Diagnostic::too_deep(span, "arrays and maps"));
        } else if ty.layers().any(is_vast) {
            self.report(Diagnostic::new(Code::Limit, span, format!("this type has more than {MAX_NESTING} parts")));
        } else {
            return ty;
        }
        ERROR
    }

    fn resolve_part(&mut self, written: &tree::Type, level: usize) -> Type {
        let has_parts = match &written.kind {
            TypeKind::Array(_) | TypeKind::Map(..) | TypeKind::Set { .. } => true,
            TypeKind::Named(_, arguments) => !arguments.is_empty(),
            TypeKind::Bool | TypeKind::Int | TypeKind::Machine(_) => false,
        };
        if level == MAX_NESTING && has_parts {
            self.report(Diagnostic::too_deep(written.span, "arrays and maps"));
            return ERROR;
        }
        let ty = descend(|| match &written.kind {
            TypeKind::Bool => Type::Bool,
            TypeKind::Int => Type::Int,
            TypeKind::Machine(machine) => Type::Machine(*machine),
            TypeKind::Named(name, arguments) => {
                let arguments = self.resolve_keys(arguments, level, "a type argument");
                self.applied_type(name, arguments, written.span)
            }
            TypeKind::Array(element) => Type::array(self.resolve_part(element, level + 1)),
            TypeKind::Map(keys, value) => {
                Type::map(self.resolve_keys(keys, level, "a key"), self.resolve_part(value, level + 1))
            }
            TypeKind::Set { keys, is_finite } => Type::set(self.resolve_keys(keys, level, "a key"), *is_finite),
        });
        if ty.element() == Some(&ERROR) { ERROR } else { ty }
    }

    fn resolve_keys(&mut self, written: &[tree::Type], level: usize, what: &'static str) -> Vec<Type> {
        let key = |key| {
            let ty = self.resolve_part(key, level + 1);
            self.require_key(ty, key.span, what)
        };
        written.iter().map(key).collect()
    }

    fn applied_type(&mut self, name: &Name, arguments: Vec<Type>, span: Span) -> Type {
        let ty = self.named_type(name);
        let generics = match &ty {
            Type::Data(id, given) if given.is_empty() => &self.program[*id].generics[..],
            _ => &[],
        };
        if generics.len() != arguments.len() && ty != ERROR {
            let wanted = counted(generics.len(), "type argument");
            let error = type_error(span, format!("`{name}` takes {wanted}, not {}", arguments.len()));
            let example = vec!["int"; generics.len()].join(", ");
            let help = (!generics.is_empty()).then(|| format!("write them as in `{name}<{example}>`"));
            self.report(Diagnostic { help, ..error });
            return ERROR;
        }
        match ty {
            _ if arguments.contains(&ERROR) => ERROR,
            Type::Data(id, _) if !arguments.is_empty() => Type::Data(id, arguments.into()),
            ty => ty,
        }
    }

    /// A generic type comes without its arguments. A variable does not hide a type here, since it could not be meant.
    pub fn named_type(&mut self, name: &Name) -> Type {
        if let Some(&parameter) = self.generics().iter().find(|&&id| *self.program[id].name == *name.text) {
            self.notes.occurs(name.span, self.program[parameter].span);
            return Type::Abstract(parameter);
        }
        let lookup = self.names.lookup(name);
        if let (Lookup::Missing, Some(ty)) = (&lookup, predefined(&name.text)) {
            return ty;
        }
        match self.settle_lookup(name, lookup, Self::unknown_type) {
            Some(Entity::Item(Item::Abstract(id))) => Type::Abstract(id),
            Some(Entity::Item(Item::Data(id))) => Type::Data(id, Default::default()),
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
            closest(&name.text, declared.chain(parameters).chain(["int", "bool", "nat", "real", "char", "string"])),
        ) {
            ("natural" | "uint" | "unsigned", _) => "did you mean `nat`?".into(),
            ("float" | "double" | "f32" | "f64", _) => "did you mean `real`?".into(),
            ("str", _) => "did you mean `string`?".into(),
            ("integer" | "long" | "usize", _) => "did you mean `int`?".into(),
            ("boolean", _) => "did you mean `bool`?".into(),
            ("byte", _) => "did you mean `u8`?".into(),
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
