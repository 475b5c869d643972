//! What is known of calls beyond their definitions.
//!
//! A law is named when its calls become relevant (`offers`), and its formula is built only once its turn comes.

mod offers;
#[cfg(test)]
mod tests;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

pub use self::offers::{Call, Offer};
use super::search::relevance::Generation;
use crate::logic::{Args, Fold, FoldOp, Op, Term, Terms, deeper};
use crate::solver::folds::laws::{self, Prefixes, Series};
use crate::solver::folds::{Folds, holds_array};

/// The most terms that are taken out of one sum.
const MOST_TAKEN: usize = 8;
/// What it costs more to take the first term out of a sum, and each further one.
const TAKE_COST: Generation = 2;
const STEP_COST: Generation = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct LawId(u32);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Law {
    /// What whoever defined the function has said of it.
    Lemma(Term),
    /// Arrays that are equal at every index give equal results.
    Extensionality(Term, Term),
    NormalForm(Term),
    /// The ends of a fold.
    Ends(Term),
    ExceedsTerms(Term),
    /// Of two folds of the same terms, the parts that only one has.
    Gaps(Term, Term),
    /// Two products with one factor between them.
    AroundFactor(Term, Term),
    /// A quantifier over the value that is counted holds of the values that are there.
    Values(Term),
    /// A quantifier at a value.
    Instance(Term, Term),
    Linearity(Term),
    /// The fold is the one with other terms, if those are equal.
    Variant(Term, Fold),
    Sign(Term),
    /// Of the difference of two sums, with their ranges as they are or with their starts together.
    Comparison {
        sums: [Term; 2],
        from_starts: bool,
    },
    Terms(Term),
    TakeTerm(Series),
    Regions(Args),
    Products(Term, Term),
}

#[derive(Default)]
pub struct Laws {
    named: IndexSet<Law, FxBuildHasher>,
    pub folds: Folds,
    prefixes: Prefixes,
    /// The folds that have been relevant, and those that were first made as the gaps between others.
    noticed: FxHashSet<Term>,
    gaps: FxHashSet<Term>,
}

/// A law's formula, and the law that goes on from it, with what that costs more.
#[derive(Clone, Copy)]
pub struct Statement {
    pub formula: Term,
    pub sequel: Option<(Generation, LawId)>,
}

fn fold_of(terms: &mut Terms, call: Term) -> Fold {
    terms.as_fold(call).expect("this call is a fold")
}

impl Laws {
    fn name(&mut self, law: Law) -> LawId {
        LawId(self.named.insert_full(law).0 as u32)
    }

