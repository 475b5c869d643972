//! The commands that only report: models, values, cores, options and information.

use super::state::{Reply, Session, Verdict};
use crate::budget::{Budget, Stop};
use crate::logic::{Evaluator, Func, Model, Sort, Term, Terms};
use crate::smtlib::elaborate::Addition;
use crate::smtlib::error::{Error, Result};
use crate::smtlib::print::{self, Printer};
use crate::smtlib::read::{Expr, Kind};
use crate::solver::{Answer, Method, Options, Reason, Solver, satisfies};

/// The ticks for finding a model to show after `unknown`.
const GUESS_TICKS: u64 = 5_000_000;

fn parenthesised(items: &[String]) -> String {
    format!("({})", items.join(" "))
}

fn model_of<'v>(verdict: &'v Option<Verdict>, command: Expr) -> Result<&'v Model> {
    match verdict {
        Some(Verdict::Sat(model) | Verdict::Unknown { model: Some(model), .. }) => Ok(model),
        _ => Err(command.error("there is no model: the current assertions have not been answered with `sat`")),
    }
}

/// A model of the conjuncts of `formulas` that have no quantifier, if one is found within `budget`, or else any.
fn guess_model(terms: &mut Terms, formulas: &[Term], mut budget: Budget) -> Model {
    let mut solver = Solver::new(Options::default());
    let whole = terms.and(formulas);
    terms.conjuncts(whole).into_iter().filter(|&part| !terms.has_binder(part)).for_each(|part| solver.assert(part));
    match solver.check(terms, &[], &mut budget) {
        Answer::Sat(model) => model,
        _ => Model::default(),
    }
}

fn stopped(command: Expr, stop: Stop) -> Box<Error> {
    command.error(format!("evaluation ended early: {}", Reason::Stopped(stop)))
}

/// Asks the solver about the quantified formulas that evaluation has left in `residue`.
fn value(terms: &mut Terms, model: &Model, residue: Term, budget: &mut Budget) -> std::result::Result<Term, Stop> {
    let mut formulas = Vec::new();
    terms.walk(&[residue], |term| {
        let is_question = terms.sort(term) == Sort::BOOL && terms.is_closed(term) && !terms.is_value(term);
        if is_question {
            formulas.push(term);
        }
        !is_question && !terms.is_concrete(term)
    });
    let mut decided = residue;
    for formula in formulas {
        for truth in [true, false] {
            let claim = terms.signed(formula, truth);
            if satisfies(terms, model, &[claim], budget)? {
                decided = terms.substitute(decided, &[formula], &[Term::from_bool(truth)]);
                break;
            }
        }
    }
    if decided == residue { Ok(residue) } else { model.evaluate(terms, decided, budget) }
}

impl Session {
    pub fn inspect(&mut self, command: Expr, head: Expr) -> Result<Reply> {
        let bare = || command.parts::<1>(&format!("`({})`", head.source()));
        Ok(Reply::Text(match head.bytes() {
            b"get-model" => bare().and_then(|_| self.model(command))?,
            b"get-value" => {
                let [_, list] = command.parts("`(get-value (term …))`")?;
                let list = list.list("a list of terms")?;
                self.ensure_model();
                self.context.universe = Some(model_of(&self.verdict, command)?.sizes.clone().into_iter().collect());
                let pairs: Result<_> = list.map(|expr| Ok((expr.one_line(), self.context.term(expr)?))).collect();
                self.context.universe = None;
                self.values(command, pairs?)?
            }
            b"get-assignment" => {
                bare()?;
                let named = self.context.additions.iter().filter_map(|addition| match *addition {
                    Addition::Named(name, term) => Some((print::symbol(&command.tree.names.text(name)), term)),
                    _ => None,
                });
                self.values(command, named.collect())?
            }
            b"get-unsat-core" if !self.options.unsat_cores => {
                return Err(command.error("there is no core: first set the option `:produce-unsat-cores` to `true`"));
            }
            b"get-unsat-core" | b"get-unsat-assumptions" => {
                bare()?;
                let Some(Verdict::Unsat { names, assumptions }) = &self.verdict else {
                    return Err(command.error("the current assertions have not been answered with `unsat`"));
                };
                parenthesised(if head.bytes() == b"get-unsat-core" { names } else { assumptions })
            }
            b"get-assertions" if self.options.assertions => bare().map(|_| parenthesised(&self.written))?,
            b"get-assertions" => return Err(command.error("first set the option `:produce-assertions` to `true`")),
            b"get-info" => return self.information(keyword(command, "`(get-info :keyword)`")?),
            b"get-option" => {
                let value = self.options.get(keyword(command, "`(get-option :keyword)`")?);
                return Ok(value.map_or(Reply::Unsupported, Reply::Text));
            }
            b"echo" => match command.parts("`(echo \"text\")`")? {
                [_, text] if text.kind() == Kind::Text => text.source().into_owned(),
                [_, other] => return Err(other.expected("a string")),
            },
            b"get-proof" => return Ok(Reply::Unsupported),
            _ => return Err(head.error(format!("unknown command `{}`", head.one_line()))),
        }))
    }

