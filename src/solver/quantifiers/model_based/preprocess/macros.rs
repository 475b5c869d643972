//! Macros (Ge and de Moura, 2009, §5): after `forall x. g(x) = t[x]`, `g` is expanded everywhere.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::budget::{Budget, Stop};
use crate::logic::{Args, BvOp, Definition, Func, Number, Op, Quantifier, Size, Sort, Term, Terms, deeper};

/// A function with no more arguments than this is better off as a table.
const TABLE_LIMIT: u64 = 4096;
/// A formula with more conjuncts is not taken apart. Sharing can make their number exponential in its size.
const PART_LIMIT: usize = 256;

/// No definition depends on itself, directly or through others.
#[derive(Default)]
pub struct Bodies(pub IndexMap<Func, Definition, FxBuildHasher>);

impl Bodies {
    /// False if `definition` would depend on itself, or `func` has one.
    pub fn adopt(&mut self, terms: &Terms, func: Func, definition: Definition) -> bool {
        let is_free = !self.0.contains_key(&func) && !self.reaches(terms, definition.body, func);
        is_free && self.0.insert(func, definition).is_none()
    }

    pub fn reaches(&self, terms: &Terms, term: Term, func: Func) -> bool {
        let mut called = FxHashSet::default();
        collect_functions(terms, term, &mut FxHashSet::default(), &mut called, |func| self.0.get(&func));
        called.contains(&func)
    }
}

/// Meanings of functions that make `literal` true at all values. With `exactly`, no other meaning does.
pub fn definitions(terms: &mut Terms, literal: Term, exactly: bool) -> Vec<(Func, Definition)> {
    let mut solutions = solutions(terms, literal, exactly);
    if !exactly {
        // A conditional may take the value by either branch.
        let conditionals = solutions.iter().filter(|solution| terms.op(solution.0) == Op::Ite);
        let branches =
            conditionals.flat_map(|&(whole, value)| terms.args(whole)[1..].iter().map(move |&own| (own, value)));
        solutions.extend(branches.collect::<Vec<_>>());
    }
    let generalise = |(application, body)| {
        let (Op::Call(func), params) = (terms.op(application), terms.args(application)) else { return None };
        let is_general = params.iter().all(|&param| matches!(terms.op(param), Op::Var(_)))
            && params.len() == terms.free_variables(application).len()
            && terms.free_variables(body).iter().all(|variable| params.contains(variable));
        (is_general && is_large(terms, params) && terms.definition(func).is_none() && !calls(terms, body, func))
            .then(|| (func, Definition { params: params.to_vec(), body }))
    };
    solutions.into_iter().filter_map(generalise).collect()
}

fn calls(terms: &Terms, term: Term, func: Func) -> bool {
    Bodies::default().reaches(terms, term, func)
}

fn is_large(terms: &Terms, params: &[Term]) -> bool {
    let size = |&param: &Term| match terms.size(terms.sort(param)) {
        Size::Finite(size) => size,
        Size::OfFreeSorts => 1,
        Size::Infinite => u64::MAX,
    };
    params.iter().map(size).fold(1, u64::saturating_mul) > TABLE_LIMIT
}

/// The functions that `term` calls, also through definitions and through `bodies`.
fn collect_functions<'a>(
    terms: &'a Terms,
    term: Term,
    seen: &mut FxHashSet<Term>,
    called: &mut FxHashSet<Func>,
    bodies: impl Fn(Func) -> Option<&'a Definition>,
) {
    let mut stack = vec![term];
    while let Some(term) = stack.pop() {
        if terms.may_call_defined(term) && seen.insert(term) {
            stack.extend(terms.args(term));
            if let Op::Call(func) = terms.op(term) {
                called.insert(func);
                stack.extend(terms.definition(func).or_else(|| bodies(func)).map(|definition| definition.body));
            }
        }
    }
}

/// Subterms of `literal`, each with a value that makes the literal true.
fn solutions(terms: &mut Terms, literal: Term, exactly: bool) -> Vec<(Term, Term)> {
    let (atom, positive) = terms.strip_not(literal);
    let (op, &[left, right]) = (terms.op(atom), terms.args(atom)) else {
        return vec![(atom, Term::from_bool(positive))];
    };
    let sort = terms.sort(left);
    match op {
        Op::Call(_) => vec![(atom, Term::from_bool(positive))],
        Op::Eq if sort == Sort::BOOL => {
            vec![(left, terms.signed(right, positive)), (right, terms.signed(left, positive))]
        }
        _ if exactly && !(op == Op::Eq && positive) => Vec::new(),
        Op::Eq | Op::Le | Op::Ge if sort.is_arithmetic() => {
            let mut sum = if op == Op::Ge { terms.difference(right, left) } else { terms.difference(left, right) };
            sum.constant -= &Number::from(i64::from(!positive));
            let solvable = sum.monomials.iter().filter(|monomial| sort == Sort::REAL || monomial.1.abs().is_one());
            let solve = |(atom, coefficient): &(Term, Number)| {
                let mut rest = sum.clone();
                rest.remove(*atom);
                rest.scale(&(&Number::MINUS_ONE / coefficient));
                (*atom, terms.sum(&rest, sort))
            };
            solvable.rev().take(8).map(solve).collect()
        }
        Op::Eq if positive => vec![(left, right), (right, left)],
        Op::Bv(BvOp::Ult | BvOp::Slt) if !positive => vec![(left, right), (right, left)],
        _ => Vec::new(),
    }
}

