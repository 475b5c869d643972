//! What is worked on when.
//!
//! Every unit first gets a *first pass*: one short attempt at each check, which proves nearly all. For the checks that
//! are left, the modular proof and the search for a real run take `turns`.
//!
//! Each step begins by [establishing](super::established) what it will ask after, in the `order` of the call graph. No
//! job ever waits for another: what it misses it proves itself, even if another has begun on that. A first pass is
//! bounded in work and depends only on those before it, so it does not matter whose result is kept.

mod order;
mod turns;

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use turns::{Resolution, resolve};

use super::Reason;
use super::established::FirstPass;
use super::prove;
use super::session::Session;
use crate::budget::Budget;
use crate::platform;
use crate::program::{AxiomId, Item, Mentions};
use crate::syntax::descend;

/// Establishes all that the modular executions of `units` ask after, on up to `threads` threads.
pub fn prepare(session: &Session, units: &BTreeSet<Item>, threads: usize) {
    for mut level in order::levels(session.program, units) {
        level.retain(|members| !session.established.is_closed(members));
        platform::map(threads, level.concat(), |_, item| _ = first_pass(session, item));
        level.iter().for_each(|members| session.established.close(session.program, members));
    }
}

/// The first pass of an item that has been [prepared](prepare) for.
pub fn first_pass<'a>(session: &'a Session, item: Item) -> &'a FirstPass {
    session.established.first_pass(item).unwrap_or_else(|| {
        let pass = guarded(|| descend(|| prove::first_pass(session, item))).unwrap_or_else(FirstPass::halted);
        session.established.record(item, pass)
    })
}

/// Gives a first pass to all that a real run of the unit executes, so that the turns need not prove it again.
pub fn prepare_turns(session: &Session, unit: Item) {
    let program = session.program;
    let runs_body = |callee| matches!(callee, Item::Procedure(id) if !program[id].is_lemma);
    let mut executed = program.references.executed_by(&with_contradicting_axioms(session, [unit]), runs_body);
    executed.retain(|&item| item.has_checks() && !program.is_library(item));
    prepare(session, &executed, 1);
    for item in executed {
        first_pass(session, item);
    }
}

/// Axioms that contradict bear on every unit, whatever they are about.
pub fn with_contradicting_axioms(session: &Session, units: impl IntoIterator<Item = Item>) -> BTreeSet<Item> {
    let mut items: BTreeSet<Item> = units.into_iter().collect();
    if contradiction(session).is_some() {
        items.extend(session.program.axiom_ids().map(Item::Axiom));
    }
    items
}

/// The first axiom that is seen not to hold together with those before it. The test has one timeout, which covers the
/// first passes that it needs.
pub fn contradiction(session: &Session) -> Option<AxiomId> {
    let test = |budget: &mut Budget| {
        let axioms = session.program.axiom_ids().map(Item::Axiom).collect();
        for members in order::levels(session.program, &axioms).concat() {
            budget.poll().ok()?;
            for &item in &members {
                first_pass(session, item);
            }
            session.established.close(session.program, &members);
        }
        prove::contradiction(session, budget)
    };
    session.established.contradiction().unwrap_or_else(|| {
        let found = guarded(|| test(&mut session.settings.budget())).unwrap_or(None);
        session.established.record_contradiction(found)
    })
}

/// Whether the axioms that the unit trusts contradict, so that all its checks hold.
pub fn is_vacuous(session: &Session, unit: Item) -> bool {
    contradiction(session).is_some_and(|last| last.index() < session.program.rank(unit))
}

/// What bears on the unit, with any axioms before it that contradict.
pub fn mentions(session: &Session, unit: Item) -> Mentions {
    let mut mentions = session.program.mentions(unit);
    if contradiction(session).is_some_and(|last| !matches!(unit, Item::Axiom(own) if own <= last)) {
        let axioms = session.program.mentions_of_axioms();
        mentions.axioms = axioms.axioms;
        mentions.items.extend(axioms.items);
        mentions.items.sort_unstable();
        mentions.items.dedup();
    }
    mentions
}

/// Turns a panic into the reason for an `unknown`.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Reason> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Reason::Internal(text.unwrap_or("a panic").to_owned())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::Settings;
    use crate::verify::tests::program;

    #[test]
    fn a_panic_spoils_only_its_own_job() {
        let job = |_, at: usize| guarded(|| if at == 1 { panic!("job {at} broke") } else { at });
        assert_eq!(platform::map(2, vec![0, 1, 2], job), [Ok(0), Err(Reason::Internal("job 1 broke".into())), Ok(2)]);
    }

    #[test]
    fn only_what_is_executed_gets_a_first_pass() {
        let program = program(
            "fn in_contract(n: int) -> int decreases n { if n <= 0 { 0 } else { in_contract(n - 1) } }
             fn in_body(n: int) -> int decreases n { if n <= 0 { 0 } else { in_body(n - 1) } }
             lemma far() {}
             lemma near() { far(); }
             proc callee(n: int) requires in_contract(n) == 0 { let unused = in_body(n); }
             proc caller() { near(); callee(0); }",
        );
        let settings = Settings::default();
        let session = Session::new(&program, &settings, false);
        let passed = || {
            let units = program.units.iter().filter(|&&unit| session.established.first_pass(unit).is_some());
            units.map(|&unit| program.name(unit)).collect::<Vec<_>>()
        };
        let caller = program.units[5];
        prepare(&session, &[caller].into(), 1);
        assert_eq!(passed(), ["in_contract"]);
        prepare_turns(&session, caller);
        assert_eq!(passed(), ["in_contract", "in_body", "near", "callee", "caller"]);
    }
}
