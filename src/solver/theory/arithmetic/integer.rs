//! From a rational solution to an integral one, or to a reason why there is none nearby.

use super::value::Value;
use super::{Arithmetic, Column, Origin};
use crate::budget::{Budget, Stop};
use crate::logic::Number;
use crate::solver::sat::{Lit, Sat};

pub enum IntegerCheck {
    Integral,
    /// Clauses were added that the present values break.
    Refined,
    /// The values meet neither this new literal nor its negation. It is the better side to try.
    Branch(Lit),
}

impl Arithmetic {
    /// The values are feasible.
    pub fn check_integers(&mut self, sat: &mut Sat, budget: &mut Budget) -> Result<IntegerCheck, Stop> {
        for column in self.fractional_leaves() {
            if !self.value(column).is_integer() {
                self.patch(column);
            }
        }
        let fractional = self.fractional_leaves();
        if fractional.is_empty() {
            return Ok(IntegerCheck::Integral);
        }
        self.integer_rounds += 1;
        let round = self.integer_rounds;
        if (std::mem::take(&mut self.equations_refuted) || round < 16 || round % 4 == 1)
            && let Some(check) = self.reason_from_equations(sat, round % 8 == 5)
        {
            return Ok(check);
        }
        if self.refute_by_divisibility(sat) {
            return Ok(IntegerCheck::Refined);
        }
        if (round.is_power_of_two() || round.is_multiple_of(256)) && self.round_from_cube(budget)? {
            return Ok(IntegerCheck::Integral);
        }
        if round % 4 == 2 && self.add_gomory_cuts(sat) {
            return Ok(IntegerCheck::Refined);
        }
        if round % 8 == 7
            && let Some(lit) = self.branch_across_face(sat)
        {
            return Ok(IntegerCheck::Branch(lit));
        }
        let column = self.choose_branch(&fractional);
        let value = self.value(column).clone();
        self.counters.branches += 1;
        // Towards zero: an unbounded descent away from it would never end.
        Ok(IntegerCheck::Branch(self.atom(sat, column, value.clone()).signed(value.number.is_positive())))
    }

    fn fractional_leaves(&mut self) -> Vec<Column> {
        self.ticks += self.values.len() as u64 / 2;
        self.columns().filter(|&c| self.is_integer(c) && !self.value(c).is_integer() && self.is_leaf(c)).collect()
    }

    /// Mostly the column with the narrowest range, which runs out of branches soonest.
    fn choose_branch(&mut self, fractional: &[Column]) -> Column {
        let start = self.next_random() as usize % fractional.len();
        if self.next_random().is_multiple_of(8) {
            return fractional[start];
        }
        let range = |column| Some(&self.bound(column, true)?.value.number - &self.bound(column, false)?.value.number);
        let rotated = fractional[start..].iter().chain(&fractional[..start]);
        let narrowest = rotated.filter_map(|&column| Some((range(column)?, column))).min_by(|a, b| a.0.cmp(&b.0));
        narrowest.map_or(fractional[start], |entry| entry.1)
    }

    fn refute_by_divisibility(&mut self, sat: &mut Sat) -> bool {
        for row in 0..self.tableau.row_count() as u32 {
            let basic = self.tableau.row(row).basic;
            if self.is_integer(basic) && !self.value(basic).is_integer() {
                self.ticks += 10 * self.tableau.row(row).entries.len() as u64;
                if let Some(clause) = self.divisibility_conflict(row) {
                    sat.add_clause(&clause);
                    return true;
                }
            }
        }
        false
    }

    /// The GCD test, extended to bounds: the fixed columns of a row and those with small coefficients sum to a range,
    /// which must hold a multiple of the divisor of the other coefficients.
    fn divisibility_conflict(&self, row: u32) -> Option<Vec<Lit>> {
        let row = self.tableau.row(row);
        let own = -&row.scale;
        let mut monomials: Vec<(Column, &Number)> =
            row.entries.iter().map(|entry| (entry.column, &entry.coefficient)).chain([(row.basic, &own)]).collect();
        monomials.sort_by_cached_key(|&(column, coefficient)| {
            let is_bounded = self.bound(column, false).is_some() && self.bound(column, true).is_some();
            (self.fixing(column).is_none(), self.is_integer(column), !is_bounded, coefficient.abs())
        });
        let mut divisors = vec![Number::ZERO; monomials.len() + 1];
        for (position, &(column, coefficient)) in monomials.iter().enumerate().rev() {
            divisors[position] = if self.is_integer(column) { divisors[position + 1].gcd(coefficient) } else { break };
        }
        let mut least = Value::default();
        let mut greatest = Value::default();
        let mut clause = Vec::new();
        for (&(column, coefficient), divisor) in monomials.iter().zip(&divisors[1..]) {
            let (low, high) =
                (self.bound(column, coefficient.is_negative())?, self.bound(column, coefficient.is_positive())?);
            least.add_product(coefficient, &low.value);
            greatest.add_product(coefficient, &high.value);
            clause.extend([!low.lit, !high.lit]);
            if !divisor.is_zero() && least.over(divisor).ceil() > greatest.over(divisor).floor() {
                return Some(clause);
            }
        }
        None
    }

    /// The unit cube test (Bromberger and Weidenbach, 2016): if the bounds leave room for a cube of side 1, its centre
    /// rounds to a solution.
    fn round_from_cube(&mut self, budget: &mut Budget) -> Result<bool, Stop> {
        let (level, saved) = (self.level_starts.len() as u32, self.values.clone());
        self.push_level();
        let allowance = 100_000 + 3000 * self.values.len() as u64 * self.integer_rounds.ilog2().max(4) as u64;
        let fits = self.narrow_to_cube()
            && budget.slice(allowance, |budget| self.make_feasible(&mut Vec::new(), budget)) == Ok(true);
        self.backtrack(level);
        if fits {
            for column in self.columns() {
                self.values[column.index()] = match &self.origins[column.index()] {
                    Origin::Leaf(_) if self.is_integer(column) => self.value(column).number.round().into(),
                    Origin::Leaf(_) => continue,
                    Origin::Slack(monomials) => self.value_of(monomials),
                };
            }
            if self.columns().all(|column| self.admits(column, self.value(column))) {
                return Ok(true);
            }
        }
        self.values = saved;
        budget.poll().map(|()| false)
    }

    fn narrow_to_cube(&mut self) -> bool {
        let half = &Number::ONE / &Number::from(2);
        self.columns().all(|column| {
            let Origin::Slack(monomials) = &self.origins[column.index()] else { return true };
            let mut margin = Value::default();
            for (_, coefficient) in monomials.iter().filter(|monomial| self.is_integer(monomial.0)) {
                margin.number.add_product(&half, &coefficient.abs());
            }
            if self.is_integer(column) {
                // An integer that misses its bound by less than 1 meets it.
                margin = Value { number: &margin.number - &Number::ONE, epsilons: Number::ONE };
            }
            [(false, Number::ONE), (true, Number::MINUS_ONE)].into_iter().all(|(is_upper, inwards)| {
                let Some(mut value) = self.bound(column, is_upper).map(|bound| bound.value.clone()) else {
                    return true;
                };
                value.add_product(&inwards, &margin);
                self.assert_bound(column, is_upper, value, Lit::TRUE, &mut Vec::new())
            })
        })
    }
}
