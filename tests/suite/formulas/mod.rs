//! Seeded formulas, on which Gainsay must agree with brute force, with z3, and with itself under every method.
//!
//! For a long run, `FORMULAS` sets the number of scripts for each theme, `SEED` the first seed, and `THEME` keeps only
//! the themes whose name contains it. `SETTINGS` keeps only that many of the settings for quantified scripts. A
//! failure is shrunk before it is shown. `UNANSWERED=1` also shows the scripts that got `unknown`. `TIMEOUT` limits each
//! check in seconds instead of ticks, which also reaches the schedule for hard problems without a limit of work.

mod brute;
mod generate;
mod script;
mod settings;
mod solvers;

use std::collections::BTreeSet;

use self::generate::{THEMES, Theme, generate};
use self::script::{Script, Term};
use self::settings::{GROUND, NONLINEAR, QUANTIFIED, Scores, Setting, variable};
use self::solvers::Answer;

const BATCH: usize = 100;
/// How many failures of one theme are shrunk and shown.
const SHOWN: usize = 2;

#[derive(Clone, Copy, PartialEq)]
enum Oracle {
    BruteForce,
    Z3,
}

#[derive(Clone, Copy)]
struct Trial<'t> {
    theme: &'static Theme,
    is_quantified: bool,
    oracle: Oracle,
    runs: &'t [Setting],
}

#[derive(Clone, PartialEq)]
struct Fault {
    /// The runs that show it.
    runs: Vec<Setting>,
    what: String,
}

/// What one run says of a check, for the oracle to confirm.
struct Claim<'s> {
    script: usize,
    setting: Setting,
    formulas: Vec<&'s Term>,
    is_satisfiable: bool,
    model: Option<String>,
}

#[derive(Default)]
struct Tally {
    /// These four count the first run only.
    checks: usize,
    sat: usize,
    unsat: usize,
    exhausted: usize,
    confirmed: usize,
    /// The scripts of this batch that the first run left open.
    unanswered: BTreeSet<usize>,
    /// For each setting of the trial.
    answers: Vec<usize>,
}

impl Tally {
    /// The answers to the script at `position`, under the setting `number` of the trial.
    fn count(&mut self, number: usize, position: usize, answers: &[Answer]) {
        self.answers[number] += answers.iter().filter(|answer| !matches!(answer, Answer::Unknown { .. })).count();
        if number > 0 {
            return;
        }
        self.checks += answers.len();
        for answer in answers {
            match answer {
                Answer::Sat(_) => self.sat += 1,
                Answer::Unsat(_) => self.unsat += 1,
                Answer::Unknown { is_exhausted } => {
                    self.unanswered.insert(position);
                    self.exhausted += usize::from(*is_exhausted);
                }
            }
        }
    }
}

impl Trial<'_> {
    /// Judges a script for each seed, prints the outcome, and returns it with the number of faults.
    fn run(self, seeds: &[u64]) -> (Tally, usize) {
        let name = self.theme.name;
        let mut tally = Tally::default();
        let mut faulty = Vec::new();
        for seeds in seeds.chunks(BATCH) {
            let scripts: Vec<Script> =
                seeds.iter().map(|&seed| generate(self.theme, seed, self.is_quantified)).collect();
            let faults = self.judge(&scripts, &mut tally);
            let unanswered = std::mem::take(&mut tally.unanswered);
            if variable::<u8>("UNANSWERED").is_some() {
                for position in unanswered {
                    println!("; {name}, seed {}: unanswered\n{}", seeds[position], scripts[position].text(""));
                }
            }
            let judged = seeds.iter().zip(scripts).zip(faults);
            faulty.extend(judged.filter_map(|((&seed, script), fault)| Some((seed, script, fault?))));
        }
        let Tally { checks, sat, unsat, exhausted, confirmed, .. } = tally;
        let faults = faulty.len();
        println!(
            "{name}: {checks} checks, {sat} sat, {unsat} unsat, {exhausted} at the limit, {confirmed} confirmed, {faults} faults"
        );
        for (seed, script, fault) in faulty.into_iter().take(SHOWN) {
            let script = self.shrink(script, &fault).text("");
            println!("; {name}, seed {seed}, {:?}: {}\n{script}", fault.runs, fault.what.trim().replace('\n', " "));
        }
        (tally, faults)
    }

    /// The first fault on each script.
    fn judge(self, scripts: &[Script], tally: &mut Tally) -> Vec<Option<Fault>> {
        let mut faults = vec![None; scripts.len()];
        let mut claims = Vec::<Claim>::new();
        tally.answers.resize(self.runs.len(), 0);
        for (number, &setting) in self.runs.iter().enumerate() {
            for (position, run) in solvers::gainsay(setting, scripts).into_iter().enumerate() {
                if let Ok(run) = &run {
                    tally.count(number, position, &run.answers);
                }
                match run.and_then(|run| self.claims(setting, position, &scripts[position], run)) {
                    Ok(made) => {
                        for claim in made {
                            admit(claim, &mut claims, &mut faults);
                        }
                    }
                    Err(what) => faults[position] = Some(Fault { runs: vec![setting], what }),
                }
            }
        }
        for (claim, verdict) in claims.iter().zip(self.verdicts(scripts, &claims)) {
            tally.confirmed += usize::from(verdict == Some(claim.is_satisfiable));
            if verdict == Some(!claim.is_satisfiable) {
                let what = if claim.is_satisfiable { "wrong model" } else { "wrong unsat or core" };
                faults[claim.script].get_or_insert(Fault { runs: vec![claim.setting], what: what.to_owned() });
            }
        }
        faults
    }

    fn claims<'s>(
        self,
        setting: Setting,
        position: usize,
        script: &'s Script,
        run: solvers::Run,
    ) -> Result<Vec<Claim<'s>>, String> {
        let is_decidable = !self.is_quantified && !self.theme.is_nonlinear;
        if run.rejected_a_model && !self.is_quantified {
            return Err("evaluation rejected a model".to_owned());
        }
        let mut claims = Vec::new();
        for (question, answer) in script.questions().expect("a balanced script").into_iter().zip(run.answers) {
            let mut formulas = question.assertions;
            let assumptions = question.assumptions.iter();
            let model = match answer {
                Answer::Unknown { is_exhausted: false } if is_decidable => {
                    return Err("unknown, though decidable".to_owned());
                }
                Answer::Unknown { .. } => continue,
                Answer::Sat(model) => {
                    formulas.extend(assumptions);
                    Some(model)
                }
                Answer::Unsat(core) => {
                    formulas.extend(assumptions.filter(|assumption| core.contains(&assumption.to_string())));
                    None
                }
            };
            claims.push(Claim { script: position, setting, formulas, is_satisfiable: model.is_some(), model });
        }
        Ok(claims)
    }

    fn verdicts(self, scripts: &[Script], claims: &[Claim]) -> Vec<Option<bool>> {
        if self.oracle == Oracle::BruteForce {
            return claims.iter().map(|claim| brute::is_satisfiable(&scripts[claim.script], &claim.formulas)).collect();
        }
        let question =
            |claim: &Claim| solvers::question(&scripts[claim.script], &claim.formulas, claim.model.as_deref());
        let verdicts = solvers::z3(&claims.iter().map(question).collect::<Vec<String>>());
        // z3 4.8 is sometimes wrong about constant arrays over a finite sort, so an exhaustive search overrules it.
        let overruled = |(verdict, claim): (Option<bool>, &Claim)| match verdict {
            Some(true) if !claim.is_satisfiable => {
                brute::is_satisfiable(&scripts[claim.script], &claim.formulas).or(verdict)
            }
            _ => verdict,
        };
        verdicts.into_iter().zip(claims).map(overruled).collect()
    }

    fn shrink(self, mut script: Script, fault: &Fault) -> Script {
        let trial = Trial { runs: &fault.runs, ..self };
        let persists = |candidates: &[Script]| {
            let faults = trial.judge(candidates, &mut Tally::default());
            faults.iter().position(|found| found.as_ref() == Some(fault)).map(|position| candidates[position].clone())
        };
        while let Some(simpler) = script.simpler().chunks(8).find_map(persists) {
            script = simpler;
        }
        script
    }
}

