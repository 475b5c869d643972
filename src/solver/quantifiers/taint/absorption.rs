//! The operators that one operand can decide alone.

use crate::logic::{BvOp, Number, Op, Term, Terms};

/// What the deciding operand must be.
#[derive(Clone, Copy)]
enum Value {
    Zero,
    One,
    /// The greatest word, unsigned; and the two signed extremes.
    Ones,
    Least,
    Greatest,
    /// At least the number of its bits.
    PastWidth,
    /// Stands only for results.
    False,
}

/// An operator, the position of the deciding operand (`None` for any), its value, and the result.
const TABLE: &[(Op, Option<usize>, Value, Value)] = &[
    (Op::Mul, None, Value::Zero, Value::Zero),
    (Op::Mod, Some(1), Value::One, Value::Zero),
    (Op::Bv(BvOp::And), None, Value::Zero, Value::Zero),
    (Op::Bv(BvOp::Or), None, Value::Ones, Value::Ones),
    (Op::Bv(BvOp::Mul), None, Value::Zero, Value::Zero),
    (Op::Bv(BvOp::Shl), Some(0), Value::Zero, Value::Zero),
    (Op::Bv(BvOp::Shl), Some(1), Value::PastWidth, Value::Zero),
    (Op::Bv(BvOp::Lshr), Some(0), Value::Zero, Value::Zero),
    (Op::Bv(BvOp::Lshr), Some(1), Value::PastWidth, Value::Zero),
    (Op::Bv(BvOp::Ashr), Some(0), Value::Zero, Value::Zero),
    (Op::Bv(BvOp::Ashr), Some(0), Value::Ones, Value::Ones),
    (Op::Bv(BvOp::Udiv), Some(1), Value::Zero, Value::Ones),
    (Op::Bv(BvOp::Urem), Some(0), Value::Zero, Value::Zero),
    (Op::Bv(BvOp::Urem), Some(1), Value::One, Value::Zero),
    (Op::Bv(BvOp::Ult), Some(0), Value::Ones, Value::False),
    (Op::Bv(BvOp::Ult), Some(1), Value::Zero, Value::False),
    (Op::Bv(BvOp::Slt), Some(0), Value::Greatest, Value::False),
    (Op::Bv(BvOp::Slt), Some(1), Value::Least, Value::False),
];

impl Value {
    /// The constant of the sort of `like`; for `PastWidth`, the least.
    fn term(self, terms: &mut Terms, like: Term) -> Term {
        let width = terms.width(terms.sort(like)).unwrap_or(1);
        let number = match self {
            Value::False => return Term::FALSE,
            Value::Zero => Number::ZERO,
            Value::One => Number::ONE,
            Value::Ones => &Number::power_of_two(width) - &Number::ONE,
            Value::Least => Number::power_of_two(width - 1),
            Value::Greatest => &Number::power_of_two(width - 1) - &Number::ONE,
            Value::PastWidth => u64::from(width).into(),
        };
        terms.numeral(number, terms.sort(like))
    }
}

/// Each condition on `operand`, at `position` under `op`, that decides the result; with that result.
pub fn absorptions(terms: &mut Terms, op: Op, position: usize, operand: Term) -> Vec<(Term, Term)> {
    let rows = TABLE.iter().filter(|row| row.0 == op && row.1.is_none_or(|only| only == position));
    let absorption = |&(_, _, value, result): &(Op, _, Value, Value)| {
        let constant = value.term(terms, operand);
        let is_bound = matches!(value, Value::PastWidth);
        (
            if is_bound { terms.bv_ule(constant, operand) } else { terms.eq(constant, operand) },
            result.term(terms, operand),
        )
    };
    rows.map(absorption).collect()
}

/// The operand that changes nothing, if `operator` is associative and can be decided by an operand.
pub fn neutral(terms: &mut Terms, operator: BvOp, like: Term) -> Option<Term> {
    let value = match operator {
        BvOp::And => Value::Ones,
        BvOp::Or => Value::Zero,
        BvOp::Mul => Value::One,
        _ => return None,
    };
    Some(value.term(terms, like))
}
