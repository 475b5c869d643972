//! Arithmetic on `int`, `real` and machine integers. All are kept as mathematical values.

use dashu_base::{BitTest, DivEuclid, RemEuclid, UnsignedAbs};
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::Value;
use super::machine::{Eval, Frame, Machine};
use super::sweep::Linear;
use crate::budget::Stop;
use crate::program::{BinaryOp, Check, CheckKind, Expr, Type, UnaryOp};

/// No product may have more bits: one multiplication cannot be interrupted.
pub const MOST_BITS: usize = 1 << 21;

fn bits(number: &IBig) -> usize {
    if i64::try_from(number).is_ok() { 64 } else { number.unsigned_abs().bit_len() }
}

pub fn fraction_bits(number: &RBig) -> usize {
    number.numerator().unsigned_abs().bit_len() + number.denominator().bit_len() - 1
}

impl Machine<'_> {
    /// Pays for an operation on two fractions. Reducing the result takes quadratic time, unless both are whole.
    pub fn afford_fractions(&mut self, left: &RBig, right: &RBig) -> Eval<()> {
        let size = fraction_bits(left) + fraction_bits(right);
        if size > MOST_BITS {
            return Err(Stop::Memory.into());
        }
        self.spend(size / 256 + if left.is_int() && right.is_int() { 0 } else { (size / 512).pow(2) })
    }

    pub fn real_arithmetic(
        &mut self,
        frame: &mut Frame,
        expr: &Expr,
        operator: BinaryOp,
        left: RBig,
        right: RBig,
    ) -> Eval<RBig> {
        self.afford_fractions(&left, &right)?;
        Ok(match operator {
            BinaryOp::Add => left + right,
            BinaryOp::Sub => left - right,
            BinaryOp::Mul => left * right,
            _ if right.is_zero() => {
                let check = Check::new(CheckKind::Division, expr.span);
                let conclusion = format!("{} / 0 has no value", self.show(&Value::Real(left), &Type::Real).brief);
                return Err(self.fault_in(frame, check, "this divides by zero".into(), expr, conclusion));
            }
            _ => left / right,
        })
    }

    pub fn unary(&mut self, frame: &mut Frame, expr: &Expr, operator: UnaryOp, operand: Linear) -> Eval<Linear> {
        let negated = operand.scaled(&IBig::NEG_ONE);
        match (operator, &expr.ty) {
            (UnaryOp::BitNot, Type::Machine(word)) if !word.signed => Ok(negated.shifted(word.max_value())),
            (UnaryOp::BitNot, _) => Ok(negated.shifted(-1)),
            _ => self.must_fit(frame, expr, negated, "negation", || format!("-({})", operand.value)),
        }
    }

    pub fn arithmetic(
        &mut self,
        frame: &mut Frame,
        expr: &Expr,
        operator: BinaryOp,
        left: Linear,
        right: Linear,
    ) -> Eval<Linear> {
        let size = bits(&left.value) + bits(&right.value);
        self.spend(size / 256)?;
        let (exact, noun) = match operator {
            BinaryOp::Add | BinaryOp::WrappingAdd => (left.plus(&right), "addition"),
            BinaryOp::Sub | BinaryOp::WrappingSub => (left.minus(&right), "subtraction"),
            BinaryOp::Mul | BinaryOp::WrappingMul => {
                if size > MOST_BITS {
                    return Err(Stop::Memory.into());
                }
                // The factor that moves with the innermost variable stays free.
                let level = |factor: &Linear| factor.slopes.last().map(|(level, _)| *level);
                let (free, pinned) = if level(&left) >= level(&right) { (&left, &right) } else { (&right, &left) };
                (free.scaled(&self.sweeps.pin_linear(pinned.clone())), "multiplication")
            }
            _ => {
                let (left, right) = (self.sweeps.pin_linear(left), self.sweeps.pin_linear(right));
                return self.non_linear(frame, expr, operator, left, right).map(Linear::from);
            }
        };
        if !operator.is_plain_arithmetic() {
            return Ok(self.wrap(exact, &expr.ty));
        }
        self.must_fit(frame, expr, exact, noun, || format!("{} {} {}", left.value, operator.symbol(), right.value))
    }

    fn non_linear(
        &mut self,
        frame: &mut Frame,
        expr: &Expr,
        operator: BinaryOp,
        left: IBig,
        right: IBig,
    ) -> Eval<IBig> {
        let divides = matches!(operator, BinaryOp::Div | BinaryOp::Rem);
        if divides && right.is_zero() {
            let check = Check::new(CheckKind::Division, expr.span);
            let conclusion = format!("{left} {} 0 has no value", operator.symbol());
            return Err(self.fault_in(frame, check, "this divides by zero".into(), expr, conclusion));
        }
        let Type::Machine(word) = expr.ty else {
            return Ok(if operator == BinaryOp::Div { left.div_euclid(right) } else { left.rem_euclid(right).into() });
        };
        if divides {
            let quotient =
                self.must_fit(frame, expr, (&left / &right).into(), "division", || format!("{left} / {right}"))?;
            return Ok(if operator == BinaryOp::Div { quotient.value } else { left - quotient.value * right });
        }
        // A negative count, read as unsigned, is beyond any width.
        let count = usize::try_from(&right).map_or(word.bits as usize, |count| count.min(word.bits as usize));
        Ok(match operator {
            BinaryOp::BitOr => left | right,
            BinaryOp::BitXor => left ^ right,
            BinaryOp::BitAnd => left & right,
            BinaryOp::Shl => self.wrap((left << count).into(), &expr.ty).value,
            _ => left >> count,
        })
    }

    /// The number of the type that is congruent to this one.
    pub fn wrap(&mut self, number: Linear, ty: &Type) -> Linear {
        let Type::Machine(word) = ty else { return number };
        let (least, modulus) = (word.min_value(), IBig::ONE << word.bits as usize);
        let turns = (&number.value - &least).div_euclid(&modulus);
        if !number.is_fixed() && bits(&(&turns << 61)) > 64 {
            // Far from zero, there is no end to the turns.
            self.sweeps.pins += 1;
        }
        let wrapped = number.shifted(-turns * modulus);
        self.sweeps.within(&wrapped, Some(&least), Some(&word.max_value()));
        wrapped
    }

    fn must_fit(
        &mut self,
        frame: &mut Frame,
        expr: &Expr,
        exact: Linear,
        noun: &str,
        operation: impl FnOnce() -> String,
    ) -> Eval<Linear> {
        let Type::Machine(word) = expr.ty else { return Ok(exact) };
        let (least, greatest) = (word.min_value(), word.max_value());
        if self.sweeps.within(&exact, Some(&least), Some(&greatest)) {
            return Ok(exact);
        }
        let (side, limit) = if exact.value < least { ("least", least) } else { ("greatest", greatest) };
        let conclusion = format!("{} is {}, and the {side} `{word}` is {limit}", operation(), exact.value);
        let check = Check::new(CheckKind::Overflow, expr.span);
        Err(self.fault_in(frame, check, format!("this {noun} overflows `{word}`"), expr, conclusion))
    }
}
