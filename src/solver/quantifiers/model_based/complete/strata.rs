//! The stratification test: whether the least solution of the set constraints is finite.
//!
//! Sets that must be equal up to an offset are united. A compound term with variables feeds the set of its place from
//! the sets of those variables. The solution is finite if offsets add up to zero around every cycle, and nothing feeds
//! itself.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::logic::{Op, Sort, Term, Terms};
use crate::solver::quantifiers::model_based::{
    Enumerate, Families, Partner, Place, Source, Usage, is_zero, minus, numeral, plus, usage_if_projected,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Set {
    Place(Place),
    /// With its quantifier.
    Variable(Term, Term),
    /// All terms of a free sort.
    Sort(Sort),
}

struct Strata<'f> {
    families: &'f Families,
    sets: IndexSet<Set, FxBuildHasher>,
    /// By set: one that it is united with, and what is added to its terms to get that one's.
    links: Vec<Option<(usize, Option<Term>)>>,
    feeds: Vec<(usize, usize)>,
    /// Each with the set and the quantifier of the variable that is compared with it.
    partners: Vec<(usize, Term, Partner)>,
    /// Whether a variable is interpreted, or a cycle of offsets does not close.
    is_outside: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fragment {
    /// Finitely many instances decide the quantifiers.
    Stratified,
    /// They would, but for guards such as `i < j` or `i != j` between arguments of one function. Mostly they do.
    Strict,
    Outside,
}

pub fn classify(terms: &mut Terms, families: &Families, quantifiers: impl Iterator<Item = Term>) -> Fragment {
    let mut strata = Strata {
        families,
        sets: IndexSet::default(),
        links: Vec::new(),
        feeds: Vec::new(),
        partners: Vec::new(),
        is_outside: false,
    };
    for quantifier in quantifiers {
        strata.add(terms, quantifier);
        if strata.is_outside {
            return Fragment::Outside;
        }
    }
    let mut is_strict = false;
    for (set, quantifier, partner) in std::mem::take(&mut strata.partners) {
        let offset = partner.offset.map(|offset| negative(terms, offset));
        is_strict |= !strata.unite(terms, set, Set::Variable(quantifier, partner.variable), offset) || partner.is_apart;
    }
    match (strata.is_acyclic(terms), is_strict) {
        (false, _) => Fragment::Outside,
        (true, false) => Fragment::Stratified,
        (true, true) => Fragment::Strict,
    }
}

impl Strata<'_> {
    fn add(&mut self, terms: &mut Terms, formula: Term) {
        let quantifier = terms.as_quantifier(formula).expect("a quantifier");
        self.is_outside |= terms.has_binder(quantifier.body);
        for &variable in &quantifier.variables {
            let (set, sort) = (self.number(Set::Variable(formula, variable)), terms.sort(variable));
            let usage = match usage_if_projected(terms, quantifier.body, variable, Enumerate::None) {
                Some(usage) => usage,
                None if terms.is_free_sort(sort) => {
                    self.unite(terms, set, Set::Sort(sort), None);
                    Usage { is_interpreted: false, ..Usage::of(terms, quantifier.body, variable) }
                }
                None => continue,
            };
            self.is_outside |= usage.is_interpreted;
            self.partners.extend(usage.partners.into_iter().map(|partner| (set, formula, partner)));
            for source in usage.sources {
                let offset = if let Source::Shifted { offset, .. } = source { Some(offset) } else { None };
                self.is_outside |=
                    source.place().is_some_and(|place| !self.unite(terms, set, Set::Place(place), offset));
            }
        }
        let mut fed = Vec::new();
        terms.walk(&[quantifier.body], |term| {
            let is_compound = |term: Term| matches!(terms.op(term), Op::Call(_) | Op::Select | Op::Field(..) | Op::Ite);
            if is_compound(term) && terms.is_free_sort(terms.sort(term)) {
                fed.push((term, Set::Sort(terms.sort(term))));
            }
            for (position, &arg) in terms.args(term).iter().enumerate() {
                let Some(place) = Place::of(terms, term, position) else { continue };
                terms.walk(&[arg], |part| {
                    if is_compound(part) {
                        fed.push((part, Set::Place(place)));
                    }
                    !is_compound(part)
                });
            }
            !terms.is_closed(term)
        });
        for (term, target) in fed {
            for &variable in terms.free_variables(term) {
                let edge = (self.number(Set::Variable(formula, variable)), self.number(target));
                self.feeds.push(edge);
            }
        }
    }

    fn is_acyclic(&self, terms: &mut Terms) -> bool {
        let leaders: Vec<usize> = (0..self.sets.len()).map(|set| self.leader(terms, set).0).collect();
        let mut targets = vec![Vec::new(); leaders.len()];
        let mut sources = vec![0; leaders.len()];
        for &(from, to) in &self.feeds {
            targets[leaders[from]].push(leaders[to]);
            sources[leaders[to]] += 1;
        }
        let mut ready: Vec<usize> = (0..leaders.len()).filter(|&set| sources[set] == 0).collect();
        while let Some(set) = ready.pop() {
            for &target in &targets[set] {
                sources[target] -= 1;
                if sources[target] == 0 {
                    ready.push(target);
                }
            }
        }
        sources.iter().all(|&count| count == 0)
    }

    fn number(&mut self, set: Set) -> usize {
        let set = if let Set::Place(place) = set { Set::Place(place.leader(self.families)) } else { set };
        let number = self.sets.insert_full(set).0;
        self.links.resize(self.sets.len(), None);
        number
    }

    fn leader(&self, terms: &mut Terms, mut set: usize) -> (usize, Option<Term>) {
        let mut total = None;
        while let Some((next, offset)) = self.links[set] {
            (set, total) = (next, total_of(terms, total, offset));
        }
        (set, total)
    }

    /// The terms of `other` are those of `set` plus `offset`. False if that contradicts the offsets so far.
    fn unite(&mut self, terms: &mut Terms, set: usize, other: Set, offset: Option<Term>) -> bool {
        let other = self.number(other);
        let ((leader, slack), (other_leader, other_lead)) = (self.leader(terms, set), self.leader(terms, other));
        let (back, onward) = (slack.map(|slack| negative(terms, slack)), total_of(terms, offset, other_lead));
        let gap = total_of(terms, back, onward);
        if leader != other_leader {
            self.links[leader] = Some((other_leader, gap));
        }
        leader != other_leader || gap.is_none()
    }
}

/// Zero is absent.
fn total_of(terms: &mut Terms, left: Option<Term>, right: Option<Term>) -> Option<Term> {
    let sum = left.zip(right).map(|(left, right)| plus(terms, left, right)).or(left).or(right);
    sum.filter(|&sum| !is_zero(terms, sum))
}

fn negative(terms: &mut Terms, term: Term) -> Term {
    let zero = numeral(terms, 0, terms.sort(term));
    minus(terms, zero, term)
}
