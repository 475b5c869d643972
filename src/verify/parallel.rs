//! Independent jobs on several threads, with results in the order of the jobs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Reason;

const STACK_BYTES: usize = 16 << 20;

/// Calls `job` on `0..count`. This thread takes part, so one job or one thread starts no other.
pub fn map<T: Send>(count: usize, threads: usize, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let work = || {
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&at| at < count);
        taken.map(|at| (at, job(at))).collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok();
        let others: Vec<_> = (1..threads.min(count)).filter_map(spawn).collect();
        let mut results = work();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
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
    fn results_keep_the_order_of_the_jobs() {
        assert_eq!(map(100, 4, |at| at * at), (0..100).map(|at| at * at).collect::<Vec<_>>());
    }

    #[test]
    fn a_panic_spoils_only_its_own_job() {
        let results = map(3, 2, |at| guarded(|| if at == 1 { panic!("job {at} broke") } else { at }));
        assert_eq!(results, [Ok(0), Err(Reason::Internal("job 1 broke".into())), Ok(2)]);
    }
}
