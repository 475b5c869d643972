//! The commands and their flags. The doc comments are the `--help` text.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ColorChoice, Parser, Subcommand, ValueHint};

use crate::budget::Cancel;
use crate::report::Format;
use crate::solver::{Cardinality, Method, Options, Strategy};
use crate::verify::Settings;

const EXIT_STATUS: &str =
    "Exit status: 0 all verified or reached, 1 something fails, 2 bad input, 3 only `unknown` remains.";

/// Proves an annotated program, or shows the smallest run that breaks it
#[derive(Parser)]
#[command(name = "gainsay", version, after_help = EXIT_STATUS)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// When to use colour; `auto` means on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
}

#[derive(Subcommand)]
pub enum Command {
    /// Verify every unit of the files
    Verify(Audited),
    /// Settle every `reach` target, with a witness
    Reach(Verify),
    /// Run a procedure, function or system with every check on, or replay a report
    Run(Run),
    /// Check syntax and types only
    Check(Files),
    /// Print the verification conditions
    Vc(Vc),
    /// Run the solver alone, on SMT-LIB 2.6
    Smt(Smt),
    /// Serve an editor on standard input and output
    #[cfg(feature = "lsp")]
    Lsp {
        /// Accepted because some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a script that completes commands and flags in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Files {
    /// Files, or folders for the .gsy files below them; `-` is standard input
    #[arg(required = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    /// How to write the report
    #[arg(long, default_value = "human")]
    pub format: Format,
    /// Give exit status 1 for a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// Run again whenever a file changes
    #[arg(long)]
    pub watch: bool,
    /// Threads [default: all cores]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub files: Files,
    /// Search real runs up to this many rounds, nested recursive calls or actions [default: 10]
    #[arg(long, value_name = "N")]
    pub depth: Option<u32>,
    /// Look at this unit only; may be repeated
    #[arg(long, value_name = "NAME")]
    pub unit: Vec<String>,
    /// Fail a file that has an axiom, an `assume` or an item without a body
    #[arg(long)]
    pub no_trust: bool,
    #[arg(skip)]
    pub audit: bool,
    #[arg(skip)]
    pub total: bool,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub solver: Solver,
}

/// The flags of `verify`, which has more than `reach`.
#[derive(Args)]
pub struct Audited {
    /// Prove each verified unit again, from the conditions of a second generator
    #[arg(long)]
    audit: bool,
    /// Also demand that every loop and every recursive `proc` ends
    #[arg(long)]
    total: bool,
    #[command(flatten)]
    verify: Verify,
}

#[derive(Args)]
pub struct Run {
    /// The program; with --replay, the file to use instead of the one that the report names
    #[arg(required_unless_present = "replay", value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// The procedure, function or system to run
    #[arg(required_unless_present = "replay", value_name = "PROC")]
    pub unit: Option<String>,
    /// A value for each parameter, written as in the language; for a system, actions such as `acquire(Client#0)`
    #[arg(value_name = "VALUE", allow_negative_numbers = true, conflicts_with = "replay")]
    pub values: Vec<String>,
    /// Run the counterexamples and witnesses of a JSON report again
    #[arg(long, value_name = "REPORT", value_hint = ValueHint::FilePath)]
    pub replay: Option<PathBuf>,
    /// Give a global, an unknown constant or an unknown function its value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, conflicts_with = "replay")]
    pub set: Vec<(String, String)>,
    /// Give the next arbitrary value of a variable, or of `*`; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, conflicts_with = "replay")]
    pub choose: Vec<(String, String)>,
    /// Give an abstract type its number of elements [default: as many as the values name]
    #[arg(long, value_name = "TYPE=N", value_parser = assignment, conflicts_with = "replay")]
    pub size: Vec<(String, String)>,
    /// Show the steps even where no check fails
    #[arg(long)]
    pub trace: bool,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Vc {
    /// The program
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Write each condition into this folder as an SMT-LIB script, `unsat` exactly when it holds
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub smt: Option<PathBuf>,
    /// Take the conditions from the second generator, which is small and literal
    #[arg(long, requires = "smt")]
    pub plain: bool,
    /// Look at this unit only; may be repeated
    #[arg(long, value_name = "NAME")]
    pub unit: Vec<String>,
}

#[derive(Args)]
pub struct Smt {
    /// The script; without it, converse on standard input and output
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// Threads, of which a hard check uses two [default: all cores]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub solver: Solver,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Seconds for each check, target, run or check-sat [default: 10; none for `smt`]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Megabytes for the whole process, beyond which the answer is `unknown` [default: 4096]
    #[arg(long, value_name = "MB")]
    pub memory: Option<NonZeroUsize>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Solver")]
pub struct Solver {
    /// How quantifiers are handled; a named method runs alone
    #[arg(long, default_value = "auto")]
    method: Method,
    /// For `instantiate`: c, e, m and u, joined by `;` (priority) and `+` (interleaved)
    #[arg(long, value_name = "S")]
    strategy: Option<Strategy>,
    /// For `finite`: how the sizes of sorts are bounded
    #[arg(long)]
    cardinality: Option<Cardinality>,
    /// Print counters, and the method that answered, on standard error
    #[arg(long)]
    pub stats: bool,
}

pub fn threads(jobs: Option<NonZeroUsize>) -> usize {
    jobs.map_or_else(crate::platform::available_threads, usize::from)
}

fn seconds(text: &str) -> Result<Duration, String> {
    let number =
        text.parse::<f64>().ok().filter(|number| *number > 0.0).ok_or("expected a number of seconds above 0")?;
    Ok(Duration::try_from_secs_f64(number).unwrap_or(Duration::MAX))
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected a name, `=` and a value")?;
    Ok((name.trim().into(), value.trim().into()))
}

impl Command {
    /// That of its report. A command without `--format` writes for people.
    pub fn format(&self) -> Format {
        match self {
            Command::Verify(Audited { verify: Verify { files, .. }, .. })
            | Command::Reach(Verify { files, .. })
            | Command::Check(files) => files.format,
            _ => Format::Human,
        }
    }
}

impl From<Audited> for Verify {
    fn from(Audited { audit, total, verify }: Audited) -> Verify {
        Verify { audit, total, ..verify }
    }
}

impl From<Files> for Verify {
    fn from(files: Files) -> Verify {
        Verify {
            files,
            depth: None,
            unit: Vec::new(),
            no_trust: false,
            audit: false,
            total: false,
            limits: Limits::default(),
            solver: Solver::default(),
        }
    }
}

impl Limits {
    pub fn settings(&self, cancel: &Cancel) -> Settings {
        let defaults = Settings::default();
        let timeout = self.timeout.or(defaults.timeout);
        let memory = self.memory.map(usize::from).or(defaults.memory);
        Settings { timeout, memory, cancel: cancel.clone(), ..defaults }
    }
}

impl Solver {
    pub fn options(&self) -> Options {
        Options {
            method: self.method,
            strategy: self.strategy.clone(),
            cardinality: self.cardinality,
            audits_credit: self.stats,
            ..Default::default()
        }
    }
}

impl Verify {
    pub fn settings(&self, cancel: &Cancel) -> Settings {
        Settings {
            depth: self.depth,
            jobs: threads(self.files.jobs),
            units: Some(self.unit.clone()).filter(|units| !units.is_empty()),
            solver: self.solver.options(),
            audit: self.audit,
            total: self.total,
            ..self.limits.settings(cancel)
        }
    }
}
