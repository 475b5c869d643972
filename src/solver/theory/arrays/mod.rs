//! Arrays, by lemmas on demand over the graph whose vertices are classes of arrays and whose edges are writes.
//!
//! A read propagates along every write to another index. Where two reads of one index meet and differ, read-over-write
//! is instantiated along the path between them (after Christ and Hoenicke, 2015). Where none do, what has propagated is
//! the model. Extensionality is instantiated when an equation becomes false.

mod constants;
mod write_graph;

use rustc_hash::FxHashSet;

use self::constants::Constants;
use self::write_graph::{Scope, WriteGraph};
use super::equality::Node;
use super::{Check, Host, Theory, Values};
use crate::budget::{Budget, Stop};
use crate::logic::{Op, Sort, Term, Terms};
use crate::solver::Stats;

/// Saturation ends early once it has asked for this many lemmas more than there are.
const ROUND_LIMIT: usize = 20_000;

#[derive(Default)]
pub struct Arrays {
    reads: Vec<Node>,
    writes: Vec<Node>,
    constants: Constants,
    /// Each write or constant array with an index at which its axiom is instantiated.
    instantiated: FxHashSet<(Node, Node)>,
    /// That of the last consistent final check, with what each class holds.
    model: WriteGraph,
}

impl Theory for Arrays {
    fn add_node(&mut self, host: &mut dyn Host, terms: &mut Terms, node: Node) {
        let term = host.graph().term(node);
        match terms.op(term) {
            Op::Select => self.reads.push(node),
            Op::ConstArray => self.constants.all.push(node),
            Op::Store => {
                self.writes.push(node);
                let args = host.graph().args(node);
                let (index, element) = (args[1], args[2]);
                let read = read(host, terms, node, index);
                let equal = host.equation(terms, read, element);
                host.add_clause(&[equal]);
                host.add_dependent(term, host.graph().term(read));
            }
            // Only the unfolding of a definition brings one this far.
            Op::Lambda => {
                let (array, definition) = terms.name_lambda(term);
                host.add_axiom(term, terms.plain_eq(term, array));
                host.add_axiom(term, definition);
            }
            _ => {}
        }
    }

    /// Extensionality: arrays that differ do so at some index.
    fn atom_assigned(&mut self, host: &mut dyn Host, terms: &mut Terms, atom: Term) {
        let Some((index, _)) = compared_sorts(terms, atom) else { return };
        let witness = terms.auxiliary_constant("difference", index);
        let [left, right] = [0, 1].map(|side| terms.plain_select(terms.arg(atom, side), witness));
        let elements_differ = terms.not_eq(left, right);
        let arrays_differ = terms.signed(atom, false);
        host.add_axiom(atom, terms.implies(arrays_differ, elements_differ));
    }

    fn final_check(&mut self, host: &mut dyn Host, terms: &mut Terms, budget: &mut Budget) -> Result<Check, Stop> {
        let mut writes = self.write_graph(host, Scope::All);
        if self.constants.join(host, terms, &writes)
            || self.propagate_reads(host, terms, &mut writes, Scope::All, budget)?
            || self.constants.compare(host, terms, &mut writes)
        {
            return Ok(Check::Refined);
        }
        self.model = writes;
        Ok(Check::Consistent)
    }

    fn value(&self, values: &mut dyn Values, terms: &mut Terms, root: Node) -> Option<Term> {
        let sort = terms.sort(values.graph().term(root));
        let (_, element) = terms.array_parts(sort)?;
        let (first, constant) = self.model.first_of_component(root);
        let fallback = if let Some(constant) = constant {
            values.of(terms, values.graph().args(constant)[0])
        } else if let Some(&fallback) = values.choices().get(&first) {
            fallback
        } else {
            // Arrays that are passed to functions should not be equal by accident.
            let graph = values.graph();
            let is_passed = graph.parents(root).any(|parent| matches!(terms.op(graph.term(parent)), Op::Call(_)));
            let fallback = if is_passed && element.is_arithmetic() {
                values.fresh(terms, element)
            } else {
                terms.first_value(element)
            };
            values.choices().insert(first, fallback);
            fallback
        };
        let reads = self.model.reads(root);
        *values.ticks() += 20 * reads.len() as u64;
        let entry = |&read: &Node| (values.of(terms, values.graph().args(read)[1]), values.of(terms, read));
        let entries = reads.iter().map(entry).collect();
        Some(values.universe().array_value(terms, sort, fallback, entries))
    }

