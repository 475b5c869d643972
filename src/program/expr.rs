//! Typed expressions. They are pure, and evaluated left to right.

use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

use super::{ConstId, ConstructorId, FunctionId, GlobalId, LocalId, Program, Type};
pub use crate::syntax::operators::{BinaryOp, UnaryOp};
use crate::syntax::{Span, descend};

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Never has a `nat`. Inside a generic item, this may name the item's type parameters.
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
    /// Of any integer type, `real` or `char`, and within its range. It may be negative.
    Number(IBig),
    /// A `real` that was written with a point.
    Decimal(RBig),
    /// `Client#2`. Only in a value from `parse_value`, never in a program.
    Element(u32),
    Var(Var),
    Const(ConstId),
    /// Reads globals, a system's variables and `mut` parameters as they were on entry to the procedure or action.
    Old(Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    /// Both operands have one type, but for which sets are finite. Of the operators, sets have only `==` and `!=`.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// From an integer type, `real` or `char` to an integer type or `real`. It rounds down, and then wraps.
    Cast(Box<Expr>),
    /// The same value, with a `range` check that it is of the type `to`: a `char`, or one that [has a `nat`](Type::has_nat).
    Narrow {
        value: Box<Expr>,
        to: Type,
        at: Span,
    },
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
    /// Of an array or a finite set. Always an `int`.
    Len(Box<Expr>),
    /// `base[lo..hi]`, to the end if there is no `hi`. The ends are `int`s, and are checked after all are evaluated.
    Slice {
        base: Box<Expr>,
        lo: Box<Expr>,
        hi: Option<Box<Expr>>,
    },
    Collect(Box<Collection>),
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
    /// At least one. A later domain may use an earlier variable.
    pub bounds: Vec<Bound>,
    /// One list of terms for each `trigger`. They are hints, and never evaluated.
    pub triggers: Vec<Vec<Expr>>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub local: LocalId,
    pub domain: Domain,
}

/// What a bound variable ranges over.
#[derive(Clone, Debug)]
pub enum Domain {
    /// All of its declared type, which is flat.
    Type,
    /// `lo..hi`, both of the variable's type.
    Range(Expr, Expr),
    /// The elements of an array, flat or not, or the members of a set of one key.
    Among(Expr),
}

/// The body's values for each value of the variable, put together. It faults if the body does for any of them.
#[derive(Clone, Debug)]
pub struct Collection {
    pub kind: Collect,
    /// Over a range, which is of `int`s for a sum or a product, or over an array.
    pub bound: Bound,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collect {
    /// In order.
    Array,
    /// Of `int`s or `real`s, as a product is.
    Sum,
    Product,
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
    /// Whether it cuts or joins arrays, or builds one by a comprehension.
    pub fn makes_sequence(&self) -> bool {
        matches!(self.ty, Type::Array(_))
            && matches!(self.kind, ExprKind::Slice { .. } | ExprKind::Binary(..) | ExprKind::Collect(_))
    }

    /// Visits the direct operands in the order written, triggers aside.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        match &self.kind {
            ExprKind::Bool(_)
            | ExprKind::Number(_)
            | ExprKind::Decimal(_)
            | ExprKind::Element(_)
            | ExprKind::Var(_)
            | ExprKind::Const(_)
            | ExprKind::Empty => {}
            ExprKind::Old(operand)
            | ExprKind::Unary(_, operand)
            | ExprKind::Cast(operand)
            | ExprKind::Narrow { value: operand, .. }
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
            ExprKind::Slice { base, lo, hi } => [base, lo].into_iter().chain(hi).for_each(|part| visit(part)),
            ExprKind::Collect(collection) => collection.bound.parts().chain([&collection.body]).for_each(visit),
            ExprKind::Forall(quantifier) | ExprKind::Exists(quantifier) => quantifier.for_each_child(visit),
        }
    }

    pub fn into_kind(mut self) -> ExprKind {
        std::mem::replace(&mut self.kind, ExprKind::Empty)
    }

    /// The locals that this very node gives a value.
    fn binds(&self) -> Vec<LocalId> {
        match &self.kind {
            ExprKind::Let { local, .. } => vec![*local],
            ExprKind::Lambda { keys, .. } => keys.clone(),
            ExprKind::Match(cases) => cases.arms.iter().flat_map(|arm| &arm.bindings).flatten().copied().collect(),
            ExprKind::Collect(collection) => vec![collection.bound.local],
            ExprKind::Forall(inner) | ExprKind::Exists(inner) => inner.bounds.iter().map(|bound| bound.local).collect(),
            _ => Vec::new(),
        }
    }

    /// Visits this expression and all inside it, parents first, triggers aside.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        descend(|| self.for_each_child(|child| child.walk(visit)));
    }
}

