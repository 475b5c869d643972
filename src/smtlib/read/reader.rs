//! Cuts the input into commands. It never asks for more input once a command is complete.

use std::io::{self, Read};

use super::tree::{Kind, Node, Tree};
use crate::smtlib::error::{Error, Result};

const CHUNK: usize = 1 << 16;
/// Offsets within a command are 32 bits wide.
const COMMAND_LIMIT: usize = 1 << 31;
const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();

/// Whether a byte may stand in a symbol without bars. Letters of any alphabet may, and so may `#` and `'`, which
/// several tools print.
const IN_SYMBOL: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = b'!' as usize;
    while byte < 256 {
        table[byte] = !matches!(byte as u8, b'(' | b')' | b'|' | b'"' | b';' | b'\\' | 0x7F | 0xC2);
        byte += 1;
    }
    table
};

pub struct Reader<'i> {
    input: &'i mut dyn Read,
    pub tree: Tree,
    at: usize,
    has_started: bool,
    has_ended: bool,
    failure: Option<io::Error>,
    /// The nodes of the lists that are not yet closed.
    open: Vec<u32>,
    /// The first fault in this command. The rest of it is still read, so that the next begins at the right place.
    fault: Option<Box<Error>>,
}

impl<'i> Reader<'i> {
    pub fn new(input: &'i mut dyn Read) -> Self {
        Reader {
            input,
            tree: Tree::default(),
            at: 0,
            has_started: false,
            has_ended: false,
            failure: None,
            open: Vec::new(),
            fault: None,
        }
    }

    /// Reads one command into `tree`. `None` is the end of the input.
    pub fn next_command(&mut self) -> io::Result<Option<Result<()>>> {
        if !std::mem::replace(&mut self.has_started, true) {
            self.take_byte_order_mark();
        }
        self.forget_old_text();
        self.tree.nodes.clear();
        while self.skip_blanks() {
            self.token();
            if self.open.is_empty() {
                break;
            }
        }
        if let Some(&list) = self.open.first() {
            self.complain(self.tree.nodes[list as usize].start as usize, "this parenthesis is never closed");
            self.open.clear();
        }
        match (self.failure.take(), self.fault.take()) {
            (Some(failure), _) => Err(failure),
            (_, Some(fault)) => Ok(Some(Err(fault))),
            _ if self.tree.nodes.is_empty() => Ok(None),
            _ => Ok(Some(Ok(()))),
        }
    }

    /// Text in UTF-16 is a saved file and no conversation, so it is read whole.
    fn take_byte_order_mark(&mut self) {
        let unit: fn([u8; 2]) -> u16 = match self.peek(0) {
            Some(0xEF) if self.peek(1) == Some(0xBB) && self.peek(2) == Some(0xBF) => {
                self.tree.text.drain(..3);
                return;
            }
            Some(0xFF) if self.peek(1) == Some(0xFE) => u16::from_le_bytes,
            Some(0xFE) if self.peek(1) == Some(0xFF) => u16::from_be_bytes,
            _ => return,
        };
        while self.fill() {}
        let units: Vec<u16> = self.tree.text[2..].as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        self.tree.text = String::from_utf16_lossy(&units).into_bytes();
    }

    fn forget_old_text(&mut self) {
        let tree = &mut self.tree;
        if self.at >= CHUNK.max(tree.text.len() - self.at) {
            tree.skipped = (tree.line(self.at) - 1, tree.column(self.at) - 1);
            tree.line_starts.clear();
            tree.text.drain(..std::mem::take(&mut self.at));
        }
    }

    /// Says whether more text came.
    #[cold]
    fn fill(&mut self) -> bool {
        let text = &mut self.tree.text;
        let known = text.len();
        if known > COMMAND_LIMIT {
            self.failure = Some(io::Error::other("a command is longer than 2 GiB"));
            self.has_ended = true;
        }
        while !self.has_ended && text.len() == known {
            text.resize(known + CHUNK, 0);
            let read = self.input.read(&mut text[known..]);
            text.truncate(known + read.as_ref().map_or(0, |&count| count));
            match read {
                Ok(count) => self.has_ended = count == 0,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => (self.has_ended, self.failure) = (true, Some(error)),
            }
        }
        text.len() > known
    }

    #[inline]
    fn peek(&mut self, ahead: usize) -> Option<u8> {
        while self.at + ahead >= self.tree.text.len() {
            if !self.fill() {
                return None;
            }
        }
        Some(self.tree.text[self.at + ahead])
    }

