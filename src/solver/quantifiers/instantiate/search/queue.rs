//! Instances that wait their turn, cheapest first, in a form that a backtrack can restore.

use super::relevance::Generation;
use crate::solver::quantifiers::instantiate::ematch::symbols::slot;

#[derive(Clone, Copy, Default)]
pub struct Mark(usize);

struct Bucket<T> {
    entries: Vec<T>,
    taken: usize,
}

impl<T> Default for Bucket<T> {
    fn default() -> Self {
        Bucket { entries: Vec::new(), taken: 0 }
    }
}

enum Undo {
    Push(Generation),
    Take(Generation),
}

pub struct Queue<T> {
    buckets: Vec<Bucket<T>>,
    /// No bucket below this has an entry waiting.
    floor: usize,
    trail: Vec<Undo>,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Queue { buckets: Vec::new(), floor: 0, trail: Vec::new() }
    }
}

impl<T: Clone> Queue<T> {
    pub fn push(&mut self, cost: Generation, entry: T) {
        slot(&mut self.buckets, cost.into()).entries.push(entry);
        self.floor = self.floor.min(cost.into());
        self.trail.push(Undo::Push(cost));
    }

    pub fn least_cost(&mut self) -> Option<Generation> {
        while self.buckets.get(self.floor).map(|bucket| bucket.taken == bucket.entries.len())? {
            self.floor += 1;
        }
        Some(self.floor as Generation)
    }

    /// The oldest entry of exactly this cost.
    pub fn take(&mut self, cost: Generation) -> Option<T> {
        let bucket = self.buckets.get_mut(usize::from(cost))?;
        let entry = bucket.entries.get(bucket.taken)?.clone();
        bucket.taken += 1;
        self.trail.push(Undo::Take(cost));
        Some(entry)
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    pub fn undo(&mut self, mark: Mark) {
        for undo in self.trail.drain(mark.0..).rev() {
            match undo {
                Undo::Push(cost) => drop(self.buckets[usize::from(cost)].entries.pop()),
                Undo::Take(cost) => {
                    self.buckets[usize::from(cost)].taken -= 1;
                    self.floor = self.floor.min(cost.into());
                }
            }
        }
    }
}
