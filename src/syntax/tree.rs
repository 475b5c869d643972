//! The parse tree: what was written, before any name is looked up. With its spans, brackets and comments
//! it says enough to write the file out again.

use std::rc::Rc;

use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

pub use super::machine::Machine;
use super::operators::{BinaryOp, UnaryOp};
use super::{Span, descend};

pub enum Start {
    Items(Vec<Item>),
    Value(Expr),
}

#[derive(Default)]
pub struct File {
    /// The items without syntax errors.
    pub items: Vec<Item>,
    /// In order. No node owns a comment: its place says what it stands next to.
    #[cfg_attr(not(test), expect(dead_code, reason = "kept for tools that rewrite a file"))]
    pub comments: Vec<Span>,
    /// The names of the other items, as far as they could be told.
    pub broken_names: Vec<Name>,
    /// Every word in the text that did not parse. Any of them may have been declared there.
    pub broken_words: FxHashSet<Rc<str>>,
}

#[derive(Clone)]
pub struct Name {
    /// In Unicode normal form C, so that an accent is the same however it was typed.
    pub text: Rc<str>,
    pub span: Span,
}

pub struct Item {
    pub kind: ItemKind,
    pub span: Span,
}

pub enum ItemKind {
    UseLibrary(Name),
    UseFile(Name),
    Abstract {
        name: Name,
        is_finite: bool,
    },
    Alias(Name, Type),
    /// With its type parameters, as an enum is.
    Struct(Name, Vec<Name>, Vec<Field>),
    Enum(Name, Vec<Name>, Vec<Variant>),
    Const(Field, Option<Expr>),
    Var(Field),
    Axiom(Condition),
    Function(Box<Function>),
    Procedure(Box<Procedure>),
    System(Name, Vec<Member>),
}

pub struct Variant {
    pub name: Name,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub name: Name,
    pub ty: Type,
}

pub struct Condition {
    pub name: Option<Name>,
    pub expr: Expr,
}

pub struct Function {
    pub name: Name,
    pub generics: Vec<Name>,
    pub parameters: Vec<Field>,
    pub result: Type,
    pub clauses: Vec<Clause>,
    pub body: Option<Expr>,
}

pub struct Procedure {
    pub is_lemma: bool,
    pub name: Name,
    pub generics: Vec<Name>,
    pub parameters: Vec<(Mode, Field)>,
    /// The name of the one result of `-> T` has the type's span.
    pub results: Vec<Field>,
    pub clauses: Vec<Clause>,
    pub body: Option<Block>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Plain,
    Mut,
    Uncontrolled,
}

pub struct Clause {
    pub kind: ClauseKind,
    pub span: Span,
}

pub enum ClauseKind {
    Requires(Expr),
    Ensures(Expr),
    Invariant(Expr),
    Modifies(Vec<Name>),
    Decreases(Vec<Expr>),
}

pub struct Member {
    pub kind: MemberKind,
    pub span: Span,
}

pub enum MemberKind {
    Var(Field),
    Init(Block),
    Action(Box<Action>),
    Invariant(Condition),
    Reach(Condition),
    Function(Box<Function>),
}

pub struct Action {
    pub name: Name,
    pub parameters: Vec<Field>,
    pub guards: Vec<Clause>,
    pub body: Block,
}

pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

pub enum TypeKind {
    Bool,
    Int,
    Machine(Machine),
    /// With its type arguments.
    Named(Name, Vec<Type>),
    Array(Box<Type>),
    Map(Vec<Type>, Box<Type>),
    Set {
        keys: Vec<Type>,
        is_finite: bool,
    },
}

pub struct Block {
    pub statements: Vec<Stmt>,
    pub span: Span,
}

pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

/// A place is an expression made of a name, indexes and fields.
pub enum StmtKind {
    /// Without values, there is one name, and it has a type.
    Declare {
        mutable: bool,
        names: Vec<Binding>,
        values: Vec<Expr>,
    },
    Assign(Vec<Expr>, Vec<Expr>),
    /// `place += value` and the like.
    Modify(Box<Expr>, BinaryOp, Box<Expr>),
    Call(Box<Call>),
    If(Box<If>),
    Match(Box<Match<Block>>),
    While(Box<While>),
    For(Box<For>),
    Break,
    Continue,
    Return(Vec<Expr>),
    Assert(Expr),
    AssertBy(Expr, Block),
    Forall(Box<ForallStmt>),
    Calc(Box<Calc>),
    Assume(Expr),
    Havoc(Vec<Name>),
    Choose(Box<Quantifier>),
    Reach(Name),
}

