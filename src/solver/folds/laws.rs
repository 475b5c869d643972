//! Lemmas about ground folds. Each is valid, for some choice of the new symbols in it.
//!
//! Most are one idea: a sum, or the difference of two, is that of its terms that are not 0. If it is positive then some
//! term is, and what is left without that term is such a sum again.

use rustc_hash::FxHashMap;

use super::normal::width;
use super::order::Order;
use crate::logic::{Args, Fold, FoldOp, Func, Op, Sort, Term, Terms};

/// A sum over all integers, of which only finitely many terms are not 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Series {
    value: Term,
    index: Term,
    term: Term,
    /// The indexes that have been taken out of it.
    taken: Args,
    /// That each of those had a term that was not 0. Nothing is said of the series otherwise.
    is_reached: Term,
}

/// For each fold's symbol, the sum of its terms up to an index, from wherever.
#[derive(Default)]
pub struct Prefixes(FxHashMap<Func, Func>);

fn zero_like(terms: &mut Terms, number: Term) -> Term {
    terms.numeral(0.into(), terms.sort(number))
}

fn witness(terms: &mut Terms) -> Term {
    terms.auxiliary_constant("index", Sort::INT)
}

/// The condition that a sum counts, if it is a count.
pub fn counted(terms: &mut Terms, fold: &Fold) -> Option<Term> {
    let (Op::Ite, &[condition, then, otherwise]) = (terms.op(fold.term), terms.args(fold.term)) else { return None };
    let (zero, one) = (terms.int(0), terms.int(1));
    let is_count = fold.op == FoldOp::Sum && ([then, otherwise] == [one, zero] || [then, otherwise] == [zero, one]);
    is_count.then(|| terms.signed(condition, then == one))
}

impl Series {
    pub fn of(terms: &mut Terms, value: Term, fold: &Fold) -> Series {
        let (covers, zero) = (fold.covers(terms, fold.index), zero_like(terms, value));
        Series {
            value,
            index: fold.index,
            term: terms.ite(covers, fold.term, zero),
            taken: Args::new(),
            is_reached: Term::TRUE,
        }
    }

    /// With the term at each index plus `offset` of the other taken from its own.
    pub fn minus(self, terms: &mut Terms, other: &Series, offset: Term) -> Series {
        let shifted = terms.add(&[self.index, offset]);
        let theirs = other.at(terms, shifted);
        Series { value: terms.sub(self.value, other.value), term: terms.sub(self.term, theirs), ..self }
    }

    fn at(&self, terms: &mut Terms, index: Term) -> Term {
        terms.substitute(self.term, &[self.index], &[index])
    }

    pub fn taken(&self) -> usize {
        self.taken.len()
    }

    /// That the term at `index` is not 0 and has the sign of the sum, unless that is 0.
    fn has_sign(&self, terms: &mut Terms, index: Term) -> Term {
        let (term, zero) = (self.at(terms, index), zero_like(terms, self.value));
        let [above, below] = [[zero, self.value, zero, term], [self.value, zero, term, zero]].map(|[a, b, c, d]| {
            let (premise, conclusion) = (terms.lt(a, b), terms.lt(c, d));
            terms.implies(premise, conclusion)
        });
        terms.and(&[above, below])
    }

    /// Some term has the sign of the sum.
    pub fn sign(&self, terms: &mut Terms) -> Term {
        let index = witness(terms);
        self.has_sign(terms, index)
    }

    /// Either no term is left, or one more can be taken out. Also gives what is left then.
    pub fn take_term(&self, terms: &mut Terms) -> (Term, Series) {
        let (next, zero) = (witness(terms), zero_like(terms, self.value));
        let [is_new, is_left] = [next, self.index].map(|index| {
            let term = self.at(terms, index);
            let mut conditions: Args = self.taken.iter().map(|&taken| terms.not_eq(index, taken)).collect();
            conditions.push(terms.not_eq(term, zero));
            terms.and(&conditions)
        });
        let goes_on = [is_new, self.has_sign(terms, next)];
        let any_left = terms.exists(&[self.index], is_left);
        let is_over = [terms.eq(self.value, zero), terms.not(any_left)];
        let cases = [terms.and(&is_over), terms.and(&goes_on)];
        let (either, term) = (terms.or(&cases), self.at(terms, next));
        let rest = Series {
            value: terms.sub(self.value, term),
            taken: self.taken.iter().copied().chain([next]).collect(),
            is_reached: terms.and(&[self.is_reached, is_new]),
            ..*self
        };
        (terms.implies(self.is_reached, either), rest)
    }
}

