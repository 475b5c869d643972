//! Atoms. Every one says `column <= threshold`; binary clauses between neighbouring thresholds keep a column's atoms
//! consistent.

use super::value::Value;
use super::{Arithmetic, Column, Linear, Origin};
use crate::logic::Number;
use crate::solver::sat::{Lit, Sat, Var};

#[derive(Default)]
pub(super) struct Atoms {
    /// By column, in rising order.
    thresholds: Vec<Vec<(Value, Lit)>>,
    /// By propositional variable, as an index into `atoms`.
    index_of: Vec<Option<u32>>,
    atoms: Vec<(Column, Value)>,
}

impl Atoms {
    pub fn add_column(&mut self) {
        self.thresholds.push(Vec::new());
    }

    pub fn of_column(&self, column: Column) -> &[(Value, Lit)] {
        &self.thresholds[column.index()]
    }

    #[inline]
    pub fn of_var(&self, var: Var) -> Option<&(Column, Value)> {
        Some(&self.atoms[(*self.index_of.get(var.index())?)? as usize])
    }
}

impl Arithmetic {
    /// The literal of `form <= 0`, where `form` is over leaves.
    pub fn at_most_zero(&mut self, sat: &mut Sat, mut form: Linear) -> Lit {
        let Some((_, leading)) = form.monomials.first() else { return Lit::TRUE.signed(!form.constant.is_positive()) };
        let is_flipped = leading.is_negative();
        let content = form.content();
        if is_flipped || !content.is_one() {
            form.divide(&if is_flipped { -&content } else { content });
        }
        let column = if let [(leaf, _)] = form.monomials[..] { leaf } else { self.slack(form.monomials) };
        // `column >= k` is the negation of `column <= k - ε`.
        let threshold =
            Value { number: -&form.constant, epsilons: if is_flipped { Number::MINUS_ONE } else { Number::ZERO } };
        self.atom(sat, column, threshold).signed(!is_flipped)
    }

    fn slack(&mut self, monomials: Vec<(Column, Number)>) -> Column {
        if let Some(&column) = self.slacks.get(&monomials) {
            return column;
        }
        let is_integer = monomials.iter().all(|monomial| self.is_integer(monomial.0));
        let column = self.add_column(Origin::Slack(monomials.clone()), is_integer);
        self.differences.has_other_rows |= !self.is_difference(&monomials);
        self.tableau.add_row(column, &monomials);
        self.values[column.index()] = self.value_of(&monomials);
        self.slacks.insert(monomials, column);
        column
    }

    pub(super) fn value_of(&self, monomials: &[(Column, Number)]) -> Value {
        let mut sum = Value::default();
        monomials.iter().for_each(|(column, coefficient)| sum.add_product(coefficient, self.value(*column)));
        sum
    }

    pub(super) fn atom(&mut self, sat: &mut Sat, column: Column, threshold: Value) -> Lit {
        let threshold = if self.is_integer(column) { threshold.floor().into() } else { threshold };
        let thresholds = &mut self.atoms.thresholds[column.index()];
        let at = match thresholds.binary_search_by(|atom| atom.0.cmp(&threshold)) {
            Ok(at) => return thresholds[at].1,
            Err(at) => at,
        };
        self.distances = None;
        let lit = sat.new_lit();
        if let Some((_, below)) = thresholds[..at].last() {
            sat.add_clause(&[!*below, lit]);
        }
        if let Some((_, above)) = thresholds.get(at) {
            sat.add_clause(&[!lit, *above]);
        }
        thresholds.insert(at, (threshold.clone(), lit));
        self.atoms.index_of.resize(sat.var_count(), None);
        self.atoms.index_of[lit.var().index()] = Some(self.atoms.atoms.len() as u32);
        self.atoms.atoms.push((column, threshold));
        self.states[column.index()].open_atoms += 1;
        lit
    }

    /// If `var` is an atom: the literal that the present values satisfy, which costs no pivot to decide.
    #[inline]
    pub fn satisfied_literal(&self, var: Var) -> Option<Lit> {
        let (column, threshold) = self.atoms.of_var(var)?;
        Some(var.lit(self.value(*column) <= threshold))
    }
}
