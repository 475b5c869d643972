//! From the bytes of a file, as editors save them, to text.

use super::{Code, Diagnostic, FileId, MAX_SOURCE_BYTES, Span};

/// What Windows-1252 has at 0x80 to 0x9F. From 0xA0 on it agrees with Unicode.
const WINDOWS_1252: &str = "€\u{FFFD}‚ƒ„…†‡ˆ‰Š‹Œ\u{FFFD}Ž\u{FFFD}\u{FFFD}‘’“”•–—˜™š›œ\u{FFFD}žŸ";

#[derive(Default)]
pub struct Decoded {
    /// Without a byte order mark, and with `\n` for every line ending.
    pub text: String,
    /// Where the text has a guess, for bytes that meant nothing in the file's encoding. That is harmless in a comment.
    pub guesses: Vec<u32>,
    after_return: bool,
}

pub fn decode(file: FileId, bytes: &[u8]) -> Result<Decoded, Diagnostic> {
    let start = Span::new(file, 0, 0);
    if bytes.len() > MAX_SOURCE_BYTES {
        let message = format!("this file is larger than {} MiB", MAX_SOURCE_BYTES >> 20);
        return Err(Diagnostic::new(Code::Limit, start, message).with_help("split it, and join the parts with `use`"));
    }
    let mut decoded = Decoded { text: String::with_capacity(bytes.len()), ..Decoded::default() };
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => decoded.read_utf8(rest),
        [0xFF, 0xFE, 0, 0, rest @ ..] => decoded.read_utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => decoded.read_utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => decoded.read_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => decoded.read_utf16(rest, u16::from_be_bytes),
        // A program begins with ASCII, which shows UTF-16 even without a mark.
        [1..0x80, 0, 1..0x80, 0, ..] => decoded.read_utf16(bytes, u16::from_le_bytes),
        [0, 1..0x80, 0, 1..0x80, ..] => decoded.read_utf16(bytes, u16::from_be_bytes),
        _ => decoded.read_utf8(bytes),
    }
    let is_control = |byte: &u8| matches!(byte, 0..=8 | 14..=25 | 28..=31);
    let controls = decoded.text.bytes().filter(is_control).count();
    if controls > 4 && controls > decoded.text.len() / 50 {
        let error = Diagnostic::new(Code::Encoding, start, "this is not a text file");
        return Err(error.with_help("save the program as plain text, in UTF-8"));
    }
    Ok(decoded)
}

impl Decoded {
    fn push(&mut self, character: char) {
        match character {
            '\n' if self.after_return => {}
            '\r' => self.text.push('\n'),
            _ => self.text.push(character),
        }
        self.after_return = character == '\r';
    }

    fn guess(&mut self, character: char) {
        self.guesses.push(self.text.len() as u32);
        self.push(character);
    }

    fn push_or_replace(&mut self, character: Option<char>) {
        match character {
            Some(character) => self.push(character),
            None => self.guess(char::REPLACEMENT_CHARACTER),
        }
    }

    fn read_utf8(&mut self, bytes: &[u8]) {
        for chunk in bytes.utf8_chunks() {
            chunk.valid().chars().for_each(|character| self.push(character));
            for &byte in chunk.invalid() {
                self.guess(WINDOWS_1252.chars().nth(usize::from(byte - 0x80)).unwrap_or(char::from(byte)));
            }
        }
    }

    fn read_utf16(&mut self, bytes: &[u8], unit: fn([u8; 2]) -> u16) {
        let (units, odd) = bytes.as_chunks();
        char::decode_utf16(units.iter().copied().map(unit)).for_each(|character| self.push_or_replace(character.ok()));
        if !odd.is_empty() {
            self.push_or_replace(None);
        }
    }

    fn read_utf32(&mut self, bytes: &[u8], unit: fn([u8; 4]) -> u32) {
        let (units, odd) = bytes.as_chunks();
        units.iter().for_each(|&bytes| self.push_or_replace(char::from_u32(unit(bytes))));
        if !odd.is_empty() {
            self.push_or_replace(None);
        }
    }
}
