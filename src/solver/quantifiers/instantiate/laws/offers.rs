//! Which laws a relevant call brings, and what each costs beyond the generation of its calls.

use super::{Law, LawId, Laws, TAKE_COST, fold_of};
use crate::logic::{Args, Fold, FoldOp, Op, Term, Terms};
use crate::solver::folds::{holds_array, laws};
use crate::solver::quantifiers::instantiate::search::relevance::Generation;

/// A call is compared with this many of those before it.
const MOST_COMPARED: usize = 12;
/// The most counts in one Venn diagram.
const MOST_IN_DIAGRAM: usize = 5;

/// Of a law that sets two calls side by side where the formulas suggest it.
const NEIGHBOUR_COST: Generation = 1;
/// Of a law that brings indexes or folds on speculation.
const GUESS_COST: Generation = 2;
/// Of one that goes on to make folds from those that laws have made.
const BREEDING_COST: Generation = 4;
/// On top, where folds seldom have to do with each other: they count different values, or are over different ranges.
const STRANGER_COST: Generation = 3;
/// On top for the counts of one value. Those of a permutation are many, and the laws without indexes mostly settle them.
const TALLY_COST: Generation = 2;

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

type Priced = (Generation, Law);

impl Laws {
    fn offer(&mut self, (cost, law): Priced) -> Offer {
        let is_basic = matches!(
            law,
            Law::Lemma(_)
                | Law::Extensionality(..)
                | Law::NormalForm(_)
                | Law::Ends(_)
                | Law::AroundFactor(..)
                | Law::Instance(..)
        );
        Offer { law: self.name(law), cost, is_basic }
    }

