//! Size bounds by colouring the terms, on demand: a term gets its clauses once a candidate lets it escape the bound.
//!
//! With domain constants, congruence closure does the rest. Without them this is the propositional encoding of
//! Dasnois (2023, §6.6 and §6.7.4), in the engine's own SAT core: the equations that congruence needs are made when
//! two classes get one colour, and conflicts need no explaining across solvers.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::colouring::Colouring;
use super::sizes::Sizes;
use super::survey::Survey;
use super::symmetry::Symmetry;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Op, Sort, Term, Terms};
use crate::solver::engine::Engine;
use crate::solver::sat::Lit;
use crate::solver::theory::equality::Node;

pub struct Colours {
    has_constants: bool,
    colourings: IndexMap<Sort, Colouring, FxBuildHasher>,
    symmetries: IndexMap<Sort, Symmetry, FxBuildHasher>,
    linked: FxHashSet<Lit>,
}

impl Colours {
    pub fn new(has_constants: bool) -> Self {
        Colours {
            has_constants,
            colourings: IndexMap::default(),
            symmetries: IndexMap::default(),
            linked: FxHashSet::default(),
        }
    }

    pub fn constants(&self, engine: &Engine) -> Vec<Term> {
        self.colourings.values().flat_map(Colouring::constants).map(|&node| engine.graph().term(node)).collect()
    }

    pub fn assumptions(&self) -> impl Iterator<Item = Lit> {
        self.symmetries.values().filter_map(Symmetry::assumption)
    }

    /// After new assertions.
    pub fn follow(&mut self, engine: &mut Engine, terms: &mut Terms, survey: &mut Survey, sort: Sort, clique: &[Term]) {
        let symmetry = self.symmetries.entry(sort).or_default();
        symmetry.extend(engine, terms, survey, sort, clique);
        if !self.colourings.contains_key(&sort) && symmetry.starts_with(clique) {
            self.colourings.entry(sort).or_default().named = clique.to_vec();
        }
    }

    /// Makes the colours that the caps call for.
    pub fn grow(
        &mut self,
        engine: &mut Engine,
        terms: &mut Terms,
        sizes: &Sizes,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        for (&sort, size) in &sizes.sorts {
            let colouring = self.colourings.entry(sort).or_default();
            colouring.grow(engine, terms, (sort, size), self.has_constants, budget)?;
            self.symmetries.entry(sort).or_default().enforce(engine, terms, colouring, size, budget)?;
        }
        Ok(())
    }

    /// At a candidate: constrains the classes that escape the bounds. False if there are none.
    pub fn refine(
        &mut self,
        engine: &mut Engine,
        terms: &mut Terms,
        sizes: &Sizes,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        if self.has_constants {
            self.cover(engine, terms, sizes, budget)
        } else {
            self.merge_alike(engine, terms, sizes, budget)
        }
    }

    /// Only applications to constants need a clause: any other is congruent to one of those.
    fn cover(
        &mut self,
        engine: &mut Engine,
        terms: &mut Terms,
        sizes: &Sizes,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        let graph = engine.graph();
        let mut constants = vec![None; graph.node_count()];
        for &constant in self.colourings.values().flat_map(|colouring| colouring.constants().iter().rev()) {
            constants[graph.root(constant).index()] = Some(graph.term(constant));
        }
        let is_bounded = |terms: &Terms, term: Term| {
            terms.is_free_sort(terms.sort(term)) && sizes.sorts.contains_key(&terms.sort(term))
        };
        let mut cells = Vec::new();
        let mut served = FxHashSet::default();
        for node in graph.nodes().filter(|&node| constants[graph.root(node).index()].is_none()) {
            let term = graph.term(node);
            if !is_bounded(terms, term) || terms.op(term) == Op::Ite {
                continue;
            }
            let plain = |&arg: &Node| {
                if is_bounded(terms, graph.term(arg)) {
                    constants[graph.root(arg).index()]
                } else {
                    Some(graph.term(arg))
                }
            };
            let Some(args) = graph.args(node).iter().map(plain).collect::<Option<Args>>() else { continue };
            if served.insert(graph.root(node)) {
                cells.push(match terms.op(term) {
                    Op::Call(func) if terms.definition(func).is_none() => terms.call(func, &args),
                    Op::Select => terms.plain_select(args[0], args[1]),
                    _ => term,
                });
            }
        }
        for &cell in &cells {
            let (node, sort) = (engine.node(terms, cell), terms.sort(cell));
            self.colourings[&sort].colour(engine, terms, &sizes.sorts[&sort], node, budget)?;
        }
        Ok(!cells.is_empty())
    }

    fn merge_alike(
        &mut self,
        engine: &mut Engine,
        terms: &mut Terms,
        sizes: &Sizes,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        let mut pairs = Vec::new();
        let mut is_refined = false;
        for node in engine.graph().nodes() {
            let sort = terms.sort(engine.graph().term(node));
            if let Some(colouring) =
                self.colourings.get_mut(&sort).filter(|colouring| !colouring.coloured().contains_key(&node))
            {
                colouring.colour(engine, terms, &sizes.sorts[&sort], node, budget)?;
                is_refined = true;
            } else if let Some(lit) = engine.graph().lit(node)
                && engine.graph().is_equation(node)
                && !self.linked.contains(&lit)
            {
                pairs.push((engine.graph().args(node)[0], engine.graph().args(node)[1]));
            }
        }
        for (lit, members) in engine.graph().distincts().filter(|distinct| engine.sat().is_true(distinct.0)) {
            if self.colourings.contains_key(&terms.sort(engine.graph().term(members[0]))) && self.linked.insert(lit) {
                pairs.extend((0..members.len()).flat_map(|b| (0..b).map(move |a| (members[a], members[b]))));
            }
        }
        if !is_refined {
            for colouring in self.colourings.values() {
                let mut firsts = FxHashMap::default();
                for (&node, colours) in colouring.coloured() {
                    let first =
                        *firsts.entry(colours.iter().position(|&lit| engine.sat().is_true(lit))).or_insert(node);
                    if engine.graph().root(first) != engine.graph().root(node) {
                        pairs.push((first, node));
                    }
                }
            }
        }
        for (a, b) in pairs {
            let Some(colouring) = self.colourings.get_mut(&terms.sort(engine.graph().term(a))) else { continue };
            let equal = engine.equation(terms, a, b);
            if self.linked.insert(equal) {
                colouring.link(engine, equal, [a, b], budget)?;
                is_refined = true;
            }
        }
        Ok(is_refined)
    }
}
