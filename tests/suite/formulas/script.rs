//! Generated scripts as trees, and as text.

use std::fmt::{self, Display};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Bool,
    Int,
    Real,
    Word(u32),
    Array(&'static Sort, &'static Sort),
    /// Uninterpreted.
    Thing,
    Colour,
    Maybe(&'static Sort),
    List(&'static Sort),
}

pub const THING: &str = "(declare-sort Thing 0)\n";
/// The lists have no parameter, because z3 4.8 lets those that have one be cyclic.
pub const DATATYPES: &str = "(declare-datatype Colour ((red) (green) (blue)))
(declare-datatype Maybe (par (T) ((none) (some (it T)))))
(declare-datatype Colours ((end) (link (first Colour) (rest Colours))))
(declare-datatype Ints ((end) (link (first Int) (rest Ints))))
";

impl Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Sort::Word(width) => write!(out, "(_ BitVec {width})"),
            Sort::Array(index, element) => write!(out, "(Array {index} {element})"),
            Sort::Maybe(content) => write!(out, "(Maybe {content})"),
            Sort::List(content) => write!(out, "{content}s"),
            _ => write!(out, "{self:?}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Head {
    /// A declared symbol or a bound variable.
    Name(String),
    /// An integer, a word, or so many halves of a real.
    Number(i64),
    Operator(&'static str),
    /// `(_ operator index …)`.
    Indexed(&'static str, Vec<u32>),
    Tester(&'static str),
    /// `forall` or `exists`, with one variable.
    Binder(&'static str, String, Sort),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub head: Head,
    pub args: Vec<Term>,
    pub sort: Sort,
}

impl Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let head = match (&self.head, self.sort) {
            (Head::Name(name), _) => name.clone(),
            (Head::Number(value), Sort::Word(width)) => format!("(_ bv{value} {width})"),
            (&Head::Number(value), sort) => {
                let magnitude = value.unsigned_abs();
                let text =
                    if sort == Sort::Int { magnitude.to_string() } else { format!("{:.1}", magnitude as f64 / 2.0) };
                if value < 0 { format!("(- {text})") } else { text }
            }
            (Head::Operator(name @ ("const" | "none" | "end" | "some" | "link")), sort) => {
                format!("(as {name} {sort})")
            }
            (Head::Operator(name), _) => (*name).to_owned(),
            (Head::Indexed(name, indices), _) => {
                format!("(_ {name}{})", indices.iter().map(|index| format!(" {index}")).collect::<String>())
            }
            // Not every solver takes a tester of a datatype with parameters.
            (Head::Tester(name), _) => {
                let fields = if *name == "link" { "?a ?b" } else { "?a" };
                return write!(out, "(match {} ((({name} {fields}) true) (?c false)))", self.args[0]);
            }
            (Head::Binder(binder, name, sort), _) => format!("{binder} (({name} {sort}))"),
        };
        if self.args.is_empty() {
            return out.write_str(&head);
        }
        write!(out, "({head}")?;
        self.args.iter().try_for_each(|arg| write!(out, " {arg}"))?;
        out.write_str(")")
    }
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub domain: Vec<Sort>,
    pub range: Sort,
}

#[derive(Clone, Debug)]
pub enum Step {
    Assert(Term),
    Push,
    Pop,
    /// With assumptions.
    Check(Vec<Term>),
}

#[derive(Clone, Debug)]
pub struct Script {
    pub symbols: Vec<Symbol>,
    /// Whether each integer constant is asserted to lie within `BOX`.
    pub is_boxed: bool,
    pub steps: Vec<Step>,
}

pub const BOX: i64 = 3;

/// What one check asks.
pub struct Question<'s> {
    pub assertions: Vec<&'s Term>,
    pub assumptions: &'s [Term],
}

impl Script {
    pub fn declarations(&self) -> String {
        let declaration = |Symbol { name, domain, range }: &Symbol| {
            format!(
                "(declare-fun {name} ({}) {range})\n",
                domain.iter().map(Sort::to_string).collect::<Vec<_>>().join(" ")
            )
        };
        self.symbols.iter().map(declaration).collect()
    }

    pub fn bounds(&self) -> String {
        let boxed =
            self.symbols.iter().filter(|symbol| self.is_boxed && symbol.domain.is_empty() && symbol.range == Sort::Int);
        boxed.map(|symbol| format!("(assert (<= (- {BOX}) {} {BOX}))\n", symbol.name)).collect()
    }

    /// `after_check` follows each check.
    pub fn text(&self, after_check: &str) -> String {
        let step = |step: &Step| match step {
            Step::Assert(formula) => format!("(assert {formula})\n"),
            Step::Push => "(push 1)\n".to_owned(),
            Step::Pop => "(pop 1)\n".to_owned(),
            Step::Check(assumptions) if assumptions.is_empty() => format!("(check-sat)\n{after_check}"),
            Step::Check(assumptions) => {
                let assumptions: Vec<String> = assumptions.iter().map(Term::to_string).collect();
                format!("(check-sat-assuming ({}))\n{after_check}", assumptions.join(" "))
            }
        };
        [
            THING.to_owned(),
            DATATYPES.to_owned(),
            self.declarations(),
            self.bounds(),
            self.steps.iter().map(step).collect(),
        ]
        .concat()
    }

    /// `None` if it pops too much.
    pub fn questions(&self) -> Option<Vec<Question<'_>>> {
        let mut questions = Vec::new();
        let mut assertions = Vec::new();
        let mut scopes = Vec::new();
        for step in &self.steps {
            match step {
                Step::Assert(formula) => assertions.push(formula),
                Step::Push => scopes.push(assertions.len()),
                Step::Pop => assertions.truncate(scopes.pop()?),
                Step::Check(assumptions) => questions.push(Question { assertions: assertions.clone(), assumptions }),
            }
        }
        Some(questions)
    }

    /// Scripts that are one step simpler.
    pub fn simpler(&self) -> Vec<Script> {
        let with = |position: usize, step: Option<Step>| {
            let mut script = self.clone();
            script.steps.splice(position..=position, step);
            script
        };
        let mut scripts: Vec<Script> = (0..self.steps.len()).rev().map(|position| with(position, None)).collect();
        for (position, step) in self.steps.iter().enumerate() {
            let steps: Vec<Step> = match step {
                Step::Assert(formula) => formula.simpler().into_iter().map(Step::Assert).collect(),
                Step::Check(assumptions) => {
                    without_one(assumptions).chain(one_simpler(assumptions)).map(Step::Check).collect()
                }
                _ => Vec::new(),
            };
            scripts.extend(steps.into_iter().map(|step| with(position, Some(step))));
        }
        let text = self.text("");
        let is_used = |symbol: &Symbol| text.split([' ', '(', ')']).filter(|word| *word == symbol.name).count() > 1;
        if !self.symbols.iter().all(is_used) {
            scripts.insert(
                0,
                Script { symbols: self.symbols.iter().filter(|s| is_used(s)).cloned().collect(), ..self.clone() },
            );
        }
        scripts.retain(|script| script.questions().is_some());
        scripts
    }
}

fn without_one(terms: &[Term]) -> impl Iterator<Item = Vec<Term>> {
    (0..terms.len()).map(|position| [&terms[..position], &terms[position + 1..]].concat())
}

fn one_simpler(terms: &[Term]) -> impl Iterator<Item = Vec<Term>> {
    (0..terms.len()).flat_map(move |position| {
        terms[position]
            .simpler()
            .into_iter()
            .map(move |term| [&terms[..position], &[term], &terms[position + 1..]].concat())
    })
}

impl Term {
    /// The nearest terms below that have `sort` and are under no binder.
    fn parts_of_sort(&self, sort: Sort) -> Vec<Term> {
        if let Head::Binder(..) = self.head {
            return Vec::new();
        }
        self.args
            .iter()
            .flat_map(|arg| if arg.sort == sort { vec![arg.clone()] } else { arg.parts_of_sort(sort) })
            .collect()
    }

    fn simpler(&self) -> Vec<Term> {
        let mut terms = self.parts_of_sort(self.sort);
        terms.extend(one_simpler(&self.args).map(|args| Term { args, head: self.head.clone(), sort: self.sort }));
        terms
    }
}
