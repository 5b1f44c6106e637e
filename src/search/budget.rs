//! A deadline, and the signals that end work before it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The time that a piece of work may take.
#[derive(Debug, Clone)]
pub struct Budget {
    deadline: Instant,
    stopped: Arc<AtomicBool>,
    /// That of the whole solve, if this is the budget of a solve within it.
    outer: Option<Arc<AtomicBool>>,
}

impl Budget {
    /// A budget that runs from now.
    pub(crate) fn new(time: Duration) -> Budget {
        // An `Instant` cannot hold "forever".
        const A_CENTURY: Duration = Duration::from_secs(100 * 365 * 86_400);
        Budget { deadline: Instant::now() + time.min(A_CENTURY), stopped: Arc::default(), outer: None }
    }

    /// Whether the work must end now.
    pub fn is_spent(&self) -> bool {
        self.is_stopped() || Instant::now() >= self.deadline
    }

    /// Whether all work must end, and not only this share of it.
    pub(crate) fn is_stopped(&self) -> bool {
        [&self.stopped].into_iter().chain(&self.outer).any(|stopped| stopped.load(Ordering::Relaxed))
    }

    /// The time that is left.
    pub fn remaining(&self) -> Duration {
        if self.is_spent() { Duration::ZERO } else { self.deadline.saturating_duration_since(Instant::now()) }
    }

    /// A budget for this fraction of the time that is left.
    #[must_use]
    pub fn share(&self, fraction: f64) -> Budget {
        self.at_most(self.remaining().as_secs_f64() * fraction)
    }

    /// A budget that ends after `seconds`, or with this one.
    #[must_use]
    pub fn at_most(&self, seconds: f64) -> Budget {
        let time = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX).min(self.remaining());
        Budget { deadline: self.deadline.min(Instant::now() + time), ..self.clone() }
    }

    /// The same time for a solve within this one. It stops with this budget, and can stop without it.
    pub(crate) fn nested(&self) -> Budget {
        Budget { deadline: self.deadline, stopped: Arc::default(), outer: Some(Arc::clone(&self.stopped)) }
    }

    /// Ends this budget and all that share in it.
    pub(crate) fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }
}
