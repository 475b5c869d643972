//! Finite model finding (Reynolds, Tinelli, Goel and Krstić, 2013).
//!
//! The ground engine searches under assumed caps on the sizes of the free sorts, and rounds of model checking add the
//! instances that its candidates falsify. A refutation that uses a cap raises it; one that uses none is the answer.
//! For the smallest model, each model found bounds the sum of the sizes for the next search.

mod colouring;
mod colours;
mod graph;
mod lookahead;
mod regions;
mod sizes;
mod survey;
mod symmetry;
mod uncapped;

use self::colours::Colours;
use self::lookahead::Lookahead;
use self::regions::{Bounded, Regions};
use self::sizes::Sizes;
use self::survey::Survey;
use self::uncapped::Uncapped;
use super::{Enumerate, Rounds};
use crate::budget::{Budget, Stop};
use crate::logic::{Model, Sort, Term, Terms};
use crate::solver::engine::{Plugin, Search};
use crate::solver::{Cardinality, Method, Options, Outcome, Procedure, Query, Stats, Wanted};

/// Every term has a literal for every colour, so sorts known to be larger than this are better off with regions.
const COLOUR_LIMIT: usize = 48;
/// A cap that has grown to this is not raised again.
const SIZE_LIMIT: usize = 4096;

/// What holds the sorts to their sizes.
enum Bounds {
    Colours(Colours),
    Regions(Regions),
}

/// A model of the `assumed` literals, in which the sizes of the `counted` sorts add up to at most `total`.
struct Target<'a> {
    assumed: &'a [Term],
    counted: &'a [Sort],
    total: Option<usize>,
}

pub struct Finder {
    rounds: Rounds,
    survey: Survey,
    /// The size of the survey when each sort was last brought up to date with it.
    surveyed: Vec<usize>,
    sizes: Sizes,
    bounds: Bounds,
    /// The query in progress, with the smallest model so far.
    current: Option<(Query, Option<Model>)>,
    lookahead: Lookahead,
    /// Only where no prover runs beside it.
    uncapped: Option<Uncapped>,
    /// Whether the kind of bounds is still to be chosen, by the first assertions.
    chooses_bounds: bool,
    refutations: u64,
}

impl Finder {
    pub fn new(terms: &Terms, options: &Options) -> Self {
        let mut rounds = Rounds::new(terms, Enumerate::All);
        let bounds = match options.cardinality {
            None | Some(Cardinality::Mace) => Bounds::Colours(Colours::new(true)),
            Some(Cardinality::Sat) => Bounds::Colours(Colours::new(false)),
            Some(variant) => Bounds::Regions(Regions::new(&mut rounds.engine, variant == Cardinality::OneRegion)),
        };
        Finder {
            rounds,
            survey: Survey::default(),
            surveyed: Vec::new(),
            sizes: Sizes::default(),
            bounds,
            current: None,
            lookahead: Lookahead::default(),
            uncapped: (options.method == Method::Finite).then(Uncapped::default),
            chooses_bounds: options.cardinality.is_none(),
            refutations: 0,
        }
    }

