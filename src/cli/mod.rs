//! The command line: arguments, files and the terminal.

mod arguments;
mod conditions;
mod files;
mod output;
mod progress;
mod recorded;
mod replay;
mod run;
mod smt;
mod stats;
mod verify;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Command};
use self::output::Output;
use crate::budget::Cancel;
use crate::report::{Outcome, Task};

/// The error is a message about bad input or usage.
type Ending = Result<Outcome, String>;

/// Runs the command named by the process arguments.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    std::panic::set_hook(Box::new(|panic| {
        output::tell(&format!(
            "internal error: {panic}\nThis is a defect in Gainsay. Please report it, with the input.\n"
        ));
    }));
    #[cfg(feature = "lsp")]
    if let Command::Lsp { .. } = arguments.command {
        return crate::lsp::serve();
    }
    let output = Output::new(arguments.color, arguments.command.format());
    let ending = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| match arguments.command {
        Command::Verify(arguments) => verify::command(Task::Verify, &arguments.into(), &output),
        Command::Reach(arguments) => verify::command(Task::Reach, &arguments, &output),
        Command::Check(arguments) => verify::command(Task::Check, &arguments.into(), &output),
        Command::Run(arguments) => run::command(&arguments, &output),
        Command::Vc(arguments) => conditions::command(&arguments, &output),
        Command::Smt(arguments) => smt::command(&arguments, &output),
        #[cfg(feature = "lsp")]
        Command::Lsp { .. } => unreachable!("the server has its own exit status"),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "gainsay", &mut script);
            output.print(&String::from_utf8_lossy(&script));
            Ok(Outcome::Passed)
        }
    }));
    let outcome = ending.unwrap_or(Ok(Outcome::Unknown)).and_then(|outcome| output.finish().map(|()| outcome));
    ExitCode::from(outcome.unwrap_or_else(|message| output.complain(&message)).exit_status())
}

/// Lets Ctrl-C raise the flag, so that what is known is still printed. A second one ends the process.
fn cancel_on_interrupt(cancel: &Cancel) {
    let cancel = cancel.clone();
    // Without a handler, Ctrl-C just ends the process.
    let _ = ctrlc::set_handler(move || {
        if cancel.is_cancelled() {
            std::process::exit(130);
        }
        cancel.cancel();
    });
}
