//! Equivalent formulas with fewer bound variables, in narrower scopes.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::logic::{Args, BvOp, Label, Number, Op, Quantifier, Sort, Term, Terms, deeper};
use crate::solver::quantifiers::cegqi::point::mentions;
use crate::solver::quantifiers::cegqi::words::solve_exactly;

/// A quantifier is distributed over at most this many conjuncts. More are likely to share most of their terms.
const DISTRIBUTION_LIMIT: usize = 8;

/// Eliminates the variables that an equation defines, and moves quantifiers inwards. Triggers are dropped.
pub fn simplify(terms: &mut Terms, formula: Term, budget: &mut Budget) -> Result<Term, Stop> {
    Simplifier { terms, budget, results: FxHashMap::default() }.visit(formula)
}

struct Simplifier<'a> {
    terms: &'a mut Terms,
    budget: &'a mut Budget,
    results: FxHashMap<Term, Term>,
}

impl Simplifier<'_> {
    fn visit(&mut self, term: Term) -> Result<Term, Stop> {
        if !self.terms.has_binder(term) {
            return Ok(term);
        } else if let Some(&result) = self.results.get(&term) {
            return Ok(result);
        }
        self.budget.overspend(8)?;
        let result = deeper(|| match self.terms.as_quantifier(term) {
            Some(Quantifier { variables, body, label, .. }) => self.quantifier(variables.into_vec(), body, label),
            None => {
                let args = self.terms.owned_args(term).into_iter().map(|arg| self.visit(arg));
                let args = args.collect::<Result<Args, Stop>>()?;
                Ok(self.terms.with_args(term, &args))
            }
        })?;
        self.results.insert(term, result);
        Ok(result)
    }

    fn quantifier(&mut self, mut variables: Vec<Term>, body: Term, label: Label) -> Result<Term, Stop> {
        let mut disjuncts = Vec::new();
        let mut stack = self.terms.disjuncts(body);
        while let Some(disjunct) = stack.pop() {
            let Some(inner) = self.terms.as_quantifier(disjunct) else {
                disjuncts.push(self.visit(disjunct)?);
                continue;
            };
            let is_taken = |v: &Term| variables.contains(v) || mentions(self.terms, body, *v);
            let mut renamed = inner.variables;
            if renamed.iter().any(is_taken) {
                renamed.iter_mut().for_each(|variable| *variable = self.terms.variable_like(*variable));
            }
            let inner = self.terms.instantiate(disjunct, &renamed);
            self.budget.overspend(64)?;
            stack.extend(self.terms.disjuncts(inner));
            variables.extend(renamed);
        }
        let body = self.terms.or(&disjuncts);
        self.narrow(&variables, body, label)
    }

    /// `body` is simplified already.
    fn narrow(&mut self, variables: &[Term], mut body: Term, label: Label) -> Result<Term, Stop> {
        let mut disjuncts = self.terms.disjuncts(body);
        while let Some((variable, definition)) = disjuncts.iter().find_map(|&d| definition(self.terms, variables, d)) {
            let before = self.terms.count();
            body = self.terms.substitute(body, &[variable], &[definition]);
            self.budget.overspend((8 * disjuncts.len() + 16 * (self.terms.count() - before)) as u64)?;
            disjuncts = self.terms.disjuncts(body);
        }
        let mut parts = Vec::new();
        for (variables, group) in components(self.terms, variables, disjuncts) {
            let body = self.terms.or(&group);
            let conjuncts = if variables.is_empty() { Vec::new() } else { self.terms.conjuncts(body) };
            parts.push(if (2..=DISTRIBUTION_LIMIT).contains(&conjuncts.len()) {
                self.budget.overspend(64)?;
                let each = conjuncts.into_iter().map(|conjunct| deeper(|| self.narrow(&variables, conjunct, label)));
                let each = each.collect::<Result<Args, Stop>>()?;
                self.terms.and(&each)
            } else {
                self.terms.quantify(Quantifier { variables, body, patterns: Args::new(), label })
            });
        }
        Ok(self.terms.or(&parts))
    }
}

/// Groups of formulas that share no variable with each other, each with its variables.
fn components(terms: &Terms, variables: &[Term], formulas: Vec<Term>) -> Vec<(Args, Vec<Term>)> {
    let mut groups: Vec<(Args, Vec<Term>)> = Vec::new();
    let mut outside = Vec::new();
    for formula in formulas {
        let mut own: Args = terms.free_variables(formula).iter().copied().filter(|v| variables.contains(v)).collect();
        if own.is_empty() {
            outside.push(formula);
            continue;
        }
        let touching: Vec<_> = groups.extract_if(.., |group| group.0.iter().any(|v| own.contains(v))).collect();
        let mut members = vec![formula];
        for (their_variables, their_members) in touching {
            own.extend(their_variables);
            members.extend(their_members);
        }
        own.sort_unstable();
        own.dedup();
        groups.push((own, members));
    }
    groups.push((Args::new(), outside));
    groups
}

/// One of `variables`, with the only term for it at which `disjunct` is false.
fn definition(terms: &mut Terms, variables: &[Term], disjunct: Term) -> Option<(Term, Term)> {
    let (atom, positive) = terms.strip_not(disjunct);
    if variables.contains(&atom) {
        return Some((atom, Term::from_bool(!positive)));
    }
    let (Op::Eq, &[left, right]) = (terms.op(atom), terms.args(atom)) else { return None };
    let sort = terms.sort(left);
    let right = match (positive, sort) {
        (false, _) => right,
        (true, Sort::BOOL) => terms.not(right),
        (true, _) if terms.width(sort) == Some(1) => terms.bv(BvOp::Not, &[right]),
        (true, _) => return None,
    };
    for (side, other) in [(left, right), (right, left)] {
        if variables.contains(&side) && !mentions(terms, other, side) {
            return Some((side, other));
        }
    }
    let mut candidates = Args::from_slice(terms.free_variables(atom));
    candidates.retain(|variable| variables.contains(variable) && terms.sort(*variable) == sort);
    candidates.into_iter().rev().find_map(|variable| {
        let solution = if terms.width(sort).is_some() {
            solve_exactly(terms, variable, left, right)?
        } else {
            let mut rest = sort.is_arithmetic().then(|| terms.difference(left, right))?;
            let coefficient = rest.remove(variable)?;
            rest.scale(&(&Number::MINUS_ONE / &coefficient));
            let is_whole = rest.constant.is_integer() && rest.content().is_integer();
            (sort == Sort::REAL || is_whole).then(|| terms.sum(&rest, sort))?
        };
        (!mentions(terms, solution, variable)).then_some((variable, solution))
    })
}
