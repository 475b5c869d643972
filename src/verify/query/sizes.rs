//! The smallest model without the finite model finder, for when another method is to run alone.

use std::collections::VecDeque;

use super::{Context, Problem};
use crate::budget::Budget;
use crate::logic::Sort;
use crate::solver::{Answer, Reason, Unknown, Wanted};

/// Writes the elements out, for each way to share out at most `most` of them among `sorts`, fewest first.
pub fn ask_size_by_size(
    context: &mut Context,
    problem: &Problem,
    sorts: &[Sort],
    most: u32,
    budget: &mut Budget,
) -> Answer {
    let unknown = |reason| Answer::Unknown(Unknown { reason, busiest: None });
    let mut waiting = VecDeque::from([(vec![1; sorts.len()], 0)]);
    while let Some((counts, last_grown)) = waiting.pop_front()
        && counts.iter().sum::<u32>() <= most
    {
        let sizes: Vec<(Sort, u32)> = sorts.iter().copied().zip(counts.iter().copied()).collect();
        let expanded = match problem.expanded(context.terms(), 0, &sizes, budget) {
            Ok(expanded) => expanded,
            Err(stop) => return unknown(Reason::Stopped(stop)),
        };
        match context.ask_once(&expanded, Wanted::Any, budget) {
            Answer::Unsat(_) => {}
            Answer::Sat(model) if sizes.iter().any(|&(sort, size)| model.size(sort) > size) => {
                return unknown(Reason::Incomplete("only the finite model finder can bound these types"));
            }
            Answer::Sat(mut model) => {
                model.sizes.extend(sizes);
                return Answer::Sat(model);
            }
            open @ Answer::Unknown(_) => return open,
        }
        // Sorts grow in order, so that each way is met once.
        for grown in last_grown..sorts.len() {
            let mut larger = counts.clone();
            larger[grown] += 1;
            waiting.push_back((larger, grown));
        }
    }
    Answer::Unsat(Vec::new())
}
