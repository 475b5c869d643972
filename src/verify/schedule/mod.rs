//! What is worked on when.
//!
//! Every unit first gets a *first pass*: one short attempt at each check, which proves nearly all. For the checks that
//! are left, the modular proof and the search for a real run take `turns`.
//!
//! A first pass only reads what was [established](super::established) before it, in the `order` of the call graph. The
//! turns also use the first passes of whatever they come to execute. No job waits for another's pass: what it misses it
//! proves itself. A pass is bounded in work and depends only on those before it, so it does not matter whose is kept.

mod order;
mod turns;

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use turns::{Resolution, resolve};

use super::Reason;
use super::deadline::Deadline;
use super::established::FirstPass;
use super::prove;
use super::session::Session;
use crate::budget::Budget;
use crate::platform;
use crate::program::{AxiomId, Item, Mentions};
use crate::syntax::descend;

/// Establishes all that the modular executions of `units` ask after, on up to `threads` threads.
pub fn prepare(session: &Session, units: &BTreeSet<Item>, threads: usize) {
    prepare_while(session, units, threads, || true);
}

/// Prepares an item that the turns have come upon, unless the `deadline` passes first. No first pass may call this.
pub fn prepare_on_demand(session: &Session, item: Item, deadline: &mut Deadline) -> bool {
    session.established.is_prepared(item)
        || deadline
            .run(session.settings, |budget| budget.poll().is_ok() && prepare_within(session, &[item].into(), budget))
}

fn prepare_within(session: &Session, units: &BTreeSet<Item>, budget: &Budget) -> bool {
    prepare_while(session, units, 1, || budget.clone().poll().is_ok())
}

/// Gives up once it `may_go_on` no more, and says whether it came to the end.
fn prepare_while(
    session: &Session,
    units: &BTreeSet<Item>,
    threads: usize,
    may_go_on: impl Fn() -> bool + Sync,
) -> bool {
    let Session { program, established, .. } = session;
    let is_prepared = |item| established.is_prepared(item);
    // Partners guess their measures together.
    let mut roots: BTreeSet<Item> = BTreeSet::new();
    for &unit in units {
        if !roots.contains(&unit) {
            roots.extend(program.partners(unit));
        }
    }
    let units = &roots.clone();
    // The way to an axiom may lead down a whole chain of calls, which each callee would walk again.
    if !established.has_prepared_all_axioms() {
        roots.extend(program.references.axioms_for(units, is_prepared));
    }
    let executed = program.references.executed_by(&roots, is_prepared);
    for level in order::levels(program, &executed, |item| established.is_closed(item)) {
        let passes = platform::map(threads, level.concat(), |_, item| may_go_on().then(|| first_pass(session, item)));
        if passes.iter().any(Option::is_none) {
            return false;
        }
        level.iter().for_each(|members| established.close(program, members));
    }
    executed.into_iter().for_each(|item| established.note_prepared(item));
    true
}

/// The first pass of an item that is prepared. It is made now if the item has had none.
pub fn first_pass<'a>(session: &'a Session, item: Item) -> &'a FirstPass {
    session.established.first_pass(item).unwrap_or_else(|| {
        let pass = guarded(|| descend(|| prove::first_pass(session, item))).unwrap_or_else(FirstPass::halted);
        session.established.record(item, pass)
    })
}

/// The first axiom that is seen not to hold together with those before it. The test has one timeout, which covers the
/// first passes that it needs.
pub fn contradiction(session: &Session) -> Option<AxiomId> {
    let test = || {
        let mut budget = session.settings.budget();
        let axioms = session.program.axiom_ids().map(Item::Axiom).collect();
        if !prepare_within(session, &axioms, &budget) {
            return None;
        }
        prove::contradiction(session, &mut budget)
    };
    session.established.contradiction(|| guarded(test).unwrap_or(None))
}

/// Whether the axioms that the unit trusts contradict, so that all its checks hold.
pub fn is_vacuous(session: &Session, unit: Item) -> bool {
    contradiction(session).is_some_and(|last| last.index() < session.program.rank(unit))
}

/// What bears on the unit, with any axioms before it that contradict. Their test has prepared those.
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
    use crate::verify::tests::{patient, program};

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
        let settings = patient();
        let session = Session::new(&program, &settings, false);
        let passed = || {
            let units = program.units.iter().filter(|&&unit| session.established.first_pass(unit).is_some());
            units.map(|&unit| program.name(unit)).collect::<Vec<_>>()
        };
        let caller = program.units[5];
        prepare(&session, &[caller].into(), 1);
        assert_eq!(passed(), ["in_contract"]);
        let [near, callee] = [program.units[3], program.units[4]];
        let mut spent = Deadline { used: settings.timeout.unwrap() };
        assert!(!prepare_on_demand(&session, callee, &mut spent));
        assert!(prepare_on_demand(&session, caller, &mut spent));
        assert!(prepare_on_demand(&session, near, &mut Deadline::default()));
        first_pass(&session, near);
        assert_eq!(passed(), ["in_contract", "near"]);
        assert!(prepare_on_demand(&session, callee, &mut Deadline::default()));
        assert_eq!(passed(), ["in_contract", "in_body", "near"]);
    }
}
