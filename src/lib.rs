//! Gainsay proves an annotated program, or shows the smallest run that breaks it.
//!
//! The default features `cli` and `lsp` add the command line and the language server. Without them the crate has
//! [`verify()`] and [`run_script`], which touch no file and no terminal.

mod api;
mod budget;
#[cfg(feature = "cli")]
pub mod cli;
mod interpreter;
mod logic;
#[cfg(feature = "lsp")]
pub mod lsp;
mod plain;
mod platform;
mod program;
mod report;
mod smtlib;
mod solver;
mod symbolic;
mod syntax;
mod verify;

pub use api::{Options, Report, run_script, verify};
pub use report::{Format, Outcome};