pub struct ForallStmt {
    pub bounds: Vec<Bound>,
    pub requires: Vec<Clause>,
    pub ensures: Vec<Clause>,
    pub body: Block,
}

pub struct Calc {
    pub first: Expr,
    pub steps: Vec<CalcStep>,
}

pub struct CalcStep {
    pub op: BinaryOp,
    pub op_span: Span,
    pub line: Expr,
    pub hint: Option<Block>,
}

pub struct Binding {
    pub name: Name,
    pub ty: Option<Type>,
}

pub enum Guard {
    Expr(Expr),
    Any(Span),
}

pub struct If {
    pub guard: Guard,
    pub then: Block,
    pub otherwise: Option<Block>,
}

pub struct While {
    pub guard: Guard,
    pub clauses: Vec<Clause>,
    pub body: Block,
}

pub struct For {
    pub counter: Name,
    pub lo: Expr,
    pub hi: Expr,
    pub clauses: Vec<Clause>,
    pub body: Block,
}

pub struct Match<Body> {
    pub subject: Expr,
    pub arms: Vec<(Pattern, Body)>,
}

/// A constructor or `_`, and a name or `_` for each field.
pub struct Pattern {
    pub name: Name,
    pub fields: Option<Vec<Name>>,
    pub span: Span,
}

pub struct Expr {
    pub kind: ExprKind,
    /// Without its own brackets.
    pub span: Span,
    /// Each pair of round brackets around it, innermost first.
    pub brackets: Vec<Span>,
}

pub enum ExprKind {
    Bool(bool),
    Number(IBig),
    Decimal(RBig),
    Char(char),
    String(Vec<char>),
    /// `u32::MAX`.
    Extreme(Machine, Name),
    Empty,
    Name(Name),
    Call(Box<Call>),
    Old(Box<Expr>),
    Len(Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// Two or more comparisons in a row.
    Chain(Box<Expr>, Vec<Link>),
    Is(Box<Expr>, Name),
    /// `item in whole`.
    In(Box<Expr>, Box<Expr>),
    Cast(Box<Expr>, Box<Type>),
    Array(Vec<Expr>),
    ArrayOf(Box<Comprehension>),
    SetOf(Box<Comprehension>),
    Slice(Box<Slice>),
    Fold(Box<Fold>),
    Repeat(Box<Expr>, Box<Expr>),
    Index(Box<Expr>, Vec<Expr>),
    Update(Box<Expr>, Vec<Expr>, Box<Expr>),
    Field(Box<Expr>, Name),
    /// The condition and the two values.
    If(Box<[Expr; 3]>),
    Let(Box<Let>),
    Match(Box<Match<Expr>>),
    Forall(Box<Quantifier>),
    Exists(Box<Quantifier>),
    Lambda(Vec<Field>, Box<Expr>),
    /// `Client#0`.
    Element(Name, IBig),
    /// `{1, 2}`, or in a value also `{(1, 2), (3, 4)}`.
    Set(Vec<Vec<Expr>>),
}

pub struct Comprehension {
    pub element: Expr,
    /// Over a range, an array or a set.
    pub bound: Bound,
    pub filter: Option<Expr>,
}

pub struct Slice {
    pub base: Expr,
    pub lo: Option<Expr>,
    pub hi: Option<Expr>,
}

pub struct Fold {
    pub op: FoldOp,
    pub counter: Name,
    pub lo: Expr,
    pub hi: Expr,
    pub body: Expr,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FoldOp {
    Sum,
    Product,
    Count,
}

pub struct Link {
    pub op: BinaryOp,
    pub operand: Expr,
}

pub struct Call {
    pub name: Name,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

pub enum Argument {
    Value(Expr),
    Mut(Name),
}

pub struct Let {
    pub binding: Binding,
    pub value: Expr,
    pub body: Expr,
}

pub struct Quantifier {
    pub bounds: Vec<Bound>,
    pub triggers: Vec<Vec<Expr>>,
    pub body: Expr,
}

pub enum Bound {
    Untyped(Name),
    Typed(Field),
    Ranged(Name, Expr, Expr),
    /// Over the elements of an array, or the members of a set.
    Among(Name, Expr),
}

impl Expr {
    pub fn span_with_brackets(&self) -> Span {
        self.brackets.last().copied().unwrap_or(self.span)
    }
}

impl Block {
    pub fn of(only: Stmt) -> Block {
        Block { span: only.span, statements: vec![only] }
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, ExprKind::Empty);
        descend(|| drop(kind));
    }
}

impl Drop for Type {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, TypeKind::Bool);
        descend(|| drop(kind));
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        let statements = std::mem::take(&mut self.statements);
        descend(|| drop(statements));
    }
}
