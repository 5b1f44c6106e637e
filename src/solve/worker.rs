//! The thread on which a solve works, while the caller's thread keeps the deadline.
//!
//! HiGHS can overrun a time limit, so a solve may return before its worker has ended. HiGHS must not be running when
//! the process destroys its C++ statics, so the process waits for such workers when it exits.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use crate::milp::highs::run_at_exit;
use crate::search::{Budget, lock};

static OVERDUE: Mutex<Vec<JoinHandle<()>>> = Mutex::new(Vec::new());

/// Dropping it stops the budget.
pub(super) struct Worker {
    thread: Option<JoinHandle<()>>,
    /// Nothing is sent. It is disconnected when the work ends.
    ended: Receiver<()>,
    budget: Budget,
}

impl Worker {
    pub fn spawn(budget: &Budget, work: impl FnOnce() + Send + 'static) -> Worker {
        let (still_working, ended) = channel();
        let thread = std::thread::spawn(move || {
            work();
            drop(still_working);
        });
        Worker { thread: Some(thread), ended, budget: budget.clone() }
    }

    pub fn ends_within(&self, time: Duration) -> bool {
        self.ended.recv_timeout(time) != Err(RecvTimeoutError::Timeout)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.budget.stop();
        let Some(thread) = self.thread.take() else { return };
        if self.ends_within(Duration::ZERO) {
            // The work catches its own panics.
            return drop(thread.join());
        }
        let mut overdue = lock(&OVERDUE);
        overdue.retain(|thread| !thread.is_finished());
        overdue.push(thread);
        // Exit handlers run last in, first out, so this one comes before those of every static that HiGHS has made so
        // far.
        run_at_exit(join_overdue);
    }
}

extern "C" fn join_overdue() {
    // A worker may run solves of its own, so the lock is not held while one is joined.
    let next = || lock(&OVERDUE).pop();
    while let Some(thread) = next() {
        drop(thread.join());
    }
}
