//! Constructors, testers and updates, in the instance of a datatype that their arguments imply.

use super::coerce::{argument, wrong_count};
use super::context::{Context, Meaning};
use crate::logic::{Constructor, Sort, Term};
use crate::smtlib::error::Result;
use crate::smtlib::read::{Expr, Name};

impl Context {
    /// A datatype value with another field for `selector`. One of another constructor stays as it is.
    pub fn apply_update(&mut self, application: Expr, symbol: Expr, selector: Expr, args: &mut [Term]) -> Result<Term> {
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
    pub fn apply_tester(&mut self, application: Expr, symbol: Expr, name: Name, args: &[Term]) -> Result<Term> {
        let &[subject] = args else { return Err(wrong_count(application, symbol, "1", args.len())) };
        match self.constructor_of(name, self.terms.sort(subject)) {
            Some(constructor) => Ok(self.terms.is(constructor, subject)),
            None => {
                let expected = format!("a datatype that has `{}`", symbol.tree.names.text(name));
                Err(self.wrong_sort(argument(application, 0), subject, &expected))
            }
        }
    }

    pub fn family_of(&self, sort: Sort) -> Option<usize> {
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
    pub fn constructed_sort(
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
        let implied =
            if self.families[family].is_of_older_form { self.only_instance(family, &parameters) } else { None };
        implied
            .ok_or_else(|| symbol.error(format!("the sort of `{0}` is open: write `(as {0} sort)`", symbol.source())))
    }
}