impl Prefixes {
    /// A sum is a difference of prefixes, so that cutting its range is mere arithmetic. With the step at each end.
    pub fn of_sum(&mut self, terms: &mut Terms, order: &Order, call: Term, fold: &Fold) -> Term {
        let Op::Call(func) = terms.op(call) else { unreachable!("a fold is a call") };
        let (domain, range) = (terms.domain(func)[..terms.args(call).len() - 1].to_vec(), terms.range(func));
        let prefix = *self.0.entry(func).or_insert_with(|| terms.declare_auxiliary("prefix", &domain, range));
        let args = terms.owned_args(call);
        let up_to = |terms: &mut Terms, end: Term| terms.call(prefix, &[&args[..args.len() - 2], &[end]].concat());
        let steps = [fold.lo, terms.add_constant(fold.hi, -1)].map(|index| {
            let next = terms.add_constant(index, 1);
            let (before, after) = ([up_to(terms, index), fold.at(terms, index)], up_to(terms, next));
            let longer = terms.add(&before);
            terms.eq(after, longer)
        });
        let (start, end) = (up_to(terms, fold.lo), up_to(terms, fold.hi));
        let (difference, zero) = (terms.sub(end, start), zero_like(terms, call));
        let (mut laws, mut if_forward) = (steps.to_vec(), vec![terms.eq(call, difference)]);
        if counted(terms, fold).is_some() {
            let most = terms.sub(fold.hi, fold.lo);
            laws.push(terms.le(zero, call));
            if_forward.push(terms.le(call, most));
        }
        let (is_forward, if_forward) = (order.at_most(terms, fold.lo, fold.hi), terms.and(&if_forward));
        let (is_empty, is_zero) = (order.at_most(terms, fold.hi, fold.lo), terms.eq(call, zero));
        laws.extend([terms.implies(is_forward, if_forward), terms.implies(is_empty, is_zero)]);
        terms.and(&laws)
    }
}

/// Where no term is negative, the sum is at least each of them, and likewise for positive ones. A count is 0, or the
/// width of its range, only if all terms are alike.
pub fn exceeds_terms(terms: &mut Terms, call: Term, fold: &Fold) -> Term {
    let (covers, zero) = (fold.covers(terms, fold.index), zero_like(terms, call));
    if let Some(condition) = counted(terms, fold) {
        let most = width(terms, fold);
        let bounds = [(true, terms.lt(zero, call)), (false, terms.lt(call, most))];
        let laws = bounds.map(|(holds, is_off_bound)| {
            let parts = [covers, terms.signed(condition, holds)];
            let is_there = terms.and(&parts);
            let some_is_there = terms.exists(&[fold.index], is_there);
            terms.implies(some_is_there, is_off_bound)
        });
        return terms.and(&laws);
    }
    let ways = [true, false].map(|is_upwards| {
        let at_most = |terms: &mut Terms, low, high| if is_upwards { terms.le(low, high) } else { terms.le(high, low) };
        let odd = witness(terms);
        let (odd_term, is_inside) = (fold.at(terms, odd), fold.covers(terms, odd));
        let has_sign = at_most(terms, zero, odd_term);
        let (all_have_sign, is_below) = (terms.implies(is_inside, has_sign), at_most(terms, fold.term, call));
        let body = terms.implies(covers, is_below);
        let all_are_below = terms.forall(&[fold.index], body);
        terms.implies(all_have_sign, all_are_below)
    });
    terms.and(&ways)
}

/// A sum of sums and multiples, as the sums of their parts.
pub fn linear_parts(terms: &mut Terms, fold: &Fold) -> Option<Vec<(Term, Fold)>> {
    let (polynomial, sort) = (terms.polynomial(fold.term), terms.sort(fold.term));
    let one = terms.numeral(1.into(), sort);
    let mut parts = vec![(terms.numeral(polynomial.constant, sort), Fold { term: one, ..*fold })];
    for (monomial, coefficient) in polynomial.monomials {
        let (mut varying, mut fixed): (Args, Args) =
            terms.factors(monomial).into_iter().partition(|&factor| terms.mentions(factor, fold.index));
        varying.push(one);
        fixed.push(terms.numeral(coefficient, sort));
        parts.push((terms.mul(&fixed), Fold { term: terms.mul(&varying), ..*fold }));
    }
    (fold.op == FoldOp::Sum && parts.iter().all(|part| part.1.term != fold.term)).then_some(parts)
}

