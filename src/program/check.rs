//! The identity of a check, shared by the interpreter and the symbolic executor.

use crate::syntax::Span;

/// Each kind says which span identifies its checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum CheckKind {
    /// The span of the `assert` statement, of a `forall` statement's `ensures`, or of a `calc` step's operator.
    Assertion,
    /// The span of the call: the expression's for a function, `Call::span` for a procedure.
    Precondition,
    /// `Clause::span`.
    Postcondition,
    /// `Clause::span`.
    InvariantEntry,
    /// `Clause::span`.
    InvariantPreserved,
    /// `Decreases::span` for a loop, or the loop's own where that is left out; for recursion, the span of the call.
    Termination,
    /// The span of the `Index`, `Update`, `Slice` or `Repeat` expression, or of the `Step` of a place.
    Bounds,
    /// The `Binary` expression's span.
    Division,
    /// The `Binary` or `Unary` expression's span.
    Overflow,
    /// The `Field` expression's span.
    Variant,
    /// The `choose` statement's span.
    Choice,
    /// `Narrow::at`, or the span of the statement that assigns a place.
    Range,
}

impl CheckKind {
    /// As reports spell it.
    pub fn name(self) -> &'static str {
        match self {
            CheckKind::Assertion => "assertion",
            CheckKind::Precondition => "precondition",
            CheckKind::Postcondition => "postcondition",
            CheckKind::InvariantEntry => "invariant-entry",
            CheckKind::InvariantPreserved => "invariant-preserved",
            CheckKind::Termination => "termination",
            CheckKind::Bounds => "bounds",
            CheckKind::Division => "division",
            CheckKind::Overflow => "overflow",
            CheckKind::Variant => "variant",
            CheckKind::Choice => "choice",
            CheckKind::Range => "range",
        }
    }
}

/// One check for all paths. It is reported where its span begins, and checks order as their places do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Check {
    pub span: Span,
    pub kind: CheckKind,
}

impl Check {
    pub fn new(kind: CheckKind, span: Span) -> Check {
        Check { span, kind }
    }
}
