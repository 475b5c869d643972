//! The tokens that depend on their neighbours: words that are not reserved, and signs that the grammar takes in halves.

use super::Token::*;
use super::{Lexeme, Span};

/// Gives a word its special meaning only where a name could not stand. `lexemes` has no comments.
pub fn mark_special_words(text: &str, lexemes: &mut [Lexeme]) {
    for at in 0..lexemes.len() {
        let token = |offset| Some(lexemes.get(at.checked_add_signed(offset)?)?.token);
        if token(0) != Some(Name) {
            continue;
        }
        let begins_statement = matches!(token(-1), Some(Semicolon | OpenBrace | CloseBrace));
        let binds = token(1) == Some(Name) && token(2) == Some(In);
        lexemes[at].token = match (&text[lexemes[at].span.range()], token(1)) {
            // The grammar takes this one for a name too.
            ("by", Some(OpenBrace)) => By,
            ("calc", Some(OpenBrace)) if begins_statement => Calc,
            ("finite", Some(Type | Set)) => Finite,
            ("sum", _) if binds => Sum,
            ("product", _) if binds => Product,
            ("count", _) if binds => Count,
            _ => Name,
        };
    }
}

/// What the parser is given for one token.
pub fn for_parser(Lexeme { token, span }: Lexeme, next: Option<&Lexeme>) -> impl Iterator<Item = Lexeme> + use<> {
    let (first, second) = match token {
        ShiftRight => (HalfOfShift, Some(Greater)),
        GreaterEquals => (HalfOfAtLeast, Some(Equals)),
        // Such braces hold a value or a block, and never a set.
        FatArrow if next.is_some_and(|next| next.token == OpenBrace) => (ArrowBeforeBrace, None),
        _ => (token, None),
    };
    // A pasted `≥` is one character, and cannot be cut.
    let cut = if second.is_some() && span.range().len() == 2 { span.start + 1 } else { span.end };
    let second = second.map(|token| Lexeme { token, span: Span { start: cut, ..span } });
    std::iter::once(Lexeme { token: first, span: Span { end: cut, ..span } }).chain(second)
}
