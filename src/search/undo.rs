//! The routes that a step has changed, as they were before it.

/// Routes that are set aside keep their allocations from one step to the next.
#[derive(Clone, Default)]
pub(crate) struct Undo<Key, Route> {
    changed: Vec<Key>,
    earlier: Vec<Route>,
}

impl<Key: Copy + PartialEq, Route: Default + AsMut<Vec<usize>>> Undo<Key, Route> {
    /// In the order of their first change.
    pub fn changed(&self) -> &[Key] {
        &self.changed
    }

    /// Sets a route aside before the step first changes it. What is left has only its nodes, until it is edited.
    pub fn remember(&mut self, key: Key, route: &mut Route) {
        if !self.changed.contains(&key) {
            self.earlier.resize_with(self.earlier.len().max(self.changed.len() + 1), Route::default);
            let earlier = &mut self.earlier[self.changed.len()];
            std::mem::swap(earlier, route);
            route.as_mut().clone_from(earlier.as_mut());
            self.changed.push(key);
        }
    }

    /// Ends a step that is kept.
    pub fn forget(&mut self) {
        self.changed.clear();
    }

    /// Ends a step that is not: `restore` swaps each route back in.
    pub fn take_back(&mut self, mut restore: impl FnMut(Key, &mut Route)) {
        self.changed.drain(..).zip(&mut self.earlier).for_each(|(key, earlier)| restore(key, earlier));
    }
}
