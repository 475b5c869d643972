//! Conversions between words and integers.
//!
//! The exact meaning of one is a sum of weighted bits, on which integer search is very slow. Programs mostly need no more
//! than that a conversion keeps order and sums, so lemmas come as the values call for them: the order of two conversions,
//! the operands of a sum, the place of one against a number, its lowest bits, and all bits only when those have not helped.

use rustc_hash::FxHashMap;

use super::arithmetic::Linear;
use super::equality::Node;
use super::{Check, Host, Theory};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, BvOp, Number, Op, Term, Terms};

/// A word this narrow gets its sum at once.
const NARROW: u32 = 4;
/// How many lemmas of its own a conversion gets before its sum.
const LEMMA_LIMIT: u32 = 7;
/// The most lemmas about order in one final check.
const BATCH: usize = 8;

/// A word, and the integer that is its unsigned value.
struct Conversion {
    word: Term,
    natural: Term,
    form: Linear,
    refinements: u32,
}

#[derive(Default)]
pub struct Conversions {
    all: Vec<Conversion>,
    /// The numbers with which each word is compared.
    thresholds: FxHashMap<Term, Vec<Number>>,
    /// How many of the engine's comparisons have been searched for those.
    atoms_seen: usize,
}

impl Theory for Conversions {
    fn add_node(&mut self, host: &mut dyn Host, terms: &mut Terms, node: Node) {
        let term = host.graph().term(node);
        match terms.op(term) {
            Op::BvToNat => self.add(host, terms, term, terms.arg(term, 0), term),
            Op::IntToBv(width) => {
                let modulus = terms.int(Number::power_of_two(width));
                let wrapped = terms.modulo(terms.arg(term, 0), modulus);
                self.add(host, terms, term, term, wrapped);
            }
            _ => {}
        }
    }

    /// Each word has the value of its integer.
    fn final_check(&mut self, host: &mut dyn Host, terms: &mut Terms, _: &mut Budget) -> Result<Check, Stop> {
        if self.all.is_empty() {
            return Ok(Check::Consistent);
        }
        self.collect_thresholds(terms, host.word_atoms());
        let solution = host.arithmetic().solution();
        let values_of =
            |own: &Conversion| (host.word_value(own.word).unwrap_or_default(), solution.evaluate(&own.form));
        let values: Vec<(Number, Number)> = self.all.iter().map(values_of).collect();
        let wrong: Vec<usize> = (0..values.len()).filter(|&at| values[at].0 != values[at].1).collect();
        *host.ticks() += (values.len() * (30 + wrong.len())) as u64;

        let is_misordered = |&(a, b): &(usize, usize)| values[a].0.cmp(&values[b].0) != values[a].1.cmp(&values[b].1);
        let pairs = wrong.iter().flat_map(|&a| (0..values.len()).map(move |b| (a.min(b), a.max(b))));
        let in_order = |(a, b): (usize, usize)| {
            let [a, b] = [a, b].map(|at| (self.all[at].word, self.all[at].natural));
            same_order(terms, a, b)
        };
        let mut lemmas: Vec<Term> = pairs.filter(is_misordered).take(BATCH).map(in_order).collect();
        if lemmas.is_empty() {
            lemmas.extend(wrong.iter().map(|&at| self.refinement(terms, at, &values[at])));
        }
        for lemma in lemmas {
            host.add_lemma(lemma);
        }
        Ok(Check::refined_if(!wrong.is_empty()))
    }

    fn reads_numbers(&self) -> bool {
        !self.all.is_empty()
    }
}

impl Conversions {
    /// `conversion` is the term that brings the two together.
    fn add(&mut self, host: &mut dyn Host, terms: &mut Terms, conversion: Term, word: Term, natural: Term) {
        let width = terms.bv_width(word);
        let (zero, modulus) = (terms.int(0), terms.int(Number::power_of_two(width)));
        let range = [terms.le(zero, natural), terms.lt(natural, modulus)];
        host.add_axiom(conversion, terms.and(&range));
        if width <= NARROW {
            host.add_axiom(conversion, sum_of_bits(terms, word, natural));
        } else {
            let form = host.linear(terms, natural);
            self.all.push(Conversion { word, natural, form, refinements: 0 });
        }
    }

    fn collect_thresholds(&mut self, terms: &Terms, atoms: &[Term]) {
        for &atom in &atoms[self.atoms_seen..] {
            let (Op::Bv(BvOp::Ult), &[left, right]) = (terms.op(atom), terms.args(atom)) else { continue };
            for (word, other) in [(left, right), (right, left)] {
                if let Some(number) = terms.as_numeral(other) {
                    self.thresholds.entry(word).or_default().push(number.clone());
                }
            }
        }
        self.atoms_seen = atoms.len();
    }

    /// The next lemma about one conversion, whose word and integer have these different values.
    fn refinement(&mut self, terms: &mut Terms, at: usize, (as_word, as_integer): &(Number, Number)) -> Term {
        let Conversion { word, natural, ref mut refinements, .. } = self.all[at];
        *refinements += 1;
        match *refinements {
            1 if terms.op(word) == Op::Bv(BvOp::Add) => sum_of_operands(terms, word, natural),
            ..LEMMA_LIMIT => {
                let between = as_word.min(as_integer)..=as_word.max(as_integer);
                let threshold =
                    self.thresholds.get(&word).into_iter().flatten().find(|number| between.contains(number));
                let number = threshold.unwrap_or(as_integer);
                let place = (terms.bv_value(terms.bv_width(word), number.clone()), terms.int(number.clone()));
                same_order(terms, (word, natural), place)
            }
            LEMMA_LIMIT => {
                let modulus = terms.int(Number::power_of_two(NARROW));
                let (low_bits, remainder) = (terms.bv_resize(NARROW, word), terms.modulo(natural, modulus));
                sum_of_bits(terms, low_bits, remainder)
            }
            _ => sum_of_bits(terms, word, natural),
        }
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

/// That a sum of words is the sum of their integers, less its overflow.
fn sum_of_operands(terms: &mut Terms, word: Term, natural: Term) -> Term {
    let (sum, modulus) = (terms.bv_linear(word), Number::power_of_two(terms.bv_width(word)));
    let nearest_to_zero = |number: Number| if &number + &number > modulus { &number - &modulus } else { number };
    let mut parts = vec![terms.int(nearest_to_zero(sum.constant.into()))];
    for (operand, coefficient) in sum.monomials {
        let operand = terms.bv_to_nat(operand);
        parts.push(terms.scale(&nearest_to_zero(coefficient.into()), operand));
    }
    let (total, modulus) = (terms.add(&parts), terms.int(modulus));
    let wrapped = terms.modulo(total, modulus);
    terms.eq(natural, wrapped)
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
