//! What is known of calls beyond their definitions, and what it costs to bring each piece in.
//!
//! A law is named when its calls become relevant, and its formula is built only once its turn comes.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::search::relevance::Generation;
use crate::logic::{Args, Fold, FoldOp, Op, Term, Terms, deeper};
use crate::solver::folds::laws::{self, Prefixes, Series};
use crate::solver::folds::{Folds, holds_array};

/// A call is compared with this many of those before it.
const MOST_COMPARED: usize = 12;
/// The most counts in one Venn diagram.
const MOST_IN_DIAGRAM: usize = 5;
/// The most terms that are taken out of one sum.
const MOST_TAKEN: usize = 8;

const BASIC_COST: Generation = 1;
const COMPARISON_COST: Generation = 2;
/// Of a law that makes new folds or many cases, and of each further term that is taken out.
const SEARCH_COST: Generation = 4;
const STEP_COST: Generation = 1;
/// On top, where two counts are of different values, and so seldom have to do with each other.
const STRANGER_COST: Generation = 3;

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
}

/// A law's formula, and the law that goes on from it, with what that costs more.
#[derive(Clone, Copy)]
pub struct Statement {
    pub formula: Term,
    pub sequel: Option<(Generation, LawId)>,
}

/// A relevant call with its generation.
pub type Call = (Term, Generation);

fn fold_of(terms: &mut Terms, call: Term) -> Fold {
    terms.as_fold(call).expect("this call is a fold")
}

impl Laws {
    fn name(&mut self, law: Law) -> LawId {
        LawId(self.named.insert_full(law).0 as u32)
    }

    /// The laws of a call that has become relevant, each with its cost. The call joins the `earlier` ones if later calls
    /// are to be compared with it.
    pub fn about(
        &mut self,
        terms: &mut Terms,
        (call, generation): Call,
        earlier: &mut Vec<Call>,
    ) -> Vec<(Generation, LawId)> {
        let Op::Call(func) = terms.op(call) else { return Vec::new() };
        let mut laws = Vec::new();
        if terms.is_fold(call) {
            laws = self.about_fold(terms, (call, generation), earlier);
        } else if terms.domain(func).iter().any(|&sort| holds_array(terms, sort)) {
            let alike = earlier.iter().filter(|other| terms.op(other.0) == Op::Call(func)).take(MOST_COMPARED);
            laws.extend(
                alike.map(|&(other, age)| (generation.max(age) + BASIC_COST, Law::Extensionality(other, call))),
            );
            earlier.push((call, generation));
        }
        if terms.lemma(func).is_some() {
            laws.push((generation, Law::Lemma(call)));
        }
        laws.into_iter().map(|(cost, law)| (cost, self.name(law))).collect()
    }

    fn about_fold(
        &mut self,
        terms: &mut Terms,
        (call, generation): Call,
        earlier: &mut Vec<Call>,
    ) -> Vec<(Generation, Law)> {
        let fold = fold_of(terms, call);
        let is_normal = self.folds.normal_form_of(terms, call) == call;
        let mut laws = vec![(generation, if is_normal { Law::Ends(call) } else { Law::NormalForm(call) })];
        let variants = self.folds.variants(terms, fold).into_iter();
        laws.extend(variants.map(|variant| (generation + COMPARISON_COST, Law::Variant(call, variant))));
        let is_count = laws::counted(terms, &fold).is_some();
        if fold.op == FoldOp::Sum {
            laws.push((generation + if is_normal { BASIC_COST } else { SEARCH_COST }, Law::Sign(call)));
        }
        if !is_normal {
            return laws;
        }
        if fold.op == FoldOp::Sum {
            laws.push((generation + COMPARISON_COST, Law::ExceedsTerms(call)));
            laws.push((generation + COMPARISON_COST, Law::Linearity(call)));
            laws.push((generation + SEARCH_COST, Law::Terms(call)));
        }
        let mut counts: Vec<Call> = Vec::new();
        let peers: Vec<Call> = earlier
            .iter()
            .copied()
            .filter(|other| terms.is_fold(other.0) && terms.sort(other.0) == terms.sort(call))
            .collect();
        for &(other, age) in peers.iter().take(MOST_COMPARED) {
            let theirs = fold_of(terms, other);
            let cost = generation.max(age)
                + COMPARISON_COST
                + if are_strangers(terms, call, other) { STRANGER_COST } else { 0 };
            match (fold.op, theirs.op) {
                (FoldOp::Product, FoldOp::Product) => laws.push((cost, Law::Products(other, call))),
                (FoldOp::Sum, FoldOp::Sum) => {
                    let alignments = if fold.lo == theirs.lo { &[false][..] } else { &[false, true] };
                    laws.extend(
                        alignments
                            .iter()
                            .map(|&from_starts| (cost, Law::Comparison { sums: [other, call], from_starts })),
                    );
                }
                _ => {}
            }
            if is_count && laws::counted(terms, &theirs).is_some() {
                counts.push((other, age));
            }
        }
        if is_count {
            laws.extend(diagrams(&counts).into_iter().map(|(extra, mut members)| {
                members.push((call, generation));
                let oldest = members.iter().map(|member| member.1).max().unwrap_or(0);
                (oldest + SEARCH_COST + extra, Law::Regions(members.iter().map(|member| member.0).collect()))
            }));
        }
        earlier.push((call, generation));
        laws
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
                fold @ Fold { op: FoldOp::Sum, .. } => self.prefixes.of_sum(terms, call, &fold),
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
            Law::Variant(call, variant) => {
                let (own, value) = (with_fold(terms, call), self.folds.normal_form(terms, variant));
                laws::equal_terms(terms, &own, &(value, variant))
            }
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
                let formula = difference.sign(terms);
                sequel = Some((SEARCH_COST - COMPARISON_COST, difference));
                formula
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
                let mut parts = vec![laws::equal_terms(terms, &one, &other)];
                for (whole, part) in [(one, other.1), (other, one.1)].into_iter().filter(|_| one.1.term == other.1.term)
                {
                    parts.extend([part.lo, part.hi].map(|end| laws::cut(terms, whole.0, &whole.1, end)));
                }
                terms.and(&parts)
            }
        };
        Statement { formula, sequel: sequel.map(|(extra, series)| (extra, self.name(Law::TakeTerm(series)))) }
    }
}

/// The sets of earlier counts that a new one is drawn with, each with what it costs more: all of them while they are few,
/// and else each pair.
fn diagrams(earlier: &[Call]) -> Vec<(Generation, Vec<Call>)> {
    if earlier.len() < MOST_IN_DIAGRAM {
        return vec![(0, earlier.to_vec())];
    }
    let pairs =
        (0..earlier.len()).flat_map(|second| (0..second).map(move |first| vec![earlier[first], earlier[second]]));
    pairs.map(|pair| (STRANGER_COST, pair)).collect()
}

/// Whether two folds both depend on some scalar, and not on the same.
fn are_strangers(terms: &Terms, one: Term, other: Term) -> bool {
    let scalars = |call| {
        let args = terms.args(call);
        args[..args.len() - 2].iter().copied().filter(|&arg| !holds_array(terms, terms.sort(arg))).collect::<Args>()
    };
    let (own, theirs) = (scalars(one), scalars(other));
    !own.is_empty() && !theirs.is_empty() && own.iter().all(|arg| !theirs.contains(arg))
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
