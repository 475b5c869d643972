//! Backtrackable congruence closure with a proof forest, native `distinct`, and the rules of constructors.
//!
//! Nodes are permanent, so they can be made at any level: a backtrack takes the younger ones out of the tables and puts
//! them back at once. An equation is a node too, congruent to its mirror image, so disequalities propagate by
//! congruence with `false`. A value is always the root of its class.

mod explain;
mod invariants;
mod merge;
mod table;
#[cfg(test)]
mod tests;
mod undo;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use self::explain::Why;
use self::undo::Undo;
use crate::logic::{Constructor, Op, Term, Terms};
use crate::solver::sat::Lit;

/// Nodes are numbered in the order they were made; arguments come before their parents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);

impl Node {
    pub const TRUE: Node = Node(0);
    pub const FALSE: Node = Node(1);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn from_index(index: usize) -> Node {
        Node(index as u32)
    }
}

/// A change to the classes, for those who follow them.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// The node is (again) a class of its own.
    Added(Node),
    /// Two roots became one class. Not reported for the classes of `true` and `false`.
    Merged { root: Node, absorbed: Node },
    /// This equation became false.
    Disequal(Node),
    /// This `distinct` became true; see [`EGraph::distinct_members`].
    Distinct(u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Plain,
    Equation,
    Construct(Constructor),
    Is(Constructor),
    Field(Constructor, u32),
}

/// What is read while hashing, kept small.
#[derive(Clone, Copy)]
struct Shape {
    /// Equal for nodes with the same operator and sort; 0 for equations.
    symbol: u32,
    first_arg: u32,
    arity: u32,
    /// Whether this node stands for its congruent ones in the table, and under which hash.
    in_table: bool,
    hash: u32,
}

#[derive(Clone, Copy)]
struct Info {
    term: Term,
    role: Role,
    lit: Option<Lit>,
    is_value: bool,
    /// Whether arithmetic or the bit-blaster gives this node its value.
    is_interpreted: bool,
}

/// Meaningful at a root.
#[derive(Clone, Copy)]
struct Class {
    size: u32,
    interpreted: Option<Node>,
    constructor: Option<Node>,
    /// A bit for each true `distinct` that has a member here.
    distincts: u64,
}

struct Distinct {
    lit: Lit,
    members: Vec<Node>,
}

#[derive(Default)]
pub struct EGraph {
    roots: Vec<Node>,
    /// The members of a class form a ring.
    next: Vec<Node>,
    shapes: Vec<Shape>,
    infos: Vec<Info>,
    classes: Vec<Class>,
    args: Vec<Node>,
    /// At a root: every node in the table with an argument in the class, and some that have left the table.
    parents: Vec<Vec<Node>>,
    proofs: Vec<Option<(Node, Why)>>,
    table: HashTable<(Node, u32)>,
    symbols: FxHashMap<(Op, crate::logic::Sort), u32>,
    distincts: Vec<Distinct>,
    queue: std::collections::VecDeque<(Node, Node, Why)>,
    trail: Vec<Undo>,
    /// The parents that each merge took out of the table.
    displaced: Vec<Node>,
    level_starts: Vec<(usize, usize)>,
    events: Vec<Event>,
    records_events: bool,
    marks: explain::Marks,
    /// Literals that now follow, each with its node. The engine drains this.
    pub implied: Vec<(Lit, Node)>,
    /// Interpreted nodes that became equal: their theory has to hear of it. The engine drains this.
    pub shared_equalities: Vec<(Node, Node)>,
    pub ticks: u64,
}

impl EGraph {
    pub fn new(terms: &Terms) -> Self {
        let mut graph = EGraph::default();
        graph.add(terms, Term::TRUE, &[], None);
        graph.add(terms, Term::FALSE, &[], None);
        graph
    }

    /// A node for `term`; without `args` it is a leaf, whatever the term. `lit` is unassigned and belongs to no other node.
    pub fn add(&mut self, terms: &Terms, term: Term, args: &[Node], lit: Option<Lit>) -> Node {
        let node = Node(self.roots.len() as u32);
        let role = match terms.op(term) {
            Op::Construct(constructor) => Role::Construct(constructor),
            _ if args.is_empty() => Role::Plain,
            Op::Eq => Role::Equation,
            Op::Is(constructor) => Role::Is(constructor),
            Op::Field(constructor, field) => Role::Field(constructor, field),
            _ => Role::Plain,
        };
        let unused = self.symbols.len() as u32 + 1;
        let is_hashed = role != Role::Equation && !args.is_empty();
        let symbol =
            if is_hashed { *self.symbols.entry((terms.op(term), terms.sort(term))).or_insert(unused) } else { 0 };
        let (first_arg, arity) = (self.args.len() as u32, args.len() as u32);
        self.args.extend_from_slice(args);
        self.shapes.push(Shape { symbol, first_arg, arity, in_table: false, hash: 0 });
        let is_value = args.is_empty() && terms.is_value(term);
        self.infos.push(Info { term, role, lit, is_value, is_interpreted: false });
        let constructor = matches!(role, Role::Construct(_)).then_some(node);
        self.classes.push(Class { size: 1, interpreted: None, constructor, distincts: 0 });
        self.roots.push(node);
        self.next.push(node);
        self.parents.push(Vec::new());
        self.proofs.push(None);
        self.marks.add_node();
        self.activate(node);
        node
    }

