//! Gomory's mixed-integer cuts.

use super::{Arithmetic, Linear};
use crate::logic::Number;
use crate::solver::sat::{Lit, Sat};

const CUTS_PER_ROUND: usize = 2;
const ROWS_TRIED: usize = 8;
/// A cut with a larger coefficient slows every later pivot by more than it is worth.
const COEFFICIENT_BITS: u32 = 24;

impl Arithmetic {
    /// True if a cut was added.
    pub(super) fn add_gomory_cuts(&mut self, sat: &mut Sat) -> bool {
        let is_fractional = |basic| self.is_integer(basic) && !self.value(basic).number.is_integer();
        let mut rows: Vec<u32> =
            (0..self.tableau.row_count() as u32).filter(|&row| is_fractional(self.tableau.row(row).basic)).collect();
        rows.sort_by_key(|&row| self.tableau.row(row).entries.len());
        rows.truncate(ROWS_TRIED);
        self.ticks += rows.iter().map(|&row| 30 * self.tableau.row(row).entries.len() as u64).sum::<u64>();
        let cuts: Vec<_> = rows.into_iter().filter_map(|row| self.gomory_cut(row)).take(CUTS_PER_ROUND).collect();
        self.counters.cuts += cuts.len() as u64;
        let found = !cuts.is_empty();
        for (cut, mut clause) in cuts {
            clause.push(self.at_most_zero(sat, cut));
            sat.add_clause(&clause);
        }
        found
    }

    /// A form that is at most 0 unless one of the literals holds.
    ///
    /// With each column at a distance `d >= 0` from its bound, the row is `basic = value + Σ a * d`. For the basic
    /// column to reach an integer, `Σ weight * d >= 1`.
    fn gomory_cut(&self, row: u32) -> Option<(Linear, Vec<Lit>)> {
        let row = self.tableau.row(row);
        let below = self.value(row.basic).number.fraction();
        let above = &Number::ONE - &below;
        let mut cut = Linear { constant: Number::ONE, monomials: Vec::new() };
        let mut unless = Vec::new();
        for entry in &row.entries {
            let (column, value, rate) = (entry.column, self.value(entry.column), row.rate(entry));
            if self.is_integer(column) && rate.is_integer() && value.is_integer() {
                continue;
            }
            if let Some(lits) = self.fixing(column) {
                unless.extend(lits.map(|lit| !lit));
                continue;
            }
            // Dropping the infinitesimal of a strict bound only weakens it.
            let bound =
                [false, true].into_iter().find_map(|upper| self.bound(column, upper).filter(|b| b.value == *value))?;
            let rate = if bound.is_upper { -&rate } else { rate };
            let weight = if self.is_integer(column) {
                let part = rate.fraction();
                (&part / &above).min(&(&Number::ONE - &part) / &below)
            } else if rate.is_positive() {
                &rate / &above
            } else {
                &-&rate / &below
            };
            let mut offset = self.definition(column);
            offset.constant = -&value.number;
            cut.add_scaled(&if bound.is_upper { weight } else { -&weight }, &offset);
            unless.push(!bound.lit);
        }
        if !cut.monomials.is_empty() {
            cut.divide(&cut.content());
        }
        let limit = Number::power_of_two(COEFFICIENT_BITS);
        cut.monomials.iter().all(|monomial| monomial.1.abs() < limit).then_some((cut, unless))
    }
}
