//! What holds of the congruence closure whenever no merge is waiting.

use rustc_hash::FxHashSet;

use super::explain::Why;
use super::{EGraph, Node, Role};
use crate::solver::theory::invariant::{Checked, require};

impl EGraph {
    /// After `propagate` has found no conflict. It takes linear time and counts no ticks.
    pub fn check_invariants(&self) -> Checked {
        require(self.is_quiet(), "no merge is waiting")?;
        self.check_rings()?;
        self.check_summaries()?;
        self.check_table()?;
        self.check_parents()?;
        self.check_proof_forest()?;
        self.check_disequalities()
    }

    fn class_roots(&self) -> impl Iterator<Item = Node> {
        self.nodes().filter(|&node| self.root(node) == node)
    }

    fn are_equal(&self, a: Node, b: Node) -> bool {
        self.root(a) == self.root(b)
    }

    fn check_rings(&self) -> Checked {
        let mut total = 0;
        for root in self.class_roots() {
            let size = self.class_size(root) as usize;
            // A broken ring need not come back to its start.
            let members = || self.members(root).take(size + 1);
            require(members().all(|member| self.root(member) == root), "the members of a ring have its root")?;
            require(members().count() == size, "a ring has the size of its class")?;
            total += size;
        }
        require(total == self.node_count(), "every node is in the ring of a root")
    }

    /// What a root records of its members.
    fn check_summaries(&self) -> Checked {
        for root in self.class_roots() {
            let is_member = |node| self.root(node) == root;
            let interpreted = self.interpreted(root);
            let constructor = self.constructor(root);
            require(
                interpreted.is_none_or(|node| is_member(node) && self.is_interpreted(node)),
                "the interpreted node of a class is an interpreted member",
            )?;
            require(constructor.is_none_or(is_member), "the constructor of a class is a member")?;
            for member in self.members(root) {
                require(member == root || !self.is_value(member), "a value is the root of its class")?;
                require(interpreted.is_some() || !self.is_interpreted(member), "a class knows that it is interpreted")?;
                let role = self.infos[member.index()].role;
                if let Role::Construct(_) = role {
                    let agrees =
                        |built: Node| self.infos[built.index()].role == role && self.have_equal_args(built, member);
                    require(constructor.is_some_and(agrees), "the constructors in a class agree, field by field")?;
                }
            }
        }
        Ok(())
    }

    fn have_equal_args(&self, a: Node, b: Node) -> bool {
        let (left, right) = (self.args(a), self.args(b));
        left.len() == right.len() && left.iter().zip(right).all(|(&a, &b)| self.are_equal(a, b))
    }

    fn check_table(&self) -> Checked {
        for node in self.nodes().filter(|&node| !self.args(node).is_empty()) {
            let args = self.args(node);
            if self.is_equation(node) && self.are_equal(args[0], args[1]) {
                require(self.root(node) == Node::TRUE, "an equation with equal sides is true")?;
                require(!self.is_congruence_root(node), "no true equation is in the table")?;
                continue;
            }
            let found = self.find_by_symbol(self.symbol_of(node), args);
            let congruent = found.ok_or("every application has a congruent one in the table")?;
            require(self.are_equal(node, congruent), "congruent applications are equal")?;
            require(self.is_congruence_root(node) == (congruent == node), "a node knows whether it is in the table")?;
        }
        let entered = self.nodes().filter(|&node| self.is_congruence_root(node)).count();
        require(self.table.len() == entered, "the table holds only congruence roots")
    }

    fn check_parents(&self) -> Checked {
        let listed: FxHashSet<(Node, Node)> =
            self.class_roots().flat_map(|root| self.parents(root).map(move |parent| (root, parent))).collect();
        let mut expected = FxHashSet::default();
        for node in self.nodes().filter(|&node| self.is_congruence_root(node)) {
            expected.extend(self.args(node).iter().map(|&arg| (self.root(arg), node)));
        }
        require(listed == expected, "the parents of a class are the congruence roots with an argument in it")
    }

    fn check_proof_forest(&self) -> Checked {
        let mut tops = 0;
        for node in self.nodes() {
            let Some((above, why)) = self.proofs[node.index()] else {
                tops += 1;
                continue;
            };
            require(self.are_equal(node, above), "a proof edge stays within its class")?;
            let holds = match why {
                Why::Literal(_) => true,
                Why::Equal(left, right) => self.are_equal(left, right),
                Why::Congruence { crossed: false } => self.have_equal_args(node, above),
                Why::Congruence { crossed: true } => {
                    self.args(node).iter().zip(self.args(above).iter().rev()).all(|(&a, &b)| self.are_equal(a, b))
                }
                Why::Apart(equation, apart) => {
                    let sides = self.args(equation);
                    self.are_equal(sides[0], apart.left) && self.are_equal(sides[1], apart.right)
                }
            };
            require(holds, "the reason of a proof edge holds")?;
        }
        // By node: the start of the first climb that passed it.
        let mut passed_from = vec![None; self.node_count()];
        for start in self.nodes() {
            let mut climber = Some(start);
            while let Some(node) = climber {
                if let Some(earlier) = passed_from[node.index()] {
                    require(earlier != start, "the proof forest has no cycle")?;
                    break;
                }
                passed_from[node.index()] = Some(start);
                climber = self.proofs[node.index()].map(|edge| edge.0);
            }
        }
        require(tops == self.class_roots().count(), "each class is one proof tree")
    }

    fn check_disequalities(&self) -> Checked {
        for equation in self.nodes().filter(|&node| self.is_equation(node)) {
            let sides = self.args(equation);
            let is_true = self.root(equation) == Node::TRUE;
            require(!is_true || self.are_equal(sides[0], sides[1]), "a true equation has equal sides")?;
        }
        let holding = self.class_roots().fold(0, |bits, root| bits | self.class(root).distincts);
        let mut expected = vec![0u64; self.node_count()];
        for (number, (_, members)) in self.distincts().enumerate() {
            let bit = holding & 1 << number;
            for &member in members {
                let bits = &mut expected[self.root(member).index()];
                require(*bits & bit == 0, "the members of a true `distinct` are in different classes")?;
                *bits |= bit;
            }
        }
        require(
            self.class_roots().all(|root| self.class(root).distincts == expected[root.index()]),
            "a class has the bits of the true `distinct`s with a member in it",
        )
    }
}
