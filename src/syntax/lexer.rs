//! From text to tokens, with an error for whatever is no token.

use std::rc::Rc;

use logos::Logos;
use unicode_normalization::UnicodeNormalization;

use super::context::mark_special_words;
use super::literals::{decimal_value, number_value, unescape};
use super::token::{QUOTES, Token, quoted_length, rest_of_word};
use super::{Code, Diagnostic, FileId, MAX_ERRORS, MAX_NESTING, Span};

#[derive(Clone, Copy)]
pub struct Lexeme {
    pub token: Token,
    pub span: Span,
}

/// Every token and comment of a text, and the span of each character that belongs to neither and is not a space.
pub fn lexemes(file: FileId, text: &str) -> impl Iterator<Item = Result<Lexeme, Span>> {
    let mut lexer = Token::lexer(text);
    std::iter::from_fn(move || {
        loop {
            let token = match (lexer.next()?, lexer.slice().chars().next()?) {
                (Ok(Token::Name), _) => Some(Token::of_word(lexer.slice())),
                (Ok(Token::Quoted), _) if lexer.extras.0 => Some(Token::Path),
                (Ok(Token::Number), _) if has_point(lexer.remainder()) => {
                    lexer.bump(1);
                    rest_of_word(&mut lexer);
                    Some(Token::Decimal)
                }
                (Ok(token), _) => Some(token),
                (Err(()), first) if is_space(first) => continue,
                (Err(()), first) if unicode_ident::is_xid_start(first) => {
                    rest_of_word(&mut lexer);
                    Some(Token::Name)
                }
                (Err(()), _) => None,
            };
            if token != Some(Token::Comment) {
                lexer.extras.0 = token == Some(Token::Use);
            }
            let span = Span::new(file, lexer.span().start, lexer.span().end);
            return Some(token.map(|token| Lexeme { token, span }).ok_or(span));
        }
    })
}

fn has_point(after_digits: &str) -> bool {
    matches!(after_digits.as_bytes(), [b'.', b'0'..=b'9', ..])
}

/// Also what shows as nothing: zero-width and direction marks, a stray byte order mark, and the DOS end of file.
fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' | '\u{1A}')
}

pub fn word_text(word: &str) -> Rc<str> {
    if word.is_ascii() {
        return word.into();
    }
    word.nfc().filter(|&character| !is_space(character)).collect::<String>().into()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    File,
    /// One value, in which `#` and tuples may stand.
    Value,
}

pub struct Tokens {
    /// Without comments.
    pub lexemes: Vec<Lexeme>,
    pub comments: Vec<Span>,
    /// In order of their places.
    pub errors: Vec<Diagnostic>,
}

/// `guesses` are those of the decoder. The error is for brackets nested beyond the limit.
pub fn tokenize(file: FileId, text: &str, guesses: &[u32], input: Input) -> Result<Tokens, Diagnostic> {
    let mut tokens = Tokens { lexemes: Vec::new(), comments: Vec::new(), errors: Vec::new() };
    if input == Input::Value {
        tokens.lexemes.push(Lexeme { token: Token::StartOfValue, span: Span::new(file, 0, 0) });
    }
    let mut depth = 0;
    for found in lexemes(file, text) {
        let span = found.map_or_else(|span| span, |lexeme| lexeme.span);
        let token =
            found.ok().map(|lexeme| lexeme.token).filter(|&token| token != Token::Hash || input == Input::Value);
        if tokens.errors.len() < MAX_ERRORS {
            let guess = guesses[guesses.partition_point(|&at| at < span.start)..].first();
            tokens.errors.extend(match guess {
                Some(&at) if at < span.end && token != Some(Token::Comment) => Some(badly_encoded(span, at)),
                _ => malformed(token, &text[span.range()], span),
            });
        }
        let Some(token) = token else { continue };
        if token == Token::Comment {
            tokens.comments.push(span);
            continue;
        }
        if token.opens() {
            // The brackets of the item itself do not count.
            if depth > MAX_NESTING {
                return Err(Diagnostic::too_deep(span, "brackets"));
            }
            depth += 1;
        } else if token.closes() {
            depth = depth.saturating_sub(1);
        }
        tokens.lexemes.push(Lexeme { token, span });
    }
    mark_special_words(text, &mut tokens.lexemes);
    Ok(tokens)
}

fn badly_encoded(token: Span, at: u32) -> Diagnostic {
    Diagnostic::new(Code::Encoding, Span { start: at, ..token }, "this character is not valid in the file's encoding")
        .with_help("save the file as UTF-8; other encodings are understood only in comments")
}

