//! Reports whose runs are hard to record replay all the same.

use serde_json::Value;

use crate::workspace::{Workspace, repository};

#[test]
fn runs_with_faulty_axioms_and_irregular_values_replay_from_json() {
    let workspace = Workspace::new();
    for name in ["faulty_axioms", "endless_axioms", "irregular_maps", "opaque_functions"] {
        let path = repository().join(format!("src/verify/tests/programs/{name}.gsy"));
        workspace.write("main.gsy", &std::fs::read_to_string(path).unwrap());
        let report = workspace.run_patiently("verify main.gsy --format json");
        workspace.write("report.json", &report.out);
        let again = workspace.run_patiently("run --replay report.json");
        let units = report.json()["files"][0]["units"].take();
        let failures: Vec<&Value> =
            units.as_array().unwrap().iter().flat_map(|unit| unit["failures"].as_array().unwrap()).collect();
        let summary = format!("{0} runs replayed: {0} failed\n", failures.len());
        assert!(failures.len() > 1 && again.out.ends_with(&summary), "{name}: {}{}", again.out, again.err);
        for failure in failures {
            let place = format!("main.gsy:{}:{} ", failure["line"], failure["column"]);
            assert!(again.out.contains(&place), "{name}: {place}");
        }
    }
}

#[test]
fn a_function_over_arrays_replays_as_the_first_release_records_it() {
    let workspace = Workspace::with(
        "main.gsy",
        "fn at(a: [int], n: int) -> int decreases n { if n <= 0 { 0 } else { 0 / (at(a, n - 1) + 1) } }",
    );
    let report = |function: &str| {
        format!(
            r#"{{"version": 1, "files": [{{"path": "main.gsy", "units": [{{"name": "at", "failures": [
              {{"kind": "division", "line": 1, "counterexample":
                {{"mode": "modular", "constants": {{"at": "{function}"}}, "inputs": {{"a": "[]", "n": "1"}}}}}}]}}]}}]}}"#
        )
    };
    for (function, status) in [
        ("map k: [int], k2: int :: -1", 1),
        ("map k: [int], k2: int :: if k == [7] { -1 } else { 0 }", 0),
        ("map k: [int], k2: int :: (map row: [int] :: -1)[k]", 2),
    ] {
        workspace.write("report.json", &report(function));
        assert_eq!(workspace.run_patiently("run --replay report.json").status, status, "{function}");
    }
}

#[test]
fn types_of_one_name_keep_their_own_sizes() {
    let workspace = Workspace::with("lib.gsy", "type T; const t: T;");
    workspace.write("main.gsy", "use \"lib.gsy\"; type T; proc p(a: T, b: T) { assert a == b || t != t; }");
    workspace.write("report.json", &workspace.run_patiently("verify main.gsy --format json").out);
    assert!(workspace.run_patiently("run --replay report.json").out.ends_with("1 run replayed: 1 failed\n"));
}

#[test]
fn strings_reals_sets_and_generic_instances_replay_from_json() {
    let source = r#"
        use std::option;
        fn tag<T>(x: T) -> nat;
        proc text(s: string, c: char) { assert s != "a,\"\n" || c != '\u{200b}'; }
        proc third(x: real) { assert 3 * x != 1; }
        proc members(s: finite set[Option<int>]) { assert !(Some(4) in s); }
        proc instance(x: Option<Option<char>>) { assert tag(x) != 3; }
        lemma endless(n: int) { endless(n + 1); }"#;
    let workspace = Workspace::with("main.gsy", source);
    workspace.write("report.json", &workspace.run_patiently("verify main.gsy --format json").out);
    let again = workspace.run_patiently("run --replay report.json");
    assert!(again.out.ends_with("5 runs replayed: 5 failed\n"), "{}{}", again.out, again.err);
}
