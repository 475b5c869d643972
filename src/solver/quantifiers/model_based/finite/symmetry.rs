//! Symmetry breaking. Elements are interchangeable, so they are numbered by their first appearance in a sequence of
//! terms: first the assertions' own, then applications to ever later elements.
//!
//! Each inferred subsort can be renumbered by itself, so each has a sequence (Claessen and Sörensson, 2003). Later
//! assertions may unite subsorts, so all sequences but the first of a sort hold only under an assumption.

use super::colouring::Colouring;
use super::sizes::Size;
use super::survey::{Part, Survey};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Func, Sort, Term, Terms};
use crate::solver::engine::Engine;
use crate::solver::sat::Lit;
use crate::solver::theory::equality::Node;

/// The most terms of the assertions in a sequence, beyond a clique.
const TERM_LIMIT: usize = 32;
/// The most applications to the same greatest element in a sequence.
const CELL_LIMIT: usize = 12;
const SEQUENCE_LIMIT: usize = 16;

struct Member {
    node: Node,
    /// How many elements had been numbered by being mentioned, rather than by their first appearance.
    mentioned: usize,
    /// It is among this many elements, whatever the size.
    among: usize,
    /// How many colours its clauses cover.
    covered: usize,
}

struct Sequence {
    /// A term of its subsort.
    sample: Term,
    guard: Lit,
    members: Vec<Member>,
    /// Those that come from the assertions.
    order: Vec<Term>,
    /// How many of the first are known to differ, so that each has the colour of its position.
    pinned: usize,
    operations: Vec<Func>,
    mentioned: usize,
}

/// The sequences of one sort.
#[derive(Default)]
pub struct Symmetry {
    sequences: Vec<Sequence>,
    guard: Option<Lit>,
    /// How many colours all members' clauses cover.
    covered: usize,
}

impl Symmetry {
    /// A refutation that uses it holds all the same.
    pub fn assumption(&self) -> Option<Lit> {
        self.guard
    }

    /// Whether the sequence that holds for good starts with `terms`.
    pub fn starts_with(&self, terms: &[Term]) -> bool {
        self.sequences.first().is_some_and(|first| first.order.starts_with(terms))
    }

    /// Takes in the terms of new assertions.
    pub fn extend(&mut self, engine: &mut Engine, terms: &mut Terms, survey: &mut Survey, sort: Sort, clique: &[Term]) {
        let mut parts = survey.parts(terms, sort);
        let mut places: Vec<_> = self.sequences.iter().map(|old| survey.part_of(terms, &parts, old.sample)).collect();
        if (1..places.len()).any(|position| places[..position].contains(&places[position])) {
            if let Some(guard) = self.guard.take() {
                engine.sat_mut().add_clause(&[!guard]);
            }
            self.sequences.truncate(1);
            places.truncate(1);
        }
        for (position, part) in parts.iter_mut().enumerate() {
            let known = places.iter().position(|&place| place == Some(position));
            if known.is_none() && self.sequences.len() < SEQUENCE_LIMIT {
                let is_first = self.sequences.is_empty();
                let guard =
                    if is_first { Lit::TRUE } else { *self.guard.get_or_insert_with(|| engine.sat_mut().new_lit()) };
                self.sequences.push(Sequence {
                    sample: part.sample,
                    guard,
                    members: Vec::new(),
                    order: Vec::new(),
                    operations: Vec::new(),
                    pinned: 0,
                    mentioned: 0,
                });
            } else if known.is_none() {
                continue;
            }
            let number = known.unwrap_or(self.sequences.len() - 1);
            let leads = clique.first().is_some_and(|&first| survey.are_alike(terms, first, part.sample));
            self.sequences[number].extend(engine, terms, survey, part, if leads { clique } else { &[] });
        }
        self.covered = 0;
    }

    /// Adds the clauses for new members and new colours.
    pub fn enforce(
        &mut self,
        engine: &mut Engine,
        terms: &mut Terms,
        colouring: &mut Colouring,
        size: &Size,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        if self.covered == size.room() {
            return Ok(());
        }
        for sequence in &mut self.sequences {
            while !sequence.operations.is_empty() && sequence.mentioned + 2 < colouring.constants().len() {
                sequence.append_cells(engine, terms, colouring.constants());
            }
            for position in 0..sequence.members.len() {
                colouring.colour(engine, terms, size, sequence.members[position].node, budget)?;
                let ticks = (size.room() - sequence.members[position].covered) * position / 2;
                sequence.enforce(engine, colouring, size, position);
                budget.spend(ticks as u64)?;
            }
        }
        self.covered = size.room();
        Ok(())
    }
}

impl Sequence {
    fn extend(&mut self, engine: &mut Engine, terms: &mut Terms, survey: &Survey, part: &mut Part, clique: &[Term]) {
        let known = self.order.len();
        if known == 0 {
            self.order = clique.to_vec();
            self.pinned = if self.members.is_empty() { clique.len() } else { 0 };
        }
        survey.extend_order(part, &mut self.order, clique.len() + TERM_LIMIT);
        for position in known..self.order.len() {
            self.append(engine.node(terms, self.order[position]));
        }
        self.operations = std::mem::take(&mut part.operations);
    }

    fn append(&mut self, node: Node) {
        let among = self.members.last().map_or(0, |last| last.among).max(self.mentioned) + 1;
        self.members.push(Member { node, mentioned: self.mentioned, among, covered: 0 });
    }

    /// Appends applications whose greatest argument is the first element that has not been mentioned.
    fn append_cells(&mut self, engine: &mut Engine, terms: &mut Terms, constants: &[Node]) {
        let greatest = self.mentioned;
        self.mentioned += 1;
        let constant = |position: usize| engine.graph().term(constants[position]);
        let mut cells = Vec::new();
        for &func in &self.operations {
            let arity = terms.domain(func).len();
            for other in (0..=greatest).rev().take(if arity == 1 { 1 } else { CELL_LIMIT }) {
                for at in 0..if other == greatest { 1 } else { arity } {
                    let args: Args =
                        (0..arity).map(|position| constant(if position == at { greatest } else { other })).collect();
                    cells.push((terms.is_auxiliary(func), greatest - other, terms.call(func, &args)));
                }
            }
        }
        cells.sort_unstable();
        cells.into_iter().take(CELL_LIMIT).for_each(|(_, _, cell)| self.append(engine.node(terms, cell)));
    }

    /// A member has a colour only if an earlier one has the colour before.
    fn enforce(&mut self, engine: &mut Engine, colouring: &Colouring, size: &Size, position: usize) {
        let Member { node, mentioned, among, covered } = self.members[position];
        self.members[position].covered = size.room();
        let colours = colouring.colours(node);
        if position < self.pinned {
            if (covered..size.room()).contains(&position) {
                engine.sat_mut().add_clause(&[colours[position], !self.guard]);
            }
            return;
        }
        if (covered + 1..=size.room()).contains(&among) {
            engine.sat_mut().add_clause(&[&colours[..among], &[!self.guard]].concat());
        }
        for (colour, &has_colour) in colours.iter().enumerate().skip(covered.max(mentioned + 1)) {
            let earlier = self.members[..position].iter().filter(|member| member.among >= colour);
            let earlier = earlier.map(|member| colouring.colours(member.node)[colour - 1]);
            let clause: Vec<Lit> = earlier.chain([!has_colour, !size.exceeds(colour), !self.guard]).collect();
            engine.sat_mut().add_clause(&clause);
        }
    }
}
