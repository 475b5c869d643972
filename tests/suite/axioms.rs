//! Axioms across files.

use serde_json::Value;

use crate::workspace::Workspace;

fn report(workspace: &Workspace, file: &str) -> Value {
    workspace.run_patiently(&format!("verify {file} --format json")).json()["files"][0].take()
}

#[test]
fn the_axioms_of_used_files_come_first() {
    let workspace = Workspace::with("base.gsy", "const c: int;\naxiom c > 0;");
    workspace.write("middle.gsy", "use \"base.gsy\";\nconst d: int;\naxiom d == c;");
    workspace.write("main.gsy", "axiom 100 / d >= 0;\nuse \"middle.gsy\";");
    assert_eq!(report(&workspace, "main.gsy")["units"][0]["verdict"], "verified");

    // The shared file is reached first through the other one's user.
    workspace.write("other.gsy", "use \"base.gsy\";\n\n\naxiom c < 0;");
    workspace.write("main.gsy", "use \"middle.gsy\";\nuse \"other.gsy\";\nproc p() { assert false; }");
    let warning = &report(&workspace, "main.gsy")["diagnostics"][0];
    assert_eq!((&warning["code"], &warning["line"]), (&"vacuous".into(), &2.into()));
    assert!(warning["message"].as_str().unwrap().starts_with("in other.gsy, line 4: "), "{warning}");

    workspace.write("main.gsy", "use \"base.gsy\";\n\naxiom c < 0;");
    assert_eq!(report(&workspace, "main.gsy")["diagnostics"][0]["line"], 3);
}
