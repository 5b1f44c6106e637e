//! The journal by which a step's changes are taken back.

use super::{Solution, Tally};
use crate::search::kernel::{Model, Route};

/// What has changed since [`Solution::begin`], as it was then.
#[derive(Clone)]
pub(super) struct Journal<M: Model> {
    /// `None` while changes are not recorded.
    ties: Option<M::Ties>,
    tally: Tally,
    changed: Vec<usize>,
    /// For each of `changed`. Any beyond those only keep their memory for the next step.
    earlier: Vec<Route<M::Timing>>,
    /// The customers that have joined or left the omitted.
    pub toggled: Vec<usize>,
}

impl<M: Model> Journal<M> {
    pub fn new() -> Journal<M> {
        Journal { ties: None, tally: Tally::default(), changed: Vec::new(), earlier: Vec::new(), toggled: Vec::new() }
    }

    /// Whether changes are being recorded, and this route has had none yet.
    #[inline]
    pub fn must_remember(&self, route: usize) -> bool {
        self.ties.is_some() && !self.changed.contains(&route)
    }
}

impl<M: Model> Solution<M> {
    /// Records changes until they are committed or rolled back.
    pub(in crate::search::kernel) fn begin(&mut self) {
        self.journal.ties = Some(self.ties.clone());
        self.journal.tally = self.tally;
        self.journal.toggled.clear();
    }

    /// The routes that have changed since `begin`.
    pub(in crate::search::kernel) fn changed(&self) -> &[usize] {
        &self.journal.changed
    }

    /// Sets a route aside before its first change. What is left in its place has its nodes, and is yet to be timed.
    pub(super) fn remember(&mut self, route: usize) {
        if self.journal.must_remember(route) {
            let Journal { changed, earlier, .. } = &mut self.journal;
            earlier.resize_with(earlier.len().max(changed.len() + 1), Route::default);
            let (held, aside) = (&mut self.routes[route], &mut earlier[changed.len()]);
            std::mem::swap(held, aside);
            held.vehicle_type = aside.vehicle_type;
            held.nodes.clone_from(&aside.nodes);
            changed.push(route);
        }
    }

    pub(in crate::search::kernel) fn commit(&mut self) {
        self.journal.ties = None;
        self.journal.changed.clear();
    }

    pub(in crate::search::kernel) fn roll_back(&mut self) {
        while let Some(route) = self.journal.changed.pop() {
            let was_used = self.routes[route].is_used();
            self.discharge(route);
            std::mem::swap(&mut self.routes[route], &mut self.journal.earlier[self.journal.changed.len()]);
            self.enrol(route, was_used);
        }
        for customer in std::mem::take(&mut self.journal.toggled) {
            self.toggle_omitted(customer);
        }
        self.tally = self.journal.tally;
        self.ties = self.journal.ties.take().unwrap_or_default();
    }
}
