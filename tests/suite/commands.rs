//! The commands as scripts rely on them: statuses, flags, replay, pipes and signals.

use std::io::{BufRead, BufReader, Read};
use std::process::Child;

use crate::workspace::Workspace;

const GOOD: &str = "proc good(x: int) { assert x < x + 1; }\n";
const BAD: &str = "proc bad(x: int) { assert x != 7; }\n";
/// True, and far too hard: no cube is the sum of two.
const HARD: &str = "proc hard(x: int, y: int, z: int) requires x > 0 && y > 0 { assert x*x*x + y*y*y != z*z*z; }\n";

#[test]
fn exit_statuses() {
    let workspace = Workspace::with("good.gsy", GOOD);
    workspace.write("bad.gsy", BAD);
    workspace.write("hard.gsy", HARD);
    workspace.write("broken.gsy", "proc p( {");
    workspace.write("empty/note.txt", "");
    workspace.write("vacuous.gsy", "proc p() requires false { }");
    workspace.write("trusting.gsy", "proc p() { assume true; }");
    workspace.write("targets.gsy", "proc near() { reach here; } proc far() { if false { reach never; } }");
    for (arguments, status) in [
        ("verify good.gsy", 0),
        ("verify good.gsy bad.gsy", 1),
        ("verify good.gsy bad.gsy --unit good", 0),
        ("verify hard.gsy --timeout 0.05", 3),
        ("verify bad.gsy broken.gsy", 2),
        ("verify missing.gsy", 2),
        ("verify empty", 2),
        ("verify good.gsy --unit goood", 2),
        ("verify good.gsy --timeout -1", 2),
        ("verify good.gsy --jobs 0", 2),
        ("verify vacuous.gsy", 0),
        ("verify vacuous.gsy --deny-warnings", 1),
        ("verify trusting.gsy", 0),
        ("verify trusting.gsy --no-trust", 1),
        ("check bad.gsy", 0),
        ("check broken.gsy", 2),
        ("reach targets.gsy", 1),
        ("reach targets.gsy --unit near", 0),
        ("run bad.gsy bad -7", 0),
        ("run bad.gsy bad 7", 1),
        ("run bad.gsy bad true", 2),
        ("run bad.gsy bad", 2),
        ("run vacuous.gsy p", 1),
        ("run --replay good.gsy", 2),
        ("vc good.gsy", 0),
        ("smt missing.smt2", 2),
        ("completions bash", 0),
    ] {
        let ran = workspace.run_patiently(arguments);
        assert_eq!(ran.status, status, "gainsay {arguments}\n{}{}", ran.out, ran.err);
    }
}

#[test]
fn an_unreadable_file_is_a_diagnostic_in_every_format() {
    let workspace = Workspace::new();
    assert_eq!(workspace.run("verify nowhere.gsy --format json").json()["files"][0]["diagnostics"][0]["code"], "io");
    for format in ["human", "plain", "short", "sarif", "html"] {
        assert!(
            workspace.run(&format!("verify nowhere.gsy --format {format}")).out.contains("cannot read `nowhere.gsy`")
        );
    }
}

#[test]
fn colour_comes_only_when_asked_for_in_a_pipe() {
    let workspace = Workspace::with("bad.gsy", BAD);
    assert!(!workspace.run("verify bad.gsy").out.contains('\u{1b}'));
    assert!(workspace.run("verify bad.gsy --color always").out.contains('\u{1b}'));
}

#[test]
fn run_takes_globals_unknowns_and_choices() {
    let workspace = Workspace::with(
        "a.gsy",
        "type T; var total: int; const step: int; fn weight(t: T) -> int; axiom step > 0;
         proc add(t: T) modifies total { var extra: int; while * { total += step + weight(t) + extra; } }
         fn same<U>(a: U, b: U) -> bool { a == b }
         proc forever() { while true { } }",
    );
    let given = "--set total=1 --set step=10 --set \"weight=map t: T :: 100\" --choose extra=1000 --choose *=true --choose *=true";
    assert_eq!(workspace.run(&format!("run a.gsy add T#2 {given}")).out, "total = 2221\n");
    assert_eq!(workspace.run("run a.gsy add T#0").status, 2, "the axiom is false");
    assert_eq!(workspace.run("run a.gsy add T#2 --set step=1 --size T=2").status, 2);
    assert!(workspace.run("run a.gsy add T#0 --set totl=1").err.contains("did you mean `total`?"));
    assert_eq!(workspace.run("run a.gsy same 3 3").out, "result = true\n");
    assert_eq!(workspace.run("run a.gsy same U#0 U#1").out, "result = false\n");
    assert_eq!(workspace.run("run a.gsy forever --timeout 0.05").status, 3);
}

