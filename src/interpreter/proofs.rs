//! Proof blocks. A real run goes through them; a modular one either fails inside, or knows only the fact.

use super::machine::{Eval, Frame, Machine, reject};
use super::{Mode, Outcome};
use crate::program::{Block, Check, Expr};
use crate::syntax::Span;

/// The work allowed for seeing whether a fact is false.
const GLANCE: u64 = 100_000;

impl Machine<'_> {
    pub fn run_proof(&mut self, frame: &mut Frame, span: Span, block: &Block, fact: &Expr) -> Eval<()> {
        if self.scenario.mode == Mode::Real {
            return self.run_block(frame, block).map(drop);
        }
        if self.scenario.goal.is_some_and(|goal| span.contains(goal)) {
            self.try_proof(frame, block)?;
        }
        let (limit, read) = (self.give_up_at, self.read.clone());
        (self.give_up_at, self.is_glancing) = (self.work + GLANCE, true);
        let holds = self.holds(frame, fact);
        (self.give_up_at, self.is_glancing, self.read) = (limit, false, read);
        match holds {
            Ok(false) => reject(span, "what this block proves is false"),
            Err(Outcome::Stopped(stop)) => Err(stop.into()),
            _ => Ok(()),
        }
    }

    /// Leaves no trace unless the run ends in the block. The goal may also belong to the next step of a `calc`.
    fn try_proof(&mut self, frame: &mut Frame, block: &Block) -> Eval<()> {
        let trace = (self.recorder.clone(), self.read.clone(), self.choices.clone(), self.solver_assisted.clone());
        let (slots, recorded) = (frame.slots.clone(), self.recorded.clone());
        let scenario = self.scenario;
        let is_goal = |check: Check| {
            scenario.goal == Some(check.span) && scenario.goal_kind.is_none_or(|kind| kind == check.kind)
        };
        match self.run_block(frame, block) {
            Err(Outcome::Failed(fault)) if !is_goal(fault.check) => {}
            Ok(_) | Err(Outcome::Finished | Outcome::Rejected { .. }) => {}
            Err(end) => return Err(end),
        }
        (self.recorder, self.read, self.choices, self.solver_assisted) = trace;
        (frame.slots, self.recorded) = (slots, recorded);
        Ok(())
    }

    /// The message for a failed assertion, by the form that it was written in.
    pub fn false_claim(&self, span: Span) -> &'static str {
        match self.program.sources.text(span) {
            text if text.starts_with("ensures") => "this `ensures` is false at the end of the block",
            text if text.starts_with("assert") => "this assertion is false",
            _ => "this step of the `calc` is false",
        }
    }
}
