//! Sufficient conditions for terms not to depend on the target variables. Each term is visited once, and adds a number
//! of terms that is linear in its arguments. Reads of arrays are the business of `cells`, and sums that of `sums`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::absorption::{absorptions, neutral};
use super::cells::Cells;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, BvOp, Op, Size, Sort, Term, Terms, deeper};
use crate::solver::quantifiers::normal::{Witnesses, skolemise};

/// Where `condition` holds, a term equals `value` for all values of the targets. Neither mentions a target.
#[derive(Clone, Copy)]
pub(super) struct Independence {
    pub condition: Term,
    pub value: Term,
}

#[derive(Default)]
pub struct Tainter {
    targets: FxHashSet<Term>,
    /// Whether quantifiers over anything but arrays are kept.
    is_partial: bool,
    /// Whether the conditions so far are necessary too.
    pub is_weakest: bool,
    formulas: FxHashMap<(Term, bool), Term>,
    terms: FxHashMap<Term, Independence>,
    pub(super) cells: Cells,
}

impl Tainter {
    /// The targets are `variables` and every universal variable that is met.
    pub fn for_variables(variables: &[Term]) -> Self {
        Tainter { targets: variables.iter().copied().collect(), is_weakest: true, ..Tainter::default() }
    }

    /// The targets are all universal variables, and a write counts even where its index is not independent.
    pub fn thorough() -> Self {
        let mut tainter = Tainter::for_variables(&[]);
        tainter.cells.is_thorough = true;
        tainter
    }

    /// The targets are the universal variables that are arrays.
    pub fn for_arrays() -> Self {
        Tainter { is_partial: true, ..Tainter::for_variables(&[]) }
    }

    pub fn targets_arrays_and_others(&self, terms: &Terms) -> bool {
        let arrays = self.targets.iter().filter(|&&target| terms.array_parts(terms.sort(target)).is_some()).count();
        0 < arrays && arrays < self.targets.len()
    }

    pub fn tainted_terms(&self) -> usize {
        self.terms.len() + self.formulas.len()
    }

    fn is_tainted(&self, terms: &Terms, term: Term) -> bool {
        terms.free_variables(term).iter().any(|variable| self.targets.contains(variable))
    }

    fn is_clean(&self, terms: &Terms, term: Term) -> bool {
        !terms.has_binder(term) && !self.is_tainted(terms, term)
    }

    /// A formula without targets which implies that `formula` has the value `truth` for all their values.
    pub fn surely(&mut self, terms: &mut Terms, formula: Term, truth: bool, budget: &mut Budget) -> Result<Term, Stop> {
        if self.is_clean(terms, formula) {
            return Ok(terms.signed(formula, truth));
        } else if let Some(&known) = self.formulas.get(&(formula, truth)) {
            return Ok(known);
        }
        budget.overspend(16)?;
        let condition = deeper(|| self.surely_anew(terms, formula, truth, budget))?;
        self.formulas.insert((formula, truth), condition);
        Ok(condition)
    }

    fn surely_anew(
        &mut self,
        terms: &mut Terms,
        formula: Term,
        truth: bool,
        budget: &mut Budget,
    ) -> Result<Term, Stop> {
        let (op, args) = (terms.op(formula), terms.owned_args(formula));
        match op {
            Op::Not => self.surely(terms, args[0], !truth, budget),
            Op::And | Op::Or => {
                let parts = args.iter().map(|&arg| self.surely(terms, arg, truth, budget));
                let parts = parts.collect::<Result<Args, Stop>>()?;
                if truth == (op == Op::And) {
                    return Ok(terms.and(&parts));
                }
                self.is_weakest &= args.iter().filter(|&&arg| self.is_tainted(terms, arg)).count() <= 1;
                Ok(terms.or(&parts))
            }
            Op::Ite => self.by_cases(terms, args[0], [(args[1], truth), (args[2], truth)], budget),
            Op::Eq if terms.sort(args[0]) == Sort::BOOL => {
                let (subject, other) =
                    if self.is_tainted(terms, args[0]) { (args[1], args[0]) } else { (args[0], args[1]) };
                self.by_cases(terms, subject, [(other, truth), (other, !truth)], budget)
            }
            Op::Forall(..) => self.quantifier(terms, formula, truth, budget),
            // A target takes both truth values, and both equals and differs from any one term.
            Op::Var(_) => Ok(Term::FALSE),
            Op::Eq if self.compares_target(terms, &args) => Ok(Term::FALSE),
            _ => {
                self.is_weakest = false;
                let Independence { condition, value } = self.application(terms, formula, budget)?;
                let literal = terms.signed(value, truth);
                Ok(terms.and(&[condition, literal]))
            }
        }
    }

