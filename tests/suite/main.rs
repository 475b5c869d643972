//! The integration tests, as one binary.

mod audit;
mod axioms;
mod book;
mod browser;
mod commands;
mod finite;
mod formulas;
mod ground;
mod guarantees;
mod limits;
mod lsp;
mod methods;
mod random;
mod recursion;
mod replay;
mod reports;
mod smtlib;
mod stability;
mod stdlib;
mod work;
mod workspace;
