//! The machine integer types.

use dashu_int::IBig;

/// One of `u8` to `i64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Machine {
    pub signed: bool,
    pub bits: u32,
}

impl Machine {
    pub fn min_value(self) -> IBig {
        if self.signed { IBig::from(-1i128 << (self.bits - 1)) } else { IBig::ZERO }
    }

    pub fn max_value(self) -> IBig {
        IBig::from((1i128 << (self.bits - u32::from(self.signed))) - 1)
    }

    pub fn holds(self, number: &IBig) -> bool {
        self.min_value() <= *number && *number <= self.max_value()
    }
}

impl std::fmt::Display for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}{}", if self.signed { 'i' } else { 'u' }, self.bits)
    }
}