    fn compares_target(&self, terms: &Terms, sides: &[Term]) -> bool {
        let has_two_values = matches!(terms.size(terms.sort(sides[0])), Size::Infinite | Size::Finite(2..));
        has_two_values
            && (0..2).any(|side| self.targets.contains(&sides[side]) && self.is_clean(terms, sides[1 - side]))
    }

    /// That the first goal is met where `subject` holds, and the second elsewhere.
    fn by_cases(
        &mut self,
        terms: &mut Terms,
        subject: Term,
        goals: [(Term, bool); 2],
        budget: &mut Budget,
    ) -> Result<Term, Stop> {
        self.is_weakest &= !self.is_tainted(terms, subject);
        let (holds, fails) = (self.surely(terms, subject, true, budget)?, self.surely(terms, subject, false, budget)?);
        let then = self.surely(terms, goals[0].0, goals[0].1, budget)?;
        let otherwise = self.surely(terms, goals[1].0, goals[1].1, budget)?;
        let ways = [terms.and(&[holds, then]), terms.and(&[fails, otherwise]), terms.and(&[then, otherwise])];
        Ok(terms.or(&ways))
    }

    fn quantifier(&mut self, terms: &mut Terms, formula: Term, truth: bool, budget: &mut Budget) -> Result<Term, Stop> {
        if !truth {
            return self.existential(terms, formula, budget);
        }
        let mut opened = Args::new();
        let mut kept = Args::new();
        for variable in Args::from_slice(terms.bound_variables(formula)) {
            let renamed = terms.variable_like(variable);
            opened.push(renamed);
            if self.is_partial && terms.array_parts(terms.sort(variable)).is_none() {
                kept.push(renamed);
            } else {
                self.targets.insert(renamed);
            }
        }
        let body = terms.instantiate(formula, &opened);
        let condition = self.surely(terms, body, true, budget)?;
        Ok(terms.forall(&kept, condition))
    }

    /// An existential variable becomes a constant, even below universal ones: a witness that does not depend on them
    /// keeps its uses independent, as a Skolem function would not.
    fn existential(&mut self, terms: &mut Terms, denied: Term, budget: &mut Budget) -> Result<Term, Stop> {
        self.is_weakest &= terms.is_closed(denied);
        let kind = if self.is_partial { Witnesses::Variables } else { Witnesses::Constants };
        let skolemised = skolemise(terms, denied, kind);
        let condition = self.surely(terms, skolemised.body, false, budget)?;
        Ok(if self.is_partial { terms.exists(&skolemised.witnesses, condition) } else { condition })
    }

    pub(super) fn independence(
        &mut self,
        terms: &mut Terms,
        term: Term,
        budget: &mut Budget,
    ) -> Result<Independence, Stop> {
        if self.is_clean(terms, term) {
            return Ok(Independence { condition: Term::TRUE, value: term });
        } else if let Some(&known) = self.terms.get(&term) {
            return Ok(known);
        }
        budget.overspend(16)?;
        let result = if terms.sort(term) == Sort::BOOL {
            let cases = [self.surely(terms, term, true, budget)?, self.surely(terms, term, false, budget)?];
            Independence { condition: terms.or(&cases), value: cases[0] }
        } else {
            deeper(|| self.application(terms, term, budget))?
        };
        self.terms.insert(term, result);
        Ok(result)
    }

