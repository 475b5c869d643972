//! The tokens. They carry no text: a token's span says where to find it.

use logos::{Lexer, Logos};

/// Whether the last token was `use`.
#[derive(Default)]
pub struct AfterUse(pub bool);

/// Declares the tokens that have one proper spelling, each with the symbols that may be pasted in its place. The
/// contextual ones are told from names and signs by what stands around them.
macro_rules! tokens {
    (
        keywords { $($keyword:ident $word:tt $($sign:literal)*,)* }
        contextual { $($special:ident $special_spelling:tt,)* }
        punctuation { $($mark:ident $spelling:tt $($pasted:literal)*,)* }
    ) => {
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
        #[logos(skip r"[ \t\n]+", extras = AfterUse)]
        pub enum Token {
            $($(#[token($sign)])* $keyword,)*
            $(#[token($spelling)] $(#[token($pasted)])* $mark,)*
            /// The lexer tells keywords from names afterwards, so that a name may go on in any script.
            #[regex("[A-Za-z_]", rest_of_word)]
            Name,
            /// Takes in any letters that follow, so that `12ab` is one bad number.
            #[regex("[0-9]", rest_of_word)]
            Number,
            /// A number with a point.
            Decimal,
            #[token("'", rest_of_character)]
            Character,
            #[regex("[\"“”„]", rest_of_string)]
            Quoted,
            /// The string after `use`, which has no escapes.
            Path,
            #[token("//", rest_of_line)]
            #[token("/*", rest_of_comment)]
            Comment,
            /// `u8` to `i64`.
            Machine,
            StartOfValue,
            $($special,)*
        }

        impl Token {
            pub const KEYWORDS: &[&str] = &[$($word),*];

            pub fn of_word(word: &str) -> Token {
                match word {
                    $($word => Token::$keyword,)*
                    "u8" | "u16" | "u32" | "u64" | "i8" | "i16" | "i32" | "i64" => Token::Machine,
                    _ => Token::Name,
                }
            }

            /// As the grammar spells it.
            pub fn spelling(self) -> &'static str {
                match self {
                    $(Token::$keyword => $word,)*
                    $(Token::$mark => $spelling,)*
                    Token::Name => "name",
                    Token::Number => "number",
                    Token::Decimal => "decimal",
                    Token::Character => "character",
                    Token::Quoted => "string",
                    Token::Path => "path",
                    Token::Comment => "comment",
                    Token::Machine => "machine type",
                    Token::StartOfValue => "start of value",
                    $(Token::$special => $special_spelling,)*
                }
            }

            pub fn is_reserved_word(self) -> bool {
                matches!(self, Token::Machine $(| Token::$keyword)*)
            }
        }
    };
}

tokens! {
    keywords {
        Action "action", As "as", Assert "assert", Assume "assume", Axiom "axiom", Bool "bool", Break "break",
        Choose "choose", Const "const", Continue "continue", Decreases "decreases", Else "else", Empty "empty",
        Ensures "ensures", Enum "enum", Exists "exists" "∃", False "false", Fn "fn", For "for", Forall "forall" "∀",
        Havoc "havoc", If "if", In "in" "∈", Init "init", Int "int", Invariant "invariant", Is "is", Lemma "lemma",
        Len "len", Let "let", Map "map", Match "match", Modifies "modifies", Mut "mut", Old "old", Proc "proc",
        Reach "reach", Requires "requires", Return "return", Set "set", Struct "struct", System "system",
        Trigger "trigger", True "true", Type "type", Uncontrolled "uncontrolled", Use "use", Var "var", While "while",
    }
    contextual {
        By "by", Calc "calc", Finite "finite", Sum "sum", Product "product", Count "count",
        ArrowBeforeBrace "=> before {", HalfOfShift "half of >>", HalfOfAtLeast "half of >=",
    }
    punctuation {
        OpenParen "(", CloseParen ")", OpenBracket "[", CloseBracket "]", OpenBrace "{", CloseBrace "}", Comma ",",
        Semicolon ";", Colon ":", ColonColon "::" "∷", ColonEquals ":=" "≔", Dot ".", DotDot ".." "‥",
        Arrow "->" "–>" "−>", FatArrow "=>", Equals "=", PlusEquals "+=", MinusEquals "-=" "–=" "−=", StarEquals "*=",
        Iff "<==>" "⇔" "⟺" "↔", Implies "==>" "⇒" "⟹", OrOr "||" "∨", AndAnd "&&" "∧", EqualsEquals "==",
        NotEquals "!=" "≠", Less "<", LessEquals "<=" "≤" "⩽", Greater ">", GreaterEquals ">=" "≥" "⩾", Bar "|",
        Caret "^", Ampersand "&", ShiftLeft "<<", ShiftRight ">>", Plus "+", Minus "-" "−" "–", PlusPercent "+%",
        MinusPercent "-%", Star "*" "×" "∗" "⋅", Slash "/" "÷", Percent "%", StarPercent "*%", Bang "!" "¬",
        PlusPlus "++", Tilde "~", Hash "#",
    }
}

impl Token {
    pub fn opens(self) -> bool {
        matches!(self, Token::OpenParen | Token::OpenBracket | Token::OpenBrace)
    }

    pub fn closes(self) -> bool {
        matches!(self, Token::CloseParen | Token::CloseBracket | Token::CloseBrace)
    }

    pub fn begins_item(self) -> bool {
        use Token::*;
        matches!(self, Use | Finite | Type | Struct | Enum | Const | Var | Axiom | Fn | Proc | Lemma | System)
    }
}

pub const QUOTES: [char; 4] = ['"', '“', '”', '„'];

pub fn rest_of_word(lexer: &mut Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(|c| !unicode_ident::is_xid_continue(c)).unwrap_or(rest.len()));
}

fn rest_of_string(lexer: &mut Lexer<Token>) {
    let closers = if lexer.slice() == "\"" { &QUOTES[..1] } else { &QUOTES[..] };
    lexer.bump(quoted_length(lexer.remainder(), closers, !lexer.extras.0).unwrap_or_else(|line| line));
}

/// A `'` that is never closed stands alone, so that `x'` spoils no more than itself.
fn rest_of_character(lexer: &mut Lexer<Token>) {
    // Without a limit, each `'` in a line of `\'` would read the rest of that line.
    const SOUGHT: usize = 200;
    let rest = lexer.remainder();
    let near = rest.char_indices().nth(SOUGHT).map_or(rest, |(at, _)| &rest[..at]);
    lexer.bump(quoted_length(near, &['\''], true).unwrap_or(0));
}

/// The length up to and including the closing quote, or else that of the line.
pub fn quoted_length(rest: &str, closers: &[char], has_escapes: bool) -> Result<usize, usize> {
    let mut is_escaped = false;
    for (at, character) in rest.char_indices() {
        if character == '\n' {
            return Err(at);
        } else if !is_escaped && closers.contains(&character) {
            return Ok(at + character.len_utf8());
        }
        is_escaped = has_escapes && !is_escaped && character == '\\';
    }
    Err(rest.len())
}

fn rest_of_line(lexer: &mut Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
}

fn rest_of_comment(lexer: &mut Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find("*/").map_or(rest.len(), |at| at + 2));
}
