//! Which procedures run on a problem, in what order and with what share of the work.

use super::Profile;
use crate::logic::Terms;
use crate::solver::{
    Method, Options, Procedure, Wanted, cegqi, complete, dequantify, engine, finite, quantifiers, taint,
};

/// More quantifiers than this, some over infinite sorts, are a library of axioms. A model of one is seldom found.
const MANY_QUANTIFIERS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Ground,
    /// The ground solver, after Skolemisation.
    Witnesses,
    Instantiate,
    Finite,
    Complete,
    /// Complete instantiation, after the expansion of finite domains.
    Remainder,
    Dequantify,
    Taint,
    CounterexampleGuided,
}

impl Kind {
    /// Whether it moves to the second lane of a hard query.
    pub fn finds_models(self) -> bool {
        matches!(self, Kind::Finite | Kind::Complete | Kind::Remainder | Kind::Dequantify | Kind::Taint)
    }

    pub fn name(self) -> &'static str {
        match self {
            Kind::Ground | Kind::Witnesses => "ground",
            Kind::Instantiate => "instantiate",
            Kind::Finite => "finite",
            Kind::Complete | Kind::Remainder => "complete",
            Kind::Dequantify => "dequantify",
            Kind::Taint => "taint",
            Kind::CounterexampleGuided => "counterexample-guided",
        }
    }

    pub fn start(self, terms: &Terms, options: &Options) -> Box<dyn Procedure> {
        match self {
            Kind::Ground => Box::new(engine::Ground::new(terms)),
            Kind::Witnesses => Box::new(dequantify::Reduced::without_expansion()),
            Kind::Instantiate => Box::new(quantifiers::Prover::new(options)),
            Kind::Finite => Box::new(finite::Finder::new(terms, options)),
            Kind::Complete => Box::new(complete::Complete::new(terms, options)),
            Kind::Remainder => Box::<dequantify::Remainder>::default(),
            Kind::Dequantify => Box::new(dequantify::Dequantifier::new(options)),
            Kind::Taint => Box::<taint::Taint>::default(),
            Kind::CounterexampleGuided => Box::<cegqi::CounterexampleGuided>::default(),
        }
    }
}

/// The procedures with their shares.
pub fn plan(options: &Options, profile: &Profile, wanted: &Wanted) -> Vec<(Kind, u64)> {
    let wants_smallest = matches!(wanted, Wanted::SmallestModel { sorts, .. } if !sorts.is_empty());
    let alone = match options.method {
        _ if wants_smallest => Kind::Finite,
        Method::Finite => Kind::Finite,
        _ if profile.is_ground() => Kind::Ground,
        Method::Auto => return automatic(profile, wanted),
        _ if profile.is_existential() => Kind::Witnesses,
        Method::Instantiate => Kind::Instantiate,
        Method::Complete => Kind::Complete,
        Method::Dequantify => Kind::Dequantify,
        Method::Taint => Kind::Taint,
    };
    vec![(alone, 1)]
}

fn automatic(profile: &Profile, wanted: &Wanted) -> Vec<(Kind, u64)> {
    let theory_variables =
        profile.int_variables + profile.real_variables + profile.bitvec_variables + profile.array_variables;
    let (proving, finding) = match theory_variables {
        0 => (12, 8),
        _ if profile.quantifiers > MANY_QUANTIFIERS => (24, 3),
        _ if profile.triggered == 0 => (8, 4),
        _ => (8, 2),
    };
    let proving = if *wanted == Wanted::Refutation { 32 } else { proving };
    let is_pure =
        !profile.variables_under_functions && !profile.has_defined_functions && profile.free_sort_variables == 0;
    let mut turns = Vec::new();
    if is_pure && !profile.variables_in_indices {
        turns.push((Kind::CounterexampleGuided, 32));
    }
    let expands = profile.has_universals && profile.free_sort_variables == 0 && profile.int_variables > 0;
    if expands {
        turns.push((Kind::Dequantify, 8));
    }
    // It decides these, and gives models of any length.
    let completes_first = profile.states_array_properties() && profile.quantifiers <= MANY_QUANTIFIERS;
    if completes_first {
        turns.push((Kind::Complete, 6));
    }
    turns.push((Kind::Instantiate, proving));
    if profile.has_free_sorts || !is_pure || profile.variables_in_indices || profile.datatype_variables > 0 {
        turns.push((Kind::Finite, finding));
    }
    let has_numbers = profile.int_variables + profile.real_variables > 0;
    if !completes_first && has_numbers && (!is_pure || profile.variables_in_indices) {
        turns.push((Kind::Complete, if profile.quantifiers > MANY_QUANTIFIERS { 1 } else { 3 }));
    }
    if expands {
        turns.push((Kind::Remainder, 8));
    }
    if is_pure && theory_variables > 0 {
        turns.insert(0, (Kind::Taint, 8));
        if profile.variables_in_indices {
            turns.push((Kind::CounterexampleGuided, 8));
        }
    } else if theory_variables > 0
        && profile.free_sort_variables + profile.triggered == 0
        && !profile.has_defined_functions
    {
        turns.push((Kind::CounterexampleGuided, 2));
    }
    if profile.is_existential() {
        turns.insert(0, (Kind::Witnesses, 32));
    }
    turns
}
