//! Exact rationals that live in a machine word until they outgrow it.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use dashu_base::{BitTest, DivRem, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Number(Repr);

/// In lowest terms, and `Big` only where `Small` does not fit, so that derived equality is numeric equality.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64, u32),
    Big(Box<RBig>),
}
use Repr::{Big, Small};

fn word_gcd(mut a: u64, mut b: u64) -> u64 {
    if a == 0 || b == 0 {
        return a | b;
    }
    if a == 1 || b == 1 {
        return 1;
    }
    // One division first: the two often differ greatly in length.
    (a, b) = (a.min(b), a.max(b) % a.min(b));
    if b == 0 {
        return a;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

impl Number {
    pub const ZERO: Number = Number(Small(0, 1));
    pub const ONE: Number = Number(Small(1, 1));
    pub const MINUS_ONE: Number = Number(Small(-1, 1));

    /// `denominator` is positive.
    fn reduced(numerator: i128, denominator: u128) -> Number {
        if let (Ok(numerator), Ok(denominator)) = (i64::try_from(numerator), i64::try_from(denominator)) {
            let common = word_gcd(numerator.unsigned_abs(), denominator as u64) as i64;
            if let Ok(denominator) = u32::try_from(denominator / common) {
                return Number(Small(numerator / common, denominator));
            }
        }
        if denominator == 1 {
            return IBig::from(numerator).into();
        }
        RBig::from_parts(numerator.into(), denominator.into()).into()
    }

    fn with_big<T>(&self, read: impl FnOnce(&RBig) -> T) -> T {
        match &self.0 {
            Small(n, 1) => read(&RBig::from(*n)),
            Small(n, d) => read(&RBig::from_parts((*n).into(), (*d).into())),
            Big(big) => read(big),
        }
    }

    fn big_operation(&self, other: &Number, operation: fn(&RBig, &RBig) -> RBig) -> Number {
        self.with_big(|a| other.with_big(|b| operation(a, b))).into()
    }

    fn integer_operation(&self, other: &Number, operation: fn(&IBig, &IBig) -> IBig) -> Number {
        self.with_big(|a| other.with_big(|b| operation(a.numerator(), b.numerator()))).into()
    }

    pub fn power_of_two(exponent: u32) -> Number {
        (UBig::ONE << exponent as usize).into()
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Small(1, 1))
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_, d) => *d == 1,
            Big(big) => big.denominator().is_one(),
        }
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Small(n, _) => *n < 0,
            Big(big) => *big.numerator() < IBig::ZERO,
        }
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    /// Zero in a machine word, else the length in words: what arithmetic on this number costs.
    #[inline]
    pub fn extra_words(&self) -> u64 {
        match &self.0 {
            Small(..) => 0,
            Big(big) => (big.numerator().bit_len() + big.denominator().bit_len()) as u64 / 64 + 1,
        }
    }

    pub fn to_i64(&self) -> Option<i64> {
        if let Small(n, 1) = self.0 { Some(n) } else { None }
    }

    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Small(n, d) => *n as f64 / f64::from(*d),
            Big(big) => big.to_f64().value(),
        }
    }

    /// The numerator: the number itself, if it is an integer.
    pub fn to_ibig(&self) -> IBig {
        match &self.0 {
            Small(n, _) => (*n).into(),
            Big(big) => big.numerator().clone(),
        }
    }

    /// The numerator's magnitude: the number itself, if it is a natural number.
    pub fn to_ubig(&self) -> UBig {
        self.to_ibig().unsigned_abs()
    }

    pub fn numerator(&self) -> Number {
        match &self.0 {
            Small(n, _) => (*n).into(),
            Big(big) => big.numerator().clone().into(),
        }
    }

    pub fn denominator(&self) -> Number {
        match &self.0 {
            Small(_, d) => i64::from(*d).into(),
            Big(big) => big.denominator().clone().into(),
        }
    }

    pub fn abs(&self) -> Number {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Number {
        match &self.0 {
            Small(n, d) => n.div_euclid(i64::from(*d)).into(),
            Big(big) => big.floor().into(),
        }
    }

    pub fn ceil(&self) -> Number {
        if self.is_integer() { self.clone() } else { &self.floor() + &Number::ONE }
    }

    /// The nearest integer; halves go up.
    pub fn round(&self) -> Number {
        (self + &Number(Small(1, 2))).floor()
    }

    /// What lies above the floor, in `[0, 1)`.
    pub fn fraction(&self) -> Number {
        self - &self.floor()
    }

    /// The quotient that leaves a non-negative remainder. `divisor` is not zero.
    pub fn div_euclid(&self, divisor: &Number) -> Number {
        if let (Small(a, 1), Small(b @ 1.., 1)) = (&self.0, &divisor.0) {
            return a.div_euclid(*b).into();
        }
        let exact = self / divisor;
        if divisor.is_negative() { exact.ceil() } else { exact.floor() }
    }

    pub fn rem_euclid(&self, divisor: &Number) -> Number {
        self - &(&self.div_euclid(divisor) * divisor)
    }

    /// The greatest non-negative number of which both are integer multiples.
    pub fn gcd(&self, other: &Number) -> Number {
        match (&self.0, &other.0) {
            (Small(a, 1), Small(b, 1)) => word_gcd(a.unsigned_abs(), b.unsigned_abs()).into(),
            _ if self.is_zero() => other.abs(),
            _ if other.is_zero() => self.abs(),
            _ => {
                let numerators = Number::from(self.to_ubig().gcd(other.to_ubig()));
                if self.is_integer() && other.is_integer() {
                    return numerators;
                }
                &numerators / &self.denominator().lcm(&other.denominator())
            }
        }
    }

    /// Neither is zero.
    pub fn lcm(&self, other: &Number) -> Number {
        (&(self / &self.gcd(other)) * other).abs()
    }

    /// `self += a * b`, the inner step of a pivot.
    #[inline]
    pub fn add_product(&mut self, a: &Number, b: &Number) {
        if let (Small(sum, 1), Small(a, 1), Small(b, 1)) = (&mut self.0, &a.0, &b.0)
            && let Some(result) = a.checked_mul(*b).and_then(|product| product.checked_add(*sum))
        {
            *sum = result;
        } else if !b.is_zero() {
            *self = &*self + &(a * b);
        }
    }

    #[inline(never)]
    fn add_fractions(&self, other: &Number, sign: i128) -> Number {
        match (&self.0, &other.0) {
            (&Small(a, b), &Small(c, d)) => Number::reduced(
                i128::from(a) * i128::from(d) + sign * i128::from(c) * i128::from(b),
                u128::from(b) * u128::from(d),
            ),
            _ if self.is_integer() && other.is_integer() => {
                self.integer_operation(other, if sign > 0 { |a, b| a + b } else { |a, b| a - b })
            }
            _ if sign > 0 => self.big_operation(other, |a, b| a + b),
            _ => self.big_operation(other, |a, b| a - b),
        }
    }

    #[inline(never)]
    fn multiply_fractions(&self, other: &Number) -> Number {
        match (&self.0, &other.0) {
            (&Small(a, b), &Small(c, d)) => {
                Number::reduced(i128::from(a) * i128::from(c), u128::from(b) * u128::from(d))
            }
            _ if self.is_integer() && other.is_integer() => self.integer_operation(other, |a, b| a * b),
            _ => self.big_operation(other, |a, b| a * b),
        }
    }
}

