//! Merging classes, and all that follows from it.

use super::explain::{Apart, Why};
use super::undo::Undo;
use super::{EGraph, Event, Node, Role};
use crate::solver::sat::Lit;

fn truth(value: bool) -> Node {
    if value { Node::TRUE } else { Node::FALSE }
}

impl EGraph {
    /// The variable of the Boolean `node` has been assigned, making `lit` true.
    pub fn assign(&mut self, node: Node, lit: Lit) {
        let value = Some(lit) == self.lit(node);
        if self.root(node) == truth(value) {
            return;
        }
        if value && self.is_equation(node) {
            let args = self.args(node);
            self.queue.push_back((args[0], args[1], Why::Literal(lit)));
        }
        self.queue.push_back((node, truth(value), Why::Literal(lit)));
    }

    pub fn is_quiet(&self) -> bool {
        self.queue.is_empty()
    }

    /// Carries out the waiting merges. On a conflict it returns false and appends the true literals that cause it.
    pub fn propagate(&mut self, conflict: &mut Vec<Lit>) -> bool {
        while let Some((a, b, why)) = self.queue.pop_front() {
            if self.root(a) == self.root(b) {
                continue;
            }
            if let Some(apart) = self.apart(a, b) {
                self.explain_clash(a, b, why, apart, conflict);
                return false;
            }
            self.merge(a, b, why);
        }
        true
    }

    /// With no merge waiting. A conflict is reported as by `propagate`.
    pub fn assert_distinct(&mut self, distinct: u32, conflict: &mut Vec<Lit>) -> bool {
        let bit = 1 << distinct;
        for position in 0..self.distinct_members(distinct).len() {
            let member = self.distinct_members(distinct)[position];
            let root = self.root(member);
            if self.classes[root.index()].distincts & bit != 0 {
                conflict.push(self.distincts[distinct as usize].lit);
                self.explain_equal(self.member_in(distinct, root), member, conflict);
                return false;
            }
            self.trail.push(Undo::Class(root, self.classes[root.index()]));
            self.classes[root.index()].distincts |= bit;
        }
        for position in 0..self.distinct_members(distinct).len() {
            self.review_parents(self.root(self.distinct_members(distinct)[position]));
        }
        self.record(Event::Distinct(distinct));
        true
    }

    fn member_in(&self, distinct: u32, root: Node) -> Node {
        let mut members = self.distinct_members(distinct).iter().copied();
        members
            .find(|&member| self.root(member) == root)
            .expect("a class has the bit of a distinct only through a member")
    }

    /// Members of two different classes that can never be equal.
    #[inline]
    pub(super) fn apart(&self, a: Node, b: Node) -> Option<Apart> {
        let (a, b) = (self.root(a), self.root(b));
        if self.is_value(a) && self.is_value(b) {
            return Some(Apart { left: a, right: b, by: Lit::TRUE });
        }
        let (first, second) = (&self.classes[a.index()], &self.classes[b.index()]);
        if let (Some(left), Some(right)) = (first.constructor, second.constructor)
            && self.infos[left.index()].role != self.infos[right.index()].role
        {
            return Some(Apart { left, right, by: Lit::TRUE });
        }
        let common = first.distincts & second.distincts;
        (common != 0).then(|| {
            let distinct = common.trailing_zeros();
            let by = self.distincts[distinct as usize].lit;
            Apart { left: self.member_in(distinct, a), right: self.member_in(distinct, b), by }
        })
    }

