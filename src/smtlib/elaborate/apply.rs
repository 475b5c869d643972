//! Applications of the symbols that a script declares: overloading, macros, and the symbols of datatypes.

use super::coerce::{argument, wrong_count};
use super::context::{Context, Meaning};
use crate::logic::{Args, Sort, Term};
use crate::smtlib::builtins::{Builtin, foreign_theory};
use crate::smtlib::error::Result;
use crate::smtlib::read::{Expr, Kind};
use crate::solver::Reason;

impl Context {
    /// `application` is a list that begins with an identifier.
    pub fn apply(&mut self, application: Expr, args: &mut [Term]) -> Result<Term> {
        self.apply_identifier(application, application.items().next().unwrap_or(application), args)
    }

    pub fn apply_identifier(&mut self, application: Expr, identifier: Expr, args: &mut [Term]) -> Result<Term> {
        if identifier.kind() != Kind::List {
            return self.apply_symbol(application, identifier, None, args);
        } else if identifier.starts_with("_") {
            return self.apply_indexed(application, identifier, args);
        } else if !identifier.starts_with("as") {
            return Err(identifier.expected("a function"));
        }
        let [_, symbol, sort] = identifier.parts("`(as name sort)`")?;
        let sort = self.sort(sort)?;
        let term = match (self.terms.array_parts(sort), &*args) {
            (Some((_, element)), [_]) if symbol.bytes() == b"const" => {
                self.fit(application, symbol, args, &[element])?;
                self.terms.const_array(sort, args[0])
            }
            _ if symbol.starts_with("_") => self.apply_indexed(application, symbol, args)?,
            _ => self.apply_symbol(application, symbol, Some(sort), args)?,
        };
        let expected = |this: &Self| format!("sort {}", this.show_sort(sort));
        self.coerce(term, sort).ok_or_else(|| self.wrong_sort(identifier, term, &expected(self)))
    }

    /// `range` is the sort that an `as` asks for.
    fn apply_symbol(
        &mut self,
        application: Expr,
        symbol: Expr,
        range: Option<Sort>,
        args: &mut [Term],
    ) -> Result<Term> {
        let name = symbol.as_name().ok_or_else(|| symbol.expected("a function"))?;
        if let (Some(term), []) = (self.local(name), &*args) {
            return Ok(term);
        }
        let meaning = match (self.meanings(name), symbol.builtin()) {
            ([], Some(builtin)) => return self.apply_builtin(application, symbol, builtin, args),
            ([], None) => return self.apply_undeclared(application, symbol, args),
            (&[meaning], None) => meaning,
            (meanings, builtin) => {
                let mut fitting = meanings.iter().copied().filter(|&meaning| self.fits(meaning, range, args));
                match (fitting.next(), fitting.next(), builtin) {
                    (Some(_), Some(_), _) => {
                        return Err(symbol.error(format!("`{0}` is ambiguous: write `(as {0} sort)`", symbol.source())));
                    }
                    (Some(meaning), ..) => meaning,
                    (None, _, Some(builtin)) => return self.apply_builtin(application, symbol, builtin, args),
                    // A selector converts no argument, so another meaning is the better guess.
                    (None, _, None) => {
                        *meanings.iter().rfind(|m| !matches!(m, Meaning::Selector(..))).unwrap_or(&meanings[0])
                    }
                }
            }
        };
        match meaning {
            Meaning::Constant(term) => self.fit(application, symbol, args, &[]).map(|()| term),
            Meaning::Function(func) => {
                if !self.fits(meaning, None, args) {
                    let domain = self.terms.domain(func).to_vec();
                    self.fit(application, symbol, args, &domain)?;
                }
                Ok(self.terms.call(func, args))
            }
            Meaning::Macro(id) => {
                self.fit(application, symbol, args, &self.macros[id].domain.clone())?;
                let (definition, key, before) = (&self.macros[id], (id, Args::from_slice(args)), self.terms.count());
                let expand = || self.terms.substitute(definition.body, &definition.params, args);
                let expansion = *self.expansions.entry(key).or_insert_with(expand);
                // A few lines of definitions can stand for more terms than memory holds.
                let made = (self.terms.count() - before) as u64;
                self.budget.as_mut().map_or(Ok(()), |budget| budget.overspend(made)).map_err(|stop| {
                    symbol.error(format!("`{}` was not expanded: {}", symbol.text(), Reason::Stopped(stop)))
                })?;
                Ok(expansion)
            }
            Meaning::Constructor(family, position) => {
                let sort = self.constructed_sort(application, symbol, (family, position), range, args)?;
                let constructor = self.terms.constructors(sort)[position];
                let domain: Vec<Sort> = self.terms.fields(constructor).iter().map(|field| field.1).collect();
                self.fit(application, symbol, args, &domain)?;
                Ok(self.terms.construct(constructor, args))
            }
            Meaning::Selector(family, position, field) => {
                let &mut [subject] = args else { return Err(wrong_count(application, symbol, "1", args.len())) };
                if self.family_of(self.terms.sort(subject)) != Some(family) {
                    let expected = format!("a datatype that has `{}`", symbol.text());
                    return Err(self.wrong_sort(argument(application, 0), subject, &expected));
                }
                let constructor = self.terms.constructors(self.terms.sort(subject))[position];
                Ok(self.terms.field(constructor, field as u32, subject))
            }
        }
    }

