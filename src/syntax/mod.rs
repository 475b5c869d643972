//! Source text and its shape: files, spans, diagnostics, tokens and the parse tree. Knows nothing of names or types.

mod builder;
mod context;
mod decode;
mod diagnostic;
mod explain;
mod lexer;
mod literals;
mod machine;
pub mod operators;
mod parser;
mod recovery;
mod source;
mod token;
pub mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_imports)]
    grammar,
    "/gainsay.rs"
);

#[cfg(feature = "lsp")]
pub use context::mark_special_words;
pub use decode::decode;
pub use diagnostic::{Code, Diagnostic, Label, Severity, closest};
pub use lexer::{Lexeme, lexemes};
pub use parser::{parse_file, parse_value};
pub use source::{FileId, Origin, SourceFile, Sources, Span};
pub use token::Token;

/// The most bytes that one source file may have.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;
/// How deep brackets, prefix operators, binders, types and `use` may nest.
pub const MAX_NESTING: usize = 1000;
/// After this many errors in one file, no more are looked for.
pub const MAX_ERRORS: usize = 100;

/// Runs one level of a recursion over a tree, on a fresh stack segment if this one is nearly full.
///
/// Chains of operators and of `else if` make trees as deep as the file is long, so every walk needs this.
#[inline]
pub fn descend<T>(level: impl FnOnce() -> T) -> T {
    // The margin leaves room to compare or drop a type, which recurses up to `MAX_NESTING` deep.
    crate::platform::with_stack(512 * 1024, 8 * 1024 * 1024, level)
}
