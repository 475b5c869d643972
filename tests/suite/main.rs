//! The integration tests, as one binary.

mod book;
mod browser;
mod commands;
mod finite;
mod formulas;
mod fragments;
mod ground;
mod limits;
mod lsp;
mod reports;
mod smtlib;
mod stability;
mod stdlib;
mod workspace;
