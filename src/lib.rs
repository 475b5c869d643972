//! Gainsay proves an annotated program, or shows the smallest run that breaks it.

mod api;
mod budget;
pub mod cli;
mod interpreter;
mod logic;
mod lsp;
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
