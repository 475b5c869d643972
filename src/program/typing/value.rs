//! Values written outside any file: on the command line, or in a report.

use std::rc::Rc;

use dashu_int::IBig;

use super::collections::without_finite;
use super::expr::Typed;
use super::names::{Declared, Entity, FileNames, Names, Table};
use super::notes::{Notes, type_error};
use super::open::ERROR;
use super::scope::Scope;
use crate::program::*;
use crate::syntax::tree::Name;
use crate::syntax::{self, Diagnostic, FileId, Span};

/// A closed expression. Its spans mean nothing in the program's sources.
pub struct WrittenValue {
    pub expr: Expr,
    pub locals: Locals,
}

/// Reads a value of type `expected`, written as an expression over the program's items. It may also hold `Client#0`,
/// and sets such as `{(1, 2), (3, 4)}`. That its `nat`s are in range and its sets finite is left to the caller. The error
/// is a message.
pub fn parse_value(program: &Program, text: &str, expected: &Type) -> Result<WrittenValue, String> {
    let words = |error: Diagnostic| match error.help {
        Some(help) => format!("{} ({help})", error.message),
        None => error.message,
    };
    let written = syntax::parse_value(FileId::MAIN, text).map_err(words)?;
    let names = names_for(program, expected);
    let mut notes = Notes::new(None);
    let mut scope = Scope::new(program, &names, &mut notes, None);
    let is_function = matches!(expected, Type::Map(map) if !map.keys.iter().all(|key| program.is_flat(key)));
    scope.function_binder = is_function.then_some(written.span);
    let value = WrittenValue { expr: scope.check(&written, &without_finite(&expected.erased())), locals: scope.locals };
    notes.finish(program);
    notes.errors.into_iter().next().map(words).map_or(Ok(value), Err)
}

/// Every item of every file. Where names collide, the types inside `expected` win, and then the main file.
fn names_for(program: &Program, expected: &Type) -> Names {
    let ids = |count: usize| 0..count as u32;
    let mut items: Vec<_> =
        (ids(program.abstracts.len()).map(AbstractId).filter(|&id| !program[id].is_parameter).map(Item::Abstract))
            .chain(ids(program.datas.len()).map(DataId).map(Item::Data))
            .chain(ids(program.consts.len()).map(ConstId).map(Item::Const))
            .chain(ids(program.functions.len()).map(FunctionId).map(Item::Function))
            .collect();
    items.sort_by_key(|&item| !program.is_trusted(item));
    for part in expected.parts() {
        match *part {
            Type::Abstract(id) => items.push(Item::Abstract(id)),
            Type::Data(id, _) => items.extend(program.references.reachable(Item::Data(id))),
            _ => {}
        }
    }

    let mut names = Names::default();
    let mut own = Table::default();
    let mut enter = |name: &str, entity| own.insert(Rc::from(name), Declared { entity, span: Span::default() });
    for item in items {
        enter(program.name(item), Entity::Item(item));
        let Item::Data(data) = item else { continue };
        for &constructor in &program[data].constructors {
            if !program[data].is_struct {
                enter(&program[constructor].name, Entity::Constructor(constructor));
            }
            for (index, field) in program[constructor].fields.iter().enumerate() {
                names.fields.insert((data, field.name.as_str().into()), FieldId { constructor, index });
            }
        }
    }
    names.files.push(FileNames { own, ..FileNames::default() });
    names
}

impl Scope<'_, '_> {
    pub fn element(&mut self, ty: &Name, index: &IBig) -> Typed {
        match (self.named_type(ty), u32::try_from(index)) {
            (found, _) if found == ERROR => None,
            (found @ Type::Abstract(_), Ok(index)) => Some((ExprKind::Element(index), found)),
            (Type::Abstract(_), Err(_)) => self.fail(type_error(ty.span, "this element's number is too large")),
            _ => self
                .fail(type_error(ty.span, format!("`{ty}` is not an abstract type, so it has no numbered elements"))),
        }
    }
}
