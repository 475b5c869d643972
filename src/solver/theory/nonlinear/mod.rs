//! Products of variables, by incremental linearisation (Cimatti et al., 2018).
//!
//! To the simplex a product is a variable. Where its value is not the product of its factors' values, lemmas are added
//! that the values break, the most general first: signs, normal forms, multiples of the equations and bounds in force, order between
//! products with a common factor, monotonicity, squares, remainders, and last the tangent planes at the present point. Tangents alone would chase a model
//! to infinity, so stretches of free search alternate with stretches in which the factors are kept small.

mod check;
mod lemmas;
mod products;
mod reduce;

use self::products::Products;
use super::equality::Node;
use super::{Check, Host, Theory};
use crate::budget::{Budget, Stop};
use crate::logic::{Op, Term, Terms};
use crate::solver::Stats;
use crate::solver::sat::{Lit, Sat};

#[derive(Default)]
pub struct Nonlinear {
    products: Products,
}

impl Theory for Nonlinear {
    fn add_node(&mut self, host: &mut dyn Host, terms: &mut Terms, node: Node) {
        let term = host.graph().term(node);
        match (terms.op(term), terms.args(term)) {
            (Op::Mul, _) => self.products.add(host, terms, term),
            (Op::Div | Op::Mod, &[dividend, divisor]) => self.products.note_division(terms, dividend, divisor),
            _ => {}
        }
    }

    fn final_check(&mut self, host: &mut dyn Host, terms: &mut Terms, budget: &mut Budget) -> Result<Check, Stop> {
        if self.products.all.is_empty() {
            return Ok(Check::Consistent);
        }
        check::sample(&self.products, host.arithmetic_mut(), terms, budget)?;
        check::refine(&mut self.products, host, terms, budget)
    }

    fn reads_numbers(&self) -> bool {
        !self.products.all.is_empty()
    }

    fn report(&self, stats: &mut Stats) {
        stats.count("product lemmas", self.products.lemmas.len() as u64);
    }
}

impl Nonlinear {
    /// The literals that `next_box_bound` may ask for.
    pub fn boxes(&self) -> &[Lit] {
        &self.products.boxes
    }

    /// The smallest box that has not been refuted, unless it is in force. It should be the next decision.
    #[inline]
    pub fn next_box_bound(&self, sat: &Sat) -> Option<Lit> {
        self.products.boxes.iter().copied().find(|&lit| !sat.is_false(lit)).filter(|&lit| !sat.is_true(lit))
    }

    /// The products of the problem that are not needed wait until the others are right.
    pub fn set_aside(&mut self, is_needed: impl Fn(Term) -> bool) {
        let unneeded = self.products.all.iter().filter(|product| product.is_original() && !is_needed(product.term));
        self.products.idle = unneeded.map(|product| product.term).collect();
    }
}