impl Default for Number {
    fn default() -> Self {
        Number::ZERO
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(value: i64) -> Self {
        Number(Small(value, 1))
    }
}

impl From<i32> for Number {
    fn from(value: i32) -> Self {
        i64::from(value).into()
    }
}

impl From<u64> for Number {
    fn from(value: u64) -> Self {
        i64::try_from(value).map_or_else(|_| UBig::from(value).into(), Number::from)
    }
}

impl From<UBig> for Number {
    fn from(value: UBig) -> Self {
        RBig::from(value).into()
    }
}

impl From<IBig> for Number {
    fn from(value: IBig) -> Self {
        RBig::from(value).into()
    }
}

impl From<RBig> for Number {
    fn from(value: RBig) -> Self {
        match (i64::try_from(value.numerator()), u32::try_from(value.denominator())) {
            (Ok(numerator), Ok(denominator)) => Number(Small(numerator, denominator)),
            _ => Number(Big(Box::new(value))),
        }
    }
}

impl Add for &Number {
    type Output = Number;
    #[inline]
    fn add(self, other: &Number) -> Number {
        if let (Small(a, 1), Small(b, 1)) = (&self.0, &other.0)
            && let Some(sum) = a.checked_add(*b)
        {
            return sum.into();
        }
        self.add_fractions(other, 1)
    }
}

impl Sub for &Number {
    type Output = Number;
    #[inline]
    fn sub(self, other: &Number) -> Number {
        if let (Small(a, 1), Small(b, 1)) = (&self.0, &other.0)
            && let Some(difference) = a.checked_sub(*b)
        {
            return difference.into();
        }
        self.add_fractions(other, -1)
    }
}

impl Mul for &Number {
    type Output = Number;
    #[inline]
    fn mul(self, other: &Number) -> Number {
        if let (Small(a, 1), Small(b, 1)) = (&self.0, &other.0)
            && let Some(product) = a.checked_mul(*b)
        {
            return product.into();
        }
        self.multiply_fractions(other)
    }
}

impl Div for &Number {
    type Output = Number;
    fn div(self, other: &Number) -> Number {
        match (&self.0, &other.0) {
            (_, Small(0, _)) => panic!("division by zero"),
            (_, Small(1, 1)) => self.clone(),
            (&Small(a, 1), &Small(b @ 2.., 1)) if a % b == 0 => (a / b).into(),
            (Big(_), _) if self.is_integer() && other.is_integer() => {
                let (quotient, remainder) = self.to_ibig().div_rem(other.to_ibig());
                if remainder.is_zero() { quotient.into() } else { self.big_operation(other, |a, b| a / b) }
            }
            (&Small(a, b), &Small(c, d)) => Number::reduced(
                i128::from(a) * i128::from(d) * i128::from(c.signum()),
                u128::from(b) * u128::from(c.unsigned_abs()),
            ),
            _ => self.big_operation(other, |a, b| a / b),
        }
    }
}

impl Neg for &Number {
    type Output = Number;
    #[inline]
    fn neg(self) -> Number {
        match self.0 {
            Small(n, d) if n != i64::MIN => Number(Small(-n, d)),
            _ => self.with_big(|big| -big).into(),
        }
    }
}

impl AddAssign<&Number> for Number {
    #[inline]
    fn add_assign(&mut self, other: &Number) {
        *self = &*self + other;
    }
}

impl SubAssign<&Number> for Number {
    #[inline]
    fn sub_assign(&mut self, other: &Number) {
        *self = &*self - other;
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a, b), Small(c, d)) if b == d => a.cmp(c),
            (&Small(a, b), &Small(c, d)) => (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b))),
            _ => self.with_big(|a| other.with_big(|b| a.cmp(b))),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.with_big(|big| fmt::Display::fmt(big, out))
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn edgy() -> impl Strategy<Value = RBig> {
        let word = prop_oneof![-9i128..9, any::<i64>().prop_map(i128::from), (-2i128..3).prop_map(|n| n - (1 << 63))];
        let denominator = prop_oneof![Just(1u64), 1u64..9, (0u64..4).prop_map(|n| (1 << 32) - 2 + n)];
        (word, denominator).prop_map(|(n, d)| RBig::from_parts(n.into(), d.into()))
    }

    proptest! {
        #[test]
        fn words_agree_with_big_numbers(a in edgy(), b in edgy()) {
            let (x, y) = (Number::from(a.clone()), Number::from(b.clone()));
            prop_assert_eq!(&x + &y, Number::from(&a + &b));
            prop_assert_eq!(&x - &y, Number::from(&a - &b));
            prop_assert_eq!(&x * &y, Number::from(&a * &b));
            prop_assert_eq!(-&x, Number::from(-&a));
            prop_assert_eq!(x.floor(), Number::from(a.floor()));
            prop_assert_eq!(x.cmp(&y), a.cmp(&b));
            if !y.is_zero() {
                prop_assert_eq!(&x / &y, Number::from(&a / &b));
                let remainder = x.rem_euclid(&y);
                prop_assert!(!remainder.is_negative() && remainder < y.abs());
                prop_assert!((&x / &x.gcd(&y)).is_integer() && (&y / &x.gcd(&y)).is_integer());
            }
        }
    }
}
