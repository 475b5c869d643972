//! Asserting bounds, and deriving from the rows the atoms that they imply.

use super::value::Value;
use super::{Arithmetic, Bound, Column};
use crate::logic::Number;
use crate::solver::sat::{Lit, Sat};

/// Longer rows rarely imply anything, and explain it badly. Longer columns take too long to visit.
const ROW_LIMIT: usize = 24;
const COLUMN_LIMIT: usize = 400;

#[derive(Default)]
pub(super) struct Propagation {
    /// How many bounds have been looked at.
    done: usize,
    rows: Vec<u32>,
    is_listed: Vec<bool>,
    /// The causes of implied literals, one explanation after another, and where each starts.
    causes: Vec<Lit>,
    starts: Vec<usize>,
}

impl Propagation {
    pub fn explanation_count(&self) -> usize {
        self.starts.len()
    }

    /// The number of a new explanation, and where its causes go.
    pub fn begin_explanation(&mut self) -> (u32, &mut Vec<Lit>) {
        self.starts.push(self.causes.len());
        (self.starts.len() as u32 - 1, &mut self.causes)
    }

    pub fn backtrack(&mut self, bounds: usize, explanations: usize) {
        self.done = self.done.min(bounds);
        if let Some(&start) = self.starts.get(explanations) {
            self.causes.truncate(start);
            self.starts.truncate(explanations);
        }
    }
}

impl Arithmetic {
    /// Takes note of a true literal, if it is an atom. On a conflict it returns false and appends the causes.
    #[inline]
    pub fn assign(&mut self, lit: Lit, conflict: &mut Vec<Lit>) -> bool {
        let Some((column, threshold)) = self.atoms.of_var(lit.var()) else { return true };
        let column = *column;
        let mut value = threshold.clone();
        self.states[column.index()].open_atoms -= 1;
        self.assigned.push(column);
        if !lit.is_positive() {
            *(if self.is_integer(column) { &mut value.number } else { &mut value.epsilons }) += &Number::ONE;
        }
        self.assert_bound(column, lit.is_positive(), value, lit, conflict)
    }

    pub(super) fn assert_bound(
        &mut self,
        column: Column,
        is_upper: bool,
        value: Value,
        lit: Lit,
        conflict: &mut Vec<Lit>,
    ) -> bool {
        let excludes = |other: &Value| if is_upper { *other > value } else { *other < value };
        self.ticks += 2;
        if self.bound(column, is_upper).is_some_and(|old| !excludes(&old.value)) {
            return true;
        }
        if let Some(opposite) = self.bound(column, !is_upper).filter(|opposite| excludes(&opposite.value)) {
            conflict.extend([lit, opposite.lit]);
            return false;
        }
        if excludes(self.value(column)) {
            match self.tableau.row_of(column) {
                Some(_) => self.suspect(column),
                None => self.shift(column, &value.minus(self.value(column))),
            }
        }
        let previous = self.states[column.index()].bounds[usize::from(is_upper)].replace(self.bounds.len() as u32);
        self.bounds.push(Bound { column, value, is_upper, lit, previous });
        true
    }

    /// Implies atoms from the rows of columns with new bounds. `token` turns the number of an explanation into what
    /// `Sat::imply` is given.
    pub fn propagate(&mut self, sat: &mut Sat, token: fn(u32) -> u32) {
        let Propagation { done, rows, is_listed, .. } = &mut self.propagation;
        is_listed.resize(self.tableau.row_count(), false);
        for bound in &self.bounds[std::mem::replace(done, self.bounds.len())..] {
            let occurrences = self.tableau.occurrences(bound.column);
            if occurrences.len() > COLUMN_LIMIT {
                continue;
            }
            self.ticks += occurrences.len() as u64 / 2;
            for row in occurrences.iter().map(|occurrence| occurrence.row).chain(self.tableau.row_of(bound.column)) {
                if self.tableau.row(row).entries.len() <= ROW_LIMIT
                    && !std::mem::replace(&mut is_listed[row as usize], true)
                {
                    rows.push(row);
                }
            }
        }
        while let Some(row) = self.propagation.rows.pop() {
            self.propagation.is_listed[row as usize] = false;
            self.ticks += 2;
            self.propagate_row(sat, row, false, token);
            self.propagate_row(sat, row, true, token);
        }
    }

    /// With the row as `Σ c * x = 0`, takes every `c * x` to its greatest value (or its least) but one, which bounds that one.
    fn propagate_row(&mut self, sat: &mut Sat, row: u32, greatest: bool, token: fn(u32) -> u32) {
        let (states, bounds, row) = (&self.states, &self.bounds, self.tableau.row(row));
        let own_coefficient = -&row.scale;
        let monomials = || {
            [(row.basic, &own_coefficient)]
                .into_iter()
                .chain(row.entries.iter().map(|entry| (entry.column, &entry.coefficient)))
        };
        let extreme = |column: Column, coefficient: &Number| {
            states[column.index()].bounds[usize::from(coefficient.is_negative() != greatest)]
                .map(|at| &bounds[at as usize])
        };
        let mut unbounded = None;
        let mut has_open_atoms = false;
        for (column, coefficient) in monomials() {
            let is_open = states[column.index()].open_atoms > 0;
            has_open_atoms |= is_open;
            if extreme(column, coefficient).is_none() && (!is_open || unbounded.replace(column).is_some()) {
                return;
            }
        }
        if !has_open_atoms {
            return;
        }
        self.ticks += 2 * row.entries.len() as u64;
        let mut total = Value::default();
        for (column, coefficient) in monomials() {
            if let Some(bound) = extreme(column, coefficient) {
                total.add_product(coefficient, &bound.value);
            }
        }
        for (column, coefficient) in monomials() {
            let state = &states[column.index()];
            if state.open_atoms == 0 || unbounded.is_some_and(|only| only != column) {
                continue;
            }
            let mut implied = total.over(&-coefficient);
            if let Some(own) = extreme(column, coefficient) {
                implied.add_product(&Number::ONE, &own.value);
            }
            let is_upper = coefficient.is_negative() == greatest;
            if state.is_integer && !implied.is_integer() {
                implied = if is_upper { implied.floor() } else { implied.ceil() }.into();
            }
            let atoms = self.atoms.of_column(column);
            let first_true = atoms.partition_point(|atom| atom.0 < implied);
            let strongest = if is_upper {
                atoms.get(first_true).map(|atom| atom.1)
            } else {
                atoms[..first_true].last().map(|atom| !atom.1)
            };
            if let Some(lit) = strongest.filter(|&lit| sat.value(lit).is_none()) {
                let (explanation, causes) = self.propagation.begin_explanation();
                sat.imply(lit, token(explanation));
                let others = monomials().filter(|monomial| monomial.0 != column);
                causes.extend(
                    others.filter_map(|(other, coefficient)| extreme(other, coefficient)).map(|bound| bound.lit),
                );
            }
        }
    }

    pub fn explain(&self, explanation: u32, causes: &mut Vec<Lit>) {
        let Propagation { causes: all, starts, .. } = &self.propagation;
        let end = starts.get(explanation as usize + 1).copied().unwrap_or(all.len());
        causes.extend_from_slice(&all[starts[explanation as usize]..end]);
    }
}
