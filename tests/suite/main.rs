//! The integration tests, as one binary.

mod finite;

mod formulas;

mod ground;
mod lsp;
mod smtlib;
mod stability;
mod stdlib;

mod book;

mod browser;

mod commands;

mod reports;

mod workspace;