    /// The standard promises a model after `unknown` too.
    fn ensure_model(&mut self) {
        let ticks = self.options.resource_limit.map_or(GUESS_TICKS, |limit| limit.min(GUESS_TICKS));
        let budget = self.budget().with_work(ticks);
        if let Some(Verdict::Unknown { assumed, model: model @ None, .. }) = &mut self.verdict {
            *model = Some(guess_model(&mut self.context.terms, &[&self.formulas[..], assumed].concat(), budget));
        }
    }

    fn values(&mut self, command: Expr, pairs: Vec<(String, Term)>) -> Result<String> {
        self.ensure_model();
        let model = model_of(&self.verdict, command)?;
        let mut budget = self.budget();
        let terms = &mut self.context.terms;
        let mut evaluator = Evaluator::new(model);
        let mut items = Vec::new();
        for (written, term) in pairs {
            let residue = evaluator.evaluate(terms, term, &mut budget);
            let value = residue.and_then(|residue| value(terms, model, residue, &mut budget));
            let value = value.map_err(|stop| stopped(command, stop))?;
            items.push(format!("({written} {})", Printer::for_responses(terms, &self.context.overloaded).term(value)));
        }
        Ok(parenthesised(&items))
    }

    fn model(&mut self, command: Expr) -> Result<String> {
        self.ensure_model();
        let model = model_of(&self.verdict, command)?;
        let mut budget = self.budget();
        let mut lines = vec!["(".to_owned()];
        // That method has given the sizes with its answer.
        if self.settings.solver.method != Method::Finite || !matches!(self.verdict, Some(Verdict::Sat(_))) {
            lines.extend(self.free_sorts(&[]).into_iter().map(|sort| self.cardinality_line(model, sort)));
        }
        let terms = &mut self.context.terms;
        let mut evaluator = Evaluator::new(model);
        for addition in &self.context.additions {
            let &Addition::Declared(func) = addition else { continue };
            let params = parameters(terms, func);
            let call = terms.call(func, &params);
            let body = evaluator.evaluate(terms, call, &mut budget).map_err(|stop| stopped(command, stop))?;
            let mut printer = Printer::for_responses(terms, &self.context.overloaded);
            let (head, body) = printer.definition(func, &params, body);
            lines.push(format!("  (define-fun {head} {body})"));
        }
        lines.push(")".to_owned());
        Ok(lines.join("\n"))
    }

    fn information(&self, keyword: Expr) -> Result<Reply> {
        let value = match keyword.bytes() {
            b":name" => print::string("gainsay"),
            b":version" => print::string(env!("CARGO_PKG_VERSION")),
            b":authors" => print::string("the Gainsay project"),
            b":error-behavior" => "continued-execution".to_owned(),
            b":assertion-stack-levels" => self.depth().to_string(),
            b":reason-unknown" => match &self.verdict {
                Some(Verdict::Unknown { reason, .. }) => match reason {
                    Reason::Stopped(Stop::Memory) => "memout",
                    Reason::Stopped(Stop::Timeout) => "timeout",
                    Reason::Stopped(Stop::Cancelled) => "interrupted",
                    Reason::Stopped(Stop::Work) => "resourceout",
                    Reason::Incomplete(_) => "incomplete",
                }
                .to_owned(),
                _ => return Err(keyword.error("the current assertions have not been answered with `unknown`")),
            },
            b":all-statistics" => {
                let mut counters = self.solver.stats().named(&self.context.terms);
                counters.push(("work".to_owned(), self.work));
                let counters = counters.into_iter().map(|(name, count)| {
                    format!(":{} {count}", name.replace(|c: char| !c.is_ascii_alphanumeric(), "-"))
                });
                return Ok(Reply::Text(parenthesised(&counters.collect::<Vec<_>>())));
            }
            _ => return Ok(Reply::Unsupported),
        };
        Ok(Reply::Text(format!("({} {value})", keyword.source())))
    }
}

fn keyword<'t>(command: Expr<'t>, form: &str) -> Result<Expr<'t>> {
    let [_, keyword] = command.parts(form)?;
    if keyword.kind() == Kind::Keyword { Ok(keyword) } else { Err(keyword.expected("a keyword")) }
}

fn parameters(terms: &mut Terms, func: Func) -> Vec<Term> {
    let domain = terms.domain(func).to_vec();
    domain.into_iter().enumerate().map(|(position, sort)| terms.variable(&format!("x!{position}"), sort)).collect()
}
