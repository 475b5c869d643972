//! Conversions between words and integers.
//!
//! The exact meaning of one is a sum of weighted bits, on which integer search is very slow. Programs mostly need no more
//! than that a conversion keeps order, so lemmas come as the values call for them: the order of two conversions, then the
//! place of one against a number, and the sum only when those have not helped.

use super::{Engine, Task};
use crate::logic::{Args, BvOp, Number, Term, Terms};
use crate::solver::theory::arithmetic::Linear;

/// A word this narrow gets its sum at once.
const NARROW: u32 = 4;
/// How often a conversion is compared with a number before it gets its sum.
const COMPARISON_LIMIT: u32 = 6;
/// The most lemmas about order in one final check.
const BATCH: usize = 8;

/// A word, and the integer that is its unsigned value.
pub(super) struct Bridge {
    word: Term,
    natural: Term,
    form: Linear,
    comparisons: u32,
}

impl Engine {
    /// `conversion` is the term that brings the two together.
    pub(super) fn add_bridge(&mut self, terms: &mut Terms, conversion: Term, word: Term, natural: Term) {
        let width = terms.bv_width(word);
        let (zero, modulus) = (terms.int(0), terms.int(Number::power_of_two(width)));
        let range = [terms.le(zero, natural), terms.lt(natural, modulus)];
        self.assert_for(conversion, terms.and(&range));
        if width <= NARROW {
            self.assert_for(conversion, sum_of_bits(terms, word, natural));
        } else {
            let form = self.linear(terms, natural);
            self.bridges.push(Bridge { word, natural, form, comparisons: 0 });
        }
    }

    /// True if some word and its integer differ, which adds lemmas.
    pub(super) fn refine_bridges(&mut self, terms: &mut Terms) -> bool {
        if self.bridges.is_empty() {
            return false;
        }
        let solution = self.arithmetic.solution();
        let values_of =
            |own: &Bridge| (self.blaster.value(&self.sat, own.word).unwrap_or_default(), solution.evaluate(&own.form));
        let values: Vec<(Number, Number)> = self.bridges.iter().map(values_of).collect();
        let wrong: Vec<usize> = (0..values.len()).filter(|&at| values[at].0 != values[at].1).collect();
        self.ticks += (values.len() * (30 + wrong.len())) as u64;

        let is_misordered = |&(a, b): &(usize, usize)| values[a].0.cmp(&values[b].0) != values[a].1.cmp(&values[b].1);
        let pairs = wrong.iter().flat_map(|&a| (0..values.len()).map(move |b| (a.min(b), a.max(b))));
        let in_order = |(a, b): (usize, usize)| {
            let [a, b] = [a, b].map(|at| (self.bridges[at].word, self.bridges[at].natural));
            same_order(terms, a, b)
        };
        let mut lemmas: Vec<Term> = pairs.filter(is_misordered).take(BATCH).map(in_order).collect();
        if lemmas.is_empty() {
            for &at in &wrong {
                let (Bridge { word, natural, comparisons, .. }, value) = (&mut self.bridges[at], &values[at].1);
                *comparisons += 1;
                lemmas.push(if *comparisons > COMPARISON_LIMIT {
                    sum_of_bits(terms, *word, *natural)
                } else {
                    let number = (terms.bv_value(terms.bv_width(*word), value.clone()), terms.int(value.clone()));
                    same_order(terms, (*word, *natural), number)
                });
            }
        }
        self.tasks.extend(lemmas.into_iter().map(Task::Assert));
        !wrong.is_empty()
    }
}

/// That two words compare as their integers do.
fn same_order(terms: &mut Terms, first: (Term, Term), second: (Term, Term)) -> Term {
    let width = terms.bv_width(first.0).max(terms.bv_width(second.0));
    let [a, b] = [first, second].map(|(word, natural)| (terms.bv_resize(width, word), natural));
    let both_ways = [(a, b), (b, a)].map(|(left, right)| {
        let (as_words, as_integers) = (terms.bv_ule(left.0, right.0), terms.le(left.1, right.1));
        terms.eq(as_words, as_integers)
    });
    terms.and(&both_ways)
}

fn sum_of_bits(terms: &mut Terms, word: Term, natural: Term) -> Term {
    let bit_sort = terms.bitvec_sort(1);
    let (set, zero, one) = (terms.numeral(Number::ONE, bit_sort), terms.int(0), terms.int(1));
    let width = terms.bv_width(word);
    let weigh = |position| {
        let bit = terms.bv(BvOp::Extract(position, position), &[word]);
        let is_set = terms.eq(bit, set);
        let digit = terms.ite(is_set, one, zero);
        terms.scale(&Number::power_of_two(position), digit)
    };
    let weights: Args = (0..width).map(weigh).collect();
    let sum = terms.add(&weights);
    terms.eq(natural, sum)
}
