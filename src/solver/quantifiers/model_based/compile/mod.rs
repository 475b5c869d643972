//! Quantifiers compiled for model checking: the values at which each variable is tested, and the body as steps.

pub mod axiom;
pub mod families;
pub mod offsets;
mod partners;
pub mod sources;
