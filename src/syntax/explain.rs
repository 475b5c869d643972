//! Words for a syntax error: the slips that people make, and what to say where none of them fits.

use std::ops::Range;

use super::Token::{self, *};
use super::parser::Stuck;
use super::recovery::Repair;
use super::{Code, Diagnostic, FileId, Lexeme, Span, closest};

/// Words of other languages, and ours for them.
const FOREIGN_WORDS: &[(&[&str], &[Token])] = &[
    (&["function", "func", "fun", "def", "predicate"], &[Fn]),
    (&["procedure", "method", "function", "func", "def", "void"], &[Proc]),
    (&["import", "include"], &[Use]),
    (&["record", "class"], &[Struct]),
    (&["elif", "elsif", "elseif"], &[Else, If]),
    (&["switch", "case"], &[Match]),
    (&["returns"], &[Arrow]),
    (&["pre", "precondition"], &[Requires]),
    (&["post", "postcondition"], &[Ensures]),
    (&["inv"], &[Invariant]),
    (&["variant"], &[Decreases]),
    (&["val"], &[Let]),
    (&["and"], &[AndAnd]),
    (&["or"], &[OrOr]),
    (&["not"], &[Bang]),
    (&["implies"], &[Implies]),
    (&["mod"], &[Percent]),
    (&["div"], &[Slash]),
    (&["xor"], &[Caret]),
    (&["to"], &[DotDot]),
];

/// A sign, the one that may have been meant, and what to say.
const MISTAKEN_SIGNS: &[(Token, Token, &str)] = &[
    (Equals, ColonEquals, "an update is written `a[i := value]`"),
    (Equals, EqualsEquals, "a comparison needs `==`; a single `=` assigns"),
    (EqualsEquals, Equals, "an assignment needs a single `=`; `==` compares"),
    (ColonEquals, Equals, "an assignment is written with `=`"),
    (FatArrow, Implies, "\"implies\" is written `==>`"),
    (FatArrow, Arrow, "a result type comes after `->`"),
    (Arrow, Implies, "\"implies\" is written `==>`"),
    (Arrow, FatArrow, "an arm of a `match` is written `pattern => …`"),
    (Colon, ColonColon, "expected `::` here"),
    (Dot, ColonColon, "expected `::` here"),
    (Colon, Arrow, "a result type comes after `->`"),
    (Semicolon, Comma, "the parts of this list are separated by `,`"),
    (Comma, Semicolon, "expected `;` here, not `,`"),
    (CloseParen, CloseBracket, "expected `]` here, not `)`"),
    (CloseBracket, CloseParen, "expected `)` here, not `]`"),
    (Let, Var, "outside a body, a variable is declared with `var` and a constant with `const`"),
    (Let, Const, "outside a body, a constant is declared with `const`"),
    (Const, Let, "inside a body, a value is named with `let`"),
];

const POINT_NEEDS_DIGITS: (&str, &str) =
    ("a `real` has digits on both sides of its point", "write `0.5` or `1.0`; a range is written `lo..hi`");

/// The parser, stuck in an item.
pub struct Scene<'a> {
    pub file: FileId,
    pub text: &'a str,
    pub lexemes: &'a [Lexeme],
    /// The token after the item.
    pub next: Option<Lexeme>,
    pub stuck: Stuck,
}

fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Syntax, span, message)
}

