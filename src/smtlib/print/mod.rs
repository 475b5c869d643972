//! Printing terms and whole scripts as SMT-LIB.

mod naming;
mod script;
mod term;
#[cfg(test)]
mod tests;

pub use naming::symbol;
pub use script::{Inventory, script};
pub use term::Printer;

/// A string literal.
pub fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// `text` as comment lines, each with its line break.
pub fn comment(text: &str) -> String {
    text.split(['\n', '\r']).flat_map(|line| ["; ", line, "\n"]).collect()
}
