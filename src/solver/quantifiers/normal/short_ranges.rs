//! A quantifier over a few integers is the conjunction of its instances.

use super::{Guards, Side};
use crate::logic::{Args, Sort, Term, Terms};

const MOST_VALUES: i64 = 16;

/// The instances of a universal quantifier at each value of one variable, if its guards leave that only a few.
pub fn instances_in_short_range(terms: &mut Terms, quantifier: Term) -> Option<Args> {
    let quantifier = terms.as_quantifier(quantifier)?;
    let (guards, variables) = (Guards::new(terms, quantifier.body), &quantifier.variables);
    variables.iter().find_map(|&variable| {
        if terms.sort(variable) != Sort::INT {
            return None;
        }
        let [low, high] = [Side::Low, Side::High].map(|side| guards.constant_bound(terms, variable, side, variables));
        let (low, high) = low.zip(high)?;
        let last = (&high - &low).to_i64().filter(|&last| last < MOST_VALUES)?;
        let others: Args = variables.iter().copied().filter(|&other| other != variable).collect();
        let instance = |offset: i64| {
            let value = terms.int(&low + &offset.into());
            let body = terms.substitute(quantifier.body, &[variable], &[value]);
            terms.forall(&others, body)
        };
        Some((0..=last).map(instance).collect())
    })
}
