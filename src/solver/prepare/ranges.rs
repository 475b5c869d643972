//! Interval reasoning along long chains of assignments, conditionals and asserted bounds.
//!
//! A chain of `n` links fills the simplex tableau with `n²` entries. Most comparisons at the end of one are settled by
//! knowing, for each link, an interval for its value and an interval for its distance from where the chain began.

use rustc_hash::FxHashMap;

use crate::logic::{Number, Op, Polynomial, Term, Terms, deeper};

/// Comparisons over shorter chains stay: they are cheap, and their terms may be wanted by triggers.
const LONG_CHAIN: u32 = 12;

/// A missing end is infinite.
#[derive(Clone, Default)]
struct Interval {
    low: Option<Number>,
    high: Option<Number>,
}

impl Interval {
    fn point(value: &Number) -> Interval {
        Interval { low: Some(value.clone()), high: Some(value.clone()) }
    }

    fn add_scaled(&mut self, factor: &Number, other: &Interval) {
        let (low, high) = if factor.is_negative() { (&other.high, &other.low) } else { (&other.low, &other.high) };
        for (end, other) in [(&mut self.low, low), (&mut self.high, high)] {
            *end = end.as_ref().zip(other.as_ref()).map(|(end, other)| end + &(factor * other));
        }
    }

    fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.zip(other.high).map(|(a, b)| a.max(b)) }
    }

    fn meet(self, other: Interval) -> Interval {
        Interval { low: self.low.max(other.low), high: self.high.into_iter().chain(other.high).min() }
    }
}

/// What is known of an integer term.
#[derive(Clone, Default)]
struct Range {
    value: Interval,
    /// An atom, and the interval of the term less that atom.
    distance: Option<(Term, Interval)>,
    links: u32,
}

#[derive(Default)]
pub(super) struct Ranges {
    /// By atom. All of it follows from assertions that are kept.
    known: FxHashMap<Term, Range>,
    pub ticks: u64,
}

/// The sum that an integer comparison bounds, and the interval that `literal` gives it.
fn as_bound(terms: &Terms, literal: Term) -> Option<(Term, Interval)> {
    let (atom, positive) = terms.strip_not(literal);
    let (Op::Le, &[sum, limit]) = (terms.op(atom), terms.args(atom)) else { return None };
    if terms.sort(sum) != crate::logic::Sort::INT {
        return None;
    }
    let limit = terms.as_numeral(limit)?;
    let (low, high) = if positive { (None, Some(limit.clone())) } else { (Some(limit + &Number::ONE), None) };
    Some((sum, Interval { low, high }))
}

/// The interval of `left - right`, if that is the bounded sum or its negation, but for a constant.
fn gap_under(terms: &Terms, left: Term, right: Term, (sum, interval): &(Term, Interval)) -> Option<Interval> {
    let (gap, mut bounded) = (terms.difference(left, right), terms.polynomial(*sum));
    let sign = if gap.monomials.first()?.1.is_negative() { Number::MINUS_ONE } else { Number::ONE };
    bounded.scale(&sign);
    (bounded.monomials == gap.monomials).then(|| {
        let mut result = Interval::point(&gap.constant);
        result.add_scaled(&sign, interval);
        result
    })
}

impl Ranges {
    /// Learns from an asserted bound on an atom, or on a difference of two. If it returns true, the assertion must be kept.
    pub fn learn(&mut self, terms: &Terms, assertion: Term) -> bool {
        let Some((sum, interval)) = as_bound(terms, assertion) else { return false };
        if self.decide(terms, terms.strip_not(assertion).0).is_some() {
            return false;
        }
        let (atom, learnt) = match &terms.polynomial(sum).monomials[..] {
            [(atom, _)] if *atom == sum => (*atom, Range { value: interval, ..Range::default() }),
            [(older, plus), (younger, minus)]
                if plus.is_one() && *minus == Number::MINUS_ONE && terms.args(sum).len() == 2 =>
            {
                let mut range = self.of_atom(terms, *older);
                range.value.add_scaled(minus, &interval);
                if let Some((_, distance)) = &mut range.distance {
                    distance.add_scaled(minus, &interval);
                }
                range.links += 1;
                (*younger, range)
            }
            _ => return false,
        };
        let old = self.of_atom(terms, atom);
        let distance = match (old.distance, learnt.distance) {
            (Some((base, old)), Some((other, new))) if base == other => Some((base, old.meet(new))),
            (Some((base, _)), Some(new)) if base == atom => Some(new),
            (old, _) => old,
        };
        self.known
            .insert(atom, Range { value: old.value.meet(learnt.value), distance, links: old.links.max(learnt.links) });
        true
    }

