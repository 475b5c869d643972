//! How an attempt goes about a problem, and which attempts are made.

use super::problem::Features;
use super::search::relevance::Generation;
use crate::solver::Instantiator::{self, Conflicts, Enumeration, Matching, ModelBased};
use crate::solver::Strategy;
use crate::solver::schedule::turns::Share;

#[derive(Clone, PartialEq, Eq)]
pub struct Config {
    /// By priority. Those within a stage run together.
    pub stages: Vec<Vec<Instantiator>>,
    /// Whether a stage always waits for those before it. Otherwise it overtakes them with instances that are cheap, or
    /// that the ceiling has just let in, and while they wait for a final check.
    pub is_strict: bool,
    pub costs: Costs,
    /// Whether quantifiers with written triggers get inferred ones in reserve.
    pub overrules_triggers: bool,
    /// The terms of the input start at a generation up to this, by their distance from the goal.
    pub sine_depth: Generation,
    /// Whether it states the laws of folds that add case distinctions.
    pub has_all_laws: bool,
}

/// How far an attempt follows its matches before it tries anything else.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Costs {
    /// Instances up to this cost are made before any decision.
    pub eager: Generation,
    /// Instances up to this cost are made before the later stages have had a turn.
    pub first_ceiling: Generation,
    /// Once a rule has this many matches in a branch, its next ones cost one more with each doubling.
    pub match_quota: u32,
}

// The reasons below say why a number is large or small; its exact value is tuning.

/// Inferred triggers may loop, so they are followed only a short way at first.
const INFERRED_TRIGGER_COSTS: Costs = Costs { eager: 3, first_ceiling: 6, match_quota: 512 };
/// Written triggers are meant to be followed a long way.
const WRITTEN_TRIGGER_COSTS: Costs = Costs { eager: 6, first_ceiling: 18, match_quota: 512 };
/// Where matching does not lead. The least model grows slowly, so it is followed far, but one join can have very many
/// matches.
const LEAST_MODEL_COSTS: Costs = Costs { eager: 3, first_ceiling: 12, match_quota: 64 };
/// A small quota keeps one prolific axiom from burying the terms of the goal.
const FOCUSED_COSTS: Costs = Costs { match_quota: 32, ..INFERRED_TRIGGER_COSTS };
/// Hardly any depth, so that every quantifier and every kind of trigger soon has a turn.
const BROAD_COSTS: Costs = Costs { eager: 1, first_ceiling: 2, match_quota: 32 };
/// A formula this far from the goal has no instance before the first decision, but has some under the first ceiling.
const SINE_DEPTH: Generation = FOCUSED_COSTS.eager;

/// The kinds of attempt. They differ as much as they can: most problems are quick for one of them, and few that are
/// slow for one are solved by giving it longer.
#[derive(Clone, Copy)]
enum Style {
    /// `e;u`.
    Deep,
    /// `e;u`, outwards from the goal.
    Focused,
    /// The same, with only the basic laws of folds.
    Lawless,
    /// `m;u`.
    Models,
    /// `c;e+u`.
    Mixed,
    /// `c;e+u` that stays shallow, and infers triggers even where some are written.
    Broad,
}

// Each attempt encodes the problem anew, so all but the first are delayed: the less likely, the longer.

/// Relations over free sorts alone, as in protocols. The least model suits these best, after a short try at matching.
const PURELY_RELATIONAL: &[(Style, Share)] = &[
    (Style::Deep, Share::of(2)),
    (Style::Models, Share::of(5).after(20_000)),
    (Style::Broad, Share::of(1).after(600_000)),
];
/// Relations beside theories, as in heaps. The least model does not see through theories, so matching is its equal.
const RELATIONAL_WITH_THEORIES: &[(Style, Share)] = &[
    (Style::Deep, Share::of(3)),
    (Style::Focused, Share::of(3).after(20_000)),
    (Style::Models, Share::of(3).after(30_000)),
    (Style::Broad, Share::of(1).after(300_000)),
    (Style::Mixed, Share::of(1).after(400_000)),
];
/// Somebody has chosen the triggers so that matching finds the proof. The others are for when that fails.
const WRITTEN_TRIGGERS: &[(Style, Share)] = &[
    (Style::Deep, Share::of(8)),
    (Style::Focused, Share::of(3).after(100_000)),
    (Style::Broad, Share::of(2).after(500_000)),
    (Style::Models, Share::of(1).after(1_000_000)),
];
/// Inferred triggers match much that the proof does not need, so the attempt that starts from the goal leads.
const INFERRED_TRIGGERS: &[(Style, Share)] = &[
    (Style::Focused, Share::of(4)),
    (Style::Deep, Share::of(3).after(30_000)),
    (Style::Mixed, Share::of(1).after(200_000)),
    (Style::Broad, Share::of(1).after(300_000)),
    (Style::Models, Share::of(1).after(600_000)),
];
/// Where the goal has no fold, those of the facts are often beside the point, and their laws crowd out the matches.
const BESIDE_FOLDS: (Style, Share) = (Style::Lawless, Share::of(3).after(400_000));

impl Style {
    fn config(self, features: &Features) -> Config {
        let deep = || Config::new(vec![vec![Matching], vec![Enumeration]], features);
        let mixed = || Config::new(vec![vec![Conflicts], vec![Matching, Enumeration]], features);
        match self {
            Style::Deep => deep(),
            Style::Focused => Config { costs: FOCUSED_COSTS, sine_depth: SINE_DEPTH, ..deep() },
            Style::Lawless => Config { has_all_laws: false, ..Style::Focused.config(features) },
            Style::Models => Config::new(vec![vec![ModelBased], vec![Enumeration]], features),
            Style::Mixed => mixed(),
            Style::Broad => Config { costs: BROAD_COSTS, overrules_triggers: true, ..mixed() },
        }
    }
}

impl Config {
    fn new(stages: Vec<Vec<Instantiator>>, features: &Features) -> Config {
        let costs = if features.is_triggered() { WRITTEN_TRIGGER_COSTS } else { INFERRED_TRIGGER_COSTS };
        let config =
            Config { stages, is_strict: false, costs, overrules_triggers: false, sine_depth: 0, has_all_laws: true };
        if config.leads_with(Matching) { config } else { Config { costs: LEAST_MODEL_COSTS, ..config } }
    }

    pub fn uses(&self, instantiator: Instantiator) -> bool {
        self.stages.iter().flatten().any(|&used| used == instantiator)
    }

    /// Whether nothing but the search for conflicts has priority over `instantiator`.
    pub fn leads_with(&self, instantiator: Instantiator) -> bool {
        let first = self.stages.iter().find(|stage| **stage != [Conflicts]);
        first.is_some_and(|stage| stage.contains(&instantiator))
    }
}

/// The attempts with their shares. A chosen strategy runs alone, and to the letter.
pub fn portfolio(strategy: Option<&Strategy>, features: &Features, is_beside_folds: bool) -> Vec<(Config, Share)> {
    if let Some(Strategy(stages)) = strategy {
        return vec![(Config { is_strict: true, ..Config::new(stages.clone(), features) }, Share::of(1))];
    }
    let styles = if features.is_relational() {
        if features.has_theories { RELATIONAL_WITH_THEORIES } else { PURELY_RELATIONAL }
    } else if features.is_triggered() {
        WRITTEN_TRIGGERS
    } else {
        INFERRED_TRIGGERS
    };
    styles
        .iter()
        .chain(is_beside_folds.then_some(&BESIDE_FOLDS))
        .map(|&(style, share)| (style.config(features), share))
        .collect()
}
