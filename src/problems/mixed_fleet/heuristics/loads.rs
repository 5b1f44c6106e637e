//! What a route carries, and by how much that is too much. A *gap* lies between two nodes, and has the position of the first.

use std::ops::Range;

use crate::domain::{LEEWAY, larger};
use crate::problems::mixed_fleet::data::Driver;

#[derive(Debug, Clone, Default)]
pub(super) struct Loads {
    /// By gap and dimension.
    gaps: Vec<Load>,
    /// By dimension: the largest of all.
    pub peaks: Vec<f64>,
    pub overload: f64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Load {
    on_board: f64,
    /// The largest on its trip up to here, and from here on.
    before: f64,
    after: f64,
}

impl Driver<'_> {
    /// In whole loads.
    #[inline]
    pub fn overload(&self, dimension: usize, load: f64) -> f64 {
        let excess = load - self.vehicle.capacity[dimension] - LEEWAY;
        if excess > 0.0 { excess / self.data.load_units[dimension] } else { 0.0 }
    }
}

impl Loads {
    /// `docks` are the positions of the start, the reloads and the end.
    pub fn weigh(&mut self, driver: &Driver, nodes: &[usize], docks: &[usize]) {
        let (stops, width) = (&driver.instance.nodes, driver.data.load_units.len());
        self.gaps.resize((nodes.len() - 1) * width, Load::default());
        self.peaks.clear();
        self.overload = 0.0;
        for dimension in 0..width {
            let (mut load, mut highest) = (0.0, 0.0);
            for trip in docks.windows(2).map(|ends| ends[0]..ends[1]) {
                let add = |[off, on]: [f64; 2], &node: &usize| {
                    let [more_off, more_on] = stops[node].orders(dimension);
                    [off + more_off, on + more_on]
                };
                let [deliveries, pickups] = nodes[trip.clone()].iter().fold([0.0; 2], add);
                load += deliveries;
                let mut peak = 0.0;
                for gap in trip.clone() {
                    load += stops[nodes[gap]].pickup[dimension] - stops[nodes[gap]].deliver[dimension];
                    peak = larger(load, peak);
                    self.gaps[gap * width + dimension] = Load { on_board: load, before: peak, after: load };
                }
                for gap in (trip.start..trip.end - 1).rev() {
                    let later = self.gaps[(gap + 1) * width + dimension].after;
                    let after = &mut self.gaps[gap * width + dimension].after;
                    *after = larger(*after, later);
                }
                load -= pickups;
                highest = larger(peak, highest);
                self.overload += driver.overload(dimension, peak);
            }
            self.peaks.push(highest);
        }
    }

    /// The change in overload from a customer whose delivery joins the loads up to one gap of a trip, and its pickup those from
    /// another on. With the trip's first and last gap, that is the least for any place on it.
    #[inline]
    pub fn added_by_customer(&self, driver: &Driver, node: usize, until: usize, from: usize) -> f64 {
        let (stop, width) = (&driver.instance.nodes[node], self.peaks.len());
        let added = |dimension: usize| {
            let (first, second) = (self.gaps[until * width + dimension], self.gaps[from * width + dimension]);
            let with = larger(first.before + stop.deliver[dimension], second.after + stop.pickup[dimension]);
            larger(
                driver.overload(dimension, with) - driver.overload(dimension, larger(first.before, first.after)),
                0.0,
            )
        };
        (0..width).map(added).sum()
    }

    /// The change in overload from a shipment that is on board in one gap. Over several gaps, the largest is taken to hold.
    #[inline]
    pub fn added_by_shipment(&self, driver: &Driver, pickup: usize, gap: usize) -> f64 {
        let (load, width) = (&driver.instance.nodes[pickup].pickup, self.peaks.len());
        let added = |(dimension, Load { on_board, before, after }): (usize, Load)| {
            larger(
                driver.overload(dimension, on_board + load[dimension])
                    - driver.overload(dimension, larger(before, after)),
                0.0,
            )
        };
        self.gaps[Range { start: gap * width, end: (gap + 1) * width }].iter().copied().enumerate().map(added).sum()
    }
}
