//! From trees to well-sorted terms: constants, binders, annotations and `match`.

use super::context::{Addition, Context, Meaning};
use super::numerals::natural;
use super::sorts::checked_width;
use crate::logic::{Args, Constructor, Op, Quantifier, Sort, Term, deeper};
use crate::smtlib::builtins::Builtin;
use crate::smtlib::error::Result;
use crate::smtlib::read::{Expr, Items, Kind, check_distinct};

/// What remains to do for an enclosing term. Applications and `let` need no recursion, so they nest without limit.
enum Frame<'t> {
    /// The values from `first` on are the arguments so far.
    Arguments { application: Expr<'t>, rest: Items<'t>, first: usize },
    /// The values from `first` on are those of the bindings so far.
    Bindings { list: Expr<'t>, rest: Items<'t>, body: Expr<'t>, first: usize },
    /// The body of a `let`, which began with this many local bindings.
    Body(usize),
}

/// The keywords of an annotation, each with its value if it has one.
fn attributes(annotation: Expr<'_>) -> Result<Vec<(Expr<'_>, Option<Expr<'_>>)>> {
    let mut items = annotation.items().skip(2).peekable();
    let mut attributes = Vec::new();
    while let Some(keyword) = items.next() {
        if keyword.kind() != Kind::Keyword {
            return Err(keyword.expected("an attribute such as `:named`"));
        }
        attributes.push((keyword, items.next_if(|value| value.kind() != Kind::Keyword)));
    }
    Ok(attributes)
}

/// The values that the annotations around `term` give to `keyword`.
pub fn attribute_values<'t>(mut term: Expr<'t>, keyword: &str) -> Result<Vec<Expr<'t>>> {
    let mut values = Vec::new();
    while term.starts_with("!")
        && let Some(inner) = term.items().nth(1)
    {
        let matching = attributes(term)?.into_iter().filter(|attribute| attribute.0.bytes() == keyword.as_bytes());
        values.extend(matching.filter_map(|attribute| attribute.1));
        term = inner;
    }
    Ok(values)
}

impl Context {
    pub fn term_of_sort(&mut self, expr: Expr, sort: Sort) -> Result<Term> {
        let term = self.term(expr)?;
        self.coerce(term, sort).ok_or_else(|| self.wrong_sort(expr, term, &format!("sort {}", self.show_sort(sort))))
    }

    /// After an error, local bindings may remain.
    pub fn term(&mut self, expr: Expr) -> Result<Term> {
        if expr.kind() == Kind::List { deeper(|| self.compound(expr)) } else { self.atom(expr) }
    }

    fn compound(&mut self, root: Expr) -> Result<Term> {
        let mut frames = Vec::new();
        let mut values = Vec::new();
        self.enter(root, &mut frames, &mut values)?;
        while let Some(frame) = frames.last_mut() {
            let next = match frame {
                Frame::Arguments { application, rest, first } => match rest.next() {
                    Some(argument) => argument,
                    None => {
                        let result = self.apply(*application, &mut values[*first..])?;
                        values.truncate(*first);
                        values.push(result);
                        frames.pop();
                        continue;
                    }
                },
                Frame::Bindings { list, rest, body, first } => match rest.next() {
                    Some(binding) => binding.parts::<2>("`(name term)`")?[1],
                    None => {
                        let (outer, body) = (self.binding_count(), *body);
                        for (binding, value) in list.items().zip(values.drain(*first..)) {
                            self.bind(binding.items().next().unwrap_or(binding).name()?, value);
                        }
                        *frame = Frame::Body(outer);
                        body
                    }
                },
                &mut Frame::Body(outer) => {
                    self.unbind_after(outer);
                    frames.pop();
                    continue;
                }
            };
            self.enter(next, &mut frames, &mut values)?;
        }
        Ok(values[0])
    }

