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

// What each law costs beyond its calls' generation.
const SIGN_COST: Generation = 1;
const VARIANT_COST: Generation = 1;
/// Of those that make new folds or quantifiers.
const PARTS_COST: Generation = 2;
const COMPARISON_COST: Generation = 2;
const REGIONS_COST: Generation = 2;
/// Of the first term that is taken out of a sum, and of each further one.
const TAKE_COST: Generation = 2;
const STEP_COST: Generation = 1;
/// On top, where folds seldom have to do with each other: they count different values, or are over different ranges.
const STRANGER_COST: Generation = 3;

pub fn knob(name: &str, default: Generation) -> Generation {
    static KNOBS: std::sync::OnceLock<Vec<(String, Generation)>> = std::sync::OnceLock::new();
    let all = KNOBS.get_or_init(|| {
        std::env::vars().filter(|v| v.0.ends_with("_COST")).map(|v| (v.0, v.1.parse().unwrap())).collect()
    });
    all.iter().find(|v| v.0 == name).map_or(default, |v| v.1)
}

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
}

/// A law's formula, and the law that goes on from it, with what that costs more.
#[derive(Clone, Copy)]
pub struct Statement {
    pub formula: Term,
    pub sequel: Option<(Generation, LawId)>,
}

/// A law that is waiting for its turn.
pub struct Offer {
    pub law: LawId,
    pub cost: Generation,
    /// Such a law is as cheap and as likely to be needed as an unfolding. The others add case distinctions, and so wait until
    /// the theories have found no fault with a branch.
    pub is_basic: bool,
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

    fn offer(&mut self, (cost, law): (Generation, Law)) -> Offer {
        let is_basic = matches!(law, Law::Lemma(_) | Law::Extensionality(..) | Law::NormalForm(_) | Law::Ends(_) | Law::Instance(..));
        Offer { law: self.name(law), cost, is_basic }
    }

    /// The laws of a quantifier that has become relevant. It joins the `earlier` calls if later ones bear on it.
    pub fn about_quantifier(&mut self, terms: &mut Terms, (quantifier, generation): Call, earlier: &mut Vec<Call>) -> Vec<Offer> {
        let mut laws = Vec::new();
        if terms.has_folds() && !laws::folds_over_variable(terms, quantifier).is_empty() {
            laws.extend(earlier.iter().filter_map(|&call| instance(terms, (quantifier, generation), call)));
            if !laws::tallies(terms, quantifier).is_empty() {
                laws.push((generation + knob("VALUES_COST", 2), Law::Values(quantifier)));
            }
            earlier.push((quantifier, generation));
        }
        laws.into_iter().map(|law| self.offer(law)).collect()
    }

    /// The laws of a call that has become relevant. It joins the `earlier` ones if later calls are to be compared with it.
    pub fn about(&mut self, terms: &mut Terms, (call, generation): Call, earlier: &mut Vec<Call>) -> Vec<Offer> {
        let Op::Call(func) = terms.op(call) else { return Vec::new() };
        let mut laws = Vec::new();
        if terms.is_fold(call) {
            laws = self.about_fold(terms, (call, generation), earlier);
        } else if terms.domain(func).iter().any(|&sort| holds_array(terms, sort)) {
            let alike = earlier.iter().filter(|other| terms.op(other.0) == Op::Call(func)).take(MOST_COMPARED);
            laws.extend(alike.map(|&(other, age)| {
                (generation.max(age) + knob("SIGN_COST", SIGN_COST), Law::Extensionality(other, call))
            }));
            earlier.push((call, generation));
        }
        if terms.lemma(func).is_some() {
            laws.push((generation, Law::Lemma(call)));
        }
        laws.into_iter().map(|law| self.offer(law)).collect()
    }

