//! S-expressions to sorts and well-sorted terms, in a [`Context`] that knows what the names mean.
//!
//! Each file adds methods to `Context`, and uses only the files before it: `families`, `context`, `sorts`, `numerals`,
//! `coerce`, `datatypes`, `operators`, `apply`, `terms`, `declare`.

mod apply;
mod coerce;
mod context;
mod datatypes;
mod declare;
mod families;
mod numerals;
mod operators;
mod sorts;
mod terms;

pub use self::context::{Addition, Context};
pub use self::terms::attribute_values;
