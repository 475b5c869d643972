//! Wide products and divisions, whose circuits are built only if a model gets them wrong.
//!
//! Until then the result is a word of free bits, with a few cheap facts about it. Many refutations need no more than
//! those, and that equal operands give equal results.

use dashu_int::UBig;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::circuits::{Word, open_bits};
use super::gates::{Bit, Gates};
use crate::budget::{Budget, Stop};
use crate::solver::sat::{Lit, Sat};

/// A circuit is postponed from about this many full adders.
const LEAST_SIZE: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    Product,
    /// The result is the quotient, and above it the remainder.
    Division,
}

struct Outcome {
    result: Word,
    is_built: bool,
}

#[derive(Default)]
pub struct Postponed(IndexMap<(Operation, [Word; 2]), Outcome, FxBuildHasher>);

impl Operation {
    fn circuit(self, gates: &mut Gates, [left, right]: &[Word; 2], budget: &mut Budget) -> Result<Word, Stop> {
        if self == Operation::Division {
            return gates.divide(left, right, budget).map(|(quotient, remainder)| [quotient, remainder].concat());
        }
        let mut product = vec![Bit::FALSE; left.len()];
        gates.add_product(&mut product, left, right, budget)?;
        Ok(product)
    }

    fn value(self, width: usize, [left, right]: &[UBig; 2]) -> UBig {
        match self {
            Operation::Product => (left * right) & UBig::ones(width),
            Operation::Division if right.is_zero() => left << width | UBig::ones(width),
            Operation::Division => (left % right) << width | (left / right),
        }
    }

    /// Pairs of a premise and a conclusion.
    fn facts(self, gates: &mut Gates, [left, right]: &[Word; 2], result: &[Bit]) -> Vec<(Bit, Bit)> {
        let mut one = vec![Bit::FALSE; left.len()];
        one[0] = Bit::TRUE;
        if self == Operation::Product {
            let odd = gates.and(left[0], right[0]);
            let mut facts = vec![(odd, result[0]), (result[0], odd)];
            for (factor, other) in [(left, right), (right, left)] {
                facts.push((gates.is_zero(factor), gates.is_zero(result)));
                facts.push((gates.equal(factor, &one), gates.equal(result, other)));
            }
            return facts;
        }
        let (quotient, remainder) = result.split_at(left.len());
        let (by_zero, is_small, is_kept) =
            (gates.is_zero(right), gates.less(left, right, false), gates.equal(remainder, left));
        vec![
            (by_zero, gates.all(quotient.iter().copied())),
            (by_zero, is_kept),
            (is_small, is_kept),
            (is_small, gates.is_zero(quotient)),
            (gates.equal(right, &one), gates.equal(quotient, left)),
            (!by_zero, gates.less(remainder, right, false)),
            (!by_zero, !gates.less(left, quotient, false)),
            (Bit::TRUE, !gates.less(left, remainder, false)),
        ]
    }
}

impl Postponed {
    pub fn result(
        &mut self,
        gates: &mut Gates,
        sat: &mut Sat,
        operation: Operation,
        mut operands: [Word; 2],
        budget: &mut Budget,
    ) -> Result<Word, Stop> {
        if open_bits(&operands[0]) * open_bits(&operands[1]) < 2 * LEAST_SIZE {
            return operation.circuit(gates, &operands, budget);
        } else if operation == Operation::Product {
            operands.sort();
        }
        let key = (operation, operands);
        if let Some(known) = self.0.get(&key) {
            return Ok(known.result.clone());
        }
        let [left, right] = &key.1;
        let length = |word: &Word| word.iter().rposition(|&bit| bit != Bit::FALSE).map_or(0, |top| top + 1);
        let mut result = vec![Bit::FALSE; left.len() * if operation == Operation::Product { 1 } else { 2 }];
        let open = if operation == Operation::Product { length(left) + length(right) } else { result.len() };
        result.iter_mut().take(open).for_each(|bit| *bit = gates.input());
        for &bit in left.iter().chain(right).chain(&result) {
            gates.literal(sat, bit, budget)?;
        }
        for (premise, conclusion) in operation.facts(gates, &key.1, &result) {
            imply(gates, sat, &[premise], conclusion, budget)?;
        }
        self.0.insert(key, Outcome { result: result.clone(), is_built: false });
        Ok(result)
    }

    /// Under a total assignment: adds clauses that rule out each wrong result. True if there were any.
    pub fn refine(&mut self, gates: &mut Gates, sat: &mut Sat, budget: &mut Budget) -> Result<bool, Stop> {
        let mut wrong = Vec::new();
        let mut clashes = Vec::new();
        let mut by_values = FxHashMap::default();
        for (position, ((operation, operands), outcome)) in
            self.0.iter().enumerate().filter(|entry| !entry.1.1.is_built)
        {
            let mut values = operands.each_ref().map(|word| gates.value(sat, word));
            let result = gates.value(sat, &outcome.result);
            budget.overspend(4 * outcome.result.len() as u64)?;
            if operation.value(operands[0].len(), &values) != result {
                wrong.push(position);
            }
            let is_swapped = *operation == Operation::Product && values[0] > values[1];
            values.rotate_left(usize::from(is_swapped));
            let first = by_values.entry((*operation, operands[0].len(), values)).or_insert((
                position,
                is_swapped,
                result.clone(),
            ));
            if first.2 != result {
                clashes.push((first.0, position, first.1 != is_swapped));
            }
        }
        for &(first, second, is_crossed) in &clashes {
            let [(a, first), (b, second)] =
                [first, second].map(|position| self.0.get_index(position).expect("a position"));
            let premises = [0, 1].map(|side| gates.equal(&a.1[side], &b.1[side ^ usize::from(is_crossed)]));
            let conclusion = gates.equal(&first.result, &second.result);
            imply(gates, sat, &premises, conclusion, budget)?;
        }
        if !clashes.is_empty() {
            return Ok(!wrong.is_empty());
        }
        for &position in &wrong {
            let ((operation, operands), outcome) = self.0.get_index_mut(position).expect("a position");
            for (bit, &promised) in operation.circuit(gates, operands, budget)?.into_iter().zip(&outcome.result) {
                let lit = gates.literal(sat, promised, budget)?;
                gates.equate(sat, bit, lit, budget)?;
            }
            outcome.is_built = true;
        }
        Ok(!wrong.is_empty())
    }
}

fn imply(gates: &mut Gates, sat: &mut Sat, premises: &[Bit], conclusion: Bit, budget: &mut Budget) -> Result<(), Stop> {
    let clause =
        premises.iter().map(|&premise| !premise).chain([conclusion]).map(|bit| gates.literal(sat, bit, budget));
    let clause = clause.collect::<Result<Vec<Lit>, Stop>>()?;
    sat.add_clause(&clause);
    Ok(())
}
