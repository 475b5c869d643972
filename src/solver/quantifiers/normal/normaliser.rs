//! Skolem normal form: every quantifier that remains is universal and stands only under conjunctions, disjunctions
//! and the branches of conditionals. Parts without a binder are left as they are.

use rustc_hash::FxHashMap;

use super::equations::resolve_equations;
use super::scope::{Distribution, narrow};
use super::skolem::{Witnesses, skolemise};
use crate::budget::Budget;
use crate::logic::{Args, Label, Op, Quantifier, Sort, Term, Terms, deeper};

/// A quantifier that is needed with both signs is copied. Once this many of them nest, the inner ones get names, for the
/// copies would double at each level.
const DOUBLING_LIMIT: u32 = 4;

/// Remembers its results, so one formula always gets the same Skolem functions.
#[derive(Default)]
pub struct Normaliser {
    results: FxHashMap<(Term, bool), Term>,
    /// Terms whose binders have been replaced by names.
    named: FxHashMap<Term, Term>,
    definitions: Vec<Term>,
    opposites: Vec<(Term, Term)>,
    /// Whether the present subformula is needed with both signs, within its innermost quantifier.
    has_both_signs: bool,
    doublings: u32,
    ticks: u64,
}

impl Normaliser {
    /// The normal form of a closed formula, and after it the definitions of any new names, which hold unconditionally.
    /// Together they imply `formula`, and any model of it extends to them.
    pub fn normalise(&mut self, terms: &mut Terms, formula: Term) -> Vec<Term> {
        let mut formulas = vec![self.signed(terms, formula, true)];
        while let Some(definition) = self.definitions.pop() {
            formulas.push(self.signed(terms, definition, true));
        }
        formulas
    }

    /// The normal forms of each closed quantifier and its negation, where both were needed. They exclude each other,
    /// which would otherwise take instances to see.
    pub fn opposites(&self) -> &[(Term, Term)] {
        &self.opposites
    }

    pub fn take_ticks(&mut self) -> u64 {
        std::mem::take(&mut self.ticks)
    }

    /// The normal form of `formula`, or of its negation.
    fn signed(&mut self, terms: &mut Terms, formula: Term, positive: bool) -> Term {
        if !terms.has_binder(formula) {
            return terms.signed(formula, positive);
        }
        if let Some(&result) = self.results.get(&(formula, positive)) {
            return result;
        }
        let count = terms.count();
        let result = deeper(|| self.convert(terms, formula, positive));
        self.results.insert((formula, positive), result);
        self.ticks += 20;
        if matches!(terms.op(formula), Op::Forall(..)) && terms.is_closed(formula) {
            self.ticks += 60 + 10 * (terms.count() - count) as u64;
            self.opposites.extend(self.results.get(&(formula, !positive)).map(|&other| (result, other)));
        }
        result
    }

    fn convert(&mut self, terms: &mut Terms, formula: Term, positive: bool) -> Term {
        let args = terms.owned_args(formula);
        match terms.op(formula) {
            Op::Not => self.signed(terms, args[0], !positive),
            op @ (Op::And | Op::Or) => {
                let parts: Args = args.iter().map(|&arg| self.signed(terms, arg, positive)).collect();
                if (op == Op::And) == positive { terms.and(&parts) } else { terms.or(&parts) }
            }
            Op::Ite => self.cases(terms, args[0], [(args[1], positive), (args[2], positive)]),
            Op::Eq if terms.sort(args[0]) == Sort::BOOL => {
                let (condition, other) =
                    if terms.has_binder(args[0]) { (args[1], args[0]) } else { (args[0], args[1]) };
                self.cases(terms, condition, [(other, positive), (other, !positive)])
            }
            Op::Forall(..) if !self.has_both_signs || self.doublings < DOUBLING_LIMIT => {
                let quantifier = terms.as_quantifier(formula).expect("a quantifier");
                let is_doubled = std::mem::take(&mut self.has_both_signs);
                self.doublings += u32::from(is_doubled);
                let result = if positive { self.universal(terms, quantifier) } else { self.witness(terms, quantifier) };
                self.doublings -= u32::from(is_doubled);
                self.has_both_signs = is_doubled;
                result
            }
            _ => {
                let atom = self.without_binders(terms, formula);
                terms.signed(atom, positive)
            }
        }
    }

    fn cases(&mut self, terms: &mut Terms, condition: Term, branches: [(Term, bool); 2]) -> Term {
        let outer = self.has_both_signs;
        self.has_both_signs |= branches[0].0 == branches[1].0;
        let [then, otherwise] = branches.map(|(branch, positive)| self.signed(terms, branch, positive));
        self.has_both_signs = true;
        let [fails, holds] = [false, true].map(|positive| self.signed(terms, condition, positive));
        self.has_both_signs = outer;
        let cases = [terms.or(&[fails, then]), terms.or(&[holds, otherwise])];
        terms.and(&cases)
    }

    fn universal(&mut self, terms: &mut Terms, mut quantifier: Quantifier) -> Term {
        quantifier.body = self.signed(terms, quantifier.body, true);
        quantifier.patterns.retain(|pattern| !terms.has_binder(*pattern));
        if !quantifier.patterns.is_empty() {
            return terms.quantify(quantifier);
        }
        // The normaliser counts its ticks by the terms that it makes.
        narrow(terms, quantifier, Distribution::ByTriggers, &mut Budget::unlimited()).expect("the budget has no end")
    }

    /// The normal form of the negation of `quantifier`. A variable that an equation defines needs no Skolem function.
    fn witness(&mut self, terms: &mut Terms, mut quantifier: Quantifier) -> Term {
        resolve_equations(terms, &mut quantifier.variables, &mut quantifier.body);
        let mut denied = terms.forall(&quantifier.variables, quantifier.body);
        if denied != quantifier.body {
            denied = skolemise(terms, denied, Witnesses::Functions).body;
        }
        self.signed(terms, denied, false)
    }

    /// Inside a term a binder has no polarity, so it gets a name and a definition.
    fn without_binders(&mut self, terms: &mut Terms, term: Term) -> Term {
        if !terms.has_binder(term) {
            return term;
        }
        if let Some(&result) = self.named.get(&term) {
            return result;
        }
        self.ticks += 20;
        let result = if terms.bound_variables(term).is_empty() {
            let args = terms.owned_args(term);
            let args: Args = args.iter().map(|&arg| deeper(|| self.without_binders(terms, arg))).collect();
            terms.with_args(term, &args)
        } else {
            self.name(terms, term)
        };
        self.named.insert(term, result);
        result
    }

    fn name(&mut self, terms: &mut Terms, binder: Term) -> Term {
        let name = Witnesses::Functions.fresh(terms, "named", terms.sort(binder), binder);
        let mut variables = Args::from_slice(terms.free_variables(binder));
        let (defined, meaning, label) = match (terms.op(binder), terms.args(binder)) {
            (Op::Forall(_, label), _) => {
                let mut quantifier = terms.as_quantifier(binder).expect("a quantifier");
                quantifier.body = deeper(|| self.without_binders(terms, quantifier.body));
                (name, terms.quantify(quantifier), label)
            }
            (_, &[index, body]) => {
                variables.push(index);
                (terms.select(name, index), body, Label::NONE)
            }
            _ => unreachable!("a binder is a quantifier or a lambda"),
        };
        let (body, patterns) = (terms.eq(defined, meaning), Args::from_slice(&[terms.pattern(&[defined])]));
        self.definitions.push(terms.quantify(Quantifier { variables, body, patterns, label }));
        name
    }
}
