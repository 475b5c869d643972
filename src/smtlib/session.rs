//! The commands that change the assertion stack or the options, and the checks.

use std::time::Duration;

use super::context::Context;
use super::elaborate::attribute_values;
use super::punctual::{Check, Overdue};
use super::tree::{Expr, Kind};
use super::{Result, Settings};
use crate::budget::{Budget, Stop};
use crate::logic::{Model, Sort, Term};
use crate::solver::{Answer, Goal, Method, Query, Reason, Solver, Unknown};

pub enum Reply {
    Success,
    /// A success after which the options are the first ones again.
    Reset,
    Unsupported,
    Text(String),
}

/// The Boolean options.
#[derive(Default)]
pub struct Switches {
    pub print_success: bool,
    global_declarations: bool,
    pub unsat_cores: bool,
    pub assertions: bool,
    /// These three are only remembered: what they ask for is always there.
    models: bool,
    assignments: bool,
    unsat_assumptions: bool,
}

impl Switches {
    pub fn named(&mut self, keyword: &[u8]) -> Option<&mut bool> {
        Some(match keyword {
            b":print-success" => &mut self.print_success,
            b":global-declarations" | b":global-decls" => &mut self.global_declarations,
            b":produce-unsat-cores" => &mut self.unsat_cores,
            b":produce-assertions" | b":interactive-mode" => &mut self.assertions,
            b":produce-models" => &mut self.models,
            b":produce-assignments" => &mut self.assignments,
            b":produce-unsat-assumptions" => &mut self.unsat_assumptions,
            _ => return None,
        })
    }
}

/// How long each list was at a `push`.
struct Scope {
    /// The levels that one `push` opened. Only the innermost can hold anything.
    levels: u64,
    additions: usize,
    formulas: usize,
    tracked: usize,
    written: usize,
    has_lost_assertion: bool,
}

/// The last answer, for as long as the assertions stay the same.
pub enum Verdict {
    Sat(Model),
    /// The names of the assertions and the assumptions that the refutation needs.
    Unsat {
        names: Vec<String>,
        assumptions: Vec<String>,
    },
    Unknown(Unknown),
}

pub struct Session {
    pub settings: Settings,
    pub context: Context,
    pub solver: Solver,
    pub switches: Switches,
    /// From `:timeout`.
    pub timeout: Option<Duration>,
    pub verdict: Option<Verdict>,
    pub has_exited: bool,
    /// While this is set, it has the solver and the terms.
    overdue: Option<Overdue>,
    has_logic: bool,
    scopes: Vec<Scope>,
    formulas: Vec<Term>,
    /// Named assertions, which each check assumes so that a core can name them.
    tracked: Vec<(Term, String)>,
    /// The assertions as they were written, if `get-assertions` may come.
    pub written: Vec<String>,
    /// After something unsupported, a symbol may be unknown only because its declaration failed.
    has_met_unsupported: bool,
    /// Whether an assertion that may be right was left out, so that a model proves nothing.
    has_lost_assertion: bool,
}

impl Session {
    pub fn new(settings: Settings) -> Self {
        Session {
            context: Context::default(),
            solver: Solver::new(settings.solver.clone()),
            settings,
            switches: Switches::default(),
            timeout: None,
            verdict: None,
            has_exited: false,
            overdue: None,
            has_logic: false,
            scopes: Vec::new(),
            formulas: Vec::new(),
            tracked: Vec::new(),
            written: Vec::new(),
            has_met_unsupported: false,
            has_lost_assertion: false,
        }
    }

