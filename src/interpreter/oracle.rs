//! What the interpreter asks when a closed formula ranges over too many values to try.
//!
//! It settles finite ranges, and any range over which the body is piecewise linear, by itself. It checks every
//! [`Answer::Found`] by evaluation, so only [`Answer::None`] is taken on trust and makes a run solver-assisted.

use super::{MapValue, Scope, Value, World};
use crate::budget::Budget;
use crate::program::{Bound, Expr, MapType};

pub enum Question<'a> {
    /// Are there values in range for which a range or the body fails a check? Asked of quantifiers and `map` binders.
    Fault { bounds: &'a [Bound], body: &'a Expr, scope: &'a Scope },
    /// Are there values in range for which the body is `wanted`? Nothing faults.
    Witness { bounds: &'a [Bound], body: &'a Expr, wanted: bool, scope: &'a Scope },
    /// Are there keys at which the maps differ? The type names no type parameter but the unit's own.
    Difference { ty: &'a MapType, left: &'a MapValue, right: &'a MapValue },
}

pub enum Answer {
    /// A value for each bound variable, or each key.
    Found(Vec<Value>),
    None,
    Unknown,
}

pub trait Oracle {
    fn ask(&mut self, world: &World, question: Question, budget: &mut Budget) -> Answer;
}

/// Knows nothing: a run that needs it ends undecided.
#[cfg(test)]
pub struct NoOracle;

#[cfg(test)]
impl Oracle for NoOracle {
    fn ask(&mut self, _: &World, _: Question, _: &mut Budget) -> Answer {
        Answer::Unknown
    }
}
