//! The HTML report in headless Chromium, which must be on PATH.

use std::process::Command;

use serde_json::{Value, json};

use crate::reports::SOLVER_ASSISTED;
use crate::workspace::Workspace;

const HELPERS: &str = r#"
const press = key => document.dispatchEvent(new KeyboardEvent("keydown", { key }));
const all = selector => [...document.querySelectorAll(selector)];
const texts = selector => all(selector).map(element => element.textContent);
const currentLine = () => Number(texts(".line.current .number-of-line")[0]);
"#;

fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout == b"0\n")
}

/// Opens the report of a command, and gives what the body of a script returns there.
fn observe(workspace: &Workspace, arguments: &str, script: &str) -> Value {
    let page = workspace.run_patiently(&format!("{arguments} --format html")).out;
    let probe = format!(
        "<script>{{ {HELPERS} let seen; try {{ seen = (() => {{ {script} }})(); }} catch (error) {{ seen = error.stack; }}
         document.documentElement.innerHTML = 'SEEN' + encodeURIComponent(JSON.stringify(seen)) + 'SEEN'; }}</script>"
    );
    workspace.write("page.html", &(page + &probe));
    let output = Command::new("chromium")
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"])
        .args(["--disable-component-update", "--disable-sync", "--window-size=1400,900", "--dump-dom"])
        .args(is_root().then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", workspace.path("profile").display()))
        .arg(workspace.path("page.html"))
        .output()
        .expect("chromium is on PATH");
    let dom = String::from_utf8(output.stdout).unwrap();
    let mut parts =
        dom.split("SEEN").nth(1).unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr))).split('%');
    let mut bytes = Vec::from(parts.next().unwrap());
    for part in parts {
        bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
        bytes.extend(part[2..].bytes());
    }
    serde_json::from_slice(&bytes).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn an_array_is_stepped_through_with_keys_and_buttons() {
    let script = r#"
        const state = () => [currentLine(), texts(".column").join("|"), texts('#picture .changed').join("|")];
        const seen = { end: state(), culprit: texts(".culprit").join(""), blamed: texts(".cell.blamed") };
        press("Home");
        press("ArrowRight");
        document.getElementById("forward").click();
        seen.second = state();
        const paper = () => getComputedStyle(document.body).backgroundColor;
        const before = paper();
        press("t");
        return { ...seen, switches: paper() !== before };"#;
    let expected = json!({
        "end": [9, "00|11▲j|2 ▲i", ""],
        "culprit": "a[j] <= best",
        "blamed": ["1"],
        "second": [6, "00|11▲i", "i|i = 1"],
        "switches": true,
    });
    assert_eq!(observe(&Workspace::new(), "verify examples/maximum.gsy", script), expected);
}

#[test]
#[ignore = "needs Chromium"]
fn a_heap_is_a_graph_that_stays_still() {
    let script = r#"
        const layout = () => all("svg .element").map(card => JSON.stringify(card.getBoundingClientRect())).join();
        const seen = { cards: all("svg .element").length, edges: texts("svg .edge"), blamed: texts("svg .tag.blamed").sort() };
        const layouts = new Set();
        for (let step = 0; step < 20; step++, press("ArrowLeft")) layouts.add(layout());
        return { ...seen, layouts: layouts.size };"#;
    let expected = json!({"cards": 4, "edges": ["reaches", "reaches"], "blamed": ["a", "b"], "layouts": 1});
    assert_eq!(observe(&Workspace::new(), "verify examples/bugs/list_insert_one_too_far.gsy", script), expected);
}

#[test]
#[ignore = "needs Chromium"]
fn every_step_of_every_example_is_drawn() {
    let script = r#"
        let drawn = 0;
        report.files.forEach((file, index) => file.findings.forEach(finding => finding.runs.forEach(run => {
          chooseFile(index);
          chooseFinding(finding);
          chooseRun(run);
          now.views.forEach((_, step) => {
            chooseStep(step);
            if (/NaN|undefined/.test(document.querySelector("main").innerHTML)) throw new Error(file.path);
            drawn++;
          });
        })));
        return drawn > 30;"#;
    assert_eq!(observe(&Workspace::new(), "verify examples/bugs", script), json!(true));
    assert_eq!(observe(&Workspace::new(), "reach examples/reach", script), json!(true));
}

#[test]
#[ignore = "needs Chromium"]
fn a_solver_assisted_replay_has_a_note() {
    let workspace = Workspace::with("a.gsy", SOLVER_ASSISTED);
    let script = "return document.getElementById('note').innerText;";
    let note = "note: the replay takes the solver's word on a formula over too many values to try (line 2)";
    assert_eq!(observe(&workspace, "verify a.gsy", script), json!(note));
    assert_eq!(observe(&workspace, "verify examples/maximum.gsy", script), json!(""));
}

#[test]
#[ignore = "needs Chromium"]
fn markup_in_a_source_stays_text() {
    let comment = "// </script></noscript><b id=x>&amp;<!--";
    let workspace =
        Workspace::with("a&b.gsy", &format!("{comment}\nproc p(constructor: int, a: [int]) {{ assert false; }}"));
    let script = "return [texts('.comment'), all('#x').length, document.title, texts('.scalar')];";
    assert_eq!(
        observe(&workspace, "verify a&b.gsy", script),
        json!([[comment], 0, "Gainsay: a&b.gsy", ["constructor = 0"]])
    );
}
