//! Rationals with an infinitesimal part, which make strict bounds weak.

use crate::logic::Number;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Value {
    pub number: Number,
    pub epsilons: Number,
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        Value { number, epsilons: Number::ZERO }
    }
}

impl Value {
    pub fn scaled(&self, factor: &Number) -> Value {
        Value { number: &self.number * factor, epsilons: &self.epsilons * factor }
    }

    #[inline]
    pub fn add_product(&mut self, factor: &Number, other: &Value) {
        self.number.add_product(factor, &other.number);
        if !other.epsilons.is_zero() {
            self.epsilons.add_product(factor, &other.epsilons);
        }
    }

    pub fn plus(&self, other: &Value) -> Value {
        Value { number: &self.number + &other.number, epsilons: &self.epsilons + &other.epsilons }
    }

    pub fn minus(&self, other: &Value) -> Value {
        Value { number: &self.number - &other.number, epsilons: &self.epsilons - &other.epsilons }
    }

    pub fn over(&self, divisor: &Number) -> Value {
        let epsilons = if self.epsilons.is_zero() { Number::ZERO } else { &self.epsilons / divisor };
        Value { number: &self.number / divisor, epsilons }
    }

    pub fn is_integer(&self) -> bool {
        self.epsilons.is_zero() && self.number.is_integer()
    }

    pub fn floor(&self) -> Number {
        if self.number.is_integer() && self.epsilons.is_negative() {
            &self.number - &Number::ONE
        } else {
            self.number.floor()
        }
    }

    pub fn ceil(&self) -> Number {
        if self.number.is_integer() && self.epsilons.is_positive() {
            &self.number + &Number::ONE
        } else {
            self.number.ceil()
        }
    }
}