/// Counts are sums of the sizes of the regions of their Venn diagram, and a region that is not empty has an index.
pub fn regions(terms: &mut Terms, counts: &[(Term, Fold)]) -> Term {
    let (first, zero) = (counts[0].1, terms.int(0));
    // Over one range, the region outside them all has a size too.
    let is_one_range = counts.iter().all(|(_, fold)| (fold.lo, fold.hi) == (first.lo, first.hi));
    let (mut laws, mut sizes) = (Vec::new(), Vec::new());
    for region in usize::from(!is_one_range)..1 << counts.len() {
        let (size, index) = (terms.auxiliary_constant("region", Sort::INT), witness(terms));
        let mut conditions = vec![if is_one_range { first.covers(terms, index) } else { Term::TRUE }];
        for (at, (_, fold)) in counts.iter().enumerate() {
            let condition = counted(terms, fold).expect("these are counts");
            let holds = terms.substitute(condition, &[fold.index], &[index]);
            let counts = [if is_one_range { Term::TRUE } else { fold.covers(terms, index) }, holds];
            let counts = terms.and(&counts);
            conditions.push(terms.signed(counts, region >> at & 1 == 1));
        }
        let (is_inhabited, has_index) = (terms.lt(zero, size), terms.and(&conditions));
        laws.extend([terms.le(zero, size), terms.implies(is_inhabited, has_index)]);
        sizes.push((region, size));
    }
    let mut totals: Vec<(usize, Term)> = counts.iter().enumerate().map(|(at, count)| (1 << at, count.0)).collect();
    if is_one_range {
        totals.push((0, width(terms, &first)));
    }
    for (mask, total) in totals {
        let parts: Args = sizes.iter().filter(|(region, _)| region & mask == mask).map(|region| region.1).collect();
        let sum = terms.add(&parts);
        laws.push(terms.eq(total, sum));
    }
    terms.and(&laws)
}

/// A product's first factor, and what its factors have to do with its being 0 or less.
pub fn of_product(terms: &mut Terms, call: Term, fold: &Fold) -> Term {
    let (zero, second) = (zero_like(terms, call), terms.add_constant(fold.lo, 1));
    let factors = [fold.at(terms, fold.lo), terms.fold(Fold { lo: second, ..*fold })];
    let (is_empty, unit, product) = (terms.le(fold.hi, fold.lo), fold.unit(terms), terms.mul(&factors));
    let value = terms.ite(is_empty, unit, product);
    let mut laws = vec![terms.eq(call, value)];
    for is_blamed in [Terms::eq, Terms::lt] {
        let index = witness(terms);
        let factor = fold.at(terms, index);
        let culprit = [fold.covers(terms, index), is_blamed(terms, factor, zero)];
        let (premise, culprit) = (is_blamed(terms, call, zero), terms.and(&culprit));
        laws.push(terms.implies(premise, culprit));
    }
    let vanishes = [fold.covers(terms, fold.index), terms.eq(fold.term, zero)];
    let vanishes = terms.and(&vanishes);
    let (has_zero, is_zero) = (terms.exists(&[fold.index], vanishes), terms.eq(call, zero));
    laws.push(terms.implies(has_zero, is_zero));
    terms.and(&laws)
}

/// Folds of equally many terms differ only if some pair of those does.
pub fn equal_terms(terms: &mut Terms, (one, first): &(Term, Fold), (other, second): &(Term, Fold)) -> Term {
    let (index, offset) = (witness(terms), terms.sub(second.lo, first.lo));
    let (shifted, end) = (terms.add(&[index, offset]), terms.add(&[first.hi, offset]));
    let (own, theirs) = (first.at(terms, index), second.at(terms, shifted));
    let differs = [first.covers(terms, index), terms.not_eq(own, theirs)];
    let cases = [terms.not_eq(end, second.hi), terms.eq(*one, *other), terms.and(&differs)];
    terms.or(&cases)
}

