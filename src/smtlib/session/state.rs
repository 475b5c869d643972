//! The state of a script: its assertion stack and its last answer, with the commands that change them.

use std::time::Duration;

use super::channels::Opener;
use super::deadline::{Check, Overdue};
use super::options::{ScriptOptions, Settings};
use super::refusals::Refusals;
use crate::budget::{Budget, Stop};
use crate::logic::{Model, Sort, Term};
use crate::smtlib::elaborate::{Context, attribute_values};
use crate::smtlib::error::Result;
use crate::smtlib::print::Inventory;
use crate::smtlib::read::Expr;
use crate::solver::{Answer, Method, Query, Reason, Recursions, Solver, Unknown, Wanted};

pub enum Reply {
    Success,
    /// A success after which the options are the first ones again.
    Reset,
    Unsupported,
    Unknown(Reason),
    Text(String),
}

/// How long each list was at a `push`.
struct Scope {
    /// The levels that one `push` opened. Only the innermost can hold anything.
    levels: u64,
    additions: usize,
    formulas: usize,
    tracked: usize,
    written: usize,
}

/// The last answer, for as long as the assertions stay the same.
pub enum Verdict {
    Sat(Model),
    /// The names of the assertions and the assumptions that the refutation needs.
    Unsat {
        names: Vec<String>,
        assumptions: Vec<String>,
    },
    Unknown {
        reason: Reason,
        assumed: Vec<Term>,
        /// It need not satisfy the assertions, and is made when it is first asked for.
        model: Option<Model>,
    },
}

pub struct Session {
    pub settings: Settings,
    pub context: Context,
    pub solver: Solver,
    recursions: Recursions,
    pub options: ScriptOptions,
    pub verdict: Option<Verdict>,
    pub has_exited: bool,
    /// While this is set, it has the solver and the terms.
    overdue: Option<Overdue>,
    scopes: Vec<Scope>,
    pub formulas: Vec<Term>,
    /// Named assertions, which each check assumes so that a core can name them.
    tracked: Vec<(Term, String)>,
    /// The assertions as they were written, if `get-assertions` may come.
    pub written: Vec<String>,
    pub refusals: Refusals,
    /// The ticks of all checks since the last `reset`.
    pub work: u64,
}

impl Session {
    pub fn new(settings: Settings, opener: Option<Opener>) -> Self {
        Session {
            context: Context::default(),
            solver: Solver::new(settings.solver.clone()),
            recursions: Recursions::default(),
            settings,
            options: ScriptOptions::new(opener),
            verdict: None,
            has_exited: false,
            overdue: None,
            scopes: Vec::new(),
            formulas: Vec::new(),
            tracked: Vec::new(),
            written: Vec::new(),
            refusals: Refusals::default(),
            work: 0,
        }
    }

    pub fn assert(&mut self, command: Expr) -> Result<()> {
        let [_, written] = command.parts("`(assert formula)`")?;
        let formula = self.context.term_of_sort(written, Sort::BOOL)?;
        let name = if self.options.unsat_cores { attribute_values(written, ":named")?.pop() } else { None };
        match name {
            Some(name) => self.tracked.push((formula, name.source().into_owned())),
            None => self.solver.assert(formula),
        }
        self.formulas.push(formula);
        if self.options.assertions {
            self.written.push(written.one_line());
        }
        self.verdict = None;
        Ok(())
    }

    pub fn depth(&self) -> u64 {
        self.scopes.iter().map(|scope| scope.levels).sum()
    }

    pub fn push(&mut self, levels: u64) {
        if levels > 0 {
            self.solver.push();
            self.scopes.push(Scope {
                levels,
                additions: self.context.additions.len(),
                formulas: self.formulas.len(),
                tracked: self.tracked.len(),
                written: self.written.len(),
            });
        }
    }

    pub fn pop(&mut self, command: Expr, mut levels: u64) -> Result<()> {
        if levels > self.scopes.len() as u64 && levels > self.depth() {
            return Err(command.error(format!("cannot pop {levels}: the stack has {} levels", self.depth())));
        }
        while let Some(scope) = self.scopes.pop_if(|_| levels > 0) {
            self.solver.pop();
            self.return_to(&scope);
            self.push(scope.levels.saturating_sub(levels));
            levels = levels.saturating_sub(scope.levels);
        }
        Ok(())
    }

    fn return_to(&mut self, scope: &Scope) {
        if !self.options.global_declarations {
            self.context.forget_after(scope.additions);
        }
        self.formulas.truncate(scope.formulas);
        self.tracked.truncate(scope.tracked);
        self.written.truncate(scope.written);
        self.verdict = None;
    }

    pub fn reset_assertions(&mut self) {
        self.scopes.clear();
        self.solver = Solver::new(self.settings.solver.clone());
        self.return_to(&Scope { levels: 0, additions: 0, formulas: 0, tracked: 0, written: 0 });
    }

