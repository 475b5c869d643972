//! A value for every class, and from those the model.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Engine;
use super::fresh::Fresh;
use super::theories::{LENT, Theories};
use crate::logic::{Args, Model, Op, Size, Sort, SortKind, Term, Terms, deeper};
use crate::solver::theory::Values;
use crate::solver::theory::equality::{EGraph, Node};

#[derive(Default)]
pub(super) struct Valuation {
    /// Boolean constants, which need no node.
    propositions: Vec<Term>,
    /// By root. Those that a theory builds from other values are made when they are asked for.
    values: Vec<Option<Term>>,
    /// Only the sizes of the free sorts.
    universe: Model,
    /// See [`Values::choices`].
    choices: FxHashMap<Node, Term>,
    fresh: Fresh,
}

impl Valuation {
    pub fn note_proposition(&mut self, constant: Term) {
        self.propositions.push(constant);
    }
}

/// What it takes to make the values that are still missing.
struct Builder<'a> {
    graph: &'a EGraph,
    theories: &'a Theories,
    valuation: &'a mut Valuation,
    ticks: &'a mut u64,
}

impl Values for Builder<'_> {
    fn graph(&self) -> &EGraph {
        self.graph
    }

    fn universe(&self) -> &Model {
        &self.valuation.universe
    }

    fn of(&mut self, terms: &mut Terms, node: Node) -> Term {
        let root = self.graph.root(node);
        if let Some(value) = self.valuation.values[root.index()] {
            return value;
        }
        let sort = terms.sort(self.graph.term(root));
        // Stands in if the value contains itself through an array. Evaluation will then turn the model down.
        self.valuation.values[root.index()] = Some(terms.first_value(sort));
        let value =
            deeper(|| match self.theories.all().into_iter().find_map(|theory| theory.value(self, terms, root)) {
                Some(value) => value,
                None if terms.size(sort) == Size::Infinite => self.fresh(terms, sort),
                None => terms.first_value(sort),
            });
        self.valuation.values[root.index()] = Some(value);
        value
    }

    fn fresh(&mut self, terms: &mut Terms, sort: Sort) -> Term {
        self.valuation.fresh.value(terms, &self.valuation.universe, sort)
    }

    fn choices(&mut self) -> &mut FxHashMap<Node, Term> {
        &mut self.valuation.choices
    }

    fn ticks(&mut self) -> &mut u64 {
        self.ticks
    }
}

impl Engine {
    /// Gives values to the classes of the basic sorts. Each class of a free sort is an element.
    pub(super) fn assign_values(&mut self, terms: &mut Terms) {
        let solution = self.arithmetic.solution();
        let mut values = vec![None; self.graph.node_count()];
        let mut fresh = std::mem::take(&mut self.valuation.fresh).emptied();
        let mut free_classes = IndexMap::<Sort, Vec<Node>, FxBuildHasher>::default();
        let mut loose_numbers = Vec::new();
        self.ticks += 8 * values.len() as u64;
        for root in self.graph.nodes().filter(|&node| self.graph.root(node) == node) {
            let term = self.graph.term(self.graph.interpreted(root).unwrap_or(root));
            let sort = terms.sort(term);
            values[root.index()] = match terms.kind(sort) {
                SortKind::Free(_) => {
                    free_classes.entry(sort).or_default().push(root);
                    continue;
                }
                SortKind::Int | SortKind::Real => {
                    let number = (terms.as_numeral(term).cloned())
                        .or_else(|| self.arithmetic.leaf_column(term).map(|column| solution.of(column).clone()))
                        .or_else(|| self.sums.get(&term).map(|form| solution.evaluate(form)));
                    let Some(number) = number else {
                        loose_numbers.push((root, sort));
                        continue;
                    };
                    fresh.taken.insert(number.clone());
                    Some(terms.numeral(number, sort))
                }
                _ if self.graph.is_value(root) => Some(self.graph.term(root)),
                SortKind::BitVec(_) => {
                    Some(terms.numeral(self.blaster.value(&self.sat, term).unwrap_or_default(), sort))
                }
                _ => None,
            };
        }
        let mut universe = Model::default();
        for (sort, roots) in free_classes {
            let element = |root: Node| {
                if let Op::Element(number) = terms.op(self.graph.term(root)) { Some(number) } else { None }
            };
            let named: Vec<Option<u32>> = roots.iter().map(|&root| element(root)).collect();
            let taken: FxHashSet<u32> = named.iter().flatten().copied().collect();
            let mut unused = (0..).filter(|number| !taken.contains(number));
            let mut size = 1;
            for (root, number) in roots.into_iter().zip(named) {
                let number = number.or_else(|| unused.next()).expect("numbers do not run out");
                size = size.max(number + 1);
                values[root.index()] = Some(terms.element(sort, number));
            }
            universe.sizes.insert(sort, size);
        }
        for (root, sort) in loose_numbers {
            values[root.index()] = Some(fresh.value(terms, &universe, sort));
        }
        fresh.height = self.theories().datatypes.height(&self.graph);
        self.valuation.values = values;
        self.valuation.universe = universe;
        self.valuation.fresh = fresh;
        self.valuation.choices.clear();
    }

    /// The canonical value of a node, after a consistent final check and before anything changes.
    pub fn value(&mut self, terms: &mut Terms, node: Node) -> Term {
        let Engine { graph, theories, valuation, ticks, .. } = self;
        Builder { graph, theories: theories.as_deref().expect(LENT), valuation, ticks }.of(terms, node)
    }

    pub(super) fn argument_values(&mut self, terms: &mut Terms, node: Node) -> Args {
        (0..self.graph.args(node).len()).map(|position| self.value(terms, self.graph.args(node)[position])).collect()
    }

    /// The model of the ground part, after a consistent final check. A function has a table over its applications, and
    /// no `otherwise`.
    pub fn model(&mut self, terms: &mut Terms) -> Model {
        let mut model = self.valuation.universe.clone();
        for &constant in &self.valuation.propositions {
            let func = terms.as_constant(constant).expect("a Boolean constant");
            model.set_constant(func, Term::from_bool(self.truth(terms, constant) == Some(true)));
        }
        for node in self.graph.nodes() {
            let term = self.graph.term(node);
            match terms.op(term) {
                Op::Call(func) if terms.args(term).is_empty() => model.set_constant(func, self.value(terms, node)),
                _ if !self.graph.is_congruence_root(node) => {}
                Op::Call(func) => {
                    let (args, value) = (self.argument_values(terms, node), self.value(terms, node));
                    model.functions.entry(func).or_default().table.insert(args, value);
                }
                Op::Div | Op::Mod | Op::RealDiv | Op::Field(..) => {
                    let args = self.argument_values(terms, node);
                    let application = terms.with_args(term, &args);
                    if !terms.is_concrete(application) {
                        model.unspecified.insert(application, self.value(terms, node));
                    }
                }
                _ => {}
            }
        }
        self.ticks += 10 * self.graph.node_count() as u64;
        model
    }
}
