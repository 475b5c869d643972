//! Bringing the basic columns within their bounds by pivoting.

use std::cmp::Reverse;

use super::value::Value;
use super::{Arithmetic, Column};
use crate::budget::{Budget, Stop};
use crate::logic::Number;
use crate::solver::sat::Lit;

/// After this many pivots beyond the number of rows, Bland's rule takes over, which cannot cycle.
const FREE_PIVOTS: usize = 500;

const LONG_ROW: usize = 32;

impl Arithmetic {
    /// Whether the basic `column` is above its upper bound, or else below its lower one, or neither.
    #[inline]
    fn violation(&self, column: Column) -> Option<bool> {
        let value = self.value(column);
        if self.bound(column, true).is_some_and(|upper| *value > upper.value) {
            return Some(true);
        }
        self.bound(column, false).is_some_and(|lower| *value < lower.value).then_some(false)
    }

    pub(super) fn admits(&self, column: Column, value: &Value) -> bool {
        self.bound(column, false).is_none_or(|lower| lower.value <= *value)
            && self.bound(column, true).is_none_or(|upper| *value <= upper.value)
    }

    #[inline]
    pub(super) fn suspect(&mut self, column: Column) {
        if !std::mem::replace(&mut self.states[column.index()].is_suspect, true) {
            self.suspects.push(Reverse(column));
        }
    }

    /// Moves a non-basic column, and the basic ones with it.
    pub(super) fn shift(&mut self, column: Column, step: &Value) {
        self.values[column.index()].add_product(&Number::ONE, step);
        let count = self.tableau.occurrences(column).len();
        self.ticks += count as u64 * (1 + 20 * step.number.extra_words());
        for position in 0..count {
            let (basic, coefficient) = self.tableau.at(self.tableau.occurrences(column)[position]);
            self.values[basic.index()].add_product(&coefficient, step);
            if self.violation(basic).is_some() {
                self.suspect(basic);
            }
        }
    }

    pub fn is_quiet(&self) -> bool {
        self.suspects.is_empty()
    }

    /// False if the bounds cannot be met; then it appends their literals to `conflict`.
    pub fn make_feasible(&mut self, conflict: &mut Vec<Lit>, budget: &mut Budget) -> Result<bool, Stop> {
        let mut pivots = 0;
        while let Some(&Reverse(basic)) = self.suspects.peek() {
            let Some((row, is_above)) = self.tableau.row_of(basic).zip(self.violation(basic)) else {
                self.suspects.pop();
                self.states[basic.index()].is_suspect = false;
                continue;
            };
            if !self.differences.has_other_rows {
                if !self.repair_difference(row, is_above, conflict) {
                    return Ok(false);
                }
                budget.spend(std::mem::take(&mut self.ticks))?;
                continue;
            }
            if pivots < FREE_PIVOTS && self.tableau.row(row).entries.len() > LONG_ROW {
                self.flip_bounds(row, is_above);
            }
            let Some(position) = self.choose_entering(row, is_above, pivots > FREE_PIVOTS + self.tableau.row_count())
            else {
                conflict.extend(self.bound(basic, is_above).map(|bound| bound.lit));
                let entries = self.tableau.row(row).entries.iter();
                let blocking =
                    entries.filter_map(|entry| self.bound(entry.column, entry.coefficient.is_negative() == is_above));
                conflict.extend(blocking.map(|bound| bound.lit));
                return Ok(false);
            };
            let entry = &self.tableau.row(row).entries[position];
            let target = &self.bound(basic, is_above).expect("the bound is violated").value;
            let (entering, step) =
                (entry.column, target.minus(self.value(basic)).over(&self.tableau.row(row).rate(entry)));
            self.shift(entering, &step);
            if !self.is_repaired_by_shift(entering, pivots) {
                self.ticks += self.tableau.pivot(row, position);
                self.counters.pivots += 1;
                self.suspect(entering);
            }
            pivots += 1;
            budget.spend(std::mem::take(&mut self.ticks))?;
        }
        Ok(true)
    }

    /// Takes columns that are in few rows all the way to their other bound, for as long as the basic column stays beyond
    /// its own. In a long sum of small bounded parts, that saves a pivot for each.
    fn flip_bounds(&mut self, row: u32, is_above: bool) {
        let basic = self.tableau.row(row).basic;
        for position in 0..self.tableau.row(row).entries.len() {
            let entry = &self.tableau.row(row).entries[position];
            if self.tableau.occurrences(entry.column).len() > 2 {
                continue;
            }
            let Some(blocking) = self.bound(entry.column, entry.coefficient.is_negative() == is_above) else {
                continue;
            };
            let (column, step) = (entry.column, blocking.value.minus(self.value(entry.column)));
            let mut reached = self.value(basic).clone();
            reached.add_product(&self.tableau.row(row).rate(entry), &step);
            let target = &self.bound(basic, is_above).expect("the bound is violated").value;
            if step != Value::default() && if is_above { reached > *target } else { reached < *target } {
                self.shift(column, &step);
            }
        }
    }

    /// A non-basic column may rest anywhere within its bounds, so early in a repair, a move that breaks nothing needs
    /// no pivot. That keeps the tableau sparse.
    fn is_repaired_by_shift(&self, moved: Column, pivots: usize) -> bool {
        pivots < FREE_PIVOTS
            && self.admits(moved, self.value(moved))
            && (!self.is_integer(moved) || self.value(moved).is_integer())
            && self
                .tableau
                .occurrences(moved)
                .iter()
                .all(|&occurrence| self.violation(self.tableau.basic_at(occurrence)).is_none())
    }

    /// A column of the row that can move the basic one towards its bound: a free one if possible, and one in few rows.
    fn choose_entering(&mut self, row: u32, is_above: bool, by_bland: bool) -> Option<usize> {
        let salt = self.next_random() as usize | 1;
        let entries = &self.tableau.row(row).entries;
        self.ticks += entries.len() as u64;
        let movable = entries.iter().enumerate().filter(|(_, entry)| {
            let blocking = self.bound(entry.column, entry.coefficient.is_negative() == is_above);
            blocking.is_none_or(|bound| bound.value != *self.value(entry.column))
        });
        let cost = |column: Column| {
            if by_bland {
                return (false, 0, column.index());
            }
            let is_bounded = self.states[column.index()].bounds != [None, None];
            (is_bounded, self.tableau.occurrences(column).len(), column.index().wrapping_mul(salt) % 251)
        };
        movable.min_by_key(|(_, entry)| cost(entry.column)).map(|(position, _)| position)
    }
}
