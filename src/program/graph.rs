//! Circles and reachability in a graph, for aliases, data types and calls alike.

use std::collections::BTreeSet;

/// The strongly connected components of a graph whose nodes are `0..n`.
pub struct Components {
    /// Each comes after all that it has an edge to.
    pub members: Vec<Vec<usize>>,
    /// For each node, the index of its component.
    pub of: Vec<usize>,
    /// For each node, whether a path leads from it back to it.
    pub circular: Vec<bool>,
}

/// Tarjan's algorithm, with a stack of its own.
pub fn components(edges: &[Vec<usize>]) -> Components {
    const NONE: usize = usize::MAX;
    let mut entered = vec![NONE; edges.len()];
    let mut lowest = vec![NONE; edges.len()];
    let mut of = vec![NONE; edges.len()];
    let mut members = Vec::new();
    let mut unplaced = Vec::new();
    let mut clock = 0;
    for root in 0..edges.len() {
        let mut path = if entered[root] == NONE { vec![(root, 0)] } else { continue };
        while let Some((node, next_edge)) = path.pop() {
            if next_edge == 0 {
                (entered[node], lowest[node]) = (clock, clock);
                clock += 1;
                unplaced.push(node);
            }
            if let Some(&target) = edges[node].get(next_edge) {
                path.push((node, next_edge + 1));
                if entered[target] == NONE {
                    path.push((target, 0));
                } else if of[target] == NONE {
                    lowest[node] = lowest[node].min(entered[target]);
                }
            } else if lowest[node] == entered[node] {
                let start = unplaced.partition_point(|&other| entered[other] < entered[node]);
                unplaced[start..].iter().for_each(|&member| of[member] = members.len());
                members.push(unplaced.split_off(start));
            } else if let Some(&(parent, _)) = path.last() {
                lowest[parent] = lowest[parent].min(lowest[node]);
            }
        }
    }
    let circular = (0..edges.len()).map(|node| edges[node].iter().any(|&target| of[target] == of[node])).collect();
    Components { members, of, circular }
}

/// The `starts`, and all that `next` leads to from them.
pub fn closure<Node: Copy + Ord, Next: Iterator<Item = Node>>(
    starts: impl IntoIterator<Item = Node>,
    next: impl Fn(Node) -> Next,
) -> BTreeSet<Node> {
    let mut pending: Vec<Node> = starts.into_iter().collect();
    let mut seen: BTreeSet<Node> = pending.iter().copied().collect();
    while let Some(item) = pending.pop() {
        pending.extend(next(item).filter(|&next| seen.insert(next)));
    }
    seen
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_circles_and_orders_them() {
        let found = super::components(&[vec![1], vec![2, 3], vec![1], vec![3, 4], vec![]]);
        assert_eq!(found.members, [vec![4], vec![3], vec![1, 2], vec![0]]);
        assert_eq!(found.circular, [false, true, true, true, false]);
    }
}
