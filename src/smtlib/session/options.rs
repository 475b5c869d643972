//! The settings that a script is run with, and the options that it sets itself.

use std::time::Duration;

use super::channels::{Channel, Opener, STDOUT};
use crate::budget::Cancel;
use crate::smtlib::error::Result;
use crate::smtlib::print;
use crate::smtlib::read::{Expr, Kind};
use crate::solver::Options;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub solver: Options,
    /// For each check.
    pub timeout: Option<Duration>,
    /// In megabytes.
    pub memory: Option<usize>,
    /// Ends the current check and then the script.
    pub cancel: Cancel,
}

pub struct ScriptOptions {
    pub print_success: bool,
    pub global_declarations: bool,
    pub unsat_cores: bool,
    pub assertions: bool,
    pub timeout: Option<Duration>,
    /// The ticks for each check.
    pub resource_limit: Option<u64>,
    pub regular: Channel,
    pub diagnostic: Channel,
    pub opener: Option<Opener>,
    pub verbosity: u32,
    /// The rest is only remembered: what it asks for is always there, and nothing is random.
    models: bool,
    assignments: bool,
    unsat_assumptions: bool,
    incremental: bool,
    random_seed: String,
}

impl ScriptOptions {
    pub fn new(opener: Option<Opener>) -> Self {
        ScriptOptions {
            print_success: false,
            global_declarations: false,
            unsat_cores: false,
            assertions: false,
            timeout: None,
            resource_limit: None,
            regular: Channel::without_stream(STDOUT),
            diagnostic: Channel::open("stderr", opener.as_ref()).unwrap_or_else(|_| Channel::without_stream("stderr")),
            opener,
            verbosity: 0,
            models: false,
            assignments: false,
            unsat_assumptions: false,
            incremental: true,
            random_seed: "0".to_owned(),
        }
    }

    fn switch(&mut self, keyword: Expr) -> Option<&mut bool> {
        Some(match keyword.bytes() {
            b":print-success" => &mut self.print_success,
            b":global-declarations" | b":global-decls" => &mut self.global_declarations,
            b":produce-unsat-cores" => &mut self.unsat_cores,
            b":produce-assertions" | b":interactive-mode" => &mut self.assertions,
            b":produce-models" => &mut self.models,
            b":produce-assignments" => &mut self.assignments,
            b":produce-unsat-assumptions" => &mut self.unsat_assumptions,
            b":incremental" => &mut self.incremental,
            _ => return None,
        })
    }

    /// False if the option, or this value of it, is not supported.
    pub fn set(&mut self, keyword: Expr, value: Expr) -> Result<bool> {
        match (self.switch(keyword), keyword.bytes()) {
            (Some(switch), _) => *switch = boolean(value)?,
            (_, b":timeout") => {
                let milliseconds = value.small_numeral()?;
                self.timeout = (milliseconds > 0).then(|| Duration::from_millis(milliseconds.into()));
            }
            (_, b":verbosity") => self.verbosity = value.small_numeral()?,
            (_, b":random-seed") => self.random_seed = numeral(value)?,
            (_, b":regular-output-channel") => match self.channel(value)? {
                channel if self.opener.is_some() || channel.name == STDOUT => self.regular = channel,
                _ => return Ok(false),
            },
            (_, b":diagnostic-output-channel") => self.diagnostic = self.channel(value)?,
            (_, b":reproducible-resource-limit") => {
                // No check reaches a limit that is too large for a word.
                let ticks = numeral(value)?.parse().unwrap_or(u64::MAX);
                self.resource_limit = (ticks > 0).then_some(ticks);
            }
            (_, b":produce-proofs") => return Ok(!boolean(value)?),
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub fn get(&mut self, keyword: Expr) -> Option<String> {
        Some(match (self.switch(keyword), keyword.bytes()) {
            (Some(switch), _) => switch.to_string(),
            (_, b":timeout") => self.timeout.unwrap_or_default().as_millis().to_string(),
            (_, b":verbosity") => self.verbosity.to_string(),
            (_, b":random-seed") => self.random_seed.clone(),
            (_, b":regular-output-channel") => print::string(&self.regular.name),
            (_, b":diagnostic-output-channel") => print::string(&self.diagnostic.name),
            (_, b":reproducible-resource-limit") => self.resource_limit.unwrap_or(0).to_string(),
            (_, b":produce-proofs") => "false".to_owned(),
            _ => return None,
        })
    }

    fn channel(&self, value: Expr) -> Result<Channel> {
        if value.kind() != Kind::Text {
            return Err(value.expected("the name of a file, as a string"));
        }
        let source = value.source();
        let name = source[1..source.len() - 1].replace("\"\"", "\"");
        Channel::open(&name, self.opener.as_ref())
            .map_err(|error| value.error(format!("cannot write `{name}`: {error}")))
    }
}

fn boolean(value: Expr) -> Result<bool> {
    value.source().parse().map_err(|_| value.expected("`true` or `false`"))
}

fn numeral(value: Expr) -> Result<String> {
    if value.kind() == Kind::Numeral { Ok(value.source().into_owned()) } else { Err(value.expected("a numeral")) }
}
