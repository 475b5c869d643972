//! A search of small values for the factors of products. With every factor fixed, what is left is linear.

use super::{Arithmetic, Column};
use crate::budget::{Budget, Stop};
use crate::logic::Number;
use crate::solver::sat::Lit;

/// A real is a whole number of such parts.
const DENOMINATORS: [i64; 6] = [1, 1, 2, 2, 4, 10];
const RADII: [i64; 8] = [2, 3, 5, 5, 8, 16, 50, 128];

impl Arithmetic {
    /// Tries `attempts` points. True if the values are now feasible and integral, with each product the product of its
    /// factors; otherwise they are as before.
    pub fn sample_products(
        &mut self,
        products: &[(Column, Vec<Column>)],
        attempts: u64,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        let mut factors: Vec<Column> = products.iter().flat_map(|product| &product.1).copied().collect();
        factors.sort_unstable();
        factors.dedup();
        let (level, saved) = (self.level_starts.len() as u32, self.values.clone());
        for _ in 0..attempts {
            let radius = RADII[self.next_random() as usize % RADII.len()];
            let mut point: Vec<(Column, Number)> =
                factors.iter().map(|&factor| (factor, self.small_value(factor, radius))).collect();
            for (product, parts) in products {
                let value_of = |part: &Column| &point[factors.partition_point(|factor| factor < part)].1;
                let value = parts.iter().fold(Number::ONE, |value, part| &value * value_of(part));
                point.push((*product, value));
            }
            self.push_level();
            let mut causes = Vec::new();
            let is_admitted = point.into_iter().all(|(column, value)| {
                [false, true]
                    .into_iter()
                    .all(|is_upper| self.assert_bound(column, is_upper, value.clone().into(), Lit::TRUE, &mut causes))
            });
            let is_feasible = is_admitted && self.make_feasible(&mut causes, budget) == Ok(true);
            self.backtrack(level);
            if is_feasible && self.columns().all(|column| !self.is_integer(column) || self.value(column).is_integer()) {
                return Ok(true);
            }
            if let Err(stop) = budget.spend(std::mem::take(&mut self.ticks)) {
                self.values = saved;
                return Err(stop);
            }
        }
        self.values = saved;
        Ok(false)
    }

    /// A number near zero, or near the column's bound if that is further out.
    fn small_value(&mut self, column: Column, radius: i64) -> Number {
        let choice = if self.is_integer(column) { 0 } else { self.next_random() as usize % DENOMINATORS.len() };
        let parts = Number::from(DENOMINATORS[choice]);
        let scaled = |is_upper| self.bound(column, is_upper).map(|bound| bound.value.scaled(&parts));
        let (low, high) = (scaled(false).map(|bound| bound.ceil()), scaled(true).map(|bound| bound.floor()));
        let offset = Number::from(self.next_random() as i64 % (radius + 1));
        let is_negative = self.next_random().is_multiple_of(3);
        let value = match (&low, &high) {
            (Some(low), _) if !low.is_negative() => low + &offset,
            (_, Some(high)) if !high.is_positive() => high - &offset,
            _ if is_negative => -&offset,
            _ => offset,
        };
        &high.into_iter().fold(low.into_iter().fold(value, Number::max), Number::min) / &parts
    }
}
