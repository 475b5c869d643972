//! Conditions for one cell of an array to be independent.
//!
//! A read of a written array is a conditional on whether the indexes meet, and gets the rule for conditionals (Figure 2c
//! of the paper). That takes a term for each pair of a read and a write. Where all indexes are independent, one *shadow*
//! array says the same for every read at once, in a form that is easier to solve.

use rustc_hash::FxHashMap;

use super::conditions::{Independence, Tainter, choice_condition};
use super::reads::PAIR_LIMIT;
use crate::budget::{Budget, Stop};
use crate::logic::{Op, Sort, Term, Terms, deeper};

#[derive(Clone, Copy)]
struct Shadow {
    /// An array of Booleans. Where it is true, the array agrees with its `Independence::value`.
    flags: Term,
    /// The flags are all false where an index or a choice is dependent, which may be too much to lose.
    suffices: bool,
}

#[derive(Default)]
pub(super) struct Cells {
    shadows: FxHashMap<Term, Shadow>,
    /// By array and index.
    conditions: FxHashMap<(Term, Term), Term>,
    /// Whether the shadow will not do for an index or a choice that is independent in some models and not in others.
    pub is_thorough: bool,
    /// Whether there was any such.
    pub has_doubtful_writes: bool,
}

impl Tainter {
    /// A condition under which `array` agrees with its `Independence::value` at `index`, which has no target.
    pub(super) fn cell(
        &mut self,
        terms: &mut Terms,
        array: Term,
        index: Term,
        budget: &mut Budget,
    ) -> Result<Term, Stop> {
        let shadow = self.shadow(terms, array, budget)?;
        if let Some(&known) = self.cells.conditions.get(&(array, index)) {
            return Ok(known);
        } else if shadow.suffices || self.cells.conditions.len() > PAIR_LIMIT {
            return Ok(terms.select(shadow.flags, index));
        }
        budget.overspend(32)?;
        let condition = deeper(|| self.cell_anew(terms, array, index, budget))?;
        self.cells.conditions.insert((array, index), condition);
        Ok(condition)
    }

    /// `array` is a write or a conditional.
    fn cell_anew(&mut self, terms: &mut Terms, array: Term, index: Term, budget: &mut Budget) -> Result<Term, Stop> {
        let [first, second, third] = [0, 1, 2].map(|position| terms.arg(array, position));
        let read = |this: &mut Self, terms: &mut Terms, array, budget: &mut Budget| {
            let value = this.independence(terms, array, budget)?.value;
            Ok(Independence { condition: this.cell(terms, array, index, budget)?, value: terms.select(value, index) })
        };
        let (test, then, otherwise) = if terms.op(array) == Op::Store {
            let at = self.independence(terms, second, budget)?;
            let is_hit = if terms.surely_differ(at.value, index) { Term::FALSE } else { terms.eq(at.value, index) };
            let element = self.independence(terms, third, budget)?;
            (Independence { value: is_hit, ..at }, element, read(self, terms, first, budget)?)
        } else {
            let test = self.independence(terms, first, budget)?;
            (test, read(self, terms, second, budget)?, read(self, terms, third, budget)?)
        };
        Ok(choice_condition(terms, test, then, otherwise))
    }

    fn shadow(&mut self, terms: &mut Terms, array: Term, budget: &mut Budget) -> Result<Shadow, Stop> {
        if let Some(&known) = self.cells.shadows.get(&array) {
            return Ok(known);
        }
        let shadow = deeper(|| self.shadow_anew(terms, array, budget))?;
        self.cells.shadows.insert(array, shadow);
        Ok(shadow)
    }

    fn shadow_anew(&mut self, terms: &mut Terms, array: Term, budget: &mut Budget) -> Result<Shadow, Stop> {
        let (index_sort, _) = terms.array_parts(terms.sort(array)).expect("an array");
        let sort = terms.array_sort(index_sort, Sort::BOOL);
        let whole = self.independence(terms, array, budget)?;
        let (premise, flags, suffices) = match (terms.op(array), terms.args(array)) {
            _ if whole.condition == Term::TRUE => (Term::TRUE, terms.const_array(sort, Term::TRUE), true),
            (Op::Store, &[below, index, element]) => {
                let under = self.shadow(terms, below, budget)?;
                let (index, element) =
                    (self.independence(terms, index, budget)?, self.independence(terms, element, budget)?);
                (index.condition, terms.store(under.flags, index.value, element.condition), under.suffices)
            }
            (Op::Ite, &[test, then, otherwise]) => {
                let test = self.independence(terms, test, budget)?;
                let (then, otherwise) = (self.shadow(terms, then, budget)?, self.shadow(terms, otherwise, budget)?);
                let flags = terms.ite(test.value, then.flags, otherwise.flags);
                (test.condition, flags, then.suffices && otherwise.suffices)
            }
            (Op::Lambda, &[place, body]) => {
                let body = self.independence(terms, body, budget)?;
                (Term::TRUE, terms.lambda(place, body.condition), true)
            }
            _ => (Term::TRUE, terms.const_array(sort, whole.condition), true),
        };
        let nowhere = terms.const_array(sort, Term::FALSE);
        self.cells.has_doubtful_writes |= !terms.is_value(premise);
        let is_acceptable = if terms.is_value(premise) { premise == Term::TRUE } else { !self.cells.is_thorough };
        Ok(Shadow { flags: terms.ite(premise, flags, nowhere), suffices: suffices && is_acceptable })
    }
}