    /// The truth of a comparison at the end of a long chain, if the intervals settle it.
    pub fn decide(&mut self, terms: &Terms, atom: Term) -> Option<bool> {
        let (sum, Interval { high: Some(limit), .. }) = as_bound(terms, atom)? else { return None };
        let range = self.of_sum(terms, sum, None);
        if range.links <= LONG_CHAIN {
            return None;
        }
        if range.value.high.is_some_and(|high| high <= limit) {
            return Some(true);
        }
        range.value.low.is_some_and(|low| low > limit).then_some(false)
    }

    /// `given` narrows one atom.
    fn of_sum(&mut self, terms: &Terms, sum: Term, given: Option<&(Term, Interval)>) -> Range {
        let Polynomial { constant, monomials } = terms.polynomial(sum);
        self.ticks += 4 + 4 * monomials.len() as u64;
        let (mut value, mut offset) = (Interval::point(&constant), Interval::point(&constant));
        let mut bases = Polynomial::default();
        let mut links = 0;
        for (atom, coefficient) in monomials {
            let mut range = self.of_atom(terms, atom);
            if let Some((_, narrower)) = given.filter(|given| given.0 == atom) {
                range.value = range.value.meet(narrower.clone());
            }
            value.add_scaled(&coefficient, &range.value);
            offset.add_scaled(&coefficient, range.distance.as_ref().map_or(&range.value, |distance| &distance.1));
            bases.monomials.extend(range.distance.map(|distance| (distance.0, coefficient)));
            links = links.max(range.links);
        }
        bases.normalise();
        match &bases.monomials[..] {
            [] => Range { value: value.meet(offset), distance: None, links },
            [(base, coefficient)] if coefficient.is_one() => Range { value, distance: Some((*base, offset)), links },
            _ => Range { value, distance: None, links },
        }
    }

    fn of_choice(&mut self, terms: &Terms, condition: Term, then: Term, otherwise: Term) -> Range {
        let when_true = as_bound(terms, condition);
        let when_false = when_true.as_ref().map(|(sum, interval)| {
            (*sum, Interval { low: interval.high.as_ref().map(|high| high + &Number::ONE), high: None })
        });
        let mut ranges = [(then, &when_true), (otherwise, &when_false)]
            .map(|(branch, given)| self.of_sum(terms, branch, given.as_ref()));
        // A condition that compares the branches, as that of a maximum does, ties the younger chain to the older.
        let (young, old, given) = if (ranges[0].links, otherwise) < (ranges[1].links, then) {
            (0, otherwise, when_true)
        } else {
            (1, then, when_false)
        };
        if let Some(gap) = given.and_then(|given| gap_under(terms, [then, otherwise][young], old, &given)) {
            let mut tied = self.of_sum(terms, old, None);
            tied.value.add_scaled(&Number::ONE, &gap);
            if let Some((_, distance)) = &mut tied.distance {
                distance.add_scaled(&Number::ONE, &gap);
            }
            ranges[young] = Range { value: tied.value.meet(ranges[young].value.clone()), ..tied };
        }
        let [then, otherwise] = ranges;
        let distance = then.distance.zip(otherwise.distance).filter(|(a, b)| a.0 == b.0);
        Range {
            value: then.value.hull(otherwise.value),
            distance: distance.map(|(a, b)| (a.0, a.1.hull(b.1))),
            links: 1 + then.links.max(otherwise.links),
        }
    }

    fn of_atom(&mut self, terms: &Terms, atom: Term) -> Range {
        if let Some(range) = self.known.get(&atom) {
            return range.clone();
        }
        let itself = Some((atom, Interval::point(&Number::ZERO)));
        let range = match (terms.op(atom), terms.args(atom)) {
            (Op::Add, _) => deeper(|| self.of_sum(terms, atom, None)),
            (Op::Ite, &[condition, then, otherwise]) => {
                let mut range = deeper(|| self.of_choice(terms, condition, then, otherwise));
                range.distance = range.distance.or(itself);
                range
            }
            _ => return Range { distance: itself, ..Range::default() },
        };
        self.known.insert(atom, range.clone());
        range
    }
}
