//! The state of a session, and what each message does to it.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::Event;
use super::document::{Analysis, Document};
use super::highlight::{TOKEN_MODIFIERS, TOKEN_TYPES};
use super::prover::{Job, News, Report};
use crate::platform::{Pool, available_threads};
use crate::program;
use crate::syntax::MAX_SOURCE_BYTES;
use crate::syntax::tree::ItemKind;

/// After a change, proofs wait this long for the next keystroke.
const TYPING_PAUSE: Duration = Duration::from_millis(120);
/// Results are held back this long in the hope of having all of them, so that marks do not flicker.
const PATIENCE: Duration = Duration::from_millis(600);

type Answer = Result<Value, (ErrorCode, String)>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

pub struct Server {
    phase: Phase,
    /// By URI.
    documents: BTreeMap<String, Document>,
    events: Sender<Event>,
    /// A thread for each core, for the proofs of all documents.
    pool: Arc<Pool>,
    outgoing: Vec<Message>,
    /// Numbers both the jobs and the requests to the client.
    serial: u64,
    client_refreshes_hints: bool,
}

impl Server {
    pub(super) fn new(events: Sender<Event>) -> Server {
        Server {
            phase: Phase::Starting,
            documents: BTreeMap::new(),
            events,
            pool: Arc::new(Pool::new(available_threads())),
            outgoing: Vec::new(),
            serial: 0,
            client_refreshes_hints: false,
        }
    }

    pub fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    pub fn next_publication(&self) -> Option<Instant> {
        self.documents.values().filter_map(|document| document.analysis.publish_at).min()
    }

    /// Takes the messages for the client, the diagnostics that are due among them.
    pub fn outgoing(&mut self) -> Vec<Message> {
        let now = Instant::now();
        let is_due = |document: &mut Document| {
            document.analysis.publish_at.take_if(|due| *due <= now).map(|_| document.diagnostics())
        };
        let due: Vec<_> = self.documents.values_mut().filter_map(is_due).collect();
        for diagnostics in &due {
            self.send("textDocument/publishDiagnostics", diagnostics);
        }
        if !due.is_empty() && self.client_refreshes_hints {
            self.serial += 1;
            self.outgoing
                .push(Request::new(self.serial.to_string().into(), "workspace/inlayHint/refresh".into(), ()).into());
        }
        std::mem::take(&mut self.outgoing)
    }

    fn send(&mut self, method: &str, parameters: impl Serialize) {
        self.outgoing.push(Notification::new(method.into(), parameters).into());
    }

    fn log(&mut self, typ: MessageType, message: String) {
        self.send("window/logMessage", LogMessageParams { typ, message });
    }

    pub fn handle(&mut self, message: Message) {
        match message {
            Message::Request(Request { id, method, params }) => {
                let response = match self.answer(&method, params) {
                    Ok(result) => Response::new_ok(id, result),
                    Err((code, message)) => Response::new_err(id, code as i32, message),
                };
                self.outgoing.push(response.into());
            }
            Message::Notification(Notification { method, params }) if self.phase == Phase::Running => {
                if let Err(error) = self.take_note(&method, params) {
                    self.log(MessageType::ERROR, format!("{method}: {error}"));
                }
            }
            Message::Notification(_) | Message::Response(_) => {}
        }
    }

