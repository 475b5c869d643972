//! Gainsay proves an annotated program, or shows the smallest run that breaks it.

mod budget;
mod interpreter;
mod program;
mod syntax;
