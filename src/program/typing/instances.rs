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
const LARGEST_ARGUMENT: usize = 20_000;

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
        for (from, of, instance) in by_component {
            let size = instance.arguments.iter().map(|ty| ty.parts().count()).max().unwrap_or(1);
            let is_parameter = |ty: &Type| matches!(ty, Type::Abstract(id) if self.program[*id].is_parameter);
            let wraps = |ty: &Type| ty.parts().skip(1).any(is_parameter);
            if from == of && instance.arguments.iter().any(wraps) {
                let error =
                    type_error(instance.span, "the type arguments of this recursive call would grow without end");
                self.notes.report(error.with_help("a recursive call passes on type parameters as they are"));
            } else if from != of && size * growth[of] > LARGEST_ARGUMENT {
                let message = format!("the types that this leads to may have more than {LARGEST_ARGUMENT} parts");
                self.notes.report(Diagnostic::new(Code::Limit, instance.span, message));
            } else if from != of {
                growth[from] = growth[from].max(size * growth[of]);
            }
        }
    }
}
