//! Holds verdicts against the plain conditions: none of a verified unit has a model, and not all of a failing check are refuted.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::generator::{claims, generate, law};
use super::mutants::mutant;
use super::{example_paths, examples, patient, program, program_of, seeds, verify};
use crate::program::{Check, Program, load};
use crate::report::{self, FileReport, Format, Outcome, Request, Style, Task};
use crate::verify::audit::audit;
use crate::verify::session::Session;
use crate::verify::{Condition, Doubt, Reason, Settings, UnitResult, Verdict, plain_conditions};

/// An answer that is not in time is no fault, so a short timeout only makes a test weaker.
const MILLISECONDS: u64 = 150;

type Solver = fn(&[&str]) -> Vec<String>;

fn own_solver(scripts: &[&str]) -> Vec<String> {
    let options = crate::Options::default().timeout(Duration::from_millis(MILLISECONDS));
    scripts.iter().map(|script| crate::run_script(script, &options).trim().to_owned()).collect()
}

/// One process answers all, each in a scope of its own, since starting afresh takes longer than most answers. What it
/// does not get to is `unknown`.
fn z3(scripts: &[&str]) -> Vec<String> {
    let in_scope = |script: &&str| format!("(push)\n{}(pop)\n(echo \"next\")\n", script.replace("(set-logic ALL)", ""));
    let text = if let [only] = scripts { only.to_string() } else { scripts.iter().map(in_scope).collect() };
    let limits = [format!("-t:{MILLISECONDS}"), format!("-T:{}", 1 + scripts.len() / 8)];
    let mut command = Command::new("z3");
    let child = command.arg("-in").args(limits).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = child.expect("z3 is on the PATH");
    let mut input = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // z3 may stop reading.
        scope.spawn(move || input.write_all(text.as_bytes()).ok());
        child.wait_with_output().unwrap().stdout
    });
    let output = String::from_utf8(output).unwrap();
    let answers = output.split("next\n").map(|answer| answer.trim().to_owned());
    answers.chain(std::iter::repeat("unknown".to_owned())).take(scripts.len()).collect()
}

/// Both solvers also give an error where time runs out before the `check-sat`.
fn is_refusal(answer: &str) -> bool {
    answer.contains("error") && !answer.contains("canceled") && !answer.contains("time ran out")
}

#[derive(Default)]
struct Hunt {
    tally: BTreeMap<&'static str, usize>,
    faults: usize,
    /// Models are slow to find, so a long hunt looks at the failing checks of few programs.
    skips_failures: bool,
    is_total: bool,
}

impl Hunt {
    fn count(&mut self, what: &'static str) {
        *self.tally.entry(what).or_default() += 1;
    }

    fn examine(&mut self, program: &Program, solver: Solver, shown: &str) {
        let timeout = Some(Duration::from_millis(MILLISECONDS));
        let settings = Settings { depth: Some(0), timeout, audit: true, total: self.is_total, ..Settings::default() };
        let units = verify(program, &settings).units;
        let mut conditions = Vec::new();
        let missing = plain_conditions(program, &settings, |condition| {
            conditions.push(condition);
            Ok::<(), ()>(())
        });
        assert_eq!(missing, Ok(Vec::new()), "{shown}");
        // An axiom that does not bear on a unit can refute its plain conditions, and still not spoil its counterexample.
        let looks_at_failures = !self.skips_failures && program.axioms.is_empty();
        let is_refutable = |unit: &UnitResult, check: Check| {
            let fails = unit.failures.iter().any(|own| own.check == check && own.counterexample().is_some());
            // Such a function is all its definition in its plain proof, and only one unfolding in the first.
            let is_unfolded = |own: &crate::program::Function| own.span == unit.span && !own.ensures.is_empty();
            let is_real = unit.failures.iter().any(|own| own.check == check && own.verdict() == Verdict::Bug);
            fails && looks_at_failures && (is_real || !program.functions.iter().any(is_unfolded))
        };
        let unit_of = |condition: &Condition| units.iter().find(|unit| unit.name == condition.unit).unwrap();
        conditions.retain(|own| unit_of(own).verdict() == Verdict::Verified || is_refutable(unit_of(own), own.check));
        let scripts: Vec<&str> = conditions.iter().map(|condition| condition.text.as_str()).collect();
        let mut answers = if scripts.is_empty() { Vec::new() } else { solver(&scripts) };
        // An answer that accuses is asked for again, of the script alone and as it stands.
        for (condition, answer) in conditions.iter().zip(&mut answers) {
            let accusation = if unit_of(condition).verdict() == Verdict::Verified { "sat" } else { "unsat" };
            if answer == accusation || is_refusal(answer) {
                *answer = solver(&[&condition.text]).remove(0);
            }
        }

        self.count("programs");
        for unit in &units {
            let own: Vec<(Check, &str)> = (conditions.iter().zip(&answers))
                .filter(|(condition, _)| condition.unit == unit.name)
                .map(|(condition, answer)| (condition.check, answer.as_str()))
                .collect();
            let mut faults = self.faults_of_proof(unit, &own, shown);
            for failure in unit.failures.iter().filter(|failure| is_refutable(unit, failure.check)) {
                let answers = || own.iter().filter(|(check, _)| *check == failure.check).map(|(_, answer)| *answer);
                self.count(if answers().any(|answer| answer == "sat") {
                    "failures confirmed"
                } else {
                    "failures open"
                });
                if answers().all(|answer| answer == "unsat") {
                    faults.push((failure.check, "every plain condition of a failing check is refuted".into()));
                }
            }
            let errors = own.iter().filter(|(_, answer)| is_refusal(answer));
            faults.extend(errors.map(|(check, answer)| (*check, answer.to_string())));
            for (check, fault) in faults {
                eprintln!("FAULT in `{}`, line {}: {fault}\n{shown}", unit.name, program.sources.line(check.span));
                self.faults += 1;
            }
        }
    }