    /// Pushes the value of `expr`, or the frame that will yield it.
    fn enter<'t>(&mut self, expr: Expr<'t>, frames: &mut Vec<Frame<'t>>, values: &mut Vec<Term>) -> Result<()> {
        let mut rest = expr.items();
        let Some(head) = rest.next() else {
            values.push(self.atom(expr)?);
            return Ok(());
        };
        let is_users = head.as_name().is_some_and(|name| !self.meanings(name).is_empty());
        let is_hidden = is_users && (head.bytes()[0] == b'|' || is_soft_word(head));
        let builtin = if is_hidden { None } else { head.builtin() };
        let value = match builtin {
            Some(Builtin::Let) => {
                let [_, list, body] = expr.parts("`(let ((name term) …) term)`")?;
                check_distinct(list.heads())?;
                frames.push(Frame::Bindings {
                    list,
                    rest: list.list("a list of bindings")?,
                    body,
                    first: values.len(),
                });
                return Ok(());
            }
            Some(Builtin::Forall) => self.quantifier(expr, true)?,
            Some(Builtin::Exists) => self.quantifier(expr, false)?,
            Some(Builtin::Lambda) => self.lambda(expr)?,
            Some(Builtin::Match) => self.case_analysis(expr)?,
            Some(Builtin::Annotation) => self.annotated(expr)?,
            Some(Builtin::Indexed | Builtin::As) => self.apply_identifier(expr, expr, &mut [])?,
            _ => {
                frames.push(Frame::Arguments { application: expr, rest, first: values.len() });
                return Ok(());
            }
        };
        values.push(value);
        Ok(())
    }

    fn atom(&mut self, expr: Expr) -> Result<Term> {
        match expr.kind() {
            Kind::Symbol(name) => match (self.local(name), self.meanings(name)) {
                (Some(term), _) | (_, &[Meaning::Constant(term)]) => Ok(term),
                _ => self.apply_identifier(expr, expr, &mut []),
            },
            Kind::Numeral | Kind::Decimal => Ok(self.number(expr.bytes())),
            Kind::Hexadecimal | Kind::Binary => {
                let (digits, bits) = (&expr.bytes()[2..], if expr.kind() == Kind::Binary { 1 } else { 4 });
                let width = checked_width(expr, digits.len() as u64 * bits)?;
                Ok(self.terms.bv_value(width, natural(digits, 1 << bits)))
            }
            Kind::Text => Err(expr.unsupported("strings")),
            Kind::Keyword => Err(expr.expected("a term")),
            Kind::List => Err(expr.error("expected a term, found `()`")),
        }
    }

    fn annotated(&mut self, expr: Expr) -> Result<Term> {
        let inner = expr.items().nth(1).ok_or_else(|| expr.malformed("`(! term attribute …)`"))?;
        let term = self.term(inner)?;
        for (keyword, value) in attributes(expr)?.into_iter().filter(|attribute| attribute.0.bytes() == b":named") {
            let symbol = value.ok_or_else(|| keyword.error("`:named` needs a symbol"))?;
            if !self.terms.is_closed(term) {
                return Err(symbol.error("a term with bound variables cannot be named"));
            } else if self.universe.is_some() && self.has_abstract_value(term) {
                return Err(symbol.error("a term with an abstract value cannot be named"));
            }
            self.add_meaning(symbol, Meaning::Constant(term))?;
            if self.terms.sort(term) == Sort::BOOL {
                self.additions.push(Addition::Named(symbol.name()?, term));
            }
        }
        Ok(term)
    }

    fn has_abstract_value(&self, term: Term) -> bool {
        let mut found = false;
        self.terms.walk(&[term], |part| {
            found |= matches!(self.terms.op(part), Op::Element(_));
            !found
        });
        found
    }

    /// Whether `pattern` is one term, written without the list around it.
    fn is_bare(&self, pattern: Expr) -> bool {
        let Some(first) = pattern.items().next() else { return pattern.kind() != Kind::List };
        let is_constant = |&meaning: &Meaning| match meaning {
            Meaning::Constructor(family, position) => self.families[family].is_nullary(position),
            _ => self.signature(meaning).is_some_and(|(domain, _)| domain.is_empty()),
        };
        match (first.as_name(), first.items().nth(1)) {
            (Some(name), _) => {
                let is_term = self.local(name).is_some() || self.meanings(name).iter().any(is_constant);
                !is_term && !matches!(first.bytes(), b"true" | b"false")
            }
            (None, Some(symbol)) => first.starts_with("_") && !symbol.bytes().starts_with(b"bv"),
            (None, None) => false,
        }
    }

    /// Binds a list such as `((x Int) (y Int))`.
    pub fn bind_variables(&mut self, list: Expr) -> Result<Args> {
        let bind = |declaration: Expr| {
            let [symbol, sort] = declaration.parts("`(variable sort)`")?;
            let sort = self.sort(sort)?;
            self.bind_variable(symbol, sort)
        };
        list.list("a list of variables with their sorts")?.map(bind).collect()
    }

    fn quantifier(&mut self, expr: Expr, is_universal: bool) -> Result<Term> {
        let outer = self.binding_count();
        let binder = if is_universal { "forall" } else { "exists" };
        let mut variables = Args::new();
        let mut written = expr;
        // A chain of quantifiers is one, but for a last one with attributes: its triggers speak of it alone.
        loop {
            let [_, list, body] = written.parts("a quantifier with a list of variables and one formula")?;
            variables.extend(self.bind_variables(list)?);
            written = body;
            if !body.starts_with(binder) || body.items().nth(2).is_some_and(|inner| inner.starts_with("!")) {
                break;
            }
        }
        let body = self.term_of_sort(written, Sort::BOOL)?;
        let body = self.terms.signed(body, is_universal);
        let mut patterns = Args::new();
        for pattern in attribute_values(written, ":pattern")? {
            let parts = if self.is_bare(pattern) { vec![pattern] } else { pattern.items().collect() };
            let parts = parts.into_iter().map(|part| self.term(part)).collect::<Result<Args>>()?;
            if !parts.is_empty() {
                patterns.push(self.terms.pattern(&parts));
            }
        }
        self.unbind_after(outer);
        let key: Args = variables.iter().chain([&body]).chain(&patterns).copied().collect();
        let qid = attribute_values(written, ":qid")?.pop();
        let universal = *self.quantifiers.entry(key).or_insert_with(|| {
            let text = qid.map_or_else(|| format!("the quantifier on line {}", expr.line()).into(), Expr::text);
            let label = self.terms.label(&text);
            self.terms.quantify(Quantifier { variables, body, patterns, label })
        });
        Ok(self.terms.signed(universal, is_universal))
    }

    fn lambda(&mut self, expr: Expr) -> Result<Term> {
        let [_, list, body] = expr.parts("`(lambda ((variable sort)) term)`")?;
        let outer = self.binding_count();
        let variables = self.bind_variables(list)?;
        if variables.is_empty() {
            return Err(list.error("a lambda has at least one variable"));
        }
        let body = self.term(body)?;
        self.unbind_after(outer);
        Ok(variables.into_iter().rev().fold(body, |body, variable| self.terms.lambda(variable, body)))
    }

    fn case_analysis(&mut self, expr: Expr) -> Result<Term> {
        let [_, written, cases] = expr.parts("`(match term ((pattern term) …))`")?;
        let subject = self.term(written)?;
        let mut uncovered = self.terms.constructors(self.terms.sort(subject)).to_vec();
        if uncovered.is_empty() {
            return Err(self.wrong_sort(written, subject, "a datatype"));
        }
        let mut tests = Vec::new();
        let mut results = Vec::new();
        let mut places = Vec::new();
        for case in cases.list("a list of cases")? {
            let [pattern, result] = case.parts("`(pattern term)`")?;
            let outer = self.binding_count();
            let constructor = self.bind_pattern(pattern, subject)?;
            results.push(self.term(result)?);
            places.push(result);
            self.unbind_after(outer);
            uncovered.retain(|&other| constructor.is_some_and(|constructor| constructor != other));
            tests.push(constructor.map_or(Term::TRUE, |constructor| self.terms.is(constructor, subject)));
        }
        if let Some(&missing) = uncovered.first() {
            return Err(expr.error(format!("no case covers `{}`", self.terms.constructor_name(missing))));
        }
        self.unify(&mut results, |position| places[position])?;
        // The cases cover everything, so the last needs no test.
        let last = results.pop().expect("a datatype has a constructor");
        Ok(tests.into_iter().zip(results).rev().fold(last, |rest, (test, result)| self.terms.ite(test, result, rest)))
    }

    /// Returns the constructor that `pattern` asks for, if any.
    fn bind_pattern(&mut self, pattern: Expr, subject: Term) -> Result<Option<Constructor>> {
        let mut variables = pattern.items();
        let head = variables.next().unwrap_or(pattern);
        let (name, sort) = (head.name()?, self.terms.sort(subject));
        let Some(constructor) = self.constructor_of(name, sort) else {
            if pattern.kind() == Kind::List {
                return Err(head.error(format!("`{}` is no constructor of {}", head.text(), self.show_sort(sort))));
            }
            self.bind(name, subject);
            return Ok(None);
        };
        let count = self.terms.fields(constructor).len();
        if variables.clone().count() != count {
            return Err(pattern.error(format!("`{}` has {count} fields", head.text())));
        }
        check_distinct(variables.clone().filter(|variable| variable.bytes() != b"_"))?;
        for (position, variable) in variables.enumerate() {
            let field = self.terms.field(constructor, position as u32, subject);
            self.bind(variable.name()?, field);
        }
        Ok(Some(constructor))
    }
}

/// Older scripts may declare a word that is reserved only by later versions of the standard.
fn is_soft_word(symbol: Expr) -> bool {
    matches!(symbol.builtin(), Some(Builtin::Lambda | Builtin::Match))
}
