//! Model-based instantiation: rounds of model checking, which finite model finding and complete instantiation share.
//!
//! The ground engine proposes a candidate. It is made total, every relevant quantifier is tested against it, and only
//! instances that it falsifies are added. Every instance is a consequence of the assertions, so a refutation is true
//! unless it uses one of the [`Rounds::limits`].
//!
//! | Modules | Job |
//! |---|---|
//! | `finite`, `complete` | The two methods, which drive the rounds |
//! | `preprocess` | From assertions to the engine's formulas, with macros |
//! | `compile` | Each quantifier, ready to be tested |
//! | `candidate` | The engine's model made total, and the search for tuples that it falsifies |
//! | `check`, `counterexample`, `definitions` | One round |
//! | `limit` | The limits that are assumed, and doubled when a refutation uses them |

mod candidate;
mod check;
mod compile;
pub mod complete;
mod counterexample;
mod definitions;
pub mod finite;
mod limit;
mod preprocess;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

pub use self::compile::axiom::{Enumerate, binding_priority, usage_if_projected};
pub use self::compile::families::Families;

pub use self::candidate::export::clamp;
pub use self::compile::offsets::{is_zero, minus, numeral, plus};
pub use self::compile::sources::{Partner, Place, Source, Usage};

use self::candidate::Shape;
use self::compile::axiom::{Axiom, ENUMERATION_LIMIT, SHORT_RANGE};
use self::definitions::Definitions;
use self::limit::AssumedLimit;
use self::preprocess::Preprocessor;
use self::preprocess::pseudo_macros::PseudoMacros;
use crate::budget::{Budget, Stop};
use crate::logic::{Definition, Func, Sort, SortKind, Term, Terms};
use crate::solver::engine::{Engine, Mode, Search};
use crate::solver::sat::Lit;
use crate::solver::{Method, Outcome, Stats};

/// The length that a range between symbolic bounds may have at first.
const FIRST_RANGE: u64 = 2;

pub struct Rounds {
    pub engine: Engine,
    preprocessor: Preprocessor,
    pseudo_macros: PseudoMacros,
    /// For the solver that looks for counterexamples to a candidate.
    pub counterexample_method: Method,
    /// For the first of the engine's quantifiers.
    axioms: IndexMap<Term, Axiom, FxBuildHasher>,
    /// What is enumerated while ranges are short.
    preference: Enumerate,
    enumerate: Enumerate,
    shape: Shape,
    /// The sorts of variables, and all that those are built from.
    ranged_sorts: IndexSet<Sort, FxBuildHasher>,
    /// Each with its quantifier.
    instances: FxHashSet<(Term, Term)>,
    ranges: AssumedLimit,
    /// Until it is first relaxed, no array is written at a default index.
    unwritten_defaults: AssumedLimit,
    definitions: Definitions,
    count: u64,
    stats: Stats,
}

impl Rounds {
    pub fn new(terms: &Terms, enumerate: Enumerate) -> Self {
        Rounds {
            engine: Engine::new(terms, Mode::Quantified),
            preprocessor: Preprocessor::default(),
            pseudo_macros: PseudoMacros::default(),
            counterexample_method: Method::Auto,
            axioms: IndexMap::default(),
            preference: enumerate,
            enumerate,
            shape: Shape::default(),
            ranged_sorts: IndexSet::default(),
            instances: FxHashSet::default(),
            ranges: AssumedLimit::new(FIRST_RANGE),
            unwritten_defaults: AssumedLimit::new(1),
            definitions: Definitions::default(),
            count: 0,
            stats: Stats::default(),
        }
    }

    pub fn assert(&mut self, formula: Term) {
        self.preprocessor.asserted.push(formula);
    }

    /// Makes `func` a macro, before any assertion is taken, unless it would depend on itself. The caller has thereby
    /// chosen the shape of the model, so there will be no pseudo-macros.
    pub fn define(&mut self, terms: &Terms, func: Func, definition: Definition) {
        self.preprocessor.macros.bodies.adopt(terms, func, definition);
        self.pseudo_macros.are_forbidden = true;
    }

