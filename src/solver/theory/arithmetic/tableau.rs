//! A sparse matrix, reachable by rows and by columns. Each row says `scale * basic = Σ coefficient * column` over
//! non-basic columns, in coprime integers, so that a pivot needs one common divisor a row and not one an
//! entry. An entry and its occurrence know each other's position, so either is removed in constant time.

use super::Column;
use crate::logic::Number;
use crate::solver::theory::invariant::{Checked, require};

const ABSENT: u32 = u32::MAX;

pub(super) struct Entry {
    pub column: Column,
    occurrence: u32,
    pub coefficient: Number,
}

#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    pub row: u32,
    entry: u32,
}

pub(super) struct Row {
    pub basic: Column,
    /// Positive.
    pub scale: Number,
    pub entries: Vec<Entry>,
}

impl Row {
    /// How fast the basic column moves with that of `entry`.
    #[inline]
    pub fn rate(&self, entry: &Entry) -> Number {
        if self.scale.is_one() { entry.coefficient.clone() } else { &entry.coefficient / &self.scale }
    }

    fn multiply(&mut self, factor: &Number) {
        if !factor.is_one() {
            self.scale = &self.scale * factor;
            self.entries.iter_mut().for_each(|entry| entry.coefficient = &entry.coefficient * factor);
        }
    }

    fn reduce(&mut self) {
        let mut divisor = self.scale.clone();
        for entry in &self.entries {
            if divisor.is_one() {
                return;
            }
            divisor = divisor.gcd(&entry.coefficient);
        }
        self.scale = &self.scale / &divisor;
        self.entries.iter_mut().for_each(|entry| entry.coefficient = &entry.coefficient / &divisor);
    }
}

/// A copy of a row that is being substituted into others.
struct Source {
    scale: Number,
    monomials: Vec<(Column, Number)>,
}

#[derive(Default)]
pub(super) struct Tableau {
    rows: Vec<Row>,
    occurrences: Vec<Vec<Occurrence>>,
    row_of: Vec<Option<u32>>,
    /// By column: its position in the row being added, and `ABSENT` between additions.
    positions: Vec<u32>,
    /// By position in the row being added: whether the target already has that column.
    met: Vec<bool>,
}

impl Tableau {
    pub fn add_column(&mut self) -> Column {
        self.occurrences.push(Vec::new());
        self.row_of.push(None);
        self.positions.push(ABSENT);
        Column::new(self.row_of.len() - 1)
    }

