//! Explains membership and subsets as they were written, and not as they were lowered.

use super::Cause;
use super::machine::{Eval, Frame, Machine};
use crate::program::{BinaryOp, Domain, Expr, ExprKind, LocalId, LocalKind};

/// The hidden locals that a lowered form begins with, each with its operand, and what is said of them.
fn unwrap<'e>(frame: &Frame, mut expr: &'e Expr) -> (Vec<(LocalId, &'e Expr)>, &'e Expr) {
    let mut operands = Vec::new();
    while let ExprKind::Let { local, value, body } = &expr.kind
        && frame.locals[local.index()].kind == LocalKind::Hidden
    {
        operands.push((*local, &**value));
        expr = body;
    }
    (operands, expr)
}

/// The operands that the user wrote, if this is a lowered form.
pub fn written_operands<'e>(frame: &Frame, expr: &'e Expr) -> Option<Vec<&'e Expr>> {
    let operands: Vec<&Expr> = match &expr.kind {
        // `x in s`.
        ExprKind::Index { base, keys } if keys[0].span.start < base.span.start => vec![&keys[0], base],
        _ => unwrap(frame, expr).0.into_iter().map(|operand| operand.1).collect(),
    };
    (!operands.is_empty()).then_some(operands)
}

impl Machine<'_> {
    /// For a false `s <= t` or `s < t`, concludes which member is missing.
    pub fn name_missing_member(&mut self, frame: &mut Frame, expr: &Expr, cause: &mut Cause) -> Eval<()> {
        let (operands, meaning) = unwrap(frame, expr);
        let subset = if let ExprKind::Binary(BinaryOp::And, subset, _) = &meaning.kind { subset } else { meaning };
        let (ExprKind::Forall(all), &[(_, left), (_, right)]) = (&subset.kind, &operands[..]) else { return Ok(()) };
        let part = match (&all.bounds[0].domain, &all.body.kind) {
            (Domain::Among(part), _) => part.span,
            (_, ExprKind::Binary(_, premise, _)) => match &premise.kind {
                ExprKind::Index { base, .. } => base.span,
                _ => return Ok(()),
            },
            _ => return Ok(()),
        };
        let whole = if part == left.span { right.span } else { left.span };
        for (local, operand) in operands {
            let value = self.eval(frame, operand)?;
            frame.set(local, value);
        }
        let (part, whole) = (self.quote(frame, part), self.quote(frame, whole));
        cause.conclusion = Some(match self.witness(frame, all, false, expr.span)? {
            None => format!("{part} and {whole} are equal"),
            Some(keys) => {
                let types = all.bounds.iter().map(|bound| frame.resolve(&frame.locals[bound.local.index()].ty));
                let shown: Vec<String> = keys.iter().zip(types).map(|(key, ty)| self.show(key, &ty).brief).collect();
                let member = if let [only] = &shown[..] { only.clone() } else { format!("({})", shown.join(", ")) };
                format!("{member} is in {part} but not in {whole}")
            }
        });
        Ok(())
    }
}
