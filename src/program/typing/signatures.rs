//! The second pass: the types of fields, constants, variables, parameters and results, and what procedures modify.

use super::Checker;
use super::declare::Written;
use super::names::Entity;
use super::notes::{name_error, type_error};
use super::scope::{Meaning, Scope};
use crate::program::*;
use crate::syntax::tree::{self, ClauseKind, Mode};

impl Checker<'_> {
    pub(super) fn resolve_signature(&mut self, item: Item, written: Written) {
        match (item, written) {
            (Item::Data(data), Written::Struct(fields)) => self.resolve_fields(self.program[data].base, fields),
            (Item::Data(data), Written::Enum(variants)) => {
                for (index, variant) in variants.iter().enumerate() {
                    self.resolve_fields(self.program[data].constructors[index], &variant.fields);
                }
            }
            (Item::Const(id), Written::Const(field, _)) => {
                self.program.consts[id.index()].ty = self.scope(Some(item)).resolve_type(&field.ty);
            }
            (Item::Global(id), Written::Var(field)) => {
                self.program.globals[id.index()].ty = self.scope(Some(item)).resolve_type(&field.ty);
            }
            (Item::Function(id), Written::Function(function, system)) => self.resolve_function(id, function, system),
            (Item::Procedure(id), Written::Procedure(procedure)) => self.resolve_procedure(id, procedure),
            _ => {}
        }
    }

    fn resolve_fields(&mut self, constructor: ConstructorId, fields: &[tree::Field]) {
        let data = self.program[constructor].data;
        for (index, tree::Field { name, ty }) in fields.iter().enumerate() {
            let mut scope = self.scope(Some(Item::Data(data)));
            let ty = match scope.program[data].is_struct {
                true => scope.resolve_type(ty),
                false => scope.resolve_flat_type(ty, "a field of an enum"),
            };
            let program = &self.program;
            self.notes.declare(name.span, SymbolKind::Field, || format!("{name}: {}", program.type_name(&ty)));
            let id = FieldId { constructor, index };
            let first = *self.names.fields.entry((data, name.text.clone())).or_insert(id);
            if first != id {
                self.notes.repeated(&name.text, name.span, program[first].span, "a field of this type");
            } else if program[data].generics.is_empty() {
                self.names.field_owners.entry(name.text.clone()).or_default().push(data);
            }
            self.program.constructors[constructor.index()].fields.push(Field {
                name: name.to_string(),
                span: name.span,
                ty,
            });
        }
    }

    fn resolve_function(&mut self, id: FunctionId, written: &tree::Function, system: Option<SystemId>) {
        let mut scope = self.scope(Some(Item::Function(id)));
        scope.system = system;
        let mut parameters = Vec::new();
        for field in &written.parameters {
            let ty = match written.body {
                Some(_) => scope.resolve_type(&field.ty),
                None => scope.resolve_flat_type(&field.ty, "a parameter of a function without a body"),
            };
            parameters.push(scope.declare(&field.name, ty, LocalKind::Parameter));
        }
        if let Some(system) = system {
            parameters.extend(scope.state_parameters(system));
            if written.body.is_none() {
                let error = type_error(written.name.span, "a function inside a system needs a body");
                scope.report(error.with_help("declare an unknown function outside the system"));
            }
        }
        let result = scope.resolve_type(&written.result);
        let locals = scope.locals;
        let function = &mut self.program.functions[id.index()];
        function.state_parameters = parameters.len() - written.parameters.len();
        (function.parameters, function.result, function.locals) = (parameters, result, locals);
    }

    fn resolve_procedure(&mut self, id: ProcedureId, written: &tree::Procedure) {
        let mut scope = self.scope(Some(Item::Procedure(id)));
        let mut parameters = Vec::new();
        for (mode, field) in &written.parameters {
            if *mode == Mode::Mut && written.is_lemma {
                let error = type_error(field.name.span, "a lemma changes nothing, so it has no `mut` parameter");
                scope.report(error.with_help("remove `mut`, or make this a `proc`"));
            }
            let kind = match mode {
                Mode::Plain => LocalKind::Parameter,
                Mode::Mut => LocalKind::MutParameter,
                Mode::Uncontrolled => LocalKind::UncontrolledParameter,
            };
            parameters.push(scope.declare_field(field, kind));
        }
        let results = written.results.iter().map(|field| scope.declare_field(field, LocalKind::Result)).collect();
        let modifies = scope.modifies(written);
        let locals = scope.locals;
        let procedure = &mut self.program.procedures[id.index()];
        (procedure.parameters, procedure.results) = (parameters, results);
        (procedure.modifies, procedure.locals) = (modifies, locals);
    }
}

impl Scope<'_, '_> {
    pub fn declare_field(&mut self, field: &tree::Field, kind: LocalKind) -> LocalId {
        let ty = self.resolve_type(&field.ty);
        self.declare(&field.name, ty, kind)
    }

    /// A parameter for each variable of the system.
    fn state_parameters(&mut self, system: SystemId) -> Vec<LocalId> {
        let program = self.program;
        let parameter = |&variable: &GlobalId| {
            let Global { name, ty, .. } = &program[variable];
            let span = self.names.members(system)[name.as_str()].span;
            // The function refers to the types, but not to the variable, which it does not read itself.
            for item in self.notes.references.get(&Item::Global(variable)).cloned().unwrap_or_default() {
                self.refer(item);
            }
            self.add_local(Local { name: name.clone(), span, ty: ty.clone(), kind: LocalKind::Parameter })
        };
        program[system].variables.iter().map(parameter).collect()
    }

    /// In order of their identifiers.
    fn modifies(&mut self, written: &tree::Procedure) -> Vec<GlobalId> {
        let mut globals = std::collections::BTreeSet::new();
        for clause in &written.clauses {
            let ClauseKind::Modifies(names) = &clause.kind else { continue };
            if written.is_lemma {
                let error = type_error(clause.span, "a lemma changes nothing, so it has no `modifies`");
                self.report(error.with_help("remove the clause, or make this a `proc`"));
            }
            for name in names {
                match self.resolve(name) {
                    Some(Meaning::Entity(Entity::Item(Item::Global(global)))) => {
                        self.refer(Item::Global(global));
                        if !globals.insert(global) {
                            self.report(name_error(name.span, format!("`{name}` is listed under `modifies` twice")));
                        }
                    }
                    Some(Meaning::Local(_)) => {
                        let error = type_error(name.span, format!("`modifies` lists globals, and `{name}` is not one"));
                        self.report(error.with_help("a parameter that the procedure changes is marked `mut` instead"));
                    }
                    Some(other) => self.misused(name, &other, "a global variable"),
                    None => {}
                }
            }
        }
        globals.into_iter().collect()
    }
}
