//! The stratification test: whether the least solution of the set constraints is finite.
//!
//! Sets that must be equal up to an offset are united. A compound term with variables feeds the set of its place from
//! the sets of those variables. The solution is finite if offsets add up to zero around every cycle, and nothing feeds
//! itself.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::logic::{Op, Size, Sort, Term, Terms};
use crate::solver::rounds::{Place, Source, Usage};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Set {
    Place(Place),
    /// With its quantifier.
    Variable(Term, Term),
    /// All terms of a free sort.
    Sort(Sort),
}

#[derive(Default)]
pub struct Strata {
    sets: IndexSet<Set, FxBuildHasher>,
    /// By set: one that it is united with, and what is added to its terms to get that one's.
    links: Vec<Option<(usize, Option<Term>)>>,
    feeds: Vec<(usize, usize)>,
    /// Whether a variable is interpreted, or a cycle of offsets does not close.
    is_outside: bool,
}

impl Strata {
    pub fn add(&mut self, terms: &mut Terms, formula: Term) {
        let quantifier = terms.as_quantifier(formula).expect("a quantifier");
        self.is_outside |= terms.has_binder(quantifier.body);
        for &variable in &quantifier.variables {
            let (set, sort) = (self.number(Set::Variable(formula, variable)), terms.sort(variable));
            if terms.is_free_sort(sort) {
                self.unite(terms, set, Set::Sort(sort), None);
                continue;
            } else if matches!(terms.size(sort), Size::Finite(..=1024)) {
                continue;
            }
            let usage = Usage::of(terms, quantifier.body, variable);
            self.is_outside |= usage.is_interpreted;
            usage.partners.iter().for_each(|&partner| self.unite(terms, set, Set::Variable(formula, partner), None));
            for source in usage.sources {
                let offset = if let Source::Shifted { offset, .. } = source { Some(offset) } else { None };
                source.place().into_iter().for_each(|place| self.unite(terms, set, Set::Place(place), offset));
            }
        }
        let mut fed = Vec::new();
        terms.walk(&[quantifier.body], |term| {
            let is_compound = |term: Term| matches!(terms.op(term), Op::Call(_) | Op::Select | Op::Field(..) | Op::Ite);
            if is_compound(term) && terms.is_free_sort(terms.sort(term)) {
                fed.push((term, Set::Sort(terms.sort(term))));
            }
            for (position, &arg) in terms.args(term).iter().enumerate() {
                let place = match terms.op(term) {
                    Op::Call(func) => Place::Argument(func, position),
                    Op::Select if position == 1 => Place::Index(terms.sort(terms.arg(term, 0))),
                    _ => continue,
                };
                terms.walk(&[arg], |part| {
                    fed.extend(is_compound(part).then_some((part, Set::Place(place))));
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

    /// Whether finitely many instances decide the quantifiers so far.
    pub fn is_finite(&self, terms: &mut Terms) -> bool {
        let leaders: Vec<usize> = (0..self.sets.len()).map(|set| self.leader(terms, set).0).collect();
        let (mut targets, mut sources) = (vec![Vec::new(); leaders.len()], vec![0; leaders.len()]);
        for &(from, to) in &self.feeds {
            targets[leaders[from]].push(leaders[to]);
            sources[leaders[to]] += 1;
        }
        let mut ready: Vec<usize> = (0..leaders.len()).filter(|&set| sources[set] == 0).collect();
        while let Some(set) = ready.pop() {
            for &target in &targets[set] {
                sources[target] -= 1;
                ready.extend((sources[target] == 0).then_some(target));
            }
        }
        !self.is_outside && sources.iter().all(|&count| count == 0)
    }

    fn number(&mut self, set: Set) -> usize {
        let number = self.sets.insert_full(set).0;
        self.links.resize(self.sets.len(), None);
        number
    }

    fn leader(&self, terms: &mut Terms, mut set: usize) -> (usize, Option<Term>) {
        let mut total = None;
        while let Some((next, offset)) = self.links[set] {
            (set, total) = (next, plus(terms, total, offset));
        }
        (set, total)
    }

    /// The terms of `other` are those of `set` plus `offset`.
    fn unite(&mut self, terms: &mut Terms, set: usize, other: Set, offset: Option<Term>) {
        let other = self.number(other);
        let ((leader, lead), (other_leader, other_lead)) = (self.leader(terms, set), self.leader(terms, other));
        let (back, onward) = (lead.map(|lead| terms.neg(lead)), plus(terms, offset, other_lead));
        let gap = plus(terms, back, onward);
        if leader == other_leader {
            self.is_outside |= gap.is_some();
        } else {
            self.links[leader] = Some((other_leader, gap));
        }
    }
}

/// Zero is absent.
fn plus(terms: &mut Terms, left: Option<Term>, right: Option<Term>) -> Option<Term> {
    let sum = left.zip(right).map(|(left, right)| terms.add(&[left, right])).or(left).or(right);
    sum.filter(|&sum| !terms.as_numeral(sum).is_some_and(|number| number.is_zero()))
}
