//! Smoke tests for proofs that hold for an empty reason: nothing meets a `requires`, or the axioms contradict.

use crate::budget::Budget;
use crate::logic::Term;
use crate::program::{AxiomId, Check, FunctionId, Item, Program};
use crate::solver::{Answer, Wanted};
use crate::symbolic::{Encoding, Execution, Executor, Milestone, Path, Plan, Proofs};
use crate::syntax::{Code, Diagnostic};
use crate::verify::query::{Context, Problem, work_for_size};
use crate::verify::session::Session;

/// The ticks for one test with quantifiers. Most find nothing, and then only this limit may end them.
const QUANTIFIED_WORK: u64 = 100_000;
/// Without quantifiers a test ends by itself, so it can be allowed more.
const GROUND_WORK: u64 = 1_000_000;
const AXIOM_WORK: u64 = 400_000;

pub fn smoke_test(context: &mut Context, execution: &Execution, budget: &mut Budget) -> Vec<Diagnostic> {
    let program = context.unit.program;
    let name = program.name(context.unit.item);
    let background = execution.background();
    let mut is_impossible = |path: Path| {
        if path == Path::DEAD || path == Path::ROOT {
            return path == Path::DEAD;
        }
        let mut facts = [&background[..], &context.executor.paths.facts_since(Path::ROOT, path)].concat();
        let work = if facts.iter().all(|&fact| context.is_ground(fact)) { GROUND_WORK } else { QUANTIFIED_WORK };
        // The clause under test added the path's latest fact.
        let latest = facts.pop().unwrap_or(Term::TRUE);
        budget.slice(work, |budget| context.refutes(&Problem::new(facts, latest), budget))
    };
    let mut warnings = Vec::new();
    let mut first_impossible = None;
    let mut requires_hold = false;
    for (milestone, path) in execution.milestones.iter().rev().cloned() {
        match milestone {
            Milestone::Requires(span) if !requires_hold && is_impossible(path) => first_impossible = Some(span),
            Milestone::Requires(_) => requires_hold = true,
            Milestone::Init(span) if is_impossible(path) => warnings.push(
                Diagnostic::new(Code::Vacuous, span, "no run completes this `init`")
                    .with_help(format!("`{name}` never starts, so its invariants hold for an empty reason")),
            ),
            Milestone::Guard(span, action) if is_impossible(path) => warnings.push(
                Diagnostic::new(Code::DeadAction, span, format!("no state within the invariants enables `{action}`"))
                    .with_help("this action is never taken: check its `requires` against the invariants"),
            ),
            Milestone::Init(_) | Milestone::Guard(..) => {}
        }
    }
    warnings.extend(first_impossible.map(|span| {
        Diagnostic::new(Code::Vacuous, span, format!("with this clause, nothing satisfies the `requires` of `{name}`"))
            .with_help(format!("`{name}` can never be called, so its checks hold for an empty reason"))
    }));
    warnings
}

/// What the axioms may rest on when they are taken together, as by a unit that refers to nothing.
struct AllAxioms<'a>(&'a Session<'a>);

impl Proofs for AllAxioms<'_> {
    fn holds(&self, owner: Item, _: Check) -> bool {
        self.0.program.is_library(owner)
    }

    fn is_faultless(&self, function: FunctionId) -> bool {
        self.0.established.is_faultless(self.0.program, Item::Function(function))
    }

    fn trusts(&self, axiom: AxiomId) -> bool {
        self.0.established.may_not_end_in(axiom).next().is_none()
    }
}

/// The first axiom that is seen not to hold together with those before it.
pub fn contradiction(session: &Session, budget: &mut Budget) -> Option<AxiomId> {
    let program = session.program;
    let mentions = program.mentions_of_axioms();
    let encoding = Encoding::of(program, &mentions);
    if mentions.axioms.is_empty() || encoding.is_too_wide {
        return None;
    }
    let proofs = AllAxioms(session);
    let mut executor = Executor::new(program, None, Plan::FirstPass, encoding, &proofs);
    let execution = executor.execute_axioms(&mentions.axioms, budget).ok()?;
    let terms = &mut executor.encoder.terms;
    let domains: Vec<Term> = execution.unknowns.iter().map(|unknown| unknown.domain).collect();
    let work = AXIOM_WORK + work_for_size(terms);
    let mut contradict_up_to = |last: usize| {
        let problem = Problem::new([&domains, &execution.axioms[..last]].concat(), execution.axioms[last]);
        let mut solver = problem.solver(&session.solver);
        let ask = |budget: &mut Budget| solver.ask(terms, &problem.query(&[], Wanted::Refutation), budget);
        matches!(budget.slice(work, ask), Answer::Unsat(_))
    };
    let last = execution.axioms.len() - 1;
    if !contradict_up_to(last) {
        return None;
    }
    let earlier: Vec<usize> = (0..last).collect();
    Some(AxiomId(earlier.partition_point(|&own| !contradict_up_to(own)) as u32))
}

pub fn contradiction_warning(program: &Program, last: AxiomId) -> Diagnostic {
    let message = if last.0 == 0 { "this axiom can never hold" } else { "with this axiom, the axioms contradict" };
    let warning = Diagnostic::new(Code::Vacuous, program[last].span, message);
    let help = "everything follows from a contradiction, so every check holds for an empty reason";
    warning.with_help(help).in_main_file(&program.sources)
}
