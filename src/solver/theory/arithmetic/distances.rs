//! The shortest paths between all pairs of leaves, for hard problems with many differences over few leaves.
//!
//! Rows imply nothing about a difference from two others, so the search would have to learn every triangle by a conflict.
//! The matrix implies each atom as soon as any path does. Keeping it takes up to `n²` steps for a bound.

use super::value::Value;
use super::{Arithmetic, Column, Origin};
use crate::solver::sat::{Lit, Sat};

const VERTEX_LIMIT: usize = 600;
/// The matrix pays with at least this many slacks for each leaf.
const DENSITY: usize = 2;
/// A length is a number times this, plus its infinitesimals, of which a path has fewer than half as many.
const UNIT: i64 = 1 << 12;
const LONGEST_EDGE: u64 = 1 << 48;
/// Far beyond any path, and three of these still add up.
const UNREACHABLE: i64 = i64::MAX / 4;
/// The vertex that stands for the number 0.
const ZERO: usize = 0;

/// From the vertex of its row to that of its column: `to - from <= length`.
#[derive(Clone, Copy)]
struct Cell {
    length: i64,
    /// The latest edge on the path.
    edge: u32,
    /// The column that is `to - from` or its negation.
    column: Option<Column>,
}

#[derive(Clone, Copy)]
struct Edge {
    from: usize,
    to: usize,
    lit: Lit,
    /// Its place among the bounds, and the length of the trail before it.
    bound: usize,
    trail: usize,
}

pub(super) struct Distances {
    size: usize,
    cells: Vec<Cell>,
    /// By column: the vertices whose difference it is, as `[minus, plus]`.
    ends: Vec<[usize; 2]>,
    edges: Vec<Edge>,
    /// Each cell that was changed, with its former length and edge.
    trail: Vec<(u32, u32, i64)>,
    /// How many bounds have been taken in.
    done: usize,
    targets: Vec<(usize, i64)>,
}

/// Nothing for a fraction or a large number.
fn length_of(value: &Value) -> Option<i64> {
    value.number.to_i64()?.checked_mul(UNIT)?.checked_add(value.epsilons.to_i64()?)
}

impl Distances {
    pub fn backtrack(&mut self, bounds: usize) {
        self.done = self.done.min(bounds);
        let kept = self.edges.partition_point(|edge| edge.bound < bounds);
        let Some(first) = self.edges.drain(kept..).next() else { return };
        for (at, edge, length) in self.trail.drain(first.trail..).rev() {
            let cell = &mut self.cells[at as usize];
            (cell.length, cell.edge) = (length, edge);
        }
    }

    fn length(&self, from: usize, to: usize) -> i64 {
        self.cells[from * self.size + to].length
    }

    /// The edge closes no negative cycle. Returns the ticks spent.
    fn add(&mut self, edge: Edge, length: i64) -> u64 {
        let (Edge { from, to, .. }, size, number) = (edge, self.size, self.edges.len() as u32);
        self.edges.push(edge);
        let mut targets = std::mem::take(&mut self.targets);
        let onwards = (0..size).map(|target| (target, self.length(to, target)));
        let is_nearer =
            |&(target, rest): &(usize, i64)| rest < UNREACHABLE && length + rest < self.length(from, target);
        targets.extend(onwards.filter(is_nearer));
        let mut steps = 2 * size;
        for (source, row) in self.cells.chunks_exact_mut(size).enumerate() {
            let reach = row[from].length + length;
            if row[from].length == UNREACHABLE || reach >= row[to].length {
                continue;
            }
            steps += targets.len();
            for &(target, rest) in &targets {
                let cell = &mut row[target];
                if reach + rest < cell.length {
                    self.trail.push(((source * size + target) as u32, cell.edge, cell.length));
                    (cell.length, cell.edge) = (reach + rest, number);
                }
            }
        }
        targets.clear();
        self.targets = targets;
        steps as u64 / 8
    }

