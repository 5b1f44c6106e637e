//! What a plan's cost is paid for, and how far and how long its vehicles drive.

use itertools::Itertools;

use super::Report;
use crate::domain::figure;

/// A smaller part would show as 0.00.
const LEAST_COST: f64 = 0.005;

impl Report<'_> {
    pub fn account(&self) -> Vec<String> {
        let parts = self.verdict.costs.0.iter().filter(|part| part.1 >= LEAST_COST);
        let costs = parts.map(|(part, cost)| format!("{cost:.2} for {part}")).join(", ");

        let calls = || self.picture.tours.iter().flat_map(|tour| &tour.calls);
        let distance = figure(self.shown_distance(calls().filter_map(|call| call.distance).sum()));
        let distance = if self.is_in_metres { format!("{distance} km") } else { format!("distance {distance}") };
        let drives = self.picture.tours.iter().flat_map(|tour| tour.calls.iter().tuple_windows());
        let driving = self.clock.span(drives.map(|(from, to)| (to.arrival - from.end).max(0.0)).sum());
        let standing = self.clock.span(calls().map(|call| call.end - call.start).sum());
        let work = format!("{distance}, driving {driving}, at stops {standing}");
        (!costs.is_empty()).then_some(costs).into_iter().chain([work]).collect()
    }
}
