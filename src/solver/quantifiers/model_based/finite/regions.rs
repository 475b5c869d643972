//! The theory of finite cardinality constraints (Reynolds et al., 2013, §3), without domain constants.
//!
//! Size literals are decided smallest first. A clique of disequalities above the bound is a conflict; short of one,
//! classes are merged by deciding equations until few enough remain.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::graph::{Graph, Watch};
use super::sizes::Sizes;
use crate::budget::{Budget, Stop};
use crate::logic::{Sort, Terms};
use crate::solver::engine::{Engine, Plugin, Step};
use crate::solver::sat::Lit;
use crate::solver::theory::equality::{Event, Node};

struct Classes {
    /// By vertex.
    nodes: IndexSet<Node, FxBuildHasher>,
    graph: Graph,
}

/// Where things stood when the search left a level.
struct Checkpoint {
    level: u32,
    events: usize,
    marks: smallvec::SmallVec<[usize; 4]>,
}

pub struct Regions {
    has_one_region: bool,
    sorts: IndexMap<Sort, Classes, FxBuildHasher>,
    checkpoints: Vec<Checkpoint>,
    /// How many of the e-graph's events the graphs reflect.
    events: usize,
    pub cliques: u64,
}

/// The theory for the length of one search.
pub struct Bounded<'a>(pub &'a mut Regions, pub &'a Sizes);

impl Regions {
    /// `engine` has no nodes yet.
    pub fn new(engine: &mut Engine, has_one_region: bool) -> Self {
        engine.graph_mut().record_events();
        Regions { has_one_region, sorts: IndexMap::default(), checkpoints: Vec::new(), events: 0, cliques: 0 }
    }

    fn follow_events(&mut self, engine: &Engine, terms: &Terms) {
        let graph = engine.graph();
        for &event in &graph.events()[self.events..] {
            let nodes: &[Node] = match &event {
                Event::Added(node) => &[*node],
                Event::Merged { root, absorbed } => &[*root, *absorbed],
                Event::Disequal(equation) => graph.args(*equation),
                Event::Distinct(distinct) => graph.distinct_members(*distinct),
            };
            let sort = terms.sort(graph.term(nodes[0]));
            if !terms.is_free_sort(sort) {
                continue;
            }
            let empty = || Classes { nodes: IndexSet::default(), graph: Graph::new(self.has_one_region) };
            let classes = self.sorts.entry(sort).or_insert_with(empty);
            let vertices: smallvec::SmallVec<[usize; 2]> =
                nodes.iter().map(|&node| classes.nodes.insert_full(node).0).collect();
            match event {
                Event::Added(_) => classes.graph.add(vertices[0]),
                Event::Merged { .. } => classes.graph.merge(vertices[0], vertices[1]),
                _ => {
                    for (position, &vertex) in vertices.iter().enumerate() {
                        vertices[..position].iter().for_each(|&other| classes.graph.link(other, vertex));
                    }
                }
            }
        }
        self.events = graph.events().len();
    }

    fn check(&mut self, engine: &mut Engine, terms: &mut Terms, sizes: &Sizes) -> Step {
        let is_strong = engine.sat().trail().len() == engine.sat().var_count();
        for (sort, size) in &sizes.sorts {
            let bound = (1..size.cap).find(|&count| !engine.sat().is_true(size.exceeds(count))).unwrap_or(size.cap);
            let exceeds = size.exceeds(bound);
            if !engine.sat().is_false(exceeds) {
                return Step::Decide(!exceeds);
            }
            let Some(classes) = self.sorts.get_mut(sort).filter(|classes| classes.graph.class_count() > bound) else {
                continue;
            };
            let mut clique = classes.graph.find_clique(bound);
            while is_strong && clique.is_none() {
                match classes.graph.shrink(bound) {
                    Watch::Clique(found) => clique = Some(found),
                    Watch::Unlinked(a, b) if engine.graph().are_disequal(classes.nodes[a], classes.nodes[b]) => {
                        classes.graph.link(a, b);
                    }
                    Watch::Unlinked(a, b) => {
                        return Step::Decide(engine.equation(terms, classes.nodes[a], classes.nodes[b]));
                    }
                }
            }
            if let Some(clique) = clique {
                self.cliques += 1;
                return refute(
                    engine,
                    terms,
                    &clique.iter().map(|&vertex| classes.nodes[vertex]).collect::<Vec<_>>(),
                    exceeds,
                );
            }
        }
        Step::Pass
    }
}

/// Says that the nodes are not distinct, or the sort is larger. It speaks of the nodes alone and not of why they differ,
/// so it serves whenever they form a clique again.
fn refute(engine: &mut Engine, terms: &mut Terms, clique: &[Node], exceeds: Lit) -> Step {
    let mut clause = vec![exceeds];
    for (position, &node) in clique.iter().enumerate() {
        clause.extend(clique[..position].iter().map(|&other| engine.equation(terms, other, node)));
    }
    if clause.iter().all(|&lit| engine.sat().is_false(lit)) {
        return Step::Conflict(clause.into_iter().map(|lit| !lit).collect());
    }
    engine.sat_mut().add_clause(&clause);
    Step::Changed
}

impl Plugin for Bounded<'_> {
    fn step(&mut self, engine: &mut Engine, terms: &mut Terms, budget: &mut Budget) -> Result<Step, Stop> {
        let Bounded(regions, sizes) = self;
        budget.spend(regions.sorts.values_mut().map(|classes| 4 + std::mem::take(&mut classes.graph.ticks)).sum())?;
        regions.follow_events(engine, terms);
        let step = regions.check(engine, terms, sizes);
        let level = engine.sat().level();
        regions.checkpoints.pop_if(|last| last.level == level);
        let marks = regions.sorts.values().map(|classes| classes.graph.mark()).collect();
        regions.checkpoints.push(Checkpoint { level, events: regions.events, marks });
        Ok(step)
    }

    fn backtrack(&mut self, level: u32) {
        let Regions { checkpoints, sorts, events, .. } = &mut self.0;
        checkpoints.truncate(checkpoints.partition_point(|checkpoint| checkpoint.level <= level));
        *events = checkpoints.last().map_or(0, |last| last.events);
        for (position, classes) in sorts.values_mut().enumerate() {
            classes.graph.undo(checkpoints.last().and_then(|last| last.marks.get(position)).copied().unwrap_or(0));
        }
    }
}
