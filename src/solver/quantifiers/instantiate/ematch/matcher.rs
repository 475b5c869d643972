//! Incremental matching: each trigger of an active quantifier is run on what may have changed, and nothing else.

use std::collections::VecDeque;

use super::program::Trigger;
use super::rules::{Family, TriggerId};
use super::symbols::{Symbol, slot};
use crate::solver::theory::equality::Node;

/// One program of a trigger.
#[derive(Clone, Copy)]
pub struct Watcher {
    pub trigger: TriggerId,
    pub program: usize,
    pub family: Family,
}

enum Job {
    /// With how many of the symbol's watchers it has to meet. Younger ones have been run on it already.
    Candidate(Symbol, Node, usize),
    Start(Watcher, Node),
}

#[derive(Clone, Copy, Default)]
pub struct Mark(usize);

#[derive(Default)]
pub struct Matcher {
    /// By the symbol at their head.
    watchers: Vec<Vec<Watcher>>,
    trail: Vec<Symbol>,
    jobs: VecDeque<Job>,
}

impl Matcher {
    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    pub fn undo(&mut self, mark: Mark) {
        for symbol in self.trail.drain(mark.0..) {
            self.watchers[symbol.index()].pop();
        }
        self.jobs.clear();
    }

    pub fn consider(&mut self, symbol: Symbol, node: Node) {
        let count = self.watchers.get(symbol.index()).map_or(0, Vec::len);
        if count > 0 {
            self.jobs.push_back(Job::Candidate(symbol, node, count));
        }
    }

    pub fn watch(&mut self, number: TriggerId, trigger: &Trigger, family: Family) {
        for (program, compiled) in trigger.programs.iter().enumerate() {
            slot(&mut self.watchers, compiled.head.index()).push(Watcher { trigger: number, program, family });
            self.trail.push(compiled.head);
        }
    }

    pub fn start(&mut self, watcher: Watcher, nodes: &[Node]) {
        self.jobs.extend(nodes.iter().map(|&node| Job::Start(watcher, node)));
    }

    pub fn is_idle(&self) -> bool {
        self.jobs.is_empty()
    }

    /// The next node, with the programs to run on it.
    pub fn next_job(&mut self, watchers: &mut Vec<Watcher>) -> Option<Node> {
        watchers.clear();
        Some(match self.jobs.pop_front()? {
            Job::Candidate(symbol, node, count) => {
                watchers.extend_from_slice(&self.watchers[symbol.index()][..count]);
                node
            }
            Job::Start(watcher, node) => {
                watchers.push(watcher);
                node
            }
        })
    }
}