    /// From now on, every function that can be a pseudo-macro is one. Its quantifiers then need fewer points.
    pub fn prefer_pseudo_macros(&mut self) {
        self.pseudo_macros.become_eager();
    }

    pub fn families(&self) -> &Families {
        &self.preprocessor.families
    }

    /// Hands the next assertion to the engine, and returns the formulas that it became.
    pub fn take_assertion(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<Option<Vec<Term>>, Stop> {
        let formulas = self.preprocessor.next(terms, budget)?;
        for &formula in formulas.iter().flatten() {
            self.engine.assert(formula);
        }
        Ok(formulas)
    }

    /// Compiles the quantifiers that the engine has met since the last call. True if there were any: search again.
    pub fn compile(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<bool, Stop> {
        let before = self.axioms.len();
        while let Some(&(formula, _)) = self.engine.quantifiers().get(self.axioms.len()) {
            let axiom = Axiom::new(terms, formula, self.enumerate);
            let openings = axiom.openings(terms);
            self.shape.openings.extend(&openings);
            for term in axiom.closed_terms().chain(openings) {
                if !terms.is_value(term) {
                    self.encode(terms, term);
                    self.engine.keep_relevant(formula, term);
                }
            }
            axiom.sources().filter_map(Source::place).for_each(|place| self.add_place(terms, place));
            axiom.variables.iter().for_each(|&variable| self.range_over(terms, terms.sort(variable)));
            self.pseudo_macros.note(&axiom);
            let ticks = 100 + 10 * (axiom.steps.len() * axiom.variables.len()) as u64;
            self.axioms.insert(formula, axiom);
            budget.spend(ticks)?;
        }
        self.pseudo_macros.update(terms, self.axioms.values(), budget)?;
        Ok(self.axioms.len() > before)
    }

    fn add_place(&mut self, terms: &mut Terms, place: Place) {
        let sort = place.sort(terms);
        if self.shape.places.insert(place) && !sort.is_arithmetic() && !self.shape.default_indexes.contains_key(&sort) {
            let default_index = match terms.width(sort) {
                Some(width) => terms.bv_zero(width),
                None => terms.auxiliary_constant("other", sort),
            };
            self.encode(terms, default_index);
            self.shape.default_indexes.insert(sort, default_index);
        }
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

    /// Literals to assume, which keep ranges short, recursion shallow and default indexes unwritten.
    pub fn limits(&self) -> impl Iterator<Item = Lit> + use<> {
        [&self.ranges, &self.definitions.fuel, &self.unwritten_defaults]
            .map(AssumedLimit::assumption)
            .into_iter()
            .flatten()
    }

    /// Loosens the limits in `core`. False if it has none.
    pub fn relax(&mut self, core: &[Lit]) -> bool {
        let relaxed =
            self.ranges.relax(self.engine.sat_mut(), core) | self.unwritten_defaults.relax(self.engine.sat_mut(), core);
        self.follow_range_limit();
        self.definitions.fuel.relax(self.engine.sat_mut(), core) || relaxed
    }

    /// For a new query, which may do with less.
    pub fn reset_limits(&mut self) {
        self.ranges.reset();
        self.unwritten_defaults.reset();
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
            self.shape.places.clear();
            self.pseudo_macros.forget_axioms();
        }
    }

    /// Rounds without any bound on the sorts. Nothing if their count reaches `last` first.
    pub fn run_until(
        &mut self,
        terms: &mut Terms,
        assumed: &[Term],
        last: u64,
        budget: &mut Budget,
    ) -> Result<Option<Outcome>, Stop> {
        while self.take_assertion(terms, budget)?.is_some() {}
        while self.count < last {
            let mut assumptions = self.engine.literals(terms, assumed);
            assumptions.extend(self.limits());
            if let Search::Unsat(core) = self.engine.search(terms, &assumptions, &mut (), budget)? {
                if !self.relax(&core) {
                    return Ok(Some(Outcome::Unsat(self.engine.core_terms(terms, assumed, core))));
                }
            } else if !self.compile(terms, budget)?
                && let Some(outcome) = self.check(terms, assumed, &[], budget)?
            {
                return Ok(Some(outcome));
            }
        }
        Ok(None)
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
