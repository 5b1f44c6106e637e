//! One vehicle's route.

use std::ops::Range;

use super::Model;
use crate::search::penalty::Score;

#[derive(Debug, Clone, Default)]
pub(crate) struct Route<Timing> {
    pub vehicle_type: usize,
    /// The first and the last are where the vehicle starts and ends: 0, unless the model's timing sets them.
    pub nodes: Vec<usize>,
    pub score: Score,
    pub timing: Timing,
}

impl<Timing: Default> Route<Timing> {
    pub fn new(
        model: impl Model<Timing = Timing>,
        vehicle_type: usize,
        stops: impl IntoIterator<Item = usize>,
    ) -> Self {
        let nodes = [0].into_iter().chain(stops).chain([0]).collect();
        let mut route = Route { vehicle_type, nodes, ..Route::default() };
        model.time(&mut route);
        route
    }

    pub fn is_used(&self) -> bool {
        self.nodes.len() > 2
    }

    /// The positions between the start and the end.
    pub fn stop_positions(&self) -> Range<usize> {
        1..(self.nodes.len() - 1).max(1)
    }

    pub fn stops(&self) -> &[usize] {
        &self.nodes[self.stop_positions()]
    }
}
