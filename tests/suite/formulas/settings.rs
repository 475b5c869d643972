//! The ways in which Gainsay is run. Each is limited in ticks, so that it answers the same checks on every machine.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    /// Of `gainsay smt`.
    pub flags: &'static str,
    /// For each check.
    pub ticks: u64,
    /// The percentage of the checks that it has to answer: a little below what it does.
    pub floor: usize,
}

const fn alone(flags: &'static str, floor: usize) -> Setting {
    Setting { flags, ticks: 50_000, floor }
}

pub const GROUND: &[Setting] = &[Setting { flags: "--method auto", ticks: 40_000_000, floor: 100 }];
pub const NONLINEAR: &[Setting] = &[Setting { flags: "--method auto", ticks: 300_000, floor: 85 }];
pub const QUANTIFIED: &[Setting] = &[
    Setting { flags: "--method auto", ticks: 600_000, floor: 87 },
    alone("--method taint", 45),
    alone("--method complete", 77),
    alone("--method dequantify", 53),
    alone("--method instantiate", 73),
    alone("--method instantiate --strategy c", 63),
    alone("--method instantiate --strategy e", 63),
    alone("--method instantiate --strategy m", 73),
    alone("--method instantiate --strategy u", 73),
    alone("--method finite --cardinality regions", 77),
    alone("--method finite --cardinality one-region", 77),
    alone("--method finite --cardinality sat", 77),
    alone("--method finite --cardinality mace", 77),
];

/// The environment variable `name`.
pub fn variable<T: std::str::FromStr>(name: &str) -> Option<T> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} cannot be {text}")))
}

struct Score {
    setting: Setting,
    answers: usize,
    checks: usize,
}

/// How much each setting has answered, over all themes.
#[derive(Default)]
pub struct Scores(Vec<Score>);

impl Scores {
    pub fn add(&mut self, setting: Setting, answers: usize, checks: usize) {
        match self.0.iter_mut().find(|score| score.setting == setting) {
            Some(score) => {
                score.answers += answers;
                score.checks += checks;
            }
            None => self.0.push(Score { setting, answers, checks }),
        }
    }

    pub fn below_floor(&self) -> Vec<Setting> {
        let is_below = |score: &&Score| 100 * score.answers < score.setting.floor * score.checks;
        self.0.iter().filter(is_below).map(|score| score.setting).collect()
    }
}

impl std::fmt::Display for Scores {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for Score { setting: Setting { flags, ticks, floor }, answers, checks } in &self.0 {
            let share = 100 * answers / checks.max(&1);
            writeln!(out, "{flags}, {ticks} ticks: {answers} of {checks} answered, {share}%; the floor is {floor}%")?;
        }
        Ok(())
    }
}
