//! What the engine lets a theory do.

use super::{Engine, Mode};
use crate::logic::{Number, Term, Terms};
use crate::solver::sat::{Lit, Sat};
use crate::solver::theory::Host;
use crate::solver::theory::arithmetic::{Arithmetic, Linear};
use crate::solver::theory::equality::{EGraph, Node};

impl Host for Engine {
    fn graph(&self) -> &EGraph {
        &self.graph
    }

    fn sat(&self) -> &Sat {
        &self.sat
    }

    fn arithmetic(&self) -> &Arithmetic {
        &self.arithmetic
    }

    fn arithmetic_mut(&mut self) -> &mut Arithmetic {
        &mut self.arithmetic
    }

    fn word_value(&self, word: Term) -> Option<Number> {
        self.blaster.value(&self.sat, word)
    }

    fn word_atoms(&self) -> &[Term] {
        &self.word_atoms
    }

    fn explain_equal(&mut self, a: Node, b: Node, causes: &mut Vec<Lit>) {
        self.graph.explain_equal(a, b, causes);
    }

    fn known_node(&self, term: Term) -> Option<Node> {
        Engine::known_node(self, term)
    }

    fn node(&mut self, terms: &mut Terms, term: Term) -> Node {
        Engine::node(self, terms, term)
    }

    fn literal(&mut self, terms: &mut Terms, formula: Term) -> Lit {
        Engine::literal(self, terms, formula)
    }

    fn equation(&mut self, terms: &mut Terms, a: Node, b: Node) -> Lit {
        Engine::equation(self, terms, a, b)
    }

    fn linear(&mut self, terms: &mut Terms, term: Term) -> Linear {
        Engine::linear(self, terms, term)
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.sat.add_clause(clause);
    }

    fn add_axiom(&mut self, anchor: Term, formula: Term) {
        self.assert_for(anchor, formula);
    }

    fn add_lemma(&mut self, formula: Term) {
        self.assert_unanchored(formula);
    }

    fn has_work(&self) -> bool {
        Engine::has_work(self)
    }

    fn restart(&mut self) {
        self.backtrack(0);
    }

    fn tracks_relevancy(&self) -> bool {
        self.mode == Mode::Quantified
    }

    fn is_relevant_node(&self, node: Node) -> bool {
        Engine::is_relevant_node(self, node)
    }

    fn add_dependent(&mut self, anchor: Term, term: Term) {
        self.relevancy.add_dependent(anchor, term);
    }

    fn add_dependent_once(&mut self, anchor: Term, term: Term) -> bool {
        self.relevancy.add_dependent_once(anchor, term)
    }

    fn ticks(&mut self) -> &mut u64 {
        &mut self.ticks
    }
}
