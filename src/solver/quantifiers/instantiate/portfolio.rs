//! How an attempt goes about a problem, and which attempts are made.

use super::problem::Traits;
use super::relevance::Generation;
use crate::solver::Instantiator::{self, Conflicts, Enumeration, Matching, ModelBased};
use crate::solver::Strategy;

#[derive(Clone, PartialEq, Eq)]
pub struct Tactic {
    /// By priority. Those within a stage run together.
    pub stages: Vec<Vec<Instantiator>>,
    /// Whether a stage always waits for those before it. Otherwise it overtakes them with instances that are cheap, or
    /// that the ceiling has just let in, and while they wait for a final check.
    pub is_strict: bool,
    /// Instances up to this cost are made before any decision.
    pub eager_cost: Generation,
    /// Instances up to this cost are made before the later stages have had a turn.
    pub first_ceiling: Generation,
    /// Once a rule has this many matches in a branch, its next ones cost one more with each doubling.
    pub crowd: u32,
    /// Whether quantifiers with written triggers get inferred ones in reserve.
    pub overrules_triggers: bool,
    /// The terms of the input start at a generation up to this, by their distance from the goal.
    pub focus: Generation,
}

/// A tactic's part in a portfolio.
#[derive(Clone, PartialEq, Eq)]
pub struct Turn {
    pub tactic: Tactic,
    pub shares: u64,
    /// The ticks that a share has been granted before this tactic starts.
    pub delay: u64,
}

impl Tactic {
    /// Written triggers are meant to be followed a long way, and the least model grows slowly. Inferred triggers may loop.
    fn new(stages: Vec<Vec<Instantiator>>, traits: &Traits) -> Tactic {
        let tactic = Tactic {
            stages,
            is_strict: false,
            eager_cost: 3,
            first_ceiling: 6,
            crowd: 512,
            overrules_triggers: false,
            focus: 0,
        };
        if !tactic.leads_with(Matching) {
            Tactic { first_ceiling: 12, crowd: 64, ..tactic }
        } else if traits.is_triggered() {
            Tactic { eager_cost: 6, first_ceiling: 18, ..tactic }
        } else {
            tactic
        }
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

/// A chosen strategy runs alone, and to the letter. Otherwise the tactics differ as much as they can: most problems are
/// quick for one of them, and few that are slow for one are solved by giving it longer.
pub fn portfolio(strategy: Option<&Strategy>, traits: &Traits) -> Vec<Turn> {
    let turn = |tactic, shares, delay| Turn { tactic, shares, delay };
    if let Some(Strategy(stages)) = strategy {
        return vec![turn(Tactic { is_strict: true, ..Tactic::new(stages.clone(), traits) }, 1, 0)];
    }
    let deep = Tactic::new(vec![vec![Matching], vec![Enumeration]], traits);
    let models = Tactic::new(vec![vec![ModelBased], vec![Enumeration]], traits);
    let focused = Tactic { eager_cost: 3, first_ceiling: 6, crowd: 32, focus: 3, ..deep.clone() };
    let mixed = Tactic::new(vec![vec![Conflicts], vec![Matching, Enumeration]], traits);
    let broad = Tactic { eager_cost: 1, first_ceiling: 2, crowd: 32, overrules_triggers: true, ..mixed.clone() };
    if traits.is_relational() && !traits.has_theories {
        vec![turn(deep, 2, 0), turn(models, 5, 20_000), turn(broad, 1, 600_000)]
    } else if traits.is_relational() {
        let late = [turn(broad, 1, 300_000), turn(mixed, 1, 400_000)];
        [turn(deep, 3, 0), turn(focused, 3, 20_000), turn(models, 3, 30_000)].into_iter().chain(late).collect()
    } else if traits.is_triggered() {
        vec![turn(deep, 8, 0), turn(focused, 3, 100_000), turn(broad, 2, 500_000), turn(models, 1, 1_000_000)]
    } else {
        let late = [turn(mixed, 1, 200_000), turn(broad, 1, 300_000), turn(models, 1, 600_000)];
        [turn(focused, 4, 0), turn(deep, 3, 30_000)].into_iter().chain(late).collect()
    }
}
