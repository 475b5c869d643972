//! Rounds of model checking, which the finite model finder and complete instantiation share.
//!
//! The ground engine proposes a candidate. It is made total, every relevant quantifier is tested against it, and only
//! instances that it falsifies are added. Every instance is a consequence of the assertions, so a refutation is true
//! unless it uses one of the [`Rounds::limits`].

mod allowance;
mod axiom;
mod candidate;
mod check;
mod definitions;
mod guards;
mod intake;
mod macros;
mod probe;
mod project;
mod scan;
mod sources;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use self::axiom::{Enumerate, urgency};
pub use self::guards::{Guards, Side};
pub use self::project::clamp;
pub use self::sources::{Place, Source, Usage};

use self::allowance::Allowance;
use self::axiom::{Axiom, ENUMERATION_LIMIT, SHORT_RANGE};
use self::candidate::place_sort;
use self::definitions::Definitions;
use self::intake::Intake;
use self::macros::Bodies;
use super::Stats;
use super::ground::{Engine, Mode};
use super::sat::Lit;
use crate::budget::{Budget, Stop};
use crate::logic::{Definition, Func, Sort, SortKind, Term, Terms};

/// The length that a range between symbolic bounds may have at first.
const FIRST_RANGE: u64 = 2;

pub struct Rounds {
    pub engine: Engine,
    intake: Intake,
    pseudo_macros: Bodies,
    allows_pseudo_macros: bool,
    wants_pseudo_macros: bool,
    /// For the first of the engine's quantifiers.
    axioms: IndexMap<Term, Axiom, FxBuildHasher>,
    /// What is enumerated while ranges are short.
    preference: Enumerate,
    enumerate: Enumerate,
    places: IndexSet<Place, FxBuildHasher>,
    strangers: FxHashMap<Sort, Term>,
    /// The sorts of variables, and all that those are built from.
    ranged_sorts: IndexSet<Sort, FxBuildHasher>,
    /// Each with its quantifier.
    instances: FxHashSet<(Term, Term)>,
    ranges: Allowance,
    definitions: Definitions,
    count: u64,
    stats: Stats,
}

impl Rounds {
    pub fn new(terms: &Terms, enumerate: Enumerate) -> Self {
        Rounds {
            engine: Engine::new(terms, Mode::Quantified),
            intake: Intake::default(),
            pseudo_macros: Bodies::default(),
            allows_pseudo_macros: true,
            wants_pseudo_macros: false,
            axioms: IndexMap::default(),
            preference: enumerate,
            enumerate,
            places: IndexSet::default(),
            strangers: FxHashMap::default(),
            ranged_sorts: IndexSet::default(),
            instances: FxHashSet::default(),
            ranges: Allowance::new(FIRST_RANGE),
            definitions: Definitions::default(),
            count: 0,
            stats: Stats::default(),
        }
    }

    pub fn assert(&mut self, formula: Term) {
        self.intake.asserted.push(formula);
    }

    /// Makes `func` a macro, before any assertion is taken. The caller has thereby chosen the shape of the model, so
    /// there will be no pseudo-macros.
    pub fn define(&mut self, func: Func, definition: Definition) {
        self.intake.macros.bodies.0.insert(func, definition);
        self.allows_pseudo_macros = false;
    }

    /// Hands the next assertion to the engine, and returns the formulas that it became.
    pub fn take_assertion(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<Option<Vec<Term>>, Stop> {
        let formulas = self.intake.next(terms, budget)?;
        formulas.iter().flatten().for_each(|&formula| self.engine.assert(formula));
        Ok(formulas)
    }

    /// Compiles the quantifiers that the engine has met since the last call. True if there were any: search again.
    pub fn compile(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<bool, Stop> {
        let before = self.axioms.len();
        while let Some(&(formula, _)) = self.engine.quantifiers().get(self.axioms.len()) {
            let axiom = Axiom::new(terms, formula, self.enumerate);
            for term in axiom.closed_terms() {
                if !terms.is_value(term) {
                    self.encode(terms, term);
                    self.engine.keep_relevant(formula, term);
                }
            }
            for place in axiom.sources().filter_map(|source| source.place()) {
                let sort = place_sort(terms, place);
                if self.places.insert(place) && !sort.is_arithmetic() && !self.strangers.contains_key(&sort) {
                    let stranger = terms.auxiliary_constant("other", sort);
                    self.encode(terms, stranger);
                    self.strangers.insert(sort, stranger);
                }
            }
            axiom.variables.iter().for_each(|&variable| self.range_over(terms, terms.sort(variable)));
            self.wants_pseudo_macros |= axiom.has_interpreted_variable && self.allows_pseudo_macros;
            let ticks = 100 + 10 * (axiom.steps.len() * axiom.variables.len()) as u64;
            self.axioms.insert(formula, axiom);
            budget.spend(ticks)?;
        }
        if std::mem::take(&mut self.wants_pseudo_macros) {
            self.pseudo_macros.choose_pseudo_macros(terms, self.axioms.values());
            budget.overspend(100 * self.axioms.len() as u64)?;
        }
        Ok(self.axioms.len() > before)
    }

    fn encode(&mut self, terms: &mut Terms, term: Term) {
        if terms.sort(term) == Sort::BOOL {
            self.engine.literal(terms, term);
        } else {
            self.engine.node(terms, term);
        }
    }

    fn range_over(&mut self, terms: &Terms, sort: Sort) {
        let mut stack = vec![sort];
        while let Some(sort) = stack.pop() {
            match terms.kind(sort) {
                _ if !self.ranged_sorts.insert(sort) => {}
                SortKind::Array(index, element) => stack.extend([index, element]),
                _ => stack.extend(terms.constructors(sort).iter().flat_map(|&c| terms.fields(c)).map(|field| field.1)),
            }
        }
    }

    /// The free sorts that variables range over. Each needs a ground term before a round.
    pub fn ranged_free_sorts(&self, terms: &Terms) -> Vec<Sort> {
        self.ranged_sorts.iter().copied().filter(|&sort| terms.is_free_sort(sort)).collect()
    }

    /// Literals to assume, which keep ranges short and recursion shallow.
    pub fn limits(&self) -> impl Iterator<Item = Lit> + use<> {
        self.ranges.assumption().into_iter().chain(self.definitions.fuel.assumption())
    }

    /// Loosens the limits in `core`. False if it has none.
    pub fn relax(&mut self, core: &[Lit]) -> bool {
        let relaxed = self.ranges.relax(self.engine.sat_mut(), core);
        self.follow_range_limit();
        self.definitions.fuel.relax(self.engine.sat_mut(), core) || relaxed
    }

    /// For a new query, which may do with less.
    pub fn reset_limits(&mut self) {
        self.ranges.reset();
        self.definitions.fuel.reset();
        self.follow_range_limit();
    }

    fn follow_range_limit(&mut self) {
        let enumerate = match self.ranges.limit() {
            ..=SHORT_RANGE => self.preference,
            limit if limit <= ENUMERATION_LIMIT => Enumerate::Interpreted,
            _ => Enumerate::None,
        };
        if std::mem::replace(&mut self.enumerate, enumerate) != enumerate {
            self.axioms.clear();
            self.places.clear();
        }
    }

    /// How many rounds have added lemmas.
    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn report(&self, stats: &mut Stats) {
        self.engine.report(stats);
        stats.absorb(&self.stats);
        stats.count("rounds of model checking", self.count);
        stats.count("unfoldings", self.definitions.unfolded.len() as u64);
    }
}