#[test]
fn every_counterexample_and_witness_replays_from_json() {
    let workspace = Workspace::with(
        "examples/bugs/odd.gsy",
        "var x: int; fn code<T>(t: T) -> int; fn seed() -> int;
         proc read() -> int ensures result == x { return x; }
         proc hides(x: int) { let y = read(); assert x == y; }
         proc instances(b: u8) { assert code(b) == code(true) + seed(); }
         proc generic<T>(m: map[T]int, s: set[T], a: T, b: T) { assert m[a] == m[b] || !s[a]; }
         proc choices() { var n = 0; while * { var k: int; if k == n + 5 { n += 1; } } assert n < 2; }",
    );
    let report = workspace.run_patiently("verify examples/bugs --format json");
    let count = report.out.matches("\"counterexample\"").count();
    workspace.write("report.json", &report.out);
    let again = workspace.run_patiently("run --replay report.json");
    assert!(
        count > 10 && again.out.ends_with(&format!("{count} runs replayed: {count} failed\n")),
        "{}{}",
        again.out,
        again.err
    );
    for file in report.json()["files"].as_array().unwrap() {
        let failures = file["units"].as_array().unwrap().iter().flat_map(|unit| unit["failures"].as_array().unwrap());
        for failure in failures.filter(|failure| failure["verdict"] != "unknown") {
            let place = format!("{}:{}:{} ", file["path"].as_str().unwrap(), failure["line"], failure["column"]);
            assert!(again.out.contains(&place), "{place}");
        }
    }
    workspace.write("report.json", &workspace.run_patiently("reach examples/reach --format json").out);
    let again = workspace.run_patiently("run --replay report.json");
    assert_eq!((again.status, again.out.matches("reached: ").count()), (0, 4), "{}{}", again.out, again.err);
}

/// Later releases must read this too.
#[test]
fn a_report_of_the_first_release_replays() {
    let workspace = Workspace::with(
        "report.json",
        r#"{"version": 1, "files": [{"path": "examples/maximum.gsy", "units": [{"name": "maximum", "failures": [
          {"kind": "invariant-preserved", "line": 9, "counterexample": {"mode": "real", "inputs": {"a": "[0, 1]"}}}]}]}]}"#,
    );
    assert_eq!(workspace.run("run --replay report.json").status, 1);
    assert_eq!(workspace.run("run examples/solutions/maximum.gsy --replay report.json").status, 0);
}

#[test]
fn a_replay_checks_only_the_fields_that_it_needs() {
    let workspace = Workspace::new();
    let replay = |failure: &str| {
        let unit = format!(r#"{{"name": "maximum", "verdict": 7, "failures": [{{"kind": "new", {failure}}}]}}"#);
        let file = format!(r#"{{"path": "examples/maximum.gsy", "diagnostics": null, "units": [{unit}]}}"#);
        workspace.write("report.json", &format!(r#"{{"version": 1, "files": [{file}]}}"#));
        workspace.run("run --replay report.json")
    };
    let run = r#""counterexample": {"steps": 3, "new": [], "inputs": {"a": "[0, 1]"}}"#;
    assert_eq!(replay(&format!(r#""line": 9, "searched": "far", {run}"#)).status, 1);
    assert!(replay(run).err.contains("missing field `line`"));
    let misspelt = replay(&format!("\n\"line\": \"9\",\n{run}")).err;
    assert!(misspelt.contains("invalid type: string \"9\", expected u32 at line 2"), "{misspelt}");
}

/// Reads lines up to one that contains the text.
fn read_until(from: &mut impl BufRead, text: &str) {
    assert!(from.lines().any(|line| line.unwrap().contains(text)), "the output ended without `{text}`");
}

#[cfg(unix)]
fn interrupt(child: &Child) {
    let kill = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

#[cfg(unix)]
#[test]
fn results_come_as_they_arrive_and_ctrl_c_prints_the_rest() {
    let workspace = Workspace::with("a.gsy", &format!("{GOOD}{HARD}"));
    let mut child = workspace.command("verify a.gsy --timeout 300 --jobs 1").spawn().unwrap();
    let mut out = BufReader::new(child.stdout.take().unwrap());
    read_until(&mut out, "verified: good");
    interrupt(&child);
    read_until(&mut out, "2 units: 1 verified, 1 unknown");
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[cfg(unix)]
#[test]
fn watch_follows_used_files() {
    let workspace = Workspace::with("a.gsy", "use \"lib/limit.gsy\"; proc p() { assert limit > 0; }");
    workspace.write("lib/limit.gsy", "const limit: int = 0;");
    let mut child = workspace.command("verify a.gsy --watch").spawn().unwrap();
    let (mut out, mut err) =
        (BufReader::new(child.stdout.take().unwrap()), BufReader::new(child.stderr.take().unwrap()));
    read_until(&mut out, "1 with a bug");
    read_until(&mut err, "watching");
    workspace.write("lib/limit.new", "const limit: int = 1;");
    std::fs::rename(workspace.path("lib/limit.new"), workspace.path("lib/limit.gsy")).unwrap();
    read_until(&mut out, "1 verified");
    interrupt(&child);
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn a_closed_pipe_is_quiet() {
    let workspace = Workspace::with(
        "a.gsy",
        &(0..2000).map(|n| format!("// line {n} of a long comment, to fill the pipe\n")).collect::<String>(),
    );
    let mut child = workspace.command("check a.gsy --format html").spawn().unwrap();
    drop(child.stdout.take());
    let mut err = String::new();
    child.stderr.take().unwrap().read_to_string(&mut err).unwrap();
    assert_eq!((child.wait().unwrap().code(), err.as_str()), (Some(0), ""));
}
