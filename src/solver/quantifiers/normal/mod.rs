//! Transformations and analyses of quantified formulas that the methods share. Nothing here searches.
//!
//! Every refutation rests on these, so each states what it preserves.
//!
//! | Modules | Job |
//! |---|---|
//! | `normaliser` | Skolem normal form, made with the modules of the next two rows |
//! | `skolem` | Witnesses for a quantifier that is denied |
//! | `scope`, `equations`, `inversion` | Narrower scopes, and the elimination of variables that an equation defines |
//! | `polarity` | The walk of those who replace quantifiers in place, without a normal form |
//! | `unfold` | A call of a defined function, as an equation |
//! | `short_ranges` | A quantifier over a few integers, as its instances |
//! | `guards`, `subsorts` | The bounds of variables, and sort inference |

mod equations;
mod guards;
pub mod inversion;
mod normaliser;
mod polarity;
mod scope;
mod short_ranges;
mod skolem;
mod subsorts;
#[cfg(test)]
mod tests;
mod unfold;

pub use equations::{resolve_equations, solve};
pub use guards::{Guards, Side};
pub use normaliser::Normaliser;
pub use polarity::{Polarity, PolarityWalk, Rewritten};
pub use scope::narrow_all;
pub use short_ranges::instances_in_short_range;
pub use skolem::{Witnesses, skolemise};
pub use subsorts::{Subsort, Subsorts};
pub use unfold::{Unfolding, unfold};