impl Scene<'_> {
    /// The token this far from the one that the parser is stuck at.
    fn token(&self, offset: isize) -> Option<Token> {
        Some(self.lexemes.get(self.stuck.at.checked_add_signed(offset)?)?.token)
    }

    fn found(&self) -> Option<Lexeme> {
        self.lexemes.get(self.stuck.at).copied().or(self.next)
    }

    fn previous_span(&self) -> Span {
        self.stuck.at.checked_sub(1).map_or(Span::new(self.file, 0, 0), |at| self.lexemes[at].span)
    }

    fn span(&self) -> Span {
        self.found().map_or(self.previous_span(), |found| found.span)
    }

    fn on_new_line(&self) -> bool {
        self.found().is_none_or(|found| {
            self.text
                .get(self.previous_span().end as usize..found.span.start as usize)
                .is_some_and(|gap| gap.contains('\n'))
        })
    }

    /// The innermost bracket that is open.
    fn open_bracket(&self) -> Option<Lexeme> {
        self.open_bracket_before(self.stuck.at).map(|at| self.lexemes[at])
    }

    fn open_bracket_before(&self, end: usize) -> Option<usize> {
        let mut closed = 0usize;
        self.lexemes[..end].iter().rposition(|lexeme| {
            closed += usize::from(lexeme.token.closes());
            lexeme.token.opens() && closed.checked_sub(1).map(|fewer| closed = fewer).is_none()
        })
    }

    fn closes_nothing(&self) -> bool {
        self.open_bracket().is_none_or(|open| open.token == OpenBrace && self.token(0) != Some(CloseBrace))
    }

    fn lacks_closing_brace(&self) -> bool {
        let count = |token| self.lexemes.iter().filter(|lexeme| lexeme.token == token).count();
        count(OpenBrace) > count(CloseBrace)
    }

    /// The nearest token before the error that is one of `wanted`.
    fn last_of(&self, wanted: &[Token]) -> Option<Token> {
        self.lexemes[..self.stuck.at].iter().rev().map(|lexeme| lexeme.token).find(|token| wanted.contains(token))
    }

    /// Whether the token is a `{` after something that cannot end a heading.
    fn follows_operator(&self, at: usize) -> bool {
        let before = at.checked_sub(1).map(|before| self.lexemes[before].token);
        let is_leading = |token: Token| {
            matches!(token, If | While | Requires | Ensures | Invariant | Decreases | DotDot | AndAnd | OrOr | Implies)
                || matches!(
                    token,
                    EqualsEquals | NotEquals | Less | LessEquals | Greater | GreaterEquals | Plus | Minus
                )
        };
        self.lexemes[at].token == OpenBrace && before.is_some_and(is_leading)
    }

    /// The slips that may have been made here, likeliest first.
    pub fn repairs(&self) -> Vec<Repair> {
        let at = self.stuck.at;
        let mut repairs = Vec::new();
        let mut offer = |range: Range<usize>, tokens: &[Token], error| {
            repairs.push(Repair { range, tokens: tokens.to_vec(), error });
        };
        for index in at.saturating_sub(1)..self.lexemes.len().min(at + 1) {
            let Lexeme { token, span } = self.lexemes[index];
            let word = &self.text[span.range()];
            for meant in keywords_meant_by(word).filter(|_| token == Name) {
                let spelling = meant.iter().map(|token| token.spelling()).collect::<Vec<_>>().join(" ");
                offer(
                    index..index + 1,
                    &meant,
                    error(span, format!("`{word}` is not a keyword; did you mean `{spelling}`?")),
                );
            }
        }
        // Where an operand is missing, the block after it is read as a set.
        let inside = at - usize::from(self.token(-1) == Some(CloseBrace));
        if let Some(open) = self.open_bracket_before(inside).filter(|&open| self.follows_operator(open)) {
            offer(open..open, &[True], error(self.lexemes[open].span, "expected an expression before this block"));
        }
        for &(_, meant, message) in MISTAKEN_SIGNS.iter().filter(|(sign, ..)| self.token(0) == Some(*sign)) {
            offer(at..at + 1, &[meant], error(self.span(), message));
        }
        match (self.token(-1), self.token(0)) {
            (Some(Semicolon), Some(OpenBrace | Requires | Ensures | Modifies | Decreases)) => {
                let message = "this `;` ends the declaration, but more of it follows";
                offer(
                    at - 1..at,
                    &[],
                    error(self.previous_span(), message).with_help("remove it: clauses end without `;`"),
                );
            }
            (_, Some(Semicolon)) => {
                offer(at..at + 1, &[], error(self.span(), "no `;` belongs here").with_help("remove it"))
            }
            (Some(Let), Some(Mut)) => {
                offer(at - 1..at + 1, &[Var], error(self.span(), "a variable that can change is declared with `var`"));
            }
            (_, Some(CloseParen | CloseBracket | CloseBrace)) if self.closes_nothing() => {
                let message = format!("this `{}` closes nothing", &self.text[self.span().range()]);
                offer(at..at + 1, &[], error(self.span(), message));
            }
            _ => {}
        }
        for missing in [Semicolon, CloseParen, CloseBracket, Comma, Colon, CloseBrace] {
            let likely = match missing {
                CloseBrace => self.lacks_closing_brace(),
                Comma => self.special_case().is_none(),
                _ => true,
            };
            if at > 0 && self.stuck.expects(missing) && likely {
                offer(at..at, &[missing], self.missing(missing));
            }
        }
        for index in (at.saturating_sub(1)..self.lexemes.len().min(at + 1)).rev() {
            let Lexeme { token, span } = self.lexemes[index];
            if token.is_reserved_word() && self.special_case().is_none() {
                let message = format!("`{}` is a reserved word, and cannot be a name", &self.text[span.range()]);
                offer(index..index + 1, &[Name], error(span, message).with_help("choose another name"));
            }
        }
        repairs
    }

    fn missing(&self, token: Token) -> Diagnostic {
        let gap = self.previous_span().at_end();
        match (token, self.open_bracket()) {
            (Semicolon, Some(_)) => error(gap, "expected `;` after this statement"),
            (Semicolon, None) => error(gap, "expected `;` after this declaration"),
            (CloseBrace, Some(open)) => {
                let message = format!("expected `}}` before {}", self.describe_found());
                error(self.span(), message).with_label(open.span, "this block is still open")
            }
            (CloseParen | CloseBracket, Some(open)) => error(gap, format!("expected `{}` here", token.spelling()))
                .with_label(open.span, "to close this bracket"),
            _ => error(gap, format!("expected `{}` here", token.spelling())),
        }
    }

    /// The error where no repair helps.
    pub fn error(&self) -> Diagnostic {
        let ends_here = self.token(0).is_none_or(|found| found.begins_item() && self.on_new_line());
        if self.found().is_none() && self.stuck.expects(CloseBrace) {
            return self.missing(CloseBrace);
        }
        if let Some((message, help)) = self.special_case() {
            return error(self.span(), message).with_help(help);
        }
        if ends_here && self.stuck.expects(Semicolon) && !self.stuck.expects(OpenBrace) {
            return self.missing(Semicolon);
        }
        let found = self.describe_found();
        let error = match self.describe_expected() {
            Some(expected) => error(self.span(), format!("expected {expected}, found {found}")),
            None => error(self.span(), format!("{found} cannot stand here")),
        };
        let closers = [CloseParen, CloseBracket];
        match self.open_bracket() {
            Some(open) if closers.iter().any(|&closer| self.stuck.expects(closer)) => {
                error.with_label(open.span, "inside this bracket")
            }
            _ if self.stuck.expects(Lemma) => {
                error.with_help("statements and expressions stand inside a `proc` or an `fn`")
            }
            _ => error,
        }
    }

    /// A message and its help, for habits from other languages and from mathematics.
    fn special_case(&self) -> Option<(&'static str, &'static str)> {
        let expects = |token| self.stuck.expects(token);
        let (wants_operand, wants_statement) = (expects(Number) && expects(True), expects(Assert));
        let in_fn = self.last_of(&[Fn, Proc, Lemma, Action, Init, Invariant]) == Some(Fn);
        let (after_operand, word) = (expects(AndAnd), &self.text[self.span().range()]);
        let binder = self.last_of(&[For, Forall, Exists, Choose, Sum, Product, Count, Semicolon]);
        let in_square_brackets = self.open_bracket().is_some_and(|open| open.token == OpenBracket);
        Some(match (self.token(-1), self.token(0)?, self.token(1)) {
            (_, Bang | Name, Some(In)) if after_operand && matches!(word, "!" | "not") => {
                ("`in` has no negated form", "write `!(x in s)`")
            }
            (_, Name, _) if word == "by" && after_operand => {
                ("`by` takes a block", "write `assert c by { some_lemma(); }`")
            }
            (_, Bar, _) if wants_operand => ("there is no `|…|`", "write `len(s)`, or `abs(x)` from `std::math`"),
            (_, Colon, _) if expects(DotDot) && in_square_brackets => {
                ("the ends of a slice are separated by `..`", "write `a[i..j]`")
            }
            (_, DotDot, _) if in_square_brackets && !expects(ColonEquals) && expects(Comma) && !expects(For) => {
                ("a slice cannot be assigned", "assign the whole, as in `a = a[..i] ++ b ++ a[j..];`")
            }
            (_, If, _) if !wants_operand && in_square_brackets && binder == Some(For) => {
                ("an array comprehension takes no `if`", "`{e for x in a if c}` is a set; a recursive `fn` can filter")
            }
            (_, OpenBrace | Invariant, _) if expects(DotDot) && binder == Some(For) => {
                ("a `for` loop runs over a range", "write `for i in 0..len(a) { … }`")
            }
            (_, ColonColon, _) if expects(DotDot) && matches!(binder, Some(Sum | Product | Count)) => {
                ("a sum, product or count runs over a range", "write `sum i in 0..len(a) :: a[i]`")
            }
            (_, ColonColon | OpenBrace, _) if expects(Ensures) && binder == Some(Forall) && !expects(Semicolon) => (
                "a `forall` statement needs an `ensures`",
                "write `forall x: int ensures c { … }`, or `assert forall x: int :: c;`",
            ),
            (Some(Map | Set), Less, _) if expects(OpenBracket) => {
                ("the keys of a map or a set stand between `[` and `]`", "write `map[int]bool` or `set[int]`")
            }
            (Some(Name), OpenBracket, Some(Name | Int | Bool | Machine)) if expects(Less) && !after_operand => {
                ("type arguments stand between `<` and `>`", "write `List<int>` or the like")
            }
            (Some(OpenBrace), CloseBrace, _) if wants_operand && expects(Let) && !wants_statement => {
                ("these braces hold a value, and it is missing", "the empty set is then written `{ {} }`")
            }
            (_, Forall | Exists | Map, Some(Name)) if wants_operand => {
                ("a binder needs brackets after this operator", "write `(forall … :: …)` or `(map … :: …)`")
            }
            (_, Sum | Product | Count, _) if wants_operand => {
                ("a sum, product or count needs brackets after this operator", "write `(sum i in lo..hi :: …)`")
            }
            (_, Return, _) if in_fn && wants_operand => {
                ("an `fn` gives its value without `return`", "write the value alone, with no `;` after it")
            }
            (_, Var | While | For | Assert | Assume | Havoc | Choose, _) if in_fn && wants_operand => {
                ("an `fn` holds one expression, not statements", "use `let` and `if` values, or make it a `proc`")
            }
            (Some(CloseBrace), _, _) if expects(Else) && !wants_statement && !expects(CloseBrace) => {
                ("an `if` that gives a value needs an `else`", "write `if c { a } else { b }`")
            }
            (_, Else, _) if wants_statement => ("this `else` follows no `if` block", "check the braces before it"),
            (_, PlusPlus, _) | (_, Minus, Some(Minus)) if expects(PlusEquals) => {
                ("`++` and `--` do not count up or down", "write `x += 1;` or `x -= 1;`")
            }
            (_, Slash | Percent | Bar | Ampersand | Caret | ShiftLeft | ShiftRight, Some(Equals))
                if expects(PlusEquals) =>
            {
                ("only `+=`, `-=` and `*=` combine with `=`", "write it out, as in `x = x / 2;`")
            }
            (Some(Star), Slash, _) => ("this `*/` closes no comment", "comments do not nest"),
            (Some(Star), Star, _) => ("there is no `**`", "`std::math` has `pow(b, n)`"),
            (Some(Less), Greater, _) if wants_operand => ("there is no `<>`", "write `!=`"),
            (Some(EqualsEquals | NotEquals), Equals, _) => {
                ("this comparison has one `=` too many", "write `==` or `!=`")
            }
            (Some(DotDot), Equals | Dot, _) => ("a range never includes its end", "write `lo..hi + 1`"),
            (_, Dot, Some(Number)) if wants_operand => POINT_NEEDS_DIGITS,
            (Some(Dot), _, _) if self.token(-2) == Some(Number) => POINT_NEEDS_DIGITS,
            (_, DotDot, _) if self.token(-2) == Some(In) && !expects(DotDot) => {
                ("`in` tests an array or a set, not a range", "write `lo <= x < hi`")
            }
            (Some(Dot), Len, _) => ("`len` is not a field", "write `len(a)`"),
            (Some(For), OpenParen, _) => ("a `for` loop has no brackets", "write `for i in 0..n { … }`"),
            (_, Decreases, _) if expects(Invariant) && self.last_of(&[For, While]) == Some(For) => {
                ("a `for` loop always ends, and takes no `decreases`", "remove the clause")
            }
            (_, Invariant, Some(Name | Number)) if wants_statement => {
                ("an invariant stands before the loop's `{`", "write `while c invariant i { … }`")
            }
            (_, Requires | Ensures | Modifies | Decreases, Some(Name | Number)) if wants_statement => {
                ("a clause stands before the `{`", "move it up, between the heading and the body")
            }
            (_, Ensures | Modifies | Decreases, _) if expects(Requires) => {
                ("an action takes only `requires`", "state what holds after it as an `invariant` of the system")
            }
            (_, Int | Bool | Machine, Some(Name)) if expects(Name) => {
                ("the name comes before its type", "write `x: int`; a variable is declared as `var x: int = 0;`")
            }
            (_, Mut | Uncontrolled, Some(Name)) if expects(Name) && !wants_statement => {
                ("this cannot be marked here", "only the parameters of a `proc` can be `mut` or `uncontrolled`")
            }
            (Some(Name), OpenBracket | Dot, _) if self.token(-2) == Some(Mut) && expects(Comma) => (
                "only a whole variable can be passed as `mut`",
                "copy this part into a variable, and back after the call",
            ),
            (_, In, _) if expects(AndAnd) => {
                ("`in` does not chain with another comparison", "put one of them in brackets")
            }
            (_, OpenBrace, _) if expects(Arrow) && !expects(OpenBrace) => {
                ("an `fn` needs a result type", "write `-> int` or the like, or make it a `proc`")
            }
            (_, Equals, _) if expects(Semicolon) && self.is_state_declaration() => (
                "this variable cannot be given a value here",
                "a global starts with any value, and a system's state is set in `init`",
            ),
            _ => return None,
        })
    }

    /// Whether the parser is at the end of a `var` outside any body.
    fn is_state_declaration(&self) -> bool {
        self.last_of(&[Var, Equals, Semicolon]) == Some(Var) && !self.stuck.expects(Comma)
    }

    fn describe_found(&self) -> String {
        const LONGEST_QUOTED: usize = 40;
        match self.found() {
            None if self.lexemes.first().is_some_and(|first| first.token == StartOfValue) => {
                "the end of the value".into()
            }
            None => "the end of the file".into(),
            Some(found) if found.span.range().len() > LONGEST_QUOTED => format!("a {}", found.token.spelling()),
            Some(found) => format!("`{}`", &self.text[found.span.range()]),
        }
    }

    fn describe_expected(&self) -> Option<String> {
        let phrases = [
            (Lemma, "an item, such as `proc`, `fn` or `system`"),
            (Action, "a part of a system, such as `var`, `action` or `invariant`"),
            (Assert, "a statement"),
            (True, "an expression"),
            (Bool, "a type"),
            (Path, "`std::` and a module, or a file name in quotes"),
            (Name, "a name"),
            (Number, "a number"),
            (PlusEquals, "`=` to assign, or `(` to call"),
        ];
        // After an operand, `in` and the comparisons are only some of many operators.
        if !self.stuck.expects(Plus) && self.stuck.expects(In) {
            let phrase = if self.stuck.expects(Colon) { "`:` and a type, `in`, or `::`" } else { "`in` and a range" };
            return Some(phrase.into());
        } else if self.stuck.expects(EqualsEquals) && !self.stuck.expects(AndAnd) && self.stuck.expects(CloseBrace) {
            return Some("the operator of a step, such as `==`".into());
        }
        if let Some((_, phrase)) = phrases.iter().find(|(token, _)| self.stuck.expects(*token)) {
            return Some((*phrase).into());
        }
        // After an operand, these could also go on with the expression, which is not worth saying.
        let continues = |token| self.stuck.expects(AndAnd) && matches!(token, Colon | OpenParen | OpenBracket);
        let signs = [
            OpenBrace,
            Semicolon,
            Comma,
            CloseParen,
            CloseBracket,
            CloseBrace,
            ColonColon,
            DotDot,
            FatArrow,
            Colon,
            Equals,
            Arrow,
            OpenParen,
            OpenBracket,
            Greater,
        ];
        let is_operator = |token| token == Greater && self.stuck.expects(AndAnd);
        let wanted =
            signs.into_iter().filter(|&sign| self.stuck.expects(sign) && !continues(sign) && !is_operator(sign));
        let wanted: Vec<_> = wanted.take(2).map(|sign| format!("`{}`", sign.spelling())).collect();
        (!wanted.is_empty()).then(|| wanted.join(" or "))
    }
}

/// The keywords and signs that a word may be a slip for.
fn keywords_meant_by(word: &str) -> impl Iterator<Item = Vec<Token>> {
    let foreign = FOREIGN_WORDS.iter().filter(move |(words, _)| words.contains(&word)).map(|(_, ours)| ours.to_vec());
    // Too many ordinary names are one letter from a short keyword.
    let likely = |keyword: &&str| keyword.len() > 3 || keyword.eq_ignore_ascii_case(word);
    let misspelt = closest(word, Token::KEYWORDS.iter().copied().filter(likely));
    foreign.chain(misspelt.map(|keyword| vec![Token::of_word(keyword)]))
}
