//! The commands that declare and define sorts and functions.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::context::{Addition, Context, Macro, Meaning};
use super::families::{ConstructorTemplate, Parameters, Shape, Template};
use crate::logic::{Definition, Sort, SortKind, Term};
use crate::smtlib::error::Result;
use crate::smtlib::read::{Expr, Items, Kind, check_distinct};

/// A datatype as it is written: its name, its parameters and its constructors.
type WrittenDatatype<'t> = (Expr<'t>, Parameters, Items<'t>);

fn parameter_names(list: Expr) -> Result<Parameters> {
    let names = list.list("a list of sort parameters")?.map(Expr::name).collect::<Result<_>>()?;
    check_distinct(list.items())?;
    Ok(Parameters { names, ..Parameters::default() })
}

/// `body` is a list of constructors, perhaps under `par`.
fn written_datatype<'t>(symbol: Expr<'t>, body: Expr<'t>) -> Result<WrittenDatatype<'t>> {
    if !body.starts_with("par") {
        return Ok((symbol, Parameters::default(), body.list("a list of constructors")?));
    }
    let [_, parameters, constructors] = body.parts("`(par (parameter …) (constructor …))`")?;
    Ok((symbol, parameter_names(parameters)?, constructors.list("a list of constructors")?))
}

impl Context {
    pub fn declare_sort(&mut self, command: Expr) -> Result<()> {
        let (symbol, arity) = match command.parts("`(declare-sort name arity)`") {
            Ok([_, symbol, arity]) => (symbol, arity.small_numeral()?),
            Err(error) => command.parts("").map(|[_, symbol]| (symbol, 0)).map_err(|_| error)?,
        };
        let family = self.add_family(symbol, arity as usize, Shape::Free)?;
        if arity == 0 {
            self.instance(symbol, family, Vec::new())?;
        }
        Ok(())
    }

    pub fn define_sort(&mut self, command: Expr) -> Result<()> {
        let [_, symbol, parameters, body] = command.parts("`(define-sort name (parameter …) sort)`")?;
        let parameters = parameter_names(parameters)?;
        let template = self.template(body, &parameters)?;
        self.add_family(symbol, parameters.names.len(), Shape::Alias(Rc::new(template)))?;
        Ok(())
    }

    pub fn declare_const(&mut self, command: Expr) -> Result<()> {
        let [_, symbol, sort] = command.parts("`(declare-const name sort)`")?;
        self.declare(symbol, &[], sort)
    }

    pub fn declare_fun(&mut self, command: Expr) -> Result<()> {
        let [_, symbol, domain, range] = command.parts("`(declare-fun name (sort …) sort)`")?;
        let domain = domain.list("a list of sorts")?.map(|sort| self.sort(sort)).collect::<Result<Vec<Sort>>>()?;
        self.declare(symbol, &domain, range)
    }

    fn declare(&mut self, symbol: Expr, domain: &[Sort], range: Expr) -> Result<()> {
        let range = self.sort(range)?;
        let func = self.terms.declare(&symbol.text(), domain, range);
        self.additions.push(Addition::Declared(func));
        let meaning =
            if domain.is_empty() { Meaning::Constant(self.terms.call(func, &[])) } else { Meaning::Function(func) };
        self.add_meaning(symbol, meaning)
    }

    pub fn define_const(&mut self, command: Expr) -> Result<()> {
        let [_, symbol, sort, body] = command.parts("`(define-const name sort term)`")?;
        let sort = self.sort(sort)?;
        let body = self.term_of_sort(body, sort)?;
        self.add_meaning(symbol, Meaning::Constant(body))
    }

    pub fn define_fun(&mut self, command: Expr) -> Result<()> {
        let [_, symbol, params, range, body] = command.parts("`(define-fun name ((parameter sort) …) sort term)`")?;
        let Definition { params, body } = self.definition(params, range, body)?;
        if params.is_empty() {
            return self.add_meaning(symbol, Meaning::Constant(body));
        }
        let domain = params.iter().map(|&param| self.terms.sort(param)).collect();
        self.macros.push(Macro { params, domain, body });
        self.add_meaning(symbol, Meaning::Macro(self.macros.len() - 1))
    }

