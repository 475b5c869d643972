//! Holds verdicts against the interpreter on many small inputs, and against z3.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::generator::{Files, claims, generate, law};
use super::mutants::mutant;
use super::random::Random;
use super::{examples, patient, program, program_of, seeds, verify};
use crate::budget::Budget;
use crate::interpreter::{self, ActionCall, Mode, NoOracle, Outcome, Run, Scenario, Value};
use crate::program::{AxiomId, CheckKind, Item, Program, StmtKind};
use crate::symbolic::{Aim, Plan, Source, Unknown};
use crate::syntax::Span;
use crate::verify::query::Context;
use crate::verify::schedule;
use crate::verify::session::Session;
use crate::verify::unit::{Knowledge, Unit};
use crate::verify::{
    Counterexample, Finding, Findings, Reason, Settings, Status, UnitResult, Verdict, conditions, reach,
};

const DEPTH: u32 = 3;
const RUNS_OF_A_UNIT: usize = 120;
const WORK_OF_A_RUN: u64 = 200_000;
/// A unit is left once this many of its runs have used all their work.
const STOPPED_RUNS: usize = 5;

/// An `unknown` is never wrong, so a timeout here only makes a test weaker.
fn settings() -> Settings {
    Settings { depth: Some(DEPTH), timeout: Some(Duration::from_secs(1)), ..Settings::default() }
}

/// How often each verdict and status was given.
type Tally = BTreeMap<&'static str, usize>;

/// All that a run of a unit may depend on.
struct Inputs {
    unknowns: Vec<Unknown>,
    goals: Vec<Span>,
    untrusted_axioms: Vec<AxiomId>,
}

fn inputs(program: &Program, item: Item) -> Inputs {
    let settings = settings();
    let session = Session::new(program, &settings, false);
    schedule::prepare(&session, &program.units.iter().copied().collect(), 1);
    let unit = Unit::new(&session, item, Knowledge::Library);
    let execution = Context::new(&unit, Plan::Unrolled, unit.encoding).execute(DEPTH, &mut Budget::unlimited());
    let execution = execution.expect("the budget has no end");
    let targets =
        execution.obligations.iter().filter(|own| matches!(own.aim, Aim::Target(_))).map(|own| own.aim.span());
    Inputs { unknowns: execution.unknowns.clone(), goals: targets.collect(), untrusted_axioms: unit.untrusted_axioms() }
}

fn sample(random: &mut Random, program: &Program, unit: Item, unknowns: &[Unknown]) -> Scenario {
    let mut scenario = Scenario::new(program, unit, Mode::Real);
    let size = 1 + random.below(3);
    scenario.world.sizes =
        program.mentions(unit).abstracts.iter().map(|&id| (id, 1 + random.below(size) as u32)).collect();
    if let Item::System(id) = unit {
        let system = &program[id];
        for _ in 0..if system.actions.is_empty() { 0 } else { random.below(DEPTH as usize + 1) } {
            let action = random.below(system.actions.len());
            let types = system.actions[action].parameters.iter().map(|&parameter| &system.locals[parameter].ty);
            let arguments = types.map(|ty| random.value(program, &scenario.world, ty, size)).collect();
            scenario.actions.push(ActionCall { action, arguments });
        }
    }
    for unknown in unknowns {
        match (&unknown.source, random.value(program, &scenario.world, &unknown.ty, size)) {
            (Source::Argument(_), value) => scenario.arguments.push(value),
            (Source::Global(id), value) => _ = scenario.globals.insert(*id, value),
            (Source::Constant(id), value) => _ = scenario.world.constants.insert(*id, value),
            (Source::Choice(key), value) => _ = scenario.choices.insert(key.clone(), value),
            (Source::Function(id, types), Value::Map(map)) => {
                drop(scenario.world.functions.insert((*id, types.clone()), map))
            }
            _ => {}
        }
    }
    scenario
}

fn size(run: &Run) -> (u32, u32, dashu_int::IBig) {
    (run.depth, run.domains.iter().map(|domain| domain.1).sum(), run.length.clone())
}

fn is_beaten(counterexample: &Counterexample, run: &Run) -> bool {
    counterexample.minimal && size(run) < size(&counterexample.run)
}

/// Whether one `unknown` stands for all the unit's checks. Otherwise each check without a failure is verified.
fn is_halted(unit: &UnitResult) -> bool {
    matches!(&unit.failures[..], [only] if only.check.span == unit.span && only.verdict() == Verdict::Unknown)
}

