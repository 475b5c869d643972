//! The typed program with every name resolved, and the loading and checking that yield it.
//!
//! A [`Program`] exists only for sources without errors, so its readers may rely on every static rule.
//!
//! **Places are spans.** A check is its kind and a span ([`Check`]), and an arbitrary choice is identified by the
//! span that its statement documents. Two nodes share a span only where one was copied from the other, and then their
//! checks are one check.
//!
//! **What is gone by now:** aliases, `set`, `string`, brackets, `u32::MAX`, `-128` and `'a'` (numbers), strings (arrays),
//! `x += e` (`x = x + e`), `a < b < c` (`a < b && b < c`), the difference between declaring and assigning, the state that
//! a system's `fn` reads (it is passed as further arguments), and all that `typing/lower` lists.
//!
//! Trees may be as deep as the file is long: recurse through [`crate::syntax::descend`].

mod check;
mod expr;
pub mod graph;
mod guess;
mod items;
mod load;
mod references;
mod stmt;
#[cfg_attr(not(feature = "lsp"), allow(dead_code))]
mod symbols;
mod types;
mod typing;

pub use check::{Check, CheckKind};
pub use expr::*;
pub use guess::{Choice, Guess};
pub use items::*;
#[cfg(feature = "lsp")]
pub use load::load_with_symbols;
#[cfg(any(feature = "lsp", test))]
pub use load::normalize;
pub use load::{Loaded, ReadFile, load};
pub use references::{Mentions, References};
pub use stmt::*;
pub use symbols::{Definition, SymbolKind, Symbols};
pub use types::{Machine, MapType, Open, Type};
pub use typing::parse_value;

pub use crate::syntax::{Span, descend};

/// The modules of the standard library, each with its source.
pub const LIBRARY: &[(&str, &str)] = &[
    ("arrays", include_str!("../../stdlib/arrays.gsy")),
    ("list", include_str!("../../stdlib/list.gsy")),
    ("lists", include_str!("../../stdlib/lists.gsy")),
    ("math", include_str!("../../stdlib/math.gsy")),
    ("option", include_str!("../../stdlib/option.gsy")),
    ("relations", include_str!("../../stdlib/relations.gsy")),
    ("sets", include_str!("../../stdlib/sets.gsy")),
];

#[cfg(test)]
mod tests;
