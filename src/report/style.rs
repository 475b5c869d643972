//! The characters and colours of a report in text, and keeping users' text from steering a terminal.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    /// Any printable character, without colour.
    #[default]
    Unicode,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    Coloured,
    /// Printable ASCII alone.
    Ascii,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Bad,
    Doubtful,
    Good,
    Note,
    Strong,
    Faint,
    Normal,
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
    /// A user's text as part of one line, with a stand-in for each character that cannot be shown. Characters are
    /// replaced one by one, so the parts of a text give the parts of the result.
    pub fn verbatim(self, text: &str) -> String {
        let mut shown = String::with_capacity(text.len());
        for character in text.chars() {
            match character {
                '\t' => shown.push_str("    "),
                ' '..='~' => shown.push(character),
                // Text pasted from a web page can have a no-break space for every space.
                '\u{a0}' if self == Style::Ascii => shown.push(' '),
                _ if self == Style::Ascii => shown.extend(character.escape_unicode()),
                _ if steers(character) => shown.push(char::REPLACEMENT_CHARACTER),
                _ => shown.push(character),
            }
        }
        shown
    }

    /// The same for a message or a value, in which `…` and `→` are ours and have a spelling in ASCII.
    pub fn prose(self, text: &str) -> String {
        /// Alone in backticks, it is a stray character that an error quotes.
        const QUOTED: &str = "`…`";
        if self != Style::Ascii {
            return self.verbatim(text);
        }
        let parts: Vec<String> =
            text.split(QUOTED).map(|part| part.replace('…', "...").replace(" → ", " -> ")).collect();
        self.verbatim(&parts.join(QUOTED))
    }

    /// [`Style::prose`] in the colour of a tone.
    pub fn paint(self, tone: Tone, text: &str) -> String {
        let text = self.prose(text);
        if self != Style::Coloured || text.is_empty() {
            return text;
        }
        let code = match tone {
            Tone::Normal => return text,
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

/// Whether a character controls a terminal, ends a line or changes the direction of writing.
fn steers(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
