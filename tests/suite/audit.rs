//! `verify --audit` and `vc --plain`, as a user runs them.

use std::fs;

use serde_json::{Value, json};

use crate::workspace::Workspace;

const MIXED: &str = "proc good(x: int) { assert x < x + 1; }\nproc bad(x: int) { assert x != 7; }\nproc idle() { }\n";

fn audited(report: &Value) -> Vec<Value> {
    report["files"][0]["units"].as_array().unwrap().iter().map(|unit| unit["audited"].clone()).collect()
}

#[test]
fn only_verified_units_are_audited_and_only_on_request() {
    let workspace = Workspace::with("mixed.gsy", MIXED);
    let ran = workspace.run_patiently("verify mixed.gsy --audit --format json");
    assert_eq!((ran.status, audited(&ran.json())), (1, vec![json!(true), Value::Null, json!(true)]));
    assert!(!workspace.run_patiently("verify mixed.gsy --format json").out.contains("audited"));

    let ran = workspace.run_patiently("verify mixed.gsy --audit --unit good");
    assert_eq!((ran.status, ran.out.as_str()), (0, "verified: good (audited)\n\n1 unit: 1 verified; 1 audited\n"));
    assert_eq!(workspace.run("reach mixed.gsy --audit").status, 2);
}

#[test]
fn a_proof_that_is_not_confirmed_gives_status_3() {
    let body = format!("if n <= 0 {{ n{} }} else {{ f(n - 1) }}", " + 1".repeat(20_000));
    let source = format!("fn f(n: int) -> int decreases n {{ {body} }}\nlemma l() ensures f(0) > 0 {{ }}");
    let workspace = Workspace::with("long.gsy", &source);
    assert_eq!(workspace.run_patiently("verify long.gsy").status, 0);
    let ran = workspace.run_patiently("verify long.gsy --audit --deny-warnings --format json");
    let report = ran.json();
    assert_eq!((ran.status, audited(&report)), (3, vec![json!(true), json!(false)]));
    assert_eq!(report["files"][0]["diagnostics"][0]["code"], "unaudited");

    let ran = workspace.run("vc --plain --smt out long.gsy");
    assert!(ran.status == 3 && ran.err.contains("too large"), "{}", ran.err);
}

#[test]
fn machine_integers_beside_int_are_audited() {
    let transfer = "proc transfer(mut balance: map[int]u64, from: int, to: int, sum: u64)
        requires from != to && sum <= balance[from] && balance[from] as int + balance[to] as int <= 1_000_000_000_000
        ensures balance[from] as int + balance[to] as int == old(balance[from] as int + balance[to] as int)
        { balance[from] -= sum; balance[to] += sum; }";
    let ran = Workspace::with("transfer.gsy", transfer)
        .run_patiently("verify transfer.gsy examples/solutions/average.gsy --audit");
    assert_eq!(ran.status, 0, "{}{}", ran.out, ran.err);
}

#[test]
fn guessed_measures_and_inductions_are_audited() {
    let source = "fn triangle(n: nat) -> nat { if n == 0 { 0 } else { triangle(n - 1) + n } }
        lemma is_a_sum(n: nat) ensures triangle(n) == sum i in 0..n + 1 :: i { }
        fn backwards(a: [int]) -> [int] ensures len(result) == len(a) { if len(a) == 0 { [] } else { backwards(a[1..]) ++ [a[0]] } }
        proc drain(mut s: finite set[int]) { while s != {} { choose x in s :: true; s[x] = false; } }";
    let workspace = Workspace::with("guessed.gsy", source);
    let ran = workspace.run_patiently("verify guessed.gsy --audit --total --format json");
    assert_eq!((ran.status, audited(&ran.json())), (0, vec![json!(true); 4]));

    let scripts = workspace.run("vc --plain --smt out guessed.gsy").out;
    let path = scripts.lines().find(|path| path.contains("is_a_sum") && path.contains("postcondition")).unwrap();
    assert_eq!(workspace.run(&format!("smt {path}")).out, "unsat\n");
}

#[test]
fn plain_scripts_are_answered_by_any_solver() {
    let workspace = Workspace::with("mixed.gsy", MIXED);
    assert_eq!(workspace.run("vc --plain mixed.gsy").status, 2);
    let ran = workspace.run("vc --plain --smt out mixed.gsy");
    assert_eq!((ran.status, fs::read_dir(workspace.path("out")).unwrap().count()), (0, 2));
    let answers: Vec<String> = ran.out.lines().map(|path| workspace.run(&format!("smt {path}")).out).collect();
    assert_eq!(answers, ["unsat\n", "sat\n"]);
}
