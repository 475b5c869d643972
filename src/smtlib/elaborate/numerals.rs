//! The values of numerals and decimals.

use dashu_int::UBig;

use super::context::Context;
use crate::logic::{Number, Sort, Term};

/// `digits` are valid in `radix`.
pub fn natural(digits: &[u8], radix: u32) -> Number {
    let digits = std::str::from_utf8(digits).unwrap_or_default();
    match i64::from_str_radix(digits, radix) {
        Ok(small) => small.into(),
        Err(_) => UBig::from_str_radix(digits, radix).unwrap_or_default().into(),
    }
}

impl Context {
    /// `digits` are decimal, with at most one point.
    pub fn number(&mut self, digits: &[u8]) -> Term {
        let Some(point) = digits.iter().position(|&byte| byte == b'.') else {
            return self
                .terms
                .numeral(natural(digits, 10), if self.numerals_are_real { Sort::REAL } else { Sort::INT });
        };
        let scaled = natural(&[&digits[..point], &digits[point + 1..]].concat(), 10);
        let scale = Number::from(UBig::from(10u8).pow(digits.len() - point - 1));
        self.terms.numeral(&scaled / &scale, Sort::REAL)
    }
}
