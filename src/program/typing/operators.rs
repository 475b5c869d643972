//! Operators, comparisons and casts.

use super::expr::Typed;
use super::notes::type_error;
use super::open::{ERROR, NUMBER, by_default, may_be_integer};
use super::scope::Scope;
use crate::program::*;
use crate::syntax::tree::{self, Link};
use crate::syntax::{Diagnostic, Span};

/// A chain's inner operands are copied, which doubles them at each level. With more chains than this inside them, they
/// are named instead.
const CHAINS_COPIED: usize = 3;

fn operands_differ(op: BinaryOp, span: Span) -> impl Fn(&Scope, &Expr, &Expr) -> Diagnostic {
    move |scope, left, right| {
        let (one, other) = (scope.describe(&left.ty), scope.describe(&right.ty));
        let error =
            type_error(span, format!("`{}` needs two operands of one type, not {one} and {other}", op.symbol()))
                .with_label(left.span, format!("this is {one}"))
                .with_label(right.span, format!("this is {other}"));
        match left.ty.is_integer() && right.ty.is_integer() {
            true => error.with_help("nothing converts by itself: convert one of them with `as`"),
            false => error,
        }
    }
}

impl Scope<'_, '_> {
    pub fn unary(&mut self, op: UnaryOp, operand: &tree::Expr, span: Span) -> Typed {
        if let (UnaryOp::Neg, tree::ExprKind::Number(number)) = (op, &operand.kind) {
            return Some((ExprKind::Number(-number), NUMBER));
        }
        if op == UnaryOp::Not {
            return Some((ExprKind::Unary(op, Box::new(self.condition(operand))), Type::Bool));
        }
        let operand = Box::new(self.infer(operand));
        if !may_be_integer(&operand.ty) {
            return self.unfit(&operand, &format!("`{}` takes an integer", op.symbol()));
        }
        let ty = operand.ty.clone();
        self.check_unary(op, &ty, span);
        Some((ExprKind::Unary(op, operand), ty))
    }

    /// An open type passes, and is checked again when it is settled.
    pub fn check_unary(&mut self, op: UnaryOp, ty: &Type, span: Span) {
        if op == UnaryOp::BitNot && *ty == Type::Int {
            self.report(not_for_int("~", span));
        }
        self.note_arithmetic(ty);
    }

    /// An open type passes, and is checked again when it is settled.
    pub fn check_arithmetic(&mut self, op: BinaryOp, ty: &Type, span: Span) {
        if !op.is_plain_arithmetic() && *ty == Type::Int {
            self.report(not_for_int(op.symbol(), span));
        }
        self.note_arithmetic(ty);
    }

    fn note_arithmetic(&mut self, ty: &Type) {
        if let Type::Machine(_) = ty {
            self.notes.with_machine_arithmetic.extend(self.owner);
        }
    }

    pub fn binary(&mut self, op: BinaryOp, left: &tree::Expr, right: &tree::Expr, span: Span) -> Typed {
        let expected = op.is_logical().then_some(&Type::Bool);
        let (left, right) = (Box::new(self.expr(left, expected)), Box::new(self.expr(right, expected)));
        if op.is_logical() {
            return Some((ExprKind::Binary(op, left, right), Type::Bool));
        }
        self.combine(op, left, right, span)
    }

    /// A comparison or arithmetic.
    pub fn combine(&mut self, op: BinaryOp, mut left: Box<Expr>, mut right: Box<Expr>, span: Span) -> Typed {
        if op.is_comparison() {
            self.compare(op, &mut [&mut left, &mut right], span);
            return Some((ExprKind::Binary(op, left, right), Type::Bool));
        }
        self.require_integers(op, &[&mut left, &mut right])?;
        let ty = self.unify(&mut [&mut left, &mut right], operands_differ(op, span));
        self.check_arithmetic(op, &ty, span);
        Some((ExprKind::Binary(op, left, right), ty))
    }