    fn merge(&mut self, mut a: Node, mut b: Node, why: Why) {
        let weight = |root: Node| {
            (self.is_value(root), self.classes[root.index()].size as usize + self.parents[root.index()].len())
        };
        if weight(self.root(a)) > weight(self.root(b)) {
            (a, b) = (b, a);
        }
        let (absorbed, root) = (self.root(a), self.root(b));
        let (old, kept) = (self.classes[absorbed.index()], self.classes[root.index()]);
        self.link(a, b, why);
        let first_displaced = self.displaced.len();
        let parent_count = self.parents[root.index()].len() as u32;
        self.trail.push(Undo::Merge {
            a,
            b,
            absorbed,
            class: kept,
            parent_count,
            first_displaced: first_displaced as u32,
        });

        for position in 0..self.parents[absorbed.index()].len() {
            let parent = self.parents[absorbed.index()][position];
            if self.withdraw(parent) {
                self.displaced.push(parent);
            }
        }
        self.ticks += 4 + u64::from(old.size) + 4 * (self.displaced.len() - first_displaced) as u64;
        self.relabel(absorbed, root);
        if root <= Node::FALSE {
            self.settle_members(absorbed, root == Node::TRUE);
        } else {
            self.record(Event::Merged { root, absorbed });
        }
        self.next.swap(absorbed.index(), root.index());

        let class = &mut self.classes[root.index()];
        class.size += old.size;
        class.distincts |= old.distincts;
        class.interpreted = kept.interpreted.or(old.interpreted);
        class.constructor = kept.constructor.or(old.constructor);
        if let (Some(left), Some(right)) = (old.interpreted, kept.interpreted) {
            // The merged nodes themselves are the likeliest to have an equation that the theory already knows.
            let nearest = |node, fallback| if self.is_interpreted(node) { node } else { fallback };
            self.shared_equalities.push((nearest(a, left), nearest(b, right)));
        }
        match (old.constructor, kept.constructor) {
            (Some(left), Some(right)) => {
                for position in 0..self.args(left).len() {
                    self.queue.push_back((
                        self.args(left)[position],
                        self.args(right)[position],
                        Why::Equal(left, right),
                    ));
                }
            }
            (Some(_), None) => self.review_parents(root),
            _ => {}
        }
        for position in first_displaced..self.displaced.len() {
            let parent = self.displaced[position];
            if self.place(parent) {
                self.parents[root.index()].push(parent);
            }
        }
    }

    #[inline]
    pub(super) fn relabel(&mut self, ring: Node, root: Node) {
        let mut member = ring;
        loop {
            self.roots[member.index()] = root;
            member = self.next_member(member);
            if member == ring {
                break;
            }
        }
    }

    /// The members of `ring` have just become true or false.
    fn settle_members(&mut self, ring: Node, value: bool) {
        let mut member = ring;
        loop {
            if let Some(lit) = self.lit(member) {
                self.implied.push((lit.signed(value), member));
            }
            if self.is_equation(member) {
                let (left, right) = (self.args(member)[0], self.args(member)[1]);
                if !value {
                    self.record(Event::Disequal(member));
                } else if self.root(left) != self.root(right) {
                    self.queue.push_back((left, right, Why::Equal(member, Node::TRUE)));
                }
            }
            member = self.next_member(member);
            if member == ring {
                break;
            }
        }
    }

    /// Looks at an application whose arguments' classes have changed. True if it is now in the table.
    #[inline]
    pub(super) fn place(&mut self, node: Node) -> bool {
        if self.is_equation(node) {
            let (left, right) = (self.args(node)[0], self.args(node)[1]);
            if self.root(left) == self.root(right) {
                if self.root(node) != Node::TRUE {
                    self.queue.push_back((node, Node::TRUE, Why::Equal(left, right)));
                }
                return false;
            }
        }
        let Some(congruent) = self.enter(node) else {
            self.review(node);
            return true;
        };
        if self.root(node) != self.root(congruent) {
            let crossed = self.is_equation(node) && self.root(self.args(node)[0]) != self.root(self.args(congruent)[0]);
            self.queue.push_back((node, congruent, Why::Congruence { crossed }));
        }
        false
    }

    fn review_parents(&mut self, root: Node) {
        self.ticks += self.parents[root.index()].len() as u64;
        for position in 0..self.parents[root.index()].len() {
            let parent = self.parents[root.index()][position];
            if self.is_congruence_root(parent) {
                self.review(parent);
            }
        }
    }

    /// Evaluates an equation, tester or field from what is known of its arguments' classes.
    #[inline]
    fn review(&mut self, node: Node) {
        let role = self.infos[node.index()].role;
        let subject = self.args(node)[0];
        match role {
            Role::Equation if self.root(node) != Node::FALSE && self.root(subject) != self.root(self.args(node)[1]) => {
                if let Some(apart) = self.apart(subject, self.args(node)[1]) {
                    self.queue.push_back((node, Node::FALSE, Why::Apart(node, apart)));
                }
            }
            Role::Is(wanted) | Role::Field(wanted, _) => {
                let Some(built) = self.constructor(subject) else { return };
                let matches = self.infos[built.index()].role == Role::Construct(wanted);
                let result = match role {
                    Role::Field(_, field) if matches => self.args(built)[field as usize],
                    Role::Field(..) => return,
                    _ => truth(matches),
                };
                self.queue.push_back((node, result, Why::Equal(subject, built)));
            }
            _ => {}
        }
    }
}
