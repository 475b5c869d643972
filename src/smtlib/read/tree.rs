//! The S-expression of one command, stored flat in pre-order so that depth costs no stack.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::names::{Name, Names};
use crate::smtlib::builtins::Builtin;
use crate::smtlib::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    List,
    Symbol(Name),
    Keyword,
    Numeral,
    Decimal,
    Hexadecimal,
    Binary,
    Text,
}

pub struct Node {
    pub kind: Kind,
    /// Offsets into the text.
    pub start: u32,
    pub end: u32,
    /// The node after this one and all below it.
    pub next: u32,
}

#[derive(Default)]
pub struct Tree {
    /// A window on the input that holds the whole command.
    pub text: Vec<u8>,
    pub nodes: Vec<Node>,
    pub names: Names,
    /// The offset at which each line of the window begins, but the first.
    pub line_starts: Vec<usize>,
    /// The lines before the window, and the characters before it on its first line.
    pub skipped: (usize, usize),
}

impl Tree {
    pub fn root(&self) -> Expr<'_> {
        Expr { tree: self, index: 0 }
    }

    /// The command and all its parts, in the order of the text.
    pub fn exprs(&self) -> impl Iterator<Item = Expr<'_>> {
        (0..self.nodes.len() as u32).map(|index| Expr { tree: self, index })
    }

    fn lines_before(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    pub fn line(&self, offset: usize) -> usize {
        self.skipped.0 + self.lines_before(offset) + 1
    }

    pub fn column(&self, offset: usize) -> usize {
        let (start, skipped) = match self.lines_before(offset) {
            0 => (0, self.skipped.1),
            lines => (self.line_starts[lines - 1], 0),
        };
        skipped + self.text[start..offset].iter().filter(|&&byte| byte & 0xC0 != 0x80).count() + 1
    }
}

#[derive(Clone, Copy)]
pub struct Expr<'t> {
    pub tree: &'t Tree,
    index: u32,
}

impl<'t> Expr<'t> {
    fn node(self) -> &'t Node {
        &self.tree.nodes[self.index as usize]
    }

    pub fn kind(self) -> Kind {
        self.node().kind
    }

    /// As it was written.
    pub fn bytes(self) -> &'t [u8] {
        &self.tree.text[self.node().start as usize..self.node().end as usize]
    }

    pub fn source(self) -> Cow<'t, str> {
        String::from_utf8_lossy(self.bytes())
    }

    /// A symbol without its bars; anything else as it was written.
    pub fn text(self) -> Cow<'t, str> {
        self.as_name().map_or_else(|| self.source(), |name| self.tree.names.text(name))
    }

    /// As it was written, but on one line and without comments.
    pub fn one_line(self) -> String {
        let mut line = String::new();
        let mut ends = Vec::new();
        for index in self.index..self.node().next {
            let expr = Expr { index, ..self };
            if !line.is_empty() && !line.ends_with('(') {
                line.push(' ');
            }
            if expr.kind() == Kind::List {
                line.push('(');
                ends.push(expr.node().next);
            } else {
                line.push_str(&expr.source());
            }
            while ends.pop_if(|end| *end == index + 1).is_some() {
                line.push(')');
            }
        }
        line
    }

    fn offset(self) -> usize {
        self.node().start as usize
    }

    pub fn line(self) -> usize {
        self.tree.line(self.offset())
    }

    pub fn as_name(self) -> Option<Name> {
        if let Kind::Symbol(name) = self.kind() { Some(name) } else { None }
    }

    pub fn builtin(self) -> Option<Builtin> {
        self.tree.names.builtin(self.as_name()?)
    }

    pub fn name(self) -> Result<Name> {
        self.as_name().ok_or_else(|| self.expected("a symbol"))
    }

    pub fn small_numeral(self) -> Result<u32> {
        if self.kind() != Kind::Numeral {
            return Err(self.expected("a numeral"));
        }
        self.source().parse().map_err(|_| self.error("this numeral is too large here"))
    }

    /// The first item of each item, as the names in `((x Int) (y Int))`.
    pub fn heads(self) -> impl Iterator<Item = Expr<'t>> {
        self.items().filter_map(|item| item.items().next())
    }

    /// Nothing, unless this is a list.
    pub fn items(self) -> Items<'t> {
        Items { tree: self.tree, next: self.index + 1, end: self.node().next }
    }

    /// `what` describes the list that is expected.
    pub fn list(self, what: &str) -> Result<Items<'t>> {
        if self.kind() == Kind::List { Ok(self.items()) } else { Err(self.expected(what)) }
    }

    /// The items of a list of exactly `N`, whose shape `form` shows.
    pub fn parts<const N: usize>(self, form: &str) -> Result<[Expr<'t>; N]> {
        let mut items = self.items();
        let mut parts = [self; N];
        for part in &mut parts {
            *part = items.next().ok_or_else(|| self.malformed(form))?;
        }
        items.next().map_or(Ok(parts), |extra| Err(extra.error(format!("this is one item too many for {form}"))))
    }

    /// Whether this is a list that begins with the reserved `word`.
    pub fn starts_with(self, word: &str) -> bool {
        self.items().next().is_some_and(|head| head.bytes() == word.as_bytes())
    }

    pub fn error(self, message: impl Into<String>) -> Box<Error> {
        Box::new(Error { at: self.offset(), message: message.into() })
    }

    /// `what` is in the plural.
    pub fn unsupported(self, what: &str) -> Box<Error> {
        self.error(format!("{what} are not supported"))
    }

    pub fn malformed(self, form: &str) -> Box<Error> {
        self.error(format!("expected {form}"))
    }

    pub fn expected(self, what: &str) -> Box<Error> {
        let found = if self.kind() == Kind::List { "a list".into() } else { format!("`{}`", self.source()) };
        self.error(format!("expected {what}, found {found}"))
    }
}

/// The `symbols` of one binder must differ from each other.
pub fn check_distinct<'t>(symbols: impl Iterator<Item = Expr<'t>>) -> Result<()> {
    let mut named: SmallVec<[(Name, Expr); 8]> = symbols.filter_map(|expr| Some((expr.as_name()?, expr))).collect();
    named.sort_unstable_by_key(|entry| (entry.0, entry.1.index));
    match named.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| pair[1].1).min_by_key(|expr| expr.index) {
        Some(symbol) => Err(symbol.error(format!("`{}` is bound twice", symbol.text()))),
        None => Ok(()),
    }
}

#[derive(Clone)]
pub struct Items<'t> {
    tree: &'t Tree,
    next: u32,
    end: u32,
}

impl<'t> Iterator for Items<'t> {
    type Item = Expr<'t>;

    fn next(&mut self) -> Option<Expr<'t>> {
        let item = (self.next < self.end).then_some(Expr { tree: self.tree, index: self.next })?;
        self.next = item.node().next;
        Some(item)
    }
}