    fn take_formulas(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<(), Stop> {
        while let Some(formulas) = self.rounds.take_assertion(terms, budget)? {
            let before = self.survey.size();
            formulas.into_iter().for_each(|formula| self.survey.add(terms, formula));
            budget.spend(4 * (self.survey.size() - before) as u64)?;
        }
        Ok(())
    }

    /// Colours pay where quantifiers are instantiated at them, and where the disequalities are given. Where those have to
    /// be derived, colours can make a pigeonhole problem of each size, while a clique is one conflict.
    fn choose_bounds(&mut self) {
        let survey = &self.survey;
        if survey.largest_clique() > COLOUR_LIMIT || survey.only_names_elements() && !survey.is_colouring() {
            self.bounds = Bounds::Regions(Regions::new(&mut self.rounds.engine, false));
        } else if survey.is_colouring() && !survey.needs_congruence {
            self.bounds = Bounds::Colours(Colours::new(false));
        }
    }

    /// Bounds the sorts that are counted or that variables range over. Any other has no more elements than terms.
    fn bound_sorts(&mut self, terms: &mut Terms, counted: &[Sort], budget: &mut Budget) -> Result<(), Stop> {
        let ranged = self.rounds.ranged_free_sorts(terms);
        let engine = &mut self.rounds.engine;
        counted.iter().chain(&ranged).for_each(|&sort| self.sizes.add(engine.sat_mut(), sort));
        self.surveyed.resize(self.sizes.sorts.len(), 0);
        for (position, surveyed) in self.surveyed.iter_mut().enumerate() {
            let (&sort, _) = self.sizes.sorts.get_index(position).expect("a bounded sort");
            if std::mem::replace(surveyed, self.survey.size()) < self.survey.size() {
                let clique = self.survey.clique(sort);
                self.sizes.require(engine.sat_mut(), sort, clique.len());
                if let Bounds::Colours(colours) = &mut self.bounds {
                    colours.follow(engine, terms, &mut self.survey, sort, &clique);
                }
            }
        }
        if let Bounds::Colours(colours) = &mut self.bounds {
            colours.grow(engine, terms, &self.sizes, budget)?;
        }
        Ok(())
    }

    fn find(&mut self, terms: &mut Terms, target: &Target, budget: &mut Budget) -> Result<Outcome, Stop> {
        loop {
            let before = budget.spent();
            let step = self.step(terms, target, budget);
            // A bound on the sum ends the search by itself.
            let is_unbounded = target.total.is_none() && !self.sizes.sorts.is_empty();
            let mut uncapped = if is_unbounded { self.uncapped.as_mut() } else { None };
            if let Some(uncapped) = &mut uncapped {
                uncapped.earn(budget.spent() - before);
            }
            if let Some(outcome) = step? {
                return Ok(outcome);
            } else if let Some(uncapped) = uncapped
                && let Some(core) = uncapped.take_turn(terms, target.assumed, budget)?
            {
                return Ok(Outcome::Unsat(core));
            }
        }
    }

    /// Searches to the next candidate or refutation, and deals with it.
    fn step(&mut self, terms: &mut Terms, target: &Target, budget: &mut Budget) -> Result<Option<Outcome>, Stop> {
        // Under a bound on the sum, larger caps are no way out.
        let looks_ahead = target.total.is_none() && !self.sizes.sorts.is_empty();
        self.sizes.set_slack(self.rounds.engine.sat_mut(), if looks_ahead { self.lookahead.slack() } else { 0 });
        self.bound_sorts(terms, target.counted, budget)?;
        let engine = &mut self.rounds.engine;
        let mut assumptions = engine.literals(terms, target.assumed);
        if let Bounds::Colours(colours) = &self.bounds {
            assumptions.extend(colours.assumptions());
        }
        assumptions.extend(target.total.map(|total| self.sizes.at_most(engine.sat_mut(), target.counted, total)));
        assumptions.extend(self.sizes.caps().chain(self.rounds.limits()));
        let plugin: &mut dyn Plugin = match &mut self.bounds {
            Bounds::Colours(_) => &mut (),
            Bounds::Regions(regions) => &mut Bounded(regions, &self.sizes),
        };
        let ticks = if looks_ahead { self.lookahead.remaining() } else { u64::MAX };
        let before = budget.spent();
        let search = budget.slice(ticks, |budget| self.rounds.engine.search(terms, &assumptions, plugin, budget));
        self.lookahead.spend(budget.spent() - before);
        if matches!(search, Err(Stop::Work)) && budget.remaining() > 0 {
            return Ok(None);
        }
        if let Search::Unsat(core) = search? {
            self.refutations += 1;
            self.lookahead = Lookahead::default();
            let is_relaxed = self.rounds.relax(&core);
            return Ok(match self.sizes.relax(self.rounds.engine.sat_mut(), &core) {
                Some(SIZE_LIMIT..) => Some(Outcome::GaveUp("no small finite model was found")),
                None if !is_relaxed => Some(Outcome::Unsat(self.rounds.engine.core_terms(terms, target.assumed, core))),
                _ => None,
            });
        }
        budget.overspend(self.rounds.engine.graph().node_count() as u64 / 2)?;
        if self.rounds.compile(terms, budget)? {
            return Ok(None);
        }
        let mut constants = Vec::new();
        if let Bounds::Colours(colours) = &mut self.bounds {
            if colours.refine(&mut self.rounds.engine, terms, &self.sizes, budget)? {
                return Ok(None);
            }
            constants = colours.constants(&self.rounds.engine);
        }
        self.rounds.check(terms, target.assumed, &constants, budget)
    }
}

impl Procedure for Finder {
    fn assert(&mut self, formula: Term) {
        self.rounds.assert(formula);
        if let Some(uncapped) = &mut self.uncapped {
            uncapped.assert(formula);
        }
        self.current = None;
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        self.take_formulas(terms, budget)?;
        if std::mem::take(&mut self.chooses_bounds) {
            self.choose_bounds();
        }
        if self.current.as_ref().is_none_or(|current| current.0 != *query) {
            self.current = Some((query.clone(), None));
            self.sizes.reset_caps(self.rounds.engine.sat_mut());
            self.rounds.reset_limits();
            if let Some(uncapped) = &mut self.uncapped {
                uncapped.begin_query();
            }
            self.lookahead = Lookahead::default();
        }
        let Wanted::SmallestModel { sorts, at_most } = &query.wanted else {
            return self.find(terms, &Target { assumed: &query.assumptions, counted: &[], total: None }, budget);
        };
        loop {
            let best = self.current.as_ref().and_then(|current| current.1.as_ref());
            let best = best.map(|best| sorts.iter().map(|&sort| best.size(sort) as usize).sum::<usize>());
            if best != Some(sorts.len()) {
                let total = best.map(|best| best - 1).or(at_most.map(|at_most| at_most as usize));
                match self.find(terms, &Target { assumed: &query.assumptions, counted: sorts, total }, budget)? {
                    Outcome::Sat(model) => {
                        self.current = Some((query.clone(), Some(model)));
                        continue;
                    }
                    Outcome::Unsat(_) if best.is_some() => {}
                    outcome => return Ok(outcome),
                }
            }
            return Ok(Outcome::Sat(self.current.take().and_then(|current| current.1).expect("a model was found")));
        }
    }

    fn report(&self, stats: &mut Stats) {
        self.rounds.report(stats);
        if let Some(uncapped) = &self.uncapped {
            uncapped.report(stats);
        }
        stats.count("bounds refuted", self.refutations);
        if let Bounds::Regions(regions) = &self.bounds {
            stats.count("cliques", regions.cliques);
        }
    }
}