    fn definition(&mut self, params: Expr, range: Expr, body: Expr) -> Result<Definition> {
        check_distinct(params.heads())?;
        let (params, range) = (self.bind_variables(params)?.into_vec(), self.sort(range)?);
        let body = self.term_of_sort(body, range)?;
        self.unbind_after(0);
        Ok(Definition { params, body })
    }

    pub fn define_fun_rec(&mut self, command: Expr) -> Result<()> {
        let [_, symbol, params, range, body] =
            command.parts("`(define-fun-rec name ((parameter sort) …) sort term)`")?;
        self.define_recursively(&[([symbol, params, range], body)])
    }

    pub fn define_funs_rec(&mut self, command: Expr) -> Result<()> {
        let [_, heads, bodies] = command.parts("`(define-funs-rec ((name (parameter …) sort) …) (term …))`")?;
        let (heads, terms) = (heads.list("a list of functions")?, bodies.list("a list of bodies")?);
        if heads.clone().count() != terms.clone().count() {
            return Err(bodies.error("there must be one body for each function"));
        }
        let group = heads.zip(terms).map(|(head, body)| Ok((head.parts("`(name ((parameter sort) …) sort)`")?, body)));
        self.define_recursively(&group.collect::<Result<Vec<_>>>()?)
    }

    fn define_recursively(&mut self, group: &[([Expr; 3], Expr)]) -> Result<()> {
        let mut funcs = Vec::new();
        for &([symbol, params, range], _) in group {
            let domain: Vec<Sort> = self.bind_variables(params)?.iter().map(|&param| self.terms.sort(param)).collect();
            self.unbind_after(0);
            let range = self.sort(range)?;
            let func = self.terms.declare(&symbol.text(), &domain, range);
            // Calls are marked as those of a defined function when they are built, so it needs a body already.
            self.terms.define(func, Definition { params: Vec::new(), body: Term::TRUE });
            self.add_meaning(symbol, Meaning::Function(func))?;
            funcs.push(func);
        }
        for (&([_, params, range], body), &func) in group.iter().zip(&funcs) {
            let definition = self.definition(params, range, body)?;
            self.terms.define(func, definition);
        }
        self.recursive_groups.push(funcs);
        self.additions.push(Addition::RecursiveGroup);
        Ok(())
    }

    pub fn declare_datatype(&mut self, command: Expr) -> Result<()> {
        let [_, symbol, body] = command.parts("`(declare-datatype name (constructor …))`")?;
        self.declare_group(vec![written_datatype(symbol, body)?])
    }

    pub fn declare_datatypes(&mut self, command: Expr) -> Result<()> {
        let [_, heads, bodies] = command.parts("`(declare-datatypes ((name arity) …) ((constructor …) …))`")?;
        let (head_items, body_items) = (heads.list("a list of sorts")?, bodies.list("a list of datatypes")?);
        let mut group = Vec::new();
        if head_items.clone().all(|head| head.kind() != Kind::List) {
            // The form before version 2.6: the parameters are those of all, and each body begins with its name.
            let first = self.families.len();
            let parameters =
                Parameters { implied_for: first..first + body_items.clone().count(), ..parameter_names(heads)? };
            for body in body_items {
                let mut items = body.items();
                let symbol = items.next().ok_or_else(|| body.malformed("`(name constructor …)`"))?;
                group.push((symbol, parameters.clone(), items));
            }
            self.declare_group(group)?;
            self.families[first..].iter_mut().for_each(|family| family.is_of_older_form = true);
            return Ok(());
        } else if head_items.clone().count() != body_items.clone().count() {
            return Err(bodies.error("there must be one list of constructors for each sort"));
        }
        for (head, body) in head_items.zip(body_items) {
            let [symbol, arity] = head.parts("`(name arity)`")?;
            let datatype = written_datatype(symbol, body)?;
            if arity.small_numeral()? as usize != datatype.1.names.len() {
                return Err(
                    arity.error(format!("the constructors are given with {} parameters", datatype.1.names.len()))
                );
            }
            group.push(datatype);
        }
        self.declare_group(group)
    }

