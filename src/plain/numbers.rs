//! Arithmetic, comparisons and casts. An `int` or a `char` is an `Int`, a `real` a `Real`, and a machine integer a bit-vector.

use dashu_base::RemEuclid;
use dashu_int::IBig;

use super::Generator;
use super::text::Term;
use crate::program::{BinaryOp, CheckKind, Machine, Span, Type};

pub fn number(value: impl Into<IBig>, ty: &Type) -> Term {
    let value = value.into();
    match ty {
        Type::Machine(Machine { bits, .. }) => {
            format!("(_ bv{} {bits})", value.rem_euclid(IBig::ONE << *bits as usize))
        }
        _ if value < IBig::ZERO => format!("(- {})", number(-value, ty)),
        Type::Real => format!("{value}.0"),
        _ => value.to_string(),
    }
}

/// An operator on numbers of this type, without its checks. Bit-vectors wrap.
pub fn operate(operator: BinaryOp, left: &str, right: &str, ty: &Type) -> Term {
    let [on_int, on_signed, on_unsigned] = match operator {
        BinaryOp::Lt => ["<", "bvslt", "bvult"],
        BinaryOp::Le => ["<=", "bvsle", "bvule"],
        BinaryOp::Gt => [">", "bvsgt", "bvugt"],
        BinaryOp::Ge => [">=", "bvsge", "bvuge"],
        BinaryOp::Add | BinaryOp::WrappingAdd => ["+", "bvadd", "bvadd"],
        BinaryOp::Sub | BinaryOp::WrappingSub => ["-", "bvsub", "bvsub"],
        BinaryOp::Mul | BinaryOp::WrappingMul => ["*", "bvmul", "bvmul"],
        BinaryOp::Div if *ty == Type::Real => ["/"; 3],
        // `div` and `mod` are Euclidean, and the others round towards 0.
        BinaryOp::Div => ["div", "bvsdiv", "bvudiv"],
        BinaryOp::Rem => ["mod", "bvsrem", "bvurem"],
        // An `int` has none of these.
        BinaryOp::BitOr => ["bvor"; 3],
        BinaryOp::BitXor => ["bvxor"; 3],
        BinaryOp::BitAnd => ["bvand"; 3],
        BinaryOp::Shl => ["bvshl"; 3],
        BinaryOp::Shr => ["bvashr", "bvashr", "bvlshr"],
        BinaryOp::Iff
        | BinaryOp::Implies
        | BinaryOp::Or
        | BinaryOp::And
        | BinaryOp::Eq
        | BinaryOp::Ne
        | BinaryOp::Concat => {
            unreachable!("this is no operator on numbers")
        }
    };
    match ty {
        Type::Machine(Machine { signed: true, .. }) => format!("({on_signed} {left} {right})"),
        Type::Machine(Machine { signed: false, .. }) => format!("({on_unsigned} {left} {right})"),
        _ => format!("({on_int} {left} {right})"),
    }
}

/// `lo <= value <= hi`, or `lo <= value < hi`.
pub fn between(lo: &str, value: &str, below: BinaryOp, hi: &str, ty: &Type) -> Term {
    format!("(and {} {})", operate(BinaryOp::Le, lo, value, ty), operate(below, value, hi, ty))
}

/// `value as to`, which rounds down and then wraps.
pub fn cast(value: &str, from: &Type, to: &Type) -> Term {
    match (from, to) {
        (Type::Real, Type::Real) => value.to_owned(),
        (Type::Real, _) => cast(&format!("(to_int {value})"), &Type::Int, to),
        (_, Type::Real) => format!("(to_real {})", cast(value, from, &Type::Int)),
        (Type::Machine(from), Type::Machine(to)) if to.bits <= from.bits => {
            format!("((_ extract {} 0) {value})", to.bits - 1)
        }
        (Type::Machine(from), Type::Machine(to)) => {
            format!("((_ {}_extend {}) {value})", if from.signed { "sign" } else { "zero" }, to.bits - from.bits)
        }
        (Type::Machine(Machine { signed: false, .. }), _) => format!("(bv2nat {value})"),
        (Type::Machine(Machine { bits, .. }), _) => {
            let (zero, modulus) = (number(0, from), IBig::ONE << *bits as usize);
            format!("(let ((word {value})) (- (bv2nat word) (ite (bvslt word {zero}) {modulus} 0)))")
        }
        (_, Type::Machine(to)) => format!("((_ int2bv {}) {value})", to.bits),
        _ => value.to_owned(),
    }
}

impl Generator<'_> {
    /// An operator on numbers, with its checks.
    pub(super) fn arithmetic(&mut self, operator: BinaryOp, left: &str, right: &str, ty: &Type, span: Span) -> Term {
        let divides = matches!(operator, BinaryOp::Div | BinaryOp::Rem);
        if divides {
            self.check(CheckKind::Division, span, format!("(distinct {right} {})", number(0, ty)));
        }
        if let Type::Machine(machine) = *ty {
            if divides && machine.signed {
                let (least, minus_one) = (number(machine.min_value(), ty), number(-1, ty));
                self.check(
                    CheckKind::Overflow,
                    span,
                    format!("(not (and (= {left} {least}) (= {right} {minus_one})))"),
                );
            } else if matches!(operator, BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul) {
                // At twice the width the result is exact, but for an unsigned difference below 0, which is then too large.
                let wide = Type::Machine(Machine { bits: 2 * machine.bits, ..machine });
                let exact = operate(operator, &cast(left, ty, &wide), &cast(right, ty, &wide), &wide);
                let (least, greatest) = (number(machine.min_value(), &wide), number(machine.max_value(), &wide));
                self.check(CheckKind::Overflow, span, between(&least, &exact, BinaryOp::Le, &greatest, &wide));
            }
        }
        operate(operator, left, right, ty)
    }
}
