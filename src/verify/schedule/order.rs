//! The order in which functions are proved.
//!
//! A first pass asks after another only where it meets a recursive function: whether that ends, and whether any check can
//! fail in it. So those functions, and all that they refer to, are proved ahead of the rest. They are taken by rank, and
//! within a rank by components of the call graph, callees first. A callee's rank is never above its caller's, so each
//! comes after all that it may rely on.

use std::collections::{BTreeMap, BTreeSet};

use crate::program::graph::{closure, components};
use crate::program::{Item, Program};

/// Components of the call graph of which none relies on another.
pub type Level = Vec<Vec<Item>>;

/// The recursive functions among `executed` and all that they refer to, in order, but for what `is_closed` already.
pub fn levels(program: &Program, executed: &BTreeSet<Item>, is_closed: impl Fn(Item) -> bool) -> Vec<Level> {
    let references = &program.references;
    let is_open = |item: &Item| item.has_checks() && !program.is_library(*item) && !is_closed(*item);
    let recursive = executed.iter().copied().filter(|&item| program.is_recursive_function(item)).filter(is_open);
    let open = closure(recursive, |item| references.direct(item).iter().copied().filter(is_open));
    let items: Vec<Item> = open.into_iter().collect();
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
        levels.entry((program.rank(members[0]), height)).or_default().push(members);
    }
    levels.into_values().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::tests::program;

    /// The names in each level, for the file's last unit.
    fn names(source: &str) -> Vec<String> {
        let program = program(source);
        let component = |members: &Vec<Item>| {
            let mut names: Vec<&str> = members.iter().map(|&item| program.name(item)).collect();
            names.sort_unstable();
            names.join("+")
        };
        let level = |level: &Level| level.iter().map(component).collect::<Vec<_>>().join(" ");
        let mut roots = BTreeSet::from([*program.units.last().unwrap()]);
        roots.extend(program.references.axioms_for(&roots, |_| false));
        let executed = program.references.executed_by(&roots, |_| false);
        levels(&program, &executed, |_| false).iter().map(level).collect()
    }

    #[test]
    fn callees_come_first_and_only_recursion_needs_an_order() {
        let source = "
            fn even(n: int) -> bool decreases n { n <= 0 || odd(less(n)) }
            fn odd(n: int) -> bool decreases n { n > 0 && even(n - 1) }
            fn less(n: int) -> int { n - 1 }
            fn sum(n: int) -> int decreases n { if n <= 0 { 0 } else { n + sum(n - 1) } }
            fn unused(n: int) -> int decreases n { if n <= 0 { 0 } else { unused(n - 1) } }
            fn plain(n: int) -> bool { even(sum(n)) }
            proc p() { assert plain(0); }";
        assert_eq!(names(source), ["less sum", "even+odd"]);
    }

    #[test]
    fn what_an_earlier_axiom_leads_to_comes_first() {
        let source = "
            const c: int;
            fn late(n: int) -> int decreases n { if n <= 0 { 1 / c } else { late(n - 1) } }
            fn early(n: int) -> int decreases n { if n <= 0 { 1 } else { early(n - 1) } }
            axiom c == early(3);
            proc p() { assert late(0) == 1; }";
        assert_eq!(names(source), ["c early", "late"]);
    }
}
