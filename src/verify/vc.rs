//! `vc`: the modular condition of each check, for people or for other solvers.

use std::collections::BTreeMap;

use super::audit::plain_script;
use super::notation::Notation;
use super::query::Context;
use super::schedule;
use super::session::Session;
use super::unit::{Knowledge, Unit};
use super::units::verify_unit;
use super::{Condition, Reason, Settings};
use crate::budget::Stop;
use crate::logic::Term;
use crate::program::{Check, Item, Program};
use crate::smtlib;
use crate::symbolic::{Aim, Execution, Obligation, Path, Plan, Source};

/// The modular condition of every check, in the language's notation or as an SMT-LIB script, and the units whose conditions
/// were too large to make.
pub fn conditions(program: &Program, settings: &Settings, smt: bool) -> (Vec<Condition>, Vec<(Item, Reason)>) {
    let session = Session::new(program, settings, false);
    let units = session.units();
    schedule::prepare(&session, &units.iter().copied().collect(), settings.jobs);
    let (mut conditions, mut missing) = (Vec::new(), Vec::new());
    for unit in units {
        match of_unit(&session, unit, smt) {
            Ok(own) => conditions.extend(own),
            Err(stop) => missing.push((unit, stop.into())),
        }
    }
    (conditions, missing)
}

/// Hands over the script of each plain condition as it is made, since together they can be large. Gives the units whose
/// conditions were too large to make.
pub fn plain_conditions<E>(
    program: &Program,
    settings: &Settings,
    mut take: impl FnMut(Condition) -> Result<(), E>,
) -> Result<Vec<(Item, Reason)>, E> {
    let session = Session::new(program, settings, false);
    let mut missing = Vec::new();
    schedule::prepare(&session, &session.units().into_iter().collect(), settings.jobs);
    for unit in session.units() {
        // This guesses its measures.
        schedule::first_pass(&session, unit);
        if matches!(unit, Item::Procedure(id) if program[id].induction.is_open()) {
            // An induction may be found only in the turns. If they fail, the conditions have no hypothesis.
            _ = schedule::guarded(|| verify_unit(&session, unit));
        }
        let script = match plain_script(&session, unit) {
            Ok(script) => script,
            Err(reason) => {
                missing.push((unit, reason));
                continue;
            }
        };
        for (check, text) in script.conditions() {
            let (name, line, kind) = (program.name(unit), program.sources.line(check.span), check.kind.name());
            let heading = format!(
                "{name}, line {line}: {kind}. The check is proved exactly when all its scripts are unsatisfiable."
            );
            take(Condition { unit: name.to_owned(), check, text: smtlib::comment(&heading) + &text })?;
        }
    }
    Ok(missing)
}

fn of_unit(session: &Session, item: Item, smt: bool) -> Result<Vec<Condition>, Stop> {
    let program = session.program;
    let unit = Unit::mentioning(session, item, schedule::mentions(session, item), Knowledge::Library);
    let mut context = Context::new(&unit, Plan::Modular, unit.encoding);
    schedule::first_pass(session, item);
    if let Item::Procedure(id) = item {
        context.executor.induction = program[id].induction.proved_positions().map(<[usize]>::to_vec);
    }
    let execution = context.execute(0, &mut session.settings.budget())?;
    let mut checks: BTreeMap<Check, Vec<Obligation>> =
        execution.checks.iter().map(|&check| (check, Vec::new())).collect();
    for obligation in &execution.obligations {
        if let Aim::Check(check) = obligation.aim {
            checks.entry(check).or_default().push(*obligation);
        }
    }
    let condition = |(check, obligations): (Check, Vec<Obligation>)| {
        let (mut facts, claim) = sequent(&mut context, &execution, &obligations);
        let text = if smt {
            facts.push(context.terms().not(claim));
            let (line, kind) = (program.sources.line(check.span), check.kind.name());
            let heading =
                format!("{}, line {line}: {kind}. Unsatisfiable exactly when the check holds.", program.name(item));
            smtlib::comment(&heading) + &smtlib::script(context.terms(), &facts)
        } else {
            readable(&mut context, &execution, &facts, claim)
        };
        Condition { unit: program.name(item).to_owned(), check, text }
    };
    Ok(checks.into_iter().map(condition).collect())
}

/// What all the obligations may assume, and the claim that none is met.
fn sequent(context: &mut Context, execution: &Execution, obligations: &[Obligation]) -> (Vec<Term>, Term) {
    if obligations.is_empty() {
        return (Vec::new(), Term::TRUE);
    }
    let (trunk, failures) = context.branches(obligations);
    let mut facts = execution.background();
    facts.extend(context.executor.paths.facts_since(Path::ROOT, trunk));
    let claims: Vec<Term> = failures.into_iter().map(|failure| context.terms().not(failure)).collect();
    (facts, context.terms().and(&claims))
}

fn readable(context: &mut Context, execution: &Execution, facts: &[Term], claim: Term) -> String {
    let claims = if claim == Term::TRUE { vec![claim] } else { context.terms().conjuncts(claim) };
    let mut notation = Notation::new(context.terms());
    for unknown in execution.unknowns.iter().filter(|unknown| !matches!(unknown.source, Source::Function(..))) {
        notation.tables.extend(unknown.symbols.iter().copied());
    }
    let mut text = notation.preamble(&[facts, &claims].concat());
    for (keyword, formulas) in [("assume", facts), ("assert", &claims)] {
        text.extend(formulas.iter().map(|&formula| format!("{keyword} {};\n", notation.show(formula))));
    }
    text
}