    /// Notes that a theory gives `node` its value from now on.
    pub fn interpret(&mut self, node: Node) {
        if !std::mem::replace(&mut self.infos[node.index()].is_interpreted, true) {
            self.attach(node);
        }
    }

    pub fn has_room_for_distinct(&self) -> bool {
        self.distincts.len() < u64::BITS as usize
    }

    /// Registers a `distinct`, which holds once it is passed to `assert_distinct`.
    pub fn add_distinct(&mut self, lit: Lit, members: Vec<Node>) -> u32 {
        self.distincts.push(Distinct { lit, members });
        self.distincts.len() as u32 - 1
    }

    pub fn distinct_members(&self, distinct: u32) -> &[Node] {
        &self.distincts[distinct as usize].members
    }

    /// Each registered `distinct` with its literal.
    pub fn distincts(&self) -> impl Iterator<Item = (Lit, &[Node])> {
        self.distincts.iter().map(|distinct| (distinct.lit, &distinct.members[..]))
    }

    /// Starts the log of `events`. Nodes made before are not in it.
    pub fn record_events(&mut self) {
        self.records_events = true;
    }

    /// What led to the present classes. A backtrack cuts it to its length at the end of that level, and then appends.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    fn record(&mut self, event: Event) {
        if self.records_events {
            self.events.push(event);
        }
    }

    pub fn node_count(&self) -> usize {
        self.roots.len()
    }

    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Node> + use<> {
        (0..self.roots.len() as u32).map(Node)
    }

    #[inline]
    pub fn root(&self, node: Node) -> Node {
        self.roots[node.index()]
    }

    #[inline]
    pub fn term(&self, node: Node) -> Term {
        self.infos[node.index()].term
    }

    /// Empty for a leaf: a constant, a value, a sum, a conditional, a bit-vector operation or a connective.
    #[inline]
    pub fn args(&self, node: Node) -> &[Node] {
        let shape = &self.shapes[node.index()];
        &self.args[shape.first_arg as usize..][..shape.arity as usize]
    }

    /// The literal of a Boolean node other than `true` and `false`.
    pub fn lit(&self, node: Node) -> Option<Lit> {
        self.infos[node.index()].lit
    }

    #[inline]
    pub fn is_equation(&self, node: Node) -> bool {
        self.infos[node.index()].role == Role::Equation
    }

    /// Whether `node` is a numeral, a truth value, an element or a constructor without fields.
    #[inline]
    pub fn is_value(&self, node: Node) -> bool {
        self.infos[node.index()].is_value
    }

    pub fn is_interpreted(&self, node: Node) -> bool {
        self.infos[node.index()].is_interpreted
    }

    /// Among congruent applications exactly one is. No true equation is.
    #[inline]
    pub fn is_congruence_root(&self, node: Node) -> bool {
        self.shapes[node.index()].in_table
    }

    /// The next in the ring of the class's members.
    #[inline]
    pub fn next_member(&self, node: Node) -> Node {
        self.next[node.index()]
    }

    pub fn members(&self, node: Node) -> impl Iterator<Item = Node> {
        std::iter::successors(Some(node), move |&member| Some(self.next_member(member)).filter(|&next| next != node))
    }

    pub fn class_size(&self, node: Node) -> u32 {
        self.class(node).size
    }

    /// The congruence roots with an argument in the class of `node`. One may come twice.
    pub fn parents(&self, node: Node) -> impl Iterator<Item = Node> {
        self.parents[self.root(node).index()].iter().copied().filter(|&parent| self.is_congruence_root(parent))
    }

    #[inline]
    fn class(&self, node: Node) -> &Class {
        &self.classes[self.root(node).index()]
    }

    /// A member that applies a constructor.
    pub fn constructor(&self, node: Node) -> Option<Node> {
        self.class(node).constructor
    }

    /// A member that has its value from a theory.
    pub fn interpreted(&self, node: Node) -> Option<Node> {
        self.class(node).interpreted
    }

    /// Whether a false equation, a `distinct`, or different values or constructors keep the classes apart.
    pub fn are_disequal(&self, a: Node, b: Node) -> bool {
        self.root(a) != self.root(b) && (self.apart(a, b).is_some() || self.false_equation(a, b).is_some())
    }

    fn false_equation(&self, a: Node, b: Node) -> Option<Node> {
        self.find_equation(a, b).filter(|&equation| self.root(equation) == Node::FALSE)
    }
}
