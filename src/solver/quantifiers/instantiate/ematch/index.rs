//! The relevant part of the congruence classes, arranged for matching.
//!
//! Beside the applications of each symbol it keeps, for each class, which symbols occur in it and above it. With the
//! paths that triggers take, that tells which applications a merge or a new term may have given new matches (after de
//! Moura and Bjørner, 2007). Classes of truth values are left out: the graph does not report their merges.

use rustc_hash::FxHashSet;

use super::program::Trigger;
use super::symbols::{Labels, Symbol, Symbols, is_application, slot};
use crate::logic::{Sort, Terms};
use crate::solver::theory::equality::{EGraph, Event, Node};

const INDEXED: u8 = 1;
/// Congruent to an indexed application.
const COVERED: u8 = 2;

#[derive(Clone, Copy, Default)]
struct Summary {
    labels: Labels,
    parent_labels: Labels,
    /// The member that stands for the class in the list of its sort.
    member: Option<Node>,
}

enum Undo {
    Class(Node, Summary, u32),
    Listed(Symbol),
    Flags(Node, u8),
}

#[derive(Clone, Copy, Default)]
pub struct Mark {
    trail: usize,
    events: usize,
}

/// For each symbol a set of labels, and for each bit the union over the symbols that share it.
struct LabelMap {
    by_symbol: Vec<Labels>,
    by_bit: [Labels; Labels::BITS as usize],
}

impl Default for LabelMap {
    fn default() -> Self {
        LabelMap { by_symbol: Vec::new(), by_bit: [0; Labels::BITS as usize] }
    }
}

impl LabelMap {
    fn insert(&mut self, from: Symbol, to: Symbol) {
        *slot(&mut self.by_symbol, from.index()) |= to.label();
        self.by_bit[from.bit()] |= to.label();
    }

    #[inline]
    fn of(&self, symbol: Symbol) -> Labels {
        self.by_symbol.get(symbol.index()).copied().unwrap_or(0)
    }

    fn connects(&self, mut from: Labels, to: Labels) -> bool {
        while from != 0 && to != 0 {
            if self.by_bit[from.trailing_zeros() as usize] & to != 0 {
                return true;
            }
            from &= from - 1;
        }
        false
    }
}

/// What any trigger so far has looked for. It only grows.
#[derive(Default)]
struct Paths {
    /// From a symbol to those that stand directly under it.
    below: LabelMap,
    edges: FxHashSet<(Symbol, Symbol)>,
    /// Between symbols that have a variable in common as an argument.
    beside: LabelMap,
    /// By symbol: how far under the top of a trigger it stands.
    depths: Vec<u8>,
}

#[derive(Default)]
pub struct Index {
    /// By root.
    summaries: Vec<Summary>,
    parents: Vec<Vec<Node>>,
    /// By node.
    heads: Vec<Option<Symbol>>,
    flags: Vec<u8>,
    climbs: Vec<(u32, u8)>,
    /// By symbol.
    applications: Vec<Vec<Node>>,
    graph_symbols: Vec<u32>,
    paths: Paths,
    trail: Vec<Undo>,
    events: usize,
    batch: u32,
    touched: Vec<Node>,
    /// Applications that may have new matches. The matcher drains this.
    pub candidates: Vec<(Symbol, Node)>,
    pub ticks: u64,
}

impl Index {
    pub fn applications(&self, symbol: Symbol) -> &[Node] {
        self.applications.get(symbol.index()).map_or(&[], Vec::as_slice)
    }

    /// The symbol of an indexed application.
    #[inline]
    pub fn head(&self, node: Node) -> Option<Symbol> {
        let head = (*self.heads.get(node.index())?)?;
        (self.flags[node.index()] & INDEXED != 0).then_some(head)
    }

    #[inline]
    pub fn is_covered(&self, node: Node) -> bool {
        self.flags.get(node.index()).is_some_and(|flags| flags & COVERED != 0)
    }

    #[inline]
    pub fn labels(&self, root: Node) -> Labels {
        self.summaries.get(root.index()).map_or(0, |summary| summary.labels)
    }

