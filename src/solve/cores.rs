//! How the bound and the search for plans share the threads of a solve.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::search::{Budget, lock};

/// The bound counts as able to use more threads for this long after it last asked.
const MEMORY: Duration = Duration::from_secs(2);

const NAP: Duration = Duration::from_millis(5);

pub(super) struct Cores(Mutex<State>);

struct State {
    /// The threads that the bound has now.
    threads: usize,
    asked: Option<Instant>,
    /// Whether the bound would stop soon if it had none, and could go on later.
    can_pause: bool,
}

impl Cores {
    pub fn new() -> Cores {
        Cores(Mutex::new(State { threads: 1, asked: None, can_pause: false }))
    }

    /// The bound has work for several threads, and is told how many it may use. That is none only if it `can_pause`.
    pub fn ask(&self, can_pause: bool) -> usize {
        let mut state = lock(&self.0);
        state.asked = Some(Instant::now());
        state.can_pause = state.can_pause || can_pause;
        state.threads.max(usize::from(!can_pause))
    }

    /// Whether the bound has nodes to share out, and so can make full use of more threads.
    pub fn is_branching(&self) -> bool {
        lock(&self.0).can_pause
    }

    /// Sets how many threads the bound has.
    pub fn give(&self, threads: usize) {
        lock(&self.0).threads = threads;
    }

    /// The bound's work has ended.
    pub fn release(&self) {
        *lock(&self.0) = State { threads: 1, asked: None, can_pause: false };
    }

    /// Gives the bound all `threads`, if it can use them, and waits until the time is up or it has no more use.
    pub fn lend(&self, threads: usize, budget: &Budget) {
        if lock(&self.0).asked.is_some_and(|asked| asked.elapsed() < MEMORY) {
            self.give(threads);
            while !budget.is_spent() && lock(&self.0).asked.is_some() {
                std::thread::sleep(NAP);
            }
            self.give(1);
        }
    }

    /// Runs `work` with the number of threads that it takes from the bound: one, if that is `wanted` and can be.
    pub fn borrow<T>(&self, wanted: bool, work: impl FnOnce(usize) -> T) -> T {
        let taken = usize::from(wanted && lock(&self.0).can_pause);
        self.give(1 - taken);
        let result = work(taken);
        self.give(1);
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_that_asks_is_lent_the_threads_until_it_ends() {
        let cores = Cores::new();
        let forever = Budget::new(Duration::MAX);
        // It has not asked yet, so this returns at once.
        cores.lend(4, &forever);
        assert_eq!(cores.ask(false), 1);
        std::thread::scope(|scope| {
            let lender = scope.spawn(|| cores.lend(4, &forever));
            while cores.ask(false) != 4 {
                assert!(!lender.is_finished());
                std::thread::yield_now();
            }
            cores.release();
        });
        assert_eq!(cores.ask(false), 1);
    }

    #[test]
    fn a_thread_is_borrowed_only_from_a_bound_that_can_pause() {
        let cores = Cores::new();
        assert_eq!(cores.borrow(true, |taken| (taken, cores.ask(false))), (0, 1));
        cores.ask(true);
        assert_eq!(cores.borrow(true, |taken| (taken, cores.ask(true), cores.ask(false))), (1, 0, 1));
        assert_eq!((cores.borrow(false, |taken| taken), cores.ask(true)), (0, 1));
    }
}
