//! Arrays, by lemmas on demand over the graph whose vertices are classes of arrays and whose edges are writes.
//!
//! A read spreads along every write to another index. Where two reads of one index meet and differ, read-over-write is
//! instantiated along the path between them (after Christ and Hoenicke, 2015). Where none do, what has spread is the
//! model. Extensionality is instantiated when an equation becomes false.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Engine, Mode};
use crate::budget::{Budget, Stop};
use crate::logic::{Func, Model, Op, Size, Sort, Substitution, Term, Terms};
use crate::solver::theory::equality::Node;

/// An index sort this large has an index that no write touches, since no run makes this many lemmas.
const INEXHAUSTIBLE: u64 = 1 << 28;
/// Eager spreading ends early once it has asked for this many lemmas more than there are.
const ROUND_LIMIT: usize = 20_000;

#[derive(Default)]
pub(super) struct Arrays {
    reads: Vec<Node>,
    writes: Vec<Node>,
    constants: Vec<Node>,
    /// Each write or constant array with an index at which its axiom is instantiated.
    instantiated: FxHashSet<(Node, Node)>,
    /// By array sort: the function that gives the element at almost every index.
    fallbacks: FxHashMap<Sort, Func>,
    /// By constant array over a small sort: at how many values it has been read.
    values_read: FxHashMap<Node, u64>,
}

impl Arrays {
    pub fn lemma_count(&self) -> u64 {
        self.instantiated.len() as u64
    }
}

#[derive(Default)]
pub(super) struct Vertex {
    /// Each write with the vertex at its other end.
    edges: Vec<(Node, usize)>,
    constant: Option<Node>,
    /// The first vertex that is connected to this one by writes.
    pub component: usize,
    /// At the first vertex of a component: a constant array in it.
    pub component_constant: Option<Node>,
    /// The reads that hold here.
    pub reads: Vec<Node>,
    /// The index class that last spread here, with its read.
    reached: Option<(Node, Node)>,
    /// The write over which it came, and from where.
    came_by: Option<(Node, usize)>,
}

/// By the root of the class.
pub(super) type WriteGraph = IndexMap<Node, Vertex, FxBuildHasher>;

fn vertex(graph: &mut WriteGraph, root: Node) -> usize {
    let entry = graph.entry(root);
    let index = entry.index();
    entry.or_default();
    index
}

/// The writes on the way back to where the spreading began.
fn path_back(graph: &WriteGraph, from: usize) -> impl Iterator<Item = Node> {
    std::iter::successors(graph[from].came_by, |&(_, previous)| graph[previous].came_by).map(|step| step.0)
}

impl Engine {
    pub(super) fn add_array_node(&mut self, terms: &mut Terms, node: Node) {
        let term = self.graph.term(node);
        match terms.op(term) {
            Op::Select => self.arrays.reads.push(node),
            Op::ConstArray => self.arrays.constants.push(node),
            _ => {
                self.arrays.writes.push(node);
                let (index, element) = (self.graph.args(node)[1], self.graph.args(node)[2]);
                let read = self.read(terms, node, index);
                let equal = self.equation(terms, read, element);
                self.sat.add_clause(&[equal]);
                self.relevancy.add_dependent(term, self.graph.term(read));
            }
        }
    }

    fn read(&mut self, terms: &mut Terms, array: Node, index: Node) -> Node {
        let read = terms.plain_select(self.graph.term(array), self.graph.term(index));
        self.node(terms, read)
    }

    /// Says what the write or constant `array` holds at the index of the read `source`. False if that has been said.
    fn instantiate(&mut self, terms: &mut Terms, array: Node, source: Node) -> bool {
        let index = self.graph.args(source)[1];
        let is_new = self.arrays.instantiated.insert((array, index));
        if !is_new && self.mode == Mode::Ground {
            return false;
        }
        let read = self.read(terms, array, index);
        let (element, elsewhere) = match *self.graph.args(array) {
            [below, written, _] => (self.read(terms, below, index), Some(written)),
            _ => (self.graph.args(array)[0], None),
        };
        let mut is_news = is_new;
        if self.mode == Mode::Quantified {
            for made in [read, element] {
                is_news |= self.relevancy.add_dependent_once(self.graph.term(source), self.graph.term(made));
            }
        }
        if is_new {
            let mut clause = vec![self.equation(terms, read, element)];
            clause.extend(elsewhere.map(|written| self.equation(terms, written, index)));
            self.sat.add_clause(&clause);
        }
        is_news
    }

    fn write_graph(&mut self, only_relevant: bool) -> WriteGraph {
        let mut graph = WriteGraph::default();
        let counts = |node: &&Node| !only_relevant || self.is_relevant_node(**node);
        for &write in self.arrays.writes.iter().filter(counts) {
            let [above, below] =
                [write, self.graph.args(write)[0]].map(|array| vertex(&mut graph, self.graph.root(array)));
            if above != below && (only_relevant || self.graph.is_congruence_root(write)) {
                graph[above].edges.push((write, below));
                graph[below].edges.push((write, above));
            }
        }
        for &constant in self.arrays.constants.iter().filter(counts) {
            graph.entry(self.graph.root(constant)).or_default().constant = Some(constant);
        }
        self.ticks += 10 * (self.arrays.writes.len() + self.arrays.reads.len()) as u64;
        graph
    }

