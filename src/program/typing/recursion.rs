//! The last pass: who calls whom in a circle, and whether they may.

use super::Checker;
use super::measures::list_candidates;
use super::notes::{Dependency, type_error};
use crate::program::graph::{Components, components};
use crate::program::*;

/// The node of an item that can be called or evaluated: constants first, then functions, then procedures.
fn node(program: &Program, item: Item) -> Option<usize> {
    match item {
        Item::Const(id) => Some(id.index()),
        Item::Function(id) => Some(program.consts.len() + id.index()),
        Item::Procedure(id) => Some(program.consts.len() + program.functions.len() + id.index()),
        _ => None,
    }
}

fn decreases(program: &Program, item: Item) -> Option<&Decreases> {
    match item {
        Item::Function(id) => program[id].decreases.as_ref(),
        Item::Procedure(id) => program[id].decreases.as_ref(),
        _ => None,
    }
}

impl Checker<'_> {
    /// Gives the procedures that are not recursive, callees first.
    pub(super) fn check_recursion(&mut self) -> Vec<Item> {
        let program = &self.program;
        let dependencies = std::mem::take(&mut self.notes.dependencies);
        let ends = |dependency: &Dependency| node(program, dependency.from).zip(node(program, dependency.to));
        let mut edges = vec![Vec::new(); program.consts.len() + program.functions.len() + program.procedures.len()];
        dependencies.iter().filter_map(ends).for_each(|(from, to)| edges[from].push(to));
        let Components { members, of, circular } = components(&edges);
        let recursive: Vec<_> = dependencies
            .iter()
            .filter_map(|dependency| {
                ends(dependency).filter(|&(from, to)| of[from] == of[to]).map(|(from, _)| (from, dependency))
            })
            .collect();

        let mut forbidden = vec![false; edges.len()];
        for &(from, dependency) in &recursive {
            forbidden[of[from]] |= self.refuse_circle(dependency);
        }
        for &(_, dependency) in recursive.iter().filter(|(from, _)| !forbidden[of[*from]]) {
            self.compare_measures(dependency);
        }

        let mut groups = (self.program.consts.len()..edges.len())
            .map(|node| circular[node].then_some(RecursionGroup(of[node] as u32)));
        self.program.functions.iter_mut().for_each(|function| function.recursion = groups.next().flatten());
        self.program.procedures.iter_mut().for_each(|procedure| procedure.recursion = groups.next().flatten());
        if self.notes.errors.is_empty() {
            list_candidates(&mut self.program);
        }
        let first_procedure = edges.len() - self.program.procedures.len();
        let plain = members.into_iter().flatten().filter(|&node| node >= first_procedure && !circular[node]);
        plain.map(|node| Item::Procedure(ProcedureId((node - first_procedure) as u32))).collect()
    }

    /// Reports a step of a circle that may not be one, and says whether it did.
    fn refuse_circle(&mut self, &Dependency { from, span, clause, .. }: &Dependency) -> bool {
        let name = self.program.name(from);
        let message = match (from, clause) {
            (Item::Const(_), _) => format!("the value of `{name}` depends on `{name}` itself"),
            (_, Some(keyword)) => format!("this `{keyword}` of `{name}` leads back to `{name}` itself"),
            _ => return false,
        };
        self.notes.report(type_error(span, message));
        true
    }

    fn compare_measures(&mut self, call: &Dependency) {
        let program = &self.program;
        let Some((caller, callee)) = decreases(program, call.from).zip(decreases(program, call.to)) else { return };
        let is_enum = |measure: &Expr| matches!(measure.ty, Type::Data(..));
        let clash = |(a, b): &(&Expr, &Expr)| is_enum(a) && b.ty.is_integer() || a.ty.is_integer() && is_enum(b);
        if let Some((own, other)) = caller.measures.iter().zip(&callee.measures).find(clash) {
            let error = type_error(
                call.span,
                "this recursive call would compare an integer with an enum to see what goes down",
            )
            .with_label(own.span, "the caller's measure")
            .with_label(other.span, "the callee's measure");
            self.notes.report(error);
        }
    }
}
