//! What the grammar's actions call to build the tree.

use super::lexer::{Input, word_text};
use super::literals::{decimal_value, number_value, unescape};
use super::operators::BinaryOp;
use super::token::QUOTES;
use super::tree::*;
use super::{Code, Diagnostic, FileId, Span};

pub struct Builder<'text> {
    file: FileId,
    text: &'text str,
    input: Input,
    /// Errors in forms that the grammar lets through in order to explain them well.
    pub errors: Vec<Diagnostic>,
}

pub fn pushed<T>(mut list: Vec<T>, last: T) -> Vec<T> {
    // Many lists stay at one element, and elements are large.
    if list.is_empty() {
        return vec![last];
    }
    list.push(last);
    list
}

impl<'text> Builder<'text> {
    pub fn new(file: FileId, text: &'text str, input: Input) -> Self {
        Builder { file, text, input, errors: Vec::new() }
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        Span { file: self.file, start, end }
    }

    fn slice(&self, start: u32, end: u32) -> &'text str {
        &self.text[start as usize..end as usize]
    }

    fn error(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.errors.push(Diagnostic::new(Code::Syntax, span, message).with_help(help));
    }

    pub fn name(&self, start: u32, end: u32) -> Name {
        Name { text: word_text(self.slice(start, end)), span: self.span(start, end) }
    }

    pub fn path(&self, start: u32, end: u32) -> Name {
        Name { text: self.slice(start, end).trim_matches(QUOTES).into(), span: self.span(start, end) }
    }

    /// The lexer has reported any literal that is malformed.
    pub fn number(&self, start: u32, end: u32) -> dashu_int::IBig {
        number_value(self.slice(start, end)).unwrap_or_default()
    }

    pub fn decimal(&self, start: u32, end: u32) -> dashu_ratio::RBig {
        decimal_value(self.slice(start, end)).unwrap_or_default()
    }

    pub fn characters(&self, start: u32, end: u32) -> Vec<char> {
        unescape(self.slice(start, end)).unwrap_or_default()
    }

    pub fn tuple(&mut self, start: u32, end: u32, first: Expr, rest: Vec<Expr>) -> Vec<Expr> {
        if self.input == Input::File {
            let help = "write a set of several keys as `empty[a, b := true]`, or make the pair a struct";
            self.error(self.span(start, end), "a set between braces has one key", help);
        }
        std::iter::once(first).chain(rest).collect()
    }

    pub fn machine(&self, start: u32, end: u32) -> Machine {
        let (sign, bits) = self.slice(start, end).split_at(1);
        Machine { signed: sign == "i", bits: bits.parse().expect("the lexer checked the width") }
    }

    pub fn clause(&self, start: u32, end: u32, kind: ClauseKind) -> Clause {
        Clause { kind, span: self.span(start, end) }
    }

    pub fn expr(&self, start: u32, end: u32, kind: ExprKind) -> Expr {
        Expr { kind, span: self.span(start, end), brackets: Vec::new() }
    }

    pub fn bracketed(&self, start: u32, end: u32, mut inner: Expr) -> Expr {
        inner.brackets.push(self.span(start, end));
        inner
    }

    pub fn binary(&self, start: u32, end: u32, op: BinaryOp, left: Expr, right: Expr) -> Expr {
        self.expr(start, end, ExprKind::Binary(op, Box::new(left), Box::new(right)))
    }

    pub fn use_library(&mut self, root: Name, module: Name) -> ItemKind {
        if &*root.text != "std" {
            let help = "write `use std::arrays;` for a library module, or `use \"shapes.gsy\";` for a file";
            self.error(root.span, format!("expected `std`, found `{root}`"), help);
        }
        ItemKind::UseLibrary(module)
    }

    pub fn declare_without_value(&mut self, mutable: bool, names: Vec<Binding>) -> StmtKind {
        let name = &names[0].name;
        if !mutable {
            let help = format!("write `let {name} = …;`, or use `var` to assign it later");
            self.error(name.span, format!("`let {name}` needs a value"), help);
        } else if let Some(second) = names.get(1) {
            let message = "a `var` without a value declares only one variable";
            self.error(second.name.span, message, "give each variable its own `var`");
        } else if names[0].ty.is_none() {
            let help = format!("write `var {name}: int;` or `var {name} = 0;`");
            self.error(name.span, format!("`{name}` needs a type or a value"), help);
        }
        StmtKind::Declare { mutable, names, values: Vec::new() }
    }

    pub fn chain(&mut self, first: Expr, mut links: Vec<Link>) -> Expr {
        let span = first.span_with_brackets().to(links[links.len() - 1].operand.span_with_brackets());
        if links.len() == 1 {
            let Link { op, operand } = links.remove(0);
            return self.binary(span.start, span.end, op, first, operand);
        }
        let rises = |link: &Link| matches!(link.op, BinaryOp::Lt | BinaryOp::Le);
        let falls = |link: &Link| matches!(link.op, BinaryOp::Gt | BinaryOp::Ge);
        if let Some(pair) = links.windows(2).find(|pair| !pair.iter().all(rises) && !pair.iter().all(falls)) {
            let (left, right) = (pair[0].op.symbol(), pair[1].op.symbol());
            let help = format!("write `a {left} b && b {right} c`, or put one comparison in brackets");
            let operands = pair[0].operand.span_with_brackets().to(pair[1].operand.span_with_brackets());
            self.error(operands, format!("`{left}` and `{right}` do not chain"), help);
        }
        self.expr(span.start, span.end, ExprKind::Chain(Box::new(first), links))
    }
}
