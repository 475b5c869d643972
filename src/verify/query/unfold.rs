//! Spells out recursion on slices, and folds, so that a search among short arrays needs no lambda and
//! no law.
//!
//! A call that is too deep gets any value, so no run is lost by it, and the replay confirms one that is found. Runs are lost
//! only where a lambda is left, and is cut off.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::logic::{Args, Fold, FoldOp, Op, Sort, Term, Terms, deeper};

/// How deep calls are spelt out at most, and how many for one query.
const DEEPEST: u32 = 7;
const MOST_CALLS: usize = 600;

struct Unfolder<'b> {
    /// Arrays have no more cells than this.
    indexes: u32,
    results: FxHashMap<(Term, u32), Term>,
    calls: usize,
    has_cut: bool,
    budget: &'b mut Budget,
}

/// Also says whether runs may have been lost.
pub fn unfolded(
    terms: &mut Terms,
    formulas: &[Term],
    indexes: u32,
    budget: &mut Budget,
) -> Result<(Vec<Term>, bool), Stop> {
    let mut unfolder = Unfolder { indexes, results: FxHashMap::default(), calls: 0, has_cut: false, budget };
    let formulas = formulas.iter().map(|&formula| unfolder.unfold(terms, formula, indexes.min(DEEPEST)));
    let formulas = formulas.collect::<Result<Vec<_>, _>>()?;
    let mut listed = FxHashMap::default();
    let formulas = formulas.into_iter().map(|formula| unfolder.without_lambdas(terms, formula, &mut listed)).collect();
    Ok((formulas, unfolder.has_cut))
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
            Some(_) => any_value(terms, rebuilt),
            None if terms.is_fold(rebuilt) => self.spelt_out(terms, rebuilt, room)?,
            None if terms.op(term) == Op::Select => read(terms, args[0], args[1], &mut FxHashMap::default()),
            None => rebuilt,
        };
        self.results.insert((term, room), result);
        Ok(result)
    }

    /// The first terms one by one, and the fold of the rest.
    fn spelt_out(&mut self, terms: &mut Terms, call: Term, room: u32) -> Result<Term, Stop> {
        let (fold, count) = (terms.as_fold(call).expect("it is a fold"), terms.count());
        let indexes: Vec<Term> =
            (0..=self.indexes).map(|offset| terms.add_constant(fold.lo, i64::from(offset))).collect();
        let (&next, first) = indexes.split_last().expect("there is a next index");
        let mut parts = Args::new();
        for &index in first {
            let part = fold.at(terms, index);
            // An inner fold would multiply the terms once more, so it is spelt out only to be rid of a lambda.
            parts.push(if terms.has_binder(call) { deeper(|| self.unfold(terms, part, room))? } else { part });
        }
        let rest = terms.fold(Fold { lo: next, ..fold });
        parts.push(if terms.has_binder(rest) { any_value(terms, rest) } else { rest });
        let are_there: Args = indexes.iter().map(|&index| terms.lt(index, fold.hi)).collect();
        let unit = fold.unit(terms);
        let whole = match fold.op {
            FoldOp::Sum => {
                let present: Args =
                    parts.iter().zip(are_there).map(|(&part, is_there)| terms.ite(is_there, part, unit)).collect();
                terms.add(&present)
            }
            // By its width, so that constant factors multiply out.
            FoldOp::Product => (0..parts.len()).fold(unit, |shorter, last| {
                let product = terms.mul(&parts[..=last]);
                terms.ite(are_there[last], product, shorter)
            }),
        };
        self.budget.spend(20 * (terms.count() - count) as u64)?;
        Ok(whole)
    }

    /// What is left are trimmed arrays, as the arguments of functions that have no definition here.
    fn without_lambdas(&mut self, terms: &mut Terms, term: Term, known: &mut FxHashMap<Term, Term>) -> Term {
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
                self.has_cut = true;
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

/// An unknown in place of a term, for each value of its variables.
fn any_value(terms: &mut Terms, term: Term) -> Term {
    let variables = Args::from_slice(terms.free_variables(term));
    let domain: Vec<Sort> = variables.iter().map(|&variable| terms.sort(variable)).collect();
    let any = terms.declare("deeper", &domain, terms.sort(term));
    terms.call(any, &variables)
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