/// Formulas whose conjunction is `formula`: each conjunct under its universal quantifiers, with those merged.
fn parts(terms: &mut Terms, formula: Term) -> Vec<Term> {
    let Some(outer) = terms.as_quantifier(formula) else { return vec![formula] };
    let mut open = vec![(Args::new(), formula)];
    let mut bodies = Vec::new();
    let mut steps = 0;
    while let Some((mut variables, part)) = open.pop() {
        let Some(inner) = terms.as_quantifier(part) else {
            bodies.push((variables, part));
            continue;
        };
        let conjuncts = terms.conjuncts(inner.body);
        steps += conjuncts.len();
        if steps > PART_LIMIT {
            return vec![formula];
        }
        variables.retain(|hidden| !inner.variables.contains(hidden));
        variables.extend(inner.variables);
        open.extend(conjuncts.into_iter().rev().map(|conjunct| (variables.clone(), conjunct)));
    }
    bodies
        .into_iter()
        .map(|(variables, body)| terms.quantify(Quantifier { variables, body, ..outer.clone() }))
        .collect()
}

#[derive(Default)]
pub struct Macros {
    pub bodies: Bodies,
    /// Functions that the engine has met, or may meet in a definition: it is too late to expand those.
    fixed: FxHashSet<Func>,
    searched: FxHashSet<Term>,
    expansions: FxHashMap<Term, Term>,
}

impl Macros {
    pub fn of(func: Func, definition: Definition) -> Self {
        Macros { bodies: Bodies(IndexMap::from_iter([(func, definition)])), ..Macros::default() }
    }

    /// Takes the macros out of `formulas`, which have no patterns.
    pub fn extract(&mut self, terms: &mut Terms, formulas: &mut Vec<Term>) {
        let mut bodies = Vec::new();
        terms.walk(formulas, |term| {
            if let Op::Call(func) = terms.op(term) {
                bodies.extend(terms.definition(func).map(|definition| definition.body));
            }
            terms.may_call_defined(term)
        });
        bodies.into_iter().for_each(|body| self.fix(terms, body));
        for formula in std::mem::take(formulas) {
            let mut rest = parts(terms, formula);
            let count = rest.len();
            rest.retain(|&part| !self.take(terms, part));
            formulas.extend(if rest.len() == count { vec![formula] } else { rest });
        }
        formulas.iter().for_each(|&formula| self.fix(terms, formula));
    }

    /// Whether the formula is a macro, which is then adopted.
    fn take(&mut self, terms: &mut Terms, formula: Term) -> bool {
        let Some(quantifier) = terms.as_quantifier(formula) else { return false };
        let mut offers = definitions(terms, quantifier.body, true).into_iter();
        offers.any(|(func, definition)| !self.fixed.contains(&func) && self.bodies.adopt(terms, func, definition))
    }

    fn fix(&mut self, terms: &Terms, term: Term) {
        collect_functions(terms, term, &mut self.searched, &mut self.fixed, |func| self.bodies.0.get(&func));
    }

    pub fn expand(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Term, Stop> {
        if self.bodies.0.is_empty() || !terms.may_call_defined(term) {
            return Ok(term);
        } else if let Some(&result) = self.expansions.get(&term) {
            return Ok(result);
        }
        budget.spend(30)?;
        let args = terms.owned_args(term).into_iter().map(|arg| deeper(|| self.expand(terms, arg, budget)));
        let args: Args = args.collect::<Result<_, _>>()?;
        let result = match terms.op(term) {
            Op::Call(func) if self.bodies.0.contains_key(&func) => {
                let Definition { params, body } = self.bodies.0[&func].clone();
                let body = deeper(|| self.expand(terms, body, budget))?;
                terms.substitute(body, &params, &args)
            }
            _ => terms.with_args(term, &args),
        };
        self.expansions.insert(term, result);
        Ok(result)
    }
}
