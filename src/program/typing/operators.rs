//! Operators, comparisons and casts.

use super::expr::Typed;
use super::lower::{as_int, node};
use super::notes::type_error;
use super::open::{ANY_SET, ERROR, NUMBER, UNKNOWN, by_default, is_open, may_be_number, may_be_set};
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
        match [left, right].iter().all(|operand| operand.ty.is_integer() || operand.ty == Type::Real) {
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
        if let (UnaryOp::Neg, tree::ExprKind::Decimal(number)) = (op, &operand.kind) {
            return Some((ExprKind::Decimal(-number), Type::Real));
        }
        if op == UnaryOp::Not {
            return Some((ExprKind::Unary(op, Box::new(self.condition(operand))), Type::Bool));
        }
        let operand = Box::new(self.infer(operand));
        if !may_be_number(&operand.ty) {
            return self.unfit(&operand, &format!("`{}` takes a number", op.symbol()));
        }
        let ty = operand.ty.clone();
        self.check_unary(op, &ty, span);
        Some((ExprKind::Unary(op, operand), ty))
    }

    /// An open type passes, and is checked again when it is settled.
    pub fn check_unary(&mut self, op: UnaryOp, ty: &Type, span: Span) {
        if op == UnaryOp::BitNot && matches!(ty, Type::Int | Type::Real) {
            self.report(self.only_for_machine("~", ty, span));
        }
        self.note_arithmetic(ty);
    }

    /// An open type passes, and is checked again when it is settled.
    pub fn check_arithmetic(&mut self, op: BinaryOp, ty: &Type, span: Span) {
        if !op.is_plain_arithmetic() && matches!(ty, Type::Int | Type::Real) {
            self.report(self.only_for_machine(op.symbol(), ty, span));
        } else if op == BinaryOp::Rem && *ty == Type::Real {
            self.report(type_error(span, "`%` works on integers, not on `real`").with_help("`x as int` rounds down"));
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

    /// A comparison, or an operator whose result has the type of its operands.
    pub fn combine(&mut self, op: BinaryOp, mut left: Box<Expr>, mut right: Box<Expr>, span: Span) -> Typed {
        if op.is_comparison() {
            self.compare(op, &mut [&mut left, &mut right], span);
            return Some((self.lower_comparison(op, *left, *right, span), Type::Bool));
        }
        self.require_operands(op, &[&mut left, &mut right])?;
        let [left_is_finite, right_is_finite] =
            [&left, &right].map(|own| own.ty == ANY_SET || self.program.is_finite_set(&own.ty));
        let mut ty = self.unify(&mut [&mut left, &mut right], operands_differ(op, span));
        self.check_arithmetic(op, &ty, span);
        if let Some(set) = ty.as_set() {
            let is_finite = match op {
                BinaryOp::BitOr => left_is_finite && right_is_finite,
                BinaryOp::BitAnd => left_is_finite || right_is_finite,
                _ => left_is_finite,
            };
            ty = Type::set(set.keys.clone(), is_finite);
            if !is_open(&ty) {
                return Some((self.lower_set_operation(op, *left, *right, &ty, span), ty));
            }
        }
        Some((ExprKind::Binary(op, left, right), ty))
    }

    fn require_operands(&mut self, op: BinaryOp, operands: &[&mut Expr]) -> Option<()> {
        let is_for_sets = op.is_comparison() || matches!(op, BinaryOp::BitOr | BinaryOp::BitAnd | BinaryOp::Sub);
        let suits = |ty: &Type| match op {
            BinaryOp::Concat => matches!(ty, Type::Array(_)) || [UNKNOWN, ERROR].contains(ty),
            _ => may_be_number(ty) || is_for_sets && may_be_set(ty) || op.is_comparison() && *ty == Type::Char,
        };
        let Some(wrong) = operands.iter().find(|operand| !suits(&operand.ty)) else { return Some(()) };
        let wanted = match op {
            BinaryOp::Concat => "arrays",
            _ if op.is_comparison() => "numbers, characters or sets",
            BinaryOp::Sub => "numbers or sets",
            _ if is_for_sets => "machine integers or sets",
            _ if op.is_plain_arithmetic() => "numbers",
            _ => "machine integers",
        };
        let message = format!("`{}` takes {wanted}, but this is {}", op.symbol(), self.describe(&wrong.ty));
        let error = type_error(wrong.span, message);
        let help = match (op, &wrong.ty) {
            (BinaryOp::BitAnd, Type::Bool) => "conditions are joined with `&&`",
            (BinaryOp::BitOr, Type::Bool) => "conditions are joined with `||`",
            (BinaryOp::BitXor, Type::Bool) => "`!=` says that exactly one of two conditions holds",
            (BinaryOp::Add | BinaryOp::Concat, ty) if may_be_set(ty) => "the union of two sets is `s | t`",
            (BinaryOp::Mul, ty) if may_be_set(ty) => "the intersection of two sets is `s & t`",
            (BinaryOp::Add, Type::Array(_)) => "two arrays in a row are `a ++ b`",
            (BinaryOp::Concat, _) => "`[x]` is the array of one element",
            (_, Type::Char) => "`c as int` is the code of a character",
            (_, Type::Abstract(_)) if op.is_comparison() => {
                "an abstract type has only `==` and `!=`; declare an `fn` for its order"
            }
            _ => return self.fail(error),
        };
        self.fail(error.with_help(help))
    }

    /// Gives the operands one closed type that `op` can compare.
    pub fn compare(&mut self, op: BinaryOp, operands: &mut [&mut Expr], span: Span) {
        if matches!(op, BinaryOp::Eq | BinaryOp::Ne) || self.require_operands(op, operands).is_some() {
            let common = self.unify(operands, operands_differ(op, span));
            let ty = by_default(&common).unwrap_or_else(|| {
                self.report(type_error(span, "neither side of this comparison tells the type of the other"));
                ERROR
            });
            operands.iter_mut().for_each(|operand| self.settle_by_default(operand, &ty));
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

        let node = |kind, span| Box::new(node(kind, Type::Bool, span));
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
            let (right, both) = (operands.pop()?, start.to(link.operand.span_with_brackets()));
            let pair = node(self.lower_comparison(link.op, operands[index].clone(), right, both), both);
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

    pub fn cast(&mut self, operand: &tree::Expr, target: &tree::Type, span: Span) -> Typed {
        let (operand, ty) = (self.infer(operand), self.resolve_type(target));
        if !may_be_number(&operand.ty) && operand.ty != Type::Char {
            return self.unfit(&operand, "what `as` converts must be a number or a character");
        } else if !may_be_number(&ty) && ty != Type::Char {
            let message =
                format!("`as` converts between numbers and characters, and {} is neither", self.describe(&ty));
            return self.fail(type_error(target.span, message));
        } else if matches!((&operand.ty, &ty), (Type::Char, Type::Real) | (Type::Real, Type::Char)) {
            let error = type_error(span, "`as` does not convert between `char` and `real`");
            return self.fail(error.with_help("convert to `int` first"));
        }
        let operand = self.close(operand);
        self.note_arithmetic(&operand.ty);
        self.note_arithmetic(&ty);
        Some(match ty {
            Type::Nat | Type::Char => {
                (ExprKind::Narrow { value: Box::new(as_int(operand)), to: ty.clone(), at: span }, ty.erased())
            }
            _ => (ExprKind::Cast(Box::new(operand)), ty),
        })
    }

    fn only_for_machine(&self, symbol: &str, ty: &Type, span: Span) -> Diagnostic {
        let help = match symbol {
            "^" => "`^` is exclusive or; `std::math` has `pow(b, n)`",
            _ => "give the operands a type such as `u32`, or convert them with `as`",
        };
        type_error(span, format!("`{symbol}` works on machine integers, not on {}", self.describe(ty))).with_help(help)
    }
}
