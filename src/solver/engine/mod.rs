//! The ground engine: CDCL(T) over all theories, with quantified formulas as opaque atoms.
//!
//! It is driven from outside, like a coroutine. [`Engine::search`] runs to a *candidate*: a total assignment that
//! equality and rational arithmetic accept. [`Engine::final_check`] then asks the costly questions (integers, products,
//! arrays, datatypes, agreement between theories), and either finds all well or adds lemmas. [`Engine::solve`] does
//! both until one ends. At any pause the caller may read the classes, and add terms and formulas; nothing backtracks
//! before the next search.
//!
//! | Files | Job |
//! |---|---|
//! | `search` | The CDCL(T) loop |
//! | `encode`, `nodes`, `linearise`, `axioms` | Terms as clauses, as nodes, and as rows of the simplex |
//! | `theories`, `host` | The calls to and from the theories that work by lemmas; see [`super::theory`] |
//! | `combine` | The final check, and the combination of the theories |
//! | `model`, `fresh` | A value for every class |
//! | `relevancy` | The terms that the assignment needs |
//! | `procedure`, `symmetry` | The engine alone, on a problem without quantifiers |

mod axioms;
mod combine;
mod encode;
mod fresh;
mod host;
mod linearise;
mod model;
mod nodes;
mod procedure;
mod relevancy;
mod search;
mod symmetry;
mod theories;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::procedure::Ground;
pub use self::search::{Plugin, Search, Step};
use self::theories::Theories;
use super::Stats;
use super::sat::{Lit, Sat};
pub use super::theory::Check;
use super::theory::arithmetic::{Arithmetic, Linear};
use super::theory::bitvec::Blaster;
use super::theory::equality::{EGraph, Node};
use crate::logic::{Term, TermTable, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Only the answer and the model matter. Equations that congruence has no use for go straight to their theory.
    Ground,
    /// The classes are read from outside: every equation is a node, relevancy is available, and after a consistent final
    /// check, different classes that are arguments of anything have different values.
    Quantified,
}

/// What the engine does when a variable is assigned, beyond telling arithmetic.
#[derive(Clone, Copy, Default)]
enum Meaning {
    #[default]
    None,
    Node(Node),
    Distinct(u32, Term),
}

/// Work that is put off until the search goes on, where it may be interrupted.
#[derive(Clone, Copy)]
enum Task {
    Assert(Term),
    /// A word, or an atom with its literal.
    Blast(Term, Option<Lit>),
    /// The axioms of a new node.
    NodeAxioms(Node),
    /// The axioms of an atom that has taken the value that a theory awaits.
    AtomAxioms(Term),
    /// The axiom of a `distinct` that may be false.
    FalseDistinct(Term),
    /// Two interpreted nodes whose theory must know when they are equal.
    Share(Node, Node),
}

pub struct Engine {
    mode: Mode,
    /// Whether variables may be eliminated, which leaves them unassigned until a candidate is complete.
    may_eliminate: bool,
    sat: Sat,
    graph: EGraph,
    arithmetic: Arithmetic,
    blaster: Blaster,
    lits: TermTable<Option<Lit>>,
    nodes: TermTable<Option<Node>>,
    /// The terms whose depth has been looked at.
    measured: TermTable<bool>,
    /// By variable.
    meanings: Vec<Meaning>,
    tasks: VecDeque<Task>,
    asserted: FxHashSet<Term>,
    /// Those that have been false, and so have their axiom.
    false_distincts: FxHashSet<Term>,
    /// By node: the value that calls for its axioms, until it has had that value.
    awaited_values: Vec<Option<bool>>,
    shared: FxHashSet<(Node, Node)>,
    /// Arithmetic equations whose sides are not both interpreted yet.
    loose_equations: Vec<Node>,
    visited_words: FxHashSet<Term>,
    word_atoms: Vec<Term>,
    sums: FxHashMap<Term, Linear>,
    quantifiers: Vec<(Term, Lit)>,
    /// Absent only during `with_theories`.
    theories: Option<Box<Theories>>,
    relevancy: relevancy::Relevancy,
    valuation: model::Valuation,
    cursor: search::Cursor,
    ticks: u64,
    final_checks: u64,
}

