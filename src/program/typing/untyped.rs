//! The types of bound variables that are written without one.
//!
//! The quantifier is first checked on trial, with an open type for each such variable and with its errors thrown away.
//! Where a use settles that type, the variable has it from then on. One trial covers all the quantifiers inside.

use std::mem;

use rustc_hash::FxHashMap;

use super::names::{Entity, Lookup};
use super::notes::Notes;
use super::open::{ERROR, UNKNOWN};
use super::scope::Scope;
use crate::program::*;
use crate::syntax::Span;
use crate::syntax::tree::{self, Name};

/// One variable's type can tell another's, in the next trial.
const MOST_TRIALS: usize = 5;

#[derive(Default)]
pub struct Untyped {
    /// By the span of the variable's name.
    types: FxHashMap<Span, Type>,
    /// During a trial, the variables met whose types are not known.
    on_trial: Option<Vec<Span>>,
    /// Whether types are being settled for want of a context, which demands nothing.
    pub is_defaulting: bool,
}

impl Scope<'_, '_> {
    /// `uses` are the expressions in the variables' scope, besides the later bounds.
    pub fn infer_bound_types<'t>(
        &mut self,
        bounds: &[tree::Bound],
        uses: impl Iterator<Item = &'t tree::Expr> + Clone,
    ) {
        let types = &self.untyped.types;
        let is_new =
            |bound: &tree::Bound| matches!(bound, tree::Bound::Untyped(name) if !types.contains_key(&name.span));
        if self.untyped.on_trial.is_some() || !bounds.iter().any(is_new) {
            return;
        }
        for trial in 1..=MOST_TRIALS {
            let (known, locals, chains) = (self.untyped.types.len(), self.locals.len(), self.chains);
            let notes = mem::replace(self.notes, Notes::discarded());
            self.untyped.on_trial = Some(Vec::new());
            self.nested(|scope| {
                bounds.iter().for_each(|bound| _ = scope.bound(bound, LocalKind::Bound));
                for expr in uses.clone() {
                    let expr = scope.infer(expr);
                    scope.coerce(expr, &Type::Bool);
                }
            });
            let mut open = self.untyped.on_trial.take().unwrap_or_default();
            (*self.notes, self.chains) = (notes, chains);
            self.locals.0.truncate(locals);
            open.retain(|span| !self.untyped.types.contains_key(span));
            if open.is_empty() || self.untyped.types.len() == known || trial == MOST_TRIALS {
                self.untyped.types.extend(open.into_iter().map(|span| (span, Type::Int)));
                return;
            }
        }
    }

    pub fn bound_type(&mut self, name: &Name) -> Type {
        match (self.untyped.types.get(&name.span).cloned(), &mut self.untyped.on_trial) {
            (Some(ty), _) => {
                self.refer_to_type(&ty, name.span);
                self.require_flat(ty, name.span, "a quantified variable")
            }
            (None, Some(open)) => {
                open.push(name.span);
                UNKNOWN
            }
            (None, None) => Type::Int,
        }
    }

    /// A variable of an open type has been settled.
    pub fn learn_bound_type(&mut self, var: Var, ty: &Type) {
        let is_default = self.untyped.is_defaulting && *ty == Type::Int;
        let is_demanded = !is_default && !ty.parts().any(|part| *part == ERROR);
        if let (Var::Local(local), true) = (var, is_demanded) {
            self.untyped.types.entry(self.locals[local].span).or_insert_with(|| ty.clone());
        }
    }

    /// A field that just one type has tells that type.
    pub fn learn_from_field(&mut self, base: &Expr, field: &Name) {
        if base.ty == UNKNOWN
            && let Some(&[data]) = self.names.field_owners.get(&field.text).map(Vec::as_slice)
        {
            self.learn_data(base, data);
        }
    }

    pub fn learn_from_constructor(&mut self, subject: &Expr, constructor: &Name) {
        if subject.ty == UNKNOWN
            && let Lookup::Found(declared) = self.names.lookup(constructor)
            && let Entity::Constructor(id) = declared.entity
        {
            self.learn_data(subject, self.program[id].data);
        }
    }

    fn learn_data(&mut self, value: &Expr, data: DataId) {
        if let (ExprKind::Var(var), true) = (&value.kind, self.program[data].generics.is_empty()) {
            self.learn_bound_type(*var, &Type::Data(data, Default::default()));
        }
    }
}
