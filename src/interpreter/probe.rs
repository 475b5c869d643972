//! Covers a flat type that has too many values to list, where the variable is only ever tested for equality.
//!
//! The body is evaluated at one sample, which notes all that it is compared with or might be looked up as. If the sample
//! is none of those and is not otherwise inspected (*pinned*), it stands for every value but those, and they are visited
//! one by one. Probes nest: an inner one may note the variable of an outer one.

use std::collections::BTreeSet;

use dashu_int::IBig;

use super::machine::{Eval, Frame, Machine};
use super::quantify::Step;
use super::sweep::{Moving, Sweeps};
use super::{MapValue, Pattern, Rest, Value};
use crate::program::Type;

/// A value, and the level of the probe whose variable it is, if any.
type Named = (Value, Option<usize>);

pub struct Probe {
    sample: Value,
    named: BTreeSet<Named>,
    pub is_pinned: bool,
}

impl Probe {
    /// The sample has met itself, and so stands for no other value.
    fn is_spoilt(&self) -> bool {
        self.named.contains(&(self.sample.clone(), None))
    }
}

impl Moving {
    /// The level of the probe whose variable this is.
    pub fn probe(&self) -> Option<usize> {
        self.slopes.first().filter(|_| !matches!(self.value, Value::Int(_))).map(|slope| slope.0)
    }

    fn probing((value, level): Named) -> Moving {
        Moving { value, slopes: level.map(|level| (level, IBig::ONE)).into_iter().collect() }
    }
}

impl Sweeps {
    /// Whether one of these is a spoilt sample. It will be visited again, as itself.
    pub fn any_spoilt(&self, values: &[Moving]) -> bool {
        values.iter().filter_map(Moving::probe).any(|level| self.probes[level].is_spoilt())
    }

    pub fn note_comparison(&mut self, left: &Moving, right: &Moving) {
        for (own, other) in [(left, right), (right, left)] {
            if let Some(level) = own.probe().filter(|&level| other.probe() != Some(level)) {
                // An inner variable is gone when this probe ends, so only its sample can be noted.
                self.probes[level].named.insert((other.value.clone(), other.probe().filter(|&outer| outer < level)));
            }
        }
    }

    /// Notes the keys that a map has entries for at this position.
    pub fn note_keys(&mut self, level: usize, map: &MapValue, at: usize) {
        self.probes[level].named.extend(map.named_keys(at).map(|key| (key.clone(), None)));
    }
}

impl MapValue {
    pub(super) fn named_keys(&self, at: usize) -> impl Iterator<Item = &Value> {
        let pieces = if let Rest::Pieces { pieces, .. } = self.rest() { &pieces[..] } else { &[] };
        let in_pieces = pieces.iter().filter_map(move |piece| match &piece.keys[at] {
            Pattern::Is(key) => Some(key),
            _ => None,
        });
        self.points().keys().map(move |keys| &keys[at]).chain(in_pieces)
    }
}

impl<'a> Machine<'a> {
    /// Whether `step` stopped. `None` if it inspects the variable, so that no sample stands for others.
    pub fn probe(&mut self, frame: &mut Frame, ty: &Type, step: &mut Step<'_, 'a>) -> Eval<Option<bool>> {
        let (program, world) = (self.program, &self.scenario.world);
        let mut taken: BTreeSet<Value> = self.sweeps.probes.iter().map(|outer| outer.sample.clone()).collect();
        let named = loop {
            self.spend(taken.len())?;
            let Some(sample) = world.other_value(program, ty, &taken) else { return Ok(None) };
            let variable = Moving::probing((sample.clone(), Some(self.sweeps.probes.len())));
            self.sweeps.probes.push(Probe { sample, named: BTreeSet::new(), is_pinned: false });
            let stop = step(self, frame, variable);
            let probe = self.sweeps.probes.pop().expect("a probe is open");
            if stop? {
                return Ok(Some(true));
            } else if probe.is_spoilt() {
                taken.extend(probe.named.into_iter().map(|named| named.0));
            } else if probe.is_pinned {
                return Ok(None);
            } else {
                break probe.named;
            }
        };
        for value in named.into_iter().filter(|named| world.holds(program, ty, &named.0)) {
            if step(self, frame, Moving::probing(value))? {
                return Ok(Some(true));
            }
        }
        Ok(Some(false))
    }
}