    fn declare_group(&mut self, group: Vec<WrittenDatatype>) -> Result<()> {
        let first = self.families.len();
        for (symbol, parameters, _) in &group {
            self.add_family(*symbol, parameters.names.len(), Shape::Datatype(Rc::new([])))?;
        }
        let mut flows = Vec::new();
        for (family, (_, parameters, written)) in (first..).zip(&group) {
            let mut constructors = Vec::new();
            for (position, constructor) in written.clone().enumerate() {
                let mut items = constructor.items();
                let symbol = if constructor.kind() == Kind::List { items.next() } else { None }.unwrap_or(constructor);
                self.add_meaning(symbol, Meaning::Constructor(family, position))?;
                let mut fields = Vec::new();
                for field in items {
                    let [selector, sort] = field.parts("`(selector sort)`")?;
                    let template = self.template(sort, parameters)?;
                    note_flows(&template, family, first, &mut flows);
                    self.add_meaning(selector, Meaning::Selector(family, position, fields.len()))?;
                    fields.push((selector.text().into_owned(), template));
                }
                constructors.push(ConstructorTemplate { name: symbol.text().into_owned(), fields });
            }
            self.families[family].shape = Shape::Datatype(constructors.into());
        }
        if let Some(flow) = flows.iter().find(|flow| flow.grows && leads_back(flow, &flows)) {
            return Err(group[flow.from.0 - first].0.unsupported("datatypes whose parameters grow as they recur"));
        }
        let mut inhabited = FxHashSet::default();
        for (family, (symbol, parameters, _)) in (first..).zip(group) {
            let sort = self.instance(symbol, family, vec![Sort::BOOL; parameters.names.len()])?;
            if !self.has_finite_value(sort, &mut inhabited) {
                return Err(symbol.error(format!("the datatype `{}` has no finite value", symbol.text())));
            }
        }
        Ok(())
    }

    /// A least fixed point over the sorts that `goal` reaches. `inhabited` are those known to have a value.
    fn has_finite_value(&self, goal: Sort, inhabited: &mut FxHashSet<Sort>) -> bool {
        let alternatives = |sort| -> Vec<Vec<Sort>> {
            let fields = |&constructor| self.terms.fields(constructor).iter().map(|field| field.1).collect();
            match self.terms.kind(sort) {
                SortKind::Datatype(_) => self.terms.constructors(sort).iter().map(fields).collect(),
                SortKind::Array(index, element) => vec![vec![index, element]],
                _ => vec![Vec::new()],
            }
        };
        let mut open = Vec::new();
        let mut seen = FxHashSet::default();
        let mut stack = vec![goal];
        while let Some(sort) = stack.pop() {
            if !inhabited.contains(&sort) && seen.insert(sort) {
                let ways = alternatives(sort);
                stack.extend(ways.iter().flatten());
                open.push((sort, ways));
            }
        }
        open.reverse();
        loop {
            let before = open.len();
            open.retain(|(sort, ways)| {
                let has_value = ways.iter().any(|parts| parts.iter().all(|part| inhabited.contains(part)));
                !(has_value && inhabited.insert(*sort))
            });
            if open.len() == before {
                return inhabited.contains(&goal);
            }
        }
    }
}

/// One parameter of a family occurs in the argument for another; both are a family and a position. If one that grows
/// leads back to itself, an instance needs infinitely many others.
struct Flow {
    from: (usize, usize),
    to: (usize, usize),
    grows: bool,
}

/// The flows from `family` to the families from `first` on, in the sort of one field.
fn note_flows(template: &Template, family: usize, first: usize, flows: &mut Vec<Flow>) {
    for (position, part) in template.parts().iter().enumerate() {
        if let &Template::Instance(target, _) = template
            && target >= first
        {
            let (to, grows) = ((target, position), !matches!(part, Template::Parameter(_)));
            flows.extend(part.parameters().into_iter().map(|parameter| Flow { from: (family, parameter), to, grows }));
        }
        note_flows(part, family, first, flows);
    }
}

fn leads_back(flow: &Flow, flows: &[Flow]) -> bool {
    let mut seen = FxHashSet::default();
    let mut stack = vec![flow.to];
    while let Some(parameter) = stack.pop() {
        if seen.insert(parameter) {
            stack.extend(flows.iter().filter(|next| next.from == parameter).map(|next| next.to));
        }
    }
    seen.contains(&flow.from)
}
