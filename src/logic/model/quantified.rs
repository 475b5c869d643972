//! Evaluation of binders: by trying every value where there are few or they repeat, else by leaving a residue.

use rustc_hash::FxHashSet;

use super::Evaluator;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Number, Op, Sort, SortKind, Term, Terms};

/// The most tuples that are tried for variables that a solver handles well: integers and bit-vectors.
const NUMERIC_TUPLE_LIMIT: u64 = 1 << 23;
const WORD_TUPLE_LIMIT: u64 = 1 << 12;
const PERIODIC_TUPLE_LIMIT: u64 = 1 << 14;
const TABLE_ROWS: usize = 16;

fn has_table(terms: &Terms, formula: Term, depth: u32) -> bool {
    let args = terms.args(formula);
    !terms.is_closed(formula)
        && (args.len() >= TABLE_ROWS || depth > 0 && args.iter().any(|&arg| has_table(terms, arg, depth - 1)))
}

/// A number that can be added to the integer `variable` without changing `term`, if its remainders show one.
fn period(terms: &Terms, term: Term, variable: Term) -> Option<Number> {
    // Each term with a number by whose multiples it may change: zero, if it must stay as it is.
    let mut stack = vec![(term, Number::ZERO)];
    let mut seen = FxHashSet::default();
    let mut period = Number::ONE;
    while let Some((term, slack)) = stack.pop() {
        if !terms.free_variables(term).contains(&variable) || !seen.insert((term, slack.clone())) {
            continue;
        }
        let divisor = terms.args(term).get(1).and_then(|&divisor| terms.as_numeral(divisor));
        let inner = match (terms.op(term), divisor) {
            (Op::Var(_), _) if slack.is_zero() => return None,
            (Op::Var(_), _) => {
                period = period.lcm(&slack);
                continue;
            }
            (Op::Add | Op::Scale | Op::Mul, _) => slack,
            (Op::Mod, Some(divisor)) => divisor.abs(),
            (Op::Div, Some(divisor)) => &slack * &divisor.abs(),
            _ => Number::ZERO,
        };
        if inner > Number::from(Evaluator::RANGE_LIMIT) {
            return None;
        }
        stack.extend(terms.args(term).iter().map(|&arg| (arg, inner.clone())));
    }
    Some(period)
}

/// If `body` repeats in all its variables after few values: disjuncts that say it of the first period.
fn one_period(terms: &mut Terms, variables: &[Term], body: Term) -> Option<Vec<Term>> {
    if terms.is_closed(body) || terms.free_variables(body).iter().any(|variable| !variables.contains(variable)) {
        return None;
    }
    let mut disjuncts = vec![body];
    let mut tuples = Number::ONE;
    for &variable in variables {
        let period = (terms.sort(variable) == Sort::INT).then(|| period(terms, body, variable))??;
        tuples = &tuples * &period;
        if period > Number::from(Evaluator::RANGE_LIMIT) || tuples > Number::from(PERIODIC_TUPLE_LIMIT) {
            return None;
        }
        let (zero, period) = (terms.int(0), terms.int(period));
        disjuncts.extend([terms.lt(variable, zero), terms.le(period, variable)]);
    }
    Some(disjuncts)
}

