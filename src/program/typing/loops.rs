//! What a loop's body changes before the next round.

use std::collections::BTreeMap;

use super::scope::Scope;
use crate::program::*;
use crate::syntax::tree;

impl Scope<'_, '_> {
    pub fn loop_body(&mut self, invariants: Vec<Clause>, written: &tree::Block) -> Box<Loop> {
        let (outer_locals, was_in_loop) = (self.locals.len(), std::mem::replace(&mut self.is_in_loop, true));
        let block = self.block(written);
        self.is_in_loop = was_in_loop;
        let mut changes = Changes { scope: self, outer_locals, assigned: BTreeMap::new() };
        changes.note_block(&block, Ways { from_end: true, from_break: false, from_continue: true });
        Box::new(Loop { invariants, assigned: changes.assigned.into_values().collect(), block })
    }
}

/// For each way to leave a block, whether the loop's head can be reached from there.
#[derive(Clone, Copy)]
struct Ways {
    from_end: bool,
    from_break: bool,
    from_continue: bool,
}

struct Changes<'s, 'a, 'symbols> {
    scope: &'s Scope<'a, 'symbols>,
    /// The locals from here on are the body's own.
    outer_locals: usize,
    assigned: BTreeMap<Var, Assigned>,
}

impl Changes<'_, '_, '_> {
    /// Goes backwards, and says whether the head can be reached from the block's start.
    fn note_block(&mut self, block: &Block, mut ways: Ways) -> bool {
        for statement in block.statements.iter().rev() {
            ways.from_end = descend(|| self.note_statement(statement, ways));
        }
        ways.from_end
    }

    fn note_statement(&mut self, statement: &Stmt, ways: Ways) -> bool {
        let goes_on = ways.from_end;
        match &statement.kind {
            StmtKind::Break => return ways.from_break,
            StmtKind::Continue => return ways.from_continue,
            StmtKind::Return(_) => return false,
            StmtKind::If { .. } | StmtKind::Match(_) => {
                let mut reaches = goes_on && matches!(statement.kind, StmtKind::If { otherwise: None, .. });
                statement.for_each_block(|branch| reaches |= self.note_block(branch, ways));
                return reaches;
            }
            _ if !goes_on => {}
            StmtKind::While { body, .. } | StmtKind::For { body, .. } => {
                self.note_block(&body.block, Ways { from_end: true, from_break: true, from_continue: true });
            }
            StmtKind::Assign { targets, values } => {
                for (target, value) in targets.iter().zip(values) {
                    self.note(target.var, !target.steps.is_empty(), self.trend(target, value));
                }
            }
            StmtKind::Call { targets, call } => {
                targets.iter().for_each(|target| self.note(target.var, !target.steps.is_empty(), None));
                for argument in &call.arguments {
                    if let Argument::Mut(var) = argument {
                        self.note(*var, true, None);
                    }
                }
                let modified = &self.scope.program[call.procedure].modifies;
                modified.iter().for_each(|&global| self.note(Var::Global(global), false, None));
            }
            StmtKind::Havoc(vars) => vars.iter().for_each(|&(var, _)| self.note(var, false, None)),
            StmtKind::Choose(_)
            | StmtKind::Assert(_)
            | StmtKind::Prove { .. }
            | StmtKind::Assume(_)
            | StmtKind::Reach(_) => {}
        }
        goes_on
    }

    fn note(&mut self, var: Var, is_in_place: bool, trend: Option<Trend>) {
        if matches!(var, Var::Local(local) if local.index() >= self.outer_locals) {
            return;
        }
        let keeps_length = is_in_place && matches!(self.scope.declared_type(var), Type::Array(_));
        let assigned = self.assigned.entry(var).or_insert(Assigned { var, keeps_length, trend });
        assigned.keeps_length &= keeps_length;
        assigned.trend = assigned.trend.filter(|&so_far| Some(so_far) == trend);
    }

    /// Of `x = x + k`, `x = k + x` and `x = x - k`, for a constant `k`.
    fn trend(&self, target: &Place, value: &Expr) -> Option<Trend> {
        let ExprKind::Binary(op, left, right) = &value.kind else { return None };
        let is_target = |expr: &Expr| matches!(expr.kind, ExprKind::Var(var) if var == target.var);
        let step = match op {
            _ if !target.steps.is_empty() || !value.ty.is_integer() => return None,
            BinaryOp::Add | BinaryOp::Sub if is_target(left) => right,
            BinaryOp::Add if is_target(right) => left,
            _ => return None,
        };
        let is_negative = *self.scope.program.literal(step)? < 0.into();
        Some(if is_negative == (*op == BinaryOp::Sub) { Trend::Rises } else { Trend::Falls })
    }
}
