//! Finite domain detection (Dasnois, 2023, chapter 5): a variable with a finite effective domain is replaced by its
//! values, which preserves equivalence. What stays quantified is tried on windows.

mod domain;
mod expand;
mod periods;
mod window;

pub use self::domain::{Domain, Effort, effective_domain};

use self::expand::{Expander, VariableKinds};
use self::window::Windows;
use crate::budget::{Budget, Stop};
use crate::logic::{Term, Terms};
use crate::solver::quantifiers::normal::Normaliser;
use crate::solver::schedule::Profile;
use crate::solver::{Method, Options, Outcome, Procedure, Query, Solver, Stats, Wanted};

/// The assertions in Skolem normal form, after any expansion, and a solver that holds them. That one runs the ground
/// engine, and unfolds definitions. Only if it is given a quantifier does it go on to complete instantiation.
pub struct Reduced {
    given: Vec<Term>,
    /// How many of those have been reduced.
    taken: usize,
    expander: Option<Expander>,
    normaliser: Normaliser,
    formulas: Vec<Term>,
    profile: Profile,
    solver: Solver,
}

impl Reduced {
    /// The procedure for problems whose quantifiers are all existential.
    pub fn without_expansion() -> Self {
        let solver = Solver::new(Options { method: Method::Complete, ..Options::default() });
        Reduced {
            given: Vec::new(),
            taken: 0,
            expander: None,
            normaliser: Normaliser::default(),
            formulas: Vec::new(),
            profile: Profile::default(),
            solver,
        }
    }

    fn new(effort: Effort) -> Self {
        Reduced { expander: Some(Expander::new(effort)), ..Reduced::without_expansion() }
    }

    /// Reduces what is new, and says whether a quantifier remains.
    fn catch_up(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<bool, Stop> {
        while let Some(&formula) = self.given.get(self.taken) {
            let expanded = match &mut self.expander {
                Some(expander) => expander.expand(terms, formula, budget)?,
                None => formula,
            };
            for formula in self.normaliser.normalise(terms, expanded) {
                self.solver.assert(formula);
                self.formulas.push(formula);
                if terms.has_binder(formula) || terms.may_call_defined(formula) {
                    self.profile.add(terms, formula);
                }
            }
            self.taken += 1;
            budget.spend(self.normaliser.take_ticks())?;
        }
        Ok(self.profile.quantifiers > 0)
    }
}

impl Procedure for Reduced {
    fn assert(&mut self, formula: Term) {
        self.given.push(formula);
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        self.catch_up(terms, budget)?;
        self.solver.check(terms, &query.assumptions, budget).into_outcome()
    }

    fn report(&self, stats: &mut Stats) {
        stats.absorb_counters(self.solver.stats());
        stats.count("instances by expansion", self.expander.as_ref().map_or(0, |expander| expander.instances));
    }
}

pub struct Dequantifier {
    reduced: Reduced,
    effort: Effort,
    /// For the query in progress.
    windows: Option<(Query, Windows)>,
}

impl Dequantifier {
    pub fn new(options: &Options) -> Self {
        let effort = if options.method == Method::Auto { Effort::Brief } else { Effort::Thorough };
        Dequantifier { reduced: Reduced::new(effort), effort, windows: None }
    }
}

impl Procedure for Dequantifier {
    fn assert(&mut self, formula: Term) {
        self.reduced.assert(formula);
        self.windows = None;
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        if !self.reduced.catch_up(terms, budget)? {
            return self.reduced.run(terms, query, budget);
        }
        let formulas = &self.reduced.formulas;
        let (_, windows) = match &mut self.windows {
            Some(current) if current.0 == *query => current,
            slot => {
                slot.insert((query.clone(), Windows::new(terms, formulas, query.wanted == Wanted::Any, self.effort)))
            }
        };
        let outcome = windows.run(terms, formulas, query, budget)?;
        Ok(outcome.unwrap_or(Outcome::GaveUp("a quantifier has no finite domain")))
    }

    fn report(&self, stats: &mut Stats) {
        self.reduced.report(stats);
    }
}

/// Complete instantiation of what expansion leaves, for problems with variables of both kinds.
pub struct Remainder {
    reduced: Reduced,
    /// How many assertions have been looked at, and what variables they have.
    surveyed: usize,
    kinds: VariableKinds,
}

impl Default for Remainder {
    fn default() -> Self {
        Remainder { reduced: Reduced::new(Effort::Brief), surveyed: 0, kinds: VariableKinds::default() }
    }
}

impl Procedure for Remainder {
    fn assert(&mut self, formula: Term) {
        self.reduced.assert(formula);
    }

    fn run(&mut self, terms: &mut Terms, query: &Query, budget: &mut Budget) -> Result<Outcome, Stop> {
        while !self.kinds.is_mixed()
            && let Some(&formula) = self.reduced.given.get(self.surveyed)
        {
            Expander::new(Effort::Brief).survey(terms, formula, &mut self.kinds, budget)?;
            self.surveyed += 1;
        }
        if !self.kinds.is_mixed() || !self.reduced.catch_up(terms, budget)? {
            return Ok(Outcome::GaveUp("expansion does not leave a part of the quantifiers"));
        }
        self.reduced.run(terms, query, budget)
    }

    fn report(&self, stats: &mut Stats) {
        self.reduced.report(stats);
    }
}
