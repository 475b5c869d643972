//! The recursive calls of a group of definitions, each with the condition under which its value matters.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::{Budget, Stop};
use crate::logic::{Args, Definition, Func, Op, Term, Terms, deeper};

/// One definition. No binder around a call binds a parameter, or the variable of another such binder around it.
pub struct Equation {
    pub params: Vec<Term>,
    pub body: Term,
    /// The body with a variable for the result of each call.
    pub skeleton: Term,
}

/// In `guard` and `args` a variable stands for the result of each other call, so nothing is assumed of those.
#[derive(Clone)]
pub struct Call {
    /// Positions in the group.
    pub caller: usize,
    pub callee: usize,
    /// As it stands in the caller's body.
    pub term: Term,
    pub guard: Term,
    pub args: Args,
    /// The variable for its own result.
    pub result: Term,
}

/// The subterms of `root` in which a term that `is_sought` occurs.
pub fn containing(terms: &Terms, root: Term, is_sought: impl Fn(Term) -> bool) -> FxHashSet<Term> {
    let mut subterms = Vec::new();
    terms.walk(&[root], |term| {
        subterms.push(term);
        terms.may_call_defined(term)
    });
    subterms.sort_unstable();
    let mut found = FxHashSet::default();
    for term in subterms {
        if is_sought(term) || terms.args(term).iter().any(|arg| found.contains(arg)) {
            found.insert(term);
        }
    }
    found
}

pub fn analyse(terms: &mut Terms, group: &[Func], budget: &mut Budget) -> Result<(Vec<Equation>, Vec<Call>), Stop> {
    let positions: FxHashMap<Func, usize> = group.iter().copied().zip(0..).collect();
    let callee = |terms: &Terms, term| if let Op::Call(f) = terms.op(term) { positions.get(&f).copied() } else { None };
    let mut equations = Vec::new();
    let mut calls = Vec::new();
    for (caller, &func) in group.iter().enumerate() {
        let Definition { params, body } = terms.definition(func).expect("a defined function").clone();
        let recursive = containing(terms, body, |term| callee(terms, term).is_some());
        let body = Rebuilder::new(&recursive).rebuild(terms, body, budget, &mut rename_bound)?;
        let recursive = containing(terms, body, |term| callee(terms, term).is_some());
        let mut hider = Rebuilder::new(&recursive);
        // A variable for a call under a binder would have to be a function, so the whole binder gets one.
        let mut hide_result = |terms: &mut Terms, term: Term, args: &[Term]| {
            if callee(terms, term).is_some() || !terms.bound_variables(term).is_empty() {
                terms.variable("result", terms.sort(term))
            } else {
                terms.with_args(term, args)
            }
        };
        for (term, guard) in guards(terms, body, &recursive, budget)? {
            let Some(callee) = callee(terms, term) else { continue };
            let parts = terms.owned_args(term).into_iter().chain([guard, term]);
            let mut args = Args::new();
            for part in parts {
                let around_calls = containing(terms, part, |inner| recursive.contains(&inner));
                budget.spend(16 * around_calls.len() as u64)?;
                hider.recursive.extend(around_calls);
                args.push(hider.rebuild(terms, part, budget, &mut hide_result)?);
            }
            let [result, guard] = [(); 2].map(|()| args.pop().expect("both were added"));
            calls.push(Call { caller, callee, term, guard, args, result });
        }
        let skeleton = hider.rebuild(terms, body, budget, &mut hide_result)?;
        equations.push(Equation { params, body, skeleton });
    }
    Ok((equations, calls))
}

/// Makes the replacement of a term from those of its arguments.
type Rule<'r> = &'r mut dyn FnMut(&mut Terms, Term, &[Term]) -> Term;

/// Rebuilds the terms in `recursive` from the bottom up, and leaves all others.
struct Rebuilder {
    recursive: FxHashSet<Term>,
    results: FxHashMap<Term, Term>,
}

impl Rebuilder {
    fn new(recursive: &FxHashSet<Term>) -> Self {
        Rebuilder { recursive: recursive.clone(), results: FxHashMap::default() }
    }

    fn rebuild(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget, rule: Rule) -> Result<Term, Stop> {
        if !self.recursive.contains(&term) {
            return Ok(term);
        } else if let Some(&result) = self.results.get(&term) {
            return Ok(result);
        }
        let mut args = terms.owned_args(term);
        for arg in &mut args {
            *arg = deeper(|| self.rebuild(terms, *arg, budget, rule))?;
        }
        let before = terms.count();
        let result = rule(terms, term, &args);
        budget.spend(16 * (1 + terms.count() - before) as u64)?;
        self.results.insert(term, result);
        Ok(result)
    }
}

fn rename_bound(terms: &mut Terms, term: Term, args: &[Term]) -> Term {
    let bound = &args[..terms.bound_variables(term).len()];
    let fresh: Args = bound.iter().map(|&variable| terms.variable_like(variable)).collect();
    let renamed: Args = args.iter().map(|&arg| terms.substitute(arg, bound, &fresh)).collect();
    terms.with_args(term, &renamed)
}

/// Each of the `recursive` subterms, with a condition that holds wherever the value of `body` depends on it.
///
/// A branch is guarded by its condition, and an operand of a connective by the others that are free of calls. So the
/// guard of a call never depends on a call that it guards in turn.
fn guards(
    terms: &mut Terms,
    body: Term,
    recursive: &FxHashSet<Term>,
    budget: &mut Budget,
) -> Result<Vec<(Term, Term)>, Stop> {
    let mut found = Vec::new();
    // Newest first, so that all ways to a term are known when its turn comes.
    let mut ways = BTreeMap::from([(body, vec![Term::TRUE])]);
    while let Some((term, conditions)) = ways.pop_last() {
        let (guard, args) = (terms.or(&conditions), terms.owned_args(term));
        budget.spend(16 * (1 + args.len()) as u64)?;
        found.push((term, guard));
        let parts: Vec<(Term, Term)> = match terms.op(term) {
            Op::Ite => vec![(args[0], Term::TRUE), (args[1], args[0]), (args[2], terms.not(args[0]))],
            op @ (Op::And | Op::Or) => {
                let operands = if op == Op::And { terms.conjuncts(term) } else { terms.disjuncts(term) };
                let mut open = Vec::new();
                let mut others = Vec::new();
                for operand in operands {
                    match terms.strip_not(operand).0 {
                        atom if recursive.contains(&atom) => open.push(atom),
                        _ => others.push(terms.signed(operand, op == Op::And)),
                    }
                }
                let is_undecided = terms.and(&others);
                open.into_iter().map(|atom| (atom, is_undecided)).collect()
            }
            Op::Forall(count, _) => vec![(args[count as usize], Term::TRUE)],
            _ => args.into_iter().map(|arg| (arg, Term::TRUE)).collect(),
        };
        for (part, condition) in parts.into_iter().filter(|part| recursive.contains(&part.0)) {
            ways.entry(part).or_default().push(terms.and(&[guard, condition]));
        }
    }
    Ok(found)
}
