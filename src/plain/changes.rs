//! What a loop forgets: all that its body may change on the way to another round.
//!
//! The type checker has listed these variables too, but a fault in that list would be shared with the first proof.

use std::collections::BTreeMap;

use super::Generator;
use super::numbers::operate;
use crate::program::{Argument, BinaryOp, Block, Expr, ExprKind, Place, Stmt, StmtKind, Var, descend};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    /// An array keeps its length.
    InPlace,
    /// By constant steps, whose checks rule out wrapping.
    Up,
    Down,
    Any,
}

/// What the runs that get to some place may have changed. `None` if no run gets there.
type Changes = Option<BTreeMap<Var, Change>>;

/// The changes from the start of a statement or a block, for each way to leave it but `return`.
#[derive(Default)]
struct Exits {
    end: Changes,
    breaks: Changes,
    continues: Changes,
}

/// Of the runs of both.
fn either(first: Changes, second: Changes) -> Changes {
    let Some(mut all) = first else { return second };
    for (var, change) in second.into_iter().flatten() {
        if *all.entry(var).or_insert(change) != change {
            all.insert(var, Change::Any);
        }
    }
    Some(all)
}

/// Of the runs that do one and then the other.
fn after(first: &Changes, second: Changes) -> Changes {
    if first.is_some() && second.is_some() { either(first.clone(), second) } else { None }
}

fn only(changes: impl IntoIterator<Item = (Var, Change)>) -> Changes {
    changes.into_iter().map(|change| Some([change].into())).fold(Some(BTreeMap::new()), either)
}

fn of_place(place: &Place) -> (Var, Change) {
    (place.var, if place.steps.is_empty() { Change::Any } else { Change::InPlace })
}

impl Generator<'_> {
    pub(super) fn forget_changed(&mut self, body: &Block) {
        let Exits { end, continues, .. } = self.exits_of_block(body);
        for (var, change) in either(end, continues).into_iter().flatten() {
            // The others are the body's own.
            let Some(before) = self.state.values.get(&var).cloned() else { continue };
            if change == Change::InPlace {
                self.forget_elements(var);
            } else {
                self.forget(var);
            }
            if let Change::Up | Change::Down = change {
                let order = if change == Change::Up { BinaryOp::Ge } else { BinaryOp::Le };
                self.assume(operate(order, &self.state.values[&var], &before, &self.name_and_type(var).1));
            }
        }
    }

    fn exits_of_block(&mut self, block: &Block) -> Exits {
        let mut all = Exits { end: only([]), ..Exits::default() };
        for statement in &block.statements {
            if all.end.is_none() || self.script.is_too_large() {
                break;
            }
            let next = descend(|| self.exits(statement));
            let copied = all.end.as_ref().filter(|_| next.breaks.is_some() || next.continues.is_some());
            self.script.spend(size_of_val(statement) + copied.map_or(0, BTreeMap::len));
            all.breaks = either(all.breaks, after(&all.end, next.breaks));
            all.continues = either(all.continues, after(&all.end, next.continues));
            all.end = next.end.and_then(|next| either(all.end, Some(next)));
        }
        all
    }

    fn exits(&mut self, statement: &Stmt) -> Exits {
        let end = match &statement.kind {
            StmtKind::Break => return Exits { breaks: only([]), ..Exits::default() },
            StmtKind::Continue => return Exits { continues: only([]), ..Exits::default() },
            StmtKind::Return(_) => None,
            StmtKind::If { .. } | StmtKind::Match(_) => {
                let may_skip = matches!(statement.kind, StmtKind::If { otherwise: None, .. });
                let mut all = Exits { end: only([]).filter(|_| may_skip), ..Exits::default() };
                statement.for_each_block(|block| {
                    let own = self.exits_of_block(block);
                    all.end = either(all.end.take(), own.end);
                    all.breaks = either(all.breaks.take(), own.breaks);
                    all.continues = either(all.continues.take(), own.continues);
                });
                return all;
            }
            StmtKind::While { body, .. } | StmtKind::For { body, .. } => {
                let Exits { end, breaks, continues } = self.exits_of_block(&body.block);
                [end, breaks, continues].into_iter().fold(only([]), either)
            }
            StmtKind::Assign { targets, values } => only(
                targets.iter().zip(values).map(|(place, value)| self.step(place, value).unwrap_or(of_place(place))),
            ),
            StmtKind::Call { targets, call } => {
                let globals = self.program[call.procedure].modifies.iter().map(|&id| (Var::Global(id), Change::Any));
                let lent = call.arguments.iter().filter_map(|argument| match argument {
                    Argument::Mut(var) => Some((*var, Change::InPlace)),
                    Argument::Value(_) => None,
                });
                only(targets.iter().map(of_place).chain(globals).chain(lent))
            }
            StmtKind::Havoc(vars) => only(vars.iter().map(|&(var, _)| (var, Change::Any))),
            // These change only what they declare.
            StmtKind::Choose(_) | StmtKind::Prove { .. } => only([]),
            StmtKind::Assert(_) | StmtKind::Assume(_) | StmtKind::Reach(_) => only([]),
        };
        Exits { end, ..Exits::default() }
    }

    /// Of `x = x + k`, `x = k + x` or `x = x - k`, for an integer `x` and a constant `k`.
    fn step(&self, place: &Place, value: &Expr) -> Option<(Var, Change)> {
        let is_itself = |expr: &Expr| matches!(expr.kind, ExprKind::Var(var) if var == place.var);
        let (amount, adds) = match &value.kind {
            ExprKind::Binary(BinaryOp::Add, own, amount) if is_itself(own) => (amount, true),
            ExprKind::Binary(BinaryOp::Add, amount, own) if is_itself(own) => (amount, true),
            ExprKind::Binary(BinaryOp::Sub, own, amount) if is_itself(own) => (amount, false),
            _ => return None,
        };
        let rises = adds == (*self.program.literal(amount)? >= 0.into());
        value.ty.is_integer().then_some((place.var, if rises { Change::Up } else { Change::Down }))
    }
}