    /// `term` is not clean, and no connective.
    fn application(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Independence, Stop> {
        let (op, args) = (terms.op(term), terms.owned_args(term));
        if let Op::Var(_) = op {
            return Ok(Independence { condition: Term::FALSE, value: placeholder(terms, terms.sort(term)) });
        } else if let Some(factored) = self.factored(terms, term, budget)? {
            return Ok(factored);
        }
        let operands = args.iter().map(|&arg| self.independence(terms, arg, budget));
        let operands = operands.collect::<Result<Vec<Independence>, Stop>>()?;
        let (conditions, values): (Args, Args) =
            operands.iter().map(|operand| (operand.condition, operand.value)).unzip();
        let mut whole = Independence { condition: terms.and(&conditions), value: terms.with_args(term, &values) };
        match op {
            Op::Lambda if terms.free_variables(whole.condition).contains(&args[0]) => whole.condition = Term::FALSE,
            Op::Ite => return Ok(choice(terms, operands[0], operands[1], operands[2])),
            Op::Select if terms.op(args[0]) != Op::ConstArray && conditions[0] != Term::TRUE => {
                let is_known = self.cell(terms, args[0], values[1], budget)?;
                whole.condition = terms.and(&[conditions[1], is_known]);
            }
            // Rewriting keeps a coefficient outside its product, where `2 * a` may be 0 though `a` is not.
            Op::Bv(BvOp::Mul)
                if whole.condition != Term::TRUE && terms.is_value(args[0]) && terms.op(args[1]) == op =>
            {
                let mut factors = vec![operands[0]];
                for factor in terms.owned_args(args[1]) {
                    factors.push(self.independence(terms, factor, budget)?);
                }
                return Ok(absorbed(terms, op, &factors, whole));
            }
            _ if whole.condition != Term::TRUE => return Ok(absorbed(terms, op, &operands, whole)),
            _ => {}
        }
        Ok(whole)
    }
}

/// Stands for a value that no condition lets count. Elements of free sorts belong to models, not to formulas.
fn placeholder(terms: &mut Terms, sort: Sort) -> Term {
    match terms.array_parts(sort) {
        Some((_, element)) => {
            let element = placeholder(terms, element);
            terms.const_array(sort, element)
        }
        None if terms.is_free_sort(sort) || !terms.constructors(sort).is_empty() => {
            terms.auxiliary_constant("any", sort)
        }
        None => terms.first_value(sort),
    }
}

/// A conditional is independent if its test and the branch taken are, or if both branches are and they agree.
pub(super) fn choice_condition(
    terms: &mut Terms,
    test: Independence,
    then: Independence,
    otherwise: Independence,
) -> Term {
    let (taken, same) =
        (terms.ite(test.value, then.condition, otherwise.condition), terms.eq(then.value, otherwise.value));
    let mut ways = vec![terms.and(&[test.condition, taken])];
    if test.condition != Term::TRUE {
        ways.push(terms.and(&[then.condition, otherwise.condition, same]));
    }
    terms.or(&ways)
}

fn choice(terms: &mut Terms, test: Independence, then: Independence, otherwise: Independence) -> Independence {
    let condition = choice_condition(terms, test, then, otherwise);
    // The shadow of an array still speaks of cells in a branch that is not independent as a whole.
    let is_array = terms.array_parts(terms.sort(then.value)).is_some();
    let value = match (then.condition, otherwise.condition) {
        (Term::FALSE, _) if !is_array => otherwise.value,
        (_, Term::FALSE) if !is_array => then.value,
        _ => terms.ite(test.value, then.value, otherwise.value),
    };
    Independence { condition, value }
}

/// Widens `whole`, which needs every operand, by the cases in which some operands decide.
fn absorbed(terms: &mut Terms, op: Op, operands: &[Independence], whole: Independence) -> Independence {
    let mut conditions = vec![whole.condition];
    let mut results = Vec::new();
    let joint = joint_operand(terms, op, operands);
    let operands = if joint.is_some() { joint.as_slice() } else { operands };
    for (position, operand) in operands.iter().enumerate().filter(|entry| entry.1.condition != Term::FALSE) {
        for (absorbs, result) in absorptions(terms, op, position, operand.value) {
            conditions.push(terms.and(&[operand.condition, absorbs]));
            results.push(result);
        }
    }
    results.dedup();
    let value = match results[..] {
        [only] if whole.condition == Term::FALSE => only,
        _ => whole.value,
    };
    Independence { condition: terms.or(&conditions), value }
}

/// The independent operands as one. Rewriting flattens `(a & b) & x`, where `a & b` may be 0 though neither is.
fn joint_operand(terms: &mut Terms, op: Op, operands: &[Independence]) -> Option<Independence> {
    let (Op::Bv(operator), [first, _, _, ..]) = (op, operands) else { return None };
    let neutral = neutral(terms, operator, first.value)?;
    let parts: Args = operands.iter().map(|operand| terms.ite(operand.condition, operand.value, neutral)).collect();
    Some(Independence { condition: Term::TRUE, value: terms.bv(operator, &parts) })
}
