//! The congruence table: applications hashed by their symbol and the roots of their arguments.

use super::{EGraph, Node};

const EQUATION: u32 = 0;

#[inline]
fn mix(hash: u64, node: Node) -> u64 {
    (hash.rotate_left(23) ^ u64::from(node.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The table takes its bucket from the low bits and its tag from the high ones.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl EGraph {
    #[inline]
    fn hash(&self, symbol: u32, args: &[Node]) -> u32 {
        let hash = if symbol == EQUATION {
            let (a, b) = (self.root(args[0]), self.root(args[1]));
            mix(mix(1 << 20, a.min(b)), a.max(b))
        } else {
            args.iter().fold(u64::from(symbol) << 9, |hash, &arg| mix(hash, self.root(arg)))
        };
        (hash >> 32) as u32
    }

    #[inline]
    fn find(&self, hash: u32, symbol: u32, args: &[Node]) -> Option<Node> {
        let is_congruent = |&(node, known): &(Node, u32)| {
            if known != hash || self.shapes[node.index()].symbol != symbol {
                return false;
            }
            let others = self.args(node);
            let same = |a: Node, b: Node| self.root(a) == self.root(b);
            others.len() == args.len() && others.iter().zip(args).all(|(&a, &b)| same(a, b))
                || symbol == EQUATION && same(others[0], args[1]) && same(others[1], args[0])
        };
        self.table.find(spread(hash), is_congruent).map(|entry| entry.0)
    }

    /// Dense from 1; leaves and equations have 0.
    #[inline]
    pub fn symbol_of(&self, node: Node) -> u32 {
        self.shapes[node.index()].symbol
    }

    #[inline]
    pub fn find_by_symbol(&self, symbol: u32, args: &[Node]) -> Option<Node> {
        self.find(self.hash(symbol, args), symbol, args)
    }

    /// An equation between two different classes.
    pub fn find_equation(&self, a: Node, b: Node) -> Option<Node> {
        self.find_by_symbol(EQUATION, &[a, b])
    }

    /// Enters `node`, unless a congruent node is there, which is returned.
    #[inline]
    pub(super) fn enter(&mut self, node: Node) -> Option<Node> {
        let (symbol, args) = (self.symbol_of(node), self.args(node));
        let hash = self.hash(symbol, args);
        let congruent = self.find(hash, symbol, args);
        if congruent.is_none() {
            self.enter_under(node, hash);
        }
        congruent
    }

    /// Enters a node that nothing in the table is congruent to.
    #[inline]
    pub(super) fn enter_again(&mut self, node: Node) {
        self.enter_under(node, self.hash(self.symbol_of(node), self.args(node)));
    }

    #[inline]
    fn enter_under(&mut self, node: Node, hash: u32) {
        let shape = &mut self.shapes[node.index()];
        (shape.in_table, shape.hash) = (true, hash);
        self.table.insert_unique(spread(hash), (node, hash), |entry| spread(entry.1));
    }

    /// False if `node` was not in the table.
    #[inline]
    pub(super) fn withdraw(&mut self, node: Node) -> bool {
        let shape = &mut self.shapes[node.index()];
        if !std::mem::replace(&mut shape.in_table, false) {
            return false;
        }
        if let Ok(entry) = self.table.find_entry(spread(shape.hash), |entry| entry.0 == node) {
            entry.remove();
        }
        true
    }
}
