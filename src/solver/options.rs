//! The choices that users have over how quantifiers are handled.

use std::str::FromStr;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub method: Method,
    /// `None` is the best measured.
    pub strategy: Option<Strategy>,
    /// `None` is the best measured.
    pub cardinality: Option<Cardinality>,
    /// Whether a hard check may run its model finders on a second thread. The answer is the same either way.
    pub has_spare_thread: bool,
    /// Whether to find out, at some cost in time, which answers needed no method but the ground engine.
    pub audits_credit: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub enum Method {
    /// Every method that suits the problem, in turns
    #[default]
    Auto,
    /// Instantiation by the strategies of --strategy
    Instantiate,
    /// The search for a smallest finite model
    Finite,
    /// Complete instantiation, with projected models
    Complete,
    /// Expansion of quantifiers whose domain is finite
    Dequantify,
    /// Models that do not depend on the quantified variables
    Taint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub enum Cardinality {
    /// Disequality graphs, split into regions
    Regions,
    /// One disequality graph for each sort
    OneRegion,
    /// A propositional encoding of the congruence classes
    Sat,
    /// Domain constants
    Mace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instantiator {
    Conflicts,
    Matching,
    ModelBased,
    Enumeration,
}

/// Stages by priority: one runs only where those before it found nothing. Those within a stage run together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Strategy(pub Vec<Vec<Instantiator>>);

impl FromStr for Strategy {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let instantiator = |name: &str| match name.trim() {
            "c" => Ok(Instantiator::Conflicts),
            "e" => Ok(Instantiator::Matching),
            "m" => Ok(Instantiator::ModelBased),
            "u" => Ok(Instantiator::Enumeration),
            "" => Err("a strategy is missing: join c, e, m and u with `;` and `+`, as in `c;e+u`".to_owned()),
            other => Err(format!("`{other}` is no strategy: join c, e, m and u with `;` and `+`, as in `c;e+u`")),
        };
        text.split(';')
            .map(|stage| stage.split('+').map(instantiator).collect())
            .collect::<Result<_, _>>()
            .map(Strategy)
    }
}
