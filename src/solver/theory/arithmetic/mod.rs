//! Linear arithmetic: the general simplex of Dutertre and de Moura (2006) on a sparse tableau, with integer reasoning.
//!
//! A column is a *leaf* (a term that is no sum) or a *slack* (a linear form over leaves). Columns, rows and atoms are
//! permanent; only bounds are undone. The values always satisfy the rows, and keep every non-basic column within its
//! bounds, which a backtrack only widens.

mod atoms;
mod bounds;
mod cuts;
mod differences;
mod diophantine;
mod distances;
mod integer;
mod invariants;
mod linear;
mod sample;
mod simplex;
mod spread;
mod tableau;
mod value;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

pub use self::integer::IntegerCheck;
pub use self::linear::{Column, Linear};
use self::tableau::Tableau;
use self::value::Value;
use crate::logic::{Number, Sort, Term, Terms};
use crate::solver::sat::Lit;

struct Bound {
    column: Column,
    value: Value,
    is_upper: bool,
    lit: Lit,
    /// The bound that this one tightened.
    previous: Option<u32>,
}

enum Origin {
    Leaf(Term),
    /// Its coefficients are coprime integers, the first positive.
    Slack(Vec<(Column, Number)>),
}

/// What the inner loops read of a column.
#[derive(Clone, Copy)]
struct State {
    /// Lower and upper, as indices into `bounds`.
    bounds: [Option<u32>; 2],
    is_integer: bool,
    is_suspect: bool,
    /// How many of its atoms have not been assigned.
    open_atoms: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    pub pivots: u64,
    pub branches: u64,
    pub cuts: u64,
}

#[derive(Default)]
pub struct Arithmetic {
    tableau: Tableau,
    values: Vec<Value>,
    states: Vec<State>,
    origins: Vec<Origin>,
    leaves: FxHashMap<Term, Column>,
    slacks: FxHashMap<Vec<(Column, Number)>, Column>,
    atoms: atoms::Atoms,
    bounds: Vec<Bound>,
    /// The column of each atom that was assigned.
    assigned: Vec<Column>,
    level_starts: Vec<LevelStart>,
    /// Basic columns that may be out of bounds, least first.
    suspects: BinaryHeap<Reverse<Column>>,
    propagation: bounds::Propagation,
    differences: differences::Differences,
    distances: Option<distances::Distances>,
    integer_rounds: u64,
    /// Whether solving the equations found a conflict last time, which makes it worth doing again at once.
    equations_refuted: bool,
    random: u64,
    pub ticks: u64,
    pub counters: Counters,
}

#[derive(Clone, Copy)]
struct LevelStart {
    bounds: usize,
    assigned: usize,
    explanations: usize,
}

impl Arithmetic {
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// While this holds, the values need not be kept feasible, since the matrix finds every conflict.
    pub fn has_distances(&self) -> bool {
        self.distances.is_some()
    }

    pub fn leaf_column(&self, leaf: Term) -> Option<Column> {
        self.leaves.get(&leaf).copied()
    }

    pub fn add_leaf(&mut self, terms: &Terms, leaf: Term) -> Column {
        let column = self.add_column(Origin::Leaf(leaf), terms.sort(leaf) == Sort::INT);
        self.leaves.insert(leaf, column);
        column
    }

    fn add_column(&mut self, origin: Origin, is_integer: bool) -> Column {
        self.distances = None;
        self.values.push(Value::default());
        self.states.push(State { bounds: [None; 2], is_integer, is_suspect: false, open_atoms: 0 });
        self.origins.push(origin);
        self.atoms.add_column();
        self.tableau.add_column()
    }

    fn columns(&self) -> impl Iterator<Item = Column> + use<> {
        (0..self.values.len()).map(Column::new)
    }

    #[inline]
    fn bound(&self, column: Column, is_upper: bool) -> Option<&Bound> {
        self.states[column.index()].bounds[usize::from(is_upper)].map(|index| &self.bounds[index as usize])
    }

    #[inline]
    fn value(&self, column: Column) -> &Value {
        &self.values[column.index()]
    }

    fn is_integer(&self, column: Column) -> bool {
        self.states[column.index()].is_integer
    }