impl Evaluator<'_> {
    /// The most values that are tried for one variable.
    pub const RANGE_LIMIT: u64 = 1024;

    pub(super) fn forall(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Term, Stop> {
        let quantifier = terms.as_quantifier(term).expect("a quantifier");
        // A function that the model defines by this very formula needs no tuple to be tried.
        let counts = quantifier.variables.iter().map(|&variable| self.model.count_values(terms, terms.sort(variable)));
        if (NUMERIC_TUPLE_LIMIT..u64::MAX).contains(&counts.fold(1, u64::saturating_mul))
            && self.are_unbound(&quantifier.variables)
            && self.evaluate(terms, quantifier.body, budget)? == Term::TRUE
        {
            return Ok(Term::TRUE);
        }
        let disjuncts = terms.disjuncts(quantifier.body);
        self.for_all_values(terms, &quantifier.variables, &disjuncts, 1, budget)
    }

    /// Binds one variable at a time. A disjunct is evaluated as soon as its variables are bound, so that a true one
    /// skips all tuples below. `tuples` is the number of choices made on the way here.
    fn for_all_values(
        &mut self,
        terms: &mut Terms,
        unbound: &[Term],
        disjuncts: &[Term],
        tuples: u64,
        budget: &mut Budget,
    ) -> Result<Term, Stop> {
        let mut settled = Args::new();
        let mut open = Args::new();
        for &disjunct in disjuncts {
            let is_open = terms.free_variables(disjunct).iter().any(|variable| unbound.contains(variable));
            // A table written as a formula shrinks with every variable that is bound.
            let is_table =
                !terms.may_call_defined(disjunct) && !terms.has_binder(disjunct) && has_table(terms, disjunct, 3);
            if is_open && !(is_table && self.are_unbound(unbound)) {
                open.push(disjunct);
                continue;
            }
            match self.evaluate(terms, disjunct, budget)? {
                Term::TRUE => return Ok(Term::TRUE),
                Term::FALSE => {}
                residue if is_open => open.push(residue),
                residue => settled.push(residue),
            }
        }
        if !open.is_empty() {
            settled.push(self.bind_next(terms, unbound, &open, tuples, budget)?);
        }
        Ok(terms.or(&settled))
    }

    fn bind_next(
        &mut self,
        terms: &mut Terms,
        unbound: &[Term],
        disjuncts: &[Term],
        tuples: u64,
        budget: &mut Budget,
    ) -> Result<Term, Stop> {
        // A variable that brings an application near to its value may spare the others.
        let mut order = Args::from_slice(unbound);
        order.sort_by_key(|variable| {
            let atoms = disjuncts
                .iter()
                .filter(|&&disjunct| terms.may_call_defined(disjunct))
                .map(|&d| terms.free_variables(d));
            let missing = |free: &[Term]| free.iter().filter(|other| unbound.contains(other)).count();
            atoms.filter(|free| free.contains(variable)).map(missing).min().unwrap_or(usize::MAX)
        });
        for variable in order {
            let Some(values) = self.range(terms, variable, unbound, disjuncts, tuples, budget)? else { continue };
            let rest: Args = unbound.iter().copied().filter(|&other| other != variable).collect();
            let tuples = tuples.saturating_mul(values.len() as u64);
            let mut residues = Vec::new();
            for value in values {
                budget.spend(4)?;
                let instance = |this: &mut Self| this.for_all_values(terms, &rest, disjuncts, tuples, budget);
                match self.with_bindings(&[variable], &[value], instance)? {
                    Term::FALSE => return Ok(Term::FALSE),
                    Term::TRUE => {}
                    residue => residues.push(residue),
                }
            }
            return Ok(terms.and(&residues));
        }
        // New variables, because the values of outer ones may mention these.
        let renamed: Args = unbound.iter().map(|&variable| terms.variable_like(variable)).collect();
        let body = terms.or(disjuncts);
        let residue = self.with_bindings(unbound, &renamed, |this| this.evaluate(terms, body, budget))?;
        match one_period(terms, &renamed, residue) {
            Some(disjuncts) => self.for_all_values(terms, &renamed, &disjuncts, tuples, budget),
            None => Ok(terms.forall(&renamed, residue)),
        }
    }

    /// The values of `variable` outside which some disjunct is true, if they are few.
    fn range(
        &mut self,
        terms: &mut Terms,
        variable: Term,
        unbound: &[Term],
        disjuncts: &[Term],
        tuples: u64,
        budget: &mut Budget,
    ) -> Result<Option<Vec<Term>>, Stop> {
        let sort = terms.sort(variable);
        match terms.kind(sort) {
            SortKind::Int => {}
            SortKind::Free(_) => return Ok(self.model.all_values(terms, sort, u64::from(u32::MAX))),
            SortKind::BitVec(_) | SortKind::Bool => {
                // Trying some of many bits would only multiply the residues.
                let bits = |&other: &Term| {
                    let sort = terms.sort(other);
                    terms.width(sort).or((sort == Sort::BOOL).then_some(1)).map(u64::from)
                };
                if unbound.iter().map(bits).sum::<Option<u64>>() > Some(WORD_TUPLE_LIMIT.ilog2().into()) {
                    return Ok(None);
                }
                return Ok(self.model.all_values(terms, sort, Self::RANGE_LIMIT.min(WORD_TUPLE_LIMIT / tuples.max(1))));
            }
            _ => return Ok(self.model.all_values(terms, sort, Self::RANGE_LIMIT)),
        }
        let (mut low, mut high): (Option<Number>, Option<Number>) = (None, None);
        for &disjunct in disjuncts {
            let (atom, positive) = terms.strip_not(disjunct);
            let free = terms.free_variables(atom);
            if terms.op(atom) != Op::Le || free.iter().any(|other| *other != variable && unbound.contains(other)) {
                continue;
            }
            let mut sum = terms.difference(terms.arg(atom, 0), terms.arg(atom, 1));
            let Some(coefficient) = sum.remove(variable) else { continue };
            let rest = terms.sum(&sum, Sort::INT);
            if terms.free_variables(rest).contains(&variable) {
                continue;
            }
            let rest = self.evaluate(terms, rest, budget)?;
            let Some(rest) = terms.as_numeral(rest) else { continue };
            // The disjunct is false where `coefficient * variable + rest` is at least 1, or at most 0 if it is negated.
            let bound = &(&Number::from(i64::from(positive)) - rest) / &coefficient;
            if coefficient.is_positive() == positive {
                low = low.max(Some(bound.ceil()));
            } else {
                high = Some(high.map_or(bound.floor(), |high| high.min(bound.floor())));
            }
        }
        let (Some(low), Some(high)) = (low, high) else { return Ok(None) };
        if high < low {
            return Ok(Some(Vec::new()));
        }
        let limit = Self::RANGE_LIMIT.min(NUMERIC_TUPLE_LIMIT / tuples.max(1));
        let last = (&high - &low).to_i64().filter(|&last| (last as u64) < limit);
        Ok(last.map(|last| (0..=last).map(|offset| terms.int(&low + &offset.into())).collect()))
    }

    pub(super) fn lambda(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Term, Stop> {
        let (variable, body, sort) = (terms.arg(term, 0), terms.arg(term, 1), terms.sort(term));
        let Some(indices) = self.model.all_values(terms, terms.sort(variable), Self::RANGE_LIMIT) else {
            let renamed = terms.variable_like(variable);
            let residue = self.with_bindings(&[variable], &[renamed], |this| this.evaluate(terms, body, budget))?;
            return Ok(terms.lambda(renamed, residue));
        };
        let mut entries = Vec::new();
        for at in indices {
            entries.push((at, self.with_bindings(&[variable], &[at], |this| this.evaluate(terms, body, budget))?));
        }
        if entries.iter().all(|entry| terms.is_concrete(entry.1)) {
            return Ok(self.model.array_value(terms, sort, entries[0].1, entries));
        }
        let base = terms.const_array(sort, entries[0].1);
        Ok(entries.into_iter().fold(base, |array, (at, element)| terms.intern(Op::Store, &[array, at, element], sort)))
    }
}
