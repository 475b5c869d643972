//! The colours of one sort: a literal says that a term is the i-th element, and a clause that it is one of them.
//!
//! With domain constants, that literal is an equation with the i-th constant. A constant beyond the size equals the
//! first, so the constants restrict no model and instances at them need no guard. Without constants it is a plain
//! proposition, tied by clauses to the equations between terms.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::sizes::Size;
use crate::budget::{Budget, Stop};
use crate::logic::{Sort, Term, Terms};
use crate::solver::engine::Engine;
use crate::solver::sat::Lit;
use crate::solver::theory::equality::Node;

/// A proposition excludes this many colours before it. Excluding them only helps propagation.
const EXCLUSION_LIMIT: usize = 32;

/// An equation that follows the colours of its sides.
#[derive(Clone, Copy)]
struct Link {
    equal: Lit,
    sides: [Node; 2],
    /// How many colours have their clauses.
    tied: usize,
}

#[derive(Default)]
pub struct Colouring {
    /// How many colours there are.
    count: usize,
    constants: Vec<Node>,
    /// Terms of the problem that are known to be the first elements, and so serve as their constants.
    pub named: Vec<Term>,
    coloured: IndexMap<Node, Vec<Lit>, FxBuildHasher>,
    links: Vec<Link>,
    /// How many colours all terms and links have.
    finished: usize,
}

impl Colouring {
    pub fn constants(&self) -> &[Node] {
        &self.constants
    }

    pub fn coloured(&self) -> &IndexMap<Node, Vec<Lit>, FxBuildHasher> {
        &self.coloured
    }

    pub fn colours(&self, node: Node) -> &[Lit] {
        &self.coloured[&node]
    }

    /// Makes a colour for every element that the size has room for. It can be resumed.
    pub fn grow(
        &mut self,
        engine: &mut Engine,
        terms: &mut Terms,
        (sort, size): (Sort, &Size),
        has_constants: bool,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        if self.finished == size.room() {
            return Ok(());
        }
        engine.backtrack(0);
        while has_constants && self.constants.len() < size.room() {
            self.add_constant(engine, terms, sort, size);
            budget.spend(20 * self.constants.len() as u64)?;
        }
        self.count = size.room();
        for node in self.coloured.keys().copied().collect::<Vec<_>>() {
            self.colour(engine, terms, size, node, budget)?;
        }
        (0..self.links.len()).try_for_each(|link| self.tie(engine, link, budget))?;
        self.finished = self.count;
        Ok(())
    }

    fn add_constant(&mut self, engine: &mut Engine, terms: &mut Terms, sort: Sort, size: &Size) {
        let named = self.named.get(self.constants.len()).copied();
        let constant = named.unwrap_or_else(|| terms.auxiliary_constant("element", sort));
        let (node, exists) = (engine.node(terms, constant), size.exceeds(self.constants.len()));
        for (position, &earlier) in self.constants.iter().enumerate() {
            let equal = engine.equation(terms, node, earlier);
            engine.sat_mut().add_clause(&[!exists, !equal]);
            if position == 0 {
                engine.sat_mut().add_clause(&[exists, equal]);
            }
        }
        self.constants.push(node);
    }

    /// Gives `node` the colours that it lacks, and the clause that it has one unless the sort is larger.
    pub fn colour(
        &mut self,
        engine: &mut Engine,
        terms: &mut Terms,
        size: &Size,
        node: Node,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let colours = self.coloured.entry(node).or_default();
        let known = colours.len();
        for colour in known..self.count {
            if let Some(&constant) = self.constants.get(colour) {
                colours.push(engine.equation(terms, node, constant));
                continue;
            }
            let sat = engine.sat_mut();
            let lit = sat.new_lit();
            sat.add_clause(&[!lit, size.exceeds(colour)]);
            colours.iter().rev().take(EXCLUSION_LIMIT).for_each(|&other| sat.add_clause(&[!lit, !other]));
            colours.push(lit);
        }
        if known == 0 {
            engine.sat_mut().set_phase(colours[0]);
        }
        if known < self.count {
            engine.sat_mut().add_clause(&[&colours[..], &[size.exceeds(self.count)]].concat());
        }
        budget.overspend(1 + 20 * (self.count - known) as u64)
    }

    /// Makes `equal` hold exactly if the two coloured nodes have the same colour.
    pub fn link(&mut self, engine: &mut Engine, equal: Lit, sides: [Node; 2], budget: &mut Budget) -> Result<(), Stop> {
        self.links.push(Link { equal, sides, tied: 0 });
        self.tie(engine, self.links.len() - 1, budget)
    }

    fn tie(&mut self, engine: &mut Engine, link: usize, budget: &mut Budget) -> Result<(), Stop> {
        let Link { equal, sides, tied } = self.links[link];
        self.links[link].tied = self.count;
        for (&a, &b) in self.colours(sides[0]).iter().zip(self.colours(sides[1])).skip(tied) {
            for clause in [[!a, !b, equal], [!equal, !a, b], [!equal, a, !b]] {
                engine.sat_mut().add_clause(&clause);
            }
        }
        budget.overspend(3 * (self.count - tied) as u64)
    }
}
