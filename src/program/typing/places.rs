//! What may be assigned.

use super::names::Entity;
use super::notes::type_error;
use super::open::ERROR;
use super::scope::{Meaning, Scope};
use crate::program::*;
use crate::syntax::Span;
use crate::syntax::tree::{self, Name};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Whole,
    /// Through an element, a field or a `mut` argument, none of which changes an array's length.
    InPlace,
}

impl Scope<'_, '_> {
    pub fn whole_place(&self, var: Var, span: Span) -> Place {
        Place { var, steps: Vec::new(), range: Some(self.declared_type(var)).filter(Type::has_nat), span }
    }

    /// The variable that a name stands for, if it may be changed in this way.
    pub fn changeable(&mut self, name: &Name, change: Change) -> Option<Var> {
        let var = match self.resolve(name)? {
            Meaning::Local(local) => Var::Local(local),
            Meaning::Entity(Entity::Item(Item::Global(global))) => self.global(global, name)?,
            other => {
                self.misused(name, &other, "a variable");
                return None;
            }
        };
        let is_outside = |start: usize| !matches!(var, Var::Local(local) if local.index() >= start);
        let refusal = match var {
            _ if self.proof_start.is_some_and(is_outside) => Some((
                "a proof block assigns only its own variables",
                format!("work on a copy, as in `var copy = {name};`"),
            )),
            Var::Local(local) => refuse_local(&self.locals[local], change),
            Var::Global(global) => self.procedure().and_then(|procedure| refuse_global(procedure, global, name)),
        };
        if let Some((reason, help)) = refusal {
            self.report(type_error(name.span, format!("`{name}` cannot be changed here: {reason}")).with_help(help));
        }
        Some(var)
    }

    /// The left side of an assignment, and an expression that reads it.
    pub fn place(&mut self, written: &tree::Expr) -> Option<(Place, Expr)> {
        let mut root = written;
        while let tree::ExprKind::Index(base, _) | tree::ExprKind::Field(base, _) = &root.kind {
            root = base;
        }
        let tree::ExprKind::Name(name) = &root.kind else { unreachable!("the grammar begins a place with a name") };
        let var = self.changeable(name, if root.span == written.span { Change::Whole } else { Change::InPlace })?;
        let read = self.infer(written);
        let mut steps = Vec::new();
        let mut part = &read;
        loop {
            let (base, kind) = match &part.kind {
                _ if part.ty == ERROR => return None,
                ExprKind::Index { base, keys } => (base, StepKind::Index(keys.clone())),
                ExprKind::Field(base, field) if self.program[self.program[field.constructor].data].is_struct => {
                    (base, StepKind::Field(*field))
                }
                ExprKind::Field(..) => {
                    let error = type_error(part.span, "a field of an enum cannot be assigned");
                    return self.fail(error.with_help("build a new value with its constructor, and assign that"));
                }
                _ => break,
            };
            steps.push(Step { kind, ty: part.ty.clone(), span: part.span });
            part = base;
        }
        steps.reverse();
        let mut declared = self.declared_type(var);
        for step in &steps {
            declared = match step.kind {
                StepKind::Index(_) => declared.element()?.clone(),
                StepKind::Field(field) => self.program.field_type(field, &declared),
            };
        }
        Some((Place { var, steps, range: Some(declared).filter(Type::has_nat), span: written.span }, read))
    }
}

/// The reason and the help, if the local may not be changed so.
fn refuse_local(local: &Local, change: Change) -> Option<(&'static str, String)> {
    let name = &local.name;
    Some(match local.kind {
        LocalKind::MutParameter if change == Change::Whole && matches!(local.ty, Type::Array(_)) => (
            "a `mut` array keeps its length, so it changes only by elements",
            format!("assign `{name}[i]`, or return a new array"),
        ),
        LocalKind::MutParameter | LocalKind::Result | LocalKind::Var => return None,
        LocalKind::Parameter | LocalKind::UncontrolledParameter => {
            ("it is a parameter without `mut`", format!("work on a copy, as in `var copy = {name};`"))
        }
        LocalKind::Let | LocalKind::Bound | LocalKind::Hidden => {
            ("it names one value for good", "a variable that changes is declared with `var`".into())
        }
        LocalKind::Counter => ("it is the counter of a `for` loop", "use a `while` loop to take other steps".into()),
    })
}

fn refuse_global(procedure: &Procedure, global: GlobalId, name: &Name) -> Option<(&'static str, String)> {
    match procedure.modifies.binary_search(&global) {
        Ok(_) => None,
        Err(_) if procedure.is_lemma => Some(("a lemma changes no global", "make this a `proc`".into())),
        Err(_) => Some((
            "it is a global that `modifies` does not list",
            format!("add `modifies {name}` to `{}`", procedure.name),
        )),
    }
}
