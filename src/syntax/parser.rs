//! Runs the generated parser, one item at a time, so that an error in one item leaves the others readable.

use lalrpop_util::ParseError;

use super::builder::Builder;
use super::context::for_parser;
use super::grammar::StartParser;
use super::lexer::{Input, Lexeme, tokenize, word_text};
use super::recovery::Recovery;
use super::tree::{Expr, File, Name, Start};
use super::{Diagnostic, FileId, MAX_ERRORS, Span, Token};

#[derive(Clone, Copy)]
pub struct Parser<'text> {
    pub file: FileId,
    pub text: &'text str,
    pub input: Input,
}

/// Where the parser could not go on.
pub struct Stuck {
    /// The index of the token, or the number of tokens if they ended too early.
    pub at: usize,
    /// What could have stood there, as the grammar spells it and in quotes.
    expected: Vec<String>,
}

impl Stuck {
    pub fn expects(&self, token: Token) -> bool {
        self.expected.iter().any(|quoted| quoted.trim_matches('"') == token.spelling())
    }
}

impl Parser<'_> {
    /// Also gives the errors that did not stop the parser.
    pub fn run(self, lexemes: impl Iterator<Item = Lexeme>) -> (Result<Start, Stuck>, Vec<Diagnostic>) {
        let mut builder = Builder::new(self.file, self.text, self.input);
        let (mut lexemes, mut read) = (lexemes.peekable(), 0);
        let parts = std::iter::from_fn(|| Some(for_parser(lexemes.next()?, lexemes.peek())));
        let tokens = parts.inspect(|_| read += 1).flatten().map(|Lexeme { token, span }| (span.start, token, span.end));
        let result = StartParser::new().parse(&mut builder, tokens).map_err(|error| match error {
            ParseError::UnrecognizedEof { expected, .. } => Stuck { at: read, expected },
            ParseError::UnrecognizedToken { expected, .. } => Stuck { at: read - 1, expected },
            _ => Stuck { at: read - 1, expected: Vec::new() },
        });
        (result, builder.errors)
    }
}

/// Parses a file's decoded text. `guesses` are those of the decoder. There is no tree where a limit is passed.
pub fn parse_file(file: FileId, text: &str, guesses: &[u32]) -> (Option<File>, Vec<Diagnostic>) {
    let tokens = match tokenize(file, text, guesses, Input::File) {
        Ok(tokens) => tokens,
        Err(error) => return (None, vec![error]),
    };
    let parser = Parser { file, text, input: Input::File };
    let mut recovery = Recovery::new(parser);
    let mut tree = File { comments: tokens.comments, ..File::default() };
    let mut errors = tokens.errors.clone();
    let mut rest = tokens.lexemes.as_slice();
    let mut start = 0;
    while start < text.len() {
        if errors.len() >= MAX_ERRORS {
            return (None, errors);
        }
        let (item, later) = rest.split_at(item_length(rest));
        let region = Span::new(file, start, later.first().map_or(text.len(), |next| next.span.start as usize));
        (rest, start) = (later, region.end as usize);
        // A token is missing or mangled, so what the parser would say about this item could mislead.
        if tokens.errors.iter().any(|error| region.contains(error.span)) {
            note_broken(&mut tree, text, item, region);
            continue;
        }
        match parser.run(item.iter().copied()) {
            (Ok(Start::Items(items)), lesser) if lesser.is_empty() => tree.items.extend(items),
            _ => {
                errors.extend(recovery.errors(item, later.first().copied()));
                note_broken(&mut tree, text, item, region);
            }
        }
    }
    (Some(tree), errors)
}

/// Parses one expression, in which `Client#0` and `{(1, 2)}` may stand.
pub fn parse_value(file: FileId, text: &str) -> Result<Expr, Diagnostic> {
    let tokens = tokenize(file, text, &[], Input::Value)?;
    let parser = Parser { file, text, input: Input::Value };
    let mut errors = tokens.errors;
    if errors.is_empty() {
        match parser.run(tokens.lexemes.iter().copied()) {
            (Ok(Start::Value(value)), lesser) if lesser.is_empty() => return Ok(value),
            _ => errors = Recovery::new(parser).errors(&tokens.lexemes, None),
        }
    }
    Err(errors.swap_remove(0))
}

/// The number of tokens up to where the next item surely begins.
fn item_length(lexemes: &[Lexeme]) -> usize {
    let mut depth = 0usize;
    for (at, pair) in lexemes.windows(2).enumerate() {
        match pair[0].token {
            Token::OpenBrace => depth += 1,
            Token::CloseBrace => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth == 0 && matches!(pair[0].token, Token::Semicolon | Token::CloseBrace) && pair[1].token.begins_item() {
            return at + 1;
        }
    }
    lexemes.len()
}

fn note_broken(tree: &mut File, text: &str, item: &[Lexeme], region: Span) {
    let heading = if item.first().is_some_and(|first| first.token == Token::Finite) { &item[1..] } else { item };
    if let [keyword, Lexeme { token: Token::Name, span }, ..] = heading
        && keyword.token.begins_item()
        && !matches!(keyword.token, Token::Use | Token::Axiom)
    {
        tree.broken_names.push(Name { text: word_text(&text[span.range()]), span: *span });
    }
    // Comments count too: one that is never closed hides the items after it.
    let words = text[region.range()].split(|character| !unicode_ident::is_xid_continue(character));
    tree.broken_words.extend(words.map(word_text));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::tree::{ExprKind, ItemKind};

    #[test]
    fn the_tree_keeps_comments_and_brackets() {
        let text = "// first\naxiom ((a /* second */)) && b; // last";
        let file = parse_file(FileId::MAIN, text, &[]).0.unwrap();
        let quoted = |spans: &[Span]| spans.iter().map(|span| &text[span.range()]).collect::<Vec<_>>();
        assert_eq!(quoted(&file.comments), ["// first", "/* second */", "// last"]);
        let ItemKind::Axiom(axiom) = &file.items[0].kind else { panic!("no axiom") };
        let ExprKind::Binary(_, left, right) = &axiom.expr.kind else { panic!("no conjunction") };
        assert_eq!(quoted(&[left.span]), ["a"]);
        assert_eq!(quoted(&left.brackets), ["(a /* second */)", "((a /* second */))"]);
        assert!(right.brackets.is_empty() && axiom.expr.brackets.is_empty());
    }
}