    #[inline]
    pub fn parents(&self, root: Node) -> &[Node] {
        self.parents.get(root.index()).map_or(&[], Vec::as_slice)
    }

    /// Whether `node` is the one member by which its class is listed.
    pub fn represents_class(&self, graph: &EGraph, node: Node) -> bool {
        self.summaries[graph.root(node).index()].member == Some(node)
    }

    /// The application of `symbol` to these classes, relevant or not.
    #[inline]
    pub fn find(&self, graph: &EGraph, symbol: Symbol, args: &[Node]) -> Option<Node> {
        graph.find_by_symbol(*self.graph_symbols.get(symbol.index()).filter(|&&number| number != 0)?, args)
    }

    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), events: self.events }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.ticks += (self.trail.len() - mark.trail) as u64;
        for undo in self.trail.drain(mark.trail..).rev() {
            match undo {
                Undo::Class(root, summary, parents) => {
                    self.summaries[root.index()] = summary;
                    self.parents[root.index()].truncate(parents as usize);
                }
                Undo::Listed(symbol) => drop(self.applications[symbol.index()].pop()),
                Undo::Flags(node, flags) => self.flags[node.index()] = flags,
            }
        }
        self.events = mark.events;
        self.candidates.clear();
    }

    pub fn watch_paths(&mut self, trigger: &Trigger) {
        for &(parent, child, depth) in &trigger.edges {
            self.paths.below.insert(parent, child);
            self.paths.edges.insert((parent, child));
            let deepest = slot(&mut self.paths.depths, child.index());
            *deepest = depth.max(*deepest);
        }
        for &(a, b) in &trigger.joins {
            self.paths.beside.insert(a, b);
            self.paths.beside.insert(b, a);
        }
    }

    /// Labels the class of a node that a trigger names. The index is up to date, but for nodes made since.
    pub fn anchor(&mut self, graph: &EGraph, node: Node, symbol: Symbol) {
        self.grow(graph);
        if self.labels(graph.root(node)) & symbol.label() == 0 {
            self.edit(graph.root(node)).labels |= symbol.label();
        }
    }

    /// Takes in the merges since the last call and the nodes that have become relevant.
    pub fn update(&mut self, graph: &EGraph, terms: &Terms, symbols: &mut Symbols, nodes: &[Node]) {
        self.grow(graph);
        let events = &graph.events()[std::mem::replace(&mut self.events, graph.events().len())..];
        self.ticks += events.len() as u64;
        for &event in events {
            if let Event::Merged { root, absorbed } = event {
                self.merge(root, absorbed);
            }
        }
        nodes.iter().for_each(|&node| self.add(graph, terms, symbols, node));
        self.batch += 1;
        let mut touched = std::mem::take(&mut self.touched);
        touched.drain(..).for_each(|node| self.climb(graph, node, u8::MAX));
        self.touched = touched;
    }

    fn grow(&mut self, graph: &EGraph) {
        let count = graph.node_count();
        self.summaries.resize(count, Summary::default());
        self.parents.resize_with(count, Vec::new);
        self.heads.resize(count, None);
        self.flags.resize(count, 0);
        self.climbs.resize(count, (0, 0));
    }

    fn edit(&mut self, root: Node) -> &mut Summary {
        self.trail.push(Undo::Class(root, self.summaries[root.index()], self.parents[root.index()].len() as u32));
        &mut self.summaries[root.index()]
    }

    /// False if `node` had the flag.
    fn raise(&mut self, node: Node, flag: u8) -> bool {
        let flags = self.flags[node.index()];
        if flags & flag == 0 {
            self.trail.push(Undo::Flags(node, flags));
            self.flags[node.index()] |= flag;
        }
        flags & flag == 0
    }

    fn list(&mut self, symbol: Symbol, node: Node) {
        slot(&mut self.applications, symbol.index()).push(node);
        self.trail.push(Undo::Listed(symbol));
    }

    fn add(&mut self, graph: &EGraph, terms: &Terms, symbols: &mut Symbols, node: Node) {
        self.add_member(graph, terms, symbols, node);
        let term = graph.term(node);
        if !is_application(terms, term) {
            return;
        }
        let symbol = *self.heads[node.index()].get_or_insert_with(|| symbols.head(terms, term));
        *slot(&mut self.graph_symbols, symbol.index()) = graph.symbol_of(node);
        self.ticks += 8;
        if self.flags[node.index()] & INDEXED != 0 {
            return self.touched.push(node);
        }
        let twin = if graph.is_congruence_root(node) { None } else { self.find(graph, symbol, graph.args(node)) };
        if !self.raise(twin.unwrap_or(node), COVERED) {
            return;
        }
        self.raise(node, COVERED);
        self.raise(node, INDEXED);
        self.list(symbol, node);
        self.touched.push(node);
        if terms.sort(term) != Sort::BOOL {
            self.edit(graph.root(node)).labels |= symbol.label();
        }
        for &arg in graph.args(node).iter().filter(|&&arg| terms.sort(graph.term(arg)) != Sort::BOOL) {
            self.add_member(graph, terms, symbols, arg);
            self.edit(graph.root(arg)).parent_labels |= symbol.label();
            self.parents[graph.root(arg).index()].push(node);
        }
    }

    fn add_member(&mut self, graph: &EGraph, terms: &Terms, symbols: &mut Symbols, node: Node) {
        let (root, sort) = (graph.root(node), terms.sort(graph.term(node)));
        if sort != Sort::BOOL && self.summaries[root.index()].member.is_none() {
            self.edit(root).member = Some(node);
            let symbol = symbols.member(sort);
            self.list(symbol, node);
            self.candidates.push((symbol, node));
        }
    }

    fn merge(&mut self, root: Node, absorbed: Node) {
        let (kept, old) = (self.summaries[root.index()], self.summaries[absorbed.index()]);
        if old.member.is_none() && old.labels == 0 {
            return;
        }
        let fewer = if self.parents(absorbed).len() <= self.parents(root).len() { absorbed } else { root };
        for (side, this, other) in [(root, kept, old), (absorbed, old, kept)] {
            let partners = if side == fewer { other.parent_labels } else { 0 };
            let Paths { below, beside, .. } = &self.paths;
            if below.connects(this.parent_labels, other.labels) || beside.connects(this.parent_labels, partners) {
                self.ticks += self.parents[side.index()].len() as u64;
                self.touched.extend(self.parents[side.index()].iter().filter(|parent| {
                    self.heads[parent.index()]
                        .is_some_and(|head| below.of(head) & other.labels != 0 || beside.of(head) & partners != 0)
                }));
            }
        }
        *self.edit(root) = Summary {
            labels: kept.labels | old.labels,
            parent_labels: kept.parent_labels | old.parent_labels,
            member: kept.member.into_iter().chain(old.member).min(),
        };
        let [parents, moved] = self.parents.get_disjoint_mut([root.index(), absorbed.index()]).expect("two classes");
        parents.extend_from_slice(moved);
        self.ticks += 6 + moved.len() as u64 / 4;
    }

    /// Makes candidates of `node` and of the applications up to `height` above it that a trigger leads down from.
    fn climb(&mut self, graph: &EGraph, node: Node, height: u8) {
        let Some(symbol) = self.heads[node.index()] else { return };
        let height = height.min(self.paths.depths.get(symbol.index()).copied().unwrap_or(0));
        let (batch, climbed) = self.climbs[node.index()];
        if batch != self.batch {
            self.candidates.push((symbol, node));
        } else if climbed >= height {
            return;
        }
        self.climbs[node.index()] = (self.batch, height);
        let root = graph.root(node);
        for position in 0..if height > 0 { self.parents(root).len() } else { 0 } {
            self.ticks += 1;
            let parent = self.parents[root.index()][position];
            let leads_down =
                |head| self.paths.below.of(head) & symbol.label() != 0 && self.paths.edges.contains(&(head, symbol));
            if self.heads[parent.index()].is_some_and(leads_down) {
                self.climb(graph, parent, height - 1);
            }
        }
    }
}