impl Engine {
    pub fn new(terms: &Terms, mode: Mode) -> Self {
        Engine {
            mode,
            may_eliminate: false,
            sat: Sat::new(),
            graph: EGraph::new(terms),
            arithmetic: Arithmetic::default(),
            blaster: Blaster::default(),
            lits: TermTable::of([(Term::TRUE, Lit::TRUE), (Term::FALSE, Lit::FALSE)]),
            nodes: TermTable::of([(Term::TRUE, Node::TRUE), (Term::FALSE, Node::FALSE)]),
            measured: TermTable::default(),
            meanings: Vec::new(),
            tasks: VecDeque::new(),
            asserted: FxHashSet::default(),
            false_distincts: FxHashSet::default(),
            awaited_values: vec![None; 2],
            shared: FxHashSet::default(),
            loose_equations: Vec::new(),
            visited_words: FxHashSet::default(),
            word_atoms: Vec::new(),
            sums: FxHashMap::default(),
            quantifiers: Vec::new(),
            theories: Some(Box::default()),
            relevancy: relevancy::Relevancy::default(),
            valuation: model::Valuation::default(),
            cursor: search::Cursor::default(),
            ticks: 0,
            final_checks: 0,
        }
    }

    /// Adds a closed formula for good. It is encoded when the search goes on.
    pub fn assert(&mut self, formula: Term) {
        self.assert_for(Term::TRUE, formula);
    }

    /// As `assert`, but the formula is relevant only while `anchor` is: an instance to its quantifier, say.
    pub fn assert_for(&mut self, anchor: Term, formula: Term) {
        if self.mode == Mode::Quantified {
            self.relevancy.add_dependent(anchor, formula);
        }
        self.tasks.push_back(Task::Assert(formula));
    }

    pub fn graph(&self) -> &EGraph {
        &self.graph
    }

    /// For explanations and the event log. Nodes are made through the engine.
    pub fn graph_mut(&mut self) -> &mut EGraph {
        &mut self.graph
    }

    pub fn sat(&self) -> &Sat {
        &self.sat
    }

    /// For new variables, clauses and phases. Only the engine assigns and backtracks.
    pub fn sat_mut(&mut self) -> &mut Sat {
        &mut self.sat
    }

    /// The literal of a formula that has been encoded. A conjunction or disjunction that was only asserted has none.
    #[inline]
    pub fn known_literal(&self, terms: &Terms, formula: Term) -> Option<Lit> {
        let (atom, positive) = terms.strip_not(formula);
        self.lits.get(atom).map(|lit| lit.signed(positive))
    }

    pub fn truth(&self, terms: &Terms, formula: Term) -> Option<bool> {
        self.sat.value(self.known_literal(terms, formula)?)
    }

    #[inline]
    pub fn known_node(&self, term: Term) -> Option<Node> {
        self.nodes.get(term)
    }

    /// Every `Forall` that has been encoded, oldest first. The engine gives them no meaning.
    pub fn quantifiers(&self) -> &[(Term, Lit)] {
        &self.quantifiers
    }

    pub fn report(&self, stats: &mut Stats) {
        let (sat, arithmetic) = (self.sat.counters, self.arithmetic.counters);
        stats.count("conflicts", sat.conflicts);
        stats.count("decisions", sat.decisions);
        stats.count("propagations", sat.propagations);
        stats.count("eliminated variables", sat.eliminated);
        stats.count("restarts", sat.restarts);
        stats.count("variables", self.sat.var_count() as u64);
        stats.count("nodes", self.graph.node_count() as u64);
        stats.count("pivots", arithmetic.pivots);
        stats.count("branches", arithmetic.branches);
        stats.count("cuts", arithmetic.cuts);
        stats.count("final checks", self.final_checks);
        stats.count("shared equations", self.shared.len() as u64);
        for theory in self.theories().all() {
            theory.report(stats);
        }
    }
}
