//! Work on several threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use itertools::Itertools;

/// Locks a mutex even if a thread panicked while it held it. Every update is one assignment, so the data is intact.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` for each item on a thread of its own, and returns the results in order.
pub(crate) fn side_by_side<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut items = items.into_iter();
    let Some(first) = items.next() else { return Vec::new() };
    std::thread::scope(|scope| {
        let others: Vec<_> = items.map(|item| scope.spawn(|| work(item))).collect();
        let first = work(first);
        let others =
            others.into_iter().map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        std::iter::once(first).chain(others).collect()
    })
}

/// As [`side_by_side`], with at most this many threads, each of which takes the next item when it is free.
pub(crate) fn on_threads<T: Send, R: Send>(
    threads: usize,
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    if threads <= 1 {
        return items.into_iter().map(work).collect();
    }
    let items = items.into_iter().collect_vec();
    let threads = threads.min(items.len()).max(1);
    let queue = Mutex::new(items.into_iter().enumerate());
    let next = || lock(&queue).next();
    let done = side_by_side(0..threads, |_| std::iter::from_fn(next).map(|(at, item)| (at, work(item))).collect_vec());
    done.into_iter().kmerge_by(|a, b| a.0 < b.0).map(|(_, result)| result).collect()
}
