//! What is worked on when.
//!
//! Every unit first gets a *first pass*: one short attempt at each check, which proves nearly all. Passes run level by
//! level (`order`), the jobs of a level at once, and what a level proves is [established](super::established) before the
//! next begins. So no job waits for another, and none sees more or less for running early or late. For the checks that
//! are left, the modular proof and the search for a real run take `turns`.

mod order;
mod turns;

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use turns::{Resolution, resolve};

use super::Reason;
use super::established::FirstPass;
use super::prove::{contradiction, first_pass};
use super::session::Session;
use crate::platform::{self, Pool};
use crate::program::Item;
use crate::syntax::descend;

/// Told of each first pass as it ends, from any thread.
pub type OnPass<'a> = &'a (dyn Fn(Item, &FirstPass) + Sync);

/// Establishes what the proof of any of `units` asks after: the recursive functions, and whether the axioms contradict.
/// The `passed` among the units get their first passes too.
pub fn begin(session: &mut Session, pool: &Pool, units: &[Item], passed: &[Item], on_pass: OnPass) {
    let program = session.program;
    for level in order::levels(program, units.iter().copied().chain(program.axiom_ids().map(Item::Axiom))) {
        let passes = first_passes(session, pool, level.concat(), on_pass);
        record(session, passes);
        level.iter().for_each(|component| session.established.close_component(program, component));
    }
    let pass_units = || first_passes(session, pool, passed.to_vec(), on_pass);
    let test_axioms = || guarded(|| contradiction(session)).unwrap_or(None);
    let (passes, tested) = if session.settings.jobs > 1 && !program.axioms.is_empty() {
        platform::beside(pass_units, test_axioms)
    } else {
        (pass_units(), None)
    };
    session.established.contradiction = tested.unwrap_or_else(test_axioms);
    record(session, passes);
}

/// Gives a first pass to all that a run of any of `units` may execute, so that the turns need not prove it again.
pub fn prepare_turns(session: &mut Session, pool: &Pool, units: &[Item]) {
    let program = session.program;
    let mut roots: BTreeSet<Item> = units.iter().copied().collect();
    if !units.is_empty() && session.established.contradiction.is_some() {
        roots.extend(program.axiom_ids().map(Item::Axiom));
    }
    let passes = first_passes(session, pool, program.references.bearing_on(roots).into_iter().collect(), &|_, _| {});
    record(session, passes);
}

/// Of the items that need one and have had none.
fn first_passes(session: &Session, pool: &Pool, mut items: Vec<Item>, on_pass: OnPass) -> Vec<(Item, FirstPass)> {
    items.retain(|&item| {
        item.has_checks() && !session.program.is_library(item) && session.established.first_pass(item).is_none()
    });
    pool.map(items, |_, item| {
        let pass = guarded(|| descend(|| first_pass(session, item))).unwrap_or_else(FirstPass::halted);
        on_pass(item, &pass);
        (item, pass)
    })
}

fn record(session: &mut Session, passes: Vec<(Item, FirstPass)>) {
    for (item, pass) in passes {
        session.established.record(session.program, item, pass);
    }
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

    #[test]
    fn a_panic_spoils_only_its_own_job() {
        let job = |_, at: usize| guarded(|| if at == 1 { panic!("job {at} broke") } else { at });
        assert_eq!(Pool::new(2).map(vec![0, 1, 2], job), [Ok(0), Err(Reason::Internal("job 1 broke".into())), Ok(2)]);
    }
}
