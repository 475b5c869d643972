//! Arrays as runs of equal elements, so that a long one can be small.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use dashu_int::IBig;

use super::Value;

#[derive(Clone, Debug)]
pub struct ArrayValue(Arc<Runs>);

#[derive(Clone, Debug)]
struct Runs {
    len: IBig,
    /// Where each run starts. All starts are below `len`, and 0 is one unless the array is empty.
    starts: BTreeMap<IBig, Value>,
}

impl ArrayValue {
    /// Each value fills the array from its start to the next one. Starts rise, the first is at most 0, and whatever
    /// lies outside `0..len` is dropped.
    pub fn from_runs(len: IBig, runs: impl IntoIterator<Item = (IBig, Value)>) -> ArrayValue {
        let clamped = runs.into_iter().map(|(start, value)| (start.max(IBig::ZERO), value));
        let mut starts = BTreeMap::new();
        starts.extend(clamped.filter(|(start, _)| *start < len));
        ArrayValue(Arc::new(Runs { len, starts }))
    }

    pub fn from_elements(elements: impl IntoIterator<Item = Value>) -> ArrayValue {
        let starts: BTreeMap<IBig, Value> = (0u64..).map(IBig::from).zip(elements).collect();
        ArrayValue(Arc::new(Runs { len: starts.len().into(), starts }))
    }

    pub fn repeat(value: Value, len: IBig) -> ArrayValue {
        ArrayValue::from_runs(len, [(IBig::ZERO, value)])
    }

    pub fn len(&self) -> &IBig {
        &self.0.len
    }

    pub fn holds(&self, index: &IBig) -> bool {
        IBig::ZERO <= *index && *index < self.0.len
    }

    /// Whether the length is at least 0, and every index has an element.
    pub(super) fn is_whole(&self) -> bool {
        self.0.len.is_zero() || self.0.starts.contains_key(&IBig::ZERO)
    }

    /// The element at an index within bounds.
    pub fn get(&self, index: &IBig) -> &Value {
        self.0.starts.range(..=index).next_back().expect("the index is within bounds").1
    }

    /// The first and the last index of the run around an index within bounds.
    pub(super) fn run_around(&self, index: &IBig) -> (IBig, IBig) {
        let start = self.0.starts.range(..=index).next_back().expect("the index is within bounds").0;
        let end = self.0.starts.range(index + IBig::ONE..).next().map_or(&self.0.len, |(start, _)| start);
        (start.clone(), end - IBig::ONE)
    }

    /// The element at an index within bounds, as a run of its own.
    pub fn get_mut(&mut self, index: &IBig) -> &mut Value {
        let present = self.get(index).clone();
        let runs = Arc::make_mut(&mut self.0);
        let next = index + IBig::ONE;
        if next < runs.len {
            runs.starts.entry(next).or_insert_with(|| present.clone());
        }
        runs.starts.entry(index.clone()).or_insert(present)
    }

    /// The elements from `start` up to `end`, which are in order and within bounds.
    pub(super) fn slice(&self, start: &IBig, end: &IBig) -> ArrayValue {
        let first = self.0.starts.range(..start).next_back();
        let runs = first.into_iter().chain(self.0.starts.range(start..end));
        ArrayValue::from_runs(end - start, runs.map(|(own, value)| (own - start, value.clone())))
    }

    pub(super) fn run_count(&self) -> usize {
        self.0.starts.len()
    }

    /// Each run as its start, its end (not included) and its value. Neighbours may hold equal values.
    pub fn runs(&self) -> impl Iterator<Item = (&IBig, &IBig, &Value)> {
        let ends = self.0.starts.keys().skip(1).chain([&self.0.len]);
        self.0.starts.iter().zip(ends).map(|((start, value), end)| (start, end, value))
    }
}

impl Ord for ArrayValue {
    fn cmp(&self, other: &ArrayValue) -> Ordering {
        Arc::as_ptr(&self.0).cmp(&Arc::as_ptr(&other.0))
    }
}
