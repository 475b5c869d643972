//! Constant arrays that are equal, or that writes connect.

use rustc_hash::FxHashMap;

use super::write_graph::{Disagreement, WriteGraph};
use crate::logic::{Func, Model, Op, Size, Sort, Substitution, Term, Terms};
use crate::solver::theory::Host;
use crate::solver::theory::equality::{EGraph, Node};

/// An index sort this large has an index that no write touches, since no run makes this many lemmas.
const INEXHAUSTIBLE: u64 = 1 << 28;

#[derive(Default)]
pub(super) struct Constants {
    pub all: Vec<Node>,
    /// By array sort: the function that gives the element at almost every index.
    fallbacks: FxHashMap<Sort, Func>,
    /// By constant array over a small sort: at how many values it has been read.
    values_read: FxHashMap<Node, u64>,
}

impl Constants {
    /// A class keeps one constant array, so all in it must have one element. True if that had to be said.
    pub fn join(&self, host: &mut dyn Host, terms: &mut Terms, writes: &WriteGraph) -> bool {
        let mut refined = false;
        for &constant in &self.all {
            let Some(kept) = writes.constant(host.graph().root(constant)) else { continue };
            let [own, other] = [constant, kept].map(|array| host.graph().args(array)[0]);
            if host.graph().root(own) != host.graph().root(other) {
                let clause = [!host.equation(terms, constant, kept), host.equation(terms, own, other)];
                host.add_clause(&clause);
                refined = true;
            }
        }
        refined
    }

    /// Two constant arrays in one component must agree, unless the writes between them cover every index. True if that
    /// added anything.
    pub fn compare(&mut self, host: &mut dyn Host, terms: &mut Terms, graph: &mut WriteGraph) -> bool {
        let mut refined = false;
        for Disagreement { constants, writes } in graph.find_components(host.graph()) {
            refined |= self.reconcile(host, terms, &constants, &writes);
        }
        refined
    }

    /// Where writes may cover every index, each constant is read at all of them, since no one fallback then describes
    /// the component. True if it added anything.
    fn reconcile(&mut self, host: &mut dyn Host, terms: &mut Terms, constants: &[Node], writes: &[Node]) -> bool {
        let sort = terms.sort(host.graph().term(constants[0]));
        let (index_sort, element_sort) = terms.array_parts(sort).expect("an array");
        let node_count = host.graph().node_count();
        match terms.size(index_sort) {
            Size::Finite(size) if size < INEXHAUSTIBLE => {
                // Few writes cannot cover many indices, so a conflict usually shows among the first.
                let mut is_finished = true;
                for &constant in constants {
                    let done = self.values_read.entry(constant).or_default();
                    let next = *done..size.min(2 * *done + 2);
                    *done = next.end;
                    is_finished &= next.end == size;
                    let values: Vec<Term> = next.map(|n| Model::default().nth_value(terms, index_sort, n)).collect();
                    read_at(host, terms, constant, &values);
                }
                if host.graph().node_count() == node_count && !is_finished {
                    return self.reconcile(host, terms, constants, writes);
                }
            }
            Size::OfFreeSorts => {
                let indices = indices_over_classes(host.graph(), terms, index_sort, writes.len() as u64 + 1);
                for &constant in constants {
                    read_at(host, terms, constant, &indices);
                }
            }
            _ => {
                let fallback = *self
                    .fallbacks
                    .entry(sort)
                    .or_insert_with(|| terms.declare_auxiliary("fallback", &[sort], element_sort));
                for &array in constants.iter().chain(writes) {
                    let term = host.graph().term(array);
                    let below = terms.arg(term, 0);
                    let element = if terms.op(term) == Op::Store { terms.call(fallback, &[below]) } else { below };
                    let [left, right] = [terms.call(fallback, &[term]), element].map(|side| host.node(terms, side));
                    let equal = host.equation(terms, left, right);
                    if !host.sat().is_true(equal) {
                        host.add_clause(&[equal]);
                    }
                }
            }
        }
        host.has_work()
    }
}

/// The classes of `sort`, and the first `limit` of the values that can be built from the classes of free sorts.
fn indices_over_classes(graph: &EGraph, terms: &mut Terms, sort: Sort, limit: u64) -> Vec<Term> {
    let mut classes = FxHashMap::<Sort, Vec<Term>>::default();
    for term in graph.nodes().filter(|&node| graph.root(node) == node).map(|node| graph.term(node)) {
        classes.entry(terms.sort(term)).or_default().push(term);
    }
    let mut indices = classes.get(&sort).cloned().unwrap_or_default();
    let sizes = classes.iter().map(|(&sort, members)| (sort, members.len() as u32)).collect();
    let universe = Model { sizes, ..Model::default() };
    let count = Some(universe.count_values(terms, sort)).filter(|&count| count < u64::MAX);
    for number in 0..count.unwrap_or(1).min(limit) {
        let value = if count.is_some() { universe.nth_value(terms, sort, number) } else { terms.first_value(sort) };
        let mut elements = Vec::new();
        terms.walk(&[value], |part| {
            if let Op::Element(number) = terms.op(part) {
                elements.push((part, number));
            }
            true
        });
        let mut spelling = Substitution::default();
        for (element, number) in elements {
            let sort = terms.sort(element);
            let members = classes.entry(sort).or_insert_with(|| vec![terms.auxiliary_constant("index", sort)]);
            spelling.insert(terms, element, members[number as usize]);
        }
        indices.push(spelling.apply(terms, value));
    }
    indices
}

fn read_at(host: &mut dyn Host, terms: &mut Terms, constant: Node, indices: &[Term]) {
    for &index in indices {
        host.node(terms, index);
        let read = terms.plain_select(host.graph().term(constant), index);
        host.node(terms, read);
    }
}