    fn time_for_a_check(&self) -> Option<Duration> {
        self.settings.timeout.into_iter().chain(self.options.timeout).min()
    }

    pub fn budget(&self) -> Budget {
        Budget::unlimited()
            .with_timeout(self.time_for_a_check())
            .with_memory(self.settings.memory)
            .with_cancel(self.settings.cancel.clone())
    }

    pub fn check(&mut self, command: Expr, written: Vec<Expr>) -> Result<Reply> {
        let assumed = written.iter().map(|&expr| self.context.term_of_sort(expr, Sort::BOOL));
        let assumed = assumed.collect::<Result<Vec<Term>>>()?;
        let wants_sizes = self.settings.solver.method == Method::Finite;
        let wanted = if wants_sizes {
            Wanted::SmallestModel { sorts: self.free_sorts(&assumed), at_most: None }
        } else {
            Wanted::Any
        };
        let assumptions = self.tracked.iter().map(|entry| entry.0).chain(assumed.iter().copied()).collect();
        let unknown =
            |reason, model| (Verdict::Unknown { reason, assumed: assumed.clone(), model }, Reply::Unknown(reason));
        // SMT-LIB cannot name a goal, but by custom it is asserted last.
        let goal = self.formulas.last().copied();
        let (verdict, reply) = match self.ask(Query { assumptions, wanted: wanted.clone(), goal }) {
            Answer::Sat(model) if self.refusals.weaken(command) => {
                unknown(Reason::Incomplete("a command that may constrain the model has failed"), Some(model))
            }
            Answer::Sat(model) => {
                let mut lines = vec!["sat".to_owned()];
                if let Wanted::SmallestModel { sorts, .. } = &wanted {
                    lines.extend(sorts.iter().map(|&sort| self.cardinality_line(&model, sort)));
                }
                (Verdict::Sat(model), Reply::Text(lines.join("\n")))
            }
            Answer::Unsat(core) => {
                let mut core: rustc_hash::FxHashSet<Term> = core.into_iter().collect();
                let assumptions = assumed.iter().zip(&written).filter(|pair| core.remove(pair.0));
                let assumptions = assumptions.map(|pair| pair.1.one_line()).collect();
                let names = self.tracked.iter().filter(|entry| core.remove(&entry.0)).map(|entry| entry.1.clone());
                (Verdict::Unsat { names: names.collect(), assumptions }, Reply::Text("unsat".to_owned()))
            }
            Answer::Unknown(Unknown { reason, .. }) => unknown(reason, None),
        };
        self.verdict = Some(verdict);
        Ok(reply)
    }

    fn ask(&mut self, query: Query) -> Answer {
        let solver = std::mem::replace(&mut self.solver, Solver::new(self.settings.solver.clone()));
        let terms = std::mem::take(&mut self.context.terms);
        let recursions = std::mem::take(&mut self.recursions);
        let groups = self.context.recursive_groups.clone();
        let budget = self.budget().with_work(self.options.resource_limit.unwrap_or(u64::MAX));
        let check = Check { solver, terms, recursions, groups, query, budget };
        match check.run(self.time_for_a_check()) {
            Ok((check, answer)) => {
                self.take_back(check);
                answer
            }
            Err(overdue) => {
                self.overdue = Some(overdue);
                Answer::Unknown(Unknown { reason: Reason::Stopped(Stop::Timeout), busiest: None })
            }
        }
    }

    fn take_back(&mut self, check: Check) {
        self.solver = check.solver;
        self.context.terms = check.terms;
        self.recursions = check.recursions;
        self.work += check.budget.spent();
    }

    /// Whether a check that outlasted its deadline still has the solver and the terms.
    pub fn is_overdue(&self) -> bool {
        self.overdue.is_some()
    }

    pub fn wait_for_solver(&mut self) {
        if let Some(overdue) = self.overdue.take() {
            self.take_back(overdue.wait().0);
        }
    }

    /// Those that are declared without parameters, and the instances that the problem uses.
    pub fn free_sorts(&self, assumed: &[Term]) -> Vec<Sort> {
        let terms = &self.context.terms;
        let roots: Vec<Term> = self.formulas.iter().chain(assumed).copied().collect();
        let mut sorts = Inventory::of(terms, &roots).sorts;
        sorts.extend(self.context.plain_sorts());
        let mut sorts: Vec<Sort> = sorts.into_iter().filter(|&sort| terms.is_free_sort(sort)).collect();
        sorts.sort_unstable();
        sorts
    }

    pub fn cardinality_line(&self, model: &Model, sort: Sort) -> String {
        let name = self.context.show_sort(sort).replace(['\n', '\r'], " ");
        format!("; cardinality of {name} is {}", model.size(sort))
    }
}
