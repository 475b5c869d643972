//! The commands that change the assertion stack, and the checks.

use std::time::Duration;

use super::channels::Opener;
use super::context::Context;
use super::elaborate::attribute_values;
use super::error::Result;
use super::logics::Logic;
use super::options::{ScriptOptions, Settings};
use super::punctual::{Check, Overdue};
use super::refusals::{Place, Refusals};
use super::tree::{Expr, Kind, Tree};
use crate::budget::{Budget, Stop};
use crate::logic::{Model, Sort, Term};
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
    refusals: Refusals,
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
        }
    }

    /// `read` says whether the text of the command is well formed.
    pub fn execute(&mut self, tree: &Tree, read: Result<()>) -> Result<Reply> {
        let result = read.and_then(|()| self.attempt(tree.root()));
        match &result {
            Ok(_) if self.refusals.is_empty() => {}
            Ok(_) => self.refusals.note_success(tree.root(), self.place()),
            Err(_) => self.refusals.note_failure(tree, self.place(), |name| self.context.knows(name)),
        }
        result
    }

    fn place(&self) -> Place {
        Place { depth: self.depth(), has_global_declarations: self.options.global_declarations }
    }

    fn attempt(&mut self, command: Expr) -> Result<Reply> {
        if let Some(overdue) = self.overdue.take_if(|_| needs_solver(command)) {
            self.take_back(overdue.wait().0);
        }
        let additions = self.context.additions.len();
        self.context.budget = (!self.context.macros.is_empty()).then(|| self.budget());
        self.dispatch(command).inspect_err(|_| {
            self.context.unbind_after(0);
            self.context.forget_after(additions);
        })
    }

    fn dispatch(&mut self, command: Expr) -> Result<Reply> {
        let head = command.list("a command in parentheses")?.next().ok_or_else(|| command.malformed("a command"))?;
        match head.bytes() {
            b"assert" => self.assert(command)?,
            b"declare-fun" => self.context.declare_fun(command)?,
            b"declare-const" => self.context.declare_const(command)?,
            b"declare-sort" => self.context.declare_sort(command)?,
            b"declare-datatype" => self.context.declare_datatype(command)?,
            b"declare-datatypes" => self.context.declare_datatypes(command)?,
            b"define-fun" => self.context.define_fun(command)?,
            b"define-const" => self.context.define_const(command)?,
            b"define-fun-rec" => self.context.define_fun_rec(command)?,
            b"define-funs-rec" => self.context.define_funs_rec(command)?,
            b"define-sort" => self.context.define_sort(command)?,
            b"push" => self.push(level_count(command)?),
            b"pop" => self.pop(command, level_count(command)?)?,
            b"check-sat" => return self.check(command, command.items().skip(1).collect()),
            b"check-sat-assuming" => {
                let [_, list] = command.parts("`(check-sat-assuming (formula …))`")?;
                return self.check(command, list.list("a list of assumptions")?.collect());
            }
            b"set-logic" => return self.set_logic(command),
            b"set-option" => return self.set_option(command),
            b"set-info" => match command.items().nth(1) {
                Some(keyword) if keyword.kind() == Kind::Keyword => {}
                _ => return Err(command.malformed("`(set-info :keyword value)`")),
            },
            b"reset-assertions" => command.parts::<1>("`(reset-assertions)`").map(|_| self.reset_assertions())?,
            b"reset" => {
                command.parts::<1>("`(reset)`")?;
                *self = Session::new(self.settings.clone(), self.options.opener.take());
                return Ok(Reply::Reset);
            }
            b"exit" => self.has_exited = true,
            b"declare-codatatypes" | b"declare-codatatype" => return Err(head.unsupported("codatatypes")),
            b"declare-sort-parameter" => return Err(head.unsupported("polymorphic functions")),
            _ => return self.inspect(command, head),
        }
        Ok(Reply::Success)
    }

    fn assert(&mut self, command: Expr) -> Result<()> {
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

    fn push(&mut self, levels: u64) {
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

    fn pop(&mut self, command: Expr, mut levels: u64) -> Result<()> {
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

    fn reset_assertions(&mut self) {
        self.scopes.clear();
        self.solver = Solver::new(self.settings.solver.clone());
        self.return_to(&Scope { levels: 0, additions: 0, formulas: 0, tracked: 0, written: 0 });
    }

    fn set_logic(&mut self, command: Expr) -> Result<Reply> {
        let [_, name] = command.parts("`(set-logic name)`")?;
        name.name()?;
        if self.context.logic.is_some() {
            return Err(command.error("the logic is already set"));
        }
        let Some(logic) = Logic::named(&name.text()) else { return Ok(Reply::Unsupported) };
        self.context.numerals_are_real = logic.numerals_are_real();
        self.context.logic = Some(logic);
        Ok(Reply::Success)
    }

    fn set_option(&mut self, command: Expr) -> Result<Reply> {
        let [_, keyword, value] = command.parts("`(set-option :keyword value)`")?;
        if keyword.kind() != Kind::Keyword {
            return Err(keyword.expected("an option such as `:print-success`"));
        } else if keyword.bytes() == b":produce-unsat-cores" && value.bytes() == b"true" && !self.formulas.is_empty() {
            return Err(keyword.error("`:produce-unsat-cores` must be set before the first assertion"));
        }
        Ok(if self.options.set(keyword, value)? { Reply::Success } else { Reply::Unsupported })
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

    fn check(&mut self, command: Expr, written: Vec<Expr>) -> Result<Reply> {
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
        let (terms, recursions) = (std::mem::take(&mut self.context.terms), std::mem::take(&mut self.recursions));
        let groups = self.context.recursive_groups.clone();
        let check = Check { solver, terms, recursions, groups, query, budget: self.budget() };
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
        (self.solver, self.context.terms, self.recursions) = (check.solver, check.terms, check.recursions);
    }

    /// Those that are declared without parameters, and the instances that the problem uses.
    pub fn free_sorts(&self, assumed: &[Term]) -> Vec<Sort> {
        let terms = &self.context.terms;
        let roots: Vec<Term> = self.formulas.iter().chain(assumed).copied().collect();
        let mut sorts = super::print::Inventory::of(terms, &roots).sorts;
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

/// False for the commands that usually follow an `unknown`.
fn needs_solver(command: Expr) -> bool {
    let asks_why = command.starts_with("get-info") && command.items().any(|item| item.bytes() == b":reason-unknown");
    !(asks_why || ["exit", "echo"].into_iter().any(|name| command.starts_with(name)))
}

fn level_count(command: Expr) -> Result<u64> {
    match command.parts("a command with one number of levels") {
        Ok([_, count]) => Ok(count.small_numeral()?.into()),
        Err(_) if command.items().count() == 1 => Ok(1),
        Err(error) => Err(error),
    }
}
