//! New variables for the terms that projection cannot see through: reads of arrays, quotients and floors.

use rustc_hash::FxHashMap;

use super::point::{Halt, NO_VALUE};
use super::projection::Projector;
use crate::logic::{Number, Op, Term, deeper};

/// Gives the term that stands for one whose arguments are already purified.
type Rule<'r, P> = &'r mut dyn FnMut(&mut P, Term) -> Result<Term, Halt>;

impl Projector<'_, '_> {
    /// Applies `rule` bottom-up to every term of the literals that has a variable to project.
    fn purify(&mut self, rule: Rule<Self>) -> Result<(), Halt> {
        let mut results = FxHashMap::default();
        for literal in std::mem::take(&mut self.literals) {
            let literal = self.purified(literal, rule, &mut results)?;
            self.add(literal);
        }
        Ok(())
    }

    fn purified(&mut self, term: Term, rule: Rule<Self>, results: &mut FxHashMap<Term, Term>) -> Result<Term, Halt> {
        if let Some(&result) = results.get(&term) {
            return Ok(result);
        } else if !self.is_local(term) || self.view.terms.op(term) == Op::Lambda {
            return Ok(term);
        }
        self.view.budget.spend(8)?;
        let mut args = self.view.terms.owned_args(term);
        for arg in &mut args {
            *arg = deeper(|| self.purified(*arg, rule, results))?;
        }
        let rebuilt = self.view.terms.with_args(term, &args);
        // Rewriting may have made new terms to which the rule applies.
        let result =
            if rebuilt == term { rule(self, term)? } else { deeper(|| self.purified(rebuilt, rule, results))? };
        results.insert(term, result);
        Ok(result)
    }

    /// Each cell of `array` that is read becomes a variable, and the witness writes these into the array's value.
    pub fn project_array(&mut self, array: Term) -> Result<(), Halt> {
        if self.undo_writes(array)? {
            return Ok(());
        }
        // The value of an index, the first term with that value, and the variable for the cell.
        let mut cells: Vec<[Term; 3]> = Vec::new();
        self.purify(&mut |this, term| {
            let (Op::Select, &[source, index]) = (this.view.terms.op(term), this.view.terms.args(term)) else {
                return Ok(term);
            };
            let read = this.read_through_writes(source, index)?;
            let terms = &*this.view.terms;
            if terms.op(read) != Op::Select || terms.arg(read, 0) != array || terms.mentions(terms.arg(read, 1), array)
            {
                return Ok(read);
            }
            let index = terms.arg(read, 1);
            let place = this.view.value(index)?;
            if let Some(&[_, first, variable]) = cells.iter().find(|cell| cell[0] == place) {
                this.compare(first, index)?;
                return Ok(variable);
            }
            for &[_, other, _] in &cells {
                this.compare(other, index)?;
            }
            cells.push([place, index, this.variable_for(read)?]);
            Ok(cells[cells.len() - 1][2])
        })?;
        let sort = self.view.terms.sort(array);
        let plainest = self.view.terms.first_value(sort);
        let candidates = [plainest, self.view.value(array)?]
            .map(|base| cells.iter().fold(base, |below, cell| self.view.terms.store(below, cell[1], cell[2])));
        if self.try_candidates(array, candidates.to_vec())? { Ok(()) } else { Err(NO_VALUE) }
    }

    /// Solves an equation between writes to `array` and another array: `array` is that one, but for the cells written.
    fn undo_writes(&mut self, array: Term) -> Result<bool, Halt> {
        for literal in self.literals_with(array) {
            let (Op::Eq, &[left, right]) = (self.view.terms.op(literal), self.view.terms.args(literal)) else {
                continue;
            };
            let terms = &*self.view.terms;
            let (mut below, mut solution) = if terms.mentions(left, array) { (left, right) } else { (right, left) };
            let mut indices = Vec::new();
            while terms.op(below) == Op::Store {
                indices.push(terms.arg(below, 1));
                below = terms.arg(below, 0);
            }
            if below != array || indices.iter().chain([&solution]).any(|&part| terms.mentions(part, array)) {
                continue;
            }
            for index in indices {
                let read = self.view.terms.select(array, index);
                let cell = self.variable_for(read)?;
                solution = self.view.terms.store(solution, index, cell);
            }
            return self.replace(array, solution).map(|()| true);
        }
        Ok(false)
    }

    /// Adds the literal that says whether two terms are equal, and returns whether they are.
    fn compare(&mut self, left: Term, right: Term) -> Result<bool, Halt> {
        self.view.budget.spend(8)?;
        if self.view.terms.surely_differ(left, right) {
            return Ok(false);
        }
        let equation = self.view.terms.eq(left, right);
        let is_equal = self.view.holds(equation)?;
        let literal = self.view.terms.signed(equation, is_equal);
        self.add(literal);
        Ok(is_equal)
    }

    fn read_through_writes(&mut self, mut array: Term, index: Term) -> Result<Term, Halt> {
        while let (Op::Store, &[below, at, element]) = (self.view.terms.op(array), self.view.terms.args(array)) {
            if self.compare(at, index)? {
                return Ok(element);
            }
            array = below;
        }
        Ok(self.view.terms.select(array, index))
    }

    /// A quotient by a constant, or a floor, becomes a variable between two bounds.
    pub fn purify_quotients(&mut self) -> Result<(), Halt> {
        // A word made from an integer keeps its value, which leaves the integer free but for its remainder.
        self.purify(&mut |this, term| {
            let Op::IntToBv(width) = this.view.terms.op(term) else { return Ok(term) };
            let (value, terms) = (this.view.value(term)?, &mut *this.view.terms);
            let (modulus, expected) = (terms.int(Number::power_of_two(width)), terms.bv_to_nat(value));
            let remainder = terms.modulo(terms.arg(term, 0), modulus);
            let equation = terms.eq(remainder, expected);
            this.add(equation);
            Ok(value)
        })?;
        let mut quotients = FxHashMap::default();
        self.purify(&mut |this, term| {
            let terms = &mut *this.view.terms;
            let (op, args) = (terms.op(term), terms.owned_args(term));
            let (divisor, quotient) = match op {
                Op::ToInt => (Number::ONE, term),
                Op::Div | Op::Mod => match terms.as_numeral(args[1]).filter(|divisor| divisor.is_positive()) {
                    Some(divisor) => (divisor.clone(), terms.div(args[0], args[1])),
                    None => return Ok(term),
                },
                _ => return Ok(term),
            };
            let variable = match quotients.get(&quotient) {
                Some(&variable) => variable,
                None => this.variable_for(quotient)?,
            };
            quotients.insert(quotient, variable);
            let terms = &mut *this.view.terms;
            let low = if op == Op::ToInt { terms.int_to_real(variable) } else { terms.scale(&divisor, variable) };
            let high = terms.add_constant(low, divisor);
            let (bounds, remainder) = ([terms.le(low, args[0]), terms.lt(args[0], high)], terms.sub(args[0], low));
            bounds.into_iter().for_each(|bound| this.add(bound));
            Ok(if op == Op::Mod { remainder } else { variable })
        })
    }
}
