//! What each name in the main file stands for, for an editor to show.

use rustc_hash::FxHashMap;

use crate::syntax::Span;

#[derive(Default)]
pub struct Symbols {
    /// By the span of the name where it is declared, in any file.
    pub definitions: FxHashMap<Span, Definition>,
    /// Each name written in the main file, declarations included, with the span of its declaration. Sorted.
    pub occurrences: Vec<(Span, Span)>,
}

pub struct Definition {
    pub kind: SymbolKind,
    /// The declaration with its types and contract, in the language's notation.
    pub heading: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Type,
    TypeParameter,
    Struct,
    Enum,
    Constructor,
    Field,
    Const,
    Function,
    Procedure,
    System,
    /// Of an axiom, an invariant or a target.
    Label,
    Parameter,
    Variable,
}

impl Symbols {
    /// The name that touches a byte offset of the main file, and its declaration.
    pub fn at(&self, offset: u32) -> Option<(Span, Span)> {
        let later = self.occurrences.partition_point(|(name, _)| name.start <= offset);
        self.occurrences[..later].last().copied().filter(|(name, _)| offset <= name.end)
    }
}
