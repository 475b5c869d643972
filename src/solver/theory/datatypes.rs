//! Datatypes beyond what congruence closure does itself: case splits and acyclicity.
//!
//! A term is split over its constructors if it is tested, if a field of it is read, or if its sort may be finite.
//! Any other class without a constructor takes a value that nothing else has.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use crate::logic::{Args, Op, Size, Term, Terms};
use crate::solver::theory::equality::Node;

#[derive(Default)]
pub(super) struct Datatypes {
    split: FxHashSet<Term>,
    /// Constructor applications with fields, of infinite sorts.
    applications: Vec<Node>,
}

impl Engine {
    pub(super) fn add_datatype_node(&mut self, terms: &mut Terms, node: Node) {
        let term = self.graph.term(node);
        if let Op::Is(_) | Op::Field(..) = terms.op(term) {
            self.split_cases(terms, terms.arg(term, 0));
        }
        if terms.constructors(terms.sort(term)).is_empty() {
            return;
        }
        match (terms.op(term), terms.size(terms.sort(term))) {
            (Op::Construct(_), Size::Infinite) if !terms.args(term).is_empty() => {
                self.datatypes.applications.push(node)
            }
            (Op::Ite, _) | (_, Size::Infinite) => {}
            _ => self.split_cases(terms, term),
        }
    }

    fn split_cases(&mut self, terms: &mut Terms, term: Term) {
        if matches!(terms.op(term), Op::Construct(_)) || !self.datatypes.split.insert(term) {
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
        self.assert_for(term, cases);
    }

    /// Adds a conflict if a value would contain itself. True if it did.
    pub(super) fn refute_cycle(&mut self) -> bool {
        // By constructor application: whether it is on the path. The path has the number of fields followed from each.
        let mut on_path = FxHashMap::<Node, bool>::default();
        let mut path: Vec<(Node, usize)> = Vec::new();
        self.ticks += 8 * self.datatypes.applications.len() as u64;
        for &start in &self.datatypes.applications {
            if self.graph.constructor(start) != Some(start) || on_path.contains_key(&start) {
                continue;
            }
            on_path.insert(start, true);
            path.push((start, 0));
            while let Some((built, followed)) = path.last_mut() {
                let Some(&field) = self.graph.args(*built).get(*followed) else {
                    on_path.insert(*built, false);
                    path.pop();
                    continue;
                };
                *followed += 1;
                let Some(inner) = self.graph.constructor(field) else { continue };
                match on_path.get(&inner) {
                    Some(false) => {}
                    None => {
                        on_path.insert(inner, true);
                        path.push((inner, 0));
                    }
                    Some(true) => {
                        let (mut causes, mut next) = (Vec::new(), inner);
                        for &(built, followed) in path.iter().rev() {
                            self.graph.explain_equal(self.graph.args(built)[followed - 1], next, &mut causes);
                            next = built;
                            if built == inner {
                                break;
                            }
                        }
                        self.sat.add_clause(&causes.into_iter().map(|cause| !cause).collect::<Vec<_>>());
                        return true;
                    }
                }
            }
        }
        false
    }
}

impl Engine {
    /// The longest chain of constructor applications through the classes. There is no cycle.
    pub(super) fn constructor_height(&self) -> usize {
        let mut heights = FxHashMap::default();
        self.datatypes.applications.iter().map(|&built| self.height(built, &mut heights)).max().unwrap_or(0)
    }

    fn height(&self, node: Node, heights: &mut FxHashMap<Node, usize>) -> usize {
        let Some(built) = self.graph.constructor(node) else { return 0 };
        if let Some(&height) = heights.get(&built) {
            return height;
        }
        let fields = self.graph.args(built).iter();
        let height = 1 + fields.map(|&field| crate::logic::deeper(|| self.height(field, heights))).max().unwrap_or(0);
        heights.insert(built, height);
        height
    }
}
