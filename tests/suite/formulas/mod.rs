//! Seeded formulas, on which Gainsay must agree with brute force, with z3, and with itself under every method.
//!
//! For a long run, `FORMULAS` sets the number of scripts for each theme, `SEED` the first seed, and `THEME` keeps only
//! the themes whose name contains it. `SETTINGS` keeps only that many of the settings for quantified scripts. A failure is
//! shrunk before it is shown. `UNANSWERED=1` also shows the scripts that got `unknown`.

mod brute;
mod generate;
mod script;
mod solvers;

use self::generate::{THEMES, Theme, generate};
use self::script::{Script, Term};
use self::solvers::Answer;

const BATCH: usize = 100;
/// How many failures of one theme are shrunk and shown.
const SHOWN: usize = 2;

const GROUND: &[&str] = &["--timeout 3"];
const NONLINEAR: &[&str] = &["--timeout 0.1"];
const QUANTIFIED: &[&str] = &[
    "--timeout 0.3",
    "--timeout 0.03 --method taint",
    "--timeout 0.03 --method complete",
    "--timeout 0.03 --method dequantify",
    "--timeout 0.03 --method instantiate",
    "--timeout 0.03 --method instantiate --strategy c",
    "--timeout 0.03 --method instantiate --strategy e",
    "--timeout 0.03 --method instantiate --strategy m",
    "--timeout 0.03 --method instantiate --strategy u",
    "--timeout 0.03 --method finite --cardinality regions",
    "--timeout 0.03 --method finite --cardinality one-region",
    "--timeout 0.03 --method finite --cardinality sat",
    "--timeout 0.03 --method finite --cardinality mace",
];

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
    /// The flags of each run.
    runs: &'t [&'static str],
}

#[derive(Clone, PartialEq)]
struct Fault {
    /// The flags of the runs that show it.
    runs: Vec<&'static str>,
    what: String,
}

/// What one run says of a check, for the oracle to confirm.
struct Claim<'s> {
    script: usize,
    flags: &'static str,
    formulas: Vec<&'s Term>,
    is_satisfiable: bool,
    model: Option<String>,
}

#[derive(Default)]
struct Tally {
    checks: usize,
    /// These three count the first run only.
    sat: usize,
    unsat: usize,
    timeouts: usize,
    confirmed: usize,
    /// The scripts of this batch that the first run left open.
    unanswered: std::collections::BTreeSet<usize>,
}

impl Trial<'_> {
    /// The first fault on each script.
    fn judge(self, scripts: &[Script], tally: &mut Tally) -> Vec<Option<Fault>> {
        let (mut faults, mut claims) = (vec![None; scripts.len()], Vec::<Claim>::new());
        for &flags in self.runs {
            for (position, run) in solvers::gainsay(flags, scripts).into_iter().enumerate() {
                let made = run.and_then(|run| self.claims(flags, position, &scripts[position], run, tally));
                match made {
                    Ok(made) => made.into_iter().for_each(|claim| admit(claim, &mut claims, &mut faults)),
                    Err(what) => faults[position] = Some(Fault { runs: vec![flags], what }),
                }
            }
        }
        for (claim, verdict) in claims.iter().zip(self.verdicts(scripts, &claims)) {
            tally.confirmed += usize::from(verdict == Some(claim.is_satisfiable));
            if verdict == Some(!claim.is_satisfiable) {
                let what = if claim.is_satisfiable { "wrong model" } else { "wrong unsat or core" };
                faults[claim.script].get_or_insert(Fault { runs: vec![claim.flags], what: what.to_owned() });
            }
        }
        faults
    }

    fn claims<'s>(
        self,
        flags: &'static str,
        position: usize,
        script: &'s Script,
        run: solvers::Run,
        tally: &mut Tally,
    ) -> Result<Vec<Claim<'s>>, String> {
        let is_decidable = !self.is_quantified && !self.theme.is_nonlinear;
        if run.rejected_a_model && !self.is_quantified {
            return Err("evaluation rejected a model".to_owned());
        }
        let (mut claims, weight) = (Vec::new(), usize::from(flags == self.runs[0]));
        for (question, answer) in script.questions().expect("a balanced script").into_iter().zip(run.answers) {
            tally.checks += weight;
            let (mut formulas, assumptions) = (question.assertions, question.assumptions.iter());
            let model = match answer {
                Answer::Unknown { is_timeout: false } if is_decidable => {
                    return Err("unknown, though decidable".to_owned());
                }
                Answer::Unknown { is_timeout } => {
                    tally.unanswered.extend((weight > 0).then_some(position));
                    tally.timeouts += weight * usize::from(is_timeout);
                    continue;
                }
                Answer::Sat(model) => {
                    tally.sat += weight;
                    formulas.extend(assumptions);
                    Some(model)
                }
                Answer::Unsat(core) => {
                    tally.unsat += weight;
                    formulas.extend(assumptions.filter(|assumption| core.contains(&assumption.to_string())));
                    None
                }
            };
            claims.push(Claim { script: position, flags, formulas, is_satisfiable: model.is_some(), model });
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
                    || claim.flags.contains("strategy")
                    || claim.flags.contains("cardinality"))
            {
                return;
            }
        } else if refutation.formulas.iter().all(|formula| model.formulas.contains(formula)) {
            let what = format!("sat with {}, unsat with {}", model.flags, refutation.flags);
            faults[claim.script].get_or_insert(Fault { runs: vec![other.flags, claim.flags], what });
        }
    }
    claims.push(claim);
}

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} cannot be {text}")))
}