    fn answer(&mut self, method: &str, parameters: Value) -> Answer {
        match (self.phase, method) {
            (Phase::Starting, "initialize") => Ok(self.initialize(&parameters)),
            (Phase::Starting, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into())),
            (Phase::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server has been shut down".into())),
            (_, "initialize") => Err((ErrorCode::InvalidRequest, "the server is initialized already".into())),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                self.documents.clear();
                Ok(Value::Null)
            }
            (_, "textDocument/hover") => {
                self.about(parameters, |document, at: TextDocumentPositionParams| document.hover(at.position))
            }
            (_, "textDocument/definition") => {
                self.about(parameters, |document, at: TextDocumentPositionParams| document.definition(at.position))
            }
            (_, "textDocument/references") => self.about(parameters, |document, asked: ReferenceParams| {
                document.references(asked.text_document_position.position, asked.context.include_declaration)
            }),
            (_, "textDocument/documentSymbol") => {
                self.about(parameters, |document, _: Value| document.analysis.outline())
            }
            (_, "textDocument/semanticTokens/full") => {
                self.about(parameters, |document, _: Value| document.analysis.semantic_tokens())
            }
            (_, "textDocument/inlayHint") => {
                self.about(parameters, |document, asked: InlayHintParams| document.analysis.inlay_hints(asked.range))
            }
            _ => Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        }
    }

    /// Answers a request about one document; with `null`, if that is not open.
    fn about<P: DeserializeOwned, R: Serialize>(
        &self,
        parameters: Value,
        answer: impl FnOnce(&Document, P) -> R,
    ) -> Answer {
        let invalid = |error: serde_json::Error| (ErrorCode::InvalidParams, error.to_string());
        let uri: Uri = serde_json::from_value(parameters["textDocument"]["uri"].clone()).map_err(invalid)?;
        let parameters = serde_json::from_value(parameters).map_err(invalid)?;
        Ok(json!(self.documents.get(uri.as_str()).map(|document| answer(document, parameters))))
    }

    fn initialize(&mut self, parameters: &Value) -> Value {
        self.phase = Phase::Running;
        self.client_refreshes_hints = parameters["capabilities"]["workspace"]["inlayHint"]["refreshSupport"] == true;
        json!({
            "serverInfo": {"name": "gainsay", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": {"openClose": true, "change": TextDocumentSyncKind::INCREMENTAL, "save": true},
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "documentSymbolProvider": true,
                "inlayHintProvider": true,
                "semanticTokensProvider": {
                    "legend": {"tokenTypes": TOKEN_TYPES, "tokenModifiers": TOKEN_MODIFIERS},
                    "full": true,
                },
            },
        })
    }

    fn take_note(&mut self, method: &str, parameters: Value) -> serde_json::Result<()> {
        match method {
            "textDocument/didOpen" => {
                let opened: DidOpenTextDocumentParams = serde_json::from_value(parameters)?;
                let document = Document::open(opened.text_document);
                let path = document.path.clone();
                self.documents.insert(document.uri.to_string(), document);
                self.file_changed(&path, Duration::ZERO);
            }
            "textDocument/didChange" => {
                let changed: DidChangeTextDocumentParams = serde_json::from_value(parameters)?;
                let Some(document) = self.documents.get_mut(changed.text_document.uri.as_str()) else { return Ok(()) };
                document.version = changed.text_document.version;
                for change in changed.content_changes {
                    document.apply(change);
                }
                let path = document.path.clone();
                self.file_changed(&path, TYPING_PAUSE);
            }
            "textDocument/didClose" => {
                let closed: DidCloseTextDocumentParams = serde_json::from_value(parameters)?;
                let Some(document) = self.documents.remove(closed.text_document.uri.as_str()) else { return Ok(()) };
                self.send(
                    "textDocument/publishDiagnostics",
                    PublishDiagnosticsParams::new(document.uri, Vec::new(), None),
                );
                self.file_changed(&document.path, Duration::ZERO);
            }
            // A used file that is not open may have changed on disk.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.analyse_all(|document| !document.analysis.used.is_empty(), Duration::ZERO);
            }
            _ => {}
        }
        Ok(())
    }

    fn file_changed(&mut self, path: &Path, delay: Duration) {
        self.analyse_all(
            |document| document.path == path || document.analysis.used.iter().any(|used| used == path),
            delay,
        );
    }

    fn analyse_all(&mut self, is_stale: impl Fn(&Document) -> bool, delay: Duration) {
        let stale: Vec<_> = self
            .documents
            .values()
            .filter(|document| is_stale(document))
            .map(|document| document.uri.clone())
            .collect();
        for uri in stale {
            let document = &self.documents[uri.as_str()];
            let (mut analysis, program) = Analysis::new(&document.path, &document.text, &mut |path| self.read(path));
            self.serial += 1;
            analysis.serial = self.serial;
            analysis.publish_at = Some(Instant::now() + if program.is_some() { PATIENCE } else { Duration::ZERO });
            if let Some(program) = program {
                let items = analysis.tree.items.iter();
                let surroundings = items.filter(|item| {
                    matches!(item.kind, ItemKind::UseLibrary(_) | ItemKind::UseFile(_) | ItemKind::Alias(..))
                });
                let job = Job {
                    uri: uri.clone(),
                    serial: self.serial,
                    program: Arc::new(program),
                    surroundings: surroundings.map(|item| item.span).collect(),
                    cache: document.cache.clone(),
                    cancel: analysis.cancel.clone(),
                    delay,
                    events: self.events.clone(),
                    pool: self.pool.clone(),
                };
                job.start();
            }
            // Dropping the old analysis cancels its proofs.
            self.documents.entry(uri.to_string()).and_modify(|document| document.analysis = analysis);
        }
    }

    /// An open document counts as it is in the editor, saved or not.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let normal = program::normalize(path);
        if let Some(open) = self.documents.values().find(|document| document.path == normal) {
            return Ok(open.text.clone().into_bytes());
        }
        // Opening a pipe or a terminal would block the whole session.
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a file"));
        }
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub fn receive(&mut self, Report { uri, serial, news }: Report) {
        let Some(document) = self.documents.get_mut(uri.as_str()).filter(|document| document.analysis.serial == serial)
        else {
            return;
        };
        let analysis = &mut document.analysis;
        match news {
            News::Unit(shown) if shown.problems.is_empty() => {}
            News::Unit(shown) => {
                analysis.shown.problems.extend(shown.problems);
                analysis.shown.hints.extend(shown.hints);
                analysis.publish_at.get_or_insert(Instant::now() + TYPING_PAUSE);
            }
            News::Finished { proved, remembered } => {
                analysis.publish_at = Some(Instant::now());
                let name = format!("{}, version {}", document.path.display(), document.version);
                self.log(MessageType::LOG, format!("{name}: {proved} checked, {remembered} unchanged"));
            }
        }
    }
}