/// Whether a run can get past a failing check that later proofs assume: it checks no guessed measure, and tries a `forall`
/// statement for one value only.
fn can_slip_past(program: &Program, unit: Item, result: &UnitResult) -> bool {
    let mut proofs = Vec::new();
    for block in program.blocks(unit) {
        block.walk(&mut |own| proofs.extend(matches!(own.kind, StmtKind::Prove { .. }).then_some(own.span)));
    }
    result.failures.iter().any(|failure| {
        let is_unmeasured = failure.check.kind == CheckKind::Termination && failure.verdict() != Verdict::Bug;
        is_unmeasured || proofs.iter().any(|proof| proof.contains(failure.check.span))
    })
}

/// Says what is wrong with the verdicts on a program, if anything.
fn audit(program: &Program, findings: &Findings, random: &mut Random, tally: &mut Tally) -> Result<(), String> {
    let targets = reach(program, &settings(), &|_| {}).targets;
    for target in &targets {
        *tally.entry(target.status.name()).or_default() += 1;
        if let Status::Unknown(crate::verify::Unknown { reason: Reason::Internal(what), .. }) = &target.status {
            return Err(format!("target {}: {what}", target.name));
        }
    }
    for (&unit, result) in program.units.iter().zip(&findings.units) {
        *tally.entry("verified").or_default() += result.checks.saturating_sub(result.failures.len());
        for failure in &result.failures {
            *tally.entry(failure.verdict().name()).or_default() += 1;
            let line = program.sources.line(failure.check.span);
            match &failure.finding {
                Finding::Unknown(unknown) if matches!(unknown.reason, Reason::Internal(_)) => {
                    return Err(format!("line {line}: {}", unknown.reason.describe()));
                }
                Finding::Unknown(_) => {}
                _ if failure.counterexample().is_some_and(|own| own.run.fails(failure.check)) => {}
                _ => return Err(format!("line {line}: the counterexample does not fail the check")),
            }
        }
        // A run need not meet the axioms that do not bear on its unit, so it is no evidence if those contradict.
        // The warning stands at the axiom, or at the `use` that brings it in, which lies in no unit.
        if findings.warnings.iter().any(|warning| matches!(owner(program, warning.span), None | Some(Item::Axiom(_)))) {
            continue;
        }
        let Inputs { unknowns, goals, untrusted_axioms } = inputs(program, unit);
        let mut stopped = 0;
        for _ in 0..RUNS_OF_A_UNIT {
            let mut scenario = sample(random, program, unit, &unknowns);
            scenario.untrusted_axioms.clone_from(&untrusted_axioms);
            scenario.goal = (!goals.is_empty() && random.one_in(2)).then(|| random.pick(&goals));
            let run =
                interpreter::run(program, &scenario, &mut NoOracle, &mut Budget::unlimited().with_work(WORK_OF_A_RUN));
            stopped += usize::from(matches!(run.outcome, Outcome::Stopped(_)));
            if stopped == STOPPED_RUNS {
                break;
            }
            let is_wrong = match &run.outcome {
                Outcome::Failed(fault) if owner(program, fault.check.span) == Some(unit) => {
                    match result.failures.iter().find(|failure| failure.check == fault.check).map(|own| &own.finding) {
                        None => !is_halted(result) && !can_slip_past(program, unit, result),
                        Some(Finding::Bug(counterexample)) => is_beaten(counterexample, &run),
                        Some(Finding::Unproved { searched, .. }) => Some(run.depth) <= *searched,
                        Some(Finding::Unknown(unknown)) => Some(run.depth) <= unknown.searched,
                    }
                }
                Outcome::Reached => match &targets.iter().find(|own| Some(own.span) == scenario.goal).unwrap().status {
                    Status::Unreachable => true,
                    Status::NotFound(depth) => run.depth <= *depth,
                    Status::Fragile { witness, .. } | Status::Reachable(witness) => is_beaten(witness, &run),
                    Status::Robust { .. } | Status::Unknown(_) => false,
                },
                _ => false,
            };
            if is_wrong {
                let place = run.fault().map_or(scenario.goal, |fault| Some(fault.check.span)).unwrap();
                let inputs = run.constants.iter().chain(&run.inputs).chain(&run.choices);
                let inputs: Vec<String> =
                    inputs.map(|input| format!("{} = {}", input.name, input.value.text)).collect();
                let (at, kind) = (program.sources.position(place), run.fault().map(|fault| fault.check.kind));
                let given = result.failures.iter().find(|failure| failure.check.span == place);
                let given =
                    given.map(|failure| (failure.verdict(), failure.counterexample().map(|own| size(&own.run))));
                return Err(format!("{at:?}, {kind:?}: a run of size {:?} belies {given:?}: {inputs:?}", size(&run)));
            }
        }
    }
    Ok(())
}