fn fuzz(is_quantified: bool, oracle: Oracle, usual_count: u64) {
    let (first, count) = (setting("SEED").unwrap_or(0), setting("FORMULAS").unwrap_or(usual_count));
    let (wanted, mut failures, mut confirmed) = (setting::<String>("THEME").unwrap_or_default(), 0, 0);
    let settings = setting("SETTINGS").unwrap_or(QUANTIFIED.len()).clamp(1, QUANTIFIED.len());
    let shows_unanswered = setting::<u8>("UNANSWERED").is_some();
    for theme in THEMES.iter().filter(|theme| theme.name.contains(&wanted)) {
        let ground = if theme.is_nonlinear { NONLINEAR } else { GROUND };
        let trial =
            Trial { theme, is_quantified, oracle, runs: if is_quantified { &QUANTIFIED[..settings] } else { ground } };
        let (mut tally, mut faulty) = (Tally::default(), Vec::new());
        for seeds in (first..first + count).collect::<Vec<u64>>().chunks(BATCH) {
            let scripts: Vec<Script> = seeds.iter().map(|&seed| generate(theme, seed, is_quantified)).collect();
            let texts: Vec<String> =
                scripts.iter().filter(|_| shows_unanswered).map(|script| script.text("")).collect();
            let faults = trial.judge(&scripts, &mut tally).into_iter().zip(seeds).zip(scripts);
            for position in std::mem::take(&mut tally.unanswered).into_iter().filter(|_| shows_unanswered) {
                println!("; {}, seed {}: unanswered\n{}", theme.name, seeds[position], texts[position]);
            }
            faulty.extend(faults.filter_map(|((fault, &seed), script)| Some((seed, script, fault?))));
        }
        let Tally { checks, sat, unsat, timeouts, confirmed: agreed, .. } = tally;
        let (name, faults) = (theme.name, faulty.len());
        println!(
            "{name}: {checks} checks, {sat} sat, {unsat} unsat, {timeouts} timeouts, {agreed} confirmed, {faults} faults"
        );
        (failures, confirmed) = (failures + faulty.len(), confirmed + tally.confirmed);
        for (seed, script, fault) in faulty.into_iter().take(SHOWN) {
            let script = trial.shrink(script, &fault).text("");
            println!(
                "; {}, seed {seed}, {:?}: {}\n{script}",
                theme.name,
                fault.runs,
                fault.what.trim().replace('\n', " ")
            );
        }
    }
    assert_eq!(failures, 0);
    assert!(confirmed > 0, "the oracle confirmed nothing");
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