    /// Spreads every read. With `eagerly`, it instantiates every relevant edge that leads to a class without the read.
    fn spread_reads(
        &mut self,
        terms: &mut Terms,
        graph: &mut WriteGraph,
        eagerly: bool,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        let counts =
            |read: &Node| if eagerly { self.is_relevant_node(*read) } else { self.graph.is_congruence_root(*read) };
        let mut reads: Vec<Node> = self.arrays.reads.iter().copied().filter(counts).collect();
        reads.sort_by_key(|&read| self.graph.root(self.graph.args(read)[1]));
        let mut lemmas: Vec<(Node, Node)> = Vec::new();
        let mut queue = std::collections::VecDeque::new();
        for group in
            reads.chunk_by(|&a, &b| self.graph.root(self.graph.args(a)[1]) == self.graph.root(self.graph.args(b)[1]))
        {
            budget.overspend(std::mem::take(&mut self.ticks))?;
            if eagerly && lemmas.len() > ROUND_LIMIT + self.arrays.instantiated.len() {
                break;
            }
            let index = self.graph.root(self.graph.args(group[0])[1]);
            for &read in group {
                let start = vertex(graph, self.graph.root(self.graph.args(read)[0]));
                if graph[start].reached.is_none_or(|reached| reached.0 != index) {
                    (graph[start].reached, graph[start].came_by) = (Some((index, read)), None);
                    queue.push_back((start, read));
                }
            }
            while let Some((here, read)) = queue.pop_front() {
                self.ticks += 3 + graph[here].edges.len() as u64;
                graph[here].reads.push(read);
                let differs = |other: Node| self.graph.root(other) != self.graph.root(read);
                if let Some(constant) = graph[here].constant.filter(|&constant| differs(self.graph.args(constant)[0])) {
                    lemmas.extend(path_back(graph, here).chain([constant]).map(|array| (array, read)));
                }
                for position in 0..graph[here].edges.len() {
                    let (write, there) = graph[here].edges[position];
                    if self.graph.root(self.graph.args(write)[1]) == index {
                        continue;
                    }
                    match graph[there].reached {
                        Some((reached, other)) if reached == index => {
                            if differs(other) && here < there {
                                let path = path_back(graph, here).chain([write]).chain(path_back(graph, there));
                                lemmas.extend(path.map(|array| (array, read)));
                            }
                        }
                        _ => {
                            (graph[there].reached, graph[there].came_by) = (Some((index, read)), Some((write, here)));
                            queue.push_back((there, read));
                            lemmas.extend(eagerly.then_some((write, read)));
                        }
                    }
                }
            }
        }
        Ok(lemmas.into_iter().fold(false, |added, (array, read)| self.instantiate(terms, array, read) | added))
    }

    /// Makes the reads that relevant reads lead to over relevant writes, so that triggers can match them. Relevancy is
    /// up to date. True if there were new ones: search again before matching.
    pub fn saturate_arrays(&mut self, terms: &mut Terms) -> bool {
        if self.arrays.writes.is_empty() && self.arrays.constants.is_empty() {
            return false;
        }
        let mut graph = self.write_graph(true);
        // Each step of an eager spread is a lemma, so their limit bounds the work.
        let mut budget = Budget::unlimited();
        let added = self.spread_reads(terms, &mut graph, true, &mut budget) == Ok(true);
        self.ticks += budget.spent();
        added
    }