/// Keeps a claim, unless it repeats another. One that contradicts another is a fault, whatever the oracle knows.
fn admit<'s>(claim: Claim<'s>, claims: &mut Vec<Claim<'s>>, faults: &mut [Option<Fault>]) {
    for other in claims.iter().filter(|other| other.script == claim.script) {
        let (model, refutation) = if claim.is_satisfiable { (&claim, other) } else { (other, &claim) };
        if claim.is_satisfiable == other.is_satisfiable {
            if claim.formulas == other.formulas
                && (claim.model == other.model
                    || claim.setting.flags.contains("strategy")
                    || claim.setting.flags.contains("cardinality"))
            {
                return;
            }
        } else if refutation.formulas.iter().all(|formula| model.formulas.contains(formula)) {
            let what = format!("sat with {}, unsat with {}", model.setting.flags, refutation.setting.flags);
            faults[claim.script].get_or_insert(Fault { runs: vec![other.setting, claim.setting], what });
        }
    }
    claims.push(claim);
}

fn fuzz(is_quantified: bool, oracle: Oracle, usual_count: u64) {
    let first = variable("SEED").unwrap_or(0);
    let seeds: Vec<u64> = (first..first + variable("FORMULAS").unwrap_or(usual_count)).collect();
    let wanted = variable::<String>("THEME").unwrap_or_default();
    let settings = variable("SETTINGS").unwrap_or(QUANTIFIED.len()).clamp(1, QUANTIFIED.len());
    let mut failures = 0;
    let mut confirmed = 0;
    let mut scores = Scores::default();
    for theme in THEMES.iter().filter(|theme| theme.name.contains(&wanted)) {
        let ground = if theme.is_nonlinear { NONLINEAR } else { GROUND };
        let runs = if is_quantified { &QUANTIFIED[..settings] } else { ground };
        let (tally, faults) = Trial { theme, is_quantified, oracle, runs }.run(&seeds);
        failures += faults;
        confirmed += tally.confirmed;
        for (&setting, &answers) in runs.iter().zip(&tally.answers) {
            scores.add(setting, answers, tally.checks);
        }
    }
    print!("{scores}");
    assert_eq!(failures, 0);
    assert!(confirmed > 0, "the oracle confirmed nothing");
    // The floors are those of the usual scripts and limits.
    if ["SEED", "FORMULAS", "THEME", "TIMEOUT"].into_iter().all(|name| variable::<String>(name).is_none()) {
        assert_eq!(scores.below_floor(), [], "these settings answer too little");
    }
}

#[test]
fn ground_formulas_agree_with_brute_force() {
    fuzz(false, Oracle::BruteForce, 12);
}

#[test]
fn quantified_formulas_agree_under_every_method() {
    fuzz(true, Oracle::BruteForce, 1);
}

#[test]
#[ignore = "needs z3"]
fn ground_answers_and_models_agree_with_z3() {
    fuzz(false, Oracle::Z3, 60);
}

#[test]
#[ignore = "needs z3"]
fn quantified_answers_and_models_agree_with_z3() {
    fuzz(true, Oracle::Z3, 6);
}