    pub fn execute(&mut self, command: Expr) -> Result<Reply> {
        if let Some(overdue) = self.overdue.take_if(|_| needs_solver(command)) {
            self.take_back(overdue.wait().0);
        }
        let additions = self.context.additions.len();
        self.context.budget = (!self.context.macros.is_empty()).then(|| self.budget());
        self.dispatch(command).inspect_err(|error| {
            self.context.unbind_after(0);
            self.context.forget_after(additions);
            self.has_met_unsupported |= error.is_unsupported;
            self.has_lost_assertion |= self.has_met_unsupported && command.starts_with("assert");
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
            b"check-sat" => return command.parts::<1>("`(check-sat)`").and_then(|_| self.check(Vec::new())),
            b"check-sat-assuming" => {
                let [_, list] = command.parts("`(check-sat-assuming (formula …))`")?;
                return self.check(list.list("a list of assumptions")?.collect());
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
                *self = Session::new(self.settings.clone());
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
        let name = if self.switches.unsat_cores { attribute_values(written, ":named")?.pop() } else { None };
        match name {
            Some(name) => self.tracked.push((formula, name.source().into_owned())),
            None => self.solver.assert(formula),
        }
        self.formulas.push(formula);
        if self.switches.assertions {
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
                has_lost_assertion: self.has_lost_assertion,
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
        if !self.switches.global_declarations {
            self.context.forget_after(scope.additions);
        }
        self.formulas.truncate(scope.formulas);
        self.tracked.truncate(scope.tracked);
        self.written.truncate(scope.written);
        self.has_lost_assertion = scope.has_lost_assertion;
        self.verdict = None;
    }

    fn reset_assertions(&mut self) {
        self.scopes.clear();
        self.solver = Solver::new(self.settings.solver.clone());
        self.return_to(&Scope {
            levels: 0,
            additions: 0,
            formulas: 0,
            tracked: 0,
            written: 0,
            has_lost_assertion: false,
        });
    }

    /// A logic restricts nothing here. It only says what sort a numeral has.
    fn set_logic(&mut self, command: Expr) -> Result<Reply> {
        let [_, logic] = command.parts("`(set-logic name)`")?;
        logic.name()?;
        if self.has_logic {
            return Err(command.error("the logic is already set"));
        }
        let name = logic.text();
        let mut rest = name.strip_prefix("QF_").unwrap_or(&name);
        let parts = ["ALL_SUPPORTED", "ALL", "AX", "A", "UF", "BV", "DT", "LIA", "NIA", "IDL", "LIRA", "NIRA"];
        let real_parts = ["LRA", "NRA", "RDL"];
        while let Some(after) = parts.iter().chain(&real_parts).find_map(|part| rest.strip_prefix(part)) {
            rest = after;
        }
        if !rest.is_empty() {
            self.has_met_unsupported = true;
            return Ok(Reply::Unsupported);
        }
        self.has_logic = true;
        self.context.numerals_are_real = real_parts.iter().any(|part| name.ends_with(part));
        Ok(Reply::Success)
    }

    fn set_option(&mut self, command: Expr) -> Result<Reply> {
        let [_, keyword, value] = command.parts("`(set-option :keyword value)`")?;
        if keyword.kind() != Kind::Keyword {
            return Err(keyword.expected("an option such as `:print-success`"));
        } else if keyword.bytes() == b":produce-unsat-cores" && value.bytes() == b"true" && !self.formulas.is_empty() {
            return Err(keyword.error("`:produce-unsat-cores` must be set before the first assertion"));
        }
        match (self.switches.named(keyword.bytes()), keyword.bytes(), value.bytes()) {
            (Some(switch), _, word @ (b"true" | b"false")) => *switch = word == b"true",
            (Some(_), ..) => return Err(value.expected("`true` or `false`")),
            (_, b":timeout", _) => {
                let milliseconds = value.small_numeral()?;
                self.timeout = (milliseconds > 0).then(|| Duration::from_millis(milliseconds.into()));
            }
            // Nothing here is random, and nothing is written to the diagnostic channel.
            (_, b":random-seed" | b":verbosity" | b":diagnostic-output-channel" | b":incremental", _)
            | (_, b":regular-output-channel", b"\"stdout\"")
            | (_, b":reproducible-resource-limit", b"0")
            | (_, b":produce-proofs", b"false") => {}
            _ => return Ok(Reply::Unsupported),
        }
        Ok(Reply::Success)
    }

    fn time_for_a_check(&self) -> Option<Duration> {
        self.settings.timeout.into_iter().chain(self.timeout).min()
    }

    pub fn budget(&self) -> Budget {
        Budget::unlimited()
            .with_timeout(self.time_for_a_check())
            .with_memory(self.settings.memory)
            .with_cancel(self.settings.cancel.clone())
    }

    fn check(&mut self, written: Vec<Expr>) -> Result<Reply> {
        let assumed = written.iter().map(|&expr| self.context.term_of_sort(expr, Sort::BOOL));
        let assumed = assumed.collect::<Result<Vec<Term>>>()?;
        let wants_sizes = self.settings.solver.method == Method::Finite;
        let goal = if wants_sizes {
            Goal::SmallestModel { sorts: self.free_sorts(&assumed), at_most: None }
        } else {
            Goal::Any
        };
        let assumptions = self.tracked.iter().map(|entry| entry.0).chain(assumed.iter().copied()).collect();
        let (verdict, response) = match self.ask(Query { assumptions, goal: goal.clone() }) {
            Answer::Sat(_) if self.has_lost_assertion => {
                let reason = Reason::Incomplete("an assertion is not supported");
                (Verdict::Unknown(Unknown { reason, busiest: None }), "unknown".to_owned())
            }
            Answer::Sat(model) => {
                let mut lines = vec!["sat".to_owned()];
                if let Goal::SmallestModel { sorts, .. } = &goal {
                    lines.extend(sorts.iter().map(|&sort| self.cardinality_line(&model, sort)));
                }
                (Verdict::Sat(model), lines.join("\n"))
            }
            Answer::Unsat(core) => {
                let mut core: rustc_hash::FxHashSet<Term> = core.into_iter().collect();
                let assumptions = assumed.iter().zip(&written).filter(|pair| core.remove(pair.0));
                let assumptions = assumptions.map(|pair| pair.1.one_line()).collect();
                let names = self.tracked.iter().filter(|entry| core.remove(&entry.0)).map(|entry| entry.1.clone());
                (Verdict::Unsat { names: names.collect(), assumptions }, "unsat".to_owned())
            }
            Answer::Unknown(unknown) => (Verdict::Unknown(unknown), "unknown".to_owned()),
        };
        self.verdict = Some(verdict);
        Ok(Reply::Text(response))
    }

    fn ask(&mut self, query: Query) -> Answer {
        let solver = std::mem::replace(&mut self.solver, Solver::new(self.settings.solver.clone()));
        let check = Check { solver, terms: std::mem::take(&mut self.context.terms), query, budget: self.budget() };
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
        (self.solver, self.context.terms) = (check.solver, check.terms);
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
    !(asks_why || ["exit", "echo", "get-model"].into_iter().any(|name| command.starts_with(name)))
}

fn level_count(command: Expr) -> Result<u64> {
    match command.parts("a command with one number of levels") {
        Ok([_, count]) => Ok(count.small_numeral()?.into()),
        Err(_) if command.items().count() == 1 => Ok(1),
        Err(error) => Err(error),
    }
}