    /// Moves to the first byte that `passes` refuses, and returns it.
    #[inline]
    fn skip_while(&mut self, passes: impl Fn(u8) -> bool) -> Option<u8> {
        loop {
            let rest = &self.tree.text[self.at..];
            if let Some(length) = rest.iter().position(|&byte| !passes(byte)) {
                self.at += length;
                return Some(rest[length]);
            }
            self.at += rest.len();
            if !self.fill() {
                return None;
            }
        }
    }

    /// Moves past a line feed, a carriage return, or both.
    fn line_break(&mut self) {
        if self.peek(0) == Some(b'\r') && self.peek(1) == Some(b'\n') {
            self.at += 1;
        }
        self.at += 1;
        self.tree.line_starts.push(self.at);
    }

    fn at_no_break_space(&mut self) -> bool {
        self.peek(0) == Some(NO_BREAK_SPACE[0]) && self.peek(1) == Some(NO_BREAK_SPACE[1])
    }

    /// Says whether a token follows.
    fn skip_blanks(&mut self) -> bool {
        loop {
            match self.skip_while(|byte| matches!(byte, b' ' | b'\t' | 0x0C)) {
                None => return false,
                Some(b'\n' | b'\r') => self.line_break(),
                Some(b';') => {
                    self.skip_while(|byte| byte != b'\n' && byte != b'\r');
                }
                Some(0xC2) if self.at_no_break_space() => self.at += NO_BREAK_SPACE.len(),
                Some(_) => return true,
            }
        }
    }

    fn complain(&mut self, at: usize, message: &str) {
        self.fault.get_or_insert_with(|| Box::new(Error { at, message: message.to_owned() }));
    }

    fn token(&mut self) {
        let start = self.at;
        let first = self.tree.text[start];
        self.at += 1;
        let kind = match first {
            b'(' => {
                self.open.push(self.tree.nodes.len() as u32);
                Kind::List
            }
            b')' => {
                let Some(list) = self.open.pop() else {
                    self.complain(start, "this parenthesis closes nothing");
                    return;
                };
                let next = self.tree.nodes.len() as u32;
                let node = &mut self.tree.nodes[list as usize];
                node.end = self.at as u32;
                node.next = next;
                return;
            }
            b'|' => {
                if !self.skip_past(b'|') {
                    self.complain(start, "this quoted symbol is never closed");
                    return;
                }
                Kind::Symbol(self.tree.names.intern(&self.tree.text[start + 1..self.at - 1]))
            }
            b'"' => loop {
                if !self.skip_past(b'"') {
                    self.complain(start, "this string is never closed");
                    return;
                } else if self.peek(0) != Some(b'"') {
                    break Kind::Text;
                }
                self.at += 1;
            },
            _ if IN_SYMBOL[first as usize] || first == 0xC2 => self.word(start),
            _ => {
                self.skip_while(|byte| byte == first);
                self.complain(start, &format!("unexpected character U+{first:04X}"));
                return;
            }
        };
        let next = self.tree.nodes.len() as u32 + 1;
        self.tree.nodes.push(Node { kind, start: start as u32, end: self.at as u32, next });
    }

    /// Says whether `closing` was found.
    fn skip_past(&mut self, closing: u8) -> bool {
        loop {
            match self.skip_while(|byte| byte != closing && byte != b'\n' && byte != b'\r') {
                None => return false,
                Some(byte) if byte == closing => break,
                Some(_) => self.line_break(),
            }
        }
        self.at += 1;
        true
    }

    fn word(&mut self, start: usize) -> Kind {
        while self.skip_while(|byte| IN_SYMBOL[byte as usize]) == Some(0xC2) && !self.at_no_break_space() {
            self.at += 1;
        }
        let are = |digits: &[u8], radix| !digits.is_empty() && digits.iter().all(|&d| char::from(d).is_digit(radix));
        let word = &self.tree.text[start..self.at];
        match word {
            [b':', ..] => return Kind::Keyword,
            [b'#', b'x', digits @ ..] if are(digits, 16) => return Kind::Hexadecimal,
            [b'#', b'b', digits @ ..] if are(digits, 2) => return Kind::Binary,
            [b'#' | b'0'..=b'9', ..] => {}
            _ => return Kind::Symbol(self.tree.names.intern(word)),
        }
        match word.iter().position(|&byte| byte == b'.') {
            None if are(word, 10) => {}
            Some(dot) if are(&word[..dot], 10) && word[dot + 1..].iter().all(u8::is_ascii_digit) => {
                return Kind::Decimal;
            }
            _ => self.complain(start, &format!("`{}` is not a valid number", String::from_utf8_lossy(word))),
        }
        Kind::Numeral
    }
}
