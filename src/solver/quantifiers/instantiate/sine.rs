//! SInE (Hoder and Voronkov, 2011): how far each formula is from the goal, by the symbols that they share.
//!
//! A condition comes with whole libraries of axioms and every fact on its path, and its proof needs few of them.

use rustc_hash::FxHashMap;

use super::search::relevance::Generation;
use crate::logic::{Func, Op, Term, Terms};

/// A symbol leads to a formula if it occurs in at most this many times as many formulas as the rarest symbol there.
const TOLERANCE: usize = 4;

/// For each formula, the steps that lead to it from those at the positions `goal`, but at most `farthest`.
pub fn sine_distances(
    terms: &Terms,
    formulas: &[Term],
    goal: Vec<usize>,
    farthest: Generation,
    ticks: &mut u64,
) -> Vec<Generation> {
    let symbols_of = |&formula: &Term| {
        let mut symbols = Vec::new();
        terms.walk(&[formula], |term| {
            *ticks += 2;
            if let Op::Call(func) = terms.op(term) {
                symbols.push(func);
            }
            true
        });
        symbols.sort_unstable_by_key(|func| func.index());
        symbols.dedup();
        symbols
    };
    let symbols: Vec<Vec<Func>> = formulas.iter().map(symbols_of).collect();
    let mut counts = FxHashMap::<Func, usize>::default();
    symbols.iter().flatten().for_each(|&func| *counts.entry(func).or_default() += 1);
    let mut leads_to = FxHashMap::<Func, Vec<usize>>::default();
    for (position, own) in symbols.iter().enumerate() {
        let rarest = own.iter().map(|func| counts[func]).min().unwrap_or(0);
        // A ground fact is about each of its constants, however common they are.
        let is_fact = !terms.has_binder(formulas[position]);
        let leads_here =
            |func: &&Func| counts[*func] <= TOLERANCE * rarest || is_fact && terms.domain(**func).is_empty();
        for &func in own.iter().filter(leads_here) {
            leads_to.entry(func).or_default().push(position);
        }
    }
    let mut steps = vec![farthest; formulas.len()];
    let mut frontier = goal;
    for step in 0..farthest {
        frontier.retain(|&position| {
            let is_new = steps[position] == farthest;
            steps[position] = steps[position].min(step);
            is_new
        });
        frontier = frontier
            .iter()
            .flat_map(|&position| &symbols[position])
            .filter_map(|func| leads_to.remove(func))
            .flatten()
            .collect();
    }
    steps
}
