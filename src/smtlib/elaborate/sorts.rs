//! From trees to sorts. The logic has no parameters, so each instance of a family becomes a sort of its own.

use super::context::{Addition, Context};
use super::families::{ConstructorTemplate, Family, Parameters, Shape, Template};
use crate::logic::{Sort, deeper};
use crate::smtlib::builtins::foreign_theory;
use crate::smtlib::error::{Error, Result};
use crate::smtlib::print;
use crate::smtlib::read::{Expr, Kind};

/// The widest bit-vector.
pub const WIDTH_LIMIT: u32 = 1 << 24;
/// How many sorts may stand in the written form of one. Definitions can double that number with each line.
const SORT_SIZE_LIMIT: usize = 1000;

pub fn checked_width(at: Expr, width: u64) -> Result<u32> {
    match u32::try_from(width) {
        Ok(0) => Err(at.error("a bit-vector has at least one bit")),
        Ok(width) if width <= WIDTH_LIMIT => Ok(width),
        _ => Err(at.unsupported(&format!("bit-vectors of more than {WIDTH_LIMIT} bits"))),
    }
}

impl Context {
    pub fn add_family(&mut self, symbol: Expr, arity: usize, shape: Shape) -> Result<usize> {
        let name = symbol.name()?;
        let slot = self.sort_names.entry(name);
        let is_built_in = symbol.text() == "Bool" || self.logic.as_ref().is_some_and(|l| l.has_sort(&symbol.text()));
        if slot.is_some() || is_built_in {
            return Err(symbol.error(format!("the sort `{}` is already declared", symbol.text())));
        }
        *slot = Some(self.families.len());
        self.families.push(Family { name: print::symbol(&symbol.text()), arity, shape, is_of_older_form: false });
        self.additions.push(Addition::Sort(name));
        Ok(self.families.len() - 1)
    }

    pub fn sort(&mut self, expr: Expr) -> Result<Sort> {
        let template = self.template(expr, &Parameters::default())?;
        self.fill_template(expr, &template, &[])
    }

    pub fn template(&mut self, expr: Expr, parameters: &Parameters) -> Result<Template> {
        self.template_at_depth(expr, parameters, 0)
    }

    fn template_at_depth(&mut self, expr: Expr, parameters: &Parameters, depth: usize) -> Result<Template> {
        if depth > SORT_SIZE_LIMIT {
            return Err(too_large(expr));
        } else if expr.starts_with("_") {
            return self.indexed_sort(expr);
        }
        let mut items = expr.items();
        let head = if expr.kind() == Kind::List { items.next().unwrap_or(expr) } else { expr };
        let name = head.as_name().ok_or_else(|| head.expected("a sort"))?;
        let args = items.map(|item| deeper(|| self.template_at_depth(item, parameters, depth + 1)));
        let mut args = args.collect::<Result<Vec<Template>>>()?;
        let parameter = parameters.names.iter().position(|&other| other == name);
        let family = if parameter.is_some() { None } else { self.sort_names.get(name).copied().flatten() };
        if args.is_empty() && family.is_some_and(|family| parameters.implied_for.contains(&family)) {
            args.extend((0..parameters.names.len()).map(Template::Parameter));
        }
        let given = args.len();
        let (arity, template) = if let Some(position) = parameter {
            (0, Some(Template::Parameter(position)))
        } else if let Some(family) = family {
            (self.families[family].arity, Some(Template::Instance(family, args)))
        } else {
            match &*head.text() {
                "Bool" => (0, Some(Template::Known(Sort::BOOL))),
                "Int" => (0, Some(Template::Known(Sort::INT))),
                "Real" => (0, Some(Template::Known(Sort::REAL))),
                "Array" if given > 2 => return Err(expr.unsupported("arrays with several indices")),
                "Array" => (2, args.try_into().ok().map(Template::Array)),
                _ => return Err(unknown_sort(head)),
            }
        };
        match template {
            Some(template) if arity == given => Ok(template),
            _ => Err(expr.error(format!("the sort `{}` takes {arity} parameters, not {given}", head.text()))),
        }
    }

    fn indexed_sort(&mut self, expr: Expr) -> Result<Template> {
        if let Some(head) = expr.items().nth(1).filter(|head| head.text() != "BitVec") {
            return Err(unknown_sort(head));
        }
        let [_, _, width] = expr.parts("`(_ BitVec width)`")?;
        let width = checked_width(width, width.small_numeral()?.into())?;
        Ok(Template::Known(self.terms.bitvec_sort(width)))
    }

    pub fn fill_template(&mut self, at: Expr, template: &Template, arguments: &[Sort]) -> Result<Sort> {
        let parts = template.parts().iter().map(|part| deeper(|| self.fill_template(at, part, arguments)));
        let parts = parts.collect::<Result<Vec<Sort>>>()?;
        if parts.iter().map(|&part| self.written_size(part)).sum::<usize>() > SORT_SIZE_LIMIT {
            return Err(too_large(at));
        }
        Ok(match *template {
            Template::Known(sort) => sort,
            Template::Parameter(position) => arguments[position],
            Template::Array(_) => self.terms.array_sort(parts[0], parts[1]),
            Template::Instance(family, _) => self.instance(at, family, parts)?,
        })
    }

