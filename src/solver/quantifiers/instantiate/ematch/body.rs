//! A quantifier's body, compiled to be evaluated in the congruence classes without building the instance.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::index::Index;
use super::symbols::{Symbol, Symbols, is_application};
use crate::logic::{Args, Op, Sort, Term, Terms, deeper};
use crate::solver::engine::Engine;
use crate::solver::quantifiers::instantiate::search::relevance::{Generation, Relevance};
use crate::solver::theory::equality::Node;

/// What can be read of the present branch.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub engine: &'a Engine,
    pub index: &'a Index,
    pub relevance: &'a Relevance,
}

impl View<'_> {
    /// That of the youngest.
    pub fn generation(&self, terms: &[Term]) -> Generation {
        terms.iter().map(|&term| self.relevance.generation(term)).max().unwrap_or(0)
    }

    /// The same term for all members of a class.
    #[inline]
    pub fn representative(&self, term: Term) -> Term {
        let graph = self.engine.graph();
        self.engine.known_node(term).map_or(term, |node| graph.term(graph.root(node)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    /// A truth value, or a term that is equal to the instance.
    Known(Term),
    /// An undecided formula over terms that exist.
    Open,
    /// It needs a new application, or a variable that is not bound yet.
    Missing,
}

impl Value {
    pub const TRUE: Value = Value::Known(Term::TRUE);
    pub const FALSE: Value = Value::Known(Term::FALSE);

    fn from_truth(truth: Option<bool>) -> Value {
        truth.map_or(Value::Open, |truth| Value::Known(Term::from_bool(truth)))
    }
}

#[derive(Clone, Copy)]
enum Shape {
    Variable(usize),
    Ground,
    Application(Symbol),
    /// With the value that settles it.
    Junction(bool),
    Not,
    Equation,
    Conditional,
    Theory,
    Binder,
}

struct Part {
    shape: Shape,
    term: Term,
    args: SmallVec<[u32; 4]>,
}

#[derive(Default)]
pub struct Body {
    /// Arguments come before their parents, and the whole body last.
    parts: Vec<Part>,
    numbers: FxHashMap<Term, u32>,
}

impl Body {
    pub fn new(terms: &Terms, symbols: &mut Symbols, variables: &[Term], formula: Term) -> Body {
        let mut body = Body::default();
        body.compile(terms, symbols, variables, formula);
        body
    }

    pub fn size(&self) -> usize {
        self.parts.len()
    }

    /// Whether an instance may hold a term that is new, and not just new atoms over old terms.
    pub fn is_creative(&self, terms: &Terms) -> bool {
        self.parts.iter().any(|part| match part.shape {
            Shape::Variable(_) | Shape::Ground => false,
            Shape::Binder => true,
            _ => terms.sort(part.term) != Sort::BOOL,
        })
    }

    pub fn whole(&self) -> u32 {
        self.parts.len() as u32 - 1
    }

    pub fn part(&self, term: Term) -> Option<u32> {
        self.numbers.get(&term).copied()
    }

    fn compile(&mut self, terms: &Terms, symbols: &mut Symbols, variables: &[Term], term: Term) -> u32 {
        if let Some(number) = self.part(term) {
            return number;
        }
        let shape = match terms.op(term) {
            Op::Var(_) => Shape::Variable(variables.iter().position(|&other| other == term).expect("a bound variable")),
            Op::Not => Shape::Not,
            Op::Add | Op::Scale => Shape::Theory,
            _ if terms.is_closed(term) => Shape::Ground,
            _ if is_application(terms, term) => Shape::Application(symbols.head(terms, term)),
            Op::And => Shape::Junction(false),
            Op::Or => Shape::Junction(true),
            Op::Eq => Shape::Equation,
            Op::Ite => Shape::Conditional,
            Op::Forall(..) => Shape::Binder,
            _ => Shape::Theory,
        };
        let args = if matches!(shape, Shape::Ground | Shape::Binder) { &[] } else { terms.args(term) };
        let args = args.iter().map(|&arg| deeper(|| self.compile(terms, symbols, variables, arg))).collect();
        self.parts.push(Part { shape, term, args });
        self.numbers.insert(term, self.whole());
        self.whole()
    }
}

/// Scratch space for evaluating bodies.
#[derive(Default)]
pub struct Inspector {
    results: Vec<(u64, Value)>,
    clock: u64,
    pub ticks: u64,
}

struct Question<'a> {
    view: View<'a>,
    body: &'a Body,
    binding: &'a [Option<Term>],
}

impl Inspector {
    /// Only relevant terms count. An instance that is true through others is still needed, to make them relevant.
    pub fn evaluate(
        &mut self,
        terms: &mut Terms,
        view: View,
        body: &Body,
        part: u32,
        binding: &[Option<Term>],
    ) -> Value {
        self.clock += 1;
        if self.results.len() < body.size() {
            self.results.resize(body.size(), (0, Value::Missing));
        }
        self.value(terms, &Question { view, body, binding }, part)
    }

    fn value(&mut self, terms: &mut Terms, question: &Question, number: u32) -> Value {
        let part = &question.body.parts[number as usize];
        if let Shape::Variable(position) = part.shape {
            return match question.binding[position] {
                Some(term) if terms.sort(term) == Sort::BOOL => {
                    Value::from_truth(question.view.engine.truth(terms, term))
                }
                binding => binding.map_or(Value::Missing, Value::Known),
            };
        }
        if self.results[number as usize].0 != self.clock {
            self.ticks += 3;
            // Parts are numbered from the bottom, so a small number means a shallow recursion.
            let value = if number < 64 {
                self.compute(terms, question, part)
            } else {
                deeper(|| self.compute(terms, question, part))
            };
            self.results[number as usize] = (self.clock, value);
        }
        self.results[number as usize].1
    }

    fn compute(&mut self, terms: &mut Terms, question: &Question, part: &Part) -> Value {
        let view = question.view;
        match part.shape {
            Shape::Variable(_) | Shape::Binder => Value::Missing,
            Shape::Ground if !terms.args(part.term).is_empty() && !view.relevance.contains(part.term) => Value::Missing,
            Shape::Ground => closed_value(terms, view, part.term),
            Shape::Not => match self.value(terms, question, part.args[0]) {
                Value::Known(truth) => Value::Known(terms.not(truth)),
                other => other,
            },
            Shape::Junction(settling) => {
                let mut result = Value::from_truth(Some(!settling));
                for &arg in &part.args {
                    match self.value(terms, question, arg) {
                        Value::Known(truth) if truth == Term::from_bool(settling) => return Value::Known(truth),
                        Value::Known(_) => {}
                        _ if result == Value::Missing => {}
                        undecided => result = undecided,
                    }
                }
                result
            }
            Shape::Conditional => match self.value(terms, question, part.args[0]) {
                Value::Known(truth) => self.value(terms, question, part.args[if truth == Term::TRUE { 1 } else { 2 }]),
                _ => Value::Missing,
            },
            Shape::Application(symbol) => self.application(terms, question, part, symbol).unwrap_or(Value::Missing),
            Shape::Equation => match self.arguments(terms, question, part).as_deref() {
                Some(&[left, right]) => equation(terms, view, left, right),
                _ => Value::Missing,
            },
            Shape::Theory => self.arguments(terms, question, part).map_or(Value::Missing, |args| {
                self.ticks += 25;
                let term = terms.with_args(part.term, &args);
                closed_value(terms, view, term)
            }),
        }
    }

    fn arguments(&mut self, terms: &mut Terms, question: &Question, part: &Part) -> Option<Args> {
        let mut args = Args::new();
        for &arg in &part.args {
            let Value::Known(term) = self.value(terms, question, arg) else { return None };
            args.push(term);
        }
        Some(args)
    }

    fn application(&mut self, terms: &mut Terms, question: &Question, part: &Part, symbol: Symbol) -> Option<Value> {
        let View { engine, index, .. } = question.view;
        let mut args = SmallVec::<[Node; 8]>::new();
        for &arg in &part.args {
            let Value::Known(term) = self.value(terms, question, arg) else { return None };
            args.push(engine.known_node(term)?);
        }
        self.ticks += 3;
        let graph = engine.graph();
        let node = index.find(graph, symbol, &args).filter(|&node| index.is_covered(node))?;
        Some(match graph.lit(node) {
            Some(lit) => Value::from_truth(engine.sat().value(lit)),
            None => Value::Known(graph.term(node)),
        })
    }
}

fn closed_value(terms: &Terms, view: View, term: Term) -> Value {
    if terms.sort(term) == Sort::BOOL { Value::from_truth(view.engine.truth(terms, term)) } else { Value::Known(term) }
}

fn equation(terms: &Terms, view: View, left: Term, right: Term) -> Value {
    let (left, right) = (view.representative(left), view.representative(right));
    let nodes = view.engine.known_node(left).zip(view.engine.known_node(right));
    if left == right {
        Value::TRUE
    } else if terms.is_value(left) && terms.is_value(right)
        || nodes.is_some_and(|(a, b)| view.engine.graph().are_disequal(a, b))
    {
        Value::FALSE
    } else {
        Value::Open
    }
}
