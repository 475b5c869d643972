//! What may be assigned, and what each loop does assign.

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

impl Place {
    pub(super) fn whole(var: Var, span: Span) -> Place {
        Place { var, steps: Vec::new(), span }
    }
}

impl Scope<'_, '_> {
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
        let refusal = match var {
            Var::Local(local) => refuse_local(&self.locals[local], change),
            Var::Global(global) => self.procedure().and_then(|procedure| refuse_global(procedure, global, name)),
        };
        if let Some((reason, help)) = refusal {
            self.report(type_error(name.span, format!("`{name}` cannot be changed here: {reason}")).with_help(help));
        }
        self.note_change(var, change);
        Some(var)
    }

    pub fn note_change(&mut self, var: Var, change: Change) {
        let keeps_length = change == Change::InPlace && matches!(self.type_of(var), Type::Array(_));
        if let Some(assigned) = self.loops.last_mut() {
            *assigned.entry(var).or_insert(true) &= keeps_length;
        }
    }

    /// Checks a loop's body, and finds what it assigns of the variables declared so far.
    pub fn loop_body(&mut self, invariants: Vec<Clause>, written: &tree::Block) -> Box<Loop> {
        let declared_before = self.locals.len();
        self.loops.push(Default::default());
        let block = self.block(written);
        let changes = self.loops.pop().into_iter().flatten();
        let outer = changes.filter(|(var, _)| !matches!(var, Var::Local(local) if local.index() >= declared_before));
        let assigned: Vec<_> = outer.map(|(var, keeps_length)| Assigned { var, keeps_length }).collect();
        for &Assigned { var, keeps_length } in &assigned {
            self.note_change(var, if keeps_length { Change::InPlace } else { Change::Whole });
        }
        Box::new(Loop { invariants, block, assigned })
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
        Some((Place { var, steps, span: written.span }, read))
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
        LocalKind::Let | LocalKind::Bound => {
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