    /// The laws of a quantifier that has become relevant. It joins the `earlier` calls if later ones bear on it.
    pub fn about_quantifier(
        &mut self,
        terms: &mut Terms,
        (quantifier, generation): Call,
        earlier: &mut Vec<Call>,
    ) -> Vec<Offer> {
        let mut laws = Vec::new();
        if terms.has_folds() && !laws::folds_over_variable(terms, quantifier).is_empty() {
            laws.extend(earlier.iter().filter_map(|&call| instance(terms, (quantifier, generation), call)));
            if !laws::tallies(terms, quantifier).is_empty() {
                laws.push((generation + BREEDING_COST, Law::Values(quantifier)));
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
            let is_normal = self.folds.normal_form_of(terms, call) == call;
            laws = self.about_fold(terms, call, is_normal, earlier);
            laws.iter_mut().for_each(|law| law.0 += generation);
            if is_normal {
                laws.extend(earlier.iter().filter_map(|&quantifier| instance(terms, quantifier, (call, generation))));
                laws.extend(self.comparisons(terms, (call, generation), earlier));
                self.noticed.insert(call);
                earlier.push((call, generation));
            }
        } else if terms.domain(func).iter().any(|&sort| holds_array(terms, sort)) {
            let alike = earlier.iter().filter(|other| terms.op(other.0) == Op::Call(func)).take(MOST_COMPARED);
            laws.extend(
                alike.map(|&(other, age)| (generation.max(age) + NEIGHBOUR_COST, Law::Extensionality(other, call))),
            );
            earlier.push((call, generation));
        }
        if terms.lemma(func).is_some() {
            laws.push((generation, Law::Lemma(call)));
        }
        laws.into_iter().map(|law| self.offer(law)).collect()
    }

    /// The laws of a fold by itself.
    fn about_fold(&mut self, terms: &mut Terms, call: Term, is_normal: bool, earlier: &[Call]) -> Vec<Priced> {
        let (fold, mut laws) = (fold_of(terms, call), Vec::new());
        for variant in self.folds.hints.variants(terms, fold) {
            // Where each of two folds is a variant of the other, one law says it all.
            let other = terms.fold(variant);
            if !(earlier.iter().any(|own| own.0 == other) && self.named.contains(&Law::Variant(other, fold))) {
                laws.push((NEIGHBOUR_COST, Law::Variant(call, variant)));
            }
        }
        if is_normal && laws::linear_parts(terms, &fold).is_some() {
            laws.push((GUESS_COST, Law::Linearity(call)));
        }
        let tally = tally_cost(terms, &fold);
        laws.extend(match (is_normal, fold.op) {
            (true, FoldOp::Sum) => vec![
                (0, Law::Ends(call)),
                (GUESS_COST + tally, Law::Sign(call)),
                (GUESS_COST + tally, Law::ExceedsTerms(call)),
                (TAKE_COST + STRANGER_COST + tally, Law::Terms(call)),
            ],
            (true, FoldOp::Product) => vec![(GUESS_COST, Law::Ends(call))],
            (false, FoldOp::Sum) => vec![(0, Law::NormalForm(call)), (GUESS_COST + STRANGER_COST, Law::Sign(call))],
            (false, FoldOp::Product) => vec![(0, Law::NormalForm(call))],
        });
        laws
    }

    /// The laws that set a normal fold beside the `earlier` ones.
    fn comparisons(&self, terms: &mut Terms, (call, generation): Call, earlier: &[Call]) -> Vec<Priced> {
        let fold = fold_of(terms, call);
        let (is_count, tally) = (laws::counted(terms, &fold).is_some(), tally_cost(terms, &fold));
        let (mut laws, mut counts) = (Vec::new(), Vec::new());
        let is_peer = |other: &Call| terms.is_fold(other.0) && terms.sort(other.0) == terms.sort(call);
        for (other, age) in earlier.iter().copied().filter(is_peer).take(MOST_COMPARED).collect::<Vec<_>>() {
            let (theirs, oldest) = (fold_of(terms, other), generation.max(age));
            if fold.op != theirs.op {
                continue;
            } else if fold.term == theirs.term {
                let mut is_next = |first: &Fold, second: &Fold| {
                    fold.op == FoldOp::Product && terms.add_constant(first.hi, 1) == second.lo
                };
                laws.push(if is_next(&fold, &theirs) {
                    (oldest, Law::AroundFactor(call, other))
                } else if is_next(&theirs, &fold) {
                    (oldest, Law::AroundFactor(other, call))
                } else if self.gaps.contains(&call) || self.gaps.contains(&other) {
                    (oldest + NEIGHBOUR_COST + BREEDING_COST, Law::Gaps(other, call))
                } else {
                    (oldest + NEIGHBOUR_COST, Law::Gaps(other, call))
                });
                continue;
            }
            let is_one_range = (fold.lo, fold.hi) == (theirs.lo, theirs.hi);
            let strangeness =
                [are_strangers(terms, call, other), !is_one_range].map(|is| Generation::from(is) * STRANGER_COST);
            let cost = oldest + GUESS_COST + strangeness[0] + strangeness[1] + tally;
            if fold.op == FoldOp::Product {
                laws.push((cost, Law::Products(other, call)));
            } else {
                let alignments = if fold.lo == theirs.lo { &[false][..] } else { &[false, true] };
                laws.extend(
                    alignments.iter().map(|&from_starts| (cost, Law::Comparison { sums: [other, call], from_starts })),
                );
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
            (oldest + extra + tally, Law::Regions(members.iter().map(|member| member.0).collect()))
        };
        laws.extend(diagrams(&counts).into_iter().filter(|_| is_count).map(diagram));
        laws
    }
}

fn tally_cost(terms: &mut Terms, fold: &Fold) -> Generation {
    let is_fixed = |terms: &Terms, side| !terms.mentions(side, fold.index);
    let is_tally = laws::counted(terms, fold).is_some_and(|condition| {
        terms.op(condition) == Op::Eq && terms.args(condition).iter().any(|&side| is_fixed(terms, side))
    });
    if is_tally { TALLY_COST } else { 0 }
}

/// Matches a fold in a quantifier of one variable with a ground one, whatever their ranges are. A variable that ends the
/// range is set one beyond the ground one's end, where no term may be for matching to find.
fn instance(terms: &mut Terms, (quantifier, age): Call, (call, generation): Call) -> Option<Priced> {
    let is_alike = |&open: &Term| terms.op(open) == terms.op(call);
    let open = laws::folds_over_variable(terms, quantifier).into_iter().find(is_alike)?;
    if let ([own @ .., variable], [theirs @ .., end]) = (terms.args(open), terms.args(call))
        && *variable == terms.arg(quantifier, 0)
        && own == theirs
    {
        let beyond = terms.add_constant(*end, 1);
        return Some((age.max(generation) + BREEDING_COST + STRANGER_COST, Law::Instance(quantifier, beyond)));
    }
    let parameters = &terms.args(open)[..terms.args(open).len() - 2];
    let position = parameters.iter().position(|&argument| argument == terms.arg(quantifier, 0))?;
    Some((age.max(generation), Law::Instance(quantifier, terms.arg(call, position))))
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
        diagrams.extend(pairs.map(|pair| (STRANGER_COST, pair)));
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