    /// Accepts what other solvers do: their symbols, `is-C` for a tester, and `-5` for a number.
    fn apply_undeclared(&mut self, application: Expr, symbol: Expr, args: &mut [Term]) -> Result<Term> {
        let text = symbol.text();
        if !args.is_empty()
            && let Some(builtin) = Builtin::of_dialect(text.as_bytes())
        {
            return self.apply_builtin(application, symbol, builtin, args);
        } else if let (Some((sort, number)), []) = (self.abstract_value(&text), &*args) {
            return match self.universe.as_ref().map(|sizes| sizes.get(&sort).copied().unwrap_or(1)) {
                Some(size) if number < size => Ok(self.terms.element(sort, number)),
                Some(_) => Err(symbol.error(format!("the model has no value `{text}`"))),
                None => Err(symbol.error(format!("the abstract value `{text}` may stand only in `get-value`"))),
            };
        }
        if let Some(name) = text.strip_prefix("is-").and_then(|rest| symbol.tree.names.find(rest.as_bytes()))
            && self.meanings(name).iter().any(|meaning| matches!(meaning, Meaning::Constructor(..)))
        {
            return self.apply_tester(application, symbol, name, args);
        }
        if let ([b'-', digits @ ..], []) = (symbol.bytes(), &*args)
            && digits.first().is_some_and(u8::is_ascii_digit)
            && digits.splitn(2, |&byte| byte == b'.').flatten().all(u8::is_ascii_digit)
        {
            let magnitude = self.number(digits);
            return Ok(self.terms.neg(magnitude));
        }
        Err(match foreign_theory(&text) {
            _ if self.local(symbol.name()?).is_some() => {
                symbol.error(format!("`{text}` is a variable, not a function"))
            }
            Some(theory) => symbol.unsupported(theory),
            None => symbol.error(format!("unknown symbol `{text}`")),
        })
    }

    /// The sort and number of an element, from the name under which it is printed.
    fn abstract_value(&self, text: &str) -> Option<(Sort, u32)> {
        let (name, digits) = text.strip_prefix('@')?.rsplit_once('_')?;
        let is_meant = |&sort: &Sort| self.terms.is_free_sort(sort) && self.show_sort(sort).replace('|', "") == name;
        // Older sorts of that name are out of scope.
        let sort = self.origins.keys().copied().filter(is_meant).max()?;
        Some((sort, digits.parse().ok().filter(|number: &u32| number.to_string() == digits)?))
    }

    /// Whether `meaning` takes `args` as they are.
    fn fits(&self, meaning: Meaning, range: Option<Sort>, args: &[Term]) -> bool {
        let sorts = args.iter().map(|&arg| self.terms.sort(arg));
        match meaning {
            Meaning::Selector(family, ..) => sorts.map(|sort| self.family_of(sort)).eq([Some(family)]),
            Meaning::Constructor(family, position) => {
                let domain = |&sort: &Sort| self.terms.fields(self.terms.constructors(sort)[position]);
                let only = self.instances.get(&(family, Vec::new())).map(domain);
                self.families[family].constructors()[position].fields.len() == args.len()
                    && range.is_none_or(|range| self.family_of(range) == Some(family))
                    && only.is_none_or(|fields| sorts.eq(fields.iter().map(|field| field.1)))
            }
            _ => self.signature(meaning).is_some_and(|(domain, actual)| {
                sorts.eq(domain.iter().copied()) && range.is_none_or(|range| range == actual)
            }),
        }
    }
}
