//! What reports look like. Each snapshot shows a source beside its report.

use std::fs;

use serde_json::Value;

use crate::workspace::{Workspace, files_below, repository};

fn snapshot(name: &str, arguments: &str, source: &str) {
    let source = source.trim_start_matches('\n');
    let ran = Workspace::with("a.gsy", source).run_patiently(arguments);
    let text = format!("{source}\n$ gainsay {arguments}\n{}{}exit status {}", ran.out, ran.err, ran.status);
    insta::with_settings!({omit_expression => true, prepend_module_to_snapshot => false}, { insta::assert_snapshot!(name, text) });
}

#[test]
fn the_faulty_examples() {
    for path in files_below("examples/bugs", "gsy") {
        let source = fs::read_to_string(repository().join(&path)).unwrap();
        snapshot(path.file_stem().unwrap().to_str().unwrap(), "verify a.gsy", &source);
    }
}

#[test]
fn the_other_examples_verify() {
    let workspace = Workspace::new();
    let paths = files_below("examples", "gsy");
    for path in
        paths.iter().filter(|path| !path.starts_with("examples/bugs") && !path.ends_with("examples/maximum.gsy"))
    {
        let ran = workspace.run_patiently(&format!("verify {} --deny-warnings", path.display()));
        assert_eq!(ran.status, 0, "{}", ran.out);
    }
    assert_eq!(workspace.run_patiently("reach examples/reach").status, 0);
    assert!(workspace.run_patiently("reach examples/solutions/door.gsy").out.starts_with("fragile"));
}

const EVERY_KIND: &str = "
enum List { Nil, Cons(head: int, tail: List) }
struct Point { x: int, y: int }

fn root(n: int) -> int requires n >= 0 { n }
fn spin(n: int) -> int decreases n { if n == 0 { 0 } else { spin(n - 1) } }
fn first(xs: List) -> int { xs.head }
fn ascending(a: [int]) -> bool { forall i in 0..len(a) :: a[i] < a[i + 1] }

proc negate(x: i8) -> i8 { return -x; }
proc call(p: Point) { let r = root(p.x - p.y - 1); }
proc pick(n: int) { choose k in 0..n :: k > 0; }
proc start(n: int) { for i in 0..3 invariant 0 <= i < n { } }
proc unset() { var ready: bool; var unused: int; assert ready; }
";

#[test]
fn every_kind_of_check() {
    snapshot("every_kind", "verify a.gsy", EVERY_KIND);
    snapshot("every_kind_plain", "verify a.gsy --format plain", EVERY_KIND);
    snapshot("every_kind_short", "verify a.gsy --format short", EVERY_KIND);
}

#[test]
fn calls_and_actions_are_followed_inside() {
    let source = "
proc bump(mut a: [int], at: int) requires 0 <= at < len(a) { a[at] += 1; }
proc twice() {
  var a = [0, 0];
  bump(mut a, 1);
  assert a[0] == a[1];
}

system Counter {
  var count: u8;
  init { count = 254; }
  action tick() {
    let before = count;
    count = before + 1;
  }
}
";
    snapshot("inside", "verify a.gsy", source);
}

#[test]
fn marks_stay_under_tabs_wide_letters_and_long_lines() {
    let long = format!("proc long(x: int) {{ assert {}x != 0; }}\n", "true && ".repeat(40));
    let source = format!("proc 幅(数: int) {{\n\tassert 数 == 数 && 数 != 0; // \u{1b}[31m\n}}\n{long}");
    snapshot("marks", "verify a.gsy", &source);
    snapshot("marks_plain", "verify a.gsy --format plain", &source);
}

