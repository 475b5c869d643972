//! Typed expressions. They are pure, and evaluated left to right.

use dashu_int::IBig;

use super::{ConstId, ConstructorId, FunctionId, GlobalId, LocalId, Type};
pub use crate::syntax::operators::{BinaryOp, UnaryOp};
use crate::syntax::{Span, descend};

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Inside a generic item, this may name the item's type parameters.
    pub ty: Type,
    /// Without any brackets around the whole expression.
    pub span: Span,
}

/// Something that can be assigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Var {
    /// An index into the `locals` of the enclosing item.
    Local(LocalId),
    /// A global, or a variable of a system.
    Global(GlobalId),
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Bool(bool),
    /// Of any integer type, and within its range. It may be negative.
    Number(IBig),
    /// `Client#2`. Only in a value from `parse_value`, never in a program.
    Element(u32),
    Var(Var),
    Const(ConstId),
    /// Reads globals, a system's variables and `mut` parameters as they were on entry to the procedure or action.
    Old(Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    /// Both operands have one type.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// From the operand's integer type to this expression's, wrapping.
    Cast(Box<Expr>),
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// The value is evaluated first, whether the body needs it or not.
    Let {
        local: LocalId,
        value: Box<Expr>,
        body: Box<Expr>,
    },
    Match(Box<Match<Expr>>),
    /// There is a type argument for each of the function's `generics`, and an argument for each of its `parameters`.
    Call {
        function: FunctionId,
        type_arguments: Vec<Type>,
        arguments: Vec<Expr>,
    },
    /// A struct or enum value, with one expression for each field.
    Construct(ConstructorId, Vec<Expr>),
    /// A `variant` check, where the type has other constructors than the field's.
    Field(Box<Expr>, FieldId),
    Is(Box<Expr>, ConstructorId),
    /// `[a, b, c]`.
    Array(Vec<Expr>),
    /// `[value; length]`. The length is of any integer type.
    Repeat {
        value: Box<Expr>,
        length: Box<Expr>,
    },
    /// Always an `int`.
    Len(Box<Expr>),
    /// Of a map, or of an array with one key of any integer type.
    Index {
        base: Box<Expr>,
        keys: Vec<Expr>,
    },
    /// `base[keys := value]`. An array's bounds are checked after all operands are evaluated.
    Update {
        base: Box<Expr>,
        keys: Vec<Expr>,
        value: Box<Expr>,
    },
    /// The set that holds nothing.
    Empty,
    /// `map keys :: body`.
    Lambda {
        keys: Vec<LocalId>,
        body: Box<Expr>,
    },
    Forall(Box<Quantifier>),
    Exists(Box<Quantifier>),
}

/// A field, as a position among those of its one constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FieldId {
    pub constructor: ConstructorId,
    pub index: usize,
}

#[derive(Clone, Debug)]
pub struct Quantifier {
    /// At least one, all of flat types. A later range may use an earlier variable.
    pub bounds: Vec<Bound>,
    /// One list of terms for each `trigger`. They are hints, and never evaluated.
    pub triggers: Vec<Vec<Expr>>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub local: LocalId,
    /// `lo..hi`, both of the variable's type. Without it the variable ranges over its whole type.
    pub range: Option<(Expr, Expr)>,
}

/// A `match` on an enum. The first arm that fits is taken, and one always does.
#[derive(Clone, Debug)]
pub struct Match<Body> {
    pub subject: Expr,
    pub arms: Vec<Arm<Body>>,
}

#[derive(Clone, Debug)]
pub struct Arm<Body> {
    /// `None` for `_`, which can only be last.
    pub constructor: Option<ConstructorId>,
    /// For each field of the constructor, the local that receives it, if any.
    pub bindings: Vec<Option<LocalId>>,
    /// Of the pattern.
    pub span: Span,
    pub body: Body,
}

impl Expr {
    /// Visits the direct operands in the order written, triggers aside.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        match &self.kind {
            ExprKind::Bool(_)
            | ExprKind::Number(_)
            | ExprKind::Element(_)
            | ExprKind::Var(_)
            | ExprKind::Const(_)
            | ExprKind::Empty => {}
            ExprKind::Old(operand)
            | ExprKind::Unary(_, operand)
            | ExprKind::Cast(operand)
            | ExprKind::Field(operand, _)
            | ExprKind::Is(operand, _)
            | ExprKind::Len(operand)
            | ExprKind::Lambda { body: operand, .. } => visit(operand),
            ExprKind::Binary(_, first, second)
            | ExprKind::Let { value: first, body: second, .. }
            | ExprKind::Repeat { value: first, length: second } => {
                visit(first);
                visit(second);
            }
            ExprKind::If { condition, then, otherwise } => {
                visit(condition);
                visit(then);
                visit(otherwise);
            }
            ExprKind::Match(cases) => {
                visit(&cases.subject);
                cases.arms.iter().for_each(|arm| visit(&arm.body));
            }
            ExprKind::Call { arguments: operands, .. }
            | ExprKind::Construct(_, operands)
            | ExprKind::Array(operands) => operands.iter().for_each(visit),
            ExprKind::Index { base, keys } => {
                visit(base);
                keys.iter().for_each(visit);
            }
            ExprKind::Update { base, keys, value } => {
                visit(base);
                keys.iter().for_each(&mut visit);
                visit(value);
            }
            ExprKind::Forall(quantifier) | ExprKind::Exists(quantifier) => quantifier.for_each_child(visit),
        }
    }

    /// Visits this expression and all inside it, parents first, triggers aside.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        descend(|| self.for_each_child(|child| child.walk(visit)));
    }
}

impl Quantifier {
    /// Visits the ends of the ranges, then the body.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        for (lo, hi) in self.bounds.iter().filter_map(|bound| bound.range.as_ref()) {
            visit(lo);
            visit(hi);
        }
        visit(&self.body);
    }
}

impl Clone for Expr {
    fn clone(&self) -> Expr {
        Expr { kind: descend(|| self.kind.clone()), ty: self.ty.clone(), span: self.span }
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, ExprKind::Empty);
        descend(|| drop(kind));
    }
}
