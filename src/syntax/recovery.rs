//! Finds the errors of an item that does not parse.
//!
//! Where the parser is stuck, each likely slip is undone in turn, and the one that lets the parser go furthest names
//! the error (after Burke and Fisher). If none helps, the statement is dropped. Either way the item is parsed again.

use std::ops::Range;

use super::explain::Scene;
use super::parser::Parser;
use super::{Diagnostic, Lexeme, MAX_ERRORS, Span, Token};

/// How many tokens past the error a repair is tried on.
const WINDOW: usize = 12;
/// How many of those must parse for the repair to be believed.
const CONVINCING: usize = 2;
/// The tokens that may be parsed again for one file, so that a huge file with errors is not parsed over and over.
const EFFORT: usize = 1_000_000;

/// A guess at what was meant: `tokens` in place of those in `range`.
pub struct Repair {
    pub range: Range<usize>,
    pub tokens: Vec<Token>,
    pub error: Diagnostic,
}

pub struct Recovery<'text> {
    parser: Parser<'text>,
    effort: usize,
}

impl<'text> Recovery<'text> {
    pub fn new(parser: Parser<'text>) -> Self {
        Recovery { parser, effort: EFFORT }
    }

    /// Gives at least one error. `next` is the token after the item.
    pub fn errors(&mut self, item: &[Lexeme], next: Option<Lexeme>) -> Vec<Diagnostic> {
        let mut lexemes = item.to_vec();
        let mut errors = Vec::new();
        // Up to this index, being stuck is more likely the echo of the last error than a new one.
        let mut echo = None;
        loop {
            let (result, lesser) = self.parser.run(lexemes.iter().copied());
            errors.extend(
                lesser.into_iter().filter(|error| !errors.contains(error)).take(MAX_ERRORS).collect::<Vec<_>>(),
            );
            let Err(stuck) = result else { return errors };
            let at = stuck.at;
            self.effort = self.effort.saturating_sub(lexemes.len());
            let is_echo = echo.is_some_and(|end| at <= end);
            let scene = Scene { text: self.parser.text, file: self.parser.file, lexemes: &lexemes, next, stuck };
            if !is_echo && let Some(repair) = self.best_repair(&lexemes, at, scene.repairs()) {
                let inserted = inserted(&lexemes, &repair).collect::<Vec<_>>();
                echo = (repair.range.start + inserted.len()).checked_sub(1);
                lexemes.splice(repair.range, inserted);
                errors.push(repair.error);
            } else {
                if !is_echo {
                    errors.push(scene.error());
                }
                if !is_echo && let Some(statement) = statement_around(&lexemes, at) {
                    echo = Some(statement.start + 1);
                    lexemes.drain(statement);
                } else if let Some(start) = self.next_item(&lexemes, at) {
                    echo = None;
                    lexemes.drain(..start);
                } else {
                    return errors;
                }
            }
            if self.effort == 0 || errors.len() >= MAX_ERRORS {
                return errors;
            }
        }
    }

    /// The first of the repairs that go furthest, if it goes far enough.
    fn best_repair(&mut self, lexemes: &[Lexeme], at: usize, repairs: Vec<Repair>) -> Option<Repair> {
        let end = lexemes.len().min(at + WINDOW);
        let mut best = None;
        let mut furthest = end.min(at + CONVINCING - 1);
        for repair in repairs {
            if self.effort == 0 || furthest > end {
                break;
            }
            self.effort = self.effort.saturating_sub(end);
            let (before, after) = (&lexemes[..repair.range.start], &lexemes[repair.range.end..end]);
            let trial = before.iter().copied().chain(inserted(lexemes, &repair)).chain(after.iter().copied());
            let reached = match self.parser.run(trial).0 {
                Ok(_) => usize::MAX,
                Err(stuck) => (stuck.at + repair.range.len()).saturating_sub(repair.tokens.len()),
            };
            if reached > furthest {
                furthest = if reached == end && end < lexemes.len() { usize::MAX } else { reached };
                best = Some(repair);
            }
        }
        best
    }

    /// The first keyword of an item from `at` on that begins a line.
    fn next_item(&self, lexemes: &[Lexeme], at: usize) -> Option<usize> {
        let begins_line = |span: Span| self.parser.text[..span.start as usize].ends_with('\n');
        (at.max(1)..lexemes.len()).find(|&index| lexemes[index].token.begins_item() && begins_line(lexemes[index].span))
    }
}

/// The tokens of a repair, in the place of those that they replace or else right after the token before.
fn inserted(lexemes: &[Lexeme], repair: &Repair) -> impl Iterator<Item = Lexeme> {
    let span = match &lexemes[repair.range.clone()] {
        [first, ..] => first.span,
        [] => lexemes[repair.range.start - 1].span.at_end(),
    };
    repair.tokens.iter().map(move |&token| Lexeme { token, span })
}

/// The statement or member, inside braces, that holds the token at `at`.
fn statement_around(lexemes: &[Lexeme], at: usize) -> Option<Range<usize>> {
    let count = |token| lexemes[..at].iter().filter(|lexeme| lexeme.token == token).count();
    if count(Token::OpenBrace) <= count(Token::CloseBrace) {
        return None;
    }
    let is_boundary = |lexeme: &Lexeme| matches!(lexeme.token, Token::Semicolon | Token::OpenBrace | Token::CloseBrace);
    let start = lexemes[..at].iter().rposition(is_boundary)? + 1;
    let mut depth = 0;
    for index in at..lexemes.len() {
        let next = lexemes.get(index + 1).map(|lexeme| lexeme.token);
        match lexemes[index].token {
            Token::OpenBrace => depth += 1,
            Token::CloseBrace if depth == 0 => return (start < index).then_some(start..index),
            Token::CloseBrace if depth > 1 || matches!(next, Some(Token::Else | Token::Semicolon)) => depth -= 1,
            Token::CloseBrace => return Some(start..index + 1),
            Token::Semicolon if depth == 0 => return Some(start..index + 1),
            _ => {}
        }
    }
    None
}
