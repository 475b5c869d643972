use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use super::{Files, claims, generate, law};
use crate::program::{Item, Program, Type};
use crate::symbolic::Encoding;
use crate::verify::tests::{program, program_of, seeds, verify};
use crate::verify::{Finding, Reason, Settings, Verdict};

fn twins(program: &Program) -> Vec<Item> {
    let is_twin = |unit: &Item| {
        matches!(unit, Item::Procedure(_) | Item::System(_))
            && ["claim_", "denial_"].iter().any(|prefix| program.name(*unit).starts_with(prefix))
    };
    program.units.iter().copied().filter(is_twin).collect()
}

fn write(files: &Files, folder: &Path) {
    let used = files.used.iter().map(|(path, text)| (path.as_str(), text));
    for (path, text) in used.chain([("main.gsy", &files.main)]) {
        let path = folder.join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
}

/// `GAINSAY_DUMP` names a folder, in which each program is written as `SEED/main.gsy`.
#[test]
fn programs_of_claims_are_well_typed() {
    for seed in seeds(400) {
        let files = claims(seed);
        if let Some(folder) = std::env::var_os("GAINSAY_DUMP") {
            write(&files, &Path::new(&folder).join(seed.to_string()));
        }
        assert_eq!(twins(&program_of(&files)).len(), 4, "{files}");
    }
}

#[test]
fn other_programs_are_well_typed() {
    for seed in seeds(400) {
        for (name, source) in [("free", generate(seed)), ("law", law(seed).text)] {
            if let Some(folder) = std::env::var_os("GAINSAY_DUMP") {
                write(&source.clone().into(), &Path::new(&folder).join(format!("{name}_{seed}")));
            }
            program(&source);
        }
    }
}

/// An `unknown` is never wrong, so a short timeout only makes the test weaker.
#[test]
fn no_law_is_refuted_and_no_slip_is_verified() {
    let (timeout, mut tally) = (Some(Duration::from_millis(300)), BTreeMap::<_, usize>::new());
    for seed in seeds(16) {
        let law = law(seed);
        let units =
            verify(&program(&law.text), &Settings { depth: Some(2), timeout, total: true, ..Settings::default() })
                .units;
        let verdicts = |of_denial| {
            units.iter().filter(move |unit| (unit.name == "denial") == of_denial).map(|unit| unit.verdict())
        };
        let is_proved = verdicts(false).all(|verdict| verdict == Verdict::Verified);
        let is_refuted = verdicts(false).any(|verdict| verdict == Verdict::Bug);
        let mut findings = units.iter().flat_map(|unit| &unit.failures).map(|failure| &failure.finding);
        let has_defect =
            findings.any(|own| matches!(own, Finding::Unknown(own) if matches!(own.reason, Reason::Internal(_))));
        let outcome = match law.has_slip {
            _ if has_defect => "FAULT: an internal error",
            true if is_proved => "FAULT: a slip is verified",
            true if is_refuted => "slips refuted",
            true => "slips open",
            false if is_refuted => "FAULT: a law is refuted",
            false if verdicts(true).any(|verdict| verdict == Verdict::Verified) => "FAULT: a denial is verified",
            false if is_proved => "laws proved",
            false => "OPEN: a law is not proved",
        };
        if outcome.contains(':') {
            println!("{outcome}, in seed {seed}:\n{}", law.text);
        }
        *tally.entry(outcome).or_default() += 1;
    }
    println!("{tally:?}");
    assert!(tally.keys().all(|outcome| !outcome.starts_with("FAULT")) && tally.contains_key("slips refuted"));
}

#[test]
fn a_denial_is_its_claim_with_one_negation() {
    for seed in 0..100 {
        let files = claims(seed);
        let program = program_of(&files);
        for pair in twins(&program).chunks(2) {
            let [claim, denial] = [pair[0], pair[1]].map(|unit| &files.main[program.span(unit).range()]);
            let denial = denial.replacen("denial_", "claim_", 1);
            let without = |at: usize| format!("{}{}", &denial[..at], &denial[at + 1..]);
            assert!(denial.match_indices('!').any(|(at, _)| without(at) == claim), "{claim}\n{denial}");
        }
    }
}

#[test]
fn claims_provoke_each_choice_of_encoding() {
    let mut taken = BTreeSet::new();
    for program in (0..400).map(|seed| program_of(&claims(seed))) {
        for unit in twins(&program) {
            let encoding = Encoding::of(&program, &program.mentions(unit));
            let types: Vec<_> = program.locals(unit).0.iter().map(|local| &local.ty).collect();
            let has = |fits: fn(&Type) -> bool| types.iter().any(|ty| fits(ty));
            let choices = [
                ("arrays as functions", !encoding.native_arrays && has(|ty| matches!(ty, Type::Array(_)))),
                ("maps as functions", !encoding.native_maps && has(|ty| matches!(ty, Type::Map(_)))),
                ("native arrays", encoding.native_arrays),
                ("native maps", encoding.native_maps),
                ("both native", encoding.native_arrays && encoding.native_maps),
                ("bounded integers", !encoding.words && encoding.has_alternative),
                ("words by choice", encoding.words && encoding.has_alternative),
                ("words by need", encoding.words && !encoding.has_alternative),
                ("words and native maps", encoding.words && encoding.native_maps),
            ];
            taken.extend(choices.into_iter().filter(|choice| choice.1).map(|choice| choice.0));
        }
    }
    assert_eq!(taken.len(), 9, "{taken:?}");
}

#[test]
fn a_program_is_shown_with_all_its_files() {
    let files = Files { main: "use \"a.gsy\";\n".into(), used: vec![("a.gsy".into(), "type T;\n".into())] };
    assert_eq!(files.to_string(), "use \"a.gsy\";\n// a.gsy\ntype T;\n");
    assert_eq!(program_of(&files).abstracts.len(), 1);
}