/// The innermost unit around a place: a system may hold functions.
fn owner(program: &Program, place: Span) -> Option<Item> {
    let around = program.units.iter().filter(|&&unit| program.span(unit).contains(place));
    around.max_by_key(|&&unit| program.span(unit).start).copied()
}

/// Audits the source of each seed, and reports all that fail.
fn audit_all(quick: u64, source_of: impl Fn(u64) -> Files) -> Tally {
    let (mut tally, mut faults) = (Tally::new(), 0);
    for seed in seeds(quick) {
        let source = source_of(seed);
        let unknown = tally.get("unknown").copied();
        let program = program_of(&source);
        if let Err(fault) = audit(&program, &verify(&program, &settings()), &mut Random(seed), &mut tally) {
            eprintln!("seed {seed}: {fault}\n{source}");
            faults += 1;
        } else if tally.get("unknown").copied() != unknown {
            println!("undecided in seed {seed}:\n{source}");
        }
    }
    println!("{tally:?}");
    assert_eq!(faults, 0, "some verdicts are wrong");
    tally
}

#[test]
fn a_false_proof_is_caught_beside_an_unknown() {
    let program = program("proc p(x: int) { assert x != 1; assert x != 2; }");
    let mut findings = verify(&program, &patient());
    assert_eq!(audit(&program, &findings, &mut Random(0), &mut Tally::new()), Ok(()));
    let failures = &mut findings.units[0].failures;
    failures.remove(0);
    failures[0].finding =
        Finding::Unknown(crate::verify::Unknown { reason: Reason::Timeout, busiest: None, searched: None });
    assert!(audit(&program, &findings, &mut Random(0), &mut Tally::new()).is_err());
}

#[test]
fn verdicts_on_generated_programs_agree_with_the_interpreter() {
    let tally = audit_all(20, |seed| generate(seed).into());
    assert!(tally.contains_key("verified") && tally.contains_key("bug"), "{tally:?}");
}

#[test]
fn verdicts_on_claims_agree_with_the_interpreter() {
    let tally = audit_all(24, claims);
    assert!(tally.contains_key("verified") && tally.contains_key("bug"), "{tally:?}");
}

#[test]
fn verdicts_on_laws_agree_with_the_interpreter() {
    let tally = audit_all(6, |seed| law(seed).text.into());
    assert!(tally.contains_key("verified"), "{tally:?}");
}

#[test]
fn verdicts_on_mutants_agree_with_the_interpreter() {
    let examples = examples();
    let tally = audit_all(6, |seed| mutant(&examples, seed).into());
    assert!(tally.contains_key("verified"), "{tally:?}");
}

fn ask_z3(script: &str) -> String {
    let mut command = Command::new("z3");
    let child = command.args(["-in", "-T:2"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = child.expect("z3 is on the PATH");
    child.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap().trim().to_owned()
}

#[test]
#[ignore = "needs z3"]
fn z3_never_contradicts_a_verdict() {
    let (examples, mut compared, mut faults) = (examples(), 0, 0);
    for (seed, source) in seeds(30).flat_map(|seed| [(seed, generate(seed)), (seed, mutant(&examples, seed))]) {
        let program = program(&source);
        let findings = verify(&program, &settings());
        for condition in
            conditions(&program, &settings(), true).0.iter().filter(|own| !own.text.contains("(assert false)"))
        {
            let unit = findings.units.iter().find(|unit| unit.name == condition.unit).unwrap();
            let failure = unit.failures.iter().find(|failure| failure.check == condition.check);
            let answer = ask_z3(&condition.text);
            let is_wrong = match (failure.map(|failure| failure.verdict()), answer.as_str()) {
                (None, "sat") => !is_halted(unit),
                (Some(Verdict::Unproved | Verdict::Bug), "unsat") => true,
                (_, answer) => answer.contains("error"),
            };
            compared += usize::from(answer == "sat" || answer == "unsat");
            if is_wrong {
                eprintln!(
                    "seed {seed}: z3 says {answer} of {:?}\n{source}",
                    program.sources.position(condition.check.span)
                );
                faults += 1;
            }
        }
    }
    println!("{compared} conditions compared");
    assert!(faults == 0 && compared > 0);
}