    fn is_leaf(&self, column: Column) -> bool {
        matches!(self.origins[column.index()], Origin::Leaf(_))
    }

    /// The literals of both bounds, if they are equal.
    fn fixing(&self, column: Column) -> Option<[Lit; 2]> {
        let (lower, upper) = (self.bound(column, false)?, self.bound(column, true)?);
        (lower.value == upper.value).then_some([lower.lit, upper.lit])
    }

    /// The column in terms of leaves.
    fn definition(&self, column: Column) -> Linear {
        match &self.origins[column.index()] {
            Origin::Leaf(_) => Linear::of(column),
            Origin::Slack(monomials) => Linear { constant: Number::ZERO, monomials: monomials.clone() },
        }
    }

    /// A deterministic stream of numbers, for breaking ties.
    fn next_random(&mut self) -> u64 {
        self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        self.random >> 33
    }

    pub fn push_level(&mut self) {
        let explanations = self.propagation.explanation_count();
        self.level_starts.push(LevelStart { bounds: self.bounds.len(), assigned: self.assigned.len(), explanations });
    }

    pub fn backtrack(&mut self, level: u32) {
        let Some(&start) = self.level_starts.get(level as usize) else { return };
        self.level_starts.truncate(level as usize);
        for bound in self.bounds.drain(start.bounds..).rev() {
            self.states[bound.column.index()].bounds[usize::from(bound.is_upper)] = bound.previous;
        }
        self.assigned.drain(start.assigned..).for_each(|column| self.states[column.index()].open_atoms += 1);
        self.propagation.backtrack(start.bounds, start.explanations);
        if let Some(distances) = &mut self.distances {
            distances.backtrack(start.bounds);
        }
    }

    /// A rational for every column, within all bounds. The values are feasible.
    pub fn solution(&self) -> Solution {
        let mut epsilon = Number::ONE;
        for bound in &self.bounds {
            let value = self.value(bound.column);
            let (low, high) = if bound.is_upper { (value, &bound.value) } else { (&bound.value, value) };
            if low.epsilons > high.epsilons {
                epsilon = epsilon.min(&(&high.number - &low.number) / &(&low.epsilons - &high.epsilons));
            }
        }
        Solution(self.values.iter().map(|value| &value.number + &(&value.epsilons * &epsilon)).collect())
    }

    /// The bounds now in force whose leaves all have one sort.
    pub fn constraints(&self, terms: &mut Terms) -> Vec<Constraint> {
        let mut constraints = Vec::new();
        for column in self.columns() {
            let bounds = [false, true].map(|is_upper| self.bound(column, is_upper));
            if bounds.iter().all(Option::is_none) {
                continue;
            }
            let Some(sum) = self.term_of(terms, &self.definition(column)) else { continue };
            let fixing = self.fixing(column);
            for bound in bounds.into_iter().flatten().take(if fixing.is_some() { 1 } else { 2 }) {
                let excess = terms.add_constant(sum, -&bound.value.number);
                constraints.push(Constraint {
                    slack: if bound.is_upper { terms.neg(excess) } else { excess },
                    is_equation: fixing.is_some(),
                    causes: fixing.unwrap_or([bound.lit; 2]),
                });
            }
        }
        constraints
    }

    fn term_of(&self, terms: &mut Terms, form: &Linear) -> Option<Term> {
        let mut parts = Vec::new();
        for (column, coefficient) in &form.monomials {
            let Origin::Leaf(leaf) = self.origins[column.index()] else { return None };
            parts.push(terms.scale(coefficient, leaf));
        }
        parts.iter().all(|&part| terms.sort(part) == terms.sort(parts[0])).then(|| terms.add(&parts))
    }
}

/// `slack >= 0`, or `slack == 0`, follows from the true literals `causes`.
pub struct Constraint {
    pub slack: Term,
    pub is_equation: bool,
    pub causes: [Lit; 2],
}

#[derive(Default)]
pub struct Solution(Vec<Number>);

impl Solution {
    pub fn of(&self, column: Column) -> &Number {
        &self.0[column.index()]
    }

    pub fn evaluate(&self, form: &Linear) -> Number {
        let mut sum = form.constant.clone();
        form.monomials.iter().for_each(|(column, coefficient)| sum.add_product(coefficient, self.of(*column)));
        sum
    }
}
