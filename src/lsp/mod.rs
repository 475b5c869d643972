//! The language server.
//!
//! One thread owns all documents and answers requests; parsing and typing are quick enough to do there on every change.
//! Proofs run on other threads, are cancelled by the next change, and are remembered by the text that they depend on.

mod document;
mod findings;
mod highlight;
mod navigate;
mod outline;
mod places;
mod prover;
mod server;

use std::io;
use std::process::ExitCode;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Instant;

use lsp_server::Message;
use server::Server;

enum Event {
    Message(Message),
    Proof(prover::Report),
    /// No more messages will come.
    InputEnded(Option<io::Error>),
}

/// Speaks the Language Server Protocol on standard input and output, until the client says `exit` or goes away.
pub fn serve() -> ExitCode {
    let (sender, events) = mpsc::channel();
    let mut server = Server::new(sender.clone());
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        let error = loop {
            match Message::read(&mut input) {
                Ok(Some(message)) => _ = sender.send(Event::Message(message)),
                ended => break ended.err(),
            }
        };
        _ = sender.send(Event::InputEnded(error));
    });

    let mut output = io::stdout().lock();
    loop {
        let event = match server.next_publication() {
            Some(due) => events.recv_timeout(due.saturating_duration_since(Instant::now())),
            None => events.recv().map_err(RecvTimeoutError::from),
        };
        match event {
            Ok(Event::Message(Message::Notification(notification))) if notification.method == "exit" => break,
            Ok(Event::Message(message)) => server.handle(message),
            Ok(Event::Proof(report)) => server.receive(report),
            Ok(Event::InputEnded(Some(error))) => {
                eprintln!("error: the editor sent what is not a message of the Language Server Protocol: {error}");
                return ExitCode::from(2);
            }
            Ok(Event::InputEnded(None)) | Err(RecvTimeoutError::Disconnected) => break,
            Err(RecvTimeoutError::Timeout) => {}
        }
        if server.outgoing().iter().any(|message| message.write(&mut output).is_err()) {
            break;
        }
    }
    if server.is_shut_down() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
