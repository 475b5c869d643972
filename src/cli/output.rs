//! Standard output and standard error, neither of which may cause a panic.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

use clap::ColorChoice;

use crate::budget::Cancel;
use crate::report::human::Page;
use crate::report::{Format, Outcome, Style};
use crate::syntax::Sources;

pub struct Output {
    pub style: Style,
    error_style: Style,
    /// Raised by Ctrl-C, and once nothing more can be written.
    pub cancel: Cancel,
    failure: OnceLock<io::Error>,
}

/// Writes to standard error.
pub fn tell(text: &str) {
    // There is nowhere left to report a failure.
    let _ = io::stderr().write_all(text.as_bytes());
}

fn style(choice: ColorChoice, format: Format, stream: &impl IsTerminal) -> Style {
    let is_colour_wanted = || {
        std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
    };
    match choice {
        _ if format == Format::Plain => Style::Ascii,
        ColorChoice::Always => Style::Coloured,
        ColorChoice::Auto if stream.is_terminal() && is_colour_wanted() => Style::Coloured,
        ColorChoice::Auto | ColorChoice::Never => Style::Unicode,
    }
}

/// The cause of an error in a few words, without its number.
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}

impl Output {
    pub fn new(choice: ColorChoice, format: Format) -> Output {
        Output {
            style: style(choice, format, &io::stdout()),
            error_style: style(choice, format, &io::stderr()),
            cancel: Cancel::default(),
            failure: OnceLock::new(),
        }
    }

    /// Then nothing but lines of ASCII may be written, to either stream and even to a terminal.
    pub fn is_plain(&self) -> bool {
        self.style == Style::Ascii
    }

    pub fn page<'s>(&self, sources: &'s Sources) -> Page<'s> {
        Page { sources, style: self.style }
    }

    pub fn print(&self, text: &str) {
        let mut out = io::stdout().lock();
        if let Err(error) = out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            self.fail(error);
        }
    }

    pub fn fail(&self, error: io::Error) {
        self.failure.get_or_init(|| error);
        self.cancel.cancel();
    }

    /// A reader that has gone away is no error.
    pub fn finish(&self) -> Result<(), String> {
        match self.failure.get().filter(|error| error.kind() != io::ErrorKind::BrokenPipe) {
            Some(error) => Err(format!("cannot write the output: {}", cause(error))),
            None => Ok(()),
        }
    }

    /// Reports bad input or usage.
    pub fn complain(&self, message: &str) -> Outcome {
        let page = Page { sources: &Sources::default(), style: self.error_style };
        tell(&page.headline("error", message));
        Outcome::Invalid
    }
}
