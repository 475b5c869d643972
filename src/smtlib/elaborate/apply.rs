//! Applications of the symbols that a script declares: overloading, macros, and the symbols of datatypes.

use super::context::{Context, Meaning};
use super::error::{Error, Result};
use super::names::Name;
use super::operators::{Builtin, foreign_theory};
use super::tree::{Expr, Kind};
use crate::logic::{Args, Constructor, Op, Sort, Term};
use crate::solver::Reason;

/// Where the argument at `position` is written.
pub fn argument(application: Expr<'_>, position: usize) -> Expr<'_> {
    application.items().nth(position + 1).unwrap_or(application)
}

pub fn wrong_count(application: Expr, symbol: Expr, expected: &str, given: usize) -> Box<Error> {
    let noun = if expected == "1" || expected.ends_with(" 1") { "argument" } else { "arguments" };
    application.error(format!("`{}` takes {expected} {noun}, not {given}", symbol.text()))
}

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
        if let Some(builtin) = Builtin::of_dialect(text.as_bytes()).filter(|_| !args.is_empty()) {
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
            return self.test(application, symbol, name, args);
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

    /// A datatype value with another field for `selector`. One of another constructor stays as it is.
    pub fn update(&mut self, application: Expr, symbol: Expr, selector: Expr, args: &mut [Term]) -> Result<Term> {
        let &mut [subject, _] = args else { return Err(wrong_count(application, symbol, "2", args.len())) };
        let sort = self.terms.sort(subject);
        let found = self.meanings(selector.name()?).iter().find_map(|&meaning| match meaning {
            Meaning::Selector(family, position, field) if self.family_of(sort) == Some(family) => {
                Some((self.terms.constructors(sort)[position], field))
            }
            _ => None,
        });
        let Some((constructor, field)) = found else {
            let expected = format!("a datatype that has `{}`", selector.text());
            return Err(self.wrong_sort(argument(application, 0), subject, &expected));
        };
        self.fit(application, symbol, args, &[sort, self.terms.fields(constructor)[field].1])?;
        let rebuilt = self.terms.reconstruct(constructor, subject);
        let mut fields = self.terms.owned_args(rebuilt);
        fields[field] = args[1];
        let (has_field, updated) = (self.terms.is(constructor, subject), self.terms.construct(constructor, &fields));
        Ok(self.terms.ite(has_field, updated, subject))
    }

    /// Applies the tester `symbol` of the constructor `name`.
    pub fn test(&mut self, application: Expr, symbol: Expr, name: Name, args: &[Term]) -> Result<Term> {
        let &[subject] = args else { return Err(wrong_count(application, symbol, "1", args.len())) };
        match self.constructor_of(name, self.terms.sort(subject)) {
            Some(constructor) => Ok(self.terms.is(constructor, subject)),
            None => {
                let expected = format!("a datatype that has `{}`", symbol.tree.names.text(name));
                Err(self.wrong_sort(argument(application, 0), subject, &expected))
            }
        }
    }

    fn family_of(&self, sort: Sort) -> Option<usize> {
        self.origins.get(&sort).map(|origin| origin.0)
    }

    pub fn constructor_of(&self, name: Name, sort: Sort) -> Option<Constructor> {
        self.meanings(name).iter().find_map(|&meaning| match meaning {
            Meaning::Constructor(family, position) if self.family_of(sort) == Some(family) => {
                Some(self.terms.constructors(sort)[position])
            }
            _ => None,
        })
    }

    /// The instance that a constructor builds: the one that `as` names, or the one that its arguments imply.
    fn constructed_sort(
        &mut self,
        application: Expr,
        symbol: Expr,
        (family, position): (usize, usize),
        range: Option<Sort>,
        args: &[Term],
    ) -> Result<Sort> {
        if let Some(sort) = range.filter(|&sort| self.family_of(sort) == Some(family)) {
            return Ok(sort);
        }
        let fields = &self.families[family].constructors()[position].fields;
        if fields.len() != args.len() {
            return Err(wrong_count(application, symbol, &fields.len().to_string(), args.len()));
        }
        let mut parameters = vec![None; self.families[family].arity];
        fields.iter().zip(args).for_each(|(field, &arg)| self.infer(&field.1, self.terms.sort(arg), &mut parameters));
        if let Some(arguments) = parameters.iter().copied().collect() {
            return self.instance(application, family, arguments);
        }
        let implied = self.only_instance(family, &parameters).filter(|_| self.families[family].is_of_older_form);
        implied
            .ok_or_else(|| symbol.error(format!("the sort of `{0}` is open: write `(as {0} sort)`", symbol.source())))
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

    /// Gives `args` the sorts of `domain`.
    pub fn fit(&mut self, application: Expr, symbol: Expr, args: &mut [Term], domain: &[Sort]) -> Result<()> {
        if args.len() != domain.len() {
            return Err(wrong_count(application, symbol, &domain.len().to_string(), args.len()));
        }
        for (position, (arg, &sort)) in args.iter_mut().zip(domain).enumerate() {
            self.convert(arg, sort, || argument(application, position))?;
        }
        Ok(())
    }

    /// Gives all `operands` one sort: Real, if they mix integers and reals.
    pub fn unify<'t>(&mut self, operands: &mut [Term], place: impl Fn(usize) -> Expr<'t>) -> Result<()> {
        let mut sort = self.terms.sort(operands[0]);
        if sort.is_arithmetic() {
            // Where numerals are real by the logic, they still adapt to an integer term.
            let adapts = |term| self.numerals_are_real && self.terms.as_numeral(term).is_some_and(|n| n.is_integer());
            let has = |sort| operands.iter().any(|&term| self.terms.sort(term) == sort && !adapts(term));
            sort = [Sort::REAL, Sort::INT].into_iter().find(|&sort| has(sort)).unwrap_or(sort);
        }
        operands.iter_mut().enumerate().try_for_each(|(position, term)| self.convert(term, sort, || place(position)))
    }

    #[inline]
    pub fn convert<'t>(&mut self, term: &mut Term, sort: Sort, place: impl FnOnce() -> Expr<'t>) -> Result<()> {
        match self.coerce(*term, sort) {
            Some(converted) => *term = converted,
            None => return Err(self.wrong_sort(place(), *term, &format!("sort {}", self.show_sort(sort)))),
        }
        Ok(())
    }

    #[inline]
    pub fn coerce(&mut self, term: Term, sort: Sort) -> Option<Term> {
        match (self.terms.sort(term), sort) {
            (actual, _) if actual == sort => Some(term),
            (Sort::INT, Sort::REAL) => Some(self.make_real(term)),
            (Sort::REAL, Sort::INT) if self.numerals_are_real => {
                let value = self.terms.as_numeral(term).filter(|value| value.is_integer())?.clone();
                Some(self.terms.int(value))
            }
            _ => None,
        }
    }

    /// A choice between two numerals needs no integer reasoning.
    fn make_real(&mut self, term: Term) -> Term {
        match (self.terms.op(term), self.terms.args(term)) {
            (Op::Ite, &[condition, then, otherwise]) if self.terms.is_value(then) && self.terms.is_value(otherwise) => {
                let (then, otherwise) = (self.terms.int_to_real(then), self.terms.int_to_real(otherwise));
                self.terms.ite(condition, then, otherwise)
            }
            _ => self.terms.int_to_real(term),
        }
    }

    #[cold]
    pub fn wrong_sort(&self, place: Expr, term: Term, expected: &str) -> Box<Error> {
        place.error(format!("expected {expected}, but this term has sort {}", self.show_sort(self.terms.sort(term))))
    }
}
