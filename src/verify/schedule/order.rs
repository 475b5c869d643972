//! The order in which functions are proved.
//!
//! A proof asks after another only where it meets a recursive function: whether that ends, and whether any check can
//! fail in it. So those functions, and all that they refer to, are proved ahead of the rest. They are taken by rank, and
//! within a rank by components of the call graph, callees first. A callee's rank is never above its caller's, so each
//! comes after all that it may rely on.

use std::collections::BTreeMap;

use crate::program::graph::components;
use crate::program::{Item, Program};

/// Components of the call graph of which none relies on another.
pub type Level = Vec<Vec<Item>>;

/// All that must be proved before `units` can be, in order.
pub fn levels(program: &Program, units: impl IntoIterator<Item = Item>) -> Vec<Level> {
    let references = &program.references;
    let recursive = references.bearing_on(units).into_iter().filter(|&item| program.is_recursive_function(item));
    let mut items: Vec<Item> = references.reachable_from(recursive).into_iter().collect();
    items.retain(|&item| !program.is_library(item));
    let callees =
        |&item: &Item| references.direct(item).iter().filter_map(|own| items.binary_search(own).ok()).collect();
    let edges: Vec<Vec<usize>> = items.iter().map(callees).collect();
    let graph = components(&edges);

    // For each component so far, the longest chain of others that it calls.
    let mut heights: Vec<usize> = Vec::new();
    let mut levels: BTreeMap<(usize, usize), Level> = BTreeMap::new();
    for members in &graph.members {
        let called = members.iter().flat_map(|&member| &edges[member]).map(|&callee| graph.of[callee]);
        let height = called.filter_map(|component| heights.get(component)).map(|below| below + 1).max().unwrap_or(0);
        heights.push(height);
        let members: Vec<Item> = members.iter().map(|&member| items[member]).collect();
        // A type has no proof, and must be closed before any function that names it.
        let rank = if members[0].has_checks() { program.rank(members[0]) } else { 0 };
        levels.entry((rank, height)).or_default().push(members);
    }
    levels.into_values().collect()
}
