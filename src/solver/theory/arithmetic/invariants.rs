//! What holds of the simplex between any two of its operations.

use std::cmp::Reverse;

use super::value::Value;
use super::{Arithmetic, Origin};
use crate::solver::theory::invariant::{Checked, require};

impl Arithmetic {
    /// It takes linear time and counts no ticks.
    pub fn check_invariants(&self) -> Checked {
        self.tableau.check_invariants()?;
        self.check_equations()?;
        self.check_bounds()?;
        self.check_violations()
    }

    fn check_equations(&self) -> Checked {
        for number in 0..self.tableau.row_count() as u32 {
            let row = self.tableau.row(number);
            let mut sum = Value::default();
            sum.add_product(&-&row.scale, self.value(row.basic));
            for entry in &row.entries {
                sum.add_product(&entry.coefficient, self.value(entry.column));
            }
            require(sum == Value::default(), "every row sums to zero")?;
        }
        for (origin, value) in self.origins.iter().zip(&self.values) {
            if let Origin::Slack(monomials) = origin {
                require(*value == self.value_of(monomials), "a slack has the value of its definition")?;
            }
        }
        require(self.tableau.row_count() == self.slacks.len(), "there is a row for each slack")
    }

    fn check_bounds(&self) -> Checked {
        // Replays the trail: by column, its lower and its upper bound so far.
        let mut latest = vec![[None; 2]; self.states.len()];
        for (bound, index) in self.bounds.iter().zip(0u32..) {
            let previous = latest[bound.column.index()][usize::from(bound.is_upper)].replace(index);
            require(bound.previous == previous, "a bound links to the one that it tightened")?;
        }
        for column in self.columns() {
            require(self.states[column.index()].bounds == latest[column.index()], "a column has its latest bounds")?;
            if let (Some(lower), Some(upper)) = (self.bound(column, false), self.bound(column, true)) {
                require(lower.value <= upper.value, "no lower bound is above its upper bound")?;
            }
        }
        Ok(())
    }

    fn check_violations(&self) -> Checked {
        let mut is_queued = vec![false; self.states.len()];
        for &Reverse(column) in &self.suspects {
            is_queued[column.index()] = true;
        }
        for column in self.columns() {
            let is_suspect = self.states[column.index()].is_suspect;
            require(is_suspect == is_queued[column.index()], "a column knows whether it is a suspect")?;
            if !self.admits(column, self.value(column)) {
                require(self.tableau.row_of(column).is_some(), "a non-basic column is within its bounds")?;
                require(is_suspect, "a basic column beyond its bounds is a suspect")?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Column, Linear};
    use super::*;
    use crate::budget::Budget;
    use crate::logic::{Number, Sort, Terms};
    use crate::solver::sat::Sat;

    /// `x + 2y >= 6`, `x <= 1` and `y <= 2.75`, solved, which takes a pivot.
    fn example() -> Arithmetic {
        let mut terms = Terms::default();
        let mut sat = Sat::new();
        let mut simplex = Arithmetic::default();
        let [x, y] = ["x", "y"].map(|name| {
            let leaf = terms.auxiliary_constant(name, Sort::REAL);
            simplex.add_leaf(&terms, leaf)
        });
        for (constant, monomials) in [(6, vec![(x, -1), (y, -2)]), (-1, vec![(x, 1)]), (-11, vec![(y, 4)])] {
            let monomials = monomials.into_iter().map(|(column, factor): (Column, i64)| (column, factor.into()));
            let form = Linear { constant: Number::from(constant as i64), monomials: monomials.collect() };
            let lit = simplex.at_most_zero(&mut sat, form);
            assert!(simplex.assign(lit, &mut Vec::new()));
            assert_eq!(simplex.check_invariants(), Ok(()));
        }
        assert_eq!(simplex.make_feasible(&mut Vec::new(), &mut Budget::unlimited()), Ok(true));
        assert!(simplex.counters.pivots > 0);
        assert_eq!(simplex.check_invariants(), Ok(()));
        simplex
    }

    #[track_caller]
    fn breaks(invariant: &'static str, corrupt: impl FnOnce(&mut Arithmetic)) {
        let mut simplex = example();
        corrupt(&mut simplex);
        assert_eq!(simplex.check_invariants(), Err(invariant));
    }

    /// Moves a bound of the basic column, or of another, until it excludes the column's value.
    fn exclude_value(simplex: &mut Arithmetic, is_basic: bool) {
        let Arithmetic { bounds, tableau, .. } = simplex;
        let bound = bounds.iter_mut().find(|bound| tableau.row_of(bound.column).is_some() == is_basic).unwrap();
        bound.value = Number::from(if bound.is_upper { -100 } else { 100 }).into();
    }

    #[test]
    fn corrupted_values_and_bounds_are_caught() {
        breaks("every row sums to zero", |simplex| simplex.values[0].number += &Number::ONE);
        breaks("a slack has the value of its definition", |simplex| simplex.origins[2] = Origin::Slack(Vec::new()));
        breaks("a column has its latest bounds", |simplex| simplex.states[0].bounds = [None; 2]);
        breaks("a bound links to the one that it tightened", |simplex| simplex.bounds[1].previous = Some(0));
        breaks("a column knows whether it is a suspect", |simplex| simplex.states[0].is_suspect = true);
        breaks("a non-basic column is within its bounds", |simplex| exclude_value(simplex, false));
        breaks("a basic column beyond its bounds is a suspect", |simplex| exclude_value(simplex, true));
    }
}
