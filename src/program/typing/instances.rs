//! Keeps the instances of generic items finite, and their type arguments small.
//!
//! An item that passes `Pair<T, T>` on doubles its argument, and a chain of such items doubles it again and again.

use rustc_hash::FxHashMap;

use super::Checker;
use super::notes::{Instance, type_error};
use crate::program::graph::components;
use crate::program::{Item, Type};
use crate::syntax::{Code, Diagnostic};

/// How many parts a type argument may come to have, by the estimate here.
const LARGEST_ARGUMENT: u64 = 100_000;

impl Checker<'_> {
    pub(super) fn check_instances(&mut self) {
        let instances = std::mem::take(&mut self.notes.instances);
        let mut nodes: FxHashMap<Item, usize> = FxHashMap::default();
        let mut node = |item| {
            let next = nodes.len();
            *nodes.entry(item).or_insert(next)
        };
        let ends: Vec<(usize, usize)> = instances.iter().map(|own| (node(own.from), node(own.of))).collect();
        let mut edges = vec![Vec::new(); nodes.len()];
        ends.iter().for_each(|&(from, of)| edges[from].push(of));
        let graph = components(&edges);
        let mut by_component: Vec<(usize, usize, &Instance)> =
            ends.iter().zip(&instances).map(|(&(from, of), own)| (graph.of[from], graph.of[of], own)).collect();
        by_component.sort_by_key(|entry| entry.0);

        // For each component, by how much it and those below it can enlarge an argument.
        let mut growth = vec![1; graph.members.len()];
        // A struct that contains itself has no width, and has been reported.
        let (mut widths, has_widths) = (FxHashMap::default(), self.notes.errors.is_empty());
        for (from, of, instance) in by_component {
            let mut width = |ty: &Type| if has_widths { self.program.type_width(ty, &mut widths) } else { 1 };
            let size = instance.arguments.iter().map(|ty| width(ty).max(ty.parts().count() as u64)).max().unwrap_or(1);
            let own_growth =
                if let Item::Data(id) = instance.of { width(&Type::Data(id, Default::default())) } else { 1 };
            let size = size.saturating_mul(growth[of].max(own_growth));
            let is_parameter = |ty: &Type| matches!(ty, Type::Abstract(id) if self.program[*id].is_parameter);
            let wraps = |ty: &Type| ty.parts().skip(1).any(is_parameter);
            if from == of && instance.arguments.iter().any(wraps) {
                let error =
                    type_error(instance.span, "the type arguments of this recursive call would grow without end");
                self.notes.report(error.with_help("a recursive call passes on type parameters as they are"));
            } else if from != of && size > LARGEST_ARGUMENT {
                let message = format!("the types that this leads to may have more than {LARGEST_ARGUMENT} parts");
                self.notes.report(Diagnostic::new(Code::Limit, instance.span, message));
            } else if from != of && instance.arguments.iter().flat_map(Type::parts).any(is_parameter) {
                growth[from] = growth[from].max(size);
            }
        }
    }
}
