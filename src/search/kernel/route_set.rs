//! A set of routes in the order of their insertion, which takes no time to clear.

use std::ops::Deref;

#[derive(Clone, Default)]
pub(super) struct RouteSet {
    /// The members, and room for all other routes.
    members: Vec<usize>,
    len: usize,
    /// By route: the last filling of the set that had it. They count from 1.
    stamps: Vec<u64>,
    clearings: u64,
}

impl RouteSet {
    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
        self.clearings += 1;
    }

    /// Adds some of the routes below `count`. It has no branch on whether one is new, which could not be foreseen.
    #[inline]
    pub fn extend(&mut self, count: usize, routes: impl Iterator<Item = usize>) {
        if self.stamps.len() < count {
            self.stamps.resize(count, 0);
            self.members.resize(count + 1, 0);
        }
        let (members, stamps, stamp) = (&mut self.members[..], &mut self.stamps[..], self.clearings + 1);
        self.len = routes.fold(self.len, |len, route| {
            members[len] = route;
            len + usize::from(std::mem::replace(&mut stamps[route], stamp) != stamp)
        });
    }
}

impl Deref for RouteSet {
    type Target = [usize];

    #[inline]
    fn deref(&self) -> &[usize] {
        &self.members[..self.len]
    }
}