/// The variables that the expressions read and that neither they nor `bound` bind, each with its first read.
pub fn free_variables<'e>(parts: &[&'e Expr], bound: &[LocalId]) -> Vec<(Var, &'e Expr)> {
    let mut known: FxHashSet<Var> = bound.iter().copied().map(Var::Local).collect();
    let mut free = Vec::new();
    for part in parts {
        part.walk(&mut |expr| match expr.kind {
            ExprKind::Var(var) if known.insert(var) => free.push((var, expr)),
            _ => known.extend(expr.binds().into_iter().map(Var::Local)),
        });
    }
    free
}

impl Program {
    /// The number that an expression is, or that the constant it names is defined as.
    pub fn literal<'a>(&'a self, expr: &'a Expr) -> Option<&'a IBig> {
        let expr = match expr.kind {
            ExprKind::Const(id) => self[id].value.as_ref()?,
            _ => expr,
        };
        if let ExprKind::Number(number) = &expr.kind { Some(number) } else { None }
    }

    /// Whether this very node has a check. What a call or a constant leads to does not count.
    pub fn has_check(&self, expr: &Expr) -> bool {
        let on_words = matches!(expr.ty, Type::Machine(_));
        match &expr.kind {
            ExprKind::Unary(operator, _) => on_words && *operator == UnaryOp::Neg,
            ExprKind::Binary(BinaryOp::Div | BinaryOp::Rem, _, divisor) => {
                !matches!(&divisor.kind, ExprKind::Number(number) if *number > IBig::ZERO)
            }
            ExprKind::Binary(operator, ..) => on_words && operator.is_plain_arithmetic(),
            ExprKind::Field(_, field) => self[self[field.constructor].data].constructors.len() > 1,
            ExprKind::Index { base, .. } | ExprKind::Update { base, .. } => matches!(base.ty, Type::Array(_)),
            ExprKind::Repeat { .. } | ExprKind::Slice { .. } | ExprKind::Narrow { .. } => true,
            ExprKind::Bool(_)
            | ExprKind::Number(_)
            | ExprKind::Decimal(_)
            | ExprKind::Element(_)
            | ExprKind::Var(_)
            | ExprKind::Const(_)
            | ExprKind::Call { .. }
            | ExprKind::Old(_)
            | ExprKind::Cast(_)
            | ExprKind::If { .. }
            | ExprKind::Let { .. }
            | ExprKind::Match(_)
            | ExprKind::Construct(..)
            | ExprKind::Is(..)
            | ExprKind::Array(_)
            | ExprKind::Len(_)
            | ExprKind::Collect(_)
            | ExprKind::Empty
            | ExprKind::Lambda { .. }
            | ExprKind::Forall(_)
            | ExprKind::Exists(_) => false,
        }
    }
}

impl Bound {
    /// The expressions in its domain.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        let parts = match &self.domain {
            Domain::Type => [None, None],
            Domain::Range(lo, hi) => [Some(lo), Some(hi)],
            Domain::Among(whole) => [Some(whole), None],
        };
        parts.into_iter().flatten()
    }
}

impl Quantifier {
    /// Visits the domains, then the body.
    pub fn for_each_child<'a>(&'a self, visit: impl FnMut(&'a Expr)) {
        self.bounds.iter().flat_map(Bound::parts).chain([&self.body]).for_each(visit);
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
