//! Semantic tokens. They cover keywords and comments too, so an editor needs no grammar of its own.

use lsp_types::{SemanticToken, SemanticTokens};

use super::document::Analysis;
use super::places::utf16_length;
use crate::program::SymbolKind;
use crate::syntax::{self, FileId, Lexeme, Token};

/// The legend: a token's type is an index into this.
pub const TOKEN_TYPES: [&str; 15] = [
    "keyword",
    "comment",
    "number",
    "string",
    "operator",
    "type",
    "typeParameter",
    "struct",
    "enum",
    "enumMember",
    "property",
    "function",
    "namespace",
    "parameter",
    "variable",
];
pub const TOKEN_MODIFIERS: [&str; 2] = ["declaration", "readonly"];
const DECLARATION: u32 = 1;
const READONLY: u32 = 2;

impl Analysis {
    pub fn semantic_tokens(&self) -> SemanticTokens {
        let text = self.main().text();
        let mut data = Vec::new();
        // Where the last token began. The protocol counts from there.
        let mut last = 0;
        let mut lexemes: Vec<Lexeme> = syntax::lexemes(FileId::MAIN, text).flatten().collect();
        let (comments, mut code): (Vec<_>, Vec<_>) = lexemes.iter().partition(|own| own.token == Token::Comment);
        syntax::mark_special_words(text, &mut code);
        lexemes = [comments, code].concat();
        lexemes.sort_by_key(|lexeme| lexeme.span.start);
        for lexeme in lexemes {
            let Some((name, token_modifiers_bitset)) = self.classify(lexeme) else { continue };
            let token_type = TOKEN_TYPES.iter().take_while(|&&known| known != name).count() as u32;
            let mut start = lexeme.span.start as usize;
            // Not every client takes a token of several lines.
            for line in text[lexeme.span.range()].split('\n') {
                if !line.is_empty() {
                    let passed = &text[last..start];
                    let delta_line = passed.matches('\n').count() as u32;
                    let delta_start = utf16_length(passed.rsplit('\n').next().unwrap_or(passed));
                    data.push(SemanticToken {
                        delta_line,
                        delta_start,
                        length: utf16_length(line),
                        token_type,
                        token_modifiers_bitset,
                    });
                    last = start;
                }
                start += line.len() + 1;
            }
        }
        SemanticTokens { result_id: None, data }
    }

    /// The type and the modifiers, for all but brackets and separators.
    fn classify(&self, Lexeme { token, span }: Lexeme) -> Option<(&'static str, u32)> {
        let name = match token {
            Token::Name => {
                let is_predefined = matches!(self.sources.text(span), "nat" | "real" | "char" | "string");
                let otherwise = if is_predefined { "type" } else { "variable" };
                return Some(self.classify_name(span.start).unwrap_or((otherwise, 0)));
            }
            Token::By | Token::Calc | Token::Finite | Token::Sum | Token::Product | Token::Count => "keyword",
            Token::Comment => "comment",
            Token::Number | Token::Decimal => "number",
            Token::Quoted | Token::Character | Token::Path => "string",
            Token::Bool | Token::Int | Token::Machine => "type",
            Token::Comma | Token::Semicolon | Token::Colon | Token::Dot => return None,
            _ if token.opens() || token.closes() => return None,
            _ if token.is_reserved_word() => "keyword",
            _ => "operator",
        };
        Some((name, 0))
    }

    fn classify_name(&self, offset: u32) -> Option<(&'static str, u32)> {
        let (name, declaration) = self.symbols.at(offset)?;
        let kind = self.symbols.definitions.get(&declaration)?.kind;
        let token_type = match kind {
            SymbolKind::Type => "type",
            SymbolKind::TypeParameter => "typeParameter",
            SymbolKind::Struct => "struct",
            SymbolKind::Enum => "enum",
            SymbolKind::Constructor => "enumMember",
            SymbolKind::Field | SymbolKind::Label => "property",
            SymbolKind::Function | SymbolKind::Procedure => "function",
            SymbolKind::System => "namespace",
            SymbolKind::Parameter => "parameter",
            SymbolKind::Const | SymbolKind::Variable => "variable",
        };
        let declares = if name == declaration { DECLARATION } else { 0 };
        Some((token_type, declares | if kind == SymbolKind::Const { READONLY } else { 0 }))
    }
}
