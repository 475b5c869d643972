//! Datatypes beyond what congruence closure does itself: case splits and acyclicity.
//!
//! A term is split over its constructors if it is tested, if a field of it is read, or if its sort may be finite.
//! Any other class without a constructor takes a value that nothing else has.

use rustc_hash::{FxHashMap, FxHashSet};

use super::equality::{EGraph, Node};
use super::{Check, Host, Theory, Values};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Op, Size, Term, Terms, deeper};

#[derive(Default)]
pub struct Datatypes {
    split: FxHashSet<Term>,
    /// Constructor applications with fields, of infinite sorts.
    applications: Vec<Node>,
}

impl Theory for Datatypes {
    fn add_node(&mut self, host: &mut dyn Host, terms: &mut Terms, node: Node) {
        let term = host.graph().term(node);
        if let Op::Is(_) | Op::Field(..) = terms.op(term) {
            self.split_cases(host, terms, terms.arg(term, 0));
        }
        if terms.constructors(terms.sort(term)).is_empty() {
            return;
        }
        match (terms.op(term), terms.size(terms.sort(term))) {
            (Op::Construct(_), Size::Infinite) if !terms.args(term).is_empty() => self.applications.push(node),
            (Op::Ite, _) | (_, Size::Infinite) => {}
            _ => self.split_cases(host, terms, term),
        }
    }

    /// A term that passes a test is that constructor applied to its own fields.
    fn atom_assigned(&mut self, host: &mut dyn Host, terms: &mut Terms, atom: Term) {
        let Op::Is(constructor) = terms.op(atom) else { return };
        let subject = terms.arg(atom, 0);
        let built = terms.reconstruct(constructor, subject);
        let is_built = terms.plain_eq(subject, built);
        host.add_axiom(atom, terms.implies(atom, is_built));
    }

    /// No value contains itself.
    fn final_check(&mut self, host: &mut dyn Host, _: &mut Terms, _: &mut Budget) -> Result<Check, Stop> {
        *host.ticks() += 8 * self.applications.len() as u64;
        let Some(cycle) = self.find_cycle(host.graph()) else { return Ok(Check::Consistent) };
        let mut causes = Vec::new();
        for (field, built) in cycle {
            host.explain_equal(field, built, &mut causes);
        }
        host.add_clause(&causes.into_iter().map(|cause| !cause).collect::<Vec<_>>());
        Ok(Check::Refined)
    }

    fn value(&self, values: &mut dyn Values, terms: &mut Terms, root: Node) -> Option<Term> {
        let built = values.graph().constructor(root)?;
        let arity = values.graph().args(built).len();
        let fields: Args = (0..arity).map(|position| values.of(terms, values.graph().args(built)[position])).collect();
        Some(terms.with_args(values.graph().term(built), &fields))
    }
}

impl Datatypes {
    /// A tester has its axiom once it is true.
    pub fn awaited_value(terms: &Terms, atom: Term) -> Option<bool> {
        matches!(terms.op(atom), Op::Is(_)).then_some(true)
    }

    /// The longest chain of constructor applications through the classes. There is no cycle.
    pub fn height(&self, graph: &EGraph) -> usize {
        let mut heights = FxHashMap::default();
        self.applications.iter().map(|&built| height(graph, built, &mut heights)).max().unwrap_or(0)
    }

    fn split_cases(&mut self, host: &mut dyn Host, terms: &mut Terms, term: Term) {
        if matches!(terms.op(term), Op::Construct(_)) || !self.split.insert(term) {
            return;
        }
        let constructors = terms.constructors(terms.sort(term)).to_vec();
        let cases = if let [only] = constructors[..] {
            let built = terms.reconstruct(only, term);
            terms.plain_eq(term, built)
        } else {
            let testers: Args = constructors.into_iter().map(|constructor| terms.is(constructor, term)).collect();
            terms.or(&testers)
        };
        host.add_axiom(term, cases);
    }

    /// The links of a cycle: each a field, and the constructor application that it equals.
    fn find_cycle(&self, graph: &EGraph) -> Option<Vec<(Node, Node)>> {
        // By constructor application: whether it is on the path. The path has the number of fields followed from each.
        let mut on_path = FxHashMap::<Node, bool>::default();
        let mut path: Vec<(Node, usize)> = Vec::new();
        for &start in &self.applications {
            if graph.constructor(start) != Some(start) || on_path.contains_key(&start) {
                continue;
            }
            on_path.insert(start, true);
            path.push((start, 0));
            while let Some((built, followed)) = path.last_mut() {
                let Some(&field) = graph.args(*built).get(*followed) else {
                    on_path.insert(*built, false);
                    path.pop();
                    continue;
                };
                *followed += 1;
                let Some(inner) = graph.constructor(field) else { continue };
                match on_path.get(&inner) {
                    Some(false) => {}
                    None => {
                        on_path.insert(inner, true);
                        path.push((inner, 0));
                    }
                    Some(true) => {
                        let mut links = Vec::new();
                        let mut next = inner;
                        for &(built, followed) in path.iter().rev() {
                            links.push((graph.args(built)[followed - 1], next));
                            next = built;
                            if built == inner {
                                break;
                            }
                        }
                        return Some(links);
                    }
                }
            }
        }
        None
    }
}

fn height(graph: &EGraph, node: Node, heights: &mut FxHashMap<Node, usize>) -> usize {
    let Some(built) = graph.constructor(node) else { return 0 };
    if let Some(&height) = heights.get(&built) {
        return height;
    }
    let fields = graph.args(built).iter();
    let own = 1 + fields.map(|&field| deeper(|| height(graph, field, heights))).max().unwrap_or(0);
    heights.insert(built, own);
    own
}
