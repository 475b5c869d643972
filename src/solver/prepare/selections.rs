//! A comparison with one of very many alternatives, turned into the choice among as many comparisons.
//!
//! A long run of `if c { y = v; }` makes a conditional that nests as deep. Each conflict about its value would be
//! explained by the whole chain of equations down to one alternative, which takes quadratic time for all of them.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::logic::{Op, Sort, Term, Terms, deeper};

/// Shallower conditionals are cheap enough as they are.
const DEEP: u32 = 256;
/// How many comparisons may be pushed into one conditional: each copies it.
const COPY_LIMIT: u32 = 8;
const OPERAND_LIMIT: usize = 8;

#[derive(Default)]
pub(super) struct Selections {
    /// By conditional: how deep it nests in its branches.
    depths: FxHashMap<Term, u32>,
    copies: FxHashMap<Term, u32>,
}

impl Selections {
    /// A formula that says the same as the comparison `atom`, if that is about a deep conditional.
    pub fn lift(&mut self, terms: &mut Terms, atom: Term, budget: &mut Budget) -> Result<Option<Term>, Stop> {
        let operands = compared(terms, atom);
        let Some(&tree) = operands.iter().find(|&&operand| self.depth(terms, operand) > DEEP) else { return Ok(None) };
        let copies = self.copies.entry(tree).or_default();
        *copies += 1;
        if *copies > COPY_LIMIT || operands.len() > OPERAND_LIMIT {
            return Ok(None);
        }
        Lifting { atom, tree, results: FxHashMap::default() }.at(terms, tree, budget).map(Some)
    }

    fn depth(&mut self, terms: &Terms, term: Term) -> u32 {
        let (Op::Ite, &[condition, then, otherwise]) = (terms.op(term), terms.args(term)) else { return 0 };
        if let Some(&known) = self.depths.get(&term) {
            return known;
        }
        // A branch that the condition reads keeps its equations anyway.
        let read = compared(terms, condition);
        let mut of_branch = |branch| if read.contains(&branch) { 0 } else { deeper(|| self.depth(terms, branch)) };
        let depth = 1 + of_branch(then).max(of_branch(otherwise));
        self.depths.insert(term, depth);
        depth
    }
}

/// The terms that `formula` compares, looking through sums.
fn compared(terms: &Terms, formula: Term) -> Vec<Term> {
    let (Op::Eq | Op::Le | Op::Ge, &[left, right]) = (terms.op(formula), terms.args(formula)) else {
        return Vec::new();
    };
    match terms.sort(left) {
        Sort::BOOL => Vec::new(),
        Sort::INT | Sort::REAL => {
            terms.difference(left, right).monomials.into_iter().map(|monomial| monomial.0).collect()
        }
        _ => vec![left, right],
    }
}

/// The conditional `tree`, with `atom` said of each alternative.
struct Lifting {
    atom: Term,
    tree: Term,
    results: FxHashMap<Term, Term>,
}

impl Lifting {
    fn at(&mut self, terms: &mut Terms, part: Term, budget: &mut Budget) -> Result<Term, Stop> {
        if let Some(&known) = self.results.get(&part) {
            return Ok(known);
        }
        budget.overspend(20)?;
        let result = match (terms.op(part), terms.args(part)) {
            (Op::Ite, &[condition, then, otherwise]) => {
                let then = deeper(|| self.at(terms, then, budget))?;
                let otherwise = deeper(|| self.at(terms, otherwise, budget))?;
                terms.ite(condition, then, otherwise)
            }
            _ => self.replace(terms, self.atom, part),
        };
        self.results.insert(part, result);
        Ok(result)
    }

    /// Puts `part` for the tree where it is an operand of the comparison, and looks no deeper.
    fn replace(&self, terms: &mut Terms, term: Term, part: Term) -> Term {
        if term == self.tree {
            return part;
        }
        let is_entered =
            |arg: Term| arg == self.tree || terms.op(arg) == Op::Scale || term == self.atom && terms.op(arg) == Op::Add;
        let entered: Vec<(Term, bool)> = terms.args(term).iter().map(|&arg| (arg, is_entered(arg))).collect();
        let args: Vec<Term> = entered
            .into_iter()
            .map(|(arg, enters)| if enters { self.replace(terms, arg, part) } else { arg })
            .collect();
        terms.with_args(term, &args)
    }
}
