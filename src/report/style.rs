//! Colour, and keeping users' text from steering a terminal.

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub colour: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Bad,
    Doubtful,
    Good,
    Note,
    Strong,
    Faint,
    Plain,
}

impl Tone {
    /// The tone of a verdict, a status or a severity.
    pub fn of(word: &str) -> Tone {
        match word {
            "bug" | "error" | "unreachable" | "not-found" | "missed" | "precondition" => Tone::Bad,
            "unproved" | "warning" | "unknown" | "fragile" => Tone::Doubtful,
            _ => Tone::Good,
        }
    }
}

impl Style {
    pub fn paint(self, tone: Tone, text: &str) -> String {
        let text = printable(text);
        let code = match tone {
            _ if !self.colour || text.is_empty() => return text,
            Tone::Plain => return text,
            Tone::Bad => "1;31",
            Tone::Doubtful => "1;33",
            Tone::Good => "1;32",
            Tone::Note => "36",
            Tone::Strong => "1",
            Tone::Faint => "2",
        };
        format!("\x1b[{code}m{text}\x1b[0m")
    }
}

/// The text with a stand-in for each character that controls a terminal or the direction of writing.
pub fn printable(text: &str) -> String {
    let steers = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace('\t', "    ").replace(steers, "\u{fffd}")
}
