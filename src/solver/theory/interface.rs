//! What the engine asks of a theory that works by lemmas, and what such a theory may ask of the engine.

use rustc_hash::FxHashMap;

use super::arithmetic::{Arithmetic, Linear};
use super::equality::{EGraph, Node};
use crate::budget::{Budget, Stop};
use crate::logic::{Model, Number, Sort, Term, Terms};
use crate::solver::Stats;
use crate::solver::sat::{Lit, Sat};

/// The result of a final check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// The candidate has a model: see `Engine::model` and `Engine::value`.
    Consistent,
    /// There is something new to search with.
    Refined,
    /// The text completes "unknown, because …".
    GaveUp(&'static str),
}

impl Check {
    pub fn refined_if(has_lemmas: bool) -> Check {
        if has_lemmas { Check::Refined } else { Check::Consistent }
    }
}

/// Every theory hears of every term, and ignores those that are not its own. No hook runs inside another: the terms
/// that a theory makes come to `add_node` after it has returned.
pub trait Theory {
    /// Adds the axioms of a new node. Not called for equations, nor for numerals and uninterpreted terms
    /// outside datatypes.
    fn add_node(&mut self, host: &mut dyn Host, terms: &mut Terms, node: Node);

    /// Adds the axioms of an atom that has first taken the value that the theory awaits.
    fn atom_assigned(&mut self, _host: &mut dyn Host, _terms: &mut Terms, _atom: Term) {}

    /// Judges a total assignment. `Refined` promises something new, so that the same candidate does not come for ever.
    fn final_check(&mut self, _host: &mut dyn Host, _terms: &mut Terms, _budget: &mut Budget) -> Result<Check, Stop> {
        Ok(Check::Consistent)
    }

    /// Whether the final check has read the values of the simplex, which combination must then leave as they are.
    fn reads_numbers(&self) -> bool {
        false
    }

    /// After a consistent final check: the value of the class of `root`, if this theory determines it.
    fn value(&self, _values: &mut dyn Values, _terms: &mut Terms, _root: Node) -> Option<Term> {
        None
    }

    fn report(&self, _stats: &mut Stats) {}
}

/// The engine, as a theory sees it. Terms and clauses may be added at any level, and stay for good.
pub trait Host {
    fn graph(&self) -> &EGraph;
    fn sat(&self) -> &Sat;
    fn arithmetic(&self) -> &Arithmetic;
    /// For moving to other feasible values.
    fn arithmetic_mut(&mut self) -> &mut Arithmetic;
    /// Under a total assignment, if the word has been blasted on its own.
    fn word_value(&self, word: Term) -> Option<Number>;
    /// The bit-vector comparisons that have been encoded, oldest first.
    fn word_atoms(&self) -> &[Term];
    /// Appends true literals that make `a` and `b` equal.
    fn explain_equal(&mut self, a: Node, b: Node, causes: &mut Vec<Lit>);

    fn known_node(&self, term: Term) -> Option<Node>;
    /// This and the next three encode what is new.
    fn node(&mut self, terms: &mut Terms, term: Term) -> Node;
    fn literal(&mut self, terms: &mut Terms, formula: Term) -> Lit;
    /// The literal of an equation that congruence closure is sure to see, with exactly these sides.
    fn equation(&mut self, terms: &mut Terms, a: Node, b: Node) -> Lit;
    fn linear(&mut self, terms: &mut Terms, term: Term) -> Linear;

    fn add_clause(&mut self, clause: &[Lit]);
    /// Asserts a formula that is relevant whenever the term `anchor` is.
    fn add_axiom(&mut self, anchor: Term, formula: Term);
    /// Asserts a formula that makes no term relevant.
    fn add_lemma(&mut self, formula: Term);
    /// Whether anything has been added that the search has yet to take in.
    fn has_work(&self) -> bool;
    /// Undoes every decision.
    fn restart(&mut self);

    /// Whether triggers are matched against the relevant terms.
    fn tracks_relevancy(&self) -> bool;
    fn is_relevant_node(&self, node: Node) -> bool;
    /// Makes `term` relevant whenever `anchor` is.
    fn add_dependent(&mut self, anchor: Term, term: Term);
    /// The same, for a pair that may come again. False if it has.
    fn add_dependent_once(&mut self, anchor: Term, term: Term) -> bool;

    /// The work that has not yet been charged to a budget. A theory adds its own.
    fn ticks(&mut self) -> &mut u64;
}

/// The values of the classes, while a model is built. Each is computed when it is first asked for.
pub trait Values {
    fn graph(&self) -> &EGraph;
    /// Only the sizes of the free sorts.
    fn universe(&self) -> &Model;
    fn of(&mut self, terms: &mut Terms, node: Node) -> Term;
    /// A value of the infinite `sort` that no class has.
    fn fresh(&mut self, terms: &mut Terms, sort: Sort) -> Term;
    /// Free choices that several classes must make alike, each under a root of the theory's own sort.
    fn choices(&mut self) -> &mut FxHashMap<Node, Term>;
    fn ticks(&mut self) -> &mut u64;
}
