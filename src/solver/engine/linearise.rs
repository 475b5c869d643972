//! Arithmetic terms as linear forms over the columns of the simplex.

use std::collections::BTreeMap;

use super::Engine;
use crate::logic::{Number, Op, Term, Terms};
use crate::solver::sat::Lit;
use crate::solver::theory::arithmetic::{Column, Linear};

impl Engine {
    /// The literal of `left <= right`.
    pub(super) fn comparison(&mut self, terms: &mut Terms, left: Term, right: Term) -> Lit {
        let mut form = self.linear(terms, left);
        form.add_scaled(&Number::MINUS_ONE, &self.linear(terms, right));
        self.arithmetic.at_most_zero(&mut self.sat, form)
    }

    /// Opens nested sums from the youngest down, so that each is opened once however often it is shared.
    pub(super) fn linear(&mut self, terms: &mut Terms, term: Term) -> Linear {
        let mut form = Linear::default();
        let mut waiting = BTreeMap::new();
        let mut next = Some((term, Number::ONE));
        while let Some((term, factor)) = next {
            let mut wait = |part: Term, factor: &Number| *waiting.entry(part).or_insert(Number::ZERO) += factor;
            self.ticks += 6;
            match (terms.op(term), terms.args(term)) {
                (Op::Add | Op::ToReal, parts) => parts.iter().for_each(|&part| wait(part, &factor)),
                (Op::Scale, &[numeral, atom]) => {
                    wait(atom, &(&factor * terms.as_numeral(numeral).expect("a coefficient")))
                }
                _ if factor.is_zero() => {}
                _ => match terms.as_numeral(term) {
                    Some(value) => form.constant.add_product(&factor, value),
                    None => form.monomials.push((self.column(terms, term), factor)),
                },
            }
            next = waiting.pop_last();
        }
        form.monomials.sort_by_key(|monomial| monomial.0);
        form
    }

    fn column(&mut self, terms: &mut Terms, leaf: Term) -> Column {
        self.arithmetic.leaf_column(leaf).unwrap_or_else(|| {
            let node = self.node(terms, leaf);
            self.graph.interpret(node);
            self.arithmetic.add_leaf(terms, leaf)
        })
    }
}