    fn faults_of_proof(&mut self, unit: &UnitResult, answers: &[(Check, &str)], shown: &str) -> Vec<(Check, String)> {
        let mut faults = Vec::new();
        let Some(audit) = unit.audit.as_ref().filter(|_| !answers.is_empty()) else { return faults };
        self.count("proofs");
        if audit.doubts.is_empty() {
            self.count("proofs audited");
        }
        if answers.iter().all(|(_, answer)| *answer == "unsat") {
            self.count("proofs confirmed");
        } else if !audit.doubts.is_empty() {
            self.count("proofs open");
            println!("OPEN `{}` in {shown}", unit.name);
        }
        let models = answers.iter().filter(|(_, answer)| *answer == "sat");
        faults.extend(models.map(|(check, _)| (*check, "a plain condition of a verified unit is `sat`".into())));
        for doubt in &audit.doubts {
            if let Doubt::Model(check) | Doubt::Open(check, Reason::Internal(_)) = doubt {
                faults.push((*check, format!("the audit says {doubt:?}")));
            }
        }
        faults
    }

    fn finish(self) {
        println!("{:?}", self.tally);
        assert_eq!(self.faults, 0, "the verdicts and the plain conditions disagree");
        assert!(self.tally.contains_key("proofs confirmed"), "{:?}", self.tally);
    }
}

/// Most programs are claims or laws with their denials, since few units of the free ones are verified.
fn hunt_in_generated_programs(quick: u64, solver: Solver) {
    let mut hunt = Hunt::default();
    for seed in seeds(quick) {
        (hunt.skips_failures, hunt.is_total) = (seed % 15 != 0, seed % 2 == 1);
        let files = match seed % 7 {
            0 => generate(seed).into(),
            1 => law(seed).text.into(),
            _ => claims(seed),
        };
        hunt.examine(&program_of(&files), solver, &format!("seed {seed}:\n{files}"));
    }
    hunt.finish();
}

fn hunt_in_files(folder: &Path, solver: Solver) {
    let mut hunt = Hunt::default();
    for path in example_paths(folder) {
        if let Some(program) = load(&path, &std::fs::read(&path).unwrap(), &mut |used| std::fs::read(used)).program {
            hunt.examine(&program, solver, &path.display().to_string());
        }
    }
    hunt.finish();
}

#[test]
fn our_solver_finds_no_fault_in_generated_programs() {
    hunt_in_generated_programs(24, own_solver);
}

#[test]
fn our_solver_finds_no_fault_in_the_marked_programs() {
    hunt_in_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/verify/tests/programs"), own_solver);
}

#[test]
#[ignore = "needs z3"]
fn z3_finds_no_fault_in_generated_programs() {
    hunt_in_generated_programs(200, z3);
}

#[test]
#[ignore = "needs z3"]
fn z3_finds_no_fault_in_the_examples() {
    hunt_in_files(&super::examples_folder(), z3);
}

#[test]
#[ignore = "needs z3"]
fn z3_finds_no_fault_in_mutants() {
    let (examples, mut hunt) = (examples(), Hunt::default());
    for seed in seeds(30) {
        let source = mutant(&examples, seed);
        hunt.examine(&program(&source), z3, &format!("seed {seed}:\n{source}"));
    }
    hunt.finish();
}

/// As if the first generator had proved it.
#[test]
fn a_false_proof_is_reported_as_a_defect_in_every_format() {
    let source = "proc p(x: u8) { assert x as int < 256; assert x != 7; }";
    let mut file = FileReport::load(Path::new("p.gsy"), source.as_bytes(), &mut |_| unreachable!());
    let (program, settings) = (file.program.clone().unwrap(), patient());
    file.findings = verify(&program, &settings);
    file.findings.units[0].failures.clear();
    file.findings.units[0].audit = Some(audit(&Session::new(&program, &settings, false), program.units[0]));

    let (files, request) = ([file], Request { task: Task::Verify, deny_warnings: true, no_trust: false });
    assert_eq!(report::outcome(&files, request), Outcome::Unknown);
    let render = |format| report::render(format, &files, request, Style::default());
    for format in [Format::Human, Format::Plain, Format::Short, Format::Json, Format::Sarif, Format::Html] {
        assert!(render(format).contains("defect of Gainsay"), "{}", render(format));
    }
    assert!(render(Format::Short).starts_with("p.gsy:1:40: error[defect]"));
    assert!(render(Format::Json).contains("\"audited\": false"));
}