    fn written_size(&self, sort: Sort) -> usize {
        match (self.terms.array_parts(sort), self.origins.get(&sort)) {
            (Some((index, element)), _) => 1 + self.written_size(index) + self.written_size(element),
            (_, Some((_, parts))) => 1 + parts.iter().map(|&part| self.written_size(part)).sum::<usize>(),
            _ => 1,
        }
    }

    /// The name of an instance is its written form.
    pub fn instance(&mut self, at: Expr, family: usize, arguments: Vec<Sort>) -> Result<Sort> {
        let key = (family, arguments);
        if let Some(&sort) = self.instances.get(&key) {
            return Ok(sort);
        }
        let mut name = self.families[family].name.clone();
        if !key.1.is_empty() {
            name = format!("({name} {})", self.show_sorts(&key.1));
        }
        let shape = self.families[family].shape.clone();
        let sort = match &shape {
            Shape::Free => self.terms.declare_sort(&name),
            Shape::Alias(template) => deeper(|| self.fill_template(at, template, &key.1))?,
            Shape::Datatype(_) => self.terms.declare_datatype(&name),
        };
        self.instances.insert(key.clone(), sort);
        if !matches!(shape, Shape::Alias(_)) {
            self.origins.insert(sort, key.clone());
        }
        if let Shape::Datatype(constructors) = shape
            && let Err(error) = self.add_constructors(at, sort, &constructors, &key.1)
        {
            // Instances made since may refer to this unfinished one.
            self.instances.retain(|_, other| *other < sort);
            return Err(error);
        }
        Ok(sort)
    }

    fn add_constructors(&mut self, at: Expr, sort: Sort, all: &[ConstructorTemplate], args: &[Sort]) -> Result<()> {
        for constructor in all {
            let fields = constructor
                .fields
                .iter()
                .map(|(name, template)| Ok((name.clone(), deeper(|| self.fill_template(at, template, args))?)));
            let fields = fields.collect::<Result<_>>()?;
            self.terms.add_constructor(sort, &constructor.name, fields);
        }
        Ok(())
    }

    /// The instance of `family` that agrees with the known `parameters`, if just one has been made. That at `Bool` does
    /// not count, since every declaration makes it.
    pub fn only_instance(&self, family: usize, parameters: &[Option<Sort>]) -> Option<Sort> {
        let mut fitting = self.instances.iter().filter(|((other, arguments), _)| {
            *other == family
                && arguments.iter().any(|&argument| argument != Sort::BOOL)
                && parameters.iter().zip(arguments).all(|(known, &argument)| known.is_none_or(|sort| sort == argument))
        });
        match (fitting.next(), fitting.next()) {
            (Some((_, &only)), None) => Some(only),
            _ => None,
        }
    }

    /// Learns from `sort` what the parameters in `template` stand for. Whether the rest fits is checked later.
    pub fn infer(&self, template: &Template, sort: Sort, parameters: &mut [Option<Sort>]) {
        match (template, self.terms.array_parts(sort), self.origins.get(&sort)) {
            // An integer may stand for a real, but not the other way round.
            (&Template::Parameter(position), ..) if parameters[position].is_none_or(|known| known == Sort::INT) => {
                parameters[position] = Some(sort);
            }
            (Template::Array(parts), Some((index, element)), _) => {
                self.infer(&parts[0], index, parameters);
                self.infer(&parts[1], element, parameters);
            }
            (Template::Instance(family, parts), _, Some((actual, arguments))) if family == actual => {
                parts.iter().zip(arguments).for_each(|(part, &sort)| self.infer(part, sort, parameters));
            }
            (Template::Instance(family, parts), ..) => {
                let Shape::Alias(body) = &self.families[*family].shape else { return };
                let mut inner = vec![None; parts.len()];
                deeper(|| self.infer(body, sort, &mut inner));
                for (part, sort) in parts.iter().zip(inner) {
                    if let Some(sort) = sort {
                        self.infer(part, sort, parameters);
                    }
                }
            }
            _ => {}
        }
    }

    pub fn show_sort(&self, sort: Sort) -> String {
        print::Printer::for_responses(&self.terms, &self.overloaded).sort(sort)
    }

    pub fn show_sorts(&self, sorts: &[Sort]) -> String {
        sorts.iter().map(|&sort| self.show_sort(sort)).collect::<Vec<_>>().join(" ")
    }
}

fn too_large(sort: Expr) -> Box<Error> {
    sort.unsupported(&format!("sorts with more than {SORT_SIZE_LIMIT} parts"))
}

fn unknown_sort(symbol: Expr) -> Box<Error> {
    match foreign_theory(&symbol.text()) {
        Some(theory) => symbol.unsupported(theory),
        None => symbol.error(format!("unknown sort `{}`", symbol.text())),
    }
}