    /// The parts of a path on either side of its latest edge are older, so the recursion ends.
    fn explain(&self, from: usize, to: usize, causes: &mut Vec<Lit>) {
        if from != to {
            let edge = &self.edges[self.cells[from * self.size + to].edge as usize];
            causes.push(edge.lit);
            self.explain(from, edge.from, causes);
            self.explain(edge.to, to, causes);
        }
    }
}

impl Arithmetic {
    /// Starts to keep the matrix, if the problem suits it. It is dropped at the next new atom.
    pub fn try_distances(&mut self) {
        let size = self.leaves.len() + 1;
        let has_lengths = |column| {
            self.atoms
                .of_column(column)
                .iter()
                .all(|atom| length_of(&atom.0).is_some_and(|length| length.unsigned_abs() < LONGEST_EDGE))
        };
        if self.distances.is_some()
            || self.differences.has_other_rows
            || size > VERTEX_LIMIT
            || self.slacks.len() < DENSITY * size
            || !self.columns().all(has_lengths)
        {
            return;
        }
        let mut cells = vec![Cell { length: UNREACHABLE, edge: 0, column: None }; size * size];
        cells.iter_mut().step_by(size + 1).for_each(|cell| cell.length = 0);
        let mut ends = Vec::<[usize; 2]>::new();
        let mut last_vertex = ZERO;
        for column in self.columns() {
            let [minus, plus] = match &self.origins[column.index()] {
                Origin::Leaf(_) => {
                    last_vertex += 1;
                    [ZERO, last_vertex]
                }
                Origin::Slack(monomials) => [1, 0].map(|at| ends[monomials[at].0.index()][1]),
            };
            ends.push([minus, plus]);
            cells[minus * size + plus].column = Some(column);
            cells[plus * size + minus].column = Some(column);
        }
        self.ticks += cells.len() as u64 / 4;
        self.distances =
            Some(Distances { size, cells, ends, edges: Vec::new(), trail: Vec::new(), done: 0, targets: Vec::new() });
    }

    /// Takes the new bounds into the matrix and implies atoms, as `propagate` does. False on a conflict, whose causes it appends.
    pub fn propagate_distances(&mut self, sat: &mut Sat, token: fn(u32) -> u32, conflict: &mut Vec<Lit>) -> bool {
        let Some(matrix) = &mut self.distances else { return true };
        while let Some(bound) = self.bounds.get(matrix.done) {
            let [minus, plus] = matrix.ends[bound.column.index()];
            let length = length_of(&bound.value).expect("every atom has a length");
            let (from, to, length) = if bound.is_upper { (minus, plus, length) } else { (plus, minus, -length) };
            if matrix.length(to, from) < UNREACHABLE && matrix.length(to, from) + length < 0 {
                conflict.push(bound.lit);
                matrix.explain(to, from, conflict);
                return false;
            }
            let start = matrix.trail.len();
            if length < matrix.length(from, to) {
                self.ticks += matrix.add(Edge { from, to, lit: bound.lit, bound: matrix.done, trail: start }, length);
            }
            matrix.done += 1;
            self.ticks += (matrix.trail.len() - start) as u64 / 2;
            for &(at, ..) in &matrix.trail[start..] {
                let Cell { length, column, .. } = matrix.cells[at as usize];
                let Some(column) = column.filter(|column| self.states[column.index()].open_atoms > 0) else { continue };
                let (from, to, atoms) =
                    (at as usize / matrix.size, at as usize % matrix.size, self.atoms.of_column(column));
                let first_from = |least: i64| atoms.partition_point(|atom| length_of(&atom.0) < Some(least));
                let strongest = if matrix.ends[column.index()][1] == to {
                    atoms.get(first_from(length)).map(|atom| atom.1)
                } else {
                    atoms[..first_from(-length)].last().map(|atom| !atom.1)
                };
                if let Some(lit) = strongest.filter(|&lit| sat.value(lit).is_none()) {
                    let (explanation, causes) = self.propagation.begin_explanation();
                    matrix.explain(from, to, causes);
                    sat.imply(lit, token(explanation));
                }
            }
        }
        true
    }
}
