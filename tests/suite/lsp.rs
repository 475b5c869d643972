//! The language server, driven through the protocol as an editor would.

use std::io::BufReader;
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};
use tempfile::TempDir;

/// Only so that a broken server fails the test instead of hanging it.
const PATIENCE: Duration = Duration::from_secs(120);

struct Editor {
    server: Child,
    input: ChildStdin,
    output: Receiver<Message>,
    folder: TempDir,
    /// Numbers both requests and versions.
    count: i32,
    /// The last line of the server's log.
    log: String,
}

impl Editor {
    fn launch() -> Editor {
        let folder = tempfile::Builder::new().prefix("été ").tempdir().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_gainsay"));
        command.arg("lsp").env("XDG_CACHE_HOME", folder.path()).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let (input, mut reader) = (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            while let Ok(Some(message)) = Message::read(&mut reader) {
                _ = sender.send(message);
            }
        });
        Editor { server, input, output, folder, count: 0, log: String::new() }
    }

    fn start() -> Editor {
        let mut editor = Editor::launch();
        editor.request("initialize", json!({"capabilities": {}})).unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        let path = self.folder.path().join(name).display().to_string().replace('\\', "/");
        format!("file:///{}", path.trim_start_matches('/').replace('é', "%C3%A9").replace(' ', "%20"))
    }

    fn notify(&mut self, method: &str, parameters: Value) {
        Message::from(Notification::new(method.into(), parameters)).write(&mut self.input).unwrap();
    }

    fn request(&mut self, method: &str, parameters: Value) -> Result<Value, ResponseError> {
        self.count += 1;
        Message::from(Request::new(self.count.into(), method.into(), parameters)).write(&mut self.input).unwrap();
        loop {
            if let Message::Response(response) = self.output.recv_timeout(PATIENCE).unwrap() {
                assert_eq!(response.id, self.count.into());
                return response.response_result;
            }
        }
    }

    /// A request about `main.gsy`.
    fn ask(&mut self, method: &str, mut parameters: Value) -> Value {
        parameters["textDocument"] = json!({"uri": self.uri("main.gsy")});
        self.request(&format!("textDocument/{method}"), parameters).unwrap()
    }

    fn ask_at(&mut self, method: &str, line: u32, character: u32) -> Value {
        self.ask(
            method,
            json!({"position": {"line": line, "character": character}, "context": {"includeDeclaration": true}}),
        )
    }

    fn open(&mut self, name: &str, text: &str) {
        let document = json!({"uri": self.uri(name), "languageId": "gainsay", "version": 0, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    fn edit(&mut self, name: &str, range: Value, text: &str) {
        self.count += 1;
        let document = json!({"uri": self.uri(name), "version": self.count});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [{"range": range, "text": text}]}),
        );
    }

    fn next_notification(&mut self, method: &str) -> Value {
        loop {
            match self.output.recv_timeout(PATIENCE).unwrap() {
                Message::Notification(notification) if notification.method == method => return notification.params,
                _ => {}
            }
        }
    }

    /// The next diagnostics for `main.gsy`.
    fn diagnostics(&mut self) -> Vec<Value> {
        loop {
            let published = self.next_notification("textDocument/publishDiagnostics");
            if published["uri"] == self.uri("main.gsy") {
                return published["diagnostics"].as_array().unwrap().clone();
            }
        }
    }

    /// The diagnostics once all proofs of `main.gsy` have ended.
    fn verdicts(&mut self) -> Vec<Value> {
        self.log.clear();
        while !self.log.contains("main.gsy") {
            self.log = self.next_notification("window/logMessage")["message"].as_str().unwrap().to_owned();
        }
        self.diagnostics()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

fn texts(list: &Value, field: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|entry| entry[field].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_session_begins_and_ends_by_the_rules() {
    let mut editor = Editor::launch();
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err().code, -32002);
    let capabilities = &editor.request("initialize", json!({"capabilities": {}})).unwrap()["capabilities"];
    assert_eq!(capabilities["hoverProvider"], true);
    assert_eq!(editor.request("no/such", json!({})).unwrap_err().code, -32601);
    assert_eq!(editor.request("textDocument/hover", json!({"position": 3})).unwrap_err().code, -32602);
    editor.notify("textDocument/didOpen", json!({"textDocument": 3}));
    assert_eq!(editor.ask_at("hover", 0, 0), Value::Null);
    assert_eq!(editor.request("shutdown", Value::Null).unwrap(), Value::Null);
    editor.notify("exit", Value::Null);
    assert!(editor.server.wait().unwrap().success());
}

#[test]
fn errors_follow_edits_in_utf16_columns() {
    let mut editor = Editor::start();
    editor.open("main.gsy", "const total: int;\r\n/* 😀 */ const 𝑥: int = totl;\r\n");
    let errors = editor.diagnostics();
    assert_eq!((errors.len(), &errors[0]["code"], &errors[0]["range"]), (1, &json!("name"), &range(1, 25, 29)));
    assert!(errors[0]["message"].as_str().unwrap().contains("did you mean `total`?"));
    editor.edit("main.gsy", range(1, 28, 28), "a");
    assert_eq!(editor.verdicts(), [] as [Value; 0]);
    editor.edit("main.gsy", range(1, 30, 31), "");
    assert_eq!(editor.diagnostics()[0]["code"], "syntax");
    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": editor.uri("main.gsy")}}));
    assert_eq!(editor.diagnostics(), [] as [Value; 0]);
}

const BUGGY: &str = "\
fn step() -> int { 2 }
proc count(n: int) -> (i: int)
  requires n == 3
  ensures i == n
{
  i = 0;
  while i < n {
    i += step();
  }
}
proc other() { assert 1 < 2; }
";

#[test]
fn a_counterexample_shows_as_related_places_and_hints() {
    let mut editor = Editor::start();
    editor.open("main.gsy", BUGGY);
    let found = editor.verdicts();
    assert_eq!((found.len(), &found[0]["code"], &found[0]["range"]), (1, &json!("postcondition"), &range(3, 2, 16)));
    assert!(found[0]["message"].as_str().unwrap().starts_with("bug: "));
    let trace = &found[0]["relatedInformation"];
    assert_eq!(texts(trace, "message")[..2], ["input: n = 3", "i = 0"]);
    assert_eq!(trace[1]["location"], json!({"uri": editor.uri("main.gsy"), "range": range(5, 2, 8)}));

    let hints = editor.ask("inlayHint", json!({"range": range(7, 0, 99)}));
    assert_eq!(texts(&hints, "label"), ["i = 2 | i = 4"]);
    assert_eq!(hints[0]["position"], json!({"line": 7, "character": 16}));
}

#[test]
fn only_units_whose_text_matters_are_proved_again() {
    let mut editor = Editor::start();
    editor.open("main.gsy", BUGGY);
    editor.verdicts();
    assert!(editor.log.ends_with("3 checked, 0 unchanged"), "{}", editor.log);

    editor.edit("main.gsy", range(1, 0, 0), "// Two more\n// lines.\n");
    let moved = editor.verdicts();
    assert!(editor.log.ends_with("0 checked, 3 unchanged"), "{}", editor.log);
    assert_eq!(moved[0]["range"], range(5, 2, 16));
    assert_eq!(moved[0]["relatedInformation"][1]["location"]["range"], range(7, 2, 8));

    editor.edit("main.gsy", range(0, 19, 20), "1");
    let changed = editor.verdicts();
    assert!(editor.log.ends_with("2 checked, 1 unchanged"), "{}", editor.log);
    assert!(changed[0]["message"].as_str().unwrap().starts_with("unproved: "));
}

#[test]
fn an_alias_or_an_axiom_bears_on_every_unit() {
    let mut editor = Editor::start();
    editor.open(
        "main.gsy",
        "type N = u8;\nconst c: int;\naxiom c > 0;\nproc p(n: N) requires c != 0 { assert n >= 0 && c > 0; }",
    );
    assert_eq!(editor.verdicts().len(), 0);
    editor.edit("main.gsy", range(0, 9, 10), "i");
    assert_eq!(editor.verdicts()[0]["code"], "assertion");
    editor.edit("main.gsy", range(0, 9, 10), "u");
    assert_eq!(editor.verdicts().len(), 0);
    editor.edit("main.gsy", range(2, 6, 11), "c > c");
    assert_eq!(editor.verdicts()[0]["code"], "vacuous");
}

#[test]
fn a_change_does_not_wait_for_the_proofs_of_the_text_before() {
    let hard = "proc p(x: int, y: int, z: int) requires x > 0 && y > 0 { assert x * x * x + y * y * y != z * z * z; }";
    let mut editor = Editor::start();
    editor.open("main.gsy", hard);
    editor.diagnostics();
    editor.edit("main.gsy", Value::Null, "proc p() { assert false; }");
    assert_eq!(editor.verdicts()[0]["range"], range(0, 11, 24));
}

#[test]
fn a_used_file_counts_as_it_is_in_the_editor() {
    let mut editor = Editor::start();
    std::fs::write(editor.folder.path().join("lib.gsy"), "\nconst size: int = 1;").unwrap();
    editor.open("main.gsy", "use \"lib.gsy\";\nproc p() { assert size == 1; }");
    assert_eq!(editor.verdicts().len(), 0);
    assert_eq!(editor.ask_at("definition", 1, 19), json!({"uri": editor.uri("lib.gsy"), "range": range(1, 6, 10)}));
    assert_eq!(editor.ask_at("definition", 0, 6)["uri"], editor.uri("lib.gsy"));
    editor.open("lib.gsy", "const size: int = 2;");
    assert_eq!(editor.verdicts()[0]["code"], "assertion");
}

#[test]
fn axioms_that_contradict_are_shown_in_the_open_file() {
    let mut editor = Editor::start();
    std::fs::write(editor.folder.path().join("lib.gsy"), "const c: int; axiom c > 0;").unwrap();
    editor.open("main.gsy", "use \"lib.gsy\";\naxiom c < 0;");
    let warnings = editor.verdicts();
    assert_eq!((warnings.len(), &warnings[0]["code"], &warnings[0]["range"]), (1, &json!("vacuous"), &range(1, 0, 12)));
    editor.open("lib.gsy", "const c: int; axiom c > c;");
    let warnings = editor.verdicts();
    assert_eq!((warnings.len(), &warnings[0]["code"], &warnings[0]["range"]), (1, &json!("vacuous"), &range(0, 0, 14)));
}

const TOUR: &str = "\
use std::math;
struct Point { x: int }
// Moves right.
proc shift(p: Point) -> Point
  ensures result.x > p.x
{
  let far = abs(p.x) + 1;
  return Point(p.x + far);
}
system Lamp { var on: bool; action flip() { on = !on; } invariant on || !on; }
proc unfinished( {
";

#[test]
fn names_are_explained_even_beside_an_error() {
    let mut editor = Editor::start();
    editor.open("main.gsy", TOUR);
    let mut hover = |line, character| editor.ask_at("hover", line, character)["contents"]["value"].clone();
    assert_eq!(hover(7, 22), "```gainsay\nlet far: int\n```");
    assert_eq!(hover(4, 11), "```gainsay\nresult: Point\n```");
    assert_eq!(
        hover(3, 6),
        "```gainsay\n// Moves right.\nproc shift(p: Point) -> Point\n  ensures result.x > p.x\n```"
    );
    assert_eq!(hover(5, 0), Value::Null);

    assert_eq!(editor.ask_at("definition", 7, 17)["range"], range(1, 15, 16));
    assert_eq!(editor.ask_at("references", 3, 11).as_array().unwrap().len(), 4);
    let library = editor.ask_at("definition", 6, 13);
    let copy = library["uri"].as_str().unwrap().strip_prefix(&editor.uri("")).unwrap();
    let text = std::fs::read_to_string(editor.folder.path().join(Path::new(copy))).unwrap();
    let line = library["range"]["start"]["line"].as_u64().unwrap() as usize;
    assert!(text.lines().nth(line).unwrap().starts_with("fn abs("));

    let outline = editor.ask("documentSymbol", json!({}));
    assert_eq!(texts(&outline, "name"), ["Point", "shift", "Lamp"]);
    assert_eq!(texts(&outline[2]["children"], "name"), ["on", "flip", "invariant"]);
}

#[test]
fn semantic_tokens_stay_within_lines() {
    let mut editor = Editor::launch();
    let started = editor.request("initialize", json!({"capabilities": {}})).unwrap();
    let legend = &started["capabilities"]["semanticTokensProvider"]["legend"]["tokenTypes"];
    editor.open("main.gsy", "/* a\n😀 */ fn f(𝑥: int) -> int {\n  𝑥 }");
    let data: Vec<usize> =
        serde_json::from_value(editor.ask("semanticTokens/full", json!({}))["data"].clone()).unwrap();
    let tokens: Vec<_> =
        data.chunks(5).map(|token| (token[0], token[1], token[2], legend[token[3]].as_str().unwrap())).collect();
    let expected = [
        (0, 0, 4, "comment"),
        (1, 0, 5, "comment"),
        (0, 6, 2, "keyword"),
        (0, 3, 1, "function"),
        (0, 2, 2, "parameter"),
        (0, 4, 3, "type"),
        (0, 5, 2, "operator"),
        (0, 3, 3, "type"),
        (1, 2, 2, "parameter"),
    ];
    assert_eq!(tokens, expected);
}

#[test]
fn contextual_words_and_literals_are_highlighted() {
    let mut editor = Editor::launch();
    let started = editor.request("initialize", json!({"capabilities": {}})).unwrap();
    let legend = &started["capabilities"]["semanticTokensProvider"]["legend"]["tokenTypes"];
    editor.open("main.gsy", "fn f(sum: char) -> real { sum /**/ i in 0..2 :: if sum == 'a' { 0.5 } else { 1 } }");
    let data: Vec<usize> =
        serde_json::from_value(editor.ask("semanticTokens/full", json!({}))["data"].clone()).unwrap();
    let kinds: Vec<_> = data.chunks(5).map(|token| legend[token[3]].as_str().unwrap()).collect();
    let expected = "keyword function parameter type operator type keyword comment variable keyword number operator \
                    number operator keyword parameter operator string number keyword number";
    assert_eq!(kinds.join(" "), expected);
}

#[test]
fn type_parameters_results_and_bound_variables_are_known() {
    let mut editor = Editor::start();
    let text =
        "struct Box<T> { it: T }\nfn f(a: [Box<char>]) -> [char]\n  ensures len(result) >= 0\n{ [b.it for b in a] }";
    editor.open("main.gsy", text);
    let mut hover = |line, character| editor.ask_at("hover", line, character)["contents"]["value"].to_string();
    assert!(hover(2, 15).contains("result: string"));
    assert!(hover(3, 3).contains("b: Box<char>"));
    assert_eq!(editor.ask_at("definition", 0, 20)["range"], range(0, 11, 12));
    assert_eq!(editor.ask_at("definition", 3, 3)["range"], range(3, 12, 13));
    assert_eq!(editor.ask_at("definition", 3, 5)["range"], range(0, 16, 18));
    assert_eq!(texts(&editor.ask("documentSymbol", json!({})), "name"), ["Box", "f"]);
}
