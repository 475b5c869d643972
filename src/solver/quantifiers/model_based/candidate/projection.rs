//! How all values at a place are mapped to its points.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::logic::{Number, Term, Terms};
use crate::solver::quantifiers::model_based::compile::offsets::step;

/// A value, and a ground term that has it.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub value: Term,
    pub term: Term,
}

impl Point {
    pub fn moved(self, terms: &mut Terms, by: i64) -> Point {
        Point { value: step(terms, self.value, by), term: step(terms, self.term, by) }
    }

    /// For reals.
    pub fn halfway_to(self, terms: &mut Terms, other: Point) -> Point {
        let [value, term] = [[self.value, other.value], [self.term, other.term]].map(|ends| {
            let sum = terms.add(&ends);
            terms.scale(&(&Number::ONE / &Number::from(2_i64)), sum)
        });
        Point { value, term }
    }
}

/// A number, or a word read as unsigned, is projected to the greatest point that is not above it, or else to the least.
/// Any other value that is no point is projected to the first.
///
/// The reals just above an *opening* are the exception, for they must be able to differ from it. From there on, values
/// are projected up to the next point.
#[derive(Default)]
pub struct Projection {
    /// From value to term. Numbers and words ascend.
    pub points: IndexMap<Term, Term, FxBuildHasher>,
    /// Ascending values.
    pub openings: Vec<Term>,
}

/// Where the values that are projected to one point begin.
#[derive(Clone, Copy)]
pub enum Start {
    At(Term),
    After(Term),
}

impl Projection {
    pub fn add(&mut self, point: Point) {
        self.points.entry(point.value).or_insert(point.term);
    }

    pub fn apply(&self, terms: &Terms, value: Term) -> Term {
        if self.points.contains_key(&value) {
            return value;
        }
        let number = terms.as_numeral(value);
        let next = number.map_or(0, |_| self.points.partition_point(|&point, _| terms.as_numeral(point) <= number));
        let goes_up = next < self.points.len()
            && matches!(self.start(terms, next), Start::After(opening) if terms.as_numeral(opening) < number);
        self.points.get_index(if goes_up { next } else { next.saturating_sub(1) }).map_or(value, |point| *point.0)
    }

    /// For the point at `index`. That of the first has no effect.
    pub fn start(&self, terms: &Terms, index: usize) -> Start {
        let [previous, own] = [index.saturating_sub(1), index].map(|index| self.points.keys()[index]);
        let is_below = |&opening: &Term, point: Term| terms.as_numeral(opening) < terms.as_numeral(point);
        let opening = self.openings.get(self.openings.partition_point(|opening| is_below(opening, previous)));
        opening.filter(|opening| is_below(opening, own)).map_or(Start::At(own), |&opening| Start::After(opening))
    }
}