    fn require_integers(&mut self, op: BinaryOp, operands: &[&mut Expr]) -> Option<()> {
        let Some(wrong) = operands.iter().find(|operand| !may_be_integer(&operand.ty)) else { return Some(()) };
        let error = type_error(
            wrong.span,
            format!("`{}` takes integers, but this is {}", op.symbol(), self.describe(&wrong.ty)),
        );
        let help = match (op, &wrong.ty) {
            (BinaryOp::BitAnd, Type::Bool) => "conditions are joined with `&&`",
            (BinaryOp::BitOr, Type::Bool) => "conditions are joined with `||`",
            (BinaryOp::BitXor, Type::Bool) => "`!=` says that exactly one of two conditions holds",
            (_, Type::Abstract(_)) if op.is_comparison() => {
                "an abstract type has only `==` and `!=`; declare an `fn` for its order"
            }
            (_, Type::Map(map)) if map.value == Type::Bool => "`std::sets` has `subset`, `union` and the like",
            _ => return self.fail(error),
        };
        self.fail(error.with_help(help))
    }

    /// Gives the operands one closed type that `op` can compare.
    fn compare(&mut self, op: BinaryOp, operands: &mut [&mut Expr], span: Span) {
        if matches!(op, BinaryOp::Eq | BinaryOp::Ne) || self.require_integers(op, operands).is_some() {
            let common = self.unify(operands, operands_differ(op, span));
            let ty = by_default(&common).unwrap_or_else(|| {
                self.report(type_error(span, "neither side of this comparison tells the type of the other"));
                ERROR
            });
            operands.iter_mut().for_each(|operand| self.settle(operand, &ty));
        }
    }

    /// `a < b < c` becomes `a < b && b < c`.
    pub fn chain(&mut self, first: &tree::Expr, links: &[Link], span: Span) -> Typed {
        let chains_before = self.chains;
        let written = std::iter::once(first).chain(links.iter().map(|link| &link.operand));
        let mut operands: Vec<_> = written.map(|operand| self.infer(operand)).collect();
        self.compare(links[0].op, &mut operands.iter_mut().collect::<Vec<_>>(), span);
        let name_operands = self.chains - chains_before > CHAINS_COPIED;
        self.chains += 1;
        let mut bindings: Vec<_> =
            operands.iter_mut().map(|operand| name_operands.then(|| self.name_operand(operand))).collect();

        let node = |kind, span| Box::new(Expr { kind, ty: Type::Bool, span });
        let mut bind_last = |body: Box<Expr>| match bindings.pop().flatten() {
            Some((local, value)) => {
                let span = body.span;
                node(ExprKind::Let { local, value, body }, span)
            }
            None => body,
        };
        let mut rest: Option<Box<Expr>> = None;
        for (index, link) in links.iter().enumerate().rev() {
            let start = index.checked_sub(1).map_or(span, |previous| links[previous].operand.span_with_brackets());
            let right = Box::new(operands.pop()?);
            let pair = node(
                ExprKind::Binary(link.op, Box::new(operands[index].clone()), right),
                start.to(link.operand.span_with_brackets()),
            );
            rest = Some(bind_last(match rest {
                Some(rest) => node(ExprKind::Binary(BinaryOp::And, pair, rest), start.to(span)),
                None => pair,
            }));
        }
        Some((std::mem::replace(&mut bind_last(rest?).kind, ExprKind::Empty), Type::Bool))
    }

    /// Puts a new local in the operand's place, and gives it with its value.
    fn name_operand(&mut self, operand: &mut Expr) -> (LocalId, Box<Expr>) {
        let (ty, span) = (operand.ty.clone(), operand.span);
        let local = self.add_local(Local { name: "operand".into(), span, ty: ty.clone(), kind: LocalKind::Let });
        (local, Box::new(std::mem::replace(operand, Expr { kind: ExprKind::Var(Var::Local(local)), ty, span })))
    }

    pub fn cast(&mut self, operand: &tree::Expr, target: &tree::Type) -> Typed {
        let operand = self.integer(operand, "what `as` converts");
        let ty = self.resolve_type(target);
        if !may_be_integer(&ty) {
            let message = format!("`as` converts between integer types, and {} is not one", self.describe(&ty));
            return self.fail(type_error(target.span, message));
        }
        self.note_arithmetic(&operand.ty);
        self.note_arithmetic(&ty);
        Some((ExprKind::Cast(Box::new(operand)), ty))
    }
}

fn not_for_int(symbol: &str, span: Span) -> Diagnostic {
    let help = match symbol {
        "^" => "`^` is exclusive or; `std::math` has `pow(b, n)`",
        _ => "give the operands a type such as `u32`, or convert them with `as`",
    };
    type_error(span, format!("`{symbol}` works on machine integers, not on `int`")).with_help(help)
}
