//! Where responses and diagnostics go.

use std::io::{self, Write};
use std::rc::Rc;

/// Opens `stderr`, or a file for appending. Whoever runs a script without one grants it no output but its own.
pub type Opener = Rc<dyn Fn(&str) -> io::Result<Box<dyn Write>>>;

/// The name of the output that the script is run with.
pub const STDOUT: &str = "stdout";

pub struct Channel {
    pub name: String,
    stream: Option<Box<dyn Write>>,
}

impl Channel {
    /// A channel that is not `stdout` and has no stream discards what it is given.
    pub fn without_stream(name: &str) -> Self {
        Channel { name: name.to_owned(), stream: None }
    }

    pub fn open(name: &str, opener: Option<&Opener>) -> io::Result<Self> {
        let stream = match opener {
            Some(open) if name != STDOUT => Some(open(name)?),
            _ => None,
        };
        Ok(Channel { name: name.to_owned(), stream })
    }

    pub fn write_line(&mut self, stdout: &mut dyn Write, mut line: String) -> io::Result<()> {
        let stream: &mut dyn Write = match &mut self.stream {
            Some(stream) => stream,
            None if self.name == STDOUT => stdout,
            None => return Ok(()),
        };
        line.push('\n');
        stream.write_all(line.as_bytes())?;
        stream.flush()
    }
}
