//! Evaluation in a model, partial where it must be.

use rustc_hash::FxHashMap;

use super::Model;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Definition, Func, Number, Op, Sort, Term, Terms, deeper};

/// Calls of defined functions nest this deep. A deeper one stays unevaluated, for it may never end.
const CALL_DEPTH_LIMIT: u32 = 20_000;
/// Calls of defined functions that one evaluator runs.
const CALL_LIMIT: usize = 400_000;

/// What a model has chosen for one operator where the theories leave it open, as a function of its first argument.
struct Choices {
    commonest: Term,
    exceptions: Vec<(Term, Term)>,
}

impl Choices {
    fn of(terms: &mut Terms, model: &Model, op: Op, sort: Sort) -> Self {
        let own = model.unspecified.iter().filter(|entry| terms.op(*entry.0) == op);
        let mut exceptions: Vec<(Term, Term)> = own.map(|(&term, &value)| (terms.arg(term, 0), value)).collect();
        exceptions.sort_unstable_by_key(|&(argument, value)| (value, argument));
        let longest = exceptions.chunk_by(|a, b| a.1 == b.1).min_by_key(|run| std::cmp::Reverse(run.len()));
        let commonest = longest.map_or_else(|| terms.first_value(sort), |run| run[0].1);
        exceptions.retain(|exception| exception.1 != commonest);
        Choices { commonest, exceptions }
    }
}

pub struct Evaluator<'m> {
    pub(super) model: &'m Model,
    /// Each variable's value and the time it was bound.
    bindings: FxHashMap<Term, (Term, u64)>,
    clock: u64,
    /// Each result with the latest time at which one of the term's variables was bound. Bindings nest, so the result
    /// holds for as long as that time is the same.
    results: FxHashMap<Term, (Term, u64)>,
    calls: FxHashMap<Term, Term>,
    call_depth: u32,
    choices: FxHashMap<Op, Choices>,
}

impl<'m> Evaluator<'m> {
    pub fn new(model: &'m Model) -> Self {
        Evaluator {
            model,
            bindings: FxHashMap::default(),
            clock: 0,
            results: FxHashMap::default(),
            calls: FxHashMap::default(),
            call_depth: 0,
            choices: FxHashMap::default(),
        }
    }

