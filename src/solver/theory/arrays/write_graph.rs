//! The graph of weak equivalence: classes of arrays, joined where one is a write to the other.

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::solver::theory::Host;
use crate::solver::theory::equality::{EGraph, Node};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    /// For the final check: lemmas come only where two reads disagree.
    All,
    /// For matching: only relevant terms count, and every step to a class without the read is a lemma.
    Relevant,
}

#[derive(Default)]
struct Vertex {
    /// Each write with the vertex at its other end.
    edges: Vec<(Node, usize)>,
    constant: Option<Node>,
    /// The first vertex that is connected to this one by writes.
    component: usize,
    /// At the first vertex of a component: a constant array in it.
    component_constant: Option<Node>,
    /// The reads that hold here.
    reads: Vec<Node>,
    /// The index class that last propagated here, with its read.
    reached: Option<(Node, Node)>,
    /// The write over which it came, and from where.
    came_by: Option<(Node, usize)>,
}

#[derive(Default)]
pub(super) struct WriteGraph {
    /// By the root of the class.
    vertices: IndexMap<Node, Vertex, FxBuildHasher>,
    /// Vertices to visit, each with the read that has reached it. Empty between propagations.
    queue: VecDeque<(usize, Node)>,
}

/// The constant arrays and the writes of a component in which two constant arrays have different elements.
pub(super) struct Disagreement {
    pub constants: Vec<Node>,
    pub writes: Vec<Node>,
}

impl WriteGraph {
    pub fn new(host: &dyn Host, writes: &[Node], constants: &[Node], scope: Scope) -> Self {
        let graph = host.graph();
        let counts = |node: &&Node| scope == Scope::All || host.is_relevant_node(**node);
        let mut own = WriteGraph::default();
        for &write in writes.iter().filter(counts) {
            let [above, below] = [write, graph.args(write)[0]].map(|array| own.vertex(graph.root(array)));
            if above != below && (scope == Scope::Relevant || graph.is_congruence_root(write)) {
                own.vertices[above].edges.push((write, below));
                own.vertices[below].edges.push((write, above));
            }
        }
        for &constant in constants.iter().filter(counts) {
            own.vertices.entry(graph.root(constant)).or_default().constant = Some(constant);
        }
        own
    }

    fn vertex(&mut self, root: Node) -> usize {
        let entry = self.vertices.entry(root);
        let index = entry.index();
        entry.or_default();
        index
    }

    /// The one constant array that stands for those in the class.
    pub fn constant(&self, root: Node) -> Option<Node> {
        self.vertices.get(&root)?.constant
    }

    pub fn reads(&self, root: Node) -> &[Node] {
        self.vertices.get(&root).map_or(&[], |vertex| &vertex.reads)
    }

    pub fn component(&self, root: Node) -> usize {
        self.vertices.get(&root).map_or(0, |vertex| vertex.component)
    }

    /// The first class that writes connect with that of `root`, and a constant array that they connect with it.
    pub fn first_of_component(&self, root: Node) -> (Node, Option<Node>) {
        match self.vertices.get(&root).and_then(|vertex| self.vertices.get_index(vertex.component)) {
            Some((&first, vertex)) => (first, vertex.component_constant),
            None => (root, None),
        }
    }

    /// The writes on the way back to where the propagation began.
    fn path_back(&self, from: usize) -> impl Iterator<Item = Node> {
        let steps =
            std::iter::successors(self.vertices[from].came_by, |&(_, previous)| self.vertices[previous].came_by);
        steps.map(|step| step.0)
    }

    fn reach(&mut self, vertex: usize, index: Node, read: Node, came_by: Option<(Node, usize)>) {
        self.vertices[vertex].reached = Some((index, read));
        self.vertices[vertex].came_by = came_by;
        self.queue.push_back((vertex, read));
    }

    /// Propagates `reads`, whose indices are equal. Appends each write or constant array with a read at whose index it
    /// needs its axiom. Returns the ticks spent.
    pub fn propagate(&mut self, graph: &EGraph, reads: &[Node], scope: Scope, lemmas: &mut Vec<(Node, Node)>) -> u64 {
        let index = graph.root(graph.args(reads[0])[1]);
        for &read in reads {
            let start = self.vertex(graph.root(graph.args(read)[0]));
            if self.vertices[start].reached.is_none_or(|reached| reached.0 != index) {
                self.reach(start, index, read, None);
            }
        }
        let mut ticks = 0;
        while let Some((here, read)) = self.queue.pop_front() {
            ticks += 3 + self.vertices[here].edges.len() as u64;
            self.vertices[here].reads.push(read);
            let differs = |other: Node| graph.root(other) != graph.root(read);
            if let Some(constant) = self.vertices[here].constant
                && differs(graph.args(constant)[0])
            {
                lemmas.extend(self.path_back(here).chain([constant]).map(|array| (array, read)));
            }
            for position in 0..self.vertices[here].edges.len() {
                let (write, there) = self.vertices[here].edges[position];
                if graph.root(graph.args(write)[1]) == index {
                    continue;
                }
                match self.vertices[there].reached {
                    Some((reached, other)) if reached == index => {
                        if differs(other) && here < there {
                            let path = self.path_back(here).chain([write]).chain(self.path_back(there));
                            lemmas.extend(path.map(|array| (array, read)));
                        }
                    }
                    _ => {
                        self.reach(there, index, read, Some((write, here)));
                        if scope == Scope::Relevant {
                            lemmas.push((write, read));
                        }
                    }
                }
            }
        }
        ticks
    }

    /// Gives each vertex its component, and returns those whose constant arrays disagree.
    pub fn find_components(&mut self, graph: &EGraph) -> Vec<Disagreement> {
        let vertices = &mut self.vertices;
        let mut is_seen = vec![false; vertices.len()];
        let mut disagreements = Vec::new();
        for first in 0..vertices.len() {
            if std::mem::replace(&mut is_seen[first], true) {
                continue;
            }
            let mut members = vec![first];
            let mut visited = 0;
            while let Some(&here) = members.get(visited) {
                visited += 1;
                vertices[here].component = first;
                for &(_, there) in &vertices[here].edges {
                    if !std::mem::replace(&mut is_seen[there], true) {
                        members.push(there);
                    }
                }
            }
            let constants: Vec<Node> = members.iter().filter_map(|&member| vertices[member].constant).collect();
            vertices[first].component_constant = constants.first().copied();
            let element = |constant: &Node| graph.root(graph.args(*constant)[0]);
            if constants.iter().any(|constant| element(constant) != element(&constants[0])) {
                let writes = members.iter().flat_map(|&member| &vertices[member].edges).map(|edge| edge.0).collect();
                disagreements.push(Disagreement { constants, writes });
            }
        }
        disagreements
    }
}
