//! Levels, and undoing what was done in them.

use super::{Class, EGraph, Event, Node};

pub(super) enum Undo {
    /// `a` and `b` are the ends of the new proof edge; `class` and `parent_count` are those of the root before.
    Merge {
        a: Node,
        b: Node,
        absorbed: Node,
        class: Class,
        parent_count: u32,
        first_displaced: u32,
    },
    Class(Node, Class),
    /// These two are done again after the backtrack.
    Activate(Node),
    Attach(Node),
}

impl EGraph {
    pub fn level(&self) -> u32 {
        self.level_starts.len() as u32
    }

    /// With no merge waiting.
    pub fn push_level(&mut self) {
        debug_assert!(self.is_quiet());
        self.level_starts.push((self.trail.len(), self.events.len()));
    }

    pub(super) fn activate(&mut self, node: Node) {
        self.record(Event::Added(node));
        if self.level() > 0 {
            self.trail.push(Undo::Activate(node));
        }
        self.ticks += 4;
        if !self.args(node).is_empty() && self.place(node) {
            for position in 0..self.args(node).len() {
                let root = self.root(self.args(node)[position]);
                self.parents[root.index()].push(node);
            }
        }
    }

    pub(super) fn attach(&mut self, node: Node) {
        self.trail.push(Undo::Attach(node));
        let root = self.root(node);
        match self.classes[root.index()].interpreted {
            Some(other) => self.shared_equalities.push((node, other)),
            None => {
                self.trail.push(Undo::Class(root, self.classes[root.index()]));
                self.classes[root.index()].interpreted = Some(node);
            }
        }
    }

    pub fn backtrack(&mut self, level: u32) {
        let Some(&(trail_length, event_count)) = self.level_starts.get(level as usize) else { return };
        self.level_starts.truncate(level as usize);
        self.events.truncate(event_count);
        self.queue.clear();
        self.implied.clear();
        self.shared_equalities.clear();
        let mut redo = Vec::new();
        while self.trail.len() > trail_length {
            match self.trail.pop().expect("the trail is longer than its mark") {
                Undo::Merge { a, b, absorbed, class, parent_count, first_displaced } => {
                    self.unmerge(absorbed, class, parent_count as usize, first_displaced as usize);
                    self.unlink(a, b);
                }
                Undo::Class(root, class) => self.classes[root.index()] = class,
                Undo::Activate(node) => {
                    self.deactivate(node);
                    redo.push((node, true));
                }
                Undo::Attach(node) => redo.push((node, false)),
            }
        }
        for (node, is_activation) in redo.into_iter().rev() {
            if is_activation { self.activate(node) } else { self.attach(node) }
        }
    }

    fn deactivate(&mut self, node: Node) {
        if self.withdraw(node) {
            for position in 0..self.args(node).len() {
                let root = self.root(self.args(node)[position]);
                self.parents[root.index()].pop();
            }
        }
    }

    fn unmerge(&mut self, absorbed: Node, class: Class, parent_count: usize, first_displaced: usize) {
        let root = self.root(absorbed);
        for position in parent_count..self.parents[root.index()].len() {
            self.withdraw(self.parents[root.index()][position]);
        }
        self.parents[root.index()].truncate(parent_count);
        self.classes[root.index()] = class;
        self.next.swap(absorbed.index(), root.index());
        self.relabel(absorbed, absorbed);
        for position in first_displaced..self.displaced.len() {
            self.enter_again(self.displaced[position]);
        }
        self.displaced.truncate(first_displaced);
    }
}
