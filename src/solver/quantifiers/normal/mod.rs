//! Transformations and analyses of quantified formulas that the methods share. Nothing here searches.
//!
//! Every refutation rests on these, so each states what it preserves.

mod guards;
mod normaliser;
mod scope;
mod simplify;
mod subsorts;
mod unfold;

pub use guards::{Guards, Side};
pub use normaliser::Normaliser;
pub use scope::{resolve_equations, solve};
pub use simplify::simplify;
pub use subsorts::{Subsort, Subsorts};
pub use unfold::{Unfolding, unfold};
