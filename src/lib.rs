//! Gainsay proves an annotated program, or shows the smallest run that breaks it.

mod budget;
mod interpreter;
mod logic;
mod program;
mod smtlib;
mod solver;
mod symbolic;
mod syntax;
mod verify;
