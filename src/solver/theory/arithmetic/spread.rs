//! Moving feasible values to other feasible values, without pivots.

use super::value::Value;
use super::{Arithmetic, Column};
use crate::logic::Number;

/// The steps tried to make a basic column integral.
const PATCH_STEPS: [i64; 12] = [1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6];

impl Arithmetic {
    /// Whether the non-basic `column` can take `step` with every bound met and every integral value still integral.
    fn can_shift(&mut self, column: Column, step: &Number) -> bool {
        let step = Value::from(step.clone());
        let occurrences = self.tableau.occurrences(column);
        self.ticks += 2 + occurrences.len() as u64;
        let tolerates = |(moved, coefficient): (Column, Number)| {
            let mut value = self.value(moved).clone();
            value.add_product(&coefficient, &step);
            self.admits(moved, &value)
                && (!self.is_integer(moved) || value.is_integer() || !self.value(moved).is_integer())
        };
        tolerates((column, Number::ONE)) && occurrences.iter().all(|&occurrence| tolerates(self.tableau.at(occurrence)))
    }

    /// Tries to make the basic `column` integral by a small step of one other column.
    pub(super) fn patch(&mut self, column: Column) {
        let Some(row) = self.tableau.row_of(column) else { return };
        if !self.value(column).epsilons.is_zero() {
            return;
        }
        for position in 0..self.tableau.row(row).entries.len() {
            let entry = &self.tableau.row(row).entries[position];
            let rate = self.tableau.row(row).rate(entry);
            if rate.is_integer() || self.fixing(entry.column).is_some() {
                continue;
            }
            let (other, value) = (entry.column, self.value(column).number.clone());
            self.ticks += 12;
            let steps =
                PATCH_STEPS.into_iter().map(Number::from).filter(|step| (&value + &(&rate * step)).is_integer());
            if let Some(step) = steps.take(2).find(|step| self.can_shift(other, step)) {
                self.shift(other, &step.into());
                return;
            }
        }
    }

    /// Tries to give `column` another value, up to `reach` away, so that it coincides with no other by accident.
    pub fn perturb(&mut self, column: Column, reach: u64) -> bool {
        if self.fixing(column).is_some() {
            return false;
        }
        let levers: Vec<Column> = match self.tableau.row_of(column) {
            Some(row) => self.tableau.row(row).entries.iter().map(|entry| entry.column).collect(),
            None => vec![column],
        };
        let levers: Vec<Column> = levers.into_iter().filter(|&lever| self.fixing(lever).is_none()).take(3).collect();
        for lever in levers {
            let mut size = 1 + self.next_random() % reach;
            while size > 0 {
                for step in [Number::from(size), -&Number::from(size)] {
                    if self.can_shift(lever, &step) {
                        self.shift(lever, &step.into());
                        return true;
                    }
                }
                size /= 4;
            }
        }
        false
    }
}