#[test]
fn errors_have_labels_on_one_line_and_on_several() {
    let source = "
fn same(x: int, b: bool) -> bool { x == b }
fn twice() -> int { 1 }

fn twice() -> int { 2 }
fn long(x: int) -> bool {
  x +
    x +
    x
}
fn bracket() -> int { (1 + 2 }
fn stray() -> int { 0…9 }
proc open() {
";
    snapshot("errors", "check a.gsy", source);
    snapshot("errors_plain", "check a.gsy --format plain", source);
}

#[test]
fn a_label_in_a_used_file_has_its_own_excerpt() {
    let workspace = Workspace::with("a.gsy", "use \"b.gsy\";\r\n");
    workspace.write("b.gsy", "// \u{c}\u{2028}\r\nconst c: int = true;\r\n");
    for (format, heading, rule) in [("human", "╭─", "│"), ("plain", "-->", "|")] {
        let out = workspace.run(&format!("check a.gsy --format {format}")).out;
        assert!(out.contains(&format!("{heading} a.gsy:1:1\n 1 {rule} use \"b.gsy\";\n")), "{out}");
        assert!(out.contains(&format!("{heading} b.gsy:2:16\n 2 {rule} const c: int = true;\n")), "{out}");
    }
}

#[test]
fn plain_says_in_ascii_all_that_human_says() {
    let workspace = Workspace::with("examples/bugs/circle.gsy", "use \"circle.gsy\";");
    workspace.write("examples/bugs/call.gsy", "fn f() -> int { 0 } const c: int = f;");
    let words = |text: &str| -> Vec<String> {
        text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
    };
    for command in ["verify examples/bugs", "reach examples/reach", "check examples/bugs"] {
        let human = workspace.run_patiently(command);
        let plain = workspace.run_patiently(&format!("{command} --format plain --color always"));
        assert!(plain.out.bytes().all(|byte| matches!(byte, b'\n' | b' '..=b'~')), "{}", plain.out);
        assert_eq!((words(&plain.out), plain.status), (words(&human.out), human.status));
    }
    let complaint = workspace.run("verify examples/maximum.gsy --unit é --format plain --color always").err;
    assert!(complaint.starts_with(r"error: there is no unit named `\u{e9}`"), "{complaint}");
}

/// The interpreter cannot try all squares.
pub const SOLVER_ASSISTED: &str = "proc p(n: int)
  requires forall x: int :: x * x >= n
{
  assert n < 0;
}
";

#[test]
fn a_solver_assisted_replay_says_what_it_trusts() {
    snapshot("solver_assisted", "verify a.gsy", SOLVER_ASSISTED);
    let workspace = Workspace::with("a.gsy", SOLVER_ASSISTED);
    let report = workspace.run_patiently("verify a.gsy --format json");
    assert_eq!(report.json()["files"][0]["units"][0]["failures"][0]["counterexample"]["replay"], "solver-assisted");
    workspace.write("report.json", &report.out);
    let note = "note: the replay takes the solver's word on a formula over too many values to try (line 2)";
    assert!(workspace.run_patiently("verify a.gsy --format sarif").out.contains(&note["note: ".len()..]));
    for command in ["verify a.gsy --format plain", "run a.gsy p 0", "run --replay report.json"] {
        assert!(workspace.run_patiently(command).out.contains(note), "{command}");
    }
}

#[test]
fn each_underline_of_a_line_has_its_own_colour() {
    let workspace = Workspace::with("a.gsy", "proc p(x: int, x: int) { }");
    let drawn = workspace.run("check a.gsy --color always").out;
    assert!(drawn.contains("\x1b[36m┬\x1b[0m       \x1b[1;31m─\x1b[0m\n"), "{drawn}");
}

#[test]
fn warnings_and_assumptions() {
    let source = "
const n: int;
axiom n > 0;
proc never(x: int) requires x > 0 requires x < 0 { }
proc hopeful(x: int) { assume x > 0; assert x != 0; }
";
    snapshot("trusted", "verify a.gsy", source);
    snapshot("no_trust", "verify a.gsy --no-trust --format short", source);
}

#[test]
fn sarif_has_rules_places_and_code_flows() {
    let workspace =
        Workspace::with("my file.gsy", "type T;\nproc p(é: set[T]) { assert é == empty; }\nproc q() { assume true; }");
    let log = workspace.run_patiently("verify \"my file.gsy\" --no-trust --format sarif").json();
    assert_eq!(log["version"], "2.1.0");
    let (rules, results) = (&log["runs"][0]["tool"]["driver"]["rules"], log["runs"][0]["results"].as_array().unwrap());
    assert_eq!(results.iter().map(|result| &result["ruleId"]).collect::<Vec<_>>(), ["trust", "assertion"]);
    assert!(
        results.iter().all(|result| rules[result["ruleIndex"].as_u64().unwrap() as usize]["id"] == result["ruleId"])
    );
    let place = &results[1]["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "my%20file.gsy");
    assert_eq!((&place["region"]["startLine"], &place["region"]["startColumn"]), (&Value::from(2), &Value::from(21)));
    let flow = &results[1]["codeFlows"][0]["threadFlows"][0]["locations"];
    assert_eq!(flow[0]["location"]["message"]["text"], "T has 1 element, é = {{T#0}}");
}