/// The parts that each of two ranges lacks to reach as far as the other, at the start and at the end.
pub fn gaps(terms: &mut Terms, order: &Order, [first, second]: [&Fold; 2]) -> [Args; 2] {
    [(first, second), (second, first)].map(|(own, theirs)| {
        let gap = |(lo, hi)| (order.at_most(terms, hi, lo) != Term::TRUE).then(|| terms.fold(Fold { lo, hi, ..*own }));
        [(theirs.lo, own.lo), (own.hi, theirs.hi)].into_iter().filter_map(gap).collect()
    })
}

/// Two folds of the same terms are equal once each has its gaps.
pub fn with_gaps(terms: &mut Terms, order: &Order, both: &[(Term, Fold); 2], gaps: [Args; 2]) -> Term {
    let are_forward = both.map(|(_, fold)| order.at_most(terms, fold.lo, fold.hi));
    let [one, other] = [0, 1].map(|at| both[at].1.combine(terms, &[&gaps[at][..], &[both[at].0]].concat()));
    let (are_forward, are_equal) = (terms.and(&are_forward), terms.eq(one, other));
    terms.implies(are_forward, are_equal)
}

/// A product is made of what is before one factor, that factor, and what is after it.
pub fn around_factor(terms: &mut Terms, order: &Order, [before, after]: &[(Term, Fold); 2]) -> Term {
    let whole = Fold { hi: after.1.hi, ..before.1 };
    let are_forward = [before.1, after.1].map(|fold| order.at_most(terms, fold.lo, fold.hi));
    let factors = [before.0, whole.at(terms, before.1.hi), after.0];
    let (are_forward, product, whole) = (terms.and(&are_forward), terms.mul(&factors), terms.fold(whole));
    let is_whole = terms.eq(whole, product);
    terms.implies(are_forward, is_whole)
}

/// The folds in a quantifier of one variable that depend on it.
pub fn folds_over_variable(terms: &Terms, quantifier: Term) -> Vec<Term> {
    let &[variable] = terms.bound_variables(quantifier) else { return Vec::new() };
    let mut calls = Vec::new();
    terms.walk(&[terms.arg(quantifier, 1)], |term| {
        let is_open = terms.mentions(term, variable);
        if is_open && terms.is_fold(term) {
            calls.push(term);
        }
        is_open && terms.bound_variables(term).is_empty()
    });
    calls
}

/// The counts in a quantifier of how often its one variable occurs, each with what it compares with the variable.
pub fn tallies(terms: &mut Terms, quantifier: Term) -> Vec<(Term, Fold, Term)> {
    let (value, calls) = (terms.arg(quantifier, 0), folds_over_variable(terms, quantifier));
    let tally = |call| {
        let fold = terms.as_fold(call).filter(|fold| terms.is_closed(fold.lo) && terms.is_closed(fold.hi))?;
        let condition = counted(terms, &fold)?;
        let (Op::Eq, &[left, right]) = (terms.op(condition), terms.args(condition)) else { return None };
        let read = if left == value { right } else { left };
        ([left, right].contains(&value) && !terms.mentions(read, value)).then_some((call, fold, read))
    };
    calls.into_iter().filter_map(tally).collect()
}

/// The quantifier at each value that one of its counts finds. That count is then positive, and any other finds the value
/// too or is 0. So permutations hold the same values.
pub fn values(terms: &mut Terms, quantifier: Term) -> Term {
    let (tallies, zero) = (tallies(terms, quantifier), terms.int(0));
    let (value, index) = (terms.arg(quantifier, 0), terms.variable("k", Sort::INT));
    let mut laws = Args::new();
    for &(own, fold, read) in &tallies {
        let mut parts = vec![terms.arg(quantifier, 1), terms.lt(zero, own)];
        for &(other, theirs, found) in tallies.iter().filter(|tally| tally.0 != own) {
            let is_there = [theirs.covers(terms, theirs.index), terms.eq(found, value)];
            let is_there = terms.and(&is_there);
            let cases = [terms.eq(other, zero), terms.exists(&[theirs.index], is_there)];
            parts.push(terms.or(&cases));
        }
        let (all, read) = (terms.and(&parts), terms.substitute(read, &[fold.index], &[index]));
        let (covers, instance) = (fold.covers(terms, index), terms.substitute(all, &[value], &[read]));
        let body = terms.implies(covers, instance);
        laws.push(terms.forall(&[index], body));
    }
    let laws = terms.and(&laws);
    terms.implies(quantifier, laws)
}
