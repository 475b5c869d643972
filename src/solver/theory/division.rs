//! Quotients, remainders and floors, each defined by bounds on a product. Division by zero stays an unknown function.

use super::equality::Node;
use super::{Host, Theory};
use crate::logic::{Number, Op, Sort, Term, Terms};

#[derive(Default)]
pub struct Division;

impl Theory for Division {
    fn add_node(&mut self, host: &mut dyn Host, terms: &mut Terms, node: Node) {
        let term = host.graph().term(node);
        match (terms.op(term), terms.args(term)) {
            (Op::Div | Op::Mod, &[dividend, divisor]) => integer_division(host, terms, term, dividend, divisor),
            (Op::RealDiv, &[dividend, divisor]) => {
                let zero = terms.numeral(Number::ZERO, Sort::REAL);
                let product = terms.mul(&[divisor, term]);
                let cases = [terms.eq(divisor, zero), terms.eq(product, dividend)];
                host.add_axiom(term, terms.or(&cases));
            }
            (Op::ToInt, &[real]) => {
                let floor = terms.int_to_real(term);
                let next = terms.add_constant(floor, 1);
                let bounds = [terms.le(floor, real), terms.lt(real, next)];
                host.add_axiom(term, terms.and(&bounds));
            }
            _ => {}
        }
    }
}

fn integer_division(host: &mut dyn Host, terms: &mut Terms, term: Term, dividend: Term, divisor: Term) {
    let zero = terms.int(0);
    let (quotient, remainder) = if terms.op(term) == Op::Div {
        (term, terms.modulo(dividend, divisor))
    } else {
        (terms.div(dividend, divisor), term)
    };
    let multiple = terms.mul(&[divisor, quotient]);
    let rest = terms.sub(dividend, multiple);
    let negated = terms.neg(divisor);
    let (is_positive, is_negative) = (terms.lt(zero, divisor), terms.lt(divisor, zero));
    // By a numeral, a quotient needs no remainder beside it.
    let bounded = if terms.op(term) == Op::Div && terms.is_value(divisor) { rest } else { remainder };
    for (case, size) in [(is_positive, divisor), (is_negative, negated)] {
        if case != Term::FALSE {
            let facts =
                [terms.le(zero, bounded), terms.lt(bounded, size), terms.le(bounded, rest), terms.le(rest, bounded)];
            for fact in facts {
                host.add_axiom(term, terms.implies(case, fact));
            }
        }
    }
}
