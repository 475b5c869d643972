//! The ways in which threads are used: for independent jobs, for one job beside another, for one that may be left
//! running, and as a pool that several callers share.

use std::panic::resume_unwind;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

/// Recursions grow the stack as they need; this much spares nearly all of them the trouble.
const STACK_BYTES: usize = 16 << 20;

#[cfg_attr(not(any(feature = "cli", feature = "lsp")), allow(dead_code))]
pub fn available_threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

fn thread_pool(size: usize) -> Option<ThreadPool> {
    ThreadPoolBuilder::new().num_threads(size).stack_size(STACK_BYTES).build().ok()
}

/// The results of `job` on each item and its position, from up to `threads` threads. One job starts no thread.
///
/// Jobs start in the order of the items, so that reports come out steadily. Hence a queue, not a split of the items.
pub fn map<I: Send, T: Send>(threads: usize, items: Vec<I>, job: impl Fn(usize, I) -> T + Sync) -> Vec<T> {
    let size = threads.min(items.len());
    let queue = Mutex::new(items.into_iter().enumerate());
    let next = || queue.lock().expect("no job runs under the lock").next();
    let work = || std::iter::from_fn(next).map(|(at, item)| (at, job(at, item))).collect::<Vec<_>>();
    let pool = if size > 1 { thread_pool(size) } else { None };
    let mut results = match pool {
        Some(pool) => pool.broadcast(|_| work()).into_iter().flatten().collect(),
        None => work(),
    };
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

/// However many callers share it, no more jobs run at once than it has threads.
#[cfg(feature = "lsp")]
pub struct Pool(Option<ThreadPool>);

#[cfg(feature = "lsp")]
impl Pool {
    pub fn new(size: usize) -> Pool {
        Pool(thread_pool(size))
    }

    /// Runs `job` on one of the threads, and waits for it.
    pub fn run<T: Send>(&self, job: impl FnOnce() -> T + Send) -> T {
        match &self.0 {
            Some(threads) => threads.install(job),
            None => job(),
        }
    }
}

/// Runs `own` here, and `other` on a thread if one can be had. If not, `other` is not called.
///
/// That thread is of no pool: one that waits in a pool takes up other jobs, whose time would count against this one.
pub fn beside<A, B: Send>(own: impl FnOnce() -> A, other: impl FnOnce() -> B + Send) -> (A, Option<B>) {
    std::thread::scope(|scope| {
        let thread = Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, other).ok();
        let own = own();
        (own, thread.map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic))))
    })
}

/// A job on a thread of its own.
pub struct Running<T> {
    thread: JoinHandle<Option<T>>,
    /// Never sent to: it is disconnected when the job ends, even by a panic.
    end: Receiver<()>,
}

/// Starts `job` on `input`, or hands `input` back if no thread can be had.
pub fn start<I: Send + 'static, T: Send + 'static>(
    input: I,
    job: impl FnOnce(I) -> T + Send + 'static,
) -> Result<Running<T>, I> {
    let (hand_over, take_over) = sync_channel(1);
    let (is_running, end) = sync_channel(0);
    let work = move || {
        let _until_the_end = is_running;
        take_over.recv().ok().map(job)
    };
    let Ok(thread) = Builder::new().stack_size(STACK_BYTES).spawn(work) else { return Err(input) };
    hand_over.send(input).expect("the thread waits for its input");
    Ok(Running { thread, end })
}

impl<T> Running<T> {
    /// The result, if it comes within `patience`.
    pub fn wait_for(self, patience: Duration) -> Result<T, Running<T>> {
        match self.end.recv_timeout(patience) {
            Err(RecvTimeoutError::Timeout) => Err(self),
            Ok(()) | Err(RecvTimeoutError::Disconnected) => Ok(self.wait()),
        }
    }

    pub fn wait(self) -> T {
        self.thread.join().unwrap_or_else(|panic| resume_unwind(panic)).expect("the thread was given its input")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_the_order_of_the_jobs() {
        let squares: Vec<usize> = (0..100).map(|at| at * at).collect();
        for size in [1, 4] {
            assert_eq!(map(size, (0..100).collect(), |at, item: usize| at * item), squares);
        }
    }

    #[cfg(feature = "lsp")]
    #[test]
    fn all_callers_share_the_threads_of_a_pool() {
        let pool = Pool::new(2);
        let threads_used = |jobs: usize| map(4, vec![(); jobs], |_, ()| pool.run(|| std::thread::current().id()));
        let used: std::collections::HashSet<_> = std::thread::scope(|scope| {
            let callers = [1, 1, 1, 5, 5].map(|jobs| scope.spawn(move || threads_used(jobs)));
            callers.into_iter().flat_map(|caller| caller.join().unwrap()).collect()
        });
        assert!(used.len() <= 2, "{used:?}");
    }

    #[test]
    fn a_job_that_is_not_waited_for_goes_on() {
        let (release, released) = sync_channel(0);
        let running = start(released, |released: Receiver<u32>| released.recv().unwrap()).unwrap();
        let Err(running) = running.wait_for(Duration::ZERO) else { panic!("it cannot have ended") };
        release.send(7).unwrap();
        assert_eq!(running.wait(), 7);
    }
}
