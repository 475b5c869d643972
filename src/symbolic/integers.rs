//! Operators on numbers: on `int` and `real`, and on machine integers as bounded integers or as bit-vectors.

use dashu_int::IBig;

use super::Encoder;
use super::encoding::low_mask_width;
use crate::logic::{BvOp, Number, Sort, Term};
use crate::program::{BinaryOp, Machine, Type};

/// The result of an operator. It means something only where both conditions hold.
pub(super) struct Computed {
    pub value: Term,
    pub divides: Term,
    pub fits: Term,
}

impl Computed {
    fn total(value: Term) -> Computed {
        Computed { value, divides: Term::TRUE, fits: Term::TRUE }
    }
}

impl Encoder<'_> {
    /// The machine type, if its values are bit-vectors.
    fn word(&self, ty: &Type) -> Option<Machine> {
        if let (Type::Machine(machine), true) = (ty, self.encoding.words) { Some(*machine) } else { None }
    }

    pub fn number(&mut self, ty: &Type, number: impl Into<Number>) -> Term {
        if *ty == Type::Real {
            return self.terms.numeral(number.into(), Sort::REAL);
        }
        let integer = self.terms.int(number);
        self.word(ty).map_or(integer, |machine| self.terms.int_to_bv(machine.bits, integer))
    }

    /// The mathematical value of a constant.
    pub fn as_number(&self, ty: &Type, term: Term) -> Option<IBig> {
        let number = self.terms.as_numeral(term)?.to_ibig();
        Some(match self.word(ty) {
            Some(machine) if number > machine.max_value() => number - (IBig::ONE << machine.bits as usize),
            _ => number,
        })
    }

    /// The mathematical value, of sort `Int`.
    pub(super) fn widen(&mut self, ty: &Type, term: Term) -> Term {
        match self.word(ty) {
            Some(machine) if machine.signed => self.terms.bv_to_signed(term),
            Some(_) => self.terms.bv_to_nat(term),
            None => term,
        }
    }

    pub(super) fn less(&mut self, ty: &Type, left: Term, right: Term) -> Term {
        match self.word(ty) {
            Some(machine) => self.terms.bv(if machine.signed { BvOp::Slt } else { BvOp::Ult }, &[left, right]),
            None => self.terms.lt(left, right),
        }
    }

    pub fn at_most(&mut self, ty: &Type, left: Term, right: Term) -> Term {
        let greater = self.less(ty, right, left);
        self.terms.not(greater)
    }

    /// `term + offset`, which is known to fit.
    pub(super) fn offset(&mut self, ty: &Type, term: Term, offset: i64) -> Term {
        let offset = self.number(ty, offset);
        if self.word(ty).is_some() {
            self.terms.bv(BvOp::Add, &[term, offset])
        } else {
            self.terms.add(&[term, offset])
        }
    }

    /// That an integer is a value of the machine type.
    pub(super) fn fits(&mut self, machine: Machine, integer: Term) -> Term {
        let (min, max) = (self.terms.int(machine.min_value()), self.terms.int(machine.max_value()));
        let bounds = [self.terms.le(min, integer), self.terms.le(integer, max)];
        self.terms.and(&bounds)
    }

    fn wrap(&mut self, machine: Machine, integer: Term) -> Term {
        let modulus = self.terms.int(Number::power_of_two(machine.bits));
        let raised = self.terms.add_constant(integer, -machine.min_value());
        let rest = self.terms.modulo(raised, modulus);
        let wrapped = self.terms.add_constant(rest, machine.min_value());
        let fits = self.fits(machine, integer);
        self.terms.ite(fits, integer, wrapped)
    }

    /// For an integer that is out of range by less than the modulus.
    fn wrap_once(&mut self, machine: Machine, integer: Term) -> Term {
        let modulus = Number::power_of_two(machine.bits);
        let (min, max) = (self.terms.int(machine.min_value()), self.terms.int(machine.max_value()));
        let (below, above) = (self.terms.lt(integer, min), self.terms.lt(max, integer));
        let lowered = self.terms.add_constant(integer, -&modulus);
        let raised = self.terms.add_constant(integer, modulus);
        let unless_above = self.terms.ite(below, raised, integer);
        self.terms.ite(above, lowered, unless_above)
    }

    pub(super) fn cast(&mut self, from: &Type, to: &Type, term: Term) -> Term {
        let (from, term) = match from {
            Type::Real if *to == Type::Real => return term,
            Type::Real => (&Type::Int, self.terms.real_to_int(term)),
            _ => (from, term),
        };
        let Type::Machine(target) = *to else {
            let integer = self.widen(from, term);
            return if *to == Type::Real { self.terms.int_to_real(integer) } else { integer };
        };
        match (from, self.encoding.words) {
            (&Type::Machine(source), true) => self.resize(source, target.bits, term),
            (_, true) => self.terms.int_to_bv(target.bits, term),
            (Type::Machine(source), _) if target.holds(&source.min_value()) && target.holds(&source.max_value()) => {
                term
            }
            (Type::Machine(source), _) if source.bits <= target.bits => self.wrap_once(target, term),
            _ => self.wrap(target, term),
        }
    }

    fn resize(&mut self, source: Machine, bits: u32, word: Term) -> Term {
        match bits.checked_sub(source.bits) {
            None => self.terms.bv(BvOp::Extract(bits - 1, 0), &[word]),
            Some(0) => word,
            Some(extra) if source.signed => self.terms.bv(BvOp::SignExtend(extra), &[word]),
            Some(extra) => self.terms.bv_zero_extend(extra, word),
        }
    }

    pub(super) fn complement(&mut self, ty: &Type, term: Term) -> Term {
        match ty {
            Type::Machine(machine) if !self.encoding.words => {
                let all_ones = self.terms.int(machine.min_value() + machine.max_value());
                self.terms.sub(all_ones, term)
            }
            _ => self.terms.bv(BvOp::Not, &[term]),
        }
    }

    /// Any operator whose result has the type of its operands.
    pub(super) fn compute(&mut self, op: BinaryOp, ty: &Type, left: Term, right: Term) -> Computed {
        let mut computed = match *ty {
            Type::Machine(machine) if self.encoding.words => self.on_words(op, machine, left, right),
            Type::Machine(machine) => self.on_bounded(op, machine, left, right),
            Type::Real if op == BinaryOp::Div => Computed::total(self.terms.real_div(left, right)),
            Type::Int | Type::Real => Computed::total(self.on_integers(op, left, right)),
            Type::Bool
            | Type::Nat
            | Type::Char
            | Type::Abstract(_)
            | Type::Data(..)
            | Type::Array(_)
            | Type::Map(_)
            | Type::Open(_) => {
                unreachable!("only numbers are computed with")
            }
        };
        if matches!(op, BinaryOp::Div | BinaryOp::Rem) {
            let zero = self.number(ty, 0);
            computed.divides = self.terms.not_eq(right, zero);
            if let Type::Machine(machine @ Machine { signed: true, .. }) = ty {
                let (min, minus_one) = (self.number(ty, machine.min_value()), self.number(ty, -1));
                let escapes = [self.terms.not_eq(left, min), self.terms.not_eq(right, minus_one)];
                computed.fits = self.terms.or(&escapes);
            }
        }
        computed
    }

    fn on_integers(&mut self, op: BinaryOp, left: Term, right: Term) -> Term {
        match op {
            BinaryOp::Add | BinaryOp::WrappingAdd => self.terms.add(&[left, right]),
            BinaryOp::Sub | BinaryOp::WrappingSub => self.terms.sub(left, right),
            BinaryOp::Mul | BinaryOp::WrappingMul => self.terms.mul(&[left, right]),
            BinaryOp::Div => self.terms.div(left, right),
            BinaryOp::Rem => self.terms.modulo(left, right),
            _ => unreachable!("`int` has no such operator"),
        }
    }

    fn on_bounded(&mut self, op: BinaryOp, machine: Machine, left: Term, right: Term) -> Computed {
        let constant = |term| self.terms.as_numeral(term).map(Number::to_ibig);
        let shift = constant(right).map(|count| u32::try_from(count).map_or(machine.bits, |by| by.min(machine.bits)));
        let mask = |term| constant(term).as_ref().and_then(low_mask_width);
        let masked = mask(right).map(|bits| (left, bits)).or(mask(left).map(|bits| (right, bits)));
        Computed::total(match (op, shift, masked) {
            (BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, ..) => {
                let value = self.on_integers(op, left, right);
                return Computed { fits: self.fits(machine, value), ..Computed::total(value) };
            }
            (BinaryOp::Div | BinaryOp::Rem, ..) if !machine.signed => self.on_integers(op, left, right),
            (BinaryOp::Div | BinaryOp::Rem, ..) => {
                let (zero, negated) = (self.terms.int(0), self.terms.neg(left));
                let (direct, mirrored) = (self.on_integers(op, left, right), self.on_integers(op, negated, right));
                let (negative, mirrored) = (self.terms.lt(left, zero), self.terms.neg(mirrored));
                self.terms.ite(negative, mirrored, direct)
            }
            (BinaryOp::WrappingAdd | BinaryOp::WrappingSub, ..) => {
                let exact = self.on_integers(op, left, right);
                self.wrap_once(machine, exact)
            }
            (BinaryOp::WrappingMul, ..) => {
                let exact = self.on_integers(op, left, right);
                self.wrap(machine, exact)
            }
            (BinaryOp::Shl, Some(by), _) => {
                let exact = self.terms.scale(&Number::power_of_two(by), left);
                self.wrap(machine, exact)
            }
            (BinaryOp::Shr, Some(by), _) => {
                let divisor = self.terms.int(Number::power_of_two(by));
                self.terms.div(left, divisor)
            }
            (BinaryOp::BitAnd, _, Some((operand, bits))) => {
                let modulus = self.terms.int(Number::power_of_two(bits));
                self.terms.modulo(operand, modulus)
            }
            _ => {
                let [left, right] = [left, right].map(|operand| self.terms.int_to_bv(machine.bits, operand));
                let word = self.on_words(op, machine, left, right).value;
                let unsigned = self.terms.bv_to_nat(word);
                if machine.signed { self.wrap_once(machine, unsigned) } else { unsigned }
            }
        })
    }

    fn on_words(&mut self, op: BinaryOp, machine: Machine, left: Term, right: Term) -> Computed {
        let (terms, operands) = (&mut self.terms, [left, right]);
        let value = match op {
            BinaryOp::Add | BinaryOp::WrappingAdd => terms.bv(BvOp::Add, &operands),
            BinaryOp::Sub | BinaryOp::WrappingSub => terms.bv_sub(left, right),
            BinaryOp::Mul | BinaryOp::WrappingMul => terms.bv(BvOp::Mul, &operands),
            BinaryOp::Div if machine.signed => terms.bv_sdiv(left, right),
            BinaryOp::Div => terms.bv(BvOp::Udiv, &operands),
            BinaryOp::Rem if machine.signed => terms.bv_srem(left, right),
            BinaryOp::Rem => terms.bv(BvOp::Urem, &operands),
            BinaryOp::BitOr => terms.bv(BvOp::Or, &operands),
            BinaryOp::BitXor => terms.bv(BvOp::Xor, &operands),
            BinaryOp::BitAnd => terms.bv(BvOp::And, &operands),
            BinaryOp::Shl => terms.bv(BvOp::Shl, &operands),
            BinaryOp::Shr => terms.bv(if machine.signed { BvOp::Ashr } else { BvOp::Lshr }, &operands),
            _ => unreachable!("the result of this operator is a `bool`"),
        };
        let overflows = match op {
            BinaryOp::Add => terms.bv_add_overflows(machine.signed, left, right),
            BinaryOp::Sub => terms.bv_sub_overflows(machine.signed, left, right),
            BinaryOp::Mul => terms.bv_mul_overflows(machine.signed, left, right),
            _ => Term::FALSE,
        };
        Computed { fits: terms.not(overflows), ..Computed::total(value) }
    }
}