    fn report(&self, stats: &mut Stats) {
        stats.count("array lemmas", self.instantiated.len() as u64);
    }
}

impl Arrays {
    /// An equation between arrays has its axiom once it is false.
    pub fn awaited_value(terms: &Terms, atom: Term) -> Option<bool> {
        compared_sorts(terms, atom).map(|_| false)
    }

    /// After a consistent final check: a number that is the same for classes that writes connect.
    pub fn component(&self, root: Node) -> usize {
        self.model.component(root)
    }

    /// Makes the reads that relevant reads lead to over relevant writes. True if there were new ones.
    pub fn saturate(&mut self, host: &mut dyn Host, terms: &mut Terms) -> bool {
        if self.writes.is_empty() && self.constants.all.is_empty() {
            return false;
        }
        let mut writes = self.write_graph(host, Scope::Relevant);
        // Each step is a lemma, so their limit bounds the work.
        let mut budget = Budget::unlimited();
        let added = self.propagate_reads(host, terms, &mut writes, Scope::Relevant, &mut budget) == Ok(true);
        *host.ticks() += budget.spent();
        added
    }

    fn write_graph(&self, host: &mut dyn Host, scope: Scope) -> WriteGraph {
        *host.ticks() += 10 * (self.writes.len() + self.reads.len()) as u64;
        WriteGraph::new(host, &self.writes, &self.constants.all, scope)
    }

    /// Propagates the reads, one index at a time, and instantiates what that asks for. True if anything was new.
    fn propagate_reads(
        &mut self,
        host: &mut dyn Host,
        terms: &mut Terms,
        writes: &mut WriteGraph,
        scope: Scope,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        let mut ticks = std::mem::take(host.ticks());
        let graph = host.graph();
        let counts = |&read: &Node| match scope {
            Scope::All => graph.is_congruence_root(read),
            Scope::Relevant => host.is_relevant_node(read),
        };
        let index_of = |read: Node| graph.root(graph.args(read)[1]);
        let mut reads: Vec<Node> = self.reads.iter().copied().filter(counts).collect();
        reads.sort_by_key(|&read| index_of(read));
        let mut lemmas = Vec::new();
        for group in reads.chunk_by(|&a, &b| index_of(a) == index_of(b)) {
            budget.overspend(std::mem::take(&mut ticks))?;
            if scope == Scope::Relevant && lemmas.len() > ROUND_LIMIT + self.instantiated.len() {
                break;
            }
            ticks += writes.propagate(graph, group, scope, &mut lemmas);
        }
        *host.ticks() += ticks;
        let mut added = false;
        for (array, read) in lemmas {
            added |= self.read_over_write(host, terms, array, read);
        }
        Ok(added)
    }

    /// Says what the write or constant `array` holds at the index of the read `source`. False if that has been said.
    fn read_over_write(&mut self, host: &mut dyn Host, terms: &mut Terms, array: Node, source: Node) -> bool {
        let index = host.graph().args(source)[1];
        let is_new = self.instantiated.insert((array, index));
        if !is_new && !host.tracks_relevancy() {
            return false;
        }
        let above = read(host, terms, array, index);
        let (element, written) = match *host.graph().args(array) {
            [below, written, _] => (read(host, terms, below, index), Some(written)),
            _ => (host.graph().args(array)[0], None),
        };
        let mut has_new_dependent = false;
        if host.tracks_relevancy() {
            for made in [above, element] {
                has_new_dependent |= host.add_dependent_once(host.graph().term(source), host.graph().term(made));
            }
        }
        if is_new {
            let mut clause = vec![host.equation(terms, above, element)];
            if let Some(written) = written {
                clause.push(host.equation(terms, written, index));
            }
            host.add_clause(&clause);
        }
        is_new || has_new_dependent
    }
}

fn read(host: &mut dyn Host, terms: &mut Terms, array: Node, index: Node) -> Node {
    let read = terms.plain_select(host.graph().term(array), host.graph().term(index));
    host.node(terms, read)
}

/// The sorts of index and element, if `atom` is an equation between arrays.
fn compared_sorts(terms: &Terms, atom: Term) -> Option<(Sort, Sort)> {
    if terms.op(atom) == Op::Eq { terms.array_parts(terms.sort(terms.arg(atom, 0))) } else { None }
}