fn malformed(token: Option<Token>, text: &str, span: Span) -> Option<Diagnostic> {
    let error = |message: &str| Diagnostic::new(Code::Syntax, span, message);
    match token {
        None => text.chars().next().map(|character| stray(character, span)),
        Some(Token::Comment) if text.starts_with("/*") && !text[2..].ends_with("*/") => {
            let error = Diagnostic { span: Span { end: span.start + 2, ..span }, ..error("this comment is never closed") };
            Some(error.with_help("end it with `*/`"))
        }
        Some(Token::Character) if text == "'" => Some(error("this `'` is never closed").with_help(PRIME_HELP)),
        Some(token @ (Token::Quoted | Token::Path)) if !is_closed(text, token == Token::Quoted) => {
            Some(error("this string is never closed").with_help("end it with `\"` on the same line"))
        }
        Some(token @ (Token::Quoted | Token::Character)) => match unescape(text) {
            Err(escape) => {
                let span = Span::new(span.file, span.start as usize + escape.start, span.start as usize + escape.end);
                let help = r#"the escapes are `\n`, `\t`, `\\`, `\'`, `\"`, and `\u{…}` with the code of a character in hex"#;
                Some(Diagnostic { span, ..error("this is not an escape") }.with_help(help))
            }
            Ok(characters) if token == Token::Character && characters.len() != 1 => {
                Some(error("exactly one character stands between `'` and `'`").with_help(PRIME_HELP))
            }
            Ok(_) => None,
        },
        Some(Token::Number) if number_value(text).is_none() => Some(error("this is not a number").with_help(
            "numbers are written as `1_000`, `0xFF` or `0b101`, a name cannot begin with a digit, and a product needs `*`",
        )),
        Some(Token::Decimal) if decimal_value(text).is_none() => {
            Some(error("this is not a number").with_help("a `real` has decimal digits on both sides of its point"))
        }
        _ => None,
    }
}

const PRIME_HELP: &str = "a character is written `'a'` and a string `\"text\"`; a name has no `'`";

fn is_closed(string: &str, has_escapes: bool) -> bool {
    let mut characters = string.chars();
    let closers = if characters.next() == Some('"') { &QUOTES[..1] } else { &QUOTES[..] };
    quoted_length(characters.as_str(), closers, has_escapes).is_ok()
}

fn stray(character: char, span: Span) -> Diagnostic {
    let help = match character {
        '→' | '⟶' | '➔' => "type `==>` for \"implies\", or `->` before a result type",
        '←' | '⟵' => "type `=` to assign",
        '—' | '‐' | '‑' | '‒' | '―' | '－' => "type `-`",
        '…' => "type `..` for a range",
        '‘' | '’' | '`' | '´' | '«' | '»' => {
            "a character is written `'a'`, and a string or a file name `\"text\"`"
        }
        '#' => "a comment begins with `//`",
        '?' => "a conditional value is written `if c { a } else { b }`",
        '≡' => "type `==`, or `<==>` between conditions",
        '•' | '∙' | '·' => "type `::` after a quantifier's variables, or `*` to multiply",
        '∅' => "type `{}`",
        '∉' => "write `!(x in s)`",
        '⊆' | '⊂' | '∪' | '∩' | '∖' => "on sets, type `<=`, `<`, `|`, `&` and `-`",
        '⊤' | '⊥' => "type `true` or `false`",
        '²' | '³' => "write the product out, as in `x * x`",
        '\u{37E}' => "type `;`",
        // The full-width forms of ASCII.
        '！'..='～' => &format!("type `{}`", char::from((u32::from(character) - 0xFEE0) as u8)),
        _ => "",
    };
    let code = if matches!(character, '\0' | char::REPLACEMENT_CHARACTER) { Code::Encoding } else { Code::Syntax };
    let message = match character {
        '`' => "a backtick has no meaning here".into(),
        _ if character.is_ascii_graphic() => format!("`{character}` has no meaning here"),
        _ if character.escape_debug().len() > 1 => {
            format!("the invisible character U+{:04X} has no meaning here", u32::from(character))
        }
        _ => format!("`{character}` (U+{:04X}) has no meaning here", u32::from(character)),
    };
    Diagnostic { help: Some(help.to_owned()).filter(|help| !help.is_empty()), ..Diagnostic::new(code, span, message) }
}