    /// The graph with what each class holds, or nothing if lemmas had to be added.
    pub(super) fn check_arrays(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<Option<WriteGraph>, Stop> {
        let mut graph = self.write_graph(false);
        let is_refined = self.join_constants(terms, &graph)
            || self.spread_reads(terms, &mut graph, false, budget)?
            || self.compare_constants(terms, &mut graph);
        Ok((!is_refined).then_some(graph))
    }

    /// A class keeps one constant array, so all in it must have one element. True if that had to be said.
    fn join_constants(&mut self, terms: &mut Terms, graph: &WriteGraph) -> bool {
        let mut refined = false;
        for position in 0..self.arrays.constants.len() {
            let constant = self.arrays.constants[position];
            let Some(kept) = graph.get(&self.graph.root(constant)).and_then(|class| class.constant) else { continue };
            let [own, other] = [constant, kept].map(|array| self.graph.args(array)[0]);
            if self.graph.root(own) != self.graph.root(other) {
                let clause = [!self.equation(terms, constant, kept), self.equation(terms, own, other)];
                self.sat.add_clause(&clause);
                refined = true;
            }
        }
        refined
    }

    /// Finds the components. Two constant arrays in one must agree, unless the writes between them cover every index.
    fn compare_constants(&mut self, terms: &mut Terms, graph: &mut WriteGraph) -> bool {
        let mut is_seen = vec![false; graph.len()];
        let mut refined = false;
        for first in 0..graph.len() {
            if std::mem::replace(&mut is_seen[first], true) {
                continue;
            }
            let mut members = vec![first];
            let mut visited = 0;
            while let Some(&here) = members.get(visited) {
                visited += 1;
                graph[here].component = first;
                members.extend(
                    graph[here].edges.iter().map(|edge| edge.1).filter(|&v| !std::mem::replace(&mut is_seen[v], true)),
                );
            }
            let constants: Vec<Node> = members.iter().filter_map(|&member| graph[member].constant).collect();
            graph[first].component_constant = constants.first().copied();
            let element = |constant: &Node| self.graph.root(self.graph.args(*constant)[0]);
            if constants.iter().any(|constant| element(constant) != element(&constants[0])) {
                let writes = members.iter().flat_map(|&member| &graph[member].edges).map(|edge| edge.0).collect();
                refined |= self.reconcile(terms, &constants, writes);
            }
        }
        refined
    }

    /// Where writes may cover every index, each constant is read at all of them, since no one fallback then describes
    /// the component. True if it added anything.
    fn reconcile(&mut self, terms: &mut Terms, constants: &[Node], writes: Vec<Node>) -> bool {
        let sort = terms.sort(self.graph.term(constants[0]));
        let (index_sort, element_sort) = terms.array_parts(sort).expect("an array");
        let node_count = self.graph.node_count();
        match terms.size(index_sort) {
            Size::Finite(size) if size < INEXHAUSTIBLE => {
                // Few writes cannot cover many indices, so a conflict usually shows among the first.
                let mut is_finished = true;
                for &constant in constants {
                    let done = self.arrays.values_read.entry(constant).or_default();
                    let next = *done..size.min(2 * *done + 2);
                    *done = next.end;
                    is_finished &= next.end == size;
                    let values: Vec<Term> = next.map(|n| Model::default().nth_value(terms, index_sort, n)).collect();
                    self.read_everywhere(terms, constant, &values);
                }
                if self.graph.node_count() == node_count && !is_finished {
                    return self.reconcile(terms, constants, writes);
                }
            }
            Size::OfFreeSorts => {
                let indices = self.indices_over_classes(terms, index_sort, writes.len() as u64 + 1);
                constants.iter().for_each(|&constant| self.read_everywhere(terms, constant, &indices));
            }
            _ => {
                let fallback = *self
                    .arrays
                    .fallbacks
                    .entry(sort)
                    .or_insert_with(|| terms.declare_auxiliary("fallback", &[sort], element_sort));
                for &array in constants.iter().chain(&writes) {
                    let term = self.graph.term(array);
                    let below = terms.arg(term, 0);
                    let element = if terms.op(term) == Op::Store { terms.call(fallback, &[below]) } else { below };
                    let [left, right] = [terms.call(fallback, &[term]), element].map(|side| self.node(terms, side));
                    let equal = self.equation(terms, left, right);
                    if !self.sat.is_true(equal) {
                        self.sat.add_clause(&[equal]);
                    }
                }
            }
        }
        self.has_work()
    }

    /// The classes of `sort`, and the first `limit` of the values that can be built from the classes of free sorts.
    fn indices_over_classes(&self, terms: &mut Terms, sort: Sort, limit: u64) -> Vec<Term> {
        let mut classes = FxHashMap::<Sort, Vec<Term>>::default();
        for term in self.graph.nodes().filter(|&node| self.graph.root(node) == node).map(|node| self.graph.term(node)) {
            classes.entry(terms.sort(term)).or_default().push(term);
        }
        let mut indices = classes.get(&sort).cloned().unwrap_or_default();
        let sizes = classes.iter().map(|(&sort, members)| (sort, members.len() as u32)).collect();
        let universe = Model { sizes, ..Model::default() };
        let count = Some(universe.count_values(terms, sort)).filter(|&count| count < u64::MAX);
        for number in 0..count.unwrap_or(1).min(limit) {
            let value = if count.is_some() { universe.nth_value(terms, sort, number) } else { terms.first_value(sort) };
            let mut elements = Vec::new();
            terms.walk(&[value], |part| {
                elements.extend(if let Op::Element(number) = terms.op(part) { Some((part, number)) } else { None });
                true
            });
            let mut spelling = Substitution::default();
            for (element, number) in elements {
                let sort = terms.sort(element);
                let members = classes.entry(sort).or_insert_with(|| vec![terms.auxiliary_constant("index", sort)]);
                spelling.insert(terms, element, members[number as usize]);
            }
            indices.push(spelling.apply(terms, value));
        }
        indices
    }

    fn read_everywhere(&mut self, terms: &mut Terms, constant: Node, indices: &[Term]) {
        for &index in indices {
            let index = self.node(terms, index);
            self.read(terms, constant, index);
        }
    }
}