    #[inline]
    pub fn row(&self, row: u32) -> &Row {
        &self.rows[row as usize]
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn row_of(&self, column: Column) -> Option<u32> {
        self.row_of[column.index()]
    }

    #[inline]
    pub fn occurrences(&self, column: Column) -> &[Occurrence] {
        &self.occurrences[column.index()]
    }

    /// The basic column of the occurrence's row, and its rate there.
    #[inline]
    pub fn at(&self, occurrence: Occurrence) -> (Column, Number) {
        let row = self.row(occurrence.row);
        (row.basic, row.rate(&row.entries[occurrence.entry as usize]))
    }

    #[inline]
    pub fn basic_at(&self, occurrence: Occurrence) -> Column {
        self.row(occurrence.row).basic
    }

    /// Defines the new column `basic`. The coefficients are integers.
    pub fn add_row(&mut self, basic: Column, monomials: &[(Column, Number)]) {
        let row = self.rows.len() as u32;
        self.rows.push(Row { basic, scale: Number::ONE, entries: Vec::with_capacity(monomials.len()) });
        self.row_of[basic.index()] = Some(row);
        for (column, coefficient) in monomials {
            if self.row_of(*column).is_none() {
                self.push_entry(row, *column, coefficient.clone());
            }
        }
        for (column, coefficient) in monomials {
            if let Some(source) = self.row_of(*column) {
                let source = self.open_source(source);
                self.add_source(row, &(coefficient * &self.row(row).scale), &source);
                self.close_source(&source);
            }
        }
        self.rows[row as usize].reduce();
    }

    #[inline]
    fn push_entry(&mut self, row: u32, column: Column, coefficient: Number) {
        let (entries, occurrences) = (&mut self.rows[row as usize].entries, &mut self.occurrences[column.index()]);
        entries.push(Entry { column, occurrence: occurrences.len() as u32, coefficient });
        occurrences.push(Occurrence { row, entry: entries.len() as u32 - 1 });
    }

    #[inline]
    fn remove_entry(&mut self, row: u32, position: usize) -> Number {
        let entries = &mut self.rows[row as usize].entries;
        let removed = entries.swap_remove(position);
        if let Some(moved) = entries.get(position) {
            self.occurrences[moved.column.index()][moved.occurrence as usize].entry = position as u32;
        }
        let occurrences = &mut self.occurrences[removed.column.index()];
        occurrences.swap_remove(removed.occurrence as usize);
        if let Some(moved) = occurrences.get(removed.occurrence as usize) {
            self.rows[moved.row as usize].entries[moved.entry as usize].occurrence = removed.occurrence;
        }
        removed.coefficient
    }

    fn open_source(&mut self, row: u32) -> Source {
        let Row { scale, entries, .. } = &self.rows[row as usize];
        entries.iter().zip(0..).for_each(|(entry, position)| self.positions[entry.column.index()] = position);
        self.met.clear();
        self.met.resize(entries.len(), false);
        let monomials = entries.iter().map(|entry| (entry.column, entry.coefficient.clone())).collect();
        Source { scale: scale.clone(), monomials }
    }

    fn close_source(&mut self, source: &Source) {
        source.monomials.iter().for_each(|(column, _)| self.positions[column.index()] = ABSENT);
    }

    /// Adds `factor` times the basic column of the open source to the right side of `row`.
    fn add_source(&mut self, row: u32, factor: &Number, source: &Source) {
        let common = source.scale.gcd(factor);
        self.rows[row as usize].multiply(&(&source.scale / &common));
        let factor = factor / &common;
        for position in (0..self.row(row).entries.len()).rev() {
            let entry = &mut self.rows[row as usize].entries[position];
            let at = self.positions[entry.column.index()];
            if at != ABSENT {
                self.met[at as usize] = true;
                entry.coefficient.add_product(&factor, &source.monomials[at as usize].1);
                if entry.coefficient.is_zero() {
                    self.remove_entry(row, position);
                }
            }
        }
        for (at, (column, coefficient)) in source.monomials.iter().enumerate() {
            if !std::mem::take(&mut self.met[at]) {
                self.push_entry(row, *column, &factor * coefficient);
            }
        }
    }

    /// Makes the column at `position` the basic one of `row`. Returns the ticks spent.
    pub fn pivot(&mut self, row: u32, position: usize) -> u64 {
        let (leaving, entering) = (self.row(row).basic, self.row(row).entries[position].column);
        let coefficient = self.remove_entry(row, position);
        self.push_entry(row, leaving, -&self.row(row).scale);
        let solved = &mut self.rows[row as usize];
        (solved.basic, solved.scale) = (entering, -&coefficient);
        if coefficient.is_positive() {
            solved.multiply(&Number::MINUS_ONE);
        }
        self.row_of[leaving.index()] = None;
        self.row_of[entering.index()] = Some(row);

        let source = self.open_source(row);
        let source_cost: u64 = source.monomials.iter().map(|monomial| 2 + 20 * monomial.1.extra_words()).sum();
        let mut ticks = source_cost;
        while let Some(&Occurrence { row: other, entry }) = self.occurrences(entering).last() {
            let factor = self.remove_entry(other, entry as usize);
            ticks += source_cost + self.row(other).entries.len() as u64 / 4;
            self.add_source(other, &factor, &source);
            self.rows[other as usize].reduce();
        }
        self.close_source(&source);
        ticks
    }

    pub fn check_invariants(&self) -> Checked {
        // By column: the last row in which it was met.
        let mut met_in = vec![None; self.row_of.len()];
        for (row, number) in self.rows.iter().zip(0u32..) {
            require(self.row_of(row.basic) == Some(number), "a basic column knows its row")?;
            require(row.scale.is_positive() && row.scale.is_integer(), "a scale is a positive integer")?;
            for (entry, position) in row.entries.iter().zip(0u32..) {
                require(self.row_of(entry.column).is_none(), "the entries of a row are non-basic")?;
                require(met_in[entry.column.index()].replace(number) != Some(number), "a row has a column once")?;
                let coefficient = &entry.coefficient;
                require(
                    coefficient.is_integer() && !coefficient.is_zero(),
                    "a coefficient is an integer other than 0",
                )?;
                let occurrence = self.occurrences(entry.column).get(entry.occurrence as usize);
                let leads_back = occurrence.is_some_and(|own| own.row == number && own.entry == position);
                require(leads_back, "an entry and its occurrence know each other")?;
            }
        }
        require(self.row_of.iter().flatten().count() == self.rows.len(), "only basic columns have a row")?;
        let entries: usize = self.rows.iter().map(|row| row.entries.len()).sum();
        require(self.occurrences.iter().map(Vec::len).sum::<usize>() == entries, "every occurrence has an entry")?;
        require(self.positions.iter().all(|&position| position == ABSENT), "no row is being added")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn breaks(invariant: &'static str, corrupt: impl FnOnce(&mut Tableau)) {
        let mut tableau = Tableau::default();
        let [x, y, s, t] = [(); 4].map(|()| tableau.add_column());
        tableau.add_row(s, &[(x, 2.into()), (y, 3.into())]);
        tableau.add_row(t, &[(x, 1.into()), (y, 5.into())]);
        // Now `x` and `t` are basic, over `y` and `s`.
        tableau.pivot(0, 0);
        assert_eq!(tableau.check_invariants(), Ok(()));
        corrupt(&mut tableau);
        assert_eq!(tableau.check_invariants(), Err(invariant));
    }

    #[test]
    fn a_corrupted_tableau_is_caught() {
        breaks("a basic column knows its row", |tableau| tableau.row_of.swap(0, 3));
        breaks("the entries of a row are non-basic", |tableau| tableau.push_entry(1, Column::new(0), Number::ONE));
        breaks("a row has a column once", |tableau| tableau.push_entry(1, Column::new(1), Number::ONE));
        breaks("a scale is a positive integer", |tableau| tableau.rows[0].multiply(&Number::MINUS_ONE));
        breaks("an entry and its occurrence know each other", |tableau| tableau.occurrences[1].swap(0, 1));
        breaks("every occurrence has an entry", |tableau| tableau.rows[1].entries.clear());
    }
}