    fn about_fold(
        &mut self,
        terms: &mut Terms,
        (call, generation): Call,
        earlier: &mut Vec<Call>,
    ) -> Vec<(Generation, Law)> {
        let fold = fold_of(terms, call);
        let (is_sum, is_normal) = (fold.op == FoldOp::Sum, self.folds.normal_form_of(terms, call) == call);
        let mut laws: Vec<_> = self
            .folds
            .variants(terms, fold)
            .into_iter()
            .map(|own| (knob("VARIANT_COST", VARIANT_COST), Law::Variant(call, own)))
            .collect();
        laws.extend(match (is_normal, is_sum) {
            (true, true) => vec![
                (0, Law::Ends(call)),
                (knob("SIGN_COST", SIGN_COST), Law::Sign(call)),
                (knob("PARTS_COST", PARTS_COST), Law::ExceedsTerms(call)),
                (knob("PARTS_COST", PARTS_COST), Law::Linearity(call)),
                (knob("TAKE_COST", TAKE_COST) + knob("STRANGER_COST", STRANGER_COST), Law::Terms(call)),
            ],
            (true, false) => vec![(knob("PARTS_COST", PARTS_COST), Law::Ends(call))],
            (false, true) => vec![
                (0, Law::NormalForm(call)),
                (knob("SIGN_COST", SIGN_COST) + knob("STRANGER_COST", STRANGER_COST), Law::Sign(call)),
            ],
            (false, false) => vec![(0, Law::NormalForm(call))],
        });
        laws.iter_mut().for_each(|law| law.0 += generation);
        if is_normal {
            laws.extend(earlier.iter().filter_map(|&quantifier| instance(terms, quantifier, (call, generation))));
            laws.extend(comparisons(terms, (call, generation), earlier));
            earlier.push((call, generation));
        }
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
                sequel.insert((knob("TAKE_COST", TAKE_COST), difference)).1.sign(terms)
            }
            Law::Gaps(one, other) => {
                let (one, other) = (with_fold(terms, one), with_fold(terms, other));
                laws::gaps(terms, &self.folds.order, &one, &other)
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
                sequel.insert((knob("TAKE_COST", TAKE_COST), difference)).1.sign(terms)
            }
            Law::TakeTerm(series) => {
                let (formula, rest) = series.take_term(terms);
                sequel = (rest.taken() < MOST_TAKEN).then_some((knob("STEP_COST", STEP_COST), rest));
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

/// Matches a fold in a quantifier of one variable with a ground one, whatever their ranges are.
fn instance(terms: &Terms, (quantifier, age): Call, (call, generation): Call) -> Option<(Generation, Law)> {
    let is_alike = |&open: &Term| terms.op(open) == terms.op(call);
    let open = laws::folds_over_variable(terms, quantifier).into_iter().find(is_alike)?;
    let parameters = &terms.args(open)[..terms.args(open).len() - 2];
    let position = parameters.iter().position(|&argument| argument == terms.arg(quantifier, 0))?;
    Some((age.max(generation) + 1, Law::Instance(quantifier, terms.arg(call, position))))
}

/// The laws that set a normal fold beside the `earlier` ones.
fn comparisons(terms: &mut Terms, (call, generation): Call, earlier: &[Call]) -> Vec<(Generation, Law)> {
    let fold = fold_of(terms, call);
    let is_count = laws::counted(terms, &fold).is_some();
    let (mut laws, mut counts) = (Vec::new(), Vec::new());
    let is_peer = |other: &Call| terms.is_fold(other.0) && terms.sort(other.0) == terms.sort(call);
    for (other, age) in earlier.iter().copied().filter(is_peer).take(MOST_COMPARED).collect::<Vec<_>>() {
        let (theirs, oldest) = (fold_of(terms, other), generation.max(age));
        let is_one_range = (fold.lo, fold.hi) == (theirs.lo, theirs.hi);
        let strangeness = [are_strangers(terms, call, other), !is_one_range]
            .map(|is| Generation::from(is) * knob("STRANGER_COST", STRANGER_COST));
        let cost = oldest + knob("COMPARISON_COST", COMPARISON_COST) + strangeness[0] + strangeness[1];
        match (fold.op, theirs.op) {
            _ if fold.op == theirs.op && fold.term == theirs.term => {
                laws.push((oldest + knob("PARTS_COST", PARTS_COST), Law::Gaps(other, call)));
                continue;
            }
            (FoldOp::Product, FoldOp::Product) => laws.push((cost, Law::Products(other, call))),
            (FoldOp::Sum, FoldOp::Sum) => {
                let alignments = if fold.lo == theirs.lo { &[false][..] } else { &[false, true] };
                laws.extend(
                    alignments.iter().map(|&from_starts| (cost, Law::Comparison { sums: [other, call], from_starts })),
                );
            }
            _ => {}
        }
        if is_count && laws::counted(terms, &theirs).is_some() {
            counts.push((other, age + strangeness[0].max(strangeness[1])));
        }
    }
    // The nearest are drawn first, so that a stranger makes no diagram dearer that can do without it.
    counts.sort_by_key(|count| count.1);
    let diagram = |(extra, mut members): (Generation, Vec<Call>)| {
        members.push((call, generation));
        let oldest = members.iter().map(|member| member.1).max().unwrap_or(0);
        (
            oldest + knob("REGIONS_COST", REGIONS_COST) + extra,
            Law::Regions(members.iter().map(|member| member.0).collect()),
        )
    };
    laws.extend(diagrams(&counts).into_iter().filter(|_| is_count).map(diagram));
    laws
}

/// The sets of earlier counts that a new one is drawn with, each with what it costs more: those up to each generation while
/// they are few, and each pair if there are more.
fn diagrams(earlier: &[Call]) -> Vec<(Generation, Vec<Call>)> {
    let ends_generation =
        |&count: &usize| count == 0 || earlier.get(count).is_none_or(|next| next.1 > earlier[count - 1].1);
    let sizes = (0..=earlier.len().min(MOST_IN_DIAGRAM - 1)).filter(ends_generation);
    let mut diagrams: Vec<_> = sizes.map(|count| (0, earlier[..count].to_vec())).collect();
    if earlier.len() >= MOST_IN_DIAGRAM {
        let pairs =
            (0..earlier.len()).flat_map(|second| (0..second).map(move |first| vec![earlier[first], earlier[second]]));
        diagrams.extend(pairs.map(|pair| (knob("STRANGER_COST", STRANGER_COST), pair)));
    }
    diagrams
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
