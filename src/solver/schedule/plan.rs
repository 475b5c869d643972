//! Which procedures run on a problem, in what order and with what share of the work.

use super::Profile;
use super::turns::Share;
use crate::solver::{Method, Options, Wanted};

/// More quantifiers than this, some over infinite sorts, are a library of axioms. A model of one is seldom found.
const MANY_QUANTIFIERS: usize = 24;

// A weight means something only beside the others. The reasons say why one is large or small; its exact value is tuning.

/// A procedure that decides the problem: the others run only in case it is slow.
const DECISION_PROCEDURE: Share = Share::of(32);
/// Instantiation, where the caller has no use for a model.
const PROVER_FOR_REFUTATION: Share = Share::of(32);
/// A method that is quick where it applies, and gives up where it does not. So a large share is seldom used up.
const SPECIAL_METHOD: Share = Share::of(8);
/// Complete instantiation of array properties. It decides them, but instantiation must still be able to prove them.
const COMPLETE_ON_ARRAY_PROPERTIES: Share = Share::of(6);
/// Complete instantiation elsewhere, where its rounds need not end.
const COMPLETE_ELSEWHERE: Share = Share::of(3);
/// Complete instantiation on a library of axioms, all of which its model would have to satisfy.
const COMPLETE_ON_LIBRARY: Share = Share::of(1);
/// Counterexample-guided instantiation with variables in the indexes of arrays, where it need not end.
const CEGQI_WITH_INDEXES: Share = Share::of(8);
/// The same with variables under functions, which projection cannot see through.
const CEGQI_WITH_FUNCTIONS: Share = Share::of(2);
/// Int-blasting where the problem itself converts between words and integers, at which circuits are slow.
const INTEGERS_WITH_CONVERSIONS: Share = Share::of(16).after(10_000);
/// Int-blasting where words are only added, multiplied and compared. Circuits settle most of those before it starts.
const INTEGERS_WITHOUT_CONVERSIONS: Share = Share::of(4).after(30_000);

/// How instantiation and finite model finding divide their work.
struct Balance {
    prover: Share,
    finder: Share,
}

/// No variable ranges over a theory, which is the case that finite model finding is made for.
const WITHOUT_THEORY_VARIABLES: Balance = Balance { prover: Share::of(12), finder: Share::of(8) };
/// A library of axioms is there to prove something.
const ON_LIBRARY: Balance = Balance { prover: Share::of(24), finder: Share::of(3) };
/// A few quantifiers over theories, which have a finite model where their ranges can be short.
const WITHOUT_TRIGGERS: Balance = Balance { prover: Share::of(8), finder: Share::of(4) };
/// Whoever wrote triggers expects a proof by matching.
const WITH_TRIGGERS: Balance = Balance { prover: Share::of(8), finder: Share::of(2) };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Ground,
    /// The ground solver, after Skolemisation.
    Witnesses,
    /// The ground solver or instantiation, with arithmetic on words restated on integers.
    IntBlasting,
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
    /// Whether it moves to the second term store of a hard query.
    pub fn finds_models(self) -> bool {
        matches!(self, Kind::Finite | Kind::Complete | Kind::Remainder | Kind::Dequantify | Kind::Taint)
    }

    pub fn name(self) -> &'static str {
        match self {
            Kind::Ground | Kind::Witnesses => "ground",
            Kind::Instantiate | Kind::IntBlasting => "instantiate",
            Kind::Finite => "finite",
            Kind::Complete | Kind::Remainder => "complete",
            Kind::Dequantify => "dequantify",
            Kind::Taint => "taint",
            Kind::CounterexampleGuided => "counterexample-guided",
        }
    }
}

/// The procedures with their shares.
pub fn plan(options: &Options, profile: &Profile, wanted: &Wanted) -> Vec<(Kind, Share)> {
    let wants_smallest = matches!(wanted, Wanted::SmallestModel { sorts, .. } if !sorts.is_empty());
    let alone = match options.method {
        _ if wants_smallest => Kind::Finite,
        Method::Finite => Kind::Finite,
        Method::Auto => return automatic(profile, wanted).into_iter().chain(int_blasting(profile)).collect(),
        _ if profile.is_ground() => Kind::Ground,
        _ if profile.is_existential() => Kind::Witnesses,
        Method::Instantiate => Kind::Instantiate,
        Method::Complete => Kind::Complete,
        Method::Dequantify => Kind::Dequantify,
        Method::Taint => Kind::Taint,
    };
    vec![(alone, Share::of(1))]
}

fn int_blasting(profile: &Profile) -> Option<(Kind, Share)> {
    if profile.has_conversions {
        Some((Kind::IntBlasting, INTEGERS_WITH_CONVERSIONS))
    } else if profile.has_word_arithmetic && !profile.has_bit_operators {
        Some((Kind::IntBlasting, INTEGERS_WITHOUT_CONVERSIONS))
    } else {
        None
    }
}

fn automatic(profile: &Profile, wanted: &Wanted) -> Vec<(Kind, Share)> {
    if profile.is_ground() {
        return vec![(Kind::Ground, DECISION_PROCEDURE)];
    }
    let theory_variables =
        profile.int_variables + profile.real_variables + profile.bitvec_variables + profile.array_variables;
    let is_library = profile.quantifiers > MANY_QUANTIFIERS;
    let balance = match theory_variables {
        0 => WITHOUT_THEORY_VARIABLES,
        _ if is_library => ON_LIBRARY,
        _ if profile.triggered == 0 => WITHOUT_TRIGGERS,
        _ => WITH_TRIGGERS,
    };
    let prover = if *wanted == Wanted::Refutation { PROVER_FOR_REFUTATION } else { balance.prover };
    let is_pure =
        !profile.variables_under_functions && !profile.has_defined_functions && profile.free_sort_variables == 0;
    let mut turns = Vec::new();
    if is_pure && !profile.variables_in_indices {
        turns.push((Kind::CounterexampleGuided, DECISION_PROCEDURE));
    }
    let expands = profile.has_universals && profile.free_sort_variables == 0 && profile.int_variables > 0;
    if expands {
        turns.push((Kind::Dequantify, SPECIAL_METHOD));
    }
    // It decides these, and gives models of any length.
    let completes_first = profile.states_array_properties() && !is_library;
    if completes_first {
        turns.push((Kind::Complete, COMPLETE_ON_ARRAY_PROPERTIES));
    }
    turns.push((Kind::Instantiate, prover));
    if profile.has_free_sorts || !is_pure || profile.variables_in_indices || profile.datatype_variables > 0 {
        turns.push((Kind::Finite, balance.finder));
    }
    let has_numbers = profile.int_variables + profile.real_variables > 0;
    if !completes_first && has_numbers && (!is_pure || profile.variables_in_indices) {
        turns.push((Kind::Complete, if is_library { COMPLETE_ON_LIBRARY } else { COMPLETE_ELSEWHERE }));
    }
    if expands {
        turns.push((Kind::Remainder, SPECIAL_METHOD));
    }
    if is_pure && theory_variables > 0 {
        turns.insert(0, (Kind::Taint, SPECIAL_METHOD));
        if profile.variables_in_indices {
            turns.push((Kind::CounterexampleGuided, CEGQI_WITH_INDEXES));
        }
    } else if theory_variables > 0
        && profile.free_sort_variables + profile.triggered == 0
        && !profile.has_defined_functions
    {
        turns.push((Kind::CounterexampleGuided, CEGQI_WITH_FUNCTIONS));
    }
    if profile.is_existential() {
        turns.insert(0, (Kind::Witnesses, DECISION_PROCEDURE));
    }
    turns
}
