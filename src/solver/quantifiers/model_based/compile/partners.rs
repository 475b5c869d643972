//! Variables that are compared with each other share their sources. Under the guard `x <= y + r`, the values of `x` are
//! those of `y` plus `r`: moving both down to the next of those keeps the guard true.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::offsets::{is_ordered, minus, numeral};
use super::sources::{Source, Usage};
use crate::logic::{Term, Terms};

/// Variables that are connected by comparisons, each with how far its values lie above those of the first.
type Group = IndexMap<Term, Option<Term>, FxBuildHasher>;

pub fn share_sources(terms: &mut Terms, variables: &[Term], usages: &mut FxHashMap<Term, Usage>) {
    let mut done = Group::default();
    for &first in variables {
        if done.contains_key(&first) || usages.get(&first).is_none_or(|usage| usage.partners.is_empty()) {
            continue;
        }
        let (mut group, mut closes) = group(terms, first, usages);
        let mut shared = pool(terms, &group, usages);
        // As in `i < j ==> f(i) < f(j)`. The sets would be infinite, so the offsets are left to the search for
        // counterexamples.
        closes &=
            !shared.iter().any(|a| a.place().is_some() && shared.iter().any(|b| a != b && a.place() == b.place()));
        if !closes {
            group.values_mut().for_each(|height| *height = None);
            shared = pool(terms, &group, usages);
        }
        for (variable, height) in &group {
            let usage = usages.get_mut(variable).expect("a member has a usage");
            shared.iter().for_each(|&source| usage.add(height.map_or(source, |height| source.raised(terms, height))));
        }
        done.extend(group);
    }
}

/// The group of `first`, and whether its offsets add up to zero around every cycle.
fn group(terms: &mut Terms, first: Term, usages: &FxHashMap<Term, Usage>) -> (Group, bool) {
    let sort = terms.sort(first);
    let mut group = Group::from_iter([(first, is_ordered(terms, sort).then(|| numeral(terms, 0, sort)))]);
    let (mut closes, mut visited) = (true, 0);
    while let Some((variable, &height)) = group.get_index(visited) {
        visited += 1;
        for partner in usages[variable].partners.iter().filter(|partner| usages.contains_key(&partner.variable)) {
            let height = height.zip(partner.offset).map(|(height, offset)| minus(terms, height, offset));
            closes &= *group.entry(partner.variable).or_insert(height) == height;
        }
    }
    (group, closes)
}

/// The sources of all members, at the height of the first.
fn pool(terms: &mut Terms, group: &Group, usages: &FxHashMap<Term, Usage>) -> Vec<Source> {
    let mut pool = Usage::default();
    for (variable, height) in group {
        let depth = height.map(|height| {
            let zero = numeral(terms, 0, terms.sort(height));
            minus(terms, zero, height)
        });
        for &source in &usages[variable].sources {
            pool.add(depth.map_or(source, |depth| source.raised(terms, depth)));
        }
    }
    pool.sources
}
