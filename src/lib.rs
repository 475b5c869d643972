//! Gainsay proves an annotated program, or shows the smallest run that breaks it.

mod program;
mod syntax;
