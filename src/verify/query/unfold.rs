//! Spells out recursion on slices, and folds under quantifiers, so that a search among short arrays needs no lambda and
//! no law.
//!
//! A call that is too deep gets any value. So a run within the limits is not lost, and the replay confirms one that is found.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::logic::{Args, Fold, Op, Sort, Term, Terms, deeper};

/// How deep calls are spelt out at most, and how many for one query.
const DEEPEST: u32 = 7;
const MOST_CALLS: usize = 600;

struct Unfolder<'b> {
    /// Arrays have no more cells than this.
    indexes: u32,
    results: FxHashMap<(Term, u32), Term>,
    calls: usize,
    budget: &'b mut Budget,
}

pub fn unfolded(terms: &mut Terms, formulas: &[Term], indexes: u32, budget: &mut Budget) -> Result<Vec<Term>, Stop> {
    let mut unfolder = Unfolder { indexes, results: FxHashMap::default(), calls: 0, budget };
    let formulas = formulas.iter().map(|&formula| unfolder.unfold(terms, formula, indexes.min(DEEPEST)));
    let formulas = formulas.collect::<Result<Vec<_>, _>>()?;
    let mut listed = FxHashMap::default();
    Ok(formulas.into_iter().map(|formula| unfolder.without_lambdas(terms, formula, &mut listed)).collect())
}

/// The formulas with a number for each of these extents of sets, so that the counts up to it are spelt out.
pub fn with_extents(terms: &mut Terms, formulas: &[Term], extents: &[(Term, u32)]) -> Vec<Term> {
    fn rewrite(terms: &mut Terms, term: Term, known: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&result) = known.get(&term) {
            return result;
        }
        let args: Args = terms.owned_args(term).into_iter().map(|arg| deeper(|| rewrite(terms, arg, known))).collect();
        let rebuilt = terms.with_args(term, &args);
        let result = terms.as_fold(rebuilt).filter(|_| rebuilt != term).map_or(rebuilt, |fold| terms.fold(fold));
        known.insert(term, result);
        result
    }
    let numbers: Vec<(Term, Term)> =
        extents.iter().map(|&(extent, size)| (extent, terms.int(i64::from(size)))).collect();
    let mut known = numbers.iter().copied().collect();
    let mut result: Vec<Term> = formulas.iter().map(|&formula| rewrite(terms, formula, &mut known)).collect();
    // A definition may speak of them too.
    result.extend(numbers.into_iter().map(|(extent, number)| terms.eq(extent, number)));
    result
}

/// Whether the term calls a function that takes or gives an array.
pub fn is_on_arrays(terms: &Terms, call: Term) -> bool {
    let Op::Call(func) = terms.op(call) else { return false };
    let is_array = |&sort: &Sort| matches!(terms.array_parts(sort), Some((Sort::INT, _)));
    !terms.args(call).is_empty()
        && !terms.is_fold(call)
        && terms.domain(func).iter().chain([&terms.range(func)]).any(is_array)
}

pub fn is_open_fold(terms: &Terms, call: Term) -> bool {
    terms.is_fold(call) && !terms.is_closed(call)
}

impl Unfolder<'_> {
    fn unfold(&mut self, terms: &mut Terms, term: Term, room: u32) -> Result<Term, Stop> {
        if !terms.may_call_defined(term) && !terms.has_binder(term) {
            return Ok(term);
        } else if let Some(&result) = self.results.get(&(term, room)) {
            return Ok(result);
        }
        self.budget.spend(40)?;
        let args = terms.owned_args(term).into_iter().map(|arg| deeper(|| self.unfold(terms, arg, room)));
        let args: Args = args.collect::<Result<_, _>>()?;
        let rebuilt = terms.with_args(term, &args);
        let definition = if let Op::Call(func) = terms.op(term) { terms.definition(func).cloned() } else { None };
        let result = match definition.filter(|_| is_on_arrays(terms, term)) {
            Some(definition) if room > 0 && self.calls < MOST_CALLS => {
                self.calls += 1;
                let body = terms.substitute(definition.body, &definition.params, &args);
                deeper(|| self.unfold(terms, body, room - 1))?
            }
            Some(_) => {
                let variables = Args::from_slice(terms.free_variables(rebuilt));
                let domain: Vec<Sort> = variables.iter().map(|&variable| terms.sort(variable)).collect();
                let any = terms.declare("deeper", &domain, terms.sort(term));
                terms.call(any, &variables)
            }
            None if is_open_fold(terms, rebuilt) => self.spelt_out(terms, rebuilt)?,
            None if terms.op(term) == Op::Select => read(terms, args[0], args[1], &mut FxHashMap::default()),
            None => rebuilt,
        };
        self.results.insert((term, room), result);
        Ok(result)
    }

    /// The first terms one by one, and the fold of the rest.
    fn spelt_out(&mut self, terms: &mut Terms, call: Term) -> Result<Term, Stop> {
        let (fold, count) = (terms.as_fold(call).expect("it is a fold"), terms.count());
        let (unit, mut parts) = (fold.unit(terms), Args::new());
        for offset in 0..=self.indexes {
            let index = terms.add_constant(fold.lo, i64::from(offset));
            let part =
                if offset < self.indexes { fold.at(terms, index) } else { terms.fold(Fold { lo: index, ..fold }) };
            let is_there = terms.lt(index, fold.hi);
            parts.push(terms.ite(is_there, part, unit));
        }
        self.budget.spend(20 * (terms.count() - count) as u64)?;
        Ok(fold.combine(terms, &parts))
    }

    /// What is left are trimmed arrays, as the arguments of functions that have no definition here.
    fn without_lambdas(&self, terms: &mut Terms, term: Term, known: &mut FxHashMap<Term, Term>) -> Term {
        if !terms.has_binder(term) {
            return term;
        } else if let Some(&result) = known.get(&term) {
            return result;
        }
        let args: Args =
            terms.owned_args(term).into_iter().map(|arg| deeper(|| self.without_lambdas(terms, arg, known))).collect();
        let mut result = terms.with_args(term, &args);
        if terms.op(result) == Op::Lambda && terms.sort(args[0]) == Sort::INT {
            let (lambda, before) = (result, terms.int(-1));
            let outside = terms.select(lambda, before);
            if terms.as_constant(outside).is_some() {
                result = terms.const_array(terms.sort(lambda), outside);
                for index in 0..self.indexes {
                    let index = terms.int(i64::from(index));
                    let cell = terms.select(lambda, index);
                    result = terms.store(result, index, cell);
                }
            }
        }
        known.insert(term, result);
        result
    }
}

/// A read that goes through choices and writes, to the lambdas behind them.
fn read(terms: &mut Terms, array: Term, index: Term, known: &mut FxHashMap<Term, Term>) -> Term {
    if let Some(&result) = known.get(&array) {
        return result;
    }
    let args = terms.owned_args(array);
    let mut from = |terms: &mut Terms, array| deeper(|| read(terms, array, index, known));
    let (condition, then, otherwise) = match terms.op(array) {
        Op::Ite if terms.has_binder(array) => (args[0], from(terms, args[1]), from(terms, args[2])),
        Op::Store if terms.has_binder(array) => (terms.eq(index, args[1]), args[2], from(terms, args[0])),
        _ => return terms.select(array, index),
    };
    let result = terms.ite(condition, then, otherwise);
    known.insert(array, result);
    result
}
