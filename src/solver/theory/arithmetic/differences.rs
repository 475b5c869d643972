//! Repairing bounds on differences along shortest paths (Cotton and Maler, 2006), with no pivot.
//!
//! While every row says `slack = x - y`, the tableau is a graph: the leaves are its vertices and the bounds of slacks its
//! edges. Pivots along a path of `n` edges would fill it with `n²` entries. The values stay as the simplex wants them, so
//! it takes over at the first row of another form.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::value::Value;
use super::{Arithmetic, Column};
use crate::logic::Number;
use crate::solver::sat::Lit;

/// How a search reached a leaf.
#[derive(Clone)]
struct Visit {
    /// How far the start can move before this leaf has to follow.
    distance: Value,
    /// The leaf that pulls this one, and by which bound.
    pulled_by: Option<(Column, Lit)>,
}

#[derive(Default)]
pub(super) struct Differences {
    pub has_other_rows: bool,
    /// By column. All are `None` between searches.
    visits: Vec<Option<Visit>>,
    visited: Vec<Column>,
    frontier: BinaryHeap<Reverse<(Value, Column)>>,
}

/// Why a leaf did not move all the way, with the bounds on the path to the cause.
enum Obstacle {
    /// It pulls the other end of the violated edge along.
    Cycle(Vec<Lit>),
    /// It pulls a leaf up against that leaf's own bound, with this much of the way still to go.
    Bound(Vec<Lit>, Value),
}

fn gap(value: &Value, bound: &Value, is_upper: bool) -> Value {
    if is_upper { bound.minus(value) } else { value.minus(bound) }
}

impl Arithmetic {
    /// Whether the monomials of a slack make an edge. A mixed edge would pull integers to fractions.
    pub(super) fn is_difference(&self, monomials: &[(Column, Number)]) -> bool {
        matches!(monomials, [(x, plus), (y, minus)]
            if plus.is_one() && *minus == Number::MINUS_ONE && self.is_integer(*x) == self.is_integer(*y))
    }

    /// Brings the slack of `row` to its bound, and keeps every bound that holds. False if that cannot be done; then it
    /// appends the bounds of a negative cycle to `conflict`.
    pub(super) fn repair_difference(&mut self, row: u32, is_above: bool, conflict: &mut Vec<Lit>) -> bool {
        let row = self.tableau.row(row);
        let violated = self.bound(row.basic, is_above).expect("the bound is violated");
        let excess = gap(self.value(row.basic), &violated.value, !is_above);
        // Each end with its direction. The younger goes first: in a chain that is being built, nothing hangs on it.
        let [second, first] =
            [0, 1].map(|at| (row.entries[at].column, row.entries[at].coefficient.is_negative() == is_above));
        let violated = violated.lit;
        let causes = match self.pull(first, second.0, excess) {
            None => return true,
            Some(Obstacle::Cycle(path)) => path,
            Some(Obstacle::Bound(path, rest)) => match self.pull(second, first.0, rest) {
                None => return true,
                Some(Obstacle::Cycle(path)) => path,
                Some(Obstacle::Bound(other, _)) => [path, other].concat(),
            },
        };
        conflict.extend(causes.into_iter().chain([violated]));
        false
    }

    /// Moves a leaf up or down by `amount`, or as much of it as the bounds of leaves allow, with all that must follow.
    fn pull(&mut self, (start, up): (Column, bool), other: Column, amount: Value) -> Option<Obstacle> {
        let mut search = std::mem::take(&mut self.differences);
        search.visits.resize(self.values.len(), None);
        search.reach(start, Value::default(), None);
        let mut reach = amount.clone();
        let mut blocked = None;
        let mut closes_cycle = false;
        while let Some(Reverse((distance, leaf))) = search.frontier.pop().filter(|nearest| nearest.0.0 < reach) {
            if search.visit(leaf).distance < distance {
                continue;
            }
            if let Some(bound) = self.bound(leaf, up) {
                let room = gap(self.value(leaf), &bound.value, up).plus(&distance);
                if room < reach {
                    (reach, blocked) = (room, Some((leaf, bound.lit)));
                }
            }
            self.ticks += 4 + self.tableau.occurrences(leaf).len() as u64;
            closes_cycle = self.follow_edges(&mut search, (leaf, up), &distance, &reach, other);
            if closes_cycle {
                break;
            }
        }
        let obstacle = if closes_cycle {
            Some(Obstacle::Cycle(search.path_to(other).collect()))
        } else {
            for &leaf in &search.visited {
                let distance = &search.visit(leaf).distance;
                if *distance < reach {
                    self.shift(leaf, &gap(distance, &reach, up));
                }
            }
            blocked
                .map(|(leaf, lit)| Obstacle::Bound(search.path_to(leaf).chain([lit]).collect(), amount.minus(&reach)))
        };
        search.clear();
        self.differences = search;
        obstacle
    }

    /// Reaches the neighbours that `leaf` pulls before the start has moved by `reach`. True if `other` is among them.
    /// An edge that is itself violated waits for its own repair.
    fn follow_edges(
        &self,
        search: &mut Differences,
        (leaf, up): (Column, bool),
        distance: &Value,
        reach: &Value,
        other: Column,
    ) -> bool {
        let most = reach.minus(distance);
        for occurrence in self.tableau.occurrences(leaf) {
            let row = self.tableau.row(occurrence.row);
            let is_first = row.entries[0].column == leaf;
            let Some(bound) = self.bound(row.basic, is_first == up) else { continue };
            let play = gap(self.value(row.basic), &bound.value, is_first == up);
            if play < most && play >= Value::default() {
                let neighbour = row.entries[usize::from(is_first)].column;
                search.reach(neighbour, play.plus(distance), Some((leaf, bound.lit)));
                if neighbour == other {
                    return true;
                }
            }
        }
        false
    }
}

impl Differences {
    fn visit(&self, leaf: Column) -> &Visit {
        self.visits[leaf.index()].as_ref().expect("the leaf was reached")
    }

    fn reach(&mut self, leaf: Column, distance: Value, pulled_by: Option<(Column, Lit)>) {
        match &self.visits[leaf.index()] {
            Some(known) if known.distance <= distance => return,
            Some(_) => {}
            None => self.visited.push(leaf),
        }
        self.frontier.push(Reverse((distance.clone(), leaf)));
        self.visits[leaf.index()] = Some(Visit { distance, pulled_by });
    }

    fn path_to(&self, leaf: Column) -> impl Iterator<Item = Lit> {
        std::iter::successors(self.visit(leaf).pulled_by, |edge| self.visit(edge.0).pulled_by).map(|edge| edge.1)
    }

    fn clear(&mut self) {
        self.frontier.clear();
        self.visited.drain(..).for_each(|leaf| self.visits[leaf.index()] = None);
    }
}
