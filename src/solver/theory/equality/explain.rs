//! The proof forest (Nieuwenhuis and Oliveras, 2005). The path between two nodes never changes while they are equal,
//! so an explanation asked for late still uses only what was known when they became so.

use super::{EGraph, Node};
use crate::solver::sat::Lit;

/// Two nodes that cannot be equal, and the `distinct` that says so, if it takes one.
#[derive(Clone, Copy)]
pub(super) struct Apart {
    pub left: Node,
    pub right: Node,
    pub by: Lit,
}

/// Why the two ends of an edge are equal. None depends on the direction.
#[derive(Clone, Copy)]
pub(super) enum Why {
    Literal(Lit),
    /// `crossed` for equations that match side to other side.
    Congruence {
        crossed: bool,
    },
    /// It follows from the equality of these two.
    Equal(Node, Node),
    /// The sides of this equation are apart.
    Apart(Node, Apart),
}

#[derive(Default)]
pub(super) struct Marks {
    /// By node: the last search for a common ancestor that passed it, and the last explanation that used its edge.
    on_path: Vec<u64>,
    explained: Vec<u64>,
    clock: u64,
    goals: Vec<(Node, Node)>,
}

impl Marks {
    pub fn add_node(&mut self) {
        self.on_path.push(0);
        self.explained.push(0);
    }
}

impl EGraph {
    /// Makes `a` the root of its tree, and hangs it under `b`.
    pub(super) fn link(&mut self, a: Node, b: Node, why: Why) {
        let (mut node, mut edge) = (a, (b, why));
        while let Some((above, why)) = self.proofs[node.index()].replace(edge) {
            (node, edge) = (above, (node, why));
        }
    }

    /// Later links may have turned the edge round.
    pub(super) fn unlink(&mut self, a: Node, b: Node) {
        let lower = if self.proofs[a.index()].is_some_and(|edge| edge.0 == b) { a } else { b };
        self.proofs[lower.index()] = None;
    }

    /// Appends true literals that make `a` and `b` equal. Some may come twice.
    pub fn explain_equal(&mut self, a: Node, b: Node, causes: &mut Vec<Lit>) {
        self.marks.goals.push((a, b));
        self.explain_goals(causes);
    }

    pub(super) fn explain_clash(&mut self, a: Node, b: Node, why: Why, apart: Apart, causes: &mut Vec<Lit>) {
        self.require_apart(a, b, apart, causes);
        self.require_edge(a, b, why, causes);
        self.explain_goals(causes);
    }

    fn require_apart(&mut self, a: Node, b: Node, apart: Apart, causes: &mut Vec<Lit>) {
        self.marks.goals.extend([(a, apart.left), (b, apart.right)]);
        if apart.by != Lit::TRUE {
            causes.push(apart.by);
        }
    }

    fn require_edge(&mut self, a: Node, b: Node, why: Why, causes: &mut Vec<Lit>) {
        match why {
            Why::Literal(lit) => causes.push(lit),
            Why::Equal(left, right) => self.marks.goals.push((left, right)),
            Why::Apart(equation, apart) => {
                self.require_apart(self.args(equation)[0], self.args(equation)[1], apart, causes)
            }
            Why::Congruence { crossed } => {
                for position in 0..self.args(a).len() {
                    let goal = (self.args(a)[position], self.args(b)[position ^ usize::from(crossed)]);
                    self.marks.goals.push(goal);
                }
            }
        }
    }

    fn explain_goals(&mut self, causes: &mut Vec<Lit>) {
        self.marks.clock += 1;
        let explanation = self.marks.clock;
        while let Some((a, b)) = self.marks.goals.pop() {
            if a == b {
                continue;
            }
            let ancestor = self.common_ancestor(a, b);
            for mut node in [a, b] {
                while node != ancestor {
                    let (above, why) = self.proofs[node.index()].expect("the ancestor is above");
                    if std::mem::replace(&mut self.marks.explained[node.index()], explanation) != explanation {
                        self.require_edge(node, above, why, causes);
                    }
                    node = above;
                }
            }
        }
    }

    /// Climbs from both nodes in turn, so that the cost is that of the path between them.
    fn common_ancestor(&mut self, a: Node, b: Node) -> Node {
        debug_assert_eq!(self.root(a), self.root(b));
        self.marks.clock += 1;
        let (mut climber, mut other) = (Some(a), Some(b));
        loop {
            self.ticks += 1;
            if let Some(node) = climber {
                if std::mem::replace(&mut self.marks.on_path[node.index()], self.marks.clock) == self.marks.clock {
                    return node;
                }
                climber = self.proofs[node.index()].map(|edge| edge.0);
            } else {
                assert!(other.is_some(), "equal nodes share a proof tree");
            }
            (climber, other) = (other, climber);
        }
    }
}