    pub fn state(&mut self, terms: &mut Terms, id: LawId) -> Statement {
        let mut sequel = None;
        let with_fold = |terms: &mut Terms, call| (call, fold_of(terms, call));
        let series = |terms: &mut Terms, call| {
            let fold = fold_of(terms, call);
            Series::of(terms, call, &fold)
        };
        let formula = match self.named[id.0 as usize].clone() {
            Law::Lemma(call) => {
                let Op::Call(func) = terms.op(call) else { unreachable!("it is a call") };
                let params = terms.definition(func).expect("a lemma is of a definition").params.clone();
                terms.substitute(terms.lemma(func).expect("it has one"), &params, &terms.owned_args(call))
            }
            Law::Extensionality(one, other) => {
                let pairs = terms.owned_args(one).into_iter().zip(terms.owned_args(other));
                let agree: Args = pairs.map(|(left, right)| agree_at_witness(terms, left, right)).collect();
                let (agree, are_equal) = (terms.and(&agree), terms.eq(one, other));
                terms.implies(agree, are_equal)
            }
            Law::NormalForm(call) => {
                let normal = self.folds.normal_form_of(terms, call);
                terms.eq(call, normal)
            }
            Law::Ends(call) => match fold_of(terms, call) {
                fold @ Fold { op: FoldOp::Sum, .. } => self.prefixes.of_sum(terms, &self.folds.order, call, &fold),
                fold => laws::of_product(terms, call, &fold),
            },
            Law::ExceedsTerms(call) => {
                let fold = fold_of(terms, call);
                laws::exceeds_terms(terms, call, &fold)
            }
            Law::Linearity(call) => {
                let fold = fold_of(terms, call);
                laws::linear_parts(terms, &fold).map_or(Term::TRUE, |parts| {
                    let multiple = |(factor, part)| {
                        let sum = self.folds.normal_form(terms, part);
                        terms.mul(&[factor, sum])
                    };
                    let parts: Args = parts.into_iter().map(multiple).collect();
                    let total = terms.add(&parts);
                    terms.eq(call, total)
                })
            }
            Law::Variant(call, variant) if variant.op == FoldOp::Product => {
                let (own, value) = (with_fold(terms, call), self.folds.normal_form(terms, variant));
                laws::equal_terms(terms, &own, &(value, variant))
            }
            Law::Variant(call, variant) => {
                let (value, zero) = (self.folds.normal_form(terms, variant), terms.int(0));
                let other = Series::of(terms, value, &variant);
                let difference = series(terms, call).minus(terms, &other, zero);
                sequel.insert((TAKE_COST, difference)).1.sign(terms)
            }
            Law::Gaps(one, other) => {
                let both = [one, other].map(|call| with_fold(terms, call));
                let gaps = laws::gaps(terms, &self.folds.order, [&both[0].1, &both[1].1]);
                self.gaps.extend(gaps.iter().flatten().filter(|gap| !self.noticed.contains(gap)));
                laws::with_gaps(terms, &self.folds.order, &both, gaps)
            }
            Law::AroundFactor(before, after) => {
                let both = [before, after].map(|call| with_fold(terms, call));
                laws::around_factor(terms, &self.folds.order, &both)
            }
            Law::Instance(quantifier, value) => {
                let instance = terms.instantiate(quantifier, &[value]);
                terms.implies(quantifier, instance)
            }
            Law::Values(quantifier) => laws::values(terms, quantifier),
            Law::Sign(call) => series(terms, call).sign(terms),
            Law::Terms(call) => {
                sequel = Some((0, series(terms, call)));
                Term::TRUE
            }
            Law::Comparison { sums, from_starts } => {
                let [first, second] = sums.map(|call| fold_of(terms, call));
                let offset = if from_starts { terms.sub(second.lo, first.lo) } else { terms.int(0) };
                let [one, other] = sums.map(|call| series(terms, call));
                let difference = one.minus(terms, &other, offset);
                sequel.insert((TAKE_COST, difference)).1.sign(terms)
            }
            Law::TakeTerm(series) => {
                let (formula, rest) = series.take_term(terms);
                sequel = (rest.taken() < MOST_TAKEN).then_some((STEP_COST, rest));
                formula
            }
            Law::Regions(calls) => {
                let counts: Vec<_> = calls.into_iter().map(|call| with_fold(terms, call)).collect();
                laws::regions(terms, &counts)
            }
            Law::Products(one, other) => {
                let (one, other) = (with_fold(terms, one), with_fold(terms, other));
                laws::equal_terms(terms, &one, &other)
            }
        };
        Statement { formula, sequel: sequel.map(|(extra, series)| (extra, self.name(Law::TakeTerm(series)))) }
    }
}

/// That two values are equal, where their arrays are compared at new indexes, which are to be those at which they differ.
fn agree_at_witness(terms: &mut Terms, left: Term, right: Term) -> Term {
    let sort = terms.sort(left);
    if left == right || !holds_array(terms, sort) {
        return terms.eq(left, right);
    }
    let pairs: Vec<[Term; 2]> = match terms.array_parts(sort) {
        Some((index, _)) => {
            let index = terms.auxiliary_constant("index", index);
            vec![[left, right].map(|array| terms.select(array, index))]
        }
        None => {
            let only = terms.constructors(sort)[0];
            (0..terms.fields(only).len() as u32)
                .map(|at| [left, right].map(|record| terms.field(only, at, record)))
                .collect()
        }
    };
    let parts: Args = pairs.into_iter().map(|[left, right]| deeper(|| agree_at_witness(terms, left, right))).collect();
    terms.and(&parts)
}
