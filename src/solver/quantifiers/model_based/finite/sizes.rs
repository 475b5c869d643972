//! The sizes of the free sorts, as literals: one for "has more than k elements", and an adder over those.
//!
//! Each sort has a *cap*, which is assumed and grows only when a refutation uses it.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::logic::Sort;
use crate::solver::sat::{Lit, Sat};

pub struct Size {
    /// At `k`: whether there are more than `k` elements. There is one for every cap so far.
    exceeds: Vec<Lit>,
    pub cap: usize,
    /// How much of the cap is only on trial.
    slack: usize,
}

impl Size {
    pub fn exceeds(&self, count: usize) -> Lit {
        self.exceeds[count]
    }

    /// The greatest cap so far.
    pub fn room(&self) -> usize {
        self.exceeds.len() - 1
    }

    fn set_cap(&mut self, sat: &mut Sat, cap: usize) {
        while self.room() < cap {
            let next = sat.new_lit();
            sat.add_clause(&[!next, self.exceeds[self.room()]]);
            self.exceeds.push(next);
        }
        self.cap = cap;
        self.slack = 0;
    }

    /// The fewest elements that any model has, as far as is known.
    fn least(&self, sat: &Sat) -> usize {
        self.exceeds.iter().take_while(|&&lit| sat.fixed_value(lit) == Some(true)).count()
    }
}

#[derive(Default)]
pub struct Sizes {
    pub sorts: IndexMap<Sort, Size, FxBuildHasher>,
    /// The summands, each with its room, and at `k` whether they have more than `k` elements beyond one each.
    adder: (Vec<(Sort, usize)>, Vec<Lit>),
}

impl Sizes {
    pub fn add(&mut self, sat: &mut Sat, sort: Sort) {
        self.sorts.entry(sort).or_insert_with(|| {
            let mut size = Size { exceeds: vec![Lit::TRUE], cap: 0, slack: 0 };
            size.set_cap(sat, 1);
            size
        });
    }

    /// Every model has `count` elements of `sort`.
    pub fn require(&mut self, sat: &mut Sat, sort: Sort, count: usize) {
        let size = &mut self.sorts[&sort];
        size.set_cap(sat, (size.cap - size.slack).max(count));
        sat.add_clause(&[size.exceeds(count.max(1) - 1)]);
    }

    pub fn reset_caps(&mut self, sat: &mut Sat) {
        self.sorts.values_mut().for_each(|size| size.set_cap(sat, size.least(sat)));
    }

    /// Loosens every cap by `slack` until further notice.
    pub fn set_slack(&mut self, sat: &mut Sat, slack: usize) {
        for size in self.sorts.values_mut() {
            let cap = size.cap - size.slack + slack;
            size.set_cap(sat, cap);
            size.slack = slack;
        }
    }

    pub fn caps(&self) -> impl Iterator<Item = Lit> {
        self.sorts.values().map(|size| !size.exceeds(size.cap))
    }

    /// Raises the lowest cap in `core`, and returns its new value. Whichever sorts a finite model needs larger, one of
    /// them is in every such core, and its turn comes: so every finite model is reached.
    pub fn relax(&mut self, sat: &mut Sat, core: &[Lit]) -> Option<usize> {
        let tight = self.sorts.values_mut().filter(|size| core.contains(&!size.exceeds(size.cap)));
        let size = tight.min_by_key(|size| size.cap)?;
        size.set_cap(sat, size.cap + 1);
        Some(size.cap)
    }

    /// A literal that limits the sum of the sizes of `sorts`. Assumed before the caps, it implies those that have no
    /// use in growing.
    pub fn at_most(&mut self, sat: &mut Sat, sorts: &[Sort], total: usize) -> Lit {
        let Some(spare) = total.checked_sub(sorts.len()) else { return Lit::FALSE };
        let summands: Vec<(Sort, usize)> = sorts.iter().map(|&sort| (sort, self.sorts[&sort].room())).collect();
        if self.adder.0 != summands {
            let sum = sorts.iter().fold(Vec::new(), |sum, sort| add(sat, &sum, &self.sorts[sort].exceeds[1..]));
            self.adder = (summands, sum);
        }
        self.adder.1.get(spare).map_or(Lit::TRUE, |&exceeds| !exceeds)
    }
}

/// Adds two unary numbers. Only lower bounds flow into the sum, which is all that an upper bound on it needs.
fn add(sat: &mut Sat, left: &[Lit], right: &[Lit]) -> Vec<Lit> {
    if left.is_empty() {
        return right.to_vec();
    }
    let sum: Vec<Lit> = (0..left.len() + right.len()).map(|_| sat.new_lit()).collect();
    for (a, &first) in [Lit::TRUE].iter().chain(left).enumerate() {
        for (b, &second) in [Lit::TRUE].iter().chain(right).enumerate().skip(usize::from(a == 0)) {
            sat.add_clause(&[!first, !second, sum[a + b - 1]]);
        }
    }
    sum
}
