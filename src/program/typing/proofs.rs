//! The rules of `assert … by`, `forall` statements and `calc`.

use std::mem;

use super::lower::{self, CalcStep};
use super::notes::type_error;
use super::scope::Scope;
use crate::program::*;
use crate::syntax::Span;
use crate::syntax::tree::{self, ClauseKind};

impl Scope<'_, '_> {
    fn proof_block(&mut self, written: &tree::Block) -> Block {
        let outer = (self.proof_start.replace(self.locals.len()), mem::take(&mut self.is_in_loop));
        let block = self.block(written);
        (self.proof_start, self.is_in_loop) = outer;
        block
    }

    pub fn assert_by(&mut self, claim: &tree::Expr, proof: &tree::Block, span: Span) -> StmtKind {
        let claim = Clause { name: None, condition: self.condition(claim), span: span.to(claim.span_with_brackets()) };
        let proof = self.proof_block(proof);
        self.lower_proof(Vec::new(), Vec::new(), proof, vec![claim], span)
    }

    pub fn forall_statement(&mut self, written: &tree::ForallStmt, span: Span) -> StmtKind {
        let conditions = written.requires.iter().chain(&written.ensures).filter_map(|clause| match &clause.kind {
            ClauseKind::Requires(condition) | ClauseKind::Ensures(condition) => Some(condition),
            _ => None,
        });
        self.infer_bound_types(&written.bounds, conditions);
        self.nested(|scope| {
            let bounds = written.bounds.iter().map(|bound| scope.bound(bound, LocalKind::Bound)).collect();
            let (premises, claims) = (scope.requires(&written.requires), scope.ensures(&written.ensures));
            let proof = scope.proof_block(&written.body);
            scope.lower_proof(
                bounds,
                premises.into_iter().map(|clause| clause.condition).collect(),
                proof,
                claims,
                span,
            )
        })
    }

    pub fn calculation(&mut self, written: &tree::Calc, span: Span) -> Option<StmtKind> {
        let relation = self.overall_relation(&written.steps, span);
        let expected = relation.filter(|op| op.is_logical()).map(|_| &Type::Bool);
        let mut lines = vec![self.expr(&written.first, expected)];
        let mut hints = Vec::new();
        for step in &written.steps {
            lines.push(self.expr(&step.line, expected));
            hints.push(step.hint.as_ref().map_or(Block { statements: Vec::new() }, |hint| self.proof_block(hint)));
        }
        let relation = relation?;
        if relation.is_comparison() {
            self.compare(
                relation,
                &mut lines.iter_mut().collect::<Vec<_>>(),
                Span { end: span.start + "calc".len() as u32, ..span },
            );
        }
        let first = lines.remove(0);
        let step = |((written, line), hint): ((&tree::CalcStep, Expr), Block)| {
            let end = written.hint.as_ref().map_or(line.span, |hint| hint.span);
            CalcStep { op: written.op, op_span: written.op_span, line, hint, end }
        };
        let steps: Vec<lower::CalcStep> = written.steps.iter().zip(lines).zip(hints).map(step).collect();
        Some(self.lower_calculation(first, steps, relation, span))
    }

    /// What the steps together say of the first and the last line.
    fn overall_relation(&mut self, steps: &[tree::CalcStep], span: Span) -> Option<BinaryOp> {
        use BinaryOp::{Eq, Ge, Gt, Iff, Implies, Le, Lt};
        // In each, a later one prevails.
        const FAMILIES: [&[BinaryOp]; 3] = [&[Eq, Le, Lt], &[Eq, Ge, Gt], &[Iff, Implies]];
        let Some(first) = steps.first() else {
            return self.fail(type_error(span, "this `calc` has no step").with_help("add a line, such as `== e;`"));
        };
        let mut so_far = first.op;
        for step in steps {
            let strength = |family: &[BinaryOp], op| family.iter().position(|&own| own == op);
            let prevailing =
                |family: &&[BinaryOp]| Some(family[strength(family, so_far)?.max(strength(family, step.op)?)]);
            let Some(joined) = FAMILIES.iter().find_map(prevailing) else {
                let message = match step.op {
                    BinaryOp::Ne => "`!=` cannot be a step of a `calc`".into(),
                    op => format!("`{}` cannot follow `{}` in a `calc`", op.symbol(), so_far.symbol()),
                };
                let help = "the steps are `==` with `<` and `<=`, or with `>` and `>=`; or `<==>` with `==>`";
                return self.fail(type_error(step.op_span, message).with_help(help));
            };
            so_far = joined;
        }
        Some(so_far)
    }
}