    /// The canonical value of `term`, or else a *residue*: a term equal to it in the model, in which interpretations
    /// have replaced the symbols. A residue remains where variables are free, where a quantifier ranges over too many
    /// values to try, where an array is a lambda, and where a defined function could not be run.
    pub fn evaluate(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Term, Stop> {
        if terms.is_value(term) {
            return Ok(term);
        }
        if let Op::Var(_) = terms.op(term) {
            return Ok(self.bindings.get(&term).map_or(term, |binding| binding.0));
        }
        let times = terms.free_variables(term).iter().filter_map(|variable| self.bindings.get(variable));
        let time = times.map(|binding| binding.1).max().unwrap_or(0);
        if let Some(&(result, _)) = self.results.get(&term).filter(|known| known.1 == time) {
            return Ok(result);
        }
        budget.spend(4)?;
        let result = deeper(|| self.compute(terms, term, budget))?;
        self.results.insert(term, (result, time));
        Ok(result)
    }

    /// Binds `variable` until it is bound again. Not for use inside `with_bindings`.
    pub fn bind(&mut self, variable: Term, value: Term) {
        self.clock += 1;
        self.bindings.insert(variable, (value, self.clock));
    }

    /// Runs `work` with `variables` bound to `values`, which are canonical or residues.
    pub fn with_bindings<T>(&mut self, variables: &[Term], values: &[Term], work: impl FnOnce(&mut Self) -> T) -> T {
        self.clock += 1;
        let outer: smallvec::SmallVec<[_; 4]> = variables
            .iter()
            .zip(values)
            .map(|(&v, &value)| (v, self.bindings.insert(v, (value, self.clock))))
            .collect();
        let result = work(self);
        for (variable, binding) in outer {
            match binding {
                Some(binding) => self.bindings.insert(variable, binding),
                None => self.bindings.remove(&variable),
            };
        }
        result
    }

    /// Whether no outer binder has given one of `variables` a value.
    pub(super) fn are_unbound(&self, variables: &[Term]) -> bool {
        !variables.iter().any(|variable| self.bindings.contains_key(variable))
    }

    fn compute(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Term, Stop> {
        let op = terms.op(term);
        match op {
            Op::Forall(..) => return self.forall(terms, term, budget),
            Op::Lambda => return self.lambda(terms, term, budget),
            Op::Store => return self.writes(terms, term, budget),
            Op::Ite => {
                if let Some(condition) = self.evaluate(terms, terms.arg(term, 0), budget)?.as_bool() {
                    return self.evaluate(terms, terms.arg(term, if condition { 1 } else { 2 }), budget);
                }
            }
            _ => {}
        }
        let mut args = terms.owned_args(term);
        if matches!(op, Op::And | Op::Or) && terms.may_call_defined(term) {
            // Guards come before the calls that they protect.
            args.sort_by_key(|&arg| terms.may_call_defined(arg));
        } else if matches!(op, Op::And | Op::Or) && args.len() <= 4 {
            args.sort_by_key(|&arg| terms.free_variables(arg).len());
        }
        for arg in &mut args {
            *arg = self.evaluate(terms, *arg, budget)?;
            if op == Op::And && *arg == Term::FALSE || op == Op::Or && *arg == Term::TRUE {
                return Ok(*arg);
            }
        }
        let concrete = args.iter().all(|&arg| terms.is_concrete(arg));
        match op {
            Op::Call(func) => self.call(terms, func, &args, budget),
            Op::Eq => Ok(equal(terms, args[0], args[1])),
            Op::Distinct if concrete => {
                args.sort_unstable();
                Ok(Term::from_bool(args.windows(2).all(|pair| pair[0] != pair[1])))
            }
            Op::Select => self.read(terms, args[0], args[1], budget),
            Op::Div | Op::Mod | Op::RealDiv | Op::Field(..) => self.partial(terms, term, &args, budget),
            _ => {
                let result = terms.with_args(term, &args);
                let number = if terms.op(result) == Op::Scale { terms.arg(result, 0) } else { result };
                budget.spend(terms.as_numeral(number).map_or(0, |value| value.extra_words() * 16))?;
                Ok(result)
            }
        }
    }

    /// The operator of `term`, which the theories leave open at some arguments, applied to `args`. A residue spells out
    /// what the model chose there, or else a solver that is asked about it could choose differently.
    fn partial(&mut self, terms: &mut Terms, term: Term, args: &[Term], budget: &mut Budget) -> Result<Term, Stop> {
        let (op, sort, plain) = (terms.op(term), terms.sort(term), terms.with_args(term, args));
        let is_specified = match op {
            Op::Field(constructor, _) => terms.is(constructor, args[0]),
            _ => {
                let zero = terms.numeral(Number::ZERO, sort);
                terms.not_eq(args[1], zero)
            }
        };
        if is_specified == Term::TRUE {
            return Ok(plain);
        } else if let Some(&chosen) = self.model.unspecified.get(&plain) {
            return Ok(chosen);
        }
        let choices = self.choices.entry(op).or_insert_with(|| Choices::of(terms, self.model, op, sort));
        let mut chosen = choices.commonest;
        if !(is_specified == Term::FALSE && terms.is_concrete(args[0])) {
            budget.spend(4 * choices.exceptions.len() as u64)?;
            for &(argument, value) in &choices.exceptions {
                let is_there = equal(terms, args[0], argument);
                chosen = terms.ite(is_there, value, chosen);
            }
        }
        Ok(terms.ite(is_specified, plain, chosen))
    }

    fn read(&mut self, terms: &mut Terms, mut array: Term, index: Term, budget: &mut Budget) -> Result<Term, Stop> {
        let mut cases = Vec::new();
        let base = loop {
            budget.spend(1)?;
            match (terms.op(array), terms.args(array)) {
                (Op::Store, &[below, at, element]) => {
                    match equal(terms, at, index) {
                        Term::TRUE => break element,
                        Term::FALSE => {}
                        condition => cases.push((condition, element)),
                    }
                    array = below;
                }
                (Op::Lambda, &[variable, body]) if terms.is_closed(array) => {
                    break self.with_bindings(&[variable], &[index], |this| this.evaluate(terms, body, budget))?;
                }
                (Op::Ite, &[condition, then, otherwise]) => {
                    let then = deeper(|| self.read(terms, then, index, budget))?;
                    cases.push((condition, then));
                    array = otherwise;
                }
                _ => {
                    let element = terms.select(array, index);
                    // Rewriting alone does not make a concrete array canonical.
                    let is_raw = terms.is_concrete(element) && !terms.is_value(element);
                    break if is_raw { self.evaluate(terms, element, budget)? } else { element };
                }
            }
        };
        Ok(cases.into_iter().rev().fold(base, |rest, (condition, element)| terms.ite(condition, element, rest)))
    }

    /// A whole chain of writes at once, since making each link canonical would take quadratic time.
    fn writes(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Term, Stop> {
        let mut entries = Vec::new();
        let mut below = term;
        while let (Op::Store, &[array, at, element]) = (terms.op(below), terms.args(below)) {
            entries.push((self.evaluate(terms, at, budget)?, self.evaluate(terms, element, budget)?));
            below = array;
            if self.results.contains_key(&below) {
                break;
            }
        }
        entries.reverse();
        let base = self.evaluate(terms, below, budget)?;
        if terms.is_concrete(base)
            && entries.iter().all(|entry| terms.is_concrete(entry.0) && terms.is_concrete(entry.1))
        {
            let (fallback, mut all) = terms.array_entries(base).expect("a concrete array");
            all.extend(entries);
            budget.spend(4 * all.len() as u64)?;
            return Ok(self.model.array_value(terms, terms.sort(term), fallback, all));
        }
        // Not through the rewriter, which could drop a write and leave a concrete array that is not canonical.
        let sort = terms.sort(term);
        Ok(entries.into_iter().fold(base, |array, (at, element)| terms.intern(Op::Store, &[array, at, element], sort)))
    }

    fn call(&mut self, terms: &mut Terms, func: Func, args: &Args, budget: &mut Budget) -> Result<Term, Stop> {
        if let Some(definition) = terms.definition(func)
            && !self.model.solved.contains(&func)
        {
            return self.run_definition(terms, func, definition.clone(), args, budget);
        }
        let Some(interpretation) = self.model.functions.get(&func) else {
            return Ok(terms.first_value(terms.range(func)));
        };
        if let Some(&value) = interpretation.table.get(args) {
            return Ok(value);
        }
        let mut result = match &interpretation.otherwise {
            Some(Definition { params, body }) => {
                self.with_bindings(params, args, |this| this.evaluate(terms, *body, budget))?
            }
            None => terms.first_value(terms.range(func)),
        };
        if args.iter().all(|&arg| terms.is_concrete(arg)) {
            return Ok(result);
        }
        let fallback = result;
        for (point, &value) in interpretation.table.iter().rev().filter(|entry| *entry.1 != fallback) {
            budget.spend(4 * args.len() as u64)?;
            let equations: Args = args.iter().zip(point).map(|(&arg, &at)| equal(terms, arg, at)).collect();
            let condition = terms.and(&equations);
            result = terms.ite(condition, value, result);
        }
        Ok(result)
    }

    fn run_definition(
        &mut self,
        terms: &mut Terms,
        func: Func,
        definition: Definition,
        args: &[Term],
        budget: &mut Budget,
    ) -> Result<Term, Stop> {
        let call = terms.call(func, args);
        if let Some(&result) = self.calls.get(&call) {
            return Ok(result);
        }
        if !terms.is_closed(call) || self.call_depth >= CALL_DEPTH_LIMIT || self.calls.len() >= CALL_LIMIT {
            return Ok(call);
        }
        // A call that meets itself is left as it is.
        self.calls.insert(call, call);
        self.call_depth += 1;
        let result = self.with_bindings(&definition.params, args, |this| this.evaluate(terms, definition.body, budget));
        self.call_depth -= 1;
        match result {
            Ok(result) => self.calls.insert(call, result),
            Err(_) => self.calls.remove(&call),
        };
        result
    }
}

/// The equation between two results of evaluation.
fn equal(terms: &mut Terms, left: Term, right: Term) -> Term {
    if terms.is_concrete(left) && terms.is_concrete(right) {
        Term::from_bool(left == right)
    } else {
        terms.eq(left, right)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_coefficient_of_a_residue_costs_work() {
        let mut terms = Terms::default();
        let (variable, small) = (terms.variable("x", Sort::INT), terms.int(i64::MAX));
        let large = terms.mul(&[small; 200]);
        for (coefficient, is_affordable) in [(small, true), (large, false)] {
            let product = terms.mul(&[coefficient, variable]);
            let residue = Model::default().evaluate(&mut terms, product, &mut Budget::unlimited().with_work(1000));
            assert_eq!(residue, if is_affordable { Ok(product) } else { Err(Stop::Work) });
        }
    }
}
