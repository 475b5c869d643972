//! The methods for quantifiers. Each is a [`Procedure`](super::Procedure) on top of the ground engine.
//!
//! | Folder | Job | Uses |
//! |---|---|---|
//! | `normal` | Transformations of formulas: Skolemisation, scopes, guards, unfolding | |
//! | `instantiate` | Refutations by E-matching, and by conflict-based and enumerative instantiation | `normal` |
//! | `model_based` | Finite model finding and complete instantiation | `normal` |
//! | `dequantify` | Expansion of variables with finite domains | `normal`, `model_based` |
//! | `taint` | Models that do not depend on the universal variables | `normal` |
//! | `cegqi` | Counterexample-guided instantiation | `normal`, `taint` |

pub mod cegqi;
pub mod dequantify;
pub mod instantiate;
pub mod model_based;
pub mod normal;
pub mod taint;
